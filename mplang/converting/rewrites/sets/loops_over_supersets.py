"""A loop over a dense array of flags runs over what that was selected from, and tests the flag."""

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.converting.rewrites.loops.flatten_loops import opened
from mplang.core.records import evolve
from mplang.ir.build import all_of
from mplang.ir.scopes import Scope, substituted


@each_node
def loops_over_supersets(domain: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    if not isinstance(domain, ir.Domain):
        return domain
    entries, tests = list[ir.Entry](), list[ir.Expr]()
    for loop in domain.entries:
        members = loop.set
        if not isinstance(members, ir.Reference) or not (found := draft.tables.get(("selection", members.name))):
            entries.append(loop)
            continue
        given = dict(zip(found.domain.dummies, members.subscripts, strict=True))
        whole = evolve(found.formula, domain=evolve(found.formula.domain, condition=None))
        whole = substituted(draft.copied(whole), given)
        own = opened(ir.Domain((evolve(loop, set=whole),), span=loop.span), (*scope, *entries), draft)
        entries += own.entries
        tests.append(ir.Member(tuple(map(ir.value_of, loop.pattern)), members, span=loop.span))
    return evolve(domain, entries=tuple(entries), condition=all_of(*tests, domain.condition))
