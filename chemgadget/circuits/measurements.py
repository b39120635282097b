"""Measurements, the conditions that test their bits, and the order that those must keep."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import cirq
import sympy

from chemgadget.circuits.program import CirqOperation, Program
from chemgadget.synthesis.gates import Gate, GateList

# The key c_3 is bit 3 of OpenQASM's register c.
BIT_KEY = re.compile(r"(.+)_(0|[1-9][0-9]{0,4})")
MAX_BITS = 65_536


def resources_in(program: Program) -> Callable[[CirqOperation], list[int | str]]:
    """A function that gives the wires and keys on which an operation must keep its turn.

    OpenQASM tests a whole register, so a condition also stays ahead of its bits that are still 0.
    """
    registers = defaultdict(set)
    for part in program.parts:
        if isinstance(part, CirqOperation) and part.steps is None:
            for key in cirq.measurement_key_names(part.operation):
                registers[_register(key)].add(key)

    def resources(kept: CirqOperation) -> list[int | str]:
        if kept.steps is not None:
            return list(kept.wires)
        tested = {_register(str(key)) for key in cirq.control_keys(kept.operation)}
        keys = map(str, cirq.measurement_keys_touched(kept.operation))
        return [*kept.wires, *keys, *(key for name in tested for key in registers[name])]

    return resources


def _register(key: str) -> str:
    return match[1] if (match := BIT_KEY.fullmatch(key)) else key


@cache
def bit_condition(key: str, value: int) -> cirq.Condition:
    return cirq.SympyCondition(sympy.Eq(sympy.Symbol(key), value))


def required_bits(operation: cirq.Operation) -> dict[str, int] | None:
    """The value that an operation asks of each key, taken as one bit; None if not so plain."""
    bits: dict[str, int] = {}
    for condition in operation.classical_controls:
        match condition:
            case cirq.KeyCondition(index=-1):
                key, value = str(condition.key), 1
            case cirq.SympyCondition(expr=sympy.Eq(args=(sympy.Symbol(name=key), 0 | 1 as value))):
                value = int(value)
            case _:
                return None
        if bits.setdefault(key, value) != value:
            return None
    # A sub-circuit can test keys of its own.
    inner = cirq.control_keys(operation.without_classical_controls())
    return None if inner else bits


def split_measurements(program: Program) -> tuple[list[CirqOperation], list[CirqOperation]]:
    """The other operations, and the measurements that nothing follows. All parts must be kept."""
    body: list[CirqOperation] = []
    measurements: list[CirqOperation] = []
    busy: set[int | str] = set()
    resources_of = resources_in(program)
    for kept in reversed(program.parts):
        assert isinstance(kept, CirqOperation)
        resources = resources_of(kept)
        is_last = isinstance(kept.operation.gate, cirq.MeasurementGate) and busy.isdisjoint(
            resources
        )
        (measurements if is_last else body).append(kept)
        busy.update(resources)
    return body[::-1], measurements[::-1]


def measured_at_home(program: Program) -> Program:
    """The same program, with swaps that undo its permutation before its last measurements."""
    if not program.permutes or not all(isinstance(part, CirqOperation) for part in program.parts):
        return program
    body, measurements = split_measurements(program)
    if not measurements:
        return program
    homes = {wire: qubit for qubit, wire in enumerate(program.permutation)}
    moved = [
        kept._replace(wires=tuple(map(homes.__getitem__, kept.wires))) for kept in measurements
    ]
    rows, wires = [], list(program.permutation)
    for home in range(program.qubits):
        if (wire := wires[home]) != home:
            rows += [(Gate.CX, home, wire), (Gate.CX, wire, home), (Gate.CX, home, wire)]
            wires[wires.index(home)], wires[home] = wire, home
    swaps = GateList.of(program.qubits, rows)
    return replace(program, parts=[*body, swaps, *moved], permutation=swaps.permutation)
