from itertools import product

import numpy as np
import pytest
import stim

from chemgadget import GadgetSequence, InputError
from chemgadget.gadgets import algebra

from oracles import (
    equal_up_to_phase,
    gadget_matrix,
    random_labels,
    random_sequence,
    sequence_unitary,
)


def gadgets(*terms):
    return GadgetSequence.from_terms(terms)


def clifford_unitary(circuit, qubits):
    padded = stim.Circuit(f"{circuit}\nI {qubits - 1}")
    return padded.to_tableau().to_unitary_matrix(endian="big")


def assert_conjugates(sequence, clifford, result):
    matrix = clifford_unitary(clifford, sequence.qubits)
    rebuilt = matrix.conj().T @ sequence_unitary(result) @ matrix
    assert equal_up_to_phase(rebuilt, sequence_unitary(sequence), 1e-5)  # Stim's are complex64.


def random_pairs(count):
    rng = np.random.default_rng(0)
    for _ in range(count):
        first, second = random_labels(rng, rng.integers(1, 6), 2)
        yield gadgets((first, 0.7), (second, -1.1))


def test_commute_agrees_with_the_matrices():
    for first, second in product(map("".join, product("IXYZ", repeat=2)), repeat=2):
        one, other = gadget_matrix(first, 0.7), gadget_matrix(second, 1.1)
        assert algebra.commute(first, second) == np.allclose(one @ other, other @ one)
    assert not algebra.commute("I" * 69 + "X", "Z" * 70)


def test_phase_gadgets_decompose_commute_and_fuse():
    assert list(algebra.conjugate(gadgets(("ZZZ", 0.5)), "CX 0 1")) == [("IZZ", 0.5)]
    assert algebra.commute("ZZI", "IZZ")
    fused = algebra.fuse(gadgets(("ZZI", 0.5), ("IZZ", 1.0), ("ZZI", 0.25)))
    assert list(fused) == [("ZZI", 0.75), ("IZZ", 1.0)]


def test_equal_strings_fuse():
    sequence = gadgets(("XYZ", "a"), ("XYZ", {"b": 2.0}))
    fused = algebra.fuse(sequence)
    assert fused.labels == ["XYZ"]
    assert equal_up_to_phase(sequence_unitary(fused, [1, 2]), gadget_matrix("XYZ", 5))


@pytest.mark.parametrize("gate", ["X", "Y", "Z", "H", "S", "S_DAG", "SQRT_X", "SQRT_X_DAG"])
def test_one_qubit_cliffords_pass_through(gate):
    for letter in "IXYZ":
        gadget = gadgets((f"Y{letter}", 0.7))
        assert_conjugates(gadget, f"{gate} 1", algebra.conjugate(gadget, f"{gate} 1"))


def test_cx_passes_through():
    for letters in product("IXYZ", repeat=2):
        gadget = gadgets(("X" + "".join(letters), 0.7))
        assert_conjugates(gadget, "CX 2 1", algebra.conjugate(gadget, stim.Circuit("CX 2 1")))


def test_conjugation_keeps_symbols_and_takes_an_empty_sequence():
    flipped = algebra.conjugate(gadgets(("Z", "theta")), "X 0")
    assert list(flipped.bind({"theta": 0.5})) == [("Z", -0.5)]
    assert len(algebra.conjugate(GadgetSequence.from_terms([], 2), "H 1")) == 0


def test_a_common_substring_is_stripped():
    for pair in random_pairs(100):
        clifford, stripped = algebra.strip_common(pair)
        assert_conjugates(pair, clifford, stripped)
        before, after = (
            sum(a == b != "I" for a, b in zip(*both.labels, strict=True))
            for both in (pair, stripped)
        )
        clash = any("I" != a != b != "I" for a, b in zip(*pair.labels, strict=True))
        assert after == (0 if clash else min(before, 1))
        assert sum(len(gate.target_groups()) for gate in clifford) == before - after


def test_a_pair_reduces_to_an_intersection_of_at_most_one():
    for pair in random_pairs(100):
        clifford, reduced = algebra.reduce_pair(pair)
        assert_conjugates(pair, clifford, reduced)
        assert sum("I" not in letters for letters in zip(*reduced.labels, strict=True)) <= 1


def test_gadgets_commute_or_obey_the_euler_rule():
    rng = np.random.default_rng(1)
    special = [0, np.pi / 2, np.pi, -np.pi / 2]
    for pair in random_pairs(150):
        p, q = pair.labels
        if algebra.commute(p, q):
            assert np.allclose(sequence_unitary(pair), sequence_unitary(pair[::-1]))
            continue
        angles = [rng.choice([rng.uniform(-7, 7), rng.choice(special)]) for _ in range(3)]
        triple = gadgets(*zip([p, q, p], angles, strict=True))
        turned = algebra.euler(triple)
        assert turned.labels == [q, p, q]
        assert equal_up_to_phase(sequence_unitary(turned), sequence_unitary(triple), 1e-13)


def test_a_run_shortens_to_three_gadgets_on_its_lightest_strings():
    run = zip(["YXZ", "ZII", "XXZ", "YXZ", "ZII", "XXZ"], np.linspace(0.3, 2.9, 6), strict=True)
    sequence = gadgets(("IZI", "a"), *run, ("XXZ", "b"))
    shorter = algebra.shorten_runs(sequence)
    assert shorter.labels == ["IZI", "ZII", "YXZ", "ZII", "XXZ"]
    assert equal_up_to_phase(sequence_unitary(shorter, [1, 2]), sequence_unitary(sequence, [1, 2]))


def test_shortening_keeps_the_unitary():
    saved = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        sequence = algebra.fuse(random_sequence(rng, 1 + seed % 2, 30, cliffords=seed % 3 == 0))
        shorter = algebra.shorten_runs(sequence)
        assert equal_up_to_phase(sequence_unitary(shorter), sequence_unitary(sequence), 1e-12)
        saved += len(sequence) - len(shorter)
    assert saved > 100


@pytest.mark.parametrize("angle", [1e-20, 2.5e-5, "theta"])
def test_shortening_leaves_tiny_and_symbolic_angles(angle):
    sequence = gadgets(("X", 0.3), ("Z", 0.4), ("X", angle), ("Z", 0.5), ("X", 0.6))
    assert list(algebra.shorten_runs(sequence)) == list(sequence)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: algebra.commute("XX", "X"), "pad all"),
        (lambda: algebra.commute("XA", "XX"), "not a Pauli string"),
        (lambda: algebra.conjugate(gadgets(("X", 1)), "T 0"), "not a Clifford"),
        (lambda: algebra.conjugate(gadgets(("X", 1)), "M 0"), "not a Clifford"),
        (lambda: algebra.conjugate(gadgets(("X", 1)), 3), "not a Clifford"),
        (lambda: algebra.conjugate(gadgets(("X", 1)), "CX 0 1"), "acts on 2 qubits"),
        (lambda: algebra.reduce_pair(gadgets(("X", 1))), "two gadgets"),
        (lambda: algebra.euler(gadgets(("X", 1), ("Z", 1))), "P, Q, P"),
        (lambda: algebra.euler(gadgets(("XX", 1), ("ZZ", 1), ("XX", 1))), "anticommute"),
        (lambda: algebra.euler(gadgets(("X", 1), ("Z", "a"), ("X", 1))), "bind"),
    ],
)
def test_bad_input_is_refused_in_one_line(call, message):
    with pytest.raises(InputError, match=message) as caught:
        call()
    assert "\n" not in str(caught.value)
