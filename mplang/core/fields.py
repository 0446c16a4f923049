"""Turns many fields of one text into numbers, strings and codes at once."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from mplang.core.arrays import Array, Bools, Floats, Ints, first_true
from mplang.core.diagnostics import Fault
from mplang.core.keys import KeyIndex
from mplang.core.source import Source, Span
from mplang.core.symbols import Symbols, number_codes

_BATCH, _PIECE = 1 << 15, 1 << 18
WIDE_BLANKS = "\x85\xa0\u202f\u205f\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x200C)))
_FEW, _SHORT = 200, 32
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(8)] + [-1])
_POINT, _FRACTION = 4, 5  # the states of the automaton that come after a decimal point
NUMBER = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(NUMBER)


def _number_automaton() -> tuple[Array, Bools]:
    """Accepts [+-] digits [. digits] [e [+-] digits], then padding. State 0 is the dead one."""
    digits, padding = b"0123456789", b"\0"
    start, signed, whole, point, fraction, exponent, exponent_sign, power, done = range(1, 10)
    moves = {
        start: {b"+-": signed, digits: whole, b".": point},
        signed: {digits: whole, b".": point},
        whole: {digits: whole, b".": fraction, b"eE": exponent, padding: done},
        point: {digits: fraction},
        fraction: {digits: fraction, b"eE": exponent, padding: done},
        exponent: {b"+-": exponent_sign, digits: power},
        exponent_sign: {digits: power},
        power: {digits: power, padding: done},
        done: {padding: done},
    }
    table = np.zeros((10, 256), np.uint16)
    for state, targets in moves.items():
        for characters, target in targets.items():
            table[state, list(characters)] = target << 8
    accepting = np.zeros(10, bool)
    accepting[[whole, fraction, power, done]] = True
    return table.ravel(), accepting


_MOVES, _ACCEPTING = _number_automaton()


def number_in(text: str) -> float | None:
    """The finite number that a text spells, if it does."""
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None


def spelled_member(text: str) -> str | float:
    """The number that a text spells, or the text if it spells none or has leading zeros."""
    number = number_in(text)
    return text if number is None or re.match("0[0-9]", text) else number


def with_plain_blanks(text: str) -> str:
    return text if text.isascii() else re.sub(f"[{WIDE_BLANKS}]", " ", text)


def character_class(characters: str) -> Bools:
    """A table to index with `Fields.bytes`."""
    table = np.zeros(256, bool)
    table[list(characters.encode())] = True
    return table


def are_in(table: Bools, characters: Array) -> Bools:
    """Like `table[characters]`, which would first widen each byte to eight."""
    return np.frombuffer(bytearray(characters.data).translate(table.tobytes()), bool)


_STARTS_NUMBER = character_class("0123456789+-.")


def runs(mask: Bools) -> tuple[Ints, Ints]:
    """Where each run of true values starts and ends."""
    position = np.int32 if len(mask) < 2**31 - 64 else np.int64
    edges = [np.zeros(int(mask[:1].sum()), position)]
    for low in range(1, len(mask), _PIECE):  # in pieces that stay in the cache
        piece = mask[low - 1 : low + _PIECE]
        edges.append((np.flatnonzero(piece[1:] != piece[:-1]) + low).astype(position))
    together = np.concatenate([*edges, np.full(int(mask[-1:].sum()), len(mask), position)])
    return together[::2].copy(), together[1::2].copy()


def covered(size: int, starts: Ints, ends: Ints) -> Bools:
    """Which of `size` places lie in one of the ranges, which are in the order of their starts."""
    edges = np.maximum.accumulate(np.stack([starts, ends], axis=1).ravel()).clip(0, size)
    is_inside = np.zeros(len(edges) + 1, bool)
    is_inside[1::2] = True
    return is_inside.repeat(np.diff(edges, prepend=0, append=size))


class Fields:
    """A source as an array of characters. A field is given by where it starts and ends.

    In `bytes`, a no-break space or the like is a plain one, and a character beyond Latin-1 is 255.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        if source.text.isascii():
            self._characters: Array = np.frombuffer(source.text.encode(), np.uint8)
            self.bytes: Array = self._characters
        else:
            self._characters = np.frombuffer(source.text.encode("utf-32-le", "replace"), np.uint32)
            self.bytes = np.minimum(self._characters, 255).astype(np.uint8)
            wide = np.flatnonzero(self.bytes > 127)
            self.bytes[wide[np.isin(self._characters[wide], list(map(ord, WIDE_BLANKS)))]] = ord(" ")
        if (null := source.text.find("\0")) >= 0:
            raise Fault("syntax", "a null character: this is not a text file", Span(source, null, null + 1))

    def places_of(self, characters: str) -> Ints:
        return np.flatnonzero(np.isin(self._characters, list(map(ord, characters))))

    def are(self, places: Ints, characters: str) -> Bools:
        return np.isin(self._characters.take(places, mode="clip"), list(map(ord, characters)))

    def ink(self) -> Bools:
        """Which characters are neither blanks, such as the no-break space, nor control characters."""
        is_ink: Bools = self.bytes > ord(" ")
        return is_ink

    def trimmed(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """The fields without the blanks around them."""
        first, last = (self.bytes.take(at, mode="clip") <= ord(" ") for at in (starts, ends - 1))
        if not len(padded := np.flatnonzero((first | last) & (ends > starts))):
            return starts, ends
        ink = np.concatenate([[-1], np.flatnonzero(self.ink()), [len(self.bytes)]])
        starts, ends = starts.copy(), ends.copy()
        starts[padded] = np.minimum(ink[ink.searchsorted(starts[padded])], ends[padded])
        ends[padded] = np.maximum(ink[ink.searchsorted(ends[padded]) - 1] + 1, starts[padded])
        return starts, ends

    def line_starts(self) -> Ints:
        pieces = range(0, len(self.bytes), _PIECE)
        ends = (np.flatnonzero(self.bytes[low : low + _PIECE] == ord("\n")) + low + 1 for low in pieces)
        return np.concatenate([[0], *ends], dtype=np.int32 if len(self.bytes) < 2**31 - 64 else np.int64)

    def strings(self, starts: Ints, ends: Ints) -> list[str]:
        result = np.empty(len(starts), object)
        for fields, block in _padded(self._characters, starts, ends):
            result[fields] = block.astype(np.uint32, order="C").view(f"U{block.shape[1]}").ravel()
        texts: list[str] = result.tolist()
        return texts

    def texts(self, starts: Ints, ends: Ints) -> Array:
        """The fields as one array of UTF-8 strings."""
        lengths = ends - starts
        words = np.zeros((len(starts), max(1, -(-int(lengths.max(initial=0)) // 8))), "<i8")
        for low in range(0, len(starts), _BATCH):
            part = slice(low, low + _BATCH)
            for at in range(0, lengths[part].max(), 8):
                words[part, at // 8] = self._word(starts[part] + at, lengths[part] - at)
        texts: Array = words.view(f"S{8 * words.shape[1]}").ravel()
        if self._characters is not self.bytes and (wide := (words.view(np.uint8) > 127).any(axis=1)).any():
            encoded = np.array("\0".join(self.strings(starts[wide], ends[wide])).encode().split(b"\0"))
            texts = texts.astype(np.result_type(texts, encoded))
            texts[wide] = encoded
        return texts

    def number_ends(self, starts: Ints) -> Ints:
        """Where the longest number from each start ends. That is the start itself if there is none."""
        ends, going, places = starts.copy(), np.arange(len(starts)), starts
        state = np.full(len(starts), 1 << 8, np.uint16)
        while len(going):
            state = _MOVES.take(state + self.bytes.take(places, mode="clip"))
            is_alive = (state > 0) & (places < len(self.bytes))
            going, state, places = going[is_alive], state[is_alive], places[is_alive] + 1
            is_whole = _ACCEPTING.take(state >> 8)
            ends[going[is_whole]] = places[is_whole]
        return ends

    def string_codes(self, starts: Ints, ends: Ints, symbols: Symbols) -> Ints:
        """Each distinct short field becomes a Python string only once."""
        lengths = ends - starts
        if len(starts) < _FEW or lengths.max() > _SHORT or self._characters is not self.bytes:
            return symbols.string_codes(self.strings(starts, ends))
        words = [self._word(starts + at, lengths - at) for at in range(0, max(1, lengths.max()), 8)]
        distinct = KeyIndex(words)
        return symbols.string_codes(self.strings(starts[distinct.first], ends[distinct.first])).take(distinct.ids)

    def _word(self, starts: Ints, lengths: Ints) -> Ints:
        """Up to eight characters of each field, as one integer."""
        words: Ints = self._words[np.minimum(starts, len(self.bytes))] & _FIRST_BYTES.take(lengths, mode="clip")
        return words

    @cached_property
    def _words(self) -> Ints:
        padded = np.append(self.bytes, np.zeros(8, np.uint8))
        return np.ndarray(len(self.bytes) + 1, "<i8", padded, strides=(1,))

    def numbers(self, starts: Ints, ends: Ints, point: str = ".") -> Floats:
        """The number in each field, and NaN where there is none. `point` is a further decimal mark."""
        result = np.full(len(starts), np.nan)
        candidates = np.flatnonzero(_STARTS_NUMBER.take(self.bytes.take(starts, mode="clip")))
        for fields, block in _padded(self.bytes, starts.take(candidates), ends.take(candidates)):
            if point != ".":
                block[block == ord(point)] = ord(".")
            result[candidates.take(fields)] = _numbers(block)
        if (huge := first_true(np.isinf(result))) is not None:
            span = Span(self.source, int(starts[huge]), int(ends[huge]))
            raise Fault("overflow", f"the number {span.text} is too large", span)
        return result

    def codes(self, starts: Ints, ends: Ints, symbols: Symbols) -> Ints:
        """Codes for the fields: numbers where they read as numbers, else strings."""
        numbers = self.numbers(starts, ends)
        textual = np.flatnonzero(np.isnan(numbers))
        numbers[textual] = 0
        codes = number_codes(numbers)
        codes[textual] = self.string_codes(starts[textual], ends[textual], symbols)
        return codes

    def quoted_codes(self, starts: Ints, ends: Ints, symbols: Symbols) -> Ints:
        """Codes for strings in quotes, inside which that quote is doubled."""
        codes = np.empty(len(starts), np.int64)
        for quote in "'\"":
            chosen = np.flatnonzero(self.bytes[starts] == ord(quote))
            texts = self.strings(starts[chosen] + 1, ends[chosen] - 1)
            if texts and quote in (together := "\0".join(texts)):
                texts = together.replace(quote * 2, quote).split("\0")
            codes[chosen] = symbols.string_codes(texts)
        return codes


def _numbers(block: Array) -> Floats:
    """Plain decimals are worked out here: digits below 2^53, over a power of ten, give the nearest double."""
    size, width = block.shape
    state, digits, scale = np.full(size, 1 << 8, np.uint16), np.zeros(size), np.ones(size)
    is_plain = np.full(size, width <= 15)
    for column in np.ascontiguousarray(block.T):
        before, state = state, _MOVES.take(state + column)
        if not state.any():
            break
        digit = column - np.uint8(ord("0"))
        factor = np.where(digit < 10, 10.0, 1.0)
        digits = digits * factor + digit * (digit < 10)
        scale *= np.where((before == _POINT << 8) | (before == _FRACTION << 8), factor, 1.0)
        is_plain &= column < ord("A")
    numeric = _ACCEPTING.take(state >> 8)
    result = np.where(numeric, np.where(block[:, 0] == ord("-"), -digits, digits) / scale, np.nan)
    with np.errstate(over="ignore"):
        result[numeric & ~is_plain] = (
            np.ascontiguousarray(block[numeric & ~is_plain]).view(f"S{width}").ravel().astype(np.float64)
        )
    return result


def _padded(characters: Array, starts: Ints, ends: Ints) -> Iterator[tuple[Ints, Array]]:
    """Fields as rows of a matrix, padded with nulls. Fields of like length go together, so little is padding."""
    for low in range(0, len(starts), _BATCH):
        first = starts[low : low + _BATCH]
        lengths = ends[low : low + _BATCH] - first
        shortest, limit, longest = 0, 4, int(lengths.max())
        while shortest <= longest:
            fields = np.flatnonzero((lengths >= shortest) & (lengths <= limit))
            if len(fields):
                steps = np.arange(max(1, lengths[fields].max()))[:, None]  # numpy is faster along the longer axis
                block = characters.take(first[fields] + steps, mode="clip")
                block *= steps < lengths[fields]
                yield fields + low, block.T
            shortest, limit = limit + 1, limit * 3
