"""The result of a VQE, and its file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from chemgadget.arguments import finite_number, whole_number
from chemgadget.chemistry.ansatz.ansatz import Ansatz
from chemgadget.circuits.compiled import CompiledCircuit
from chemgadget.files import FilePath
from chemgadget.gadgets.angles import ordered_values
from chemgadget.pipeline import optimise
from chemgadget.vqe.ansatz_record import ansatz_from_record, ansatz_record
from chemgadget.vqe.measurement.estimate import shots_for
from chemgadget.vqe.versioned_json import JsonFormat, typed

_FORMAT = JsonFormat("chemgadget-vqe", version=1, contents="a VQE result")

_OPTIONAL_FIGURES: dict[str, Callable[[str, object], Any]] = {
    "exact_energy": finite_number,
    "circuit_energy": finite_number,
    "sampled_energy": finite_number,
    "standard_error": finite_number,
    "shots": whole_number,
    "two_qubit_gates": whole_number,
    "two_qubit_depth": whole_number,
}

# These are written only where they apply.
_OCCASIONAL_FIGURES: dict[str, Callable[[str, object], Any]] = {
    "corrected_energy": finite_number,
    "corrected_standard_error": finite_number,
    "mitigated_energy": finite_number,
    "mitigated_standard_error": finite_number,
    "measurement_gates": whole_number,
}


class Growth(NamedTuple):
    """One step of ADAPT-VQE: the parameter that it added, and where that led."""

    parameter: str
    energy: float
    two_qubit_gates: int


@dataclass(eq=False, repr=False, kw_only=True)
class VqeResult:
    """What `run_vqe`, `run_adapt_vqe` and `load_result` return. A figure not computed is None.

    Attributes:
        ansatz: The one that was optimised, or that ADAPT-VQE grew.
        values: The parameters at the end, by name.
        energy: The energy at `values`, free of noise.
        converged: Whether the optimiser met its tolerance. If not, `notes` says why.
        history: The energy at the start and after each iteration.
        exact_energy: Full CI with the same orbitals, charge and spin.
        circuit_energy: The energy of the compiled circuit on the simulator.
        sampled_energy: The estimate from `shots` shots, with its `standard_error`.
        corrected_energy: On a device, the same after readout correction and post-selection, with
            its `corrected_standard_error`.
        mitigated_energy: With `mitigate`, the estimate of the energy without noise, with its
            `mitigated_standard_error`.
        measurement_gates: For commuting groups, the most two-qubit gates that measuring one adds.
        two_qubit_gates: Of the circuit that was run, as is `two_qubit_depth`.
        growth: The steps of ADAPT-VQE, each with `parameter`, `energy` and `two_qubit_gates`.
        notes: What did not converge, and which figures were skipped and why.
    """

    ansatz: Ansatz
    values: dict[str, float]
    energy: float
    converged: bool
    history: tuple[float, ...]
    exact_energy: float | None = None
    circuit_energy: float | None = None
    sampled_energy: float | None = None
    standard_error: float | None = None
    corrected_energy: float | None = None
    corrected_standard_error: float | None = None
    mitigated_energy: float | None = None
    mitigated_standard_error: float | None = None
    measurement_gates: int | None = None
    shots: int | None = None
    two_qubit_gates: int | None = None
    two_qubit_depth: int | None = None
    growth: tuple[Growth, ...] = ()
    notes: tuple[str, ...] = ()
    _synthesis: Mapping[str, Any] = field(default_factory=dict)
    _compiled: CompiledCircuit | None = None

    @property
    def hf_energy(self) -> float:
        return self.ansatz.problem.hf_energy

    @property
    def compiled(self) -> CompiledCircuit:
        """The ansatz's circuit under the run's synthesis options, built now if it is not yet."""
        if self._compiled is None:
            self._compiled = optimise(self.ansatz, **self._synthesis)
        return self._compiled

    def shots_for(self, precision: float) -> int:
        """The `shots` that would give this standard error, in hartree, as for an `Estimate`."""
        return shots_for(precision, self.shots, self.standard_error, self.mitigated_standard_error)

    def save(self, path: FilePath) -> None:
        """Write JSON that `load_result` reads, with the integrals and every excitation."""
        names = ("energy", "converged", *_OPTIONAL_FIGURES, "notes", "values", "history")
        record = {name: getattr(self, name) for name in names}
        occasional = {name: getattr(self, name) for name in _OCCASIONAL_FIGURES}
        record |= {name: value for name, value in occasional.items() if value is not None}
        record["growth"] = [step._asdict() for step in self.growth]
        record["synthesis"] = self._recorded_synthesis()
        _FORMAT.write(path, record | {"ansatz": ansatz_record(self.ansatz)})

    def plot(self, path: FilePath) -> None:
        """Draw the energy by iteration, or ADAPT-VQE's by gate count, as .png, .svg or .pdf."""
        from chemgadget.vqe.plots import plot_convergence

        gates = [0, *(step.two_qubit_gates for step in self.growth)] if self.growth else None
        known = self.hf_energy, self.exact_energy
        plot_convergence(path, self.history, gates, *known, converged=self.converged)

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "not converged"
        return f"<VqeResult: {self.energy:.6f} Ha, {len(self.values)} parameters, {verdict}>"

    def _recorded_synthesis(self) -> dict[str, Any]:
        """The options as JSON can hold them, which for a device means by its name only."""
        options = dict(self._synthesis)
        device, offered = options.pop("device", None), options.pop("device_qubits", None)
        if isinstance(device, str):
            options["device"] = device
            if offered is not None:
                layout: Any = self.compiled.initial_layout
                options["device_qubits"] = [[qubit.row, qubit.col] for qubit in layout]
        return options

    def _count_gates(self) -> None:
        self.two_qubit_gates = self.compiled.two_qubit_gates
        self.two_qubit_depth = self.compiled.two_qubit_depth


def load_result(path: FilePath) -> VqeResult:
    """Read what `VqeResult.save` wrote, in this release or any before. Nothing is recomputed.

    Args:
        path: A file from `VqeResult.save` or `--save`.

    Returns:
        The result, with its ansatz and integrals.

    >>> from tempfile import TemporaryDirectory
    >>> from chemgadget import build_ansatz, load_molecule, run_vqe
    >>> with TemporaryDirectory() as folder:
    ...     run_vqe(build_ansatz(load_molecule("H2"))).save(f"{folder}/h2.json")
    ...     load_result(f"{folder}/h2.json")
    <VqeResult: -1.137270 Ha, 1 parameters, converged>
    """
    with _FORMAT.reading(path) as record:
        ansatz = ansatz_from_record(record["ansatz"])
        values = ordered_values(ansatz.parameters, typed(record["values"], dict)).tolist()
        figures = {
            name: None if record.get(name) is None else read(name, record[name])
            for name, read in (_OPTIONAL_FIGURES | _OCCASIONAL_FIGURES).items()
        }
        return VqeResult(
            ansatz=ansatz,
            values=dict(zip(ansatz.parameters, values, strict=True)),
            energy=finite_number("energy", record["energy"]),
            converged=typed(record["converged"], bool),
            history=tuple(finite_number("history", energy) for energy in record["history"]),
            growth=tuple(map(_growth, record["growth"])),
            notes=tuple(typed(note, str) for note in typed(record["notes"], list)),
            _synthesis=typed(record["synthesis"], dict),
            **figures,
        )


def _growth(record: Mapping[str, Any]) -> Growth:
    return Growth(
        typed(record["parameter"], str),
        finite_number("energy", record["energy"]),
        whole_number("two_qubit_gates", record["two_qubit_gates"]),
    )
