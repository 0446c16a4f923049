import numpy as np

from mplang.core.arrays import Floats, owners_of
from mplang.core.diagnostics import Fault
from mplang.model.problem import Problem

_ROUNDS = 5
_SAFETY = 1e-9


@np.errstate(all="ignore")  # a bound that overflows is not used
def implied_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """The bounds of the columns, with finite ones that the rows imply in place of infinite ones.

    In a row a.x <= u, the term a_j x_j is at most u less the least values of the other terms.
    """
    lower, upper = problem.column_lower.copy(), problem.column_upper.copy()
    rows, columns = owners_of(np.diff(problem.row_starts)), problem.columns
    is_plain = problem.is_linear_row()
    for _ in range(_ROUNDS):
        for sign, limits in (1, problem.row_upper), (-1, -problem.row_lower):
            values = sign * problem.values
            least = values * np.where(values > 0, lower[columns], upper[columns])
            is_open = np.isinf(least)
            least[is_open] = 0
            others_open = np.bincount(rows, is_open, problem.row_count)[rows] - is_open
            others = np.bincount(rows, least, problem.row_count)[rows] - least
            bounds = (limits[rows] - others) / values
            usable = is_plain[rows] & (others_open == 0) & np.isfinite(bounds)
            for side, is_side, tighten, way in (upper, values > 0, np.minimum, 1), (lower, values < 0, np.maximum, -1):
                chosen = usable & is_side & np.isinf(side[columns])
                tighten.at(side, columns[chosen], bounds[chosen] + way * _SAFETY * np.abs(bounds[chosen]))
    return lower, upper


def unbounded(problem: Problem, column: int, what: str) -> Fault:
    return Fault("needs-bounds", f"{what} can be made linear only if {problem.column_label(column)} has finite bounds")
