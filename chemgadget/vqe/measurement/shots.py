"""Taking the shots of a plan: through circuits on a sampler, or from a state vector at hand."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import groupby
from operator import itemgetter

import cirq
import numpy as np

from chemgadget.devices.jobs import run_in_batches
from chemgadget.devices.virtual_machine import Moments, VirtualMachine
from chemgadget.errors import InputError, described
from chemgadget.gadgets.strings import X, Y
from chemgadget.jit import kernel
from chemgadget.progress import report
from chemgadget.vqe.measurement.estimate import Tally
from chemgadget.vqe.measurement.grouping import MeasurementPlan

KEY = "bits"

Sampler = cirq.Sampler | VirtualMachine

# What turns a letter's +1 eigenstate into |0>. PhasedXZ is native to Google's devices.
_TO_Z_BASIS = {
    X: cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=-0.5),
    Y: cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=0),
}


def sampler_tallies(
    plan: MeasurementPlan, preparation: cirq.Circuit, qubits: Sequence[cirq.Qid], sampler: Sampler
) -> Iterator[Tally]:
    """Run a circuit for each group."""
    endings = ([_turns(qubits, group.basis)] for group in plan.groups)
    for done, tally in enumerate(
        take_shots(sampler, preparation.moments, endings, qubits, plan.shots)
    ):
        report("Sampling", done / len(plan.groups))
        yield tally


def take_shots(
    sampler: Sampler,
    preparation: Moments,
    endings: Iterable[Moments],
    qubits: Sequence[cirq.Qid],
    shots: Iterable[int],
) -> Iterator[Tally]:
    """For each ending, run the preparation and then that ending, and measure `qubits` in order."""
    if isinstance(sampler, VirtualMachine):
        yield from map(Tally.of_counts, sampler.counts(preparation, endings, qubits, shots))
        return
    measure = cirq.Moment(cirq.measure(*qubits, key=KEY))
    circuits = (
        cirq.Circuit.from_moments(*preparation, *filter(None, ending), measure)
        for ending in endings
    )
    for _, parts in groupby(run_in_batches(sampler, circuits, shots), key=itemgetter(0)):
        yield reduce(Tally.joined, (Tally.of(result.measurements[KEY]) for _, result in parts))


def _turns(qubits: Sequence[cirq.Qid], basis: np.ndarray) -> cirq.Moment:
    letters = zip(qubits, basis.tolist(), strict=True)
    return cirq.Moment(
        _TO_Z_BASIS[letter].on(qubit) for qubit, letter in letters if letter in _TO_Z_BASIS
    )


def state_tallies(
    plan: MeasurementPlan, state: np.ndarray, rng: np.random.Generator
) -> Iterator[Tally]:
    """Draw what a noiseless sampler would give, without simulating anew for each group."""
    unitaries = {letter: cirq.unitary(gate) for letter, gate in _TO_Z_BASIS.items()}
    for done, (group, shots) in enumerate(zip(plan.groups, plan.shots, strict=True)):
        report("Sampling", done / len(plan.groups))
        places = 1 << np.arange(len(group.basis))[::-1]
        turned = state.astype(complex)
        for place, letter in zip(places, group.basis.tolist(), strict=True):
            if letter in unitaries:
                _apply(unitaries[letter], turned.reshape(-1, 2, place))
        weights = np.abs(turned) ** 2
        yield Tally.of_counts(rng.multinomial(shots, weights / weights.sum()))


def require_sampler(sampler: object) -> None:
    if not isinstance(sampler, cirq.Sampler):
        raise InputError(
            f"{described(sampler)} is not a sampler: give one such as cirq.Simulator(seed=1)"
        )


@kernel
def _apply(unitary: np.ndarray, state: np.ndarray) -> None:
    """Multiply the middle axis by a 2 x 2 matrix, in place."""
    a, b, c, d = unitary.ravel()
    for i in range(state.shape[0]):
        for j in range(state.shape[2]):
            zero, one = state[i, 0, j], state[i, 1, j]
            state[i, 0, j], state[i, 1, j] = a * zero + b * one, c * zero + d * one
