"""Google's Quantum Virtual Machine, with a simulator that suits many runs of one preparation.

Its default simulators go through the circuit once for every shot. This one keeps a density matrix,
as a tensor with an axis of four entries (00, 01, 10, 11) for each qubit.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import cirq
import numpy as np

from chemgadget.errors import InputError
from chemgadget.progress import report

# The density matrix then takes 270 MB, and each further qubit would make that four times as much.
MAX_QUBITS = 12

_DIAGONAL = np.eye(4)[[0, 3]]

# Some wires, and a channel on them with its output axes first.
Channel = tuple[tuple[int, ...], np.ndarray]


def noisy_sampler(processor: str, qubits: int, rng: np.random.Generator) -> cirq.Sampler:
    """It takes circuits on this many qubits that measure them all, in their last moment."""
    from cirq_google.engine import create_default_noisy_quantum_virtual_machine

    if qubits > MAX_QUBITS:
        raise InputError(
            f"{qubits} qubits is past the limit of {MAX_QUBITS} for simulating noise: "
            "taper, or use an active space"
        )
    simulator: Any = NoisySimulator
    machine = create_default_noisy_quantum_virtual_machine(processor, simulator, rng=rng)
    return machine.get_sampler(processor)


class NoisySimulator(cirq.SimulatesSamples):
    """Remembers the state after the last two-qubit gate, which measurement circuits share."""

    def __init__(self, noise: cirq.NoiseModel, rng: np.random.Generator) -> None:
        self._noise, self._rng = noise, rng
        self._prepared: object = None
        self._state = np.zeros(0)

    def probabilities(self, circuit: cirq.AbstractCircuit) -> np.ndarray:
        """Of each outcome, with an axis for each qubit in the order of the measurement."""
        (measurement,) = circuit[-1]
        qubits = measurement.qubits
        entangling = [k for k, m in enumerate(circuit[:-1]) if len(m.qubits) > len(m)]
        cut = max(entangling, default=-1) + 1
        if self._prepared != (qubits, circuit.moments[:cut]):
            self._state = _final_state(self._channels(circuit[:cut], qubits), len(qubits))
            self._prepared = qubits, circuit.moments[:cut]
        # Keeping only the diagonal halves the tensor at each qubit.
        state, endings = self._state, dict(self._channels(circuit[cut:], qubits))
        for wire in range(len(qubits)):
            state = _applied(_DIAGONAL @ endings.get((wire,), np.eye(4)), state, [wire])
        weights = state.real.clip(0)
        return weights / weights.sum()

    def _run(
        self, circuit: cirq.AbstractCircuit, param_resolver: cirq.ParamResolver, repetitions: int
    ) -> dict[str, np.ndarray]:
        weights = self.probabilities(cirq.resolve_parameters(circuit, param_resolver))
        drawn = self._rng.choice(weights.size, repetitions, p=weights.ravel())
        bits = np.indices(weights.shape, np.int8).reshape(weights.ndim, -1).T[drawn]
        return {cirq.measurement_key_name(circuit[-1]): bits[:, None]}

    def _channels(self, circuit: cirq.AbstractCircuit, qubits: Sequence[cirq.Qid]) -> list[Channel]:
        noisy = cirq.flatten_to_ops(self._noise.noisy_moments(circuit, qubits))
        return _fused(
            (tuple(map(qubits.index, operation.qubits)), _superoperator(operation))
            for operation in noisy
            if not isinstance(operation.gate, cirq.MeasurementGate)
        )


def _superoperator(operation: cirq.Operation) -> np.ndarray:
    size = len(operation.qubits)
    matrix = cirq.kraus_to_superoperator(cirq.kraus(operation))
    # Cirq has all row bits before all column bits, in the output and again in the input.
    axes = np.arange(4 * size).reshape(2, 2, size).transpose(0, 2, 1).ravel()
    return matrix.reshape([2] * 4 * size).transpose(axes).reshape([4] * 2 * size)


def _fused(channels: Iterable[Channel]) -> list[Channel]:
    """Fold each channel into the one before it, where that covers all its wires."""
    fused: list[Channel] = []
    latest: dict[int, int] = {}
    for wires, tensor in channels:
        place, *others = {latest.get(wire) for wire in wires}
        if place is None or others:
            latest |= dict.fromkeys(wires, len(fused))
            fused.append((wires, tensor))
        else:
            covered, earlier = fused[place]
            fused[place] = covered, _applied(tensor, earlier, list(map(covered.index, wires)))
    return fused


def _final_state(channels: Sequence[Channel], qubits: int) -> np.ndarray:
    state = reduce(np.multiply.outer, [np.eye(4, dtype=complex)[0]] * qubits)
    for done, (wires, tensor) in enumerate(channels):
        report("Simulating noise", done / len(channels))
        state = _applied(tensor, state, wires)
    return state


def _applied(channel: np.ndarray, tensor: np.ndarray, axes: Sequence[int]) -> np.ndarray:
    product = np.tensordot(channel, tensor, (range(len(axes), channel.ndim), axes))
    return np.moveaxis(product, range(len(axes)), axes)
