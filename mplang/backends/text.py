"""What writers use to make text from arrays, a chunk of lines at a time."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextvars import copy_context
from itertools import chain, islice
from typing import TypeVar

import numpy as np

from mplang.backends.fields import choose, lines, only, side_by_side
from mplang.backends.numbers import spelled, whole
from mplang.core.arrays import Array, Columns, Ints, slices_of
from mplang.core.keys import KeyIndex
from mplang.core.pieces import on_threads
from mplang.core.symbols import Symbols, code_numbers, is_string

__all__ = ["choose", "chunks", "compact", "csv_text", "lines", "member_cells", "only", "side_by_side"]
__all__ += ["LINES_AT_A_TIME", "begun", "in_parallel", "spelled", "trimmed", "whole"]

LINES_AT_A_TIME = 1 << 14
_THREADS = 2 if (os.cpu_count() or 1) > 2 else 0  # the one that writes needs a core too
_WORTH_A_THREAD = 32  # parts
_Part = TypeVar("_Part")


def chunks(size: int) -> Iterator[slice]:
    return slices_of(size, LINES_AT_A_TIME)


def in_parallel(text_of: Callable[[_Part], bytes], parts: Iterable[_Part]) -> Iterator[bytes]:
    """Like `map`. Unless the parts or the cores are few, other threads work ahead, since numpy releases the lock."""
    parts = iter(parts)
    first = list(islice(parts, _WORTH_A_THREAD if _THREADS else 0))
    if len(first) < _WORTH_A_THREAD:
        yield from map(text_of, chain(first, parts))
        return
    yield from on_threads(text_of, chain(first, parts), _THREADS, _THREADS, copy_context())


def begun(parts: Iterator[_Part]) -> Iterator[_Part]:
    """The same parts. Another thread starts on the first at once."""
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    first = pool.submit(copy_context().run, lambda: list(islice(parts, 1)))
    pool.shutdown(wait=False)

    def all_parts() -> Iterator[_Part]:
        yield from first.result()
        yield from parts

    return all_parts()


def trimmed(field: Array) -> Array:
    return field.astype(f"S{max(1, np.strings.str_len(field).max(initial=0))}")


def compact(field: Array) -> Array:
    """With all its padding at the end."""
    return np.array(lines(field, b"\n").split(b"\n")[:-1], "S") if len(field) else field


def member_cells(codes: Ints, symbols: Symbols, spell: Callable[[str], bytes]) -> Array:
    """Numbers as they are, and each distinct string as `spell` gives it."""
    distinct = KeyIndex([codes])
    codes = codes.take(distinct.first)
    textual = is_string(codes)
    strings = np.array([spell(str(text)) for text in symbols.decode(codes[textual])], "S")
    numbers = spelled(code_numbers(codes[~textual]))
    cells = np.empty(len(codes), np.result_type(strings, numbers))
    cells[textual], cells[~textual] = strings, numbers
    return cells.take(distinct.ids)


def csv_text(text: str) -> bytes:
    """Quoted; and after an apostrophe where a spreadsheet would take it for a formula, or it starts with one."""
    guard = "'" if text.startswith(("=", "+", "-", "@", "\t", "\r", "'")) else ""
    return ('"' + guard + text.replace('"', '""') + '"').encode()


def csv_keys(keys: Columns, part: slice, symbols: Symbols) -> list[Array | bytes]:
    """A cell for each subscript, with a comma before it."""
    return [field for key in keys for field in (b",", member_cells(key[part], symbols, csv_text))]
