"""Moves, and what they do to a state's strings.

A move is a controlled-Pauli gate: letter p on qubit a, letter q on qubit b. A string that
anticommutes with p on a is multiplied by q on b, and the other way round. The nine moves on a
pair are one CX or CZ each, and change a string's weight by at most one.
"""

from typing import Any

from chemgadget.jit import step
from chemgadget.synthesis.network.layers import place_gate
from chemgadget.synthesis.network.simd import copy_row, step_slots
from chemgadget.synthesis.network.state import FRAME_WORD, Beam


@step
def pack_move(a: int, p: int, b: int, q: int) -> int:
    return a << 16 | b << 4 | p << 2 | q


def unpack_move(move: Any) -> tuple[Any, Any, Any, Any]:
    """(a, p, b, q) of a move, or of an array of them. Compiled code calls `parts_of`."""
    return move >> 16, move >> 2 & 3, move >> 4 & 0xFFF, move & 3


parts_of = step(unpack_move)


@step
def column(beam: Beam, state: int, word: int, qubit: int) -> tuple[int, int]:
    """The x and z bits of one qubit in 64 slots."""
    return beam.bits[state, word, qubit], beam.bits[state, word, beam.depths.shape[1] + qubit]


@step
def letter_at(beam: Beam, state: int, slot: int, qubit: int) -> int:
    x, z = column(beam, state, slot >> 6, qubit)
    return (x >> (slot & 63) & 1) | (z >> (slot & 63) & 1) << 1


@step
def moved_columns(beam: Beam, state: int, word: int, move: int) -> tuple[int, int, int, int]:
    """The x and z bits of qubit a, then of qubit b, after the move."""
    a, p, b, q = parts_of(move)
    xa, za = column(beam, state, word, a)
    xb, zb = column(beam, state, word, b)
    px, pz, qx, qz = -(p & 1), -(p >> 1), -(q & 1), -(q >> 1)
    against_p, against_q = (xa & pz) ^ (za & px), (xb & qz) ^ (zb & qx)
    return (
        xa ^ (against_q & px),
        za ^ (against_q & pz),
        xb ^ (against_p & qx),
        zb ^ (against_p & qz),
    )


@step
def support_changes(beam: Beam, state: int, word: int, move: int) -> tuple[int, int, int]:
    """The slots whose support the move changes on a, those on b, and which of them it lightens."""
    a, _, b, _ = parts_of(move)
    xa, za = column(beam, state, word, a)
    xb, zb = column(beam, state, word, b)
    new_xa, new_za, new_xb, new_zb = moved_columns(beam, state, word, move)
    on_a = ((xa | za) ^ (new_xa | new_za)) & ~beam.pinned[word, a]
    on_b = ((xb | zb) ^ (new_xb | new_zb)) & ~beam.pinned[word, b]
    return on_a, on_b, (on_a | on_b) & (xa | za) & (xb | zb)


@step
def apply_move(beam: Beam, state: int, move: int) -> None:
    a, p, b, q = parts_of(move)
    qubits = beam.depths.shape[1]
    for word in range(beam.bits.shape[1]):
        on_a, on_b, lighter = support_changes(beam, state, word, move)
        step_slots(beam.weights, state, word, (on_a | on_b) ^ lighter, lighter)
        xa, za, xb, zb = moved_columns(beam, state, word, move)
        beam.bits[state, word, a], beam.bits[state, word, qubits + a] = xa, za
        beam.bits[state, word, b], beam.bits[state, word, qubits + b] = xb, zb
    place_gate(beam.depths, beam.openings, state, a, p, b, q)


@step
def drop_qubit(beam: Beam, state: int, qubit: int) -> None:
    """Erase a qubit that is in a known state from every string."""
    for word in range(beam.bits.shape[1]):
        x, z = column(beam, state, word, qubit)
        step_slots(beam.weights, state, word, 0, x | z)
        beam.bits[state, word, qubit] = beam.bits[state, word, beam.depths.shape[1] + qubit] = 0


@step
def copy_state(beam: Beam, source: int, target: int) -> None:
    copy_row(beam.bits, source, target)
    copy_row(beam.weights, source, target)
    copy_row(beam.pending, source, target)
    copy_row(beam.depths, source, target)
    copy_row(beam.openings, source, target)
    copy_row(beam.notes, source, target)


@step
def scramble(word: int) -> int:
    word = (word ^ word >> 31) * 0x2545F4914F6CDD1D
    word = (word ^ word >> 29) * 0x5851F42D4C957F2D
    return word ^ word >> 32


@step
def fingerprint_change(beam: Beam, state: int, move: int) -> int:
    """What a move adds to a hash of the frame that one-qubit Cliffords leave alone."""
    a, _, b, _ = parts_of(move)
    change = 0
    for word in range(FRAME_WORD, beam.bits.shape[1]):
        xa, za, xb, zb = moved_columns(beam, state, word, move)
        change += _column_hash(word, a, xa, za) + _column_hash(word, b, xb, zb)
        xa, za = column(beam, state, word, a)
        xb, zb = column(beam, state, word, b)
        change -= _column_hash(word, a, xa, za) + _column_hash(word, b, xb, zb)
    return change


@step
def _column_hash(word: int, qubit: int, x: int, z: int) -> int:
    salt = scramble(word << 16 | qubit)
    return scramble(x + salt) + scramble(z + salt) + scramble((x ^ z) + salt)
