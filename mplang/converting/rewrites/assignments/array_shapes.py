"""Simplifies what a source asks about the shape of an array, as it does in every vector and matrix.

The front end answers from the array's members. Where those fill a product of sets, the sets say it more plainly.
"""

from collections.abc import Iterator, Sequence

from mplang import ir
from mplang.converting.analysis.proofs import has_member, is_filled, is_proved, range_behind, size_of_range
from mplang.converting.draft import Draft
from mplang.converting.hoisting import holds_now
from mplang.converting.rewrites.loops.flatten_loops import opened, without_idle_loops
from mplang.core.records import evolve
from mplang.ir.build import all_of, indices, negation, number_in
from mplang.ir.domains import free_dummies, is_slice, whole_set
from mplang.ir.scopes import Scope, bottom_up
from mplang.ir.walk import alike, conjuncts


def array_shapes(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    for statement in statements:
        draft.register(statement := bottom_up(statement, lambda node, scope: _plainer(node, scope, draft)))
        yield statement


def _plainer(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    match node:
        case ir.Domain(entries) if any(isinstance(loop.set, ir.SetOf) or is_slice(loop) for loop in entries):
            return opened(node, scope, draft)
        case ir.SetOf(domain, components):
            domain = without_idle_loops(domain, components, scope, draft)
            members = whole_set(domain) if alike(components, indices(domain.dummies, node)) else None
            return members or evolve(node, domain=domain)
        case ir.Reduce("sum", domain, ir.Literal(1)) if members := whole_set(domain):
            return _plainer(ir.Card(members, span=node.span), scope, draft)
        case ir.Reduce("sum", domain, ir.Call("multiply", factors)) if domain.condition:
            tests = (
                test for test in conjuncts(domain.condition) if not _only_guards(test, factors, domain, scope, draft)
            )
            return evolve(node, domain=evolve(domain, condition=all_of(*tests)))
        case ir.Reduce("max", domain, ir.Index(name)) if (members := whole_set(domain)) and domain.dummies == (name,):
            ends = range_behind(members, draft)
            if ends and number_in(ends.start) == 1 and is_filled(ends, scope, draft):
                return ends.stop if ends is members else ir.Card(members, span=node.span)
        case ir.Card(ir.Range() as ends):
            return size_of_range(ends, scope, draft) or node
        case ir.Choice(ir.Call(">", (ir.Card(members), ir.Literal(0))), then) if is_filled(members, scope, draft):
            return then
        case ir.Choice(condition, then) if is_proved(condition, scope, draft):
            return then
        case ir.Check(domain, ir.Literal(False)) if domain.condition:  # an `error` under a condition
            *others, last = conjuncts(domain.condition)
            return evolve(node, domain=evolve(domain, condition=all_of(*others)), condition=negation(last))
    return node


def _only_guards(test: ir.Expr, factors: Sequence[ir.Expr], domain: ir.Domain, scope: Scope, draft: Draft) -> bool:
    """Whether it tests that a matrix has the row in `A[i,] * x[]`. Without it, data that lacks the row is a fault."""
    if not isinstance(test, ir.Member) or not free_dummies(test).isdisjoint(domain.dummies):
        return False
    bare, members = (*scope, *domain.entries), (part for part in factors if isinstance(part, ir.Reference))
    is_guard = any(has_member(part, (*bare, test), draft) and not has_member(part, bare, draft) for part in members)
    return is_guard and (not draft.instance or holds_now(test, scope, draft))
