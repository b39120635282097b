"""Shrink two CX that only one-qubit Cliffords separate.

As moves, the two have the same letter at both ends, at one or at neither. They make no move, one
move, or one move and a swap.
"""

from chemgadget.gadgets.moves import Move, handedness
from chemgadget.synthesis.one_qubit_cliffords import INVERSE, TURNS, clifford_with
from chemgadget.synthesis.pairwise.cancellation import cancel
from chemgadget.synthesis.pairwise.circuit import Circuit
from chemgadget.synthesis.pairwise.sweep import Sweep


def merge_moves(circuit: Circuit) -> Circuit:
    """Make one move of two that agree at one end."""
    return cancel(circuit, _merge)


def trade_moves_for_swaps(circuit: Circuit) -> Circuit:
    """Also make one move of two that agree at neither end. This changes the permutation."""
    return cancel(circuit, _merge, _trade)


def _merge(sweep: Sweep, move: Move, place: int, earlier: Move) -> bool:
    if move.first_letter == earlier.first_letter:
        move, earlier = move.flipped(), earlier.flipped()
    wire, letter, control, axis = move
    if axis != earlier.second_letter or letter == earlier.first_letter:
        return False
    if not sweep.is_clear(place, control, axis):
        return False
    meet_here = sweep.is_clear(place, wire, earlier.first_letter)
    if not meet_here and not sweep.is_clear(place, wire, letter):
        return False
    # The two letters multiply to +-i times the third, and a controlled i is a quarter turn.
    sweep.frame.hold(control, TURNS[axis][handedness(letter, earlier.first_letter)])
    merged = Move(wire, letter ^ earlier.first_letter, control, axis)
    if meet_here:
        sweep.remove(place)
        sweep.add_move(merged)
    else:
        sweep.put_move(place, merged)
    return True


def _trade(sweep: Sweep, move: Move, place: int, earlier: Move) -> bool:
    """CX(a, b); CX(b, a) = CX(b, a); SWAP, in whatever bases the two moves have."""
    if move.first_letter == earlier.first_letter or move.second_letter == earlier.second_letter:
        return False
    if not sweep.is_last(place, earlier):
        return False
    exchange = clifford_with(
        {move.second_letter: earlier.first_letter, earlier.second_letter: move.first_letter}
    )
    sweep.remove(place)
    sweep.frame.hold_swap(move.first, move.second)
    sweep.frame.hold(move.first, exchange)
    sweep.frame.hold(move.second, INVERSE[exchange])
    sweep.add_move(move)
    return True
