"""Running searches, in short stretches so that they can be watched and stopped."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event

import numpy as np

from chemgadget.errors import VerificationError
from chemgadget.progress import report
from chemgadget.synthesis.network.beam import advance
from chemgadget.synthesis.network.graph import new_graph
from chemgadget.synthesis.network.state import (
    ADMITTED,
    IDLE_MOVES,
    MEMBERS,
    NONE,
    ORIGIN,
    WINNER,
    new_workspace,
)
from chemgadget.synthesis.network.task import Task
from chemgadget.synthesis.network.tuning import SearchSettings

# A move is final after one to two stretches of this many levels, so memory for the history does
# not grow with the input.
STRETCH = 128
# Compiled code cannot be interrupted, so a wide beam returns to Python within a stretch.
STATES_PER_CALL = 8192

# The searches are fixed in advance, so the number of threads never changes the result.
THREADS = 2


def finish_all(searches: Sequence["BeamSearch"], stage: str) -> None:
    """Run searches side by side. The calling thread reports progress and takes any Ctrl-C."""
    fractions = [0.0] * len(searches)
    abandoned = Event()

    def finish(index: int) -> None:
        for fraction in searches[index].stretches():
            fractions[index] = fraction
            if abandoned.is_set():
                return

    report("Loading the search (the first run compiles it)")
    searches[0].compile()
    with ThreadPoolExecutor(THREADS) as executor:
        try:
            futures = [executor.submit(finish, index) for index in range(len(searches))]
            while wait(futures, timeout=0.1).not_done:
                report(stage, sum(fractions) / len(searches))
            for future in futures:
                future.result()
        finally:
            abandoned.set()  # Leaving the block waits for every search.


class BeamSearch:
    """One search. Once it has finished, `moves` and `depth` are the winner's."""

    def __init__(self, task: Task, settings: SearchSettings) -> None:
        self.task, self.settings = task, settings
        self.moves: list[int] = []
        self.depth = 0

    def compile(self) -> None:
        """Have Numba compile or load the kernel now, in the calling thread."""
        engine = _Engine(self.task, self.settings._replace(width=1))
        engine.advance(engine.new_history(0))

    def stretches(self) -> Iterator[float]:
        """Do the work, and keep yielding the fraction that is done."""
        engine = _Engine(self.task, self.settings)
        work = engine.work
        counters, origins = work.counters, work.beam.notes[:, ORIGIN]
        previous, stride = engine.new_history(0), max(1, STATES_PER_CALL // self.settings.width)
        while counters[WINNER] == NONE:
            origins[:] = np.arange(len(origins))
            history, levels = engine.new_history(STRETCH), 0
            while levels < STRETCH and counters[WINNER] == NONE:
                levels += engine.advance(history[levels : levels + stride])
                yield counters[ADMITTED] / max(1, len(self.task.strings))
            members = work.members[: counters[MEMBERS]]
            origin = origins[members[0] if counters[WINNER] == NONE else counters[WINNER]]
            # The stretch before becomes final, so states that took another way through it die.
            self.moves += _trace(previous, origin)
            relatives = members[origins[members] == origin]
            members[: len(relatives)], counters[MEMBERS] = relatives, len(relatives)
            previous = history[:levels]
            if work.beam.notes[members[0], IDLE_MOVES] > 16 * work.qubits**2:
                raise VerificationError("the search has stalled: please report this input as a bug")
        self.moves += _trace(previous, counters[WINNER])
        self.depth = int(work.beam.depths[counters[WINNER]].max())

    def landings(self) -> np.ndarray:
        """For each string, after how many moves it has weight one, on which qubit and letter."""
        # The beam's own record mixes all its states, so the winning moves are played again.
        replay = _Engine(self.task, self.settings._replace(width=1), self.moves)
        while replay.work.counters[WINNER] == NONE:
            replay.advance(replay.new_history(STATES_PER_CALL))
        return replay.work.window.landings


class _Engine:
    """The kernel with its arguments."""

    def __init__(self, task: Task, settings: SearchSettings, script: Sequence[int] = ()) -> None:
        self.work = new_workspace(task, settings)
        self._graph = None if task.edges is None else new_graph(task.edges, self.work.beam)
        self._script = np.array(script, np.int64)

    def new_history(self, levels: int) -> np.ndarray:
        return np.empty((levels, 2 * len(self.work.members), 2), np.int32)

    def advance(self, history: np.ndarray) -> int:
        return advance(self.work, self._graph, self._script, history)


def _trace(history: np.ndarray, state: int) -> list[int]:
    """The moves of one stretch that led to `state`."""
    moves = []
    for level in reversed(range(len(history))):
        moves.append(history.item(level, state, 1))
        state = history.item(level, state, 0)
    return moves[::-1]
