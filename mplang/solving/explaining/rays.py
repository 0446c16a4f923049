"""Finds the variables that run away in an unbounded problem."""

import time

import numpy as np

from mplang import solving
from mplang.core.arrays import Floats, owners_of
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.model.numerical_range import without_huge_bounds
from mplang.model.parts import Block
from mplang.model.problem import Problem
from mplang.solving.certificates import is_improving_ray
from mplang.solving.highs import run_highs
from mplang.solving.magnitudes import all_bounds, denoised, largest
from mplang.solving.scaling import geometric_scaling
from mplang.solving.settings import Attempt, Settings


@np.errstate(all="ignore")  # the results are tested instead
def find_ray(problem: Problem, seconds: float) -> Floats | None:
    """A direction, in few columns, in which the objective improves without end."""
    settings = Settings(time_limit=seconds, started=time.monotonic())
    problem = without_huge_bounds(problem, lambda fault: None, "")
    try:
        linear = solving.as_mixed_integer(problem)
    except Fault:
        return _by_growth(problem, settings)
    linear = evolve(linear, integer=np.zeros_like(linear.integer))
    scaling = geometric_scaling(linear)
    for scaled, units in (linear, 1.0), (scaling.applied(linear), scaling.columns):
        if (direction := _shortest_ray(scaled, settings)) is not None:
            for each in reversed(list(denoised(direction))):
                if is_improving_ray(linear, each * units):
                    return (each * units)[: problem.column_count]
    return None


def _shortest_ray(problem: Problem, settings: Settings) -> Floats | None:
    """Minimise the sum of the moves that gain one unit. A free column gets a twin, which moves it down."""
    width, costly = problem.column_count, np.flatnonzero(problem.cost)
    if not len(costly):
        return None
    row_lower, row_upper, lower, upper = (np.where(np.isfinite(bound), 0, bound) for bound in all_bounds(problem))
    is_free, gains = (lower < 0) & (upper > 0), problem.cost[costly] * (1 if problem.maximize else -1)
    lower[is_free] = 0
    cone = evolve(problem, row_lower=row_lower, row_upper=row_upper, column_lower=lower, column_upper=upper)
    cone = evolve(cone, cost=np.where(lower < 0, -1.0, 1.0), maximize=False)
    terms = np.array([len(costly)]), costly, gains / np.abs(gains).max()
    cone = cone.with_rows([Block("gain", 1)], np.ones(1), np.full(1, np.inf), terms)
    free, twinned = np.flatnonzero(is_free), is_free[cone.columns]
    cone = cone.with_columns(Block("down", len(free), [free]), 0, np.inf, cost=1).with_entries(
        owners_of(np.diff(cone.row_starts))[twinned],
        width + free.searchsorted(cone.columns[twinned]),
        -cone.values[twinned],
    )
    if (moves := run_highs(cone, settings, Attempt()).values) is None:
        return None
    moves[free] -= moves[width:]
    return moves[:width]


def _by_growth(problem: Problem, settings: Settings) -> Floats | None:
    """Where there is no linear form: solve within a box, and see which values grow when the box does."""
    outcomes, reach = [], 100 * largest(*all_bounds(problem))
    for size in reach, 100 * reach:
        boxed = evolve(
            problem, column_lower=problem.column_lower.clip(min=-size), column_upper=problem.column_upper.clip(max=size)
        )
        outcomes.append(solving.solve(boxed, Settings(time_limit=settings.time_left), lambda fault: None))
    near, far = (outcome.values for outcome in outcomes)
    if near is None or far is None or outcomes[0].objective == outcomes[1].objective:
        return None
    direction = np.where(np.abs(far) > 2 * np.abs(near) + 1, far - near, 0)
    return direction if direction.any() else None
