"""Small array tools. Throughout mplang an array of length one stands for the same value in every row."""

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import DTypeLike as DTypeLike
    from numpy.typing import NDArray

    Array: TypeAlias = NDArray[Any]
else:  # these stand in thousands of annotations, which are worked out at every start
    Array, DTypeLike = np.ndarray, object
Ints: TypeAlias = Array
Floats: TypeAlias = Array
Bools: TypeAlias = Array
Columns: TypeAlias = Sequence[Ints]

_LARGE_ARRAY = 33 << 20  # bytes
_LONG_RUN = 1000
_FEW_RUNS = 16  # of sorted keys, which are merged sooner than they are sorted anew


def gather(values: Array, rows: Ints | None) -> Array:
    """The values at `rows`; None means every row."""
    return values if rows is None or len(values) == 1 else values.take(rows)


def spread(values: Array, size: int) -> Array:
    """One value for each of `size` rows."""
    return values if len(values) == size else values.repeat(size)


def item(values: Array, row: int) -> Any:
    return values.item(row if len(values) > 1 else 0)


def first_true(mask: Bools) -> int | None:
    if not len(mask):
        return None
    row = int(mask.argmax())
    return row if mask.item(row) else None


# numpy's own `all`, `any`, `min`, `max` and `flatnonzero` take four times as long as these on a short array.
def all_true(mask: Bools) -> bool:
    return not len(mask) or mask.item(mask.argmin())


def any_true(mask: Bools) -> bool:
    return len(mask) > 0 and mask.item(mask.argmax())


def least(values: Ints) -> int:
    return int(values.item(values.argmin()))


def greatest(values: Ints) -> int:
    return int(values.item(values.argmax()))


def true_rows(mask: Bools) -> Ints:
    return mask.nonzero()[0]


def common_size(columns: Sequence[Array]) -> int:
    """The number of rows that the arrays stand for."""
    for column in columns:
        if len(column) != 1:
            return len(column)
    return 1


def joined(parts: Sequence[Array], dtype: DTypeLike = np.int64) -> Array:
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts) if parts else np.empty(0, dtype)


def joined_columns(parts: Sequence[Columns], arity: int) -> list[Ints]:
    return [joined([part[k] for part in parts]) for k in range(arity)]


def offsets_of(counts: Ints) -> Ints:
    offsets = np.zeros(len(counts) + 1, np.int64)
    counts.cumsum(out=offsets[1:])
    return offsets


def owners_of(counts: Ints) -> Ints:
    return np.arange(len(counts)).repeat(counts)


def ranks_of(counts: Ints) -> Ints:
    """The place of each item among those of its owner."""
    return ranges(np.zeros(len(counts), np.int64), counts)


def ranges(starts: Ints, counts: Ints) -> Ints:
    """The runs starts[k] .. starts[k] + counts[k], one after another."""
    offsets = offsets_of(counts)
    items: Ints = np.arange(offsets[-1]) + (starts - offsets[:-1]).repeat(counts)
    return items


def ragged_chunks(counts: Ints, limit: int) -> Iterator[tuple[Ints, Ints]]:
    """Row k owns counts[k] items. Yields each item's row and its rank in that row, `limit` items at a time."""
    offsets = offsets_of(counts)
    total = int(offsets[-1])
    if 0 < total <= limit:
        yield owners_of(counts), np.arange(total) - offsets[:-1].repeat(counts)
        return
    for low in range(0, total, limit):
        high = min(low + limit, total)
        first, last = offsets.searchsorted(low, "right") - 1, offsets.searchsorted(high)
        edges = offsets[first : last + 1]
        taken = np.minimum(edges[1:], high) - np.maximum(edges[:-1], low)
        yield np.arange(first, last).repeat(taken), np.arange(low, high) - edges[:-1].repeat(taken)


def stable_order(keys: Ints) -> Ints:
    """A stable argsort of non-negative integers. Sorting key and position as one integer is several times faster."""
    size = len(keys)
    shift = size.bit_length()
    if size < 256 or np.count_nonzero(keys[1:] < keys[:-1]) < _FEW_RUNS or greatest(keys).bit_length() + shift > 63:
        return keys.argsort(kind="stable")
    packed = np.left_shift(keys, shift, dtype=np.int64)
    packed |= np.arange(size, dtype=np.int32 if shift < 32 else np.int64)
    packed.sort()
    packed &= (1 << shift) - 1
    return packed


