"""A total that a loop adds to is a sum: over all rounds after the loop, and over the earlier rounds inside it."""

from collections.abc import Mapping, Sequence

from mplang import ir
from mplang.converting.analysis.proofs import range_behind
from mplang.converting.draft import Draft
from mplang.converting.rewrites.assignments.unordered_loops import Leaf, inner_part, reads_of, with_value
from mplang.core.records import evolve
from mplang.ir.build import all_of, both, call, either, indices, minus, number_in, plus, restricted, signed_terms, total
from mplang.ir.domains import dummies_of, is_slice
from mplang.ir.flow import names_in
from mplang.ir.scopes import renamed
from mplang.ir.walk import alike


def without_running_totals(
    leaves: Sequence[Leaf], starts: Mapping[str, ir.Expr | None], draft: Draft
) -> tuple[list[Leaf], set[str]]:
    """And their names. Where one is still read, it means its value before the loop.

    A total that the loop itself starts afresh loses its assignments.
    """
    result, names = list(leaves), set[str]()
    scalars = [*dict.fromkeys(step.target.name for _, step in leaves if not step.target.subscripts)]
    for name in scalars * len(scalars):  # one total can be added to another
        changing = {step.target.name for _, step in result} - names
        if name in changing and (new := _resolved(name, result, changing, starts.get(name), draft)):
            result = new
            names.add(name)
    return result, names


def _resolved(
    name: str, leaves: Sequence[Leaf], changing: set[str], start: ir.Expr | None, draft: Draft
) -> list[Leaf] | None:
    own = [place for place, (_, step) in enumerate(leaves) if step.target.name == name]
    outer, first = leaves[own[0]]
    is_reset = name not in reads_of(leaves[own[0]])
    outer, start = (outer, first.value) if is_reset else (ir.Domain(span=first.span), start or first.target)
    steps = {}
    for place in own[is_reset:]:
        inner, term = inner_part(leaves[place][0], outer), _increment(leaves[place][1], first.target)
        if not inner or not term or (names_in(leaves[place][0]) | names_in(term)) & changing:
            return None
        steps[place] = inner, term
    if not steps or (is_reset and reads_of(leaves[own[0]]) & changing):
        return None

    def value_at(place: int, loops: Sequence[ir.Entry]) -> ir.Assign | None:
        value = start
        for other, (domain, term) in steps.items():
            if (part := _added_so_far(domain, term, loops, other < place, draft)) is None:
                return None
            value = plus(value, part)
        return evolve(first, value=value)

    result = []
    for place, (domain, step) in enumerate(leaves):
        if place not in own and name in reads_of((domain, step)):
            # A condition on the total may have been tested in an outer loop, when the total was another.
            inner = None if name in names_in(domain) or (is_reset and place < own[0]) else inner_part(domain, outer)
            if not inner or not (known := value_at(place, inner.entries)):
                return None
            step = with_value(step, known, draft)
        result += [] if place in own else [(domain, step)]
    last = None if is_reset else value_at(len(leaves), ())
    return [*result, (outer, last)] if last else result


def _increment(step: ir.Assign, before: ir.Expr) -> ir.Expr | None:
    parts = signed_terms(step.value)
    others = [(is_minus, part) for is_minus, part in parts if is_minus or not alike(part, before)]
    is_own = any(step.target.name in names_in(part) for _, part in others)
    return total(others, step.value) if others and len(others) == len(parts) - 1 and not is_own else None


def _added_so_far(
    domain: ir.Domain, term: ir.Expr, loops: Sequence[ir.Entry], comes_first: bool, draft: Draft
) -> ir.Expr | None:
    """What one step has added when a statement in these loops is reached."""
    shared = [loop for loop, other in zip(domain.entries, loops, strict=False) if alike(loop, other)]
    if not shared and not comes_first:
        return total([], term)
    names = {dummy: draft.dummy() for dummy in domain.dummies}
    test: ir.Expr | None = None
    for loop in reversed(shared):  # the outer loops decide first
        if not (ranks := _ranks(loop, names, draft)):
            return None
        is_before = call("<=" if comes_first and not test else "<", *ranks)
        test = either(is_before, both(call("=", *ranks), test)) if test else is_before
    whole = renamed(ir.Reduce("sum", domain, term, span=term.span), names)
    return evolve(whole, domain=restricted(whole.domain, test))


def _ranks(loop: ir.Entry, names: Mapping[str, str], draft: Draft) -> tuple[ir.Expr, ir.Expr] | None:
    """Numbers that grow from round to round: for the new dummies, and for the loop's own."""
    own, new = indices(dummies_of(loop), loop), indices((names[dummy] for dummy in dummies_of(loop)), loop)
    ends = range_behind(loop.set, draft)
    if ends and ends.style != "either way" and (step := number_in(ends.step)):
        return (new[0], own[0]) if step > 0 else (own[0], new[0])
    if is_slice(loop) or not isinstance(loop.set, ir.Reference) or loop.set.subscripts:
        return None
    return ir.Position(loop.set, new, span=loop.span), ir.Position(loop.set, own, span=loop.span)


def totals_in_array(leaves: Sequence[Leaf], earlier: ir.Declaration, draft: Draft) -> Leaf | None:
    """For an array whose members each get some of the terms, or each add one to the member before."""
    domain, step = leaves[0]
    key, ends = step.target.subscripts, domain.entries[-1].set if domain.entries else None
    ends = range_behind(ends, draft) if ends and not domain.condition and len(leaves) == 1 else None
    if ends and number_in(ends.step) == 1 and ends.style != "either way" and alike(key, indices(domain.dummies, step)):
        term = _increment(step, evolve(step.target, subscripts=(*key[:-1], minus(key[-1], 1))))
        if term:
            loop = evolve(domain.entries[-1], set=evolve(ends, stop=ir.Index("#end", span=step.span)))
            part = ir.Reduce("sum", ir.Domain((loop,), span=step.span), term, span=step.span)
            part = renamed(renamed(part, {domain.dummies[-1]: draft.dummy()}), {"#end": domain.dummies[-1]})
            first = evolve(step.target, subscripts=(*key[:-1], minus(ends.start, 1)))
            return domain, evolve(step, value=plus(first, part))
    members = draft.copied(earlier.domain)
    target = evolve(step.target, subscripts=indices(members.dummies, step))
    result: ir.Expr = target
    for domain, step in leaves:
        if not (term := _increment(step, step.target)) or members.is_open or not members.entries:
            return None
        tests = (call("=", *pair) for pair in zip(step.target.subscripts, target.subscripts, strict=True))
        result = plus(result, ir.Reduce("sum", restricted(domain, all_of(*tests)), term, span=step.span))
    return members, evolve(step, target=target, value=result)
