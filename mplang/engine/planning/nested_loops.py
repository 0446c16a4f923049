"""Runs the loops of a domain: each step extends a frame by the members of one set, a chunk at a time."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np

from mplang import ir
from mplang.core.arrays import Ints, gather, joined, offsets_of, ragged_chunks, spread
from mplang.core.diagnostics import Fault
from mplang.core.limits import require_within
from mplang.core.source import Span
from mplang.engine.evaluate import codes, logic, require_fit, set_value
from mplang.engine.values.frame import Frame
from mplang.engine.values.sets import Listed, Product, Progression, SetTable, SetValue
from mplang.engine.work import Work

TOO_MANY_TUPLES = "this loop would visit {} tuples"
Pattern: TypeAlias = Sequence[ir.Dummy | ir.Expr]
# For each row a start and a count in a list of positions in the set; no list stands for 0, 1, 2 and so on.
Matches: TypeAlias = tuple[Ints, Ints, Ints | None]
# Gives the members that are worth visiting for each row, or None if it cannot tell.
Lookup: TypeAlias = Callable[[Frame], Matches | None]

# Rows share the work of a filter from so many rows and tuples, and if it makes the work so many times less.
MANY_ROWS, LEAST_SHARED, SHARING = 200, 10_000, 3
_MOST_SHARED = 1 << 20


class Step:
    __slots__ = ("dummies", "filters", "lookups", "pattern", "set")

    def __init__(self, pattern: Pattern, set: ir.Expr | SetValue) -> None:
        self.pattern, self.set, self.dummies = pattern, set, _dummies(pattern)
        self.filters: list[ir.Expr] = []
        self.lookups: list[Lookup] = []

    @property
    def expressions(self) -> list[ir.Expr]:
        return [part for part in (self.set, *self.pattern) if isinstance(part, ir.Expr)]


def run_steps(steps: Sequence[Step], frame: Frame, limit: int) -> Iterator[Frame]:
    if not steps:
        yield frame
        return
    step = steps[0]
    value = step.set if isinstance(step.set, SetValue) else set_value(step.set, frame)
    pattern, fixed = step.pattern, {}
    if len(step.dummies) < len(pattern):
        fixed = {place: codes(part, frame) for place, part in enumerate(pattern) if isinstance(part, ir.Expr)}
    span = Span(pattern[0].span.source, pattern[0].span.start, pattern[-1].span.end)
    if not require_fit(value, len(pattern), fixed, span, frame):
        return
    if step.filters and frame.size >= MANY_ROWS and (passing := _passing(step, value, fixed, frame, limit)):
        for chunk in _walk(value.listed.table, passing, pattern, step.dummies, frame, limit):
            yield from run_steps(steps[1:], chunk, limit)
        return
    if type(value) is Listed and step.dummies and not step.lookups:
        chunks = _walk(value.table, value.matches(fixed), pattern, step.dummies, frame, limit)
    else:
        chunks = _members(value, pattern, fixed, step.lookups, frame, limit)
    for chunk in chunks:
        frame.context.of(Work).tuples(chunk.size)
        if (chunk := filtered(chunk, step.filters) if step.filters else chunk).size:
            yield from run_steps(steps[1:], chunk, limit) if len(steps) > 1 else [chunk]


def _passing(step: Step, value: SetValue, fixed: dict[int, Ints], frame: Frame, limit: int) -> Matches | None:
    """The members that pass the filters, tested once for each distinct value of the outer dummies that matter."""
    is_table = isinstance(value, Listed) or (isinstance(value, Progression) and value.is_one_table)
    if step.lookups or not is_table or not step.dummies:
        return None
    listed, effects = value.listed, frame.effects
    starts, counts, order = listed.matches(fixed)
    total = int(spread(counts, frame.size).sum())
    if total < LEAST_SHARED or total < SHARING * frame.size:
        return None
    if any(effects.within(node) or not effects.is_pure(node) for node in (*step.expressions, *step.filters)):
        return None
    tested = frozenset[str]().union(*(frame.facts[node].free for node in step.filters)).difference(step.dummies)
    if len(outer := tested.union(*(frame.facts[node].free for node in step.expressions))) == len(frame.bindings):
        return None
    few, which = frame.distinct(outer)
    if which is None or SHARING * few.size > frame.size:
        return None
    offer = gather(starts, few.rows), gather(counts, few.rows), order
    if spread(offer[1], few.size).sum() > _MOST_SHARED:
        return None
    _tuples_in_all(counts, step.pattern, frame)
    owners, positions = [], []
    try:
        for chunk in _walk(listed.table, offer, step.pattern, step.dummies, few, limit):
            kept = filtered(chunk, step.filters)
            owners.append(kept.rows_in(few))
            positions.append(spread(kept.positions_of(next(iter(step.dummies))), kept.size))
    except Fault:  # it is raised again if the loop gets that far
        return None
    frame.of(Work).tuples(total)
    counts = np.bincount(joined(owners), minlength=few.size)
    return offsets_of(counts).take(which), counts.take(which), joined(positions)


def filtered(frame: Frame, conditions: Sequence[ir.Expr]) -> Frame:
    for condition in conditions:
        if frame.size:
            frame = frame.where(logic(condition, frame))
    return frame


def _members(
    value: SetValue, pattern: Pattern, fixed: dict[int, Ints], lookups: list[Lookup], frame: Frame, limit: int
) -> Iterator[Frame]:
    dummies = _dummies(pattern)
    if isinstance(value, Product) and dummies:
        width, rest = value.factors[0].arity, value.factors[1:]
        first = {place: column for place, column in fixed.items() if place < width}
        for chunk in _members(value.factors[0], pattern[:width], first, [], frame, limit):
            rows = chunk.rows_in(frame)
            others = {place - width: gather(column, rows) for place, column in fixed.items() if place >= width}
            later = Product(rest) if len(rest) > 1 else rest[0]
            yield from _members(later.take(rows), pattern[width:], others, [], chunk, limit)
        return
    if not dummies:
        if (kept := frame.where(value.contains(list(fixed.values())))).size:
            yield kept
    elif isinstance(value, Progression) and not lookups and not value.is_one_table:
        among = _tuples_in_all(value.count, pattern, frame)
        for rows, ranks in ragged_chunks(spread(value.count, frame.size), limit):
            chunk = frame.bind(dummies, [value.member(rows, ranks)], rows)
            chunk.among = among
            yield chunk
    elif (listed := value.listed).table.size:
        offers = [listed.matches(fixed), *filter(None, (lookup(frame) for lookup in lookups))]
        yield from _walk(listed.table, best_of(offers), pattern, dummies, frame, limit)


def _walk(
    table: SetTable, matches: Matches, pattern: Pattern, dummies: dict[str, int], frame: Frame, limit: int
) -> Iterator[Frame]:
    starts, counts, order = matches
    among = _tuples_in_all(counts, pattern, frame)
    for rows, places in _runs(starts, counts, frame.size, limit):
        chunk = frame.walk(table, dummies, places if order is None else order.take(places), rows)
        chunk.among = among
        yield chunk


def _runs(starts: Ints, counts: Ints, size: int, limit: int) -> Iterator[tuple[Ints, Ints]]:
    """Each row with each of the places in its run."""
    if len(starts) == len(counts) == 1 and 0 < size * (count := counts.item()) <= limit:
        run = np.arange(starts.item(), starts.item() + count)
        yield np.arange(size).repeat(count), run if size == 1 else run[None].repeat(size, 0).ravel()
        return
    for rows, ranks in ragged_chunks(spread(counts, size), limit):
        ranks += gather(starts, rows)
        yield rows, ranks


def best_of(offers: Sequence[Matches]) -> Matches:
    """Runs of the set itself are cut down to what they have in common."""
    if len(runs := [offer for offer in offers if offer[2] is None]) > 1:
        starts = reduce(np.maximum, (starts for starts, _, _ in runs))
        ends = reduce(np.minimum, (starts + counts for starts, counts, _ in runs))
        offers = [(starts, np.maximum(ends - starts, 0), None), *offers]
    return min(offers, key=lambda offer: offer[1].mean()) if len(offers) > 1 else offers[0]


def _tuples_in_all(counts: Ints, pattern: Pattern, frame: Frame) -> float:
    """One count for many rows does not depend on the row, so it holds for the rows of other chunks too."""
    total = float(counts.sum()) if len(counts) != 1 else (frame.among if frame.size > 1 else 1.0) * counts.item()
    require_within("tuples", total, TOO_MANY_TUPLES, pattern[0].span)
    return total


def _dummies(pattern: Pattern) -> dict[str, int]:
    return {part.name: place for place, part in enumerate(pattern) if isinstance(part, ir.Dummy)}
