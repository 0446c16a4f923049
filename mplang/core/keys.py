"""Look-ups on tuples of integers, held as columns."""

from collections.abc import Iterable
from functools import cached_property
from itertools import count, repeat
from typing import TypeAlias

import numpy as np

from mplang.core.arrays import (
    Columns,
    DTypeLike,
    Growing,
    Ints,
    any_true,
    common_size,
    greatest,
    least,
    offsets_of,
    spread,
    stable_order,
    true_rows,
)

# A table with one cell for each possible key is used while it has at most this many cells for each real key.
_SPARSENESS = 16
_SMALL_TABLE = 1 << 12
_SMALL_GRID = 1 << 20
_FEW_ROWS = 32  # so many are grouped sooner by a dict
_Key: TypeAlias = int | tuple[int, ...]  # of one row
_ODD_FACTOR = 0x2545F4914F6CDD1D


class _Numbering:
    """Numbers the distinct values of one column in the order of their first occurrence."""

    def __init__(self, column: Ints) -> None:
        size = len(column)
        self._sorted: Ints | None = None
        low, high = least(column), greatest(column)
        self._below = low - 1
        if high - low <= max(_SMALL_TABLE, _SPARSENESS * size):
            cells, room = column - self._below, high - low + 3  # a spare cell at each end takes the misses
        else:
            self._sorted, cells = np.unique(column, return_inverse=True)
            room = len(self._sorted)
        rows = np.arange(size, dtype=np.int32 if size < 2**31 else np.int64)
        self._table: Ints = _unassigned(room, rows.dtype)
        self._table[cells[::-1]] = rows[::-1]  # the last one to be assigned stays
        if 4 * room < size:
            self.first: Ints = np.sort(self._table[self._table != -1]).astype(np.int64)
        else:
            self.first = true_rows(self._table.take(cells) == rows)
        self.ids: Ints = rows
        if len(self.first) < size:
            self._table[cells.take(self.first)] = rows[: len(self.first)]
            self.ids = self._table.take(cells)

    def find(self, column: Ints) -> Ints:
        if self._sorted is None:
            return self._table.take(column - self._below, mode="clip")
        cells = self._sorted.searchsorted(column)
        return np.where(self._sorted.take(cells, mode="clip") == column, self._table.take(cells, mode="clip"), -1)


class _TupleNumbering:
    """The same for the rows of some columns. A row is a number, with a digit for each column."""

    def __init__(self, columns: Columns) -> None:
        size = common_size(columns)
        self._digits = [_Numbering(spread(column, size)) for column in columns]
        self._squeezed: dict[int, _Numbering] = {}
        key, room = self._digits[0].ids, len(self._digits[0].first)
        for place, digit in enumerate(self._digits[1:], 1):
            if room * len(digit.first) >= 2**62:
                prefix = self._squeezed[place] = _Numbering(key)
                key, room = prefix.ids, len(prefix.first)
            key = np.multiply(key, len(digit.first), dtype=np.int64) + digit.ids
            room *= len(digit.first)
        self._whole = _Numbering(key) if len(columns) > 1 else self._digits[0]
        self.ids: Ints = self._whole.ids
        self.first: Ints = self._whole.first
        for digit in self._digits:
            del digit.ids

    def find(self, columns: Columns) -> Ints:
        key = misses = self._digits[0].find(columns[0])
        if len(columns) == 1:
            return key
        for place, digit in enumerate(self._digits[1:], 1):
            if place in self._squeezed:
                key = self._squeezed[place].find(key)
                misses = misses | key
            rank = digit.find(columns[place])
            key, misses = np.multiply(key, len(digit.first), dtype=np.int64) + rank, misses | rank
        key[misses < 0] = -1
        return self._whole.find(key)


