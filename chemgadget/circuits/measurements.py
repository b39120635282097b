"""The measurements that end a circuit."""

from dataclasses import replace

import cirq

from chemgadget.circuits.program import CirqOperation, Program
from chemgadget.synthesis.gates import Gate, GateList


def split_measurements(program: Program) -> tuple[list[CirqOperation], list[CirqOperation]]:
    """The other operations, and the measurements that nothing follows. All parts must be kept."""
    body: list[CirqOperation] = []
    measurements: list[CirqOperation] = []
    busy: set[int | str] = set()
    for kept in reversed(program.parts):
        assert isinstance(kept, CirqOperation)
        keys = cirq.measurement_keys_touched(kept.operation) if kept.steps is None else ()
        resources: list[int | str] = [*kept.wires, *map(str, keys)]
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
