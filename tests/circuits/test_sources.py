import cirq
import numpy as np
import pytest
import sympy
from openfermion import FermionOperator, QubitOperator

from chemgadget import InputError, as_gadgets, optimise

from oracles import equal_up_to_phase, sequence_unitary

A, B, C = cirq.LineQubit.range(3)
S, T = sympy.symbols("s t")


def test_pairs_take_linear_sympy_angles():
    gadgets = as_gadgets([("XZ", 2 * (S - sympy.pi) + T / 4), ("YY", sympy.Rational(1, 2))])
    angles = gadgets.angles.evaluate({"s": 1.0, "t": 2.0})
    np.testing.assert_allclose(angles, [2.5 - 2 * np.pi, 0.5])


def test_a_huge_angle_in_a_circuit_is_not_taken_for_a_clifford():
    circuit = cirq.Circuit(cirq.rz(2.0**70).on(A))
    ((label, angle),) = as_gadgets(circuit)
    assert label == "Z"
    assert abs(angle) > 1e20


def test_an_operators_coefficients_are_the_angles():
    operator = QubitOperator("X0 Y2", 0.25 + 1e-18j) + QubitOperator("", -2.0)
    operator.terms[((1, "Z"),)] = 1e-12
    assert list(as_gadgets(operator)) == [("XIY", 0.25), ("III", -2.0), ("IZI", 1e-12)]
    assert as_gadgets([QubitOperator("Z0"), QubitOperator("X1", T)]).labels == ["ZI", "IX"]


def test_cirq_coefficients_are_the_angles_and_line_qubits_keep_their_numbers():
    string = -0.5 * cirq.X(A) * cirq.Y(C)
    assert list(as_gadgets(string)) == [("XIY", -0.5)]
    assert list(as_gadgets([string + 2 * cirq.Z(B), string])) == [
        ("XIY", -0.5),
        ("IZI", 2.0),
        ("XIY", -0.5),
    ]


@pytest.mark.parametrize(
    "source",
    [
        cirq.PauliStringPhasor(-cirq.X(A) * cirq.Y(B), exponent_neg=0.3, exponent_pos=-0.9),
        cirq.PauliSumExponential(0.4 * cirq.X(A) * cirq.X(B) - cirq.Z(A) * cirq.Z(B), 0.7),
    ],
)
def test_phasors_keep_their_unitary(source):
    expected = cirq.Circuit(source).unitary()
    assert equal_up_to_phase(sequence_unitary(as_gadgets(source)), expected)


def test_pauli_strings_keep_their_own_qubits():
    first, second = cirq.GridQubit(3, 1), cirq.GridQubit(2, 5)
    circuit = optimise(0.7 * cirq.X(first) * cirq.Z(second)).to_cirq()
    expected = sequence_unitary(as_gadgets([("XZ", 0.7)]))
    assert equal_up_to_phase(circuit.unitary([first, second]), expected)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (3, "cannot read gadgets"),
        ("gadgets.txt", "cannot tell the format"),
        ("absent.paulis", "cannot read"),
        ([("X", S * T)], "linear"),
        ([("X", 0.3 + 1e-6j)], "real"),
        ([("X", complex(1, float("inf")))], "real"),
        ([("X", sympy.I * S)], "real"),
        ([("X", "1 + 1")], "not an angle"),
        ([("X", float("nan"))], "NaN"),
        (QubitOperator("X0", 1j), "real"),
        (QubitOperator("X0", float("nan")), "NaN"),
        (QubitOperator("X5000"), "limit"),
        (FermionOperator("1^ 0"), "map each"),
        ([cirq.H(A)], "cirq.Circuit"),
        (cirq.PauliStringPhasor(cirq.X(A) * cirq.X(B), [A, B, C]), "identity"),
        (cirq.Circuit(cirq.rz(float("nan")).on(A)), "NaN"),
    ],
)
def test_bad_sources_are_refused_by_cause(source, cause):
    with pytest.raises(InputError, match=cause):
        as_gadgets(source)
