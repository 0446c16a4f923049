"""Translates a converted model, to see whether it still gives the problem of its source."""

from typing import NamedTuple

import numpy as np

from mplang import ir
from mplang.comparing import Comparison, compare_problems
from mplang.converting.instance import Instance
from mplang.core.arrays import Floats, offsets_of, owners_of
from mplang.core.files import ModelFiles
from mplang.core.records import evolve
from mplang.core.source import Source, Span
from mplang.core.symbols import Symbols
from mplang.frontends import frontend_for
from mplang.frontends.frontend import Codes, Request
from mplang.model.parts import select
from mplang.model.problem import Problem

MODEL = "<converted>"
# Languages round differently, and a difference of nearly equal numbers magnifies that.
_TOLERANCE, _NOISE = 1e-9, 1e-12


class Output(NamedTuple):
    """A fault in the text is located in a source of the name `MODEL`."""

    language: str
    text: str
    data: str | None
    data_file: str | None
    names_data_file: bool  # or else the data is a further source
    is_demanded: bool = False  # the check is to be made even if it takes long


class Unchecked(Exception):
    """A check cannot be made. The arguments are the reason, and what the user can do."""


def read_back(output: Output, runs: bool) -> Problem | None:
    """With our own front end for the language. Unless it `runs`, the text is only read."""
    program, files = program_of(output)
    return Instance(program, files, None).problem if runs else None


def program_of(output: Output) -> tuple[ir.Program, ModelFiles]:
    """For a check that goes on to refuse what only our own front end accepts."""
    data, sources = output.data, [Source(MODEL, output.text)]
    files = {output.data_file: data.encode()} if output.data_file and data is not None else {}
    if data is not None and not output.names_data_file:
        sources.append(Source("<converted data>", data))
    request = Request(sources, {}, ModelFiles(None, None, files), Symbols(), lambda _: None, Codes(), [])
    return frontend_for(output.language)(request), request.files


def fractional_bounds(problem: Problem) -> dict[str, Span | None]:
    """The integer variables that have one, and where they are declared."""
    lower, upper = problem.column_lower, problem.column_upper
    columns = np.flatnonzero(problem.integer & ((lower != np.floor(lower)) | (upper != np.floor(upper))))
    return {block.name: block.span for block in select(problem.column_blocks, columns)}


def compared(source: Problem, converted: Problem, rescales: bool) -> Comparison:
    first, second = (_plain(problem, rescales) for problem in (source, converted))
    return compare_problems(first, second, _TOLERANCE, labels=("the source", "the result"))


def _plain(problem: Problem, rescales: bool) -> Problem:
    """Without what the languages treat differently: rounding noise, rows that cannot fail, and the sense of 0."""

    def denoised(values: Floats) -> Floats:
        return np.where(np.abs(values) <= _NOISE, 0, values)

    kept = np.flatnonzero(denoised(problem.values))
    rows, values = owners_of(np.diff(problem.row_starts))[kept], problem.values[kept]
    lengths, scales = np.bincount(rows, minlength=problem.row_count), np.zeros(problem.row_count)
    if rescales:
        np.maximum.at(scales, rows, np.abs(values))
    scales[scales == 0] = 1
    lower, upper = denoised(problem.row_lower) / scales, denoised(problem.row_upper) / scales
    is_idle = ((lengths == 0) & (lower <= 0) & (upper >= 0)) | ((lower == -np.inf) & (upper == np.inf))
    if problem.products:
        is_idle[problem.products.rows] = False
    is_false = (lengths == 0) & ~is_idle & problem.is_linear_row()  # it does not matter by how much
    lower, upper = np.where(is_false, 1, lower), np.where(is_false, np.inf, upper)
    return evolve(
        problem,
        row_starts=offsets_of(lengths),
        columns=problem.columns[kept],
        values=values / scales[rows],
        row_lower=lower,
        row_upper=upper,
        column_lower=denoised(problem.column_lower),
        column_upper=denoised(problem.column_upper),
        cost=denoised(problem.cost),
        constant=float(denoised(np.array(problem.constant))),
        maximize=problem.maximize and bool(problem.cost.any() or problem.cost_products or problem.constant),
    ).only_rows(np.flatnonzero(~is_idle))
