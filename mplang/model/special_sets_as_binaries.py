import numpy as np

from mplang.core.arrays import first_true, owners_of
from mplang.core.records import evolve
from mplang.model.implied_bounds import implied_bounds, unbounded
from mplang.model.parts import Block
from mplang.model.problem import Problem


def special_sets_as_binaries(problem: Problem) -> Problem:
    """Give each member j of a special ordered set a binary z_j, of which at most one is 1, and require

        l_j w_j <= x_j <= u_j w_j,

    where w_j is z_j in a set of type 1, and z_j + z_(j-1) in one of type 2. The members need finite bounds.
    """
    if not (sets := problem.special_sets):
        return problem
    lower, upper = (bounds[sets.columns] for bounds in implied_bounds(problem))
    if (member := first_true(np.isinf(lower) | np.isinf(upper))) is not None:
        raise unbounded(problem, sets.columns[member], "a special ordered set")
    sizes, count = np.diff(sets.starts), len(sets.columns)
    owners, binaries = owners_of(sizes), problem.column_count + np.arange(count)
    has_previous = (sets.types[owners] == 2) & (np.arange(count) > sets.starts[owners])
    numbers = [np.arange(1, count + 1)]
    result = evolve(problem, special_sets=None).with_columns(Block("sos", count, numbers, "chosen"), 0, 1, integer=True)
    for role, bounds, low, high in ("upper", upper, -np.inf, 0), ("lower", lower, 0, np.inf):
        columns = np.column_stack([sets.columns, binaries - 1, binaries])
        values = np.column_stack([np.ones(count), -bounds * has_previous, -bounds])
        entries = (values != 0).sum(axis=1), columns[values != 0], values[values != 0]
        result = result.with_rows(
            [Block("sos", count, numbers, role)], np.full(count, low), np.full(count, high), entries
        )
    blocks = [evolve(block, role="one") for block in sets.blocks]
    return result.with_rows(
        blocks, np.full(len(sizes), -np.inf), np.ones(len(sizes)), (sizes, binaries, np.ones(count))
    )
