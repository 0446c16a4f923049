import numpy as np

from mplang.core.arrays import Bools
from mplang.core.records import evolve
from mplang.model.parts import select
from mplang.model.problem import Problem


def ranged(problem: Problem) -> Bools:
    """The rows that have two different finite bounds."""
    found: Bools = np.isfinite(problem.row_lower) & np.isfinite(problem.row_upper)
    found &= problem.row_lower != problem.row_upper
    return found


def split_ranges(problem: Problem, chosen: Bools) -> Problem:
    """Replace each chosen row l <= a.x <= u by a.x >= l, and add a.x <= u at the end."""
    rows = np.flatnonzero(chosen)
    if not len(rows):
        return problem
    blocks = (*problem.row_blocks, *select(problem.row_blocks, rows, "upper"))
    return evolve(
        problem.only_rows(np.append(np.arange(problem.row_count), rows), blocks),
        row_lower=np.append(problem.row_lower, np.full(len(rows), -np.inf)),
        row_upper=np.append(np.where(chosen, np.inf, problem.row_upper), problem.row_upper[rows]),
    )
