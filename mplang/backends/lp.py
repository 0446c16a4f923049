"""CPLEX LP."""

from collections.abc import Iterator

import numpy as np

from mplang.backends import Report, algebra
from mplang.backends.extensions import fitted, note_extensions, require_at_most_quadratic
from mplang.backends.names import cleaned, column_names, row_names, special_set_names
from mplang.backends.portable import portable
from mplang.backends.targets import ANY, Target
from mplang.backends.text import choose, lines, only, side_by_side, spelled
from mplang.core.arrays import Array, ragged_chunks
from mplang.model.problem import Problem

_MEMBERS_PER_LINE = 4


def prepared(problem: Problem, report: Report, target: Target = ANY) -> Problem:
    """With the rows and columns that the file has."""
    return algebra.one_sided(portable(fitted(problem, target, report), report, target.lp_constant))


def write(problem: Problem, report: Report, target: Target = ANY) -> Iterator[bytes]:
    problem = prepared(problem, report, target)
    require_at_most_quadratic(problem, "LP")
    note_extensions(problem, target, report)
    rows, columns, power = row_names(problem), column_names(problem), b" ^ " if target.spaced else b"^"
    yield f"\\ Problem: {cleaned(problem.name)[:100]}\n".encode()
    yield from algebra.objective(problem, rows[:1], columns, algebra.Style(b" + [", b" ] / 2", power), factor=2)
    yield from algebra.constraints(problem, rows[1:], columns, algebra.Style(b" + [", b" ]", power))
    yield from algebra.bounds_and_types(problem, columns)
    yield from _special_sets(problem, columns, b" " * target.spaced)
    yield b"End\n"


def _special_sets(problem: Problem, columns: Array, space: bytes) -> Iterator[bytes]:
    if not (sets := problem.special_sets):
        return
    yield b"SOS\n"
    names, sizes = special_set_names(problem), np.diff(sets.starts)
    kinds = [b": S%d%b::" % (kind, space) for kind in (1, 2)]
    for owners, ranks in ragged_chunks(sizes, 1 << 14):
        members = sets.starts[owners] + ranks
        yield lines(
            only(ranks == 0, side_by_side(b" ", names[owners], choose(kinds, sets.types[owners] - 1))),
            choose([b" ", b"\n  "], (ranks % _MEMBERS_PER_LINE == 0) & (ranks > 0)),
            columns.take(sets.columns[members]),
            space + b":" + space,
            spelled(sets.weights[members]),
            only(ranks == sizes[owners] - 1, b"\n"),
        )
