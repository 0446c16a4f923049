import numpy as np

from mplang.core.arrays import first_true, owners_of
from mplang.core.records import evolve
from mplang.model.implied_bounds import implied_bounds, unbounded
from mplang.model.problem import Problem
from mplang.model.split_ranges import split_ranges


def indicators_as_big_m(problem: Problem) -> Problem:
    """Replace b = 1 -> a.x <= c by a.x + (u - c) b <= u, where u is the most that a.x can be by its bounds.

    Likewise for >=, and with 1 - b where b = 0 is the condition. An equation becomes two rows first.
    """
    if not problem.indicators:
        return problem
    two_sided = np.zeros(problem.row_count, bool)
    two_sided[problem.indicators.rows] = True
    lower, upper = implied_bounds(problem)
    problem = split_ranges(problem, two_sided & np.isfinite(problem.row_lower) & np.isfinite(problem.row_upper))
    assert problem.indicators
    rows, binaries, when = problem.indicators.rows, problem.indicators.columns, problem.indicators.values
    lengths, columns, values = problem.entries_of(rows)
    is_upper = np.isfinite(problem.row_upper[rows])
    extremes = values * np.where((values > 0) == is_upper.repeat(lengths), upper[columns], lower[columns])
    if (entry := first_true(np.isinf(extremes))) is not None:
        raise unbounded(
            problem, columns[entry], f"the indicator row {problem.row_label(rows[owners_of(lengths)[entry]])}"
        )
    limits = np.where(is_upper, problem.row_upper[rows], problem.row_lower[rows])
    slack = np.bincount(owners_of(lengths), extremes, len(rows)) - limits
    row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
    row_lower[rows] += slack * when
    row_upper[rows] += slack * when
    result = evolve(problem, indicators=None, row_lower=row_lower, row_upper=row_upper)
    return result.with_entries(rows, binaries, np.where(when, slack, -slack))
