"""Finds a conflict among the linear rows and the bounds, from multipliers that add them up to a contradiction.

Such multipliers form a cone, and those on one of its edges are nonzero on an irreducible conflict. So one LP over the
cone does the work of a solve for each member. For a large problem, a cheaper proof first narrows the rows down.
"""

from collections.abc import Iterator

import numpy as np

from mplang.core.arrays import Floats, Ints, owners_of
from mplang.core.records import evolve
from mplang.model.numerical_range import without_huge_bounds
from mplang.model.parts import Block
from mplang.model.problem import Problem
from mplang.solving.certificates import elastic_forms, proves_infeasible
from mplang.solving.explaining.subsystems import NOTHING, Subsystem, as_problem, compacted, whole
from mplang.solving.highs import run_highs
from mplang.solving.magnitudes import denoised
from mplang.solving.scaling import geometric_scaling
from mplang.solving.scipy_forms import sparse_matrix
from mplang.solving.settings import Attempt, Settings

_SMALL = 5_000  # so many rows and columns need no narrowing down
_CLEAR = 1e-8  # a multiplier that is this large beside the largest is no rounding error
_ROUNDS = 40


def linear_conflict(problem: Problem, settings: Settings) -> tuple[Subsystem, bool] | None:
    """With whether it is known to be irreducible. A conflict is returned only with a proof that has been checked."""
    every = whole(problem)
    every = NOTHING._replace(rows=every.rows[problem.is_linear_row()[every.rows]], lower=every.lower, upper=every.upper)
    linear = evolve(as_problem(problem, every), functions=())
    linear = without_huge_bounds(linear, lambda fault: None, "")
    for rows, is_proved in _suspects(linear, settings):
        narrow, columns = compacted(linear.only_rows(rows))
        if found := _edge(narrow, settings):
            part, is_clear = found
            positions = {
                "rows": every.rows[rows[part.rows]],
                "lower": columns[part.lower],
                "upper": columns[part.upper],
            }
            return NOTHING._replace(**positions), is_clear
        if is_proved:
            return every._replace(rows=every.rows[rows]), False
    return None


def _suspects(problem: Problem, settings: Settings) -> Iterator[tuple[Ints, bool]]:
    """Sets of rows that may conflict with the bounds, the cheapest first, and whether that is proved."""
    if (rows := _by_propagation(problem)) is not None:
        yield rows, False
    if problem.row_count + problem.column_count <= _SMALL:
        yield np.arange(problem.row_count), False
        return
    for form in elastic_forms(problem):
        answer = run_highs(form, _share(settings), Attempt())
        if (rows := _support(problem, answer.duals)) is not None:
            yield rows, True
            return
        if answer.status == "optimal" and not np.any(answer.duals):  # no row need be broken
            return
    ray = run_highs(problem, _share(settings), Attempt(presolve=False, wants_ray=True)).ray
    if (rows := _support(problem, ray)) is not None:
        yield rows, True


def _share(settings: Settings) -> Settings:
    return Settings(time_limit=(settings.time_left or 0) / 2)


def _support(problem: Problem, multipliers: Floats | None) -> Ints | None:
    if multipliers is not None:
        for each in reversed(list(denoised(multipliers))):
            if proves_infeasible(problem.only_rows(rows := np.flatnonzero(each)), each[rows]):
                return rows
    return None


