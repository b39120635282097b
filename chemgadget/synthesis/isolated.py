"""The strategies that build each gadget on its own: `ladder` and `tree`.

Both turn every letter into Z, gather the parity on one qubit with w - 1 CX, rotate it, and undo
the rest (the paper's Definitions 3.1 and 4.1). They differ in the shape of the gathering.
"""

from collections.abc import Callable

import numpy as np

from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.synthesis.gates import INVERSES, NO_QUBIT, Gate, GateList

Pairs = list[tuple[int, int]]

_INTO_Z = np.array([-1, Gate.H, -1, Gate.SQRT_X])  # By letter; -1 where no gate is needed.


def ladder(sequence: GadgetSequence) -> GateList:
    """The naive baseline: a chain of CX up the qubits, of depth 2(w - 1) at weight w."""
    return _gather_and_rotate(sequence, lambda weight: [(k, k + 1) for k in range(weight - 1)])


def tree(sequence: GadgetSequence) -> GateList:
    """A balanced tree of CX, of depth 2 ceil(log2 w) at weight w."""
    return _gather_and_rotate(sequence, balanced_pairs)


def isolated_count(sequence: GadgetSequence) -> int:
    """The two-qubit gates that either strategy takes, without building them."""
    return 2 * int(np.maximum(sequence.strings.weights() - 1, 0).sum())


def balanced_pairs(weight: int) -> Pairs:
    """(control, target) positions, layer by layer, that gather a parity on the last position."""
    pairs: Pairs = []
    holders = list(range(weight))
    while len(holders) > 1:
        spare = len(holders) % 2
        pairs += zip(holders[spare::2], holders[spare + 1 :: 2], strict=True)
        holders = holders[:spare] + holders[spare + 1 :: 2]
    return pairs


def _gather_and_rotate(sequence: GadgetSequence, pairs_for: Callable[[int], Pairs]) -> GateList:
    sequence = sequence[sequence.strings.weights() > 0]
    letters, weights = sequence.strings.letters(), sequence.strings.weights()
    lengths = 4 * weights - 1
    starts = np.cumsum(lengths) - lengths
    rows = np.empty((lengths.sum(), 3), np.int16)
    for weight in np.unique(weights):
        members = weights == weight
        places = starts[members, None] + np.arange(4 * weight - 1)
        rows[places] = _gadgets_of_one_weight(letters[members], pairs_for(weight))
    return GateList.of(sequence.qubits, rows[rows[:, 0] >= 0], sequence.angles)


def _gadgets_of_one_weight(letters: np.ndarray, pairs: Pairs) -> np.ndarray:
    """Rows by gadget and by place in it. Places with no gate hold the gate -1."""
    support = np.nonzero(letters)[1].astype(np.int16).reshape(len(letters), -1)
    controls, targets = np.array(pairs, int).reshape(-1, 2).T
    changes = _rows(_INTO_Z[np.take_along_axis(letters, support, axis=1)], support, NO_QUBIT)
    gather = np.hstack([changes, _rows(Gate.CX, support[:, controls], support[:, targets])])
    undo = gather[:, ::-1].copy()
    undo[..., 0] = np.where(undo[..., 0] < 0, -1, INVERSES[undo[..., 0]])
    return np.hstack([gather, _rows(Gate.RZ, support[:, -1:], NO_QUBIT), undo])


def _rows(gate: int | np.ndarray, first: np.ndarray, second: int | np.ndarray) -> np.ndarray:
    return np.stack(np.broadcast_arrays(gate, first, second), axis=-1, dtype=np.int16)
