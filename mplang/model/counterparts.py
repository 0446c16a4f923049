"""Finds the rows and columns of one problem in another, by their names, and carries a solution across."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from mplang.core.arrays import Array, Ints
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.core.symbols import STRINGS, Symbols, is_string
from mplang.model.outcome import AT_LOWER, BASIC, Outcome, outcome_of
from mplang.model.parts import Block
from mplang.model.problem import Problem


class Counterparts:
    """For each column and each row of `problem`, its place in `other`, or -1."""

    def __init__(self, problem: Problem, other: Problem) -> None:
        self._problem, self._codes = problem, _codes_in(problem.symbols, other.symbols)
        self.columns = self._places(problem.column_blocks, other.column_blocks, problem.column_count)
        self.rows = self._places(problem.row_blocks, other.row_blocks, problem.row_count)

    def _places(self, ours: Sequence[Block], theirs: Sequence[Block], count: int) -> Ints:
        places, known = np.full(count, -1), {name: (block, start) for name, block, start in _named(theirs)}
        for name, block, start in _named(ours):
            other, first = known.get(name, (None, 0))
            if other is None or not other.size or not block.size or len(other.keys) != len(block.keys):
                continue
            keys = list(map(self._recoded, other.keys))
            is_same = other.size == block.size and all(map(np.array_equal, keys, block.keys))
            if is_same:
                places[start : start + block.size] = np.arange(first, first + block.size)
            elif keys:
                index = KeyIndex(keys)
                found = index.find(block.keys)
                places[start : start + block.size] = np.where(found < 0, -1, first + index.first.take(found))
        return places

    def _recoded(self, key: Ints) -> Ints:
        if self._codes is None or not len(self._codes):
            return key
        return np.where(is_string(key), self._codes.take(key - STRINGS, mode="clip"), key)

    def point(self, outcome: Outcome) -> Array:
        """NaN for a column that the other problem lacks."""
        assert outcome.values is not None
        return _taken(outcome.values, self.columns, np.nan)

    def basis(self, outcome: Outcome) -> tuple[Ints, Ints] | None:
        """A new row is basic, and a new column is not."""
        if outcome.column_basis is None or outcome.row_basis is None:
            return None
        return _taken(outcome.column_basis, self.columns, AT_LOWER), _taken(outcome.row_basis, self.rows, BASIC)

    def outcome(self, outcome: Outcome) -> Outcome:
        """Of the other problem, which has all the columns. A row that it lacks has no dual."""
        if outcome.values is None:
            return outcome
        values = _taken(outcome.values, self.columns, 0.0)
        duals = None if outcome.duals is None else _taken(outcome.duals, self.rows, 0.0)
        columns, rows = self.basis(outcome) or (None, None)
        moved = outcome_of(evolve(self._problem, integer=np.zeros(len(values), bool)), outcome.status, values, duals)
        return evolve(moved, bound=outcome.bound, column_basis=columns, row_basis=rows)


def _taken(values: Array, places: Ints, absent: float) -> Array:
    return np.append(values, values.dtype.type(absent)).take(places)


def _codes_in(ours: Symbols, theirs: Symbols) -> Ints | None:
    """Our code for each of their strings. One that we lack gets a code that no string has."""
    if ours is theirs:
        return None
    return np.array([ours.known_code(text) or 2 * STRINGS - 1 for text in theirs.strings], np.int64)


def _named(blocks: Sequence[Block]) -> Iterator[tuple[tuple[str, int], Block, int]]:
    start, seen = 0, Counter[str]()
    for block in blocks:
        seen[block.full_name] += 1
        yield (block.full_name, seen[block.full_name]), block, start
        start += block.size
