import numpy as np

from mplang.core.records import evolve
from mplang.model.problem import Problem


def rows_as_bounds(problem: Problem) -> Problem:
    """Replace a row a x <= b of one column by the bound b / a, if no bound or other such row is tighter."""
    rows = np.flatnonzero((np.diff(problem.row_starts) == 1) & problem.is_linear_row())
    if semi := problem.semi_continuous:
        rows = rows[~np.isin(problem.columns[problem.row_starts[rows]], semi.columns)]
    columns, values = problem.columns[problem.row_starts[rows]], problem.values[problem.row_starts[rows]]
    sides, bounds = (
        np.array([problem.row_lower, problem.row_upper]),
        np.array([problem.column_lower, problem.column_upper]),
    )
    for end, sign in enumerate([-1, 1]):
        side = np.where(values > 0, end, 1 - end)
        with np.errstate(over="ignore"):
            implied = sides[side, rows] / values
        order = np.lexsort((sign * implied, columns))
        best = order[np.diff(columns[order], prepend=-1) > 0]
        best = best[np.isfinite(implied[best]) & (sign * implied[best] <= sign * bounds[end, columns[best]])]
        bounds[end, columns[best]] = implied[best]
        sides[side[best], rows[best]] = np.where(side[best], np.inf, -np.inf)
    return evolve(problem, row_lower=sides[0], row_upper=sides[1], column_lower=bounds[0], column_upper=bounds[1])
