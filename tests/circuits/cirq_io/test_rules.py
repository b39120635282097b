"""The rules that the verifier takes on trust, each against Cirq's own matrices."""

import re
from pathlib import Path

import cirq
import numpy as np
import pytest
import sympy

import chemgadget
from chemgadget import VerificationError, as_gadgets, optimise
from chemgadget.circuits.cirq_io import lowering
from chemgadget.circuits.cirq_io.reader import keep_all
from chemgadget.circuits.cirq_io.writer import to_circuit
from chemgadget.circuits.comparison.stand_ins import _switched
from chemgadget.circuits.program import Program, gate_list
from chemgadget.gadgets.angles import Angle, Angles
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList

from oracles import equal_up_to_phase, gates_unitary

VALUES = {"s": 0.37, "t": -1.21}
S, T = sympy.symbols("s t")
POWERS = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CX, cirq.CY, cirq.CZ]
POWERS += [cirq.XX, cirq.YY, cirq.ZZ, cirq.SWAP, cirq.ISWAP]


def test_every_rule_of_lowering_gives_cirq_s_matrix(gate_pool, rng):
    exponents = [*np.arange(-4, 5) / 2, 0.3, 2 * S - T / 3 + 0.2]
    gates = [gate**exponent for gate in POWERS for exponent in exponents]
    gates += [*gate_pool(rng), *gate_pool(rng), cirq.FSimGate(S, T), cirq.rx(S + 1)]
    gates += cirq.SingleQubitCliffordGate.all_single_qubit_cliffords
    gates += [cirq.ControlledGate(gate**0.3) for gate in POWERS[:4]]
    gates += [cirq.DensePauliString("ZYIX", coefficient=1j), cirq.IdentityGate(2)]
    for gate in gates:
        qubits = cirq.LineQubit.range(gate.num_qubits())
        steps = gate_list(keep_all([gate.on(*qubits)], qubits), len(qubits))
        expected = cirq.unitary(cirq.resolve_parameters(gate, VALUES))
        assert equal_up_to_phase(gates_unitary(steps, VALUES), expected), gate


def test_what_no_rule_fits_is_opaque():
    gates = [
        cirq.XPowGate(dimension=3),
        cirq.rz(S * T),
        cirq.ControlledGate(cirq.rx(0.3), control_values=[0]),
        cirq.ControlledGate(cirq.rx(0.3), num_controls=2),
        cirq.ControlledGate(cirq.ISWAP),
        cirq.DensePauliString("X", coefficient=2),
        cirq.PauliStringPhasorGate(cirq.DensePauliString("XI"), exponent_neg=0.3),
    ]
    assert [lowering.lower(gate) for gate in gates] == [None] * len(gates)


def every_gate(rng):
    kinds = rng.permutation(list(Gate) * 4)
    pairs = [rng.permutation(3)[:2] for _ in kinds]
    rows = [
        (kind, a, b if kind in (Gate.CX, Gate.CZ) else NO_QUBIT)
        for kind, (a, b) in zip(kinds, pairs, strict=True)
    ]
    terms = [{}, {"s": 1.0}, {"s": -2.0, "t": 0.7}, {"t": 1.5}] * 3
    return GateList.of(3, rows, Angles.of(Angle(rng.uniform(-3, 3), each) for each in terms))


def test_the_writer_gives_every_gate_its_matrix_and_its_turn(rng):
    gates, names = every_gate(rng), tuple(cirq.GridQubit.rect(3, 1))
    kept = keep_all([cirq.CCX(*names)], names)
    program = Program([gates, *kept, gates], gates.permutation, names)
    once = gates_unitary(gates, VALUES)
    expected = once @ cirq.unitary(cirq.CCX) @ once
    symbolic = cirq.resolve_parameters(to_circuit(program), VALUES)
    for circuit in (symbolic, to_circuit(program, VALUES)):
        assert equal_up_to_phase(circuit.unitary(names), expected)


def test_a_condition_switches_every_gate_on_and_off(rng):
    gates, qubits = every_gate(rng).bind(VALUES), cirq.LineQubit.range(3)
    parts = keep_all(to_circuit(Program.of(gates)).all_operations(), qubits)
    switched = gate_list([p._replace(steps=list(_switched(p.steps, "on"))) for p in parts], 3)
    assert equal_up_to_phase(gates_unitary(switched, {"on": 1}), gates_unitary(gates))
    assert equal_up_to_phase(gates_unitary(switched, {"on": 0}), np.eye(8))


def test_a_broken_rule_stops_the_work(monkeypatch, write_qasm):
    monkeypatch.setitem(lowering._PAULI_POWERS, cirq.YYPowGate, "XY")
    circuit = cirq.Circuit(cirq.YY(*cirq.LineQubit.range(2)) ** S)
    for source in (circuit, write_qasm("qreg q[2]; ryy(1e-4) q[0],q[1];")):
        with pytest.raises(VerificationError, match="matrix"):
            optimise(source)


def test_a_subclass_with_another_matrix_is_not_taken_for_its_parent():
    class Miscalibrated(cirq.XPowGate):
        def _unitary_(self):
            return cirq.unitary(cirq.X**0.99)

    with pytest.raises(VerificationError):
        as_gadgets(cirq.Circuit(Miscalibrated().on(cirq.LineQubit(0))))


def test_only_the_names_that_cirq_exports_are_used():
    for path in Path(chemgadget.__file__).parent.rglob("*.py"):
        inner = r"from cirq[. ]|import cirq\.|\bcirq\.(_|(circuits|contrib|ops|protocols|value)\.)"
        assert not re.search(inner, path.read_text()), path
