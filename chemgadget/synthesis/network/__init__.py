"""The `network` strategy: one Clifford frame that is never undone until the end.

A beam search adds two-qubit Cliffords that bring the coming gadgets to weight one, where each is
a plain rotation. Only gadgets that commute change places, so the result is exact for all values
of the parameters.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event

from chemgadget.progress import report
from chemgadget.synthesis.gates import GateList
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network.emission import emit
from chemgadget.synthesis.network.search import Run
from chemgadget.synthesis.network.task import make_task
from chemgadget.synthesis.network.tuning import Tuning

# The searches are fixed in advance, so the number of threads never changes the result.
THREADS = 2


def network(target: Target, options: Options) -> GateList:
    """Search in both directions and keep the best. `target` has to be simplified already."""
    if not target.sequence.qubits:
        return GateList.of(0, [])
    runs = [
        Run(make_task(target, options, backwards), Tuning(seed=int(backwards)))
        for backwards in (False, True)
    ]
    report("Loading the search (the first run compiles it)")
    runs[0].compile()
    _finish_all(runs)
    best = min(runs, key=lambda run: options.cost(len(run.moves), run.depth))
    return emit(best.task, best.moves, best.landings())


def _finish_all(runs: list[Run]) -> None:
    fractions = dict.fromkeys(runs, 0.0)
    abandoned = Event()

    def finish(run: Run) -> None:
        for fractions[run] in run:
            if abandoned.is_set():
                return

    with ThreadPoolExecutor(THREADS) as executor:
        try:
            futures = [executor.submit(finish, run) for run in runs]
            while wait(futures, timeout=0.1).not_done:
                report("Searching", sum(fractions.values()) / len(runs))
            for future in futures:
                future.result()
        finally:
            abandoned.set()  # On Ctrl-C, leaving the block would otherwise wait for every run.
