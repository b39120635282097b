"""What the search keeps, and how it is laid out.

A *state* is the Clifford frame after some list of moves. It holds a few hundred Pauli strings as
they look in that frame, without signs, one to a *slot*. The strings are bit-sliced: a word holds
one qubit's x or z bit for 64 slots, so a move updates 64 strings at a stroke. The words are

    window words   the coming gadgets
    one far word   a sample of the gadgets after those
    frame words    the tableau: the image of X_i at slot i, and of Z_i at slot qubits + i

All states of the beam put the same gadget in the same slot, so their scores compare directly.
"""

from typing import NamedTuple

import numpy as np

from chemgadget.gadgets.strings import X, Z, pack_bits
from chemgadget.synthesis.network.simd import WORD_BITS
from chemgadget.synthesis.network.task import Task
from chemgadget.synthesis.network.tuning import MAX_CANDIDATES, WINDOW_WORDS, SearchSettings, Tuning

# Columns of Beam.notes.
IDLE_MOVES, FINGERPRINT, ORIGIN, STAGE, FOCUS = range(5)
# Entries of Workspace.counters.
LEVEL, MEMBERS, ADMITTED, OCCUPIED, CANDIDATES, STAMP, WINNER = range(7)

NONE = -1

FRAME_WORD = WINDOW_WORDS + 1
FRAME_SLOT = WORD_BITS * FRAME_WORD


class Beam(NamedTuple):
    """States, one a row. Parents fill one half of the rows and their children the other."""

    bits: np.ndarray  # [state, word, qubit] is x, and [state, word, qubits + qubit] is z.
    weights: np.ndarray  # [state, slot]. An empty slot has weight one, which costs nothing.
    pending: np.ndarray  # [state, window word]: the gadgets that it has yet to apply.
    depths: np.ndarray  # [state, qubit]
    openings: np.ndarray  # [state, qubit]: see layers.py.
    notes: np.ndarray  # [state, IDLE_MOVES...]
    pinned: np.ndarray  # [word, qubit]: frame slots that must end on the qubit, so always count it.


class Window(NamedTuple):
    """The gadgets, and which of them the slots hold."""

    strings: np.ndarray  # [gadget, word]: the frame slots whose product it is.
    duals: np.ndarray  # The same with X and Z exchanged, for testing commutation.
    releases: np.ndarray  # [gadget]: see Task.
    gadgets: np.ndarray  # [slot]: the gadget there, or NONE.
    by_age: np.ndarray  # The occupied slots, oldest first.
    blockers: np.ndarray  # [slot, window word]: earlier gadgets that anticommute with it.
    emphasis: np.ndarray  # [slot]: how much its weight counts in the score.
    landings: np.ndarray  # [gadget]: the level, qubit and letter at which it was last applied.


class Pool(NamedTuple):
    """The candidates of one level, and room to work them out."""

    candidates: np.ndarray  # The current state's moves, before they are scored.
    moves: np.ndarray
    parents: np.ndarray
    scores: np.ndarray
    depth_scores: np.ndarray
    ranking: np.ndarray
    buckets: np.ndarray
    seen: np.ndarray  # A hash table of the children kept so far.
    listed: np.ndarray  # [qubit, qubit]: which of a pair's moves the current state has listed.
    prices: np.ndarray  # [row, slot]: what a change of weight adds to the current state's score.
    support: np.ndarray
    heat: np.ndarray


class Workspace(NamedTuple):
    """All that one search reads and writes."""

    beam: Beam
    window: Window
    pool: Pool
    members: np.ndarray  # The rows of the living states, best first.
    counters: np.ndarray
    tuning: Tuning
    seed: int
    qubits: int
    prepares_state: bool


def new_workspace(task: Task, settings: SearchSettings) -> Workspace:
    """A beam of one state, in the task's starting frame, with an empty window."""
    beam = _new_beam(task, settings.width)
    slots = beam.weights.shape[1]
    counters = np.zeros(WINNER + 1, np.int64)
    counters[[MEMBERS, WINNER]] = 1, NONE
    return Workspace(
        beam,
        _new_window(task, slots),
        _new_pool(task.qubits, settings, slots),
        np.zeros(settings.width, np.int64),
        counters,
        settings.tuning,
        settings.seed,
        task.qubits,
        task.reference is not None,
    )


def _new_beam(task: Task, width: int) -> Beam:
    qubits, states = task.qubits, 2 * width
    x_to_x, x_to_z, z_to_x, z_to_z, *_ = task.frame.to_numpy()
    x, z = np.vstack([x_to_x, z_to_x]), np.vstack([x_to_z, z_to_z])
    homes = np.vstack([np.eye(qubits, dtype=bool)] * 2) & task.keeps_wires

    def sliced(strings: np.ndarray) -> np.ndarray:
        return np.pad(_words(strings.T).T, ((FRAME_WORD, 0), (0, 0))).copy()

    start = sliced(np.hstack([x, z]))
    beam = Beam(
        bits=np.zeros((states, *start.shape), np.int64),
        weights=np.ones((states, WORD_BITS * len(start)), np.int16),
        pending=np.zeros((states, WINDOW_WORDS), np.int64),
        depths=np.zeros((states, qubits), np.int64),
        openings=np.zeros((states, qubits), np.int64),
        notes=np.zeros((states, FOCUS + 1), np.int64),
        pinned=sliced(homes),
    )
    beam.bits[0] = start
    beam.weights[0, FRAME_SLOT:][: 2 * qubits] = (x | z | homes).sum(axis=1)
    beam.notes[0, FOCUS] = NONE
    return beam


def _new_window(task: Task, slots: int) -> Window:
    letters, size = task.strings.letters(), WORD_BITS * WINDOW_WORDS
    return Window(
        strings=_words(np.hstack([letters & X, letters & Z])),
        duals=_words(np.hstack([letters & Z, letters & X])),
        releases=task.releases,
        gadgets=np.full(size, NONE, np.int64),
        by_age=np.zeros(size, np.int64),
        blockers=np.zeros((size, WINDOW_WORDS), np.int64),
        emphasis=np.zeros(slots, np.float32),
        landings=np.full((len(letters), 3), NONE, np.int64),
    )


def _new_pool(qubits: int, settings: SearchSettings, slots: int) -> Pool:
    size = settings.width * MAX_CANDIDATES
    return Pool(
        candidates=np.zeros(MAX_CANDIDATES, np.int64),
        moves=np.zeros(size, np.int32),
        parents=np.zeros(size, np.int32),
        scores=np.zeros(size, np.int64),
        depth_scores=np.zeros(size, np.int64),
        ranking=np.zeros(size, np.int32),
        buckets=np.zeros(128 + 8 * settings.width, np.int32),
        seen=np.zeros(16 << settings.width.bit_length(), np.int64),
        listed=np.zeros((qubits, qubits), np.int64),
        prices=np.zeros((max(qubits, 2), slots), np.int16),
        support=np.zeros(qubits + 1, np.int64),
        heat=np.exp(-settings.tuning.depth_sharpness * np.arange(-1, 64)),
    )


def _words(bits: np.ndarray) -> np.ndarray:
    # Signed, because Numba turns any mix of signed and unsigned integers into floats.
    return pack_bits(bits).view(np.int64)
