"""The size of a problem, in all and by statement."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Floats
from mplang.core.diagnostics import counted
from mplang.model.parts import Block
from mplang.model.problem import Problem

_MOST_LINES = 40


class Part(NamedTuple):
    kind: str
    name: str
    size: int
    nonzeros: int
    coefficients: str  # the range of their sizes
    bounds: str


HEADINGS = ("Kind", "Name", "Members", "Nonzeros", "Coefficients", "Bounds")


def size_text(problem: Problem) -> str:
    counts = (problem.row_count, "row"), (problem.column_count, "column"), (len(problem.values), "nonzero")
    return ", ".join([*(counted(*count) for count in counts), *problem.features])


def size_range(*arrays: Floats) -> str:
    """Of the values that are neither zero nor infinite."""
    sizes = np.abs(np.concatenate(arrays))
    sizes = sizes[(sizes > 0) & np.isfinite(sizes)]
    return " to ".join(dict.fromkeys(f"{size:.3g}" for size in (sizes.min(), sizes.max()))) if len(sizes) else ""


def extents(blocks: tuple[Block, ...]) -> dict[str, slice]:
    """Neighbouring blocks of one name together."""
    spans: dict[str, slice] = {}
    start = 0
    for block in blocks:
        name = block.name or "(in the file)"
        while name in spans and spans[name].stop != start:
            name += "'"
        spans[name] = slice(spans[name].start if name in spans else start, start + block.size)
        start += block.size
    return spans


def parts(problem: Problem) -> Iterator[Part]:
    cost = problem.cost
    yield Part(
        "maximize" if problem.maximize else "minimize",
        problem.objective.name,
        1,
        int(np.count_nonzero(cost)),
        size_range(cost),
        "",
    )
    counts = np.bincount(problem.columns, minlength=problem.column_count)
    for name, part in extents(problem.column_blocks).items():
        integer, lower, upper = problem.integer[part], problem.column_lower[part], problem.column_upper[part]
        kinds = {"continuous": ~integer, "integer": integer}  # those of a file are in one block
        for kind, own in [each for each in kinds.items() if each[1].any()] or [("continuous", integer)]:
            yield Part(kind, name, int(own.sum()), int(counts[part][own].sum()), "", size_range(lower[own], upper[own]))
    for name, part in extents(problem.row_blocks).items():
        values = problem.values[problem.row_starts[part.start] : problem.row_starts[part.stop]]
        bounds = size_range(problem.row_lower[part], problem.row_upper[part])
        yield Part("constraint", name, part.stop - part.start, len(values), size_range(values), bounds)


def cells(part: Part) -> list[str]:
    return [f"{cell:,}" if isinstance(cell, int) else str(cell) for cell in part]


def html_table(caption: str, headings: tuple[str, ...], rows: list[list[str]]) -> str:
    from html import escape

    def line(tag: str, texts: tuple[str, ...] | list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    shown = [*rows[:_MOST_LINES], *([["..."]] if len(rows) > _MOST_LINES else [])]
    body = "".join(line("td", row) for row in shown)
    return f"<table><caption>{escape(caption)}</caption>{line('th', headings)}{body}</table>"


def html_summary(problem: Problem) -> str:
    return html_table(f"{problem.name}: {size_text(problem)}", HEADINGS, list(map(cells, parts(problem))))
