"""Puts printed statements under their headings and between their comments."""

import re
import textwrap
from collections.abc import Hashable, Sequence
from typing import ClassVar, NamedTuple, Protocol

from mplang import ir
from mplang.converting.comments import ALL_DATA, ByOwner, Comments
from mplang.converting.draft import Definition
from mplang.converting.flat import Columns, Rows
from mplang.converting.printing import Block, Blocks, Document
from mplang.core.records import evolve
from mplang.printers.layout import WIDTH

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_HEADING = re.compile(r"(?i)\W*data(?: section)?\W*")


class _Style(Protocol):
    """As `Printer` describes it."""

    MARK: ClassVar[str]
    INDENT: ClassVar[str]
    SECTIONS: ClassVar[Sequence[str]]
    DATA_HAS_COMMENTS: ClassVar[bool]
    data_file: str | None

    def opening(self) -> list[str]: ...
    def editing_guide(self) -> list[str]: ...
    def closing(self, data: list[str]) -> tuple[list[str], list[str]]: ...


class Line(NamedTuple):
    text: str
    owner: int | None = None  # the number of the statement that it comes from


class Page:
    def __init__(self, printer: _Style) -> None:
        self._printer, self._data = printer, list[str]()
        self._preface: list[str] = []
        self._last_reasons: list[str] = []  # a run of statements that are left out gives them once
        self._sections: dict[str, list[Line]] = {heading: [] for heading in ("", *printer.SECTIONS)}

    def document(self, statements: Sequence[ir.Statement], blocks: Blocks, comments: ByOwner) -> Document:
        previous, waiting = "", dict(comments)
        if statements and (first := next(iter(waiting), None)) not in (None, ALL_DATA, statements[0].span.place):
            _move_heading(first, statements[0].span.place, waiting)
        has_data = any(block.piece.data for own in blocks for block in own)
        if has_data and self._printer.DATA_HAS_COMMENTS and ALL_DATA in waiting:
            self._data += self._comments([*waiting.pop(ALL_DATA).above, None])
        elif ALL_DATA in waiting:  # a mere heading would have nothing under it
            waiting[ALL_DATA] = Comments(
                [line for line in waiting[ALL_DATA].above if not _HEADING.fullmatch(line or "")]
            )
        for place, statement in enumerate(statements):
            own, kind = waiting.pop(statement.span.place, Comments()), _paragraph(statement) or previous
            if kind != previous and place and None not in own.above:
                own = evolve(own, above=[None, *own.above])
            of_data = waiting.pop(statement.name, None) if isinstance(statement, Definition) else None
            self._add(place, blocks[place], own, of_data)
            previous = kind
        for rest in waiting.values():
            self._add(None, [], rest, None)
        return self._finished()

    def _add(self, owner: int | None, blocks: Sequence[Block], own: Comments, of_data: Comments | None) -> None:
        """The blocks that one statement of the source has become."""
        above, in_data = own.above, self._printer.DATA_HAS_COMMENTS
        if owner == 0:
            end = own.heading_length
            end = end if any(above[:end]) or not self._printer.INDENT else len(above)
            self._preface, above = self._comments(above[:end]), above[end:]
        if of_data and in_data and any(block.piece.data for block in blocks):
            self._data += self._comments(of_data.lines)
        elif of_data:
            above = [*above, *filter(None, of_data.lines)]
        if not blocks:
            self._section("").extend(map(Line, self._comments(evolve(own, above=above).lines)))
            return
        main = next((block for block in blocks if not block.is_helper), blocks[-1])
        for block in blocks:
            is_moved = block.is_helper and block.piece.section != main.piece.section
            mine = Comments([] if is_moved else above, *((own.beside, own.below) if block is main else ()))
            lines, above = self._lines(block, mine), above if is_moved else []
            if in_data and block.piece.data and not block.piece.lines:  # its data is all there is of it
                self._add_data([*lines, *block.piece.data])
            else:
                self._section(block.piece.section).extend(Line(line, owner) for line in lines)
                self._add_data(block.piece.data)

    def _section(self, heading: str) -> list[Line]:
        """Each heading is written once. What needs none goes to the end."""
        last = next((lines for lines in reversed(self._sections.values()) if lines), self._sections[""])
        return self._sections.setdefault(heading, []) if heading else last

    def _finished(self) -> Document:
        lines, indent = [*map(Line, [*self._preface, *self._printer.opening()])], self._printer.INDENT
        for heading, own in self._sections.items():
            body = tidied(own) if heading else own
            lines += [Line(""), Line(heading)] if heading and body else []
            lines += (line._replace(text=line.text and indent + line.text) for line in body)
        ending, data = self._printer.closing(self._data)
        lines = tidied([*lines, *map(Line, ending)])
        if not self._printer.data_file:
            return Document(_text(lines), None, [line.owner for line in lines])
        guide = [f"{self._printer.MARK} {line}" for line in self._printer.editing_guide()]
        return Document(_text(lines), _text(tidied([*map(Line, [*guide, "", *data])])), [own for _, own in lines])

    def _lines(self, block: Block, own: Comments) -> list[str]:
        comments, lines = list(own.above), list(block.piece.lines)
        messages = [note.fault.message for note in block.notes]
        is_left_out = all(line.startswith(self._printer.MARK) for line in lines)
        for message in [] if is_left_out and not own.above and messages == self._last_reasons else messages:
            comments += [f" {line}" for line in textwrap.wrap(f"mplang: {message}.", WIDTH - 8)]
        self._last_reasons = messages if is_left_out else []
        if remark := _remark(block.description, own.beside):
            if lines and len(remark.splitlines()) == 1 and len(lines[0]) + len(remark) < WIDTH + 10:
                lines[0] += f"  {commented(remark, self._printer.MARK)[0]}"
            elif remark is own.beside:
                comments.append(remark)
            else:
                comments += [f" {part}" for part in textwrap.wrap(remark.strip(), WIDTH - 8)]
        return [*self._comments(comments), *lines, *self._comments(own.below)]

    def _add_data(self, lines: Sequence[str]) -> None:
        """A table stands between empty lines."""
        last = self._data[-1] if self._data and self._printer.DATA_HAS_COMMENTS else ""
        if lines and last and not last.startswith(self._printer.MARK) and " " in (last[0], lines[-1][0]):
            self._data.append("")
        self._data += lines

    def _comments(self, texts: Sequence[str | None]) -> list[str]:
        return [line for text in texts for line in ([""] if text is None else commented(text, self._printer.MARK))]


