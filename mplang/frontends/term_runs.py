"""Finds long runs of terms such as `+ 3 * x[7]` in a source, and splits them in bulk. Every language writes them so."""

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Columns, Ints
from mplang.core.source import Places, Source
from mplang.core.symbols import Symbols, number_codes

LEAST_TERMS = 200
_TERMS_FOR_A_SHAPE = 20
_GAP = r"[ \t\n]*+"
_NUMBER = r"[0-9]{1,15}+(?:\.[0-9]{1,30}+)?+(?:[eE][-+]?[0-9]{1,2}+)?+"  # neither too large nor too small
_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_INTEGER = r"[0-9]{1,15}+"
_STRING = r"""'[A-Za-z0-9_.-]*+'|"[A-Za-z0-9_.-]*+\""""
_PARTS = rf"({_GAP}([-+]){_GAP})((?:({_NUMBER}){_GAP}\*{_GAP})?+({_NAME})\[([^\]]*+)\])"
_PIECE = rf"{_NUMBER}|{_NAME}|{_STRING}|\S"


class LikeTerms(NamedTuple):
    """Terms that differ only in their literals."""

    is_subtracted: bool
    places: Places
    columns: Columns  # the codes of each literal, from left to right

    def mover(self, term: int) -> Callable[[int, int], tuple[int, int]]:
        """Takes the start and end of a part of the first term to those of the same part of another."""
        first, other = (
            re.compile(_PIECE).finditer(span.source.text, span.start, span.end)
            for span in map(self.places.span, (0, term))
        )
        pairs = list(zip(first, other, strict=True))
        starts, ends = {a.start(): b.start() for a, b in pairs}, {a.end(): b.end() for a, b in pairs}
        return lambda start, end: (starts[start], ends[end]) if start in starts and end in ends else (start, end)


class Run(NamedTuple):
    start: int
    end: int
    groups: list[LikeTerms]


def may_have_run(statement: str) -> bool:
    return len(statement) > 3 * LEAST_TERMS and statement.count("]") >= LEAST_TERMS


class RunFinder:
    """`has_strings` says whether a subscript in quotes is a plain value."""

    def __init__(self, symbols: Symbols, has_strings: bool = True) -> None:
        self._symbols, self._subscript = symbols, f"(?:{_INTEGER}|{_STRING})" if has_strings else _INTEGER
        self._runs: dict[Source, dict[int, int]] = {}

    def runs(self, source: Source) -> dict[int, int]:
        """The end of each run, by the place of its first sign. It may lie inside a comment.

        The first and the last term are left out, since what stands beside them may bind more tightly than a sign.
        """
        if source not in self._runs:
            self._runs[source] = self._search(source.text)
        return self._runs[source]

    def _search(self, text: str) -> dict[int, int]:
        if not any(map(may_have_run, text.split(";"))):
            return {}
        subscripts = rf"{_GAP}{self._subscript}{_GAP}(?:,{_GAP}{self._subscript}{_GAP})*+"
        term = rf"[-+]{_GAP}(?:{_NUMBER}{_GAP}\*{_GAP})?+{_NAME}\[{subscripts}\]"
        pattern = re.compile(rf"{term}{_GAP}((?:{_GAP}{term}(?={_GAP}{term}))*+)")
        found = (match.span(1) for match in pattern.finditer(text))
        return {start: end for start, end in found if text.count("]", start, end) >= LEAST_TERMS}

    def split(self, source: Source, start: int, end: int) -> Run | None:
        """None if too few of the terms are alike."""
        gaps, signs, terms, factors, names, subscripts = zip(
            *re.compile(_PARTS).findall(source.text, start, end), strict=True
        )
        lengths = np.fromiter(map(len, terms), np.int64, len(terms))
        ends = start + (lengths + np.fromiter(map(len, gaps), np.int64, len(gaps))).cumsum()
        places = Places(source, ends - lengths, ends)
        outlines = re.sub(r"[\w\s.-]+", "", "]".join(subscripts)).split("]")  # their commas and quotes
        shapes: dict[tuple[str, bool, str, str], list[int]] = defaultdict(list)
        for place, shape in enumerate(zip(signs, map(bool, factors), names, outlines, strict=True)):
            shapes[shape].append(place)
        if len(shapes) * _TERMS_FOR_A_SHAPE > len(terms):
            return None
        groups = []
        for (sign, has_factor, _, outline), members in shapes.items():
            words, width = ",".join([subscripts[place] for place in members]).split(","), outline.count(",") + 1
            texts = [[factors[place] for place in members]] if has_factor else []
            texts += [words[place::width] for place in range(width)]
            groups.append(LikeTerms(sign == "-", places.take(np.array(members)), list(map(self._codes, texts))))
        return Run(start, end, groups)

    def _codes(self, texts: list[str]) -> Ints:
        if texts[0].strip()[0] in "'\"":
            return self._symbols.string_codes([text.strip()[1:-1] for text in texts])
        return number_codes(np.fromiter(map(float, texts), np.float64, len(texts)))
