"""The files that zimpl writes. The problem itself goes through mplang's writers, under ZIMPL's names."""

from collections.abc import Iterator
from urllib.parse import unquote_to_bytes

import numpy as np

from mplang.backends import names as spelling
from mplang.backends import writer_for
from mplang.backends.listed_names import EVERYWHERE, IN_MPS
from mplang.backends.originals import zimpl_names
from mplang.backends.originals.naming import bracketed, concatenated, formatted, padded, renamed
from mplang.backends.targets import ANY
from mplang.backends.text import choose, chunks, lines, only, side_by_side, spelled
from mplang.cli.originals.common import report
from mplang.core.arrays import Array, Bools, owners_of
from mplang.core.records import evolve
from mplang.model.constant_as_column import constant_as_column
from mplang.model.parts import Products
from mplang.model.problem import Problem
from mplang.model.reductions import reduced
from mplang.model.split_ranges import ranged, split_ranges

_SHORTEST = 8
LENGTHS = {"lp": 16, "rlp": 16, "mps": 8, "pip": 255, "hum": 255}
# The writers escape these, for the sake of solvers that a script around zimpl cannot be using. % comes last.
_ESCAPED = [(b"%%%02X" % byte, bytes([byte])) for byte in b"!$&/;?|%"]


def _unescaped(text: bytes) -> bytes:
    for escape, character in _ESCAPED if b"%" in text else ():
        text = text.replace(escape, character)
    return text


def _escaped(names: Array, characters: bytes) -> Array:
    for byte in characters if len(names) else ():
        if (names.view(np.uint8) == byte).any():
            names = np.strings.replace(names, bytes([byte]), b"%%%02X" % byte)
    return names


