"""What OpenQASM 2's standard gates mean.

Most are as Cirq's reader has them. Its u gates are replaced: it reduces their angles modulo 2 pi,
which rounds a tiny negative angle and, under a control, gives the wrong sign.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cirq
from cirq.circuits.qasm_output import QasmUGate
from cirq.contrib.qasm_import._parser import QasmParser

# Gates, each with its positions among a statement's qubits.
Body = list[tuple[cirq.Gate, Sequence[int]]]


class Definition(NamedTuple):
    """A gate's signature, how to build it from angles, and the most operations that can give."""

    angles: int
    qubits: int
    build: Callable[..., Body]
    size: int = 3


def _u(theta: float, phi: float, lam: float) -> Body:
    turns = ((cirq.rz, lam), (cirq.ry, theta), (cirq.rz, phi))
    return [(rotation(angle), [0]) for rotation, angle in turns if angle] or [(cirq.I, [0])]


def _controlled_u(theta: float, phi: float, lam: float, phase: float = 0.0) -> Body:
    whole_turns, half_turns = divmod(theta / math.pi, 2)
    body: Body = [
        (cirq.ControlledGate(QasmUGate(half_turns, phi / math.pi, lam / math.pi)), [0, 1])
    ]
    if whole_turns % 2:
        body.append((cirq.Z, [0]))
    return [*body, (cirq.rz(phase), [0])] if phase else body


def _from_cirq(statement: Any) -> Definition:
    def build(*angles: float) -> Body:
        gate = statement.cirq_gate
        return [(gate if isinstance(gate, cirq.Gate) else gate(angles), range(statement.num_args))]

    return Definition(statement.num_params, statement.num_args, build, size=1)


BUILT_IN = {"U": Definition(3, 1, _u), "CX": _from_cirq(QasmParser.basic_gates["CX"])}

_CONTROLLED_PHASE = Definition(1, 2, lambda lam: [(cirq.CZ ** (lam / math.pi), [0, 1])])

QELIB = {name: _from_cirq(statement) for name, statement in QasmParser.qelib_gates.items()} | {
    "u": BUILT_IN["U"],
    "u3": BUILT_IN["U"],
    "u2": Definition(2, 1, lambda phi, lam: _u(math.pi / 2, phi, lam)),
    "u1": Definition(1, 1, lambda lam: _u(0, 0, lam)),
    "r": Definition(2, 1, lambda theta, phi: _u(theta, phi - math.pi / 2, math.pi / 2 - phi)),
    "cp": _CONTROLLED_PHASE,
    "cu1": _CONTROLLED_PHASE,
    "cu3": Definition(3, 2, _controlled_u),
    "cu": Definition(4, 2, _controlled_u),
}
