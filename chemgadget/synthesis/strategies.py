"""`synthesise`: one entry to every strategy."""

from collections.abc import Callable

from chemgadget.errors import require_choice
from chemgadget.gadgets.fusion import fuse
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList
from chemgadget.synthesis.isolated import ladder, tree
from chemgadget.synthesis.job import Options, Target

STRATEGIES: dict[str, Callable[[Target, Options], GateList]] = {
    "ladder": lambda target, options: _framed(ladder(target.sequence), target),
    "tree": lambda target, options: _framed(tree(fuse(target.sequence)), target),
}


def synthesise(target: Target, options: Options) -> GateList:
    """Build gates for `target`. The result is not yet verified."""
    require_choice("strategy", options.strategy, STRATEGIES)
    return STRATEGIES[options.strategy](target, options)


def _framed(gates: GateList, target: Target) -> GateList:
    """Put the reference state before `gates`."""
    flips = [(Gate.X, qubit, NO_QUBIT) for qubit, bit in enumerate(target.reference or ()) if bit]
    return GateList.of(gates.qubits, flips).then(gates)
