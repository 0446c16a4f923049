"""Some translators take a small coefficient, right-hand side or lower bound for zero.

A row or objective that has such a number is multiplied by a power of ten, which leaves the solutions as they are.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Bools, Floats, offsets_of, owners_of
from mplang.core.records import evolve
from mplang.model.parts import Block
from mplang.model.problem import Problem

_AIM, _LARGEST, _NOISE = 1e-3, 1e15, 1e-12


class SmallNumber(NamedTuple):
    """The smallest number of a constraint, objective or variable. With a factor of 1, it is lost."""

    value: float
    factor: float = 1.0


SmallNumbers = Mapping[str, SmallNumber]


def flushed(problem: Problem, smallest: float) -> Problem:
    """As such a translator makes it."""

    def kept(values: Floats) -> Floats:
        return np.where(np.abs(values) < smallest, 0, values)

    entries = np.flatnonzero(kept(problem.values))
    lengths = np.bincount(owners_of(np.diff(problem.row_starts))[entries], minlength=problem.row_count)
    return evolve(
        problem,
        row_starts=offsets_of(lengths),
        columns=problem.columns[entries],
        values=problem.values[entries],
        row_lower=kept(problem.row_lower),
        row_upper=kept(problem.row_upper),
        column_lower=kept(problem.column_lower),
        cost=kept(problem.cost),
        constant=float(kept(np.array(problem.constant))),
    )


def within_reach(problem: Problem, smallest: float, row_by_row: bool) -> tuple[Problem, SmallNumbers]:
    """The problem that a result can give. Unless `row_by_row`, all the rows of a name share a factor."""
    if not smallest:
        return problem, {}
    found: dict[str, SmallNumber] = {}
    rows = np.concatenate([owners_of(np.diff(problem.row_starts)), *[np.arange(problem.row_count)] * 2])
    sizes = np.abs(np.concatenate([problem.values, problem.row_lower, problem.row_upper]))
    least, most = np.full(problem.row_count, np.inf), np.zeros(problem.row_count)
    is_small = _is_small(sizes, smallest) & problem.is_bounded_row()[rows]
    np.minimum.at(least, rows[is_small], sizes[is_small])
    if is_small.any():
        np.maximum.at(most, rows, np.where(sizes < _LARGEST, sizes, 0))
    for name, own in _owners(problem.row_blocks, np.isfinite(least)):
        found[name] = _with_factor(least[own].min(), most[own].max())
    costs = np.abs(np.append(problem.cost, problem.constant))
    if (is_small := _is_small(costs, smallest)).any():
        found[problem.objective.name] = _with_factor(costs[is_small].min(), costs.max())
    is_small = _is_small(bounds := np.abs(problem.column_lower), smallest)
    for name, own in _owners(problem.column_blocks, is_small):
        found.setdefault(name, SmallNumber(bounds[own & is_small].min()))
    scaled = rescaled(problem, found, np.isfinite(least) if row_by_row else None)
    return flushed(scaled, smallest) if found else problem, found


def rescaled(problem: Problem, found: SmallNumbers, only: Bools | None = None) -> Problem:
    if not found:
        return problem
    blocks = [problem.objective, *problem.row_blocks]
    cost, *others = (found[block.name].factor if block.name in found else 1.0 for block in blocks)
    factors = np.repeat(others, [block.size for block in problem.row_blocks]) if others else np.ones(0)
    factors = factors if only is None else np.where(only, factors, 1)
    return evolve(
        problem,
        values=problem.values * np.repeat(factors, np.diff(problem.row_starts)),
        row_lower=problem.row_lower * factors,
        row_upper=problem.row_upper * factors,
        cost=problem.cost * cost,
        constant=problem.constant * cost,
    )


def _is_small(sizes: Floats, smallest: float) -> Bools:
    """What rounding has left of a zero is tiny and has many digits, and is no loss."""
    is_small = (sizes > 0) & (sizes < smallest)
    tiny = np.flatnonzero(is_small & (sizes <= _NOISE))
    digits = 10 ** (np.log10(sizes[tiny]) % 1 + 5)
    is_small[tiny] = np.abs(digits - digits.round()) < 1e-6
    return is_small


def _owners(blocks: Sequence[Block], is_marked: Bools) -> Iterator[tuple[str, Bools]]:
    """Each name that has a marked member, with all its members."""
    places = owners_of(np.array([block.size for block in blocks], np.int64))
    for name in dict.fromkeys(blocks[place].name for place in np.unique(places[is_marked])):
        yield name, np.array([block.name == name for block in blocks])[places]


def _with_factor(least: float, most: float) -> SmallNumber:
    digits = math.ceil(math.log10(_AIM) - math.log10(least) - 1e-9)
    return SmallNumber(least, 10.0**digits if digits + math.log10(max(most, 1)) <= math.log10(_LARGEST) else 1.0)
