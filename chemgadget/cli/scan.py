"""`chemgadget scan`."""

import json
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from multiprocessing import get_context
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chemgadget.cli.display import showing_progress
from chemgadget.cli.molecule_options import AnsatzOptions, MoleculeOptions, _numbers
from chemgadget.cli.options import AsJson, with_groups
from chemgadget.cli.vqe import MinimiserOptions, Plot, millihartree, require_outputs
from chemgadget.errors import InputError, import_extra
from chemgadget.files import parse_number

if TYPE_CHECKING:
    from chemgadget.vqe.scan.curve import Curve

MOLECULE_HELP = 'A bundled name, an XYZ file, or a template such as "H 0 0 0; H 0 0 {r}".'
DISTANCES_HELP = "In angstrom: a list such as 0.7,1,1.5, or FIRST:LAST:POINTS."

CONNECTION_SECONDS = 10


def _option(help: str, metavar: str | None = None) -> Any:
    return typer.Option(help=help, metavar=metavar, rich_help_panel="Workers")


@dataclass(frozen=True)
class WorkerOptions:
    workers: Annotated[int, _option("How many processes run the points.")] = 1
    scheduler: Annotated[str | None, _option("Run them on this Dask cluster.", "ADDRESS")] = None

    def __post_init__(self) -> None:
        if not 1 <= self.workers <= 256:
            raise InputError(f"--workers is {self.workers}: give from 1 to 256")
        if self.workers > 1 and self.scheduler is not None:
            raise InputError("both --workers and --scheduler were given: choose one")

    @contextmanager
    def executor(self) -> Iterator[Executor | None]:
        if self.scheduler is not None:
            with _dask_client(self.scheduler) as client:
                yield client.get_executor(pure=False)
        elif self.workers > 1:
            # The workers inherit this. Each would otherwise start a thread for every core.
            os.environ.setdefault("OMP_NUM_THREADS", "1")
            # A forked child can hang in the OpenMP runtime that PySCF has loaded.
            with ProcessPoolExecutor(self.workers, get_context("spawn")) as pool:
                yield pool
        else:
            yield None


@with_groups
def command(
    molecule: Annotated[str, typer.Argument(help=MOLECULE_HELP)],
    distances: Annotated[str, typer.Option(help=DISTANCES_HELP)],
    chemistry: MoleculeOptions,
    recipe: AnsatzOptions,
    minimiser: MinimiserOptions,
    parallel: WorkerOptions,
    bond: Annotated[
        str | None, typer.Option(metavar="I,J", help="Move atom J away from atom I; from 0.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save each point here, and resume from it.")
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find a dissociation curve: the Hartree-Fock, VQE and exact energies at each distance."""
    require_outputs(plot, checkpoint)
    lengths, atoms = _distances(distances), _numbers("--bond", bond, "0,1")
    options = chemistry.keywords | recipe.keywords | minimiser.keywords
    with showing_progress(), parallel.executor() as executor:
        from chemgadget.vqe.scan.runner import scan

        curve = scan(
            molecule, lengths, bond=atoms, executor=executor, checkpoint=checkpoint, **options
        )
        if plot is not None:
            curve.plot(plot)
    typer.echo(json.dumps(asdict(curve)) if as_json else _table(curve))
    for point in curve.points:
        for note in (point.error,) if point.error else point.notes:
            typer.echo(f"warning: at {point.distance:g} angstrom, {note}", err=True)


def _distances(text: str) -> list[float]:
    from chemgadget.vqe.scan.runner import MAX_POINTS

    words = text.split(":" if ":" in text else ",")
    numbers = [parse_number(word.strip(), "--distances") for word in words]
    if ":" not in text:
        return numbers
    if len(numbers) != 3 or numbers[2] not in range(2, MAX_POINTS + 1):
        raise InputError(
            f"--distances is {text[:40]!r}: give FIRST:LAST:POINTS with from 2 to {MAX_POINTS} "
            "points, like 0.5:3:11"
        )
    first, last, points = numbers
    # Rounded, so that a finer grid finds the points of a coarser one in the checkpoint.
    return [round(first + (last - first) * k / (points - 1), 10) for k in range(int(points))]


def _dask_client(address: str) -> Any:
    distributed = import_extra("distributed", "dask")
    if not address.strip():
        raise InputError("--scheduler is empty: give the address that `dask scheduler` prints")
    try:
        return distributed.Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: check the address, and that it runs"
        ) from error


def _table(curve: "Curve") -> str:
    rows = [("Distance (Å)", "Hartree-Fock", "VQE", "Exact", "Above (mHa)", "Converged")]
    for point in curve.points:
        energy, exact = point.energy, point.exact_energy
        known = ["-" if e is None else f"{e:.6f}" for e in (point.hf_energy, energy, exact)]
        above = "-" if energy is None or exact is None else millihartree(energy - exact)
        verdict = "failed" if point.error else "yes" if point.converged else "no"
        rows.append((f"{point.distance:g}", known[0], known[1], known[2], above, verdict))
    return "\n".join("  ".join(f"{cell:>12}" for cell in row) for row in rows)
