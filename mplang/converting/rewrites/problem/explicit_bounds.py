"""Gives each variable just a lower and an upper bound, and a binary one none. No bound means none, in any target."""

import math
import sys
from collections.abc import Iterable

from mplang import ir
from mplang.converting.draft import Draft
from mplang.core.records import evolve
from mplang.ir.build import HUGE, call, literal, number_in
from mplang.ir.scopes import Scope, bottom_up


def explicit_bounds(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, ir.VariableDeclaration):
        return [statement]
    lower, upper = (bound and bottom_up(bound, _finite) for bound in bounds_of(statement))
    if statement.type != "binary":
        return [evolve(statement, lower=lower, upper=upper, fixed=None)]
    if (number_in(lower), number_in(upper)) == (0, 1):
        return [evolve(statement, lower=None, upper=None, fixed=None)]
    return [evolve(statement, type="integer", lower=lower, upper=upper, fixed=None)]


def bounds_of(variable: ir.VariableDeclaration) -> tuple[ir.Expr | None, ir.Expr | None]:
    lower, upper = variable.lower or variable.fixed, variable.upper or variable.fixed
    if variable.type == "binary":
        return _cut(lower, 0, "max", variable), _cut(upper, 1, "min", variable)
    return None if (number_in(lower) or 0) <= -HUGE else lower, None if (number_in(upper) or 0) >= HUGE else upper


def relaxed(variable: ir.VariableDeclaration) -> ir.VariableDeclaration:
    lower, upper = bounds_of(variable)
    return evolve(variable, type="continuous", lower=lower, upper=upper)


def _cut(bound: ir.Expr | None, limit: float, operator: str, like: ir.Node) -> ir.Expr:
    if bound and (value := number_in(bound)) is None:
        return call(operator, bound, limit)
    return literal((max if operator == "max" else min)(limit, limit if bound is None else value or 0), like)


def _finite(node: ir.Node, scope: Scope) -> ir.Node:
    """The largest number stands for infinity."""
    value = number_in(node) or 0
    return literal(math.copysign(sys.float_info.max, value), node) if math.isinf(value) else node
