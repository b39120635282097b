"""Sums of Pauli terms as gadgets, a coefficient to an angle. OpenFermion is not imported."""

from collections.abc import Iterable, Sequence
from numbers import Complex, Real
from typing import Any

import numpy as np

from chemgadget.circuits.symbols import linear_angle
from chemgadget.errors import InputError
from chemgadget.gadgets.angles import Angle, Angles
from chemgadget.gadgets.sequence import GadgetSequence, require_length
from chemgadget.gadgets.strings import LETTERS, PauliStrings, require_width

# Fermion mappings leave imaginary parts up to this, relative to the largest coefficient.
IMAGINARY_ROUNDING = 1e-12

# (qubit, letter) factors, as OpenFermion holds them, and a coefficient.
Term = tuple[Sequence[tuple[int, str]], Any]


def read_terms(terms: Iterable[Term], qubits: int | None = None) -> GadgetSequence:
    """One gadget for each term, in order. By default the width ends at the last qubit named."""
    terms = list(terms)
    require_length(len(terms))
    needed = 1 + max((qubit for factors, _ in terms for qubit, _ in factors), default=-1)
    if qubits is not None and qubits < needed:
        raise InputError(f"the operator acts on {needed} qubits, not {qubits}: allow for them all")
    require_width(qubits or needed)
    letters = np.zeros((len(terms), qubits or needed), np.uint8)
    for row, (factors, _) in zip(letters, terms, strict=True):
        for qubit, letter in factors:
            if letter not in ("X", "Y", "Z"):
                raise InputError("the operator is not on qubits: map it to a QubitOperator first")
            row[qubit] = LETTERS.index(letter)
    coefficients = [coefficient for _, coefficient in terms]
    return GadgetSequence(PauliStrings.from_letters(letters), _real_angles(coefficients))


def _real_angles(coefficients: Sequence[Any]) -> Angles:
    sizes = [abs(complex(value)) for value in coefficients if isinstance(value, Complex)]
    rounding = IMAGINARY_ROUNDING * max(sizes, default=0.0)

    def without_rounding(value: Any) -> Any:
        is_real = isinstance(value, Complex) and abs(complex(value).imag) <= rounding
        return value.real if is_real and not isinstance(value, Real) else value

    return Angles.of(map(required_angle, map(without_rounding, coefficients)))


def required_angle(value: Any) -> Angle:
    if (angle := linear_angle(value)) is None:
        raise InputError(
            f"{str(value)[:60]} cannot be an angle: give a real number, or an expression that is "
            "real and linear in its symbols"
        )
    return angle
