"""OpenQASM 2 input, through Cirq's parser.

`circuit_from_qasm` would lose idle qubits and the order of registers, refuse barriers, and apply
an `if` to one qubit of a register only. So Cirq parses, and a subclass says what each gate means.
"""

import math
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import cirq
import sympy
from cirq.contrib.qasm_import import QasmException
from cirq.contrib.qasm_import._parser import QasmParser

from chemgadget.circuits.cirq_io.reader import keep_all, require_operations
from chemgadget.circuits.program import (
    BARRIER,
    DEVICE_NOTE,
    PERMUTATION_NOTE,
    Program,
    is_note,
    noted_order,
)
from chemgadget.circuits.qasm.gates import BUILT_IN, QELIB, Body, Definition
from chemgadget.errors import InputError
from chemgadget.files import FilePath, read_text
from chemgadget.gadgets.strings import require_width
from chemgadget.progress import report

MAX_BITS = 65_536
_LINES_PER_REPORT = 5_000

_COMMENT = re.compile(r"//(.*)")
_REGISTER = re.compile(r"\b([qc])reg\s+(\w+)\s*\[\s*([0-9]+)\s*\]")
_HEADER = re.compile(r"\s*OPENQASM\s+2(\.0)?\s*;")
_FUNCTIONS = ("sin", "cos", "tan", "exp", "sqrt", "asin", "acos", "atan")


def read_qasm(path: FilePath) -> Program:
    """Read a file. Its qubits are numbered in the order of their declaration."""
    text = read_text(path)
    notes = [comment.strip() for comment in _COMMENT.findall(text)]
    code = re.sub(r"[^\S\n]", " ", _COMMENT.sub("", text)).replace("\N{MINUS SIGN}", "-")
    if not (header := _HEADER.match(code)):
        raise InputError(f"{path} does not open with 'OPENQASM 2.0;': export it as OpenQASM 2")
    code = "OPENQASM 2.0;" + "\n" * header[0].count("\n") + code[header.end() :]
    parser = _Parser(code, f"Reading {path}")
    try:
        parser.parse(code)
    except InputError:
        raise
    except QasmException as error:
        raise InputError(f"{path}: {_one_line(error)}; correct the OpenQASM 2") from error
    except (ArithmeticError, RecursionError, TypeError, ValueError) as error:
        raise InputError(
            f"{path}, line {parser.lexer.lex.lineno}: cannot work out this gate ({error}); "
            "give finite, real angles"
        ) from error
    qubits = cirq.LineQubit.range(len(parser.qubits))
    permutation = noted_order(PERMUTATION_NOTE, notes, len(qubits))
    parts = keep_all(parser.operations, qubits)
    is_placed = any(is_note(comment, DEVICE_NOTE) for comment in notes)
    return Program(parts, permutation, registers=parser.cregs, is_placed=is_placed)


def _one_line(error: QasmException) -> str:
    """Cirq's message, without the excerpt that it draws under a syntax error."""
    first, *rest = error.message.split("\n")
    return " ".join([first, *rest[-1:]])


class _Call(NamedTuple):
    """A statement in the body of a gate definition. Its angles may hold that gate's symbols."""

    definition: Definition
    angles: Sequence[Any]
    qubits: Sequence[cirq.Qid]


class _Collector(list[cirq.Operation]):
    """Takes the place of the parser's circuit, which would sort operations into moments."""

    def append(self, operations: Any) -> None:
        self.extend(operations)


