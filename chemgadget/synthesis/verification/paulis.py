"""Pauli strings as Python integers, and the little linear algebra that the stacks need."""

from typing import NamedTuple

import numpy as np

from chemgadget.gadgets.strings import PauliStrings


class Pauli(NamedTuple):
    """An unsigned Hermitian string, by its bits."""

    x: int
    z: int

    def anticommutes(self, other: "Pauli") -> bool:
        return ((self.x & other.z) ^ (self.z & other.x)).bit_count() % 2 == 1

    def times(self, other: "Pauli") -> tuple["Pauli", int]:
        """The string R and the power k for which self * other = i^k R."""
        x, z = self.x ^ other.x, self.z ^ other.z
        ys = (self.x & self.z).bit_count() + (other.x & other.z).bit_count() - (x & z).bit_count()
        return Pauli(x, z), (ys + 2 * (self.z & other.x).bit_count()) % 4


IDENTITY = Pauli(0, 0)

Signed = tuple[Pauli, int]


def as_paulis(strings: PauliStrings) -> list[Pauli]:
    return list(map(Pauli, _as_integers(strings.x), _as_integers(strings.z)))


def _as_integers(rows: np.ndarray) -> list[int]:
    shifts = 64 * np.arange(rows.shape[1]).astype(object)
    return (rows.astype(object) << shifts).sum(axis=1).tolist()


class Clifford:
    """A product C of quarter turns, held as C^-1 P C for P = X0, Z0, X1, Z1 and so on."""

    def __init__(self, qubits: int) -> None:
        bits = [1 << qubit for qubit in range(qubits)]
        self.images: list[Signed] = [
            (string, 1) for bit in bits for string in (Pauli(bit, 0), Pauli(0, bit))
        ]
        self._turns: list[Pauli] = []

    def pull(self, string: Pauli) -> Signed:
        """C^-1 P C."""
        if not self._turns:
            return string, 1
        product, power = IDENTITY, (string.x & string.z).bit_count()
        for part, bits in enumerate(string):
            while bits:
                qubit = bits.bit_length() - 1
                bits ^= 1 << qubit
                image, sign = self.images[2 * qubit + part]
                product, gained = product.times(image)
                power += gained + 1 - sign
        return product, 1 - power % 4

    def prepend(self, axis: Pauli, quarter_turns: int) -> None:
        """Put a rotation before all the others."""
        for _ in range(quarter_turns % 4):
            self._turns.append(axis)
            for row, (image, sign) in enumerate(self.images):
                if image.anticommutes(axis):
                    product, power = axis.times(image)
                    self.images[row] = product, sign * (power - 2)  # It becomes i * axis * image.

    def inverse(self) -> "Clifford":
        inverse = Clifford(len(self.images) // 2)
        for axis in reversed(self._turns):
            inverse.prepend(axis, -1)
        return inverse


class Span:
    """A basis for strings that have places, in which later strings displace earlier ones.

    The vectors from any place onwards then span all the strings from that place onwards.
    """

    def __init__(self) -> None:
        self._vectors: dict[int, tuple[int, int, int]] = {}  # (place, x, z), by leading bit.

    def add(self, place: int, string: Pauli) -> None:
        x, z = string
        while lead := x.bit_length() or -z.bit_length():
            held = self._vectors.get(lead, (-1, 0, 0))
            if held[0] < place:
                self._vectors[lead] = place, x, z
                if held[0] < 0:
                    return
                place = held[0]
            x, z = x ^ held[1], z ^ held[2]

    def last_anticommuting(self, string: Pauli) -> int:
        """The last place at which a string anticommutes with this one, or -1."""
        places = (
            place
            for place, x, z in self._vectors.values()
            if ((x & string.z) ^ (z & string.x)).bit_count() % 2
        )
        return max(places, default=-1)
