"""Solves an LP from a basis, after a presolve that keeps the basis.

HiGHS does not presolve when it is given a basis. Most rows of a large model often only define a variable, and with them
each iteration can cost so much that a start is slower than none. So these exact reductions are made here first:

- An equation with one column fixes that column.
- A column that is only in one equation, and whose bounds the others imply, is substituted out with that equation.
- So is a column of an equation with two, if the other's bounds imply its own.
- An empty row goes, and an empty column goes to its better bound.

They are made only where one basic variable goes with each row, so the rest of the basis fits the rest of the problem.
"""

from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Bools, Floats, Ints, offsets_of, owners_of
from mplang.core.records import evolve
from mplang.model.outcome import AT_LOWER, AT_UPPER, BASIC, FIXED, FREE
from mplang.model.problem import Problem
from mplang.solving.highs import run_highs
from mplang.solving.settings import Answer, Attempt, Settings

_DEVEX = {"simplex_dual_edge_weight_strategy": 1}  # exact weights for a given basis cost more than they save
_WORTH_A_ROUND = 0.1  # the share of the entries that the last round must have removed
_MOST_ROUNDS = 30
_LEAST_PIVOT = 1e-3  # beside the other coefficient of its row
_CANCELLED = 1e-14


class _Entries(NamedTuple):
    rows: Ints
    columns: Ints
    values: Floats

    def only(self, chosen: Bools | Ints) -> "_Entries":
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return _Entries(*(part.take(places) for part in self))


class _Step(NamedTuple):
    """Each pivot's row and column have gone, with these other entries. None means that they need no undoing."""

    pivots: _Entries
    in_rows: _Entries | None
    in_columns: _Entries | None


def run_from_basis(problem: Problem, settings: Settings, basis: tuple[Ints, Ints]) -> Answer | None:
    """The optimum, which has yet to be checked, or None if there is none to be had this way."""
    presolve = _Presolve(problem, basis[0] == BASIC, basis[1] == BASIC)
    left, columns, rows = presolve.what_is_left()
    answer = Answer("optimal", np.empty(0), np.empty(0), basis=(np.empty(0, np.int8),) * 2)
    if left.column_count:
        start = Answer("optimal", basis=(basis[0].take(columns), basis[1].take(rows)))
        answer = run_highs(left, settings._replace(options={**_DEVEX, **settings.options}), Attempt(), start)
    return presolve.undone(answer, columns, rows) if answer.status == "optimal" and answer.basis else None


