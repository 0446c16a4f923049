"""Rescales a problem so that its numbers are near 1, where a solver's absolute tolerances mean what they should."""

from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Floats, Ints, owners_of
from mplang.core.records import evolve
from mplang.model.problem import NEGLIGIBLE, Problem
from mplang.solving.settings import Answer

_ROUNDS = 12
_BOUND_WEIGHT = 0.1  # a column's bound is often far from its value, so it decides only where nothing else does
_MOST = 300  # the largest exponent, so that no product of factors overflows


class Scaling(NamedTuple):
    """Each row and the objective are multiplied by their factors, and each column is measured in units of its own.

    The factors are powers of two, so no digit changes.
    """

    rows: Floats
    columns: Floats
    objective: float

    def applied(self, problem: Problem) -> Problem:
        return evolve(
            problem,
            values=problem.values * self.rows.repeat(np.diff(problem.row_starts)) * self.columns.take(problem.columns),
            row_lower=problem.row_lower * self.rows,
            row_upper=problem.row_upper * self.rows,
            column_lower=problem.column_lower / self.columns,
            column_upper=problem.column_upper / self.columns,
            cost=problem.cost * self.columns * self.objective,
            constant=problem.constant * self.objective,
            starts=None if problem.starts is None else problem.starts / self.columns,
        )

    def inverse(self) -> "Scaling":
        return Scaling(1 / self.rows, 1 / self.columns, 1 / self.objective)

    def undone(self, answer: Answer) -> Answer:
        """An answer to the scaled problem, as one to the problem itself."""

        def times(values: Floats | None, factors: Floats) -> Floats | None:
            return None if values is None else values * factors

        return answer._replace(
            values=times(answer.values, self.columns),
            duals=times(answer.duals, self.rows / self.objective),
            bound=None if answer.bound is None else answer.bound / self.objective,
            ray=times(answer.ray, self.rows if answer.status == "infeasible" else self.columns),
        )


def geometric_scaling(problem: Problem, magnification: float = 1.0) -> Scaling:
    """Least squares on the logarithms of the coefficients, costs and bounds. Integer columns keep their unit.

    The values and the objective are then multiplied by `magnification`, which in effect tightens the tolerances.
    """
    height, width = problem.row_count, problem.column_count
    # The costs are one more row, the rows' bounds one more column, and the columns' bounds one more row again.
    limits = _sizes(problem.row_lower, problem.row_upper)
    reaches = _sizes(problem.column_lower, problem.column_upper)
    costly, limited, bounded = map(np.flatnonzero, (problem.cost, limits, reaches))
    owners = owners_of(np.diff(problem.row_starts))
    rows = np.concatenate([owners, np.full(len(costly), height), limited, np.full(len(bounded), height + 1)])
    columns = np.concatenate([problem.columns, costly, np.full(len(limited), width), bounded])
    sizes = np.concatenate([problem.values, problem.cost[costly], limits[limited], 1 / reaches[bounded]])
    logs, weights = np.log2(np.abs(sizes)), np.where(rows == height + 1, _BOUND_WEIGHT, 1.0)
    is_free, of_columns = np.append(~problem.integer, False), np.zeros(width + 1)

    def balanced(owners: Ints, others: Floats, count: int) -> Floats:
        totals = np.bincount(owners, weights, count)
        return -np.bincount(owners, weights * (logs + others), count) / np.maximum(totals, _BOUND_WEIGHT)

    for _ in range(_ROUNDS):
        of_rows = balanced(rows, of_columns.take(columns), height + 2)
        of_rows[-1] = 0
        of_columns = is_free * balanced(columns, of_rows.take(rows), width + 1)
    shift = np.log2(magnification)
    of_columns = of_columns - shift * is_free
    of_rows = of_rows + shift
    of_rows[height] += shift
    row_factors, column_factors = (np.exp2(np.rint(part).clip(-_MOST, _MOST)) for part in (of_rows, of_columns))
    return Scaling(row_factors[:height], column_factors[:width], float(row_factors[height]))


def with_least_big_ms(problem: Problem) -> Problem:
    """The same integer points, with no integer coefficient much larger than it takes to switch its row off.

    No scaling can bring such a coefficient near the rest of its row, which a solver then takes for rounding error.
    """
    has_upper, rows = np.isfinite(problem.row_upper), owners_of(np.diff(problem.row_starts))
    is_one_sided, signs = has_upper != np.isfinite(problem.row_lower), np.where(has_upper, 1.0, -1.0)
    limits = np.where(is_one_sided, np.where(has_upper, problem.row_upper, -problem.row_lower), 0)
    values, is_integer = problem.values * signs.take(rows), problem.integer.take(problem.columns)
    worst = np.where(values > 0, problem.column_upper.take(problem.columns), problem.column_lower.take(problem.columns))
    worst = np.where(is_integer, np.where(values > 0, np.ceil(worst), np.floor(worst)), worst)
    terms = values * np.where(values == 0, 0, worst)
    excess = np.bincount(rows, terms, problem.row_count) - limits  # the most by which the row can be broken
    margin = 1e-9 * (np.bincount(rows, np.abs(terms), problem.row_count) + np.abs(limits))
    enough = np.where(is_one_sided & (excess > margin), 2 * excess, np.inf).take(rows)
    cut = np.flatnonzero(is_integer & (np.abs(values) > enough))
    smaller = problem.values.copy()
    smaller[cut] = np.copysign(enough[cut], smaller[cut])
    shifts = np.bincount(rows[cut], (smaller[cut] - problem.values[cut]) * worst[cut], problem.row_count)
    return evolve(problem, values=smaller, row_lower=problem.row_lower + shifts, row_upper=problem.row_upper + shifts)


def _sizes(lower: Floats, upper: Floats) -> Floats:
    """Of the larger finite bound, or 0."""
    sizes = np.maximum(*(np.where(np.isfinite(bound), np.abs(bound), 0) for bound in (lower, upper)))
    return np.where(sizes > NEGLIGIBLE, sizes, 0)
