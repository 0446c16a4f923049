"""Evaluates an expression over a frame, which is never empty.

This is the seam at which evaluation recurses: the rooms above call `evaluate`, and register an evaluator here for each
kind of node.

An array's type tells what it holds: float64 numbers, bool truth values, or int64 codes of `Symbols`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np

from mplang import ir
from mplang.core.arrays import Array, Bools, Floats, Ints, first_true, gather, joined, joined_columns, true_rows
from mplang.core.diagnostics import Fault, counted
from mplang.core.source import Span
from mplang.core.symbols import are_small_integers, code_numbers, is_string, shown
from mplang.engine.context import StatementCache
from mplang.engine.operators import as_number
from mplang.engine.operators.table import not_a_number
from mplang.engine.values.frame import Frame
from mplang.engine.values.linear_forms import ZERO, Linear
from mplang.engine.values.sets import Listed, SetValue

Value: TypeAlias = Array | Linear | SetValue
_Evaluator = TypeVar("_Evaluator", bound=Callable[[Any, Frame], Value])


class _Evaluators(dict[type[ir.Expr], Callable[[Any, Frame], Value]]):
    def __missing__(self, kind: type[ir.Expr]) -> Callable[[Any, Frame], Value]:
        for load in LOADERS:
            if kind not in self:
                load()
        return dict(self)[kind]


_EVALUATORS = _Evaluators()
LOADERS: list[Callable[[], object]] = []  # they register the evaluators that few models need

# Looking for repeated rows does not pay in a frame smaller than this.
_FEW_ROWS = 16


class Interleaved(ir.Expr):
    """Its evaluator takes any node whose operands have effects that must keep their row-by-row order."""


class _Constants(StatementCache[Value]):
    """Of the nodes that use no dummy."""


def evaluator(kind: type[ir.Expr]) -> Callable[[_Evaluator], _Evaluator]:
    def register(function: _Evaluator) -> _Evaluator:
        _EVALUATORS[kind] = function
        return function

    return register


def costly_evaluator(kind: type[ir.Expr]) -> Callable[[_Evaluator], _Evaluator]:
    """An evaluator that is applied once for each distinct value of the dummies that the node uses."""

    def register(function: _Evaluator) -> _Evaluator:
        _EVALUATORS[kind] = lambda node, frame: _once_for_each(function, node, frame)
        return function

    return register


def evaluate(node: ir.Expr, frame: Frame) -> Value:
    effects = frame.context.effects
    if effects.possible and frame.size > 1 and effects.interleave_inside(node):
        return _EVALUATORS[Interleaved](node, frame)
    return _EVALUATORS[type(node)](node, frame)


def at_once(node: ir.Expr, frame: Frame) -> Value:
    return _EVALUATORS[type(node)](node, frame)


def array(node: ir.Expr, frame: Frame) -> Array:
    value = evaluate(node, frame)
    assert isinstance(value, np.ndarray)
    return value


def number(node: ir.Expr, frame: Frame) -> Floats:
    return numbers_of(array(node, frame), node.span, frame)


def codes(node: ir.Expr, frame: Frame) -> Ints:
    return frame.symbols.codes(frame.column(node.name) if type(node) is ir.Index else array(node, frame))


def logic(node: ir.Expr, frame: Frame) -> Bools:
    values = array(node, frame)
    return values if values.dtype.kind == "b" else numbers_of(values, node.span, frame) != 0


def set_value(node: ir.Expr, frame: Frame) -> SetValue:
    value = evaluate(node, frame)
    assert isinstance(value, SetValue)
    return value


def form(node: ir.Expr, frame: Frame) -> Linear:
    return form_of(evaluate(node, frame), node.span, frame)


def form_of(value: Value, span: Span, frame: Frame) -> Linear:
    assert not isinstance(value, SetValue)
    return value if isinstance(value, Linear) else Linear([], numbers_of(value, span, frame))


def integer(node: ir.Expr, frame: Frame) -> Ints:
    values = number(node, frame)
    if (row := first_true((values != np.floor(values)) | (np.abs(values) >= 2**31))) is not None:
        message = f"an integer of at most nine digits is needed here, but the value is {shown(values[row])}"
        raise frame.fault("not-an-integer", message, node.span, row)
    return values.astype(np.int64)


def operands(operator: str | Sequence[str], nodes: Sequence[ir.Expr], frame: Frame) -> list[Value]:
    """The values of the operands of an operator, or of a chain of them, evaluated in the language's order."""
    if not (frame.context.effects.possible and frame.effects.interleave(nodes)):
        return [evaluate(node, frame) for node in nodes]
    order = frame.context.order.of_chain(
        [operator] * (len(nodes) - 1) if isinstance(operator, str) else operator, nodes
    )
    values = {place: evaluate(nodes[place], frame) for place in order}
    return [values[place] for place in range(len(nodes))]


def tuple_codes(nodes: Sequence[ir.Expr], frame: Frame) -> list[Ints]:
    if not frame.context.effects.possible:
        return [codes(node, frame) for node in nodes]
    return [frame.symbols.codes(np.asarray(value)) for value in operands("list", nodes, frame)]


