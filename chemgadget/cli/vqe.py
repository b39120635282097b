"""`chemgadget vqe`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from chemgadget.choices import Measurement, Optimiser, Simulator, words_of
from chemgadget.cli.display import circuit_summary, show, showing_progress
from chemgadget.cli.molecule_options import (
    AnsatzOptions,
    HamiltonianOutput,
    Molecule,
    MoleculeOptions,
)
from chemgadget.cli.options import AsJson, SynthesisOptions, with_groups
from chemgadget.errors import InputError, require_choice
from chemgadget.files import require_writable

if TYPE_CHECKING:
    from chemgadget.vqe.result import VqeResult

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw as .png, .svg or .pdf.")]


def _option(help: str, *flags: str, panel: str = "VQE") -> Any:
    return typer.Option(*flags, help=help, rich_help_panel=panel)


@dataclass(frozen=True)
class MinimiserOptions:
    optimiser: Annotated[
        Optimiser, _option("l-bfgs-b, bfgs, cg, slsqp or cobyla; or spsa, on shots.")
    ] = "l-bfgs-b"
    max_iterations: Annotated[int | None, _option("Else 2000, or 200 for spsa.")] = None
    tolerance: Annotated[float | None, _option("The hartree left to gain; else 1e-10.")] = None
    exact: Annotated[bool, _option("Also find the exact energy, by full CI.")] = True

    def __post_init__(self) -> None:
        from chemgadget.vqe.optimisers import Minimiser

        Minimiser(self.optimiser, self.max_iterations, self.tolerance)

    @property
    def keywords(self) -> dict[str, Any]:
        return dict(vars(self))


@dataclass(frozen=True)
class MeasuringOptions:
    simulator: Annotated[
        Simulator | Literal["none"], _option("What runs the circuit: cirq, qsim or none.")
    ] = "cirq"
    shots: Annotated[int | None, _option("Also sample the energy, with this many in all.")] = None
    seed: Annotated[int, _option("Of the shots, and of spsa.")] = 0
    measurement: Annotated[
        Measurement, _option("qubit-wise; or commuting, for fewer shots and more gates.")
    ] = "qubit-wise"
    mitigate: Annotated[
        bool, _option("Spend most of the shots on taking out the noise.", "--mitigate")
    ] = False

    def __post_init__(self) -> None:
        require_choice("simulator", self.simulator, (*words_of(Simulator), "none"))

    @property
    def keywords(self) -> dict[str, Any]:
        return vars(self) | {"simulator": None if self.simulator == "none" else self.simulator}


@dataclass(frozen=True)
class AdaptOptions:
    adapt: Annotated[
        bool, _option("Grow the ansatz from a pool of its excitations.", "--adapt", panel="ADAPT")
    ] = False
    threshold: Annotated[
        float | None, _option("Stop at this gradient norm; else 1e-3.", panel="ADAPT")
    ] = None
    max_parameters: Annotated[
        int | None, _option("Stop at this many operators; else 200.", panel="ADAPT")
    ] = None

    def __post_init__(self) -> None:
        if self.keywords and not self.adapt:
            raise InputError("--threshold and --max-parameters apply to ADAPT only: add --adapt")

    @property
    def keywords(self) -> dict[str, Any]:
        limits = {"threshold": self.threshold, "max_parameters": self.max_parameters}
        return {name: value for name, value in limits.items() if value is not None}


@with_groups
def command(
    molecule: Molecule,
    chemistry: MoleculeOptions,
    recipe: AnsatzOptions,
    minimiser: MinimiserOptions,
    measuring: MeasuringOptions,
    growing: AdaptOptions,
    hamiltonian: HamiltonianOutput,
    synthesis: SynthesisOptions,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the result as .json, for load_result.")
    ] = None,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Find a molecule's energy by VQE, and the circuit that gives it."""
    if save is not None and save.suffix.lower() != ".json":
        raise InputError(f"cannot write {save}: end a result's name in .json; -o saves the circuit")
    require_outputs(plot, save, synthesis.output, hamiltonian.hamiltonian)
    with showing_progress():
        from chemgadget.vqe.growth.adapt import run_adapt_vqe
        from chemgadget.vqe.runner import run_vqe

        ansatz = recipe.build(chemistry.load(molecule))
        terms = hamiltonian.terms(ansatz, synthesis.output)
        options = minimiser.keywords | measuring.keywords | growing.keywords | synthesis.keywords
        result = run_adapt_vqe(ansatz, **options) if growing.adapt else run_vqe(ansatz, **options)
        result._count_gates()
        if save is not None:
            result.save(save)
        if synthesis.output is not None:
            result.compiled.save(synthesis.output, result.values)
        hamiltonian.save(terms)
        if plot is not None:
            result.plot(plot)
    _show(result, as_json)


def require_outputs(plot: Path | None, *others: Path | None) -> None:
    """Refuse files that cannot be written, or that would overwrite each other."""
    paths = [path for path in (plot, *others) if path is not None]
    for path in paths:
        require_writable(path)
        if sum(path.resolve() == other.resolve() for other in paths) > 1:
            raise InputError(f"{path} is named for two outputs: give each its own file")
    if plot is not None:
        from chemgadget.vqe.plots import require_plot

        require_plot(plot)


def _show(result: "VqeResult", as_json: bool) -> None:
    exact = result.exact_energy
    summary: dict[str, Any] = {
        "energy": result.energy,
        "hf_energy": result.hf_energy,
        "exact_energy": exact,
        "above_exact": None if exact is None else result.energy - exact,
        "circuit_energy": result.circuit_energy,
    }
    summary |= _sampling_summary(result)
    summary |= {"converged": result.converged, "iterations": len(result.history) - 1}
    summary |= {"gadgets": len(result.ansatz.gadgets), **circuit_summary(result.compiled)}
    if as_json:
        growth = [step._asdict() for step in result.growth]
        summary |= {"values": result.values, "growth": growth, "notes": result.notes}
    else:
        _show_growth(result)
        for name, value in summary.items():
            if name.endswith(("above_exact", "standard_error")) and value is not None:
                summary[name] = millihartree(value) + " mHa"
    show(summary, as_json)
    for note in result.notes:
        typer.echo(f"warning: {note}", err=True)


def _sampling_summary(result: "VqeResult") -> dict[str, Any]:
    """The figures from shots that apply."""
    if result.shots is None:
        return {}
    names = (
        *("sampled_energy", "standard_error", "corrected_energy", "corrected_standard_error"),
        *("mitigated_energy", "mitigated_standard_error", "measurement_gates", "shots"),
    )
    figures = {name: value for name in names if (value := getattr(result, name)) is not None}
    return figures | {"shots_for_a_millihartree": result.shots_for(1e-3)}


def millihartree(energy: float) -> str:
    return f"{1000 * energy:z.3f}"


def _show_growth(result: "VqeResult") -> None:
    if result.growth:
        typer.echo(f"{'Two-qubit gates':>15}  {'Energy (Ha)':>14}  Added")
        for step in result.growth:
            typer.echo(f"{step.two_qubit_gates:>15}  {step.energy:>14.6f}  {step.parameter}")
        typer.echo()
