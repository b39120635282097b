"""OpenQASM's angles, read into postfix order by the shunting-yard algorithm."""

import math
import operator
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

from chemgadget.circuits.qasm.tokens import NAME, NUMBER, Tokens
from chemgadget.errors import InputError


class _Operator(NamedTuple):
    precedence: int
    operands: int
    function: Callable[..., float]


# Numbers, the names of a gate's parameters, and operators on what comes before them.
Expression = list[float | str | _Operator]

_POWER = _Operator(4, 2, math.pow)
_SIGNS = {"-": _Operator(3, 1, operator.neg), "+": _Operator(3, 1, operator.pos)}
_BINARY = {
    "+": _Operator(1, 2, operator.add),
    "-": _Operator(1, 2, operator.sub),
    "*": _Operator(2, 2, operator.mul),
    "/": _Operator(2, 2, operator.truediv),
    "^": _POWER,
}
# An open parenthesis waits at precedence 0, and is applied when it closes.
_PARENTHESIS = _Operator(0, 1, operator.pos)
FUNCTIONS = {
    name: _Operator(0, 1, getattr(math, name))
    for name in ("sin", "cos", "tan", "exp", "sqrt", "asin", "acos", "atan")
} | {"ln": _Operator(0, 1, math.log)}


def read_expression(tokens: Tokens, parameters: Collection[str]) -> Expression:
    """Read as far as the expression goes."""
    output: Expression = []
    waiting: list[_Operator] = []

    def release(precedence: int) -> None:
        while waiting and waiting[-1].precedence >= precedence:
            output.append(waiting.pop())

    while True:
        while isinstance(item := _operand_or_prefix(tokens, parameters), _Operator):
            waiting.append(item)
        output.append(item)
        while tokens.next not in _BINARY:
            release(1)
            if not waiting:
                return output
            tokens.expect(")")
            output.append(waiting.pop())
        binary = _BINARY[tokens.take()]
        if binary is not _POWER:  # Powers group from the right.
            release(binary.precedence)
        waiting.append(binary)


def _operand_or_prefix(tokens: Tokens, parameters: Collection[str]) -> float | str | _Operator:
    if NUMBER.match(tokens.next):
        return float(tokens.take())
    if tokens.next in _SIGNS:
        return _SIGNS[tokens.take()]
    if tokens.accept("("):
        return _PARENTHESIS
    if not NAME.match(tokens.next):
        raise tokens.unexpected("an angle")
    name = tokens.take()
    if name in FUNCTIONS and tokens.accept("("):
        return FUNCTIONS[name]
    if name != "pi" and name not in parameters:
        raise InputError(f"unknown name {name[:40]} in an angle; give a number")
    return math.pi if name == "pi" else name


def evaluate(expression: Expression, values: Mapping[str, float]) -> float:
    stack: list[float] = []
    try:
        for item in expression:
            if isinstance(item, _Operator):
                stack[-item.operands :] = [item.function(*stack[-item.operands :])]
            else:
                stack.append(values[item] if isinstance(item, str) else item)
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"cannot work out an angle ({error}); give finite, real angles") from error
    if not math.isfinite(stack[0]):
        raise InputError(f"an angle is {stack[0]}; give finite, real angles")
    return stack[0]