def numbers_of(values: Array, span: Span, frame: Frame) -> Floats:
    if values.dtype.kind == "f":
        return values
    if values.dtype.kind == "b" or are_small_integers(values):
        return values.astype(np.float64)
    numbers, rows = code_numbers(values), true_rows(is_string(values))
    if len(rows) and frame.conventions.typed:
        raise frame.place(not_a_number(frame.symbols.value(values, rows[0])), span, rows[0])
    strings, first, inverse = np.unique(values[rows], return_index=True, return_inverse=True)
    parsed = np.empty(len(strings))
    for k in first.argsort().tolist():
        try:
            parsed[k] = as_number(frame.symbols.value(strings, k))
        except Fault as fault:
            raise frame.place(fault, span, int(rows[first[k]])) from None
    numbers[rows] = parsed[inverse]
    return numbers


def require_finite(values: Floats, span: Span, frame: Frame, rows: Ints | None = None) -> Floats:
    if values is not ZERO and (bad := first_true(~np.isfinite(values))) is not None:
        raise frame.fault("overflow", "the result is too large for a number", span, bad if rows is None else rows[bad])
    return values


def connect(connective: str, tests: Sequence[Callable[[Frame], Bools]], frame: Frame) -> Bools:
    """Apply each test to the rows that the earlier ones left undecided."""
    decisive, undecided = connective == "or", frame
    for test in tests:
        outcome = test(undecided)
        undecided = undecided.where(~outcome if decisive else outcome)
        if not undecided.size:
            return np.array([decisive])
    if undecided is frame:
        return np.array([not decisive])
    result = np.full(frame.size, decisive)
    result[undecided.rows_in(frame)] = not decisive
    return result


def merge(parts: Sequence[tuple[Ints, Value]], span: Span, frame: Frame) -> Value:
    """One value for the frame, from values for some of its rows each."""
    if isinstance(parts[0][1], SetValue):
        sets = [(rows, value.listed) for rows, value in parts if isinstance(value, SetValue)]
        flat = [(rows, *value.flattened(len(rows))) for rows, value in sets if value.sizes().any()]
        owners = joined([rows.take(owners) for rows, owners, _ in flat])
        arity = common_arity([value for _, value in sets], span, frame)
        return Listed.grouped(frame.size, owners, joined_columns([columns for _, _, columns in flat], arity))
    arrays = [(rows, value) for rows, value in parts if isinstance(value, np.ndarray)]
    if len(arrays) < len(parts):
        forms = [(rows, form_of(value, span, frame.take(rows))) for rows, value in parts]
        constant = _scattered([(rows, value.constant) for rows, value in forms], frame.size)
        return Linear([terms for rows, value in forms for terms in value.parts_in(rows)], constant)
    if any(value.dtype.kind == "i" for _, value in arrays):
        arrays = [(rows, frame.symbols.codes(value)) for rows, value in arrays]
    return _scattered(arrays, frame.size)


def each_row(function: Callable[[Any, Frame], Value], node: ir.Expr, frame: Frame) -> Value:
    """For an evaluator that takes a frame of one row."""
    return merge([(row, function(node, frame.take(row))) for row in np.arange(frame.size)[:, None]], node.span, frame)


def common_arity(sets: Sequence[SetValue], span: Span, frame: Frame) -> int:
    """Empty sets go with any others."""
    if all(value.arity == sets[0].arity for value in sets):
        return sets[0].arity
    arities = sorted({value.arity for value in sets if value.sizes().any()})
    if len(arities) > 1:
        message = f"one set here has tuples of {arities[0]} components, and another of {arities[1]}"
        raise frame.fault("different-dimensions", message, span, 0)
    return max(arities or [value.arity for value in sets])


def require_fit(value: SetValue, width: int, given: Mapping[int, Ints], span: Span, frame: Frame) -> bool:
    """Whether the set has members. If so, a tuple of this width, with some given components, must fit them."""
    sample = value.sample()
    if sample is None:
        return False
    if len(sample) != width:
        message = f"this has {counted(width, 'component')}, but the members of the set have {len(sample)}"
        raise frame.fault("wrong-dimension", message, span, 0)
    for place, column in given.items() if frame.conventions.typed else ():
        if is_string(column[:1])[0] != sample[place]:
            found, kind = shown(frame.symbols.value(column)), "strings" if sample[place] else "numbers"
            raise frame.fault("tuple-does-not-fit", f"this has {found} where the set has {kind}", span, 0)
    return True


def _scattered(parts: Sequence[tuple[Ints, Array]], size: int) -> Array:
    result = np.empty(size, np.result_type(*{values.dtype for _, values in parts}))
    for rows, values in parts:
        result[rows] = values
    return result


def _once_for_each(function: Callable[[Any, Frame], Value], node: ir.Expr, frame: Frame) -> Value:
    facts = frame.facts[node]
    if facts.draws or frame.facts.has_variables(node):
        return function(node, frame)
    if not facts.free:
        if node not in (constants := frame.context.cache(_Constants)):
            constants[node] = function(node, frame.slice(0, 1))
        return constants[node]
    if frame.size < _FEW_ROWS or len(facts.free) == len(frame.bindings):
        return function(node, frame)
    few, which = frame.distinct(facts.free)
    value = function(node, few)
    assert not isinstance(value, Linear)
    return value.take(which) if isinstance(value, SetValue) else gather(value, which)