def lexical_order(columns: Columns) -> Ints:
    """A stable order of rows of small non-negative integers, by the first column, then the second, and so on."""
    sizes = [int(column.max(initial=0)) + 1 for column in columns]
    if math.prod(sizes) >= 2**62:
        return np.lexsort(columns[::-1])
    return stable_order(np.ravel_multi_index(tuple(columns), sizes))


class Growing:
    """An array that is appended to in amortised constant time. Long runs of one value take no memory until read."""

    __slots__ = ("_room", "_runs", "size")

    def __init__(self, dtype: DTypeLike) -> None:
        self._room: Array = np.empty(1, dtype)  # which is all that a scalar needs
        self._runs: list[tuple[int, int, Any]] = []  # at the end, and not written yet: start, stop and value
        self.size = 0

    @property
    def values(self) -> Array:
        if self._runs:
            self._make_room(self.size)
        return self._room[: self.size]

    def extend(self, values: Array, count: int) -> None:
        end = self.size + count
        if (self._runs or count >= _LONG_RUN) and len(values) == 1:
            self._runs.append((self.size, end, values[0]))
        else:
            if self._runs or end > len(self._room):
                self._make_room(end)
            self._room[self.size : end] = values
        self.size = end

    def append(self, value: float) -> None:
        if self._runs or self.size == len(self._room):
            self._make_room(self.size + 1)
        self._room[self.size] = value
        self.size += 1

    def _make_room(self, size: int) -> None:
        is_short = size > len(self._room)
        self.move_to(np.empty(max(size, 2 * len(self._room)), self._room.dtype) if is_short else self._room)

    def copy(self) -> "Growing":
        other = Growing(self._room.dtype)
        other.extend(self.values, self.size)
        return other

    def move_to(self, room: Array) -> None:
        """Keep the values in this array, which is long enough."""
        if (written := self._runs[0][0] if self._runs else self.size) and room is not self._room:
            room[:written] = self._room[:written]
        for start, stop, value in self._runs:
            room[start:stop] = value
        self._room, self._runs = room, []


class Pieces:
    """An array that is appended to, and then taken out from its start without ever being there twice.

    Small pieces are merged as they pile up: the system takes a large array back when it is freed, but not those.
    """

    __slots__ = ("_dtype", "_loose", "_merged", "_parts", "size")

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._parts = dtype, list[Array]()
        self.size = self._loose = self._merged = 0

    def append(self, values: Array) -> None:
        self._parts.append(values.astype(self._dtype, copy=False))
        self.size += len(values)
        self._loose += self._parts[-1].nbytes
        if self._loose > _LARGE_ARRAY:
            self._parts[self._merged :] = [joined(self._parts[self._merged :])]
            self._loose, self._merged = 0, len(self._parts)

    def __iter__(self) -> Iterator[Array]:
        return iter(self._parts)

    def take(self, count: int) -> Array:
        result = np.empty(count, self._dtype)
        self.move_to(result)
        return result

    def move_to(self, room: Array) -> None:
        """Fill the array with the first values, which are then gone from here."""
        self._parts.reverse()
        self.size -= len(room)
        while len(room):
            part = self._parts.pop()
            room[: len(part)] = part[: len(room)]
            if len(part) > len(room):
                self._parts.append(part[len(room) :])
            room = room[len(part) :]
        self._parts.reverse()


def drained(sources: Sequence[Pieces], dtype: DTypeLike) -> Array:
    """All their values, one after another."""
    result, start = np.empty(sum(source.size for source in sources), dtype), 0
    for source in sources:
        start += source.size
        source.move_to(result[start - source.size : start])
    return result


def slices_of(size: int, length: int = 1 << 15) -> Iterator[slice]:
    """Few enough rows at a time for their temporary arrays to stay in the cache."""
    return (slice(start, min(start + length, size)) for start in range(0, size, length))
