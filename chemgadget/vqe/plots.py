"""Plots of convergence, a growth, a spectrum and a curve. No window or global state is used."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pyscf.data.nist import HARTREE2EV

from chemgadget.errors import InputError
from chemgadget.files import FilePath, as_path, replacing, require_writable

FORMATS = (".png", ".svg", ".pdf")

CHEMICAL_ACCURACY = 1.594e-3  # 1 kcal/mol, in hartree.

# A logarithmic axis cannot show an error of zero, and below this it would show rounding.
_LEAST_ERROR = 1e-10


def require_plot(path: FilePath) -> None:
    """Refuse a path that a plot cannot be saved to, before any long job starts."""
    if as_path(path).suffix.lower() not in FORMATS:
        raise InputError(f"cannot tell the format of {path}: end its name in .png, .svg or .pdf")
    require_writable(path)


def plot_convergence(
    path: FilePath,
    history: Sequence[float],
    gates: Sequence[int] | None,
    hf_energy: float,
    exact_energy: float | None,
    converged: bool,
) -> None:
    """The energies by iteration, or by the `gates` of each step if the ansatz was grown."""
    figure, energy_axes, error_axes = _panels(has_errors=exact_energy is not None)
    energies, places = np.array(history), np.array(gates or range(len(history)))
    energy_axes.axhline(hf_energy, color="C1", linestyle="--", label="Hartree-Fock")
    energy_axes.plot(places, energies, ".-", label="ADAPT-VQE" if gates else "VQE")
    if error_axes is not None and exact_energy is not None:
        energy_axes.axhline(exact_energy, color="black", linewidth=1, label="Exact")
        _draw_errors(error_axes, places, energies - exact_energy)
    energy_axes.set_title("" if converged else "Not converged")
    figure.axes[-1].set_xlabel("Two-qubit gates" if gates else "Iteration")
    figure.axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _save(figure, path)


def plot_growth(
    path: FilePath,
    gates: Sequence[int],
    energies: Sequence[float],
    judge: tuple[str, Any],
    uccsd: tuple[int, float] | None,
    converged: bool,
) -> None:
    """Error against gates. `judge` names the energy that errors are taken from, and gives it."""
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes, (name, zero) = figure.subplots(), judge
    _draw_errors(axes, np.array(gates), np.array(energies) - zero, label="Parts of the ansatz")
    marks = {f"Grown, {gates[-1]} gates": (gates[-1], energies[-1], "C0*")}
    marks |= {f"UCCSD, {uccsd[0]} gates": (*uccsd, "C1s")} if uccsd else {}
    for label, (count, energy, style) in marks.items():
        axes.plot(count, max(abs(energy - zero), _LEAST_ERROR), style, ms=10, label=label)
    axes.set(xlabel="Two-qubit gates", ylabel=f"Distance from {name} (Ha)")
    axes.set_title("" if converged else "Not converged")
    _save(figure, path)


def plot_spectrum(
    path: FilePath, states: Sequence[Sequence[float | None]], gates: Sequence[int | None]
) -> None:
    """Each state is its energy, its exact energy and its oscillator strength, the lowest first."""
    energies, exact, strengths = np.nan_to_num(np.array(states, float)).T
    gaps, exact_gaps = ((each[1:] - each[0]) * HARTREE2EV for each in (energies, exact))
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(gaps, strengths[1:], "o", label="Circuits, with their two-qubit gates")
    axes.vlines(gaps, 0, strengths[1:])
    axes.plot(exact_gaps, np.zeros(len(gaps)), "k|", ms=14, label="Full CI")
    for level in np.unique(exact_gaps.round(3)):
        members = np.flatnonzero(exact_gaps.round(3) == level) + 1
        text, top = ", ".join(str(gates[k]) for k in members.tolist()), strengths[members].max()
        axes.annotate(text, (level, top), (0, 9), textcoords="offset points", ha="center")
    axes.set(xlabel="Excitation energy (eV)", ylabel="Oscillator strength")
    axes.margins(0.1, 0.2)
    _save(figure, path)


def plot_curve(path: FilePath, rows: Sequence[Sequence[float | None]], doubtful: list[int]) -> None:
    """Each row is a distance and its three energies. Those at `doubtful` did not converge."""
    # A missing figure becomes NaN, and so a gap in its line.
    distances, hartree_fock, vqe, exact = np.array(rows, float).T
    figure, energy_axes, error_axes = _panels(has_errors=not np.isnan(exact).all())
    energy_axes.plot(distances, hartree_fock, ".--", color="C1", label="Hartree-Fock")
    energy_axes.plot(distances, vqe, "o" if error_axes else "o-", color="C0", label="VQE")
    if error_axes is not None:
        energy_axes.plot(distances, exact, ".-", color="black", linewidth=1, label="Exact")
        _draw_errors(error_axes, distances, vqe - exact)
    if doubtful:
        energy_axes.plot(distances[doubtful], vqe[doubtful], "rx", ms=12, label="Not converged")
    figure.axes[-1].set_xlabel("Distance (Å)")
    _save(figure, path)


def _panels(has_errors: bool) -> tuple[Figure, Axes, Axes | None]:
    """Energies above, and below them the distance from the exact one if that is known."""
    heights = [3, 2] if has_errors else [3]
    figure = Figure(figsize=(6.4, 1 + sum(heights)), layout="constrained")
    figure.subplots(len(heights), sharex=True, height_ratios=heights)
    figure.axes[0].set_ylabel("Energy (Ha)")
    figure.axes[0].ticklabel_format(axis="y", useOffset=False)
    return figure, figure.axes[0], figure.axes[1] if has_errors else None


def _draw_errors(axes: Axes, places: np.ndarray, errors: np.ndarray, label: str = "") -> None:
    axes.semilogy(places, np.maximum(np.abs(errors), _LEAST_ERROR), ".-", label=label)
    axes.axhline(CHEMICAL_ACCURACY, color="grey", linestyle=":", label="1 kcal/mol")
    axes.set_ylabel("Distance from exact (Ha)")


def _save(figure: Figure, path: FilePath) -> None:
    require_plot(path)
    for axes in figure.axes:
        axes.legend()
    with replacing(path) as draft:
        figure.savefig(draft, format=as_path(path).suffix.lower()[1:], dpi=150)
