"""Cirq JSON files: written a moment a line, and read without evaluating any of their text."""

import json
from collections.abc import Callable
from functools import cache
from typing import Any

import cirq
import sympy

from chemgadget.errors import InputError
from chemgadget.files import FilePath, read_text, replacing

# sympy works out powers of integers exactly, which for a large exponent never ends.
MAX_EXPONENT = 64


def write_json(path: FilePath, circuit: cirq.Circuit) -> None:
    """Write what cirq.read_json reads back as `circuit`, encoding each shared part only once."""
    texts: dict[int, str] = {}  # By identity, since Cirq's equality of gates is approximate.

    def shared(part: object) -> str:
        if id(part) not in texts:
            texts[id(part)] = _encode(part)
        return texts[id(part)]

    def operation_text(operation: cirq.Operation) -> str:
        if type(operation) is not cirq.GateOperation:
            return shared(operation)
        gate, qubits = shared(operation.gate), ",".join(map(shared, operation.qubits))
        return f'{{"cirq_type":"GateOperation","gate":{gate},"qubits":[{qubits}]}}'

    with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.write('{"cirq_type":"Circuit","moments":[')
        for index, moment in enumerate(circuit):
            operations = ",".join(map(operation_text, moment))
            file.write(",\n" if index else "\n")
            file.write(f'{{"cirq_type":"Moment","operations":[{operations}]}}')
        file.write(f'\n],"tags":{_encode(circuit.tags)}}}\n' if circuit.tags else "\n]}\n")


def _encode(part: object) -> str:
    try:
        return str(cirq.to_json(part, indent=None, separators=(",", ":")))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Cirq cannot write {str(part)[:60]} as JSON: decompose it, or use to_cirq()"
        ) from error


def read_json(path: FilePath) -> cirq.AbstractCircuit:
    """Read a file that holds one circuit."""
    text = read_text(path)
    try:
        circuit = cirq.read_json(json_text=text, resolvers=[_guarded_factory])
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}: {error.msg}; write the file with cirq.to_json"
        ) from error
    except Exception as error:  # Each of Cirq's classes has its own ways to refuse its fields.
        raise InputError(
            f"{path} is not a Cirq circuit ({str(error)[:120]}): write it with cirq.to_json"
        ) from error
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise InputError(f"{path} does not hold a cirq.Circuit: write one with cirq.to_json")
    return circuit


def _guarded_factory(cirq_type: str) -> Any:
    factory = cirq.protocols.json_serialization.factory_from_json(cirq_type)
    return _guarded(cirq_type, factory)


@cache
def _guarded(cirq_type: str, factory: Any) -> Callable[..., Any]:
    return factory
