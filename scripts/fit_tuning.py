"""Fit one tuning of the network search to a family of inputs, and print it for tuning.py.

    python scripts/fit_tuning.py ANCHORED H4_JW_interleaved LiH_JW_evolution H2O_BK_evolution

An input is a row of the benchmark or a .paulis file. Each trial changes a few constants at random,
and is kept if it lowers the geometric mean of the cost. The search is chaotic, so part of any gain
is luck: trust the last line, which repeats the comparison with seeds that the fit never saw.
"""

import argparse
from collections.abc import Sequence
from itertools import product
from statistics import geometric_mean

import numpy as np

from chemgadget import as_gadgets
from chemgadget.benchmark.cases import CASES, build_case
from chemgadget.gadgets.fusion import fuse
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network import tuning as constants
from chemgadget.synthesis.network.search import search_all
from chemgadget.synthesis.network.task import Task, both_ways
from chemgadget.synthesis.network.tuning import SearchSettings, Tuning
from chemgadget.synthesis.reordering import free_tasks

TUNINGS = {name: value for name, value in vars(constants).items() if isinstance(value, Tuning)}
STEP = 0.4  # The spread of a change, in the logarithm.
CHANGES = 3
# The other figure counts a little, so that the fit does not trade it away for nothing.
OTHER_FIGURE = 0.15


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tuning", choices=TUNINGS)
    parser.add_argument("inputs", nargs="+")
    parser.add_argument("--objective", choices=["count", "depth"], default="count")
    parser.add_argument("--reorder", action="store_true", help="Fit with the order free.")
    parser.add_argument("--columns", type=int, help="Fit on a grid of qubits this wide.")
    parser.add_argument("--width", type=int, default=4, help="Of the beam.")
    parser.add_argument("--trials", type=int, default=100)
    given = parser.parse_args()
    tasks = [task for name in given.inputs for task in tasks_of(name, given)]

    def cost(tuning: Tuning, seeds: Sequence[int] = (0,)) -> float:
        settings = [SearchSettings(tuning, given.width, seed) for seed in seeds]
        searches = search_all(list(product(tasks, settings)), "Fitting")
        figures = [Options(objective=given.objective).cost(len(s.moves), s.depth) for s in searches]
        return geometric_mean((1 + own) * (1 + other) ** OTHER_FIGURE for own, other in figures)

    rng, start = np.random.default_rng(0), TUNINGS[given.tuning]
    best, least = start, cost(start)
    for trial in range(given.trials):
        changed = varied(best, rng)
        if (found := cost(changed)) < least:
            print(f"trial {trial}: {found / least - 1:.2%}", flush=True)
            best, least = changed, found
    print(f"{given.tuning} = {best}")
    print(f"On fresh seeds: {cost(best, (1, 2)) / cost(start, (1, 2)) - 1:+.2%}")


def tasks_of(name: str, given: argparse.Namespace) -> list[Task]:
    sequence = fuse(build_case(name) if name in CASES else as_gadgets(name))
    edges = grid(sequence.qubits, given.columns) if given.columns else None
    options = Options(objective=given.objective, edges=edges)
    if given.reorder:
        return free_tasks(sequence, options)
    return list(both_ways(Target(sequence), options))


def grid(qubits: int, columns: int) -> tuple[tuple[int, int], ...]:
    """The qubits snake along the rows."""
    along = [(qubit, qubit + 1) for qubit in range(qubits - 1)]
    down = [(qubit, qubit + 2 * (columns - qubit % columns) - 1) for qubit in range(qubits)]
    return tuple(sorted({(a, b) for a, b in along + down if b < qubits}))


def varied(tuning: Tuning, rng: np.random.Generator) -> Tuning:
    values = tuning._asdict()
    for name in rng.choice(
        [name for name in values if name != "free_words"], CHANGES, replace=False
    ):
        factor = float(np.exp(STEP * rng.normal()))
        if name == "slack":
            values[name] = max(0, values[name] + (1 if factor > 1 else -1))
        elif name == "decay":
            values[name] = round(values[name] ** factor, 4)
        else:
            values[name] = float(f"{values[name] * factor:.2g}")
    return Tuning(**values)


if __name__ == "__main__":
    main()
