"""Single instructions that Numba does not offer, as portable LLVM.

A word's 64 bits stand for 64 slots, and a row of an int16 table has one entry for each slot.
LLVM turns these vector operations into whatever the processor has.
"""

from collections.abc import Callable
from inspect import signature
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORD_BITS = 64

_MASK = ir.VectorType(ir.IntType(1), WORD_BITS)
_SHORTS = ir.VectorType(ir.IntType(16), WORD_BITS)
_INTEGERS = ir.VectorType(ir.IntType(32), WORD_BITS)
_WORD = ir.IntType(64)


def _instruction(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Make `emit(builder, *operands)` callable from Numba, on arrays and int64, giving int64."""

    def typer(_: Any, *kinds: Any) -> Any:
        kinds = tuple(kind if isinstance(kind, types.Array) else types.int64 for kind in kinds)

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            operands = [
                context.make_array(kind)(context, builder, value)
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(kinds, values, strict=True)
            ]
            return emit(builder, *operands) or _WORD(0)

        return types.int64(*kinds), lower

    typer.__signature__ = signature(emit)  # type: ignore[attr-defined]
    typer.__name__ = emit.__name__
    return intrinsic(typer)


@_instruction
def count_ones(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@_instruction
def lowest_one(builder: Any, word: Any) -> Any:
    """The position of a nonzero word's lowest set bit."""
    return builder.cttz(word, cgutils.true_bit)


@_instruction
def highest_one(builder: Any, word: Any) -> Any:
    """The position of a word's highest set bit, or -1 if it has none."""
    return builder.sub(_WORD(63), builder.ctlz(word, cgutils.false_bit))


@_instruction
def slots_equal(builder: Any, table: Any, row: Any, word: Any, value: Any) -> Any:
    """The mask of the slots that hold `value`."""
    single = builder.insert_element(_SHORTS(None), builder.trunc(value, _SHORTS.element), _WORD(0))
    everywhere = builder.shuffle_vector(single, single, _INTEGERS(None))
    matches = builder.icmp_signed("==", _load(builder, table, row, word), everywhere)
    return builder.bitcast(matches, _WORD)


@_instruction
def sum_slots(
    builder: Any, table: Any, word: Any, row: Any, mask: Any, other_row: Any, other_mask: Any
) -> Any:
    """Add up one row's slots under `mask` and another's under `other_mask`. No slot is in both."""
    chosen = _SHORTS(None)
    for source, slots in ((row, mask), (other_row, other_mask)):
        values = _load(builder, table, source, word)
        chosen = builder.select(builder.bitcast(slots, _MASK), values, chosen)
    kind = ir.FunctionType(_INTEGERS.element, [_INTEGERS])
    add_up = cgutils.get_or_insert_function(builder.module, kind, "llvm.vector.reduce.add.v64i32")
    return builder.sext(builder.call(add_up, [builder.sext(chosen, _INTEGERS)]), _WORD)


@_instruction
def step_slots(builder: Any, table: Any, row: Any, word: Any, up: Any, down: Any) -> None:
    """Add one to the slots under `up`, and take one from those under `down`."""
    plus, minus = (builder.zext(builder.bitcast(mask, _MASK), _SHORTS) for mask in (up, down))
    values = builder.sub(builder.add(_load(builder, table, row, word), plus), minus)
    builder.store(values, _address(builder, table, row, word), align=2)


@_instruction
def copy_row(builder: Any, array: Any, source: Any, target: Any) -> None:
    """array[target] = array[source], for two different rows of a C-ordered array."""
    size = builder.extract_value(array.strides, 0)
    origin = _row_start(builder, array, source)
    cgutils.raw_memcpy(builder, _row_start(builder, array, target), origin, size, 1)


def _row_start(builder: Any, array: Any, row: Any) -> Any:
    offset = builder.mul(row, builder.extract_value(array.strides, 0))
    return builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])


def _address(builder: Any, table: Any, row: Any, word: Any) -> Any:
    start = builder.bitcast(_row_start(builder, table, row), _SHORTS.as_pointer())
    return builder.gep(start, [word])


def _load(builder: Any, table: Any, row: Any, word: Any) -> Any:
    return builder.load(_address(builder, table, row, word), align=2)
