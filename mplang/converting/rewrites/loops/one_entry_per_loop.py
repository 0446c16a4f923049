"""Leaves one set in each loop. Independent sets become a product, and the others nested loops or a union."""

from functools import reduce

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import changed, entry, indices, literal, restricted
from mplang.ir.domains import dummies_of, free_dummies, is_slice, levels
from mplang.ir.scopes import Scope


@each_node
def one_entry_per_loop(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    domain = getattr(node, "domain", None)
    if not isinstance(domain, ir.Domain) or not (domain.entries or domain.condition or isinstance(node, ir.Expr)):
        return node
    if not domain.entries and isinstance(node, ir.Constraint) and domain.condition:
        return evolve(node, domain=ir.Domain(span=node.span), body=ir.When(domain.condition, node.body, span=node.span))
    if not domain.entries:
        domain = evolve(
            domain, entries=(entry([draft.dummy("once")], ir.Tuples(((literal(1, node),),), span=node.span)),)
        )
    *outer, last = levels(domain, _products(domain.entries))
    span, result = node.span, changed(node, domain=last)
    match result:
        case ir.SetDeclaration() | ir.ParameterDeclaration() | ir.VariableDeclaration() if is_slice(last.entries[0]):
            pass  # its fixed parts are no subscripts
        case _ if not outer:
            return result
        case ir.Reduce("exists"):
            return reduce(lambda e, d: evolve(result, domain=restricted(d, e)), reversed(outer), result)
        case ir.Reduce("sum" | "prod") | ir.SetReduce("union") | ir.ForEach():
            return reduce(lambda e, d: changed(result, domain=d, body=e), reversed(outer), result)
        case ir.Constraint():
            rule: ir.Rule = ir.ForEach(last, result.body, span=span)
            return evolve(
                result, domain=outer[0], body=reduce(lambda r, d: ir.ForEach(d, r, span=span), outer[:0:-1], rule)
            )
        case ir.SetOf():
            return _union(outer, result)
    tuples = _union(outer, ir.SetOf(last, indices(domain.dummies, node), span=span))
    return changed(node, domain=ir.Domain((entry(domain.dummies, tuples),), span=span))


def _products(entries: tuple[ir.Entry, ...]) -> list[ir.Entry]:
    result = [entries[0]]
    for loop in entries[1:]:
        last = result[-1]
        if _stands_alone(loop) or _stands_alone(last) or not free_dummies(loop).isdisjoint(dummies_of(last)):
            result.append(loop)
        else:
            members = ir.SetOperation("cross", last.set, loop.set, span=last.span)
            result[-1] = ir.Entry((*last.pattern, *loop.pattern), members, span=last.span)
    return result


def _stands_alone(loop: ir.Entry) -> bool:
    """A slice is no factor of a product, nor is a set that can be `{}`, whose tuples have no size."""
    parts = [loop.set]
    for part in parts:
        match part:
            case ir.Tuples(()) | ir.Reference(_, (_, *_)):
                return True
            case ir.SetOperation(_, first, second) | ir.Choice(_, first, second):
                parts += first, second
    return is_slice(loop)


def _union(outer: list[ir.Domain], members: ir.Expr) -> ir.Expr:
    return reduce(lambda body, domain: ir.SetReduce("union", domain, body, span=body.span), reversed(outer), members)
