"""Gives a name to each written-out operand of a product or a union, which the target can then work out."""

from mplang import ir
from mplang.converting.analysis.base_sets import is_written_out
from mplang.converting.draft import Draft, each_node
from mplang.converting.hoisting import named
from mplang.core.records import evolve
from mplang.ir.scopes import Scope


@each_node
def operands_as_names(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    if not isinstance(node, ir.SetOperation):
        return node

    def operand(part: ir.Expr) -> ir.Expr:
        if node.operator == "cross" and isinstance(part, ir.Tuples):
            return named(part, scope, "factor", draft)
        is_simple = node.operator == "union" and is_written_out(part) and draft.arity(node, scope) == 1
        return named(part, scope, "part", draft) if is_simple else part

    return evolve(node, left=operand(node.left), right=operand(node.right))