def commented(text: str, mark: str) -> list[str]:
    """Whatever some program takes for the end of a line starts a new comment. Some take no control characters."""
    return [(mark + _CONTROL.sub(" ", line)).rstrip() for line in text.splitlines() or [""]]


def _remark(description: str | None, beside: str | None) -> str | None:
    """One comment for the two, which says nothing twice."""
    text = " ".join((description or "").split())
    if not text or (beside and text.lower() in beside.lower()):
        return beside
    return f" {text}" if not beside or beside.strip().lower() in text.lower() else f" {text}: {beside.strip()}"


def tidied(lines: Sequence[Line]) -> list[Line]:
    """No empty line stays at either end, or after another."""
    last = max((number for number, line in enumerate(lines) if line.text), default=-1)
    return [line for k, line in enumerate(lines[: last + 1]) if line.text or (k and lines[k - 1].text)]


def _text(lines: Sequence[Line]) -> str:
    return "".join(f"{line.text}\n" for line in lines)


def _move_heading(old: Hashable, new: Hashable, comments: dict[Hashable, Comments]) -> None:
    """The comments that open the source open the result too, whichever statement comes first there."""
    own = comments.get(new, Comments())
    comments[new] = evolve(own, above=[*comments[old].above, *own.above])
    comments[old] = evolve(comments[old], above=[])


def _paragraph(statement: ir.Statement) -> str:
    """An empty line stands between statements of different kinds."""
    if isinstance(statement, Definition):
        return "definitions"
    is_main = isinstance(statement, ir.Declaration | Columns | Rows)
    return type(statement).__name__ if is_main else ""
