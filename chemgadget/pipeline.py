"""`optimise`: from any source, through synthesis and verification, to a compiled circuit."""

from time import perf_counter
from typing import Any

from chemgadget.circuits.compiled import CompiledCircuit
from chemgadget.circuits.program import Program
from chemgadget.circuits.sources import as_gadgets
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.strategies import synthesise
from chemgadget.synthesis.verification import require_implements


def optimise(
    source: Any,
    *,
    strategy: str = "network",
    effort: str = "default",
    objective: str = "count",
    allow_permutation: bool = False,
) -> CompiledCircuit:
    """Build a short circuit for `source`, and check it exactly."""
    options = Options(strategy, effort, objective, allow_permutation)
    if hasattr(source, "reference"):
        target = Target(source.gadgets, reference=tuple(map(int, source.reference)))
        parameters, initial_values = source.parameters, source.initial_values
    else:
        target = Target(as_gadgets(source))
        parameters, initial_values = target.sequence.parameters, None
    start = perf_counter()
    gates = synthesise(target, options)
    seconds = perf_counter() - start
    require_implements(gates, target)
    return CompiledCircuit(Program.of(gates), target, parameters, seconds, initial_values)
