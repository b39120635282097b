"""Shrink two CX that only one-qubit Cliffords separate.

As links, the two have the same letter at both ends, at one or at neither. They make no link, one
link, or one link and a swap.
"""

from chemgadget.gadgets.links import Link, handedness
from chemgadget.synthesis.pairwise.cancellation import cancel
from chemgadget.synthesis.pairwise.circuit import INVERSE, TURNS, Circuit, clifford_with
from chemgadget.synthesis.pairwise.sweep import Sweep


def merge_links(circuit: Circuit) -> Circuit:
    """Make one link of two that agree at one end."""
    return cancel(circuit, _merge)


def trade_links_for_swaps(circuit: Circuit) -> Circuit:
    """Also make one link of two that agree at neither end. This changes the permutation."""
    return cancel(circuit, _merge, _trade)


def _merge(sweep: Sweep, link: Link, place: int, earlier: Link) -> bool:
    if link.first_letter == earlier.first_letter:
        link, earlier = link.flipped(), earlier.flipped()
    wire, letter, control, axis = link
    if axis != earlier.second_letter or letter == earlier.first_letter:
        return False
    if not sweep.is_clear(place, control, axis):
        return False
    meet_here = sweep.is_clear(place, wire, earlier.first_letter)
    if not meet_here and not sweep.is_clear(place, wire, letter):
        return False
    # The two letters multiply to +-i times the third, and a controlled i is a quarter turn.
    sweep.frame.hold(control, TURNS[axis][handedness(letter, earlier.first_letter)])
    merged = Link(wire, letter ^ earlier.first_letter, control, axis)
    if meet_here:
        sweep.remove(place)
        sweep.add_link(merged)
    else:
        sweep.put_link(place, merged)
    return True


def _trade(sweep: Sweep, link: Link, place: int, earlier: Link) -> bool:
    """CX(a, b); CX(b, a) = CX(b, a); SWAP, in whatever bases the two links have."""
    if link.first_letter == earlier.first_letter or link.second_letter == earlier.second_letter:
        return False
    if not sweep.is_last(place, earlier):
        return False
    exchange = clifford_with(
        {link.second_letter: earlier.first_letter, earlier.second_letter: link.first_letter}
    )
    sweep.remove(place)
    sweep.frame.hold_swap(link.first, link.second)
    sweep.frame.hold(link.first, exchange)
    sweep.frame.hold(link.second, INVERSE[exchange])
    sweep.add_link(link)
    return True
