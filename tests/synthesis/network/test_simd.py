"""The vector instructions against plain NumPy."""

import numba
import numpy as np

from chemgadget.synthesis.network import simd


@numba.njit
def run_all(table, masks):
    up, down = masks[0, 1], masks[1, 1]
    ups, downs = simd.load_quad(masks, 0, 1), simd.load_quad(masks, 1, 1)
    results = (
        simd.count_ones(up),
        simd.lowest_one(up),
        simd.highest_one(up),
        simd.slots_equal(table, 0, 1, table[0, 70]),
        simd.sum_slots(table, 0, 1, 5, ups),
        simd.sum_slots(table, 1, 1, 3, downs),
        simd.word_of((ups | downs) & up ^ downs, 2),
    )
    simd.choose_slots(table, 3, 1, 4, ups, 0, 1)
    simd.copy_row(table, 0, 2)
    simd.step_slots(table, 2, 1, up, down)
    return results


def words(bits):
    return np.packbits(bits, axis=-1, bitorder="little").view("<i8")


def test_instructions_match_numpy():
    rng = np.random.default_rng(0)
    for _ in range(20):
        table = rng.choice([-2000, -1, 0, 2, 2000], (4, 320)).astype(np.int16)
        steps, word = rng.integers(-1, 2, 320), slice(64, 128)
        up, down = steps > 0, steps < 0
        masks, chosen = words(np.array([up, down])), table[3].copy()
        chosen[64:256] = np.where(up, table[0], table[1])[64:256]
        assert run_all(table, masks) == (
            up[word].sum(),
            up[word].argmax(),
            np.flatnonzero(up[word])[-1],
            words(table[0, word] == table[0, 70])[0],
            (table[0] * up)[64:].sum(),
            (table[1] * down)[64:192].sum(),
            (masks[0, 3] | masks[1, 3]) & masks[0, 1] ^ masks[1, 3],
        )
        assert table[3].tolist() == chosen.tolist()
        assert table[2].tolist() == (table[0] + steps * (np.arange(320) // 64 == 1)).tolist()
