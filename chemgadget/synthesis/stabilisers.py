"""What a known input state gives away.

A basis state is an eigenstate of every string of Z, and stays one for as long as the gadgets
commute with that string. Until then the string is a mere sign, and may be multiplied into any
gadget. The first double excitation of an ansatz, eight gadgets, collapses to one.
"""

from collections.abc import Sequence

import numpy as np

from chemgadget.gadgets.fusion import fuse
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.gadgets.strings import PauliStrings, Z, count_bits, pack_bits, unpack_bits


def fresh_stabilisers(strings: PauliStrings) -> tuple[PauliStrings, np.ndarray]:
    """A basis of the Z strings, and how many of `strings` each one survives.

    At any point, those that still survive span all the Z strings that do.
    """
    qubits = strings.qubits
    basis = pack_bits(np.eye(qubits, dtype=np.uint8))
    lifetimes = np.array([_lifetime(strings, z, 0) for z in basis], np.int64)
    alive = np.ones(qubits, bool)
    while alive.any() and (now := lifetimes[alive].min()) < len(strings):
        broken = np.flatnonzero(alive & (lifetimes == now))
        lost = broken[count_bits(basis[broken]).argmin()]
        alive[lost] = False
        for other in broken[broken != lost]:
            basis[other] ^= basis[lost]
            lifetimes[other] = _lifetime(strings, basis[other], now)
    return PauliStrings.from_letters(Z * unpack_bits(basis, qubits)), lifetimes


def fuse_on_state(sequence: GadgetSequence, reference: Sequence[int]) -> GadgetSequence:
    """Fuse the gadgets that act alike, and drop those that are a phase, on this input state."""
    while True:
        shorter = fuse(_with_shared_strings(sequence, reference))
        if len(shorter) == len(sequence):
            return sequence
        sequence = shorter


def _with_shared_strings(sequence: GadgetSequence, reference: Sequence[int]) -> GadgetSequence:
    """Give the same string to gadgets that differ by stabilisers only, and I to a stabiliser."""
    strings = sequence.strings
    stabilisers, lifetimes = fresh_stabilisers(strings)
    remainders = strings.z.copy()
    basis = stabilisers.z[np.argsort(-lifetimes, kind="stable")]
    # Gaussian elimination, the longest-lived first, so that any prefix is a basis on its own.
    for index, lifetime in enumerate(sorted(lifetimes, reverse=True)):
        word = np.flatnonzero(basis[index])[0]
        pivot = basis[index, word] & ~(basis[index, word] - np.uint64(1))
        for rows in (remainders[:lifetime], basis[index + 1 :]):
            rows[rows[:, word] & pivot != 0] ^= basis[index]

    # Only within a run of gadgets with one X part are the same stabilisers sure to be alive.
    runs = np.cumsum((strings.x != np.roll(strings.x, 1, axis=0)).any(axis=1), dtype=np.uint64)
    kinds = np.column_stack([runs, remainders])
    _, firsts, groups = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    z = strings.z[firsts[groups.ravel()]]
    z[count_bits(strings.x | remainders) == 0] = 0
    shared = PauliStrings(strings.qubits, strings.x, z)
    return GadgetSequence(shared, sequence.angles.scaled(relative_signs(strings, z, reference)))


def relative_signs(strings: PauliStrings, z: np.ndarray, reference: Sequence[int]) -> np.ndarray:
    """The sign that each string picks up when stabilisers change its Z part to a row of `z`."""
    surplus_of_y = count_bits(strings.x & z) - count_bits(strings.x & strings.z)
    flips = count_bits((z ^ strings.z) & pack_bits(np.array([reference], np.uint8)))
    return 1 - 2 * ((surplus_of_y // 2 + flips) % 2)


def _lifetime(strings: PauliStrings, z: np.ndarray, start: int) -> int:
    """The position of the first string from `start` on that anticommutes with a Z string."""
    size = 64
    while start < len(strings):
        clashes = np.flatnonzero(count_bits(strings.x[start : start + size] & z) % 2)
        if len(clashes):
            return start + int(clashes[0])
        start, size = start + size, 4 * size
    return len(strings)
