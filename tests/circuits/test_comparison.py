import cirq
import numpy as np
import pytest
import sympy

from chemgadget import optimise, verify

from oracles import equal_up_to_phase, random_labels

A, B, C = QUBITS = cirq.LineQubit.range(3)


def outcome(first, second, **options):
    return verify(cirq.Circuit(first), cirq.Circuit(second), **options).outcome


@pytest.mark.parametrize("qubits", [3, 70])
@pytest.mark.parametrize("size", [1.0, 2.5e-5, 1e-9])
def test_one_wrong_gadget_is_found_at_any_size(qubits, size, rng):
    labels = list(dict.fromkeys(random_labels(rng, qubits - 1, 12)))
    terms = [(label + "X", size * rng.uniform(0.5, 1)) for label in labels]
    circuit = optimise(terms, strategy="tree").to_cirq()
    assert verify(terms, circuit).outcome == "equal"
    label, angle = terms[4]
    for wrong in ([(label, -angle)], []):
        assert verify([*terms[:4], *wrong, *terms[5:]], circuit).outcome == "different"


@pytest.mark.parametrize(
    ("angle", "expected"), [(1.0, "different"), (2.5e-5, "different"), (1e-9, "undecided")]
)
def test_swapped_anticommuting_gadgets_are_never_equal(angle, expected):
    terms = [("XZ", angle), ("ZZ", angle)]
    assert verify(terms, terms[::-1]).outcome == expected


def test_an_angle_below_all_rounding_is_not_taken_for_nothing():
    assert not verify([("X", 1e-30), ("Z", 1e-30)], [("I", 0.0)])


def test_a_large_case_that_cannot_be_settled_is_undecided():
    terms = [("X" * 31, 1.0), ("Z" * 31, 1.0)]
    verdict = verify(terms, terms[::-1])
    assert (verdict.outcome, verdict.equal, bool(verdict)) == ("undecided", False, False)


@pytest.mark.parametrize("trial", range(8))
def test_verdicts_agree_with_unitaries(trial, random_circuit, rng):
    circuit = random_circuit(rng, QUBITS, 4, [cirq.CCZ])
    operations = list(circuit.all_operations())
    del operations[rng.integers(len(operations))]
    rewritten = cirq.merge_single_qubit_gates_to_phxz(cirq.Circuit(cirq.decompose(circuit)))
    for other in (cirq.Circuit(operations), rewritten):
        same = equal_up_to_phase(circuit.unitary(QUBITS), other.unitary(QUBITS))
        assert verify(circuit, other).outcome == ("equal" if same else "different")


def test_from_zero_compares_states_only():
    first, second = [cirq.CX(A, B), cirq.ry(0.7).on(A)], [cirq.T(B), cirq.ry(0.7).on(A)]
    assert outcome(first, second) == "different"
    assert outcome(first, second, from_zero=True) == "equal"
    assert outcome(first, [cirq.ry(-0.7).on(A)], from_zero=True) == "different"


def test_symbols_are_matched_by_name():
    s, t = sympy.symbols("s t")
    assert outcome([cirq.rz(s).on(A), cirq.rz(t).on(A)], cirq.rz(s + t).on(A)) == "equal"
    assert outcome(cirq.rz(s).on(A), cirq.rz(t).on(A)) == "different"


def test_qubits_are_matched_by_name_or_else_by_number():
    assert outcome(cirq.X(A), cirq.X(B)) == "different"
    assert outcome([cirq.X(C), cirq.I(A)], cirq.X(C)) == "equal"
    assert outcome(cirq.X(cirq.NamedQubit("q")), cirq.X(A)) == "equal"
    assert verify([("IIX", np.pi)], cirq.Circuit(cirq.X(C)))
    assert verify([("X", 1.0)], [("XI", 1.0)]).outcome == "different"


def test_a_permutation_counts_only_where_it_is_recorded():
    plain, swapped = cirq.Circuit(cirq.T(A), cirq.I(B)), cirq.Circuit(cirq.T(A), cirq.SWAP(A, B))
    assert verify(plain, swapped).outcome == "different"
    verdict = verify(plain, swapped.with_tags("chemgadget permutation: 1 0"))
    assert verdict and "permutation" in verdict.reason


MEASURE, FLIP = cirq.measure(A, key="m"), cirq.X(B).with_classical_controls("m")


@pytest.mark.parametrize("from_zero", [False, True])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([cirq.H(A), MEASURE], [MEASURE, cirq.H(A)]),
        ([cirq.X(A), MEASURE, cirq.X(A)], [MEASURE]),
        ([MEASURE], [cirq.measure(B, key="m")]),
        ([MEASURE], [cirq.measure(A, key="other")]),
        ([MEASURE], [cirq.I(A)]),
        ([cirq.H(A), cirq.reset(A)], [cirq.H(A), MEASURE]),
        ([MEASURE, FLIP, cirq.X(A), MEASURE], [MEASURE, cirq.X(A), MEASURE, FLIP]),
        ([cirq.X(A), cirq.X(B), cirq.CCX(A, B, C)], [cirq.X(A), cirq.X(B), cirq.CCX(A, C, B)]),
    ],
)
def test_opaque_operations_must_match_in_kind_and_place(first, second, from_zero):
    assert outcome(first, first, from_zero=from_zero) == "equal"
    assert outcome(first, second, from_zero=from_zero) != "equal"
