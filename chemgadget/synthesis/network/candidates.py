"""Which moves a state offers while it has gadgets left.

Each lightens a lightest gadget that nothing blocks, so the search always makes progress. For a
few moves after a gadget is done, slightly heavier ones may take part too.
"""

from chemgadget.jit import step
from chemgadget.synthesis.network.frame import letter_at, pack_move
from chemgadget.synthesis.network.graph import Graph, toggled_span
from chemgadget.synthesis.network.simd import LANES, lowest_one
from chemgadget.synthesis.network.state import IDLE_MOVES, NONE, OFFERED, STAMP, Workspace
from chemgadget.synthesis.network.tuning import PATIENCE, WINDOW_WORDS
from chemgadget.synthesis.network.window import ready_slots


@step
def offer_for_gadgets(search: Workspace, graph: Graph | None, state: int) -> None:
    beam = search.beam
    slack = search.tuning.slack if beam.notes[state, IDLE_MOVES] < PATIENCE else 0
    weight, heaviest = 1, NONE
    while weight != heaviest and weight < 2 * search.qubits:  # No weight or span is larger.
        weight += 1
        for word in range(WINDOW_WORDS):
            ready = ready_slots(beam, search.window, state, word, weight)
            if ready and heaviest == NONE:
                heaviest = weight + slack
            while ready and has_room(search):
                slot = LANES * word + lowest_one(ready)
                if graph is None:
                    _offer_all_pairs(search, state, slot)
                else:
                    _offer_on_edges(search, graph, state, slot)
                ready &= ready - 1


@step
def has_room(search: Workspace) -> bool:
    return search.counters[OFFERED] < len(search.pool.offers)


@step
def offer(search: Workspace, a: int, p: int, b: int, q: int) -> None:
    """Add a move to the current state's, unless it is there already."""
    if b < a:
        a, p, b, q = b, q, a, p
    counters, offered = search.counters, search.pool.offered
    # The stamp tells this state's marks from older ones, so that the table is never cleared.
    marks, mark = max(offered[a, b], counters[STAMP] << 16), 1 << (4 * p + q)
    if not marks & mark and has_room(search):
        offered[a, b] = marks | mark
        search.pool.offers[counters[OFFERED]] = pack_move(a, p, b, q)
        counters[OFFERED] += 1


@step
def offer_removal(
    search: Workspace, gone: int, gone_letter: int, kept: int, kept_letter: int
) -> None:
    """The two moves that clear a string's letter on `gone`, given its letter on `kept`."""
    for shift in range(2):
        offer(search, gone, gone_letter, kept, (kept_letter + shift) % 3 + 1)


@step
def offer_spread(search: Workspace, source: int, letter: int, idle: int) -> None:
    """The six moves that give a string a letter on `idle`, given its letter on `source`."""
    for choice in range(6):
        offer(search, source, (letter + choice % 2) % 3 + 1, idle, choice // 2 + 1)


@step
def _offer_all_pairs(search: Workspace, state: int, slot: int) -> None:
    support, size = search.pool.support, 0
    for qubit in range(search.qubits):
        letter = letter_at(search.beam, state, slot, qubit)
        support[size] = qubit << 2 | letter
        size += letter != 0
    # Near pairs first, so that every qubit has a chance when there is no room for all pairs.
    for gap in range(1, size):
        for index in range(size - gap):
            first, second = support[index], support[index + gap]
            offer_removal(search, first >> 2, first & 3, second >> 2, second & 3)
            offer_removal(search, second >> 2, second & 3, first >> 2, first & 3)
        if not has_room(search):
            return


@step
def _offer_on_edges(search: Workspace, graph: Graph, state: int, slot: int) -> None:
    beam = search.beam
    for source in range(search.qubits):
        letter = letter_at(beam, state, slot, source)
        for index in range(graph.neighbours.shape[1] if letter else 0):
            other = graph.neighbours[source, index]
            if other == NONE:
                break
            if toggled_span(beam, graph, state, slot, other) < beam.weights[state, slot]:
                other_letter = letter_at(beam, state, slot, other)
                if other_letter:
                    offer_removal(search, other, other_letter, source, letter)
                else:
                    offer_spread(search, source, letter, other)
