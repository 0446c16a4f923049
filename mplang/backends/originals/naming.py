"""Names as the originals spell them. A problem takes them as if a file had listed them."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from mplang.core.arrays import Array, joined
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.core.symbols import STRINGS, Scalar, Symbols
from mplang.core.texts import decoded
from mplang.model.parts import Block
from mplang.model.problem import Problem


def concatenated(*parts: Array | bytes) -> Array:
    return np.asarray(reduce(np.strings.add, parts))


def subscripts(block: Block, symbols: Symbols, spell: Callable[[Scalar], str]) -> list[Array]:
    """An array of texts for each key. Each distinct value is spelled once."""
    texts = []
    for key in block.keys:
        distinct = KeyIndex([key])
        values = symbols.decode(key.take(distinct.first))
        texts.append(np.array([spell(value).encode(errors="replace") for value in values], "S").take(distinct.ids))
    return texts


def bracketed(blocks: Sequence[Block], symbols: Symbols, spell: Callable[[Scalar], str]) -> Array:
    """Such as x[a,1]."""
    parts = [np.empty(0, "S1")]
    for block in filter(lambda block: block.size, blocks):
        stem = block.full_name.encode()
        keys = subscripts(block, symbols, spell if block.name else str)
        if keys and block.name:
            marked = [part for key in keys for part in (b",", key)]
            parts.append(concatenated(stem + b"[", *marked[1:], b"]"))
        else:
            parts.append(concatenated(*keys, stem) if keys else np.array([stem]))
    return joined(parts)


def renamed(problem: Problem, columns: Array, rows: Array, sets: Array | None = None) -> Problem:
    """The objective's name is the first of the rows'."""
    strings = list(problem.symbols.strings)

    def listed(names: Array) -> tuple[Block, ...]:
        codes = STRINGS + len(strings) + np.arange(len(names))
        strings.extend(decoded(names))
        return (Block("", len(names), [codes]),) if len(names) else ()

    special_sets = problem.special_sets
    return evolve(
        problem,
        column_blocks=listed(columns),
        row_blocks=listed(rows[1:]),
        objective=listed(rows[:1])[0],
        special_sets=special_sets
        if special_sets is None or sets is None
        else evolve(special_sets, blocks=listed(sets)),
        symbols=Symbols(strings),  # which is only read from, so strings may repeat
    )


def with_brackets(problem: Problem, spell: Callable[[Scalar], str]) -> Problem:
    columns = bracketed(problem.column_blocks, problem.symbols, spell)
    named = renamed(problem, columns, bracketed([problem.objective, *problem.row_blocks], problem.symbols, spell))
    return evolve(named, objective=problem.objective)


def formatted(values: Array, template: bytes) -> Array:
    distinct, inverse = np.unique(values + 0, return_inverse=True)
    return np.array([template % value for value in distinct.tolist()], "S").take(inverse)


def padded(texts: Array, width: int) -> Array:
    return np.strings.ljust(texts, width) if len(texts) else texts
