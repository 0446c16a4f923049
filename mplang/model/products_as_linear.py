"""Products of variables as linear rows.

For a binary b and l <= y <= u, a new column w equals b y under

    l b <= w <= u b,    l (1 - b) <= y - w <= u (1 - b).

An integer x >= m is m + sum 2^k b_k, so x y is m y + sum 2^k (b_k y). A longer product takes one factor at a time.
"""

from collections.abc import Callable

import numpy as np

from mplang.core.arrays import Array, Bools, Floats, Ints, first_true, joined, offsets_of, owners_of, ranks_of
from mplang.core.diagnostics import Fault, counted
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.model.implied_bounds import implied_bounds, unbounded
from mplang.model.parts import Block, Products, select
from mplang.model.problem import Problem
from mplang.model.round_integer_bounds import round_integer_bounds

# Is given the name of a row's block and the row's number, which is -1 for the objective.
Locate = Callable[[str, int], Span | None]

_LARGEST_BOUND = 1e15  # solvers reject such a coefficient


def products_as_linear(
    problem: Problem, warn: Callable[[Fault], None], locate: Locate = lambda name, row: None
) -> Problem:
    """Only products of continuous factors remain. The rows and columns that were there keep their places."""
    if not (problem.products or problem.cost_products):
        return problem
    builder = _Builder(problem)
    rows, values, factors = _terms(problem)
    factors = builder.narrowest_first(factors)
    result, others = factors[:, -1].copy(), factors[:, :-1]
    is_fixed = (others >= 0) & (builder.lower[others] == builder.upper[others])
    values = values * np.where(is_fixed, builder.lower[others], 1).prod(axis=1)
    others[is_fixed | (values == 0)[:, None]] = -1
    is_integer = (others >= 0) & problem.integer[others]

    needed = np.column_stack([is_integer, is_integer.any(axis=1)])
    is_open = np.maximum(-builder.lower, builder.upper) >= _LARGEST_BOUND
    if (cell := first_true((needed & is_open[factors]).ravel())) is not None:
        where, span = _place(problem, rows[cell // factors.shape[1]], locate)
        fault = unbounded(problem, factors.flat[cell], f"the product in {where}")
        raise fault.at(span) if span else fault

    builder.expand(np.unique(others[is_integer]))
    for place in reversed(range(others.shape[1])):
        terms = np.flatnonzero(is_integer[:, place])
        result[terms] = builder.products(others[terms, place], result[terms])
    others[is_integer] = -1
    linear = _with_terms(builder.problem, rows, values, np.column_stack([others, result]))
    if rest := linear.cost_products or linear.products:
        count = sum(len(part.rows) for part in (linear.cost_products, linear.products) if part)
        where, span = _place(problem, -1 if linear.cost_products else rest.rows[0], locate)
        first = " * ".join(linear.column_label(factor) for factor in rest.factors[0] if factor >= 0)
        message = f"{counted(count, 'product')} of continuous variables kept as nonlinear: no linear form is exact"
        warn(Fault("continuous-product", message, span, f"the first is {first}, in {where}"))
    return builder.finished(linear)


def _place(problem: Problem, row: int, locate: Locate) -> tuple[str, Span | None]:
    if row < 0:
        return "the objective", locate(problem.objective.name, -1)
    return problem.row_label(row), locate(select(problem.row_blocks, np.array([row]))[0].name, int(row))


def _terms(problem: Problem) -> tuple[Ints, Floats, Ints]:
    """Those of the objective come first, in row -1."""
    parts = [(part, shift) for part, shift in ((problem.cost_products, 1), (problem.products, 0)) if part]
    width = max(part.factors.shape[1] for part, _ in parts)
    factors = [np.pad(p.factors, ((0, 0), (0, width - p.factors.shape[1])), constant_values=-1) for p, _ in parts]
    return joined([p.rows - shift for p, shift in parts]), joined([p.values for p, _ in parts]), joined(factors)


def _with_terms(problem: Problem, rows: Ints, values: Floats, factors: Ints) -> Problem:
    """With these in place of its products. Those with one factor are linear."""
    factors = np.sort(factors.astype(np.int32).view(np.uint32), axis=1).view(np.int32)
    like = KeyIndex([rows, *factors.T.astype(np.int64)])
    rows, values, factors = rows[like.first], np.bincount(like.ids, values), factors[like.first]
    is_linear, in_cost = factors[:, 1] < 0, rows < 0

    def products(chosen: Bools) -> Products | None:
        chosen = chosen & ~is_linear & (values != 0)
        return Products(np.maximum(rows[chosen], 0), values[chosen], factors[chosen]) if chosen.any() else None

    costed, entered = is_linear & in_cost, is_linear & ~in_cost
    if entered.any():
        problem = problem.with_entries(rows[entered], factors[entered, 0], values[entered])
    cost = problem.cost + np.bincount(factors[costed, 0], values[costed], problem.column_count)
    return evolve(problem, cost=cost, cost_products=products(in_cost), products=products(~in_cost))


class _Builder:
    """Adds columns at once, and rows when it is finished."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        lower, upper = implied_bounds(problem)
        boxed = round_integer_bounds(evolve(problem, column_lower=lower, column_upper=upper))
        self.lower, self.upper = boxed.column_lower, np.maximum(boxed.column_lower, boxed.column_upper)
        self._is_binary = problem.integer & (self.lower == 0) & (self.upper == 1)
        self._first_bit, self._bit_count = np.zeros((2, problem.column_count), np.int64)
        self._rows: dict[str, list[tuple[Array, ...]]] = {}  # lengths, columns, values and both bounds
        self._replaced: list[Ints] = []
        self._numbered: dict[str, int] = {}

    def narrowest_first(self, factors: Ints) -> Ints:
        """The filling, then integers, which are cheapest to expand when narrow. A binary's powers are itself."""
        factors = factors.astype(np.int64)
        factors[:, 1:][(factors[:, 1:] == factors[:, :-1]) & self._is_binary[factors[:, 1:]]] = -1
        widths = np.where(self.problem.integer, np.minimum(self.upper - self.lower, 1e300), np.inf)
        widths[self.lower == self.upper] = 0
        widths[self._is_binary] = 0.5
        order = np.argsort(np.append(widths, -1)[factors], axis=1, kind="stable")
        return np.take_along_axis(factors, order, axis=1)

    def expand(self, integers: Ints) -> None:
        integers = integers[~self._is_binary[integers]]
        counts = self._bit_count[integers] = np.frexp(self.upper[integers] - self.lower[integers])[1]
        self._first_bit[integers] = self.problem.column_count + offsets_of(counts)[:-1]
        bits = self._columns("bit", np.zeros(counts.sum()), np.ones(counts.sum()), integer=True)
        self._sums("bits", integers[:, None], np.ones((len(integers), 1)), counts, bits, self.lower[integers])

    def products(self, integers: Ints, others: Ints) -> Ints:
        """A column for each product, which equal ones share."""
        if not len(integers):
            return integers
        pairs = KeyIndex([integers, others])
        x, y = integers[pairs.first], others[pairs.first]
        corners = np.array([a[x] * b[y] for a in (self.lower, self.upper) for b in (self.lower, self.upper)])
        z = self._columns("value", corners.min(axis=0), corners.max(axis=0))
        self._replaced.append(np.column_stack([z, x, y]))
        is_binary = self._is_binary[x]
        self._switch(z[is_binary], x[is_binary], y[is_binary])
        x, y, counts = x[~is_binary], y[~is_binary], self._bit_count[x[~is_binary]]
        each = y.repeat(counts)
        parts = self._columns("part", np.minimum(self.lower[each], 0), np.maximum(self.upper[each], 0))
        self._switch(parts, self._first_bit[x].repeat(counts) + ranks_of(counts), each)
        heads = np.column_stack([z[~is_binary], y]), np.column_stack([np.ones(len(x)), -self.lower[x]])
        self._sums("parts", *heads, counts, parts, np.zeros(len(x)))
        return z[pairs.ids]

    def finished(self, problem: Problem) -> Problem:
        for role, pieces in self._rows.items():
            lengths, columns, values, lower, upper = map(joined, zip(*pieces, strict=True))
            if len(lower):
                kept = values != 0
                entries = np.bincount(owners_of(lengths)[kept], minlength=len(lower)), columns[kept], values[kept]
                problem = problem.with_rows([self._block(role, len(lower))], lower, upper, entries)
        if not self._replaced:
            return problem
        table = joined(self._replaced)
        return evolve(problem, replaced_products=Products(table[:, 0], np.ones(len(table)), table[:, 1:]))

    def _block(self, role: str, size: int) -> Block:
        start = self._numbered.get(role, 0)
        self._numbered[role] = start + size
        return Block("product", size, [np.arange(start + 1, start + size + 1)], role)

    def _columns(self, role: str, lower: Floats, upper: Floats, integer: bool = False) -> Ints:
        start = self.problem.column_count
        if len(lower):
            block = self._block(role, len(lower))
            self.problem = self.problem.with_columns(block, lower + 0.0, upper + 0.0, integer=integer)
            self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        return np.arange(start, self.problem.column_count)

    def _switch(self, w: Ints, b: Ints, y: Ints) -> None:
        """w = b y. Where a bound of y is zero, that of w says what its first row would."""
        for side, bounds, is_upper in ("lower", self.lower[y], False), ("upper", self.upper[y], True):
            ones, some = np.ones(len(w)), bounds != 0
            for role, columns, values, limits in (
                (f"off.{side}", [w[some], b[some]], [ones[some], -bounds[some]], np.zeros(some.sum())),
                (f"on.{side}", [y, w, b], [ones, -ones, bounds], bounds),
            ):
                open_side = np.full(len(limits), -np.inf if is_upper else np.inf)
                entries = np.full(len(limits), len(columns)), np.ravel(columns, "F"), np.ravel(values, "F")
                sides = (open_side, limits) if is_upper else (limits, open_side)
                self._rows.setdefault(role, []).append((*entries, *sides))

    def _sums(self, role: str, heads: Ints, factors: Floats, counts: Ints, items: Ints, limits: Floats) -> None:
        """In each row: factors . heads - sum 2^k items_k = limit."""
        places = offsets_of(counts)[:-1].repeat(heads.shape[1])
        columns = np.insert(items, places, heads.ravel())
        values = np.insert(-(2.0 ** ranks_of(counts)), places, factors.ravel())
        self._rows.setdefault(role, []).append((counts + heads.shape[1], columns, values, limits, limits))
