"""Which terms of a Hamiltonian are measured together, and how many shots each group gets."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chemgadget.arguments import whole_number
from chemgadget.chemistry.qubits.hamiltonian import PauliTerms
from chemgadget.errors import InputError
from chemgadget.gadgets.strings import PauliStrings
from chemgadget.progress import report

LEAST_SHOTS = 2  # A variance needs two.
MAX_SHOTS = 100_000_000


class Group(NamedTuple):
    """Terms that agree on every qubit they share, so that one-qubit gates reveal them all.

    `basis` has a letter for each qubit. Term k is the product of the qubits in `supports[k]`.
    """

    basis: np.ndarray
    supports: np.ndarray
    coefficients: np.ndarray


class MeasurementPlan(NamedTuple):
    """All that is to be measured. `constant` is the identity's coefficient, which needs no shot."""

    constant: float
    groups: list[Group]
    shots: list[int]


def plan_measurements(terms: PauliTerms, shots: int) -> MeasurementPlan:
    """Group the terms, and share exactly `shots` among the groups."""
    if whole_number("shots", shots, 1) > MAX_SHOTS:
        raise InputError(f"{shots:,} shots is past the limit of {MAX_SHOTS:,}: ask for fewer")
    is_identity = terms.strings.weights() == 0
    groups = _grouped(terms.strings[~is_identity], terms.coefficients[~is_identity])
    return MeasurementPlan(
        float(terms.coefficients[is_identity].sum()), groups, _shared(groups, shots)
    )


def _grouped(strings: PauliStrings, coefficients: np.ndarray) -> list[Group]:
    """Each term joins the first group that takes it. Largest first keeps the variance low."""
    basis_x, basis_z = np.zeros_like(strings.x), np.zeros_like(strings.z)
    members: list[list[int]] = []
    for done, term in enumerate(np.argsort(-np.abs(coefficients), kind="stable")):
        if done % 1000 == 0:
            report("Grouping the terms", done / len(strings))
        x, z = strings.x[term], strings.z[term]
        # The row after the last group is empty, and so takes any term.
        open_x, open_z = basis_x[: len(members) + 1], basis_z[: len(members) + 1]
        clashes = ((open_x & z) ^ (open_z & x)).any(axis=1)
        group = int(clashes.argmin())
        if group == len(members):
            members.append([])
        members[group].append(term)
        basis_x[group] |= x
        basis_z[group] |= z
    letters = strings.letters()
    return [Group(letters[k].max(axis=0), letters[k] > 0, coefficients[k]) for k in members]


def _shared(groups: Sequence[Group], shots: int) -> list[int]:
    """Shots in proportion to each group's spread, were its terms independent and evenly split."""
    if not groups:
        return []
    spare = shots - LEAST_SHOTS * len(groups)
    if spare < 0:
        raise InputError(
            f"{shots} shots are too few for {len(groups)} groups of terms: "
            f"give at least {LEAST_SHOTS * len(groups)}"
        )
    running = np.cumsum([np.linalg.norm(group.coefficients) for group in groups])
    ends = np.round(running / running[-1] * spare).astype(int)
    return (LEAST_SHOTS + np.diff(ends, prepend=0)).tolist()
