"""How each problem file of a model names and numbers its rows and columns: mplang's files, and the originals'."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import product
from types import ModuleType
from typing import NamedTuple

import numpy as np

from mplang.backends import fixed_mps, lp, mps, osil, pip
from mplang.backends.listed_names import EVERYWHERE, IN_MPS, IN_XML
from mplang.backends.names import column_names, row_names
from mplang.backends.originals import glpsol_names, zimpl_names
from mplang.backends.originals.naming import bracketed, renamed, with_brackets
from mplang.backends.targets import ANY, TARGETS, Target
from mplang.core.arrays import Array, Bools, Ints
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.symbols import as_text, literal_text
from mplang.model.constant_as_column import constant_as_column
from mplang.model.problem import Problem

_SPELLINGS = {mps: IN_MPS, fixed_mps: IN_MPS, lp: EVERYWHERE, pip: EVERYWHERE, osil: IN_XML}
_UNESCAPED = bytes(range(33, 127))
_UNCUT = 255


class Numbering(NamedTuple):
    """What only the run of a model knows. Each is asked for only if a file needs it."""

    by_reference: Callable[[], Ints | None]  # the columns in glpsol's order
    as_declared: Callable[[], Ints | None]  # each column's number, if unused members count too
    objective_row: Callable[[], int]  # its place among the rows


class Rows(NamedTuple):
    names: Array
    origins: Ints  # the problem's row, or -1
    is_bounded: Bools


class Layout(NamedTuple):
    """An original leaves out the constant and idle columns, and has its own auxiliary ones, which `spare` matches."""

    columns: Array
    places: Ints  # the problem's column, or -1
    rows: Callable[[], Iterable[Rows]]
    is_original: bool = False
    spare: str = ""


def layouts(problem: Problem, numbering: Numbering, longest: int | None, prefers_lp: bool) -> Iterator[Layout]:
    """The likeliest come first. `longest` is the length of the longest name in the solution, if it has names."""
    problem = evolve(problem, row_origins=np.arange(problem.row_count))
    formats = [lp, mps] if prefers_lp else [mps, lp]
    # Only these parts make a solver's file differ from the usual one in its rows or columns.
    targets = [ANY, *(TARGETS.values() if problem.constant or problem.features else ())]
    for target, format in (*product(targets, [*formats, fixed_mps]), (ANY, osil), (ANY, pip)):
        yield from _written(problem, format, target)
    yield from _by_glpsol(problem, numbering, has_names=longest is not None)
    if longest is not None:
        yield from _by_cmpl(problem)
        yield from _by_zimpl(problem, numbering, longest)


def _written(problem: Problem, format: ModuleType, target: Target = ANY, order: Ints | None = None) -> Iterator[Layout]:
    """By our writer, with the problem's columns in some order."""
    with suppress(Fault):  # then no such file can have been written
        written = format.prepared(problem, lambda severity, fault: None, target)
        places = np.append(
            np.arange(problem.column_count) if order is None else order,
            np.full(written.column_count - problem.column_count, -1),
        )

        def fitted(names: Array, letter: bytes) -> Array:
            return fixed_mps.short_names(names, letter)[0] if format is fixed_mps else names

        def rows() -> list[Rows]:
            return [_rows(written, fitted(row_names(written, _SPELLINGS[format]), b"R"))]

        names = column_names(written, _SPELLINGS[format])
        moved = np.where(places < 0, np.arange(len(places)), places)
        yield Layout(fitted(names[moved], b"C"), places, rows)
        if np.strings.startswith(names, b"_").any():
            earlier = column_names(written, _SPELLINGS[format], like_rows=True)
            yield Layout(fitted(earlier[moved], b"C"), places, rows)


def _rows(problem: Problem, names: Array, objective_row: int = 0) -> Rows:
    """The objective's name is the first, and moves to its place."""
    assert problem.row_origins is not None
    order = np.insert(np.arange(1, len(names)), objective_row, 0)
    return Rows(
        names[order], np.append(-1, problem.row_origins)[order], np.append(False, problem.is_bounded_row())[order]
    )


