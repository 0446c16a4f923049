"""What all declared names share: members are numbered as they are made, and made when first referenced."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Generic, TypeVar, cast

import numpy as np

from mplang import ir
from mplang.core.arrays import Columns, Floats, Growing, Ints, all_true, first_true, gather, least, spread, true_rows
from mplang.core.diagnostics import Fault, counted, suggestion
from mplang.core.keys import KeyIndex, KeyMap, first_repeat
from mplang.core.limits import require_within
from mplang.core.records import evolve
from mplang.core.source import Places, Span
from mplang.core.symbols import Scalar, member_text, tuple_text
from mplang.engine.catalog import Catalog
from mplang.engine.context import Context
from mplang.engine.evaluate import Value, codes, connect, logic, set_value
from mplang.engine.operators.random_streams import Stream
from mplang.engine.planning.domains import expand, in_order
from mplang.engine.stores.members import Members
from mplang.engine.stores.recursion import Unready, resolve
from mplang.engine.stores.spaces import Grid, Space, space_of
from mplang.engine.values.frame import Caller, Frame, Key
from mplang.engine.values.sets import FIRST, Listed, SetTable
from mplang.engine.work import Work

_Declaration = TypeVar("_Declaration", bound=ir.Declaration)


class Store(ABC, Generic[_Declaration]):
    is_changed = False  # a host program has given some members other values than the model does

    def __init__(self, declaration: _Declaration, context: Context) -> None:
        self.declaration, self.name, self.context = declaration, declaration.name, context
        self._unchecked: list[Callable[[], None]] = []
        self._failure: Fault | None = None
        self._known: SetTable | None = None
        self.given_count = 0  # of the first members, which were given and not worked out

    @cached_property
    def is_recursive(self) -> bool:
        return self.name in self.context.facts[self.declaration].references

    @cached_property
    def domain(self) -> ir.Domain:
        """The declared one, with as many dummies as its sets turn out to need."""
        domain = self.declaration.domain
        if all(entry.pattern for entry in domain.entries):
            return domain
        (entry,) = domain.entries
        arity = set_value(entry.set, Frame(self.context)).arity or 1
        pattern = tuple(ir.Dummy(f"#{self.name}{place}", span=entry.span) for place in range(arity))
        return evolve(domain, entries=(evolve(entry, pattern=pattern),))

    @cached_property
    def space(self) -> Space:
        return space_of(self.domain, self.context)

    @cached_property
    def index(self) -> KeyMap:
        return KeyMap(self.space.width, self.space.room)

    @property
    def count(self) -> int:
        return self.index.size

    @abstractmethod
    def value(self, node: ir.Reference, frame: Frame) -> Value: ...

    @abstractmethod
    def _definition(self) -> Sequence[ir.Expr]:
        """What `_define` evaluates."""

    @abstractmethod
    def _define(self, members: Members) -> None:
        """Work out these members and `_add` them."""

    def quantity(self, node: ir.Suffix, frame: Frame) -> Floats:
        raise AssertionError(f"{self.name} has no suffixes")

    def column_label(self, column: int) -> str | None:
        return None

    def sparse_default(self) -> Scalar | None:
        """The value of all members that are not stored, where most are not."""
        return None

    def defined_on(self, numeric: bool) -> list[tuple[slice, SetTable]] | None:
        """Sets whose whole product is known to have values (numbers, if asked), with the subscripts of each."""
        return None

    def subscripts(self) -> Columns:
        """Of the members so far."""
        self.prepare()
        return self.space.subscripts(self.index.columns)

    def known(self) -> SetTable:
        """The same as a table, which keeps its indexes until there are more members."""
        self.prepare()
        if self._known is None or self._known.size != self.count:
            self._known = SetTable(self.subscripts() or [np.zeros(self.count, np.int64)])
        return self._known

    @property
    def has_formula(self) -> bool:
        """Whether members without data have values."""
        return True

    @property
    def _is_assigned(self) -> bool:
        """Whether statements give it its members."""
        return self.domain.is_open or self.name in self.context.dependencies.assigned

    def _frame_of(self, keys: Columns, size: int) -> Frame:
        return self.space.bind([spread(key, size) for key in keys], Frame(self.context, size))

    def defer(self, action: Callable[[], None]) -> None:
        """Until the first reference."""
        self._unchecked.append(action)

    def take_over(self, other: "Store[Any]") -> None:
        """Begin with the members that the same name has in an earlier run, which keeps its own."""
        for name, part in vars(other).items():
            if name not in ("context", "_unchecked"):
                vars(self)[name] = _copied(part)
        # Data that is still waiting is an action on the other store.
        self._unchecked = [
            partial(getattr(self, action.func.__name__), *action.args) for action in other._waiting_data() or ()
        ]

    def _waiting_data(self) -> "list[partial[None]] | None":
        """None if anything else is waiting."""
        actions = [action for action in self._unchecked if isinstance(action, partial)]
        return actions if len(actions) == len(self._unchecked) else None

    @property
    def can_be_taken_over(self) -> bool:
        return not self._failure and self._waiting_data() is not None

    def prepare(self) -> None:
        """Take in and check the data. This waits for the first reference: unused data raises no error."""
        if self._failure:
            raise self._failure
        while self._unchecked:
            try:
                self._unchecked.pop(0)()
            except Fault as fault:  # kept, since the planner may have been the one to ask
                self._failure = fault
                raise

    def complete(self, span: Span) -> None:
        domain = self.domain
        every = ir.member_at(self.name, domain.dummies, span)
        for chunk in expand(domain, Frame(self.context), [every]):
            self._require_room(chunk.among)
            self.numbers(every, chunk)
        self.context.effects.settle(self.name)

    def numbers(self, node: ir.Reference | ir.Suffix, frame: Frame) -> Ints:
        """The number of the member that each row refers to."""
        keys, found, members = self.missing(node, frame)
        if not members:
            return found
        with self.context.of(Work).call(node.span):
            self._make(members)
        self.prepare()
        return self.index.find(keys)

    def missing(self, node: ir.Reference | ir.Suffix, frame: Frame) -> tuple[Columns, Ints, Members | None]:
        """Each row's key and its number or -1, and the members that do not exist yet."""
        if not node.subscripts and self.space.is_point:  # as most sets are, which need no look-up
            self.prepare()
            if self.index.size:
                return [FIRST], FIRST, None
            return [FIRST], FIRST - 1, self._members([FIRST], frame, FIRST, node.span)
        keys, found = self._find(node, frame)
        if least(found) >= 0:
            return keys, found, None
        rows = true_rows(found < 0)
        missing = [gather(key, rows) for key in keys]
        if len(missing) > 1 or not all_true(missing[0][1:] > missing[0][:-1]):
            rows = rows.take(KeyIndex(missing).first)
        return keys, found, self._inside(node, keys, rows, frame)

    def unmade(self, node: ir.Reference, frame: Frame) -> Frame | None:
        """Over the members that a reference would make."""
        members = self.missing(node, frame)[2]
        return members.frame if members else None

    def _claimed(self, target: ir.Reference, keys: Columns, frame: Frame) -> Ints:
        """The number of the member with each row's key. New ones are added, and have no values yet."""
        self.prepare()
        found = spread(self.index.find(keys), frame.size)
        if len(rows := true_rows(found < 0)):
            rows = rows.take(KeyIndex([gather(key, rows) for key in keys]).first)
            start = self.count
            self._add(self._inside(target, keys, rows, frame).keys, len(rows))
            self.given_count = self.count
            found = (
                np.arange(start, self.count) if len(rows) == frame.size else spread(self.index.find(keys), frame.size)
            )
        return found

    def _find(self, node: ir.Reference | ir.Suffix, frame: Frame) -> tuple[Columns, Ints]:
        if len(node.subscripts) != len(self.space.dummies):
            raise frame.place(self.wrong_count(len(node.subscripts)), node.span, 0)
        keys = self.space.locate(node.subscripts, frame)
        self.prepare()
        return keys, self.index.find(keys)

    def _inside(self, node: ir.Reference | ir.Suffix, keys: Columns, rows: Ints, frame: Frame) -> Members:
        """The members that some rows refer to, which must be inside the domain."""
        members = self._members([spread(gather(key, rows), len(rows)) for key in keys], frame, rows, node.span)
        if (outside := self._first_outside(members)) is not None:
            one = frame.take(rows[outside : outside + 1])
            raise one.place(
                self.outside(self.context.symbols.key([codes(s, one) for s in node.subscripts], 0)), node.span, 0
            )
        return members

    def _members(self, keys: Columns, frame: Frame, rows: Ints, span: Span) -> Members:
        return Members(self.space, keys, Caller(self.name, self.space.dummies, frame, rows, span))

    def _first_outside(self, members: Members) -> int | None:
        if isinstance(self.space, Grid) and least(members.keys[0]) < 0:
            return first_true(members.keys[0] < 0)
        if not self.space.tests:
            return None
        return first_true(~connect("and", [partial(logic, test) for test in self.space.tests], members.frame))

    def undefined(self, key: Key) -> Fault:
        """A member that an open domain does not have yet."""
        notes = [f"{self.name} has {counted(self.count, 'member')} so far"] if key else []
        for part, column in zip(key, self.subscripts(), strict=True):
            known = self.context.symbols.decode(column[:10_000])
            if isinstance(part, str) and part not in known:
                notes += suggestion(part, {name for name in known if isinstance(name, str)})
        return Fault("no-value", f"{member_text(self.name.partition('#')[0], key)} is not defined", None, *notes)

    def wrong_count(self, count: int) -> Fault:
        return Fault(
            "wrong-subscripts", f"{self.name} takes {counted(len(self.space.dummies), 'subscript')}, not {count}"
        )

    def outside(self, key: Key) -> Fault:
        """Says which part of the domain a key fails, and suggests a spelling."""
        domain, symbols = self.domain, self.context.symbols
        frame = Frame(self.context).bind(domain.dummies, [symbols.encode([value]) for value in key])
        notes = []
        for test in self.context.facts.membership_tests(domain):
            try:
                if logic(test, frame)[0]:
                    continue
            except Fault as fault:
                notes = [fault.message]
                break
            if test is domain.condition or not isinstance(test, ir.Member):
                notes = [f"its domain requires {test.span.text}"]
                break
            part = symbols.key([codes(component, frame) for component in test.components], 0)
            notes = [f"{tuple_text(part)} is not in {' '.join(test.set.span.text.split())}"]
            if len(part) == 1 and isinstance(part[0], str) and isinstance(known := set_value(test.set, frame), Listed):
                names = symbols.decode(known.flattened(1)[1][0][:10_000]) if known.arity else []
                notes += suggestion(part[0], (name for name in names if isinstance(name, str)))
            break
        return Fault(
            "outside-domain", f"{member_text(self.name, key)} is outside the domain of {self.name}", None, *notes
        )

    def _make(self, members: Members) -> None:
        if self.is_recursive:
            self._make_recursive(members)
            return
        if not self.context.effects.possible:
            self._define(members)
            return
        with self.context.of(Stream).taped(None):
            if not self.context.effects.interleave(self._definition()):
                self._define(members)
                return
            for some in in_order(members.frame, self._definition()):
                rows = some.rows_in(members.frame)
                caller = members.caller._replace(rows=members.caller.rows[rows])
                self._define(Members(self.space, [key[rows] for key in members.keys], caller))

    def _make_recursive(self, members: Members) -> None:
        span = members.caller.span
        if self.name in self.context.effects.recursing:
            raise Unready(self.name, members, span)
        if self._layer_place is not None:
            from mplang.engine.stores.layers import make_in_layers

            with self.context.effects.recursion_of(self.name):
                make_in_layers(self.name, self.space, self._define_missing, self._layer_place, members.keys[0], span)
            if self.index.find(members.keys).min() >= 0:
                return
        if not self._made_in_one_pass(members):
            resolve(self.context, self.name, members.all_keys(), self._maker(span))

    def _made_in_one_pass(self, members: Members) -> bool:
        return False

    @cached_property
    def _layer_place(self) -> int | None:
        from mplang.engine.stores.layers import layer_place

        return layer_place(self.declaration, self.space, self.context.effects)

    def _maker(self, span: Span) -> Callable[[Key], None]:
        """Makes a member, unless it exists."""
        encode = self.context.symbols.encode
        return lambda key: self._define_missing(self.space.keys([encode([value]) for value in key]), span)

    def _define_missing(self, keys: Columns, span: Span) -> None:
        self.prepare()
        if len(rows := true_rows(self.index.find(keys) < 0)):
            self._define(
                self._members([key.take(rows) for key in keys], Frame(self.context), np.zeros_like(rows), span)
            )

    def _add(self, keys: Columns, count: int) -> None:
        self._require_room(self.count + count)
        self.index.add(keys, count)
        if self.index.size == self.space.room:
            self.context.effects.settle(self.name)

    def _require_room(self, count: float, span: Span | None = None) -> None:
        require_within("members", count, f"{self.name.partition('#')[0]} would have {{}} members or more", span)

    def _add_data(self, subscripts: Columns, places: Places) -> Frame:
        """Add members that data supplies, and give a frame over them."""
        count = len(places.starts)
        if len(subscripts) != len(self.space.dummies):
            raise Fault("wrong-dimension", self.wrong_count(len(subscripts)).message, places.span(0))
        self._require_room(self.count + count, places.span(count - 1))
        keys = [spread(key, count) for key in self.space.keys(subscripts)]
        members = self._members(keys, Frame(self.context), np.zeros(count, np.int64), places.span(0))
        if (outside := self._first_outside(members)) is not None:
            fault = self.outside(self.context.symbols.key(subscripts, outside))
            raise Fault("data-outside-domain", fault.message, places.span(outside), *fault.notes)
        if self.count and (repeat := first_true(self.index.find(keys) >= 0)) is not None:
            raise self._repeated(subscripts, places, repeat)
        self._add(keys, count)
        self.given_count = self.count
        return self._frame_of(keys, count)

    def _require_distinct(self, subscripts: Columns, places: Places) -> None:
        count = len(places.starts)
        repeat = first_repeat(subscripts) if subscripts else 1 if count > 1 else None
        if repeat is not None:
            raise self._repeated(subscripts, places, repeat)

    def _repeated(self, subscripts: Columns, places: Places, row: int) -> Fault:
        member = member_text(self.name, self.context.symbols.key(subscripts, row))
        return Fault("duplicate-data", f"{member} is given twice", places.span(row))


def _copied(part: Any) -> Any:
    """What a store changes in place is copied, and the rest is shared."""
    if isinstance(part, list):
        return list(map(_copied, part))
    return part.copy() if isinstance(part, Growing | KeyMap | dict) else part


def stores_of(context: Context) -> Mapping[str, Store[Any]]:
    """The catalog, in full."""
    return cast("Mapping[str, Store[Any]]", context.of(Catalog))
