"""What a reader has found, from which the problem is made. Row -1 is the objective."""

from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from attrs import define

from mplang.backends.names import unescaped
from mplang.core.arrays import Array, Bools, Floats, Ints, lexical_order, offsets_of, stable_order
from mplang.core.pieces import position_type, slices, taken, true_places
from mplang.core.records import evolve
from mplang.core.symbols import STRINGS, Symbols
from mplang.core.texts import TextIndex, are_surely_distinct, decoded
from mplang.model.parts import Block, Functions, Indicators, Products, SpecialSets
from mplang.model.problem import Problem


class Terms(NamedTuple):
    """Each has a row of `factors`, filled up with -1."""

    rows: Ints
    factors: Ints
    values: Floats

    def take(self, terms: Ints | Bools | slice) -> "Terms":
        if not isinstance(terms, slice):
            places = true_places(terms) if terms.dtype == bool else terms
            return Terms(*(taken(part, places) for part in self))
        return Terms(self.rows[terms], self.factors[terms], self.values[terms])


class Sets(NamedTuple):
    """The special ordered sets, and then their members."""

    names: Array
    types: Ints
    priorities: Ints
    owners: Ints
    columns: Ints
    weights: Floats


def merged(terms: Terms, in_place: bool = False) -> tuple[Terms, Ints]:
    """Sorted, summed and without zeros; and the places of the terms that repeat an earlier one.

    With `in_place`, the arrays that are given may be overwritten.
    """
    if terms.factors.shape[1] > 1:
        ordered = np.sort(terms.factors.astype(np.int32).view(np.uint32), axis=1).view(np.int32)
        terms = terms._replace(factors=ordered)
    elif _are_distinct_in_order(terms):
        return _without_zeros(terms, in_place), np.empty(0, np.int64)
    elif (terms.factors[1:] >= terms.factors[:-1]).all():  # column by column, so sorting the rows is enough
        order = stable_order(terms.rows + 1).astype(position_type(len(terms.rows)))
        rows, columns = taken(terms.rows, order), taken(terms.factors, order)
        if _are_distinct_in_order(Terms(rows, columns, terms.values)):
            if in_place:
                terms.rows[:], terms.factors[:] = rows, columns
                rows, columns = terms.rows, terms.factors
            return _without_zeros(Terms(rows, columns, taken(terms.values, order)), True), np.empty(0, np.int64)
    order = lexical_order([terms.rows + 1, *(terms.factors.T + 1)])
    terms = terms.take(order)
    is_first = (np.diff(terms.rows, prepend=-2) != 0) | np.diff(terms.factors, axis=0, prepend=-2).any(axis=1)
    if not is_first.all():
        terms = terms.take(is_first)._replace(values=np.add.reduceat(terms.values, np.flatnonzero(is_first)))
    return terms if terms.values.all() else terms.take(terms.values != 0), order[~is_first]


def _are_distinct_in_order(linear: Terms) -> bool:
    rows, columns = linear.rows, linear.factors[:, 0]
    return bool((rows[1:] >= rows[:-1]).all() and ((rows[1:] > rows[:-1]) | (columns[1:] > columns[:-1])).all())


def _without_zeros(terms: Terms, in_place: bool) -> Terms:
    if (is_kept := terms.values != 0).all():
        return terms
    if not in_place:
        return terms.take(is_kept)
    size = 0
    for part in slices(len(is_kept)):
        own = terms.take(part) if is_kept[part].all() else terms.take(part).take(is_kept[part])
        for room, values in zip(terms, own, strict=True):
            room[size : size + len(values)] = values
        size += len(own.rows)
    return terms.take(slice(size))


def numbered_names(stem: str, numbers: Ints) -> Array:
    return np.strings.add(stem.encode(), numbers.astype(f"S{len(str(numbers.max(initial=0)))}"))


