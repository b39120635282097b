"""Excitations as plane rotations: exp(angle (T - T+)) turns each pair of determinants that T joins.

T is an alpha move times a beta move, so its pairs are all combinations of the two moves' hops
within a block. Only the hops are stored.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple, Self

import numpy as np

from chemgadget.chemistry.encoding import Encoding
from chemgadget.chemistry.excitations import Excitation
from chemgadget.jit import kernel, step
from chemgadget.vqe.evaluator.sector import BLOCKS, Move, Sector, Strings, run_starts


class _Table(NamedTuple):
    """One spin's hops between offsets, in runs by move and block."""

    starts: np.ndarray
    origins: np.ndarray
    targets: np.ndarray
    signs: np.ndarray


class Rotations(NamedTuple):
    """Excitation k is `signs[k]` times the alpha and beta moves that `moves[k]` numbers."""

    alpha: _Table
    beta: _Table
    moves: np.ndarray
    signs: np.ndarray

    @classmethod
    def of(cls, sector: Sector, encoding: Encoding, excitations: Sequence[Excitation]) -> Self:
        alpha: dict[Move, int] = {}
        beta: dict[Move, int] = {}
        moves, signs = [], []
        for excitation in excitations:
            first, second, sign = _split_by_spin(encoding, excitation)
            moves.append((alpha.setdefault(first, len(alpha)), beta.setdefault(second, len(beta))))
            signs.append(sign)
        tables = _table(sector.alpha, list(alpha)), _table(sector.beta, list(beta))
        return cls(*tables, np.array(moves, np.int64).reshape(-1, 2), np.array(signs, float))

    def chosen(self, indices: np.ndarray) -> Self:
        return self._replace(moves=self.moves[indices], signs=self.signs[indices])


@kernel
def rotate(rotations: Rotations, angles: np.ndarray, state: np.ndarray) -> None:
    """Apply the excitations to `state` in place, first to last."""
    for k in range(len(angles)):
        _turn(rotations, k, angles[k], state, None)


@kernel
def unwind(
    rotations: Rotations, angles: np.ndarray, state: np.ndarray, adjoint: np.ndarray
) -> np.ndarray:
    """The energy's derivative by each angle, from the final state and its product with H.

    Both are rotated back to the start in place, and each excitation is read off on the way.
    """
    slopes = np.empty(len(angles))
    for k in range(len(angles) - 1, -1, -1):
        slopes[k] = 2 * _turn(rotations, k, -angles[k], state, adjoint)
    return slopes


@step
def _turn(
    rotations: Rotations, k: int, angle: float, state: np.ndarray, adjoint: np.ndarray | None
) -> float:
    """Rotate `state`. Given an adjoint, rotate it too and return <adjoint| T - T+ |state>."""
    alpha, beta = rotations.alpha, rotations.beta
    cosine, sine, overlap = np.cos(angle), np.sin(angle) * rotations.signs[k], 0.0
    for block in range(BLOCKS):
        rows = rotations.moves[k, 0] * BLOCKS + block
        columns = rotations.moves[k, 1] * BLOCKS + block
        for i in range(alpha.starts[rows], alpha.starts[rows + 1]):
            for j in range(beta.starts[columns], beta.starts[columns + 1]):
                origin = alpha.origins[i] + beta.origins[j]
                target = alpha.targets[i] + beta.targets[j]
                sign = alpha.signs[i] * beta.signs[j]
                if adjoint is not None:
                    forward = adjoint[target] * state[origin]
                    overlap += sign * (forward - adjoint[origin] * state[target])
                    _mix(adjoint, origin, target, cosine, sign * sine)
                _mix(state, origin, target, cosine, sign * sine)
    return overlap * rotations.signs[k]


@step
def _mix(state: np.ndarray, origin: int, target: int, cosine: float, sine: float) -> None:
    first, second = state[origin], state[target]
    state[origin] = cosine * first - sine * second
    state[target] = sine * first + cosine * second


def _split_by_spin(encoding: Encoding, excitation: Excitation) -> tuple[Move, Move, int]:
    """T's alpha move, its beta move, and the sign of pulling them apart."""
    places = [encoding.places[mode] for mode in excitation.sources + excitation.targets[::-1]]
    swaps = sum(first > second for (first, _), (second, _) in combinations(places, 2))
    alpha, beta = (tuple(orbital for spin, orbital in places if spin == own) for own in (0, 1))
    return alpha, beta, (-1) ** swaps


def _table(strings: Strings, moves: Sequence[Move]) -> _Table:
    hops = strings.hops(moves)
    starts = run_starts(hops.moves * BLOCKS + strings.blocks[hops.origins], len(moves))
    return _Table(starts, strings.offsets[hops.origins], strings.offsets[hops.targets], hops.signs)
