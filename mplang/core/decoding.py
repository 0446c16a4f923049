"""From the bytes of a file to its text."""

import codecs
import re
from pathlib import Path

from mplang.core.diagnostics import Fault
from mplang.core.source import Source, Span

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark starts this one
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 4096
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# Two characters of Windows-1252 can pass for one of UTF-8, but hardly ever for one of these.
_LIKELY_UTF_8 = "[\xa0-\u017f\u2000-\u20ff\ufeff]|[^\0-\x7f\udc80-\udcff]{2}"
_COMBINING = "[\u0300-\u036f\u3099\u309a]"
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or a zip archive: save the table as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook or an Office document: save the table as CSV",
    b"\x1f\x8b": "compressed: give it a name that ends in .gz",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "rich text: save it as plain text",
}


def source_of(content: bytes, path: Path, encoding: str | None) -> Source:
    """A byte-order mark decides, then UTF-8 if that is what it is, then `encoding`, and last Windows-1252."""
    for signature, what in _SIGNATURES.items():
        if content.startswith(signature):
            raise Fault("not-text", f"{path} is not a text file, but {what}")
    known = _known_text(content, str(path), encoding)
    text = _guessed_text(content) if known is None else known
    source = Source(str(path), _composed(text.removesuffix("\x1a")), path)  # the end-of-file mark of DOS
    source.is_guessed = known is None
    return source


def decoded(content: bytes, name: str, encoding: str | None) -> str:
    """A part of a file that is not text as a whole."""
    known = _known_text(content, name, encoding)
    return _composed(_guessed_text(content) if known is None else known)


def _composed(text: str) -> str:
    """Some programs write an accent apart from its letter."""
    if text.isascii() or not _has_combining(text):
        return text
    import unicodedata

    return unicodedata.normalize("NFC", text)


def _has_combining(text: str) -> bool:
    """Looking for the first bytes of those characters is much quicker than the search itself."""
    encoded = text.encode(errors="replace")
    return any(first in encoded for first in b"\xcc\xcd\xe3") and bool(re.search(_COMBINING, text))


def _known_text(content: bytes, name: str, encoding: str | None) -> str | None:
    if marked := next((_MARKS[mark] for mark in _MARKS if content.startswith(mark)), None):
        return _strictly(content, name, marked)
    sample = content[:_SAMPLE]
    if wide := _unmarked_wide(sample):
        return _strictly(content, name, wide)
    if encoding and (b"\0" in sample or b"\x1b$" in content):  # UTF-16 and ISO 2022 can pass for UTF-8
        return _strictly(content, name, encoding)
    try:
        return content.decode()
    except UnicodeDecodeError:
        if encoding:
            return _strictly(content, name, "utf-8" if content.startswith(codecs.BOM_UTF8) else encoding)
        return None


def _guessed_text(content: bytes) -> str:
    mixed = content.decode(errors="surrogateescape")
    if re.search(_LIKELY_UTF_8, mixed):  # as when files of both kinds were joined
        return mixed.translate({0xDC00 + byte: _WINDOWS_1252[byte] for byte in range(128, 256)})
    return codecs.charmap_decode(content, "strict", _WINDOWS_1252)[0]


def _unmarked_wide(sample: bytes) -> str | None:
    """Models and tables are mostly ASCII, so in UTF-16 and UTF-32 their null bytes show the byte order."""
    if b"\0" not in sample:
        return None
    mostly_null = tuple(2 * (bytes_ := sample[place::4]).count(0) > len(bytes_) for place in range(4))
    patterns = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
    return patterns.get("".join("01"[null] for null in mostly_null))


def _strictly(content: bytes, name: str, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        start = len(Source(name, content[: error.start].decode(encoding, "replace")).text)
        span = Span(Source(name, content.decode(encoding, "replace")), start, start + 1)
        message = f"this is not {encoding}: the bytes here are {content[error.start : error.end].hex(' ').upper()}"
        raise Fault("bad-encoding", message, span, "--encoding or encoding= names the encoding of such files") from None


def given_text(text: str) -> str:
    """A Python string as it would be read from a file, which can hold no lone surrogate."""
    return text if text.isascii() else _composed(text.encode(errors="replace").decode())


def is_text_encoding(name: str) -> bool:
    """Python's codecs also include some that undo escapes or compression."""
    try:
        b"a\0\0\0".decode(name, "replace")
    except (LookupError, ValueError):
        return False
    return codecs.lookup(name).name not in ("unicode-escape", "raw-unicode-escape", "punycode", "utf-7")
