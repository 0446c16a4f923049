"""The greatest of some forms f[k] is a new variable r. The least is its mirror image, and abs(f) is max(f, -f).

Where the statement only gains from a smaller r, the rows r >= f[k] are enough. If that rests on the sign of some data,
the result checks the sign. Anywhere else, binaries z[k] with the sum 1 pick a form:

    r <= f[k] + (u - l[k]) (1 - z[k]),   for r at most u and f[k] at least l[k].
"""

from functools import reduce
from typing import NamedTuple

from mplang import ir
from mplang.converting.analysis.proofs import is_at_least
from mplang.converting.draft import Draft, Unsupported, Validation
from mplang.converting.hoisting import guarded_loops_for, holds_now
from mplang.converting.rewrites.linearising.form_bounds import extreme, folded
from mplang.converting.rewrites.linearising.row_builder import RowBuilder
from mplang.core.records import evolve
from mplang.ir.build import HUGE, call, minus, negated, number_in, plus, times
from mplang.ir.scopes import Scope, inside, rebuilt
from mplang.ir.walk import descendants


class _Pressure(NamedTuple):
    """The statement gains from a smaller value of a part if `sign` is -1, a larger one if 1, and either if 0."""

    sign: int
    checks: tuple[Validation, ...] = ()  # of the data, on which that rests

    def times(self, sign: int) -> "_Pressure":
        return self._replace(sign=self.sign * sign)


_EITHER = _Pressure(0)


def without_extremes(statement: ir.Statement, draft: Draft, made: list[ir.Statement]) -> ir.Statement:
    """The variables and rows that it needs are put into `made`."""
    result = _Extremes(draft, made).visit(statement, (), None)
    assert isinstance(result, ir.Statement)
    return result


class _Extremes:
    def __init__(self, draft: Draft, made: list[ir.Statement]) -> None:
        self._draft, self._made = draft, made

    def visit(self, node: ir.Node, scope: Scope, pressure: _Pressure | None, is_row: bool = True) -> ir.Node:
        """There is no pressure inside a condition or a nonlinear term, and no relation there `is_row`."""
        if not any(isinstance(part, ir.Extreme) and not self._draft.printer.knows(part) for part in descendants(node)):
            return node
        if isinstance(node, ir.Extreme):
            return self._variable(node, scope, pressure)
        pressures = self._on_parts(node, scope, pressure, is_row)
        is_row &= isinstance(node, ir.Constraint | ir.ForEach | ir.Together | ir.When)
        return rebuilt(node, lambda part, within: self.visit(part, within, pressures.get(part), is_row), scope)

    def _on_parts(self, node: ir.Node, scope: Scope, own: _Pressure | None, is_row: bool) -> dict[ir.Node, _Pressure]:
        is_form, pairs = self._draft.is_form, list[tuple[ir.Node, _Pressure]]()
        match node:
            case ir.Objective():
                pairs = [(node.form, _Pressure(1 if node.maximize else -1))]
            case ir.Relation(sense, (first, *middle, last)) if is_row:
                sign = {"<=": -1, ">=": 1}.get(sense, 0)
                pairs = [(first, _Pressure(sign)), *((part, _EITHER) for part in middle), (last, _Pressure(-sign))]
            case _ if own is None:
                pass
            case ir.Add(terms, subtracted):
                pairs = [(term, own.times(-1 if sign else 1)) for term, sign in zip(terms, subtracted, strict=True)]
            case ir.Call("plus" | "negate" as operator, (operand,)):
                pairs = [(operand, own.times(-1 if operator == "negate" else 1))]
            case ir.Call("multiply" | "divide", (form, factor)) if not is_form(factor):
                pairs = [(form, self._scaled(own, factor, scope))]
            case ir.Call("multiply", (factor, form)) if not is_form(factor):
                pairs = [(form, self._scaled(own, factor, scope))]
            case ir.Reduce("sum", _, body):
                pairs = [(body, own)]
            case ir.Choice(test, then, otherwise) if not is_form(test):
                pairs = [(then, own), (otherwise, own)]
        pressures: dict[ir.Node, _Pressure] = {}
        for part, pressure in pairs:  # one node can stand in several places
            pressures[part] = _EITHER if part in pressures else pressure
        return pressures

    def _scaled(self, pressure: _Pressure, factor: ir.Expr, scope: Scope) -> _Pressure:
        for sign, signed in (1, factor), (-1, negated(factor)):
            if is_at_least(signed, 0, scope, self._draft):
                return pressure.times(sign)
        for sign, test in (1, call(">=", factor, 0)), (-1, call("<=", factor, 0)):
            if pressure.sign and self._draft.instance and holds_now(test, scope, self._draft):
                check = Validation(guarded_loops_for(test, scope), test, span=factor.span)
                return _Pressure(pressure.sign * sign, (*pressure.checks, check))
        return _EITHER

    def _variable(self, node: ir.Extreme, scope: Scope, pressure: _Pressure | None) -> ir.Expr:
        is_least, is_abs = node.operator == "min", node.operator == "abs"
        is_easy = pressure is not None and pressure.sign == (1 if is_least else -1)
        for check in pressure.checks if pressure and is_easy else ():
            if check not in self._draft.step.helpers:
                self._draft.add(check)
        inner = _Pressure(pressure.sign if is_easy and not is_abs else 0) if pressure else None
        parts = [rebuilt(each, lambda p, within: self.visit(p, within, inner, False), scope) for each in node.operands]
        parts += [evolve(each, value=negated(each.value)) for each in parts if is_abs]
        builder = _Rows(node, scope, self._draft, self._made)
        return builder.one_sided(node.operator, parts) if is_easy else builder.exact(node.operator, parts, not pressure)


