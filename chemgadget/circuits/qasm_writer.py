"""OpenQASM 2 output, with angles at full precision. Only kept operations need Cirq."""

from collections.abc import Iterator, Mapping, Sequence

from chemgadget.circuits.program import PERMUTATION_NOTE, Kept, Program, note
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList

DEVICE_NOTE = "chemgadget device qubits:"

# The original qelib1.inc, which every reader has, lacks sx and sxdg.
_SPELLINGS = {gate.value: gate.name.lower() for gate in Gate} | {
    Gate.S_DAG: "sdg",
    Gate.SQRT_X: "rx(pi/2)",
    Gate.SQRT_X_DAG: "rx(-pi/2)",
}


def format_qasm(program: Program, values: Mapping[str, float]) -> str:
    """The text of a file in which qubit k is q[k]."""
    permutation = program.numbered_permutation()
    qubits = [f"q[{number}]" for number in program.numbers()]
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";']
    if program.is_placed:
        names = [" ".join(str(name).split()) for name in program.names or qubits]
        lines.append("// q[k] is the k-th qubit of this list.")
        lines.append(f"// {DEVICE_NOTE} {' '.join(names)}")
    if program.permutes:
        lines.append("// What enters on qubit k leaves on the k-th qubit of this list.")
        lines.append(f"// {note(PERMUTATION_NOTE, permutation)}")
    if permutation:
        lines.append(f"qreg q[{len(permutation)}];")
    if program.registers or any(isinstance(part, Kept) for part in program.parts):
        from chemgadget.circuits.qasm_kept import mixed_statements

        lines += mixed_statements(program, qubits, values)
    else:
        lines += gate_statements(program.flattened().bind(values), qubits)
    return "\n".join([*lines, ""])


def gate_statements(gates: GateList, qubits: Sequence[str]) -> Iterator[str]:
    angles = iter(gates.angles.constants.tolist())
    for gate, first, second in zip(*gates.rows.T.tolist(), strict=True):
        if second != NO_QUBIT:
            yield f"{_SPELLINGS[gate]} {qubits[first]},{qubits[second]};"
        elif gate < Gate.RX:
            yield f"{_SPELLINGS[gate]} {qubits[first]};"
        else:
            yield f"{_SPELLINGS[gate]}({real_literal(next(angles))}) {qubits[first]};"


def real_literal(number: float) -> str:
    """The shortest text that reads back exactly, with the point that OpenQASM 2 insists on."""
    text = repr(float(number))
    return text if "." in text else text.replace("e", ".0e")
