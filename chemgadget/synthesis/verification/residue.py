"""A product of circuits, kept as a stack of rotations followed by one Clifford."""

from collections.abc import Sequence
from functools import lru_cache

import stim

from chemgadget.gadgets.angles import Angle
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.progress import report
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList
from chemgadget.synthesis.verification.stack import RotationStack, StateStack

_CLIFFORDS = {gate: stim.Tableau.from_named_gate(gate.name) for gate in Gate if gate < Gate.RX}
_INVERSES = {gate: tableau.inverse() for gate, tableau in _CLIFFORDS.items()}
_GATES_PER_REPORT = 50_000


class Residue:
    """The product of all that has been applied or undone, up to global phase.

    Cliffords are pushed to the end, so each rotation joins the stack as it looks at the input.
    With `from_zero`, only the product's action on |0...0> is kept.
    """

    def __init__(self, qubits: int, from_zero: bool = False) -> None:
        self.qubits = qubits
        self.from_zero = from_zero
        self.stack = StateStack(qubits) if from_zero else RotationStack(qubits)
        self.to_input = stim.Tableau(qubits)  # The inverse of the Clifford at the end.

    def apply_flips(self, bits: Sequence[int]) -> None:
        for qubit, bit in enumerate(bits):
            if bit:
                self.to_input.prepend(_INVERSES[Gate.X], [qubit])

    def apply_clifford(self, clifford: stim.Tableau) -> None:
        self.to_input = clifford.inverse().then(self.to_input)

    def apply_gadgets(self, sequence: GadgetSequence) -> None:
        for label, angle in zip(sequence.labels, sequence.angles, strict=True):
            self._rotate(self.to_input(stim.PauliString(label)), angle)

    def apply_gates(self, gates: GateList) -> None:
        self._run(gates, backwards=False)
        self.apply_clifford(_relabelling(gates.permutation).inverse())

    def undo_gates(self, gates: GateList) -> None:
        self.apply_clifford(_relabelling(gates.permutation))
        self._run(gates, backwards=True)

    def is_identity(self) -> bool:
        """True is a proof. False says only that something is left."""
        if self.stack:
            return False
        if not self.from_zero:
            return self.to_input == stim.Tableau(self.qubits)
        images = map(self.to_input.z_output, range(self.qubits))
        return all(image.sign == 1 and not image.pauli_indices("XY") for image in images)

    def _run(self, gates: GateList, backwards: bool) -> None:
        direction = -1 if backwards else 1
        inverses = _CLIFFORDS if backwards else _INVERSES
        angles = iter(gates.angles[::direction].scaled(direction))
        rows = gates.rows[::direction]
        for start in range(0, len(rows), _GATES_PER_REPORT):
            report("Verifying", start / len(rows))
            for gate, first, second in rows[start : start + _GATES_PER_REPORT].tolist():
                if gate in inverses:
                    qubits = [first] if second == NO_QUBIT else [first, second]
                    self.to_input.prepend(inverses[gate], qubits)
                else:
                    self._rotate(_AXES[gate](self.to_input, first), next(angles))

    def _rotate(self, string: stim.PauliString, angle: Angle) -> None:
        """Rotate about a signed string, given as it looks at the input."""
        quarter_turns = self.stack.push(string, angle)
        if quarter_turns % 4 and (support := string.pauli_indices()):
            letters = "".join("_XYZ"[string[qubit]] for qubit in support)
            turns = -quarter_turns * int(string.sign.real) % 4
            self.to_input.append(_clifford_rotation(letters, turns), support)


_AXES = {
    Gate.RX: stim.Tableau.x_output,
    Gate.RY: stim.Tableau.y_output,
    Gate.RZ: stim.Tableau.z_output,
}


@lru_cache(maxsize=1024)
def _clifford_rotation(letters: str, quarter_turns: int) -> stim.Tableau:
    product = "*".join(f"{letter}{qubit}" for qubit, letter in enumerate(letters))
    return stim.Circuit(f"SPP {product}").to_tableau() ** quarter_turns


def _relabelling(permutation: Sequence[int]) -> stim.Tableau:
    """The Clifford that moves qubit k to wire permutation[k]."""
    identity = stim.Tableau(len(permutation))
    return stim.Tableau.from_conjugated_generators(
        xs=[identity.x_output(wire) for wire in permutation],
        zs=[identity.z_output(wire) for wire in permutation],
    )