class _Presolve:
    def __init__(self, problem: Problem, is_basic: Bools, is_basic_row: Bools) -> None:
        self._problem, self._steps = problem, list[_Step]()
        self._is_basic, self._is_basic_row = is_basic, is_basic_row
        self._entries = _Entries(
            owners_of(np.diff(problem.row_starts)), problem.columns.astype(np.intp), problem.values
        )
        self._is_equation = problem.row_lower == problem.row_upper
        self._fixed_part = np.zeros(problem.row_count)  # of each row's activity
        self._cost, self._values = problem.cost.copy(), np.zeros(problem.column_count)
        self._duals, self._constant = np.zeros(problem.row_count), problem.constant
        for _ in range(_MOST_ROUNDS):
            before = len(self._entries.rows)
            self._fix()
            self._substitute()
            if len(self._entries.rows) >= (1 - _WORTH_A_ROUND) * before:  # the dearer kind waits for the others
                self._aggregate()
            if len(self._entries.rows) >= (1 - _WORTH_A_ROUND) * before:
                break
        self._place_empty_columns()

    def _fix(self) -> None:
        problem, entries = self._problem, self._entries
        is_single = self._is_equation & (np.bincount(entries.rows, minlength=problem.row_count) == 1)
        pivots = entries.only(is_single.take(entries.rows))
        levels = self._right_sides(pivots.rows) / pivots.values
        fits = (problem.column_lower.take(pivots.columns) <= levels) & (
            levels <= problem.column_upper.take(pivots.columns)
        )
        chosen = _one_each(pivots.columns, fits & self._has_one_basic(pivots), problem.column_count)
        if not len(chosen):
            return
        pivots = pivots.only(chosen)
        self._values[pivots.columns] = levels.take(chosen)
        goes = _marked(pivots.columns, problem.column_count).take(entries.columns)
        rest = entries.only(goes & ~_marked(pivots.rows, problem.row_count).take(entries.rows))
        np.add.at(self._fixed_part, rest.rows, rest.values * self._values.take(rest.columns))
        self._steps.append(_Step(pivots, None, rest))
        self._entries = entries.only(~goes)

    def _substitute(self) -> None:
        problem, entries = self._problem, self._entries
        is_single = np.bincount(entries.columns, minlength=problem.column_count) == 1
        pivots = entries.only(is_single.take(entries.columns) & self._is_equation.take(entries.rows))
        keeps_duals = self._is_basic.take(pivots.columns) | (self._cost.take(pivots.columns) == 0)
        pivots = pivots.only(_one_each(pivots.rows, keeps_duals & self._has_one_basic(pivots), problem.row_count))
        pivots = pivots.only(self._is_implied_free(pivots, self._others_in_rows(pivots)))
        if not len(pivots.rows):
            return
        rest = self._others_in_rows(pivots)
        self._duals[pivots.rows] = self._cost.take(pivots.columns) / pivots.values
        self._constant += float((self._duals.take(pivots.rows) * self._right_sides(pivots.rows)).sum())
        np.subtract.at(self._cost, rest.columns, rest.values * self._duals.take(rest.rows))
        self._steps.append(_Step(pivots, rest, None))
        self._entries = entries.only(~_marked(pivots.rows, problem.row_count).take(entries.rows))

    def _aggregate(self) -> None:
        problem, entries, width = self._problem, self._entries, self._problem.column_count
        is_pair = (
            self._is_equation & ~self._is_basic_row & (np.bincount(entries.rows, minlength=problem.row_count) == 2)
        )
        pairs = entries.only(is_pair.take(entries.rows))
        partners = pairs.only(np.arange(len(pairs.rows)) ^ 1)
        ends = (
            partners.values * bound.take(partners.columns) for bound in (problem.column_lower, problem.column_upper)
        )
        fits = self._is_basic.take(pairs.columns) & self._are_implied(pairs, *ends)
        fits &= np.abs(pairs.values) >= _LEAST_PIVOT * np.abs(partners.values)
        fits[1::2] &= ~fits[::2]
        chosen = _one_each(pairs.columns, fits, width)
        # A column that takes the place of another has to stay for this round.
        chosen = chosen[~_marked(pairs.columns.take(chosen), width).take(partners.columns.take(chosen))]
        if not len(chosen):
            return
        pivots, partners = pairs.only(chosen), partners.only(chosen)
        factors, levels = -partners.values / pivots.values, self._right_sides(pivots.rows) / pivots.values
        np.add.at(self._cost, partners.columns, factors * self._cost.take(pivots.columns))
        self._constant += float((levels * self._cost.take(pivots.columns)).sum())
        entries, pivot_of = (
            entries.only(~_marked(pivots.rows, problem.row_count).take(entries.rows)),
            np.full(width, -1),
        )
        pivot_of[pivots.columns] = np.arange(len(chosen))
        moving = np.flatnonzero(pivot_of.take(entries.columns) >= 0)
        rest = entries.only(moving)
        own = pivot_of.take(rest.columns)
        np.add.at(self._fixed_part, rest.rows, rest.values * levels.take(own))
        entries.columns[moving], entries.values[moving] = partners.columns.take(own), rest.values * factors.take(own)
        self._steps.append(_Step(pivots, partners, rest))
        cells, inverse = np.unique(entries.rows * width + entries.columns, return_inverse=True)
        sums, sizes = (np.bincount(inverse, part, len(cells)) for part in (entries.values, np.abs(entries.values)))
        self._entries = _Entries(*np.divmod(cells, width), sums).only(np.abs(sums) > _CANCELLED * sizes)

    def _has_one_basic(self, pivots: _Entries) -> Bools:
        return np.asarray(self._is_basic.take(pivots.columns) != self._is_basic_row.take(pivots.rows))

    def _others_in_rows(self, pivots: _Entries) -> _Entries:
        problem, entries = self._problem, self._entries
        is_pivot = _marked(pivots.columns, problem.column_count).take(entries.columns)
        return entries.only(_marked(pivots.rows, problem.row_count).take(entries.rows) & ~is_pivot)

    def _is_implied_free(self, pivots: _Entries, rest: _Entries) -> Bools:
        problem = self._problem
        terms = [rest.values * bound.take(rest.columns) for bound in (problem.column_lower, problem.column_upper)]
        sums = (np.bincount(rest.rows, end(*terms), problem.row_count) for end in (np.minimum, np.maximum))
        return self._are_implied(pivots, *(total.take(pivots.rows) for total in sums))

    def _are_implied(self, pivots: _Entries, *rests: Floats) -> Bools:
        """Whether each column is within its bounds at both extremes of the rest of its row."""
        problem, sides = self._problem, self._right_sides(pivots.rows)
        ends = [(sides - rest) / pivots.values for rest in rests]
        is_above = np.minimum(*ends) >= problem.column_lower.take(pivots.columns)
        return np.asarray(is_above & (np.maximum(*ends) <= problem.column_upper.take(pivots.columns)))

    def _right_sides(self, rows: Ints) -> Floats:
        return np.asarray(self._problem.row_lower.take(rows) - self._fixed_part.take(rows))

    def what_is_left(self) -> tuple[Problem, Ints, Ints]:
        """With the columns and the rows that it has. It has no names."""
        problem, entries = self._problem, self._entries
        lengths = np.bincount(entries.rows, minlength=problem.row_count)
        is_kept = _marked(entries.columns, problem.column_count)
        rows, columns = np.flatnonzero(lengths), np.flatnonzero(is_kept)
        left = evolve(
            problem,
            column_lower=problem.column_lower.take(columns),
            column_upper=problem.column_upper.take(columns),
            integer=problem.integer.take(columns),
            cost=self._cost.take(columns),
            constant=self._constant + float((self._cost * self._values).sum()),
            row_lower=problem.row_lower.take(rows) - self._fixed_part.take(rows),
            row_upper=problem.row_upper.take(rows) - self._fixed_part.take(rows),
            row_starts=offsets_of(lengths.take(rows)),
            columns=(is_kept.cumsum(dtype=np.int32) - 1).take(entries.columns),
            values=entries.values,
        )
        return left, columns, rows

    def _place_empty_columns(self) -> None:
        problem = self._problem
        is_empty = ~_marked(self._entries.columns, problem.column_count)
        for step in self._steps:
            is_empty[step.pivots.columns] = False
        empty = self._empty = np.flatnonzero(is_empty)
        lower, upper = problem.column_lower.take(empty), problem.column_upper.take(empty)
        goes_up = (self._cost.take(empty) * (-1 if problem.maximize else 1) < 0) & np.isfinite(upper)
        goes_up |= np.isinf(lower) & np.isfinite(upper)
        # If the better bound is infinite, the check of the duals will fail.
        self._values[empty] = np.where(goes_up, upper, np.where(np.isinf(lower), 0, lower))
        self._empty_statuses = np.select([lower == upper, goes_up, np.isinf(lower)], [FIXED, AT_UPPER, FREE], AT_LOWER)

    def undone(self, answer: Answer, columns: Ints, rows: Ints) -> Answer:
        assert answer.basis and answer.values is not None and answer.duals is not None
        problem, values, duals = self._problem, self._values, self._duals
        of_columns, of_rows = np.full(problem.column_count, BASIC, np.int8), np.full(problem.row_count, BASIC, np.int8)
        values[columns], duals[rows], of_columns[self._empty] = answer.values, answer.duals, self._empty_statuses
        of_columns[columns], of_rows[rows] = answer.basis
        for pivots, in_rows, in_columns in reversed(self._steps):
            of_rows[pivots.rows] = FIXED
            if in_rows:
                terms = in_rows.values * values.take(in_rows.columns)
                left = _remainders(self._right_sides(pivots.rows), pivots.rows, in_rows.rows, terms)
                values[pivots.columns] = left / pivots.values
            if in_columns:
                terms = in_columns.values * duals.take(in_columns.rows)
                left = _remainders(self._cost.take(pivots.columns), pivots.columns, in_columns.columns, terms)
                duals[pivots.rows] = left / pivots.values
        values = values.clip(problem.column_lower, problem.column_upper)
        return Answer("optimal", values, duals, basis=(of_columns, of_rows))


def _remainders(totals: Floats, places: Ints, owners: Ints, terms: Floats) -> Floats:
    """Each total less the terms of its place. What is only their rounding error is zero."""
    sums, sizes = (np.bincount(owners, part, places.max() + 1).take(places) for part in (terms, np.abs(terms)))
    return np.where(np.abs(totals - sums) <= _CANCELLED * sizes, 0, totals - sums)


def _marked(places: Ints, size: int) -> Bools:
    marks = np.zeros(size, bool)
    marks[places] = True
    return marks


def _one_each(owners: Ints, is_allowed: Bools, size: int) -> Ints:
    """The last allowed place of each owner."""
    places, last = np.flatnonzero(is_allowed), np.empty(size, np.intp)
    last[owners.take(places)] = places
    return np.asarray(places[last.take(owners.take(places)) == places])
