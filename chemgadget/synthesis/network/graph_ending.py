"""Undoing the frame on a graph, where a finished qubit must not cut the others apart.

Qubits retire from the rim inwards. For each, one input's two images are gathered onto it through
the qubits that remain; when a state is prepared, one stabiliser is enough.
"""

from chemgadget.jit import step
from chemgadget.synthesis.network.candidates import offer, offer_removal, offer_spread
from chemgadget.synthesis.network.frame import drop_qubit, letter_at
from chemgadget.synthesis.network.graph import Graph, measure_span
from chemgadget.synthesis.network.state import FOCUS, FRAME_SLOT, NONE, STAGE, Workspace

_UNREACHED, _RETIRED = -2, -3


@step
def offer_for_frame_on_graph(search: Workspace, graph: Graph, state: int) -> None:
    """Retire the qubits that are finished, and offer moves for the next one, if any is left."""
    beam, notes = search.beam, search.beam.notes
    while notes[state, STAGE] < search.qubits:
        root = graph.retirement[notes[state, STAGE]]
        if notes[state, FOCUS] == NONE:
            notes[state, FOCUS] = _lightest_input(search, state, root)
        slot = FRAME_SLOT + search.qubits + notes[state, FOCUS]
        if search.prepares_state:
            if _is_entangled(search, state, root):
                return _offer_gathering(search, graph, state, slot, root, 0)
            drop_qubit(beam, state, root)
            for row in range(2 * search.qubits):
                measure_span(beam, graph, state, FRAME_SLOT + row)
        else:
            partner = slot - search.qubits
            settled = _sole_letter(search, state, partner, root)
            if _sole_letter(search, state, slot, root):
                slot, settled = partner, _sole_letter(search, state, slot, root)
            if not _sole_letter(search, state, slot, root):
                return _offer_gathering(search, graph, state, slot, root, settled)
        notes[state, STAGE] += 1
        notes[state, FOCUS] = NONE
    return None


@step
def _sole_letter(search: Workspace, state: int, slot: int, qubit: int) -> int:
    """The slot's letter if it acts on this qubit alone, else 0."""
    return letter_at(search.beam, state, slot, qubit) * (search.beam.weights[state, slot] == 1)


@step
def _lightest_input(search: Workspace, state: int, root: int) -> int:
    """Among the inputs that could end on `root`, the one with the least span."""
    beam, lightest, least = search.beam, 0, 1 << 30
    for index in range(search.qubits):
        x_slot, z_slot = FRAME_SLOT + index, FRAME_SLOT + search.qubits + index
        x_letter, z_letter = (
            letter_at(beam, state, x_slot, root),
            letter_at(beam, state, z_slot, root),
        )
        span, fits = beam.weights[state, z_slot] + 0, z_letter != 0
        if not search.prepares_state:
            span += beam.weights[state, x_slot]
            fits = fits and x_letter != 0 and x_letter != z_letter
        if fits and span < least:
            lightest, least = index, span
    return lightest


@step
def _is_entangled(search: Workspace, state: int, qubit: int) -> bool:
    """Whether the stabilisers show two different letters on the qubit."""
    letters = 0
    for index in range(search.qubits):
        slot = FRAME_SLOT + search.qubits + index
        letters |= 1 << letter_at(search.beam, state, slot, qubit)
    letters >>= 1
    return letters & (letters - 1) != 0


@step
def _offer_gathering(
    search: Workspace, graph: Graph, state: int, slot: int, root: int, settled: int
) -> None:
    """Join the string's support up with `root`, and once it is joined, prune it to `root`.

    If another string already has the letter `settled` on `root` alone, it is left that way.
    """
    beam = search.beam
    _grow_tree(search, graph, state, slot, root)
    is_joined = True
    for qubit in range(search.qubits):
        letter, parent = letter_at(beam, state, slot, qubit), graph.scratch[0, qubit]
        if letter and qubit != root and not letter_at(beam, state, slot, parent):
            offer_spread(search, qubit, letter, parent)
            is_joined = False
    for qubit in range(search.qubits if is_joined else 0):
        letter = letter_at(beam, state, slot, qubit)
        if not letter or qubit == root or graph.scratch[2, qubit]:
            continue
        for index in range(graph.neighbours.shape[1]):
            other = graph.neighbours[qubit, index]
            if other == root and settled:
                offer(search, qubit, letter, root, settled)
            elif other != NONE and letter_at(beam, state, slot, other):
                offer_removal(search, qubit, letter, other, letter_at(beam, state, slot, other))


@step
def _grow_tree(search: Workspace, graph: Graph, state: int, slot: int, root: int) -> None:
    """Span the remaining qubits from `root`, through the support wherever that is possible.

    Leaves each qubit's parent in scratch[0], and its children in the support in scratch[2].
    """
    beam, scratch, qubits = search.beam, graph.scratch, search.qubits
    for stage in range(qubits):
        qubit = graph.retirement[stage]
        scratch[0, qubit] = _RETIRED if stage < beam.notes[state, STAGE] else _UNREACHED
        scratch[2, qubit] = 0
    # scratch[1] is a circular queue, which qubits of the support join at the front.
    scratch[0, root], scratch[1, 0], front, waiting = root, root, 0, 1
    while waiting:
        qubit, front, waiting = scratch[1, front], (front + 1) % qubits, waiting - 1
        for index in range(graph.neighbours.shape[1]):
            other = graph.neighbours[qubit, index]
            if other == NONE or scratch[0, other] != _UNREACHED:
                continue
            scratch[0, other] = qubit
            if letter_at(beam, state, slot, other):
                scratch[2, qubit] += 1
                front = (front - 1) % qubits
                scratch[1, front] = other
            else:
                scratch[1, (front + waiting) % qubits] = other
            waiting += 1
