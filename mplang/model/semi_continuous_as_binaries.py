import numpy as np

from mplang.core.arrays import Bools, first_true
from mplang.core.records import evolve
from mplang.model.implied_bounds import implied_bounds, unbounded
from mplang.model.parts import select
from mplang.model.problem import Problem


def semi_continuous_as_binaries(problem: Problem, kept: Bools | None = None) -> Problem:
    """Replace x = 0 or l <= x <= u by l z <= x <= u z, with a new binary z. Both bounds must be finite.

    `kept` marks those among the semi-continuous columns that stay so.
    """
    if not (semi := problem.semi_continuous):
        return problem
    kept = np.zeros(len(semi.columns), bool) if kept is None else kept
    if not (changed := semi.only(~kept)):
        return problem
    columns, count = changed.columns, len(changed.columns)
    lower, upper = (
        np.where(np.isinf(own), implied[columns], own)
        for own, implied in zip((changed.lower, changed.upper), implied_bounds(problem), strict=True)
    )
    if (member := first_true(np.isinf(lower) | np.isinf(upper))) is not None:
        raise unbounded(problem, columns[member], "a semi-continuous column")
    result = evolve(problem, semi_continuous=semi.only(kept))
    for block in select(problem.column_blocks, columns, "on"):
        result = result.with_columns(block, 0, 1, integer=True)
    pairs = np.column_stack([columns, problem.column_count + np.arange(count)])
    for role, bounds, low, high in ("on.lower", lower, 0, np.inf), ("on.upper", upper, -np.inf, 0):
        values = np.column_stack([np.ones(count), -bounds])
        entries = (values != 0).sum(axis=1), pairs[values != 0], values[values != 0]
        blocks = select(problem.column_blocks, columns, role)
        result = result.with_rows(blocks, np.full(count, low), np.full(count, high), entries)
    return result
