"""Where two languages compute differently, the last digit of a number can tip a rounding or a comparison.

A formula of an exact source is put into whole numbers if it can be: `ceil(1.1 * n)` is `ceil(11 * n / 10)`. Otherwise
it is given a margin, as in `ceil(1.1 * p - 1e-9)`, which serves all but extreme data. Only the first needs no warning.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mplang import ir
from mplang.converting.analysis.precision import DIVISIONS, ROUNDINGS, Precision, Precisions
from mplang.converting.draft import REPORTS, Draft
from mplang.core.records import evolve
from mplang.core.symbols import code_numbers, is_string
from mplang.engine.operators.comparison import COMPARISONS, TOLERANCE
from mplang.ir.build import call, literal, minus, negated, number_in, plus, signed_terms, times, total
from mplang.ir.flow import names_in
from mplang.ir.scopes import Scope, bottom_up
from mplang.ir.walk import descendants

_MARGIN, _FACTOR = 1e-9, 1.000000000001
_SMALLEST_BESIDE_MARGIN, _LARGEST_DENOMINATOR = 1e-4, 10**4
_APPROXIMATED = frozenset("log10 log2 sinh cosh tanh".split())


def rounding_errors(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    is_exact, tipping = draft.program.conventions.exact, list[ir.Node]()

    def change(node: ir.Node, scope: Scope) -> ir.Node:
        if not isinstance(node, ir.Call | ir.Range | ir.Member) or draft.is_form(node):
            return node
        if not (_is_computed_differently(node, draft) and _can_tip(node, scope, draft)):
            if not isinstance(statement, REPORTS):
                _note_tolerance(node, scope, draft)
            return node
        if is_exact and isinstance(node, ir.Call) and (whole := _in_whole_numbers(node, scope, draft)):
            return whole
        tipping.append(node)
        return _with_margin(node, draft) if is_exact and isinstance(node, ir.Call) else node

    result = bottom_up(statement, change)
    if tipping and not isinstance(statement, REPORTS):
        what = "comparison" if getattr(tipping[0], "operator", "=") in COMPARISONS else "rounding"
        what = "range" if isinstance(tipping[0], ir.Range) else what
        draft.warn("rounding", f"{_difference(what, draft)}, so this {what} can tip on other data", tipping[0].span)
    return [result]


def _difference(what: str, draft: Draft) -> str:
    title = draft.target.title
    if draft.target.tolerant_comparisons and what == "comparison":
        return f"{title} takes numbers within {TOLERANCE:.0e} as equal".replace("e-0", "e-")
    if draft.program.conventions.exact == draft.target.exact:
        return f"{title} needs another formula for this"
    return f"{title} computes {'exactly and the source does not' if draft.target.exact else 'in floating point'}"


def _is_computed_differently(node: ir.Node, draft: Draft) -> bool:
    operator = getattr(node, "operator", "")
    if draft.program.conventions.exact != draft.target.exact:
        return True
    if operator in COMPARISONS and draft.target.tolerant_comparisons:
        return True
    if operator == "modulo":
        return not draft.printer.has_operator(operator)
    used = (
        {part.operator for part in descendants(node) if isinstance(part, ir.Call)} if operator in ROUNDINGS else set()
    )
    return not all(map(draft.printer.has_operator, used & _APPROXIMATED))


def _can_tip(node: ir.Node, scope: Scope, draft: Draft) -> bool:
    """Where only a fraction in a set could tip it, the result checks that there is none."""
    if not Precisions(draft, trusts_sets=False).can_tip(node, scope):
        return False
    trusting = Precisions(draft, trusts_sets=True)
    return trusting.can_tip(node, scope) or not all(draft.knows(at, [index]) for index, at in trusting.trusted)


def _note_tolerance(node: ir.Node, scope: Scope, draft: Draft) -> None:
    """Once in a model, where numbers from the data are compared, and just one of the languages has a tolerance."""
    operator, is_target = getattr(node, "operator", ""), draft.target.tolerant_comparisons
    is_comparison = operator in COMPARISONS if is_target else operator.startswith("~")
    if not isinstance(node, ir.Call) or not is_comparison or ("tolerance", "") in draft.tables:
        return
    precisions = Precisions(draft, trusts_sets=True)
    if max(precisions.of(side, scope) for side in node.arguments) == Precision.NEAREST:
        draft.tables["tolerance", ""], tolerance = True, f"{TOLERANCE:.0e}".replace("e-0", "e-")
        message = f"numbers in the data that are within {tolerance} count as equal in just one of the two languages"
        draft.note("rounding", message, node.span)


class _Ratio(NamedTuple):
    """Its numerator is whole."""

    numerator: ir.Expr
    denominator: int

    def over(self, denominator: int) -> ir.Expr:
        return times(literal(denominator // self.denominator, self.numerator), self.numerator)


def _ratio(node: ir.Expr, scope: Scope, draft: Draft) -> _Ratio | None:
    if (value := number_in(node)) is not None and math.isfinite(value):
        fraction = Fraction(repr(value))
        return _Ratio(literal(fraction.numerator, node), fraction.denominator)
    if draft.kinds.of(node, scope).whole:
        return _Ratio(node, 1)
    signs, operands = zip(*signed_terms(node), strict=True)
    operands = node.arguments if isinstance(node, ir.Call) and operands == (node,) else operands
    parts = [] if operands == (node,) else [part for each in operands if (part := _ratio(each, scope, draft))]
    if not parts or len(parts) < len(operands):
        return None
    match node, parts:
        case ir.Add() | ir.Call("negate"), _:
            common = math.lcm(*(part.denominator for part in parts))
            return _Ratio(total([(sign, p.over(common)) for sign, p in zip(signs, parts, strict=True)], node), common)
        case ir.Call("multiply"), [left, right]:
            return _Ratio(times(left.numerator, right.numerator), left.denominator * right.denominator)
        case ir.Call("divide"), [left, right] if divisor := number_in(right.numerator):
            numerator = times(literal(right.denominator, node), left.numerator)
            return _Ratio(numerator if divisor > 0 else negated(numerator), left.denominator * int(abs(divisor)))
    return None


def _in_whole_numbers(node: ir.Call, scope: Scope, draft: Draft) -> ir.Expr | None:
    parts = [part for operand in node.arguments if (part := _ratio(operand, scope, draft))]
    common = math.lcm(*(part.denominator for part in parts))
    if len(parts) < len(node.arguments) or common > _LARGEST_DENOMINATOR:
        return None
    if node.operator in ROUNDINGS:
        return evolve(node, arguments=(call("divide", parts[0].numerator, common),))
    is_scale_free = node.operator in (*COMPARISONS, "sign", "exact_quotient")
    return evolve(node, arguments=tuple(part.over(common) for part in parts)) if is_scale_free else None


def _with_margin(node: ir.Call, draft: Draft) -> ir.Expr:
    operator, (value, *others) = node.operator, node.arguments
    if operator in DIVISIONS or operator == "round_half_away":  # both go by the size of the value
        return evolve(node, arguments=(call("multiply", value, _FACTOR), *others))
    if _has_small_numbers(node, draft):
        return node
    if operator in ("floor", "ceil"):
        return evolve(node, arguments=(plus(value, _MARGIN, minus=operator == "ceil"),))
    if operator not in COMPARISONS or draft.target.tolerant_comparisons:
        return node
    if operator in ("=", "<>"):
        return call("<" if operator == "=" else ">=", call("abs", minus(value, others[0])), _MARGIN, span=node.span)
    return evolve(node, arguments=(value, plus(others[0], _MARGIN, minus=operator in ("<", ">="))))


def _has_small_numbers(node: ir.Node, draft: Draft) -> bool:
    """Among all that it depends on. A margin would swamp them."""
    nodes, seen = [node], set[str]()
    for each in nodes:
        names = names_in(each) & draft.declared.keys() - seen
        seen |= names
        nodes += [draft.declared[name] for name in names]
    codes = [draft.data[name].values for name in seen & draft.data.keys()]
    written = [value for part in descendants(*nodes) if (value := number_in(part)) and abs(value) != _MARGIN]
    sizes = np.abs(np.concatenate([written, *(code_numbers(part[~is_string(part)]) for part in codes)]))
    return bool(((sizes > 0) & (sizes < _SMALLEST_BESIDE_MARGIN)).any())
