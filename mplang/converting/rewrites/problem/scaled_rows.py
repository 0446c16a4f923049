"""Multiplies a constraint or objective that has a number which the target would take for zero, or warns of the loss."""

from collections.abc import Iterable

from mplang import ir
from mplang.converting.draft import Draft
from mplang.converting.flat import Columns, Rows, Terms
from mplang.core.records import evolve
from mplang.ir.build import literal, times
from mplang.ir.walk import descendants, rewritten


def scaled_rows(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    name = statement.owner if isinstance(statement, Columns | Rows) else ""
    name = statement.name if isinstance(statement, ir.Constraint | ir.Objective | ir.VariableDeclaration) else name
    if name not in draft.small_numbers:
        return [statement]
    value, factor = draft.small_numbers[name]
    least, own = (f"{number:g}".replace("e-0", "e-") for number in (draft.target.smallest_number, value))
    step = f"{name}, which has {own}, is multiplied by {factor:.0f}" if factor > 1 else f"{name} loses its {own}"
    reason = f"{draft.target.title} takes a number under {least} for 0"
    draft.note("small-number", f"{reason}, so {step}", statement.span, is_loss=True)
    if factor == 1 or any(isinstance(part, Terms) for part in descendants(statement)):  # single terms have the factor
        return [statement]

    def scaled(node: ir.Node) -> ir.Node:
        if isinstance(node, ir.Relation):
            return evolve(node, operands=tuple(times(literal(factor, side), side) for side in node.operands))
        return evolve(node, form=times(literal(factor, node), node.form)) if isinstance(node, ir.Objective) else node

    return [rewritten(statement, scaled)]
