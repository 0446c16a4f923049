"""A sparse problem. It keeps the names of its rows and columns as blocks, never as a string for each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mplang.core.arrays import Array, Bools, Floats, Ints, offsets_of, owners_of, ranges, slices_of
from mplang.core.records import evolve, record
from mplang.core.source import Span
from mplang.core.symbols import Symbols, member_text
from mplang.model.parts import Block, Functions, Indicators, Products, SemiContinuous, SpecialSets, select

INFINITE = 1e20  # from which some solvers take a bound as none
NEGLIGIBLE = 1e-13  # a smaller bound is what rounding has left of a zero
_NO_OBJECTIVE = Block("objective", 1)


@record(kw_only=True)
class Problem:
    """Optimise cost . x + constant + products, with each row and each column between its bounds.

    The matrix is in compressed rows, and has neither zeros nor repeated entries.
    """

    name: str
    symbols: Symbols
    column_blocks: tuple[Block, ...]
    column_lower: Floats
    column_upper: Floats
    integer: Bools
    cost: Floats
    row_blocks: tuple[Block, ...]
    row_lower: Floats
    row_upper: Floats
    row_starts: Ints
    columns: Ints
    values: Floats
    objective: Block = _NO_OBJECTIVE
    maximize: bool = False
    constant: float = 0.0
    cost_products: Products | None = None
    products: Products | None = None
    indicators: Indicators | None = None
    special_sets: SpecialSets | None = None
    semi_continuous: SemiContinuous | None = None  # the columns' own bounds hold zero too
    functions: tuple[Functions, ...] = ()
    row_uses: Ints | None = None  # places in USES
    row_origins: Ints | None = None  # to follow rows through reformulations; -1 for a new one
    implied_integer: Bools | None = None
    priorities: Floats | None = None
    starts: Floats | None = None  # NaN where a column has none
    replaced_products: Products | None = None  # its `rows` are the columns that stand for them

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def column_count(self) -> int:
        return len(self.cost)

    @property
    def degree(self) -> int:
        return max((products.degree for products in (self.products, self.cost_products) if products), default=1)

    @property
    def features(self) -> tuple[str, ...]:
        parts = {
            "sos": self.special_sets,
            "indicators": self.indicators,
            "semicontinuous": self.semi_continuous,
            "polynomials": self.products or self.cost_products,
            "functions": self.functions,
        }
        return tuple(name for name, part in parts.items() if part)

    def is_listed_in_objective(self) -> Bools:
        """The columns that have a cost, and those that a file would otherwise not introduce."""
        listed = np.ones(self.column_count, bool)
        for part in slices_of(len(self.columns)):
            listed[self.columns[part]] = False
        listed |= self.cost != 0
        return listed

    def is_bounded_row(self) -> Bools:
        return np.asarray(np.isfinite(self.row_lower) | np.isfinite(self.row_upper))

    def is_linear_row(self) -> Bools:
        """Those without a condition and without products."""
        is_linear = np.ones(self.row_count, bool)
        for part in filter(None, [self.indicators, self.products]):
            is_linear[part.rows] = False
        return is_linear

    def row_of(self, entry: int) -> int:
        return int(self.row_starts.searchsorted(entry, "right")) - 1

    def row_label(self, row: int) -> str:
        return self._label(self.row_blocks, row)

    def column_label(self, column: int) -> str:
        return self._label(self.column_blocks, column)

    def row_span(self, row: int) -> Span | None:
        return select(self.row_blocks, np.array([row]))[0].span

    def column_span(self, column: int) -> Span | None:
        return select(self.column_blocks, np.array([column]))[0].span

    def _label(self, blocks: Sequence[Block], position: int) -> str:
        (block,) = select(blocks, np.array([position]))
        return member_text(block.full_name, self.symbols.key(block.keys, 0))

    def entries_of(self, rows: Ints) -> tuple[Ints, Ints, Floats]:
        """The lengths, columns and values of some rows."""
        lengths = self.row_starts[rows + 1] - self.row_starts[rows]
        entries = ranges(self.row_starts[rows], lengths)
        return lengths, self.columns.take(entries), self.values.take(entries)

    def with_rows(
        self, blocks: Sequence[Block], lower: Floats, upper: Floats, entries: tuple[Ints, Ints, Floats]
    ) -> Problem:
        lengths, columns, values = entries
        return evolve(
            self,
            row_blocks=(*self.row_blocks, *blocks),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
            row_starts=np.append(self.row_starts, self.row_starts[-1] + lengths.cumsum()),
            columns=np.append(self.columns, columns.astype(np.int32)),
            values=np.append(self.values, values),
            row_uses=None if self.row_uses is None else np.append(self.row_uses, np.zeros(len(lower), np.int8)),
            row_origins=None if self.row_origins is None else np.append(self.row_origins, np.full(len(lower), -1)),
        )

    def with_entries(self, rows: Ints, columns: Ints, values: Floats) -> Problem:
        """These are added to any that are there."""
        rows = np.append(owners_of(np.diff(self.row_starts)), rows)
        cells, inverse = np.unique(rows * self.column_count + np.append(self.columns, columns), return_inverse=True)
        sums = np.bincount(inverse, np.append(self.values, values))
        rows, columns = np.divmod(cells[sums != 0], self.column_count)
        starts = offsets_of(np.bincount(rows, minlength=self.row_count))
        return evolve(self, row_starts=starts, columns=columns.astype(np.int32), values=sums[sums != 0])

    def with_columns(
        self, block: Block, lower: float | Floats, upper: float | Floats, cost: float = 0.0, integer: bool = False
    ) -> Problem:
        def extended(values: Array, value: float | Floats) -> Array:
            return np.append(values, np.full(block.size, value, values.dtype))

        return evolve(
            self,
            column_blocks=(*self.column_blocks, block),
            column_lower=extended(self.column_lower, lower),
            column_upper=extended(self.column_upper, upper),
            integer=extended(self.integer, integer),
            cost=extended(self.cost, cost),
            implied_integer=None if self.implied_integer is None else extended(self.implied_integer, False),
            priorities=None if self.priorities is None else extended(self.priorities, 0),
            starts=None if self.starts is None else extended(self.starts, np.nan),
        )

    def with_semi_continuous(self, columns: Ints) -> Problem:
        """Each of these columns, which are sorted, may be zero as well as between its bounds."""
        low, high = self.column_lower[columns], self.column_upper[columns]
        has_range = low <= high
        lower, upper = self.column_lower.copy(), self.column_upper.copy()
        lower[columns] = np.where(has_range, np.minimum(low, 0), 0)
        upper[columns] = np.where(has_range, np.maximum(high, 0), 0)
        semi = SemiContinuous(columns, low, high).only(has_range & ((low > 0) | (high < 0)))
        return evolve(self, column_lower=lower, column_upper=upper, semi_continuous=semi)

    def without_free_products(self) -> Problem:
        """Drops the products in rows without bounds, which demand nothing."""
        if not (products := self.products):
            return self
        return evolve(self, products=products.only(self.is_bounded_row()[products.rows]))

    def with_column_order(self, order: Ints) -> Problem:
        """Column k becomes the one that was at order[k]. Each stays in its block, and only the linear part moves."""
        starts = offsets_of(np.array([block.size for block in self.column_blocks])).tolist()
        blocks = zip(self.column_blocks, starts, strict=False)
        return evolve(
            self,
            column_blocks=tuple(block.take(order[start : start + block.size] - start) for block, start in blocks),
            column_lower=self.column_lower.take(order),
            column_upper=self.column_upper.take(order),
            integer=self.integer.take(order),
            cost=self.cost.take(order),
            columns=order.argsort().astype(np.int32).take(self.columns),
        )

    def only_rows(self, rows: Ints, blocks: Sequence[Block] | None = None) -> Problem:
        """The rows may repeat, or be out of order, if their blocks are given."""
        lengths, columns, values = self.entries_of(rows)
        return evolve(
            self,
            row_blocks=tuple(select(self.row_blocks, rows) if blocks is None else blocks),
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            row_starts=offsets_of(lengths),
            columns=columns,
            values=values,
            products=self.products and self.products.of_rows(rows),
            indicators=self.indicators and self.indicators.of_rows(rows),
            row_uses=None if self.row_uses is None else self.row_uses[rows],
            row_origins=None if self.row_origins is None else self.row_origins[rows],
        )
