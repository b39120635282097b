"""The form of circuit that the passes share: moves, rotations and one-qubit Cliffords."""

from collections.abc import Callable
from itertools import permutations, product
from typing import NamedTuple

from chemgadget.gadgets.angles import Angle
from chemgadget.gadgets.euler import is_rewritable
from chemgadget.gadgets.moves import Move, handedness
from chemgadget.gadgets.strings import X, Y, Z


class Rotation(NamedTuple):
    qubit: int
    letter: int
    angle: Angle

    @property
    def wires(self) -> tuple[int, ...]:
        return (self.qubit,)

    @property
    def is_rewritable(self) -> bool:
        """Whether a numeric rewrite may take this rotation in."""
        return not self.angle.coefficients and is_rewritable(self.angle.constant)


class Local(NamedTuple):
    """A one-qubit Clifford, by its place in `CLIFFORDS`."""

    qubit: int
    clifford: int


Operation = Move | Rotation | Local


class Circuit(NamedTuple):
    """Operations applied first to last, after which qubit k is on wire `permutation[k]`."""

    operations: list[Operation]
    permutation: tuple[int, ...]

    @property
    def qubits(self) -> int:
        return len(self.permutation)

    def count_of(self, kind: type) -> int:
        return list(map(type, self.operations)).count(kind)


Pass = Callable[[Circuit], Circuit]

# A Clifford C is the tuple whose entry for the letter P is the signed letter C^-1 P C.
CLIFFORDS: list[tuple[int, ...]] = [
    (0, x_sign * x, z_sign * z, x_sign * z_sign * handedness(z, x) * (x ^ z))
    for x, z in permutations((X, Z, Y), 2)
    for x_sign, z_sign in product((1, -1), repeat=2)
]
IDENTITY = 0


def clifford_with(images: dict[int, int]) -> int:
    """The Clifford that has these entries for two letters."""
    return next(
        number
        for number, clifford in enumerate(CLIFFORDS)
        if all(clifford[letter] == image for letter, image in images.items())
    )


def _product(first: tuple[int, ...], second: tuple[int, ...]) -> int:
    images = tuple(first[image] if image >= 0 else -first[-image] for image in second)
    return CLIFFORDS.index(images)


def _turns_about(axis: int) -> list[int]:
    other = Z if axis == X else X
    quarter = clifford_with({axis: axis, other: -handedness(axis, other) * (axis ^ other)})
    return [IDENTITY, quarter, THEN[quarter][quarter], INVERSE[quarter]]


THEN = [[_product(first, second) for second in CLIFFORDS] for first in CLIFFORDS]
INVERSE = [products.index(IDENTITY) for products in THEN]
TURNS = {axis: _turns_about(axis) for axis in (X, Z, Y)}  # By letter and by quarter turns.
