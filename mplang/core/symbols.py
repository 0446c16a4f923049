"""Numbers and strings as 64-bit codes, so that equal values have equal codes.

A small integer is its own code, a string is STRINGS plus its number in the table, and any other number is
its bit pattern, which falls outside both ranges.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import compress, count
from typing import TypeAlias, cast

import numpy as np

from mplang.core.arrays import Array, Bools, Floats, Ints, greatest, least, true_rows

Scalar: TypeAlias = float | str
STRINGS = 1 << 40
_BARE = re.compile(r"[A-Za-z_][A-Za-z0-9_+.-]*")
_MOST_LISTS, _LONGEST_LIST = 16, 1 << 18  # that are remembered; in bytes
_SMALLEST_NORMAL = float(np.finfo(float).tiny)


def are_small_integers(codes: Ints) -> bool:
    if len(codes) == 1:
        return bool(-STRINGS < codes.item() < STRINGS)
    return not len(codes) or (greatest(codes) < STRINGS and least(codes) > -STRINGS)


def is_string(codes: Ints) -> Bools:
    return np.asarray((codes >> 40) == 1)


def number_codes(numbers: Floats) -> Ints:
    if len(numbers) == 1 and abs(one := float(numbers.item())) < STRINGS and one.is_integer():
        return numbers.astype(np.int64)
    numbers = np.ascontiguousarray(numbers, np.float64)
    size = np.abs(numbers)
    if len(numbers) and size.max() < STRINGS:
        whole = numbers.astype(np.int64)
        if (whole == numbers).all():
            return whole
    whole = np.where(size < STRINGS, numbers, 0).astype(np.int64)
    return np.where((whole == numbers) | (size < _SMALLEST_NORMAL), whole, numbers.view(np.int64))


def code_numbers(codes: Ints) -> Floats:
    """The numbers that the codes stand for; a string's is meaningless."""
    if are_small_integers(codes):
        return codes.astype(np.float64)
    codes = np.ascontiguousarray(codes, np.int64)
    return np.where(np.abs(codes) < STRINGS, codes, codes.view(np.float64))


def number_text(number: float) -> str:
    return f"{number:.15g}"


def as_text(value: Scalar) -> str:
    return value if isinstance(value, str) else number_text(value)


def shown(value: Scalar) -> str:
    """A value as diagnostics show it."""
    return f'"{value}"' if isinstance(value, str) else number_text(value + 0.0)


def literal_text(value: Scalar) -> str:
    """A value as data files spell it: a string is quoted unless it reads as a name."""
    if not isinstance(value, str):
        return number_text(value)
    return value if _BARE.fullmatch(value) else "'" + value.replace("'", "''") + "'"


def member_text(name: str, key: Iterable[Scalar]) -> str:
    """A member with no name before its key is one that a file named as a whole."""
    subscripts = ", ".join(map(shown if name else str, key))
    return f"{name}[{subscripts}]" if subscripts and name else name or subscripts


def tuple_text(key: Sequence[Scalar]) -> str:
    return shown(key[0]) if len(key) == 1 else f"({', '.join(map(shown, key))})"


class Symbols:
    """The table of the strings of one model."""

    def __init__(self, strings: Iterable[str] = ()) -> None:
        self.strings = list(strings)
        self._lists: dict[tuple[int, bytes], Ints] = {}

    @cached_property
    def _codes(self) -> dict[str, int]:
        return dict(zip(self.strings, count(STRINGS)))

    def known_code(self, text: str) -> int | None:
        return self._codes.get(text)

    def code(self, text: str) -> int:
        code = self._codes.setdefault(text, STRINGS + len(self.strings))
        if len(self._codes) > len(self.strings):
            self.strings.append(text)
        return code

    def string_codes(self, texts: Sequence[str]) -> Ints:
        known, first = self._codes, STRINGS + len(self.strings)
        before = len(known)
        try:
            # In one pass, a new string gets the code that it would have if all the texts were new.
            codes = np.fromiter(map(known.setdefault, texts, count(first)), np.int64, len(texts))
            if len(known) - before == len(texts):
                self.strings += texts
            elif len(known) > before:
                is_first = codes == np.arange(first, first + len(texts))
                fresh, rows = list(compress(texts, is_first.tolist())), true_rows(codes >= first)
                known.update(zip(fresh, count(first)))
                self.strings += fresh
                codes[rows] = first - 1 + is_first.cumsum().take(codes.take(rows) - first)
        except BaseException:  # such as an interruption, after which the table must still be sound
            del self._codes
            raise
        return codes

    def listed_codes(self, spellings: Array, texts: Callable[[], Sequence[str]]) -> Ints:
        """Of the texts, whose bytes are the rows of `spellings`. Tables over one set often list it alike."""
        if spellings.nbytes > _LONGEST_LIST:
            return self.string_codes(texts())
        codes = self._lists.pop(key := (len(spellings), spellings.tobytes()), None)
        self._lists[key] = codes = self.string_codes(texts()) if codes is None else codes
        if len(self._lists) > _MOST_LISTS:
            del self._lists[next(iter(self._lists))]
        return codes

    def encode(self, values: Sequence[Scalar]) -> Ints:
        return self.codes(self.array(values))

    def array(self, values: Sequence[Scalar]) -> Array:
        """Truth values and numbers as they are, and codes if there is a string among the values."""
        kinds = set(map(type, values))
        if str not in kinds:
            return np.array(values, bool if kinds == {bool} else np.float64)
        if len(kinds) == 1:
            return self.string_codes(values)  # type: ignore[arg-type]
        mixed = np.array(values, object)
        textual = np.fromiter(map(str.__instancecheck__, values), bool, len(values))
        codes = np.empty(len(values), np.int64)
        codes[textual] = self.string_codes(mixed[textual].tolist())
        codes[~textual] = number_codes(mixed[~textual].astype(np.float64))
        return codes

    @staticmethod
    def codes(values: Array) -> Ints:
        return values if values.dtype.kind == "i" else number_codes(values)

    def decode(self, values: Array) -> list[Scalar]:
        """Python values for an array of numbers, truth values or codes."""
        if values.dtype.kind == "i":
            codes, textual = values, is_string(values)
            values = code_numbers(codes)
            if textual.any():
                values = values.astype(object)
                strings = map(self.strings.__getitem__, (codes[textual] - STRINGS).tolist())
                values[textual] = np.array(list(strings), object)
        plain: list[Scalar] = values.tolist()
        return plain

    def value(self, values: Array, row: int = 0) -> Scalar:
        value = values.item(row if len(values) > 1 else 0)
        if values.dtype.kind != "i":
            return cast("Scalar", value)
        if value >> 40 == 1:
            return self.strings[int(value) - STRINGS]
        return float(value) if abs(value) < STRINGS else np.int64(value).view(np.float64).item()

    def key(self, columns: Iterable[Array], row: int) -> tuple[Scalar, ...]:
        return tuple(self.value(column, row) for column in columns)
