"""OpenQASM 2 for the operations that were kept. Cirq's `to_qasm` would round their angles."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import cirq
import sympy
from cirq.circuits.qasm_output import QasmUGate

from chemgadget.circuits.cirq_io.reader import keep_all, require_operations, unrolled_length
from chemgadget.circuits.cirq_io.writer import bound_operation
from chemgadget.circuits.program import BARRIER, CirqOperation, Program, gate_list
from chemgadget.circuits.qasm.gates import QELIB
from chemgadget.circuits.qasm.reader import MAX_BITS
from chemgadget.circuits.qasm.statements import gate_statements, real_literal
from chemgadget.errors import InputError

_FIXED_GATES = [
    (name, definition.build()[0][0])
    for name, definition in QELIB.items()
    if definition.qubits > 1 and not definition.angles
]
_POWERS = {
    cirq.CZPowGate: "cu1",
    cirq.XXPowGate: "rxx",
    cirq.YYPowGate: "ryy",
    cirq.ZZPowGate: "rzz",
}
_CONTROLLED_ROTATIONS = {cirq.Rx: "crx", cirq.Ry: "cry", cirq.Rz: "crz"}

_KEYWORDS = "barrier creg gate if include measure opaque pi qreg reset sin cos tan exp ln sqrt"
_TAKEN_NAMES = {"q", "angle", "bit", "float", "input", "qubit", *_KEYWORDS.split(), *QELIB}
_NAME = re.compile(r"[a-z]\w*", re.ASCII)
BIT_KEY = re.compile(r"(.+)_(0|[1-9][0-9]{0,4})")


def mixed_statements(
    program: Program, qubits: Sequence[str], values: Mapping[str, float]
) -> list[str]:
    """The classical registers and the statements of a program that has kept operations."""
    writer = _Writer(program.registers)
    lines: list[str] = []
    for part in program.parts:
        if isinstance(part, CirqOperation):
            names = dict(zip(part.operation.qubits, (qubits[k] for k in part.wires), strict=True))
            lines += writer.statements(bound_operation(part, values), names)
        else:
            lines += gate_statements(part.bind(values), qubits)
    return [*(f"creg {name}[{size}];" for name, size in writer.sizes.items()), *lines]


class _Writer:
    """Writes statements, and learns from them which classical registers the file needs."""

    def __init__(self, registers: Mapping[str, int]) -> None:
        self.sizes: dict[str, int] = {}
        self._names: dict[tuple[str, bool], str] = {}
        self._bits: dict[str, list[tuple[str, int]]] = {}
        self._compared: set[str] = set()
        for name, size in registers.items():
            for bit in range(size):
                self._allot(f"{name}_{bit}", 1)

    def statements(self, tagged: cirq.Operation, qubits: Mapping[cirq.Qid, str]) -> Iterator[str]:
        operation, gate = tagged.untagged, tagged.gate
        targets = [qubits[qubit] for qubit in operation.qubits]
        if any(qubit.dimension != 2 for qubit in operation.qubits):
            raise _unwritable(operation)
        if BARRIER in tagged.tags and isinstance(gate, cirq.IdentityGate):
            yield f"barrier {','.join(targets)};"
        elif isinstance(operation, cirq.ClassicallyControlledOperation):
            condition = self._condition(operation)
            for statement in self.statements(operation.without_classical_controls(), qubits):
                if statement.startswith("if"):
                    raise _unwritable(operation)
                yield f"if({condition}) {statement}"
        elif isinstance(gate, cirq.MeasurementGate) and not gate.confusion_map:
            yield from self._measurements(gate, targets)
        elif isinstance(gate, cirq.ResetChannel):
            yield f"reset {targets[0]};"
        elif len(targets) > 1 and (spelling := _spelling(gate)):
            yield f"{spelling} {','.join(targets)};"
        elif (lowered := keep_all([operation], operation.qubits))[0].steps is not None:
            yield from gate_statements(gate_list(lowered, len(targets)), targets)
        else:
            for part in _decomposed(operation):
                if not qubits.keys() >= set(part.qubits):
                    raise _unwritable(operation)
                yield from self.statements(part, qubits)

    def _measurements(self, gate: cirq.MeasurementGate, targets: Sequence[str]) -> Iterator[str]:
        bits = self._allot(gate.key, len(targets))
        for target, (name, bit), flip in zip(targets, bits, gate.full_invert_mask(), strict=True):
            flips = [f"x {target};"] if flip else []
            yield from [*flips, f"measure {target} -> {name}[{bit}];", *flips]

    def _allot(self, key: str, width: int) -> list[tuple[str, int]]:
        """The bits of a measurement key: c_3 is bit 3 of c, and any other has its own register."""
        if key not in self._bits:
            if width == 1 and (match := BIT_KEY.fullmatch(key)) and int(match[2]) < MAX_BITS:
                name, bits = self._register(match[1], is_shared=True), [int(match[2])]
            else:
                name, bits = self._register(key, is_shared=False), list(range(width))
            if name in self._compared:
                raise InputError(f"OpenQASM 2 cannot test a part of {name}: write .json instead")
            self.sizes[name] = max(self.sizes.get(name, 0), bits[-1] + 1)
            self._bits[key] = [(name, bit) for bit in bits]
        if len(self._bits[key]) != width:
            raise InputError(f"measurements of different widths share the key {key}: rename one")
        return self._bits[key]

    def _register(self, wish: str, is_shared: bool) -> str:
        if (wish, is_shared) not in self._names:
            name = wish if _NAME.fullmatch(wish) else "m_" + re.sub(r"(?a)\W", "_", wish)
            while name in _TAKEN_NAMES or name in self.sizes:
                name += "_"
            self._names[wish, is_shared] = name
        return self._names[wish, is_shared]

    def _condition(self, operation: cirq.ClassicallyControlledOperation) -> str:
        """OpenQASM 2 can only compare one whole register with a number."""
        wanted: dict[tuple[str, int], int] = {}
        for condition in operation.classical_controls:
            key, value = _required_value(condition)
            bits = self._bits.get(key, [])
            if len(bits) != 1 or wanted.setdefault(bits[0], value) != value:
                raise _unwritable(operation)
        name, *others = {name for name, _ in wanted}
        if others or len(wanted) != self.sizes[name]:
            raise _unwritable(operation)
        self._compared.add(name)
        return f"{name}=={sum(value << bit for (_, bit), value in wanted.items())}"


def _required_value(condition: cirq.Condition) -> tuple[str, int]:
    """The key that a condition tests and the bit that it asks for; no key if it is not so plain."""
    if isinstance(condition, cirq.KeyCondition) and condition.index == -1:
        return str(condition.key), 1
    if isinstance(condition, cirq.SympyCondition) and isinstance(condition.expr, sympy.Eq):
        symbol, value = condition.expr.args
        if isinstance(symbol, sympy.Symbol) and value in (0, 1):
            return symbol.name, int(value)
    return "", 0


def _spelling(gate: cirq.Gate | None) -> str | None:
    """The standard gate that this is, so that one two-qubit gate stays one."""
    if name := next((name for name, fixed in _FIXED_GATES if gate == fixed), None):
        return name
    for kind, name in _POWERS.items():
        if isinstance(gate, kind):
            return _call(name, gate.exponent)
    if isinstance(gate, cirq.ControlledGate) and list(gate.control_values.expand()) == [(1,)]:
        target = gate.sub_gate
        if isinstance(target, cirq.Rx | cirq.Ry | cirq.Rz):
            return _call(_CONTROLLED_ROTATIONS[type(target)], target.exponent)
        if isinstance(target, QasmUGate):
            return _call("cu3", target.theta, target.phi, target.lmda)
    return None


def _call(name: str, *half_turns: float) -> str:
    return f"{name}({','.join(real_literal(math.pi * turn) for turn in half_turns)})"


def _decomposed(operation: cirq.Operation) -> Sequence[cirq.Operation]:
    require_operations(unrolled_length(operation))
    parts = cirq.decompose_once(operation, None)
    if parts is not None:
        return parts
    if isinstance(operation.gate, cirq.MatrixGate) or not cirq.has_unitary(operation):
        raise _unwritable(operation)
    return [cirq.MatrixGate(cirq.unitary(operation)).on(*operation.qubits)]


def _unwritable(operation: cirq.Operation) -> InputError:
    return InputError(f"OpenQASM 2 cannot express {str(operation)[:60]}: write .json instead")
