"""Tests what a solution file claims but cannot show, by solving the problem for a moment."""

from collections.abc import Callable

import numpy as np

from mplang import solving
from mplang.core.arrays import Array
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.model.outcome import UNDECIDED, Outcome
from mplang.model.problem import Problem
from mplang.solving.checks import Checked, objective_slack
from mplang.solving.settings import Answer, Settings

_SECONDS = 2.0
_USUAL_GAP = 1e-4  # within which most solvers call an integer solution optimal
_NO_SENSE = "an MPS file of glpsol or cmpl has no sense, so the solver must be told to maximise"


def without_optimum(problem: Problem, status: str, span: Span, warn: Callable[[Fault], None]) -> Outcome:
    """Some solvers call a problem unbounded once they have a ray, whether or not it has any solution."""
    if status not in ("infeasible", "unbounded", UNDECIDED):
        return Outcome(status)
    own = _second_opinion(problem)
    has_solution = own.values is not None or own.status == "unbounded"
    if own.status == "optimal" or (status == "infeasible" and has_solution):
        found = "an optimum" if own.status == "optimal" else "solutions"
        notes = [_NO_SENSE] * (problem.maximize and status != "infeasible")
        warn(Fault("wrong-status", f'the file says "{status}", but the model has {found}', span, *notes))
        return Outcome(status)
    if status == "unbounded" and own.status == "infeasible":
        message = 'the file says "unbounded", which holds only of a relaxation: the model has no solution'
        warn(Fault("inaccurate", message, span))
        return Outcome("infeasible")
    return Outcome(UNDECIDED if status == "unbounded" and problem.integer.any() and not has_solution else status)


def unless_minimised(problem: Problem, outcome: Outcome, names: Array | None, tolerance: float) -> Checked:
    """For a claimed maximum. Subscripts are in round brackets only in files that have a sense, or need none."""
    names = np.empty(0, "S1") if names is None else names
    has_square = np.strings.find(names, b"[") >= 0
    if ((np.strings.find(names, b"(") >= 0) & ~has_square).any():
        return Checked(outcome, None)
    assert outcome.objective is not None
    own = _second_opinion(problem, Answer("feasible", outcome.values))
    slack = objective_slack(problem, outcome, tolerance) + _USUAL_GAP * abs(outcome.objective)
    if own.status == "unbounded" or (own.objective is not None and own.objective > outcome.objective + slack):
        why = "the model is unbounded" if own.objective is None else f"another has the objective {own.objective:.12g}"
        warning = Fault("wrong-sense", f"the answer in the file is not the maximum: {why}", None, _NO_SENSE)
        return Checked(evolve(outcome, status="feasible"), warning)
    if own.status != "optimal" and has_square.any():
        return Checked(outcome, Fault("no-sense", "this file does not say that the solver maximised", None, _NO_SENSE))
    return Checked(outcome, None)


def _second_opinion(problem: Problem, start: Answer | None = None) -> Outcome:
    """It is "stopped", and has no values, if it is in any doubt."""
    warnings: list[Fault] = []
    try:
        outcome = solving.solve(problem, Settings(time_limit=_SECONDS, start=start), warnings.append)
    except Fault:  # no solver here takes the problem
        return Outcome("stopped")
    return Outcome("stopped") if warnings else outcome
