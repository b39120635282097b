"""Every strategy against dense matrices, on ordinary and on awkward input."""

import numpy as np
import pytest
import stim

from chemgadget import GadgetSequence, InputError
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.strategies import STRATEGIES, synthesise
from chemgadget.synthesis.verification import implements

from oracles import (
    equal_up_to_phase,
    gates_unitary,
    random_clifford,
    random_sequence,
    random_values,
    target_matrix,
)

every_strategy = pytest.mark.parametrize("strategy", STRATEGIES)


def checked(target, rng, **options):
    gates = synthesise(target, Options(**{"effort": "fast"} | options))
    values = random_values(rng, target.sequence.parameters)
    expected = target_matrix(target, values)
    assert equal_up_to_phase(expected, gates_unitary(gates, values)[:, : expected.shape[1]])
    assert implements(gates, target)
    return gates


def random_target(rng, is_state):
    qubits = int(rng.integers(1, 6))
    symbolic, cliffords, has_tail = rng.random(3) < 0.4
    return Target(
        random_sequence(rng, qubits, int(rng.integers(20)), symbolic, cliffords),
        random_clifford(rng, qubits) if has_tail else None,
        tuple(rng.integers(2, size=qubits).tolist()) if is_state else None,
    )


@every_strategy
@pytest.mark.parametrize("is_state", [False, True])
@pytest.mark.parametrize("allow_permutation", [False, True])
def test_gates_equal_the_dense_product(strategy, is_state, allow_permutation):
    rng = np.random.default_rng([is_state, allow_permutation])
    for _ in range(30):
        target = random_target(rng, is_state)
        gates = checked(target, rng, strategy=strategy, allow_permutation=allow_permutation)
        assert allow_permutation or not gates.permutes


@pytest.mark.parametrize("is_state", [False, True])
@pytest.mark.parametrize("objective", ["count", "depth"])
def test_on_a_graph_gates_keep_to_its_edges(is_state, objective):
    rng = np.random.default_rng(is_state)
    for _ in range(30):
        target = random_target(rng, is_state)
        qubits = range(1, target.sequence.qubits)
        edges = {(int(rng.integers(qubit)), qubit) for qubit in qubits for _ in range(2)}
        gates = checked(target, rng, edges=tuple(sorted(edges)), objective=objective)
        assert {tuple(sorted(pair)) for pair in gates.pairs.tolist()} <= edges


@pytest.mark.parametrize("is_state", [False, True])
@pytest.mark.parametrize("effort", ["fast", "default"])
def test_sequences_longer_than_the_window(is_state, effort):
    rng = np.random.default_rng(5)
    sequence = random_sequence(rng, 5, 500, symbolic=True)
    checked(Target(sequence, reference=(1, 0, 1, 0, 0) if is_state else None), rng, effort=effort)


@every_strategy
@pytest.mark.parametrize(
    "terms",
    [
        [],
        [("III", 0.7)],
        [("IYI", 0.7)],
        [("XYZ", 0.1), ("XYZ", 0.2), ("XYZ", -0.3)],
        [("XYZ", 0.4), ("XYZ", np.pi / 2 - 0.4), ("ZZI", 0.9)],
        [("XYZ", {"a": 1.0}), ("ZZZ", 0.3), ("XYZ", {"a": -1.0})],
        [("XYZ", 1e20), ("ZZI", 1e9 + 0.3), ("ZZI", 0.2), ("IXX", 1001 * np.pi / 2)],
    ],
    ids=["empty", "identity", "light", "zero sum", "clifford sum", "symbols cancel", "huge"],
)
def test_awkward_sequences(strategy, terms):
    target = Target(GadgetSequence.from_terms(terms, 3))
    checked(target, np.random.default_rng(0), strategy=strategy)


@every_strategy
@pytest.mark.parametrize("qubits", [63, 65, 130])
def test_wide_sequences_verify(strategy, qubits):
    rng = np.random.default_rng(qubits)
    sequence = random_sequence(rng, qubits, 6, symbolic=True)
    for reference in (None, tuple(rng.integers(2, size=qubits).tolist())):
        target = Target(sequence, reference=reference)
        assert implements(synthesise(target, Options(strategy, "fast")), target)


@every_strategy
def test_tiny_angles_are_kept(strategy):
    sequence = GadgetSequence.from_terms([("XX", 1e-20), ("ZI", 0.5), ("XX", 2.5e-5)])
    gates = synthesise(Target(sequence), Options(strategy))
    assert sorted(np.abs(gates.angles.constants)) == [1e-20, 2.5e-5, 0.5]


@pytest.mark.parametrize("objective", ["count", "depth"])
def test_network_is_never_worse_than_tree(objective):
    rng = np.random.default_rng(7)
    for _ in range(40):
        target = Target(random_sequence(rng, int(rng.integers(2, 14)), int(rng.integers(1, 5))))
        network, tree = (
            synthesise(target, Options(s, "fast", objective)) for s in ("network", "tree")
        )
        figure = "two_qubit_gates" if objective == "count" else "two_qubit_depth"
        assert getattr(network, figure) <= getattr(tree, figure)


def test_clifford_angles_cost_no_rotation():
    swap = GadgetSequence.from_terms((letter * 2, np.pi / 2) for letter in "XYZ")
    assert synthesise(Target(swap), Options()).two_qubit_gates == 3
    relabelled = synthesise(Target(swap), Options(allow_permutation=True))
    assert (relabelled.two_qubit_gates, relabelled.permutation) == (0, (1, 0))
    assert not len(relabelled.angles)


def test_a_lone_cx_stays_one_gate():
    target = Target(GadgetSequence.from_terms([], 2), stim.Tableau.from_named_gate("CX"))
    assert synthesise(target, Options()).two_qubit_gates == 1


@pytest.mark.parametrize("option", ["strategy", "effort", "objective"])
def test_unknown_choices_are_refused(option):
    with pytest.raises(InputError, match=f"unknown {option} 'quick': choose from"):
        synthesise(Target(GadgetSequence.from_terms([("X", 1)])), Options(**{option: "quick"}))
