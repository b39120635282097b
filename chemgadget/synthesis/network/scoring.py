"""The score of a state and of each of its candidates. Lower is better.

    score = the sum over slots of emphasis * burden(weight)
            + reward * gadgets pending + depth price * a soft maximum of the qubits' depths

Scores are integers, so that sums do not depend on the order in which a processor adds them.
"""

import math

import numpy as np

from chemgadget.jit import step
from chemgadget.synthesis.network.frame import parts_of, support_changes
from chemgadget.synthesis.network.graph import Graph, toggled_span
from chemgadget.synthesis.network.layers import earliest_layer
from chemgadget.synthesis.network.simd import WORD_BITS, count_ones, lowest_one, sum_slots
from chemgadget.synthesis.network.state import ADMITTED, CANDIDATES, FRAME_SLOT, OCCUPIED, Workspace
from chemgadget.synthesis.network.tuning import HOMING_RANGE, WINDOW_WORDS, Tuning
from chemgadget.synthesis.network.window import count_pending, ready_slots

# The integer that stands for a score of one. A price, reward included, has to fit 16 bits.
UNIT = 2048

# Rows of Pool.prices without a graph. With one, row k is for qubit k joining or leaving.
_HEAVIER, _LIGHTER = 0, 1


@step
def set_emphasis(work: Workspace) -> None:
    """Say how much each slot counts: the sooner the leading state needs it, the more."""
    beam, window, tuning, leader = work.beam, work.window, work.tuning, work.members[0]
    emphasis = 1.0
    for age in range(work.counters[OCCUPIED]):
        slot, blockers = window.by_age[age], 0
        for word in range(WINDOW_WORDS):
            blockers += count_ones(window.blockers[slot, word] & beam.pending[leader, word])
        window.emphasis[slot] = emphasis / (1 + tuning.blocker_discount * blockers)
        if beam.pending[leader, slot >> 6] >> (slot & 63) & 1:
            emphasis *= tuning.decay

    # The sample fades with the last gadgets, of which it would hold many copies.
    unseen = len(window.strings) - work.counters[ADMITTED]
    for bit in range(WORD_BITS):
        window.emphasis[WORD_BITS * WINDOW_WORDS + bit] = (
            tuning.far * unseen / (unseen + 2 * WORD_BITS)
        )

    # A state needs no image of X undone, but scoring those too keeps the frame from drifting.
    distance_to_end = (unseen + count_pending(beam, leader)) / (HOMING_RANGE * work.qubits)
    emphasis = tuning.anchor + tuning.homing / (1 + distance_to_end**2)
    for row in range(2 * work.qubits):
        window.emphasis[FRAME_SLOT + row] = emphasis


@step
def score_candidates(work: Workspace, graph: Graph | None, state: int, start: int) -> None:
    """Put the state's candidates in the pool from `start` on, each with the score it leads to."""
    beam, pool = work.beam, work.pool
    score = _price_slots(work, state)
    if graph is not None:
        graph.priced[:] = 0
    for index in range(work.counters[CANDIDATES]):
        move, change = pool.candidates[index], 0
        for word in range(beam.bits.shape[1]):
            on_a, on_b, lighter = support_changes(beam, state, word, move)
            if graph is None:
                heavier = (on_a | on_b) ^ lighter
                change += sum_slots(pool.prices, word, _HEAVIER, heavier, _LIGHTER, lighter)
            else:
                a, _, b, _ = parts_of(move)
                _price_toggles(work, graph, state, word, a, on_a)
                _price_toggles(work, graph, state, word, b, on_b)
                change += sum_slots(pool.prices, word, a, on_a, b, on_b)
        pool.moves[start + index], pool.parents[start + index] = move, state
        pool.scores[start + index] = score + change
    _score_depths(work, state, start)


@step
def _burden(tuning: Tuning, emphasis: float, weight: np.float32) -> np.int32:
    """Zero at weight one and concave, like a logarithm, but cheap to vectorise."""
    curve = np.float32(UNIT * (2 + tuning.bend)) / (weight + np.float32(tuning.bend))
    return np.int32(emphasis * (weight - np.float32(1)) * curve)


@step
def _price_slots(work: Workspace, state: int) -> int:
    """Return the state's score without depth, and note what each slot's next step would add."""
    beam, tuning, prices, one = work.beam, work.tuning, work.pool.prices, np.float32(1)
    total = np.int64(0)
    for slot in range(beam.weights.shape[1]):
        emphasis, weight = work.window.emphasis[slot], np.float32(beam.weights[state, slot])
        burden = _burden(tuning, emphasis, weight)
        prices[_HEAVIER, slot] = _burden(tuning, emphasis, weight + one) - burden
        prices[_LIGHTER, slot] = _burden(tuning, emphasis, weight - one) - burden
        total += burden
    reward = int(UNIT * tuning.reward)
    for word in range(WINDOW_WORDS):
        nearly_done = ready_slots(beam, work.window, state, word, 2)
        while nearly_done:
            prices[_LIGHTER, WORD_BITS * word + lowest_one(nearly_done)] -= reward
            nearly_done &= nearly_done - 1
    return int(total) + reward * count_pending(beam, state)


@step
def _price_toggles(
    work: Workspace, graph: Graph, state: int, word: int, qubit: int, slots: int
) -> None:
    """Note what it would add to the score if `qubit` joined or left each of these slots."""
    beam, window, tuning = work.beam, work.window, work.tuning
    unpriced = slots & ~graph.priced[qubit, word]
    graph.priced[qubit, word] |= slots
    while unpriced:
        bit = lowest_one(unpriced)
        slot = WORD_BITS * word + bit
        span = toggled_span(beam, graph, state, slot, qubit)
        price = _burden(tuning, window.emphasis[slot], np.float32(span))
        price -= _burden(tuning, window.emphasis[slot], np.float32(beam.weights[state, slot]))
        if span == 1 and word < WINDOW_WORDS:
            is_ready = ready_slots(beam, window, state, word, 2) >> bit & 1
            price -= int(UNIT * tuning.reward) * is_ready
        work.pool.prices[qubit, slot] = price
        unpriced &= unpriced - 1


@step
def _score_depths(work: Workspace, state: int, start: int) -> None:
    """The soft maximum is log(sum of exp(sharpness * depth)) / sharpness."""
    depths, pool, tuning = work.beam.depths, work.pool, work.tuning
    deepest, total = 0, 0.0
    for qubit in range(work.qubits):
        deepest = max(deepest, depths[state, qubit])
    for qubit in range(work.qubits):
        total += _heat(pool.heat, deepest - depths[state, qubit])
    placing, score = (-1, -1, -1), 0
    for index in range(work.counters[CANDIDATES]):
        a, p, b, q = parts_of(pool.candidates[index])
        lag = deepest - earliest_layer(depths, work.beam.openings, state, a, p, b, q)
        if (a, b, lag) != placing:  # A pair's moves come together, and mostly share a logarithm.
            placing, after = (a, b, lag), total
            for qubit in (a, b):
                old_lag = deepest - depths[state, qubit]
                after += _heat(pool.heat, min(old_lag, lag)) - _heat(pool.heat, old_lag)
            soft_depth = deepest + math.log(after) / tuning.depth_sharpness
            score = int(UNIT * tuning.depth_price * soft_depth)
        pool.depth_scores[start + index] = score


@step
def _heat(table: np.ndarray, lag: int) -> float:
    """exp(-sharpness * lag), from a table that starts at a lag of -1."""
    return table[min(lag + 1, len(table) - 1)]
