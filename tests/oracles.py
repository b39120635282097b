"""Dense matrices, written from the definitions, to compare everything else with."""

from functools import reduce

import numpy as np
import stim

from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.synthesis.gates import Gate

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def pauli_matrix(label):
    """Qubit 0 is the most significant bit, as in Cirq."""
    return reduce(np.kron, [PAULIS[letter] for letter in label], np.eye(1))


def gadget_matrix(label, angle):
    pauli = pauli_matrix(label)
    return np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli


FIXED_GATES = {
    **{name: PAULIS[name] for name in "XYZ"},
    "H": (PAULIS["X"] + PAULIS["Z"]) / np.sqrt(2),
    "S": np.diag([1, 1j]),
    "S_DAG": np.diag([1, -1j]),
    "SQRT_X": gadget_matrix("X", np.pi / 2),
    "SQRT_X_DAG": gadget_matrix("X", -np.pi / 2),
    "CX": np.eye(4)[[0, 1, 3, 2]],
    "CZ": np.diag([1, 1, 1, -1]),
}


def sequence_unitary(sequence, values=()):
    unitary = np.eye(2**sequence.qubits, dtype=complex)
    for label, angle in sequence.bind(values):
        unitary = gadget_matrix(label, angle) @ unitary
    return unitary


def gates_unitary(gates, values=()):
    """The unitary of a gate list, with its permutation undone."""
    size = 2**gates.qubits
    tensor = np.eye(size, dtype=complex).reshape([2] * gates.qubits + [size])
    angles = iter(gates.angles.evaluate(values))
    for gate, *qubits in gates.rows.tolist():
        name = Gate(gate).name
        matrix = FIXED_GATES[name] if name in FIXED_GATES else gadget_matrix(name[1], next(angles))
        qubits = [qubit for qubit in qubits if qubit >= 0]
        front = np.moveaxis(tensor, qubits, range(len(qubits)))
        front = (matrix @ front.reshape(len(matrix), -1)).reshape(front.shape)
        tensor = np.moveaxis(front, range(len(qubits)), qubits)
    return tensor.transpose(*gates.permutation, gates.qubits).reshape(size, size)


def equal_up_to_phase(first, second, tolerance=1e-9):
    overlap = np.vdot(first, second)
    if abs(overlap) < 1e-6:
        return False
    return np.allclose(first * overlap / abs(overlap), second, rtol=0, atol=tolerance)


def random_labels(rng, qubits, count):
    return ["".join(rng.choice(list("IXYZ"), qubits)) for _ in range(count)]


def random_sequence(rng, qubits, length, symbolic=False, cliffords=False):
    """Angles of order one, on strings that repeat often enough to fuse."""
    pool = random_labels(rng, qubits, max(2, 2 * length // 3))

    def angle():
        if cliffords and rng.random() < 0.5:
            return rng.integers(-8, 9) * np.pi / 4
        if symbolic and rng.random() < 0.6:
            return {f"t{rng.integers(3)}": rng.choice([-1.0, 0.5, 1.0])}
        return rng.uniform(-3, 3)

    terms = [(str(rng.choice(pool)), angle()) for _ in range(length)]
    return GadgetSequence.from_terms(terms, qubits)


def random_values(rng, parameters):
    return {name: rng.uniform(-2, 2) for name in parameters}


def random_clifford(rng, qubits):
    circuit = stim.Circuit(f"I {qubits - 1}")
    for _ in range(6 * qubits):
        name = rng.choice(["H", "S", "CX"] if qubits > 1 else ["H", "S"])
        circuit.append(name, rng.choice(qubits, len(name), replace=False).tolist())
    return circuit.to_tableau()


def target_matrix(target, values=()):
    """A target's unitary or, if it is a state, that as a single column."""
    matrix = sequence_unitary(target.sequence, values)
    if target.clifford is not None:
        # Stim gives single precision, but all nonzero entries have one size and a phase k pi / 4.
        rough = target.clifford.to_unitary_matrix(endian="big")
        nonzero = np.abs(rough) > 1e-3
        phases = np.exp(0.25j * np.pi * np.round(np.angle(rough).astype(float) / (np.pi / 4)))
        matrix = (nonzero * phases / np.sqrt(nonzero[0].sum())) @ matrix
    if target.reference is None:
        return matrix
    return matrix[:, [int("".join(map(str, target.reference)), 2)]]
