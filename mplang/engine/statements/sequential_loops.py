"""Runs loops whose rounds depend on each other, one round at a time. Each statement becomes a Python closure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import repeat
from typing import TypeAlias

from mplang import ir
from mplang.core import limits
from mplang.core.arrays import first_true
from mplang.core.diagnostics import Fault
from mplang.core.files import ModelFiles
from mplang.core.symbols import Scalar, as_text
from mplang.engine.analysis.scalar_expansion import Carry
from mplang.engine.context import Context
from mplang.engine.evaluate import logic
from mplang.engine.operators.decimals import all_digits
from mplang.engine.planning.domains import expand
from mplang.engine.planning.nested_loops import TOO_MANY_TUPLES
from mplang.engine.rowwise.closures import RowCompiler
from mplang.engine.rowwise.lookahead import FEW_ROUNDS, Indices, frame_of
from mplang.engine.stores.parameters import Parameter
from mplang.engine.stores.store import stores_of
from mplang.engine.values.frame import Frame, visible
from mplang.engine.work import Work
from mplang.ir.flow import names_in, statements_in, writes

Perform: TypeAlias = Callable[[ir.Statement, Frame], None]
# Gives the jump that ended it early, if one did.
Step: TypeAlias = Callable[[Indices], ir.Jump | None]


def run_in_sequence(statement: ir.Statement, frame: Frame, perform: Perform) -> None:
    """`perform` runs the statements inside that are better done with arrays."""
    step = _Compiler(frame.context, perform).step(statement)
    for indices in _rows(frame, list(frame.bindings)):
        step(indices)


def _rows(frame: Frame, names: Sequence[str]) -> Iterator[Indices]:
    columns = [frame.symbols.decode(column) for column in frame.full_columns(names)]
    keys = zip(*columns, strict=True) if names else repeat((), frame.size)
    return (dict(zip(names, key, strict=True)) for key in keys)


def _acting_rounds(acts: ir.Expr, frame: Frame) -> Iterator[Indices]:
    """Rounds that do nothing change nothing, so the test for many can be made at once, up to the first that acts."""
    start, ahead, burst = 0, frame.size, 1
    while start < frame.size:
        idle: int | None = 0
        if frame.size - start > FEW_ROUNDS:
            with suppress(Fault):  # it may be in a round that would see other values
                idle = first_true(logic(acts, frame.slice(start, start + ahead)))
        if idle is None:
            start, ahead = start + ahead, 2 * ahead
            continue
        burst = 1 if idle > FEW_ROUNDS else 2 * burst
        yield from _rows(frame.slice(start + idle, start + idle + burst), list(frame.bindings))
        start, ahead = start + idle + burst, 4 * (idle + FEW_ROUNDS)


class _Compiler:
    def __init__(self, context: Context, perform: Perform) -> None:
        self._context, self._perform, self._value = context, perform, context.tool(RowCompiler).compiled
        self._work, self._effects = context.of(Work), context.effects
        context.went_row_by_row = True

    def step(self, statement: ir.Statement) -> Step:
        match statement:
            case ir.Jump():
                return lambda indices: statement
            case ir.If(condition):
                test, then, otherwise = (
                    self._value(condition, "b"),
                    *map(self._block, (statement.then, statement.otherwise)),
                )
                return lambda indices: then(indices) if test(indices) else otherwise(indices)
            case Carry():
                return self._carry(statement)
            case ir.While():
                return self._while(statement)
            case ir.Loop() if not self._context.dependencies.only_looks(statement):
                return self._loop(statement)
            case ir.Assign(target) if isinstance(store := stores_of(self._context)[target.name], Parameter):
                return self._assign(statement, store)
            case ir.Print(ir.Domain((), None), ir.Literal("%s\n"), (line,), None):
                text, files = self._value(line), self._context.of(ModelFiles)
                spelled = all_digits if self._context.conventions.all_digits else as_text
                return lambda indices: files.print(spelled(text(indices)) + "\n")
        return lambda indices: self._perform(statement, self._frame(indices))

    def _frame(self, indices: Indices) -> Frame:
        return frame_of(list(indices), [tuple(indices.values())], self._context)

    def _block(self, statements: Sequence[ir.Statement]) -> Step:
        steps = list(map(self.step, statements))

        def block(indices: Indices) -> ir.Jump | None:
            for step in steps:
                if jump := step(indices):
                    return jump
            return None

        return steps[0] if len(steps) == 1 else block

    def _assign(self, statement: ir.Assign, store: Parameter) -> Step:
        value = self._value(statement.value, "n" if store.declaration.numeric else "v")
        key_of, steps = (
            self._context.tool(RowCompiler).compiled_key(statement.target.subscripts),
            1 + len(statement.target.subscripts),
        )

        def assign(indices: Indices) -> None:
            self._work.steps += steps
            if type(result := value(indices)) is str:
                self._work.characters(len(result))
            try:
                store.assign_one(key_of(indices), result)
            except Fault as fault:
                fault.at(statement.target.span).indices = fault.indices or visible(indices.items())
                raise

        return assign

    def _carry(self, carry: Carry) -> Step:
        old = ir.Reference(carry.name, span=carry.span)
        new = ir.Add((old, carry.value), (False, False), span=carry.span) if carry.accumulates else carry.value
        values = {carry.after: self._value(new)} | ({carry.before: self._value(old)} if carry.accumulates else {})
        body = self._block(carry.body)
        return lambda indices: body(indices | {name: value(indices) for name, value in values.items()})

    def _while(self, statement: ir.While) -> Step:
        test, body = self._value(statement.condition, "b"), self._block(statement.body)

        def loop(indices: Indices) -> ir.Jump | None:
            last = self._work.steps + limits.current().steps
            while test(indices):
                self._work.steps += 1
                if self._work.steps > last:
                    raise limits.exceeded("steps", "this loop has not come to an end", statement.span)
                if (jump := body(indices)) and (jump.leaves or jump.label != statement.label):
                    return None if jump.label == statement.label else jump
            return None

        return loop

    def _loop(self, statement: ir.Loop) -> Step:
        body, rounds = self._block(statement.body), self._rounds(statement)
        is_wide = self._is_wide(statement) if self._context.dependencies.as_frame(statement) else None

        def loop(indices: Indices) -> ir.Jump | None:
            if is_wide and is_wide(indices):
                self._perform(statement, self._frame(indices))
                return None
            for inner in rounds(indices):
                self._work.steps += 1
                if (jump := body(inner)) and (jump.leaves or jump.label != statement.label):
                    return None if jump.label == statement.label else jump
            return None

        return loop

    def _is_wide(self, loop: ir.Loop) -> Callable[[Indices], bool]:
        counted = self._counted(loop.domain.entries[0]) if len(loop.domain.entries) == 1 else None
        if counted is None or not all(isinstance(inner, ir.Assign | ir.If) for inner in list(statements_in(loop))[1:]):
            return lambda indices: True
        return lambda indices: len(counted(indices)) > FEW_ROUNDS

    def _counted(self, entry: ir.Entry) -> Callable[[Indices], range] | None:
        """Where the entry counts through integers, a quick way to them."""
        members = entry.set
        if not (
            isinstance(members, ir.Range) and members.style == "integer" and isinstance(entry.pattern[0], ir.Dummy)
        ):
            return None
        if not (isinstance(members.step, ir.Literal) and members.step.value in (1, -1)) or self._effects.draws(entry):
            return None
        start, stop, step = self._value(members.start, "n"), self._value(members.stop, "n"), int(members.step.value)

        def counted(indices: Indices) -> range:
            first, last = start(indices), stop(indices)
            if not (first.is_integer() and last.is_integer() and max(abs(first), abs(last)) < 2**31):
                next(expand(ir.Domain((entry,), span=entry.span), self._frame(indices)))  # which raises the fault
            rounds = range(int(first), int(last) + step, step)
            limits.require_within("tuples", len(rounds), TOO_MANY_TUPLES, entry.span)
            return rounds

        return counted

    def _rounds(self, loop: ir.Loop) -> Callable[[Indices], Iterator[Indices]]:
        """A set is evaluated as its loop begins, and the condition as each round does."""
        domain, changed = loop.domain, writes(loop)
        levels = [self._members(entry) for entry in domain.entries]
        test = self._value(domain.condition, "b") if domain.condition else None

        def stepwise(indices: Indices, depth: int = 0) -> Iterator[Indices]:
            if depth < len(levels) - 1:
                for inner in levels[depth](indices):
                    yield from stepwise(inner, depth + 1)
            else:
                inners = levels[depth](indices) if levels else iter([indices])
                yield from filter(test, inners) if test else inners

        def planned(indices: Indices) -> Iterator[Indices]:
            for chunk in expand(domain, self._frame(indices)):
                yield from _rows(chunk, list(chunk.bindings))

        def sifted(indices: Indices) -> Iterator[Indices]:
            for chunk in expand(domain, self._frame(indices)):
                yield from _acting_rounds(acts, chunk)

        guards = [inner.condition for inner in loop.body if isinstance(inner, ir.If) and not inner.otherwise]
        acts = ir.Connective("or", tuple(guards), span=loop.span)
        is_steady = names_in(domain).isdisjoint(changed) and not self._effects.draws(domain)
        can_jump = any(isinstance(inner, ir.Jump) for inner in statements_in(loop))
        if (
            is_steady
            and not can_jump
            and len(levels) > 1
            and len(guards) == len(loop.body)
            and self._effects.is_pure(acts)
        ):
            return sifted
        return planned if is_steady and not can_jump and (test or len(levels) > 1) else stepwise

    def _members(self, entry: ir.Entry) -> Callable[[Indices], Iterator[Indices]]:
        domain = ir.Domain((entry,), span=entry.span)
        if counted := self._counted(entry):
            (name,) = domain.dummies
            return lambda indices: ({**indices, name: value} for value in map(float, counted(indices)))

        def members(indices: Indices) -> Iterator[dict[str, Scalar]]:
            for chunk in expand(domain, self._frame(indices)):
                yield from _rows(chunk, list(chunk.bindings))

        return members
