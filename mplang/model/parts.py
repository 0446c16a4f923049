"""The names of a problem, and its parts beyond the linear ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mplang.core.arrays import Bools, Columns, Floats, Ints, offsets_of, owners_of, ranges
from mplang.core.records import evolve, record
from mplang.core.source import Span

# A lazy row may be left out until a solution breaks it. A cut is implied by the other rows.
USES = ("ordinary", "lazy", "cut")


@record
class Block:
    """Consecutive rows or columns of one name. A `role` marks those that a reformulation made for that name.

    A block with an empty name lists what a file named one by one: its one key holds each member's whole name.
    """

    name: str
    size: int
    keys: Columns = ()
    role: str = ""
    labels: tuple[str, ...] = ()
    span: Span | None = None  # of the statement that made them

    @property
    def full_name(self) -> str:
        return f"{self.name}#{self.role}" if self.role else self.name

    @property
    def subscript_labels(self) -> tuple[str, ...]:
        return self.labels or tuple(f"index{place}" for place in range(1, len(self.keys) + 1))

    def take(self, members: Ints) -> Block:
        return evolve(self, size=len(members), keys=[key.take(members) for key in self.keys])


def select(blocks: Sequence[Block], chosen: Ints, role: str | None = None) -> tuple[Block, ...]:
    """The blocks of some rows or columns, which are given in increasing order."""
    starts = offsets_of(np.array([block.size for block in blocks], np.int64))
    edges = chosen.searchsorted(starts).tolist()
    parts = zip(blocks, starts.tolist(), edges, edges[1:], strict=False)
    selected = (
        block if high - low == block.size else block.take(chosen[low:high] - start)
        for block, start, low, high in parts
        if high > low
    )
    return tuple(
        block if role is None else evolve(block, role=f"{block.role}.{role}".lstrip(".")) for block in selected
    )


def _of_rows(owners: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Of items sorted by their rows: those in each of some rows, and which of these rows each is in."""
    starts = owners.searchsorted(rows)
    counts = owners.searchsorted(rows, "right") - starts
    return ranges(starts, counts), owners_of(counts)


@record
class Products:
    """Terms of degree two or more, sorted by row. Each has a row of `factors`, filled up with -1."""

    rows: Ints
    values: Floats
    factors: Ints

    @property
    def degree(self) -> int:
        return int((self.factors >= 0).sum(axis=1).max())

    def only(self, chosen: Bools) -> Products | None:
        return Products(self.rows[chosen], self.values[chosen], self.factors[chosen]) if chosen.any() else None

    def of_rows(self, rows: Ints) -> Products | None:
        terms, owners = _of_rows(self.rows, rows)
        return Products(owners, self.values[terms], self.factors[terms]) if len(terms) else None


@record
class Indicators:
    """Each of these rows, which are sorted, need hold only when a binary column has a value."""

    rows: Ints
    columns: Ints
    values: Ints

    def of_rows(self, rows: Ints) -> Indicators | None:
        items, owners = _of_rows(self.rows, rows)
        return Indicators(owners, self.columns[items], self.values[items]) if len(items) else None


@record
class SpecialSets:
    """Set k has the members starts[k] to starts[k + 1], in the order of their weights."""

    blocks: tuple[Block, ...]
    types: Ints
    priorities: Ints
    starts: Ints
    columns: Ints
    weights: Floats


@record
class SemiContinuous:
    """Each of these columns, which are sorted, is either zero or between these bounds, which exclude zero."""

    columns: Ints
    lower: Floats
    upper: Floats

    def only(self, chosen: Bools) -> SemiContinuous | None:
        return SemiContinuous(self.columns[chosen], self.lower[chosen], self.upper[chosen]) if chosen.any() else None


@record
class Functions:
    """Each result column is the function of an argument column. Only "pow" and "sgnpow" have exponents."""

    name: str
    function: str
    results: Ints
    arguments: Ints
    exponents: Floats
