"""Multiplies out each side of a row, so that no variable stands in brackets or is divided."""

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import call, changed, literal, number_in, signed_terms, times, total
from mplang.ir.scopes import Scope, with_new_dummies


@each_node
def linear_terms(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    if isinstance(node, ir.Relation):
        return evolve(node, operands=tuple(_sum(side, literal(1, side), False, draft) for side in node.operands))
    if isinstance(node, ir.Objective):
        return evolve(node, form=_sum(node.form, literal(1, node), False, draft))
    return node


def _sum(node: ir.Expr, factor: ir.Expr, is_negated: bool, draft: Draft) -> ir.Expr:
    return total(_terms(node, factor, is_negated, draft), node)


def _scaled(factor: ir.Expr, number: ir.Expr) -> ir.Expr:
    if isinstance(factor, ir.Call) and factor.operator == "divide":
        return call("divide", times(factor.arguments[0], number), factor.arguments[1])
    return times(factor, number)


def _terms(node: ir.Expr, factor: ir.Expr, is_negated: bool, draft: Draft) -> list[tuple[bool, ir.Expr]]:
    """Of the factor times the node."""
    parts = signed_terms(node, is_negated)
    if len(parts) > 1 and (draft.is_form(node) or number_in(factor) == 1):
        return [term for minus, part in parts for term in _terms(part, factor, minus, draft)]
    is_negated, node = parts[0] if len(parts) == 1 else (is_negated, node)
    match node:
        case _ if not draft.is_form(node):
            pass
        case ir.Call("plus", (operand,)):
            return _terms(operand, factor, is_negated, draft)
        case ir.Call("multiply", (left, right)) if draft.is_form(left) != draft.is_form(right):
            number, form = (right, left) if draft.is_form(left) else (left, right)
            if len(signs := signed_terms(number, is_negated)) == 1:
                is_negated, number = signs[0]
            return _terms(form, _scaled(factor, number), is_negated, draft)
        case ir.Call("divide", (form, number)):
            return _terms(form, call("divide", factor, number), is_negated, draft)
        case ir.Call("multiply", (left, right)):
            rights = _terms(right, literal(1, node), False, draft)
            lefts = _terms(left, factor, is_negated, draft)
            return [
                (minus != sign, _product(first, second, draft)) for minus, first in lefts for sign, second in rights
            ]
        case ir.Reduce("sum", _, body):
            return [(is_negated, evolve(node, body=_sum(body, factor, False, draft)))]
        case ir.Choice(_, then, otherwise):
            then, otherwise = (_sum(branch, factor, False, draft) for branch in (then, otherwise))
            return [(is_negated, evolve(node, then=then, otherwise=otherwise))]
    is_zero = number_in(factor) == 0 and draft.is_form(node)
    return [(is_negated, call("multiply", factor, node) if is_zero else times(factor, node))]


def _product(first: ir.Expr, second: ir.Expr, draft: Draft) -> ir.Expr:
    """Of two terms. One that is a sum or a choice takes the other inside."""
    for outer, other in (first, second), (second, first):
        if draft.is_form(outer) and isinstance(outer, ir.Reduce | ir.Choice):
            other = with_new_dummies(other, draft.dummy)
            parts = ["body"] if isinstance(outer, ir.Reduce) else ["then", "otherwise"]
            return changed(outer, **{part: _times_term(getattr(outer, part), other, draft) for part in parts})
    return call("multiply", first, second)


def _times_term(terms: ir.Expr, term: ir.Expr, draft: Draft) -> ir.Expr:
    if number_in(terms) == 0:
        return terms
    return total([(minus, _product(part, term, draft)) for minus, part in signed_terms(terms)], terms)
