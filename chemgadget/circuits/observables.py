"""An operator on a source's qubits, moved to where a circuit leaves them."""

from collections.abc import Sequence
from typing import Any

import cirq

from chemgadget.circuits.program import Program, qubit_numbers
from chemgadget.circuits.sources import load
from chemgadget.errors import InputError


def moved_observable(
    operator: Any, names: Sequence[cirq.Qid] | None, destinations: Sequence[cirq.Qid]
) -> cirq.PauliSum:
    """The source's k-th qubit, `names[k]` if it has a name, is found on `destinations[k]`."""
    loaded = load(operator)
    if isinstance(loaded, Program) or loaded.target.sequence.parameters:
        raise InputError(
            "an observable is a sum of Pauli strings with real coefficients: give a QubitOperator, "
            "a cirq.PauliSum, a SparsePauliOp, (label, coefficient) pairs or an operator's file"
        )
    terms = loaded.target.sequence
    numbers = range(len(destinations)) if names is None else qubit_numbers(names)
    ends: dict[Any, cirq.Qid] = dict(zip(numbers, destinations, strict=True))
    ends |= zip(names or (), destinations, strict=False)
    own: dict[int, Any] = {}
    if loaded.names is not None:
        own = dict(zip(qubit_numbers(loaded.names), loaded.names, strict=True))

    coefficients: dict[frozenset, complex] = {}
    for label, coefficient in zip(terms.labels, terms.angles.constants.tolist(), strict=True):
        letters = {own.get(k, k): letter for k, letter in enumerate(label) if letter != "I"}
        if strays := letters.keys() - ends.keys():
            raise InputError(
                f"the observable acts on qubit {min(strays)}, which the circuit's source lacks: "
                "write it on the source's qubits"
            )
        string = frozenset((ends[qubit], getattr(cirq, p)) for qubit, p in letters.items())
        coefficients[string] = coefficients.get(string, 0.0) + coefficient
    return cirq.PauliSum(cirq.LinearDict(coefficients))
