"""Changes to a translated problem: other bounds, fewer rows, relaxed integrality.

Each is kept by the names of its members, so that it can be made again to the problem that other data gives.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mplang import ir
from mplang.api.data.changes import change_of
from mplang.api.data.converter import Converter
from mplang.api.groups import Groups
from mplang.api.job import Job
from mplang.api.model_view import Edit, ModelView
from mplang.core.arrays import Bools, Columns, Floats, Ints, first_true, joined
from mplang.core.diagnostics import Fault
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.core.symbols import Scalar, Symbols, code_numbers, is_string, member_text
from mplang.engine.analysis.subscript_names import Subscript, SubscriptNames
from mplang.engine.matrix import plain_bounds
from mplang.engine.reusing.footprints import footprint_of
from mplang.engine.stores.host_data import Shape
from mplang.engine.stores.variables import Variable
from mplang.ir.flow import before_the_solve, statements_in
from mplang.ir.walk import descendants
from mplang.model.parts import Block
from mplang.model.problem import Problem

_OWN_ROLES = "", "always", "lower", "upper"  # of the rows that have the subscripts of their constraint
_REDUCED = "the model asks for reductions, which turn rows into bounds and remove others"


class _Listed(Shape):
    """Of rows or columns that are known only from the problem. As a set, it is for a choice among them."""

    def __init__(self, name: str, block: Block, symbols: Symbols, is_set: bool) -> None:
        self._name, self._block, self._symbols = name, block, symbols
        self.is_set, self.is_numeric, self.has_default, self.is_open = is_set, True, True, False
        self.arity, self.axes = len(block.keys) * is_set, None
        self.subscripts = [] if is_set else self.components(len(block.keys))

    def components(self, arity: int) -> list[Subscript]:
        pairs = zip(self._block.subscript_labels, self._block.keys, strict=False)
        return [Subscript(label, frozenset([label]), frozenset(), frozenset(), key) for label, key in pairs]

    def likely_arity(self) -> int:
        return self.arity

    def inside(self, subscripts: Columns) -> Bools:
        return _found(subscripts, self._block.keys) >= 0

    def outside(self, key: tuple[Scalar, ...]) -> Fault:
        return Fault("outside-domain", f"the problem has no {member_text(self._name, key)}")


def _found(keys: Columns, among: Columns) -> Ints:
    """A row of `among` for each key, or -1."""
    if len(keys) != len(among) or not len(among[0]):
        return np.full(len(keys[0]), -1)
    index = KeyIndex(among)
    return np.where((found := index.find(keys)) < 0, -1, index.first.take(found))


def bound_edits(model: ModelView, name: str, sides: Sequence[str], value: Any) -> list[Edit]:
    block, symbols = model._variables[name][0], model._problem.symbols
    job = model._live_job()
    with job.running():
        store, shape = job.session.run.stores.get(name), _Listed(name, block, symbols, is_set=False)
        is_declared = isinstance(store, Variable)
        own = Shape(store, SubscriptNames(job.session.run.program.statements)) if store and is_declared else shape
        own.is_numeric = True
        (keys, codes, _), others = change_of(name, value, symbols, own)
        if others is not None and is_string(others)[0]:
            raise Fault("not-a-number", f"a bound of {name} must be a number, not {value!r}")
        if len(codes) and (row := KeyIndex(keys).first_repeat()) is not None:
            raise Fault("duplicate-data", f"{member_text(name, symbols.key(keys, row))} is given twice")
        if store and own.is_open and len(codes) and (is_unknown := _found(keys, store.subscripts()) < 0).any():
            raise store.undefined(symbols.key(keys, int(is_unknown.argmax())))
    if others is None and not len(codes):
        return []
    values = plain_bounds(np.array(code_numbers(codes if others is None else others)))
    for side, wrong in ("lower", np.inf), ("upper", -np.inf):
        if side in sides and (values == wrong).any():
            raise Fault("bad-value", f"the {side} bound of {name} cannot be {wrong}")
    return [Edit(side, name, keys if others is None else None, values) for side in sides]


def choice_edit(model: ModelView, kind: str, name: str, members: Any) -> Edit:
    """Of some members of a constraint, to drop them, or of a variable, to relax them."""
    problem = model._unedited
    groups = _groups(problem, kind, model._declared_constraints)
    blocks = [block for block, _ in _parts(groups, name)] or [groups[name][0]]
    if members is None:
        return Edit(kind, name)
    if kind == "drop" and (logic := _logic_of(name, model._live_job().session.run.program)):
        message = f"{name} can only be dropped whole, since its logic has become rows without its subscripts"
        raise Fault("cannot-change", message, logic.span, "a condition on a parameter can switch its members off")
    if not blocks[0].keys:
        raise Fault("wrong-subscripts", f"{name} has no subscripts, so it has no members to choose from")
    count = len(blocks[0].keys)
    is_one = isinstance(members, tuple) and len(members) == count > 1 and not isinstance(members[0], tuple | list)
    members = [members] if is_one or np.isscalar(members) else members
    shape = _Listed(name, blocks[0], problem.symbols, is_set=True)
    shape.arity *= len({len(block.keys) for block in blocks}) == 1
    keys = Converter(name, members, problem.symbols)(shape).tuples
    is_known = np.any([_found(keys, block.keys) >= 0 for block in blocks], axis=0)
    if (row := first_true(~is_known)) is not None:
        raise shape.outside(problem.symbols.key(keys, row))
    return Edit(kind, name, keys)


def _logic_of(name: str, program: ir.Program) -> ir.Holds | None:
    """Other auxiliary rows only define auxiliary columns, but those of a logical constraint are the constraint."""
    inside = (inner for statement in program.statements for inner in statements_in(statement))
    own = [inner for inner in inside if isinstance(inner, ir.Constraint) and inner.name == name]
    return next((node for node in descendants(*own) if isinstance(node, ir.Holds)), None)


def _bound_in_use(program: ir.Program, name: str, side: str) -> ir.Suffix | None:
    """A model can make its own big M, as in x <= x.ub * open."""
    inside = (inner for statement in before_the_solve(program.statements) for inner in statements_in(statement))
    nodes = descendants(*(inner for inner in inside if isinstance(inner, ir.Declaration | ir.Assign)))
    return next((n for n in nodes if isinstance(n, ir.Suffix) and (n.name, n.quantity) == (name, side)), None)


def _groups(problem: Problem, kind: str, declared: Callable[[], Sequence[Block]] = tuple) -> Groups:
    if kind == "drop":
        return Groups("constraint", problem.row_blocks, problem.symbols, declared)
    return Groups("variable", problem.column_blocks, problem.symbols)


def _parts(groups: Groups, name: str, auxiliary: bool = False) -> list[tuple[Block, Any]]:
    """A constraint has a block for each of its relations."""
    own = [(b, part) for b, part in groups.values() if b.name == name and (auxiliary or b.role in _OWN_ROLES)]
    return own or ([groups[name]] if name in groups else [])


def _chosen(edit: Edit, parts: Sequence[tuple[Block, Any]]) -> Iterator[tuple[Ints, Ints]]:
    """Places in the problem, and among the edit's members. A member that the problem does not have is passed over."""
    for block, part in parts:
        places = np.arange(block.size) + (part.start or 0) if isinstance(part, slice) else part
        if edit.keys is None:
            yield places, np.zeros(block.size, np.int64)
        elif block.keys and block.size:
            found = _found(block.keys, edit.keys)
            yield places[found >= 0], found[found >= 0]


