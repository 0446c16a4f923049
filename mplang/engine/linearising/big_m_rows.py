"""Makes a condition on variables hold, by linear rows and binary columns.

A condition is demanded `when` an integer form, which is at most 1, is 1. For f <= c and f at most u that is

    f + (u - c) when <= u.

All of several conditions are demanded alike. For some of them, each gets a witness: a form of 0 or 1 that can be 1
only if the condition holds. Nothing forces a witness up, so only the bounds on one side are needed, and continuous
variables lose no point. `truth_values.py` has the truths that are tied both ways, for integers.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from mplang import ir
from mplang.core.arrays import Bools, Floats, Ints, gather, offsets_of, owners_of, ranges, spread
from mplang.core.records import evolve
from mplang.engine.catalog import Catalog
from mplang.engine.evaluate import Value, connect, evaluator, form, logic, merge, number
from mplang.engine.linearising.auxiliary_rows import (
    EVERY_ROW,
    Builder,
    entries_of,
    extent_of,
    number_form,
    require_bounded,
    require_linear,
)
from mplang.engine.linearising.truth_values import opposite, settled
from mplang.engine.matrix import CONTINUOUS, Matrix
from mplang.engine.operators.comparison import COMPARISONS
from mplang.engine.operators.exact import snapped
from mplang.engine.planning.size_estimates import expand_to_rows
from mplang.engine.values.frame import Frame
from mplang.engine.values.linear_forms import ONE, ZERO, Entries, Linear, Terms, total

STRICTLY = 1e-5
_NEGATED = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "=": "<>", "<>": "="}


class _Limit(NamedTuple):
    """Terms that lie between `low` and `high` are to be at most `bound`."""

    entries: Entries
    bound: Floats
    low: Floats
    high: Floats
    is_integer: Bools

    @property
    def terms(self) -> Linear:
        return Linear([Terms(*self.entries)])


@evaluator(ir.Truth)
def _truth(node: ir.Truth, frame: Frame) -> Value:
    holds = _witness(node.condition, True, frame)
    demand(node.condition, False, opposite(holds), frame)
    return holds


def demand(node: ir.Expr, wanted: bool, when: Linear, frame: Frame) -> None:
    """The condition is to be true, or else false."""
    when, frame = _only(~settled(when, node, frame)[1], when, frame)
    if not frame.size:
        return
    if not frame.facts.has_variables(node):
        _at_most_zero(when, logic(node, frame) != wanted, node, frame)
        return
    match node := plainer(node):
        case ir.Call("not", (operand,)):
            demand(operand, not wanted, when, frame)
        case ir.Choice(test, then, otherwise):
            chosen = logic(test, frame)
            demand(then, wanted, *_only(chosen, when, frame))
            demand(otherwise, wanted, *_only(~chosen, when, frame))
        case ir.Connective(operator):
            _connective(node, wanted, when, frame, of_all=(operator == "and") == wanted)
        case ir.Reduce(operator, domain, body) if (operator == "forall") == wanted:
            for chunk in expand_to_rows(domain, frame, [body]):
                demand(body, wanted, taken(when, chunk.rows_in(frame), frame), chunk)
        case ir.Reduce(_, domain, body):
            _at_most_zero(total([when, _witnesses(domain, [body], wanted, frame)[0].negated()]), EVERY_ROW, node, frame)
        case ir.Count():
            _count(node, wanted, when, frame)
        case _:
            sense, limits = _limits(node, wanted, frame)
            if sense == "<>":
                when = total([when, _limit_witness(limits.pop(0), EVERY_ROW, node, frame).negated()])
            for limit in limits:
                _demand_limit(limit, when, node, frame)


def plainer(node: ir.Expr) -> ir.Expr:
    span = node.span
    match node:
        case ir.Call("xor", operands):
            one, both = (ir.Connective(operator, operands, span=span) for operator in ("or", "and"))
            return ir.Connective("and", (one, ir.Call("not", (both,), span=span)), span=span)
        case ir.Count(sense="="):
            return ir.Connective("and", (evolve(node, sense=">="), evolve(node, sense="<=")), span=span)
    return node


def _by_data(node: ir.Connective, frame: Frame) -> tuple[Bools, list[ir.Expr]]:
    """The rows that the operands without variables decide, and the other operands."""
    rest = [operand for operand in node.operands if frame.facts.has_variables(operand)]
    tests = [partial(logic, part) for part in node.operands if part not in rest]
    return connect(node.operator, tests, frame) == (node.operator == "or"), rest


def _connective(node: ir.Connective, wanted: bool, when: Linear, frame: Frame, of_all: bool) -> None:
    is_decided, operands = _by_data(node, frame)
    if of_all:
        _at_most_zero(when, is_decided, node, frame)
    else:  # the last needs no witness, and a binary variable is its own
        operands.sort(key=lambda operand: not _is_flag(operand, frame))
    when, frame = _only(~is_decided, when, frame)
    for operand in operands:
        if of_all or operand is operands[-1]:
            demand(operand, wanted, when, frame)
        elif frame.size:
            when = total([when, _witness(operand, wanted, frame).negated()])
            when, frame = _only(~settled(when, node, frame)[1], when, frame)


def _is_flag(node: ir.Expr, frame: Frame) -> bool:
    match node:
        case ir.Call("not", (operand,)):
            return _is_flag(operand, frame)
        case ir.Call(_, (ir.Reference(name), ir.Literal())):
            return getattr(frame.of(Catalog)[name].declaration, "type", None) == "binary"
    return False


def _count(node: ir.Count, wanted: bool, when: Linear, frame: Frame) -> None:
    """At most k of n hold just if at least n - k fail."""
    limit, are_true = number(node.limit, frame), (node.sense == ">=") == wanted
    witnesses, count = _witnesses(node.domain, node.operands, are_true, frame)
    whole = np.ceil(limit) - (not wanted) if node.sense == ">=" else np.floor(limit) + (not wanted)
    least = np.maximum(whole if are_true else count - whole, 0)
    _at_most_zero(total([when.scaled(least), witnesses.negated()]), EVERY_ROW, node, frame)


def _witnesses(domain: ir.Domain, operands: Sequence[ir.Expr], wanted: bool, frame: Frame) -> tuple[Linear, Floats]:
    """Their sum, and how many there are."""
    parts, constant, count = list[Terms](), np.zeros(frame.size), np.zeros(frame.size)
    for chunk in expand_to_rows(domain, frame, operands):
        rows, witnesses = chunk.rows_in(frame), total(_witness(operand, wanted, chunk) for operand in operands)
        parts += witnesses.parts_in(rows)
        constant += np.bincount(rows, spread(witnesses.constant, chunk.size), frame.size)
        count += len(operands) * np.bincount(rows, minlength=frame.size)
    return Linear(parts, constant), count


def _witness(node: ir.Expr, wanted: bool, frame: Frame) -> Linear:
    if not frame.facts.has_variables(node):
        return number_form(logic(node, frame) == wanted)
    where, decided = EVERY_ROW, Linear([])
    match node:
        case ir.Call("not", (operand,)):
            return _witness(operand, not wanted, frame)
        case ir.Call(operator) if operator in COMPARISONS:
            return _comparison_witness(node, wanted, frame)
        case ir.Connective(operator):
            is_decided, operands = _by_data(node, frame)
            where, decided = ~is_decided, number_form(is_decided & ((operator == "or") == wanted))
            if len(operands) == 1 and (some := frame.where(where)).size:
                own = [(np.arange(frame.size), decided), (some.rows_in(frame), _witness(operands[0], wanted, some))]
                merged = merge(own, node.span, frame)
                assert isinstance(merged, Linear)
                return merged
    witness = Builder(node, "holds", frame).columns(where)
    demand(node, wanted, witness, frame)
    return total([witness, decided])


def _comparison_witness(node: ir.Call, wanted: bool, frame: Frame) -> Linear:
    sense, limits = _limits(node, wanted, frame)
    if sense != "=":
        return total(_limit_witness(limit, EVERY_ROW, node, frame) for limit in limits)
    is_one_sided = np.any([limit.high <= limit.bound for limit in limits], axis=0)
    is_possible = np.all([limit.low <= limit.bound for limit in limits], axis=0)
    witness = Builder(node, "holds", frame).columns(is_possible & ~is_one_sided)
    for limit in limits:
        _demand_limit(limit, witness, node, frame)
    sides = [_limit_witness(limit, is_one_sided, node, frame) for limit in limits]
    return total([witness, *sides, number_form(is_one_sided).negated()])


def _limits(node: ir.Expr, wanted: bool, frame: Frame) -> tuple[str, list[_Limit]]:
    """The sense that is wanted, and one limit for it; or two, of which "=" needs both and "<>" either."""
    assert isinstance(node, ir.Call)
    sense = node.operator if wanted else _NEGATED[node.operator]
    left, right = (form(side, frame) for side in node.arguments)
    difference = total([left, right.negated()])
    entries = entries_of(difference, node, frame)
    require_linear(entries, node, frame)
    is_continuous = frame.of(Matrix).column_kinds.values.take(entries.columns) == CONTINUOUS
    is_integer = np.bincount(entries.rows, is_continuous | (entries.coefficients % 1 != 0), frame.size) == 0
    limits = []
    for sign in (1, -1) if sense in ("=", "<>") else (1,) if sense[0] == "<" else (-1,):
        signed, bound = entries._replace(coefficients=sign * entries.coefficients), snapped(-sign * difference.constant)
        if "=" in sense:
            bound = np.where(is_integer, np.floor(bound), bound)
        else:
            bound = np.where(is_integer, np.ceil(bound) - 1, bound - STRICTLY)
        low, high = extent_of(signed, frame)
        low, high = np.where(is_integer, np.ceil(low), low), np.where(is_integer, np.floor(high), high)
        limits.append(_Limit(signed, bound, low, high, is_integer))
    return sense, limits


def _limit_witness(limit: _Limit, where: Bools, node: ir.Node, frame: Frame) -> Linear:
    """Zero in the other rows. Terms with just two values need no column."""
    always, is_open = (
        where & (limit.high <= limit.bound),
        where & (limit.low <= limit.bound) & (limit.bound < limit.high),
    )
    is_two_valued = is_open & limit.is_integer & (limit.high - limit.low == 1)
    witness = Builder(node, "holds", frame).columns(is_open & ~is_two_valued)
    _demand_limit(limit, witness, node, frame)
    own = limit.terms.scaled(-is_two_valued.astype(np.float64))
    return total([witness, own, number_form(always + np.where(is_two_valued, limit.high, 0))])


def _demand_limit(limit: _Limit, when: Linear, node: ir.Node, frame: Frame) -> None:
    always, never = settled(when, node, frame)
    can_fail, can_hold = ~never & (limit.high > limit.bound), limit.low <= limit.bound
    _at_most_zero(when, can_fail & ~can_hold, node, frame)
    is_open = can_fail & can_hold & ~always
    require_bounded(limit.entries, limit.high, is_open, "unbounded-in-logic", node, frame)
    slack = opposite(when).scaled(np.where(is_open, limit.bound - limit.high, 0))
    _at_most_zero(total([limit.terms, slack, number_form(-limit.bound)]), can_fail & can_hold, node, frame)


def _at_most_zero(value: Linear, where: Bools, node: ir.Node, frame: Frame) -> None:
    """Rows that the bounds of their columns imply are left out."""
    if where.any():
        high = extent_of(entries_of(value, node, frame), frame).high
        Builder(node, "logic", frame).rows(where & (high + value.constant > 0), [value], upper=ZERO)


def _only(kept: Bools, value: Linear, frame: Frame) -> tuple[Linear, Frame]:
    some = frame.where(kept)
    return value if some is frame else taken(value, some.rows_in(frame), frame) if some.size else Linear([]), some


def taken(value: Linear, rows: Ints, frame: Frame) -> Linear:
    """A form for each of some rows, which may repeat."""
    entries = value.merged()
    lengths = np.bincount(entries.rows, minlength=frame.size)
    chosen = ranges(offsets_of(lengths).take(rows), lengths.take(rows))
    terms = Terms(owners_of(lengths.take(rows)), entries.columns.take(chosen), entries.coefficients.take(chosen))
    return Linear([terms], gather(value.constant, rows))


def hold(condition: ir.Expr, frame: Frame) -> None:
    demand(condition, True, Linear([], ONE), frame)
