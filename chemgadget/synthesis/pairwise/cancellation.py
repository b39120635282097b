"""Cancel inverse gates and merge rotations, through any gates that commute with them."""

from chemgadget.gadgets.angles import ROUNDING, Angle, quarter_turns
from chemgadget.gadgets.links import Link
from chemgadget.synthesis.pairwise.circuit import TURNS, Circuit, Rotation
from chemgadget.synthesis.pairwise.sweep import Rule, Sweep


def cancel(circuit: Circuit, *rules: Rule) -> Circuit:
    """Remove equal links in twos, and add up the angles of rotations about one axis.

    Further rules share the sweep, since they and cancellation open the way for each other.
    """
    sweep = Sweep(circuit, _cancel_links, *rules)
    for operation in sweep.frame:
        if isinstance(operation, Link):
            sweep.add_link(operation)
        elif not _merge_rotation(sweep, operation):
            sweep.add_rotation(operation)
    return sweep.result()


def _cancel_links(sweep: Sweep, link: Link, place: int, earlier: Link) -> bool:
    cancels = link == earlier and sweep.is_last(place, earlier)
    if cancels:
        sweep.remove(place)
    return cancels


def _merge_rotation(sweep: Sweep, rotation: Rotation) -> bool:
    for place, letter in sweep.latest(rotation.qubit):
        if letter != rotation.letter:
            break
        if isinstance(earlier := sweep.kept[place], Rotation):
            angle = _sum(earlier.angle, rotation.angle)
            if (turns := quarter_turns(angle)) is None:
                sweep.kept[place] = rotation._replace(angle=angle)
            else:
                sweep.remove(place)
                sweep.frame.hold(rotation.qubit, TURNS[letter][turns])
            return True
    return False


def _sum(first: Angle, second: Angle) -> Angle:
    def add(one: float, other: float) -> float:
        return one + other if abs(one + other) > ROUNDING * abs(one) else 0.0

    terms = dict(first.coefficients)
    for name, value in second.coefficients.items():
        terms[name] = add(terms.get(name, 0.0), value)
    nonzero = {name: value for name, value in terms.items() if value}
    return Angle(add(first.constant, second.constant), nonzero)
