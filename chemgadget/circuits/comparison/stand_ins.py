"""Stand-ins for operations that cannot be seen through.

An opaque operation is replaced by a rotation with three fresh parameters on each of its qubits,
and its twin in the other circuit by the same. Products of such rotations span all operators, so
two circuits that are equal for all values of the parameters are equal with anything in that
place, a measurement or a noise channel included. The converse does not hold.
"""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Callable

import cirq

from chemgadget.circuits.comparison.alignment import on_line
from chemgadget.circuits.program import CirqOperation, Program
from chemgadget.circuits.qasm.operations import BIT_KEY
from chemgadget.gadgets.angles import Angle, Angles
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList

_EULER_AXES = (Gate.RZ, Gate.RX, Gate.RZ)


class StandIns:
    """Remembers the operations it has replaced, so as to know their twins. True if it has any."""

    def __init__(self) -> None:
        # Lists, since an operation need not be hashable.
        self._seen: dict[str, list[cirq.Operation]] = defaultdict(list)

    def __bool__(self) -> bool:
        return bool(self._seen)

    def replace(self, program: Program, is_chosen: Callable[[CirqOperation], bool]) -> Program:
        opaque = [
            part for part in program.parts if isinstance(part, CirqOperation) and part.steps is None
        ]
        reads_keys = any(cirq.control_keys(kept.operation) for kept in opaque)
        history: Counter[str] = Counter()
        parts: list[GateList | CirqOperation] = []
        for part in program.parts:
            if not (isinstance(part, CirqOperation) and is_chosen(part)):
                parts.append(part)
                continue
            whole = on_line(part)
            for operation in [whole] if reads_keys else _bit_by_bit(whole):
                parts.append(_stand_in(self._name(operation, history), operation, program.qubits))
        return dataclasses.replace(program, parts=parts)

    def _name(self, operation: cirq.Operation, history: Counter[str]) -> str:
        """Twins are equal, come after as many equals, and follow as many writes of their keys."""
        keys = sorted(map(repr, map(str, cirq.measurement_keys_touched(operation))))
        family = f"{sorted(_wires(operation))} {keys}"
        twins = self._seen[family]
        if operation not in twins:
            twins.append(operation)
        kind = f"{family} {twins.index(operation)}"
        name = f"{kind} {[history[counted] for counted in (kind, *keys)]}"
        history.update([kind, *map(repr, cirq.measurement_key_names(operation))])
        return name


def _bit_by_bit(operation: cirq.Operation) -> list[cirq.Operation]:
    """Spell a plain measurement as OpenQASM does, a bit at a time."""
    gate = operation.gate
    if not isinstance(gate, cirq.MeasurementGate) or gate.confusion_map or any(gate.invert_mask):
        return [operation]
    if len(operation.qubits) == 1 and BIT_KEY.fullmatch(gate.key):
        return [operation]
    return [
        cirq.measure(qubit, key=gate.mkey.replace(name=f"{gate.mkey.name}_{bit}"))
        for bit, qubit in enumerate(operation.qubits)
    ]


def _wires(operation: cirq.Operation) -> list[int]:
    return [qubit.x for qubit in operation.qubits if isinstance(qubit, cirq.LineQid)]


def _stand_in(name: str, operation: cirq.Operation, qubits: int) -> GateList:
    places = [(wire, turn) for wire in _wires(operation) for turn in range(len(_EULER_AXES))]
    rows = [(_EULER_AXES[turn], wire, NO_QUBIT) for wire, turn in places]
    angles = Angles.of(Angle(0.0, {f"{name} {place}": 1.0}) for place in places)
    return GateList.of(qubits, rows, angles)
