"""Sequences in which no gadget has more than two qubits, built one pair at a time.

Two commuting gadgets on a pair take two gates and three take three. On a regular lattice that is
hard for a shared frame to beat.
"""

from functools import cache

import numpy as np

from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList, GateRow
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network import network

# Its qubits, and each gadget's position in the sequence with its letters on them.
Block = tuple[tuple[int, ...], dict[int, str]]


def blockwise(sequence: GadgetSequence) -> GateList:
    """Gates for gadgets that each have weight one or two."""
    rows: list[GateRow] = []
    order, signs = [], []
    for qubits, members in _blocks(sequence):
        template, places, factors = _template(tuple(members.values()))
        wires, positions = [*qubits, NO_QUBIT], list(members)
        rows += [(gate, wires[first], wires[second]) for gate, first, second in template]
        order += [positions[place] for place in places]
        signs += factors
    angles = sequence.angles[np.array(order, int)].scaled(np.array(signs))
    return GateList.of(sequence.qubits, rows, angles)


def _blocks(sequence: GadgetSequence) -> list[Block]:
    """A gadget joins the block that last touched both its qubits, if it commutes with all there."""
    blocks: list[Block] = []
    latest: dict[int, Block] = {}
    for position, label in enumerate(sequence.labels):
        letters = label.replace("I", "")
        qubits = tuple(sorted({len(label) - len(label.lstrip("I")), len(label.rstrip("I")) - 1}))
        block = latest.get(qubits[0])
        if not (
            block
            and len(block[0]) == len(qubits) == 2
            and block is latest.get(qubits[1])
            and all(old[0] != letters[0] and old[1] != letters[1] for old in block[1].values())
        ):
            blocks.append(block := (qubits, {}))
            latest |= dict.fromkeys(qubits, block)
        block[1][position] = letters
    return blocks


@cache
def _template(labels: tuple[str, ...]) -> tuple[list[GateRow], list[int], list[float]]:
    """A block's gates, and for each of their rotations, which label's angle it has and its sign."""
    if len(labels[0]) == 1:
        return [(Gate[f"R{labels[0]}"], 0, NO_QUBIT)], [0], [1.0]
    gadgets = GadgetSequence.from_terms((label, label) for label in labels)
    gates = network(Target(gadgets), Options(effort="fast"))
    coefficients = gates.angles.coefficients
    return gates.rows.tolist(), coefficients.indices.tolist(), coefficients.data.tolist()
