"""Nested loops become one loop over both domains."""

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import all_of, entry, tuples_of
from mplang.ir.domains import free_dummies, is_selection, whole_set
from mplang.ir.scopes import Scope
from mplang.ir.walk import descendants


@each_node
def merge_loops(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    match node:
        case ir.Reduce("sum", outer, ir.Reduce("sum", inner, body)) if not _is_guarded(outer, inner):
            return evolve(node, domain=joined(outer, inner, draft), body=body)
        case ir.ForEach(outer, ir.ForEach(inner, rule)) | ir.Constraint(_, outer, ir.ForEach(inner, rule)):
            return node if _is_guarded(outer, inner) else evolve(node, domain=joined(outer, inner, draft), body=rule)
        case ir.SetOf(domain) if is_selection(node):
            return whole_set(domain) or node
    return node


def joined(outer: ir.Domain, inner: ir.Domain, draft: Draft) -> ir.Domain:
    if _is_guarded(outer, inner):
        outer = ir.Domain((entry(outer.dummies, draft.copied(tuples_of(outer))),), span=outer.span)
    return ir.Domain((*outer.entries, *inner.entries), all_of(outer.condition, inner.condition), span=outer.span)


def _is_guarded(outer: ir.Domain, inner: ir.Domain) -> bool:
    """Whether the inner sets may have no value where the outer condition fails."""
    looks_up = (
        any(isinstance(part, ir.Reference) and free_dummies(part) for part in descendants(loop))
        for loop in inner.entries
    )
    return bool(outer.entries and outer.condition) and any(looks_up)
