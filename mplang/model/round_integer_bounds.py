import numpy as np

from mplang.core.records import evolve
from mplang.model.problem import Problem

# A bound this close to an integer was meant to be that integer, and solvers take it so.
_TOLERANCE = 1e-9


def round_integer_bounds(problem: Problem) -> Problem:
    """Move the bounds l <= x <= u of an integer column inwards, to ceil(l) <= x <= floor(u)."""
    if not problem.integer.any():
        return problem
    lower, upper, integer = problem.column_lower.copy(), problem.column_upper.copy(), problem.integer
    lower[integer] = np.ceil(lower[integer] - _TOLERANCE) + 0.0
    upper[integer] = np.floor(upper[integer] + _TOLERANCE)
    return evolve(problem, column_lower=lower, column_upper=upper)
