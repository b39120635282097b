"""`estimate_energy`: the energy of an ansatz from shots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import cirq
import numpy as np

from chemgadget.arguments import whole_number
from chemgadget.chemistry.ansatz.ansatz import Ansatz
from chemgadget.circuits.compiled import CompiledCircuit
from chemgadget.devices.hardware import PROCESSORS
from chemgadget.devices.virtual_machine import VirtualMachine
from chemgadget.errors import InputError, described
from chemgadget.gadgets.angles import Values, ordered_values
from chemgadget.keywords import takes_keywords
from chemgadget.pipeline import optimise
from chemgadget.synthesis.job import Target
from chemgadget.vqe.measurement.correction import (
    MAX_CORRECTED_QUBITS,
    Readout,
    allowed_states,
    corrected,
)
from chemgadget.vqe.measurement.estimate import Estimate, estimate
from chemgadget.vqe.measurement.grouping import MeasurementPlan, plan_measurements
from chemgadget.vqe.measurement.shots import (
    Sampler,
    require_sampler,
    sampler_tallies,
    state_tallies,
)
from chemgadget.vqe.simulation import final_state, obstacle


@takes_keywords()
def estimate_energy(
    ansatz: Ansatz,
    values: Values,
    *,
    shots: int,
    sampler: cirq.Sampler | None = None,
    seed: int | None = 0,
    compiled: CompiledCircuit | None = None,
) -> Estimate:
    """Measure the energy of the ansatz's circuit.

    Args:
        ansatz: What `build_ansatz` returned.
        values: By name, or in the order of `ansatz.parameters`.
        shots: In all, shared among the groups of terms by their weight.
        sampler: Runs a circuit for each group. Without one, the circuit is simulated once and the
            shots are drawn from its state.
        seed: Of those draws; None for fresh ones. A sampler brings its own randomness.
        compiled: What `optimise(ansatz, ...)` returned; by default, `optimise(ansatz)`. If it
            is for a virtual processor, the default sampler has that processor's noise. A circuit
            for any device that runs on a sampler also gets a `corrected_energy`.

    Returns:
        The `energy` and its `standard_error`, in hartree.

    >>> from chemgadget import build_ansatz, load_molecule
    >>> ansatz = build_ansatz(load_molecule("H2"))
    >>> round(estimate_energy(ansatz, [-0.113], shots=1_000_000).energy, 2)
    -1.14
    """
    require_ansatz(ansatz)
    vector = ordered_values(ansatz.parameters, values)
    if compiled is not None and not _is_compiled_from(compiled, ansatz):
        raise InputError("compiled is not the circuit of this ansatz: give optimise(ansatz)")
    device_name = compiled._native.device_name if compiled and compiled._native else None
    estimator = Estimator.of(ansatz, shots, sampler, generator(seed), device_name=device_name)
    return estimator.measure(compiled or optimise(ansatz), vector)


@dataclass(frozen=True, eq=False)
class Estimator:
    """Measures one Hamiltonian again and again, on a sampler or else on a simulator's state.

    It corrects its energies if it knows the `allowed` states.
    """

    plan: MeasurementPlan
    sampler: Sampler | None
    simulator: str
    rng: np.random.Generator
    allowed: np.ndarray | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        ansatz: Ansatz,
        shots: int,
        sampler: Sampler | None,
        rng: np.random.Generator,
        simulator: str = "cirq",
        device_name: str | None = None,
    ) -> Self:
        if sampler is not None:
            require_sampler(sampler)
        elif device_name in PROCESSORS:
            sampler = VirtualMachine(device_name, ansatz.qubits, rng)
        elif reason := obstacle(simulator, ansatz.qubits):
            raise InputError(f"cannot simulate shots, as {reason}: taper, or use an active space")
        estimator = cls(plan_measurements(ansatz.terms, shots), sampler, simulator, rng)
        if sampler is None or device_name is None:
            return estimator
        if ansatz.qubits > MAX_CORRECTED_QUBITS:
            note = (
                f"corrected_energy was skipped, as {ansatz.qubits} qubits is past the limit of "
                f"{MAX_CORRECTED_QUBITS}: taper, or use an active space"
            )
            return replace(estimator, notes=(note,))
        return replace(estimator, allowed=allowed_states(ansatz))

    def measure(
        self, compiled: CompiledCircuit, values: np.ndarray, state: np.ndarray | None = None
    ) -> Estimate:
        """`state` is the circuit's, if it has been simulated already."""
        if self.sampler is not None:
            return self.sample(compiled.to_cirq(values), compiled._final_qubits())
        if state is None:
            state = final_state(compiled, values, self.simulator)
        return estimate(self.plan, state_tallies(self.plan, state, self.rng))

    def sample(self, circuit: cirq.Circuit, qubits: Sequence[cirq.Qid]) -> Estimate:
        """Run any circuit that leaves the ansatz's qubit k on `qubits[k]`."""
        assert self.sampler is not None
        tallies = sampler_tallies(self.plan, circuit, qubits, self.sampler)
        if self.allowed is None:
            return estimate(self.plan, tallies)
        readout, taken = Readout.measured(qubits, self.sampler, self.plan), list(tallies)
        raw = estimate(self.plan, taken)
        energy, error = corrected(self.plan, taken, readout, self.allowed)
        return raw._replace(corrected_energy=energy, corrected_standard_error=error)


def generator(seed: int | None) -> np.random.Generator:
    return np.random.default_rng(None if seed is None else whole_number("seed", seed, 0))


def require_ansatz(ansatz: object) -> None:
    if not isinstance(ansatz, Ansatz):
        raise InputError(
            f"{described(ansatz)} is not an ansatz: give build_ansatz(load_molecule(...))"
        )


def _is_compiled_from(compiled: object, ansatz: Ansatz) -> bool:
    if not isinstance(compiled, CompiledCircuit) or not isinstance(compiled._source, Target):
        return False
    sequence = compiled._source.sequence
    return (
        compiled.parameters == ansatz.parameters
        and compiled._source.reference == ansatz.reference
        and (sequence is ansatz.gadgets or list(sequence) == list(ansatz.gadgets))
    )
