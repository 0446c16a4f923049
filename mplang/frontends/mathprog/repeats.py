"""Statements that differ only in their digits, as a program writes them. The parser sees the first few of a shape.

The others are copies, moved to their place.
"""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from operator import attrgetter
from typing import NamedTuple

from mplang.core.source import Source
from mplang.frontends.syntax import Syntax

PARSED = 30
# A report may stand in a loop, and a semicolon in a string or a comment.
_STATEMENT = re.compile(r"(?!\s*+(?:check|display|printf|for)\b)(?:[^;#/'\"{}]++|/(?!\*))*+;")
_MAY_OVERFLOW = re.compile(r"[0-9][0-9.]{99}|[0-9.][eE][-+]?[0-9]{3}")
_EXPONENT = re.compile(r"[0-9.][eE][-+]?[0-9]")
_DIGITS = re.compile(r"([0-9]+)")
_LONGEST = 1000

_Shape = tuple[str, ...]  # the text between the digits


class Repeat(NamedTuple):
    """A statement that the parser has not seen, and one of its shape. Edges are where digits start and end."""

    start: int
    end: int
    edges: list[int]
    example: Syntax
    example_edges: list[int]


def _edges(pieces: list[str], start: int) -> list[int]:
    return list(accumulate(map(len, pieces), initial=start))


class Repeats:
    def __init__(self, source: Source) -> None:
        self._source, self._seen = source, dict[_Shape, int]()
        self._examples: dict[_Shape, list[int]] = {}
        self._with_exponent: set[_Shape] = set()
        self._skipped: list[tuple[_Shape, list[int]]] = []  # with the edges of their digits

    def skip(self, at: int) -> int:
        """From the end of a statement to the start of the next one that the parser must see."""
        text = self._source.text
        while found := _STATEMENT.match(text, at, at + _LONGEST):
            pieces = _DIGITS.split(found[0])
            if (seen := self._seen.get(shape := tuple(pieces[::2]), 0)) < PARSED:
                self._seen[shape] = seen + 1
                if seen + 1 == PARSED:
                    self._examples[shape] = _edges(pieces, at)
                    if _EXPONENT.search(found[0]):
                        self._with_exponent.add(shape)
                break
            if (len(found[0]) > 99 or shape in self._with_exponent) and _MAY_OVERFLOW.search(found[0]):
                break
            self._skipped.append((shape, _edges(pieces, at)))
            at = found.end()
        return at

    def among(self, parsed: list[Syntax]) -> Sequence[Syntax | Repeat] | None:
        """All the statements; None if one that was skipped is no statement in its place."""
        if not self._skipped:
            return parsed
        by_end = {statement.end: statement for statement in parsed}
        examples = {shape: self._examples[shape] for shape, _ in self._skipped}
        if any(edges[-1] not in by_end or by_end[edges[-1]].start < edges[0] for edges in examples.values()):
            return None
        models = {shape: (by_end[edges[-1]], edges) for shape, edges in examples.items()}
        statements: list[Syntax | Repeat] = [Repeat(e[0], e[-1], e, *models[shape]) for shape, e in self._skipped]
        statements += parsed
        statements.sort(key=attrgetter("start"))
        return statements if all(a.end <= b.start for a, b in pairwise(statements)) else None
