"""Takes away each `if` that has variables in just one of its branches.

Such a choice moves into the condition of its sum, or out to choose between rows, or becomes a sum of one term.
"""

from collections.abc import Iterable

from mplang import ir
from mplang.converting.draft import Draft
from mplang.core.records import evolve
from mplang.ir.build import choice, literal, negation, number_in, restricted, signed_terms, times, total
from mplang.ir.domains import free_dummies
from mplang.ir.scopes import Scope, bottom_up
from mplang.ir.walk import alike, descendants


def choices_of_forms(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    def is_mixed(node: ir.Node) -> bool:
        return isinstance(node, ir.Choice) and draft.is_form(node.then) != draft.is_form(node.otherwise)

    def outwards(node: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(node, ir.Reduce) and isinstance(body := node.body, ir.Choice) and is_mixed(body):
            is_conditional = number_in(body.otherwise) == 0
            return (
                evolve(node, domain=restricted(node.domain, body.condition), body=body.then) if is_conditional else node
            )
        if not isinstance(node, ir.Relation) or not isinstance(statement, ir.Constraint):
            return node
        tests = [part.condition for part in descendants(node) if isinstance(part, ir.Choice) and is_mixed(part)]
        bound = {part.name for part in descendants(node) if isinstance(part, ir.Dummy)}
        if not tests or not all(alike(test, tests[0]) for test in tests) or bound & free_dummies(tests[0]):
            return node
        return ir.When(tests[0], *(_decided(node, tests[0], holds) for holds in (True, False)), span=node.span)

    def as_sum(node: ir.Node, scope: Scope) -> ir.Node:
        if not isinstance(node, ir.Choice) or not is_mixed(node):
            return node
        test, form, number = node.condition, node.then, node.otherwise
        if not draft.is_form(form):
            test, form, number = negation(test), number, form
        once = ir.Reduce("sum", ir.Domain((), test, span=node.span), form, span=node.span)
        rest = number if number_in(number) == 0 else choice(test, literal(0, node), number)
        return total([(False, once), (False, rest)], node)

    if any(isinstance(part, ir.Implication) for part in descendants(statement)):
        return [bottom_up(statement, as_sum)]
    return [bottom_up(bottom_up(statement, outwards), as_sum)]


def _decided(relation: ir.Relation, test: ir.Expr, holds: bool) -> ir.Relation:
    def change(node: ir.Node, scope: Scope) -> ir.Node:
        match node:
            case ir.Choice(condition, then, otherwise) if alike(condition, test):
                return then if holds else otherwise
            case ir.Add():
                return total(signed_terms(node), node)
            case ir.Call("multiply", (left, right)) if 0 in (number_in(left), number_in(right)):
                return times(left, right)
        return node

    return bottom_up(relation, change)
