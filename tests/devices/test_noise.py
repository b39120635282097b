import cirq
import cirq_google
import numpy as np
import pytest
from cirq_google.engine import load_device_noise_properties

from chemgadget import optimise
from chemgadget.devices.hardware import PROCESSORS
from chemgadget.devices.virtual_machine import VirtualMachine

from oracles import random_sequence


@pytest.fixture(scope="module", params=PROCESSORS)
def case(request):
    properties = load_device_noise_properties(request.param)
    compiled = optimise(random_sequence(np.random.default_rng(3), 3, 10), device=request.param)
    return request.param, cirq_google.NoiseModelFromGoogleNoiseProperties(properties), compiled


def noisy_state(circuit, noise, qubits):
    operations = [
        op for op in circuit.with_noise(noise).all_operations() if not cirq.is_measurement(op)
    ]
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    return simulator.simulate(cirq.Circuit(operations), qubit_order=qubits).final_density_matrix


def infidelity(operation, noise):
    """One minus the process fidelity of the gate as the noise model runs it."""
    noisy = cirq.Circuit(operation).with_noise(noise)
    ideal = cirq.Circuit(operation)._superoperator_()
    return 1 - np.vdot(ideal, noisy._superoperator_()).real / len(ideal)


def test_every_gate_receives_its_calibrated_noise(case):
    name, noise, compiled = case
    errors = load_device_noise_properties(name).gate_pauli_errors
    for operation in set(compiled.to_cirq().all_operations()):
        calibrated = errors[cirq.OpIdentifier(type(operation.gate), *operation.qubits)]
        assert infidelity(operation, noise) > 0.9 * calibrated > 0


def test_the_estimated_fidelity_is_near_the_simulated_one(case):
    _, noise, compiled = case
    circuit, qubits = compiled.to_cirq(), compiled.final_layout
    ideal = circuit.final_state_vector(qubit_order=qubits, dtype=np.complex128)
    simulated = np.vdot(ideal, noisy_state(circuit, noise, qubits) @ ideal).real
    # Some errors leave a given state alone, and coherent ones can add up or cancel.
    assert 0.5 < np.log(simulated) / np.log(compiled.estimated_fidelity) < 2


def test_the_simulator_agrees_with_cirqs_density_matrices(case):
    name, noise, compiled = case
    qubits = compiled.final_layout[::-1]
    turn = cirq.PhasedXZGate(x_exponent=0.3, z_exponent=0.1, axis_phase_exponent=0.7)
    machine, whole = VirtualMachine(name, np.random.default_rng(0)), compiled.to_cirq().moments
    turns = [cirq.Moment(turn.on_each(qubits[1:]))]
    halves = [(whole[:cut], whole[cut:]) for cut in (1, 3)] + [(whole[:3], turns)]
    for preparation, ending in [([], []), (whole[:-4], []), *halves, (whole, turns)]:
        circuit = cirq.Circuit.from_moments(*preparation, *ending, cirq.measure(*qubits, key="m"))
        expected = noisy_state(circuit, noise, qubits).diagonal().real
        for found in machine.probabilities(preparation, [ending, ending], qubits):
            assert found == pytest.approx(expected, abs=1e-7)

    (counts,) = machine.counts(whole, [turns], qubits, [10**8])
    assert counts / 10**8 == pytest.approx(expected, abs=3e-4)


def test_the_machine_refuses_what_the_device_would():
    far_apart = cirq.GridQubit(4, 4), cirq.GridQubit(6, 6)
    machine = VirtualMachine("weber", np.random.default_rng(0))
    with pytest.raises(ValueError, match="pair is not valid"):
        next(machine.probabilities([cirq.Moment(cirq.SQRT_ISWAP(*far_apart))], [[]], far_apart))
