"""Parameters."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from mplang import ir
from mplang.core.arrays import Array, Columns, Growing, first_true, least, spread, true_rows
from mplang.core.diagnostics import Fault
from mplang.core.source import Places, Span
from mplang.core.symbols import Scalar, code_numbers, is_string, member_text, shown
from mplang.engine.catalog import Mirrored
from mplang.engine.context import Context
from mplang.engine.evaluate import Value, codes, logic, number
from mplang.engine.operators.random_streams import Stream
from mplang.engine.stores.members import Members
from mplang.engine.stores.recursion import Unready, resolve
from mplang.engine.stores.spaces import Grid
from mplang.engine.stores.store import Store
from mplang.engine.values.frame import Frame, Key
from mplang.engine.values.sets import SetTable

if TYPE_CHECKING:
    from mplang.engine.rowwise.closures import RowCompiler

_VALUE = "#value"
# One look-up through arrays costs about as much as copying this many members to a dict.
_LOOKUP_COST = 200


class Parameter(Store[ir.ParameterDeclaration], Mirrored):
    """Members are kept in arrays. Row-by-row evaluation reads and writes a dict that mirrors them."""

    def __init__(self, declaration: ir.ParameterDeclaration, context: Context) -> None:
        super().__init__(declaration, context)
        self._formula = declaration.formula or declaration.default
        self._values = Growing(np.float64 if declaration.numeric else np.int64)
        self._tests = [(restriction, _test(restriction)) for restriction in declaration.restrictions]
        self._default: Array | None = None
        self.has_data = False
        self.mirror: dict[Key, Scalar] = {}
        self._mirrored = 0
        self._slow_lookups = 0
        self._tries_one_pass = declaration.numeric and not (context.conventions.exact or context.conventions.typed)
        self._unstored: dict[Key, Scalar] = {}

    @property
    def has_formula(self) -> bool:
        return self._formula is not None

    def supply(self, data: ir.ParameterData) -> None:
        self._require_distinct(data.keys, data.places)
        self.supply_distinct(data)
        if data.default:
            self.take_default(data.default)

    def take_default(self, default: ir.Expr) -> None:
        self._formula = default

    def supply_distinct(self, data: ir.ParameterData) -> None:
        self.has_data = True
        if self.declaration.numeric and (row := first_true(is_string(data.values))) is not None:
            member = member_text(self.name, self.context.symbols.key(data.keys, row))
            value = shown(self.context.symbols.value(data.values, row))
            raise Fault("not-a-number", f"{member} must be a number, not {value}", data.places.span(row))
        if len(data.values):
            self.defer(partial(self._take_in, data))

    def _take_in(self, data: ir.ParameterData) -> None:
        values = code_numbers(data.values) if self.declaration.numeric else data.values
        frame = self._add_data(data.keys, data.places)
        self._values.extend(values, len(values))
        self._check(values, frame, data.places)

    def prepare(self) -> None:
        if self._unstored:
            made, self._unstored = self._unstored, {}
            encode = self.context.symbols.encode
            columns = (list(map(itemgetter(place), made)) for place in range(len(self.space.dummies)))
            keys = self.space.keys(list(map(encode, columns)))
            values = np.array(list(made.values())) if self.declaration.numeric else encode(list(made.values()))
            found, was_mirrored = self.index.find(keys), self._mirrored == self.count
            self._values.values[found[found >= 0]] = values[found >= 0]
            fresh = np.flatnonzero(found < 0)
            self._add([key.take(fresh) for key in keys], len(fresh))
            self._values.extend(values.take(fresh), len(fresh))
            self._mirrored = self.count if was_mirrored else self._mirrored
        super().prepare()

    def assign(self, target: ir.Reference, value: ir.Expr, frame: Frame) -> None:
        values = (number if self.declaration.numeric else codes)(value, frame)
        self.put(target, self._find(target, frame)[0], values, frame)

    def put(self, target: ir.Reference, keys: Columns, values: Array, frame: Frame) -> None:
        """Of two values for a member, the last counts."""
        numbers = self._claimed(target, keys, frame)
        self._values.extend(values[:1], self.count - self._values.size)
        self._values.values[numbers] = values
        if self._tests:
            self._check(values, self._frame_of(keys, frame.size))
        if self.mirror:
            self.mirror.clear()
            self._mirrored = self._slow_lookups = 0
        self.context.changed(self.name)

    def assign_one(self, key: Key, value: Scalar) -> None:
        if self._unchecked or self._failure:
            self.prepare()
        if not self._takes_anything:
            indices = self._indices_inside(key)
            self._check_one(key, value, indices)
        self.mirror[key] = self._unstored[key] = value
        self.context.changed(self.name)

    @cached_property
    def _takes_anything(self) -> bool:
        return not self._tests and (self.domain.is_open or not self.domain.entries)

    def value(self, node: ir.Reference, frame: Frame) -> Value:
        if not self._has_constant_default:
            numbers = self.numbers(node, frame)
            return self._values.values.take(numbers)
        keys, found = self._find(node, frame)
        if least(found) >= 0:
            return self._values.values.take(found)
        missing = found < 0
        if self.space.tests or least(keys[0]) < 0 or self._default is None:
            members = self._inside(node, keys, true_rows(missing), frame)
            if self._default is None:
                self._default = self._evaluated(members.frame.slice(0, 1))
        return np.where(missing, self._default, self._values.values.take(found)) if self.index.size else self._default

    @cached_property
    def _has_constant_default(self) -> bool:
        """Such a default is not stored for each member that takes it."""
        if not self.declaration.domain.entries or self.is_recursive or self.name in self.context.effects.listed:
            return False
        parts = [self.context.facts[part] for part in self._definition()]
        return self._formula is not None and not any(facts.free or facts.draws for facts in parts)

    def _known_default(self) -> Array | None:
        self.prepare()
        if self._default is None and self._has_constant_default:
            self._default = self._evaluated(Frame(self.context))
        return self._default

    def sparse_default(self) -> Scalar | None:
        default = self._known_default()
        is_dense = self.space.room is not None and 2 * self.index.size > self.space.room
        return None if default is None or is_dense else self.context.symbols.value(default)

    def defined_on(self, numeric: bool) -> list[tuple[slice, SetTable]] | None:
        if not isinstance(self.space, Grid) or self.space.tests or (numeric and not self.declaration.numeric):
            return None
        return self.space.factors if self._known_default() is not None or self.index.size == self.space.room else None

    def _definition(self) -> Sequence[ir.Expr]:
        bounds = (restriction.operand for restriction in self.declaration.restrictions)
        return [part for part in (self._formula, *bounds) if part]

    def _define(self, members: Members) -> None:
        if self._formula is None:
            raise members.placed(self._no_value(members.key(0)))
        values = self._evaluated(members.frame)
        self._add(members.keys, members.size)
        self._values.extend(values, members.size)

    def _made_in_one_pass(self, members: Members) -> bool:
        from mplang.engine.stores import recurrences

        context, space, formula = self.context, self.space, self._formula
        if members.size < recurrences.LEAST_MEMBERS or not (
            self._tries_one_pass and formula and isinstance(space, Grid)
        ):
            return False
        if context.effects.within(self.declaration) or not context.effects.is_pure(self.declaration):
            return False
        if any(self.name in context.facts[test].references for _, test in self._tests):
            return False
        self.prepare()
        wanted = members.keys[0][self.index.find(members.keys) < 0]
        try:
            recurrence = recurrences.Recurrence(self.name, formula, space, context)
            keys, values = recurrence.solved(wanted, lambda some: self.index.find([some]), self._values.values)
            self._check(values, self._frame_of([keys], len(keys)))
        except (recurrences.Unsuited, Fault):  # a fault is met again, for its own member
            self._tries_one_pass = False
            return False
        self._add([keys], len(keys))
        self._values.extend(values, len(keys))
        return True

    def _no_value(self, key: Key) -> Fault:
        if self._is_assigned:
            return self.undefined(key)
        note = "its data leaves this member out" if self.has_data else "no data is given for it"
        return Fault("no-value", f"{member_text(self.name, key)} has no value", None, f"{note}, and it has no default")

    def _evaluated(self, frame: Frame) -> Array:
        assert self._formula is not None
        values = (number if self.declaration.numeric else codes)(self._formula, frame)
        self._check(values, frame)
        return values

    def _check(self, values: Array, frame: Frame, places: Places | None = None) -> None:
        if self.context.conventions.typed and not self.declaration.numeric:
            first = self._values.values[:1] if self._values.size else values[:1]
            if (row := first_true(is_string(values) != is_string(first))) is not None:
                fault = Fault("mixed-values", f"{self.name} cannot hold both numbers and strings")
                raise fault.at(places.span(row)) if places else frame.place(fault, self.declaration.span, row)
        for restriction, test in self._tests:
            row = first_true(~spread(logic(test, frame.bind([_VALUE], [values])), frame.size))
            if row is not None:
                key = tuple(value for _, value in frame.values(frame.bindings, row))
                fault = self._violation(key, self.context.symbols.value(values, row), restriction)
                if places is None:
                    raise frame.place(fault, restriction.span, row)
                fault.notes.append(f"as declared at {restriction.span}")
                raise fault.at(places.span(row))

    def _violation(self, key: Key, value: Scalar, restriction: ir.Restriction) -> Fault:
        demand = " ".join(restriction.span.text.split())
        demand = f"within {demand}" if demand[0] == "[" else demand if restriction.operand else restriction.operator
        return Fault("bad-value", f"{member_text(self.name, key)} is {shown(value)}, but must be {demand}")

    def member(self, key: Key, span: Span) -> Scalar | None:
        """A value that is not in the mirror yet; None if it is cheaper to ask the arrays."""
        if self._unchecked or self._failure:
            self.prepare()
        if len(key) != len(self.space.dummies):
            raise self.wrong_count(len(key))
        if not self._is_worth_mirroring():
            return None
        if key not in self.mirror:
            self._indices_inside(key)
            if not self.is_recursive:
                with self.context.of(Stream).taped(None):
                    self._maker(span)(key)
            elif self.name in self.context.effects.recursing:
                raise Unready(self.name, [key], span)
            else:
                resolve(self.context, self.name, [key], self._maker(span))
        return self.mirror[key]

    def knows(self, key: Key) -> bool | None:
        if self._unchecked or self._failure or self._formula or len(key) != len(self.space.dummies):
            return None
        return key in self.mirror if self._is_worth_mirroring() else None

    def _is_worth_mirroring(self) -> bool:
        """Counts a look-up. Once there have been enough, it brings the mirror up to date."""
        self._slow_lookups += 1
        if self._mirrored < self.index.size:
            if self._slow_lookups * _LOOKUP_COST < self.index.size - self._mirrored:
                return False
            self._update_mirror()
        return True

    def _indices_inside(self, key: Key) -> dict[str, Scalar]:
        indices, compiled = dict(zip(self.space.dummies, key, strict=True)), self.context.tool(_row_compiler).compiled
        if not all(compiled(test, "b")(indices) for test in self.context.facts.membership_tests(self.domain)):
            raise self.outside(key)
        return indices

    def _check_one(self, key: Key, value: Scalar, indices: dict[str, Scalar]) -> None:
        for restriction, test in self._tests:
            if not self.context.tool(_row_compiler).compiled(test, "b")({**indices, _VALUE: value}):
                raise self._violation(key, value, restriction).at(restriction.span)

    def _update_mirror(self) -> None:
        self.prepare()
        decode = self.context.symbols.decode
        subscripts = self.space.subscripts([column[self._mirrored :] for column in self.index.columns])
        keys = zip(*map(decode, subscripts), strict=True) if subscripts else [()]
        self.mirror.update(zip(keys, decode(self._values.values[self._mirrored :]), strict=True))
        self._mirrored, self._slow_lookups = self.index.size, 0

    def _maker(self, span: Span) -> Callable[[Key], None]:
        mirror, index, dummies, is_kept = self.mirror, self.index, self.space.dummies, not self._has_constant_default
        kind = "n" if self.declaration.numeric else "v"
        formula = self.context.tool(_row_compiler).compiled(self._formula, kind) if self._formula else None

        def make(key: Key) -> None:
            if self._mirrored < index.size:
                self._update_mirror()
            if key in mirror:
                return
            if formula is None:
                raise self._no_value(key).at(span)
            indices = dict(zip(dummies, key))  # noqa: B905  # the check would take a tenth of the time
            value = formula(indices)
            if self._tests:
                self._check_one(key, value, indices)
            mirror[key] = value
            if is_kept:
                self._unstored[key] = value

        return make


def _row_compiler(context: Context) -> "RowCompiler":
    """Few models need it, so it is imported late."""
    from mplang.engine.rowwise.closures import RowCompiler

    return context.tool(RowCompiler)


def _test(restriction: ir.Restriction) -> ir.Expr:
    span = restriction.span
    value = ir.Index(_VALUE, span=span)
    if restriction.operand is None:
        return ir.Call(f"is_{restriction.operator}", (value,), span=span)
    if restriction.operator == "in":
        return ir.Member((value,), restriction.operand, span=span)
    return ir.Call(restriction.operator, (value, restriction.operand), span=span)
