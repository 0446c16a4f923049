"""Short ways to build nodes, with exact constants folded. A node that is given no span takes that of a part."""

import sys
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, TypeVar, cast

from mplang import ir
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.core.symbols import Scalar
from mplang.ir.walk import alike, conjuncts

_Node = TypeVar("_Node", bound=ir.Node)
OPPOSITES = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
HUGE = 1e308  # from here on a bound is infinite
LARGEST = sys.float_info.max
_LONGEST_CHAIN = 500


def literal(value: Scalar | bool, at: Span | ir.Node) -> ir.Literal:
    span = at if isinstance(at, Span) else at.span
    return ir.Literal(value if isinstance(value, str | bool) else float(value), span=span)


def negative_literal(operand: ir.Expr, span: Span) -> ir.Literal | None:
    if isinstance(operand, ir.Literal) and isinstance(operand.value, float):
        return ir.Literal(-operand.value, span=span)
    return None


def call(operator: str, *arguments: ir.Expr | Scalar, span: Span | None = None) -> ir.Expr:
    span = cast(ir.Expr, arguments[0]).span if span is None else span
    return ir.Call(operator, tuple(_node(argument, span) for argument in arguments), span=span)


def choice(condition: ir.Expr, then: ir.Expr | Scalar, otherwise: ir.Expr | Scalar) -> ir.Expr:
    span = condition.span
    return ir.Choice(condition, _node(then, span), _node(otherwise, span), span=span)


def _node(value: ir.Expr | Scalar, span: Span) -> ir.Expr:
    return value if isinstance(value, ir.Expr) else literal(value, span)


def negation(node: ir.Expr) -> ir.Expr:
    match node:
        case ir.Call("not", (operand,)):
            return operand
        case ir.Call(operator, arguments) if operator in OPPOSITES:
            return ir.Call(OPPOSITES[operator], arguments, span=node.span)
        case ir.Literal(bool(value)):
            return literal(not value, node)
    return call("not", node)


def joined_by(operator: str, conditions: Iterable[ir.Expr], span: Span) -> ir.Expr:
    parts = tuple(conditions)
    if len(parts) < 2:
        return parts[0] if parts else literal(operator == "and", span)
    return ir.Connective(operator, parts, span=span)


def all_of(*conditions: ir.Expr | None) -> ir.Expr | None:
    parts = [part for condition in conditions for part in conjuncts(condition)]
    return ir.Connective("and", tuple(parts), span=parts[0].span) if len(parts) > 1 else next(iter(parts), None)


def both(first: ir.Expr, *others: ir.Expr | None) -> ir.Expr:
    return all_of(first, *others) or first


def either(*conditions: ir.Expr) -> ir.Expr:
    return ir.Connective("or", conditions, span=conditions[0].span) if len(conditions) > 1 else conditions[0]


def indices(names: Iterable[str], like: ir.Node) -> tuple[ir.Expr, ...]:
    return tuple(ir.Index(name, span=like.span) for name in names)


def entry(names: Iterable[str], members: ir.Expr) -> ir.Entry:
    return ir.Entry(tuple(ir.Dummy(name, span=members.span) for name in names), members, span=members.span)


def over(names: Iterable[str], members: ir.Expr, condition: ir.Expr | None = None) -> ir.Domain:
    return ir.Domain((entry(names, members),), condition, span=members.span)


def restricted(domain: ir.Domain, *conditions: ir.Expr | None) -> ir.Domain:
    return evolve(domain, condition=all_of(domain.condition, *conditions))


def combined(operator: str, sets: Iterable[ir.Expr]) -> ir.Expr:
    """The "union" or "cross" of one or more sets."""
    return reduce(lambda left, right: ir.SetOperation(operator, left, right, span=left.span), sets)


