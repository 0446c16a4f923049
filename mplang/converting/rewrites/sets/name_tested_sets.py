"""Gives a name to each set of computed members that a loop runs over, or that a test looks into."""

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.converting.hoisting import named
from mplang.core.records import evolve
from mplang.ir.domains import is_selection
from mplang.ir.scopes import Scope


@each_node
def name_tested_sets(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    def testable(members: ir.Expr) -> ir.Expr:
        match members:
            case ir.SetOf() if not is_selection(members):
                return named(members, scope, "set", draft)
            case ir.SetOperation(_, left, right):
                return evolve(members, left=testable(left), right=testable(right))
            case ir.Choice(_, then, otherwise):
                return evolve(members, then=testable(then), otherwise=testable(otherwise))
        return members

    if isinstance(node, ir.Entry | ir.Member):
        return evolve(node, set=testable(node.set))
    return evolve(node, whole=testable(node.whole)) if isinstance(node, ir.Subset) else node
