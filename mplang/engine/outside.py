"""Values that a host program hands in for sets and parameters, and reads back from them."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import evolve

from mplang import ir
from mplang.core.arrays import Array, Columns, Ints, joined, joined_columns, spread
from mplang.core.diagnostics import Fault, suggestion
from mplang.core.source import Places, Span
from mplang.engine.domains import expand
from mplang.engine.evaluate import codes, number, set_value
from mplang.engine.frame import Frame
from mplang.engine.run import Run
from mplang.engine.stores.parameters import Parameter
from mplang.engine.stores.sets import DeclaredSet
from mplang.engine.stores.spaces import Grid
from mplang.engine.stores.store import Store
from mplang.ir.flow import names_in


class Shape(NamedTuple):
    """What a name needs. An arity of 0 is not known, and only a product of sets has axes."""

    is_set: bool
    subscripts: int
    arity: int
    axes: list[Columns] | None


class Content(NamedTuple):
    """A parameter has one value for each key. A set has a count of tuples for each."""

    keys: Columns
    values: Ints
    tuples: Columns = ()


Supplier: TypeAlias = Callable[[Shape], Content]


def without_own_values(program: ir.Program, names: Collection[str]) -> ir.Program:
    """The named sets and parameters keep their checks and their defaults, and nothing else."""
    if not names:
        return program
    known = [s.name for s in program.statements if isinstance(s, ir.SetDeclaration | ir.ParameterDeclaration)]
    for name in names:
        if name not in known:
            message = f"data is given for {name}, but the model has no such set or parameter"
            raise Fault("unknown-name", message, None, *suggestion(name, known))
    data = {name: blocks for name, blocks in program.data.items() if name not in names}
    return evolve(program, statements=tuple(_stripped(program, names)), data=data)


def _stripped(program: ir.Program, names: Collection[str]) -> Iterator[ir.Statement]:
    for statement in program.statements:
        match statement:
            case ir.SetDeclaration(name) if name in names:
                yield evolve(statement, formula=None)
            case ir.ParameterDeclaration(name) if name in names:
                defaults = (
                    block.default for block in program.data.get(name, ()) if isinstance(block, ir.ParameterData)
                )
                yield evolve(statement, formula=None, default=next(defaults, None) or statement.default)
            case ir.Fill(name) if name in names:
                yield evolve(statement, blocks=())
            case ir.Complete(name) if name in names:
                yield ir.Fill(name, (), span=statement.span)
            case ir.ReadTable(keys_into=into, values=values):
                kept = tuple(v for v in values if not (isinstance(v.content, ir.Reference) and v.content.name in names))
                if kept or (into and into not in names) or not (values or into):
                    yield evolve(statement, keys_into=None if into in names else into, values=kept)
            case ir.Assign() | ir.Loop() | ir.If() | ir.While():
                yield from _without_assignments([statement], names)
            case _:
                yield statement


def _without_assignments(statements: Iterable[ir.Statement], names: Collection[str]) -> Iterator[ir.Statement]:
    for statement in statements:
        match statement:
            case ir.Assign(ir.Reference(name), value) if name in names:
                if name in names_in(value):
                    message = f"data is given for {name}, but the model works it out from its own earlier values"
                    raise Fault("changing-data", message, statement.span)
            case ir.Fill(name) if name in names:
                pass
            case ir.Loop() | ir.While():
                yield evolve(statement, body=tuple(_without_assignments(statement.body, names)))
            case ir.If(condition):
                branches = (tuple(_without_assignments(part, names)) for part in (statement.then, statement.otherwise))
                yield ir.If(condition, *branches, span=statement.span)
            case _:
                yield statement


def take_from_outside(run: Run, name: str, supplier: Supplier) -> None:
    """The supplier is asked when the name is first needed, since only then is its domain known."""
    store = run.stores[name]
    span = store.declaration.span

    def supply() -> None:
        axes = [table.columns for _, table in store.space.factors] if isinstance(store.space, Grid) else None
        is_set = isinstance(store, DeclaredSet)
        try:
            content = supplier(Shape(is_set, len(store.space.dummies), store.declaration.arity if is_set else 0, axes))
        except Fault as fault:
            raise fault.at(span) from None
        places = _all_at(span, len(content.values))
        if isinstance(store, DeclaredSet):
            if len(content.values):
                store.supply(
                    ir.SetData(
                        content.keys, places, content.values, content.tuples, _all_at(span, content.values.sum())
                    )
                )
        else:
            assert isinstance(store, Parameter)
            store.supply(ir.ParameterData(content.keys, content.values, places, span))

    store.defer(supply)


def _all_at(span: Span, count: int) -> Places:
    return Places(span.source, np.broadcast_to(span.start, count), np.broadcast_to(span.end, count))


def content_of(store: Store[Any]) -> Content:
    """All the members that have values, in the order of the domain; without a formula, in that of the data."""
    run, dummies = store.run, store.space.dummies
    member = _member(store)
    store.prepare()
    if store.has_formula:
        chunks = expand(store.domain, Frame(run), [member])
    else:
        chunks = iter([store.space.bind(store.index.columns, Frame(run, store.count))] if store.count else [])
    keys: list[Columns] = []
    values: list[Array] = []
    tuples: list[Columns] = []
    for chunk in chunks:
        keys.append(chunk.full_columns(dummies))
        if isinstance(store, DeclaredSet):
            owners, columns = set_value(member, chunk).listed.flattened(chunk.size)
            values.append(np.bincount(owners, minlength=chunk.size))
            tuples += [columns] if len(owners) else []
        else:
            values.append(spread(codes(member, chunk), chunk.size))
    arity = len(tuples[0]) if tuples else store.declaration.arity or 1 if isinstance(store, DeclaredSet) else 0
    return Content(joined_columns(keys, len(dummies)), joined(values), joined_columns(tuples, arity))


def idle_value(store: Store[Any], key: Columns) -> float:
    """A value for a member of a variable that no row uses: the one nearest to zero."""
    member = _member(store)
    frame = Frame(store.run).bind(store.space.dummies, key)
    lower, upper = (
        number(ir.Suffix(store.name, member.subscripts, side, span=member.span), frame) for side in ("lower", "upper")
    )
    return float(np.clip(0, lower, upper)[0])


def _member(store: Store[Any]) -> ir.Reference:
    return ir.member_at(store.name, store.space.dummies, store.declaration.span)
