"""A set as the loops that would list its members, for languages that can only mark members one by one."""

from mplang import ir
from mplang.converting.draft import Draft
from mplang.converting.rewrites.loops.flatten_loops import opened
from mplang.converting.rewrites.loops.merge_loops import joined
from mplang.converting.rewrites.sets.membership_as_logic import membership
from mplang.core.records import evolve
from mplang.ir.build import combined, indices, literal, negation, over, restricted
from mplang.ir.scopes import Scope, inside


def loops_of(members: ir.Expr, around: ir.Domain, scope: Scope, draft: Draft) -> list[ir.SetOf]:
    """Sets of the form "these values over this domain", which together have the members."""
    match members:
        case ir.SetOperation("union", left, right):
            return [*loops_of(left, around, scope, draft), *loops_of(right, around, scope, draft)]
        case ir.SetOperation("symdiff", left, right):
            halves = evolve(members, operator="diff"), evolve(members, operator="diff", left=right, right=left)
            return [loop for half in halves for loop in loops_of(draft.copied(half), around, scope, draft)]
        case ir.Choice(condition, then, otherwise):
            branches = (condition, then), (negation(condition), otherwise)
            return [loop for test, part in branches for loop in loops_of(part, restricted(around, test), scope, draft)]
        case ir.Tuples(listed):
            return [ir.SetOf(around, member, span=members.span) for member in listed]
        case ir.SetOf(domain, components):
            return [ir.SetOf(joined(around, domain, draft), components, span=members.span)]
    dummies = draft.dummies(draft.arity(members, scope))
    own, domain = indices(dummies, members), over(dummies, members)
    if isinstance(members, ir.SetOperation) and members.operator != "cross":
        test = membership(own, members.right, (*scope, *over(dummies, members.left).entries), draft)
        domain = over(dummies, members.left, test if members.operator == "inter" else negation(test))
    return [ir.SetOf(joined(around, opened(domain, scope, draft), draft), own, span=members.span)]


def as_loops(node: ir.SetDeclaration, formula: ir.Expr, draft: Draft) -> ir.SetDeclaration:
    """With a union of such loops for its formula."""
    never = ir.Domain((), literal(False, node), span=node.span)
    loops = loops_of(formula, ir.Domain(span=formula.span), inside(node.domain, ()), draft)
    none = ir.SetOf(never, (literal(0, node),) * node.arity, span=node.span)
    return evolve(node, formula=combined("union", loops or [none]))


def union_operands(formula: ir.Expr) -> list[ir.SetOf]:
    """The loops of such a formula."""
    if isinstance(formula, ir.SetOperation):
        return [*union_operands(formula.left), *union_operands(formula.right)]
    assert isinstance(formula, ir.SetOf)
    return [formula]
