"""The text that the LP and PIP formats share: rows as sums of terms, then bounds and types."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mplang.backends.extensions import written_bounds
from mplang.backends.fields import interleaved
from mplang.backends.text import LINES_AT_A_TIME, choose, chunks, lines, only, side_by_side, spelled
from mplang.core.arrays import Array, Bools, Floats, Ints, offsets_of, ragged_chunks
from mplang.model.parts import Block, Products
from mplang.model.problem import Problem
from mplang.model.split_ranges import ranged, split_ranges

_LINE_WIDTH = 120
# LP has no rows without bounds, and GLPK takes any number as a bound. So these are comments, which mplang reads back.
FREE_ROW = b"\\#free"


class Style(NamedTuple):
    """How products are spelled: what goes before and after those of a row, and the sign of a power."""

    before: bytes = b""
    after: bytes = b""
    power: bytes = b"^"


class Terms(NamedTuple):
    """Row k has the terms starts[k] to starts[k + 1], between the brackets if it has any."""

    starts: Ints
    values: Floats
    names: Callable[[Ints], Array]
    brackets: tuple[bytes, bytes] = (b"", b"")


def one_sided(problem: Problem) -> Problem:
    """At least one row with a bound, and none with two."""
    if problem.is_bounded_row().any():
        return split_ranges(problem, ranged(problem))
    nothing = np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0)
    return problem.with_rows([Block("none", 1, role="row")], np.zeros(1), np.full(1, np.inf), nothing)


def objective(problem: Problem, name: Array, columns: Array, style: Style, factor: float) -> Iterator[bytes]:
    """The products are multiplied by `factor`."""
    yield b"Maximize\n" if problem.maximize else b"Minimize\n"
    parts = [Terms(np.array([0, _columns_in_objective(problem)]), problem.cost, columns.take)]
    if problem.cost_products:
        products = _product_terms(problem.cost_products, 1, columns, style)
        parts.append(products._replace(values=factor * products.values))
    sign, size = b" - " if problem.constant < 0 else b" + ", spelled(np.array([abs(problem.constant)]))
    tail = side_by_side(sign, size, b"\n") if problem.constant else np.array([b"\n"])
    yield from _rows(parts, lambda _: side_by_side(b" ", name, b":"), lambda _: tail, columns, np.zeros(1, bool))


def _columns_in_objective(problem: Problem) -> int:
    """Readers number columns as they meet them. So it lists the first ones, until the rows bring the rest in order."""
    if problem.products or problem.cost_products or problem.indicators:
        return problem.column_count
    unused = len(problem.columns)
    firsts, is_bounded = np.full(problem.column_count, unused), problem.is_bounded_row()
    for rows, ranks in ragged_chunks(np.diff(problem.row_starts) * is_bounded, LINES_AT_A_TIME):
        entries = problem.row_starts.take(rows) + ranks
        np.minimum.at(firsts, problem.columns.take(entries), entries)
    is_needed = (problem.cost != 0) | (firsts == unused) | (np.diff(firsts, append=unused) < 0)
    if not is_bounded.all():  # mplang meets their columns too
        is_needed[problem.entries_of(np.flatnonzero(~is_bounded))[1]] = True
    return int(np.flatnonzero(is_needed).max(initial=-1)) + 1


def constraints(problem: Problem, names: Array, columns: Array, style: Style) -> Iterator[bytes]:
    conditions = np.full((2, problem.row_count if problem.indicators else 0), -1)
    if problem.indicators:
        conditions[:, problem.indicators.rows] = problem.indicators.columns, problem.indicators.values

    is_free = ~problem.is_bounded_row()

    def heads(rows: Ints) -> Array:
        head = side_by_side(only(is_free.take(rows), FREE_ROW), b" ", names.take(rows), b":")
        if not problem.indicators:
            return head
        column, value = conditions[:, rows]
        condition = side_by_side(b" ", columns.take(column), choose([b" = 0 ->", b" = 1 ->"], value))
        return side_by_side(head, only(column >= 0, condition))

    def tails(rows: Ints) -> Array:
        lower, upper = problem.row_lower[rows], problem.row_upper[rows]
        has_lower = np.isfinite(lower) | is_free.take(rows)
        senses = choose([b" <= ", b" >= ", b" = "], has_lower * (1 + (lower == upper)))
        return side_by_side(senses, spelled(np.where(has_lower, lower, upper)), b"\n")

    parts = [Terms(problem.row_starts, problem.values, lambda terms: columns.take(problem.columns.take(terms)))]
    if problem.products:
        parts.append(_product_terms(problem.products, problem.row_count, columns, style))
    yield b"Subject To\n"
    yield from _rows(parts, heads, tails, columns, is_free)


def _product_terms(products: Products, row_count: int, columns: Array, style: Style) -> Terms:
    def names(terms: Ints) -> Array:
        factors = products.factors[terms]
        powers = (factors[:, :, None] == factors[:, None, :]).sum(axis=2)
        is_new = (factors >= 0) & (np.diff(factors, axis=1, prepend=-1) != 0)
        fields = []
        for place, factor in enumerate(factors.T):
            power = only(powers[:, place] > 1, side_by_side(style.power, spelled(powers[:, place].astype(float))))
            fields.append(only(is_new[:, place], side_by_side(b" * " if place else b"", columns.take(factor), power)))
        return side_by_side(*fields)

    return Terms(offsets_of(np.bincount(products.rows, minlength=row_count)), products.values, names, style[:2])


def _rows(
    parts: list[Terms], heads: Callable[[Ints], Array], tails: Callable[[Ints], Array], columns: Array, is_free: Bools
) -> Iterator[bytes]:
    """A row is a head, its terms and a tail. All of these are records of one array."""
    lengths = [np.diff(part.starts) for part in parts]
    totals = sum(lengths[1:], start=lengths[0])
    per_line = max(1, _LINE_WIDTH // (columns.itemsize + 6))

    def text_of(items: tuple[Ints, Ints]) -> bytes:
        rows, ranks = items
        firsts, lasts = np.flatnonzero(ranks == 0), np.flatnonzero(ranks > totals.take(rows))
        filler = only(totals.take(rows.take(firsts)) == 0, b" 0 " + columns[0])
        pieces = [(firsts, side_by_side(heads(rows.take(firsts)), filler)), (lasts, tails(rows.take(lasts)))]
        ranks -= 1
        for part, counts in zip(parts, lengths, strict=True):
            counts = counts.take(rows)
            if len(places := np.flatnonzero((ranks >= 0) & (ranks < counts))):
                own, owners = ranks.take(places), rows.take(places)
                wraps = (own // per_line * per_line == own) & (own > 0)
                breaks = [only(wraps, b"\n"), only(wraps & is_free.take(owners), FREE_ROW), only(wraps, b" ")]
                terms = _terms(part, part.starts.take(owners) + own, own, counts.take(places))
                pieces.append((places, side_by_side(*breaks, *terms)))
            ranks -= counts
        return interleaved(len(rows), pieces)

    yield from map(text_of, ragged_chunks(totals + 2, LINES_AT_A_TIME))


def _terms(part: Terms, terms: Ints, ranks: Ints, counts: Ints) -> list[Array]:
    values = part.values.take(terms)
    sizes = np.abs(values)
    signs = np.array([b" + ", b" - "], "S4").take(values < 0)
    factors = [only(is_shown, spelled(sizes)), only(is_shown, b" ")] if (is_shown := sizes != 1).any() else []
    fields = [signs, *factors, part.names(terms)]
    if part.brackets[0]:
        fields = [only(ranks == 0, part.brackets[0]), *fields, only(ranks == counts - 1, part.brackets[1])]
    return fields


def bounds_and_types(problem: Problem, names: Array) -> Iterator[bytes]:
    lowers, uppers = written_bounds(problem)
    binary = problem.integer & (lowers == 0) & (uppers == 1)
    chosen = np.flatnonzero(~binary & ((lowers != 0) | np.isfinite(uppers)))
    if len(chosen):
        yield b"Bounds\n"
    for part in chunks(len(chosen)):
        lower, upper = lowers[chosen[part]], uppers[chosen[part]]
        free, fixed = np.isinf(lower) & np.isinf(upper), lower == upper
        yield lines(
            only(~free & ~fixed, side_by_side(b" ", spelled(lower), b" <=")),
            b" ",
            names.take(chosen[part]),
            choose([b" <= ", b" <= +", b" free", b" = "], np.select([fixed, free, np.isinf(upper)], [3, 2, 1])),
            only(~free, spelled(upper)),
            b"\n",
        )
    semi = problem.semi_continuous.columns if problem.semi_continuous else slice(0)
    for heading, kind in (
        (b"Generals\n", problem.integer & ~binary),
        (b"Binaries\n", binary),
        (b"Semi-Continuous\n", semi),
    ):
        if len(some := names[kind]):
            yield heading
            yield from (lines(b" ", some[part], b"\n") for part in chunks(len(some)))
