"""Short ways to build IR nodes, and what lowering asks about them."""

from collections.abc import Iterable, Sequence

from mplang import ir
from mplang.core.source import Span
from mplang.core.symbols import Scalar
from mplang.ir.walk import descendants

RANDOM_OPERATORS = frozenset(
    "integer_24 uniform_01 uniform normal_01 normal closed_uniform integer_below reseed".split()
)
_LONGEST_CHAIN = 500


def literal(value: Scalar | bool, span: Span) -> ir.Literal:
    return ir.Literal(float(value) if type(value) is int else value, span=span)


def negative_literal(operand: ir.Expr, span: Span) -> ir.Literal | None:
    if isinstance(operand, ir.Literal) and isinstance(operand.value, float):
        return ir.Literal(-operand.value, span=span)
    return None


def call(operator: str, *arguments: ir.Expr | Scalar, span: Span) -> ir.Expr:
    return ir.Call(operator, tuple(_node(argument, span) for argument in arguments), span=span)


def choice(condition: ir.Expr, then: ir.Expr | Scalar, otherwise: ir.Expr | Scalar) -> ir.Expr:
    span = condition.span
    return ir.Choice(condition, _node(then, span), _node(otherwise, span), span=span)


def _node(value: ir.Expr | Scalar, span: Span) -> ir.Expr:
    return value if isinstance(value, ir.Expr) else literal(value, span)


def negation(condition: ir.Expr, span: Span) -> ir.Expr:
    return call("not", condition, span=span)


def joined_by(operator: str, conditions: Iterable[ir.Expr], span: Span) -> ir.Expr:
    parts = tuple(conditions)
    if len(parts) < 2:
        return parts[0] if parts else literal(operator == "and", span)
    return ir.Connective(operator, parts, span=span)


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


def draws(node: ir.Node) -> bool:
    """Whether it takes a random number, or a line of input, other than through a function."""
    return any(
        isinstance(inner, ir.Ask) or (isinstance(inner, ir.Call) and inner.operator in RANDOM_OPERATORS)
        for inner in descendants(node)
    )
