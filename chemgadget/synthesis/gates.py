"""The gate list: a circuit as one integer array, with its own count and depth."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Self

import numpy as np

from chemgadget.gadgets.angles import Angles, Values


class Gate(IntEnum):
    """Cliffords go by Stim's names. RP(a) is exp(-i a P / 2), and RX + letter - 1 is RP."""

    X = 0
    Z = 1
    Y = 2
    H = 3
    S = 4
    S_DAG = 5
    SQRT_X = 6
    SQRT_X_DAG = 7
    CX = 8
    CZ = 9
    RX = 10
    RZ = 11
    RY = 12


INVERSES = np.arange(len(Gate))
INVERSES[[Gate.S, Gate.S_DAG]] = Gate.S_DAG, Gate.S
INVERSES[[Gate.SQRT_X, Gate.SQRT_X_DAG]] = Gate.SQRT_X_DAG, Gate.SQRT_X

NO_QUBIT = -1

GateRow = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class GateList:
    """Gates applied first to last.

    Each of `rows` is (gate, qubit, second qubit or NO_QUBIT); a CX names its control first.
    The k-th rotation turns by the k-th of `angles`. What enters on wire k leaves on wire
    `permutation[k]`.
    """

    qubits: int
    rows: np.ndarray
    angles: Angles
    permutation: tuple[int, ...]

    @classmethod
    def of(
        cls,
        qubits: int,
        rows: Sequence[GateRow] | np.ndarray,
        angles: Angles | None = None,
        permutation: Sequence[int] | None = None,
    ) -> Self:
        return cls(
            qubits,
            np.asarray(rows, np.int16).reshape(-1, 3),
            Angles.numeric([]) if angles is None else angles,
            tuple(map(int, range(qubits) if permutation is None else permutation)),
        )

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def pairs(self) -> np.ndarray:
        """The qubits of each two-qubit gate."""
        return self.rows[self.rows[:, 2] != NO_QUBIT, 1:]

    @property
    def two_qubit_gates(self) -> int:
        return len(self.pairs)

    @cached_property
    def two_qubit_depth(self) -> int:
        depths = [0] * self.qubits
        for first, second in zip(*self.pairs.T.tolist(), strict=True):
            depths[first] = depths[second] = max(depths[first], depths[second]) + 1
        return max(depths, default=0)

    @property
    def permutes(self) -> bool:
        return self.permutation != tuple(range(self.qubits))

    def then(self, later: "GateList") -> Self:
        """Append `later`, whose qubits are found where this list has left them."""
        moved = later.relabelled(self.permutation, self.qubits)
        return self.of(
            self.qubits,
            np.vstack([self.rows, moved.rows]),
            Angles.concatenate([self.angles, later.angles]),
            [self.permutation[wire] for wire in later.permutation],
        )

    def relabelled(self, wires: Sequence[int] | np.ndarray, qubits: int) -> Self:
        """The same circuit with qubit k on `wires[k]`, among this many qubits."""
        lookup = np.array([*wires, NO_QUBIT])
        permutation = np.arange(qubits)
        permutation[lookup[:-1]] = lookup[list(self.permutation)]
        rows = np.column_stack([self.rows[:, 0], lookup[self.rows[:, 1:]]])
        return self.of(qubits, rows, self.angles, permutation.tolist())

    def inverse(self) -> Self:
        """The gates that undo these, relabelled to start with qubit k on wire k."""
        rows = self.rows[::-1].copy()
        rows[:, 0] = INVERSES[rows[:, 0]]
        origins = np.argsort(self.permutation)
        backwards = self.of(self.qubits, rows, self.angles[::-1].scaled(-1.0), origins.tolist())
        return backwards.relabelled(origins, self.qubits)

    def bind(self, values: Values) -> Self:
        return replace(self, angles=Angles.numeric(self.angles.evaluate(values)))
