"""The `network` strategy: one Clifford frame that is never undone until the end.

A beam search adds two-qubit Cliffords that bring the coming gadgets to weight one, where each is
a plain rotation. Only gadgets that commute change places, so the result is exact for all values
of the parameters.
"""

from collections.abc import Iterable
from itertools import product

from chemgadget.synthesis.gates import GateList
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network.emission import emit
from chemgadget.synthesis.network.search import BeamSearch, search_all
from chemgadget.synthesis.network.task import Task, both_ways
from chemgadget.synthesis.network.tuning import (
    FULL_WIDTH_QUBITS,
    TUNINGS,
    WIDTHS,
    SearchSettings,
    Tuning,
)


def network(target: Target, options: Options) -> GateList:
    """Try each tuning in both directions. No gadget may be a mere phase on the target's input."""
    if not target.sequence.qubits:
        return GateList.of(0, [])
    tunings = TUNINGS[options.objective, options.edges is not None]
    return best_of(product(tunings, both_ways(target, options)), options)


def best_of(
    trials: Iterable[tuple[Tuning, Task]],
    options: Options,
    finalists: int = 2,
    breadth: float = 1.0,
) -> GateList:
    """Give every trial a narrow beam and the best a wide one, and return the winner's gates.

    `breadth` multiplies the wide beam that the effort asks for.
    """
    widths = WIDTHS[options.effort]

    def narrowed(task: Task, width: int) -> int:
        return max(1, min(width, width * FULL_WIDTH_QUBITS**2 // task.qubits**2))

    def cost(search: BeamSearch) -> tuple[int, int]:
        return options.cost(len(search.moves), search.depth)

    narrow = [
        (task, SearchSettings(tuning, narrowed(task, widths.pilot), seed))
        for seed, (tuning, task) in enumerate(trials)
    ]
    pilots = sorted(search_all(narrow, "Trying narrow searches"), key=cost)

    finals, leader = [], pilots[0]
    affordable = widths.budget // max(len(leader.moves), 1)
    usual = min(max(affordable, widths.narrowest), widths.widest)
    width = narrowed(leader.task, int(breadth * usual))
    if leader.moves and width > leader.settings.width:
        wide = [(each.task, each.settings._replace(width=width)) for each in pilots[:finalists]]
        finals = search_all(wide, "Searching")
    best = min(finals + pilots, key=cost)
    return emit(best.task, best.moves, best.landings())
