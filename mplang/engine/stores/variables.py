"""Variables. A member gets a provisional column when it is first referenced."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mplang import ir
from mplang.core.arrays import Columns, Floats, Growing, Ints, first_true, item, spread
from mplang.core.keys import KeyMap
from mplang.core.source import Span
from mplang.core.symbols import member_text, shown
from mplang.engine.context import Context
from mplang.engine.evaluate import Value, logic, number
from mplang.engine.matrix import BINARY, CONTINUOUS, INTEGER, Matrix
from mplang.engine.planning.domains import expand
from mplang.engine.stores.members import Members
from mplang.engine.stores.spaces import Grid
from mplang.engine.stores.store import Store
from mplang.engine.values.frame import Frame, Key
from mplang.engine.values.linear_forms import ONE, Linear, Terms
from mplang.engine.values.sets import SetTable

_KINDS = {"continuous": CONTINUOUS, "integer": INTEGER, "binary": BINARY}
_NONE = Growing(np.float64)  # which stays empty


class Variable(Store[ir.VariableDeclaration]):
    def __init__(self, declaration: ir.VariableDeclaration, context: Context) -> None:
        super().__init__(declaration, context)
        self._columns = Growing(np.int32)
        self._kind = _KINDS[declaration.type]
        self.known_columns: dict[Key, int] = {}  # of some members, for rows that are written out
        self.priorities = Growing(np.float64) if declaration.priority else _NONE
        self.starts = Growing(np.float64) if declaration.start else _NONE

    @cached_property
    def index(self) -> KeyMap:
        index = KeyMap(self.space.width, self.space.room)
        if self._columns.size:  # from `plain_column`, whose member seldom has to be found this way
            index.add(self.space.keys([]), 1)
        return index

    @property
    def columns(self) -> Ints:
        return self._columns.values

    def value(self, node: ir.Reference, frame: Frame) -> Value:
        numbers = self.numbers(node, frame)
        return Linear([Terms(None, spread(self.columns.take(numbers), frame.size), ONE)])

    def quantity(self, node: ir.Suffix, frame: Frame) -> Floats:
        numbers = self.numbers(node, frame)
        matrix, columns = self.context.of(Matrix), self.columns.take(numbers)
        is_used = matrix.final_columns.take(columns, mode="clip") >= 0
        if node.quantity == "used":
            return is_used.astype(np.float64)
        values = matrix.column_quantity(node.quantity, columns)
        if node.quantity == "value" and self.context.conventions.keeps_starts and not is_used.all():
            starts = self.starts.values.take(numbers) if self.starts.size else 0.0
            (lower, upper), is_whole = matrix.bounds(columns), matrix.column_kinds.values.take(columns) != CONTINUOUS
            lower, upper = np.where(is_whole, np.ceil(lower), lower), np.where(is_whole, np.floor(upper), upper)
            return np.where(is_used, values, np.clip(starts, lower, upper))
        return values

    def column_label(self, column: int) -> str | None:
        member = first_true(self.columns == column)
        return None if member is None else member_text(self.name, self.context.symbols.key(self.subscripts(), member))

    def defined_on(self, numeric: bool) -> list[tuple[slice, SetTable]] | None:
        if not isinstance(self.space, Grid) or self.space.tests or self.name in self.context.dependencies.assigned:
            return None
        return self.space.factors if all(map(_is_number, self._definition())) else None

    def complete(self, span: Span) -> None:
        """Members whose attributes are all alike can wait until they are used, but one is checked now."""
        if self.plain_column() is not None:
            return
        if not all(map(_is_number, self._definition())):
            super().complete(span)
        elif some := next(expand(self.domain, Frame(self.context)), None):
            self.numbers(ir.member_at(self.name, self.space.dummies, span), some.slice(0, 1))

    def plain_column(self) -> int | None:
        """Of a variable without subscripts. It is made if it has nothing but numbers for bounds, or else is None."""
        d, context = self.declaration, self.context
        if d.domain.entries or d.domain.condition or d.priority or d.start or d.relaxed:
            return None
        if self._columns.size:
            return int(self.columns[0])
        if "index" in vars(self) or context.effects.possible or d.name in context.dependencies.assigned:
            return None
        lower, upper = _plain_number(d.lower or d.fixed, -np.inf), _plain_number(d.fixed or d.upper, np.inf)
        if lower is None or upper is None or (context.conventions.wary and not self._are_sound(lower, upper)):
            return None
        self._columns.append(column := context.of(Matrix).add_column(lower, upper, self._kind))
        return column

    def _are_sound(self, lower: float, upper: float) -> bool:
        """Whether `_checked` would have nothing to say."""
        are_whole = all(math.isinf(bound) or bound.is_integer() for bound in (lower, upper))
        return lower <= upper and lower < np.inf and upper > -np.inf and (are_whole or self._kind == CONTINUOUS)

    def columns_of(self, keys: Columns, span: Span) -> Ints:
        """Of distinct members that are inside the domain. Those that are missing are made, in this order."""
        self._define_missing(keys, span)
        return self.columns.take(self.index.find(keys))

    def introduce(self, statement: ir.Introduce, frame: Frame) -> None:
        matrix, target, known = self.context.of(Matrix), statement.target, self.count
        lower = number(statement.lower, frame) if statement.lower else np.array([-np.inf])
        upper = number(statement.upper, frame) if statement.upper else np.array([np.inf])
        numbers = self._claimed(target, self._find(target, frame)[0], frame)
        if (row := first_true(numbers != np.arange(known, known + frame.size))) is not None:
            member = member_text(
                self.name, self.context.symbols.key([key.take(numbers) for key in self.subscripts()], row)
            )
            self.context.warn(
                frame.fault("redefined", f"{member} is defined again, and the last one counts", target.span, row)
            )
        self._columns.extend(
            matrix.add_columns(self.count - known, lower[:1], upper[:1], CONTINUOUS), self.count - known
        )
        columns = self.columns.take(numbers)
        matrix.column_lower.values[columns], matrix.column_upper.values[columns] = lower, upper
        matrix.column_kinds.values[columns] = _KINDS[statement.type]
        self.context.changed(self.name)

    def _definition(self) -> Sequence[ir.Expr]:
        d = self.declaration
        return list(filter(None, [d.lower, d.upper, d.fixed, d.priority, d.start, d.relaxed]))

    def _define(self, members: Members) -> None:
        def attribute(node: ir.Expr | None, absent: float) -> Floats:
            if node is None:
                return np.array([absent])
            return number(node, Frame(self.context) if _is_number(node) else members.frame)

        if self._is_assigned:
            raise members.placed(self.undefined(members.key(0)))
        declaration = self.declaration
        lower = attribute(declaration.lower or declaration.fixed, -np.inf)
        upper = lower if declaration.fixed else attribute(declaration.upper, np.inf)
        if self.context.conventions.wary:
            lower, upper = self._checked(lower, upper, members)
        if declaration.priority:
            priorities = attribute(declaration.priority, 0)
            self.priorities.extend(whole_priorities(priorities, declaration.priority.span, members.frame), members.size)
        if declaration.start:
            self.starts.extend(attribute(declaration.start, 0), members.size)
        is_relaxed = logic(declaration.relaxed, members.frame) if declaration.relaxed else None
        self._add(members.keys, members.size)
        columns = self.context.of(Matrix).add_columns(members.size, lower, upper, self._kind)
        self._columns.extend(columns, members.size)
        if is_relaxed is not None:
            self.context.of(Matrix).column_kinds.values[columns[spread(is_relaxed, members.size)]] = CONTINUOUS

    def _checked(self, lower: Floats, upper: Floats, members: Members) -> tuple[Floats, Floats]:
        declaration, bounds = self.declaration, [lower, upper]
        for side, (node, whole) in enumerate([(declaration.lower, np.ceil), (declaration.upper, np.floor)]):
            rounded = whole(bounds[side])
            if node and self._kind != CONTINUOUS and (row := first_true(rounded != bounds[side])) is not None:
                message = f"{self.name} is integer, so {shown(bounds[side][row])} is rounded to {shown(rounded[row])}"
                self.context.warn(
                    members.frame.fault(("rounded-lower", "rounded-upper")[side], message, node.span, row)
                )
                bounds[side] = rounded
        if (row := first_true((bounds[0] > bounds[1]) | (bounds[0] == np.inf) | (bounds[1] == -np.inf))) is not None:
            low, high = (shown(item(bound, row)) for bound in bounds)
            message = (
                f"no value of {member_text(self.name, members.key(row))} is both at least {low} and at most {high}"
            )
            raise members.frame.fault("crossed-bounds", message, declaration.span, row)
        return bounds[0], bounds[1]


def whole_priorities(values: Floats, span: Span, frame: Frame) -> Floats:
    if (row := first_true(values != np.floor(values))) is not None:
        message = f"a priority must be an integer, so {shown(values[row])} is ignored"
        frame.warn(frame.fault("fractional-priority", message, span, row))
    return np.where(values == np.floor(values), values, 0)


def _is_number(node: ir.Expr) -> bool:
    return isinstance(node, ir.Literal) and not isinstance(node.value, str)


def _plain_number(node: ir.Expr | None, absent: float) -> float | None:
    if isinstance(node, ir.Call) and node.operator == "negate":
        value = _plain_number(node.arguments[0], absent)
        return None if value is None else -value
    return absent if node is None else node.value if type(node) is ir.Literal and type(node.value) is float else None
