"""A model with its data, run. Fall-backs take their values from here."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np

from mplang import ir
from mplang.converting.analysis.versions import version_ends
from mplang.converting.procedures import Opaque
from mplang.core.arrays import Columns, joined, joined_columns, spread
from mplang.core.diagnostics import Fault
from mplang.core.files import ModelFiles
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.engine.evaluate import codes, evaluator, logic, set_value
from mplang.engine.planning.domains import expand
from mplang.engine.run import Run
from mplang.engine.session import Hooks, Session
from mplang.engine.stores.host_data import Content, content_of, take_host_data
from mplang.engine.stores.store import Store
from mplang.engine.stores.variables import Variable
from mplang.engine.values.frame import Frame
from mplang.ir import flow
from mplang.ir.build import indices
from mplang.ir.flow import before_the_solve
from mplang.ir.scopes import Scope


@evaluator(Opaque)
def _opaque(node: Opaque, frame: Frame) -> NoReturn:
    raise Fault("cannot-convert", node.reason, node.span)


class Instance:
    def __init__(
        self, program: ir.Program, files: ModelFiles, seed: int | None, data: Mapping[str, Content] | None = None
    ) -> None:
        self.program, self.data = program, data or {}
        self.warnings: list[Fault] = []
        # The values of a name that changes, after each statement that ends one of its versions.
        self.snapshots: dict[tuple[ir.Statement, str], Content] = {}
        self._ends = version_ends(before_the_solve(program.statements))
        hooks = Hooks(self.warnings.append, lambda *_: None, lambda timing: self._after(timing.statement))
        session = Session(program, files, seed, {}, hooks, False)
        self.run = session.run
        _supply(self.run, self.data)
        self.problem = session.problem()

    def _after(self, statement: ir.Statement) -> None:
        for name in (name for name in flow.writes(statement) if (statement, name) in self._ends):
            store = self.run.stores[name]
            content = Content([joined([])] * len(store.space.dummies), joined([]))
            with suppress(Fault):  # an infinite set has no list of members
                content = content if isinstance(store, Variable) else _stored(store)
            keys, tuples = ([column.copy() for column in part] for part in (content.keys, content.tuples))
            self.snapshots[statement, name] = Content(keys, content.values.copy(), tuples)

    def size_of(self, domain: ir.Domain) -> int | None:
        return size_of(domain, self.run)

    def stored(self, name: str) -> Content:
        """The members that were given or have been worked out."""
        return _stored(self.run.stores[name])

    def evaluated(self, name: str) -> Content:
        return evaluated(self.run.stores[name])


def size_of(domain: ir.Domain, run: Run) -> int | None:
    """None if it cannot be evaluated."""
    try:
        return sum(chunk.size for chunk in expand(domain, Frame(run.context)))
    except Fault:
        return None


def evaluated(store: Store[Any]) -> Content:
    """All the members; or, if some have no value, those that the model needed."""
    try:
        return content_of(store)
    except Fault:
        return _stored(store)


def lazy_run(program: ir.Program, statements: Sequence[ir.Statement], data: Mapping[str, Content]) -> Run:
    """Of declarations, in the conventions of a program. Nothing is worked out until it is asked for."""
    program = evolve(program, statements=tuple(statements), data={})
    run = Run(program, ModelFiles(None, None, {}), None, lambda _: None)
    _supply(run, data)
    return run


def values_in(scope: Scope, dummies: Sequence[str], node: ir.Expr, is_set: bool, run: Run) -> Content:
    """The value of an expression for each of the tuples that some dummies take in a scope."""
    frames = [Frame(run.context)]
    for part in scope:
        if isinstance(part, ir.Entry):
            frames = [chunk for frame in frames for chunk in expand(ir.Domain((part,), span=part.span), frame)]
        else:
            frames = [kept for frame in frames if (kept := frame.where(logic(part, frame))).size]
    keys = joined_columns([frame.full_columns(dummies) for frame in frames], len(dummies))
    keys = [key.take(KeyIndex(keys).first) for key in keys]
    count = len(keys[0]) if keys else min(len(frames), 1)
    return _content(node, is_set, keys, Frame(run.context, count).bind(dummies, keys))


def _stored(store: Store[Any]) -> Content:
    keys, dummies, declaration = store.subscripts(), store.space.dummies, store.declaration
    member = ir.Reference(store.name, indices(dummies, declaration), span=declaration.span)
    frame = Frame(store.context, store.count).bind(dummies, keys)
    return _content(member, isinstance(declaration, ir.SetDeclaration), keys, frame)


def _content(node: ir.Expr, is_set: bool, keys: Columns, frame: Frame) -> Content:
    if not frame.size:
        return Content(keys, joined([]))
    if not is_set:
        return Content(keys, spread(codes(node, frame), frame.size))
    owners, columns = set_value(node, frame).listed.flattened(frame.size)
    return Content(keys, np.bincount(owners, minlength=frame.size), columns)


def _supply(run: Run, data: Mapping[str, Content]) -> None:
    suppliers = {name: lambda _, name=name: data[name] for name in data.keys() & run.stores.keys()}
    take_host_data(run.context, suppliers, run.program)
