import numpy as np

from mplang.core.records import evolve
from mplang.model.parts import select
from mplang.model.problem import Problem


def uncross_bounds(problem: Problem) -> Problem:
    """Where l > u, keep x >= l as the bound and make x <= u a row. The problem stays infeasible."""
    crossed = np.flatnonzero(problem.column_lower > problem.column_upper)
    if not len(crossed):
        return problem
    upper, ones = problem.column_upper.copy(), np.ones(len(crossed), np.int64)
    upper[crossed] = np.inf
    blocks = select(problem.column_blocks, crossed, "upper")
    with_rows = problem.with_rows(blocks, ones * -np.inf, problem.column_upper[crossed], (ones, crossed, ones))
    return evolve(with_rows, column_upper=upper)
