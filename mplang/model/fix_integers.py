import numpy as np

from mplang.core.arrays import Floats, offsets_of, owners_of
from mplang.core.records import evolve
from mplang.model.problem import Problem


def fix_integers(problem: Problem, values: Floats) -> Problem:
    """Fix each integer column at the whole number nearest to its value, and make it continuous.

    In a linear problem its terms move to the rows' bounds, so that a big M is gone from the matrix.
    """
    integer = problem.integer
    whole = np.where(integer, np.rint(values).clip(problem.column_lower, problem.column_upper), 0)
    lower, upper = (np.where(integer, whole, bound) for bound in (problem.column_lower, problem.column_upper))
    problem = evolve(problem, column_lower=lower, column_upper=upper, starts=None)
    if problem.features:
        return problem
    rows, kept = owners_of(np.diff(problem.row_starts)), ~integer.take(problem.columns)
    terms = problem.values * whole.take(problem.columns)
    shifts, sizes = (np.bincount(rows, part, problem.row_count) for part in (terms, np.abs(terms)))

    def moved(bounds: Floats) -> Floats:
        return np.where(np.abs(bounds - shifts) <= 1e-15 * sizes, 0, bounds - shifts)  # or rounding error is left

    return evolve(
        problem,
        integer=np.zeros_like(integer),
        row_lower=moved(problem.row_lower),
        row_upper=moved(problem.row_upper),
        row_starts=offsets_of(np.bincount(rows[kept], minlength=problem.row_count)),
        columns=problem.columns[kept],
        values=problem.values[kept],
    )
