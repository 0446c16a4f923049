"""Some of the conditions of a problem, as a problem of their own."""

from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Bools, Ints, offsets_of, ranges
from mplang.core.records import evolve
from mplang.model.parts import Block, SpecialSets, select
from mplang.model.problem import Problem


class Subsystem(NamedTuple):
    """The positions of the conditions of each kind, in increasing order. They are thinned out in this order too."""

    rows: Ints
    special_sets: Ints
    semi_continuous: Ints  # this and the following are columns
    integer: Ints
    lower: Ints
    upper: Ints

    @property
    def size(self) -> int:
        return sum(map(len, self))


_NONE = np.empty(0, np.int64)
NOTHING = Subsystem(*[_NONE] * len(Subsystem._fields))


def whole(problem: Problem) -> Subsystem:
    return Subsystem(
        np.flatnonzero(problem.is_bounded_row()),
        np.arange(len(problem.special_sets.types)) if problem.special_sets else _NONE,
        problem.semi_continuous.columns if problem.semi_continuous else _NONE,
        np.flatnonzero(problem.integer),
        np.flatnonzero(problem.column_lower > -np.inf),
        np.flatnonzero(problem.column_upper < np.inf),
    )


def without_idle_columns(problem: Problem, part: Subsystem) -> Subsystem:
    """Drops the conditions on the columns that nothing else in the subsystem mentions."""
    used = _marked(problem, problem.entries_of(part.rows)[1])
    used[part.semi_continuous] = True
    if sets := _sets(problem, part.special_sets):
        used[sets.columns] = True
    if problem.products and (products := problem.products.of_rows(part.rows)):
        used[products.factors[products.factors >= 0]] = True
    if problem.indicators and (indicators := problem.indicators.of_rows(part.rows)):
        used[indicators.columns] = True
    for block in problem.functions:
        used[block.results] = used[block.arguments] = True
    integer, lower, upper = (columns[used[columns]] for columns in (part.integer, part.lower, part.upper))
    return part._replace(integer=integer, lower=lower, upper=upper)


def as_problem(problem: Problem, part: Subsystem) -> Problem:
    """It has no objective. An indicator row brings with it that its indicator is binary."""
    own = problem.only_rows(part.rows)
    lower = np.where(_marked(problem, part.lower), problem.column_lower, -np.inf)
    upper = np.where(_marked(problem, part.upper), problem.column_upper, np.inf)
    integer, semi = _marked(problem, part.integer), problem.semi_continuous
    if semi := semi and semi.only(np.isin(semi.columns, part.semi_continuous)):
        lower[semi.columns] = np.maximum(lower[semi.columns], semi.lower.clip(max=0))
        upper[semi.columns] = np.minimum(upper[semi.columns], semi.upper.clip(min=0))
    if own.indicators:
        binary = own.indicators.columns
        lower[binary], upper[binary], integer[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1), True
    own = evolve(own, column_lower=lower, column_upper=upper, integer=integer, semi_continuous=semi)
    own = evolve(own, special_sets=_sets(problem, part.special_sets), row_uses=None, implied_integer=None)
    return evolve(own, cost=np.zeros(len(lower)), cost_products=None, constant=0.0, priorities=None, starts=None)


def compacted(problem: Problem) -> tuple[Problem, Ints]:
    """A linear problem without the columns that are in no row, and the columns that are left."""
    kept = np.flatnonzero(_marked(problem, problem.columns))
    return evolve(
        problem,
        column_blocks=(Block("column", len(kept), [kept]),),
        column_lower=problem.column_lower[kept],
        column_upper=problem.column_upper[kept],
        integer=problem.integer[kept],
        cost=problem.cost[kept],
        columns=kept.searchsorted(problem.columns).astype(np.int32),
    ), kept


def _marked(problem: Problem, columns: Ints) -> Bools:
    marks = np.zeros(problem.column_count, bool)
    marks[columns] = True
    return marks


def _sets(problem: Problem, chosen: Ints) -> SpecialSets | None:
    if not (sets := problem.special_sets) or not len(chosen):
        return None
    lengths = np.diff(sets.starts)[chosen]
    members = ranges(sets.starts[chosen], lengths)
    kinds = sets.types[chosen], sets.priorities[chosen]
    return SpecialSets(
        select(sets.blocks, chosen), *kinds, offsets_of(lengths), sets.columns[members], sets.weights[members]
    )
