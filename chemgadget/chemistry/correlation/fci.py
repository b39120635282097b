"""Full configuration interaction, by PySCF."""

from collections.abc import Sequence
from functools import reduce
from math import comb, prod

import numpy as np
from pyscf import fci

from chemgadget.chemistry.integrals import Integrals
from chemgadget.errors import InputError
from chemgadget.progress import report

MAX_DETERMINANTS = 2_000_000
MAX_CI_ORBITALS = 63  # PySCF holds a determinant in one integer.

# Hartree per unit of S^2: the least that lifts the states of higher spin converges fastest.
SPIN_PENALTIES = (0.1, 1.0, 10.0)


def full_ci_energy(
    integrals: Integrals, electrons: tuple[int, int], irreps: Sequence[int]
) -> float:
    """The lowest energy with total spin (alpha - beta) / 2, in any irrep."""
    determinants = prod(comb(len(irreps), filled) for filled in electrons)
    if determinants > MAX_DETERMINANTS or len(irreps) > MAX_CI_ORBITALS:
        raise InputError(
            f"{determinants:,} determinants in {len(irreps)} orbitals is past the limit for an "
            f"exact energy, {MAX_DETERMINANTS:,} in {MAX_CI_ORBITALS}: use a smaller active space"
        )
    # An iterative solver never leaves the irrep it starts in, so each is searched.
    labels = np.array(irreps) % 8
    sectors = _sectors(labels, electrons)
    lowest = np.inf
    for done, sector in enumerate(sectors):
        report("Solving full CI", done / len(sectors))
        lowest = _lowered(lowest, integrals, electrons, labels, sector)
    return float(lowest + integrals.constant)


def _sectors(labels: np.ndarray, electrons: tuple[int, int]) -> list[int]:
    """The irreps that have a state of the wanted spin, the reference's first."""

    def determinants(alpha: int, beta: int) -> np.ndarray:
        counts = np.zeros(8, int)
        if beta >= 0 and alpha <= len(labels):
            first, second = (string_counts(filled) for filled in (alpha, beta))
            np.add.at(counts, np.arange(8)[:, None] ^ np.arange(8), np.outer(first, second))
        return counts

    def string_counts(filled: int) -> np.ndarray:
        occupied = fci.cistring.gen_occslst(range(len(labels)), filled)
        return np.bincount(np.bitwise_xor.reduce(labels[occupied], axis=1), minlength=8)

    alpha, beta = electrons
    states = determinants(alpha, beta) - determinants(alpha + 1, beta - 1)
    reference = reduce(np.bitwise_xor, labels[beta:alpha], 0)
    return sorted(np.flatnonzero(states).tolist(), key=lambda sector: sector != reference)


def _lowered(
    lowest: float, integrals: Integrals, electrons: tuple[int, int], labels: np.ndarray, sector: int
) -> float:
    """The lesser of `lowest` and this irrep's lowest energy with the wanted spin."""
    spin = (electrons[0] - electrons[1]) / 2
    for penalty in (0.0, *SPIN_PENALTIES):
        solver = fci.direct_spin1_symm.FCI().set(verbose=0, max_cycle=500, max_space=30)
        solver.set(orbsym=labels, wfnsym=sector)
        if penalty:
            solver = fci.addons.fix_spin(solver, penalty, ss=spin * (spin + 1))
        energy, state = solver.kernel(*integrals[1:], len(labels), electrons)
        if not solver.converged:
            continue
        if energy >= lowest:
            return lowest
        if abs(solver.spin_square(state, len(labels), electrons)[0] - spin * (spin + 1)) < 1e-4:
            return energy
    raise InputError("full CI did not converge: use a smaller active space")
