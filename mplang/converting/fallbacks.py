"""What is done with a statement that the target cannot say, from the least drastic step to the most."""

import sys
from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from mplang import ir
from mplang.converting.analysis.sorts import as_texts
from mplang.converting.draft import REPORTS, Definition, Draft, Omitted, Opaque, Unsupported, Validation
from mplang.converting.flat import Flat
from mplang.converting.instance import Instance, evaluated
from mplang.core.arrays import Columns, Ints
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.symbols import number_codes
from mplang.engine.matrix import CONTINUOUS
from mplang.engine.stores.host_data import Content
from mplang.engine.stores.variables import Variable
from mplang.ir.build import changed, indices, literal, over

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")
_Result: TypeAlias = Sequence[ir.Statement]
FallbackStep: TypeAlias = Callable[[Any, Unsupported, Draft, Flat | None], _Result]


class Fallback(NamedTuple):
    """How many of the ways to carry a statement over have failed, and why the first and the last did."""

    failures: int
    why: Unsupported
    last: Unsupported


def after_failure(fallback: Fallback | None, why: Unsupported) -> Fallback:
    return Fallback(fallback.failures + 1, fallback.why, why) if fallback else Fallback(1, why, why)


def fewest(
    chosen: dict[_Key, _Value], will_do: Callable[[dict[_Key, _Value]], bool], most_trials: int
) -> dict[_Key, _Value]:
    """Halves are taken out, and then quarters and so on, for as long as that is quick."""
    waiting = [list(chosen)]
    for keys in islice(waiting, most_trials):
        fewer = {key: value for key, value in chosen.items() if key not in keys}
        if fewer and will_do(fewer):
            chosen = fewer
        elif len(keys) > 1:
            waiting += keys[: len(keys) // 2], keys[len(keys) // 2 :]
    return chosen


def steps_for(statement: ir.Statement, is_helper: bool) -> Sequence[FallbackStep]:
    if isinstance(statement, Definition):
        return [_as_data, _with_own_keys, _left_out][: 2 if is_helper else 3]
    if is_helper:
        return []
    if isinstance(statement, ir.VariableDeclaration):
        return [_bounds_as_data, _single_variables]
    if isinstance(statement, ir.Constraint | ir.Objective):
        return [_expanded]
    return [_omitted] if isinstance(statement, (*REPORTS, ir.FunctionDeclaration)) else []


def _instance(why: Unsupported, draft: Draft) -> Instance:
    if draft.instance is None:
        raise why
    return draft.instance


def _shown(statement: ir.Statement) -> str:
    return getattr(statement, "name", "this").replace("#", "_")


def _values(statement: Definition, why: Unsupported, draft: Draft) -> Content:
    instance, name = _instance(why, draft), statement.name
    if name in draft.data and (isinstance(statement.formula, Opaque) or not (statement.formula or statement.default)):
        return draft.data[name]
    try:
        if name in instance.run.stores and name not in draft.reworked:
            return as_texts(name, instance.evaluated(name), draft)
        draft.register(statement)
        return evaluated(draft.lazy_run().stores[name])
    except Fault:
        raise why from None


def _without_checks(statement: Definition) -> Definition:
    is_set = isinstance(statement, ir.SetDeclaration)
    return changed(statement, within=()) if is_set else changed(statement, restrictions=())


def _as_data(statement: Definition, why: Unsupported, draft: Draft, flat: Flat | None) -> _Result:
    content = _values(statement, why, draft)
    if not len(content.values):
        raise why
    draft.note("as-data", f"{why.reason}, so {_shown(statement)} is written out as data", why.span, is_loss=True)
    result = draft.with_data(_without_checks(statement), content)
    if isinstance(statement.formula, Opaque):
        draft.register(result := evolve(result, default=statement.default))
    return [result]


def _keys(name: str, keys: Columns, like: ir.Declaration, draft: Draft) -> ir.Domain:
    """A domain of just these subscripts."""
    once = ir.Domain(span=like.span)
    members = ir.SetDeclaration(draft.fresh(name.partition("#")[0], "index"), once, len(keys), span=like.span)
    draft.add(draft.with_data(members, Content([], np.array([len(keys[0])]), keys)))
    return over(draft.dummies(len(keys)), ir.Reference(members.name, span=like.span))


def _with_own_keys(statement: Definition, why: Unsupported, draft: Draft, flat: Flat | None) -> _Result:
    content = _values(statement, why, draft)
    if not content.keys or not len(content.values):
        raise why
    draft.note("as-data", f"{why.reason}, so {_shown(statement)} is written out as data", why.span, is_loss=True)
    domain = _keys(statement.name, content.keys, statement, draft)
    return [draft.with_data(evolve(_without_checks(statement), domain=domain), content)]


def _left_out(statement: Definition, why: Unsupported, draft: Draft, flat: Flat | None) -> _Result:
    _instance(why, draft)
    draft.left_out.add(statement.name)
    if not (statement.formula or statement.default or statement.name in draft.data):
        return [
            Omitted(f"{statement.name} has no value and is not used, so it is left out", False, span=statement.span)
        ]
    return [Omitted(f"{why.reason}, so {_shown(statement)} is left out", span=statement.span)]


def _bounds_as_data(statement: ir.VariableDeclaration, why: Unsupported, draft: Draft, flat: Flat | None) -> _Result:
    run, span = _instance(why, draft).run, statement.span
    store = run.stores.get(statement.name)
    if not isinstance(store, Variable) or not store.count:
        raise why
    is_integer = run.matrix.column_kinds.values.take(store.columns) != CONTINUOUS
    if is_integer.any() != is_integer.all():
        raise why
    keys = as_texts(statement.name, Content(store.subscripts(), store.columns), draft).keys
    domain = _keys(statement.name, keys, statement, draft) if keys else ir.Domain(span=span)

    def bound(role: str, values: Ints) -> ir.Expr | None:
        if (values == values[0]).all():
            return None if np.isinf(values[0]) else literal(float(values[0]), statement)
        declaration = ir.ParameterDeclaration(draft.fresh(statement.name, role), domain, True, span=span)
        codes = number_codes(values.clip(-sys.float_info.max, sys.float_info.max))
        draft.add(draft.with_data(declaration, Content(keys, codes)))
        return ir.Reference(declaration.name, indices(domain.dummies, statement), span=span)

    message = f"{why.reason}, so the members and bounds of {statement.name} are written out as data"
    draft.note("as-data", message, why.span, is_loss=True)
    lower, upper = map(bound, ("lower", "upper"), run.matrix.bounds(store.columns))
    kind = "integer" if is_integer[0] else "continuous"
    result = evolve(
        statement, domain=domain, type=kind, lower=lower, upper=upper, fixed=None, priority=None, start=None
    )
    draft.register(result)
    return [result]


def _single_variables(statement: ir.VariableDeclaration, why: Unsupported, draft: Draft, flat: Flat | None) -> _Result:
    if flat is None:
        raise why
    draft.left_out.add(statement.name)
    message = f"{why.reason}, so each member of {statement.name} becomes a variable of its own"
    draft.note("expanded", message, why.span, is_loss=True)
    return flat.variable(statement)


def _expanded(statement: ir.Constraint | ir.Objective, why: Unsupported, draft: Draft, flat: Flat | None) -> _Result:
    if flat is None:
        raise why
    draft.linearised.pop(statement, None)
    draft.note("expanded", f"{why.reason}, so {_shown(statement)} is written out row by row", why.span, is_loss=True)
    return flat.expansion(statement)


def _omitted(statement: ir.Statement, why: Unsupported, draft: Draft, flat: Flat | None) -> _Result:
    if isinstance(statement, Validation):
        return [Omitted(f"{why.reason}, so this is not checked", False, span=statement.span)]
    draft.left_out.update([statement.name] if isinstance(statement, ir.FunctionDeclaration) else [])
    return [Omitted(f"{why.reason}, so this statement is left out", span=statement.span)]
