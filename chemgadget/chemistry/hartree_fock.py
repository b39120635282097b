"""Restricted Hartree-Fock by PySCF, for closed and open shells, with reproducible orbitals."""

import warnings
from typing import Any

import numpy as np
from pyscf import gto, lib, scf

from chemgadget.chemistry.basis import load_basis
from chemgadget.chemistry.geometry import Geometry
from chemgadget.chemistry.orbitals import DEGENERATE, Orbitals, System, generic_weights
from chemgadget.chemistry.problem import split_electrons
from chemgadget.errors import InputError
from chemgadget.progress import report

MAX_BASIS_FUNCTIONS = 500
MAX_CYCLES = 100

# Far tighter than usual, because the correlated energy of an active space is linear in the error.
TOLERANCES = {"conv_tol": 1e-11, "conv_tol_grad": 1e-7}

_ABELIAN_SUBGROUPS = {"SO3": "D2h", "Dooh": "D2h", "Coov": "C2v"}

# (electrons, orbitals) of the noble gases.
_CORES = ((0, 0), (2, 1), (10, 5), (18, 9), (36, 18), (54, 27), (86, 43))


def build_molecule(geometry: Geometry, basis: str) -> gto.Mole:
    """Hand PySCF numbers only: it evaluates the text of a geometry."""
    functions, potentials = load_basis(basis, dict.fromkeys(geometry.elements))
    atoms = list(zip(geometry.elements, geometry.positions.tolist(), strict=True))
    molecule = gto.M(atom=atoms, basis=functions, ecp=potentials, spin=None, verbose=0)
    electrons = molecule.nelectron - (geometry.charge or 0)
    alpha, beta = split_electrons(electrons, geometry.spin, molecule.nao)
    return molecule.set(charge=geometry.charge or 0, spin=alpha - beta)


def require_basis_size(molecule: gto.Mole) -> None:
    if molecule.nao > MAX_BASIS_FUNCTIONS:
        raise InputError(
            f"{molecule.nao} basis functions is past the limit of {MAX_BASIS_FUNCTIONS}: "
            "use a smaller basis, or bring an FCIDUMP of the active space"
        )


def core_orbitals(molecule: gto.Mole) -> int:
    """The orbitals of each atom's noble-gas core, less those that a core potential replaces."""
    total = 0
    for atom in range(molecule.natm):
        replaced = molecule.atom_nelec_core(atom)
        protons = molecule.atom_charge(atom) + replaced
        core = max((orbitals for electrons, orbitals in _CORES if electrons < protons), default=0)
        total += max(core - replaced // 2, 0)
    return total


def solve(molecule: gto.Mole) -> Orbitals:
    """Converge the orbitals within the molecule's largest abelian point group."""
    report("Solving Hartree-Fock")
    with warnings.catch_warnings(action="ignore"):
        molecule = _with_symmetry(molecule)
        field = scf.RHF(molecule).set(chkfile=None, max_cycle=MAX_CYCLES, **TOLERANCES)
        try:
            field.kernel(_first_guess(field))
            if not field.converged:
                field = _second_attempt(field)
        except np.linalg.LinAlgError:
            field.converged = False
    if not field.converged:
        raise InputError(
            "Hartree-Fock did not converge: check the geometry, its unit, the charge and the spin, "
            "or converge it in PySCF and load the mean-field object"
        )
    return orbitals_of(field)


def orbitals_of(field: Any) -> Orbitals:
    """The orbitals of a converged restricted mean field, in a standard order and form."""
    repulsions = field.mol if field._eri is None else field._eri
    system = System(float(field.energy_nuc()), np.asarray(field.get_hcore()), repulsions)
    occupations = np.asarray(field.mo_occ)
    order = np.argsort(-occupations, kind="stable")
    electrons = int(np.sum(occupations > 0.5)), int(np.sum(occupations > 1.5))
    irreps = _irreps(field.mol, np.asarray(field.mo_coeff)[:, order])
    orbitals = Orbitals(system, np.asarray(field.mo_coeff)[:, order], electrons, irreps).by_energy()
    return orbitals.standardised(orbitals.focks.mean(axis=0), DEGENERATE)


def _irreps(molecule: gto.Mole, coefficients: np.ndarray) -> np.ndarray | None:
    """Each orbital's irrep, if the molecule has a point group and every orbital keeps to it."""
    if not molecule.symmetry or molecule.groupname == "C1":
        return None
    # The last digit of PySCF's number is the irrep of the abelian subgroup, in every group.
    labels = np.repeat(molecule.irrep_id, [block.shape[1] for block in molecule.symm_orb]) % 10
    parts = np.abs(np.linalg.solve(np.hstack(molecule.symm_orb), coefficients))
    irreps = labels[parts.argmax(axis=0)]
    return irreps if parts[labels[:, None] != irreps].max(initial=0) < 1e-6 else None


def _with_symmetry(molecule: gto.Mole) -> gto.Mole:
    molecule = molecule.copy().set(verbose=0, output=None)
    try:
        molecule.build(False, False, symmetry=molecule.symmetry or True)
        if subgroup := _ABELIAN_SUBGROUPS.get(molecule.groupname):
            molecule.build(False, False, symmetry=True, symmetry_subgroup=subgroup)
    except (lib.exceptions.PointGroupSymmetryError, IndexError):
        # A geometry on the edge of PySCF's tolerance is given a group that it then fails.
        molecule.set(symmetry=False).build(False, False)
    return molecule


def _first_guess(field: Any) -> np.ndarray:
    """PySCF's guess, tilted where rounding would decide which degenerate orbitals are filled."""
    density = np.asarray(field.get_init_guess())
    energies = np.sort(field.eig(field.get_fock(dm=density), field.get_ovlp())[0])
    gaps = np.diff(energies, prepend=-np.inf, append=np.inf)[list(field.mol.nelec)]
    if gaps.min() > DEGENERATE:
        return density
    tilt = 1 + 1e-3 * generic_weights(density.shape[-1])
    return density * np.outer(tilt, tilt)


def _second_attempt(field: Any) -> Any:
    """Where DIIS oscillates, damp it with a level shift and finish with Newton's method."""
    field.set(level_shift=0.3).kernel(_first_guess(field))
    newton = field.set(level_shift=0.0).newton().set(conv_tol_grad=1e-6)
    newton.kernel(field.mo_coeff, field.mo_occ)
    return newton
