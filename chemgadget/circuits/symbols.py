"""Numbers and sympy expressions as linear angles. Nothing is parsed, and sympy is not imported."""

from numbers import Complex
from typing import Any

from chemgadget.gadgets.angles import Angle, scaled, total


def linear_angle(value: Any) -> Angle | None:
    """`value` as an angle, or None unless it is real and linear in its symbols."""
    if isinstance(value, Complex):
        return None if complex(value).imag else Angle(complex(value).real, {})
    if getattr(value, "is_number", False):
        return linear_angle(complex(value))
    if getattr(value, "is_Symbol", False) and value.name:
        return Angle(0.0, {value.name: 1.0})
    if not (getattr(value, "is_Add", False) or getattr(value, "is_Mul", False)):
        return None
    operands = [angle for angle in map(linear_angle, value.args) if angle is not None]
    if len(operands) < len(value.args):
        return None
    return total(operands) if value.is_Add else _product(operands)


def _product(factors: list[Angle]) -> Angle | None:
    *numbers, product = sorted(factors, key=lambda factor: bool(factor.coefficients))
    for number in numbers:
        if number.coefficients:
            return None
        product = scaled(product, number.constant)
    return product
