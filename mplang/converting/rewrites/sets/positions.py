"""The position of a member in a set, and the member at a position: by arithmetic in a range, and else from a table."""

import numpy as np

from mplang import ir
from mplang.converting.analysis.base_sets import is_plain_set
from mplang.converting.analysis.kinds import Kind
from mplang.converting.analysis.proofs import range_behind
from mplang.converting.draft import Draft, each_node
from mplang.converting.rewrites.sets.plain_sets import one_way
from mplang.core.records import evolve
from mplang.engine.stores.host_data import Content
from mplang.ir.build import call, indices, literal, minus, number_in, over, plus, times
from mplang.ir.scopes import Scope

_LONGEST_SEARCHED = 2000


@each_node
def positions(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    if not isinstance(node, ir.Position | ir.Ordinal):
        return node
    ends = range_behind(node.set, draft)
    if ends and number_in((ends := one_way(ends, scope, draft)).step) == 1:
        offset = minus(ends.start, 1)
        return minus(node.components[0], offset) if isinstance(node, ir.Position) else plus(node.member, offset)
    if ends and isinstance(node, ir.Ordinal):
        return plus(ends.start, times(ends.step, minus(node.member, 1)))
    if draft.target.positions == "any" or not isinstance(node.set, ir.Reference) or node.set.subscripts:
        return node
    if draft.target.positions == "of_bases" and is_plain_set(node.set.name, draft):
        return node
    if isinstance(node, ir.Position):
        table = _positions(node.set, draft)
        return ir.Reference(table, node.components, span=node.span) if table else node
    return node if draft.target.positions == "member_at" else from_table(node, draft)


def from_table(node: ir.Ordinal, draft: Draft) -> ir.Expr:
    place = number_in(node.component)
    table = _members(node.set, int(place), draft) if place and isinstance(node.set, ir.Reference) else None
    return ir.Reference(table, (node.member,), span=node.span) if table else node


def _listed(members: ir.Reference, draft: Draft) -> Content | None:
    is_data = not getattr(draft.declared[members.name], "formula", None)
    return draft.data.get(members.name) if is_data else None


def _places(members: ir.Expr, dummy: str) -> ir.Domain:
    one = literal(1, members)
    return over([dummy], ir.Range(one, ir.Card(members, span=members.span), one, "integer", span=members.span))


def _restriction(operator: str, operand: ir.Expr, draft: Draft) -> tuple[ir.Restriction, ...]:
    """In a language without positions the order is data of its own, which has to fit the set."""
    return (ir.Restriction(operator, operand, span=operand.span),) if draft.target.positions == "none" else ()


def _positions(members: ir.Reference, draft: Draft) -> str | None:
    if (key := ("position", members.name)) in draft.tables:
        return str(draft.tables[key])
    content, dummies = _listed(members, draft), draft.dummies(draft.arity(members, ()))
    if content is None:
        return None
    name, span = draft.fresh(draft.spelling(members.name), "position"), members.span
    about = f"the place of each member in {draft.spelling(members.name)}"
    table = ir.ParameterDeclaration(name, over(dummies, members), True, description=about, span=span)
    can_search = draft.target.positions in ("member_at", "none")
    if can_search and len(dummies) == 1 and len(content.tuples[0]) <= _LONGEST_SEARCHED:
        domain = _places(members, place := draft.dummy("k"))
        member = ir.Ordinal(members, ir.Index(place, span=span), literal(1, members), span=span)
        there = member if draft.printer.knows(member) else from_table(member, draft)
        domain = evolve(domain, condition=call("=", there, *indices(dummies, members)))
        formula = ir.Reduce("sum", domain, ir.Index(place, span=span), span=span)
        draft.add(evolve(table, formula=formula, restrictions=_restriction(">=", literal(1, members), draft)))
    else:
        draft.tables["numbering", name] = members, None
        draft.add(draft.with_data(table, Content(content.tuples, np.arange(1, len(content.tuples[0]) + 1))))
    draft.tables[key], draft.guesses[name] = name, (Kind(whole=True, low=1),)
    return name


def _members(members: ir.Reference, place: int, draft: Draft) -> str | None:
    if (key := (f"member{place}", members.name)) not in draft.tables:
        content = _listed(members, draft)
        if content is None or not 0 < place <= len(content.tuples):
            return None
        name = draft.fresh(draft.spelling(members.name), "member" if len(content.tuples) == 1 else f"member{place}")
        domain, column = _places(members, draft.dummy("k")), content.tuples[place - 1]
        about, within = f"the members of {draft.spelling(members.name)}, in order", _restriction("in", members, draft)
        table = ir.ParameterDeclaration(name, domain, False, description=about, span=members.span)
        table = evolve(table, restrictions=within if len(content.tuples) == 1 else ())
        draft.tables["numbering", name] = members, place - 1
        if draft.target.positions == "none":
            reason = f"{draft.target.title} cannot ask for the order of {draft.spelling(members.name)}"
            draft.note("order-in-data", f"{reason}, so {name} gives it: change the two together", members.span)
        draft.add(draft.with_data(table, Content([np.arange(1, len(column) + 1)], column)))
        draft.tables[key] = name
    return str(draft.tables[key])
