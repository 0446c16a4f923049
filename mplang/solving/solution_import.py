"""Takes in a solution of one of a model's problem files, and makes sure that it is one of this problem."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mplang import solving
from mplang.core.arrays import Array, Bools, Floats, Ints, first_true
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.core.source import Source, Span
from mplang.core.symbols import shown
from mplang.core.texts import TextIndex
from mplang.model.outcome import UNDECIDED, Outcome, activities, outcome_of, row_sizes
from mplang.model.problem import Problem
from mplang.model.solution_file import Listing, SolutionFile
from mplang.model.split_ranges import ranged
from mplang.solving.checks import checked_file
from mplang.solving.file_layouts import Layout, Numbering, layouts
from mplang.solving.unproved_claims import unless_minimised, without_optimum

# The columns that Gurobi, CPLEX and GLPK add for a row with two bounds.
_FOR_RANGES = r"(MPS_)?Rg.+|~r_\d+"


class _Interpretation(NamedTuple):
    outcome: Outcome
    warning: Fault | None
    rows_fit: bool  # the values of the rows in the file are those that its columns give
    is_settled: bool  # it has no duals that another layout could make sense of
    may_be_minimised: bool = False  # the model maximises, and nothing shows that the solver did


class _NameMismatch(Fault):
    """The file's names are not those of a layout. `known` says how many are."""

    def __init__(self, message: str, known: int) -> None:
        super().__init__("wrong-solution", message)
        self.known = known


@np.errstate(all="ignore")  # the results are tested instead
def import_solution(
    problem: Problem, reported: SolutionFile, source: Source, numbering: Numbering, warn: Callable[[Fault], None]
) -> Outcome:
    """The file does not say which format was solved, nor who wrote it for which solver, so each is tried."""
    span = Span(source, 0, 0)
    if reported.columns is None and reported.status in ("optimal", "feasible"):
        raise Fault("bad-solution", "this file has no values, so it may have been cut short", span)
    if reported.columns is None or reported.status in ("infeasible", "unbounded", UNDECIDED):
        return without_optimum(problem, reported.status, span, warn)
    names = reported.columns.names
    longest = None if names is None else int(np.strings.str_len(names).max(initial=0))
    is_nameless = bool(re.search(r"c Problem:\s*\n", source.text[:100]))  # as an LP file is
    readings, faults = list[_Interpretation](), list[Fault]()
    for layout in layouts(problem, numbering, longest, prefers_lp=is_nameless):
        try:
            readings.append(_reading(problem, layout, reported))
        except Fault as fault:
            faults.append(fault)
            continue
        if readings[-1].rows_fit and readings[-1].is_settled:
            break
    if not readings:
        nearest = max(faults, key=lambda each: each.known if isinstance(each, _NameMismatch) else np.inf)
        raise Fault("wrong-solution", f"this is not a solution of this model: {nearest.message}", span, *nearest.notes)
    best = max(readings, key=lambda each: (each.rows_fit, each.is_settled, each.warning is not None))
    outcome, warning = best.outcome, best.warning
    if best.may_be_minimised and outcome.status == "optimal" and outcome.duals is None:
        outcome, warning = unless_minimised(problem, outcome, names, reported.tolerance)
    if warning:
        warn(warning.at(span))
    return outcome


def _reading(problem: Problem, layout: Layout, reported: SolutionFile) -> _Interpretation:
    values = _values(problem, layout, reported)
    outcome, warning = checked_file(problem, reported.status, values, reported.tolerance)
    signs = _signs(problem, layout, reported, values)
    rows_fit = _rows_fit(problem, layout, reported, values)
    if outcome.status != "optimal":
        return _Interpretation(outcome, warning, rows_fit, True)
    sign = 1 if reported.maximize == problem.maximize else -1
    if reported.maximize is not None and problem.cost.any() and sign not in signs:
        done, meant = ("minimised", "maximises") if problem.maximize else ("maximised", "minimises")
        warning = Fault("wrong-sense", f"the solver {done} the objective, but the model {meant} it")
        return _Interpretation(evolve(outcome, status="feasible"), warning, rows_fit, True)
    is_open = problem.maximize and not reported.maximize and 1 in signs and bool(problem.cost.any())
    if reported.duals is None or problem.integer.any() or problem.features:
        return _Interpretation(outcome, warning, rows_fit, True, is_open)
    for origins in _origins(layout, reported.duals):
        duals = np.bincount(origins + 1, reported.duals.values, problem.row_count + 1)[1:].astype(np.float64)
        candidates = [duals, -duals] if problem.maximize else [duals]
        proved = checked_file(problem, "optimal", values, reported.tolerance, candidates).outcome
        if proved.duals is not None:
            return _Interpretation(proved, None, rows_fit, True)
        if np.isin(np.flatnonzero(problem.is_bounded_row()), origins).all():
            message = "the answer in the file may not be optimal: its duals do not show that it is"
            warning = Fault("inaccurate", message, None, "was it solved with other costs, or in the other sense?")
    outcome = evolve(outcome, status="feasible") if warning else outcome
    return _Interpretation(outcome, warning, rows_fit, False, is_open)


