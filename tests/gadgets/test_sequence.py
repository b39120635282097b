import numpy as np
import pytest

from chemgadget import GadgetSequence, InputError
from chemgadget.gadgets import sequence as sequence_module
from chemgadget.gadgets.strings import PauliStrings

from oracles import (
    equal_up_to_phase,
    pauli_matrix,
    random_labels,
    random_sequence,
    sequence_unitary,
)


@pytest.mark.parametrize("qubits", [1, 63, 64, 65, 200])
def test_labels_survive_packing(qubits):
    labels = random_labels(np.random.default_rng(qubits), qubits, 5)
    strings = PauliStrings.from_labels(labels)
    assert strings.labels() == labels
    assert strings.weights().tolist() == [qubits - label.count("I") for label in labels]


def test_anticommutation_matches_matrices():
    rng = np.random.default_rng(0)
    first, second = random_labels(rng, 3, 50), random_labels(rng, 3, 50)
    pairs = zip(map(pauli_matrix, first), map(pauli_matrix, second), strict=True)
    found = PauliStrings.from_labels(first).anticommutes(PauliStrings.from_labels(second))
    assert found.tolist() == [np.allclose(p @ q, -q @ p) for p, q in pairs]


def test_joining_matches_parameters_by_name():
    first = GadgetSequence.from_terms([("XI", "a"), ("ZZ", {"b": 2.0})])
    second = GadgetSequence.from_terms([("YY", {"c": 1.0, "a": -1.0}), ("IZ", 0.5)])
    joined = first + second
    assert joined.parameters == ("a", "b", "c")
    assert list(joined.bind([1, 2, 4])) == [("XI", 1), ("ZZ", 4), ("YY", 3), ("IZ", 0.5)]
    assert list(GadgetSequence.from_terms(joined)) == list(joined)


def test_inverse():
    sequence = random_sequence(np.random.default_rng(1), 3, 8)
    assert equal_up_to_phase(sequence_unitary(sequence + sequence.inverse()), np.eye(8))


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([("XQ", 1)], "not a Pauli string"),
        ([("XX", 1), ("X", 1)], "has 1 letters, not 2"),
        ([("X", float("nan"))], "NaN or infinite"),
        ([("X", {"a": float("inf")})], "NaN or infinite"),
        ([("X", 1j)], "not an angle"),
        ([("X", "2*a")], "not an angle"),
        (["XX"], "a label and an angle"),
        ([("X" * 4097, 1)], "at most 4096"),
    ],
)
def test_bad_terms_are_refused(terms, message):
    with pytest.raises(InputError, match=message):
        GadgetSequence.from_terms(terms)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (object(), "are an object"),
        ({"b": 1}, "'a' has no value"),
        ([1, 2], "2 values for 1"),
        ([np.nan], "NaN"),
        (["1"], "real"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        GadgetSequence.from_terms([("X", "a")]).bind(values)


def test_length_limit(monkeypatch):
    monkeypatch.setattr(sequence_module, "MAX_GADGETS", 2)
    with pytest.raises(InputError, match="3 gadgets is past the limit of 2"):
        GadgetSequence.from_terms([("X", 1)] * 3)
