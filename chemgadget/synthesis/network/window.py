"""The window: gadgets enter through the frame, and leave once every state has applied them."""

from chemgadget.jit import step
from chemgadget.synthesis.network.frame import column, drop_qubit, frame_slot, letter_at, scramble
from chemgadget.synthesis.network.graph import Graph, measure_span
from chemgadget.synthesis.network.lanes import LANES, count_ones, lanes_equal, lowest_one
from chemgadget.synthesis.network.state import (
    ADMITTED,
    IDLE_MOVES,
    LEVEL,
    MEMBERS,
    NONE,
    OCCUPIED,
    Beam,
    Search,
    Window,
)


@step
def refill(search: Search, graph: Graph | None) -> None:
    """Apply the gadgets that are ready and admit new ones, until every state has work or is done."""
    counters, window = search.counters, search.window
    changed = True
    while changed:
        starved = NONE
        for member in range(counters[MEMBERS] - 1, -1, -1):
            _apply_ready_gadgets(search, search.members[member])
            if not count_pending(search.beam, search.members[member]):
                starved = search.members[member]
        if starved != NONE and counters[ADMITTED] < len(window.strings):
            # It is a whole window ahead, and the others only hold the slots it needs.
            search.members[0], counters[MEMBERS] = starved, 1
        _vacate(search)
        changed = False
        for slot in range(len(window.gadgets)):
            if window.gadgets[slot] == NONE and counters[ADMITTED] < len(window.strings):
                changed |= _admit(search, graph, slot) or starved != NONE


@step
def resample(search: Search, graph: Graph | None) -> None:
    """Redraw one slot of the far sample, or all of them at the start."""
    window, level, admitted = search.window, search.counters[LEVEL], search.counters[ADMITTED]
    reach = min(search.tuning.far_reach, len(window.strings) - admitted)
    if not reach or level % search.tuning.far_period:
        return
    for draw in range(
        level // search.tuning.far_period,
        level // search.tuning.far_period + (1 if level else LANES),
    ):
        gadget = admitted + abs(scramble(draw + 1 + (search.tuning.seed << 32))) % reach
        slot = len(window.gadgets) + draw % LANES
        for member in range(search.counters[MEMBERS]):
            _load(search.beam, window, graph, search.members[member], slot, gadget)


@step
def set_emphasis(search: Search) -> None:
    """Say how much each slot counts: the sooner the leading state needs it, the more."""
    window, tuning, qubits = search.window, search.tuning, search.qubits
    leader, emphasis = search.members[0], 1.0
    for age in range(search.counters[OCCUPIED]):
        slot = window.by_age[age]
        window.emphasis[slot] = emphasis
        if tuning.layer_decay != 1.0:
            blockers = 0
            for word in range(tuning.window_words):
                blockers += count_ones(
                    window.blockers[slot, word] & search.beam.pending[leader, word]
                )
            window.emphasis[slot] = emphasis / (1 + (1 - tuning.layer_decay) * blockers)
        if window.releases[window.gadgets[slot]]:
            window.emphasis[slot] *= tuning.release_emphasis
        if search.beam.pending[leader, slot >> 6] >> (slot & 63) & 1:
            emphasis *= tuning.decay

    unseen = len(window.strings) - search.counters[ADMITTED]
    far = tuning.far_emphasis * unseen / (unseen + 2 * LANES)
    for lane in range(LANES):
        window.emphasis[len(window.gadgets) + lane] = far

    remaining = unseen + count_pending(search.beam, leader)
    frame = tuning.frame_emphasis / (1 + remaining / (tuning.frame_horizon * qubits))
    for row in range(2 * qubits):
        window.emphasis[frame_slot(search.beam, row)] = (
            frame if search.frame_rows_from <= row else 0
        )


@step
def count_pending(beam: Beam, state: int) -> int:
    count = 0
    for word in range(beam.pending.shape[1]):
        count += count_ones(beam.pending[state, word])
    return count


