"""Declares names. One that a single statement fills gets a domain and a formula, and no longer needs its loop.

The other names get an open domain. Loops that only add rows become the domains of their constraints.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mplang import ir
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.cmpl.control_headers import joined
from mplang.frontends.cmpl.scope import PARAMETER, SET, TUPLE, VARIABLE, Scope, Symbol
from mplang.frontends.cmpl.values import REAL, STRING
from mplang.ir import flow
from mplang.ir.build import call, choice
from mplang.ir.flow import draws
from mplang.ir.walk import alike, descendants


class _Leaf(NamedTuple):
    """A simple statement with all the loops around it. It may stand for several statements of the source."""

    domain: ir.Domain
    statement: ir.Statement
    sites: int = 1


class Definitions:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope

    def declared(self, statements: Sequence[ir.Statement], number: int) -> list[ir.Statement]:
        """The statements that the `number`th of the top level was lowered to, with the declarations that they need."""
        scope, result = self._scope, list[ir.Statement]()
        self._number, self._fresh = number, {symbol.store: symbol for symbol in scope.fresh if symbol.sort != TUPLE}
        if any(symbol.sort == VARIABLE for symbol in scope.fresh):  # a declared one makes its members only on demand
            for listed in (node for node in descendants(*statements) if isinstance(node, ir.Known)):
                self._fresh.pop(listed.name, None)
        for statement in statements:
            leaves = (
                _leaves(statement, ir.Domain(span=statement.span), set(flow.writes(statement)))
                if _may_part(statement)
                else None
            )
            definitions = [self._definition(leaf) for leaf in leaves or ()]
            if not leaves or not any(definitions):
                result.append(statement)
                continue
            for leaf, definition in zip(leaves, definitions, strict=True):
                is_bare = not leaf.domain.entries and not leaf.domain.condition
                result += definition or [
                    leaf.statement if is_bare else ir.Loop(leaf.domain, (leaf.statement,), span=leaf.statement.span)
                ]
        opened = [declaration for symbol in scope.fresh for declaration in _open_declarations(symbol)]
        scope.fresh.clear()
        scope.touched.clear()
        return opened + result

    def _definition(self, leaf: _Leaf) -> list[ir.Statement]:
        domain, statement, span = leaf.domain, leaf.statement, leaf.statement.span
        if isinstance(statement, ir.Constraint | ir.Objective | ir.Check):
            return [evolve(statement, domain=nested(domain, statement.domain))]
        assert isinstance(statement, ir.Assign | ir.Introduce | ir.Fill)
        symbol = self._fresh.get(statement.name if isinstance(statement, ir.Fill) else statement.target.name)
        if symbol is None or self._scope.writes.counts[symbol.name] != leaf.sites or symbol.store != symbol.name:
            return []
        if isinstance(statement, ir.Fill):
            return self._filled(symbol, statement)
        subscripts = [part.name if isinstance(part, ir.Index) else None for part in statement.target.subscripts]
        if subscripts != list(domain.dummies) or (domain.condition and not subscripts) or not self._is_settled(domain):
            return []
        if isinstance(statement, ir.Introduce):
            declaration: ir.Declaration = ir.VariableDeclaration(
                symbol.store, domain, statement.type, statement.lower, statement.upper, span=span
            )
        elif symbol.store in flow.names_in(statement.value):
            return []
        else:
            declaration = declaration_of(symbol, domain, statement.value, span)
        symbol.domain = domain
        return [declaration, ir.Complete(symbol.store, span=span)]

    def _filled(self, symbol: Symbol, statement: ir.Fill) -> list[ir.Statement]:
        (block,) = statement.blocks
        assert isinstance(block, ir.ByPosition)
        arities = self._scope.axis_arities.get(block)
        if arities is None or symbol.sort != PARAMETER or symbol.store in flow.names_in(block):
            return []
        entries = (
            ir.Entry(tuple(ir.Dummy(self._scope.unnamed(), span=axis.span) for _ in range(arity)), axis, span=axis.span)
            for axis, arity in zip(block.axes, arities, strict=True)
        )
        domain = ir.Domain(tuple(entries), span=statement.span)
        if not self._is_settled(domain):
            return []
        symbol.domain = domain
        return [declaration_of(symbol, domain, None, statement.span), statement]

    def _is_settled(self, domain: ir.Domain) -> bool:
        """A domain may be evaluated later, so nothing in it may change any more."""
        last = self._scope.writes.last
        return not draws(domain) and all(
            last.get(name.partition("#")[0], -1) < self._number for name in flow.names_in(domain)
        )


def declaration_of(symbol: Symbol, domain: ir.Domain, formula: ir.Expr | None, span: Span) -> ir.Declaration:
    if symbol.sort == SET:
        return ir.SetDeclaration(symbol.store, domain, len(symbol.holds), formula, span=span)
    return ir.ParameterDeclaration(
        symbol.store, domain, not any(STRING in kinds for kinds in symbol.holds), formula, span=span
    )


def _open_declarations(symbol: Symbol) -> Iterator[ir.Declaration]:
    span = symbol.span
    entries = (
        ir.Entry((ir.Dummy(f"#{place}", span=span),), ir.Unbounded(span=span), span=span)
        for place in range(len(symbol.keys))
    )
    domain = ir.Domain(tuple(entries), span=span)
    if symbol.tracks_kind:
        yield ir.ParameterDeclaration(symbol.kind_store, domain, False, default=ir.Literal(REAL, span=span), span=span)
    if symbol.domain is not None:
        return
    if symbol.sort == TUPLE:
        yield from (
            ir.ParameterDeclaration(symbol.part_store(place), domain, False, span=span)
            for place in range(len(symbol.holds))
        )
    else:
        yield (
            declaration_of(symbol, domain, None, span)
            if symbol.sort in (SET, PARAMETER)
            else ir.VariableDeclaration(symbol.store, domain, span=span)
        )


def _may_part(statement: ir.Statement) -> bool:
    """Whether each statement inside may get loops of its own."""
    if not isinstance(statement, ir.Loop | ir.If):
        return True
    inside = list(flow.statements_in(statement))
    simple = [inner for inner in inside if not isinstance(inner, ir.Loop | ir.If)]
    if any(isinstance(inner, ir.Fill) for inner in simple) or (len(simple) > 1 and sum(map(draws, simple)) > 1):
        return False
    return all(flow.has_independent_rounds(inner) for inner in inside if isinstance(inner, ir.Loop))


def _leaves(statement: ir.Statement, domain: ir.Domain, written: set[str]) -> list[_Leaf] | None:
    span = statement.span
    if merged := _as_one_assignment(statement):
        return [_Leaf(domain, *merged)]
    match statement:
        case ir.Introduce() | ir.Fill() | ir.Constraint() | ir.Objective() | ir.Check():
            return [_Leaf(domain, statement)]
        case ir.Loop(inner, body):
            parts = [(inner, body)]
        case ir.If(test, then, otherwise):
            parts = [
                (ir.Domain((), test, span=span), then),
                (ir.Domain((), call("not", test, span=span), span=span), otherwise),
            ]
        case _:
            return None
    if draws(parts[0][0]) or not written.isdisjoint(flow.names_in(parts[0][0])):
        return None
    found = [_leaves(one, nested(domain, inner), written) for inner, body in parts for one in body]
    return None if None in found else [leaf for leaves in found for leaf in leaves or ()]


def _as_one_assignment(statement: ir.Statement) -> tuple[ir.Assign, int] | None:
    """Alternatives that all assign the same member are one assignment of a choice."""
    match statement:
        case ir.Assign():
            return statement, 1
        case ir.If(test, (then,), (otherwise,)):
            first, second = _as_one_assignment(then), _as_one_assignment(otherwise)
            if first and second and alike(first[0].target, second[0].target):
                return evolve(first[0], value=choice(test, first[0].value, second[0].value)), first[1] + second[1]
    return None


def nested(outer: ir.Domain, inner: ir.Domain) -> ir.Domain:
    """A condition that guards later loops goes into the set of the loop before it, or else of the one after."""
    if both := joined(outer, inner):
        return both
    assert outer.condition
    if outer.entries:
        *before, last = outer.entries
        members = ir.SetOf(
            ir.Domain((last,), outer.condition, span=last.span), tuple(map(ir.value_of, last.pattern)), span=last.span
        )
        return evolve(inner, entries=(*before, evolve(last, set=members), *inner.entries))
    first, *after = inner.entries
    guarded = choice(outer.condition, first.set, ir.Tuples((), span=first.span))
    return evolve(inner, entries=(evolve(first, set=guarded), *after))
