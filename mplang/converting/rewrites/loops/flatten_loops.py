"""A loop over a product becomes a loop for each factor, and one over a selection a loop with a condition."""

from collections.abc import Sequence

from mplang import ir
from mplang.converting.analysis.proofs import is_filled, is_member
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import all_of
from mplang.ir.domains import dummies_of, dummies_used, free_dummies, is_slice
from mplang.ir.scopes import Scope, bottom_up


@each_node
def flatten_loops(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    return opened(node, scope, draft) if isinstance(node, ir.Domain) else node


def opened(domain: ir.Domain, scope: Scope, draft: Draft) -> ir.Domain:
    waiting, entries, conditions = list(domain.entries), list[ir.Entry](), list[ir.Expr | None]()
    keeps_products = not draft.target.several_sets_per_loop and len(waiting) == 1
    while waiting:
        loop = waiting.pop(0)
        members = _product_behind(loop.set, draft) if is_slice(loop) and not keeps_products else loop.set
        # A condition that moves to the end no longer guards the sets of later loops.
        is_needed = any(not free_dummies(later.set).isdisjoint(dummies_of(loop)) for later in waiting)
        if isinstance(members, ir.SetOperation) and members.operator == "cross" and not keeps_products:
            width = len(draft.kinds.components(members.left, (*scope, *entries)))
            if not 0 < width < len(loop.pattern):
                entries.append(loop)
                continue
            parts = (loop.pattern[:width], members.left), (loop.pattern[width:], members.right)
            waiting[:0] = [ir.Entry(pattern, factor, span=loop.span) for pattern, factor in parts]
        elif not dummies_of(loop) and not keeps_products:
            values = tuple(map(ir.value_of, loop.pattern))
            if not is_member(values, members, (*scope, *entries), draft):
                conditions.append(ir.Member(values, members, span=loop.span))
        elif isinstance(members, ir.SetOf) and (inner := _inner(loop, members, scope, draft)):
            if is_needed and inner.condition:
                entries.append(loop)
                continue
            waiting[:0] = inner.entries
            conditions.append(inner.condition)
        else:
            entries.append(loop)
    return evolve(domain, entries=tuple(entries), condition=all_of(*conditions, domain.condition))


def _inner(loop: ir.Entry, members: ir.SetOf, scope: Scope, draft: Draft) -> ir.Domain | None:
    """The domain of a set of its own dummies, in the terms of a loop over that set."""
    members = draft.copied(members)
    names = [part.name for part in members.components if isinstance(part, ir.Index)]
    domain = without_idle_loops(members.domain, members.components, scope, draft)
    if names != list(domain.dummies) or len(names) != len(loop.pattern) or len(names) != len(members.components):
        return None
    if is_slice(loop) and not draft.target.several_sets_per_loop and len(domain.entries) == 1:
        return None
    given = dict(zip(names, loop.pattern, strict=True))

    def change(node: ir.Node, _: Scope) -> ir.Node:
        if isinstance(node, ir.Entry):
            return evolve(
                node, pattern=tuple(given.get(p.name, p) if isinstance(p, ir.Dummy) else p for p in node.pattern)
            )
        return ir.value_of(given[node.name]) if isinstance(node, ir.Index) and node.name in given else node

    return bottom_up(domain, change)


def without_idle_loops(domain: ir.Domain, values: Sequence[ir.Expr], scope: Scope, draft: Draft) -> ir.Domain:
    """Without the loops that only repeat the values."""
    used = dummies_used(*values, *domain.entries, domain.condition)
    idle = [loop for loop in domain.entries if used.isdisjoint(dummies_of(loop)) and not is_slice(loop)]
    idle = [loop for loop in idle if not free_dummies(loop) & set(domain.dummies) and is_filled(loop.set, scope, draft)]
    return evolve(domain, entries=tuple(loop for loop in domain.entries if loop not in idle))


def _product_behind(members: ir.Expr, draft: Draft) -> ir.Expr:
    """A slice of a product can be small where the whole would not fit in memory."""
    is_name = isinstance(members, ir.Reference) and not members.subscripts
    formula = getattr(draft.declared[members.name], "formula", None) if isinstance(members, ir.Reference) else None
    is_product = isinstance(formula, ir.SetOperation) and formula.operator == "cross"
    return draft.copied(formula) if formula and is_name and is_product else members
