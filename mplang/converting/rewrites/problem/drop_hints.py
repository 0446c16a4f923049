"""Leaves out what only guides a solver."""

import math

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.converting.rewrites.problem.explicit_bounds import relaxed
from mplang.core.records import evolve
from mplang.ir.build import call, literal, number_in
from mplang.ir.scopes import Scope


@each_node
def drop_hints(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    if isinstance(node, ir.VariableDeclaration):
        start = node.start if draft.target.hints == "starts" else None
        hints = {
            "priorities": node.priority,
            "start values": not start and node.start,
            "implicit integers": node.implied,
        }
        node = evolve(
            _without_integrality(node, draft) if node.implied else node, priority=None, start=start, implied=False
        )
    elif isinstance(node, ir.Relation):
        hints = {"scaling of rows": node.scaled, "lazy rows or cuts": node.use != "ordinary"}
        draft.drops_scaling |= node.scaled
        node = evolve(node, scaled=False, use="ordinary")
    else:
        return node
    if lacking := " or ".join(hint for hint, is_given in hints.items() if is_given):
        draft.note("hint-dropped", f"{draft.target.title} has no {lacking}; the solutions stay the same", node.span)
    return node


def _without_integrality(node: ir.VariableDeclaration, draft: Draft) -> ir.VariableDeclaration:
    """Where the source rounds the bounds of an integer, they stay rounded."""

    def rounded(bound: ir.Expr | None, operator: str) -> ir.Expr | None:
        if bound is None or not draft.program.conventions.wary:
            return bound
        value = number_in(bound)
        return call(operator, bound) if value is None else literal(getattr(math, operator)(value), bound)

    node = relaxed(node)
    return evolve(node, lower=rounded(node.lower, "ceil"), upper=rounded(node.upper, "floor"))
