"""Telling sources apart, and reading each. Cirq is imported only for a source that needs it."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from chemgadget.circuits.extraction import program_gadgets
from chemgadget.circuits.formats import format_of
from chemgadget.circuits.operators import read_terms, required_angle
from chemgadget.circuits.program import Program
from chemgadget.errors import InputError, described
from chemgadget.gadgets.paulis_file import read_paulis
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.progress import report
from chemgadget.synthesis.job import Target

if TYPE_CHECKING:
    import cirq


class Gadgets(NamedTuple):
    """A source that is not yet a circuit, with its Cirq qubits or starting values if it has any."""

    target: Target
    names: "tuple[cirq.Qid, ...] | None" = None
    initial_values: dict[str, float] | None = None


class Source(ABC):
    """One of chemgadget's own objects that can be compiled, such as an ansatz."""

    @abstractmethod
    def _loaded(self) -> Gadgets | Program:
        """What `load` makes of it."""


def as_gadgets(source: Any) -> GadgetSequence:
    """Read `source` as gadgets exp(-i a P / 2), applied first to last.

    Args:
        source: Any of these.

    - (label, angle) pairs. An angle is a number, a name, {name: factor} or linear in sympy symbols.
    - An OpenFermion QubitOperator, a Cirq PauliString or PauliSum: each coefficient is an angle.
    - A Cirq PauliStringPhasor or PauliSumExponential: the same unitary, up to global phase.
    - A list of Cirq's objects, or of QubitOperators, one after the other.
    - A unitary cirq.Circuit: its gadgets, and then its leftover Clifford as more gadgets.
    - The path of a .paulis, .qasm or Cirq .json file.
    - An Ansatz: its gadgets, without the reference state.

    LineQubit(k) is qubit k. Cirq qubits of other kinds are numbered in sorted order.

    Returns:
        The gadgets, with their parameters still free.

    >>> list(as_gadgets([("XZ", 0.25)]))
    [('XZ', 0.25)]
    """
    loaded = load(source)
    return program_gadgets(loaded) if isinstance(loaded, Program) else loaded.target.sequence


def load(source: Any) -> Gadgets | Program:
    """Read any source: a circuit as a program that keeps every operation, the rest as gadgets."""
    if isinstance(source, str | os.PathLike):
        return _load_file(source)
    if isinstance(source, GadgetSequence):
        return Gadgets(Target(source))
    if isinstance(source, Source):
        return source._loaded()
    if _is_a(source, "cirq", "AbstractCircuit", "Moment"):
        import cirq

        from chemgadget.circuits.cirq_io.reader import read_circuit

        return read_circuit(cirq.Circuit(source) if isinstance(source, cirq.Moment) else source)
    if _is_a(source, "cirq") or _is_a(source, "openfermion"):
        return _load_items([source])
    if not isinstance(source, Iterable):
        raise InputError(
            f"cannot read gadgets from {described(source)}: give what build_ansatz or trotterise "
            "returns, (label, angle) pairs, a qubit operator, a Cirq circuit or a path"
        )
    return _load_items(list(source.items() if isinstance(source, Mapping) else source))


def _load_file(path: str | os.PathLike[str]) -> Gadgets | Program:
    extension = format_of(path)
    report(f"Reading {path}")
    if extension == ".paulis":
        return Gadgets(Target(read_paulis(path)))
    if extension == ".qasm":
        from chemgadget.circuits.qasm.reader import read_qasm

        return read_qasm(path)
    from chemgadget.circuits.cirq_io.json_file import read_json

    return load(read_json(path))


def _load_items(items: list[Any]) -> Gadgets:
    if any(_is_a(item, "cirq") for item in items):
        from chemgadget.circuits.cirq_io.reader import read_strings

        sequence, names = read_strings(items)
        return Gadgets(Target(sequence), names)
    if any(_is_a(item, "openfermion") for item in items):
        if not all(_is_a(item, "openfermion", "QubitOperator") for item in items):
            raise InputError("only operators on qubits hold gadgets: map each to a QubitOperator")
        return Gadgets(Target(read_terms(term for item in items for term in item.terms.items())))
    return Gadgets(Target(GadgetSequence.from_terms(map(_with_plain_angle, items))))


def _with_plain_angle(pair: Any) -> Any:
    is_pair = isinstance(pair, tuple | list) and len(pair) == 2
    return (pair[0], required_angle(pair[1])) if is_pair and _is_a(pair[1], "sympy") else pair


def _is_a(value: object, package: str, *names: str) -> bool:
    """`isinstance` for classes of a package that need not be loaded; any of its, without names."""
    return any(
        kind.__module__.partition(".")[0] == package and (not names or kind.__name__ in names)
        for kind in type(value).__mro__
    )
