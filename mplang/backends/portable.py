"""What files need before every solver reads them alike."""

from functools import partial

import numpy as np

from mplang.backends import Report
from mplang.core.arrays import first_true, owners_of
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.model.constant_as_column import constant_as_column
from mplang.model.numerical_range import extreme_coefficients, unreachable_bounds, without_huge_bounds
from mplang.model.problem import INFINITE, Problem
from mplang.model.round_integer_bounds import round_integer_bounds
from mplang.model.uncross_bounds import uncross_bounds

_LARGEST = np.finfo(np.float64).max


def portable(problem: Problem, report: Report, has_constant: bool = False) -> Problem:
    """`has_constant` says that the file can give the objective a constant."""
    _require_finite(problem)
    problem = round_integer_bounds(_with_plain_bounds(problem, report))
    for fault in extreme_coefficients(problem):
        report("warning", fault)
    if (column := first_true(problem.column_lower > problem.column_upper)) is not None:
        message = f"no value of {problem.column_label(column)} is within its bounds, so the problem is infeasible"
        report("warning", Fault("crossed-bounds", message))
    problem = _with_distinct_weights(uncross_bounds(problem))
    return (
        problem
        if has_constant and problem.column_count and abs(problem.constant) < INFINITE
        else constant_as_column(problem)
    )


def _with_distinct_weights(problem: Problem) -> Problem:
    """CPLEX refuses equal weights in a set, and other solvers order them as they like. Such a set gets 1, 2, 3..."""
    if not (sets := problem.special_sets):
        return problem
    owners = owners_of(np.diff(sets.starts))
    is_tied = np.isin(owners, owners[1:][(np.diff(owners) == 0) & (np.diff(sets.weights) == 0)])
    ranks = np.arange(len(owners)) - sets.starts[owners] + 1
    return evolve(problem, special_sets=evolve(sets, weights=np.where(is_tied, ranks, sets.weights)))


def _require_finite(problem: Problem) -> None:
    """The largest number stands for infinity in some models. A file doubles the products of an objective."""
    doubled = problem.cost_products.values if problem.cost_products else problem.cost[:0]
    for what, values, most, columns in (
        ("a coefficient", problem.values, _LARGEST, problem.columns),
        ("the cost", problem.cost, _LARGEST, range(problem.column_count)),
        ("the constant of the objective", np.array([problem.constant]), _LARGEST, None),
        ("the cost of a product", doubled, _LARGEST / 2, None),
    ):
        if not -most < values.min(initial=0) <= values.max(initial=0) < most:
            wrong = int(np.argmin(np.abs(values) < most))
            owner = "" if columns is None else f" of {problem.column_label(int(columns[wrong]))}"
            raise Fault("overflow", f"{what}{owner} is infinite, or too large for a file")


def _with_plain_bounds(problem: Problem, report: Report) -> Problem:
    for fault in unreachable_bounds(problem):
        raise Fault("cannot-express", f"{fault.message}: no value can meet it", fault.span)
    return without_huge_bounds(problem, partial(report, "warning"), " written as infinite")
