"""A free order: the circuit equals what is reported, and stays what it has to be."""

from itertools import combinations, product

import cirq
import networkx as nx
import numpy as np
import pytest
from chemistry.references import basis_state, evolved, molecule

from chemgadget import GadgetSequence, InputError, build_ansatz, optimise, trotterise
from chemgadget.gadgets.fusion import fuse
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.reordering import build, orders
from chemgadget.synthesis.reordering.repetition import there_and_back
from chemgadget.synthesis.strategies import synthesise

from oracles import (
    equal_up_to_phase,
    gates_unitary,
    random_labels,
    random_sequence,
    random_values,
    sequence_unitary,
)

LINE = ((0, 1), (1, 2), (2, 3))
SETTINGS = [{}, {"objective": "depth"}, {"allow_permutation": True}, {"edges": LINE}]


def bonds(graph, kinds):
    """Terms on each edge of a graph whose nodes have one qubit for each letter of half a kind."""
    size, terms = len(kinds[0]) // 2, []
    for (a, b), kind in product(nx.convert_node_labels_to_integers(graph).edges, kinds):
        sites = ["I" * size] * len(graph)
        sites[a], sites[b] = kind[:size], kind[size:]
        terms.append(("".join(sites), 0.3 + 0.001 * len(terms)))
    return terms


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("length", [0, 1, 12, 200])
def test_gates_equal_the_gadgets_in_the_reported_order(length, settings):
    rng = np.random.default_rng(length)
    sequence = random_sequence(rng, 4, length, symbolic=length == 12, cliffords=True)
    gates, _, order = build(Target(sequence), Options(effort="fast", **settings), reorder=True)
    assert sorted(order) == list(range(length))
    values = random_values(rng, sequence.parameters)
    expected = sequence_unitary(sequence.bind(values)[order])
    assert equal_up_to_phase(gates_unitary(gates.bind(values)), expected)


@pytest.mark.parametrize("settings", SETTINGS[::2] + SETTINGS[3:])
@pytest.mark.parametrize(
    "schedule",
    [{}, {"steps": 3}, {"order": 2}, {"order": 2, "steps": 3}, {"order": 2, "controlled": True}],
)
def test_every_sweep_of_a_formula_follows_the_one_order(schedule, settings):
    rng = np.random.default_rng(1)
    qubits = 3 if "controlled" in schedule else 4
    terms = [(label, 9 * rng.normal()) for label in ["I" * qubits, *random_labels(rng, qubits, 30)]]
    given = trotterise(terms, 0.3, **schedule)
    gates, _, order = build(Target(given), Options(effort="fast", **settings), reorder=True)
    assert sorted(order) == list(range(31)) != list(order)
    expected = trotterise([terms[index] for index in order], 0.3, **schedule)
    assert equal_up_to_phase(gates_unitary(gates), sequence_unitary(expected))
    if "edges" in settings:
        assert set(np.abs(np.diff(gates.pairs)).ravel()) == {1}


@pytest.mark.parametrize("seed", range(8))
def test_a_mirrored_sweep_is_a_second_order_formula(seed):
    sweep = fuse(random_sequence(np.random.default_rng(seed), 3, 1 + seed))
    gates = synthesise(Target(sweep), Options(effort="fast", allow_permutation=True))
    expected = np.linalg.matrix_power(sequence_unitary(sweep + sweep[::-1]), 3)
    assert equal_up_to_phase(gates_unitary(there_and_back(gates, 3)), expected)


@pytest.mark.parametrize("batch", [5, 1024])
def test_chains_of_groups_conserve_the_electrons(batch, monkeypatch):
    monkeypatch.setattr(orders, "BATCH", batch)
    step = trotterise(molecule("H4"), 3.0)
    for chain in orders.group_chains(step.strings):
        assert sorted(chain) == list(range(len(step))) != list(chain)
        assert electrons(step[chain]) == {(2, 2)}


def electrons(gadgets):
    state = evolved(gadgets, basis_state([1, 1, 0, 0] * 2))
    present = np.flatnonzero(np.abs(state) > 1e-10).tolist()
    return {((k // 16).bit_count(), (k % 16).bit_count()) for k in present}


def test_a_molecule_conserves_its_electrons_unless_that_is_given_up():
    given = optimise(trotterise(molecule("H4"), 3.0), effort="fast")
    kept, free = (
        optimise(trotterise(molecule("H4"), 3.0, conserve=conserve), effort="fast", reorder=True)
        for conserve in (True, False)
    )
    assert electrons(kept.formula) == {(2, 2)} != electrons(free.formula)
    assert free.two_qubit_gates < 0.85 * kept.two_qubit_gates <= 0.85 * given.two_qubit_gates


def test_an_error_is_still_reached_in_another_order():
    given = trotterise(molecule("HeH+"), 2.0, error=1e-5, conserve=False)
    compiled = optimise(given, effort="fast", reorder=True)
    assert compiled.formula.trotter_error <= 1e-5
    assert compiled.two_qubit_gates <= optimise(given, effort="fast").two_qubit_gates


@pytest.mark.parametrize(
    ("graph", "kinds", "depth"),
    [
        (nx.path_graph(30), ["XX", "YY", "ZZ"], 6),
        (nx.complete_graph(8), ["XX", "YY", "ZZ"], 24),
        (nx.grid_2d_graph(5, 5), ["ZZ"], 8),
        (nx.cycle_graph(12), list(map("".join, combinations(["IX", "XX", "ZX", "YY"], 2))), 16),
    ],
)
def test_the_bonds_of_a_lattice_share_layers(graph, kinds, depth):
    compiled = optimise(bonds(graph, kinds), effort="fast", objective="depth", reorder=True)
    assert compiled.two_qubit_depth <= depth


def test_on_a_device():
    terms = fuse(random_sequence(np.random.default_rng(3), 4, 30))
    terms = terms[np.unique(terms.labels, return_index=True)[1]]
    compiled = optimise(terms, effort="fast", device=LINE, reorder=True)
    assert compiled.two_qubit_gates < optimise(terms, effort="fast", device=LINE).two_qubit_gates
    start = compiled.to_cirq().final_state_vector(qubit_order=compiled.final_layout, dtype=complex)
    expected = sequence_unitary(terms[list(compiled.order)])[:, 0]
    assert abs(np.vdot(start, expected)) == pytest.approx(1)
    assert compiled.rotations == len(terms)


def test_what_has_an_order_of_its_own_is_refused_or_warned_of():
    for source in (build_ansatz(molecule("H2")), cirq.Circuit(cirq.X(cirq.q(0)))):
        with pytest.raises(InputError, match="leave out reorder"):
            optimise(source, reorder=True)
    steps = GadgetSequence.from_terms([("XX", 0.3), ("ZI", 0.2)] * 2)
    with pytest.warns(UserWarning, match="several Trotter steps"):
        optimise(steps, reorder=True)


def test_the_order_is_kept_by_default_and_rotations_are_the_non_clifford_ones():
    compiled = optimise([("XX", 0.3), ("ZI", np.pi / 2), ("YY", "a")], strategy="ladder")
    assert (compiled.order, compiled.rotations, compiled.formula) == ((0, 1, 2), 2, None)
    qubit = cirq.q(0)
    existing = optimise(cirq.Circuit(cirq.T(qubit).with_tags("kept"), cirq.H(qubit), cirq.T(qubit)))
    assert (existing.order, existing.rotations) == (None, 2)
