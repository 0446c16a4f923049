"""Turns Python values into the content of a set or parameter."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from math import prod
from numbers import Real
from typing import Any

import numpy as np

from mplang.api.indexed import Indexed, IndexedSets, Members
from mplang.core.arrays import Array, Columns, Ints, first_true, joined_columns
from mplang.core.decoding import given_text
from mplang.core.diagnostics import Fault, counted
from mplang.core.fields import number_in
from mplang.core.keys import KeyIndex
from mplang.core.symbols import STRINGS, Symbols, is_string, member_text, number_codes
from mplang.engine.outside import Content, Shape

_MISSING = np.iinfo(np.int64).min  # the code of minus zero, which no value has


class Converter:
    def __init__(self, name: str, value: Any, symbols: Symbols) -> None:
        self._name, self._value, self._symbols = name, value, symbols

    def __call__(self, shape: Shape) -> Content:
        try:
            content = self._sets(shape) if shape.is_set else self._parameter(shape)
        except OverflowError:
            raise self._fault("has an integer that is too large", "overflow") from None
        if len(content.values) and len(content.keys) != shape.subscripts:
            raise self._fault(f"has {counted(len(content.keys), 'subscript')}, where {shape.subscripts} would fit")
        if shape.arity and content.values.any() and len(content.tuples) != shape.arity:
            raise self._fault(
                f"has tuples of {counted(len(content.tuples), 'component')}, where {shape.arity} would fit"
            )
        for column in *content.keys, *content.tuples:
            if (row := first_true(column == _MISSING)) is not None:
                raise self._fault(
                    f"has a NaN or a missing value as a subscript or member, in item {row + 1}", "missing-data"
                )
        if (row := first_true(content.values == _MISSING)) is not None:
            member = member_text(self._name, self._symbols.key(content.keys, row))
            raise Fault(
                "missing-data", f"the data for {member} is NaN or missing", None, "leave it out to take the default"
            )
        return content

    def _fault(self, what: str, kind: str = "wrong-dimension") -> Fault:
        return Fault(kind, f"the data for {self._name} {what}")

    def _codes(self, values: Any) -> Ints:
        """Of a column of any kind."""
        if _is_pandas(values, "Series", "Index"):
            if not isinstance(values.dtype, np.dtype) or values.dtype.kind not in "biuf":
                places, distinct = values.factorize()
                return np.asarray(np.append(self._codes(list(distinct)), _MISSING).take(places))
            values = values.to_numpy()
        if isinstance(values, np.ndarray) and values.dtype.kind in "biuf":
            numbers = values.astype(np.float64).clip(-sys.float_info.max, sys.float_info.max)
            return np.where(np.isnan(numbers), _MISSING, number_codes(numbers))
        values = values.tolist() if isinstance(values, np.ndarray) and values.dtype.kind not in "mM" else list(values)
        kinds = set(map(type, values))
        if kinds <= {int, float, bool}:
            return self._codes(np.array(values, np.float64))
        if kinds == {str}:
            return self._string_codes(values)
        if wrong := [kind for kind in kinds if not issubclass(kind, str | Real | Decimal | np.bool_ | None)]:
            raise self._fault(f"has a {wrong[0].__name__}, where a number or a string is needed", "wrong-type")
        textual, mixed = np.fromiter(map(str.__instancecheck__, values), bool), np.array(values, object)
        codes = np.empty(len(values), np.int64)
        codes[textual] = self._string_codes(list(map(str, mixed[textual])))
        codes[~textual] = self._codes(mixed[~textual].astype(np.float64))
        return codes

    def _string_codes(self, texts: list[str]) -> Ints:
        together = "\0".join(texts)
        if texts and together.count("\0") >= len(texts):
            raise self._fault("has a string with a null character", "wrong-type")
        return self._symbols.string_codes(texts if together.isascii() else given_text(together).split("\0"))

    def _tuples(self, items: Any) -> list[Ints]:
        """Columns for single values or tuples."""
        if isinstance(items, Members | Indexed):
            return [self._recoded(key, items._symbols) for key in items._keys]
        if _is_pandas(items, "MultiIndex"):
            return [
                np.append(self._codes(v), _MISSING).take(places)
                for v, places in zip(items.levels, items.codes, strict=True)
            ]
        if _is_pandas(items, "DataFrame"):
            return [self._codes(items.iloc[:, place]) for place in range(items.shape[1])]
        if isinstance(items, np.ndarray) and items.ndim == 2:
            return list(map(self._codes, items.T))
        if (
            (_is_pandas(items, "Series", "Index") or isinstance(items, np.ndarray))
            and items.ndim == 1
            and items.dtype != object
        ):
            return [self._codes(items)]
        if isinstance(items, str | bytes) or not isinstance(items, Iterable) or getattr(items, "ndim", 1) != 1:
            raise self._fault("must list members", "wrong-type")
        # A Python set has no order, and the same data must always give the same file.
        is_unordered = isinstance(items, set | frozenset)
        items = sorted(items, key=_sort_key) if is_unordered else list(items)
        sequences = {issubclass(kind, tuple | list) for kind in set(map(type, items))}
        if sequences != {True}:
            return [self._codes(items)]
        if len(set(map(len, items))) > 1:
            raise self._fault("has tuples of different lengths")
        return list(map(self._codes, zip(*items, strict=True)))

    def _recoded(self, codes: Ints, theirs: Symbols) -> Ints:
        textual, codes = is_string(codes), codes.copy()
        distinct, inverse = np.unique(codes[textual] - STRINGS, return_inverse=True)
        texts = list(map(theirs.strings.__getitem__, distinct.tolist()))
        codes[textual] = self._symbols.string_codes(texts).take(inverse)
        return codes

    def _sets(self, shape: Shape) -> Content:
        value = self._value
        if not shape.subscripts:
            columns = self._tuples(value)
            count = len(columns[0]) if columns else 0
            return Content([], np.array([count]), columns if count else [np.empty(0, np.int64)] * (shape.arity or 1))
        if isinstance(value, IndexedSets):
            return Content(self._tuples(value), value._values, self._tuples(value._members))
        if isinstance(value, Mapping):
            parts = list(map(self._tuples, value.values()))
            filled = [part for part in parts if len(part[0])]
            if len(set(map(len, filled))) > 1:
                raise self._fault("has tuples of different lengths")
            tuples = joined_columns(filled, len(filled[0]) if filled else shape.arity or 1)
            return Content(self._tuples(value.keys()), np.array([len(part[0]) for part in parts], np.int64), tuples)
        columns = self._tuples(value)
        if len(columns) <= shape.subscripts:
            raise self._fault(f"needs {counted(shape.subscripts, 'subscript')} and then a member in each row")
        groups = KeyIndex(columns[: shape.subscripts])
        keys = [column.take(groups.first) for column in columns[: shape.subscripts]]
        return Content(
            keys, np.bincount(groups.ids), [column.take(groups.order) for column in columns[shape.subscripts :]]
        )

    def _parameter(self, shape: Shape) -> Content:
        value = self._value
        if isinstance(value, Indexed):
            return Content(self._tuples(value), self._codes(value._values))
        if isinstance(value, Mapping):
            while value and isinstance(next(iter(value.values())), Mapping):
                value = dict(chain.from_iterable(map(self._nested, value.items())))
            return Content(self._tuples(value.keys()), self._codes(value.values()))
        if _is_pandas(value, "Series"):
            return Content(self._tuples(value.index), self._codes(value))
        if _is_pandas(value, "DataFrame"):
            return self._frame(value, shape)
        array = value if isinstance(value, np.ndarray) else np.array(value, object)
        return self._by_position(array, shape) if array.ndim else Content([], self._codes(array.ravel()))

    def _nested(self, item: tuple[Any, Any]) -> Iterable[tuple[Any, Any]]:
        outer, inner = item
        if not isinstance(inner, Mapping):
            raise self._fault("is nested to different depths")
        return ((_as_tuple(outer) + _as_tuple(key), value) for key, value in inner.items())

    def _by_position(self, array: Array, shape: Shape) -> Content:
        if shape.axes is None:
            raise self._fault("needs its subscripts, as in a dict, since its domain is not a product of sets")
        sizes = tuple(len(axis[0]) for axis in shape.axes)
        if array.shape != sizes:
            raise self._fault(f"has the shape {array.shape}, but its domain has the shape {sizes}")
        return Content(_product(shape.axes), self._codes(array.ravel()))

    def _frame(self, frame: Any, shape: Shape) -> Content:
        """The index gives subscripts, unless it is pandas' own numbering and the columns give them all."""
        numbered = _is_pandas(frame.index, "RangeIndex") and frame.index.name is None
        headings = self._headings(frame.columns, shape)
        depth = len(headings)
        for indexed in (False, True) if numbered else (True,):
            given = frame.index.nlevels if indexed else 0
            labels = shape.subscripts - depth - given
            is_long = frame.shape[1] == shape.subscripts - given + 1 and depth == 1
            fits_wide = 0 <= labels < frame.shape[1]
            is_wide = fits_wide and self._are_members([heading[labels:] for heading in headings], shape)
            if is_wide or is_long or (fits_wide and indexed):
                keys = self._tuples(frame.index) if indexed else []
                if is_long and not is_wide:
                    *more, values = self._tuples(frame)
                    return Content([*keys, *more], values)
                keys += self._tuples(frame.iloc[:, :labels])
                cells = np.column_stack(self._tuples(frame.iloc[:, labels:])).ravel()
                return Content(
                    _product([keys, [heading[labels:] for heading in headings]] if keys else [headings]), cells
                )
        raise self._fault(
            f"must have {counted(shape.subscripts, 'subscript')} and a value in each row, or be a wide table"
        )

    def _headings(self, columns: Any, shape: Shape) -> list[Ints]:
        """A heading that was read from a file is a string, even where the member is a number."""
        headings = self._tuples(columns)
        if len(headings) == 1 and shape.axes and not is_string(shape.axes[-1][-1]).any():
            numbers = [number_in(text) if isinstance(text, str) else None for text in columns]
            return [
                self._codes([text if number is None else number for text, number in zip(columns, numbers, strict=True)])
            ]
        return headings

    def _are_members(self, headings: Columns, shape: Shape) -> bool:
        known = [column for axis in shape.axes or () for column in axis][-len(headings) :]
        return bool(known) and all(np.isin(*pair).all() for pair in zip(headings, known, strict=False))


def _product(axes: Sequence[Columns]) -> list[Ints]:
    sizes = [len(axis[0]) for axis in axes]
    return [
        np.tile(column.repeat(prod(sizes[k + 1 :])), prod(sizes[:k])) for k, axis in enumerate(axes) for column in axis
    ]


def _is_pandas(value: object, *classes: str) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, name) for name in classes))


def _as_tuple(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _sort_key(member: Any) -> list[tuple[bool, Any]]:
    return [(False, part) if isinstance(part, Real) else (True, str(part)) for part in _as_tuple(member)]
