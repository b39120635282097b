"""`chemgadget benchmark`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from chemgadget.choices import Effort, Objective, Strategy, Suite
from chemgadget.cli.display import showing_progress
from chemgadget.cli.options import AsJson, with_groups
from chemgadget.errors import VerificationError


@with_groups
def command(
    rows: Annotated[
        list[str] | None, typer.Argument(help="Such as LiH_JW_sto3g. Default: all.")
    ] = None,
    suite: Annotated[Suite, typer.Option(help="paper or general.")] = "paper",
    strategy: Annotated[
        list[Strategy] | None, typer.Option(help="Repeatable. Default: all four.")
    ] = None,
    effort: Annotated[list[Effort] | None, typer.Option(help="For network; repeatable.")] = None,
    objective: Annotated[
        list[Objective] | None, typer.Option(help="For network; repeatable.")
    ] = None,
    peers: Annotated[bool, typer.Option("--peers", help="Add tket, Qiskit and PyZX.")] = False,
    time_limit: Annotated[float, typer.Option(help="Seconds for a peer on one row.")] = 300,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the files.")] = Path("results"),
    as_json: AsJson = False,
) -> None:
    """Reproduce the paper's table, as CSV, Markdown and a chart. Final permutations are allowed."""
    from chemgadget.benchmark.runner import run_benchmark

    with showing_progress():
        measured = run_benchmark(
            rows or (),
            suite=suite,
            strategies=strategy or (),
            efforts=effort or (),
            objectives=objective or (),
            peers=peers,
            time_limit=time_limit,
            out=out,
        )
    if as_json:
        typer.echo(json.dumps({"allow_permutation": True, "rows": measured}))
    else:
        _show(measured, out)
    if any(cell["status"] == "not installed" for cell in measured[0]["peers"].values()):
        typer.echo('Some peers are missing: run pip install ".[peers]" in a checkout.', err=True)
    if not all(cell["verified"] for row in measured for cell in row["strategies"].values()):
        raise VerificationError("a circuit marked unproved failed its check: please report it")


def _show(measured: list[dict[str, Any]], out: Path) -> None:
    from chemgadget.benchmark.report import figures

    for record in figures(measured):
        typer.echo(record.pop("row"))
        for heading, text in record.items():
            typer.echo(f"  {heading:<26}{text.strip('*'):>18}")
    typer.echo(
        f"Two-qubit count / depth, with a final permutation allowed. The files are in {out}."
    )
