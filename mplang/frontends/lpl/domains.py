"""Builds and rewrites the IR nodes that LPL's domains and guards need."""

from collections.abc import Iterable

from mplang import ir
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.ir.build import call, joined_by, literal
from mplang.ir.domains import narrowed
from mplang.ir.scopes import fingerprint
from mplang.ir.walk import conjuncts


def added(span: Span, *terms: ir.Expr) -> ir.Expr:
    return ir.Add(terms, (False,) * len(terms), span=span) if len(terms) > 1 else terms[0]


def less(left: ir.Expr, right: ir.Expr, span: Span) -> ir.Expr:
    return ir.Add((left, right), (False, True), span=span)


def guarded(guards: Iterable[ir.Expr], value: ir.Expr, otherwise: ir.Expr) -> ir.Expr:
    tests = list(guards)
    return ir.Choice(joined_by("and", tests, value.span), value, otherwise, span=value.span) if tests else value


def summed(domain: ir.Domain, body: ir.Expr, span: Span) -> ir.Expr:
    """The guards of the body's factors become conditions, so that a sum visits only the members that exist."""
    if isinstance(body, ir.Add) and all(_unguarded(term)[0] for term in body.terms):
        return evolve(body, terms=tuple(summed(domain, term, span) for term in body.terms), span=span)
    guards, bare = _unguarded(body)
    distinct = {fingerprint(guard): guard for guard in guards}
    return ir.Reduce("sum", narrowed(domain, distinct.values()), bare, span=span)


def _unguarded(node: ir.Expr) -> tuple[list[ir.Expr], ir.Expr]:
    """Conditions without which the node is zero, and what it is with them."""
    match node:
        case ir.Choice(condition, then, ir.Literal(0)):
            guards, bare = _unguarded(then)
            return [*conjuncts(condition), *guards], bare
        case ir.Call("multiply" | "negate" | "divide" as operator, arguments):
            factors = [_unguarded(part) for part in arguments[: 1 if operator == "divide" else 2]]
            bare = evolve(node, arguments=(*(part for _, part in factors), *arguments[len(factors) :]))
            return [guard for guards, _ in factors for guard in guards], bare
    return [], node


def indices_of(domain: ir.Domain) -> tuple[ir.Expr, ...]:
    return tuple(ir.Index(name, span=domain.span) for name in domain.dummies)


def looped(domain: ir.Domain, *body: ir.Statement, span: Span) -> list[ir.Statement]:
    if domain.entries:
        return [ir.Loop(domain, body, span=span)]
    return [ir.If(domain.condition, body, span=span)] if domain.condition else list(body)


def assigned(
    name: str, domain: ir.Domain, subscripts: Iterable[ir.Expr], value: ir.Expr, span: Span
) -> list[ir.Statement]:
    return looped(domain, ir.Assign(ir.Reference(name, tuple(subscripts), span=span), value, span=span), span=span)


def rank(domain: ir.Domain) -> tuple[ir.Expr, ir.Expr]:
    """The position of a tuple in the product of the domain's sets, and the size of that product."""
    span = domain.span
    place: ir.Expr = literal(1, span)
    size = place
    for number, entry in enumerate(domain.entries):
        own, count = position_in(entry), ir.Card(entry.set, span=span)
        place = (
            added(span, call("multiply", less(place, literal(1, span), span), count, span=span), own) if number else own
        )
        size = call("multiply", size, count, span=span) if number else count
    return place, size


def position_in(entry: ir.Entry) -> ir.Expr:
    return ir.Position(entry.set, tuple(map(ir.value_of, entry.pattern)), span=entry.span)
