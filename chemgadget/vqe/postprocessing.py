"""What is worked out once a minimum is found: the exact, simulated and sampled energies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from chemgadget.chemistry.ansatz.ansatz import Ansatz
from chemgadget.chemistry.correlation.fci import IRREPS
from chemgadget.devices.hardware import as_hardware
from chemgadget.errors import InputError
from chemgadget.pipeline import optimise
from chemgadget.progress import report
from chemgadget.vqe.measurement.estimator import Estimator
from chemgadget.vqe.measurement.sampling import generator
from chemgadget.vqe.options import split_keywords
from chemgadget.vqe.result import VqeResult
from chemgadget.vqe.simulation import (
    final_state,
    require_simulator,
    simulation_obstacle,
    state_energy,
)

# In hartree: well above the tolerance of full CI.
_BELOW_EXACT = 1e-7


@dataclass(frozen=True, eq=False)
class Postprocessing:
    """Which figures are wanted and can be had. All is settled before the long work starts."""

    exact: bool
    simulator: str | None
    estimator: Estimator | None
    synthesis: Mapping[str, Any]
    rng: np.random.Generator
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, ansatz: Ansatz, keywords: Mapping[str, Any]) -> Self:
        """`keywords` are a caller's `RunKeywords`."""
        options, synthesis = split_keywords(keywords)
        simulator, rng = options.simulator, generator(options.seed)
        if synthesis:  # Refuse what `optimise` would, now and not after the minimisation.
            optimise([("Z" * ansatz.qubits, 0.0)], **synthesis)
        if simulator is not None:
            require_simulator(simulator)
        estimator = None
        if options.shots is not None:
            device = synthesis.get("device")
            hardware = None if device is None else as_hardware(device)
            estimator = Estimator.of(ansatz, options, hardware, rng)
        elif options.sampler is not None:
            raise InputError("a sampler was given without shots: give their number too")
        elif options.mitigate or options.measurement != "qubit-wise":
            raise InputError("measurement and mitigate apply to shots: give their number too")
        if simulator is not None and (reason := simulation_obstacle(simulator, ansatz.encoding)):
            note = f"circuit_energy was skipped, as {reason}"
            report(note)
            return cls(options.exact, None, estimator, synthesis, rng, (note,))
        return cls(options.exact, simulator, estimator, synthesis, rng)

    def add_to(self, result: VqeResult) -> None:
        result.notes += self.notes
        if result.ansatz.encoding.determinant is not None and result.orbital_rotation is None:
            result.notes += (
                "this ansatz starts from another state than Hartree-Fock, and minimising it can "
                "slide to a lower one of any spin: to measure it as it is, use estimate_energy",
            )
        if self.exact:
            _add_exact_energy(result)
        values, state = np.array(list(result.values.values())), None
        if self.simulator is not None:
            state = final_state(result.compiled, values, self.simulator)
            result.circuit_energy = state_energy(result.ansatz.terms, state)
        if self.estimator is not None:
            measured = self.estimator.measure(result.ansatz, result.compiled, values, state)
            result.sampled_energy, result.standard_error = measured.energy, measured.standard_error
            result.corrected_energy = measured.corrected_energy
            result.corrected_standard_error = measured.corrected_standard_error
            result.mitigated_energy = measured.mitigated_energy
            result.mitigated_standard_error = measured.mitigated_standard_error
            result.measurement_gates, result.shots = measured.measurement_gates, measured.shots
            result.notes += measured.notes
        if result._compiled is not None:
            result._count_gates()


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
    problem, (alpha, beta) = result.ansatz.problem, result.ansatz.encoding.occupied
    own_irrep = np.bitwise_xor.reduce(np.array(problem.irreps)[[*alpha, *beta]]) % IRREPS
    if own_irrep != problem._ground_state.irrep and result.energy > result.exact_energy + 1e-6:
        result.notes += (
            "the lowest state has another irrep than the reference: grow_ansatz would find it",
        )
