"""`run_benchmark`: measure row after row, and keep the files up to date."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

from chemgadget.benchmark.cases import build_case, choose_cases
from chemgadget.benchmark.chart import save_chart
from chemgadget.benchmark.measuring import Row, measure_row
from chemgadget.benchmark.report import save_tables
from chemgadget.errors import InputError, require_choice
from chemgadget.files import FilePath, as_path, require_writable
from chemgadget.progress import report
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.strategies import STRATEGIES, synthesise

TIME_LIMIT = 300.0


def run_benchmark(
    rows: Sequence[str] = (),
    *,
    suite: str = "paper",
    strategies: Sequence[str] = (),
    efforts: Sequence[str] = (),
    objectives: Sequence[str] = (),
    peers: bool = False,
    time_limit: float = TIME_LIMIT,
    out: FilePath = "results",
) -> list[Row]:
    """Compile and verify each row, with a final permutation allowed, and return the rows.

    SUITE.csv, SUITE.md and SUITE.png in `out` are rewritten after each row, so an interrupted
    run keeps those that it finished.

    Args:
        rows: Names such as "LiH_JW_sto3g". By default, all of the suite's.
        suite: "paper" or "general".
        strategies: By default, all.
        efforts, objectives: `network` gets a column for each pairing. By default, the defaults.
        peers: Also run tket, Qiskit and PyZX.
        time_limit: The seconds that a peer may take on one row. After it has timed out, it is
            skipped on rows with at least as many gadgets and input gates.
        out: A folder, which is made if need be.
    """
    suite, names = choose_cases([rows] if isinstance(rows, str) else rows, suite)
    columns = _columns(strategies or list(STRATEGIES), efforts, objectives)
    if not 0 < time_limit < 1e6:
        raise InputError(f"the time limit is {time_limit}: give seconds, such as 60")
    stem = _prepared(as_path(out)) / suite
    flags = {"--suite": [suite], "--strategy": strategies, "--effort": efforts}
    flags |= {"--objective": objectives, "--peers --time-limit": [f"{time_limit:g}"] * peers}
    words = [f"{flag} {value}" for flag, values in flags.items() for value in values]
    command = " ".join(["chemgadget benchmark", *(names if rows else ()), *words])

    report("Loading the strategies (the first run compiles them)")
    smallest = Target(build_case("H2_JW_631g"))
    for options in columns.values():
        synthesise(smallest, options)  # So that no row's time includes loading.

    finished: list[Row] = []
    for name in names:
        finished.append(measure_row(name, columns, time_limit if peers else None, finished))
        save_tables(stem, finished, command, missing=len(names) - len(finished))
        save_chart(stem.with_suffix(".png"), finished)
    return finished


def _columns(
    strategies: Sequence[str], efforts: Sequence[str], objectives: Sequence[str]
) -> dict[str, Options]:
    """Options by column name, which is the strategy's with any choices that are not defaults."""
    columns: dict[str, Options] = {}
    for strategy, objective, effort in product(
        strategies, objectives or ["count"], efforts or ["default"]
    ):
        require_choice("strategy", strategy, STRATEGIES)
        options = Options(strategy, effort, objective, allow_permutation=True)
        choices = [word for word in (effort, objective) if word not in ("default", "count")]
        name = "-".join([strategy, *choices]) if strategy == "network" else strategy
        columns.setdefault(name, options)
    return columns


def _prepared(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {folder}: {error.strerror}; choose another") from error
    require_writable(folder / "table")
    return folder
