"""One sweep along a circuit, in which each operation may combine with an earlier one."""

from collections import defaultdict
from collections.abc import Callable
from itertools import islice

from chemgadget.gadgets.links import Link
from chemgadget.synthesis.pairwise.circuit import Circuit, Rotation
from chemgadget.synthesis.pairwise.frame import Frame

# How many commuting operations to look past. A bound keeps the time linear when all commute.
REACH = 64

# A rule gets a link, and the place and value of the last link on the same qubits. If it can
# combine them, it edits the sweep and says so.
Rule = Callable[["Sweep", Link, int, Link], bool]


class Sweep:
    """The operations kept so far. Two commute if they have the same letter wherever they meet."""

    def __init__(self, circuit: Circuit, *rules: Rule) -> None:
        self.frame = Frame(circuit)
        self.kept: list[Link | Rotation | None] = []
        self._rules = rules
        self._letters: list[dict[int, int]] = [{} for _ in range(circuit.qubits)]  # By place.
        self._links: dict[tuple[int, int], list[int]] = defaultdict(list)  # Places, by qubits.

    def result(self) -> Circuit:
        return self.frame.after([operation for operation in self.kept if operation])

    def add_link(self, link: Link) -> None:
        if link.first > link.second:
            link = link.flipped()
        places = self._links[link.first, link.second]
        if places and isinstance(earlier := self.kept[places[-1]], Link):
            for rule in self._rules:
                if rule(self, link, places[-1], earlier):
                    return
        places.append(len(self.kept))
        self.kept.append(None)
        self.put_link(places[-1], link)

    def put_link(self, place: int, link: Link) -> None:
        """Fill a place that belongs to these two qubits."""
        self.kept[place] = link if link.first < link.second else link.flipped()
        self._letters[link.first][place] = link.first_letter
        self._letters[link.second][place] = link.second_letter

    def add_rotation(self, rotation: Rotation) -> None:
        self._letters[rotation.qubit][len(self.kept)] = rotation.letter
        self.kept.append(rotation)

    def remove(self, place: int) -> None:
        """Take out a rotation, or the last link on its qubits."""
        operation, self.kept[place] = self.kept[place], None
        if isinstance(operation, Link):
            del self._letters[operation.first][place], self._letters[operation.second][place]
            self._links[operation.first, operation.second].pop()
        elif operation:
            del self._letters[operation.qubit][place]

    def latest(self, wire: int) -> "islice[tuple[int, int]]":
        """The places and letters of the operations within reach on a wire, last first."""
        return islice(reversed(self._letters[wire].items()), REACH)

    def is_clear(self, place: int, wire: int, letter: int) -> bool:
        """Whether all that follows `place` on this wire commutes with `letter`."""
        for later, found in self.latest(wire):
            if later == place or found != letter:
                return later == place
        return False

    def is_last(self, place: int, link: Link) -> bool:
        """Whether the link at `place` commutes with all that follows it."""
        return self.is_clear(place, link.first, link.first_letter) and self.is_clear(
            place, link.second, link.second_letter
        )
