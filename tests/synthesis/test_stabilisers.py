from itertools import product

import numpy as np

from chemgadget import GadgetSequence, build_ansatz, load_molecule
from chemgadget.gadgets.fusion import fuse
from chemgadget.synthesis.job import Target
from chemgadget.synthesis.stabilisers import fresh_stabilisers, fuse_on_state

from oracles import equal_up_to_phase, pauli_matrix, random_sequence, target_matrix


def commute(first, second):
    one, other = pauli_matrix(first), pauli_matrix(second)
    return np.allclose(one @ other, other @ one)


def test_survivors_span_the_z_strings_that_commute_with_everything_so_far():
    rng = np.random.default_rng(0)
    z_strings = ["".join(letters) for letters in product("IZ", repeat=4)]
    for _ in range(10):
        sequence = random_sequence(rng, 4, 6)
        basis, lifetimes = fresh_stabilisers(sequence.strings)
        for length in range(7):
            done = sequence.labels[:length]
            expected = {z for z in z_strings if all(commute(z, label) for label in done)}
            survivors = basis[lifetimes >= length].labels()
            assert set(survivors) <= expected
            assert 2 ** len(survivors) == len(expected)


def test_fusing_on_a_state_keeps_that_state():
    rng = np.random.default_rng(1)
    saved = 0
    for _ in range(60):
        masks = np.repeat(rng.integers(2, size=(4, 4)), 3, axis=0)
        labels = ["".join(rng.choice(list("XY" if x else "IZ")) for x in mask) for mask in masks]
        sequence = GadgetSequence.from_terms((label, rng.uniform(-2, 2)) for label in labels)
        reference = tuple(rng.integers(2, size=4).tolist())
        fused = fuse_on_state(sequence, reference)
        before, after = (target_matrix(Target(s, reference=reference)) for s in (sequence, fused))
        assert equal_up_to_phase(before, after)
        saved += len(fuse(sequence)) - len(fused)
    assert saved > 50


def test_the_first_double_excitation_is_one_gadget():
    ansatz = build_ansatz(load_molecule("H2"))
    assert len(ansatz.gadgets) == 8
    assert len(fuse_on_state(ansatz.gadgets, ansatz.reference)) == 1
