"""chemgadget as one of Cirq's transformers."""

import cirq

from chemgadget.circuits.cirq_reader import read_circuit
from chemgadget.circuits.cirq_writer import to_circuit
from chemgadget.circuits.program import BARRIER
from chemgadget.circuits.resynthesis import resynthesise
from chemgadget.errors import require_choice
from chemgadget.synthesis.job import Options
from chemgadget.synthesis.strategies import STRATEGIES


@cirq.transformer(add_deep_support=True)
class GadgetTransformer:
    """Finds the gadgets in a circuit and rebuilds them, as `optimise` does.

    The result is verified, has the same qubits in the same places, and never has more two-qubit
    gates. Operations tagged with one of the context's `tags_to_ignore` stay in place, and `deep`
    reaches into sub-circuits.
    """

    def __init__(
        self, *, strategy: str = "network", effort: str = "default", objective: str = "count"
    ) -> None:
        require_choice("strategy", strategy, STRATEGIES)
        self._options = Options(strategy, effort, objective)

    def __call__(
        self, circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
    ) -> cirq.Circuit:
        pinning = {BARRIER, *(context.tags_to_ignore if context else ())}
        program, _ = resynthesise(
            read_circuit(circuit), self._options, lambda op: not pinning.isdisjoint(op.tags)
        )
        return to_circuit(program)
