"""Converging restricted Hartree-Fock with PySCF, for closed and open shells."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from pyscf import gto, lib, scf

from chemgadget.chemistry.scf.orbitals import DEGENERATE, BasisIntegrals, Orbitals, generic_weights
from chemgadget.errors import InputError
from chemgadget.progress import report

MAX_CYCLES = 100
MAX_RESTARTS = 5

# Far tighter than usual, because the correlated energy of an active space is linear in the error.
TOLERANCES = {"conv_tol": 1e-11, "conv_tol_grad": 1e-7}

# PySCF's second-order solver stalls not far below this.
NEWTON_TOLERANCES = {"conv_tol": 1e-10, "conv_tol_grad": 1e-5}

# Solutions closer than this, in hartree, are one and the same.
SAME_ENERGY = 1e-7

_ABELIAN_SUBGROUPS = {"SO3": "D2h", "Dooh": "D2h", "Coov": "C2v"}


def converge(molecule: gto.Mole) -> Any:
    """A converged mean field, as a rule within the molecule's largest abelian point group."""
    report("Solving Hartree-Fock")
    with warnings.catch_warnings(action="ignore"):
        field = _new_field(_with_symmetry(molecule))
        density = np.asarray(field.get_init_guess())
        if has_tie := _has_tie(field, density):
            # Rounding must not decide which of the degenerate orbitals are filled.
            tilt = 1 + 1e-3 * generic_weights(density.shape[-1])
            density = density * np.outer(tilt, tilt)
        with suppress(np.linalg.LinAlgError):
            field.kernel(density)
        if (has_tie or not field.converged) and molecule.nelectron > 1:
            # The order of a sum across threads could pick one of several equal minima.
            with lib.with_omp_threads(1):
                field = _second_opinion(field, density)
    if not field.converged:
        raise InputError(
            "Hartree-Fock did not converge: check the geometry, its unit, the charge and the spin, "
            "or converge it in PySCF and load the mean-field object"
        )
    return field


def _new_field(molecule: gto.Mole) -> Any:
    return scf.RHF(molecule).set(chkfile=None, max_cycle=MAX_CYCLES, **TOLERANCES)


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


def _has_tie(field: Any, density: np.ndarray) -> bool:
    """Whether the highest occupied orbital of either spin is level with the next."""
    energies = np.sort(field.eig(field.get_fock(dm=density), field.get_ovlp())[0])
    gaps = np.diff(energies, prepend=-np.inf, append=np.inf)
    return gaps[list(field.mol.nelec)].min() < DEGENERATE


def _second_opinion(field: Any, density: np.ndarray) -> Any:
    """Compare with the minimum found without symmetry, and keep the symmetry if it costs nothing.

    A tie can fill the wrong irreps, as in square H4; and across a stretched bond DIIS oscillates.
    """
    free = _minimum(field.mol.copy().set(symmetry=False).build(False, False), density)
    if not free.converged:
        return field
    if not field.converged or field.e_tot > free.e_tot + SAME_ENERGY:
        field = _newton(field.mol).run(*_symmetrised(free, field))
    return field if field.converged and field.e_tot < free.e_tot + SAME_ENERGY else free


def _minimum(molecule: gto.Mole, density: np.ndarray) -> Any:
    """Newton's method, pushed off saddle points: those are often ionic states, far too high."""
    newton = _newton(molecule).run(dm0=density)
    for _ in range(MAX_RESTARTS):
        try:
            downhill, _, is_stable, _ = newton.stability(return_status=True)
        except lib.exceptions.LinearDependencyError:  # No rotation changes the energy.
            break
        if is_stable and newton.converged:
            break
        newton.kernel(downhill, newton.mo_occ)
    return newton


def _symmetrised(free: Any, field: Any) -> tuple[np.ndarray, np.ndarray]:
    """The symmetric orbitals nearest to a free solution, and their occupations."""
    overlap = field.get_ovlp()
    projected = overlap @ free.mo_coeff
    emptiness, orbitals = field.eig(-projected * free.mo_occ @ projected.T, overlap)
    return orbitals, np.sort(free.mo_occ)[::-1][np.argsort(np.argsort(emptiness))]


def _newton(molecule: gto.Mole) -> Any:
    return _new_field(molecule).newton().set(**NEWTON_TOLERANCES)


def orbitals_of(field: Any) -> Orbitals:
    """The orbitals of a converged restricted mean field, in a standard order and form."""
    repulsions = field.mol if field._eri is None else field._eri
    system = BasisIntegrals(float(field.energy_nuc()), np.asarray(field.get_hcore()), repulsions)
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