class Files:
    def __init__(self, problem: Problem, format: str, length: int, style: str, reduces: bool) -> None:
        is_default = length < _SHORTEST
        self._format, length = format, LENGTHS[format] if is_default else length
        self._writer = {"mps": "mps" if length > _SHORTEST else "fixed-mps", "pip": "pip"}.get(format, "lp")
        if format == "hum" and (problem.functions or problem.degree > 2):
            self._writer = "pip"
        problem = evolve(constant_as_column(problem), row_origins=np.arange(problem.row_count))
        symbols, sets = problem.symbols, problem.special_sets.blocks if problem.special_sets else ()
        self._columns = zimpl_names.column_names(problem.column_blocks, symbols)
        if is_default and format in ("lp", "rlp"):  # no longer than the columns need
            length = int(np.clip(np.strings.str_len(self._columns).max(), _SHORTEST, length))
        self._rows = zimpl_names.row_names(problem.row_blocks, symbols, style)
        columns, rows = zimpl_names.fitted(self._columns, length), zimpl_names.fitted(self._rows, length)
        set_names = zimpl_names.fitted(zimpl_names.row_names(sets, symbols, "cn"), length)
        if format == "hum":
            columns, rows = bracketed(problem.column_blocks, symbols, zimpl_names.quoted), self._rows
        self._objective = problem.objective.name.encode()
        objective = b"OBJECTIV" if format == "mps" else zimpl_names.fitted(np.array([self._objective]), length)[0]
        problem = reduced(problem) if reduces else problem
        assert problem.row_origins is not None
        self._numbers = problem.row_origins
        self._short_rows = rows = rows[self._numbers]
        self._is_split = is_range = ranged(problem) & (format != "mps")
        if is_range.any():
            problem = split_ranges(problem, is_range)
            rows = np.append(concatenated(rows, only(is_range, b"L")), concatenated(rows[is_range], b"R"))
        kept = b"" if format == "mps" else b"%[]-" if format == "hum" else b"%"
        self._problem = renamed(
            problem, *(_escaped(part, kept) for part in (columns, np.append(objective, rows), set_names))
        )
        self._width = min(length, 16)

    def problem(self, seed: int) -> Iterator[bytes]:
        problem = _shuffled(self._problem, seed) if self._format == "rlp" else self._problem
        return map(self._restored, writer_for(self._writer)(problem, report, ANY))

    def _restored(self, text: bytes) -> bytes:
        return text if self._format == "mps" else unquote_to_bytes(text) if self._format == "hum" else _unescaped(text)

    def _written_columns(self) -> Array:
        """A writer may have changed a name, such as one that is a keyword."""
        return self._as_written(
            spelling.column_names(self._problem, IN_MPS if self._format == "mps" else EVERYWHERE), b"C"
        )

    def _as_written(self, names: Array, letter: bytes) -> Array:
        if self._writer == "fixed-mps":
            from mplang.backends.fixed_mps import short_names

            return np.asarray(np.strings.rstrip(short_names(names, letter)[0]))
        return np.array(self._restored(lines(names, b"\n")).split(b"\n")[:-1], "S")

    def table(self) -> Iterator[bytes]:
        """The names in the problem's file, beside the full ones."""
        rows = self._as_written(
            spelling.row_names(self._problem, IN_MPS if self._format == "mps" else EVERYWHERE), b"R"
        )
        columns = self._written_columns()
        short_rows = np.where(self._is_split, self._short_rows, rows[1:][: len(self._numbers)])
        for kind, numbers, short, full, rest in (
            (b"v", np.arange(len(columns)), columns, self._columns, b""),
            (b"c", self._numbers, short_rows, self._rows[self._numbers], b"\t0.0000000000000000e+00"),
            (b"o", np.zeros(1, np.int64), rows[:1], np.array([self._objective]), b""),
        ):
            for part in chunks(len(numbers)):
                number = np.strings.rjust(numbers[part].astype("S10"), 7)
                yield lines(
                    b"zimpl\t%b " % kind,
                    number,
                    b"\t",
                    padded(short[part], self._width),
                    b'\t"',
                    full[part],
                    b'"' + rest + b"\n",
                )

    def start_values(self) -> Iterator[bytes]:
        """A CPLEX MIP start."""
        problem = self._problem
        starts = np.full(problem.column_count, np.nan) if problem.starts is None else problem.starts
        is_given = problem.integer & ~np.isnan(starts)
        return self._listing(is_given, formatted(starts[is_given], b"%.10e"))

    def branching_order(self) -> Iterator[bytes]:
        """A CPLEX priority order."""
        problem = self._problem
        priorities = np.zeros(problem.column_count) if problem.priorities is None else problem.priorities
        return self._listing(problem.integer, formatted(priorities[problem.integer], b"%8d"))

    def _listing(self, chosen: Bools, values: Array) -> Iterator[bytes]:
        yield self._heading()
        names = self._written_columns()[chosen]
        for part in chunks(len(names)):
            yield lines(b"    ", padded(names[part], self._width), b"  ", values[part], b"\n")
        yield b"ENDATA\n"

    def special_sets(self) -> Iterator[bytes]:
        """A CPLEX SOS file."""
        sets = self._problem.special_sets
        assert sets
        yield self._heading()
        owners, names = owners_of(np.diff(sets.starts)), self._written_columns()
        for part in chunks(len(owners)):
            own = owners[part]
            head = side_by_side(
                choose([b" S1 ", b" S2 "], sets.types[own] - 1), formatted(sets.priorities[own], b"%20d"), b"\n"
            )
            is_first = sets.starts[own] == np.arange(part.start, part.stop)
            yield lines(
                only(is_first, head),
                b"    ",
                padded(names[sets.columns[part]], self._width),
                b"  ",
                spelled(sets.weights[part]),
                b"\n",
            )
        yield b"ENDATA\n"

    def _heading(self) -> bytes:
        return f"NAME          {spelling.cleaned(self._problem.name)}\n".encode()


def _shuffled(problem: Problem, seed: int) -> Problem:
    """Its rows, its columns, and the terms of each row."""
    rng = np.random.default_rng(seed)
    rows, order = rng.permutation(problem.row_count), rng.permutation(problem.column_count)
    problem = problem.only_rows(rows, [block.take(rows) for block in problem.row_blocks])
    places = np.append(order.argsort(), -1)
    entries = np.lexsort((places[problem.columns], owners_of(np.diff(problem.row_starts))))

    def moved(products: Products | None) -> Products | None:
        return products and evolve(products, factors=places[products.factors])

    return evolve(
        problem.with_column_order(order),
        columns=places[problem.columns[entries]],
        values=problem.values[entries],
        products=moved(problem.products),
        cost_products=moved(problem.cost_products),
        indicators=problem.indicators and evolve(problem.indicators, columns=places[problem.indicators.columns]),
        special_sets=problem.special_sets
        and evolve(problem.special_sets, columns=places[problem.special_sets.columns]),
    )
