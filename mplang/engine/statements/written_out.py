"""A single row that is written out term by term, as generated models have thousands of, is added up in plain Python.

Arrays of one value would take ten times as long. Whatever is unusual or wrong is left to them.
"""

import math
from operator import add, mul
from typing import TypeAlias

import numpy as np

from mplang import ir
from mplang.engine.analysis.like_terms import LEAST_TERMS
from mplang.engine.evaluate import form, number
from mplang.engine.matrix import SingleRow
from mplang.engine.stores.store import stores_of
from mplang.engine.stores.variables import Variable
from mplang.engine.values.frame import Frame
from mplang.engine.values.linear_forms import Linear, Terms

_Form: TypeAlias = tuple[list[tuple[int, float]], float]  # columns with their coefficients, and a constant
_MOST_DIGITS = 12


class _Unusual(Exception):
    pass


def written_out_row(relation: ir.Relation, frame: Frame) -> SingleRow | None:
    """For a frame of one row."""
    if len(relation.operands) != 2 or relation.scaled or frame.effects.possible:
        return None
    adder = _Adder(frame)
    try:
        (left, own), (right, bound) = map(adder.form, relation.operands)
        bound, merged = adder.sum(bound, -own), dict[int, float]()
        for column, value in left + [(column, -value) for column, value in right] if right else left:
            merged[column] = adder.sum(merged[column], value) if column in merged else value
    except _Unusual:
        return None
    columns = sorted(filter(merged.get, merged))
    values = [merged[column] for column in columns]
    if not columns or not math.isfinite(bound + sum(values)):
        return None
    sense = relation.sense
    return SingleRow(columns, values, -math.inf if sense == "<=" else bound, math.inf if sense == ">=" else bound)


def written_out_form(node: ir.Expr, frame: Frame) -> Linear | None:
    if frame.size > 1 or frame.effects.possible:
        return None
    adder = _Adder(frame)
    try:
        terms, constant = adder.form(node)
    except _Unusual:
        return None
    terms = [(column, value) for column, value in terms if value]
    values = [value for _, value in terms]
    if not terms or len(dict(terms)) < len(terms) or not math.isfinite(constant + sum(values)):
        return None
    columns = np.array([column for column, _ in terms], np.int32)
    return Linear([Terms(np.zeros(len(terms), np.int64), columns, np.array(values))], np.array([constant]))


class _Adder:
    """Where a language computes with fractions, only those steps are taken that cannot round."""

    def __init__(self, frame: Frame) -> None:
        self._frame, self._stores, self._is_exact = frame, stores_of(frame.context), frame.context.conventions.exact
        self._product = _exact_product if self._is_exact else mul
        self.sum = _exact_sum if self._is_exact else add

    def form(self, node: ir.Expr) -> _Form:
        if type(node) is ir.Reference:
            return self._reference(node)
        if type(node) is ir.Literal:
            if type(node.value) is not float or (self._is_exact and len(node.span.text) > _MOST_DIGITS):
                raise _Unusual
            return [], _exact_product(node.value, 1.0) if self._is_exact else node.value
        if type(node) is ir.Call and node.operator == "multiply" and len(node.arguments) == 2:
            left, right = self.form(node.arguments[0]), self.form(node.arguments[1])
            if not (left[0] and right[0]):
                return self._scaled(left, right[1]) if left[0] else self._scaled(right, left[1])
        if type(node) is ir.Add and (len(node.terms) < LEAST_TERMS or not self._frame.facts.batches(node)[0]):
            terms, constant = list[tuple[int, float]](), 0.0
            for term, minus in zip(node.terms, node.subtracted, strict=True):
                more, value = self._scaled(self.form(term), -1.0) if minus else self.form(term)
                terms += more
                constant = self.sum(constant, value)
            return terms, constant
        if type(node) is ir.Call and node.operator in ("plus", "negate"):
            return self._scaled(self.form(node.arguments[0]), 1.0 if node.operator == "plus" else -1.0)
        raise _Unusual

    def _reference(self, node: ir.Reference) -> _Form:
        store, subscripts = self._stores[node.name], node.subscripts
        if subscripts and not all(isinstance(subscript, ir.Literal) for subscript in subscripts):
            raise _Unusual
        if type(store) is not Variable:
            if self._is_exact or self._frame.conventions.typed:
                raise _Unusual
            return [], number(node, self._frame).item()
        key = tuple([subscript.value for subscript in subscripts]) if subscripts else ()  # type: ignore[attr-defined]
        if (column := store.known_columns.get(key)) is None:
            column = store.plain_column() if not key else None
            column = store.known_columns[key] = (
                form(node, self._frame).parts[0].columns.item() if column is None else column
            )
        return [(column, 1.0)], 0.0

    def _scaled(self, value: _Form, factor: float) -> _Form:
        terms, product = [], self._product
        for column, coefficient in value[0]:  # most have one term, for which a comprehension takes twice as long
            terms.append((column, product(coefficient, factor)))
        return terms, product(value[1], factor)


def _exact_product(left: float, right: float) -> float:
    if abs(left * right) < 1e12 and (left in (0, 1, -1) or right in (0, 1, -1) or _are_whole(left, right)):
        return left * right
    raise _Unusual


def _exact_sum(left: float, right: float) -> float:
    if left and right and not _are_whole(left, right):
        raise _Unusual
    return left + right


def _are_whole(left: float, right: float) -> bool:
    return left.is_integer() and right.is_integer()
