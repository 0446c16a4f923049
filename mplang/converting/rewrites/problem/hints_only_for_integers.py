"""Leaves out the start values and priorities of variables that are not declared as integers."""

from collections.abc import Iterable

from mplang import ir
from mplang.converting.draft import Draft
from mplang.core.records import evolve


def hints_only_for_integers(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, ir.VariableDeclaration) or not (statement.priority or statement.start):
        return [statement]
    if statement.type != "continuous" and not statement.implied:
        return [statement]
    message = f"{draft.target.title} has start values and priorities only for integers; the solutions stay the same"
    draft.note("hint-dropped", message, statement.span)
    return [evolve(statement, priority=None, start=None)]
