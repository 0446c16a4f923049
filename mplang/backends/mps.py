"""Free MPS, and all that fixed MPS shares with it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mplang.backends import Report
from mplang.backends.by_column import Entries, by_column
from mplang.backends.extensions import fitted, note_extensions, require_at_most_quadratic, written_bounds
from mplang.backends.listed_names import IN_MPS
from mplang.backends.names import cleaned, column_names, row_and_column_names, row_names, special_set_names
from mplang.backends.numbers import spelled_once
from mplang.backends.portable import portable
from mplang.backends.splicing import InParts
from mplang.backends.targets import ANY, Target
from mplang.backends.text import LINES_AT_A_TIME, begun, choose, chunks, in_parallel, lines, only, side_by_side, spelled
from mplang.core.arrays import Array, Bools, Floats, Ints, ragged_chunks
from mplang.core.diagnostics import Fault
from mplang.model.minimize import minimize
from mplang.model.problem import INFINITE, Problem
from mplang.model.split_ranges import ranged, split_ranges

_FX, _FR, _BV, _MI, _LO, _UP, _PL, _SC, _SI = range(9)
# SCIP 9 takes short lines for fixed MPS with blanks in its names, until it has seen a data line of this length.
_SHORTEST_FREE_LINE = 14
_BOUND_KINDS = b"FX FR BV MI LO UP PL SC SI".split()


class Layout:
    """The names and entries of a file, and how the fields of a line are spelled and set apart."""

    gap, indent = b" ", b" "  # between fields, and in place of a first field
    takes_long_names = True

    def __init__(self, problem: Problem) -> None:
        self.entries = by_column(problem)
        if len(problem.values) > 32 * LINES_AT_A_TIME:  # they are sorted while the names are made
            self.entries = begun(self.entries)
        self.rows: Any
        self.columns: Any
        if self.takes_long_names and not (problem.special_sets or problem.products or problem.cost_products):
            self.rows, self.columns = row_and_column_names(problem, IN_MPS)
        else:
            self.rows, self.columns = row_names(problem, IN_MPS), column_names(problem, IN_MPS)
        self.sets = special_set_names(problem, IN_MPS)

    def title(self, name: str) -> Iterator[bytes]:
        yield f"NAME {name[:100]} FREE\n".encode()

    def word(self, word: bytes) -> bytes:
        return word

    def marker(self, kind: bytes) -> bytes:
        return b" MARKER 'MARKER' '%b'\n" % kind

    def numbers(self, values: Floats) -> Array:
        return spelled(values)

    def numbers_after_names(self, values: Floats) -> Array | InParts:
        return spelled_once(values) if isinstance(self.rows, InParts) else self.numbers(values)


def write(problem: Problem, report: Report, target: Target = ANY) -> Iterator[bytes]:
    written = prepared(problem, report, target)
    yield from sections(written, problem.maximize, Layout(written), report, target)


def prepared(problem: Problem, report: Report, target: Target = ANY) -> Problem:
    """With the rows and columns that the file has."""
    problem = fitted(problem, target, report)
    problem = portable(problem if target.mps_sense else minimize(problem), report, bool(target.mps_constant))
    # SCIP refuses a file that gives quadratic terms to a row without bounds.
    return split_ranges(problem.without_free_products(), _ranges_that_do_not_read_back(problem))


def _ranges_that_do_not_read_back(problem: Problem) -> Bools:
    """A reader adds the width to the lower bound, which must give the very upper bound."""
    unfit = ranged(problem)
    lower, upper = problem.row_lower[unfit], problem.row_upper[unfit]
    inexact = ~((lower < upper) & (upper - lower < INFINITE) & (lower + (upper - lower) == upper))
    inexact |= ~problem.is_linear_row()[unfit]  # a row with a condition or products cannot have a range
    unfit[unfit.copy()] = inexact
    return unfit


def sections(problem: Problem, maximize: bool, layout: Layout, report: Report, target: Target) -> Iterator[bytes]:
    """The problem is prepared, and `maximize` is the sense that it had before."""
    require_at_most_quadratic(problem, "MPS")
    note_extensions(problem, target, report)
    if maximize and not problem.maximize:
        why = (
            f"{target.name} reads no sense in this format" if target.name else "MPS has no sense that all solvers read"
        )
        report("note", Fault("negated-objective", f"the objective is negated, since {why}: its value changes sign"))
        yield b"* The model maximises. This file minimises the negated objective.\n"
    if problem.constant:
        yield b"* The objective's right-hand side is its %bconstant.\n" % (b"negated " * (target.mps_constant < 0))
    yield from layout.title(cleaned(problem.name) or "model")
    if problem.maximize:
        yield b"OBJSENSE\n    MAX\n"
    yield from _rows(problem, layout)
    yield from _entries(problem, layout)
    yield from _right_hand_sides(problem, layout, target)
    yield from _bounds(problem, layout, target)
    yield from _special_sets(problem, layout, target)
    yield from _products(problem, layout)
    if indicators := problem.indicators:
        yield b"INDICATORS\n"
        for part in chunks(len(indicators.rows)):
            row, column = layout.rows.take(indicators.rows[part] + 1), layout.columns.take(indicators.columns[part])
            yield lines(b" IF ", row, layout.gap, column, layout.gap, choose([b"0\n", b"1\n"], indicators.values[part]))
    yield b"ENDATA\n"


def _rows(problem: Problem, layout: Layout) -> Iterator[bytes]:
    starts = [b" " + kind + layout.gap for kind in (b"N", b"G", b"E", b"L")]
    yield b"ROWS\n" + lines(starts[0], layout.rows[:1], b"\n")

    def text_of(part: slice | Ints) -> bytes:
        lower, upper = problem.row_lower[part], problem.row_upper[part]
        kinds = np.where(np.isfinite(lower), 1 + (lower == upper), 3 * np.isfinite(upper))
        return lines(choose(starts, kinds), layout.rows[1:][part], b"\n")

    yield from in_parallel(text_of, _row_chunks(problem))


def _row_chunks(problem: Problem) -> Iterator[slice | Ints]:
    """Indicator rows go before quadratic ones. Otherwise Gurobi 14 puts a condition on the wrong row, or crashes."""
    if not problem.indicators or not problem.products:
        return chunks(problem.row_count)
    is_late = np.arange(problem.row_count) >= problem.products.rows[0]
    is_late[problem.indicators.rows] = False
    order = is_late.argsort(kind="stable")
    return (order[part] for part in chunks(problem.row_count))


def _entries(problem: Problem, layout: Layout) -> Iterator[bytes]:
    yield b"COLUMNS\n"
    markers, gap = (layout.marker(b"INTEND"), layout.marker(b"INTORG")), layout.gap

    def text_of(entries: Entries) -> bytes:
        columns, rows, values, previous = entries
        integer = np.append(previous >= 0 and problem.integer[previous], problem.integer.take(columns))
        changes = integer[1:] != integer[:-1]
        marker = only(changes, choose(markers, integer[1:])) if changes.any() else b""
        names = layout.columns.take(columns), gap, layout.rows.take(rows)
        return lines(marker, layout.indent, *names, gap, layout.numbers_after_names(values), b"\n")

    texts = in_parallel(text_of, layout.entries)
    first = next(texts, b"")
    if 0 <= first.find(b"\n") < _SHORTEST_FREE_LINE:
        line, rest = first.split(b"\n", 1)
        first = line.ljust(_SHORTEST_FREE_LINE) + b"\n" + rest
    yield first
    yield from texts
    if problem.integer[-1]:
        yield markers[0]


def _right_hand_sides(problem: Problem, layout: Layout, target: Target) -> Iterator[bytes]:
    def vector(name: bytes, rows: Array, values: Floats) -> bytes:
        some, start = np.flatnonzero(values), layout.indent + layout.word(name) + layout.gap
        if not len(some):
            return b""
        return lines(start, rows.take(some), layout.gap, layout.numbers_after_names(values.take(some)), b"\n")

    yield b"RHS\n" + vector(b"RHS", layout.rows, np.array([problem.constant * target.mps_constant]))
    for part in chunks(problem.row_count):
        lower, upper = problem.row_lower[part], problem.row_upper[part]
        sides = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0))
        yield vector(b"RHS", layout.rows[1:][part], sides)
    if len(ranges := np.flatnonzero(ranged(problem))):
        yield b"RANGES\n"
        for rows in (ranges[part] for part in chunks(len(ranges))):
            yield vector(b"RNG", layout.rows.take(rows + 1), problem.row_upper[rows] - problem.row_lower[rows])


def _bounds(problem: Problem, layout: Layout, target: Target) -> Iterator[bytes]:
    """Readers differ in their defaults for integers and under a negative upper bound, so those get both bounds."""
    yield b"BOUNDS\n"
    lowers, uppers = written_bounds(problem)
    chosen = np.flatnonzero(problem.integer | (lowers != 0) | np.isfinite(uppers))
    starts = [b" " + kind + b" " + layout.word(b"BND") + layout.gap for kind in _BOUND_KINDS]

    def text_of(part: slice) -> bytes:
        columns = chosen[part]
        lower, upper, integer = lowers[columns], uppers[columns], problem.integer[columns]
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        alone = [lower == upper, ~has_lower & ~has_upper, integer & (lower == 0) & (upper == 1)]
        first = np.select([*alone, ~has_lower, integer | (lower != 0)], [_FX, _FR, _BV, _MI, _LO], -1)
        second = np.select([alone[0] | alone[1] | alone[2], has_upper, integer], [-1, _UP, _PL], -1)
        if problem.semi_continuous:
            is_semi = lower != problem.column_lower[columns]
            second = np.where(is_semi, np.where(integer & (target.semi_integer == b"SI"), _SI, _SC), second)
            upper = np.minimum(upper, 1e30)
        kinds, values = np.stack([first, second], axis=1).ravel(), np.stack([lower, upper], axis=1).ravel()
        kept = np.flatnonzero(kinds >= 0)
        kinds, has_value = kinds[kept], np.isin(kinds[kept], [_FX, _LO, _UP, _SC, _SI])
        return lines(
            choose(starts, kinds),
            layout.columns.take(columns.take(kept // 2)),
            only(has_value, layout.gap),
            only(has_value, layout.numbers(np.where(has_value, values[kept], 0))),
            b"\n",
        )

    yield from in_parallel(text_of, chunks(len(chosen)))


def _special_sets(problem: Problem, layout: Layout, target: Target) -> Iterator[bytes]:
    if not (sets := problem.special_sets):
        return
    yield b"SOS\n"
    gap, word = layout.gap, b"" if target.sos == "cplex" else layout.word(b"SOS") + layout.gap
    for owners, ranks in ragged_chunks(np.diff(sets.starts), 1 << 14):
        members, names = sets.starts[owners] + ranks, layout.sets[owners]
        priority = (gap, layout.numbers(sets.priorities[owners].astype(float))) if word else ()
        heading = side_by_side(choose([b" S1 ", b" S2 "], sets.types[owners] - 1), word, names, *priority, b"\n")
        owner = (names, gap) if target.sos == "lp_solve" else ()
        member = layout.columns.take(sets.columns[members]), gap, layout.numbers(sets.weights[members])
        yield lines(only(ranks == 0, heading), b"    ", *owner, *member, b"\n")


def _products(problem: Problem, layout: Layout) -> Iterator[bytes]:
    """The objective is half of x'Qx, with one triangle of Q given. A row is x'Qx, with both."""

    def entries(first: Array, second: Array, values: Array) -> Array:
        return side_by_side(layout.indent, first, layout.gap, second, layout.gap, values, b"\n")

    if products := problem.cost_products:
        yield b"QUADOBJ\n"
        for part in chunks(len(products.rows)):
            first, second = products.factors[part, :2].T
            values = layout.numbers(products.values[part] * (1 + (first == second)))
            yield lines(entries(layout.columns.take(first), layout.columns.take(second), values))
    if products := problem.products:
        starts_row = np.diff(products.rows, prepend=-1) > 0
        for part in chunks(len(products.rows)):
            is_square = np.equal(*products.factors[part, :2].T)
            first, second = layout.columns.take(products.factors[part, :2].T)
            values = layout.numbers(products.values[part] / (2 - is_square))
            heading = side_by_side(b"QCMATRIX   ", layout.rows.take(products.rows[part] + 1), b"\n")
            mirrored = only(~is_square, entries(second, first, values))
            yield lines(only(starts_row[part], heading), entries(first, second, values), mirrored)