class _Parser(QasmParser):
    """The docstring of a `p_` method is its rule in the grammar."""

    # Cirq gives a sign the precedence of subtraction, and so reads a/-b*c as a/-(b*c).
    precedence: Any = (("left", "+", "-"), ("left", "*", "/"), ("right", "SIGN"), ("right", "^"))

    def __init__(self, code: str, stage: str) -> None:
        super().__init__()
        self.stage, self.lines = stage, code.count("\n") + 1
        self.operations = _Collector()
        self.circuit: Any = self.operations
        self.definitions: dict[str, Definition] = {}
        self.bodies = cache(lambda definition, *angles: definition.build(*map(_finite, angles)))
        self.qubits = _declared_qubits(code)
        # Powers of Python's integers are exact, and so can take for ever.
        self.binary_operators["^"] = _function(math.pow, operator.pow)
        self.functions: Any = {
            name: _function(getattr(math, name), getattr(sympy, name)) for name in _FUNCTIONS
        } | {"ln": _function(math.log, sympy.log)}

    def p_expr_unary(self, p: Any) -> None:
        """expr : '-' expr %prec SIGN
        | '+' expr %prec SIGN"""
        super().p_expr_unary(p)

    def p_if(self, p: Any) -> None:
        """if : IF '(' condition_list ')' gate_op"""
        conditions = [
            sympy.Eq(sympy.Symbol(key), value >> bit & 1)
            for keys, value in p[3]
            for bit, key in enumerate(keys)
        ]
        can_hold = all(value >> len(keys) == 0 for keys, value in p[3])
        p[0] = [operation.with_classical_controls(*conditions) for operation in p[5] if can_hold]

    def _resolve_gate_operation(self, args: Any, gate: str, p: Any, params: Any) -> None:
        line = p.lineno(1)
        if line % _LINES_PER_REPORT == 0:
            report(self.stage, line / self.lines)
        if gate == BARRIER:
            qubits = dict.fromkeys(qubit for register in args for qubit in register)
            barrier = cirq.IdentityGate(len(qubits)).on(*qubits).with_tags(BARRIER)
            p[0] = [] if self.in_custom_gate_scope else [barrier]
            return
        definition = self._definition(gate, len(params), len(args), line)
        targets = _broadcast(args, line)
        if self.in_custom_gate_scope:
            p[0] = [_Call(definition, params, qubits) for qubits in targets]
            return
        require_operations(len(self.operations) + definition.size * len(targets))
        p[0] = [
            part.on(*[qubits[place] for place in places])
            for qubits in targets
            for part, places in self.bodies(definition, *params)
        ]

    def _definition(self, name: str, angles: int, qubits: int, line: int) -> Definition:
        definition = self.definitions.get(name) or BUILT_IN.get(name)
        if definition is None and self.qelibinc:
            definition = QELIB.get(name)
        if definition is None:
            hint = ", which needs qelib1.inc to be included," if name in QELIB else ""
            raise QasmException(f"unknown gate {name}{hint} at line {line}")
        if (angles, qubits) != definition[:2]:
            raise QasmException(
                f"{name} takes {definition.angles} angles and {definition.qubits} qubits, "
                f"not {angles} and {qubits}, at line {line}"
            )
        return definition

    def _gate_def(self, p: Any, *, has_params: bool) -> None:
        names, qubits, statements = (p[4], p[6], p[8]) if has_params else ([], p[3], p[5])
        calls = [call for statement in statements for call in statement]

        def build(*angles: float) -> Body:
            values = dict(zip(map(sympy.Symbol, names), map(sympy.Float, angles), strict=True))
            return [
                (part, [qubits.index(call.qubits[place]) for place in places])
                for call in calls
                for part, places in self.bodies(call.definition, *_filled(call.angles, values))
            ]

        size = sum(max(call.definition.size, 1) for call in calls)
        self.definitions[p[2]] = Definition(len(names), len(qubits), build, size)
        self.custom_gate_scoped_params.clear()
        self.custom_gate_scoped_qubits.clear()
        self.in_custom_gate_scope = False


def _declared_qubits(code: str) -> dict[str, cirq.Qid]:
    """The qubit for each of the parser's names, once the registers are known to be in bounds."""
    registers = [(kind, name, int(size[:12])) for kind, name, size in _REGISTER.findall(code)]
    require_width(sum(size for kind, _, size in registers if kind == "q"))
    if sum(size for kind, _, size in registers if kind == "c") > MAX_BITS:
        raise InputError(f"the classical registers are too large: use at most {MAX_BITS:,} bits")
    if word := re.search(r"(?:^|[;{}])\s*(opaque|qubit|bit)\b", code):
        raise InputError(f"'{word[1]}' declarations cannot be read: use gate, qreg and creg")
    names = [f"{name}_{k}" for kind, name, size in registers if kind == "q" for k in range(size)]
    return {name: cirq.LineQubit(number) for number, name in enumerate(names)}


def _broadcast(registers: list[list[cirq.Qid]], line: int) -> list[list[cirq.Qid]]:
    """The qubits of each gate that a statement stands for."""
    width = max(map(len, registers))
    if any(len(register) not in (1, width) for register in registers):
        raise QasmException(f"registers of different sizes at line {line}")
    targets = [[register[k % len(register)] for register in registers] for k in range(width)]
    if any(len(set(qubits)) < len(qubits) for qubits in targets):
        raise QasmException(f"a gate names one qubit twice at line {line}")
    return targets


def _function(numeric: Callable[..., float], symbolic: Callable[..., Any]) -> Callable[..., Any]:
    def apply(*operands: Any) -> Any:
        is_symbolic = any(isinstance(operand, sympy.Expr) for operand in operands)
        if not is_symbolic:
            return numeric(*operands)
        return symbolic(*(1.0 * operand for operand in operands))

    return apply


def _filled(angles: Iterable[Any], values: dict[sympy.Symbol, sympy.Float]) -> list[float]:
    return [float(a.xreplace(values) if isinstance(a, sympy.Expr) else a) for a in angles]


def _finite(angle: Any) -> float:
    if not math.isfinite(angle):
        raise ValueError(f"an angle is {angle}")
    return float(angle)
