import cirq
import numpy as np
import pytest
import stim
import sympy

from chemgadget import InputError, as_gadgets
from chemgadget.circuits.extraction import clifford_gadgets

from oracles import equal_up_to_phase, sequence_unitary


@pytest.mark.parametrize("trial", range(6))
def test_every_known_gate_becomes_gadgets_with_its_unitary(trial, gate_pool, rng):
    for gate in gate_pool(rng):
        circuit = cirq.Circuit(gate.on(*cirq.LineQubit.range(gate.num_qubits())))
        circuit += cirq.I.on_each(cirq.LineQubit.range(gate.num_qubits()))
        assert equal_up_to_phase(sequence_unitary(as_gadgets(circuit)), circuit.unitary()), gate


@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
def test_a_clifford_takes_few_gadgets(qubits, rng):
    for _ in range(15):
        tableau = stim.Tableau(qubits)
        for name in rng.choice(["H", "S", "CX"][: 2 + (qubits > 1)], 40):
            gate = stim.Tableau.from_named_gate(str(name))
            tableau.append(gate, rng.permutation(qubits)[: len(gate)])
        gadgets = clifford_gadgets(tableau)
        assert len(gadgets) <= 5 * qubits
        expected = tableau.to_unitary_matrix(endian="big")
        assert equal_up_to_phase(sequence_unitary(gadgets), expected, 1e-6)


def test_a_ladder_is_found_as_one_gadget_however_small_its_angle():
    a, b, c = cirq.LineQubit.range(3)
    gather = [cirq.H(a), cirq.rx(np.pi / 2).on(b), cirq.CX(a, b), cirq.CX(b, c)]
    circuit = cirq.Circuit(gather, cirq.rz(-1e-20).on(c), cirq.inverse(gather))
    assert list(as_gadgets(circuit)) == [("XYZ", pytest.approx(-1e-20, rel=1e-14, abs=0))]


def test_symbols_survive():
    a, b = cirq.LineQubit.range(2)
    s, t = sympy.symbols("s t")
    circuit = cirq.Circuit(cirq.rx(2 * s - t / 3 + 1).on(a), cirq.CZ(a, b) ** t, cirq.Y(b) ** s)
    values = {"s": 0.7, "t": -1.3}
    expected = cirq.resolve_parameters(circuit, values).unitary()
    assert equal_up_to_phase(sequence_unitary(as_gadgets(circuit), values), expected)


@pytest.mark.parametrize("gate", [cirq.rz(sympy.Symbol("t") ** 2), cirq.MeasurementGate(1, "m")])
def test_an_opaque_gate_is_not_gadgets(gate):
    with pytest.raises(InputError, match="not a product of gadgets"):
        as_gadgets(cirq.Circuit(gate.on(cirq.LineQubit(0))))
