"""Other compilers, each given the same gadgets in the same order, and free to permute."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

from chemgadget.circuits.program import Program
from chemgadget.circuits.qasm.writer import format_qasm
from chemgadget.gadgets.angles import Angles
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList, GateRow
from chemgadget.synthesis.isolated import ladder

# A gate's name, its qubits, and its parameters in radians.
Instruction = tuple[str, Sequence[int], Sequence[float]]


class PeerResult(NamedTuple):
    gates: GateList
    seconds: float  # For the compilation alone, without building its input.


class Peer(NamedTuple):
    package: str
    compile: Callable[[GadgetSequence], PeerResult]
    is_exact: bool  # If not, `gates` holds only the two-qubit gates, and cannot be verified.
    reorders: bool = False  # Whether it chooses the order of the gadgets.


def tket_greedy(sequence: GadgetSequence) -> PeerResult:
    """GreedyPauliSimp at its defaults, but for its own time limit, which fails silently."""
    from pytket.passes import GreedyPauliSimp

    return _run_tket(sequence, [GreedyPauliSimp(thread_timeout=10**6)], is_exact=True)


def tket_pairwise(sequence: GadgetSequence) -> PeerResult:
    """The paper's method as today's tket has it."""
    from pytket.circuit import CXConfigType
    from pytket.passes import CliffordSimp, DecomposeBoxes, PauliSimp
    from pytket.transform import PauliSynthStrat

    passes = [PauliSimp(PauliSynthStrat.Pairwise, CXConfigType.Tree), DecomposeBoxes()]
    return _run_tket(sequence, [*passes, CliffordSimp()], is_exact=False)


def qiskit_rustiq(sequence: GadgetSequence, keeps_order: bool = True) -> PeerResult:
    from qiskit.synthesis import synth_pauli_network_rustiq

    network = [(*_sparse(label), angle) for label, angle in sequence]
    start = perf_counter()
    circuit = synth_pauli_network_rustiq(
        sequence.qubits,
        network,
        preserve_order=keeps_order,
        upto_phase=True,
        resynth_clifford_method=1,
    )
    seconds = perf_counter() - start
    return PeerResult(_gate_list(sequence.qubits, _from_qiskit(circuit), keeps_order), seconds)


def qiskit_level_3(sequence: GadgetSequence) -> PeerResult:
    from qiskit import qasm2, transpile

    circuit = qasm2.loads(_ladder_qasm(sequence))
    start = perf_counter()
    circuit = transpile(circuit, basis_gates=["cx", "u"], optimization_level=3, seed_transpiler=0)
    seconds = perf_counter() - start
    return PeerResult(_gate_list(sequence.qubits, _from_qiskit(circuit), is_exact=False), seconds)


def pyzx_full_reduce(sequence: GadgetSequence) -> PeerResult:
    import pyzx

    graph = pyzx.Circuit.from_qasm(_ladder_qasm(sequence)).to_graph()
    start = perf_counter()
    pyzx.full_reduce(graph)
    circuit = pyzx.extract_circuit(graph, up_to_perm=True).to_basic_gates()
    seconds = perf_counter() - start
    gates = [vars(gate) for gate in circuit.gates if gate.name in ("CNOT", "CZ")]
    instructions = (("cz", (gate["control"], gate["target"]), ()) for gate in gates)
    return PeerResult(_gate_list(sequence.qubits, instructions, is_exact=False), seconds)


def symphony(sequence: GadgetSequence) -> PeerResult:
    """With one threshold. By default it tries five, and takes as many times as long."""
    import phoenix

    labels = [label[::-1] for label in sequence.labels]  # Qiskit's have qubit 0 last.
    hamiltonian = phoenix.Hamiltonian(labels, sequence.angles.constants / 2)
    start = perf_counter()
    circuit = phoenix.compile_hamiltonian_simulation(hamiltonian, rho_threshold=0.35)
    seconds = perf_counter() - start
    return PeerResult(_gate_list(sequence.qubits, _from_qiskit(circuit), is_exact=False), seconds)


PEERS = {
    "tket-greedy": Peer("pytket", tket_greedy, is_exact=True),
    "tket-pairwise": Peer("pytket", tket_pairwise, is_exact=False),
    "qiskit-rustiq": Peer("qiskit", qiskit_rustiq, is_exact=True),
    "qiskit-level-3": Peer("qiskit", qiskit_level_3, is_exact=False),
    "pyzx": Peer("pyzx", pyzx_full_reduce, is_exact=False),
    "symphony": Peer("phoenix", symphony, is_exact=False, reorders=True),
    "qiskit-rustiq-free": Peer(
        "qiskit", partial(qiskit_rustiq, keeps_order=False), is_exact=False, reorders=True
    ),
}


def _run_tket(sequence: GadgetSequence, passes: Sequence[Any], is_exact: bool) -> PeerResult:
    from pytket.circuit import Circuit, PauliExpBox
    from pytket.pauli import Pauli

    circuit = Circuit(sequence.qubits)
    for label, half_turns in zip(sequence.labels, sequence.angles.constants / math.pi, strict=True):
        letters, qubits = _sparse(label)
        circuit.add_gate(PauliExpBox([Pauli[letter] for letter in letters], half_turns), qubits)
    start = perf_counter()
    for compiler_pass in passes:
        compiler_pass.apply(circuit)
    seconds = perf_counter() - start

    circuit.replace_implicit_wire_swaps()
    instructions = (
        (
            command.op.type.name.lower(),
            [qubit.index[0] for qubit in command.qubits],
            [math.pi * float(half_turns) for half_turns in command.op.params],
        )
        for command in circuit
    )
    return PeerResult(_gate_list(sequence.qubits, instructions, is_exact), seconds)


def _sparse(label: str) -> tuple[str, list[int]]:
    return label.replace("I", ""), [qubit for qubit, letter in enumerate(label) if letter != "I"]


def _ladder_qasm(sequence: GadgetSequence) -> str:
    return format_qasm(Program.of(ladder(sequence)), {})


def _from_qiskit(circuit: Any) -> Iterable[Instruction]:
    numbers = {qubit: number for number, qubit in enumerate(circuit.qubits)}
    return ((each.name, [numbers[qubit] for qubit in each.qubits], each.params) for each in circuit)


_GATES = {gate.name.lower(): gate for gate in Gate} | {
    "sdg": Gate.S_DAG,
    **dict.fromkeys(("v", "sx"), Gate.SQRT_X),
    **dict.fromkeys(("vdg", "sxdg"), Gate.SQRT_X_DAG),
}


def _gate_list(qubits: int, instructions: Iterable[Instruction], is_exact: bool) -> GateList:
    """A peer's circuit, in which every SWAP is free: it only relabels the wires."""
    rows: list[GateRow] = []
    angles: list[float] = []
    wires = list(range(qubits))
    for name, operands, parameters in instructions:
        first, second = [*(wires[qubit] for qubit in operands), NO_QUBIT][:2]
        if name == "swap":
            wires[operands[0]], wires[operands[1]] = second, first
        elif name == "cy":
            rows += [(Gate.S_DAG, second, NO_QUBIT), (Gate.CX, first, second)]
            rows.append((Gate.S, second, NO_QUBIT))
        elif is_exact or second != NO_QUBIT:
            rows.append((_GATES[name], first, second))
            angles += parameters
    return GateList.of(qubits, rows, Angles.numeric(angles), wires)
