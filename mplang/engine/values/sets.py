"""Sets, one for each row of a frame. Ranges and products are not listed until they must be."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from itertools import accumulate

import numpy as np

from mplang.core.arrays import (
    Bools,
    Columns,
    Floats,
    Ints,
    any_true,
    common_size,
    first_true,
    gather,
    offsets_of,
    owners_of,
    ranges,
    ranks_of,
    spread,
    stable_order,
)
from mplang.core.keys import KeyIndex
from mplang.core.limits import require_within
from mplang.core.source import Span
from mplang.core.symbols import STRINGS, code_numbers, is_string, number_codes

FIRST = np.zeros(1, np.int64)


class SetTable:
    """Some sets of tuples, one after another: set k is the tuples offsets[k] to offsets[k + 1]."""

    def __init__(self, columns: Columns, offsets: Ints | None = None) -> None:
        self.columns = columns
        self.size = len(columns[0]) if columns else 0
        self.offsets = np.array([0, self.size]) if offsets is None else offsets
        self.is_single = len(self.offsets) == 2
        self.first_sample: tuple[bool, ...] | None = None
        self._indexes: dict[tuple[int, ...], KeyIndex] = {}

    @classmethod
    def grouped(cls, count: int, owners: Ints, columns: Columns) -> SetTable:
        """`count` sets, from tuples that each name the set they belong to."""
        if count == 1:
            return cls(columns, np.array([0, len(owners)]))
        if any_true(owners[1:] < owners[:-1]):
            order = stable_order(owners)
            columns = [column.take(order) for column in columns]
        return cls(columns, offsets_of(np.bincount(owners, minlength=count)))

    def sample_at(self, position: int) -> tuple[bool, ...]:
        return tuple([STRINGS <= column.item(position) < 2 * STRINGS for column in self.columns])

    def index(self, components: tuple[int, ...]) -> KeyIndex:
        """An index on some components; where there are several sets, after the number of the set."""
        if components not in self._indexes:
            owners = [] if self.is_single else [owners_of(np.diff(self.offsets))]
            self._indexes[components] = KeyIndex([*owners, *(self.columns[k] for k in components)])
        return self._indexes[components]

    def find(self, columns: Columns, which: Ints = FIRST) -> Ints:
        """The position of each tuple in set `which`, or -1."""
        if not self.size:
            return np.full(common_size([which, *columns]), -1)
        return self.index(tuple(range(len(columns)))).find(columns if self.is_single else [which, *columns])


class SetValue:
    """The arity of an empty set may be 0, which then goes with every other.

    It is no ABC, since that would make `isinstance` slow.
    """

    arity: int

    @abstractmethod
    def sizes(self) -> Floats: ...

    @abstractmethod
    def take(self, rows: Ints | None) -> SetValue: ...

    @abstractmethod
    def contains(self, columns: Columns) -> Bools: ...

    @abstractmethod
    def sample(self) -> tuple[bool, ...] | None:
        """Which components of some member are strings; None if no row's set has a member."""

    @property
    @abstractmethod
    def listed(self) -> Listed: ...

    def as_table(self) -> SetTable:
        """A set that is the same for every row, alone in a table."""
        listed = self.listed
        return listed.table if listed.table.is_single else listed.compacted().table


class Listed(SetValue):
    """Row k has the set which[k] of the table."""

    def __init__(self, table: SetTable, which: Ints = FIRST) -> None:
        self.table, self.which = table, FIRST if table.is_single else which
        self.arity = len(table.columns)

    @classmethod
    def grouped(cls, count: int, owners: Ints, columns: Columns) -> Listed:
        return cls(SetTable.grouped(count, owners, columns), np.arange(count))

    def sizes(self) -> Floats:
        return np.array([float(self.table.size)]) if self.table.is_single else self.extents()[1].astype(np.float64)

    def extents(self) -> tuple[Ints, Ints]:
        if self.table.is_single:
            return FIRST, np.array([self.table.size])
        starts = self.table.offsets.take(self.which)
        return starts, self.table.offsets.take(self.which + 1) - starts

    def take(self, rows: Ints | None) -> Listed:
        return Listed(self.table, gather(self.which, rows))

    def contains(self, columns: Columns) -> Bools:
        return self.table.find(columns, self.which) >= 0

    def sample(self) -> tuple[bool, ...] | None:
        if not (table := self.table).size:
            return None
        if table.is_single:
            table.first_sample = table.first_sample or table.sample_at(0)
            return table.first_sample
        starts, counts = self.extents()
        return None if (row := first_true(counts > 0)) is None else table.sample_at(starts.item(row))

    @property
    def listed(self) -> Listed:
        return self

    def flattened(self, size: int) -> tuple[Ints, list[Ints]]:
        """The tuples of `size` rows' sets, and the row that each belongs to."""
        if size == 1 and self.table.is_single:
            require_listable(self.table.size)
            return np.zeros(self.table.size, np.int64), list(self.table.columns)
        starts, counts = (spread(values, size) for values in self.extents())
        require_listable(counts)
        positions = ranges(starts, counts)
        return owners_of(counts), [column.take(positions) for column in self.table.columns]

    def compacted(self) -> Listed:
        """The same sets in a table that holds no others."""
        used = KeyIndex([self.which])
        count = len(used.first)
        return Listed(SetTable.grouped(count, *Listed(self.table, self.which[used.first]).flattened(count)), used.ids)

    def matches(self, fixed: Mapping[int, Ints]) -> tuple[Ints, Ints, Ints | None]:
        """For each row, the tuples with these components: a start and a count in a list of positions."""
        if not fixed:
            return *self.extents(), None
        index = self.table.index(tuple(fixed))
        keys = list(fixed.values())
        return *index.matches(keys if self.table.is_single else [self.which, *keys]), index.order


