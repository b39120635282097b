"""Plots of a VQE's convergence and of a dissociation curve. No window or global state is used."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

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


def _draw_errors(axes: Axes, places: np.ndarray, errors: np.ndarray) -> None:
    axes.semilogy(places, np.maximum(np.abs(errors), _LEAST_ERROR), ".-")
    axes.axhline(CHEMICAL_ACCURACY, color="grey", linestyle=":", label="1 kcal/mol")
    axes.set_ylabel("Distance from exact (Ha)")


def _save(figure: Figure, path: FilePath) -> None:
    require_plot(path)
    for axes in figure.axes:
        axes.legend()
    with replacing(path) as draft:
        figure.savefig(draft, format=as_path(path).suffix.lower()[1:], dpi=150)
