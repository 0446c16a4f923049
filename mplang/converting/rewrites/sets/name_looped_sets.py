"""Leaves only loops over names and ranges. Any other set gets a name, and a set's formula becomes a union of loops."""

from collections.abc import Iterable

from mplang import ir
from mplang.converting.analysis.base_sets import is_written_out
from mplang.converting.draft import Draft
from mplang.converting.hoisting import named
from mplang.converting.rewrites.sets.set_loops import as_loops
from mplang.core.records import evolve
from mplang.ir.build import number_in
from mplang.ir.scopes import Scope, bottom_up


def name_looped_sets(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    def change(node: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(node, ir.Entry) and not isinstance(node.set, ir.Reference | ir.Range):
            return evolve(node, set=named(node.set, scope, "set", draft))
        return node

    if isinstance(statement, ir.SetDeclaration) and (formula := statement.formula):
        is_direct = is_written_out(formula) or (isinstance(formula, ir.Range) and number_in(formula.step) == 1)
        if statement.domain.entries or not is_direct:
            statement = as_loops(statement, formula, draft)
    return [bottom_up(statement, change)]
