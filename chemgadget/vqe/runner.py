"""`run_vqe`: from an ansatz to its lowest energy, checked on the circuit."""

from dataclasses import replace
from typing import Any

import cirq
import numpy as np

from chemgadget.chemistry.ansatz import Ansatz
from chemgadget.circuits.compiled import CompiledCircuit
from chemgadget.errors import InputError
from chemgadget.gadgets.angles import Values, ordered_values
from chemgadget.pipeline import optimise
from chemgadget.progress import listening
from chemgadget.vqe.evaluator import Evaluator
from chemgadget.vqe.figures import Figures, require_synthesis
from chemgadget.vqe.optimisers import Search, minimise, minimise_from_guess, spsa
from chemgadget.vqe.result import VqeResult
from chemgadget.vqe.sampling import Meter, generator, require_ansatz


def run_vqe(
    ansatz: Ansatz,
    *,
    initial_values: Values | None = None,
    optimiser: str = "l-bfgs-b",
    max_iterations: int | None = None,
    tolerance: float | None = None,
    exact: bool = True,
    simulator: str | None = "cirq",
    shots: int | None = None,
    sampler: cirq.Sampler | None = None,
    seed: int | None = 0,
    **synthesis: Any,
) -> VqeResult:
    """Minimise the ansatz's energy, then compile its circuit and run that at the minimum.

    Args:
        ansatz: What `build_ansatz` returned.
        initial_values: Where to start, in place of the ansatz's own.
        optimiser: "l-bfgs-b", "bfgs", "cg", "slsqp" or "cobyla" on exact energies, or "spsa" on
            sampled ones.
        max_iterations: By default 2000, or 200 for SPSA, which always takes them all.
        tolerance: The run has converged once the gradient promises to gain less, in hartree.
            By default 1e-10, or for SPSA the standard error.
        exact: Also find `exact_energy`, by full CI.
        simulator: "cirq" or "qsim" for `circuit_energy`, or None to do without.
        shots: For `sampled_energy`, and for each energy that SPSA asks for.
        sampler: Takes those shots, as in `estimate_energy`.
        seed: Of simulated shots and of SPSA's directions; None for fresh ones.
        **synthesis: The options of `optimise`. With a virtual processor for `device`, shots get its
            noise, and the result has a `corrected_energy` too.
    """
    require_ansatz(ansatz)
    search, rng = Search(optimiser, max_iterations, tolerance), generator(seed)
    if search.is_sampled and shots is None:
        raise InputError("spsa works on sampled energies: give a number of shots")
    require_synthesis(run_vqe, synthesis, ansatz.qubits)
    evaluator = Evaluator.of(ansatz)
    given = ansatz.initial_values if initial_values is None else initial_values
    start = ordered_values(ansatz.parameters, given)
    figures = Figures.of(ansatz, exact, simulator, shots, sampler, rng, synthesis.get("device"))

    compiled = None
    if search.is_sampled and (meter := figures.meter):
        compiled = circuit = optimise(ansatz, **synthesis)
        minimum = spsa(evaluator, start, search, lambda at: _quietly(meter, circuit, at), rng)
    elif initial_values is None:
        minimum = minimise_from_guess(evaluator, start, search)
    else:
        minimum = minimise(evaluator, start, search)
    result = VqeResult(
        ansatz=ansatz,
        values=dict(zip(ansatz.parameters, minimum.values.tolist(), strict=True)),
        energy=minimum.energy,
        converged=True,
        history=minimum.history,
        _synthesis=synthesis,
        _compiled=compiled,
    )
    figures.add_to(result)
    noise = result.standard_error if search.is_sampled else None
    if shortfall := search.shortfall(minimum, noise or 0.0):
        result.converged, result.notes = False, (shortfall, *result.notes)
    return result


def _quietly(meter: Meter, compiled: CompiledCircuit, values: np.ndarray) -> float:
    """One of many measurements, which spends no shots on calibration and shows no progress."""
    with listening(None):
        return replace(meter, allowed=None).measure(compiled, values).energy
