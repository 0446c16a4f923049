"""Checks an answer, from any solver or file, against the problem as the model states it.

An absolute tolerance means nothing in a row whose numbers are all tiny, and a relative one hides much beside a big M.
So a sum may be out by a share of its own continuous terms, and its integer terms count as exact.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Bools, Floats, first_true, owners_of
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.model.outcome import INTEGER_TOLERANCE, Outcome, activities, outcome_of, reduced_costs, row_sizes
from mplang.model.parts import Functions
from mplang.model.problem import NEGLIGIBLE, Problem
from mplang.solving.magnitudes import big_m_note, denoised, likely_cause, noise_floor, smallest

TOLERANCE = 1e-6  # of a sum whose terms come to 1 or less
_RELATIVE = 1e-9  # of larger ones
_ROUNDING = 1e-14
_NONLINEAR = 1e-5


class Checked(NamedTuple):
    outcome: Outcome
    fault: Fault | None  # why the status is not the one that was claimed


@np.errstate(all="ignore")  # the results are tested instead
def checked(
    problem: Problem,
    status: str,
    values: Floats,
    duals: Floats | None = None,
    *,
    tolerance: float | None = None,
) -> Checked:
    """The outcome of a claimed solution, with its integers rounded.

    Its status is "inaccurate" if the point breaks the problem, and "feasible" in place of "optimal" if the duals do not
    prove it optimal. `tolerance` is the relative error of values that are less exact than a linear solver's, such as
    those in a file.
    """
    outcome = outcome_of(problem, status, values, duals)
    assert outcome.values is not None
    fault = violation(problem, outcome.values, tolerance)
    if fault and tolerance is None:
        points = (each.clip(problem.column_lower, problem.column_upper) for each in denoised(outcome.values))
        if (point := next((each for each in points if not violation(problem, each)), None)) is not None:
            outcome, fault = outcome_of(problem, status, point, duals), None
    if fault:
        fault.notes += big_m_note(problem, values)
        return Checked(evolve(outcome, status="inaccurate", duals=None, reduced_costs=None), fault)
    if not np.isfinite(outcome.objective or 0):
        return Checked(evolve(outcome, status="inaccurate"), Fault("inaccurate", "its values are too large to add up"))
    if status == "optimal" and duals is not None:
        fault = _dual_fault(problem, outcome, tolerance)
        if fault and all(_dual_fault(problem, evolve(outcome, duals=each), tolerance) for each in denoised(duals)):
            return Checked(evolve(outcome, status="feasible", duals=None, reduced_costs=None), fault)
        outcome = evolve(outcome, bound=outcome.objective)
    return Checked(outcome, None)


@np.errstate(all="ignore")
def checked_file(
    problem: Problem, status: str, values: Floats, tolerance: float, duals: Iterable[Floats] = ()
) -> Checked:
    """Like `checked`, with the first of the duals that prove the point optimal.

    A point that breaks the problem even before rounding, and by more than solvers allow, is a fault.
    """
    if fault := violation(problem, values, tolerance, as_solvers_do=True):
        raise fault
    result = checked(problem, status, values, tolerance=tolerance)
    if not np.isfinite(result.outcome.objective or 0):
        raise Fault("inaccurate", "its values are too large to add up")
    if result.fault:
        return Checked(result.outcome, as_warning(problem, result.outcome, result.fault, "the answer in the file"))
    candidates = (checked(problem, status, values, each, tolerance=tolerance) for each in duals if status == "optimal")
    return next((each for each in candidates if not each.fault), result)


def restated(problem: Problem, outcome: Outcome, fault: Fault | None) -> Checked:
    """The outcome of a reformulation, as one of the problem itself. Its columns come first there."""
    assert outcome.values is not None
    values = outcome.values[: problem.column_count]
    own, own_fault = checked(problem, outcome.status, values, tolerance=usual_tolerance(problem))
    if own_fault or problem.features:
        return Checked(evolve(own, bound=outcome.bound), own_fault or fault)
    return Checked(outcome, fault)


def usual_tolerance(problem: Problem) -> float | None:
    """A nonlinear solver's answers are less exact."""
    return _NONLINEAR if problem.functions or problem.degree > 1 else None


