"""Evaluates one row at a time, for recursion and for interleaved random draws.

An expression of plain values becomes a Python closure over the operator table. Any part that cannot is
handed to the array evaluators with a frame of one row.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mplang import ir
from mplang.core.arrays import Ints, spread
from mplang.core.diagnostics import Fault
from mplang.core.source import Span
from mplang.core.symbols import Scalar, as_text, member_text
from mplang.engine.catalog import Catalog, Declared, Mirrored
from mplang.engine.context import Context
from mplang.engine.evaluate import Interleaved, Value, array, at_once, evaluate, evaluator, merge, set_value
from mplang.engine.expressions.memos import is_steady
from mplang.engine.operators import OPERATORS, as_number
from mplang.engine.operators.random_streams import Stream
from mplang.engine.operators.table import finite
from mplang.engine.rowwise.code_generation import generated
from mplang.engine.rowwise.draw_order import arrange_draws
from mplang.engine.rowwise.lookahead import FOLDS, QUANTIFIERS, Compiled, Indices, as_loop, with_lookahead
from mplang.engine.values.frame import Frame, Key, needed_note, visible
from mplang.engine.values.sets import Listed, Progression
from mplang.engine.work import Work

_CONVERSIONS: dict[str, tuple[type, Callable[[Any], Any]]] = {
    "n": (float, as_number),
    "t": (str, as_text),
    "b": (bool, lambda value: as_number(value) != 0),
}


class RowCompiler:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._is_loose = not (context.conventions.exact or context.conventions.typed)  # only arrays see to those
        self._compiled: dict[tuple[ir.Expr, str], Compiled] = {}

    def evaluate(self, node: ir.Expr, frame: Frame) -> Value:
        """Rows go one at a time until the node's effects no longer interleave, and the rest together."""
        context, is_plain = self._context, self._is_plain(node)
        names = list(context.facts[node].free)
        columns = [context.symbols.decode(spread(frame.column(name), frame.size)) for name in names if is_plain]
        results: list[Any] = []
        for row in range(frame.size):
            if row % 64 == 0 and not context.effects.interleave_inside(node):
                break
            context.note_row_by_row()
            if is_plain:
                results.append(
                    self.compiled(node)({name: column[row] for name, column in zip(names, columns, strict=True)})
                )
            else:
                results.append(evaluate(node, frame.slice(row, row + 1)))
        done, rest = np.arange(len(results)), np.arange(len(results), frame.size)
        parts: list[tuple[Ints, Value]] = (
            [(done, context.symbols.array(results))] if is_plain else list(zip(done[:, None], results, strict=True))
        )
        return merge([*parts, (rest, evaluate(node, frame.take(rest)))] if len(rest) else parts, node.span, frame)

    def _declared(self, name: str) -> Declared:
        return self._context.of(Catalog)[name]

    def _is_plain(self, node: ir.Expr) -> bool:
        if isinstance(node, ir.Choice):
            return self._is_plain(node.then) and self._is_plain(node.otherwise)
        if isinstance(node, ir.Reference):
            return isinstance(self._declared(node.name), Mirrored)
        gives_value = isinstance(node, ir.Literal | ir.Index | ir.Call | ir.Add | ir.Connective | ir.Member | ir.Reduce)
        return gives_value and not self._context.facts.has_variables(node)

    def compiled(self, node: ir.Expr, kind: str = "v") -> Compiled:
        """The node as a function of its dummies, converted as the operator table's letter `kind` says."""
        if (node, kind) not in self._compiled:
            careful = self.closure(node, kind)
            self._compiled[node, kind] = (
                generated(node, kind, careful, self.closure, self._context) if self._is_loose else careful
            )
        return self._compiled[node, kind]

    def compiled_key(self, nodes: Sequence[ir.Expr]) -> Compiled:
        """Gives the tuple of their values."""
        parts = list(map(self.closure, nodes))

        def careful(indices: Indices) -> Key:
            return tuple([part(indices) for part in parts])

        return generated(nodes, "v", careful, self.closure, self._context) if self._is_loose else careful

    def closure(self, node: ir.Expr, kind: str = "v") -> Compiled:
        function = self._compile(node)
        return _converted(function, kind, node.span) if kind in _CONVERSIONS else function

    def _compile(self, node: ir.Expr) -> Compiled:
        match node:
            case ir.Literal(value):
                return lambda indices: value
            case ir.Index(name):
                return lambda indices: indices[name]
            case ir.Choice():
                test, then, otherwise = (
                    self.closure(node.condition, "b"),
                    *map(self.closure, (node.then, node.otherwise)),
                )
                return lambda indices: then(indices) if test(indices) else otherwise(indices)
            case ir.Connective(connective, operands):
                tests, fold = [self.closure(operand, "b") for operand in operands], any if connective == "or" else all
                return lambda indices: fold(test(indices) for test in tests)
            case ir.Add(terms, subtracted) if self._is_loose:
                signs = [-1.0 if minus else 1.0 for minus in subtracted]
                kinds = ["n"] * len(terms)
                return self._applied(node, terms, kinds, lambda *values: _signed_sum(signs, values))
            case ir.Call(name, arguments) if self._is_loose:
                operator, stream = OPERATORS[name], self._context.of(Stream)
                function = (lambda *values: operator.scalar(stream, *values)) if operator.draws else operator.scalar
                kinds = list(map(operator.kind, range(len(arguments))))
                return self._applied(node, arguments, kinds, function)
            case ir.Reference(name) if self._is_loose and isinstance(store := self._declared(name), Mirrored):
                return self._reference(node, store)
            case ir.Member(_, ir.Known(name)) if self._is_loose:
                if isinstance(given := self._context.of(Catalog).get(name), Mirrored):
                    return self._is_known(node, given)
            case ir.Member(_, members) if self._is_loose and self._is_fixed(members):
                return self._member(node)
            case ir.Reduce(name) if self._is_loose and (name in FOLDS or name in QUANTIFIERS):
                return self._reduction(node)
        return self._through_arrays(node)

    def _reduction(self, node: ir.Reduce) -> Compiled:
        context, alone, condition = self._context, self._through_arrays(node), node.domain.condition
        if is_steady(node, context):
            return with_lookahead(node, alone, context)
        if context.effects.within(node) or not all(is_steady(entry, context) for entry in node.domain.entries):
            return alone
        body = self.compiled(node.body, "b" if node.operator in QUANTIFIERS else "n")
        return as_loop(node, self.compiled(condition, "b") if condition else None, body, alone, context)

    def _applied(
        self, node: ir.Add | ir.Call, operands: Sequence[ir.Expr], kinds: list[str], function: Callable[..., Any]
    ) -> Compiled:
        order = self._context.order.of_operands(node)
        parts, span = [(place, self.closure(operands[place], kinds[place])) for place in order], node.span

        def applied(indices: Indices) -> Any:
            values = [None] * len(parts)
            for place, part in parts:
                values[place] = part(indices)
            try:
                return function(*values)
            except Fault as fault:
                raise _placed(fault, span, indices) from None

        return applied

    def _reference(self, node: ir.Reference, store: Mirrored) -> Compiled:
        key_of, mirror = self.compiled_key(node.subscripts), store.mirror
        names = [f"#{place}" for place in range(len(node.subscripts))]
        from_arrays = self._through_arrays(ir.member_at(node.name, names, node.span))

        def reference(indices: Indices) -> Any:
            key = key_of(indices)
            value = mirror.get(key)
            if value is not None:
                return value
            try:
                value = store.member(key, node.span)
                return from_arrays(dict(zip(names, key, strict=True))) if value is None else value
            except Fault as fault:
                if fault.span not in (None, node.span):
                    fault.notes.append(needed_note(member_text(node.name, key), node.span, indices.items()))
                    raise
                raise _placed(fault, node.span, indices) from None

        return reference

    def _is_known(self, node: ir.Member, store: Mirrored) -> Compiled:
        """In a loop that adds members, the arrays would be indexed anew for each round."""
        key_of, names = self.compiled_key(node.components), [f"#{place}" for place in range(len(node.components))]
        parts = tuple(ir.Index(name, span=node.span) for name in names)
        from_arrays = self._through_arrays(ir.Member(parts, node.set, span=node.span))

        def is_known(indices: Indices) -> Any:
            found = store.knows(key := key_of(indices))
            return from_arrays(dict(zip(names, key, strict=True))) if found is None else found

        return is_known

    def _is_fixed(self, node: ir.Expr) -> bool:
        facts = self._context.facts[node]
        varies = facts.free or facts.draws or not self._context.dependencies.assigned.isdisjoint(facts.references)
        return isinstance(node, ir.Reference | ir.Range | ir.Tuples) and not varies

    def _member(self, node: ir.Member) -> Compiled:
        key_of = self.compiled_key(node.components)
        tests: list[Callable[[tuple[Scalar, ...]], bool]] = []

        def member(indices: Indices) -> bool:
            key = key_of(indices)
            if not tests:
                tests.append(self._membership(node.set))
            return tests[0](key)

        return member

    def _membership(self, node: ir.Expr) -> Callable[[tuple[Scalar, ...]], bool]:
        value, symbols = set_value(node, Frame(self._context)), self._context.symbols
        if isinstance(value, Listed):
            return frozenset(zip(*map(symbols.decode, value.as_table().columns), strict=True)).__contains__
        if not isinstance(value, Progression):
            return lambda key: bool(value.contains([symbols.encode([part]) for part in key])[0])
        start, step, count = value.start.item(), value.step.item(), value.count.item()

        def in_range(key: tuple[Scalar, ...]) -> bool:
            if isinstance(key[0], str) or not -1 < (rank := (key[0] - start) / step) < count:
                return False
            rank = math.floor(rank + 0.5)
            return bool(0 <= rank < count and start + rank * step == key[0])

        return in_range

    def _through_arrays(self, node: ir.Expr) -> Compiled:
        context = self._context
        names = sorted(context.facts[node].free)

        def through_arrays(indices: Indices) -> Any:
            context.of(Work).frame()
            frame = Frame(context).bind(names, [context.symbols.array([indices[name]]) for name in names])
            return context.symbols.value(array(node, frame))

        return through_arrays


@evaluator(Interleaved)
def _interleaved(node: ir.Expr, frame: Frame) -> Value:
    return at_once(node, frame) if arrange_draws(node, frame) else frame.context.tool(RowCompiler).evaluate(node, frame)


def _signed_sum(signs: list[float], values: tuple[float, ...]) -> float:
    total = 0.0
    for sign, value in zip(signs, values, strict=True):
        total += sign * value
    return finite(total)


def _converted(function: Compiled, kind: str, span: Span) -> Compiled:
    wanted, convert = _CONVERSIONS[kind]

    def converted(indices: Indices) -> Any:
        value = function(indices)
        if type(value) is wanted:
            return value
        try:
            return convert(value)
        except Fault as fault:
            raise _placed(fault, span, indices) from None

    return converted


def _placed(fault: Fault, span: Span, indices: Indices) -> Fault:
    fault.at(span).indices = visible(indices.items())
    return fault
