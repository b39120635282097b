"""The vector instructions against plain NumPy."""

import numba
import numpy as np

from chemgadget.synthesis.network import simd


@numba.njit
def run_all(table, up, down):
    results = (
        simd.count_ones(up),
        simd.lowest_one(up),
        simd.highest_one(up),
        simd.slots_equal(table, 0, 1, table[0, 70]),
        simd.sum_slots(table, 1, 0, up, 1, down),
    )
    simd.copy_row(table, 0, 2)
    simd.step_slots(table, 2, 1, up, down)
    return results


def word(bits):
    return int(np.packbits(bits, bitorder="little").view("<i8")[0])


def test_instructions_match_numpy():
    rng = np.random.default_rng(0)
    for _ in range(20):
        table = rng.choice([-30000, -1, 0, 2, 30000], (3, 128)).astype(np.int16)
        steps = rng.integers(-1, 2, 64)
        up, down, first, second = steps > 0, steps < 0, table[0, 64:], table[1, 64:]
        assert run_all(table, word(up), word(down)) == (
            up.sum(),
            up.argmax(),
            np.flatnonzero(up)[-1],
            word(first == first[6]),
            first[up].sum() + second[down].sum(),
        )
        assert table[2].tolist() == [*table[0, :64], *(first + steps)]
