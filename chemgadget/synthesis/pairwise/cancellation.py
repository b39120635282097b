"""Cancel inverse gates and merge rotations, through any gates that commute with them."""

from chemgadget.gadgets.angles import ROUNDING, quarter_turns, total
from chemgadget.gadgets.moves import Move
from chemgadget.synthesis.one_qubit_cliffords import TURNS
from chemgadget.synthesis.pairwise.circuit import Circuit, Rotation
from chemgadget.synthesis.pairwise.sweep import Rule, Sweep


def cancel(circuit: Circuit, *rules: Rule) -> Circuit:
    """Remove equal moves in twos, and add up the angles of rotations about one axis.

    Further rules share the sweep, since they and cancellation open the way for each other.
    """
    sweep = Sweep(circuit, _cancel_moves, *rules)
    for operation in sweep.frame:
        if isinstance(operation, Move):
            sweep.add_move(operation)
        elif not _merge_rotation(sweep, operation):
            sweep.add_rotation(operation)
    return sweep.result()


def _cancel_moves(sweep: Sweep, move: Move, place: int, earlier: Move) -> bool:
    cancels = move == earlier and sweep.is_last(place, earlier)
    if cancels:
        sweep.remove(place)
    return cancels


def _merge_rotation(sweep: Sweep, rotation: Rotation) -> bool:
    for place, letter in sweep.latest(rotation.qubit):
        if letter != rotation.letter:
            break
        if isinstance(earlier := sweep.kept[place], Rotation):
            angle = total([earlier.angle, rotation.angle], ROUNDING)
            if (turns := quarter_turns(angle)) is None:
                sweep.kept[place] = rotation._replace(angle=angle)
            else:
                sweep.remove(place)
                sweep.frame.hold(rotation.qubit, TURNS[letter][turns])
            return True
    return False
