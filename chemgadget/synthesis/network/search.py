"""Running one search, in short stretches so that it can be watched and stopped."""

from collections.abc import Iterator

import numpy as np

from chemgadget.synthesis.network.beam import advance
from chemgadget.synthesis.network.graph import new_graph
from chemgadget.synthesis.network.state import ADMITTED, MEMBERS, NONE, ORIGIN, WINNER, new_search
from chemgadget.synthesis.network.task import Task
from chemgadget.synthesis.network.tuning import Tuning

# Levels between returns to Python. A move is final after one to two stretches, so memory for the
# history does not grow with the input.
STRETCH = 128


class Run:
    """One search. Iterating over it does the work and yields the fraction done."""

    def __init__(self, task: Task, tuning: Tuning, script: list[int] | None = None) -> None:
        self.task, self.tuning = task, tuning
        self.moves: list[int] = []
        self.depth = 0
        self._script = np.array(script or [], np.int64)
        self._search = new_search(task, tuning)
        self._graph = None if task.edges is None else new_graph(task.edges, self._search.beam)

    def compile(self) -> None:
        """Have Numba compile or load the kernel now, in the calling thread."""
        self._advance(0)

    def __iter__(self) -> Iterator[float]:
        search = self._search
        counters, origins = search.counters, search.beam.notes[:, ORIGIN]
        previous = self._advance(0)
        while counters[WINNER] == NONE:
            origins[:] = np.arange(len(origins))
            history = self._advance(STRETCH)
            members = search.members[: counters[MEMBERS]]
            leader = members[0] if counters[WINNER] == NONE else counters[WINNER]
            self.moves += _trace(previous, origins[leader])
            relatives = members[origins[members] == origins[leader]]
            counters[MEMBERS] = len(relatives)
            members[: len(relatives)] = relatives
            previous = history
            yield counters[ADMITTED] / max(1, len(self.task.strings))
        self.moves += _trace(previous, counters[WINNER])
        self.depth = int(search.beam.depths[counters[WINNER]].max())

    def landings(self) -> np.ndarray:
        """For each string, after how many moves it has weight one, on which qubit and letter."""
        # The beam's own record mixes all its states, so the winning moves are played again.
        replay = Run(self.task, self.tuning._replace(width=1), self.moves)
        while replay._search.counters[WINNER] == NONE:
            replay._advance(16 * STRETCH)
        return replay._search.window.landings

    def _advance(self, levels: int) -> np.ndarray:
        history = np.empty((levels, 2 * self.tuning.width, 2), np.int32)
        return history[: advance(self._search, self._graph, self._script, history)]


def _trace(history: np.ndarray, state: int) -> list[int]:
    """The moves of one stretch that led to `state`."""
    moves = []
    for level in history[::-1]:
        state, move = level[state].tolist()
        moves.append(move)
    return moves[::-1]
