"""What is worked out once a minimum is found: the exact, simulated and sampled energies."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import cirq
import numpy as np

from chemgadget.chemistry.ansatz import Ansatz
from chemgadget.devices.hardware import as_hardware
from chemgadget.errors import InputError, require_choice
from chemgadget.pipeline import optimise
from chemgadget.progress import report
from chemgadget.vqe.result import VqeResult
from chemgadget.vqe.sampling import Meter
from chemgadget.vqe.simulation import final_state, obstacle, require_simulator, state_energy

# In hartree: well above the tolerance of full CI.
_BELOW_EXACT = 1e-7


@dataclass(frozen=True, eq=False)
class Figures:
    """Which figures are wanted and can be had. All is settled before the long work starts."""

    exact: bool
    simulator: str | None
    meter: Meter | None
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        ansatz: Ansatz,
        exact: bool,
        simulator: str | None,
        shots: int | None,
        sampler: cirq.Sampler | None,
        rng: np.random.Generator,
        device: Any,
    ) -> Self:
        if simulator is not None:
            require_simulator(simulator)
        meter = None
        if shots is not None:
            device_name = None if device is None else as_hardware(device).name
            meter = Meter.of(ansatz, shots, sampler, rng, simulator or "cirq", device_name)
        elif sampler is not None:
            raise InputError("a sampler was given without shots: give their number too")
        if simulator is not None and (reason := obstacle(simulator, ansatz.qubits)):
            note = f"circuit_energy was skipped, as {reason}: taper, or use an active space"
            report(note)
            return cls(exact, None, meter, (note,))
        return cls(exact, simulator, meter, ())

    def add_to(self, result: VqeResult) -> None:
        result.notes += self.notes
        if self.exact:
            _add_exact_energy(result)
        values, state = np.array(list(result.values.values())), None
        if self.simulator is not None:
            state = final_state(result.compiled, values, self.simulator)
            result.circuit_energy = state_energy(result.ansatz.terms, state)
        if self.meter is not None:
            measured = self.meter.measure(result.compiled, values, state)
            result.sampled_energy, result.standard_error = measured.energy, measured.standard_error
            result.corrected_energy = measured.corrected_energy
            result.corrected_standard_error = measured.corrected_standard_error
            result.notes += self.meter.notes
            result.shots = sum(self.meter.plan.shots)
        if result._compiled is not None:
            result._count_gates()


def keywords_of(function: Any) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]


def require_synthesis(caller: Any, options: Mapping[str, Any], qubits: int) -> None:
    """Refuse what `optimise` would, by trying it on nothing, rather than after the minimisation."""
    for name in options:
        require_choice("option", name, [*keywords_of(caller), *keywords_of(optimise)])
    if options:
        optimise([("Z" * qubits, 0.0)], **options)


def _add_exact_energy(result: VqeResult) -> None:
    try:
        result.exact_energy = result.ansatz.problem.exact_energy()
    except InputError as error:
        result.notes += (f"exact_energy was skipped, as {error}",)
        return
    if result.energy < result.exact_energy - _BELOW_EXACT:
        result.notes += (
            "energy is below exact_energy, as the ansatz has mixed in a lower state of higher "
            "total spin: try a larger spin",
        )
