"""Input text, and places in it."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from mplang.core.arrays import Ints
from mplang.core.records import record


class Source:
    """One input text. Its line ends are all "\\n"."""

    __slots__ = ("_counted", "_packed", "is_guessed", "name", "path", "text")

    def __init__(self, name: str, text: str, path: Path | None = None) -> None:
        text = text.removeprefix("\ufeff")
        self.name = name
        self.text = text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
        self.path = path
        self.is_guessed = False  # whether it was decoded as Windows-1252 for want of anything better
        self._counted = 0, 1  # the place that was last asked for, and its line

    def line_at(self, place: int) -> int:
        start, line = counted if (counted := self._counted)[0] <= place else (0, 1)
        line += self.text.count("\n", start, place)
        self._counted = place, line
        return line

    def pack(self, encoded: bytes) -> None:
        """Frees the text in favour of its UTF-8, which the caller holds anyway. It comes back when it is asked for."""
        self._packed = encoded
        del self.text

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> str:
            if name != "text":
                raise AttributeError(name)
            self.text = self._packed.decode()
            return self.text

    @property
    def suffix(self) -> str:
        """In lower case, and before any .gz."""
        return Path(self.name.lower().removesuffix(".gz")).suffix


class Span:
    """The characters start to end of a source."""

    __slots__ = ("end", "source", "start")

    def __init__(self, source: Source, start: int, end: int) -> None:
        self.source, self.start, self.end = source, start, end

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def summary(self) -> str:
        """The start of the text, on one line."""
        return " ".join(self.source.text[self.start : min(self.end, self.start + 200)].split())[:60]

    @property
    def place(self) -> tuple[Source, int, int]:
        return self.source, self.start, self.end

    @property
    def line(self) -> int:
        return self.source.line_at(self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class CellSpan(Span):
    """Stands in for the place of a value that came from a cell of a table, and not from any text."""

    __slots__ = ("cell",)

    def __init__(self, span: Span, cell: str) -> None:
        super().__init__(*span.place)
        self.cell = cell


@record
class Places:
    """Where each of many values stands in one source."""

    source: Source
    starts: Ints
    ends: Ints
    cell: Callable[[int], str] | None = None  # names each one's cell, if they came from a table

    def span(self, item: int) -> Span:
        span = Span(self.source, int(self.starts[item]), int(self.ends[item]))
        return CellSpan(span, self.cell(item)) if self.cell else span

    def take(self, items: Ints) -> "Places":
        return Places(self.source, self.starts[items], self.ends[items])
