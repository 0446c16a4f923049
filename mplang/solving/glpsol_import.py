"""Takes in a solution in GLPK's format, which gives rows and columns by number alone.

The numbers depend on the file that was solved, and on the solver. glpsol's MPS file lacks the objective's constant,
and ours has a column for it. Solvers drop free rows, and may list the objective among the rows. So each numbering is
tried, and the values of the rows show which one the file has.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from mplang.backends import mps
from mplang.backends.originals.glp_solution import GlpkSolution, Levels
from mplang.core.arrays import Bools, Floats, Ints
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.model.outcome import BASIC, Outcome, activities, reduced_costs, row_sizes
from mplang.model.problem import Problem
from mplang.solving.checks import checked
from mplang.solving.unproved_claims import unless_minimised

_TOLERANCE = 1e-5


class _Interpretation(NamedTuple):
    """The file's numbers, in the problem's order and sense."""

    outcome: Outcome
    is_negated: bool
    rows_fit: bool
    duals_fit: bool


@np.errstate(all="ignore")  # the results are tested instead
def import_solution(
    problem: Problem,
    solution: GlpkSolution,
    orders: Sequence[Ints],
    objective_row: int | None,
    span: Span,
    warn: Callable[[Fault], None],
) -> Outcome:
    """`orders` are those that the columns can have, the likeliest first; `objective_row` is where a model has it."""
    if solution.status not in ("optimal", "feasible"):
        return Outcome(solution.status)
    readings, faults = list[_Interpretation](), list[Fault]()
    says_otherwise = solution.maximize is not None and solution.maximize != problem.maximize
    signs = [1] if not problem.maximize else [-1, 1] if says_otherwise else [1, -1]
    for (written, rows), order, sign in product(_numberings(problem, solution, objective_row), orders, signs):
        try:
            readings.append(_reading(problem, solution, written, rows, order, sign))
        except Fault as fault:
            faults.append(fault)
            continue
        if readings[-1].rows_fit and readings[-1].duals_fit:
            break
    if not readings:
        raise _refusal(problem, solution, faults, span)
    best = max(readings, key=lambda reading: (reading.rows_fit, reading.duals_fit))
    if not best.rows_fit:
        message = "the values of the rows in this file do not follow from its columns, and are worked out again"
        warn(Fault("wrong-rows", message, span))
    elif not best.duals_fit:
        warn(Fault("wrong-duals", "the reduced costs in this file do not follow from its duals", span))
    if says_otherwise and not best.is_negated and problem.cost.any():
        done, meant = ("minimised", "maximises") if problem.maximize else ("maximised", "minimises")
        warn(Fault("wrong-sense", f"the solver {done} the objective, but this problem {meant} it", span))
        return evolve(best.outcome, status="feasible")
    outcome = _with_proof(problem, best.outcome, span, warn)
    if problem.maximize and not solution.maximize and outcome.status == "optimal" and outcome.duals is None:
        assert outcome.objective is not None
        if _is_near(outcome.objective - np.array([0, problem.constant]), solution.objective).any():  # as if not negated
            outcome, warning = unless_minimised(problem, outcome, None, _TOLERANCE)
            if warning:
                warn(warning.at(span))
    return outcome


def _numberings(problem: Problem, solution: GlpkSolution, objective_row: int | None) -> Iterator[tuple[Problem, Ints]]:
    """Those of the right size: the problem as a file has it, and the listed rows, with -1 for the objective."""
    height = len(solution.rows.values)
    for written in _files(evolve(problem, row_origins=np.arange(problem.row_count))):
        if written.column_count != len(solution.columns.values):
            continue
        every, is_bounded = np.arange(written.row_count), written.is_bounded_row()
        for rows in [every] if is_bounded.all() else [every, every[is_bounded]]:
            if len(rows) == height:
                yield written, rows
            elif len(rows) + 1 == height:
                own = int(rows.searchsorted(objective_row or 0))
                likely = np.flatnonzero(_is_near(solution.rows.values, solution.objective))[:3].tolist()
                places = dict.fromkeys([own, 0, len(rows), *likely])
                yield from ((written, np.insert(rows, place, -1)) for place in places)


def _files(problem: Problem) -> Iterator[Problem]:
    """As glpsol has it, and as our MPS file does. That only adds rows and columns at the end."""
    yield problem
    try:
        ours = mps.prepared(evolve(problem, maximize=False), lambda severity, fault: None)
    except Fault:
        return  # no such file can have been written
    if (ours.row_count, ours.column_count) != (problem.row_count, problem.column_count):
        yield ours


def _reading(
    problem: Problem, solution: GlpkSolution, written: Problem, rows: Ints, order: Ints, sign: int
) -> _Interpretation:
    width = problem.column_count
    places = np.append(order.argsort(), np.arange(width, written.column_count))
    values, rates, column_basis = (part.take(places) for part in solution.columns)
    outcome, fault = checked(problem, solution.status, values[:width], tolerance=_TOLERANCE)
    if fault:
        raise fault
    assert outcome.objective is not None and outcome.activities is not None and written.row_origins is not None
    size = float(np.abs(written.cost * values).sum())
    totals = np.array([outcome.objective, outcome.objective - problem.constant])
    if not _is_near(totals, sign * solution.objective, size).any():
        message = f"its objective is {solution.objective:.12g}, but its values give {outcome.objective:.12g}"
        raise Fault("wrong-solution", message)
    listed, own = (Levels(*(part[chosen] for part in solution.rows)) for chosen in (rows >= 0, rows < 0))
    rows = rows[rows >= 0]
    sizes = row_sizes(written, np.abs(values) + written.integer)  # a solver may have rounded its integers afterwards
    rows_fit = bool(_is_near(listed.values, activities(written, values)[rows], sizes[rows]).all())
    rows_fit &= all(_is_near(totals, sign * level, size).any() for level in own.values)
    origins = written.row_origins[rows]
    if rows_fit:  # then a report shows the very numbers of the file, as glpsol's does
        stated = np.append(outcome.activities, 0)
        stated[origins] = listed.values
        total = sign * float(np.append(own.values, solution.objective)[0])
        lacks_constant = np.abs(totals - total).argmin() == 1
        outcome = evolve(outcome, activities=stated[:-1], objective=total + lacks_constant * problem.constant)
    if solution.kind == "mip":
        return _Interpretation(outcome, sign < 0, rows_fit, True)
    duals = np.bincount(origins + 1, sign * listed.duals, problem.row_count + 1)[1:] + 0.0
    outcome = evolve(outcome, duals=duals, reduced_costs=sign * rates[:width] + 0.0)
    if column_basis.all() and listed.statuses.all():
        row_basis = np.full(problem.row_count + 1, BASIC, np.int8)
        np.maximum.at(row_basis, origins, listed.statuses)  # of the two sides of a range, one is basic
        outcome = evolve(outcome, column_basis=column_basis[:width], row_basis=row_basis[:-1])
    duals_fit = _is_near(sign * rates[:width], *reduced_costs(problem, duals)).all() and _is_near(own.duals, 0).all()
    return _Interpretation(outcome, sign < 0, rows_fit, bool(duals_fit))


def _is_near(values: Floats, others: Floats | float, sizes: Floats | float = 0) -> Bools:
    return np.asarray(np.abs(values - others) <= _TOLERANCE * (1 + np.abs(others) + sizes))


def _with_proof(problem: Problem, outcome: Outcome, span: Span, warn: Callable[[Fault], None]) -> Outcome:
    """An LP's solution stays optimal only if its duals show that."""
    assert outcome.values is not None
    if outcome.status != "optimal" or outcome.duals is None or problem.integer.any() or problem.features:
        return outcome
    if fault := checked(problem, "optimal", outcome.values, outcome.duals, tolerance=_TOLERANCE).fault:
        warn(Fault("not-optimal", f"this solution is taken as feasible, not as optimal: {fault.message}", span))
        return evolve(outcome, status="feasible")
    return outcome


def _refusal(problem: Problem, solution: GlpkSolution, faults: list[Fault], span: Span) -> Fault:
    if faults:
        why, notes = faults[0].message, faults[0].notes
    else:
        sizes = counted(len(solution.rows.values), "row"), counted(len(solution.columns.values), "column")
        why = f"it has {' and '.join(sizes)}, and the problem has {problem.row_count:,} and {problem.column_count:,}"
        notes = ["the objective may be one more row, and its constant one more column"]
    return Fault("wrong-solution", f"this is not a solution of this problem: {why}", span, *notes)