def _by_glpsol(problem: Problem, numbering: Numbering, has_names: bool) -> Iterator[Layout]:
    own, by_reference = np.arange(problem.column_count), cache(numbering.by_reference)
    names = bracketed(problem.column_blocks, problem.symbols, literal_text)

    def order() -> Ints:
        return own if (found := by_reference()) is None else found

    def rows(spell: glpsol_names.Spell) -> list[Rows]:
        full = bracketed([problem.objective, *problem.row_blocks], problem.symbols, literal_text)
        listed = _rows(problem, full, min(numbering.objective_row(), problem.row_count))
        return [listed._replace(names=spell(listed.names, True))]

    for spell in glpsol_names.SPELLINGS if has_names else glpsol_names.SPELLINGS[:1]:
        spelled = spell(names, False)
        is_positional = not has_names or not np.array_equal(spell(np.append(names[:1], names), False)[1:], spelled)
        places = order() if is_positional else own
        yield Layout(spell(names[places], False), places, partial(rows, spell), is_original=True)
    for format in mps, fixed_mps, lp:  # as `mplang glpsol` writes them
        named = problem if format is lp else with_brackets(problem, literal_text)
        yield from _written(named, format, order=order())
        yield from _written(named, format)


def _by_cmpl(problem: Problem) -> Iterator[Layout]:
    for format in mps, fixed_mps, osil:  # as `mplang cmpl` writes them
        yield from _written(with_brackets(problem, as_text), format)
    places = _declared(problem)
    # cmpl names the column of a product after its factors, as in x_y[1], and those of digits as in _x[1].
    variables = "|".join(re.escape(block.name) for block in problem.column_blocks if not block.role)
    spare = rf"(?!({variables})(\[|$))(?=\w*_)\w+(\[.*)?" if len(places) < problem.column_count else ""

    def rows(spell: Callable[[float | str], str]) -> list[Rows]:
        return [_rows(problem, bracketed([problem.objective, *problem.row_blocks], problem.symbols, spell))]

    for spell in as_text, lambda value: as_text(value).replace(" ", "_"):  # the second is CMPL 2's
        names = bracketed(problem.column_blocks, problem.symbols, spell)[places]
        yield Layout(names, places, partial(rows, spell), is_original=True, spare=spare)


def _by_zimpl(problem: Problem, numbering: Numbering, longest: int) -> Iterator[Layout]:
    """Where a name was cut, it is as long as any, or one longer if our writer put _ before it."""
    written = constant_as_column(problem)
    full = zimpl_names.column_names(written.column_blocks, problem.symbols)
    usual = int(np.clip(np.strings.str_len(full).max(initial=0), 8, 16))
    lengths = [length for length in dict.fromkeys([usual, 8, 16, longest, longest - 1, _UNCUT]) if length >= 8]
    everyone = np.where(np.arange(len(full)) < problem.column_count, np.arange(len(full)), -1)

    def rows(length: int) -> Iterator[Rows]:
        for style in "cn", "cm", "cf":
            names = zimpl_names.fitted(zimpl_names.row_names(problem.row_blocks, problem.symbols, style), length)
            sides = np.concatenate([np.strings.add(names, side) for side in (b"", b"L", b"R")])
            yield Rows(sides, np.tile(np.arange(len(names)), 3), np.tile(problem.is_bounded_row(), 3))

    declared, numbers = _declared(problem), numbering.as_declared()
    for length in lengths:
        names = zimpl_names.fitted(full, length)
        named = renamed(written, names, np.array([b"objective"]))
        for spelling in EVERYWHERE, IN_MPS:  # as `mplang zimpl` writes them
            ours = column_names(named, spelling._replace(characters=_UNESCAPED))
            ours = fixed_mps.short_names(ours, b"C")[0] if length == 8 and spelling is IN_MPS else ours
            yield Layout(ours, everyone, partial(rows, length))
        theirs = names[declared] if numbers is None else zimpl_names.fitted(full[declared], length, numbers[declared])
        yield Layout(theirs, declared, partial(rows, length), is_original=True, spare="__.*")


def _declared(problem: Problem) -> Ints:
    """The columns of the model's own variables."""
    blocks = problem.column_blocks
    return np.flatnonzero(np.repeat([not block.role for block in blocks], [block.size for block in blocks]))
