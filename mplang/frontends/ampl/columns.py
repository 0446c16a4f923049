"""Gives rows the terms that `coeff`, `cover`, `obj`, `from` and `to` state in the declarations of variables."""

from collections.abc import Iterator
from typing import TypeVar

from mplang import ir
from mplang.core.records import evolve
from mplang.frontends.ampl.scope import Coefficient, Scope, ToCome
from mplang.ir.build import all_of, both, call, indices, literal, restricted, total
from mplang.ir.domains import dummies_of, free_dummies
from mplang.ir.scopes import at_values
from mplang.ir.walk import rewritten

_Node = TypeVar("_Node", bound=ir.Node)


def completed(node: _Node, row: ir.Declaration, scope: Scope) -> _Node:
    """A part of the row, with the terms so far in the place of `to_come`."""
    if row.name not in scope.coefficients:
        return node
    terms = total([(False, _sum(part, row.domain)) for part in scope.coefficients[row.name]], row)
    return rewritten(node, lambda part: terms if isinstance(part, ToCome) else part)


def _sum(coefficient: Coefficient, row: ir.Domain) -> ir.Expr:
    domain, term, tests = coefficient.domain, coefficient.term, []
    subscripts, own = list(coefficient.row), indices(row.dummies, row)
    for place, index in enumerate(own):
        if sliced := _sliced(domain, subscripts[place], index):
            names = list(free_dummies(subscripts[place]))
            domain, term = at_values(sliced, names, [index]), at_values(term, names, [index])
            subscripts = [at_values(part, names, [index]) for part in subscripts]
        else:
            tests.append(place)
    domain = restricted(domain, *(call("=", subscripts[place], own[place]) for place in tests))
    return ir.Reduce("sum", domain, term, span=term.span) if domain.entries or domain.condition else term


def _sliced(domain: ir.Domain, subscript: ir.Expr, index: ir.Expr) -> ir.Domain | None:
    """Where a subscript of the row is one of several dummies of a loop, the loop becomes a slice."""
    for place, entry in enumerate(domain.entries):
        if isinstance(subscript, ir.Index) and subscript.name in dummies_of(entry) and len(dummies_of(entry)) > 1:
            pattern = (index if isinstance(p, ir.Dummy) and p.name == subscript.name else p for p in entry.pattern)
            entries = list(domain.entries)
            entries[place] = evolve(entry, pattern=tuple(pattern))
            return evolve(domain, entries=tuple(entries))
    return None


def checks(row: ir.Declaration, scope: Scope) -> Iterator[ir.Check]:
    """A coefficient for a row that does not exist would otherwise be lost."""
    if inside := membership(row.domain):
        for domain, subscripts, term in scope.coefficients.get(row.name, ()):
            message = literal(f"this is outside the domain of {row.name}", term)
            yield ir.Check(domain, both(at_values(inside, row.domain.dummies, subscripts)), message, span=term.span)


def membership(domain: ir.Domain) -> ir.Expr | None:
    """That its dummies have the values of one of its tuples."""
    tests = (ir.Member(tuple(map(ir.value_of, each.pattern)), each.set, span=each.span) for each in domain.entries)
    return all_of(*tests, domain.condition)
