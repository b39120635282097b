"""Stacks of Pauli rotations, in which a newcomer merges with any twin that it can reach."""

import math
from collections import defaultdict
from dataclasses import dataclass

import stim

from chemgadget.gadgets.angles import Angle

# What counts as rounding, relative to the largest angle met on the same string. There is no
# absolute tolerance, so a tiny angle is checked as strictly as a large one.
TOLERANCE = 1e-13

_CONSTANT = ""  # The key of an angle's constant, among its coefficients.


@dataclass(eq=False, slots=True)
class Rotation:
    """A rotation about an unsigned string, whose bits are `x` and `z`."""

    x: int
    z: int
    terms: dict[str, float]

    def commutes(self, other: "Rotation") -> bool:
        return ((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2 == 0


class RotationStack:
    """A product of rotations, as a unitary."""

    def __init__(self, qubits: int) -> None:
        self.qubits = qubits
        self.rotations: list[Rotation] = []
        self._members: dict[int, int] = defaultdict(int)
        self._scales: dict[tuple[int, str], float] = defaultdict(float)

    def __len__(self) -> int:
        return len(self.rotations)

    def push(self, string: stim.PauliString, angle: Angle) -> int:
        """Multiply by a rotation about a signed string.

        A Clifford rotation is never stacked. If one is left, it is returned as quarter turns
        about the same string, and belongs after the stack.
        """
        x, z = (int.from_bytes(bits, "little") for bits in string.to_numpy(bit_packed=True))
        sign = int(string.sign.real)
        terms = {_CONSTANT: angle.constant, **angle.coefficients}
        new = Rotation(x, z, {name: sign * value for name, value in terms.items()})
        if self._is_phase(new):
            return 0
        family = self._family(new)
        for name, value in terms.items():
            self._scales[family, name] = max(self._scales[family, name], abs(value))
        # The same Clifford may be written as a gate or as a rotation, so neither may merge.
        if not angle.constant or self._quarter_turns(new, abs(angle.constant)) is None:
            place, relative_sign = self._find_twin(new) if self._members[family] else (-1, 0)
            if relative_sign:
                return sign * relative_sign * self._merge(place, new, relative_sign)
        turns = self._quarter_turns(new, self._scales[family, _CONSTANT])
        if turns is None:
            self._append(new)
        return sign * (turns or 0)

    def _find_twin(self, new: Rotation) -> tuple[int, int]:
        """The place of a reachable rotation that acts like `new`, and with what sign; else 0."""
        for place in reversed(range(len(self))):
            old = self.rotations[place]
            if not old.commutes(new):
                break
            if old.x == new.x and (sign := self._relative_sign(place, new)):
                return place, sign
        return -1, 0

    def _merge(self, place: int, new: Rotation, sign: int) -> int:
        old = self.rotations[place]
        for name, value in new.terms.items():
            old.terms[name] = old.terms.get(name, 0.0) + sign * value
        turns = self._quarter_turns(old, self._scales[self._family(old), _CONSTANT])
        if turns is not None:
            self._remove(place)
        return turns or 0

    def _quarter_turns(self, rotation: Rotation, scale: float) -> int | None:
        """The angle in quarter turns, if it is fixed and whole to within rounding."""
        family = self._family(rotation)
        for name, value in rotation.terms.items():
            if name != _CONSTANT and abs(value) > TOLERANCE * self._scales[family, name]:
                return None
        constant = rotation.terms[_CONSTANT]
        turns = round(constant / (math.pi / 2))
        # The cap keeps a huge angle from making every angle whole.
        tolerance = TOLERANCE * min(scale, 1e4)
        return turns if abs(constant - turns * (math.pi / 2)) <= tolerance else None

    def _append(self, new: Rotation) -> None:
        self.rotations.append(new)
        self._members[self._family(new)] += 1

    def _remove(self, place: int) -> None:
        self._members[self._family(self.rotations.pop(place))] -= 1

    def _family(self, rotation: Rotation) -> int:
        """A number that twins share."""
        return rotation.x << self.qubits | rotation.z

    def _is_phase(self, new: Rotation) -> bool:
        return not (new.x or new.z)

    def _relative_sign(self, place: int, new: Rotation) -> int:
        return int(self.rotations[place].z == new.z)


class StateStack(RotationStack):
    """A product of rotations acting on |0...0>.

    A string of Z that commutes with every rotation so far is 1 on the state, so two strings that
    differ by such a factor act alike.
    """

    def __init__(self, qubits: int) -> None:
        super().__init__(qubits)
        # A basis of the rotations' X parts, each with the place where it first appears.
        self._basis: list[tuple[int, int]] = []

    def _append(self, new: Rotation) -> None:
        super()._append(new)
        self._extend_basis(len(self) - 1)

    def _remove(self, place: int) -> None:
        super()._remove(place)
        if self._basis and self._basis[-1][0] >= place:
            self._basis = [entry for entry in self._basis if entry[0] < place]
            for later in range(place, len(self)):
                self._extend_basis(later)

    def _extend_basis(self, place: int) -> None:
        x = self.rotations[place].x
        for _, vector in self._basis:
            x = min(x, x ^ vector)
        if x:
            self._basis.append((place, x))

    def _stabilises(self, z: int, until: int) -> bool:
        return all((z & x).bit_count() % 2 == 0 for place, x in self._basis if place <= until)

    def _family(self, rotation: Rotation) -> int:
        return rotation.x

    def _is_phase(self, new: Rotation) -> bool:
        return not new.x and self._stabilises(new.z, len(self))

    def _relative_sign(self, place: int, new: Rotation) -> int:
        old = self.rotations[place]
        if not self._stabilises(old.z ^ new.z, place):
            return 0
        # Each string is i^(its count of Y) X^x Z^z, and the two Z parts act alike.
        surplus = (new.x & new.z).bit_count() - (old.x & old.z).bit_count()
        return 1 if surplus % 4 == 0 else -1
