"""From measured bit strings to an energy and its standard error."""

from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from chemgadget.gadgets.strings import pack_bits, unpack_bits
from chemgadget.vqe.measurement.grouping import Group, MeasurementPlan


class Estimate(NamedTuple):
    """A sampled energy, and the standard deviation that shot noise gives it. All in hartree.

    On a device, the same follow once readout is corrected and symmetries are post-selected.
    """

    energy: float
    standard_error: float
    corrected_energy: float | None = None
    corrected_standard_error: float | None = None


class Tally(NamedTuple):
    """The distinct outcomes of one group's shots, a bit for each of the ansatz's qubits."""

    outcomes: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, shots: np.ndarray) -> Self:
        words, counts = np.unique(pack_bits(shots), axis=0, return_counts=True)
        return cls(unpack_bits(words, shots.shape[1]), counts)


def estimate(plan: MeasurementPlan, tallies: Iterable[Tally]) -> Estimate:
    """Add up the groups, which are independent.

    A group's terms are not: they are summed shot by shot, so the variance has their covariances.
    """
    energy, variance = plan.constant, 0.0
    for group, (outcomes, counts) in zip(plan.groups, tallies, strict=True):
        energies, shots = outcome_energies(group, outcomes), counts.sum()
        mean = counts @ energies / shots
        energy += mean
        variance += counts @ (energies - mean) ** 2 / (shots - 1) / shots
    return Estimate(float(energy), float(np.sqrt(variance)))


def outcome_energies(group: Group, outcomes: np.ndarray) -> np.ndarray:
    """The value of the group's sum of terms in each outcome."""
    ones = outcomes.astype(float) @ group.supports.T
    return (1 - 2 * (ones % 2)) @ group.coefficients