def united(sets: Sequence[ir.Expr], spans: Sequence[Span]) -> ir.Expr:
    """From left to right. A long chain is halved, so that it is not nested as deeply as it is long."""

    def up_to(last: int) -> Span:
        first = spans[0]
        return Span(first.source, first.start, spans[last].end if spans[last].source is first.source else first.end)

    if len(sets) > _LONGEST_CHAIN:
        halves = (united(sets[part], spans[part]) for part in (slice(len(sets) // 2), slice(len(sets) // 2, None)))
        return ir.SetOperation("union", *halves, span=up_to(-1))
    result = sets[0]
    for place in range(1, len(sets)):
        result = ir.SetOperation("union", result, sets[place], span=up_to(place))
    return result


def tuples_of(domain: ir.Domain) -> ir.SetOf:
    return ir.SetOf(domain, indices(domain.dummies, domain), span=domain.span)


def own_member(declaration: ir.Declaration) -> ir.Reference:
    """The member that the dummies of its domain pick."""
    return ir.Reference(declaration.name, indices(declaration.domain.dummies, declaration), span=declaration.span)


def changed(node: _Node, **parts: Any) -> _Node:
    """For where the kind of the node is not known."""
    return evolve(node, **parts)


def number_in(node: ir.Node | None) -> float | None:
    return node.value if isinstance(node, ir.Literal) and isinstance(node.value, float) else None


def signed_terms(node: ir.Expr, minus: bool = False) -> list[tuple[bool, ir.Expr]]:
    """The terms of a sum, each with whether it is subtracted."""
    match node:
        case ir.Add(terms, subtracted):
            pairs = zip(terms, subtracted, strict=True)
            return [pair for term, sign in pairs for pair in signed_terms(term, minus != sign)]
        case ir.Call("negate", (operand,)):
            return signed_terms(operand, not minus)
        case ir.Literal(float(value)) if value < 0:
            return [(not minus, literal(-value, node))]
    return [(minus, node)]


def total(terms: Sequence[tuple[bool, ir.Expr]], like: ir.Node) -> ir.Expr:
    kept = [(minus, term) for minus, term in terms if number_in(term) != 0]
    if not kept:
        return literal(0, like)
    first = negated(kept[0][1]) if kept[0][0] else kept[0][1]
    if len(kept) == 1:
        return first
    return ir.Add((first, *(term for _, term in kept[1:])), (False, *(minus for minus, _ in kept[1:])), span=like.span)


def plus(left: ir.Expr, right: ir.Expr | float, minus: bool = False) -> ir.Expr:
    """Whole numbers are added up, and terms that cancel are left out."""
    right = right if isinstance(right, ir.Expr) else literal(right, left)
    terms, constant = list[tuple[bool, ir.Expr]](), 0.0
    for sign, term in [*signed_terms(left), *signed_terms(right, minus)]:
        if (value := number_in(term)) is not None and value.is_integer() and value < 2**50:
            constant += -value if sign else value
        elif opposite := next((pair for pair in terms if pair[0] != sign and alike(pair[1], term)), None):
            terms.remove(opposite)
        else:
            terms.append((sign, term))
    terms.insert(
        0 if terms and terms[0][0] and constant > 0 else len(terms), (constant < 0, literal(abs(constant), left))
    )
    return total(terms, left)


def minus(left: ir.Expr, right: ir.Expr | float) -> ir.Expr:
    return plus(left, right, minus=True)


def negated(node: ir.Expr) -> ir.Expr:
    if (value := number_in(node)) is not None:
        return literal(0 - value, node)
    return node.arguments[0] if isinstance(node, ir.Call) and node.operator == "negate" else call("negate", node)


def times(left: ir.Expr, right: ir.Expr) -> ir.Expr:
    first, second = number_in(left), number_in(right)
    if first == 0 or second == 0:
        return literal(0, left)
    if first is not None and second is not None and first.is_integer() and second.is_integer():
        return literal(first * second, left)
    for value, other in (first, right), (second, left):
        if value in (1, -1):
            return other if value == 1 else negated(other)
    return call("multiply", left, right)
