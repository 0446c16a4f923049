"""Runs a solver in one way after another, until an answer passes the checks."""

import time

import numpy as np

from mplang.core.arrays import Floats
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.model.fix_integers import fix_integers
from mplang.model.numerical_range import impossible_rows, is_empty_row
from mplang.model.outcome import UNDECIDED, Outcome, activities
from mplang.model.problem import Problem
from mplang.solving.certificates import elastic_forms, is_improving_ray, proves_infeasible
from mplang.solving.checks import Checked, against_bound, checked, objective_slack, usual_tolerance
from mplang.solving.highs import HIGHS
from mplang.solving.magnitudes import big_m_entry, is_badly_scaled, likely_cause
from mplang.solving.scaling import geometric_scaling, with_least_big_ms
from mplang.solving.settings import Answer, Attempt, Settings, Solver

_FOR_LP = (
    Attempt(),
    Attempt(tight=True, presolve=False),
    Attempt(scale=1, tight=True, presolve=False),
    Attempt(scale=2**14, tight=True, presolve=False),
    Attempt(scale=1, tight=True),
    Attempt(scale=2**28, tight=True, presolve=False),
)
# Presolve stays on: without it, HiGHS's search can crash the process on a badly scaled problem.
_FOR_SEARCH = (Attempt(), Attempt(scale=1, tight=True), Attempt(tight=True), Attempt(scale=2**7), Attempt(scale=1))
_MOST_BRANCHES = 64
_LEAST_SECONDS = 2.0  # for a second opinion, or to mend a point that came at the time limit