def as_warning(problem: Problem, outcome: Outcome, fault: Fault, subject: str) -> Fault:
    """The fault of an answer, with its likely cause and the place of that."""
    doubt = {"inaccurate": "is not a solution", "feasible": "may not be optimal"}.get(outcome.status, "may be wrong")
    cause, span = likely_cause(problem)
    notes = fault.notes or cause
    return Fault("inaccurate", f"{subject} {doubt}: {fault.message}", fault.span or span, *notes)


def against_bound(
    problem: Problem, outcome: Outcome, bound: float, gap: float, tolerance: float | None = None
) -> Checked:
    """Give a feasible outcome its bound. It stays optimal only within this absolute gap of it."""
    assert outcome.objective is not None
    shortfall = (bound - outcome.objective) * (1 if problem.maximize else -1)
    slack = objective_slack(problem, outcome, tolerance)
    if outcome.status == "optimal" and shortfall > gap + slack:
        message = f"its objective is {outcome.objective:.12g}, but the solver's bound is {bound:.12g}"
        return Checked(evolve(outcome, status="feasible", bound=bound), Fault("inaccurate", message))
    return Checked(evolve(outcome, bound=outcome.objective if shortfall <= slack else bound), None)


def objective_slack(problem: Problem, outcome: Outcome, tolerance: float | None = None) -> float:
    """How far another objective may be from this one, and count as the same."""
    assert outcome.values is not None and outcome.objective is not None
    size, level = float(np.abs(problem.cost * outcome.values).sum()), abs(outcome.objective)
    if tolerance is not None:
        return tolerance * (1 + max(size, level))
    unit = max(min(level, size), min(1.0, size or smallest(problem.cost)))
    return TOLERANCE * unit + 1e-12 * size + _ROUNDING * level


def violation(
    problem: Problem, values: Floats, tolerance: float | None = None, as_solvers_do: bool = False
) -> Fault | None:
    """A bound, row or other condition that the point breaks. Solvers allow a row an error however small it is."""
    sizes, floor = np.abs(values), noise_floor(problem) if tolerance is None else tolerance
    slack = _allowed(sizes, tolerance) + floor
    whole = slack if as_solvers_do else INTEGER_TOLERANCE
    wrong = _excess(values, problem.column_lower, problem.column_upper) > slack
    wrong |= ~np.isfinite(values) | (problem.integer & (np.abs(values - np.rint(values)) > whole))
    if semi := problem.semi_continuous:
        levels = values[semi.columns]
        wrong[semi.columns] |= np.minimum(np.abs(levels), _excess(levels, semi.lower, semi.upper)) > slack[semi.columns]
    if (column := first_true(wrong)) is not None:
        message = f"{problem.column_label(column)} cannot be {values[column]:.12g}"
        return Fault("inaccurate", message, problem.column_span(column))
    if sets := problem.special_sets:
        members = np.flatnonzero(sizes[sets.columns] > floor)
        owners = owners_of(np.diff(sets.starts))[members]
        reach = members - members[owners.searchsorted(owners)]
        if (member := first_true(reach >= sets.types[owners])) is not None:
            column = int(sets.columns[members[member]])
            message = f"{problem.column_label(column)} breaks a special ordered set"
            return Fault("inaccurate", message, problem.column_span(column))
    for block in problem.functions:
        if not _function_holds(block, values, 10 * (tolerance or TOLERANCE)).all():
            return Fault("inaccurate", f"it has a wrong value for the {block.function} in {block.name}")
    excess = row_excess(problem, values, tolerance)
    if as_solvers_do and tolerance:
        excess[np.isfinite(excess) & (excess <= tolerance * (1 + row_sizes(problem, values)))] = 0
    if (row := first_true(excess != 0)) is not None:
        return Fault("inaccurate", f"it breaks {problem.row_label(row)} by {excess[row]:.6g}", problem.row_span(row))
    return None


