"""Solves a problem with HiGHS or SCIP, or imports another solver's solution, and checks the answer either way.

May use `backends`, `model` and `core`.
"""

import time
from collections.abc import Callable
from importlib.util import find_spec
from itertools import chain

import numpy as np

from mplang.core.arrays import first_true
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.model.indicators_as_big_m import indicators_as_big_m
from mplang.model.numerical_range import extreme_coefficients, extreme_costs, unreachable_bounds, without_huge_bounds
from mplang.model.outcome import Outcome
from mplang.model.problem import INFINITE, Problem
from mplang.model.round_integer_bounds import round_integer_bounds
from mplang.model.semi_continuous_as_binaries import semi_continuous_as_binaries
from mplang.model.special_sets_as_binaries import special_sets_as_binaries
from mplang.solving.settings import Settings as Settings
from mplang.solving.settings import Solver

SOLVERS = ("highs", "scip")
NEEDS_SCIP = 'SCIP can take it: install the extra "scip", or `pip install pyscipopt`'


def as_mixed_integer(problem: Problem) -> Problem:
    """Linear rows only. The problem's own rows and columns come first."""
    if problem.functions or problem.degree > 1:
        raise Fault("needs-solver", "this model is not linear")
    return special_sets_as_binaries(indicators_as_big_m(semi_continuous_as_binaries(problem)))


@np.errstate(all="ignore")  # the results are tested instead
def solve(problem: Problem, settings: Settings, warn: Callable[[Fault], None]) -> Outcome:
    """The outcome has passed the checks against the problem, or else there is a warning that says how it failed."""
    from mplang.solving.attempts import Attempts
    from mplang.solving.checks import as_warning, restated

    for warning in chain(extreme_coefficients(problem), extreme_costs(problem), unreachable_bounds(problem)):
        warn(warning)
    relaxed = without_huge_bounds(problem, warn, ", which solvers take as infinite")
    solver, taken = _solver_for(relaxed, settings)
    started = time.monotonic()
    attempts = Attempts(solver, solver.configured(settings)._replace(started=started))
    outcome, fault = attempts.solve(round_integer_bounds(taken))
    if relaxed is not problem and solver.has_duals and _is_beyond_bounds(outcome):
        outcome, fault = attempts.solve(round_integer_bounds(as_mixed_integer(problem)))
    if outcome.values is not None and (problem.features or relaxed is not problem):
        outcome, fault = restated(problem, outcome, fault)
    if not fault and not solver.has_duals and outcome.status == "optimal":
        outcome, fault = _unless_at_infinity(problem, outcome)
    if fault:
        warn(as_warning(problem, outcome, fault, f"the answer of {solver.name}"))
    return evolve(outcome, seconds=time.monotonic() - started)


def _unless_at_infinity(problem: Problem, outcome: Outcome) -> tuple[Outcome, Fault | None]:
    """SCIP can follow a curve until a variable reaches what it takes as infinite, and call that point optimal."""
    assert outcome.values is not None
    if (column := first_true(np.abs(outcome.values) >= INFINITE / 2)) is None:
        return outcome, None
    message = f"{problem.column_label(column)} has run away to {outcome.values[column]:.3g}: the model may be unbounded"
    return evolve(outcome, status="feasible", bound=None), Fault("inaccurate", message, problem.column_span(column))


def _is_beyond_bounds(outcome: Outcome) -> bool:
    """Whether the huge bounds matter, which the solver was first spared."""
    if outcome.values is None or outcome.activities is None:
        return outcome.status == "unbounded"
    return bool(np.abs(np.append(outcome.values, outcome.activities)).max(initial=0) >= INFINITE)


def _solver_for(problem: Problem, settings: Settings) -> tuple[Solver, Problem]:
    """With the problem in the form that it takes."""
    if settings.solver != "scip":
        try:
            linear = as_mixed_integer(problem)
        except Fault as fault:
            if settings.solver or not find_spec("pyscipopt"):
                fault.notes.append(NEEDS_SCIP)
                raise
        else:
            from mplang.solving.highs import HIGHS

            return HIGHS, linear
    from mplang.solving.scip import SCIP, require_finite

    require_finite(problem)
    return SCIP, problem
