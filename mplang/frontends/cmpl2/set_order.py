"""The order in which CMPL 2 stores a set: integers rising, then strings, and tuples by one component after another."""

from collections.abc import Iterator

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.cmpl.loop_order import name_of
from mplang.frontends.cmpl.scope import Scope
from mplang.frontends.cmpl.values import STRING, STRINGS, Kinds, Set
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call, choice, plus

_AFTER_NUMBERS = 2.0**40


def warn_of_strings(members: Set, scope: Scope, span: Span) -> None:
    if any(STRING in kinds for kinds in members.components):
        message = "the order of these strings matters here, and CMPL 2 may take them in any order"
        advice = "mplang takes them as they were first listed; so does CMPL 2 for a listed set, in { ordered ... }"
        scope.warn(Fault("string-order", message, span, advice))


def loses_order(node: Syntax, scope: Scope) -> bool:
    """A union, a pattern and an array that is filled a member at a time are in CMPL 2's own order."""
    while node.kind == "bracket":
        node = node.parts[0]
    if node.kind == "call":
        return has_unordered(node, scope)
    return node.kind in ("add", "matching") or (node.kind == "name" and node.text in scope.unordered)


def has_unordered(node: Syntax, scope: Scope) -> bool:
    return not scope.unordered.isdisjoint(_names_behind(node))


def _names_behind(node: Syntax) -> Iterator[str | None]:
    """The names whose order an expression on whole sets or arrays takes over."""
    if node.kind in ("name", "member"):
        yield name_of(node)
    elif node.kind == "call" and node.parts[0].text == "defset":
        yield from (name for part in node.parts[1] for name in _names_behind(part))
    elif node.kind in ("bracket", "transposed", "negate", "add", "-", "*", "/", "^"):
        yield from (name for part in node.parts for name in _names_behind(part))


def in_own_order(members: Set, scope: Scope) -> Set:
    """Strings stay in the order in which the set first has them."""
    if members.components in ((), (STRINGS,)) or members.may_be_infinite or scope.is_rising(members.expr):
        return members
    span, (entry, parts) = members.expr.span, scope.bind(members)
    if members.arity == 1:
        key = _key(parts[0].expr, parts[0].kinds, members.expr)
    else:
        key = ir.Literal(0.0, span=span)
        for place, part in enumerate(parts):
            loop, own = scope.bind(members)
            axis = ir.SetOf(ir.Domain((loop,), span=span), (own[place].expr,), span=span)
            rank = ir.Position(in_own_order(Set(axis, (part.kinds,)), scope).expr, (part.expr,), span=span)
            key = plus(call("multiply", key, ir.Card(axis, span=span)), rank)
    size = ir.Card(members.expr, span=span)
    rising = ir.Best("max", size, ir.Domain((entry,), span=span), key, span=span)
    return evolve(members, expr=choice(call(">", size, 1.0), rising, members.expr))


def _key(member: ir.Expr, kinds: Kinds, members: ir.Expr) -> ir.Expr:
    if STRING not in kinds:
        return member
    return choice(
        call("is_text", member), plus(ir.Position(members, (member,), span=member.span), _AFTER_NUMBERS), member
    )