class _Rows(RowBuilder):
    def one_sided(self, operator: str, parts: list[ir.Each]) -> ir.Expr:
        """A single number among the forms is a bound."""
        numbers = (part for part in parts if not _is_indexed(part) and not self.draft.is_form(part))
        number = next(numbers, None)
        bound = self.zero if operator == "abs" else number and number.value
        result = self.variable(operator, "continuous", *((None, bound) if operator == "min" else (bound, None)))
        sense = "<=" if operator == "min" else ">="
        rows = (_for_each(part, self.relation(result, sense, part.value)) for part in parts if part is not number)
        return self.define(result, *rows)

    def exact(self, operator: str, parts: list[ir.Each], may_be_compared: bool) -> ir.Expr:
        is_least = operator == "min"
        low, high = (self._end(parts, "min" if is_least else "max", is_high) for is_high in (False, True))
        is_whole = may_be_compared and all(self.draft.knows(inside(p.domain, self.scope), [p.value]) for p in parts)
        result = self.variable(operator, "integer" if is_whole else "continuous", low, high)
        outer, inner = ("<=", ">=") if is_least else (">=", "<=")
        rows, picks = list[ir.Rule](), list[ir.Expr]()
        for part in parts:
            own, form = RowBuilder(part, inside(part.domain, self.scope), self.draft, self.made), part.value
            reach = minus(own.high(form), low) if is_least else minus(high, own.low(form))
            if self.draft.instance and not holds_now(call("<", reach, HUGE), own.scope, self.draft):
                raise Unsupported("this needs finite bounds to be made into indexed rows", part)
            pick = own.variable("pick")
            limit = plus(form, times(reach, self.opposite(pick)), is_least)
            rows += (_for_each(part, self.relation(result, *row)) for row in ((outer, form), (inner, limit)))
            picks.append(ir.Reduce("sum", part.domain, pick, span=self.span) if _is_indexed(part) else pick)
        return self.define(result, *rows, (reduce(plus, picks), "=", self.one))

    def _end(self, parts: list[ir.Each], operator: str, is_high: bool) -> ir.Expr:
        """The greatest or least of the lower or upper ends of the forms."""
        ends = []
        for part in map(self.draft.copied, parts):
            end = extreme(part.value, is_high, inside(part.domain, self.scope), self.draft)
            is_plain = not _is_indexed(part) or (number_in(end) is not None and len(parts) == 1)
            ends.append(end if is_plain else ir.Reduce(operator, part.domain, end, span=self.span))
        return reduce(lambda first, second: folded(operator, first, second), ends)


def _is_indexed(part: ir.Each) -> bool:
    return bool(part.domain.entries or part.domain.condition)


def _for_each(part: ir.Each, rule: ir.Rule) -> ir.Rule:
    return ir.ForEach(part.domain, rule, span=part.span) if _is_indexed(part) else rule