class Progression(SetValue):
    """start + k * step for k in range(count)."""

    arity = 1

    def __init__(self, start: Floats, step: Floats, count: Ints) -> None:
        self.start, self.step, self.count = start, step, count

    def sizes(self) -> Floats:
        return self.count.astype(np.float64)

    def take(self, rows: Ints | None) -> Progression:
        if common_size([self.start, self.step, self.count]) == 1:
            return self
        return Progression(gather(self.start, rows), gather(self.step, rows), gather(self.count, rows))

    def contains(self, columns: Columns) -> Bools:
        values = code_numbers(columns[0])
        rank = np.floor((values - self.start) / self.step + 0.5)
        found: Bools = (rank >= 0) & (rank < self.count) & (self.start + rank * self.step == values)
        return found & ~is_string(columns[0])

    def sample(self) -> tuple[bool, ...] | None:
        return (False,) if self.count.any() else None

    @property
    def is_one_table(self) -> bool:
        """A loop over a table finds the members of what is declared on it without a look-up."""
        return "listed" in vars(self) and self.listed.table.is_single

    def member(self, rows: Ints, ranks: Ints) -> Ints:
        return number_codes(gather(self.start, rows) + ranks * gather(self.step, rows))

    @cached_property
    def listed(self) -> Listed:
        size = common_size([self.start, self.step, self.count])
        counts = spread(self.count, size)
        require_listable(counts)
        owners = owners_of(counts)
        return Listed.grouped(size, owners, [self.member(owners, ranks_of(counts))])


class Product(SetValue):
    def __init__(self, factors: Sequence[SetValue]) -> None:
        self.factors: list[SetValue] = [part for factor in factors for part in factors_of(factor)]
        self.arity = sum(factor.arity for factor in self.factors)

    def sizes(self) -> Floats:
        return reduce(np.multiply, (factor.sizes() for factor in self.factors))

    def take(self, rows: Ints | None) -> Product:
        return Product([factor.take(rows) for factor in self.factors])

    def contains(self, columns: Columns) -> Bools:
        parts = zip(self.factors, self.slices(), strict=True)
        return reduce(np.logical_and, (factor.contains(columns[part]) for factor, part in parts))

    def sample(self) -> tuple[bool, ...] | None:
        samples = [factor.sample() for factor in self.factors]
        return None if None in samples else tuple(part for sample in samples for part in sample or ())

    def slices(self) -> list[slice]:
        """Which components come from each factor."""
        ends = accumulate(factor.arity for factor in self.factors)
        return [slice(end - factor.arity, end) for factor, end in zip(self.factors, ends, strict=True)]

    @cached_property
    def listed(self) -> Listed:
        require_listable(self.sizes())
        factors = [factor.listed for factor in self.factors]
        size = common_size([factor.which for factor in factors])
        owners, columns = np.arange(size), list[Ints]()
        for factor in factors:
            rows, more = factor.take(owners).flattened(len(owners))
            owners, columns = owners.take(rows), [*(column.take(rows) for column in columns), *more]
        return Listed.grouped(size, owners, columns)


def factors_of(value: SetValue) -> list[SetValue]:
    return value.factors if isinstance(value, Product) else [value]


def require_listable(sizes: Floats | float, span: Span | None = None) -> None:
    total = sizes.sum() if isinstance(sizes, np.ndarray) else sizes
    require_within("members", float(total), "this needs a list of {} members of sets, or more", span)
