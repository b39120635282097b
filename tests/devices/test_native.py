from itertools import product

import cirq
import numpy as np
import pytest

from chemgadget.devices.hardware import ENTANGLERS
from chemgadget.devices.native import native_operations
from chemgadget.gadgets.angles import Angles
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList

from oracles import equal_up_to_phase, gates_unitary


def converted(rows, qubits, entangler=cirq.CZ):
    """The native circuit, once it has been compared with the gates at random values."""
    names = [f"t{k}" for k in range(sum(row[0] >= Gate.RX for row in rows))]
    values = dict(zip(names, np.random.default_rng(0).uniform(-3, 3, len(names)), strict=True))
    gates = GateList.of(qubits, rows, Angles.of(names))
    placed = native_operations(gates, cirq.LineQubit.range(qubits), entangler)
    circuit = cirq.Circuit(operation for operation, _ in placed)
    unitary = cirq.resolve_parameters(circuit, values).unitary()
    assert equal_up_to_phase(unitary, gates_unitary(gates, values))
    return circuit


@pytest.mark.parametrize("rotation", [Gate.RX, Gate.RY, Gate.RZ])
def test_one_rotation_among_cliffords_is_one_gate(rotation):
    for run in product([Gate.X, Gate.H, Gate.SQRT_X], [rotation], *[[Gate.Y, Gate.H, Gate.S]] * 2):
        assert len(converted([(gate, 0, NO_QUBIT) for gate in run], 1)) == 1


def test_three_euler_rotations_are_one_gate():
    assert len(converted([(gate, 0, NO_QUBIT) for gate in (Gate.RZ, Gate.RY, Gate.RZ)], 1)) == 1


def test_flips_and_z_rotations_wait_until_after_a_cz():
    rows = [(Gate.X, 0, NO_QUBIT), (Gate.RZ, 1, NO_QUBIT), (Gate.CZ, 0, 1)] * 3
    assert [len(moment) for moment in converted(rows, 2)] == [1, 1, 1, 2]


@pytest.mark.parametrize("entangler", ENTANGLERS)
@pytest.mark.parametrize("seed", range(5))
def test_random_gate_lists(entangler, seed):
    rng = np.random.default_rng(seed)
    rows = [(gate, *rng.permutation(3)[:2]) for gate in rng.integers(len(Gate), size=60)]
    rows = [(gate, a, b if gate in (Gate.CX, Gate.CZ) else NO_QUBIT) for gate, a, b in rows]
    pairs = [op for op in converted(rows, 3, entangler).all_operations() if len(op.qubits) == 2]
    assert len(pairs) == (1 if entangler == cirq.CZ else 2) * sum(b >= 0 for _, _, b in rows)
