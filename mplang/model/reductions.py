"""Two reductions that leave the feasible points as they are. Only ordinary linear rows take part."""

import numpy as np

from mplang.core.arrays import Bools, Floats, Ints, lexical_order, offsets_of, owners_of, ranges
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.model.problem import INFINITE, Problem
from mplang.model.round_integer_bounds import round_integer_bounds

# Ratios that differ by no more than the rounding of their coefficients are the same.
_ROUNDING = 2.0**-50


def reduced(problem: Problem) -> Problem:
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):  # results are tested instead
        return without_parallel_rows(single_rows_as_bounds(problem))


def single_rows_as_bounds(problem: Problem) -> Problem:
    """Replace l <= a x <= u by bounds on x.

    The rows stay where the bounds would cross, be huge, or change what a semi-continuous or an indicating column is.
    """
    rows = np.flatnonzero(_is_plain(problem) & (np.diff(problem.row_starts) == 1))
    _, columns, values = problem.entries_of(rows)
    low, high = _divided(problem, rows, values)
    lower, upper = problem.column_lower.copy(), problem.column_upper.copy()
    np.maximum.at(lower, columns, low)
    np.minimum.at(upper, columns, high)
    tight = round_integer_bounds(evolve(problem, column_lower=lower, column_upper=upper))
    changes = np.bincount(columns, minlength=problem.column_count) > 0
    changes &= tight.column_lower <= tight.column_upper
    for bounds, sides in (low, -1), (high, 1):
        changes[columns[(np.abs(bounds) >= INFINITE) & (bounds != sides * np.inf)]] = False
    for part in filter(None, [problem.semi_continuous, problem.indicators]):
        changes[part.columns] = False
    return evolve(
        problem.only_rows(np.delete(np.arange(problem.row_count), rows[changes[columns]])),
        column_lower=np.where(changes, tight.column_lower, problem.column_lower),
        column_upper=np.where(changes, tight.column_upper, problem.column_upper),
    )


def without_parallel_rows(problem: Problem) -> Problem:
    """Of rows that are multiples of one another, keep the one with the tightest lower bound, and likewise upper."""
    rows = np.flatnonzero(_is_plain(problem) & (np.diff(problem.row_starts) > 1))
    if len(rows) < 2:
        return problem
    groups, scales = _parallel_groups(*problem.entries_of(rows))
    low, high = _divided(problem, rows, scales)
    is_tightest = []
    for bounds in -low, high:
        best = np.full(len(rows), np.inf)
        np.minimum.at(best, groups, bounds)
        is_tightest.append((bounds == best[groups]) & (bounds < np.inf))
    is_kept = np.bincount(groups)[groups] == 1
    for is_best, is_other in is_tightest, is_tightest[::-1]:
        candidates = np.concatenate([np.flatnonzero(is_best & is_other), np.flatnonzero(is_best)])
        if len(candidates):
            is_kept[candidates[KeyIndex([groups[candidates]]).first]] = True
    return problem.only_rows(np.delete(np.arange(problem.row_count), rows[~is_kept]))


def _is_plain(problem: Problem) -> Bools:
    is_plain: Bools = problem.is_bounded_row() & problem.is_linear_row()
    return is_plain if problem.row_uses is None else is_plain & (problem.row_uses == 0)


def _divided(problem: Problem, rows: Ints, divisors: Floats) -> tuple[Floats, Floats]:
    """The bounds of some rows, after each is divided by a number."""
    lower, upper = problem.row_lower[rows] / divisors + 0.0, problem.row_upper[rows] / divisors + 0.0
    return np.where(divisors > 0, lower, upper), np.where(divisors > 0, upper, lower)


def _parallel_groups(lengths: Ints, columns: Ints, values: Floats) -> tuple[Ints, Floats]:
    """For each row, the first that it is a multiple of, and its coefficient in the first of its columns.

    A hash finds the candidates, and comparing their entries decides.
    """
    owners, starts = owners_of(lengths), offsets_of(lengths)[:-1]
    order = lexical_order([owners, columns])
    columns, values = columns[order], values[order]
    scales = values[starts]
    ratios = values / scales[owners]
    mixed = (ratios.view(np.uint64) + np.uint64(1 << 15)) >> np.uint64(16)
    for salt in columns.astype(np.uint64), np.uint64(0):
        mixed = (mixed * np.uint64(0x9E3779B97F4A7C15) + salt) * np.uint64(0xD6E8FEB86659FD93)
        mixed ^= mixed >> np.uint64(29)
    alike = KeyIndex([(np.add.reduceat(mixed, starts) >> np.uint64(2)).astype(np.int64), lengths])
    groups = alike.first[alike.ids]
    theirs = ranges(starts[groups], lengths)
    is_same = (columns == columns[theirs]) & (np.abs(ratios - ratios[theirs]) < _ROUNDING * np.abs(ratios))
    return np.where(np.logical_and.reduceat(is_same, starts), groups, np.arange(len(lengths))), scales
