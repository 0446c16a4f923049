"""Turns many fields of one text into numbers, strings and codes at once."""

import math
import re
from collections.abc import Iterator

import numpy as np

from mplang.core.arrays import Array, Bools, Floats, Ints, first_true, slices_of
from mplang.core.diagnostics import Fault
from mplang.core.keys import KeyIndex
from mplang.core.source import Source, Span
from mplang.core.symbols import Symbols, number_codes

_BATCH, _PIECE = 1 << 15, 1 << 18
WIDE_BLANKS = "\x85\xa0\u202f\u205f\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x200C)))
_HANDFUL, _FEW, _SHORT = 40, 200, 32
_EACH_BYTE = 0x0101010101010101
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
    edges = np.empty(2 * len(starts) + 2, np.int64)
    edges[0], edges[1:-1:2], edges[2:-1:2], edges[-1] = 0, starts, ends, size
    edges = np.minimum(np.maximum.accumulate(edges), size)
    is_inside = np.zeros(len(edges) - 1, bool)
    is_inside[1::2] = True
    return is_inside.repeat(edges[1:] - edges[:-1])


def _windows(characters: Array, width: int) -> Array:
    """The `width` characters from each place that has so many after it."""
    return np.ndarray(max(0, len(characters) - width + 1), f"S{width}", characters, strides=(1,))


class Fields:
    """A source as an array of characters. A field is given by where it starts and ends.

    In `bytes`, a no-break space or the like is a plain one, and a character beyond Latin-1 is 255.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self._ascii = source.text.encode() if source.text.isascii() else None
        if self._ascii is not None:
            self._characters: Array = np.frombuffer(self._ascii, np.uint8)
            self.bytes: Array = self._characters
        else:
            self._characters = np.frombuffer(source.text.encode("utf-32-le", "replace"), np.uint32)
            self.bytes = np.minimum(self._characters, 255).astype(np.uint8)
            wide = np.flatnonzero(self.bytes > 127)
            self.bytes[wide[np.isin(self._characters[wide], list(map(ord, WIDE_BLANKS)))]] = ord(" ")
        if (null := source.text.find("\0")) >= 0:
            raise Fault("syntax", "a null character: this is not a text file", Span(source, null, null + 1))

    def make_room(self) -> None:
        """Holds an ASCII text only once, for as long as it is read through `text` and the arrays."""
        if self._ascii is not None:
            self.source.pack(self._ascii)

    def text(self, start: int, end: int) -> str:
        return self.source.text[start:end] if self._ascii is None else self._ascii[start:end].decode()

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
        if len(starts) < _HANDFUL and self._characters is self.bytes:
            return list(map(self.text, starts.tolist(), ends.tolist()))
        result = np.empty(len(starts), object)
        for fields, block in _padded(self._characters, starts, ends):
            result[fields] = block.astype(np.uint32, order="C").view(f"U{block.shape[1]}").ravel()
        texts: list[str] = result.tolist()
        return texts

    def texts(self, starts: Ints, ends: Ints) -> Array:
        """The fields as one array of UTF-8 strings."""
        lengths = ends - starts
        words = self._words(starts, lengths)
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
        distinct = KeyIndex(list((words := self._words(starts, lengths)).T))
        starts, ends = starts.take(distinct.first), ends.take(distinct.first)
        codes = symbols.listed_codes(words.take(distinct.first, axis=0), lambda: self.strings(starts, ends))
        return codes.take(distinct.ids)

    def _words(self, starts: Ints, lengths: Ints) -> Ints:
        """A row of integers for each field, of eight characters each, filled up with nulls."""
        width = max(8, -(-int(lengths.max(initial=0)) // 8) * 8)
        words: Ints = self._following(starts, width).view("<i8")
        masks = _windows(np.frombuffer(b"\xff" * width + bytes(width), np.uint8), width)[::-1]
        lengths = np.maximum(lengths, 0, dtype=np.intp)
        words &= (masks.take(lengths) if width <= _SHORT else masks[lengths]).view("<i8")
        return words.reshape(len(starts), width // 8)

    def _following(self, starts: Ints, width: int) -> Array:
        """So many characters from each start, with nulls after the end of the text."""
        windows, starts = _windows(self.bytes, width), starts.astype(np.intp, copy=False)
        if starts.max(initial=0) < (size := len(windows)):
            return np.asarray(windows[starts])
        last = _windows(np.append(self.bytes[size:], np.zeros(width, np.uint8)), width)
        result: Array = windows[np.minimum(starts, size - 1)] if size else np.empty(len(starts), windows.dtype)
        result[starts >= size] = last[np.minimum(starts[starts >= size] - size, len(last) - 1)]
        return result

    def short_integers(self, starts: Ints, ends: Ints) -> Floats:
        """The number in each field that is a sign and up to eight digits, and NaN in the others."""
        initials = self.bytes.take(starts, mode="clip")
        is_negative = initials == ord("-")
        starts = starts + (is_negative | (initials == ord("+")))
        spare = (8 - (ends - starts)).astype(np.uint64)
        digits = self._following(starts, 8).view("<u8") ^ np.uint64(ord("0") * _EACH_BYTE)
        digits <<= spare << np.uint64(3)
        is_other = ((digits + np.uint64(0x76 * _EACH_BYTE) | digits) & np.uint64(0x80 * _EACH_BYTE) != 0) | (spare > 7)
        for bits, mask in (8, 0x00FF00FF00FF00FF), (16, 0x0000FFFF0000FFFF), (32, 0xFFFFFFFF):  # join neighbours
            digits *= np.uint64((10 ** (bits // 8) << bits) + 1)
            digits >>= np.uint64(bits)
            digits &= np.uint64(mask)
        result: Floats = digits.view(np.int64).astype(np.float64)
        result *= 1 - 2 * is_negative.view(np.int8)
        result[is_other] = np.nan
        return result

    def numbers(self, starts: Ints, ends: Ints, point: str = ".") -> Floats:
        """The number in each field, and NaN where there is none. `point` is a further decimal mark."""
        if len(starts) < _HANDFUL and point == "." and self._characters is self.bytes:
            few = [float(text) if _NUMBER.fullmatch(text) else math.nan for text in self.strings(starts, ends)]
            if math.inf not in map(abs, few):
                return np.array(few, np.float64)
        result = np.empty(len(starts))
        for part in slices_of(len(starts), 2 * _BATCH):
            result[part] = self.short_integers(starts[part], ends[part])
        if not len(candidates := np.flatnonzero(np.isnan(result))):
            return result
        candidates = candidates[_STARTS_NUMBER.take(self.bytes.take(starts.take(candidates), mode="clip"))]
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
