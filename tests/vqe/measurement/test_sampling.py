import cirq
import numpy as np
import pytest
from chemistry.references import ansatz_state, energy, molecule

from chemgadget import CompiledCircuit, InputError, build_ansatz, estimate_energy, optimise
from chemgadget.chemistry.qubits.hamiltonian import PauliTerms
from chemgadget.circuits.program import Program
from chemgadget.gadgets.strings import LETTERS, PauliStrings
from chemgadget.vqe.measurement.estimate import Tally, estimate
from chemgadget.vqe.measurement.grouping import plan_measurements
from chemgadget.vqe.measurement.shots import sampler_tallies, state_tallies
from chemgadget.vqe.simulation import state_energy

from oracles import pauli_matrix, random_labels


def random_terms(rng, qubits, count):
    labels = list(dict.fromkeys(["I" * qubits, *random_labels(rng, qubits, count)]))
    return PauliTerms(PauliStrings.from_labels(labels), rng.normal(size=len(labels)))


def group_terms(group):
    for support, coefficient in zip(group.supports, group.coefficients, strict=True):
        yield "".join(LETTERS[letter] for letter in group.basis * support), coefficient


def matrix(terms):
    return sum(coefficient * pauli_matrix(label) for label, coefficient in terms)


@pytest.mark.parametrize("qubits", [1, 5, 70])
def test_a_plan_has_every_term_once_and_every_shot(qubits):
    terms = random_terms(np.random.default_rng(qubits), qubits, 60)
    plan = plan_measurements(terms, 10_001)
    planned = [term for group in plan.groups for term in group_terms(group)]
    assert sorted([("I" * qubits, plan.constant), *planned]) == sorted(terms.sequence())
    weights = np.array([np.linalg.norm(group.coefficients) for group in plan.groups])
    spare = 10_001 - 2 * len(weights)
    assert sum(plan.shots) == 10_001
    assert plan.shots == pytest.approx(2 + spare * weights / weights.sum(), abs=1)


def test_hydrogen_needs_five_groups():
    assert len(plan_measurements(build_ansatz(molecule("H2")).terms, 10).groups) == 5


def test_a_complex_state_is_measured_in_the_right_bases():
    """A molecule's terms have an even number of Y, which would hide a wrong sign for Y."""
    rng, qubits = np.random.default_rng(0), cirq.LineQubit.range(3)
    terms = random_terms(rng, 3, 30)
    unitary = cirq.testing.random_unitary(8, random_state=1)
    state, circuit = unitary[:, 0], cirq.Circuit(cirq.MatrixGate(unitary).on(*qubits))
    expected = np.vdot(state, matrix(terms.sequence()) @ state).real
    assert state_energy(terms, state) == pytest.approx(expected, abs=1e-12)
    plan = plan_measurements(terms, 100_000)
    for tallies in (
        state_tallies(plan, state, rng),
        sampler_tallies(plan, circuit, qubits, cirq.Simulator(seed=0)),
    ):
        found = estimate(plan, tallies)
        assert abs(found.energy - expected) < 4 * found.standard_error < 0.2


def test_the_error_bars_are_honest():
    rng, ansatz = np.random.default_rng(2), build_ansatz(molecule("H4"), taper=True)
    values = rng.uniform(-1, 1, len(ansatz.parameters))
    state, plan = ansatz_state(ansatz, values), plan_measurements(ansatz.terms, 5000)
    variance = 0
    for group, shots in zip(plan.groups, plan.shots, strict=True):
        moved = matrix(group_terms(group)) @ state
        variance += (np.vdot(moved, moved) - np.vdot(state, moved) ** 2).real / shots
    runs = [estimate(plan, state_tallies(plan, state, rng)) for _ in range(400)]
    energies, errors = np.transpose([(run.energy, run.standard_error) for run in runs])
    assert np.mean(errors**2) == pytest.approx(variance, rel=0.02)
    scores = (energies - energy(ansatz, values)) / errors
    assert abs(scores.mean()) < 0.15
    assert scores.std() == pytest.approx(1, abs=0.1)
    assert np.mean(np.abs(scores) < 2) == pytest.approx(0.95, abs=0.03)


def test_the_variance_of_two_shots_is_not_understated():
    plan = plan_measurements(PauliTerms(PauliStrings.from_labels(["Z"]), np.ones(1)), 2)
    pairs = [np.array([[first], [second]]) for first, second in np.ndindex(2, 2)]
    variances = [estimate(plan, [Tally.of(pair)]).standard_error ** 2 for pair in pairs]
    assert np.mean(variances) == pytest.approx(1 / 2)


@pytest.mark.parametrize("sampler", [None, cirq.Simulator(seed=3)], ids=["state", "sampler"])
def test_measurements_follow_the_circuit_s_permutation(sampler):
    ansatz = build_ansatz(molecule("H4"), taper=True)
    values = np.random.default_rng(3).uniform(-1, 1, len(ansatz.parameters))
    compiled = optimise(ansatz, strategy="tree")
    # All wires start alike, in |0>, so moving the gates to other wires only permutes the end.
    (gates,), cycle = compiled._program.parts, (1, 2, 3, 4, 0)
    moved = Program([gates.relabelled(cycle, 5)], cycle)
    compiled = CompiledCircuit(moved, compiled._source, compiled.parameters, 0.0)
    found = estimate_energy(ansatz, values, shots=100_000, sampler=sampler, compiled=compiled)
    assert abs(found.energy - energy(ansatz, values)) < 4 * found.standard_error < 0.04


def test_a_noisy_sampler_raises_the_energy():
    ansatz = build_ansatz(molecule("H2"), taper=True)
    noisy = cirq.DensityMatrixSimulator(noise=cirq.depolarize(0.05), seed=0)
    compiled = optimise(ansatz, strategy="tree")
    found = estimate_energy(ansatz, [0], shots=10_000, sampler=noisy, compiled=compiled)
    assert found.energy > ansatz.problem.hf_energy + 5 * found.standard_error


def test_the_seed_decides_the_shots():
    ansatz = build_ansatz(molecule("H2"))
    options = {"shots": 1000, "compiled": optimise(ansatz, strategy="tree")}
    first, again, other = (estimate_energy(ansatz, [0.4], seed=s, **options) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": 9}, "at least 10"),
        ({"shots": 0}, "1 or more"),
        ({"shots": 1e4}, "whole number"),
        ({"shots": 10**12}, "past the limit"),
        ({"shots": 100, "sampler": "cirq"}, "not a sampler"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        estimate_energy(build_ansatz(molecule("H2")), [0.1], **options)


def test_the_circuit_of_another_mapping_is_refused():
    other = optimise(build_ansatz(molecule("H2"), mapping="bk"), strategy="tree")
    with pytest.raises(InputError, match="not the circuit of this ansatz"):
        estimate_energy(build_ansatz(molecule("H2")), [0.1], shots=100, compiled=other)
