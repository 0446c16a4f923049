"""Takes in a solution of one of our MPS or LP files, and makes sure that it is one of this problem."""

import re
from collections.abc import Iterator
from itertools import product
from types import ModuleType
from typing import NamedTuple

import numpy as np
from attrs import evolve

from mplang.backends import fixed_mps, lp, mps
from mplang.backends.listed_names import EVERYWHERE, IN_MPS
from mplang.backends.names import column_names, row_names
from mplang.backends.targets import ANY, TARGETS
from mplang.core.arrays import Array, Floats, Ints, first_true, owners_of
from mplang.core.diagnostics import Fault, counted
from mplang.core.source import Source, Span
from mplang.core.symbols import shown
from mplang.model.outcome import Outcome, activities, outcome_of
from mplang.model.problem import Problem
from mplang.solving.solution_files import Listing, Reported, read_solution


@np.errstate(all="ignore")  # the results are tested instead
def taken_in(problem: Problem, source: Source) -> Outcome:
    """The file does not say which format was solved, nor for which solver it was written, so each is tried."""
    reported = read_solution(source)
    if reported.columns is None or reported.status in ("infeasible", "unbounded"):
        return Outcome(reported.status)
    traced = evolve(problem, row_origins=np.arange(problem.row_count))
    is_nameless = bool(re.search(r"c Problem:\s*\n", source.text[:100]))  # as an LP file is
    outcomes, faults = [], []
    for written in _files(traced, [lp, mps, fixed_mps] if is_nameless else [mps, lp, fixed_mps]):
        try:
            outcomes.append(_outcome(problem, written, reported))
        except Fault as fault:
            faults.append(fault)
        if outcomes and (outcomes[-1].duals is not None or reported.duals is None):
            return outcomes[-1]
    if outcomes:
        return outcomes[0]
    why = faults[0].message if faults else "no MPS or LP file can hold the model"
    raise Fault("wrong-solution", f"this is not a solution of this model: {why}", Span(source, 0, 0))


class _File(NamedTuple):
    problem: Problem
    rows: Array
    columns: Array


def _files(problem: Problem, formats: list[ModuleType]) -> Iterator[_File]:
    """Only these parts make a solver's file differ from the usual one in its rows or columns."""
    targets = [ANY, *(TARGETS.values() if problem.constant or problem.features else ())]
    for target, format in product(targets, formats):
        try:
            written = format.prepared(problem, lambda severity, fault: None, target)
            spelling = EVERYWHERE if format is lp else IN_MPS
            rows, columns = row_names(written, spelling), column_names(written, spelling)
            if format is fixed_mps:
                rows, columns = fixed_mps.short_names(rows, b"R")[0], fixed_mps.short_names(columns, b"C")[0]
        except Fault:
            continue  # no such file can have been written
        yield _File(written, rows[1:], columns)


def _outcome(problem: Problem, file: _File, reported: Reported) -> Outcome:
    assert reported.columns
    written = file.problem
    order = np.arange(written.column_count)
    values = _placed(reported.columns, file.columns, order, "column", reported.is_sparse)
    outcome = outcome_of(problem, reported.status, values[: problem.column_count])
    _require_feasible(problem, values[: problem.column_count], reported.tolerance)
    assert outcome.objective is not None
    if not (np.isfinite(outcome.objective) and np.isfinite(activities(problem, values[: problem.column_count])).all()):
        raise Fault("", "its values are too large to add up")
    signs = [1, -1] if problem.maximize else [1]
    if reported.objective is not None:
        allowed = reported.tolerance * (1 + abs(reported.objective) + np.abs(written.cost * values).sum())
        if all(abs(sign * reported.objective - outcome.objective) > allowed for sign in signs):
            raise Fault(
                "", f"its objective is {shown(reported.objective)}, but its values give {shown(outcome.objective)}"
            )
    if reported.duals is None or reported.status != "optimal" or problem.integer.any() or problem.features:
        return outcome
    assert written.row_origins is not None
    bounded = np.flatnonzero(written.is_bounded_row())
    try:
        listed = _placed(reported.duals, file.rows, bounded, "row", is_sparse=True)
    except Fault:
        return outcome  # the rows are those of the other format
    if not np.isfinite(listed).all():
        return outcome
    duals = np.bincount(written.row_origins + 1, listed, problem.row_count + 1)[1:]
    candidates = (outcome_of(problem, reported.status, values[: problem.column_count], sign * duals) for sign in signs)
    return next((each for each in candidates if _proves_optimal(problem, each, reported.tolerance)), outcome)


