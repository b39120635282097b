"""The registers that a file has declared, and what its arguments and conditions refer to."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import cirq

from chemgadget.circuits.measurements import MAX_BITS
from chemgadget.circuits.program import REGISTER_NOTE, is_note
from chemgadget.circuits.qasm.scope import require_distinct
from chemgadget.circuits.qasm.tokens import Tokens
from chemgadget.errors import InputError
from chemgadget.gadgets.strings import require_width


class Bits(NamedTuple):
    """A classical register, or one bit of it."""

    register: str
    places: range

    def key(self, place: int) -> str:
        return f"{self.register}_{place}"


class Registers:
    """`sizes` has the classical ones, each under its name before the writer had to change it."""

    def __init__(self, comments: Sequence[str]) -> None:
        self.qubits: list[cirq.Qid] = []
        self.sizes: dict[str, int] = {}
        self._quantum: dict[str, list[cirq.Qid]] = {}
        self._classical: dict[str, Bits] = {}
        self._bit_count = 0
        self._measured: dict[str, set[int]] = defaultdict(set)
        notes = [c.removeprefix(REGISTER_NOTE) for c in comments if is_note(c, REGISTER_NOTE)]
        pairs = [note.strip().partition(" was ") for note in notes]
        self._former_names = {name: former for name, _, former in pairs if ":" not in former}

    def declare(self, kind: str, tokens: Tokens) -> None:
        name = tokens.name()
        tokens.expect("[")
        size = tokens.whole_number()
        tokens.expect("]")
        tokens.expect(";")
        label = self._former_names.get(name) or name
        is_taken = name in self._quantum or name in self._classical
        if is_taken or (kind == "creg" and label in self.sizes):
            raise InputError(f"{name[:40]} is declared twice; rename one")
        if kind == "qreg":
            require_width(len(self.qubits) + size)
            self._quantum[name] = [cirq.LineQubit(len(self.qubits) + k) for k in range(size)]
            self.qubits += self._quantum[name]
            return
        self._bit_count += size
        if self._bit_count > MAX_BITS:
            raise InputError(
                f"the classical registers are too large; use at most {MAX_BITS:,} bits"
            )
        self._classical[name] = Bits(label, range(size))
        if size:
            self.sizes[label] = size

    def is_classical(self, name: str) -> bool:
        return name in self._classical

    def quantum(self, tokens: Tokens) -> list[cirq.Qid]:
        """Read a quantum register, or one qubit of it."""
        name = tokens.name()
        if name not in self._quantum:
            raise InputError(f"unknown quantum register {name[:40]}; declare it with qreg")
        return self._quantum[name][_part(name, len(self._quantum[name]), tokens)]

    def classical(self, name: str, tokens: Tokens) -> Bits:
        if name not in self._classical:
            raise InputError(f"unknown classical register {name[:40]}; declare it with creg")
        register, places = self._classical[name]
        return Bits(register, places[_part(name, len(places), tokens)])

    def note_measured(self, bits: Bits) -> None:
        self._measured[bits.register].update(bits.places)

    def requirements(self, bits: Bits, value: int) -> list[tuple[str, int]] | None:
        """What each measured bit must be for these to equal `value`; None if they cannot.

        A bit that has not been measured is 0, and Cirq has no key for it.
        """
        measured = self._measured[bits.register]
        places = sorted(measured) if len(bits.places) > 1 else measured.intersection(bits.places)
        wanted = [(bits.key(place), value >> (place - bits.places.start) & 1) for place in places]
        return wanted if sum(bit for _, bit in wanted) == value.bit_count() else None


def broadcast(arguments: Sequence[Sequence[cirq.Qid]]) -> list[list[cirq.Qid]]:
    """The qubits of each gate that a statement stands for."""
    widths = set(map(len, arguments)) - {1}
    if len(widths) > 1:
        raise InputError("a gate is on registers of different sizes; name single qubits")
    targets = [[each[k % len(each)] for each in arguments] for k in range(max(widths, default=1))]
    for qubits in targets:
        require_distinct(qubits)
    return targets


def _part(name: str, size: int, tokens: Tokens) -> slice:
    if not tokens.accept("["):
        return slice(None)
    index = tokens.whole_number()
    tokens.expect("]")
    if index >= size:
        raise InputError(f"an index is past the end of {name[:40]}; give one below {size}")
    return slice(index, index + 1)