@step
def ready_slots(beam: Beam, window: Window, state: int, word: int, weight: int) -> int:
    """The mask of pending gadgets of this weight that no earlier one blocks."""
    untested = ready = lanes_equal(beam.weights, state, word, weight) & beam.pending[state, word]
    while untested:
        lane, blockers = lowest_one(untested), 0
        for other in range(beam.pending.shape[1]):
            blockers |= window.blockers[LANES * word + lane, other] & beam.pending[state, other]
        ready ^= (blockers != 0) << lane
        untested &= untested - 1
    return ready


@step
def _apply_ready_gadgets(search: Search, state: int) -> None:
    beam, word = search.beam, 0
    while word < beam.pending.shape[1]:
        ready = ready_slots(beam, search.window, state, word, 1)
        if ready:
            _apply_gadget(search, state, LANES * word + lowest_one(ready))
        word = 0 if ready else word + 1


@step
def _apply_gadget(search: Search, state: int, slot: int) -> None:
    beam, window = search.beam, search.window
    gadget, word, others, qubit = window.gadgets[slot], slot >> 6, ~(1 << (slot & 63)), 0
    while not letter_at(beam, state, slot, qubit):
        qubit += 1
    window.landings[gadget, 0] = search.counters[LEVEL]
    window.landings[gadget, 1] = qubit
    window.landings[gadget, 2] = letter_at(beam, state, slot, qubit)
    beam.bits[state, word, qubit] &= others
    beam.bits[state, word, search.qubits + qubit] &= others
    beam.pending[state, word] &= others
    beam.notes[state, IDLE_MOVES] = 0
    if window.releases[gadget]:
        drop_qubit(beam, state, qubit)


@step
def _vacate(search: Search) -> None:
    window = search.window
    for word in range(search.beam.pending.shape[1]):
        free = -1
        for member in range(search.counters[MEMBERS]):
            free &= ~search.beam.pending[search.members[member], word]
        while free:
            window.gadgets[LANES * word + lowest_one(free)] = NONE
            free &= free - 1
    kept = 0
    for age in range(search.counters[OCCUPIED]):
        window.by_age[kept] = window.by_age[age]
        kept += window.gadgets[window.by_age[age]] != NONE
    search.counters[OCCUPIED] = kept


@step
def _admit(search: Search, graph: Graph | None, slot: int) -> bool:
    """Put the next gadget in a free slot, and say whether some state may apply it at once."""
    beam, window, counters = search.beam, search.window, search.counters
    gadget, word, bit = counters[ADMITTED], slot >> 6, 1 << (slot & 63)
    for other in range(window.blockers.shape[1]):
        window.blockers[slot, other] = 0
    for age in range(counters[OCCUPIED]):
        earlier, clashes = window.by_age[age], 0
        for part in range(window.strings.shape[1]):
            clashes ^= window.strings[gadget, part] & window.duals[window.gadgets[earlier], part]
        window.blockers[slot, earlier >> 6] |= (count_ones(clashes) & 1) << (earlier & 63)
        window.blockers[earlier, word] &= ~bit
    window.gadgets[slot], window.by_age[counters[OCCUPIED]] = gadget, slot
    counters[ADMITTED] += 1
    counters[OCCUPIED] += 1

    is_light = False
    for member in range(counters[MEMBERS]):
        state = search.members[member]
        _load(beam, window, graph, state, slot, gadget)
        beam.pending[state, word] |= bit
        is_light |= beam.weights[state, slot] == 1
    return is_light


@step
def _load(
    beam: Beam, window: Window, graph: Graph | None, state: int, slot: int, gadget: int
) -> None:
    """Write a gadget into a slot, as the product of the state's frame slots."""
    word, lane, columns = slot >> 6, slot & 63, beam.bits.shape[2]
    kept = ~(1 << lane)
    for part in range(window.strings.shape[1]):
        factors, source = window.strings[gadget, part], beam.pending.shape[1] + 1 + part
        for index in range(columns):
            parity = count_ones(beam.bits[state, source, index] & factors) & 1
            beam.bits[state, word, index] = (beam.bits[state, word, index] & kept) ^ parity << lane
        kept = -1
    if graph is None:
        weight = 0
        for qubit in range(columns // 2):
            x, z = column(beam, state, word, qubit)
            weight += (x | z) >> lane & 1
        beam.weights[state, slot] = weight
    else:
        measure_span(beam, graph, state, slot)
