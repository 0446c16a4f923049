"""Reads the solution files of HiGHS, Cbc, GLPK, SCIP and Gurobi, which are told apart by their content."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Floats
from mplang.core.diagnostics import Fault
from mplang.core.fields import NUMBER, with_plain_blanks
from mplang.core.source import Source, Span

_NAME_AND_VALUE = rf"^[ \t]*([^#\s]\S*)[ \t]+({NUMBER})(?=\s|$)"
_ODD_NUMBER = r"[ \t;]([-+]?\d[\d.]*+,\d[\d.,eE+-]*+|[\u2212\u2013]\d[\d.eE+-]*+)(?!\S)"
_GLPK_STATUSES = {"o": "optimal", "f f": "optimal", "n": "infeasible", "f n": "unbounded"}


class Listing(NamedTuple):
    """Without names, the values are in the order of the problem's file."""

    names: Sequence[str] | None
    values: Floats


class Reported(NamedTuple):
    status: str
    objective: float | None = None
    columns: Listing | None = None
    duals: Listing | None = None
    is_sparse: bool = False  # columns that are zero may be left out
    tolerance: float = 1e-5


def read_solution(source: Source) -> Reported:
    text = with_plain_blanks(source.text)
    if odd := re.search(_ODD_NUMBER, text):  # which would be taken for a part of itself, or for no number
        raise Fault("bad-number", f"{odd[1]} is not a number", Span(source, *odd.span(1)))
    text = "\n".join(map(str.rstrip, text.split("\n")))
    for start, read in (
        (r"Model status\n", _highs),
        (r"(Columns\n +Index Status|Model status:)", _highs_table),
        (r"(c .*\n|c\n)*s (bas|mip|ipt) ", _glpk),
        (r"Problem:.*\nRows: ", _glpk_table),
        (r".* - objective value ", _cbc),
        (r"(solution status:|objective value:|no solution available)", _scip),
        (rf"(?:#.*\n|[^\S\n]*\n)*+[^#\s]\S*[ \t]+{NUMBER}[ \t]*(\n|$)", _plain),
    ):
        if re.match(start, text.lstrip("\n")):
            try:
                return read(text)
            except Fault as fault:
                raise fault.at(Span(source, 0, 0)) from None
    message = "this is not a solution file of HiGHS, Cbc, GLPK, SCIP or Gurobi"
    raise Fault("bad-solution", message, Span(source, 0, 0))


def _listing(pattern: str, text: str) -> Listing:
    found = re.findall(pattern, text, re.MULTILINE)
    names, values = zip(*found, strict=True) if found else ((), ())
    return Listing(names, np.array(values, np.float64))


def _first(pattern: str, text: str) -> str:
    found = re.search(pattern, text, re.MULTILINE)
    return found[1] if found else ""


def _objective(pattern: str, text: str) -> float | None:
    number = _first(rf"{pattern}\s*({NUMBER})", text)
    return float(number) if number else None


def _status(words: str) -> str:
    words = words.lower()
    if "infeasible" in words or "empty" in words:
        return "infeasible"
    if "unbounded" in words:
        return "unbounded"
    return "optimal" if "optimal" in words and "non-optimal" not in words else "stopped" if words else "feasible"


def _highs(text: str) -> Reported:
    primal, _, dual = text.partition("# Basis")[0].partition("# Dual solution values")
    status, columns = (
        _status(_first(r"^Model status\n(.*)", text)),
        primal.partition("# Columns")[2].partition("# Rows")[0],
    )
    if not re.search(r"^Feasible$", primal, re.MULTILINE):
        return Reported(status)
    duals = _listing(_NAME_AND_VALUE, dual.partition("# Rows")[2].partition("\n")[2]) if "\nFeasible" in dual else None
    heading, _, lines = columns.partition("\n")
    return Reported(status, _objective("^Objective", primal), _listing(_NAME_AND_VALUE, lines), duals, "-" in heading)


def _highs_table(text: str) -> Reported:
    columns, _, rows = text.partition("\nRows\n")
    start = r"^ *\d+ +(?:[A-Z]{2} +)?\S+ +\S+ +"
    values = re.findall(rf"{start}({NUMBER}).* (\S+)$", columns, re.MULTILINE)
    duals = re.findall(rf"{start}{NUMBER} +({NUMBER}) +(\S+)$", rows, re.MULTILINE)
    listings = [
        Listing([name for _, name in found], np.array([value for value, _ in found], np.float64)) if found else None
        for found in (values, duals)
    ]
    status = _status(_first(r"^Model status: (.*)", text))
    return Reported(status, _objective("^Objective value:", text), listings[0], listings[1], tolerance=1e-4)


def _glpk(text: str) -> Reported:
    if len(words := _first(r"^s (.*)", text).split()) < 5:
        raise Fault("bad-solution", "the line that starts with s, and gives the status, is cut short")
    kind, _, _, *flags, objective = words
    status = _GLPK_STATUSES.get(" ".join(flags)) or ("infeasible" if flags[0] == "n" else "stopped")
    if flags[0] not in "of":
        return Reported(status)
    basis = r"\w " if kind == "bas" else ""
    values, duals = (
        Listing(None, np.array(re.findall(rf"^{line}({NUMBER})", text, re.MULTILINE), np.float64))
        for line in (rf"j \d+ {basis}", rf"i \d+ {basis}\S+ ")
    )
    return Reported(status, _objective("", objective), values, None if kind == "mip" else duals)


def _glpk_table(text: str) -> Reported:
    """Its numbers have six digits."""
    words = _first(r"^Status: +(.*)", text)
    if words in ("UNDEFINED", "INTEGER UNDEFINED", "INFEASIBLE (INTERMEDIATE)"):
        return Reported("stopped")
    columns = _listing(
        rf"^ *\d+ (\S+)\s+(?:\*|B|N[LUFS])? *({NUMBER})", text.partition("Column name")[2].partition("\n\n")[0]
    )
    return Reported(_status(words), _objective(r"^Objective:.*?=", text), columns, tolerance=1e-4)


def _cbc(text: str) -> Reported:
    """With `printingOptions all`, the rows come first, and the numbering then starts again."""
    heading, _, body = text.partition("\n")
    status = _status(heading.partition(" - objective")[0])
    if "no integer solution" in heading:
        return Reported("stopped")
    restarts = [found.start() for found in re.finditer(r"^(?:\*\*)? *0 ", body, re.MULTILINE)]
    split = restarts[1] if len(restarts) > 1 else 0
    start = r"^(?:\*\*)? *\d+ (\S+) +"
    duals = _listing(rf"{start}\S+ +({NUMBER})", body[:split]) if split else None
    columns = _listing(rf"{start}({NUMBER})", body[split:])
    return Reported(status, _objective("objective value", heading), columns, duals, is_sparse=True)


def _scip(text: str) -> Reported:
    words = _first(r"^solution status: (.*)", text)
    if "no solution available" in text:
        return Reported(_status(words or "stopped"))
    # SCIP lists columns of its own too.
    lines = re.sub(r"^(?:indslack_|quadobjvar|nlobjvar).*", "", text, flags=re.MULTILINE)
    return Reported(
        _status(words), _objective("^objective value:", text), _listing(_NAME_AND_VALUE, lines), is_sparse=True
    )


def _plain(text: str) -> Reported:
    return Reported("feasible", _objective("^# Objective value =", text), _listing(_NAME_AND_VALUE, text))
