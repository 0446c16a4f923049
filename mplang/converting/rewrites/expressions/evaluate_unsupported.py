"""What the printer still does not know is evaluated, as little of the statement as will do."""

from collections.abc import Iterable

from mplang import ir
from mplang.converting.analysis.base_sets import is_plain_set
from mplang.converting.draft import Draft, what_is
from mplang.converting.hoisting import part_as_data
from mplang.core.records import evolve
from mplang.ir.scopes import Scope, rebuilt


def evaluate_unsupported(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    def visit(node: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(node, ir.Ordinal | ir.Position) and draft.target.positions == "of_bases":
            if is_plain_set(getattr(node.set, "name", ""), draft):
                return rebuilt(node, visit, scope)
            return part_as_data(node, scope, draft.lacks("positions in such a set", node), draft)
        becomes_relation = not draft.target.tuple_sets and isinstance(node, ir.Tuples | ir.SetOf | ir.SetOperation)
        if isinstance(node, ir.Expr) and not (draft.printer.knows(node) or becomes_relation):
            return part_as_data(node, scope, draft.lacks(what_is(node), node), draft)
        if isinstance(node, ir.Subsets | ir.Entries) and not draft.printer.knows(node):
            raise draft.lacks(what_is(node), node)
        return rebuilt(evolve(node, layout=()) if isinstance(node, ir.Display) else node, visit, scope)

    if isinstance(statement, ir.SetDeclaration) and isinstance(statement.formula, ir.Subsets):
        visit(statement.formula, ())
    return [visit(statement, ())]  # type: ignore[list-item]
