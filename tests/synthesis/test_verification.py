from dataclasses import replace

import numpy as np
import pytest
import stim

from chemgadget import GadgetSequence, VerificationError
from chemgadget.gadgets.angles import Angles
from chemgadget.gadgets.fusion import fuse
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList
from chemgadget.synthesis.isolated import ladder, tree
from chemgadget.synthesis.job import Target
from chemgadget.synthesis.pairwise import pairwise
from chemgadget.synthesis.verification import implements, require_implements
from chemgadget.synthesis.verification.product import Product

from oracles import (
    equal_up_to_phase,
    gates_unitary,
    random_labels,
    random_sequence,
    random_values,
    sequence_unitary,
)


def gadgets(*terms):
    return GadgetSequence.from_terms(terms)


def cancel(first, second, from_zero=False):
    product = Product(first.qubits, from_zero)
    product.apply_gates(first)
    product.undo_gates(second)
    return product.is_identity()


def verdicts(first, second):
    """Of two sequences, in both orders and both modes."""
    orders = (ladder(first), tree(second)), (tree(second), ladder(first))
    return {cancel(*order, from_zero) for order in orders for from_zero in (False, True)}


def without_gate(gates, place):
    rotations = np.flatnonzero(gates.rows[:, 0] >= Gate.RX)
    rows = np.delete(gates.rows, place, axis=0)
    return replace(gates, rows=rows, angles=gates.angles[rotations != place])


def with_angle_scaled(gates, place, factor):
    factors = np.where(np.arange(len(gates.angles)) == place, factor, 1.0)
    return replace(gates, angles=gates.angles.scaled(factors))


