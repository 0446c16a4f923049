"""Values that a host program hands in for sets and parameters, and reads back from them."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mplang import ir
from mplang.core.arrays import Array, Bools, Columns, Ints, joined, joined_columns, spread
from mplang.core.diagnostics import Fault, suggestion
from mplang.core.records import evolve
from mplang.core.source import Places, Span
from mplang.core.symbols import Scalar
from mplang.engine.analysis.subscript_names import Subscript, SubscriptNames
from mplang.engine.context import Context
from mplang.engine.evaluate import codes, connect, logic, number, set_value
from mplang.engine.planning.domains import expand
from mplang.engine.stores.parameters import Parameter
from mplang.engine.stores.sets import DeclaredSet
from mplang.engine.stores.spaces import Grid, Space, space_of
from mplang.engine.stores.store import Store, stores_of
from mplang.engine.values.frame import Frame
from mplang.ir.flow import names_in, writes


class Shape:
    """What a set or parameter needs of its data."""

    def __init__(self, store: Store[Any], names: SubscriptNames) -> None:
        self._store, self._names = store, names
        self.is_set = isinstance(store, DeclaredSet)
        self.is_numeric = isinstance(store, Parameter) and store.declaration.numeric
        self.has_default = store.has_formula
        self.arity: int = store.declaration.arity if self.is_set else 0  # 0 if the model does not declare it
        self.axes = _axes(store.space)
        self.is_open = store.domain.is_open
        self.cells: Cells | None = None  # a supplier may note where its content stood

    @cached_property
    def subscripts(self) -> list[Subscript]:
        domain = self._store.domain
        members: list[Ints | None] = [column for axis in self.axes or () for column in axis]
        for entry in domain.entries if self.axes is None else ():
            alone = ir.Domain((entry,), span=entry.span)
            known = [column for axis in _axes(space_of(alone, self._store.context)) or () for column in axis]
            members += known or [None] * len(alone.dummies)
        return [named._replace(members=own) for named, own in zip(self._names.of_domain(domain), members, strict=True)]

    def components(self, arity: int) -> list[Subscript]:
        return self._names.of_components(self._store.name, arity)

    def likely_arity(self) -> int:
        return self._names.arity(self._store.name)

    def inside(self, subscripts: Columns) -> Bools:
        """Which of these are in the domain."""
        space, size = self._store.space, len(subscripts[0])
        keys = [spread(key, size) for key in space.keys(subscripts)]
        result = keys[0] >= 0 if isinstance(space, Grid) else np.ones(size, bool)
        if space.tests and result.any():
            frame = space.bind([key[result] for key in keys], Frame(self._store.context, int(result.sum())))
            result[result.copy()] = connect("and", [partial(logic, test) for test in space.tests], frame)
        return result

    def outside(self, key: tuple[Scalar, ...]) -> Fault:
        return self._store.outside(key)


def _axes(space: Space) -> list[Columns] | None:
    """Only a product of sets has them."""
    return [table.columns for _, table in space.factors] if isinstance(space, Grid) else None


class Content(NamedTuple):
    """A parameter has one value for each key. A set has a count of tuples for each."""

    keys: Columns
    values: Ints
    tuples: Columns = ()


class Cells(NamedTuple):
    """Names the cell of each value of a parameter's content, or of each tuple of a set's."""

    content: Content
    name: Callable[[int], str]


Supplier: TypeAlias = Callable[[Shape], Content]


def require_declared(program: ir.Program, names: Iterable[str]) -> None:
    known = [s.name for s in program.statements if isinstance(s, ir.SetDeclaration | ir.ParameterDeclaration)]
    for name in names:
        if name not in known:
            message = f"data is given for {name}, but the model has no such set or parameter"
            raise Fault("unknown-name", message, None, *suggestion(name, known))


def without_own_values(program: ir.Program, names: Collection[str]) -> ir.Program:
    """The named sets and parameters keep their checks and their defaults, and nothing else."""
    if not names:
        return program
    require_declared(program, names)
    data = {name: blocks for name, blocks in program.data.items() if name not in names}
    return evolve(program, statements=tuple(_stripped(program, names)), data=data)


def with_defaults(program: ir.Program, defaults: Mapping[str, Scalar]) -> ir.Program:
    """Each takes the place of any default that a data section gives."""
    if not defaults:
        return program
    data = dict(program.data)
    for statement in program.statements:
        if isinstance(statement, ir.ParameterDeclaration) and statement.name in defaults:
            span, default = statement.span, ir.Literal(defaults[statement.name], span=statement.span)
            none = ir.ParameterData([], np.empty(0, np.int64), all_at(span, 0), span, default)
            data[statement.name] = (none, *data.get(statement.name, ()))
    return evolve(program, data=data)


def with_contents(program: ir.Program, contents: Mapping[str, Content]) -> ir.Program:
    """As if its data section had them."""
    program = without_own_values(program, contents)
    data = dict(program.data)
    for statement in program.statements:
        if isinstance(statement, ir.Declaration) and (content := contents.get(statement.name)) and len(content.values):
            keys, values, tuples = content
            span, places = statement.span, all_at(statement.span, len(values))
            if isinstance(statement, ir.SetDeclaration):
                data[statement.name] = (ir.SetData(keys, places, values, tuples, all_at(span, int(values.sum()))),)
            else:
                data[statement.name] = (ir.ParameterData(keys, values, places, span),)
    return evolve(program, data=data)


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
                if len(kept) == len(values) and into not in names:
                    yield statement
                elif kept or (into and into not in names):
                    yield evolve(statement, keys_into=None if into in names else into, values=kept)
            case _ if not writes(statement).keys().isdisjoint(names):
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
            case ir.Fill(name) | ir.Supply(name) | ir.Forget(name) if name in names:
                pass
            case ir.Loop() | ir.While():
                yield evolve(statement, body=tuple(_without_assignments(statement.body, names)))
            case ir.If(condition):
                branches = (tuple(_without_assignments(part, names)) for part in (statement.then, statement.otherwise))
                yield ir.If(condition, *branches, span=statement.span)
            case _:
                yield statement


def take_host_data(context: Context, suppliers: Mapping[str, Supplier], written: ir.Program) -> None:
    """The program as it was `written` still has the formulas that the data replaces, and the names in them."""
    names = SubscriptNames(written.statements)
    for name, supplier in suppliers.items():
        _supply_later(stores_of(context)[name], supplier, names, written)


def _supply_later(store: Store[Any], supplier: Supplier, names: SubscriptNames, written: ir.Program) -> None:
    """The supplier is asked when the name is first needed, since only then is its domain known."""
    span = store.declaration.span

    def supply() -> None:
        try:
            content = supplier(shape := Shape(store, names))
        except Fault as fault:
            raise fault.at(span) from None
        if store.has_formula and store.space.dummies:
            from mplang.engine.stores.lost_data import warn_of_lost_data

            warn_of_lost_data(store, content.keys if len(content.values) else (), shape.inside, written)
        places = all_at(span, len(content.values))
        cell = shape.cells.name if shape.cells and shape.cells.content is content else None
        if isinstance(store, DeclaredSet):
            if len(content.values):
                members = evolve(all_at(span, content.values.sum()), cell=cell)
                store.supply(ir.SetData(content.keys, places, content.values, content.tuples, members))
        else:
            assert isinstance(store, Parameter)
            store.supply(ir.ParameterData(content.keys, content.values, evolve(places, cell=cell), span))

    store.defer(supply)


def all_at(span: Span, count: int) -> Places:
    return Places(span.source, np.broadcast_to(span.start, count), np.broadcast_to(span.end, count))


def content_of(store: Store[Any], given_only: bool = False) -> Content:
    """All the members that have values, in the order of the domain; without a formula, in that of the data."""
    context, dummies = store.context, store.space.dummies
    member = _member(store)
    store.prepare()
    if store.has_formula and not given_only:
        chunks = expand(store.domain, Frame(context), [member])
    else:
        count = store.given_count if store.has_formula else store.count
        stored = [column[:count] for column in store.index.columns]
        chunks = iter([store.space.bind(stored, Frame(context, count))] if count else [])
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


def idle_value(store: Store[Any], key: Columns, bounds: Mapping[str, float]) -> float:
    """A value for a member of a variable that no row uses: the one nearest to zero. `bounds` replace its own."""
    member = _member(store)
    frame = Frame(store.context).bind(store.space.dummies, key)
    lower, upper = (
        number(ir.Suffix(store.name, member.subscripts, side, span=member.span), frame) for side in ("lower", "upper")
    )
    return float(np.clip(0, bounds.get("lower", lower[0]), bounds.get("upper", upper[0])))


def _member(store: Store[Any]) -> ir.Reference:
    return ir.member_at(store.name, store.space.dummies, store.declaration.span)
