import numpy as np
import pytest

from chemgadget import GadgetSequence
from chemgadget.gadgets.fusion import fuse

from oracles import equal_up_to_phase, random_sequence, random_values, sequence_unitary


def test_fusion_keeps_the_unitary_and_leaves_nothing_to_fuse():
    rng = np.random.default_rng(0)
    for _ in range(60):
        sequence = random_sequence(rng, 2, 12, symbolic=True, cliffords=True)
        fused, values = fuse(sequence), random_values(rng, sequence.parameters)
        assert equal_up_to_phase(
            sequence_unitary(sequence, values), sequence_unitary(fused, values)
        )
        assert list(fuse(fused)) == list(fused)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ([("XX", 1), ("ZZ", 2), ("XX", 0.5)], [("XX", 1.5), ("ZZ", 2)]),
        ([("XX", 1), ("ZI", 2), ("XX", 0.5)], [("XX", 1), ("ZI", 2), ("XX", 0.5)]),
        ([("XX", 1), ("ZI", 0.1), ("ZI", 0.2), ("ZI", -0.3), ("XX", 1)], [("XX", 2)]),
        ([("II", 1), ("XX", 2 * np.pi), ("ZI", 1e-300)], [("ZI", 1e-300)]),
        ([("XX", "a"), ("XX", {"a": -1})], []),
    ],
    ids=["commuting", "blocked", "cascade", "phases", "symbols"],
)
def test_what_fuses(terms, expected):
    assert list(fuse(GadgetSequence.from_terms(terms))) == expected


def test_a_blocker_past_the_first_word_counts():
    wide, blocker = "I" * 69 + "X", "I" * 69 + "Z"
    assert len(fuse(GadgetSequence.from_terms([(wide, 1), (blocker, 1), (wide, 1)]))) == 3


def test_a_remainder_of_large_factors_is_kept():
    terms = [("XX", {"a": factor}) for factor in (2.0**30, 2.0**-20, -(2.0**30))]
    assert list(fuse(GadgetSequence.from_terms(terms)).bind([1])) == [("XX", 2.0**-20)]
