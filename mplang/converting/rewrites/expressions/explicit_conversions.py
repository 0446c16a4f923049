"""Spells out where the source takes a string for a number, or spells a fraction with just 15 digits."""

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import call, literal
from mplang.ir.scopes import Scope

_OF_NUMBERS = frozenset(
    "plus negate multiply divide quotient modulo excess power abs ceil floor sqrt exp log log10 sin cos tan atan "
    "atan2 min max round_half_up truncate".split()
)


@each_node
def explicit_conversions(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    def number(value: ir.Expr) -> ir.Expr:
        is_text = not draft.is_form(value) and draft.kinds.of(value, scope).is_text
        return call("spelled_number", value) if is_text else value

    def text(value: ir.Expr, is_joined: bool = True) -> ir.Expr:
        kind = draft.kinds.of(value, scope)
        if kind.text:
            return value if is_joined or kind.is_text else call("all_digits", value)
        return call("full_format", literal("%.15g", value), value)

    match node:
        case ir.Add(terms) if not draft.program.conventions.typed:
            return evolve(node, terms=tuple(map(number, terms)))
        case ir.Call("concatenate", parts):
            return evolve(node, arguments=tuple(map(text, parts)))
        case ir.Call("length" | "substring", (first, *others)):
            return evolve(node, arguments=(text(first, False), *map(number, others)))
        case ir.Call(operator, arguments) if operator in _OF_NUMBERS:
            return evolve(node, arguments=tuple(map(number, arguments)))
    return node