class Attempts:
    """Each result has a fault if no attempt settled it."""

    def __init__(self, solver: Solver, settings: Settings) -> None:
        self._solver, self._settings, self._branches = solver, settings._replace(start=None), 0
        self._start = settings.start

    def solve(self, problem: Problem) -> Checked:
        is_crossed = (problem.column_lower > problem.column_upper).any() or (
            problem.row_lower > problem.row_upper
        ).any()
        if is_crossed or len(impossible_rows(problem)):
            return Checked(Outcome("infeasible"), None)
        if (is_empty := is_empty_row(problem)).any():  # they hold, but for rounding
            lower = np.where(is_empty, problem.row_lower.clip(max=0), problem.row_lower)
            upper = np.where(is_empty, problem.row_upper.clip(min=0), problem.row_upper)
            problem = evolve(problem, row_lower=lower, row_upper=upper)
        if not problem.column_count:
            return checked(problem, "optimal", np.empty(0), np.zeros(problem.row_count))
        return self._lp(problem) if self._solver.has_duals and not problem.integer.any() else self._search(problem)

    def _given_start(self, problem: Problem) -> Answer | None:
        """It serves once. A reformulation has more columns, of which nothing is known."""
        start, self._start = self._start, None
        if start is None or start.values is None or len(start.values) == problem.column_count:
            return start
        return Answer(start.status, np.append(start.values, np.full(problem.column_count - len(start.values), np.nan)))

    def _run(self, problem: Problem, settings: Settings, attempt: Attempt, start: Answer | None) -> Answer:
        if not attempt.scale or problem.features:
            return self._solver.run(problem, settings, attempt, start)
        problem = with_least_big_ms(problem) if problem.integer.any() else problem
        scaling, progress = geometric_scaling(problem, attempt.scale), settings.progress

        def unscaled(objective: float | None, bound: float | None) -> None:
            if progress:
                progress(objective and objective / scaling.objective, bound and bound / scaling.objective)

        settings = settings._replace(
            absolute_gap=settings.absolute_gap * scaling.objective, progress=progress and unscaled
        )
        start = start and scaling.inverse().undone(start)
        return scaling.undone(self._solver.run(scaling.applied(problem), settings, attempt, start))

    def _lp(self, problem: Problem) -> Checked:
        """An optimum is proved by its duals. Where the scaling is bad, the lack of one needs a ray as its proof."""
        if (start := self._given_start(problem)) and (warm := self._from_start(problem, start)):
            return warm
        is_delicate, start = is_badly_scaled(problem), None
        results: list[Checked] = []
        for attempt in _FOR_LP:
            answer = self._run(problem, self._settings, attempt._replace(wants_ray=is_delicate), start)
            start = answer if answer.basis else None
            if answer.status == "stopped" and results:
                break
            result = self._judged(problem, answer, is_delicate)
            if result and (not result.fault or answer.status == "stopped"):
                return result
            if answer.status in ("infeasible", "failed") and attempt == _FOR_LP[0]:
                for form in elastic_forms(problem):
                    multipliers = self._run(form, self._settings, attempt, None).duals
                    if multipliers is not None and proves_infeasible(problem, multipliers):
                        return Checked(Outcome("infeasible"), None)
            results += [result] if result else []
        return self._least_wrong(problem, results, answer)

    def _from_start(self, problem: Problem, start: Answer) -> Checked | None:
        """Only a proved optimum counts. Anything else is settled as if there had been no start."""
        from mplang.solving.warm_start import run_from_basis

        if start.basis:
            answer = run_from_basis(problem, self._settings, start.basis)
        else:
            answer = self._run(problem, self._settings, Attempt(), start)
        if not answer or answer.status != "optimal" or answer.values is None:
            return None
        result = self._with_basis(problem, answer)
        return None if result.fault else result

    def _judged(self, problem: Problem, answer: Answer, needs_ray: bool) -> Checked | None:
        """What one answer to an LP comes to, if anything."""
        if answer.status == "failed":  # the solver may only be unsure of its tolerances, so the check decides
            return None if answer.duals is None else self._with_basis(problem, answer._replace(status="optimal"))
        if answer.values is not None:
            return self._with_basis(problem, answer)
        if answer.status == "stopped":
            return Checked(Outcome("stopped"), None)
        proves = proves_infeasible if answer.status == "infeasible" else is_improving_ray
        is_proved = not needs_ray or (answer.ray is not None and proves(problem, answer.ray))
        if answer.status == "infeasible":
            return Checked(Outcome("infeasible"), None if is_proved else _unconfirmed("infeasible"))
        return self._without_optimum(problem, is_proved)

    def _with_basis(self, problem: Problem, answer: Answer) -> Checked:
        assert answer.values is not None
        outcome, fault = checked(problem, answer.status, answer.values, answer.duals)
        if outcome.status == "optimal" and answer.duals is None:
            return Checked(evolve(outcome, status="feasible"), Fault("inaccurate", "it has no duals to prove that"))
        if answer.basis and outcome.duals is not None:
            outcome = evolve(outcome, column_basis=answer.basis[0], row_basis=answer.basis[1])
        return Checked(outcome, fault)

    def _without_optimum(self, problem: Problem, has_ray: bool) -> Checked:
        """A problem with an improving ray is unbounded if it has any solution at all."""
        if not _has_objective(problem):
            return Checked(Outcome("infeasible"), None if has_ray else _unconfirmed("infeasible"))
        outcome, fault = self.solve(evolve(problem, cost=np.zeros(problem.column_count), cost_products=None))
        if outcome.status == "infeasible":
            return Checked(outcome, fault)
        status = "unbounded" if _is_feasible(outcome) else UNDECIDED
        return Checked(Outcome(status), fault or (None if has_ray else _unconfirmed(status)))

    def _least_wrong(self, problem: Problem, results: list[Checked], last: Answer) -> Checked:
        if not results:
            notes, span = likely_cause(problem)
            raise Fault("solver-failed", f"{self._solver.name} failed: {last.reason or last.status}", span, *notes)
        if feasible := [result for result in results if _is_feasible(result.outcome)]:
            return min(feasible, key=lambda result: _cost(problem, result.outcome.objective))
        return next((result for result in results if result.outcome.values is None), results[0])

    def _search(self, problem: Problem) -> Checked:
        """A search gives no proof but its bound. So the best checked point is kept, and each claim is held against it.

        Where the scaling is bad, a second attempt must agree, or run for as long as the first without finding better.
        """
        wanted, settings = 2 if is_badly_scaled(problem) else 1, self._settings
        start = self._given_start(problem)
        best: Outcome | None = None
        claims: list[Answer] = []
        results: list[Checked] = []
        for attempt in _FOR_SEARCH:
            began = time.monotonic()
            answer = self._run(problem, settings, attempt, Answer(best.status, best.values) if best else start)
            start = None
            if answer.values is not None:
                result = self._mended(problem, answer)
                if result.outcome.status == "unbounded":
                    return result
                results += [result] if result.fault else []
                best = _better(problem, best, result.outcome)
                if best and not _has_objective(problem):
                    return Checked(evolve(best, status="optimal", bound=best.objective), None)
            elif answer.status in ("unbounded", UNDECIDED):
                result = self._without_optimum(problem, wanted == 1 or self._has_ray(problem))
                if not result.fault and not (best and result.outcome.status == "infeasible"):
                    return result
                results.append(result)
            claims.append(answer)
            verdicts = [self._verdict(problem, claim, best) for claim in claims]
            upheld = [verdict for verdict in verdicts if verdict and not verdict.fault]
            if len(upheld) >= wanted or (upheld and answer.status == "stopped" and settings is not self._settings):
                return upheld[0]
            if answer.status == "stopped" and settings is self._settings:
                return self._stopped(problem, answer, best, results)
            settings = self._for_second_opinion(time.monotonic() - began) if upheld else self._settings
        if (column := _leaking_column(problem, claims)) and self._branches < _MOST_BRANCHES:
            return self._branched(problem, *column, best)
        doubted = [Checked(verdict.outcome, _unconfirmed(verdict.outcome.status)) for verdict in upheld]
        outcome, fault = self._least_wrong(problem, [*doubted, *filter(None, verdicts), *results], answer)
        return Checked(evolve(outcome, status="feasible") if outcome.status == "optimal" else outcome, fault)

    def _for_second_opinion(self, seconds: float) -> Settings:
        left, seconds = self._settings.time_left, max(seconds, _LEAST_SECONDS)
        return self._settings._replace(time_limit=seconds if left is None else min(left, seconds), started=None)

    def _aside(self, problem: Problem) -> Checked:
        """Solve a relaxed or a fixed problem, for a check. HiGHS takes any LP, since it gives the proofs."""
        left, solver = self._settings.time_left, self._solver if problem.features else HIGHS
        limit = None if left is None else max(left, _LEAST_SECONDS)
        settings = self._settings if solver is self._solver else Settings()
        settings = settings._replace(time_limit=limit, started=time.monotonic(), progress=None)
        try:
            return Attempts(solver, settings).solve(problem)
        except Fault as fault:
            return Checked(Outcome("stopped"), fault)

    def _has_ray(self, problem: Problem) -> bool:
        if problem.features:
            return False
        outcome, fault = self._aside(evolve(problem, integer=np.zeros_like(problem.integer)))
        return outcome.status == "unbounded" and not fault

    def _verdict(self, problem: Problem, claim: Answer, best: Outcome | None) -> Checked | None:
        """What a claim of optimality or infeasibility comes to, beside the best point."""
        if best is None or best.objective is None:
            return Checked(Outcome("infeasible"), None) if claim.status == "infeasible" else None
        if claim.status != "optimal" or claim.bound is None:
            return None
        tolerance = usual_tolerance(problem)
        if _cost(problem, claim.bound - best.objective) > objective_slack(problem, best, tolerance):
            message = f"its objective {best.objective:.12g} is better than the solver's bound of {claim.bound:.12g}"
            return Checked(evolve(best, status="feasible"), Fault("inaccurate", message))
        gap = max(self._settings.gap * abs(best.objective), self._settings.absolute_gap)
        return against_bound(problem, evolve(best, status="optimal"), claim.bound, gap, tolerance)

    def _stopped(self, problem: Problem, answer: Answer, best: Outcome | None, failed: list[Checked]) -> Checked:
        if best is None:
            return Checked(Outcome("stopped", bound=answer.bound), failed[0].fault if failed else None)
        outcome = evolve(best, status="stopped")
        return Checked(outcome, None) if answer.bound is None else against_bound(problem, outcome, answer.bound, 0)

    def _mended(self, problem: Problem, answer: Answer) -> Checked:
        """The point with its integers rounded. If that matters, the continuous columns are solved for again."""
        assert answer.values is not None
        tolerance, values = usual_tolerance(problem), answer.values
        result = checked(problem, "feasible", values, tolerance=tolerance)
        is_free = problem.integer & (problem.column_lower < problem.column_upper)
        is_rounded = (np.abs(values - np.rint(values))[problem.integer] > 1e-9).any()
        can_change = not problem.integer.all() and (is_free.any() or not problem.features)
        is_doubtful = result.fault or is_rounded or (is_free.any() and _leans_on_tolerance(problem, values))
        if not (can_change and (is_doubtful or is_badly_scaled(problem))):
            return result
        fixed, fault = self._aside(fix_integers(problem, values))
        if fixed.status == "unbounded" and not fault:
            return Checked(fixed, None)
        if fixed.values is None or not _is_feasible(fixed):
            return result
        again = checked(problem, "feasible", fixed.values, tolerance=tolerance)
        return result if again.fault else again

    def _branched(self, problem: Problem, column: int, value: float, best: Outcome | None) -> Checked:
        """Solve on each side of a value that the solver took for a whole number. A bound leaves it no tolerance."""
        self._branches += 1
        below, above = problem.column_upper.copy(), problem.column_lower.copy()
        last = np.clip(np.floor(value), problem.column_lower[column], problem.column_upper[column] - 1)
        below[column], above[column] = last, last + 1
        sides = [self.solve(evolve(problem, column_upper=below)), self.solve(evolve(problem, column_lower=above))]
        fault = next((side.fault for side in sides if side.fault), None)
        open_sides = [side for side in sides if side.outcome.status != "infeasible"]
        for outcome, own_fault in open_sides:
            if outcome.status in ("unbounded", UNDECIDED):
                return Checked(outcome, own_fault)
            best = _better(problem, best, outcome)
        if best is None:
            return open_sides[0] if open_sides else Checked(Outcome("infeasible"), fault)
        bounds = [side.outcome.bound for side in open_sides if side.outcome.bound is not None]
        is_stopped = any(side.outcome.status == "stopped" for side in sides)
        if not bounds or len(bounds) < len(open_sides):
            best = evolve(best, status="stopped" if is_stopped else "feasible", bound=None)
            return Checked(best, fault or (None if is_stopped else _unconfirmed("optimal")))
        claim = Answer("optimal", bound=min(bounds, key=lambda bound: _cost(problem, bound)))
        if is_stopped:
            return self._stopped(problem, claim, best, [])
        verdict = self._verdict(problem, claim, best)
        assert verdict
        return Checked(evolve(verdict.outcome, status="feasible"), fault) if fault else verdict


