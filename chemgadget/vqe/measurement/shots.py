"""Taking the shots of a plan: through circuits on a sampler, or from a state vector at hand."""

from collections.abc import Iterator, Sequence

import cirq
import numpy as np

from chemgadget.errors import InputError, described
from chemgadget.gadgets.strings import X, Y
from chemgadget.jit import kernel
from chemgadget.progress import report
from chemgadget.vqe.measurement.estimate import Tally
from chemgadget.vqe.measurement.grouping import MeasurementPlan

KEY = "bits"

# A remote sampler charges for each call, and a call that holds every group shows no progress.
CIRCUITS_PER_BATCH = 32

# What turns a letter's +1 eigenstate into |0>. PhasedXZ is native to Google's devices.
_TO_Z_BASIS = {
    X: cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=-0.5),
    Y: cirq.PhasedXZGate(x_exponent=0.5, z_exponent=0, axis_phase_exponent=0),
}


def measurement_circuit(
    preparation: cirq.Circuit, qubits: Sequence[cirq.Qid], basis: np.ndarray
) -> cirq.Circuit:
    """Prepare, turn `qubits[k]` from the basis `basis[k]`, and measure them all in order."""
    letters = zip(qubits, basis.tolist(), strict=True)
    turns = [_TO_Z_BASIS[letter].on(qubit) for qubit, letter in letters if letter in _TO_Z_BASIS]
    ending = [cirq.Moment(turns), cirq.Moment(cirq.measure(*qubits, key=KEY))]
    return cirq.Circuit.from_moments(*preparation, *filter(None, ending))


def sampler_tallies(
    plan: MeasurementPlan,
    preparation: cirq.Circuit,
    qubits: Sequence[cirq.Qid],
    sampler: cirq.Sampler,
) -> Iterator[Tally]:
    """Run a circuit for each group."""
    for first in range(0, len(plan.groups), CIRCUITS_PER_BATCH):
        report("Sampling", first / len(plan.groups))
        batch = slice(first, first + CIRCUITS_PER_BATCH)
        circuits = [measurement_circuit(preparation, qubits, g.basis) for g in plan.groups[batch]]
        results = sampler.run_batch(circuits, repetitions=plan.shots[batch])
        for (result,) in results:
            yield Tally.of(result.measurements[KEY])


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
        counts = rng.multinomial(shots, weights / weights.sum())
        seen = np.flatnonzero(counts)
        yield Tally(seen[:, None] & places > 0, counts[seen])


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
