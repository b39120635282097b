"""`scan`: a VQE at each distance of a dissociation curve."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple, Unpack

from chemgadget.arguments import finite_number
from chemgadget.chemistry.ansatz.ansatz import AnsatzKeywords, build_ansatz
from chemgadget.chemistry.io.loading import LoadingKeywords, load_molecule
from chemgadget.choices import Optimiser
from chemgadget.errors import InputError
from chemgadget.files import FilePath, read_text
from chemgadget.keywords import defaults_of, takes_keywords
from chemgadget.progress import listening, report
from chemgadget.vqe.optimisers import Minimiser
from chemgadget.vqe.runner import run_vqe
from chemgadget.vqe.scan.curve import Checkpoint, Curve, Point
from chemgadget.vqe.scan.geometries import geometries
from chemgadget.vqe.workers import Outcome, require_executor, run_jobs

MAX_POINTS = 1000

_MINIMISER_OPTIONS = ("optimiser", "max_iterations", "tolerance")


class ScanKeywords(LoadingKeywords, AnsatzKeywords, total=False):
    """What `scan` passes on to each point."""

    optimiser: Optimiser
    max_iterations: int | None
    tolerance: float | None
    exact: bool


@takes_keywords(load_molecule, build_ansatz, run_vqe)
def scan(
    molecule: FilePath,
    distances: Iterable[float],
    *,
    bond: Sequence[int] | None = None,
    executor: Executor | None = None,
    checkpoint: FilePath | None = None,
    **options: Unpack[ScanKeywords],
) -> Curve:
    """Find the Hartree-Fock, VQE and exact energies at each distance, in angstrom.

    The points are independent. One that fails is recorded with its error, unless all do.

    Args:
        molecule: A template such as "H 0 0 0; H 0 0 {r}", whose slots may also be {-r} or like
            {0.5*r}; or a bundled name, an XYZ file or a geometry.
        distances: The values of r, or the lengths of the bond.
        bond: Two atoms, counted from 0, of which the second moves. A diatomic needs none.
        executor: Runs the points; by default they run here, in turn. It is left open.
        checkpoint: A JSON file, rewritten after each point. Points already there are not rerun.
        **options: Those of `load_molecule` and `build_ansatz`, and `run_vqe`'s `optimiser`,
            `max_iterations`, `tolerance` and `exact`.

    Returns:
        The curve, with a point for each distance.

    >>> [round(point.energy, 4) for point in scan("H2", [0.7, 1.5]).points]
    [-1.1362, -0.9981]
    """
    wanted = _checked_distances(distances)
    require_executor(executor)
    recipe = _Recipe.of(options)
    shape, loading = geometries(molecule, bond, recipe.loading)
    recipe = recipe._replace(loading=loading)
    # Positions are linear in the distance, so two geometries fix all the others.
    store = Checkpoint(checkpoint, {"geometry": [shape(1.0), shape(2.0)], **recipe.settings()})
    points = store.read()
    jobs = {r: (r, shape(r), recipe) for r in wanted if r not in points}
    report("Scanning", 1 - len(jobs) / len(wanted))
    with closing(run_jobs(_run_point, jobs, executor)) as finished:
        for done, (distance, outcome) in enumerate(finished, start=1):
            points[distance] = _as_point(distance, outcome)
            if any(known.error is None for known in points.values()):
                store.write(points.values())
            report("Scanning", 1 - (len(jobs) - done) / len(wanted))
    curve = Curve(tuple(points[distance] for distance in wanted))
    if all(point.error for point in curve.points):
        raise InputError(f"no point succeeded; at {wanted[0]:g} angstrom, {curve.points[0].error}")
    return curve


class _Recipe(NamedTuple):
    """The options of each stage of a point, without those at their defaults."""

    loading: dict[str, Any]
    building: dict[str, Any]
    running: dict[str, Any]

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "_Recipe":
        minimiser = Minimiser(
            **{name: options[name] for name in _MINIMISER_OPTIONS if name in options}
        )
        minimiser.require_exact("a scan")
        # Every point reads the options anew, which would exhaust an iterator.
        listed = {k: list(v) if isinstance(v, Iterator) else v for k, v in options.items()}
        return cls(*(_changed(stage, listed) for stage in (load_molecule, build_ansatz, run_vqe)))

    def settings(self) -> dict[str, Any]:
        settings = self.loading | self.building | self.running
        if isinstance(settings.get("excitations"), str | os.PathLike):
            settings["excitations"] = read_text(settings["excitations"])
        return settings


def _changed(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    defaults = defaults_of(function).items()
    return {
        k: options[k] for k, default in defaults if repr(options.get(k, default)) != repr(default)
    }


def _checked_distances(distances: Iterable[float]) -> list[float]:
    if isinstance(distances, str) or not isinstance(distances, Iterable):
        raise InputError(f"distances is {distances!r}: give a list of numbers")
    numbers = [finite_number("a distance", each) for each in islice(distances, MAX_POINTS + 1)]
    if not 1 <= len(numbers) <= MAX_POINTS:
        raise InputError(f"a scan has from 1 to {MAX_POINTS} points: give that many distances")
    if min(numbers) <= 0:
        raise InputError(f"a distance is {min(numbers):g}: give lengths above zero")
    return numbers


def _run_point(distance: float, geometry: str, recipe: _Recipe) -> Point:
    with listening(None):
        ansatz = build_ansatz(load_molecule(geometry, **recipe.loading), **recipe.building)
        result = run_vqe(ansatz, simulator=None, **recipe.running)
    return Point(
        distance=distance,
        hf_energy=result.hf_energy,
        energy=result.energy,
        exact_energy=result.exact_energy,
        converged=result.converged,
        notes=result.notes,
    )


def _as_point(distance: float, outcome: Outcome[Point]) -> Point:
    if (point := outcome.value) is not None:
        return replace(point, notes=tuple(dict.fromkeys(outcome.notes + point.notes)))
    error = outcome.error
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return Point(distance=distance, notes=outcome.notes, error=" ".join(cause.split()))