def _leaking_column(problem: Problem, answers: list[Answer]) -> tuple[int, float] | None:
    """An integer column whose distance from a whole number let a big M through, and its value."""
    for values in (answer.values for answer in reversed(answers) if answer.values is not None):
        if (entry := big_m_entry(problem, values)) is not None:
            column = int(problem.columns[entry])
            if problem.column_lower[column] < problem.column_upper[column]:
                return column, float(values[column])
    return None


def _cost(problem: Problem, objective: float | None) -> float:
    """The objective, such that less is better."""
    return np.inf if objective is None else -objective if problem.maximize else objective


def _has_objective(problem: Problem) -> bool:
    return bool(problem.cost.any() or problem.cost_products)


def _is_feasible(outcome: Outcome) -> bool:
    return outcome.values is not None and outcome.status != "inaccurate"


def _better(problem: Problem, best: Outcome | None, other: Outcome) -> Outcome | None:
    is_better = _is_feasible(other) and (not best or _cost(problem, other.objective) < _cost(problem, best.objective))
    return other if is_better else best


def _unconfirmed(status: str) -> Fault:
    return Fault("inaccurate", f'no proof or second attempt bears out its "{status}"')


def _leans_on_tolerance(problem: Problem, values: Floats) -> bool:
    """Some versions of HiGHS let an integer solution break a row by as much as they allow."""
    sums = activities(problem, values)
    return bool((np.maximum(problem.row_lower - sums, sums - problem.row_upper) > 1e-9 * (1 + np.abs(sums))).any())