def _placed(listing: Listing, names: Array, order: Ints, what: str, is_sparse: bool) -> Floats:
    values = np.zeros(len(names))
    if listing.names is None:
        if len(listing.values) != len(order):
            raise Fault("", f"it has {counted(len(listing.values), what)}, and the model has {len(order):,}")
        values[order] = listing.values
        return values
    known = dict(zip(names.astype(str).tolist(), range(len(names)), strict=True))
    places = np.fromiter(map(known.get, listing.names, [-1] * len(listing.names)), np.int64)
    if (unknown := first_true(places < 0)) is not None:
        raise Fault("", f"the model has no {what} {listing.names[unknown]}")
    if not is_sparse and (missing := first_true(np.bincount(places, minlength=len(names)) == 0)) is not None:
        raise Fault("", f"it has no value for {names[missing].decode()}")
    values[places] = listing.values
    return values


def _require_feasible(problem: Problem, values: Floats, tolerance: float) -> None:
    slack = tolerance * (1 + np.abs(values))
    wrong = (values < problem.column_lower - slack) | (values > problem.column_upper + slack) | ~np.isfinite(values)
    if semi := problem.semi_continuous:
        levels = values[semi.columns]
        gaps = np.minimum(np.abs(levels), np.maximum(semi.lower - levels, levels - semi.upper))
        wrong[semi.columns] |= gaps > slack[semi.columns]
    if (column := first_true(wrong | (problem.integer & (np.abs(values - np.rint(values)) > slack)))) is not None:
        raise Fault("", f"{problem.column_label(column)} cannot be {shown(values[column])}")
    sums = activities(problem, values)
    sizes = np.bincount(
        owners_of(np.diff(problem.row_starts)), np.abs(problem.values * values[problem.columns]), len(sums)
    )
    excess = np.maximum(problem.row_lower - sums, sums - problem.row_upper)
    if indicators := problem.indicators:
        excess[indicators.rows[np.rint(values[indicators.columns]) != indicators.values]] = 0
    if (row := first_true(excess > tolerance * (1 + np.maximum(sizes, np.abs(sums))))) is not None:
        raise Fault("", f"it breaks {problem.row_label(row)} by {shown(excess[row])}")
    if sets := problem.special_sets:
        members = np.flatnonzero(np.abs(values[sets.columns]) > tolerance)
        owners = owners_of(np.diff(sets.starts))[members]
        reach = members - members[owners.searchsorted(owners)]
        if (member := first_true(reach >= sets.types[owners])) is not None:
            raise Fault("", f"{problem.column_label(sets.columns[members[member]])} breaks a special ordered set")


def _proves_optimal(problem: Problem, outcome: Outcome, tolerance: float) -> bool:
    """Whether each dual pushes only against a bound that is reached."""
    sense, scale = -1 if problem.maximize else 1, 1 + np.abs(problem.cost).max(initial=0)
    for rates, levels, lower, upper in (
        (outcome.duals, outcome.activities, problem.row_lower, problem.row_upper),
        (outcome.reduced_costs, outcome.values, problem.column_lower, problem.column_upper),
    ):
        assert rates is not None and levels is not None
        gaps = np.where(sense * rates > 0, levels - lower, upper - levels)
        if ((np.abs(rates) > tolerance * scale) & (gaps > 10 * tolerance * (1 + np.abs(levels)))).any():
            return False
    return True
