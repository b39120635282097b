import subprocess
import sys

import numpy as np
import pytest

from chemgadget import GadgetSequence
from chemgadget.gadgets.moves import Move
from chemgadget.synthesis.isolated import isolated_count
from chemgadget.synthesis.job import Target
from chemgadget.synthesis.pairwise import pairwise
from chemgadget.synthesis.pairwise.pairs import synthesise_pairs
from chemgadget.synthesis.verification import implements

from oracles import (
    equal_up_to_phase,
    gates_unitary,
    random_labels,
    random_sequence,
    random_values,
    sequence_unitary,
)


def symbolic(*labels):
    return GadgetSequence.from_terms((label, f"t{k}") for k, label in enumerate(labels))


def test_the_worked_example():
    gates = pairwise(symbolic("YYXY", "XYYY"))
    assert (gates.two_qubit_gates, gates.two_qubit_depth) == (6, 4)
    assert gates.angles.parameters == ("t0", "t1")


def test_a_pair_costs_what_the_paper_says():
    rng = np.random.default_rng(0)
    for _ in range(200):
        labels = random_labels(rng, 9, 2)
        columns = list(zip(*labels, strict=True))
        weights = sum(letter != "I" for label in labels for letter in label)
        common = sum(a == b != "I" for a, b in columns)
        clashes = sum("I" != a != b != "I" for a, b in columns)
        stays = common > 0 and clashes == 0  # There is no clash to fold the last one into.
        cost = 2 * (weights - common - clashes // 2 - 2 + stays)
        assert synthesise_pairs(symbolic(*labels)).count_of(Move) == cost


def test_trees_are_balanced():
    gates = pairwise(symbolic("XYZZ" * 16))
    assert (gates.two_qubit_gates, gates.two_qubit_depth) == (126, 12)


def test_neighbouring_pairs_share_their_trees():
    def cost(tail):
        heads = ["XXXY", "XYXX", "XYYY", "XXYX", "YYXY", "YXXX", "YXYY", "YYYX"]
        return pairwise(symbolic(*(head + "Z" * tail for head in heads))).two_qubit_gates

    assert cost(30) - cost(10) == 2 * 20


@pytest.mark.parametrize("allow_permutation", [False, True])
def test_the_gates_equal_the_sequence(allow_permutation):
    for seed in range(90):
        rng = np.random.default_rng(seed)
        qubits, length = int(rng.integers(1, 6)), int(rng.integers(0, 20))
        sequence = random_sequence(rng, qubits, length, seed % 2 == 0, seed % 3 == 0)
        gates, values = (
            pairwise(sequence, allow_permutation),
            random_values(rng, sequence.parameters),
        )
        assert equal_up_to_phase(gates_unitary(gates, values), sequence_unitary(sequence, values))
        assert implements(gates, Target(sequence))
        assert implements(gates, Target(sequence, reference=(0,) * qubits))
        assert gates.two_qubit_gates <= isolated_count(sequence)
        assert gates.angles.parameters == sequence.parameters
        assert allow_permutation or not gates.permutes


@pytest.mark.parametrize("terms", [[], [("II", 0.5)], [("XY", 0.5), ("XY", -0.5)]])
def test_nothing_takes_no_gates(terms):
    assert len(pairwise(GadgetSequence.from_terms(terms, 2))) == 0


@pytest.mark.parametrize("scale", [1e-20, 2.5e-5])
def test_no_rotation_is_dropped_for_being_small(scale):
    sequence = GadgetSequence.from_terms((label, scale) for label in ["XX", "ZI", "YX", "IZ"] * 4)
    gates = pairwise(sequence)
    assert np.abs(gates.angles.constants).sum() == pytest.approx(16 * scale, abs=0)
    assert implements(gates, Target(sequence))


def test_numeric_angles_are_squashed():
    rng = np.random.default_rng(0)
    sequence = GadgetSequence.from_terms((label, rng.uniform(0.2, 1)) for label in "XZYZ" * 5)
    assert len(pairwise(sequence).angles) == 3


def test_numeric_blocks_shrink_and_verify_past_64_qubits():
    rng, qubits, terms = np.random.default_rng(0), 66, []
    starts = [0, 30, 62, 64, 1, 63, 0, 62]
    for start in starts:
        for label in random_labels(rng, 2, 25):
            terms.append((("I" * start + label).ljust(qubits, "I"), rng.uniform(-3, 3)))
    sequence = GadgetSequence.from_terms(terms)
    gates = pairwise(sequence)
    assert gates.two_qubit_gates <= 3 * len(starts)
    assert implements(gates, Target(sequence))


def test_cirq_is_not_imported_unless_a_block_needs_it():
    script = """
import sys
from chemgadget import GadgetSequence
from chemgadget.synthesis.pairwise import pairwise
pairwise(GadgetSequence.from_terms([("YYXY", 0.3), ("XYYY", 0.4), ("ZZII", 0.5)]))
sys.exit("cirq" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