def _by_propagation(problem: Problem) -> Ints | None:
    """Tightens the bounds by the rows until some row cannot hold, and follows the bounds that it used back."""
    height, width = problem.row_count, problem.column_count
    if len(crossed := np.flatnonzero(problem.row_lower > problem.row_upper)):
        return crossed[:1]
    # Each finite side is a row a.x <= limit. The least value of a term comes from `bounds`: l, and then -u.
    limits = np.append(problem.row_upper, -problem.row_lower)
    sides = np.flatnonzero(np.isfinite(limits))
    lengths, columns, values = problem.entries_of(sides % max(height, 1))
    owners, limits = owners_of(lengths), limits[sides]
    used = columns + width * ((values > 0) == (sides >= height)[owners])
    sizes, bounds = np.abs(values), np.append(problem.column_lower, -problem.column_upper)
    opposite = (used + width) % max(2 * width, 1)
    history: list[tuple[Ints, Ints]] = []  # for each round, the bounds that it tightened and the entry that did so
    for _ in range(_ROUNDS):
        least = sizes * bounds[used]
        is_open = np.isinf(least)
        least[is_open] = 0
        opens, room = np.bincount(owners, is_open, len(sides)), limits - np.bincount(owners, least, len(sides))
        noise = 1e-7 + 1e-9 * np.bincount(owners, np.abs(least), len(sides))
        if len(broken := np.flatnonzero((opens == 0) & (room < -noise))):
            is_needed, is_chosen = np.zeros(2 * width, bool), np.zeros(len(sides), bool)
            is_chosen[broken[lengths[broken].argmin()]] = True
            is_needed[used[is_chosen[owners]]] = True
            for tightened, entries in reversed(history):
                is_reason = np.zeros(len(owners), bool)
                is_reason[entries[is_needed[tightened]]] = True
                is_new = np.bincount(owners[is_reason], minlength=len(sides)) > 0
                is_needed[tightened] = False
                is_needed[used[is_new[owners]]] = True
                is_chosen |= is_new
            return np.unique(sides[is_chosen] % height)
        implied = -(room[owners] + least) / sizes
        is_tighter = implied - 1e-6 * (1 + np.abs(implied)) > bounds[opposite]
        if not len(entries := np.flatnonzero((opens[owners] == is_open) & is_tighter)):
            break
        np.maximum.at(bounds, opposite[entries], implied[entries])
        entries = entries[implied[entries] == bounds[opposite[entries]]]
        tightened, first = np.unique(opposite[entries], return_index=True)
        history.append((tightened, entries[first]))
    return None


def _edge(problem: Problem, settings: Settings) -> tuple[Subsystem, bool] | None:
    """Maximise b.y such that A'y = 0, y >= 0 and the sum of y is limited, where Ax >= b holds the bounds too."""
    from scipy import sparse

    height, width = problem.row_count, problem.column_count
    scaling = geometric_scaling(problem)
    scaled = scaling.applied(problem)
    matrix, unit = sparse_matrix(scaled), sparse.eye_array(width)
    limits = np.concatenate([scaled.row_lower, -scaled.row_upper, scaled.column_lower, -scaled.column_upper])
    sides = np.flatnonzero(np.isfinite(limits))
    if not (count := len(sides)):
        return None
    terms = sparse.vstack([matrix, -matrix, unit, -unit], "csr")[sides]
    sums = sparse.vstack([terms.T, np.ones((1, count))], "csr")
    cone = Problem(
        name="multipliers",
        symbols=problem.symbols,
        column_blocks=(Block("side", count, [sides]),),
        column_lower=np.zeros(count),
        column_upper=np.full(count, np.inf),
        integer=np.zeros(count, bool),
        cost=limits[sides],
        maximize=True,
        row_blocks=(Block("sum", width + 1, [np.arange(width + 1)]),),
        row_lower=np.append(np.zeros(width), -np.inf),
        row_upper=np.append(np.zeros(width), count),
        row_starts=sums.indptr,
        columns=sums.indices.astype(np.int32),
        values=sums.data,
    )
    answer = run_highs(cone, settings, Attempt(tight=True))
    if answer.status != "optimal" or answer.values is None:
        return None
    found = np.zeros(len(limits))
    found[sides] = answer.values.clip(0)
    for each in reversed(list(denoised(found))):
        above, below, lower, upper = np.split(each, [height, 2 * height, 2 * height + width])
        rows = np.flatnonzero(above + below)
        part = NOTHING._replace(rows=rows, lower=np.flatnonzero(lower), upper=np.flatnonzero(upper))
        if proves_infeasible(as_problem(problem, part), ((above - below) * scaling.rows)[rows]):
            return part, bool(answer.basis and each[each > 0].min() > _CLEAR * each.max())
    return None