def row_excess(problem: Problem, values: Floats, tolerance: float | None = None) -> Floats:
    """By how much each row is broken, or 0 where it holds within the tolerance."""
    sums, sizes = activities(problem, values), row_sizes(problem, values)
    is_exact = problem.integer & (np.abs(values) * (tolerance or 0) < 1)
    inexact = row_sizes(problem, np.where(is_exact, 0, values)) if is_exact.any() else sizes
    if products := problem.products:
        terms = products.values * np.append(values, 1)[products.factors].prod(axis=1)
        inexact = inexact + np.bincount(products.rows, np.abs(terms), problem.row_count)
    allowed = np.maximum(_allowed(inexact, tolerance), TOLERANCE * np.minimum(sizes, 1)) + _ROUNDING * sizes
    if tolerance is None:
        allowed += noise_floor(problem)
    else:
        weights = row_sizes(problem, np.ones(problem.column_count))
        allowed += tolerance * np.where(problem.is_linear_row() & (weights > 0), np.minimum(weights, 1), 1)
    excess = _excess(sums, problem.row_lower, problem.row_upper)
    if indicators := problem.indicators:
        excess[indicators.rows[np.rint(values[indicators.columns]) != indicators.values]] = 0
    return np.where((excess <= allowed) & np.isfinite(sums), 0, np.where(np.isfinite(sums), excess, np.inf))


def _allowed(sizes: Floats, tolerance: float | None) -> Floats:
    return TOLERANCE * np.minimum(sizes, 1) + _RELATIVE * sizes if tolerance is None else tolerance * sizes


def _excess(levels: Floats, lower: Floats, upper: Floats) -> Floats:
    """A negligible bound is what rounding has left of a zero."""
    lower, upper = (
        np.where(lower < NEGLIGIBLE, lower.clip(max=0), lower),
        np.where(upper > -NEGLIGIBLE, upper.clip(0), upper),
    )
    return np.asarray(np.maximum(lower - levels, levels - upper))


def _function_holds(block: Functions, values: Floats, tolerance: float) -> Bools:
    """Whether each result is near to what an argument within the tolerance gives."""
    results, arguments = values[block.results], values[block.arguments]
    near = arguments + np.array([[-1], [0], [1]]) * tolerance * (1 + np.abs(arguments))
    match block.function:
        case "pow":
            exact = np.where(block.exponents % 1 == 0, near, near.clip(0)) ** block.exponents
        case "sgnpow":
            exact = np.sign(near) * np.abs(near) ** block.exponents
        case "sqrt" | "ln" | "log10":
            exact = {"sqrt": np.sqrt, "ln": np.log, "log10": np.log10}[block.function](near.clip(0))
        case function:
            exact = getattr(np, "sign" if function == "sgn" else function)(near)
    slack = tolerance * (1 + np.abs(results))
    return np.asarray((exact.min(axis=0) - slack <= results) & (results <= exact.max(axis=0) + slack))


def _dual_fault(problem: Problem, outcome: Outcome, tolerance: float | None) -> Fault | None:
    """The duals prove a feasible point optimal if each pushes only against a bound that is reached."""
    assert outcome.duals is not None and outcome.values is not None and outcome.activities is not None
    if not np.isfinite(outcome.duals).all():
        return Fault("inaccurate", "its duals are not finite")
    sense = -1 if problem.maximize else 1

    def distances(rates: Floats, levels: Floats, sizes: Floats, lower: Floats, upper: Floats) -> Floats:
        away = np.where(sense * rates > 0, levels - lower, upper - levels)
        near = _RELATIVE * sizes if tolerance is None else 10 * tolerance * (1 + sizes)
        return np.where((rates == 0) | (away <= near), 0, away)

    # A dual that pushes against no bound is left out. If it mattered, a reduced cost then shows that.
    sizes = row_sizes(problem, outcome.values)
    row_distances = distances(outcome.duals, outcome.activities, sizes, problem.row_lower, problem.row_upper)
    slack = objective_slack(problem, outcome, tolerance)
    duals = np.where(np.abs(outcome.duals) * row_distances > slack, 0, outcome.duals)
    rates, sizes = reduced_costs(problem, duals)
    floor = (
        noise_floor(problem, of_duals=True)
        if tolerance is None
        else tolerance * (1 + np.abs(problem.cost).max(initial=0))
    )
    rates[np.abs(rates) <= (tolerance or _RELATIVE) * sizes + floor] = 0
    away = distances(rates, outcome.values, np.abs(outcome.values), problem.column_lower, problem.column_upper)
    gains = np.abs(rates) * away
    if gains.sum() + np.where(duals == 0, 0, np.abs(duals) * row_distances).sum() <= slack:
        return None
    column = int(gains.argmax())
    message = f"its duals do not show that no other value of {problem.column_label(column)} is better"
    return Fault("inaccurate", message, problem.column_span(column))
