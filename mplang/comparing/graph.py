"""A problem as nodes and relations, in which nothing is left of its names, its order or the signs of its rows.

A node is a column or a monomial. A relation is one side of a row, written as a.x <= limit; the products in the
objective; the definition of a monomial; a special ordered set; or a function.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import frozen

from mplang.core.arrays import Array, Bools, Floats, Ints, offsets_of, owners_of, ranges, stable_order
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.model.parts import Products
from mplang.model.problem import Problem
from mplang.model.round_integer_bounds import round_integer_bounds

NODE_KINDS = ("continuous", "integer", "semi-continuous", "semi-integer", "monomial")
NODE_NUMBERS = ("cost", "lower bound", "upper bound")


class Relations(NamedTuple):
    """`origins` are the places of the rows or sets in the problem. The terms are sorted by their `owners`."""

    kinds: Array
    origins: Ints
    signs: Ints  # -1 where a row was negated
    limits: Floats
    owners: Ints
    nodes: Ints
    roles: Ints  # 0 for a term that just has a coefficient
    values: Floats


@frozen(eq=False)
class Graph:
    problem: Problem
    columns: Ints  # of the first nodes
    factors: Ints  # of the monomials, which are the other nodes
    kinds: Ints
    numbers: Floats  # a row for each of NODE_NUMBERS
    relations: Relations
    constant: float

    def idle_columns(self) -> Bools:
        """Those that only add a constant to the objective, if anything."""
        cost, lower, upper = self.numbers
        is_fixed = (lower == upper) & (self.kinds < 2) & np.isfinite(lower)
        idle: Bools = is_fixed | ((cost == 0) & (lower <= upper) & (lower < np.inf) & (upper > -np.inf))
        idle[self.relations.nodes] = False
        return idle[: len(self.columns)]

    def without(self, idle: Bools) -> "Graph":
        kept = np.append(~idle, np.ones(len(self.factors), bool))
        costed = np.flatnonzero(~kept & (self.numbers[0] != 0))
        constant = self.constant + float((self.numbers[0, costed] * self.numbers[1, costed]).sum())
        places = np.append(kept.cumsum() - 1, -1)
        relations = self.relations._replace(nodes=places.take(self.relations.nodes))
        columns, factors = self.columns[~idle], places[self.factors]
        return Graph(self.problem, columns, factors, self.kinds[kept], self.numbers[:, kept], relations, constant)


def graph_of(problem: Problem) -> Graph:
    problem = problem.without_free_products()  # their monomials are no nodes
    factors, (row_monomials, cost_monomials) = _monomials(problem)
    kinds, numbers = _columns(problem)
    parts = [*_sides(problem, row_monomials), *_others(problem, factors, cost_monomials)]
    firsts = offsets_of(np.array([len(part.kinds) for part in parts]))
    shifted = [part._replace(owners=part.owners + first) for part, first in zip(parts, firsts, strict=False)]
    return Graph(
        problem,
        np.arange(problem.column_count),
        factors,
        np.append(kinds, np.full(len(factors), NODE_KINDS.index("monomial"))),
        np.append(numbers, np.zeros((len(numbers), len(factors))), axis=1),
        Relations(*map(np.concatenate, zip(*shifted, strict=True))),
        problem.constant,
    )


def _columns(problem: Problem) -> tuple[Ints, Floats]:
    kinds = problem.integer.astype(np.int64)
    lower, upper = problem.column_lower.copy(), problem.column_upper.copy()
    if semi := problem.semi_continuous:
        kinds[semi.columns] += 2 * ((lower[semi.columns] <= 0) & (upper[semi.columns] >= 0))
        lower[semi.columns] = np.maximum(lower[semi.columns], semi.lower)
        upper[semi.columns] = np.minimum(upper[semi.columns], semi.upper)
    rounded = round_integer_bounds(evolve(problem, column_lower=lower, column_upper=upper, semi_continuous=None))
    return kinds, np.array([problem.cost, rounded.column_lower, rounded.column_upper], np.float64)


def _monomials(problem: Problem) -> tuple[Ints, list[Ints]]:
    """The distinct ones, and the node of each product in the rows and in the objective."""
    parts = [
        np.empty((0, 2), np.int64) if products is None else products.factors
        for products in (problem.products, problem.cost_products)
    ]
    width = max(part.shape[1] for part in parts)
    padded = [np.pad(part, [(0, 0), (0, width - part.shape[1])], constant_values=-1) for part in parts]
    factors = np.sort(np.concatenate(padded).astype(np.int64), axis=1)
    distinct = KeyIndex(list(factors.T))
    return factors[distinct.first], np.split(distinct.ids + problem.column_count, [len(parts[0])])


def _sides(problem: Problem, monomials: Ints) -> Iterator[Relations]:
    """A side that every point meets, since it is infinite or has no terms, is left out."""
    lengths, nodes, values = np.diff(problem.row_starts), problem.columns, problem.values
    roles = np.zeros(len(nodes), np.int32)
    products = problem.products or Products(monomials, np.empty(0), monomials)
    is_empty = lengths + np.bincount(products.rows, minlength=len(lengths)) == 0
    if problem.products or problem.indicators:
        terms = [(owners_of(lengths), nodes, roles, values), (products.rows, monomials, monomials * 0, products.values)]
        if found := problem.indicators:
            terms.append((found.rows, found.columns, found.values + 1, np.zeros(len(found.rows))))
        rows, nodes, roles, values = map(np.concatenate, zip(*terms, strict=True))
        lengths, order = np.bincount(rows, minlength=len(lengths)), stable_order(rows)
        nodes, roles, values = nodes[order], roles[order], values[order]
    starts = offsets_of(lengths)
    for sign, limits in (1, problem.row_upper), (-1, -problem.row_lower):
        rows = np.flatnonzero((limits < np.inf) & ~(is_empty & (limits >= 0)))
        entries = ranges(starts[rows], lengths[rows])
        terms_of_rows = owners_of(lengths[rows]), nodes.take(entries), roles.take(entries), sign * values.take(entries)
        yield Relations(
            np.full(len(rows), b"row", "S8"), rows, np.full(len(rows), sign, np.int8), limits[rows], *terms_of_rows
        )


def _others(problem: Problem, factors: Ints, cost_monomials: Ints) -> Iterator[Relations]:
    if products := problem.cost_products:
        zeros = np.zeros(len(cost_monomials), np.int64)
        yield _relations(b"cost", np.zeros(1), zeros, cost_monomials, zeros)._replace(values=products.values)
    if len(factors):
        members = np.column_stack([problem.column_count + np.arange(len(factors)), factors])
        owners, places = np.nonzero(members >= 0)
        yield _relations(b"monomial", np.zeros(len(factors)), owners, members[owners, places], 1 + (places > 0))
    if sets := problem.special_sets:  # weights only give an order, and that only matters in a set of type 2
        owners = owners_of(np.diff(sets.starts))
        ranks = (np.arange(len(owners)) - sets.starts[owners]) * (sets.types[owners] == 2)
        found = _relations(b"sos", np.zeros(len(sets.types)), owners, sets.columns, 1 + ranks)
        yield found._replace(kinds=np.where(sets.types == 2, b"sos2", b"sos1"))
    for block in problem.functions:
        owners, roles = np.divmod(np.arange(2 * len(block.results)), 2)
        nodes = np.column_stack([block.results, block.arguments]).ravel()
        yield _relations(block.function.encode(), np.nan_to_num(block.exponents), owners, nodes, 1 + roles)


def _relations(kind: bytes, limits: Floats, owners: Ints, nodes: Ints, roles: Ints) -> Relations:
    kinds, signs = np.full(len(limits), kind, "S8"), np.ones(len(limits), np.int8)
    return Relations(kinds, np.arange(len(limits)), signs, limits, owners, nodes, roles, np.zeros(len(nodes)))
