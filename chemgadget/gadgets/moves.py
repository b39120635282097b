"""Moves, the two-qubit Cliffords that shorten strings, and the steps that shorten a pair.

A move applies Q to one qubit where P is -1 on the other, and is its own inverse. It is one CX
between changes of basis, so moves state the paper's rules once for every choice of letters: a
letter that anticommutes with its end of the move gains or loses the letter at the other end.
None of the steps here changes a sign.
"""

from collections.abc import Sequence
from typing import NamedTuple

from chemgadget.gadgets.strings import X, Z


class Move(NamedTuple):
    """The controlled-Pauli gate with these letters on these qubits. CX has Z, then X."""

    first: int
    first_letter: int
    second: int
    second_letter: int

    @property
    def wires(self) -> tuple[int, ...]:
        return self.first, self.second

    def flipped(self) -> "Move":
        """The same gate, named from its other end."""
        return Move(self.second, self.second_letter, self.first, self.first_letter)


class Overlap(NamedTuple):
    """The qubits of two strings, by what the strings do there."""

    common: list[int]
    first_only: list[int]
    second_only: list[int]
    clashes: list[int]

    @classmethod
    def of(cls, first: Sequence[int], second: Sequence[int]) -> "Overlap":
        overlap = cls([], [], [], [])
        for qubit, (one, other) in enumerate(zip(first, second, strict=True)):
            if one and other:
                (overlap.common if one == other else overlap.clashes).append(qubit)
            elif one or other:
                (overlap.first_only if one else overlap.second_only).append(qubit)
        return overlap


def fold(source: int, target: int, string: Sequence[int]) -> Move:
    """The move that takes the letter on `source` out of `string`, by way of that on `target`."""
    return Move(source, string[source], target, Z if string[target] == X else X)


def strip(common: int, clash: int, first: Sequence[int], second: Sequence[int]) -> Move:
    """The move that takes a common letter out of both strings, by way of a clash."""
    return Move(common, first[common], clash, first[clash] ^ second[clash])


def separate(one: int, another: int, first: Sequence[int], second: Sequence[int]) -> Move:
    """The move that, of two clashes, leaves `one` to the first string, `another` to the second."""
    return Move(one, second[one], another, first[another])


def halving(qubits: Sequence[int], roots: int = 1) -> tuple[list[tuple[int, int]], list[int]]:
    """The (source, target) steps of a balanced forest, and the at most `roots` qubits left."""
    steps: list[tuple[int, int]] = []
    holders = list(qubits)
    while len(holders) > roots:
        paired = 2 * min(len(holders) // 2, len(holders) - roots)
        steps += zip(holders[:paired:2], holders[1:paired:2], strict=True)
        holders = holders[1:paired:2] + holders[paired:]
    return steps, holders


def handedness(first: int, second: int) -> int:
    """The sign in (first)(second) = +-i (third), for two different letters."""
    return 1 if (first - second) % 3 == 1 else -1
