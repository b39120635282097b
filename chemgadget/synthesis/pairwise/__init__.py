"""The `pairwise` strategy: the paper's pair synthesis, then its clean-up passes."""

from chemgadget.gadgets.fusion import fuse
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.synthesis.gates import GateList
from chemgadget.synthesis.pairwise.clifford_rules import merge_links, trade_links_for_swaps
from chemgadget.synthesis.pairwise.lowering import lower
from chemgadget.synthesis.pairwise.pairs import synthesise_pairs

__all__ = ["pairwise"]


def pairwise(sequence: GadgetSequence, allow_permutation: bool = False) -> GateList:
    """Gates equal to `sequence`, up to global phase and, if allowed, a stated permutation."""
    circuit = merge_links(synthesise_pairs(fuse(sequence)))
    if allow_permutation:
        circuit = trade_links_for_swaps(circuit)
    return lower(circuit, sequence.parameters)
