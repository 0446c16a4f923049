"""Checks the proofs that a linear problem has no solution, or no best one."""

from collections.abc import Iterator

import numpy as np

from mplang.core.arrays import Bools, Floats
from mplang.core.records import evolve
from mplang.model.outcome import activities, row_sizes
from mplang.model.parts import Block
from mplang.model.problem import Problem
from mplang.solving.magnitudes import denoised

_CANCELLED = 1e-11  # a sum that is this small beside its terms counts as zero


def elastic_forms(problem: Problem) -> Iterator[Problem]:
    """Minimise the sum by which the rows are broken. The duals of that optimum prove any infeasibility.

    The first form keeps the equations, so that presolve can still remove them. It may itself be infeasible.
    """
    is_inequality = problem.row_lower < problem.row_upper
    if is_inequality.any() and not is_inequality.all():
        yield elastic(problem, is_inequality)
    yield elastic(problem)


def elastic(problem: Problem, can_break: Bools | bool = True) -> Problem:
    low, high = (np.flatnonzero(np.isfinite(bounds) & can_break) for bounds in (problem.row_lower, problem.row_upper))
    rows, signs = np.append(low, high), np.repeat([1.0, -1.0], [len(low), len(high)])
    aimless = evolve(problem, cost=np.zeros(problem.column_count), constant=0.0, maximize=False)
    widened = aimless.with_columns(Block("excess", len(rows), [np.arange(len(rows))]), 0, np.inf, cost=1)
    return widened.with_entries(rows, problem.column_count + np.arange(len(rows)), signs)


def proves_infeasible(problem: Problem, multipliers: Floats) -> bool:
    """Whether the rows, times these or their negatives, add up to a row that no point within the bounds meets."""
    return any(_contradicts(problem, sign * each) for each in denoised(multipliers) for sign in (1, -1))


def _contradicts(problem: Problem, multipliers: Floats) -> bool:
    limits = np.where(multipliers > 0, problem.row_lower, problem.row_upper)
    multipliers = np.where(np.isfinite(limits), multipliers, 0)
    weighted = problem.values * multipliers.repeat(np.diff(problem.row_starts))
    sums, sizes = (np.bincount(problem.columns, part, problem.column_count) for part in (weighted, np.abs(weighted)))
    most = (sums * np.where(sums > 0, problem.column_upper, problem.column_lower))[np.abs(sums) > _CANCELLED * sizes]
    least = (multipliers * limits)[multipliers != 0]
    return bool(least.sum() - most.sum() > 1e-14 * (np.abs(least).sum() + np.abs(most).sum()))


def is_improving_ray(problem: Problem, direction: Floats) -> bool:
    """Whether a feasible point stays feasible, and gets better, however far it moves this way."""
    return any(_improves(problem, each) for each in denoised(direction))


def _improves(problem: Problem, direction: Floats) -> bool:
    is_open = np.isinf(np.where(direction > 0, problem.column_upper, problem.column_lower))
    direction = np.where(is_open, direction, 0)
    changes, gains = activities(problem, direction), problem.cost * direction * (1 if problem.maximize else -1)
    is_limited = np.isfinite(np.where(changes > 0, problem.row_upper, problem.row_lower))
    is_blocked = is_limited & (np.abs(changes) > _CANCELLED * row_sizes(problem, direction))
    return bool(gains.sum() > _CANCELLED * np.abs(gains).sum() and not is_blocked.any())
