"""Sets without an end. They can be asked for a member and combined, but not listed."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np

from mplang.core.arrays import Bools, Columns, Floats, Ints, common_size, gather, joined, joined_columns, spread
from mplang.core.diagnostics import Fault
from mplang.core.symbols import Symbols, code_numbers, is_string
from mplang.engine.values.sets import Listed, Product, Progression, SetTable, SetValue, factors_of


class Unbounded(SetValue):
    """The numbers from low to high, of which there may be none, and perhaps all strings."""

    arity = 1

    def __init__(self, low: float, high: float, strings: bool) -> None:
        self.low, self.high, self.strings = low, high, strings

    def sizes(self) -> Floats:
        return np.array([inf])

    def take(self, rows: Ints | None) -> Unbounded:
        return self

    def contains(self, columns: Columns) -> Bools:
        values = code_numbers(columns[0])
        return np.where(is_string(columns[0]), self.strings, (self.low <= values) & (values <= self.high))

    def sample(self) -> tuple[bool, ...]:
        return (self.low > self.high,)

    @property
    def listed(self) -> Listed:
        raise Fault("infinite-set", "this set is infinite, so its members cannot be listed")


class Varied(SetValue):
    """Row k has the set values[which[k]], and some of these are unbounded."""

    def __init__(self, values: Sequence[SetValue], which: Ints) -> None:
        self.values, self.which, self.arity = values, which, max(value.arity for value in values)

    def sizes(self) -> Floats:
        return np.array([value.sizes()[0] for value in self.values]).take(self.which)

    def take(self, rows: Ints | None) -> SetValue:
        which = gather(self.which, rows)
        return self.values[which[0]] if len(which) == 1 else Varied(self.values, which)

    def contains(self, columns: Columns) -> Bools:
        size = common_size([self.which, *columns])
        found = np.zeros(size, bool)
        for place, value in enumerate(self.values):
            if value.sample() and len(rows := np.flatnonzero(spread(self.which, size) == place)):
                found[rows] = value.contains([gather(column, rows) for column in columns])
        return found

    def sample(self) -> tuple[bool, ...] | None:
        return next(filter(None, (value.sample() for value in self.values)), None)

    @property
    def listed(self) -> Listed:
        used, which = np.unique(self.which, return_inverse=True)
        tables = [self.values[place].as_table() for place in used.tolist()]
        owners = joined([np.full(table.size, place) for place, table in enumerate(tables)])
        columns = joined_columns([table.columns for table in tables if table.size], self.arity)
        return Listed(SetTable.grouped(len(tables), owners, columns), which)


def is_unbounded(value: SetValue) -> bool:
    return any(isinstance(factor, Unbounded | Varied) for factor in factors_of(value))


def row_sets(value: SetValue, size: int) -> list[SetValue]:
    return [value.take(np.array([row])) for row in range(size)]


def varied(values: Sequence[SetValue]) -> SetValue:
    return values[0] if len(values) == 1 else Varied(values, np.arange(len(values)))


def union(left: SetValue, right: SetValue) -> SetValue:
    """Of two single sets. As in the language that has such sets, one that is unbounded swallows one that is not."""
    if not (isinstance(left, Unbounded) and isinstance(right, Unbounded)):
        return left if is_unbounded(left) else right
    low, high, strings = min(left.low, right.low), max(left.high, right.high), left.strings or right.strings
    return Unbounded(inf, -inf, True) if strings and (low, high) != (-inf, inf) else Unbounded(low, high, strings)


def intersection(left: SetValue, right: SetValue, symbols: Symbols) -> SetValue:
    """Of two single sets. What is left of an unbounded first operand is in rising order."""
    if isinstance(left, Unbounded) and isinstance(right, Unbounded):
        low, high, both = max(left.low, right.low), min(left.high, right.high), left.strings and right.strings
        if both or (low <= high and high - low == inf):
            return Unbounded(low, high, both)
        return (
            Progression(np.array([low]), np.ones(1), np.array([int(high - low + 1)]))
            if low <= high
            else Listed(SetTable([]))
        )
    if isinstance(left, Product) and isinstance(right, Product) and is_unbounded(left) and is_unbounded(right):
        return Product([intersection(*pair, symbols) for pair in zip(left.factors, right.factors, strict=True)])
    members, sieve = (right, left) if is_unbounded(left) else (left, right)
    columns = members.as_table().columns
    kept = np.flatnonzero(spread(sieve.contains(columns), len(columns[0]))) if columns else np.empty(0, np.int64)
    columns = [column.take(kept) for column in columns]
    if isinstance(left, Unbounded) and columns:
        columns = [
            symbols.encode(sorted(symbols.decode(columns[0]), key=lambda value: (isinstance(value, str), value)))
        ]
    return Listed(SetTable(columns))
