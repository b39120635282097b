"""The search on a device's graph, where a string's weight gives way to its span.

The span is one more than the moves needed to bring the string to a single qubit: its weight,
plus two for each idle qubit on a spanning tree of its support, which has to be entered and left.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from chemgadget.jit import step
from chemgadget.synthesis.network.frame import letter_at, parts_of, support_changes
from chemgadget.synthesis.network.lanes import LANES, copy_row, lowest_one
from chemgadget.synthesis.network.state import NONE, Beam

# Spans are remembered by a hash of the support. This many fit the processor's cache.
_MEMORY = 1 << 17


class Graph(NamedTuple):
    distances: np.ndarray
    neighbours: np.ndarray  # [qubit, k], padded with NONE.
    retirement: np.ndarray  # An order of the qubits in which every tail is connected.
    salts: np.ndarray  # [qubit]: a support's hash is the XOR of its qubits' salts.
    supports: np.ndarray  # [state, slot]: that hash.
    memory: np.ndarray  # A hash with its low 16 bits replaced by the span.
    priced: np.ndarray  # [qubit, word]: the slots whose price there is known for this state.
    scratch: np.ndarray


def new_graph(edges: Sequence[tuple[int, int]], beam: Beam) -> Graph:
    qubits = beam.depths.shape[1]
    adjacent = np.zeros((qubits, qubits), bool)
    for a, b in edges:
        adjacent[a, b] = adjacent[b, a] = True
    neighbours = np.full((qubits, adjacent.sum(axis=1).max()), NONE, np.int64)
    for qubit, row in enumerate(adjacent):
        neighbours[qubit, : row.sum()] = np.flatnonzero(row)
    distances = shortest_path(adjacent, unweighted=True).astype(np.int64, order="C")
    centre = distances.sum(axis=1).argmin()
    return Graph(
        distances,
        neighbours,
        retirement=np.argsort(-distances[centre], kind="stable"),
        salts=np.frombuffer(random.Random(0).randbytes(8 * qubits), "<i8").copy(),
        supports=np.zeros(beam.weights.shape, np.int64),
        memory=np.zeros(_MEMORY, np.int64),
        priced=np.zeros((qubits, beam.bits.shape[1]), np.int64),
        scratch=np.zeros((3, qubits), np.int64),
    )


@step
def measure_span(beam: Beam, graph: Graph, state: int, slot: int) -> None:
    """Work out a slot's hash and span from its bits."""
    support = 0
    for qubit in range(len(graph.salts)):
        support ^= graph.salts[qubit] if letter_at(beam, state, slot, qubit) else 0
    graph.supports[state, slot] = support
    beam.weights[state, slot] = _span(beam, graph, state, slot, support, NONE)


@step
def toggled_span(beam: Beam, graph: Graph, state: int, slot: int, qubit: int) -> int:
    """The span that a slot would have if `qubit` joined or left its support."""
    return _span(beam, graph, state, slot, graph.supports[state, slot] ^ graph.salts[qubit], qubit)


@step
def inherit_spans(beam: Beam, graph: Graph, parent: int, child: int, move: int) -> None:
    """Correct the weights that `apply_move` gave a child, to spans."""
    a, _, b, _ = parts_of(move)
    copy_row(graph.supports, parent, child)
    for word in range(beam.bits.shape[1]):
        on_a, on_b, _ = support_changes(beam, parent, word, move)
        changed = on_a | on_b
        while changed:
            lane = lowest_one(changed)
            slot, qubit = LANES * word + lane, a if on_a >> lane & 1 else b
            beam.weights[child, slot] = toggled_span(beam, graph, parent, slot, qubit)
            graph.supports[child, slot] ^= graph.salts[qubit]
            changed &= changed - 1


@step
def _span(beam: Beam, graph: Graph, state: int, slot: int, support: int, toggled: int) -> int:
    place = support & (_MEMORY - 1)
    if (graph.memory[place] ^ support) >> 16:
        span = _spanning_tree_span(beam, graph, state, slot, toggled)
        graph.memory[place] = support >> 16 << 16 | span
    return graph.memory[place] & 0xFFFF


@step
def _spanning_tree_span(beam: Beam, graph: Graph, state: int, slot: int, toggled: int) -> int:
    """Prim's algorithm over the support, with the graph's distances."""
    outside = 0
    for qubit in range(len(graph.salts)):
        graph.scratch[0, outside], graph.scratch[1, outside] = qubit, len(graph.salts)
        outside += (letter_at(beam, state, slot, qubit) != 0) != (qubit == toggled)
    span, nearest = min(outside, 1), 0
    while outside > 1:
        joined = graph.scratch[0, nearest]
        outside -= 1
        graph.scratch[0, nearest] = graph.scratch[0, outside]
        graph.scratch[1, nearest] = graph.scratch[1, outside]
        shortest = len(graph.salts)
        for k in range(outside):
            gap = min(graph.scratch[1, k], graph.distances[joined, graph.scratch[0, k]])
            graph.scratch[1, k] = gap
            if gap < shortest:
                shortest, nearest = gap, k
        span += 2 * shortest - 1
    return span
