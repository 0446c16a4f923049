"""Sets and parameters of which a host program has changed some members.

Such a name gets its members as the model says, but a changed member keeps its new value through all of that.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from mplang import ir
from mplang.core.arrays import Array, Bools, Columns, Ints, first_true, joined_columns, offsets_of, ranges, spread
from mplang.core.diagnostics import Fault
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.core.symbols import Scalar, code_numbers, is_string, shown
from mplang.engine.analysis.subscript_names import SubscriptNames
from mplang.engine.stores.host_data import Content, Shape, all_at
from mplang.engine.stores.members import Members
from mplang.engine.stores.parameters import Parameter
from mplang.engine.stores.revisable import RevisableParameter
from mplang.engine.stores.sets import DeclaredSet
from mplang.engine.values.frame import Frame, Key
from mplang.engine.values.sets import SetValue


class Change(NamedTuple):
    """New values for some members, and perhaps the code of one for all the others."""

    content: Content
    others: Ints | None = None

    def followed_by(self, later: "Change") -> "Change":
        old, new = self.content, later.content
        if later.others is not None or not len(old.values):
            return Change(new, self.others if later.others is None else later.others)
        if not len(new.values):
            return self
        kept = np.flatnonzero(KeyIndex(new.keys).find(old.keys) < 0)
        keys = joined_columns([[key.take(kept) for key in old.keys], new.keys], len(new.keys))
        parts = [part for part in (_tuples_of(old.values, old.tuples, kept), new.tuples) if part and len(part[0])]
        if len(set(map(len, parts))) > 1:
            raise Fault("different-dimensions", "these sets have tuples of different sizes")
        tuples = joined_columns(parts, len(parts[0]) if parts else len(new.tuples))
        return Change(Content(keys, np.append(old.values.take(kept), new.values), tuples), self.others)


Changer: TypeAlias = Callable[[Shape], Change]


def _tuples_of(counts: Ints, tuples: Columns, sets: Ints) -> Columns:
    rows = ranges(offsets_of(counts).take(sets), counts.take(sets)) if tuples else sets
    return [column.take(rows) for column in tuples]


class ChangedParameter(Parameter):
    """A change is asked for when the name is first needed, since only then is its domain known."""

    is_changed = True
    _changer: Changer | None = None
    _others: Array | None = None
    _is_due = False  # whether the store has yet to be brought in line with the change

    def change(self, changer: Changer, names: SubscriptNames) -> None:
        self._changer, self._names = changer, names
        vars(self).pop("_by_key", None)
        self._forget_mirror()

    def _forget_mirror(self) -> None:
        self.defer(lambda: None)  # so that the scalar path, too, prepares the store
        self.mirror.clear()
        self._mirrored = 0

    def _load(self) -> None:
        if (changer := self._changer) is None:
            return
        self._changer, span = None, self.declaration.span
        try:
            content, others = changer(Shape(self, self._names))
            self._places = all_at(span, len(content.values))
            if len(content.values):
                self._require_distinct(content.keys, self._places)
            if others is not None and self.declaration.numeric and is_string(others)[0]:
                value = shown(self.context.symbols.value(others))
                raise Fault("not-a-number", f"{self.name} must be a number, not {value}")
        except Fault as fault:
            self._failure = fault.at(span)
            raise
        self._content, self._index = content, KeyIndex(content.keys) if len(content.values) else None
        self._others = others
        self._begin_change()

    def _begin_change(self) -> None:
        others, span, self._is_due = self._others, self.declaration.span, True
        # A formula that draws is worked out for the changed members too, so that all else gets the same numbers.
        self._draws = bool(self._formula and self.context.effects.draws(self._formula))
        self._draws = self._draws and not self._has_constant_default
        vars(self).pop("_has_constant_default", None)  # a default can still arrive
        if others is not None and not self.domain.is_open and not self._draws:
            self._formula, self._default = ir.Literal(self.context.symbols.value(others), span=span), None

    @property
    def has_formula(self) -> bool:
        if self._changer:
            self.prepare()
        return super().has_formula

    def take_default(self, default: ir.Expr) -> None:
        if self._others is None:
            super().take_default(default)

    def _changed(self, subscripts: Columns, values: Array, size: int) -> Array:
        """The values of some members, as numbers or codes, with the change put in."""
        convert = code_numbers if values.dtype.kind == "f" else np.asarray
        values = values if self._others is None else convert(self._others)
        if self._index is None:
            return values
        found = spread(self._index.find(subscripts), size)
        return np.where(found < 0, values, convert(self._content.values.take(found)))

    def prepare(self) -> None:
        if not self._failure:
            self._load()
        super().prepare()
        if self._is_due:
            self._is_due = False
            self.defer(self._bring_in_line)
            super().prepare()

    def _bring_in_line(self) -> None:
        if self.count:
            subscripts = self.space.subscripts(self.index.columns)
            self._values.values[:] = self._changed(subscripts, self._values.values, self.count)
            self._check(self._values.values, self._frame_of(self.index.columns, self.count))
        if self._index is not None and not self.domain.is_open and not self._draws:
            self._add_missing()
        self._forget_mirror()

    def _add_missing(self) -> None:
        keys, values, _ = self._content
        if len(rows := np.flatnonzero(~_are_stored(self, keys, len(values)))):
            subscripts, span = [key.take(rows) for key in keys], self.declaration.span
            super()._take_in(ir.ParameterData(subscripts, values.take(rows), self._places.take(rows), span))

    def finish(self) -> None:
        """Of an open domain, only the end of the run shows which members the model has."""
        self.prepare()
        if self._index is not None and self.domain.is_open:
            keys, values, _ = self._content
            if (row := first_true(~_are_stored(self, keys, len(values)))) is not None:
                raise self.undefined(self.context.symbols.key(keys, row)).at(self.declaration.span)

    def _take_in(self, data: ir.ParameterData) -> None:
        if len(data.keys) != len(self.space.dummies):
            super()._take_in(data)  # which raises the fault
        if (is_changed := _are_changed(self, self._index, data.keys, len(data.values))).any():
            rows = np.flatnonzero(~(is_changed & _are_stored(self, data.keys, len(data.values))))
            keys = [key.take(rows) for key in data.keys]
            data = evolve(data, keys=keys, values=data.values.take(rows), places=data.places.take(rows))
        if count := len(data.values):
            super()._take_in(evolve(data, values=spread(self._changed(data.keys, data.values, count), count)))

    def put(self, target: ir.Reference, keys: Columns, values: Array, frame: Frame) -> None:
        self._load()
        was_due, self._is_due = self._is_due, False  # the members are to come in the model's order
        self._claimed(target, keys, frame)  # which checks the keys
        subscripts = self.space.subscripts([spread(key, frame.size) for key in keys])
        super().put(target, keys, self._changed(subscripts, values, frame.size), frame)
        self._is_due = was_due
        self.prepare()

    @cached_property
    def _by_key(self) -> dict[Key, Scalar]:
        decode, (keys, values, _) = self.context.symbols.decode, self._content
        return dict(zip(zip(*map(decode, keys), strict=True), decode(values), strict=False))

    def _changed_one(self, key: Key, value: Scalar) -> Scalar:
        return self._by_key.get(key, value if self._others is None else self.context.symbols.value(self._others))

    def assign_one(self, key: Key, value: Scalar) -> None:
        if self._unchecked or self._failure:
            self.prepare()
        super().assign_one(key, self._changed_one(key, value))

    def value(self, node: ir.Reference, frame: Frame) -> Array:
        if self._changer:
            self.prepare()
        return np.asarray(super().value(node, frame))

    def _define(self, members: Members) -> None:
        super()._define(members)
        own = self._values.values[-members.size :]
        own[:] = self._changed(self.space.subscripts(members.keys), own, members.size)
        self._check(own, members.frame)

    def _maker(self, span: Span) -> Callable[[Key], None]:
        make = super()._maker(span)

        def make_changed(key: Key) -> None:
            make(key)
            if key in self._unstored:
                self.mirror[key] = self._unstored[key] = value = self._changed_one(key, self.mirror[key])
                self._check_one(key, value, dict(zip(self.space.dummies, key, strict=True)))

        return make_changed


class ChangedRevisableParameter(RevisableParameter, ChangedParameter):
    def forget(self, keeps_given: bool) -> None:
        super().forget(keeps_given)
        if not self._changer:
            self._begin_change()
            self._forget_mirror()


class ChangedSet(DeclaredSet):
    """An indexed set. The changed members are its first."""

    _index: KeyIndex | None = None

    def change(self, changer: Changer, names: SubscriptNames) -> None:
        def load() -> None:
            span = self.declaration.span
            try:
                keys, counts, tuples = changer(Shape(self, names)).content
            except Fault as fault:
                raise fault.at(span) from None
            if len(counts):
                data = ir.SetData(keys, all_at(span, len(counts)), counts, tuples, all_at(span, counts.sum()))
                self.require_distinct(data)
                self._take_in(data)
                self._index = KeyIndex(keys)

        self._unchecked.insert(0, load)

    def _take_in(self, data: ir.SetData) -> None:
        if (is_changed := _are_changed(self, self._index, data.keys, len(data.counts))).any():
            sets = np.flatnonzero(~is_changed)
            (rows,) = _tuples_of(data.counts, [np.arange(data.counts.sum())], sets)
            places = data.places.take(rows) if len(data.places.starts) == data.counts.sum() else data.places
            keys, tuples = [key.take(sets) for key in data.keys], [column.take(rows) for column in data.tuples]
            data = ir.SetData(keys, data.key_places.take(sets), data.counts.take(sets), tuples, places)
        if len(data.counts):
            super()._take_in(data)

    def put(self, target: ir.Reference, keys: Columns, sets: SetValue, frame: Frame) -> None:
        super().put(target, keys, sets, frame)
        if self._index is not None:
            self._slots.values[: len(self._index.ids)] = np.arange(len(self._index.ids))

    def finish(self) -> None:
        self.prepare()


def _are_stored(store: Parameter | DeclaredSet, subscripts: Columns, count: int) -> Bools:
    return np.asarray(spread(store.index.find(store.space.keys(subscripts)), count) >= 0)


def _are_changed(store: Parameter | DeclaredSet, changed: KeyIndex | None, subscripts: Columns, count: int) -> Bools:
    if changed is None or len(subscripts) != len(store.space.dummies):
        return np.zeros(count, bool)
    return np.asarray(spread(changed.find(subscripts), count) >= 0)
