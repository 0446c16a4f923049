"""A constant that the target's objective cannot have becomes the cost of a variable that is fixed at 1."""

from collections.abc import Iterable

from mplang import ir
from mplang.converting.draft import Draft
from mplang.core.records import evolve
from mplang.ir.build import call, literal, number_in, signed_terms, total


def constant_as_variable(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, ir.Objective) or (draft.target.objective_constant and draft.is_form(statement.form)):
        return [statement]
    if draft.target.optional_objective and number_in(statement.form) == 0:
        return []
    one: list[ir.Expr] = []

    def scaled(node: ir.Expr) -> ir.Expr:
        if not one:
            name, unit = draft.fresh("one"), literal(1, statement)
            draft.add(ir.VariableDeclaration(name, ir.Domain(span=node.span), "continuous", unit, unit, span=node.span))
            one.append(ir.Reference(name, span=node.span))
        return call("multiply", node, one[0])

    def homogeneous(node: ir.Expr) -> ir.Expr:
        match node:
            case _ if not draft.is_form(node):
                return node if number_in(node) == 0 else scaled(node)
            case ir.Add() | ir.Call("negate"):
                return total([(minus, homogeneous(term)) for minus, term in signed_terms(node)], node)
            case ir.Call(_, arguments):
                return evolve(node, arguments=tuple(homogeneous(a) if draft.is_form(a) else a for a in arguments))
            case ir.Reduce(_, _, body):
                return evolve(node, body=homogeneous(body))
            case ir.Choice(_, then, otherwise):
                return evolve(node, then=homogeneous(then), otherwise=homogeneous(otherwise))
        return node

    return [evolve(statement, form=(homogeneous if draft.is_form(statement.form) else scaled)(statement.form))]
