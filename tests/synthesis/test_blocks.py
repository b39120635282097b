import numpy as np
import pytest

from chemgadget import GadgetSequence, optimise
from chemgadget.benchmark.cases import build_case
from chemgadget.synthesis.blocks import blockwise

from oracles import (
    equal_up_to_phase,
    gates_unitary,
    random_sequence,
    random_values,
    sequence_unitary,
)


def test_blocks_equal_the_dense_product():
    rng = np.random.default_rng(0)
    for _ in range(60):
        sequence = random_sequence(rng, int(rng.integers(1, 5)), 25, symbolic=True)
        sequence = sequence[np.isin(sequence.strings.weights(), (1, 2))]
        values = random_values(rng, sequence.parameters)
        found = gates_unitary(blockwise(sequence), values)
        assert equal_up_to_phase(sequence_unitary(sequence, values), found)


@pytest.mark.parametrize(("labels", "gates"), [("XY", 2), ("XY ZZ", 2), ("XY ZZ YX", 3)])
def test_what_a_block_costs(labels, gates):
    sequence = GadgetSequence.from_terms((label, 0.3) for label in labels.split())
    assert blockwise(sequence).two_qubit_gates == gates


def test_a_heisenberg_lattice_takes_at_most_three_gates_a_bond():
    sequence = build_case("Heisenberg_4x4")
    assert optimise(sequence).two_qubit_gates <= len(sequence)
