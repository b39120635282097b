"""A state's candidates, the moves worth scoring, while it has gadgets left.

Each lightens a lightest gadget that nothing blocks, so the search always makes progress. For a
few moves after a gadget is done, slightly heavier ones may take part too.
"""

from chemgadget.jit import step
from chemgadget.synthesis.network.frame import letter_at, pack_move
from chemgadget.synthesis.network.graph import Graph, toggled_span
from chemgadget.synthesis.network.simd import WORD_BITS, lowest_one
from chemgadget.synthesis.network.state import CANDIDATES, IDLE_MOVES, NONE, STAMP, Workspace
from chemgadget.synthesis.network.tuning import PATIENCE, WINDOW_WORDS
from chemgadget.synthesis.network.window import ready_slots


@step
def list_for_gadgets(work: Workspace, graph: Graph | None, state: int) -> None:
    beam = work.beam
    slack = work.tuning.slack if beam.notes[state, IDLE_MOVES] < PATIENCE else 0
    weight, heaviest = 1, NONE
    while weight != heaviest and weight < 2 * work.qubits:  # No weight or span is larger.
        weight += 1
        for word in range(WINDOW_WORDS):
            ready = ready_slots(beam, work.window, state, word, weight)
            if ready and heaviest == NONE:
                heaviest = weight + slack
            while ready and has_room(work):
                slot = WORD_BITS * word + lowest_one(ready)
                if graph is None:
                    _list_all_pairs(work, state, slot)
                else:
                    _list_on_edges(work, graph, state, slot)
                ready &= ready - 1


@step
def has_room(work: Workspace) -> bool:
    return work.counters[CANDIDATES] < len(work.pool.candidates)


@step
def add_candidate(work: Workspace, a: int, p: int, b: int, q: int) -> None:
    """Add a move to the current state's candidates, unless it is there already."""
    if b < a:
        a, p, b, q = b, q, a, p
    counters, listed = work.counters, work.pool.listed
    # The stamp tells this state's marks from older ones, so that the table is never cleared.
    marks, mark = max(listed[a, b], counters[STAMP] << 16), 1 << (4 * p + q)
    if not marks & mark and has_room(work):
        listed[a, b] = marks | mark
        work.pool.candidates[counters[CANDIDATES]] = pack_move(a, p, b, q)
        counters[CANDIDATES] += 1


@step
def add_removals(work: Workspace, gone: int, gone_letter: int, kept: int, kept_letter: int) -> None:
    """The two moves that clear a string's letter on `gone`, given its letter on `kept`."""
    for shift in range(2):
        add_candidate(work, gone, gone_letter, kept, (kept_letter + shift) % 3 + 1)


@step
def add_spreads(work: Workspace, source: int, letter: int, idle: int) -> None:
    """The six moves that give a string a letter on `idle`, given its letter on `source`."""
    for choice in range(6):
        add_candidate(work, source, (letter + choice % 2) % 3 + 1, idle, choice // 2 + 1)


@step
def _list_all_pairs(work: Workspace, state: int, slot: int) -> None:
    support, size = work.pool.support, 0
    for qubit in range(work.qubits):
        letter = letter_at(work.beam, state, slot, qubit)
        support[size] = qubit << 2 | letter
        size += letter != 0
    # Near pairs first, so that every qubit has a chance when there is no room for all pairs.
    for gap in range(1, size):
        for index in range(size - gap):
            first, second = support[index], support[index + gap]
            add_removals(work, first >> 2, first & 3, second >> 2, second & 3)
            add_removals(work, second >> 2, second & 3, first >> 2, first & 3)
        if not has_room(work):
            return


@step
def _list_on_edges(work: Workspace, graph: Graph, state: int, slot: int) -> None:
    beam = work.beam
    for source in range(work.qubits):
        letter = letter_at(beam, state, slot, source)
        for index in range(graph.neighbours.shape[1] if letter else 0):
            other = graph.neighbours[source, index]
            if other == NONE:
                break
            if toggled_span(beam, graph, state, slot, other) < beam.weights[state, slot]:
                other_letter = letter_at(beam, state, slot, other)
                if other_letter:
                    add_removals(work, other, other_letter, source, letter)
                else:
                    add_spreads(work, source, letter, other)