def _signs(problem: Problem, layout: Layout, reported: SolutionFile, values: Floats) -> list[int]:
    """Those by which the file's objective is that of its values. A file may negate what the model maximises."""
    signs = [1, -1] if problem.maximize else [1]
    if reported.objective is None:
        return signs
    objective = outcome_of(problem, reported.status, values).objective or 0.0
    allowed = reported.tolerance * (
        1 + abs(reported.objective) + abs(problem.constant) + np.abs(problem.cost * values).sum()
    )
    totals = objective - np.array([0, problem.constant * layout.is_original])
    if fitting := [sign for sign in signs if (np.abs(sign * reported.objective - totals) <= allowed).any()]:
        return fitting
    raise Fault("", f"its objective is {shown(reported.objective)}, but its values give {shown(objective)}")


def _found(listed: Array, names: Array) -> Ints:
    """The place of each listed name among the names, or -1."""
    index = TextIndex(names)
    return np.append(index.first, -1).take(index.find(listed))


def _values(problem: Problem, layout: Layout, reported: SolutionFile) -> Floats:
    assert reported.columns
    names, listed = reported.columns
    if names is None:
        if len(listed) != len(layout.places):
            raise _NameMismatch(f"it has {counted(len(listed), 'column')}, and the model has {len(layout.places):,}", 0)
        places = layout.places
    else:
        found = _found(names, layout.columns)
        ours = "|".join(re.escape(block.name) for block in problem.column_blocks if "Rg" in block.name)
        for_ranges = rf"(?!({ours})[(\[#$])({_FOR_RANGES})" if ranged(problem).any() else ""
        spare = "|".join(filter(None, ["Constant", layout.spare, for_ranges]))
        for name in map(bytes.decode, names[found < 0]):
            if not re.fullmatch(spare, name):
                raise _NameMismatch(f"the model has no column {name}", int((found >= 0).sum()))
        places = np.append(layout.places, -1).take(found)
    values, is_missing = np.zeros(problem.column_count), np.ones(problem.column_count, bool)
    values[places[places >= 0]], is_missing[places[places >= 0]] = listed[places >= 0], False
    if layout.is_original:
        is_idle = is_missing & _is_idle(problem)
        values[is_idle] = np.clip(0, problem.column_lower, problem.column_upper)[is_idle]
        is_missing &= ~is_idle
    is_own = np.append(is_missing, False).take(layout.places)
    if not reported.is_sparse and (column := first_true(is_own)) is not None:
        raise _NameMismatch(f"it has no value for {layout.columns[column].decode()}", len(listed))
    is_missing[layout.places[is_own]] = False
    return _completed(problem, values, is_missing, reported.tolerance) if is_missing.any() else values


def _is_idle(problem: Problem) -> Bools:
    """The columns that have no cost, and are in no row with a bound."""
    is_idle = (problem.cost == 0) & (not problem.features)
    is_idle[problem.entries_of(np.flatnonzero(problem.is_bounded_row()))[1]] = False
    return np.asarray(is_idle)


def _completed(problem: Problem, values: Floats, is_missing: Bools, tolerance: float) -> Floats:
    """An original makes other auxiliary columns for logic and products. Ours follow from the model's variables."""
    for share in 0, tolerance / 10:  # the file's values may have lost digits
        slack = share * (1 + np.abs(values))
        near = np.where(problem.integer, np.rint(values), values) + np.where(problem.integer, 0, [-slack, slack])
        lower, upper = np.where(is_missing, [problem.column_lower, problem.column_upper], near)
        fixed = evolve(problem, column_lower=lower, column_upper=upper)
        if (found := solving.solve(fixed, solving.Settings(), lambda fault: None).values) is not None:
            return np.where(is_missing, found, values)
    raise Fault("", "its values break the constraints")


def _rows_fit(problem: Problem, layout: Layout, reported: SolutionFile, values: Floats) -> bool:
    if (listing := reported.activities) is None:
        return True
    sums, sizes = activities(problem, values), row_sizes(problem, np.abs(values) + problem.integer)
    for origins in _origins(layout, listing):
        rows, levels = origins[origins >= 0], listing.values[origins >= 0]
        if (np.abs(sums[rows] - levels) <= reported.tolerance * (1 + sizes[rows])).all():
            return True
    return False


def _origins(layout: Layout, listing: Listing) -> Iterator[Ints]:
    """By each way to read the listed rows: the problem's row for each, or -1."""
    for rows in layout.rows():
        if listing.names is None:
            # A solver may drop the rows without bounds, and may leave out the objective or list it last.
            is_row = rows.origins >= 0
            bounded, every = rows.origins[rows.is_bounded], rows.origins[is_row]
            in_place = rows.origins[rows.is_bounded | ~is_row]
            choices = rows.origins, bounded, every, in_place, np.append(bounded, -1), np.append(every, -1)
            yield from {each.tobytes(): each for each in choices if len(each) == len(listing.values)}.values()
        elif not listing.values[(found := _found(listing.names, rows.names)) < 0].any():
            yield np.append(rows.origins, -1).take(found)
