"""Single instructions that Numba does not offer, as portable LLVM.

A word's 64 bits stand for 64 slots, and a row of an int16 table has one entry for each slot. A
*quad* is four words side by side, which take &, | and ^ together. LLVM turns these vector
operations into whatever the processor has.
"""

import operator
from collections.abc import Callable, Iterator
from inspect import signature
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WORD_BITS = 64
QUAD_WORDS = 4

_MASK = ir.VectorType(ir.IntType(1), WORD_BITS)
_SHORTS = ir.VectorType(ir.IntType(16), WORD_BITS)
_PIECE = ir.VectorType(ir.IntType(16), 16)
_SUMS = ir.VectorType(ir.IntType(32), 16)
_WORD = ir.IntType(64)
_QUAD = ir.VectorType(_WORD, QUAD_WORDS)


class Quad(types.Type):
    """Numba's type for a quad."""


@register_model(Quad)
class _QuadModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Quad) -> None:
        super().__init__(manager, kind, _QUAD)


def _instruction(emit: Callable[..., Any], result: Any = types.int64) -> Callable[..., Any]:
    """Make `emit(builder, *operands)` callable from Numba, on arrays, quads and int64."""

    def typer(_: Any, *kinds: Any) -> Any:
        kinds = tuple(k if isinstance(k, types.Array | Quad) else types.int64 for k in kinds)

        def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
            operands = [
                context.make_array(kind)(context, builder, value)
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(kinds, values, strict=True)
            ]
            return emit(builder, *operands) or _WORD(0)

        return result(*kinds), lower

    typer.__signature__ = signature(emit)  # type: ignore[attr-defined]
    typer.__name__ = emit.__name__
    return intrinsic(typer)


def _quad_instruction(emit: Callable[..., Any]) -> Callable[..., Any]:
    return _instruction(emit, Quad("Quad"))


def _define_operator(symbol: Any, name: str) -> None:
    """A quad on the left combines with another, or with one word in all four places."""

    @_quad_instruction
    def combine(builder: Any, quad: Any, other: Any) -> Any:
        spread = other if other.type == _QUAD else _repeated(builder, other, QUAD_WORDS)
        return getattr(builder, name)(quad, spread)

    @overload(symbol, jit_options={"forceinline": True})
    def _(quad, other):  # type: ignore[no-untyped-def]
        return (lambda quad, other: combine(quad, other)) if isinstance(quad, Quad) else None


_define_operator(operator.and_, "and_")
_define_operator(operator.or_, "or_")
_define_operator(operator.xor, "xor")


@_quad_instruction
def load_quad(builder: Any, array: Any, row: Any, word: Any) -> Any:
    """Four words from `word` on. Rows are counted through all axes but the last."""
    length = builder.extract_value(array.shape, array.shape.type.count - 1)
    start = builder.gep(array.data, [builder.add(builder.mul(row, length), word)])
    return builder.load(builder.bitcast(start, _QUAD.as_pointer()), align=8)


@_instruction
def word_of(builder: Any, quad: Any, place: Any) -> Any:
    return builder.extract_element(quad, place)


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
    everywhere = _repeated(builder, builder.trunc(value, _SHORTS.element), WORD_BITS)
    matches = builder.icmp_signed("==", _load(builder, table, row, word), everywhere)
    return builder.bitcast(matches, _WORD)


@_instruction
def sum_slots(builder: Any, table: Any, row: Any, word: Any, end: Any, quad: Any) -> Any:
    """Add up a row's slots under `quad`, in the words from `word` to before `end`.

    Those that are 16 apart are first added in 16 bits.
    """
    total = cgutils.alloca_once_value(builder, _PIECE(None))
    for mask, (values,) in _pieces(builder, table, [row], word, end, quad):
        chosen = builder.select(mask, builder.load(values, align=2), _PIECE(None))
        builder.store(builder.add(builder.load(total), chosen), total)
    kind = ir.FunctionType(_SUMS.element, [_SUMS])
    add_up = cgutils.get_or_insert_function(builder.module, kind, "llvm.vector.reduce.add.v16i32")
    return builder.sext(builder.call(add_up, [builder.sext(builder.load(total), _SUMS)]), _WORD)


@_instruction
def choose_slots(
    builder: Any, table: Any, row: Any, word: Any, end: Any, quad: Any, inside: Any, outside: Any
) -> None:
    """Fill those words of a row: from the row `inside` under `quad`, and else from `outside`."""
    rows = [row, inside, outside]
    for mask, (target, *sources) in _pieces(builder, table, rows, word, end, quad):
        values = (builder.load(source, align=2) for source in sources)
        builder.store(builder.select(mask, *values), target, align=2)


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


def _pieces(
    builder: Any, table: Any, rows: list[Any], word: Any, end: Any, quad: Any
) -> Iterator[tuple[Any, list[Any]]]:
    """Each 16 slots of a quad before the word `end`: their mask, and their address in each row.

    Without mask registers, LLVM makes poor code of all 64 slots of a word at once.
    """
    masks, pieces = builder.bitcast(quad, _PIECE), WORD_BITS // _PIECE.count
    for place in range(QUAD_WORDS):
        own = builder.add(word, _WORD(place))
        starts = [_address(builder, table, row, own, _PIECE) for row in rows]
        with builder.if_then(builder.icmp_signed("<", own, end), likely=True):
            for piece in range(pieces):
                bits = builder.extract_element(masks, _WORD(pieces * place + piece))
                mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), _PIECE.count))
                yield mask, [builder.gep(start, [_WORD(piece)]) for start in starts]


def _repeated(builder: Any, value: Any, times: int) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, times)(None), value, _WORD(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), times)(None))


def _row_start(builder: Any, array: Any, row: Any) -> Any:
    offset = builder.mul(row, builder.extract_value(array.strides, 0))
    return builder.gep(builder.bitcast(array.data, cgutils.voidptr_t), [offset])


def _address(builder: Any, table: Any, row: Any, word: Any, kind: Any = _SHORTS) -> Any:
    start = builder.bitcast(_row_start(builder, table, row), _SHORTS.as_pointer())
    return builder.bitcast(builder.gep(start, [word]), kind.as_pointer())


def _load(builder: Any, table: Any, row: Any, word: Any) -> Any:
    return builder.load(_address(builder, table, row, word), align=2)
