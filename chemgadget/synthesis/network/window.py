"""The window: gadgets enter through the frame, and leave once every state has applied them."""

from chemgadget.jit import step
from chemgadget.synthesis.network.frame import column, drop_qubit, letter_at, scramble
from chemgadget.synthesis.network.graph import Graph, measure_span
from chemgadget.synthesis.network.layers import place_rotation
from chemgadget.synthesis.network.simd import WORD_BITS, count_ones, lowest_one, slots_equal
from chemgadget.synthesis.network.state import (
    ADMITTED,
    FRAME_WORD,
    IDLE_MOVES,
    LEVEL,
    MEMBERS,
    NONE,
    OCCUPIED,
    Beam,
    Window,
    Workspace,
)
from chemgadget.synthesis.network.tuning import FAR_PERIOD, FAR_REACH, WINDOW_WORDS


@step
def refill(work: Workspace, graph: Graph | None) -> None:
    """Apply ready gadgets and admit new ones, until every state has work or is done."""
    counters, window = work.counters, work.window
    changed = True
    while changed:
        starved = NONE
        for member in range(counters[MEMBERS] - 1, -1, -1):
            _apply_ready_gadgets(work, work.members[member])
            if not count_pending(work.beam, work.members[member]):
                starved = work.members[member]
        if starved != NONE and counters[ADMITTED] < len(window.strings):
            # It is a whole window ahead, and the others only hold the slots it needs.
            work.members[0], counters[MEMBERS] = starved, 1
        _vacate(work)
        changed = False
        for slot in range(len(window.gadgets)):
            if window.gadgets[slot] == NONE and counters[ADMITTED] < len(window.strings):
                changed |= _admit(work, graph, slot) or starved != NONE


@step
def resample(work: Workspace, graph: Graph | None) -> None:
    """Now and then redraw one slot of the far sample; at the start, draw them all."""
    window, level, admitted = work.window, work.counters[LEVEL], work.counters[ADMITTED]
    reach, first = min(FAR_REACH, len(window.strings) - admitted), level // FAR_PERIOD
    if not reach or level % FAR_PERIOD:
        return
    for draw in range(first, first + 1 if level else WORD_BITS):
        gadget = admitted + scramble(draw + (work.seed << 32)) % reach
        slot = len(window.gadgets) + draw % WORD_BITS
        for member in range(work.counters[MEMBERS]):
            _load(work.beam, window, graph, work.members[member], slot, gadget)


@step
def count_pending(beam: Beam, state: int) -> int:
    count = 0
    for word in range(WINDOW_WORDS):
        count += count_ones(beam.pending[state, word])
    return count


@step
def ready_slots(beam: Beam, window: Window, state: int, word: int, weight: int) -> int:
    """The mask of pending gadgets of this weight that no earlier one blocks."""
    untested = ready = slots_equal(beam.weights, state, word, weight) & beam.pending[state, word]
    while untested:
        bit, blockers = lowest_one(untested), 0
        for other in range(WINDOW_WORDS):
            blockers |= window.blockers[WORD_BITS * word + bit, other] & beam.pending[state, other]
        ready ^= (blockers != 0) << bit
        untested &= untested - 1
    return ready


@step
def _apply_ready_gadgets(work: Workspace, state: int) -> None:
    beam, word = work.beam, 0
    while word < WINDOW_WORDS:
        ready = ready_slots(beam, work.window, state, word, 1)
        if ready:
            _apply_gadget(work, state, WORD_BITS * word + lowest_one(ready))
        word = 0 if ready else word + 1


@step
def _apply_gadget(work: Workspace, state: int, slot: int) -> None:
    beam, window = work.beam, work.window
    gadget, word, others, qubit = window.gadgets[slot], slot >> 6, ~(1 << (slot & 63)), 0
    while not letter_at(beam, state, slot, qubit):
        qubit += 1
    window.landings[gadget, 0] = work.counters[LEVEL]
    window.landings[gadget, 1] = qubit
    window.landings[gadget, 2] = letter_at(beam, state, slot, qubit)
    place_rotation(beam.openings, state, qubit, window.landings[gadget, 2])
    beam.bits[state, word, qubit] &= others
    beam.bits[state, word, work.qubits + qubit] &= others
    beam.pending[state, word] &= others
    beam.notes[state, IDLE_MOVES] = 0
    if window.releases[gadget]:
        drop_qubit(beam, state, qubit)


@step
def _vacate(work: Workspace) -> None:
    window = work.window
    for word in range(WINDOW_WORDS):
        free = -1
        for member in range(work.counters[MEMBERS]):
            free &= ~work.beam.pending[work.members[member], word]
        while free:
            window.gadgets[WORD_BITS * word + lowest_one(free)] = NONE
            free &= free - 1
    kept = 0
    for age in range(work.counters[OCCUPIED]):
        window.by_age[kept] = window.by_age[age]
        kept += window.gadgets[window.by_age[age]] != NONE
    work.counters[OCCUPIED] = kept


@step
def _admit(work: Workspace, graph: Graph | None, slot: int) -> bool:
    """Put the next gadget in a free slot, and say whether some state may apply it at once."""
    beam, window, counters = work.beam, work.window, work.counters
    gadget, word, mask = counters[ADMITTED], slot >> 6, 1 << (slot & 63)
    for other in range(WINDOW_WORDS):
        window.blockers[slot, other] = 0
    for age in range(counters[OCCUPIED]):
        earlier, clashes = window.by_age[age], 0
        for part in range(window.strings.shape[1]):
            clashes ^= window.strings[gadget, part] & window.duals[window.gadgets[earlier], part]
        window.blockers[slot, earlier >> 6] |= (count_ones(clashes) & 1) << (earlier & 63)
        window.blockers[earlier, word] &= ~mask
    window.gadgets[slot], window.by_age[counters[OCCUPIED]] = gadget, slot
    counters[ADMITTED] += 1
    counters[OCCUPIED] += 1

    is_light = False
    for member in range(counters[MEMBERS]):
        state = work.members[member]
        _load(beam, window, graph, state, slot, gadget)
        beam.pending[state, word] |= mask
        is_light |= beam.weights[state, slot] == 1
    return is_light


@step
def _load(
    beam: Beam, window: Window, graph: Graph | None, state: int, slot: int, gadget: int
) -> None:
    """Write a gadget into a slot, as the product of the state's frame slots."""
    word, bit, columns = slot >> 6, slot & 63, beam.bits.shape[2]
    kept = ~(1 << bit)
    for part in range(window.strings.shape[1]):
        factors, source = window.strings[gadget, part], FRAME_WORD + part
        for index in range(columns):
            parity = count_ones(beam.bits[state, source, index] & factors) & 1
            beam.bits[state, word, index] = (beam.bits[state, word, index] & kept) ^ parity << bit
        kept = -1
    if graph is None:
        weight = 0
        for qubit in range(columns // 2):
            x, z = column(beam, state, word, qubit)
            weight += (x | z) >> bit & 1
        beam.weights[state, slot] = weight
    else:
        measure_span(beam, graph, state, slot)
