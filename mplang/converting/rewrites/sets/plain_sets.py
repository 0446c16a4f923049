"""Says projections, unions over an index, ranges and comparisons of sets in the target's terms."""

from mplang import ir
from mplang.converting.analysis.proofs import is_at_least
from mplang.converting.draft import Draft, each_node
from mplang.converting.hoisting import holds_now
from mplang.converting.rewrites.loops.merge_loops import joined
from mplang.core.records import evolve
from mplang.ir import build
from mplang.ir.build import both, call, indices, literal, minus, negation, number_in, over, plus, restricted, times
from mplang.ir.scopes import Scope, inside
from mplang.ir.walk import alike, descendants


@each_node
def plain_sets(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    only_exists, span = draft.target.quantifiers == "exists", node.span
    match node:
        case ir.Range():
            return _range(node, scope, draft)
        case ir.SetOperation("inter", ir.Unbounded() as bounds, members) | ir.SetOperation(
            "inter", members, ir.Unbounded() as bounds
        ) if not bounds.strings or not (bounds.lower or bounds.upper):
            own = indices(dummies := draft.dummies(1), node)
            return ir.SetOf(over(dummies, members, _between(own[0], bounds)), own, span=span)
        case ir.Member((value,), ir.Unbounded(numbers=True) as bounds) if not draft.kinds.of(value, scope).text:
            return _between(value, bounds) or literal(True, node)
        case ir.SetOf(ir.Domain((ir.Entry(_, ir.Tuples(()) as nothing),))):  # it could be given one empty tuple
            return nothing
        case ir.Reduce("forall", domain, body) if only_exists:
            return negation(ir.Reduce("exists", restricted(domain, negation(body)), literal(True, node), span=span))
        case ir.Reduce("exists", domain, body) if only_exists:
            return ir.Reduce("exists", restricted(domain, body), literal(True, node), span=span)
        case _ if draft.target.set_functions:
            return node
        case ir.Reduce("exists", ir.Domain(_, ir.Expr() as condition) as domain, ir.Literal(True)):
            return ir.Reduce("exists", evolve(domain, condition=None), condition, span=span)
        case ir.Projection(members, places) if all(number_in(place) for place in places):
            dummies = draft.dummies(draft.arity(members, scope))
            if max(chosen := [int(number_in(place) or 0) for place in places]) <= len(dummies):
                return ir.SetOf(over(dummies, members), indices((dummies[k - 1] for k in chosen), node), span=span)
        case ir.SetReduce(operator, domain, body):
            dummies = draft.dummies(draft.arity(body, inside(domain, scope)))
            own = indices(dummies, node)
            union = ir.SetOf(joined(domain, over(dummies, body), draft), own, span=span)
            if operator == "union":
                return union
            in_all = ir.Reduce("forall", domain, ir.Member(own, body, span=span), span=span)
            loop = build.entry(dummies, draft.copied(union))
            return ir.SetOf(ir.Domain((loop,), in_all, span=span), own, span=span)
        case ir.Subset(members, ir.Tuples(()), "=" | "<="):
            return call("=", ir.Card(members, span=span), 0)
        case ir.Subset(part, whole, relation) if relation != "<=":
            return both(evolve(node, relation="<="), call(relation, *(ir.Card(s, span=span) for s in (part, whole))))
        case ir.Tuples(members, True) if len(members) > 1:
            return _distinct(node)
    return node


def _between(value: ir.Expr, bounds: ir.Unbounded) -> ir.Expr | None:
    return build.all_of(
        bounds.lower and call(">=", value, bounds.lower), bounds.upper and call("<=", value, bounds.upper)
    )


def _distinct(node: ir.Tuples) -> ir.Expr:
    if all(isinstance(part, ir.Literal) for member in node.members for part in member):
        distinct = {tuple(getattr(part, "value", None) for part in member): member for member in node.members}
        return ir.Tuples(tuple(distinct.values()), span=node.span)
    singles: list[ir.Expr] = [ir.Tuples((member,), span=node.span) for member in node.members]
    return build.combined("union", singles)


def _asks_for_order(draft: Draft) -> bool:
    return any(isinstance(node, ir.Ordinal) for node in descendants(*draft.program.statements))


def one_way(node: ir.Range, scope: Scope, draft: Draft) -> ir.Range:
    """A range that runs down if its ends are reversed. Where it now runs up, its ends are sorted, which is plainer."""
    if node.style != "either way":
        return node
    start, stop, step = node.start, node.stop, node.step
    size = call("abs", step) if (value := number_in(step)) is None else literal(abs(value), step)
    if is_at_least(minus(stop, start), 0, scope, draft):
        step = size
    elif is_at_least(minus(start, stop), 0, scope, draft):
        step = times(literal(-1, node), size)
    elif number_in(size) == 1 and not _asks_for_order(draft) and holds_now(call("<=", start, stop), scope, draft):
        start, stop, step = call("min", start, stop), call("max", start, stop), size
    else:
        step = build.choice(call("<=", start, stop), size, times(literal(-1, node), size))
    return ir.Range(start, stop, step, "integer", span=node.span)


def _with_whole_ends(node: ir.Range, scope: Scope, draft: Draft) -> ir.Range:
    """The source minds a fraction only in a range that it uses, and the target in any."""

    def whole(operator: str, end: ir.Expr) -> ir.Expr:
        return end if draft.kinds.of(end, scope).whole else call(operator, end)

    return evolve(node, start=whole("ceil", node.start), stop=whole("floor", node.stop))


def _range(node: ir.Range, scope: Scope, draft: Draft) -> ir.Expr:
    is_checked = draft.is_same_language or draft.source.rounds_operands  # by the source, or by the result
    if node.style == "integer" and draft.target.ranges == "checked" and not is_checked:
        return _with_whole_ends(node, scope, draft)
    if node.style != "real" or draft.target.ranges == "real":
        return node if draft.target.two_way_ranges else one_way(node, scope, draft)
    start, stop, step = node.start, node.stop, node.step
    if draft.knows(scope, [start, step]):
        if not draft.kinds.of(stop, scope).whole and (direction := number_in(step)):
            return ir.Range(start, call("floor" if direction > 0 else "ceil", stop), step, "integer", span=node.span)
        if draft.knows(scope, [stop]):
            return evolve(node, style="integer")
    dummy, length = draft.dummy("k"), minus(stop, start)
    count = call("floor", length if alike(step, literal(1, node)) else call("divide", length, step))
    steps = ir.Range(literal(0, node), count, literal(1, node), "integer", span=node.span)
    return ir.SetOf(over([dummy], steps), (plus(start, times(ir.Index(dummy, span=node.span), step)),), span=node.span)
