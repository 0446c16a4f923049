"""The domain of a declared name: how subscripts become keys, and which of them are inside."""

from collections.abc import Sequence
from math import prod

import numpy as np

from mplang import ir
from mplang.core.arrays import Columns, Ints, least, slices_of
from mplang.core.diagnostics import Fault
from mplang.engine.context import Context
from mplang.engine.evaluate import codes, set_value, tuple_codes
from mplang.engine.values.frame import Frame
from mplang.engine.values.sets import Listed, SetTable, factors_of

_LONGEST_RANGE = 1 << 24


class Space:
    """Any domain. The keys are the subscripts themselves."""

    room: int | None = None
    is_point = False  # it has one member, with no subscripts and the key 0

    def __init__(self, domain: ir.Domain, tests: Sequence[ir.Expr]) -> None:
        self.dummies = domain.dummies
        self.width = len(self.dummies)
        self.tests = tests  # what is left to test of a key, to know that it is inside

    def locate(self, subscripts: Sequence[ir.Expr], frame: Frame) -> Columns:
        return tuple_codes(subscripts, frame)

    def keys(self, subscripts: Columns) -> Columns:
        return subscripts

    def subscripts(self, keys: Columns) -> Columns:
        return keys

    def bind(self, keys: Columns, frame: Frame) -> Frame:
        return frame.bind(self.dummies, keys)


class Grid(Space):
    """A product of sets. A key is one integer, found by arithmetic, and -1 off the grid."""

    def __init__(self, domain: ir.Domain, tables: Sequence[SetTable]) -> None:
        super().__init__(domain, list(filter(None, [domain.condition])))
        self.width, self.room = 1, prod(table.size for table in tables)
        self.is_point = not tables and not self.tests
        self.factors: list[tuple[slice, SetTable]] = []
        start = 0
        for table in tables:
            self.factors.append((slice(start, start + len(table.columns)), table))
            start += len(table.columns)

    def locate(self, subscripts: Sequence[ir.Expr], frame: Frame) -> Columns:
        if frame.context.effects.possible and frame.effects.interleave(subscripts):
            return self.keys(tuple_codes(subscripts, frame))
        positions, misses = [], []
        for part, table in self.factors:
            if (found := frame.positions_in(table, some := subscripts[part])) is None:
                if (found := frame.found_in(table, some)) is None:
                    found = table.find([codes(subscript, frame) for subscript in some])
                misses.append(found)
            positions.append(found)
        return self._combined(positions, misses)

    def keys(self, subscripts: Columns) -> Columns:
        positions = [table.find(subscripts[part]) for part, table in self.factors]
        return self._combined(positions, positions)

    def _combined(self, positions: list[Ints], uncertain: list[Ints]) -> Columns:
        key: Ints = positions[0].astype(np.int64, copy=False) if positions else np.zeros(1, np.int64)
        for (_, table), position in zip(self.factors[1:], positions[1:], strict=True):
            key = key * table.size
            key = np.add(key, position, out=key if len(key) == len(position) else None)
        for position in uncertain:
            if len(position) and least(position) < 0:
                key = np.where(position < 0, -1, key)
        return [key]

    def _positions(self, keys: Columns) -> list[Ints]:
        positions: list[Ints] = []
        key = keys[0]
        for _, table in self.factors[:0:-1]:
            higher = key // max(table.size, 1)
            positions.insert(0, key - higher * table.size)
            key = higher
        return [key, *positions][: len(self.factors)]

    def subscripts(self, keys: Columns) -> Columns:
        result = [np.empty(len(keys[0]), column.dtype) for _, table in self.factors for column in table.columns]
        for rows in slices_of(len(keys[0])):
            for (part, table), positions in zip(self.factors, self._positions([keys[0][rows]]), strict=True):
                for column, subscripts in zip(table.columns, result[part], strict=True):
                    subscripts[rows] = column.take(positions)
        return result

    def bind(self, keys: Columns, frame: Frame) -> Frame:
        for (part, table), positions in zip(self.factors, self._positions(keys), strict=True):
            frame = frame.walk(table, {name: place for place, name in enumerate(self.dummies[part])}, positions, None)
        return frame


def space_of(domain: ir.Domain, context: Context) -> Space:
    if domain.is_open:
        return Space(domain, ())
    tables = _grid_tables(domain, context)
    if tables is None or prod(table.size for table in tables) >= 2**62:
        return Space(domain, context.facts.membership_tests(domain))
    return Grid(domain, tables)


def _grid_tables(domain: ir.Domain, context: Context) -> list[SetTable] | None:
    tables = []
    for entry in domain.entries:
        if context.facts[entry].free or not _is_cheap(entry.set) or not context.effects.is_pure(entry):
            return None
        if not all(isinstance(part, ir.Dummy) for part in entry.pattern):
            return None
        try:
            factors = factors_of(set_value(entry.set, Frame(context)))
        except Fault:  # it is raised again if a subscript has to be tested against this set
            return None
        if any(not isinstance(factor, Listed) and factor.sizes()[0] > _LONGEST_RANGE for factor in factors):
            return None
        if sum(factor.arity for factor in factors) != len(entry.pattern):
            return None
        tables += [factor.as_table() for factor in factors]
    return tables


def _is_cheap(node: ir.Expr) -> bool:
    """A set that a domain builds by looping is better asked about single tuples."""
    if isinstance(node, ir.SetOperation):
        return _is_cheap(node.left) and _is_cheap(node.right)
    return not isinstance(node, ir.SetOf)
