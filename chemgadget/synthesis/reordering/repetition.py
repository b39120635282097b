"""Whole product formulas from the gates of one sweep through the terms."""

from collections.abc import Iterable

import numpy as np

from chemgadget.synthesis.gates import INVERSES, NO_QUBIT, Gate, GateList


def repeated(sweep: GateList, steps: int) -> GateList:
    """First-order steps. If the sweep permutes the qubits, later ones act on other wires."""
    if steps == 1:
        return sweep
    half = repeated(sweep, steps // 2)
    return half.then(half).then(sweep) if steps % 2 else half.then(half)


def there_and_back(sweep: GateList, steps: int) -> GateList:
    """Second-order steps: the sweep and then its mirror image, with each Clifford inverted.

    Wherever the two meet, the Cliffords between them cancel and the outermost rotations merge.
    """
    rows = sweep.rows
    closing, last = _outermost(rows, reversed(range(len(rows))))
    inner = np.setdiff1d(np.arange(len(rows)), closing + last)
    opening, first = _outermost(rows, inner.tolist())
    body = np.setdiff1d(inner, opening + first).tolist()

    # Each entry is a row, and a factor: a rotation's angle is multiplied by its size, and a
    # Clifford is inverted if it is negative.
    def entries(places: list[int], factor: int) -> np.ndarray:
        return np.column_stack([places, np.full(len(places), factor)]).astype(int)

    step = [entries(body, 1), entries(last, 2), entries(body[::-1], -1)]
    later_steps = np.tile(np.vstack([entries(first, 2), *step]), (steps - 1, 1))
    start, end = entries(opening + first, 1), entries((opening + first)[::-1], -1)
    places, factors = np.vstack([start, *step, later_steps, end]).T

    gates = rows[places]
    gates[factors < 0, 0] = INVERSES[gates[factors < 0, 0]]
    is_rotation = gates[:, 0] >= Gate.RX
    numbers = np.cumsum(rows[:, 0] >= Gate.RX) - 1
    angles = sweep.angles[numbers[places[is_rotation]]].scaled(np.abs(factors[is_rotation]))
    return GateList.of(sweep.qubits, gates, angles)


def _outermost(rows: np.ndarray, inwards: Iterable[int]) -> tuple[list[int], list[int]]:
    """From one end, the Cliffords that no rotation shields, and the rotations just behind them."""
    cliffords: list[int] = []
    rotations: list[int] = []
    shielded: set[int] = set()
    for place in inwards:
        gate, *wires = rows[place].tolist()
        if shielded.isdisjoint(wires):
            (rotations if gate >= Gate.RX else cliffords).append(place)
            if gate < Gate.RX:
                continue
        shielded |= set(wires) - {NO_QUBIT}
    return cliffords, rotations
