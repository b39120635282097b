"""The result of a VQE, and its file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from chemgadget.arguments import finite_number, whole_number
from chemgadget.chemistry.ansatz.ansatz import Ansatz
from chemgadget.choices import Property, respelled, words_of
from chemgadget.circuits.compiled import CompiledCircuit
from chemgadget.files import FilePath
from chemgadget.gadgets.angles import ordered_values
from chemgadget.notebook import hartree, html_figures, html_table
from chemgadget.pipeline import optimise
from chemgadget.vqe.baseline import uccsd_baseline
from chemgadget.vqe.measurement.estimate import sampling_figures, shots_for
from chemgadget.vqe.properties.densities import Wavefunction
from chemgadget.vqe.properties.operators import dipole_integrals, property_terms
from chemgadget.vqe.records.ansatz import ansatz_from_record, ansatz_record
from chemgadget.vqe.records.figures import figures_from_record, figures_record
from chemgadget.vqe.records.versioned_json import JsonFormat, typed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from openfermion import QubitOperator

_FORMAT = JsonFormat("chemgadget-vqe", version=2, contents="a VQE result")


class GrowthStep(NamedTuple):
    """One step of a growth: the parameter that it added last, and where that led."""

    parameter: str
    energy: float
    two_qubit_gates: int


@dataclass(eq=False, repr=False, kw_only=True)
class VqeResult:
    """What a VQE, a growth or `load_result` returns. A figure that was not computed is None.

    Attributes:
        ansatz: The one that was optimised, or grown.
        values: The parameters at the end, by name.
        energy: The energy at `values`, free of noise.
        converged: Whether the optimiser met its tolerance, or a growth its accuracy and the spin.
            If not, `notes` says why.
        history: The energy at the start and after each iteration, or each step of a growth.
        exact_energy: Full CI with the same orbitals, charge and spin.
        ccsd_t_energy: What a growth was judged against, where there was no exact energy.
        circuit_energy: The energy of the compiled circuit on the simulator.
        sampled_energy: The estimate from `shots` shots, with its `standard_error`.
        corrected_energy: On a device, the same after readout correction and post-selection, with
            its `corrected_standard_error`.
        mitigated_energy: With `mitigate`, the estimate of the energy without noise, with its
            `mitigated_standard_error`.
        measurement_gates: For commuting groups, the most two-qubit gates that measuring one adds.
        two_qubit_gates: Of the circuit that was run, as is `two_qubit_depth`.
        growth: The steps of a growth, each with `parameter`, `energy` and `two_qubit_gates`.
        orbital_rotation: From `grow_ansatz` and `VqeSolver`: each of the ansatz's orbitals, as a
            column of coefficients on those of the problem that was given.
        states: If several were grown, a result for each, the lowest first.
        oscillator_strength: Of the transition from the lowest of those states to this one.
        notes: What did not converge, and which figures were skipped and why.
    """

    ansatz: Ansatz
    values: dict[str, float]
    energy: float
    converged: bool
    history: tuple[float, ...]
    exact_energy: float | None = None
    ccsd_t_energy: float | None = None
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
    growth: tuple[GrowthStep, ...] = ()
    orbital_rotation: np.ndarray | None = None
    states: "tuple[VqeResult, ...]" = ()
    oscillator_strength: float | None = None
    notes: tuple[str, ...] = ()
    _synthesis: Mapping[str, Any] = field(default_factory=dict)
    _compiled: CompiledCircuit | None = None
    _was_interrupted: bool = False

    @property
    def hf_energy(self) -> float:
        return self.ansatz.problem.hf_energy

    @property
    def compiled(self) -> CompiledCircuit:
        """The ansatz's circuit under the run's synthesis options, built now if it is not yet."""
        if self._compiled is None:
            self._compiled = optimise(self.ansatz, **self._synthesis)
        return self._compiled

    @property
    def rdm1(self) -> np.ndarray:
        """The one-particle density matrix over the orbitals of `ansatz.problem`, as in PySCF."""
        return self._wavefunction.rdm1.copy()

    @cached_property
    def rdm2(self) -> np.ndarray:
        """[p, q, r, s] is <p+ r+ s q>, summed over spins, as in PySCF."""
        rdm2 = self._wavefunction.rdm2()
        rdm2.setflags(write=False)  # It is kept, being too large to copy for each reader.
        return rdm2

    @property
    def natural_occupations(self) -> np.ndarray:
        """The eigenvalues of `rdm1`, the largest first."""
        return self._wavefunction.natural_orbitals[0].copy()

    @property
    def spin_squared(self) -> float:
        """The expectation of S^2: 0 for a singlet, 0.75 for a doublet, 2 for a triplet."""
        return self._wavefunction.spin_squared

    @property
    def dipole(self) -> np.ndarray | None:
        """Three components in debye, in the input's axes. None if the problem has no atoms."""
        if self.ansatz.problem._in_basis is None:
            return None
        constants, integrals = dipole_integrals(self.ansatz.problem)
        return constants + np.tensordot(integrals, self.rdm1)

    def operator(self, name: Property, *index: int) -> "QubitOperator":
        """One entry of a property as an operator on the ansatz's qubits, such as ("dipole", 2)."""
        name = respelled(name, words_of(Property))
        return property_terms(self._wavefunction, name, index).qubit_operator()

    def shots_for(self, precision: float) -> int:
        """The `shots` that would give this standard error, in hartree, as for an `Estimate`."""
        return shots_for(precision, self.shots, self.standard_error, self.mitigated_standard_error)

    def save(self, path: FilePath) -> None:
        """Write JSON that `load_result` reads, with the integrals and every excitation."""
        _FORMAT.write(path, self._record())

    def plot(self, path: FilePath | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the energy by iteration, a growth's error by gates, or a spectrum.

        It is saved if there is a `path` (.png, .svg or .pdf), and drawn on `ax` if that is given.
        With neither, it is shown. Returns its axes.
        """
        from chemgadget.vqe import plots

        canvas = plots.Canvas(path, ax)
        if self.states:
            lines = [(s.energy, s.exact_energy, s.oscillator_strength) for s in self.states]
            return plots.plot_spectrum(canvas, lines, [s.two_qubit_gates for s in self.states])
        gates = [0, *(step.two_qubit_gates for step in self.growth)]
        if self.orbital_rotation is None or not self.growth:
            known = self.hf_energy, self.exact_energy
            return plots.plot_convergence(
                canvas, self.history, gates if self.growth else None, *known, self.converged
            )
        uccsd = uccsd_baseline(self.ansatz.encoding, self.orbital_rotation, self._synthesis)
        standard = (
            ("full CI", self.exact_energy)
            if self.ccsd_t_energy is None
            else ("CCSD(T)", self.ccsd_t_energy)
        )
        return plots.plot_growth(canvas, gates, self.history, standard, uccsd, self.converged)

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "not converged"
        return f"<VqeResult: {self.energy:.6f} Ha, {len(self.values)} parameters, {verdict}>"

    def _repr_html_(self) -> str:
        if self.states:
            heading = "State", "Energy", "Exact energy", "Two-qubit gates"
            rows = (
                (number, hartree(state.energy), hartree(state.exact_energy), state.two_qubit_gates)
                for number, state in enumerate(self.states)
            )
            return html_table(rows, heading, self.notes)
        exact = self.exact_energy
        figures = {
            "Energy": hartree(self.energy),
            "Hartree-Fock energy": hartree(self.hf_energy),
            "Exact energy": hartree(exact),
            "Above exact": None if exact is None else f"{1000 * (self.energy - exact):z.3f} mHa",
            "CCSD(T) energy": hartree(self.ccsd_t_energy),
            **sampling_figures(self.sampled_energy, self),
            "Qubits": self.ansatz.qubits,
            "Parameters": len(self.values),
            "Two-qubit gates": self.two_qubit_gates,
            "Converged": "yes" if self.converged else "no",
        }
        return html_figures(figures, self.notes)

    @cached_property
    def _wavefunction(self) -> Wavefunction:
        return Wavefunction.of(self.ansatz, self.values)

    def _record(self) -> dict[str, Any]:
        return {
            "energy": self.energy,
            "converged": self.converged,
            **figures_record(self),
            **{name: getattr(self, name) for name in ("notes", "values", "history")},
            "growth": [step._asdict() for step in self.growth],
            "synthesis": self._recorded_synthesis(),
            "ansatz": ansatz_record(self.ansatz),
            "orbital_rotation": self.orbital_rotation,
            "states": [state._record() for state in self.states],
        }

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
        return _result(_from_version_1(record) if record["version"] == 1 else record)


def _from_version_1(record: dict[str, Any]) -> dict[str, Any]:
    """It knew no molecule, and only the Hartree-Fock reference, its orbitals and one state."""
    ansatz = typed(record["ansatz"], dict) | {"determinant": None, "molecule": None}
    return record | {"ansatz": ansatz, "orbital_rotation": None, "states": []}


def _result(record: Mapping[str, Any]) -> VqeResult:
    ansatz = ansatz_from_record(record["ansatz"])
    values = ordered_values(ansatz.parameters, typed(record["values"], dict)).tolist()
    rotation = record["orbital_rotation"]
    if rotation is not None:
        entries = [finite_number("orbital_rotation", entry) for row in rotation for entry in row]
        rotation = np.reshape(entries, (ansatz.problem.orbitals,) * 2)
    return VqeResult(
        ansatz=ansatz,
        values=dict(zip(ansatz.parameters, values, strict=True)),
        energy=finite_number("energy", record["energy"]),
        converged=typed(record["converged"], bool),
        history=tuple(finite_number("history", energy) for energy in record["history"]),
        growth=tuple(map(_growth, record["growth"])),
        orbital_rotation=rotation,
        states=tuple(_result(typed(each, dict) | {"states": []}) for each in record["states"]),
        notes=tuple(typed(note, str) for note in typed(record["notes"], list)),
        _synthesis=typed(record["synthesis"], dict),
        **figures_from_record(record),
    )


def _growth(record: Mapping[str, Any]) -> GrowthStep:
    return GrowthStep(
        typed(record["parameter"], str),
        finite_number("energy", record["energy"]),
        whole_number("two_qubit_gates", record["two_qubit_gates"]),
    )
