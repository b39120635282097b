"""`chemgadget evolve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from chemgadget.cli.display import circuit_summary, show, showing_progress
from chemgadget.cli.molecule_options import MOLECULE_HELP, MoleculeOptions, QubitOptions
from chemgadget.cli.options import AsJson, SynthesisOptions, with_groups
from chemgadget.errors import InputError


@with_groups
def command(
    source: Annotated[str, typer.Argument(help=f"{MOLECULE_HELP} Or a .paulis Hamiltonian.")],
    chemistry: MoleculeOptions,
    qubits: QubitOptions,
    synthesis: SynthesisOptions,
    time: Annotated[float, typer.Option(help="The t of exp(-iHt), in atomic units.")] = 1.0,
    steps: Annotated[int, typer.Option(help="How many Trotter steps.")] = 1,
    order: Annotated[int, typer.Option(help="Of the product formula: 1 or 2.")] = 1,
    as_json: AsJson = False,
) -> None:
    """Build a short and verified Trotter circuit for time evolution."""
    from chemgadget.chemistry.qubits.encoding import Encoding
    from chemgadget.chemistry.qubits.trotter import require_schedule, trotterise

    require_schedule(time, steps, order)
    summary: dict[str, Any] = {}
    with showing_progress():
        hamiltonian: Any = source
        if not source.lower().endswith(".paulis"):
            hamiltonian = chemistry.load(source)
            summary["hf_energy"] = hamiltonian.hf_energy
            summary["reference"] = list(Encoding(hamiltonian, **qubits.keywords).reference)
        elif chemistry != MoleculeOptions():
            raise InputError(f"{source} is on qubits already: leave out the molecule options")
        elif synthesis.output is not None and synthesis.output.resolve() == Path(source).resolve():
            raise InputError(f"the gadgets would replace the Hamiltonian {source}: change -o")
        gadgets = trotterise(hamiltonian, time, steps=steps, order=order, **qubits.keywords)
        summary |= {"gadgets": len(gadgets)} | circuit_summary(synthesis.run(gadgets))
    show(summary, as_json)