@define(kw_only=True)
class RawProblem:
    """`entries` and `products` are merged."""

    name: str
    objective_name: str
    maximize: bool
    constant: float
    column_names: Array
    column_lower: Floats
    column_upper: Floats
    integer: Bools
    is_semi: Bools
    row_names: Array
    row_lower: Floats
    row_upper: Floats
    row_uses: Ints
    entries: Terms
    products: Terms | None = None
    indicators: Indicators | None = None
    sets: Sets | None = None
    functions: tuple[Functions, ...] = ()
    is_negated: bool = False  # the file says that it minimises the negative of what its model maximises

    def drop_rows(self, dropped: Bools) -> None:
        is_kept, places = _remaining(dropped)
        for part in "row_names", "row_lower", "row_upper", "row_uses":
            setattr(self, part, getattr(self, part)[~dropped])
        for part in "entries", "products":
            if terms := getattr(self, part):
                setattr(self, part, terms._replace(rows=places[terms.rows]).take(is_kept[terms.rows]))
        if found := self.indicators:
            kept = is_kept[found.rows]
            self.indicators = Indicators(places[found.rows[kept]], found.columns[kept], found.values[kept])

    def drop_columns(self, dropped: Bools) -> None:
        """They may only have linear entries."""
        is_kept, places = _remaining(dropped)
        for part in "column_names", "column_lower", "column_upper", "integer", "is_semi":
            setattr(self, part, getattr(self, part)[~dropped])
        factors = self.entries.factors
        self.entries = self.entries._replace(factors=places[factors]).take(is_kept[factors[:, 0]])
        self.products = self.products and self.products._replace(factors=places[self.products.factors])
        self.indicators = self.indicators and evolve(self.indicators, columns=places[self.indicators.columns])
        self.sets = self.sets and self.sets._replace(columns=places[self.sets.columns])
        self.functions = tuple(
            evolve(f, results=places[f.results], arguments=places[f.arguments]) for f in self.functions
        )

    def problem(self) -> Problem:
        parts = [self.column_names, self.row_names, self.sets.names if self.sets else self.row_names[:0]]
        symbols, (column_codes, row_codes, set_codes) = _interned(parts)
        sign, cost = -1.0 if self.is_negated else 1.0, np.zeros(len(self.column_names))
        costs, entries = _parted(self.entries)
        cost[costs.factors[:, 0]] = sign * costs.values
        cost_products, products = _parted(self.products or self.entries.take(slice(0)))
        problem = Problem(
            name=self.name,
            objective=Block(unescaped(self.objective_name) or "objective", 1),
            maximize=self.maximize != self.is_negated,
            constant=sign * self.constant + 0.0,
            column_blocks=_listed(column_codes),
            column_lower=_without_minus_zero(self.column_lower),
            column_upper=_without_minus_zero(self.column_upper),
            integer=self.integer,
            cost=cost,
            row_blocks=_listed(row_codes),
            row_lower=_without_minus_zero(self.row_lower),
            row_upper=_without_minus_zero(self.row_upper),
            row_uses=self.row_uses.astype(np.int8) if self.row_uses.any() else None,
            row_starts=entries.rows.searchsorted(np.arange(len(self.row_names) + 1, dtype=entries.rows.dtype)),
            columns=np.ascontiguousarray(entries.factors[:, 0], np.int32),
            values=entries.values,
            products=_products(products, 0, 1.0),
            cost_products=_products(cost_products, 1, sign),
            indicators=self.indicators if self.indicators and len(self.indicators.rows) else None,
            special_sets=self.sets and _special_sets(self.sets, set_codes),
            functions=self.functions,
            symbols=symbols,
        )
        return problem.with_semi_continuous(np.flatnonzero(self.is_semi)) if self.is_semi.any() else problem


def _without_minus_zero(bounds: Floats) -> Floats:
    """A copy only if one is needed."""
    is_plain = bounds.dtype == np.float64 and not (np.signbit(bounds) & (bounds == 0)).any()
    return np.ascontiguousarray(bounds) if is_plain else bounds + 0.0


def _remaining(dropped: Bools) -> tuple[Bools, Ints]:
    """Whether each is kept, and its new place. -1 stays -1."""
    return np.append(~dropped, True), np.append((~dropped).cumsum() - 1, -1)


class _Names(Symbols):
    """They become Python strings only when one is asked for."""

    def __init__(self, parts: list[Array]) -> None:
        self._parts = parts

    @cached_property
    def strings(self) -> list[str]:  # type: ignore[override]
        return list(chain.from_iterable(map(decoded, self._parts)))


def _interned(parts: list[Array]) -> tuple[Symbols, list[Ints]]:
    edges = np.cumsum([len(part) for part in parts])
    if are_surely_distinct(parts):
        return _Names(parts), np.split(np.arange(STRINGS, STRINGS + edges[-1]), edges[:-1])
    index = TextIndex(np.concatenate(parts))
    return _Names([index.distinct]), np.split(STRINGS + index.ids, edges[:-1])


def _listed(codes: Ints) -> tuple[Block, ...]:
    return (Block("", len(codes), [codes]),) if len(codes) else ()


def _parted(terms: Terms) -> tuple[Terms, Terms]:
    """Those of the objective, and those of the rows."""
    count = int(terms.rows.searchsorted(terms.rows.dtype.type(0)))
    return terms.take(slice(count)), terms.take(slice(count, None))


def _products(terms: Terms, shift: int, sign: float) -> Products | None:
    return Products(terms.rows + shift, sign * terms.values, terms.factors) if len(terms.rows) else None


def _special_sets(sets: Sets, codes: Ints) -> SpecialSets | None:
    sizes, order = np.bincount(sets.owners, minlength=len(sets.names)), np.lexsort((sets.weights, sets.owners))
    if not (filled := sizes > 0).any():
        return None
    heads = _listed(codes[filled]), sets.types[filled], sets.priorities[filled]
    return SpecialSets(*heads, offsets_of(sizes[filled]), sets.columns[order], sets.weights[order])
