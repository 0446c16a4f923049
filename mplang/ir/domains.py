"""Questions about domains, their loops and the dummies that those bind."""

from collections.abc import Iterable, Sequence

from mplang import ir
from mplang.core.records import evolve
from mplang.ir.build import all_of, indices, joined_by
from mplang.ir.walk import alike, children, conjuncts


def dummies_of(loop: ir.Entry) -> tuple[str, ...]:
    return tuple(part.name for part in loop.pattern if isinstance(part, ir.Dummy))


def is_slice(loop: ir.Entry) -> bool:
    return len(dummies_of(loop)) < len(loop.pattern)


def levels(domain: ir.Domain, entries: Sequence[ir.Entry]) -> list[ir.Domain]:
    """A domain for each entry. Each condition comes as early as it can without passing another."""
    waiting, result = conjuncts(domain.condition), []
    for place, loop in enumerate(entries, 1):
        later, ready = {name for other in entries[place:] for name in dummies_of(other)}, []
        while waiting and later.isdisjoint(free_dummies(waiting[0])):
            ready.append(waiting.pop(0))
        result.append(ir.Domain((loop,), all_of(*ready), span=domain.span))
    return result


def reordered(domain: ir.Domain, dummies: Sequence[str]) -> ir.Domain | None:
    """With its dummies in this order, if its loops allow that."""
    if sorted(dummies) != sorted(domain.dummies) or any(is_slice(e) or free_dummies(e) for e in domain.entries):
        return None
    result = evolve(domain, entries=tuple(sorted(domain.entries, key=lambda loop: dummies.index(dummies_of(loop)[0]))))
    return result if list(result.dummies) == list(dummies) else None


def factors_of(node: ir.Expr) -> list[ir.Expr]:
    if isinstance(node, ir.SetOperation) and node.operator == "cross":
        return [*factors_of(node.left), *factors_of(node.right)]
    return [node]


def whole_set(domain: ir.Domain) -> ir.Expr | None:
    """The one set that a domain runs over, if it takes all the members."""
    is_whole = len(domain.entries) == 1 and not (domain.condition or is_slice(domain.entries[0]))
    return domain.entries[0].set if is_whole else None


def is_selection(node: ir.Expr) -> bool:
    """Whether it is the set of just the tuples of a domain."""
    return isinstance(node, ir.SetOf) and alike(node.components, indices(node.domain.dummies, node))


def free_dummies(node: ir.Node) -> set[str]:
    if isinstance(node, ir.Index):
        return {node.name}
    parts = children(node)
    bound = [name for part in (node, *parts) if isinstance(part, ir.Domain) for name in part.dummies]
    return set[str]().union(*map(free_dummies, parts)).difference(bound)


def dummies_used(*nodes: ir.Node | None) -> set[str]:
    return set[str]().union(*(free_dummies(node) for node in nodes if node))


def narrowed(domain: ir.Domain, conditions: Iterable[ir.Expr]) -> ir.Domain:
    parts = [*conjuncts(domain.condition), *conditions]
    return evolve(domain, condition=joined_by("and", parts, domain.span)) if parts else domain
