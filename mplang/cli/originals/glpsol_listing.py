"""A problem and its solution, with the rows and columns that glpsol would list, in its order and by its names."""

from functools import cached_property

import numpy as np

from mplang.backends.originals.glp_solution import GlpkSolution, Levels
from mplang.backends.originals.naming import bracketed, concatenated, renamed
from mplang.core.arrays import Array, Floats, Ints
from mplang.core.records import evolve
from mplang.engine.operators.text import as_literal
from mplang.model.outcome import BASIC, FREE, Outcome, basis_statuses
from mplang.model.parts import Block
from mplang.model.problem import Problem


class Listing:
    """Column k is the problem's column `order[k]`. A model's objective is a free row too, at `objective_row`."""

    def __init__(self, problem: Problem, order: Ints, objective_row: int | None, hides_names: bool) -> None:
        self._own, self._order, self._objective_row, self._hides_names = problem, order, objective_row, hides_names

    @cached_property
    def _ordered(self) -> Problem:
        """Only a model's columns are moved. They stay in their blocks, and have no parts but these."""
        return self._own if (np.diff(self._order) > 0).all() else self._own.with_column_order(self._order)

    @cached_property
    def for_files(self) -> Problem:
        """For the formats that have the objective apart from the rows."""
        problem = self._ordered
        if not self._hides_names:
            return problem
        sets = len(problem.special_sets.types) if problem.special_sets else 0
        sizes = (b"C", 1, problem.column_count), (b"R", 0, problem.row_count), (b"S", 1, sets)
        names = (concatenated(letter, np.arange(first, last + 1).astype("S10")) for letter, first, last in sizes)
        return evolve(renamed(problem, *names), objective=Block("R0", 1))

    @cached_property
    def problem(self) -> Problem:
        """Its names are not those of the listing."""
        problem, place = self._ordered, self._objective_row
        if place is None:
            return problem
        costly, infinite = np.flatnonzero(problem.cost), np.array([np.inf])
        terms = np.array([len(costly)]), costly, problem.cost[costly]
        rows = np.insert(np.arange(problem.row_count), place, problem.row_count)
        return problem.with_rows([], -infinite, infinite, terms).only_rows(rows, [Block("row", len(rows))])

    @cached_property
    def objective_name(self) -> bytes:
        """Empty if there is no objective."""
        problem = self._own
        is_absent = problem.objective.name == "objective" and self._objective_row is None
        return b"" if is_absent or self._hides_names else bytes(self._names([problem.objective])[0])

    @cached_property
    def row_names(self) -> Array:
        names, place = self._names(self._own.row_blocks), self._objective_row
        return names if place is None else np.concatenate([names[:place], [self.objective_name], names[place:]])

    @cached_property
    def column_names(self) -> Array:
        return self._names(self._ordered.column_blocks)

    def _names(self, blocks: tuple[Block, ...] | list[Block]) -> Array:
        if self._hides_names:
            return np.zeros(sum(block.size for block in blocks), "S1")
        return bracketed(blocks, self._own.symbols, as_literal)

    def solution(self, outcome: Outcome, kind: str) -> GlpkSolution:
        """Where there is none, all its numbers are zero."""
        problem, objective = self._own, outcome.objective or 0.0
        status = outcome.status if outcome.status in ("optimal", "infeasible", "unbounded", "feasible") else "stopped"
        if outcome.values is None:
            rows = Levels.zeros(problem.row_count)._replace(statuses=np.full(problem.row_count, BASIC))
            columns = Levels.zeros(problem.column_count)._replace(statuses=_idle_statuses(problem))
        else:
            assert outcome.activities is not None
            status = "feasible" if outcome.status == "stopped" else status
            rows = _levels(outcome.activities, outcome.duals, outcome.row_basis, problem.row_lower, problem.row_upper)
            bounds = problem.column_lower, problem.column_upper
            columns = _levels(outcome.values, outcome.reduced_costs, outcome.column_basis, *bounds)
        if (place := self._objective_row) is not None:
            own = 0.0 if outcome.values is None else objective - problem.constant, 0.0, BASIC
            rows = Levels(*(np.insert(part, place, item) for part, item in zip(rows, own, strict=True)))
        columns = Levels(*(part.take(self._order) for part in columns))
        return GlpkSolution(kind, status, objective, problem.maximize, rows, columns)


def _levels(values: Floats, duals: Floats | None, basis: Ints | None, lower: Floats, upper: Floats) -> Levels:
    statuses = basis_statuses(values, lower, upper).astype(np.int8) if basis is None else basis
    return Levels(values, np.zeros(len(values)) if duals is None else duals, statuses)


def _idle_statuses(problem: Problem) -> Ints:
    """Each column is on a bound, if it has one."""
    lower, upper = problem.column_lower, problem.column_upper
    bounds = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0))
    with np.errstate(invalid="ignore"):
        statuses = basis_statuses(bounds, lower, upper).astype(np.int8)
    return np.where(statuses == BASIC, FREE, statuses)
