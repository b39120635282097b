"""A run of one-qubit gates, as the fewest turns Z(a) X(b) Z(c) whose angles stay linear.

Nothing goes through a matrix, so symbols and tiny angles survive.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, product, takewhile
from typing import NamedTuple

from chemgadget.gadgets.angles import Angle, scaled, total
from chemgadget.gadgets.strings import X, Z
from chemgadget.synthesis.one_qubit_cliffords import (
    CLIFFORD_OF,
    IDENTITY,
    INVERSE,
    PULLED,
    THEN,
    TURNS,
)


class Euler(NamedTuple):
    """Turns about Z, X and Z in that order, each by some quarter turns and perhaps an angle."""

    quarter_turns: tuple[int, ...]
    angles: tuple[Angle | None, ...]


class OneQubitGates:
    """The gates that wait on one qubit, held as rotations and then one Clifford."""

    def __init__(self) -> None:
        self._rotations: list[tuple[int, Angle]] = []
        self._clifford = IDENTITY

    def apply(self, gate: int) -> None:
        self._clifford = THEN[self._clifford][CLIFFORD_OF[gate]]

    def rotate(self, letter: int, angle: Angle) -> None:
        axis = PULLED[self._clifford][letter]
        angle = scaled(angle, math.copysign(1, axis))
        # Sine and cosine reduce a huge angle exactly, which dividing it by pi would not.
        if abs(angle.constant) > math.pi:
            reduced = math.atan2(math.sin(angle.constant), math.cos(angle.constant))
            angle = angle._replace(constant=reduced)
        if self._rotations and self._rotations[-1][0] == abs(axis):
            angle = total([self._rotations.pop()[1], angle])
        self._rotations.append((abs(axis), angle))

    @property
    def keeps_z(self) -> bool:
        """Whether the run takes Z to plus or minus Z, and so can wait until after a CZ."""
        return abs(PULLED[self._clifford][Z]) == Z and all(a == Z for a, _ in self._rotations)

    @property
    def flips(self) -> bool:
        return PULLED[self._clifford][Z] == -Z

    def drain(self) -> Iterator[Euler]:
        """Empty the run. One rotation among any Cliffords fits a single gate, unless it is tiny."""
        while self._rotations or self._clifford != IDENTITY:
            yield self._take(self._next_shape())

    def _next_shape(self) -> "_Shape":
        first, shapes = self._rotations[:4], _shapes()
        axes = tuple(axis for axis, _ in takewhile(lambda each: not _is_tiny(each[1]), first))
        if len(axes) == len(first) and (axes, self._clifford) in shapes:
            return shapes[axes, self._clifford]
        if not axes:
            return shapes[(first[0][0],), IDENTITY]
        return next(shapes[key] for taken in (3, 2, 1) if (key := (axes[:taken], None)) in shapes)

    def _take(self, shape: "_Shape") -> Euler:
        angles: list[Angle | None] = [None] * 3
        for (turn, sign), (_, angle) in zip(shape.turns, self._rotations, strict=False):
            angles[turn] = scaled(angle, sign)
        rest = self._rotations[len(shape.turns) :]
        # What remains is now seen from after this gate.
        undone = INVERSE[shape.clifford]
        images = [(PULLED[undone][axis], angle) for axis, angle in rest]
        self._rotations = [(abs(a), scaled(angle, math.copysign(1, a))) for a, angle in images]
        self._clifford = THEN[undone][self._clifford]
        return Euler(shape.quarter_turns, tuple(angles))


def _is_tiny(angle: Angle) -> bool:
    """Whether it needs a gate of its own, as adding it to quarter turns would round it away."""
    return not angle.coefficients and 0 < abs(angle.constant) < 1e-9


class _Shape(NamedTuple):
    quarter_turns: tuple[int, ...]
    clifford: int  # Their product.
    turns: tuple[tuple[int, int], ...]  # For each rotation, the turn that takes it and its sign.


@cache
def _shapes() -> dict[tuple[tuple[int, ...], int | None], _Shape]:
    """Every run that fits one gate, by its axes and its Clifford; None stands for any."""
    shapes: dict[tuple[tuple[int, ...], int | None], _Shape] = {}
    for quarter_turns in product((0, 1, -1, 2), repeat=3):
        clifford, axes = IDENTITY, []
        for letter, count in zip((Z, X, Z), quarter_turns, strict=True):
            axes.append(PULLED[clifford][letter])
            clifford = THEN[clifford][TURNS[letter][count]]
        for chosen in (some for size in range(4) for some in combinations((0, 1, 2), size)):
            turns = tuple((turn, 1 if axes[turn] > 0 else -1) for turn in chosen)
            for ending in (clifford, None):
                key = tuple(abs(axes[turn]) for turn in chosen), ending
                shapes.setdefault(key, _Shape(quarter_turns, clifford, turns))
    return shapes
