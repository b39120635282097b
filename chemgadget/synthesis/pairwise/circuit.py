"""The form of circuit that the passes share: moves, rotations and one-qubit Cliffords."""

from collections.abc import Callable
from typing import NamedTuple

from chemgadget.gadgets.angles import Angle
from chemgadget.gadgets.euler import is_rewritable
from chemgadget.gadgets.moves import Move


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
    """A one-qubit Clifford, by its number in one_qubit_cliffords.py."""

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
