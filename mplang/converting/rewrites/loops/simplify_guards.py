"""Tidies the guards that stand for "zero beyond the edge" and the like.

What the loops prove is dropped, and a guard on the whole body of a sum becomes its condition, or its slice.
"""

from collections.abc import Sequence

from mplang import ir
from mplang.converting.analysis.proofs import is_member, is_proved, range_behind
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import OPPOSITES, all_of, call, literal, number_in, plus, restricted, signed_terms
from mplang.ir.domains import dummies_of, free_dummies, is_slice
from mplang.ir.scopes import Scope
from mplang.ir.walk import alike, conjuncts


@each_node
def simplify_guards(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    match node:
        case ir.Add() if draft.source.positional_indices and _are_integers([node], scope, draft):
            return plus(node, 0) if sum(number_in(term) is not None for _, term in signed_terms(node)) > 1 else node
        case ir.Call(sense, (ir.Add() as left, right)) if sense in OPPOSITES and _are_integers(
            [left, right], scope, draft
        ):
            return _solved(sense, left, right)
        case ir.Card(members) if (ends := range_behind(members, draft)) and _counts(ends, scope, draft):
            return ends.stop if ends is members or isinstance(ends.stop, ir.Reference) else node
        case ir.Choice(condition, then):
            return evolve(node, condition=rest) if (rest := _open(condition, scope, draft)) else then
        case ir.Domain(entries, condition):
            return _sliced(evolve(node, condition=_open(condition, (*scope, *entries), draft)), scope, draft)
        case ir.Reduce("sum", domain, body):
            guards, bare = _guards(body)
            if guards:
                return evolve(node, domain=_sliced(restricted(domain, *guards), scope, draft), body=bare)
    return node


def _counts(ends: ir.Range, scope: Scope, draft: Draft) -> bool:
    is_plain = number_in(ends.start) == number_in(ends.step) == 1 and isinstance(ends.stop, ir.Literal | ir.Reference)
    return is_plain and draft.kinds.of(ends.stop, scope).low >= 0 and draft.knows(scope, [ends.stop])


def _are_integers(nodes: Sequence[ir.Expr], scope: Scope, draft: Draft) -> bool:
    kinds = (draft.kinds.of(node, scope) for node in nodes)
    return not any(map(draft.is_form, nodes)) and all(kind.whole and not kind.text for kind in kinds)


def _solved(sense: str, left: ir.Expr, right: ir.Expr) -> ir.Expr:
    """Between integers, t - 2 >= 1 is t > 2, and t + 1 <= n is t < n. A number on each side becomes one."""
    *others, (is_subtracted, last) = signed_terms(left)
    if len(others) != 1 or others[0][0] or not (lag := number_in(last)):
        return call(sense, left, right)
    has_number, moved = number_in(signed_terms(right)[-1][1]) is not None, plus(right, lag, minus=not is_subtracted)
    if sense == (">=" if is_subtracted else "<=") and (isinstance(right, ir.Literal) or (lag == 1 and not has_number)):
        return call(sense[0], others[0][1], plus(moved, 1, minus=is_subtracted))
    return call(sense, others[0][1], moved) if has_number else call(sense, left, right)


def _open(condition: ir.Expr | None, scope: Scope, draft: Draft) -> ir.Expr | None:
    kept: list[ir.Expr] = []
    for test in conjuncts(condition):
        if not is_proved(test, (*scope, *kept), draft):
            kept.append(test)
    return all_of(*kept)


def _guards(node: ir.Expr) -> tuple[list[ir.Expr], ir.Expr]:
    """The conditions without which a product is zero, and the product without them."""
    match node:
        case ir.Choice(condition, then, ir.Literal(0)):
            guards, bare = _guards(then)
            return [*conjuncts(condition), *guards], bare
        case ir.Call("multiply", (left, right)):
            (first, left), (second, right) = _guards(left), _guards(right)
            others = [test for test in second if not any(alike(test, known) for known in first)]
            return [*first, *others], evolve(node, arguments=(left, right))
    return [], node


def _sliced(domain: ir.Domain, scope: Scope, draft: Draft) -> ir.Domain:
    """Loops that a first test of membership narrows to some of its tuples run over those instead."""
    test, *others = conjuncts(domain.condition) or [literal(True, domain)]
    if not isinstance(test, ir.Member) or free_dummies(test.set) or any(map(is_slice, domain.entries)):
        return domain
    own = [part.name for part in test.components if isinstance(part, ir.Index) and part.name in domain.dummies]
    fixed = [part for part in test.components if not (isinstance(part, ir.Index) and part.name in own)]
    if not own or own != list(domain.dummies) or any(free_dummies(part) & set(own) for part in fixed):
        return domain
    for loop in domain.entries:
        values = [ir.Index(name, span=loop.span) for name in dummies_of(loop)]
        if not is_member(values, loop.set, (test,), draft):
            return domain
    pattern = tuple(
        part if part in fixed else ir.Dummy(getattr(part, "name", ""), span=part.span) for part in test.components
    )
    return ir.Domain((ir.Entry(pattern, test.set, span=test.span),), all_of(*others), span=domain.span)