@pytest.mark.parametrize("reference", [False, True], ids=["unitary", "state"])
@pytest.mark.parametrize("qubits", [3, 70])
@pytest.mark.parametrize("scale", [1e-20, 1.0])
class TestFaults:
    @pytest.fixture(autouse=True)
    def source(self, scale, qubits, reference):
        self.labels = ["Z" * (qubits - 3) + label for label in ("XYZ", "YYX", "XZX", "XXX")]
        self.angles = [0.7 * scale, -1.1 * scale, {"a": scale}, {"b": 0.5 * scale}]
        self.sequence = gadgets(*zip(self.labels, self.angles, strict=True))
        self.target = Target(self.sequence, reference=(0,) * qubits if reference else None)
        self.gates = tree(self.sequence)

    def test_the_right_circuit_passes(self):
        require_implements(self.gates, self.target)

    def test_a_flipped_sign(self):
        for place in range(4):
            assert not implements(with_angle_scaled(self.gates, place, -1), self.target)

    def test_a_slightly_wrong_angle(self):
        for place in range(4):
            assert not implements(with_angle_scaled(self.gates, place, 1.0001), self.target)

    def test_a_dropped_gate(self, reference):
        # A CX whose control is still 0 makes no difference to a state.
        places = np.flatnonzero((self.gates.rows[:, 0] != Gate.CX) | (not reference))
        for place in places[:: 1 + len(places) // 40]:
            assert not implements(without_gate(self.gates, place), self.target)

    def test_a_wrong_parameter(self):
        angles = replace(self.gates.angles, parameters=("b", "a"))
        with pytest.raises(VerificationError):
            require_implements(replace(self.gates, angles=angles), self.target)

    def test_a_wrong_permutation(self, qubits):
        permutation = (*range(qubits - 2), qubits - 1, qubits - 2)
        assert not implements(replace(self.gates, permutation=permutation), self.target)

    def test_two_swapped_gadgets(self):
        assert implements(tree(self.sequence[[1, 0, 2, 3]]), self.target)  # These commute.
        assert not implements(tree(self.sequence[[0, 1, 3, 2]]), self.target)


@pytest.mark.parametrize("from_zero", [False, True])
def test_it_agrees_with_dense_matrices(from_zero):
    accepted = 0
    for seed in range(120):
        rng = np.random.default_rng(seed)
        sequence = random_sequence(rng, 1 + seed % 3, 8, seed % 2 == 0, seed % 5 < 2)
        assert verdicts(sequence, fuse(sequence)) == {True}
        gates, place = tree(sequence), rng.integers(7)
        if seed % 4 == 0 and len(gates):
            gates = without_gate(gates, rng.integers(len(gates)))
        elif seed % 4 == 1:
            gates = with_angle_scaled(gates, place, -1)
        else:
            gates = tree(sequence[[*range(place), place + 1, place, *range(place + 2, 8)]])
        values = random_values(rng, sequence.parameters)
        columns = slice(1 if from_zero else None)
        equal = equal_up_to_phase(
            gates_unitary(gates, values)[:, columns], sequence_unitary(sequence, values)[:, columns]
        )
        found = cancel(ladder(sequence), gates, from_zero)
        # Equal states may lack a proof: say, X rotations of a |+> that two rotations made.
        assert found == equal or (equal and from_zero)
        accepted += found
    assert 25 < accepted < 95


def test_every_clifford_gate_and_a_permutation_agree_with_stim():
    rng, qubits = np.random.default_rng(0), 70
    rows, circuit = [], stim.Circuit()
    for gate in rng.integers(Gate.RX, size=2000):
        wires = rng.permutation(qubits)[: 2 if gate >= Gate.CX else 1].tolist()
        rows.append((gate, *wires, NO_QUBIT)[:3])
        circuit.append(Gate(gate).name, wires)
    circuit.append("SWAP", [0, 1, 1, 69])  # It brings qubit 0 to wire 69, 69 to 1 and 1 to 0.
    gates = GateList.of(qubits, rows, permutation=[1, 69, *range(2, 69), 0])
    nothing = GadgetSequence.from_terms([], qubits)
    assert implements(gates, Target(nothing, circuit.to_tableau()))
    assert cancel(gates, gates)
    assert not implements(without_gate(gates, 1000), Target(nothing, circuit.to_tableau()))


@pytest.mark.parametrize(
    "rows",
    [[(Gate.H, 2, -1)], [(Gate.CX, 0, 0)], [(Gate.CX, 0, -1)], [(Gate.RZ, 0, -1)], [(99, 0, -1)]],
)
def test_a_malformed_gate_list_is_rejected(rows):
    assert not implements(GateList.of(2, rows * 2), Target(GadgetSequence.from_terms([], 2)))


@pytest.mark.parametrize(
    "angles",
    [
        [0.1, 0.2, -0.3],
        [0.3, np.pi / 2 - 0.3],
        [np.pi / 4] * 6,
        [0.1, 0.2, -0.3, 1e-5],
        [1.0, -1.0, 1e-20],
        [1e-20, 1.0],
        [1e-20, np.pi / 2],
        [np.pi, 1e-20],
        [1e5, 0.3, -1e5],
        [1000 * np.pi, 0.3],
        [{"a": 0.1}, {"a": 0.2}, {"a": -0.3}, np.pi / 2],
        ["a", 1e-20, np.pi / 2],
    ],
)
def test_fused_angles_are_accepted(angles):
    sequence = gadgets(("XY", 0.4), *(("YY", angle) for angle in angles), ("XZ", 0.6), ("ZY", 0.2))
    assert verdicts(sequence, fuse(sequence)) == {True}


def test_a_large_angle_does_not_hide_a_tiny_one_on_its_string():
    for order in (1, -1):
        right = gadgets(("X", 1.0), ("Y", 0.5), ("X", 1e-20), ("Y", 0.4))[::order]
        wrong = right.scaled(np.where(right.angles.constants < 1e-9, -1, 1))
        assert verdicts(right, right) == {True}
        assert verdicts(right, wrong) == {False}


@pytest.mark.parametrize("huge", [1e9, 1e20, 1e300])
def test_a_huge_angle_is_not_taken_for_a_clifford(huge):
    sequence = gadgets(("X", huge))
    assert verdicts(sequence, sequence) == {True}
    assert verdicts(sequence, sequence[:0]) == {False}
    assert verdicts(sequence + gadgets(("X", 0.3)), sequence) == {False}


def test_the_rounding_of_a_file_reader_is_forgiven():
    sequence = gadgets(("XY", 2.5e-5), ("ZY", np.pi / 2), ("YY", -1e-4), ("XI", 3.0))
    for error, verdict in (2e-15, True), (1e-11, False):
        moved = replace(sequence, angles=Angles.numeric(sequence.angles.constants + error))
        assert verdicts(sequence, moved) == {verdict}


def test_long_commuting_runs_may_be_shuffled():
    rng = np.random.default_rng(0)

    def run(letter):
        labels = ("".join(rng.choice(["I", letter], 12)) for _ in range(300))
        return gadgets(*((label, rng.uniform(0.1, 1)) for label in labels))

    first, second = run("Z"), run("X")
    runs = [first, second, first]
    shuffled = [part[rng.permutation(300)] for part in runs]
    target = Target(GadgetSequence.concatenate(runs))
    assert implements(tree(GadgetSequence.concatenate(shuffled)), target)
    assert not implements(tree(first + first + second), target)
    lone = gadgets(("X" + "I" * 11, 0.3))
    assert not implements(tree(first + first + lone), Target(first + lone + first))


def rewritten_on_state(rng, terms, reference):
    """Swap commuting gadgets, and multiply others by Z strings that commute with all so far."""
    terms = [(stim.PauliString(label), angle) for label, angle in terms]
    for _ in range(60):
        place, bits = rng.integers(len(terms)), rng.integers(2, size=len(reference))
        factor = stim.PauliString((3 * bits).tolist()) * (-1) ** int(bits @ reference)
        string, angle = terms[place]
        if all(factor.commutes(earlier) for earlier, _ in terms[: place + 1]):
            terms[place] = string * factor, angle
        if place and terms[place][0].commutes(terms[place - 1][0]):
            terms[place - 1 : place + 1] = terms[place], terms[place - 1]
    return gadgets(*((str(s)[1:].replace("_", "I"), s.sign.real * angle) for s, angle in terms))


def test_rewrites_that_keep_the_state_are_accepted():
    changed = 0
    for seed in range(80):
        rng = np.random.default_rng(seed)
        reference = tuple(rng.integers(2, size=4).tolist())
        pool = rng.integers(2, size=(2 + seed % 2, 4))
        terms = []
        for _ in range(8):
            letters = pool[rng.integers(len(pool))] + 2 * rng.integers(2, size=4)
            angle = rng.integers(-4, 5) * np.pi / 4 if seed % 3 == 0 else rng.uniform(-3, 3)
            terms.append(("".join("IXZY"[letter] for letter in letters), angle))
        # Another Clifford for the same reference state.
        flips = [(Gate.Y, qubit, NO_QUBIT) for qubit in range(4) if reference[qubit]]
        start = GateList.of(4, [(Gate.CX, 0, 1), *flips, (Gate.CZ, 1, 2), (Gate.S, 3, NO_QUBIT)])
        sequence, rewritten = gadgets(*terms), fuse(rewritten_on_state(rng, terms, reference))
        gates = start.then(tree(rewritten))
        state = sequence_unitary(sequence)[:, int("".join(map(str, reference)), 2)]
        assert equal_up_to_phase(gates_unitary(gates)[:, 0], state)
        assert implements(gates, Target(sequence, reference=reference))
        changed += not implements(tree(rewritten), Target(sequence))
    assert changed > 40


def test_a_wrong_reference_is_rejected():
    sequence = gadgets(("XY", 0.3))
    assert not implements(tree(sequence), Target(sequence, reference=(1, 0)))


@pytest.fixture(scope="module")
def rewritten():
    """Blocks for KAK, a run for the Euler rule, and one small angle in their midst."""
    rng = np.random.default_rng(0)
    labels = [f"{label}I" for label in random_labels(rng, 2, 20)] + ["XXX", "ZYZ"] * 3 + ["YZY"]
    labels += [f"I{label}" for label in random_labels(rng, 2, 20)]
    angles = np.insert(rng.uniform(-3, 3, 46), 26, 2.5e-5)
    sequence = gadgets(*zip(labels, angles, strict=True))
    return sequence, pairwise(sequence)


@pytest.mark.parametrize("from_zero", [False, True])
def test_recomputed_angles_are_accepted_in_either_order(rewritten, from_zero):
    sequence, gates = rewritten
    assert not np.isin(np.abs(gates.angles.constants), np.abs(sequence.angles.constants)).all()
    assert cancel(ladder(sequence), gates, from_zero)
    assert cancel(gates, ladder(sequence), from_zero)


def test_any_wrong_angle_among_recomputed_ones_is_rejected(rewritten):
    sequence, gates = rewritten
    (small,) = np.flatnonzero(np.abs(gates.angles.constants) == 2.5e-5)
    assert not implements(with_angle_scaled(gates, small, -1), Target(sequence))
    for place in range(0, len(gates.angles), 3):
        assert not implements(with_angle_scaled(gates, place, 1 + 1e-8), Target(sequence))


@pytest.mark.parametrize("angle", [1e-20, 1e-7, 2.5e-5, 6e-5, 1e-3])
def test_small_anticommuting_gadgets_are_not_multiplied_away(angle):
    pair = gadgets(("XZ", angle), ("YZ", angle))
    assert not cancel(tree(pair), tree(pair[::-1]))
