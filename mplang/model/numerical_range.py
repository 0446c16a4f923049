"""Finds the numbers that solvers drop, refuse or take as infinite, and the rows that nothing can meet."""

from collections.abc import Callable, Iterator

import numpy as np

from mplang.core.arrays import Bools, Floats, Ints, first_true
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.core.symbols import number_text
from mplang.model.problem import INFINITE, NEGLIGIBLE, Problem

_HUGE, _TINY = 1e15, 1e-9  # solvers reject or drop coefficients beyond these
_MOST_NAMED = 5


def extreme_coefficients(problem: Problem) -> Iterator[Fault]:
    values = problem.values
    for what, fate, extreme in (
        ("1e15 or more", "reject", (values >= _HUGE) | (values <= -_HUGE)),
        ("1e-9 or less", "drop", (values <= _TINY) & (values >= -_TINY)),
    ):
        if (entry := first_true(extreme)) is not None:
            message = f"{counted(int(extreme.sum()), 'coefficient')} of {what} in size, which some solvers {fate}"
            first = f"the first is {entry_text(problem, entry)}"
            yield Fault("extreme-coefficient", message, problem.row_span(problem.row_of(entry)), first)


def extreme_costs(problem: Problem) -> Iterator[Fault]:
    huge = np.abs(problem.cost) >= INFINITE
    if (column := first_true(huge)) is not None:
        message = f"{counted(int(huge.sum()), 'cost')} of 1e20 or more in size, which some solvers take as infinite"
        first = f"the first is {number_text(problem.cost[column])}, of {problem.column_label(column)}"
        yield Fault("extreme-coefficient", message, problem.objective.span, first)


def entry_text(problem: Problem, entry: int) -> str:
    column, row = problem.column_label(problem.columns[entry]), problem.row_label(problem.row_of(entry))
    return f"{number_text(problem.values[entry])}, of {column} in {row}"


def without_huge_bounds(problem: Problem, warn: Callable[[Fault], None], fate: str) -> Problem:
    """Remove the upper bounds of 1e20 or more, and the lower ones of -1e20 or less. `fate` ends the warning."""
    changes: dict[str, Floats] = {}
    kinds = ("row", problem.row_label, problem.row_span), ("column", problem.column_label, problem.column_span)
    for side, sign in ("lower", -1), ("upper", 1):
        for kind, label, span in kinds:
            bounds = getattr(problem, f"{kind}_{side}")
            huge = (bounds >= INFINITE if sign > 0 else bounds <= -INFINITE) & np.isfinite(bounds)
            if (first := first_true(huge)) is not None:
                message = f"{counted(int(huge.sum()), f'{side} bound')} of 1e20 or more in size{fate}"
                warn(Fault("huge-bound", message, span(first), f"the first is that of {label(first)}"))
                changes[f"{kind}_{side}"] = np.where(huge, sign * np.inf, bounds)
    return evolve(problem, **changes) if changes else problem  # type: ignore[arg-type]


def unreachable_bounds(problem: Problem) -> Iterator[Fault]:
    """The lower bounds of 1e20 or more, and the upper ones of -1e20 or less: the first of each kind."""
    kinds = ("row", problem.row_label, problem.row_span), ("column", problem.column_label, problem.column_span)
    for side in "lower", "upper":
        for kind, label, span in kinds:
            bounds = getattr(problem, f"{kind}_{side}")
            if (first := first_true(bounds >= INFINITE if side == "lower" else bounds <= -INFINITE)) is not None:
                message = f"the {side} bound of {label(first)} is {number_text(bounds[first])}"
                yield Fault("huge-bound", f"{message}, which solvers take as infinite", span(first))


def is_empty_row(problem: Problem) -> Bools:
    return np.asarray((problem.row_starts[1:] == problem.row_starts[:-1]) & problem.is_linear_row())


def impossible_rows(problem: Problem, margin: float = _TINY) -> Ints:
    """Those without variables whose bounds exclude zero by more than a margin for rounding in the data."""
    rows = np.flatnonzero(is_empty_row(problem))
    return rows[(problem.row_lower[rows] > margin) | (problem.row_upper[rows] < -margin)]


def impossible_row_warnings(problem: Problem) -> Iterator[Fault]:
    rows, result = impossible_rows(problem), "so the problem is infeasible"
    if not len(rows):
        rows, result = impossible_rows(problem, NEGLIGIBLE), "but solvers take that for a rounding error"
    for number, row in enumerate(rows[:_MOST_NAMED].tolist(), 1):
        lower, upper = problem.row_lower[row], problem.row_upper[row]
        sense, limit = ("=", lower) if lower == upper else (">=", lower) if lower > 0 else ("<=", upper)
        message = f"{problem.row_label(row)} has no variables, and 0 {sense} {number_text(limit)} cannot hold"
        more = [f"{len(rows):,} rows in all are like this"] if number == _MOST_NAMED < len(rows) else []
        yield Fault("impossible-row", f"{message}, {result}", problem.row_span(row), *more)
