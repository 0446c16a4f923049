"""In the target an index counts as its position, and a number as a subscript is a position too.

So an index that is used as a number is looked up in a table, and a subscript from elsewhere is found with `in`.
"""

import re
from collections.abc import Iterable
from typing import Any

from mplang import ir
from mplang.converting.analysis.base_sets import Base, axes_of, base_of, first_of, is_plain_set, listed
from mplang.converting.draft import Draft
from mplang.converting.rewrites.sets.positions import from_table
from mplang.core.records import evolve
from mplang.core.symbols import number_text
from mplang.engine.stores.host_data import Content
from mplang.ir.build import call, literal, minus, number_in, over, plus
from mplang.ir.scopes import Scope, inside, rebuilt
from mplang.ir.walk import alike


def elements_and_positions(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    return [_Indices(draft).value(statement, ())]


class _Indices:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    def value(self, node: ir.Node, scope: Scope) -> Any:
        match node:
            case ir.Index():
                return self._number_or_text(node, scope)
            case ir.Reference(name, subscripts) | ir.Suffix(name, subscripts) if (
                subscripts and name in self._draft.declared
            ):
                pairs = zip(axes_of(name, self._draft), subscripts, strict=False)
                return evolve(node, subscripts=tuple(self._subscript(axis, part, scope) for axis, part in pairs))
            case ir.Member(values, ir.Reference(name, subscripts)) if not is_plain_set(name, self._draft):
                return self.value(ir.Reference(name, (*subscripts, *values), span=node.span), scope)
            case ir.Position(members, (ir.Index() as index,)) if alike(self._base(index, scope), members):
                return index
            case ir.Position(members, (ir.Ordinal(whole, place),)) if alike(whole, members):
                return self.value(place, scope)
            case ir.Ordinal():
                if not isinstance(member := from_table(node, self._draft), ir.Reference):
                    raise self._draft.lacks("way to name the member at a position", node)
                return evolve(member, subscripts=(self.value(node.member, scope),))
            case ir.Member(values) | ir.Position(_, values):
                return evolve(node, components=tuple(self._element(part, scope) for part in values))
            case ir.Call("concatenate", parts):
                return evolve(node, arguments=tuple(self._element(part, scope) for part in parts))
            case ir.Call("=" | "<>", sides) if names := self._as_names(sides, scope):
                return evolve(node, arguments=names)
            case ir.Print(domain, ir.Literal(str(template)), values):
                words = [word for word in re.findall("%[^a-zA-Z%]*(.)", template) if word != "%"]
                ways = (self._element if word == "s" else self.value for word in words)
                shown = tuple(way(value, inside(domain, scope)) for way, value in zip(ways, values, strict=False))
                return evolve(node, domain=self.value(domain, scope), arguments=shown)
            case ir.Display(domain, items):
                shown = tuple(self._element(item, inside(domain, scope)) for item in items)
                return evolve(node, domain=self.value(domain, scope), items=shown)
        return rebuilt(node, self.value, scope)

    def _base(self, node: ir.Expr, scope: Scope) -> Base | None:
        return base_of(node.name, scope, self._draft) if isinstance(node, ir.Index) else None

    def _element(self, node: ir.Expr, scope: Scope) -> ir.Expr:
        """Where an index stands for its element."""
        result: ir.Expr = node if isinstance(node, ir.Index) else self.value(node, scope)
        return result

    def _as_names(self, sides: tuple[ir.Expr, ...], scope: Scope) -> tuple[ir.Expr, ...]:
        """The sides of an equation, if it can compare elements."""
        bases = [self._base(side, scope) for side in sides]
        if isinstance(bases[0], ir.Reference) and alike(*bases):
            return sides
        is_labelled = any(isinstance(base, ir.Reference) and not first_of(base, self._draft) for base in bases)
        if is_labelled and any(isinstance(side, ir.Literal) for side in sides):
            return tuple(map(_spelled, sides))
        return ()

    def _number_or_text(self, node: ir.Index, scope: Scope) -> ir.Expr:
        base = base_of(node.name, scope, self._draft)
        if first := first_of(base, self._draft):
            self._note_counting(base)
            return plus(node, minus(self.value(first, ()), 1))
        assert isinstance(base, ir.Reference)
        if self._draft.kinds.declared(base.name)[0].text:
            return call("concatenate", literal("", node), node)
        return ir.Reference(self._numbers(base), (node,), span=node.span)

    def _note_counting(self, base: Base) -> None:
        """Of a list that just happens to be 1, 2, 3 and so on."""
        draft, name = self._draft, getattr(base, "name", "")
        if name in draft.data and not (draft.source.positional_indices or ("counted", name) in draft.tables):
            draft.tables["counted", name] = True
            message = f"an index of {draft.spelling(name)} counts as its position, so the set must stay 1, 2, 3 and on"
            draft.note("order-in-data", message, base.span)

    def _numbers(self, base: ir.Reference) -> str:
        draft = self._draft
        if (key := ("numbers", base.name)) not in draft.tables:
            name, members = draft.fresh(draft.spelling(base.name), "value"), listed(base.name, draft)
            if not members:
                raise draft.lacks("way to take the elements of this set as numbers", base)
            about = "the number that each element names"
            table = ir.ParameterDeclaration(name, over(draft.dummies(1), base), True, description=about, span=base.span)
            draft.add(draft.with_data(table, Content(members, members[0])))
            draft.tables[key] = name
            if not getattr(draft.declared[base.name], "formula", None):
                draft.tables["values of", name] = base.name
        return str(draft.tables[key])

    def _subscript(self, axis: Base, node: ir.Expr, scope: Scope) -> ir.Expr:
        draft, base = self._draft, self._base(node, scope)
        first = first_of(axis, draft)
        if alike(base, axis):
            return node
        if isinstance(node, ir.Ordinal) and alike(node.set, axis):
            place: ir.Expr = self.value(node.member, scope)
            as_number = ir.Add((place, literal(0, node)), (False, False), span=node.span)
            return as_number if isinstance(place, ir.Index) else place
        is_counted = not isinstance(base, ir.Reference) or number_in(first_of(base, draft)) == number_in(first) == 1
        if first and (isinstance(axis, ir.Range) or (is_counted and not draft.kinds.of(node, scope).text)):
            self._note_counting(axis)
            return minus(self.value(node, scope), minus(self.value(first, ()), 1))
        assert isinstance(axis, ir.Reference)
        members = listed(axis.name, draft) if isinstance(node, ir.Literal) else None
        if members and draft.symbols.encode([getattr(node, "value", 0)])[0] in members[0]:
            return _spelled(node)
        return ir.Position(axis, (self._element(node, scope),), span=node.span)


def _spelled(node: ir.Expr) -> ir.Expr:
    return node if (value := number_in(node)) is None else literal(number_text(value), node)
