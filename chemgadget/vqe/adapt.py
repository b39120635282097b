"""`run_adapt_vqe`: grow an ansatz, always by the operator along which the energy falls fastest."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import cirq
import numpy as np

from chemgadget.chemistry.ansatz import Ansatz
from chemgadget.chemistry.arguments import finite_number, whole_number
from chemgadget.errors import InputError
from chemgadget.pipeline import optimise
from chemgadget.progress import listening, report
from chemgadget.vqe.evaluator import Evaluator
from chemgadget.vqe.figures import Figures, require_synthesis
from chemgadget.vqe.optimisers import Minimum, Search, minimise
from chemgadget.vqe.result import Growth, VqeResult
from chemgadget.vqe.sampling import generator, require_ansatz

# Symmetry makes gradients equal, and rounding must not choose among those this close.
_TIE = 1e-6


def run_adapt_vqe(
    pool: Ansatz,
    *,
    threshold: float = 1e-3,
    max_parameters: int = 200,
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
    """Add one operator at a time, and after each optimise all parameters and compile the circuit.

    Args:
        pool: An ansatz. The excitations that share a parameter are one operator, which may be
            chosen more than once.
        threshold: Stop once the norm of the pool's gradients is smaller, in hartree per radian.
        max_parameters: Stop, unconverged, at this many operators.

    The other arguments are those of `run_vqe`.
    """
    require_ansatz(pool)
    if finite_number("threshold", threshold) <= 0:
        raise InputError(f"threshold is {threshold}: give the size of a gradient, such as 1e-3")
    whole_number("max_parameters", max_parameters, 0)
    search = Search(optimiser, max_iterations, tolerance)
    search.require_exact("ADAPT-VQE")
    require_synthesis(run_adapt_vqe, synthesis, pool.qubits)
    evaluator = Evaluator.of(pool)
    rng, device = generator(seed), synthesis.get("device")
    figures = Figures.of(pool, exact, simulator, shots, sampler, rng, device)

    growth: list[Growth] = []
    for ansatz, minimum, gradient_norm in _grown(pool, evaluator, search):
        size = len(ansatz.parameters)
        report(f"ADAPT: {size} parameters, {minimum.energy:.6f} Ha, gradient {gradient_norm:.1e}")
        with listening(None):
            compiled = optimise(ansatz, **synthesis)
        if size:
            growth.append(Growth(ansatz.parameters[-1], minimum.energy, compiled.two_qubit_gates))
        if gradient_norm < threshold or size == max_parameters:
            break

    shortfall = search.shortfall(minimum)
    if gradient_norm >= threshold:
        remedy = "allow more parameters" if size == max_parameters else "tighten the tolerance"
        shortfall = shortfall or (
            f"not converged at {size} parameters: the pool's gradient is {gradient_norm:.1e}, and "
            f"the threshold is {threshold:.1e}; {remedy}, or raise the threshold"
        )
    result = VqeResult(
        ansatz=ansatz,
        values=dict(zip(ansatz.parameters, minimum.values.tolist(), strict=True)),
        energy=minimum.energy,
        converged=shortfall is None,
        history=(pool.problem.hf_energy, *(step.energy for step in growth)),
        growth=tuple(growth),
        notes=(shortfall,) if shortfall else (),
        _synthesis=synthesis,
        _compiled=compiled,
    )
    figures.add_to(result)
    return result


def _grown(
    pool: Ansatz, evaluator: Evaluator, search: Search
) -> Iterator[tuple[Ansatz, Minimum, float]]:
    """Ever longer ansatzes from the empty one, each with its minimum and the pool's gradient there.

    They end when a new operator gains nothing, as the same one would then be chosen for ever.
    """
    picks: list[tuple[int, str]] = []
    start = np.zeros(0)
    for step in count(1):
        chosen = evaluator.chosen(picks)
        with listening(None):
            minimum = minimise(chosen, start, search)
        if picks and minimum.energy >= minimum.history[0]:
            return
        slopes = np.abs(evaluator.gradient_on(chosen.state(minimum.values)))
        ansatz = replace(pool, excitations=chosen.excitations, start="zero")
        yield ansatz, minimum, float(np.linalg.norm(slopes))
        name = pool.parameters[np.argmax(slopes >= slopes.max() * (1 - _TIE))]
        members = (k for k, each in enumerate(pool.excitations) if each.parameter == name)
        picks += [(k, f"{name}_{step}") for k in members]
        start = np.append(minimum.values, 0.0)