class Editor:
    """`unedited` is the problem as it was translated, and `job` is asked only where the problem cannot tell enough."""

    def __init__(self, unedited: Problem, job: Callable[[], Job]) -> None:
        self._unedited, self._job = unedited, job

    def edited(self, problem: Problem, edits: Sequence[Edit]) -> Problem:
        for edit in edits:
            change = {"drop": self._dropped, "relax": self._relaxed}.get(edit.kind, self._bounded)
            problem = change(problem, edit)
        return problem

    def _dropped(self, problem: Problem, edit: Edit) -> Problem:
        run, groups = self._job().session.run, _groups(problem, edit.kind)
        if "reduce" in run.program.reformulations:
            raise Fault("cannot-change", f"{edit.name} cannot be dropped: {_REDUCED}")
        is_logical = _logic_of(edit.name, run.program) is not None
        if is_logical and problem.replaced_products:
            raise Fault("cannot-change", f"{edit.name} cannot be dropped, since it shares rows with others")
        rows = joined([places for places, _ in _chosen(edit, _parts(groups, edit.name, is_logical))])
        return problem.only_rows(np.delete(np.arange(problem.row_count), rows))

    def _columns(self, problem: Problem, edit: Edit) -> tuple[Ints, Ints]:
        chosen = list(_chosen(edit, _parts(_groups(problem, edit.kind), edit.name)))
        return joined([places for places, _ in chosen]), joined([members for _, members in chosen])

    def _relaxed(self, problem: Problem, edit: Edit) -> Problem:
        columns = self._columns(problem, edit)[0] if edit.name else np.arange(problem.column_count)
        if problem.indicators and (at := first_true(np.isin(columns, problem.indicators.columns))) is not None:
            column = int(columns[at])
            message = f"{problem.column_label(column)} switches an indicator constraint, so it must stay binary"
            raise Fault("cannot-change", message, problem.column_span(column))
        integer = problem.integer.copy()
        integer[columns] = False
        return evolve(problem, integer=integer, implied_integer=None)

    def _bounded(self, problem: Problem, edit: Edit) -> Problem:
        assert edit.values is not None
        columns, members = self._columns(problem, edit)
        values, field = edit.values.take(members), f"column_{edit.kind}"
        bounds: Floats = getattr(problem, field).copy()
        own = getattr(self._unedited, field).take(columns)
        if len(wider := columns[values < own if edit.kind == "lower" else values > own]):
            self._require_free_of_bounds(edit.name, edit.kind, wider)
        if (semi := problem.semi_continuous) and (at := first_true(np.isin(columns, semi.columns))) is not None:
            label = problem.column_label(int(columns[at]))
            raise Fault("cannot-change", f"{label} is semi-continuous, so its bounds cannot be changed")
        bounds[columns] = values
        return evolve(problem, column_lower=bounds) if edit.kind == "lower" else evolve(problem, column_upper=bounds)

    def _require_free_of_bounds(self, name: str, side: str, columns: Ints) -> None:
        """A big M that was worked out from the old bounds would cut off what the new ones allow."""
        problem, run = self._unedited, self._job().session.run
        refusal = f"the bounds of {problem.column_label(int(columns[0]))} cannot be widened"
        advice = "make the bound a parameter of the model, and change that with `with_data`"
        if "reduce" in run.program.reformulations:
            raise Fault("cannot-change", f"{refusal}: {_REDUCED}", None, advice)
        products, indicators = problem.replaced_products, problem.indicators
        for used in [*([products.factors] if products else []), *([indicators.columns] if indicators else [])]:
            if np.isin(columns, used).any():
                raise Fault("cannot-change", f"{refusal}, since rows rely on them", None, advice)
        for statement in run.program.statements:
            if name in run.facts[statement].references and footprint_of(statement, run.facts).uses_bounds:
                raise Fault("cannot-change", f"{refusal}, since this was made linear with them", statement.span, advice)
        if bound := _bound_in_use(run.program, name, side):
            raise Fault("cannot-change", f"{refusal}, since the model has used this bound", bound.span, advice)
