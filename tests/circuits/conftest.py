import cirq
import numpy as np
import pytest


def _gate_pool(rng):
    def t():
        return rng.uniform(-3, 3) if rng.random() < 0.7 else rng.integers(-6, 7) / 2

    def qasm_u():
        return cirq.cirq_type_from_json("QasmUGate")(t(), t(), t())

    powers = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.CX, cirq.CY, cirq.CZ, cirq.SWAP, cirq.ISWAP]
    return [
        *powers,
        *(gate ** t() for gate in [*powers, cirq.XX, cirq.YY, cirq.ZZ]),
        *(rotation(t()) for rotation in (cirq.rx, cirq.ry, cirq.rz, cirq.ms, cirq.cphase)),
        *(cirq.ControlledGate(gate) for gate in (cirq.rx(t()), cirq.H ** t(), qasm_u())),
        cirq.ControlledGate(cirq.YPowGate(exponent=t(), global_shift=t())),
        cirq.I,
        cirq.T,
        qasm_u(),
        cirq.FSimGate(t(), t()),
        cirq.PhasedXPowGate(exponent=t(), phase_exponent=t()),
        cirq.PhasedXZGate(x_exponent=t(), z_exponent=t(), axis_phase_exponent=t()),
        cirq.SingleQubitCliffordGate.all_single_qubit_cliffords[rng.integers(24)],
        cirq.DensePauliString("XIY"),
        cirq.PauliStringPhasorGate(
            cirq.DensePauliString("YZX", coefficient=-1), exponent_neg=t(), exponent_pos=t()
        ),
    ]


@pytest.fixture
def gate_pool():
    """One of every kind of gate that can be seen through, at random angles."""
    return _gate_pool


@pytest.fixture
def random_circuit():
    """Gates from the pool and `extras`, among enough CX pairs to leave room for improvement."""

    def build(rng, qubits, length, extras=()):
        gates = _gate_pool(rng) + list(extras) * 4
        circuit = cirq.Circuit(cirq.I.on_each(qubits))
        for _ in range(length):
            gate = gates[rng.integers(len(gates))]
            chosen = [qubits[k] for k in rng.permutation(len(qubits))]
            circuit.append(gate.on(*chosen[: gate.num_qubits()]))
            for _ in range(2):
                link = cirq.CX(*chosen[:2])
                circuit.append([link, cirq.rz(rng.uniform(-3, 3)).on(chosen[1]), link])
        return circuit

    return build


@pytest.fixture
def write_qasm(tmp_path):
    def write(body, name="circuit.qasm"):
        path = tmp_path / name
        path.write_text(f'OPENQASM 2.0;\ninclude "qelib1.inc";\n{body}\n')
        return path

    return write


@pytest.fixture
def rng(request):
    """Seeded by the test's name, so each case of a parametrised test differs."""
    return np.random.default_rng(list(request.node.name.encode()))
