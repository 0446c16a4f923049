"""Tests on sets that have no name are said with tests on their parts, for languages that can test only a name."""

from collections.abc import Sequence

from mplang import ir
from mplang.converting.analysis.proofs import is_at_least
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import all_of, both, call, either, indices, literal, minus, negation, number_in, over, plus, times
from mplang.ir.domains import dummies_of, free_dummies, is_selection
from mplang.ir.scopes import Scope, substituted


@each_node
def membership_as_logic(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    match node:
        case ir.Member(components, members):
            return membership(components, members, scope, draft)
        case ir.Subset(part, whole):
            dummies = draft.dummies(draft.arity(part, scope))
            domain = over(dummies, part)
            test = membership(indices(dummies, node), whole, (*scope, *domain.entries), draft)
            return ir.Reduce("forall", domain, test, span=node.span)
        case ir.Card(members) if not isinstance(members, ir.Reference) or (
            members.subscripts and not draft.target.tuple_sets
        ):
            return counted(members, scope, draft)
    return node


def counted(members: ir.Expr, scope: Scope, draft: Draft) -> ir.Expr:
    """The size of a set, as a sum."""
    if isinstance(members, ir.SetOperation) and members.operator == "cross":
        return times(counted(members.left, scope, draft), counted(members.right, scope, draft))
    if isinstance(members, ir.Range) and (step := number_in(members.step)) and step > 0:
        steps = minus(members.stop, members.start)
        if step != 1 or not draft.kinds.of(steps, scope).whole:
            steps = call("floor", call("divide", steps, members.step))
        return plus(steps, 1) if is_at_least(steps, -1, scope, draft) else call("max", plus(steps, 1), 0)
    domain = over(draft.dummies(draft.arity(members, scope)), members)
    return ir.Reduce("sum", domain, literal(1, members), span=members.span)


def membership(values: Sequence[ir.Expr], members: ir.Expr, scope: Scope, draft: Draft) -> ir.Expr:
    def among(other: ir.Expr, some: Sequence[ir.Expr] = values) -> ir.Expr:
        return membership(some, other, scope, draft)

    def equal(others: Sequence[ir.Expr]) -> ir.Expr:
        return both(*(call("=", value, other) for value, other in zip(values, others, strict=True)))

    match members:
        case ir.Tuples(listed):
            return either(*map(equal, listed)) if listed else literal(False, members)
        case ir.Range(start, stop, step) if number_in(step):
            low, high = (start, stop) if (number_in(step) or 0) > 0 else (stop, start)
            steps = minus(values[0], start)
            steps = steps if abs(number_in(step) or 0) == 1 else call("divide", steps, step)
            on_grid = None if draft.knows(scope, [steps]) else call("=", steps, call("floor", steps))
            return both(call(">=", values[0], low), call("<=", values[0], high), on_grid)
        case ir.SetOperation("cross", left, right):
            width = draft.arity(left, scope)
            return both(among(left, values[:width]), among(right, values[width:]))
        case ir.SetOperation("union", left, right):
            return either(among(left), among(right))
        case ir.SetOperation("symdiff", left, right):
            return either(both(among(left), negation(among(right))), both(negation(among(left)), among(right)))
        case ir.SetOperation(operator, left, right):
            return both(among(left), among(right) if operator == "inter" else negation(among(right)))
        case ir.Choice(condition, then, otherwise):
            return either(both(condition, among(then)), both(negation(condition), among(otherwise)))
        case ir.SetOf():
            members = draft.copied(members)
            if not is_selection(members):
                return _search(values, members, scope, draft)
            given = dict(zip(members.domain.dummies, values, strict=True))
            loops = members.domain.entries
            tests = [
                among(substituted(e.set, given), [substituted(ir.value_of(p), given) for p in e.pattern]) for e in loops
            ]
            chosen = members.domain.condition and substituted(members.domain.condition, given)
            return all_of(*tests, chosen) or literal(True, members)
        case ir.Range(start, stop, step):
            steps, most = (call("divide", minus(end, start), step) for end in (values[0], stop))
            return both(call(">=", steps, 0), call("<=", steps, most), call("=", steps, call("floor", steps)))
    return ir.Member(tuple(values), members, span=members.span)


def _search(values: Sequence[ir.Expr], members: ir.SetOf, scope: Scope, draft: Draft) -> ir.Expr:
    """Whether some tuple of the domain gives these values. A loop whose dummies they settle is only a test."""
    domain, pairs = members.domain, list(zip(members.components, values, strict=True))
    known = {part.name: value for part, value in pairs if isinstance(part, ir.Index)}
    settled = [loop for loop in domain.entries if known.keys() >= set(dummies_of(loop)) and not free_dummies(loop)]
    given = {name: known[name] for loop in settled for name in dummies_of(loop)}
    tests = [
        membership([substituted(ir.value_of(part), given) for part in loop.pattern], loop.set, scope, draft)
        for loop in settled
    ]
    others = (
        (part, value) for part, value in pairs if not isinstance(part, ir.Index) or given.get(part.name) is not value
    )
    equal = all_of(*(call("=", value, substituted(part, given)) for part, value in others))
    rest = substituted(evolve(domain, entries=tuple(e for e in domain.entries if e not in settled)), given)
    if not rest.entries:
        return both(*tests, rest.condition, equal)
    return both(*tests, ir.Reduce("exists", rest, equal or literal(True, members), span=members.span))
