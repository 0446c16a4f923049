"""Some loops read what they write, and yet their order does not matter.

A temporary is replaced by its value, and what a loop adds up or multiplies out becomes a sum or a product.
"""

from collections import Counter
from collections.abc import Sequence
from typing import TypeVar

from mplang import ir
from mplang.converting.draft import Draft
from mplang.core.records import evolve
from mplang.ir.build import all_of, plus, signed_terms, times, total
from mplang.ir.domains import dummies_of, free_dummies
from mplang.ir.flow import names_in
from mplang.ir.scopes import bottom_up
from mplang.ir.walk import alike, conjuncts, descendants

Part = TypeVar("Part", ir.Domain, ir.Assign)
Leaf = tuple[ir.Domain, ir.Assign]


def without_temporaries(leaves: Sequence[Leaf], draft: Draft) -> tuple[list[Leaf], set[str]]:
    """And their names. Each is given one value in a round, before its uses, from what the loop does not change."""
    counts = Counter(assignment.target.name for _, assignment in leaves)
    result, names = list(leaves), set[str]()
    for place in range(len(result)):
        domain, own = result[place]
        name, uses = own.target.name, [k for k, leaf in enumerate(result) if own.target.name in reads_of(leaf)]
        if counts[name] > 1 or not uses or reads_of(result[place]) & counts.keys():
            continue
        parts = descendants(*(part for k in uses for part in result[k]))
        is_own = all(alike(part, own.target) for part in parts if getattr(part, "name", None) == name)
        if is_own and all(k > place and inner_part(result[k][0], domain) for k in uses):
            names |= set() if own.target.subscripts else {name}
            for k in uses:
                result[k] = with_value(result[k][0], own, draft), with_value(result[k][1], own, draft)
    return result, names


def own_assignments(name: str, leaves: Sequence[Leaf], before: ir.Expr | None, totals: set[str]) -> list[Leaf] | None:
    """Those to one name, if they need nothing else that the loop changes. Its members may start as `before`."""
    written = {assignment.target.name for _, assignment in leaves} - totals
    own = [leaf for leaf in leaves if leaf[1].target.name == name]
    reads = set[str]().union(*map(reads_of, own)) & written
    if not reads:
        return own
    if reads != {name} or len(own) > 2 or (len(own) == 2 and name in reads_of(own[0])):
        return None
    domain, step = own[-1]
    outer, start = (own[0][0], own[0][1].value) if len(own) == 2 else (_outer_part(domain, step.target), before)
    inner, key = inner_part(domain, outer), [getattr(part, "name", None) for part in step.target.subscripts]
    is_apart = all(isinstance(part, ir.Index) for part in step.target.subscripts) and key == list(outer.dummies)
    if not (inner and inner.entries and is_apart and alike(own[0][1].target, step.target)) or name in names_in(domain):
        return None
    value = _accumulated(step, inner, start or step.target)
    return [(outer, evolve(step, value=value))] if value else None


def _accumulated(step: ir.Assign, domain: ir.Domain, start: ir.Expr) -> ir.Expr | None:
    value, target = step.value, step.target
    is_product = isinstance(value, ir.Call) and value.operator == "multiply"
    parts = [(False, factor) for factor in getattr(value, "arguments", ())] if is_product else signed_terms(value)
    others = [(minus, part) for minus, part in parts if minus or not alike(part, target)]
    if not others or len(others) != len(parts) - 1 or any(target.name in names_in(part) for _, part in others):
        return None
    if is_product:
        return times(start, ir.Reduce("prod", domain, others[0][1], span=value.span))
    return plus(start, ir.Reduce("sum", domain, total(others, value), span=value.span))


def reads_of(leaf: Leaf) -> set[str]:
    domain, assignment = leaf
    return set[str]().union(*map(names_in, (domain, assignment.value, *assignment.target.subscripts)))


def with_value(node: Part, temporary: ir.Assign, draft: Draft) -> Part:
    return bottom_up(node, lambda part, _: draft.copied(temporary.value) if alike(part, temporary.target) else part)


def _outer_part(domain: ir.Domain, target: ir.Reference) -> ir.Domain:
    """The first loops, as far as they choose the member."""
    used = free_dummies(target)
    count = max((place for place, loop in enumerate(domain.entries, 1) if used & set(dummies_of(loop))), default=0)
    return ir.Domain(domain.entries[:count], span=domain.span)


def inner_part(domain: ir.Domain, outer: ir.Domain) -> ir.Domain | None:
    """What a domain adds to another, if it lies inside that."""
    count, tests, given = len(outer.entries), conjuncts(domain.condition), conjuncts(outer.condition)
    if not alike(domain.entries[:count], outer.entries) or not alike(tuple(tests[: len(given)]), tuple(given)):
        return None
    return ir.Domain(domain.entries[count:], all_of(*tests[len(given) :]), span=domain.span)
