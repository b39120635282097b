"""A stack that sees through numeric rewrites, such as Euler's and KAK, which change the angles.

An undone rotation that cancels with nothing waits on the stack. Once the last of a rewritten
block is there, the block and the source rotations beneath it multiply out to a Clifford.
"""

import math
from collections import deque
from collections.abc import Iterator

from chemgadget.synthesis.verification.paulis import Pauli
from chemgadget.synthesis.verification.rotations import CONSTANT, PauliRotation
from chemgadget.synthesis.verification.stack import RotationStack
from chemgadget.synthesis.verification.subgroup import Subgroup

# A product is compared with an absolute tolerance, so only angles at least this far from Clifford
# take part: even the commutator of two of them is well above the largest error allowed.
SMALLEST_ANGLE = 5e-5
ERROR_PER_ROTATION, LARGEST_ERROR = 2e-14, 5e-12

# Bounds on the search. Passing one can lose a proof, but never make one.
SKIPPED = 2000
PRODUCTS_PER_ROTATION = 16
WAITING_PER_QUBIT = 16


class RewriteStack(RotationStack):
    """Expects the source first, and then the rewritten circuit, undone."""

    def __init__(self, qubits: int) -> None:
        super().__init__(qubits)
        self._waiting: dict[int, Pauli] = {}
        self._patience = WAITING_PER_QUBIT * (qubits + 1)

    def is_hopeless(self) -> bool:
        return len(self._waiting) > self._patience

    def push(self, rotation: PauliRotation) -> None:
        top = len(self.rotations)
        super().push(rotation)
        if rotation.undone and len(self.rotations) > top:
            self._waiting[top] = self._at(top).string
            if _is_plain(rotation):
                any(map(self._close, self._groups(top)))

    def _may_merge(self, old: PauliRotation, new: PauliRotation, sign: int) -> bool:
        """A rewritten rotation must not spill into a twin from outside its block."""
        if old.undone == new.undone or not _is_plain(new):
            return True
        return self._quarter_turns(old.plus(new, sign)) is not None

    def _remove(self, place: int) -> None:
        super()._remove(place)
        self._waiting.pop(place, None)

    def _groups(self, top: int) -> Iterator[Subgroup]:
        """The group of the waiting strings tied to the top one, then that of all of them."""
        tied, size = Subgroup(), 0
        tied.extend([self._waiting[top]])
        while size < len(tied.generators):
            size = len(tied.generators)
            if not tied.extend(
                string
                for string in self._waiting.values()
                if any(map(string.anticommutes, tied.generators))
            ):
                return
        yield tied
        whole = Subgroup()
        if whole.extend(self._waiting.values()) and len(whole.generators) > size:
            yield whole

    def _close(self, group: Subgroup) -> bool:
        """Absorb some rotations of the group, if they can all rise to the top and are Clifford."""
        places = self._members(group)
        members = [self._at(place) for place in places]
        # A member can rise only with those above it that anticommute with it.
        needs, by_string = [], dict.fromkeys((member.string for member in members), 0)
        for number, member in enumerate(members):
            needs.append(
                sum(bits for s, bits in by_string.items() if s.anticommutes(member.string))
            )
            by_string[member.string] |= 1 << number
        waiting = sum(place in self._waiting for place in places)  # These are the first members.
        product = group.one()
        for member in members[:waiting]:
            product = group.rotated(product, member.string, member.terms[CONSTANT])
        queue = deque([((1 << waiting) - 1, product)])
        seen: set[int] = set()
        while queue and len(seen) <= PRODUCTS_PER_ROTATION * len(members):
            chosen, product = queue.popleft()
            error = min(ERROR_PER_ROTATION * (chosen.bit_count() + 8), LARGEST_ERROR)
            if chosen and (turns := group.undoing_turns(product, error)) is not None:
                for number, place in enumerate(places):
                    if chosen >> number & 1:
                        self._remove(place)
                for string, quarter_turns in reversed(turns):
                    self.clifford.prepend(string, -quarter_turns)
                return True
            for bits in by_string.values():
                bit = bits & ~chosen & -(bits & ~chosen)  # The highest left on this string.
                number = bit.bit_length() - 1
                if bit and not needs[number] & ~chosen and chosen | bit not in seen:
                    seen.add(chosen | bit)
                    string, angle = members[number].string, members[number].terms[CONSTANT]
                    queue.append((chosen | bit, group.rotated(product, string, angle)))
        return False

    def _members(self, group: Subgroup) -> list[int]:
        """The places, from the top down, of the group's rotations that no outsider holds down."""
        places: list[int] = []
        free = set(list(group.indices)[1:])
        for depth, place in enumerate(reversed(range(len(self.rotations)))):
            if not free or depth - len(places) > SKIPPED:
                break
            if rotation := self.rotations[place]:
                if rotation.string in free and _is_plain(rotation):
                    places.append(place)
                elif any(map(rotation.string.anticommutes, group.generators)):
                    free = {string for string in free if not string.anticommutes(rotation.string)}
        return places


def _is_plain(rotation: PauliRotation) -> bool:
    """Whether the angle is a number that is far enough from Clifford to be multiplied out."""
    return (
        rotation.terms.keys() == {CONSTANT}
        and abs(math.remainder(rotation.terms[CONSTANT], math.pi / 2)) >= SMALLEST_ANGLE
    )
