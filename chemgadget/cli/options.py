"""Options that several commands share, each declared once.

A group of options is a dataclass. A command under `@with_groups` takes the group as one argument:

    @with_groups
    def command(file: Path, synthesis: SynthesisOptions, as_json: AsJson = False) -> None:
        with showing_progress():
            compiled = synthesis.run(file)
        show(circuit_summary(compiled), as_json)
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chemgadget.circuits.formats import require_output
from chemgadget.errors import require_choice

if TYPE_CHECKING:
    from chemgadget.circuits.compiled import CompiledCircuit

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass argument, and hand the command the dataclass."""
    groups: dict[str, Any] = {}
    flattened: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flattened += inspect.signature(parameter.annotation).parameters.values()
        else:
            flattened.append(parameter)

    @wraps(command)
    def regrouped(**arguments: Any) -> None:
        for name, group in groups.items():
            fields = {field: arguments.pop(field) for field in inspect.signature(group).parameters}
            arguments[name] = group(**fields)
        command(**arguments)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in flattened]
    regrouped.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {parameter.name: parameter.annotation for parameter in keywords}
    return regrouped


def _option(*flags: str, help: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=help, metavar=metavar, rich_help_panel="Synthesis")


@dataclass(frozen=True)
class SynthesisOptions:
    """How to build the circuit and where to save it. All are checked before the command starts."""

    output: Annotated[
        Path | None,
        _option("--output", "-o", metavar="FILE", help="Save as .json, .qasm or .paulis."),
    ] = None
    strategy: Annotated[str, _option(help="ladder, tree, pairwise or network.")] = "network"
    effort: Annotated[str, _option(help="How hard to search: fast, default or best.")] = "default"
    objective: Annotated[str, _option(help="Lower the two-qubit count or depth.")] = "count"
    allow_permutation: Annotated[
        bool, _option("--allow-permutation", help="Let the qubits end in another order.")
    ] = False

    def __post_init__(self) -> None:
        if self.output is not None:
            require_output(self.output)
        from chemgadget.synthesis.job import Options
        from chemgadget.synthesis.strategies import STRATEGIES

        require_choice("strategy", self.strategy, STRATEGIES)
        Options(**self.keywords)

    @property
    def keywords(self) -> dict[str, Any]:
        """The keyword arguments of `optimise`."""
        return {name: value for name, value in vars(self).items() if name != "output"}

    def run(self, source: Any) -> "CompiledCircuit":
        """Optimise `source`, and save the circuit if there is an output."""
        from chemgadget.pipeline import optimise

        compiled = optimise(source, **self.keywords)
        if self.output is not None:
            compiled.save(self.output)
        return compiled
