"""Evaluators for the expressions that have no domain and give no set."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial, reduce
from itertools import repeat
from typing import Any

import numpy as np

from mplang import ir
from mplang.core.arrays import Array, all_true, any_true, common_size, first_true, gather, spread, true_rows
from mplang.core.diagnostics import Fault
from mplang.core.keys import KeyIndex
from mplang.core.source import Span
from mplang.core.symbols import are_small_integers, as_text, is_string, number_codes, shown
from mplang.engine.analysis.like_terms import LEAST_TERMS, stands_for_terms, written_out
from mplang.engine.catalog import Catalog
from mplang.engine.evaluate import (
    Value,
    connect,
    evaluate,
    evaluator,
    form,
    form_of,
    logic,
    merge,
    numbers_of,
    operands,
    require_finite,
)
from mplang.engine.expressions.strings import concatenations, texts_of
from mplang.engine.linearising.polynomials import power, product
from mplang.engine.operators import OPERATORS, Operator
from mplang.engine.operators.comparison import COMPARISONS, comparable
from mplang.engine.operators.exact import are_integers, snapped
from mplang.engine.operators.random_streams import Stream
from mplang.engine.recomputing.rounding_checks import (
    checked_comparison,
    checked_result,
    checked_step,
    checked_sum,
    note_small_terms,
    require_digits,
)
from mplang.engine.recomputing.roundings import STEPS, Roundings
from mplang.engine.values.frame import Frame
from mplang.engine.values.linear_forms import ZERO, Linear, total

_MANY_ROWS = 1000
_ON_INTEGERS = COMPARISONS | {"abs", "min", "max", "plus"}
_NEVER_ROUND = frozenset(("abs", "min", "max", "plus", "negate"))


@evaluator(ir.Literal)
def _literal(node: ir.Literal, frame: Frame) -> Value:
    if (context := frame.context).conventions.exact:
        frame.of(Roundings).note_literal(node)
    return np.array([context.symbols.code(node.value) if isinstance(node.value, str) else node.value])


@evaluator(ir.Index)
def _index(node: ir.Index, frame: Frame) -> Value:
    return frame.column(node.name)


@evaluator(ir.Reference)
def _reference(node: ir.Reference, frame: Frame) -> Value:
    return frame.context.of(Catalog)[node.name].value(node, frame)


@evaluator(ir.Choice)
def _choice(node: ir.Choice, frame: Frame) -> Value:
    condition = logic(node.condition, frame)
    if all_true(condition) or not any_true(condition):
        return evaluate(node.then if condition[0] else node.otherwise, frame)
    branches = (true_rows(condition), node.then), (true_rows(~condition), node.otherwise)
    return merge([(rows, evaluate(branch, frame.take(rows))) for rows, branch in branches], node.span, frame)


@evaluator(ir.Connective)
def _connective(node: ir.Connective, frame: Frame) -> Value:
    tests = [partial(logic, operand) for operand in node.operands]
    if frame.size > _MANY_ROWS and frame.facts[node].is_arithmetic:
        try:  # picking out the undecided rows would cost more than it saves
            return reduce(np.logical_or if node.operator == "or" else np.logical_and, (test(frame) for test in tests))
        except Fault:
            pass  # it may be in a row that an earlier operand decides
    return connect(node.operator, tests, frame)


@evaluator(ir.Fail)
def _fail(node: ir.Fail, frame: Frame) -> Value:
    raise frame.fault(node.kind, node.message, node.span, 0, *node.notes)


@evaluator(ir.Add)
def _add(node: ir.Add, frame: Frame) -> Value:
    if ir.Reduce not in map(type, node.terms) or not any(map(stands_for_terms, node.terms)):
        return _added(node, frame)
    if not frame.context.effects.within(node):
        with suppress(Fault):  # term by term, it will be found in its own place
            return _added(node, frame)
    return _added(written_out(node), frame)


def _added(node: ir.Add, frame: Frame) -> Value:
    if len(node.terms) >= LEAST_TERMS and frame.size == 1 and (long_form := _in_batches(node, frame)):
        return long_form
    conventions = frame.conventions
    values = operands(node.operators, node.terms, frame)
    if (integers := _small_integers(values)) and len(integers) < 1000 and not _is_rounded(node.terms, frame):
        result = integers[0]
        for term, minus in zip(integers[1:], node.subtracted[1:], strict=True):
            result = result - term if minus else result + term
        return result if are_small_integers(result) else result.astype(np.float64)
    has_variables = any(isinstance(value, Linear) for value in values)
    if conventions.typed and _is_text(values[0]) and not (has_variables or any(node.subtracted)):
        texts = [_text(np.asarray(value), term.span, frame) for term, value in zip(node.terms, values, strict=True)]
        return apply(OPERATORS["concatenate"], texts, node.span, frame)
    forms = [form_of(value, term.span, frame) for term, value in zip(node.terms, values, strict=True)]
    signed = (form.negated() if minus else form for form, minus in zip(forms, node.subtracted, strict=True))
    whole = total(signed, conventions.exact)
    require_finite(whole.constant, node.span, frame)
    terms = [form.constant for form in forms]
    if has_variables:
        require_digits(whole.constant, terms, frame)
        return whole
    if not conventions.exact:
        return whole.constant
    magnitudes, is_whole = reduce(np.add, map(np.abs, terms)), all(map(are_integers, terms))
    if not is_whole:
        note_small_terms(terms, magnitudes, frame)
    return checked_sum(node, whole.constant, magnitudes, is_whole, frame)


def _is_rounded(nodes: Sequence[ir.Expr], frame: Frame) -> bool:
    return frame.conventions.exact and frame.of(Roundings).affect(nodes, frame)


def _in_batches(node: ir.Add, frame: Frame) -> Linear | None:
    context = frame.context
    batches, rest = context.facts.batches(node)
    if not context.facts.has_variables(node) or context.effects.within(node) or not context.effects.is_pure(node):
        return None
    forms = []
    try:
        for template, dummies, columns, minus in batches:
            rows = np.zeros(len(columns[0]), np.int64)
            terms = form(template, frame.bind(dummies, list(map(context.symbols.array, columns)), rows))
            summed = Linear(terms.parts_in(rows), spread(terms.constant, len(rows)).cumsum()[-1:])
            forms.append(summed.negated() if minus else summed)
    except Fault:  # term by term, it will be found in its own place
        return None
    for place in rest:
        term = form(node.terms[place], frame)
        forms.append(term.negated() if node.subtracted[place] else term)
    whole = total(forms, context.conventions.exact)
    require_finite(whole.constant, node.span, frame)
    return whole


def _small_integers(values: Sequence[Value]) -> list[Array] | None:
    """Arithmetic on indices can stay in codes, which spares converting them there and back."""
    arrays, has_many = [], False
    for value in values:
        if not isinstance(value, np.ndarray) or (len(value) != 1 and value.dtype.kind != "i"):
            return None
        arrays.append(value)
        has_many |= len(value) > 1
    if not has_many:
        return None
    coded = [array if array.dtype.kind == "i" else number_codes(array) for array in arrays]
    return coded if all(map(are_small_integers, coded)) else None


def _is_text(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "i" and bool(is_string(value[:1])[0])


def _text(values: Array, span: Span, frame: Frame) -> Array:
    if (row := first_true(~is_string(frame.symbols.codes(values)))) is not None:
        message = f"a string is needed here, but the value is {shown(frame.symbols.value(values, row))}"
        raise frame.fault("not-a-string", message, span, row)
    return values


@evaluator(ir.Call)
def _call(node: ir.Call, frame: Frame) -> Value:
    values = operands(node.operator, node.arguments, frame)
    arrays = [value for value in values if isinstance(value, np.ndarray)]
    if len(arrays) < len(values):
        return _linear_call(node, values, frame)
    operator, conventions = OPERATORS[node.operator], frame.conventions
    integers = _small_integers(arrays) if node.operator in _ON_INTEGERS else None
    if integers and operator.array and not _is_rounded(node.arguments, frame):
        return operator.array(*integers)
    if operator.takes in ("e", "o"):
        if conventions.typed:
            _require_one_type(node, arrays[0], arrays[1], frame)
        if conventions.exact and not _is_text(arrays[0]) and operator.array and frame.of(Roundings).are_any:
            left, right = (numbers_of(side, node.span, frame) for side in arrays)
            return checked_comparison(node, operator.array, left, right, frame)
        arrays = comparable(arrays[0], arrays[1], frame.symbols, ordered=operator.takes == "o")
    for place, argument in enumerate(node.arguments):
        kind = operator.kind(place)
        if kind == "n" or (kind == "b" and arrays[place].dtype.kind != "b"):
            arrays[place] = numbers_of(arrays[place], argument.span, frame)
        elif kind == "t" and conventions.typed:
            _text(arrays[place], argument.span, frame)
    if conventions.exact and node.operator == "remainder" and arrays[1].all() and frame.effects.is_pure(node):
        assert operator.array  # it leaves out the rows with fractions, which are worked out from their formula
        return checked_step(node, np.nan_to_num(operator.array(*arrays)), arrays, frame)
    result = apply(operator, arrays, node.span, frame)
    return _made_exact(node, result, arrays, frame) if conventions.exact else result


def _require_one_type(node: ir.Call, left: Array, right: Array, frame: Frame) -> None:
    kinds = [is_string(side) if side.dtype.kind == "i" else np.zeros(1, bool) for side in (left, right)]
    if (row := first_true(kinds[0] != kinds[1])) is not None:
        message = " cannot be compared with ".join(shown(frame.symbols.value(side, row)) for side in (left, right))
        raise frame.fault("different-types", message, node.span, row)


def _made_exact(node: ir.Call, result: Array, arguments: list[Array], frame: Frame) -> Array:
    if node.operator in STEPS:
        return checked_step(node, result, arguments, frame)
    if node.operator in _NEVER_ROUND or OPERATORS[node.operator].takes != "n" or result.dtype.kind != "f":
        return result
    is_nearest = node.operator == "divide" and all(map(are_integers, arguments))
    if node.operator in ("multiply", "divide", "integer_power") and not is_nearest:
        result = snapped(result)
    return checked_result(node, result, arguments, frame)


def _linear_call(node: ir.Call, values: list[Value], frame: Frame) -> Linear:
    forms = [form_of(value, argument.span, frame) for argument, value in zip(node.arguments, values, strict=True)]
    if node.operator in ("plus", "negate"):
        return forms[0].negated() if node.operator == "negate" else forms[0]
    if node.operator == "integer_power":
        return power(forms[0], forms[1].constant, node.span, frame)
    if node.operator == "divide":
        if (row := first_true(forms[1].constant == 0)) is not None:
            raise frame.fault("division-by-zero", "division by zero", node.span, row)
        result = forms[0].scaled(forms[1].constant, np.divide)
    else:
        result = product(forms[0], forms[1], frame)
    if frame.conventions.exact and result.constant is not ZERO:
        result.constant = snapped(result.constant)
    return result


def apply(operator: Operator, arguments: list[Array], span: Span, frame: Frame) -> Array:
    if operator.array is None:
        if operator.takes == "n" or common_size(arguments) == 1:
            return _each(operator, arguments, span, frame)
        if operator.joins and (texts := concatenations(arguments, frame)) is not None:
            return texts
        distinct = KeyIndex([frame.symbols.codes(values) for values in arguments if len(values) > 1])
        few = [gather(values, distinct.first) for values in arguments]
        return _each(operator, few, span, frame.take(distinct.first)).take(distinct.ids)
    result = operator.array(*([frame.of(Stream), frame.size] if operator.draws else []), *arguments)
    if result.dtype.kind == "f" and not all_true(finite := np.isfinite(result)):
        rows = true_rows(~finite)
        result[rows] = _each(operator, [gather(values, rows) for values in arguments], span, frame.take(rows))
    return result


def _each(operator: Operator, arguments: list[Array], span: Span, frame: Frame) -> Array:
    """The operator's scalar form, mapped over the rows."""
    context, size = frame.context, common_size(arguments)
    columns: list[Any] = [repeat(context.of(Stream), size)] if operator.draws else []
    for place, values in enumerate(arguments):
        is_text = operator.kind(place) == "t"
        if len(values) < size:
            columns.append(
                repeat(as_text(context.symbols.value(values)) if is_text else context.symbols.value(values), size)
            )
        else:
            columns.append(texts_of(values, frame) if is_text else context.symbols.decode(values))
    results: list[Any] = []
    try:
        results.extend(map(operator.scalar, *columns) if columns else [operator.scalar()])
    except Fault as fault:
        raise frame.place(fault, span, len(results)) from None
    return context.symbols.array(results)
