"""From a geometry to a PySCF molecule, and from its mean field to reproducible orbitals."""

from typing import Any

import numpy as np
from pyscf import gto

from chemgadget.chemistry.basis import load_basis
from chemgadget.chemistry.geometry import Geometry, core_size
from chemgadget.chemistry.orbitals import DEGENERATE, Orbitals, System
from chemgadget.chemistry.problem import split_electrons
from chemgadget.errors import InputError

MAX_BASIS_FUNCTIONS = 500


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
        total += max(core_size(protons) - replaced // 2, 0)
    return total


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
