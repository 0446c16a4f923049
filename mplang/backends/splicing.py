"""Texts whose parts come from small tables, and lines that are made by copying those parts into place.

Many long names take more memory than the problem itself, and deleting their padding takes most of the time of writing.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from mplang.core.arrays import Array, Ints, offsets_of, slices_of
from mplang.core.records import record

_LINES_IN_CACHE = 1 << 12


class Table(NamedTuple):
    texts: Array  # with all their padding at the end
    lengths: Ints


@record
class InParts:
    tables: Sequence[Table]
    places: Ints  # a row for each text: the place of its part in each table

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, which: slice | Ints) -> "InParts":
        return InParts(self.tables, self.places[which])

    def take(self, which: Ints) -> "InParts":
        return InParts(self.tables, self.places.take(which, axis=0))


def table_of(texts: Array) -> Table:
    """The texts may have padding in their middle."""
    cells = np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), texts.itemsize)
    is_text = cells != 0
    lengths = np.einsum("ij->i", is_text, dtype=np.intp)
    packed = np.zeros((len(texts), max(1, lengths.max(initial=0))), np.uint8)
    packed[np.arange(packed.shape[1]) < lengths[:, None]] = cells[is_text]
    return Table(packed.view(f"S{packed.shape[1]}").ravel(), lengths)


def spliced(fields: Sequence[InParts | Array | bytes]) -> bytes:
    """The lines of these fields.

    Each part is copied with its padding, which the next one overwrites. So a line is first put together in a slot of
    its own. The slots are then copied end to end in the same way, which numpy does in order.
    """
    size = next(len(field) for field in fields if isinstance(field, InParts))
    placed: list[tuple[Ints | int, Array, Ints | None]] = []  # where each part starts in its line, and its texts
    ends: Any = 0
    for texts, lengths, places in _parts(fields):
        placed.append((ends, texts, places))
        ends = ends + lengths
    starts, longest = offsets_of(ends), int(ends.max(initial=1))
    width = max(longest, *(int(np.max(start, initial=0)) + texts.itemsize for start, texts, _ in placed))
    text = np.empty(starts[-1] + longest, np.uint8)
    slots = np.empty(min(size, _LINES_IN_CACHE) * width, np.uint8)
    firsts = np.arange(0, len(slots), width)
    for some in slices_of(size, _LINES_IN_CACHE):
        count = some.stop - some.start
        for start, texts, places in placed:
            texts = texts.take(places[some]) if places is not None else texts[some] if len(texts) > 1 else texts[0]
            where = slice(start, count * width, width) if isinstance(start, int) else firsts[:count] + start[some]
            _windows(slots, texts.dtype)[where] = texts
        _windows(text, np.dtype(f"S{longest}"))[starts[some]] = np.ndarray(count, f"S{longest}", slots, 0, (width,))
    return text[: starts[-1]].tobytes()


def _parts(fields: Sequence[InParts | Array | bytes]) -> Iterator[tuple[Array, Ints | int, Ints | None]]:
    """Texts, their lengths in the lines, and their places. Without places there is a text for each line, or for all."""
    for field in fields:
        if isinstance(field, InParts):
            for table, places in zip(field.tables, field.places.T.astype(np.intp, order="C"), strict=True):
                yield table.texts, table.lengths.take(places), places
        elif isinstance(field, bytes) or not field.strides[0] or len(field) == 1:
            text = field if isinstance(field, bytes) else field[:1].tobytes().replace(b"\0", b"")
            yield from ((np.array([character], np.uint8), 1, None) for character in text)
        elif np.ascontiguousarray(field).view(np.uint8).all():
            yield field, field.itemsize, None
        else:
            yield *table_of(field), None


def _windows(characters: Array, dtype: np.dtype[Any]) -> Array:
    """A text of this type at each place."""
    return np.ndarray(len(characters) - dtype.itemsize + 1, dtype, characters, 0, (1,))
