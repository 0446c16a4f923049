"""Rounds the bounds of an integer variable inwards, for a solver that will not start with a fraction there."""

import math
from collections.abc import Iterable

from mplang import ir
from mplang.converting.draft import Draft
from mplang.converting.verification import fractional_bounds
from mplang.core.records import evolve
from mplang.ir.build import call, literal, number_in, plus
from mplang.ir.scopes import inside

_SLACK = 1e-9  # a bound that misses a whole number by a rounding error still allows it


def whole_bounds(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, ir.VariableDeclaration) or statement.type == "continuous":
        return [statement]
    if draft.is_same_language and not (draft.instance and statement.name in fractional_bounds(draft.instance.problem)):
        return [statement]  # the source makes the same demand of its data
    scope = inside(statement.domain, ())

    def rounded(bound: ir.Expr, is_upper: bool) -> ir.Expr:
        if (value := number_in(bound)) is not None:
            return bound if math.isinf(value) or value.is_integer() else literal(_inwards(value, is_upper), bound)
        if isinstance(bound, ir.Choice):
            return evolve(bound, then=rounded(bound.then, is_upper), otherwise=rounded(bound.otherwise, is_upper))
        if draft.kinds.of(bound, scope).whole:
            return bound
        is_given = isinstance(bound, ir.Reference) and not getattr(draft.declared[bound.name], "formula", None)
        return call("floor" if is_upper else "ceil", bound if is_given else plus(bound, _SLACK, minus=not is_upper))

    lower, upper = statement.lower or statement.fixed, statement.upper or statement.fixed
    return [evolve(statement, lower=lower and rounded(lower, False), upper=upper and rounded(upper, True), fixed=None)]


def _inwards(value: float, is_upper: bool) -> int:
    return math.floor(value + _SLACK) if is_upper else math.ceil(value - _SLACK)
