import numpy as np

from chemgadget.gadgets.angles import Angles
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList

from oracles import equal_up_to_phase, gates_unitary


def random_gates(rng):
    rows = []
    for gate in rng.choice(list(Gate), 30):
        first, second = rng.choice(4, 2, replace=False)
        rows.append((gate, first, second if gate in (Gate.CX, Gate.CZ) else NO_QUBIT))
    angles = rng.uniform(-3, 3, sum(gate >= Gate.RX for gate, *_ in rows))
    return GateList.of(4, rows, Angles.numeric(angles), rng.permutation(4))


def test_joining_and_inverting_follow_permutations():
    rng = np.random.default_rng(0)
    for _ in range(10):
        first, second = random_gates(rng), random_gates(rng)
        one, other = gates_unitary(first), gates_unitary(second)
        assert equal_up_to_phase(gates_unitary(first.then(second)), other @ one)
        assert equal_up_to_phase(gates_unitary(first.inverse()), one.conj().T)


def test_count_and_depth_ignore_one_qubit_gates():
    rows = [(Gate.CX, 0, 1), (Gate.CZ, 2, 3), (Gate.H, 1, NO_QUBIT), (Gate.CX, 1, 2)]
    gates = GateList.of(4, rows)
    assert (gates.two_qubit_gates, gates.two_qubit_depth) == (3, 2)
