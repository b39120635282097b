import math

import numpy as np
import pytest

from chemgadget import GadgetSequence
from chemgadget.synthesis.isolated import isolated_count, ladder, tree


@pytest.mark.parametrize("weight", [1, 2, 3, 4, 5, 8, 9, 70])
def test_count_and_depth_are_the_papers(weight):
    sequence = GadgetSequence.from_terms([("".join(np.resize(list("XYZ"), weight)) + "I", 0.7)])
    chain, balanced = ladder(sequence), tree(sequence)
    assert chain.two_qubit_gates == chain.two_qubit_depth == 2 * (weight - 1)
    assert balanced.two_qubit_gates == isolated_count(sequence) == 2 * (weight - 1)
    assert balanced.two_qubit_depth == 2 * math.ceil(math.log2(weight))
