"""Sequences of small gadgets, built a block at a time: a few qubits, and gadgets on those alone.

Two commuting gadgets on a pair take two gates and three take three. On a regular lattice that is
hard for a shared frame to beat, and if the order is free, many blocks fit side by side.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from chemgadget.gadgets.angles import Angles
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.gadgets.strings import PauliStrings
from chemgadget.synthesis.gates import NO_QUBIT, Gate, GateList, GateRow
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network import best_of
from chemgadget.synthesis.network.task import make_task
from chemgadget.synthesis.network.tuning import FREE_TUNINGS, TUNINGS

# With more qubits in a block, or more kinds of block, the input is no lattice.
MAX_BLOCK_QUBITS, MAX_TEMPLATES = 8, 64
# Blocks are put in layers this many at a time, which keeps the time linear.
BATCH = 2048

# Its qubits, and each gadget's position in the sequence with its letters on them.
Block = tuple[tuple[int, ...], dict[int, str]]


def blockwise(sequence: GadgetSequence) -> GateList:
    """Gates for gadgets that each have weight one or two."""
    return _assembled(sequence, _commuting_blocks(sequence))


def in_layers(sequence: GadgetSequence) -> GateList | None:
    """Gates for distinct gadgets in any order, if they fall into a few kinds of small block."""
    if sequence.strings.weights().max() > min(MAX_BLOCK_QUBITS, max(2, sequence.qubits // 2)):
        return None
    blocks = _blocks_by_support(sequence)
    if len({tuple(members.values()) for _, members in blocks}) > MAX_TEMPLATES:
        return None
    batches = (blocks[start : start + BATCH] for start in range(0, len(blocks), BATCH))
    return _assembled(sequence, [block for batch in batches for block in _scheduled(batch)])


def _assembled(sequence: GadgetSequence, blocks: Sequence[Block]) -> GateList:
    rows: list[GateRow] = []
    order, signs = [], []
    for qubits, members in blocks:
        template = _template(tuple(members.values()))
        wires, positions = [*qubits, NO_QUBIT], list(members)
        rows += [(gate, wires[one], wires[other]) for gate, one, other in template.rows.tolist()]
        order += [positions[place] for place in template.angles.coefficients.indices]
        signs += template.angles.coefficients.data.tolist()
    angles = sequence.angles[np.array(order, int)].scaled(np.array(signs))
    return GateList.of(sequence.qubits, rows, angles)


def _commuting_blocks(sequence: GadgetSequence) -> list[Block]:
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


def _blocks_by_support(sequence: GadgetSequence) -> list[Block]:
    """Heaviest first, a gadget joins a block that has all its qubits. One of weight one is free."""
    labels, letters = sequence.labels, sequence.strings.letters()
    blocks: list[Block] = []
    holders: dict[int, set[int]] = defaultdict(set)  # The blocks that have a qubit.
    for position in np.argsort(-sequence.strings.weights(), kind="stable").tolist():
        support = tuple(np.flatnonzero(letters[position]).tolist())
        hosts = set.intersection(*(holders[qubit] for qubit in support)) if support[1:] else ()
        host = min(hosts, default=len(blocks))
        if not hosts:
            blocks.append((support, {}))
            for qubit in support:
                holders[qubit].add(host)
        qubits, members = blocks[host]
        members[position] = "".join(labels[position][qubit] for qubit in qubits)
    # Sorted, blocks that are alike share a template.
    return [(qubits, dict(sorted(each.items(), key=lambda m: m[1]))) for qubits, each in blocks]


def _scheduled(blocks: list[Block]) -> Iterator[Block]:
    """Whenever qubits fall idle, start blocks on them: first those whose qubits have most to do."""
    waiting = [(block, _template(tuple(block[1].values())).two_qubit_depth) for block in blocks]
    loads: Counter[int] = Counter()
    for (qubits, _), depth in waiting:
        loads.update(dict.fromkeys(qubits, depth))
    busy_until: dict[int, int] = {}
    while waiting:
        now = min(busy_until.values(), default=0)
        busy_until = {qubit: end for qubit, end in busy_until.items() if end > now}
        ready = [entry for entry in waiting if busy_until.keys().isdisjoint(entry[0][0])]
        ready.sort(key=lambda entry: -sum(loads[qubit] for qubit in entry[0][0]))
        started = set()
        for block, depth in ready:
            if busy_until.keys().isdisjoint(block[0]):
                busy_until |= dict.fromkeys(block[0], now + depth)
                loads.subtract(dict.fromkeys(block[0], depth))
                started.add(id(block))
                yield block
        waiting = [entry for entry in waiting if id(entry[0]) not in started]


@lru_cache(maxsize=1024)
def _template(labels: tuple[str, ...]) -> GateList:
    """A block's gates, in an order of their own, with a placeholder for each label's angle."""
    angles = Angles.placeholders(len(labels))
    if len(labels[0]) == 1:
        return GateList.of(1, [(Gate[f"R{labels[0]}"], 0, NO_QUBIT)], angles)
    options = Options(effort="fast")
    task = make_task(
        Target(GadgetSequence(PauliStrings.from_labels(labels), angles)), options, False
    )
    free = replace(task, keeps_order=False)
    tunings = FREE_TUNINGS["count", False] + TUNINGS["count", False]
    # A template is used many times, so every tuning runs wide: the more gadgets, the wider.
    return best_of([(tuning, free) for tuning in tunings], options, len(tunings), len(labels) / 32)