class KeyIndex:
    """Groups equal rows of some columns. Groups are numbered in the order of their first rows."""

    def __init__(self, columns: Columns) -> None:
        self._groups: dict[_Key, int] | None = None
        self._numbering: _TupleNumbering | None = None
        if (size := common_size(columns)) > _FEW_ROWS:
            self._numbering = _TupleNumbering(columns)
            self.ids: Ints = self._numbering.ids
            self.first: Ints = self._numbering.first
            return
        keys = list(_keys(columns, size))
        groups = self._groups = dict(zip(dict.fromkeys(keys), count()))
        if len(groups) == size:
            self.ids, self.first = np.arange(size, dtype=np.int32), np.arange(size)
        else:
            self.ids = np.array(list(map(groups.get, keys)), np.int32)
            self.first = np.array(list(map(keys.index, groups)))

    def find(self, columns: Columns) -> Ints:
        """The group of each row of `columns`, or -1."""
        if not columns:
            return np.zeros(1, np.int64)
        size = common_size(columns)
        if not len(self.first):
            return _unassigned(size, np.int32)
        if self._groups and size <= _FEW_ROWS:
            return np.array(list(map(self._groups.get, _keys(columns, size), repeat(-1))), np.int32)
        if self._numbering is None:
            known = np.array(list(self._groups or ()), np.int64)
            self._numbering = _TupleNumbering(list(known.reshape(len(known), -1).T))
        return self._numbering.find(columns)

    def first_repeat(self) -> int | None:
        """The first row that equals an earlier one."""
        if len(self.first) == len(self.ids):
            return None
        return int((self.ids != np.arange(len(self.ids))).argmax())

    def matches(self, columns: Columns) -> tuple[Ints, Ints]:
        """For each row of `columns`, where its group starts in `order`, and how many rows it has."""
        groups, (starts, counts) = self.find(columns), self._extents
        return starts.take(groups), counts.take(groups)

    @cached_property
    def order(self) -> Ints:
        """The rows, group by group."""
        return stable_order(self.ids)

    @cached_property
    def _extents(self) -> tuple[Ints, Ints]:
        counts = np.bincount(self.ids, minlength=len(self.first) + 1)  # group -1 is the empty one at the end
        return offsets_of(counts)[:-1], counts


def first_repeat(columns: Columns) -> int | None:
    """The first row that equals an earlier one. It is quick where there is none."""
    if (size := common_size(columns)) <= _FEW_ROWS:
        may_repeat = size > 1 and len(set(_keys(columns, size))) < size
    else:
        hashes = np.zeros(size, np.int64)
        for column in columns:
            hashes *= _ODD_FACTOR
            hashes += column
        hashes.sort()
        may_repeat = any_true(hashes[1:] == hashes[:-1])
    return KeyIndex(columns).first_repeat() if may_repeat else None


def _keys(columns: Columns, size: int) -> Iterable[_Key]:
    if len(columns) == 1:
        keys: list[int] = columns[0].tolist()
        return keys
    lists = map(np.ndarray.tolist, columns)
    return zip(*[one * size if len(one) == 1 else one for one in lists], strict=True) if columns else [()]


def _unassigned(size: int, dtype: DTypeLike) -> Ints:
    table = np.empty(size, dtype)
    table.fill(-1)
    return table


class KeyMap:
    """Numbers keys in the order in which they are added. `room` says that keys are one integer in range(room)."""

    def __init__(self, arity: int, room: int | None = None) -> None:
        self.size = 0
        self._room = room
        self._columns = [Growing(np.int64) for _ in range(arity)]
        self._table: Ints | None = None
        self._levels: list[tuple[int, KeyIndex]] = []

    @property
    def columns(self) -> list[Ints]:
        return [column.values for column in self._columns]

    def copy(self) -> "KeyMap":
        other = KeyMap(0, self._room)
        other.size, other._columns, other._levels = self.size, [c.copy() for c in self._columns], self._levels.copy()
        other._table = None if self._table is None else self._table.copy()
        return other

    def find(self, keys: Columns) -> Ints:
        """The number of each key, or -1."""
        if self._table is not None:
            return self._table.take(keys[0])
        if len(self._levels) == 1:
            return self._levels[0][1].find(keys).astype(np.int64)
        found = _unassigned(common_size(keys), np.int64)
        for base, index in self._levels:
            rows = index.find(keys)
            found = np.where(rows < 0, found, rows + base)
        return found

    def add(self, keys: Columns, count: int) -> None:
        """Add keys that are new and distinct."""
        start, self.size = self.size, self.size + count
        for column, values in zip(self._columns, keys, strict=True):
            column.extend(values, count)
        if self._table is None and self._room is not None and self._room <= max(_SMALL_GRID, _SPARSENESS * self.size):
            self._table = _unassigned(self._room + 1, np.int32 if self._room < 2**31 else np.int64)
            self._levels, start = [], 0
        if self._table is not None:
            self._table[self._columns[0].values[start:]] = np.arange(start, self.size)
        elif count:
            # Merging levels of like size keeps their number logarithmic.
            while self._levels and start - self._levels[-1][0] <= 2 * (self.size - start):
                start = self._levels.pop()[0]
            self._levels.append((start, KeyIndex([column[start:] for column in self.columns])))
