"""The 24 one-qubit Cliffords, each known by a number, and tables of how they combine.

A signed letter is 1, 2 or 3 for X, Z or Y, and is negative where the Pauli is.
"""

from itertools import permutations, product

from chemgadget.gadgets.moves import handedness
from chemgadget.gadgets.strings import X, Y, Z
from chemgadget.synthesis.gates import Gate


def _pulled(x: int, z: int) -> tuple[int, ...]:
    y = (1 if x * z > 0 else -1) * handedness(abs(z), abs(x)) * (abs(x) ^ abs(z))
    return 0, x, z, y, -y, -z, -x


# PULLED[C][P] is the signed letter C^-1 P C: what P, after C, looks like before it. A negative P
# indexes from the end.
PULLED = [
    _pulled(x_sign * x, z_sign * z)
    for x, z in permutations((X, Z, Y), 2)
    for x_sign, z_sign in product((1, -1), repeat=2)
]
IDENTITY = 0

# THEN[first][second] is the one after the other.
THEN = [
    [PULLED.index(tuple(first[letter] for letter in second)) for second in PULLED]
    for first in PULLED
]
INVERSE = [products.index(IDENTITY) for products in THEN]


def clifford_with(images: dict[int, int]) -> int:
    """The Clifford that pulls two letters back to these signed letters."""
    return next(
        clifford
        for clifford, pulled in enumerate(PULLED)
        if all(pulled[letter] == image for letter, image in images.items())
    )


def _turns_about(axis: int) -> list[int]:
    other = Z if axis == X else X
    quarter = clifford_with({axis: axis, other: -handedness(axis, other) * (axis ^ other)})
    return [IDENTITY, quarter, THEN[quarter][quarter], INVERSE[quarter]]


TURNS = {axis: _turns_about(axis) for axis in (X, Z, Y)}  # By letter and by quarter turns.

CLIFFORD_OF: dict[int, int] = {
    Gate.X: TURNS[X][2],
    Gate.Y: TURNS[Y][2],
    Gate.Z: TURNS[Z][2],
    Gate.H: clifford_with({X: Z, Z: X}),
    Gate.S: TURNS[Z][1],
    Gate.S_DAG: TURNS[Z][3],
    Gate.SQRT_X: TURNS[X][1],
    Gate.SQRT_X_DAG: TURNS[X][3],
}


def _shortest_spellings() -> dict[int, tuple[int, ...]]:
    spellings: dict[int, tuple[int, ...]] = {IDENTITY: ()}
    queue = [IDENTITY]
    for start in queue:
        for gate, clifford in CLIFFORD_OF.items():
            if (reached := THEN[start][clifford]) not in spellings:
                spellings[reached] = (*spellings[start], gate)
                queue.append(reached)
    return spellings


SPELLINGS = _shortest_spellings()  # The fewest gates that make each Clifford.
