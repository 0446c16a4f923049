"""The header: lines that start with %, wherever they stand."""

import re
from collections.abc import Callable, Sequence

from mplang.core.diagnostics import Fault, suggestion
from mplang.core.records import Factory, mutable_record, value_record
from mplang.core.source import Span
from mplang.frontends.cmpl.data.file import passed_over

_LINE = re.compile(r'%\s*(data(?=\w*\.cdat)|\w*(?:-\w+)*)((?:[^#"/]|/(?!/)|://|"[^"]*")*)')
_WORD = re.compile(r'"[^"]*"|[^\s"]+')
_DATA = re.compile(r'\s*(?:"([^"]*)"|((?:[A-Za-z]:[\\/])?[^\s:"]*+))\s*((?:[^\s:][^:]*)?)(?::(.*))?')
_WANTED = re.compile(r"(?<![^:,])[^\w:,]*+(\w+)(?:[^,[]|\[[^][]*\]|\[)*")
_WELL_FORMED = re.compile(r"\s*\w+\s*(?:set\s*)?(?:\[[^][]*\]\s*(?:=.*|indices\s*)?)?")
_REFORMULATIONS = {"-gn": "reduce", "-integerRelaxation": "relax"}


@value_record
class DataLine:
    file: str | None
    names: list[Span] | None  # None for all
    span: Span


@mutable_record
class Options:
    data: list[DataLine] = Factory(list)
    reformulations: set[str] = Factory(set)
    objective: str | None = None
    objective_span: Span | None = None
    sense: str | None = None
    real_results: bool = False  # arithmetic on integers gives real numbers
    keeps_order: bool = False  # every loop of CMPL 2 runs in the order of its set


def options_of(lines: Sequence[Span], warn: Callable[[Fault], None]) -> Options:
    """Options that change the problem are followed. Those for solvers, servers and reports are not."""
    options, ignored = Options(), []
    for whole in lines:
        line, name, words, rest = parts_of(whole)
        if name == "data":
            options.data.append(data_line(line, rest, warn))
        elif name not in ("arg", "opt", "display"):
            notes = suggestion(name, ["arg", "opt", "display", "data"])
            message = "this is not acted on: a header line starts with %data, %arg, %opt or %display"
            warn(Fault("ignored-option", message, line, *notes))
        elif name != "arg" or not _follow(words, options, line):
            ignored.append(line)
    warn_of_ignored(ignored, warn)
    return options


def parts_of(whole: Span) -> tuple[Span, str, list[str], int]:
    """A line without its comment, its first word, the other words, and where those start."""
    found = _LINE.match(whole.text.replace("://", ":\0\0"))
    assert found
    line = Span(whole.source, whole.start, whole.start + found.end())
    return line, found[1], _WORD.findall(found[2]), whole.start + found.start(2)


def warn_of_ignored(ignored: Sequence[Span], warn: Callable[[Fault], None]) -> None:
    if ignored:
        others = [f"nor is {line.summary}" for line in ignored[1:]]
        warn(
            Fault(
                "ignored-option", "this is for a solver, a server or a report, and is not acted on", ignored[0], *others
            )
        )


def _follow(words: list[str], options: Options, line: Span) -> bool:
    """Whether all of the options were followed."""
    followed = 0
    for word, value in zip(words, [*words[1:], ""], strict=False):
        if word in _REFORMULATIONS:
            options.reformulations.add(_REFORMULATIONS[word])
            followed += 1
        elif word == "-data" and value:
            options.data.append(DataLine(value.strip('"'), None, line))
            followed += 2
        elif word == "-obj":
            options.objective, options.objective_span = value.strip('"'), line
            followed += 2
        elif word == "-ci" and value in ("0", "1", "3"):
            options.real_results = value == "3"
            followed += 2
        elif word == "-objSense":
            if value not in ("max", "min"):
                raise Fault("syntax", "-objSense takes max or min", line)
            options.sense = value
            followed += 2
    return followed == len(words)


def data_line(line: Span, start: int, warn: Callable[[Fault], None]) -> DataLine:
    source = line.source
    found = _DATA.fullmatch(source.text, start, line.end)
    assert found
    if found[3]:
        notes = "the line should read %data file : names", "put a file name with spaces in quotes"
        warn(passed_over(Span(source, *found.span(3)), *notes))
    names = []
    for wanted in _WANTED.finditer(source.text, *found.span(4)) if found[4] else ():
        names.append(Span(source, *wanted.span(1)))
        if not _WELL_FORMED.fullmatch(wanted[0]):
            message = f"expected names such as n, S set, c[S]: only {wanted[1]} is taken from this"
            warn(Fault("ignored-text", message, Span(source, *wanted.span())))
    return DataLine(found[1] or found[2] or None, names or None, line)
