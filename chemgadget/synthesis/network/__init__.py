"""The `network` strategy: one Clifford frame that is never undone until the end.

A beam search adds two-qubit Cliffords that bring the coming gadgets to weight one, where each is
a plain rotation. Only gadgets that commute change places, so the result is exact for all values
of the parameters.
"""

from itertools import product

from chemgadget.synthesis.gates import GateList
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network.emission import emit
from chemgadget.synthesis.network.search import BeamSearch, finish_all
from chemgadget.synthesis.network.task import make_task
from chemgadget.synthesis.network.tuning import FULL_WIDTH_QUBITS, TUNINGS, WIDTHS, SearchSettings

FINALISTS = 2


def network(target: Target, options: Options) -> GateList:
    """Try each tuning twice with a narrow beam, and the best with a wide one.

    No gadget of `target` may be a mere phase on its input.
    """
    qubits, widths = target.sequence.qubits, WIDTHS[options.effort]
    if not qubits:
        return GateList.of(0, [])

    def narrowed(width: int) -> int:
        return max(1, min(width, width * FULL_WIDTH_QUBITS**2 // qubits**2))

    def cost(search: BeamSearch) -> tuple[int, int]:
        return options.cost(len(search.moves), search.depth)

    # Where only one direction is possible, the two tries differ in their seed alone.
    tasks = [make_task(target, options, backwards) for backwards in (False, True)]
    tunings = TUNINGS[options.objective, options.edges is not None]
    pilots = [
        BeamSearch(task, SearchSettings(tuning, narrowed(widths.pilot), seed))
        for seed, (tuning, task) in enumerate(product(tunings, tasks))
    ]
    finish_all(pilots, "Trying narrow searches")
    pilots.sort(key=cost)

    finals, moves = [], len(pilots[0].moves)
    width = narrowed(min(max(widths.budget // max(moves, 1), widths.narrowest), widths.widest))
    if moves and width > pilots[0].settings.width:
        finals = [
            BeamSearch(search.task, search.settings._replace(width=width))
            for search in pilots[:FINALISTS]
        ]
        finish_all(finals, "Searching")
    best = min(finals + pilots, key=cost)
    return emit(best.task, best.moves, best.landings())
