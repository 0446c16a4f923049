"""What mplang tells its user: diagnostics, and the faults from which they are made."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from mplang.core.records import value_record
from mplang.core.source import CellSpan, Span
from mplang.core.symbols import Scalar, shown

MOST_ERRORS = 20
_EXCERPT, _LONGEST = 120, 1000


@value_record(kw_only=True)
class Diagnostic:
    """One error, warning or note. `str()` gives it as the command prints it."""

    severity: str
    code: str
    message: str
    file: str | None = None
    line: int | None = None
    column: int | None = None
    length: int = 0
    source_line: str | None = None
    indices: tuple[tuple[str, Scalar], ...] = ()
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        place = "".join(f"{part}:" for part in (self.file, self.line, self.column) if part is not None)
        lines = [f"{place} {self.severity}[{self.code}]: {self.message}".lstrip(), *self._excerpt()]
        lines += [f"      = {note}" for note in self.notes]
        return "\n".join("".join(c if c.isprintable() else " " if c.isspace() else "?" for c in line) for line in lines)

    @property
    def _index_text(self) -> str:
        return index_text(self.indices)

    def _excerpt(self) -> list[str]:
        if self.source_line is None or self.column is None:
            return []
        skipped = max(0, self.column - _EXCERPT // 2) if len(self.source_line) > _EXCERPT else 0
        text = self.source_line[skipped : skipped + _EXCERPT].replace("\t", " ")
        start = self.column - 1 - skipped
        marks = " " * start + "^" * max(1, min(self.length, len(text) - start))
        return [f"{self.line:5} | {text}", f"      | {marks} {index_text(self.indices)}".rstrip()]


class Fault(Exception):
    """A finding inside mplang. Its kind names no dialect: a front end may give the kind a code of its own."""

    def __init__(self, kind: str, message: str, span: Span | None = None, *notes: str) -> None:
        super().__init__(message)
        self.kind, self.message, self.span, self.notes = kind, message, span, list(notes)
        self.indices: Sequence[tuple[str, Scalar]] = ()
        self.later: Sequence[Fault] = ()  # further errors that were found in the same run

    def at(self, span: Span) -> "Fault":
        """Place the fault, unless it has a place."""
        self.span = self.span or span
        return self

    def diagnostic(self, severity: str = "error", code: str | None = None) -> Diagnostic:
        span, code, message, notes = (
            self.span,
            code or self.kind,
            _abridged(self.message),
            tuple(map(_abridged, self.notes)),
        )
        if span is None:
            return Diagnostic(severity=severity, code=code, message=message, notes=notes)
        if isinstance(span, CellSpan):
            notes = (*notes, _abridged(f"see {span.cell}"))
        if severity == "error":
            from mplang.core.input_hints import hints_at

            notes = (*hints_at(span, self.kind, self.message), *notes)
        text, column = span.source.text, int(span.column)
        line_end = text.find("\n", span.start)
        return Diagnostic(
            severity=severity,
            code=code,
            message=message,
            file=span.source.name,
            line=span.line,
            column=column,
            length=int(span.end - span.start),
            source_line=text[span.start - column + 1 : line_end if line_end >= 0 else len(text)],
            indices=tuple(self.indices),
            notes=notes,
        )


def _abridged(text: str) -> str:
    """A message may quote the input, which can be of any length."""
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]} ... {text[-_LONGEST // 2 :]}"


def together(faults: Iterable[Fault]) -> Fault:
    """The first in the text, which carries the others."""
    first, *first.later = sorted(faults, key=lambda fault: fault.span.start if fault.span else 0)
    return first


def index_text(indices: Sequence[tuple[str, Scalar]]) -> str:
    return "with " + ", ".join(f"{name} = {shown(value)}" for name, value in indices) if indices else ""


def suggestion(name: str, known: Iterable[str]) -> list[str]:
    """A note that names the likeliest spelling, if there is one."""
    from difflib import get_close_matches

    by_lower_case = {candidate.lower(): candidate for candidate in known}
    return [f"did you mean {by_lower_case[match]}?" for match in get_close_matches(name.lower(), by_lower_case, 1)]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """An exception that version 0.1 pickled names its class as one of this module."""
        if not name.endswith("Error") and name != "also":
            raise AttributeError(name)
        return getattr(import_module("mplang.core.errors"), name)
