"""Leaves one declaration for each name, and puts what was listed or read for it into the draft's data."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import cast

import numpy as np

from mplang import ir
from mplang.converting.analysis.versions import AS_GIVEN
from mplang.converting.draft import Definition, Draft, Opaque
from mplang.converting.instance import evaluated, lazy_run, values_in
from mplang.converting.rewrites.assignments.merged_assignments import LONGEST_CHOICE
from mplang.converting.rewrites.data.tables_with_formulas import table_with_formulas
from mplang.converting.rewrites.problem.explicit_bounds import relaxed
from mplang.core.arrays import joined, joined_columns
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.engine.stores.host_data import Content
from mplang.ir.build import both, call, choice, entry, indices, literal
from mplang.ir.domains import free_dummies
from mplang.ir.flow import names_in
from mplang.ir.scopes import Scope, bottom_up
from mplang.ir.walk import descendants

_MOST_FILLED_IN = 1_000_000


def separate_data(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    for statement in statements:
        draft.register(statement)
    fills = {s.name: s for s in statements if isinstance(s, ir.Fill)}
    tabled = {name for s in statements if isinstance(s, ir.ReadTable) for name in _filled_by(s)}
    inlined: dict[str, ir.Expr] = {}
    functions = [s for s in statements if isinstance(s, ir.FunctionDeclaration)]
    for statement in statements:
        if isinstance(statement, ir.Fill | ir.Complete | ir.FunctionDeclaration) or is_own_check(statement):
            continue
        if isinstance(statement, ir.ReadTable) and (draft.instance or not draft.printer.knows(statement)):
            continue
        before = _functions_for(statement, functions)
        with draft.attempt(statement) as step:
            *before, statement = (_simplified(s, inlined, draft) for s in (*before, statement))
            draft.functions.update((s.name, s) for s in before if isinstance(s, ir.FunctionDeclaration))
            yield from (*step.helpers, *before)
        if isinstance(statement, ir.VariableDeclaration) and "relax" in draft.program.reformulations:
            statement = relaxed(statement)
        if isinstance(statement, ir.Declaration):
            statement = _with_dummies(statement, draft)
        if isinstance(statement, ir.SetDeclaration) and statement.name.endswith("#index"):
            fill = fills.get(statement.name.removesuffix("#index"))
            if members := _index_set(statement, fill, draft):
                inlined[statement.name] = members
                continue
        if isinstance(statement, Definition):
            if parts := _as_table(statement, fills.get(statement.name), draft):
                yield from parts[:-1]
            statement = (
                parts[-1] if parts else _defined(statement, fills.get(statement.name), statement.name in tabled, draft)
            )
            statement = _with_arity(statement, draft)
        draft.register(statement)
        yield statement


def _filled_by(table: ir.ReadTable) -> frozenset[str]:
    return names_in(table).union(filter(None, [table.keys_into]))


def is_own_check(statement: ir.Statement) -> bool:
    """A front end's way to give an error of its language, or a check that a data file has no faulty lines."""
    while isinstance(statement, ir.Loop) and statement.body:
        statement = statement.body[0]
    if not isinstance(statement, ir.Check):
        return False
    match statement.condition:
        case ir.Call("=", (ir.Card(ir.Read(match=ir.Expr())), ir.Literal(0.0) | ir.Card())):
            return True
    is_own_message = statement.message and not isinstance(statement.condition, ir.Literal)
    return bool(is_own_message or isinstance(getattr(statement.condition, "otherwise", None), ir.Fail))


def _functions_for(node: ir.Node, waiting: list[ir.FunctionDeclaration]) -> list[ir.Statement]:
    """Each is declared just before it is first needed."""
    needed: list[ir.Statement] = []
    for name in (part.name for part in descendants(node) if isinstance(part, ir.Apply)):
        if function := next((function for function in waiting if function.name == name), None):
            waiting.remove(function)
            needed += *_functions_for(function, waiting), function
    return needed


def _simplified(statement: ir.Statement, inlined: dict[str, ir.Expr], draft: Draft) -> ir.Statement:
    own = getattr(statement, "formula", None)

    def change(node: ir.Node, scope: Scope) -> ir.Node:
        match node:
            case ir.Reference(name) if name in inlined:
                return inlined[name]
            case ir.Connective("and", (condition, ir.Choice(_, ir.Literal(True), ir.Fail()))):
                return condition
            case ir.Read() if draft.instance and not free_dummies(node) and not (own and node.span is own.span):
                name, once, is_set = draft.helper_name("read"), ir.Domain(span=node.span), not node.single
                helper = ir.SetDeclaration(name, once, 0, span=node.span) if is_set else None
                content = values_in((), (), node, is_set, draft.instance.run)
                draft.add(
                    draft.with_data(helper or ir.ParameterDeclaration(name, once, False, span=node.span), content)
                )
                return ir.Reference(name, span=node.span)
        return node

    return bottom_up(statement, change)


def _with_dummies(statement: ir.Declaration, draft: Draft) -> ir.Declaration:
    if all(loop.pattern for loop in statement.domain.entries):
        return statement
    assert draft.instance
    count = len(draft.instance.run.stores[statement.name].domain.dummies)
    loop = entry(draft.dummies(count), statement.domain.entries[0].set)
    return evolve(statement, domain=evolve(statement.domain, entries=(loop,)))


def _with_arity(statement: Definition, draft: Draft) -> Definition:
    if not isinstance(statement, ir.SetDeclaration) or statement.arity:
        return statement
    draft.register(statement)
    arity = len(draft.kinds.declared(statement.name))
    if not arity and draft.instance:
        arity = len(draft.instance.evaluated(statement.name).tuples)
    return evolve(statement, arity=arity or draft.arity_in_use(statement.name))


def _index_set(statement: ir.SetDeclaration, fill: ir.Fill | None, draft: Draft) -> ir.Expr | None:
    """What to write in place of the name that a front end gave to an index set."""
    assert statement.formula and draft.instance
    first = fill.blocks[0] if fill and fill.blocks else None
    if fill and isinstance(first, ir.Subsets) and statement.formula.span is first.span:
        return ir.Known(fill.name, span=statement.span) if draft.printer.knows(fill.blocks[0]) else None
    is_kept = isinstance(statement.formula, ir.Read) or _draws(statement, draft)
    return None if is_kept else statement.formula


def _draws(node: ir.Node, draft: Draft) -> bool:
    return bool(draft.instance and draft.instance.run.facts[node].draws)


def _is_data(node: ir.Node, draft: Draft) -> bool:
    """Whether it is values that are written out or read, and depend on nothing else."""
    if isinstance(node, ir.Read):
        return True
    if isinstance(node, ir.ByPosition):
        return not (names_in(node.lists) or _draws(node.lists, draft))
    allowed = ir.Literal, ir.Tuples, ir.Entries
    if isinstance(node, ir.Entries):
        return not (names_in(node) or _draws(node, draft) or any(isinstance(n, ir.Apply) for n in descendants(node)))
    return all(isinstance(part, allowed) for part in descendants(node))


def _defined(statement: Definition, fill: ir.Fill | None, is_tabled: bool, draft: Draft) -> Definition:
    name, instance, formula = statement.name, draft.instance, statement.formula
    if name not in draft.reworked and (blocks := draft.program.data.get(name.removesuffix(AS_GIVEN))):
        draft.data[name] = _content(blocks)
        if default := next(filter(None, (getattr(block, "default", None) for block in blocks)), None):
            statement = _with_default_of_data(statement, default, draft)
    if name in draft.reworked and formula and _holds_data(statement, formula, draft):
        return draft.with_data(statement, evaluated(lazy_run(draft.program, [statement], {}).stores[name]))
    is_empty = getattr(formula or statement.default, "members", None) == () and not fill
    if is_empty and not (statement.domain.entries or draft.source.data_section):  # {} would have one component
        return draft.with_data(statement, draft.data.get(name) or Content([], np.zeros(1, np.int64)))
    if not instance or name not in instance.run.stores or name in draft.reworked:
        return statement
    if is_tabled:
        try:
            draft.data[name] = instance.stored(name)
        except Fault as fault:  # a table is checked only when it is used
            return evolve(statement, formula=Opaque(fault.message, span=statement.span))
    elif fill:
        return _filled(statement, fill, draft)
    elif formula and _holds_data(statement, formula, draft):
        return draft.with_data(statement, instance.evaluated(name))
    return statement


def _with_default_of_data(statement: Definition, default: ir.Expr, draft: Draft) -> Definition:
    """In another language's data file it is filled in, so that the model does not hold it."""
    instance, name = draft.instance, statement.name
    is_apart = draft.options.data_file and draft.source.data_section and not draft.is_same_language
    if instance and is_apart and name in instance.run.stores:
        size = instance.size_of(statement.domain)
        if size is not None and size <= _MOST_FILLED_IN:
            draft.data[name] = instance.evaluated(name)
            return statement
    draft.defaults_in_data.add(name)
    return evolve(statement, default=default)


def _holds_data(statement: Definition, formula: ir.Expr, draft: Draft) -> bool:
    """Where a language has no data section, values that are written out serve as one."""
    if statement.name.endswith("#index"):
        return not _draws(formula, draft)
    return not (statement.domain.entries or draft.source.data_section) and _is_data(formula, draft)


def _content(blocks: Sequence[ir.ParameterData | ir.SetData]) -> Content:
    filled = [block for block in blocks if isinstance(block, ir.SetData) or len(block.values)] or blocks[:1]
    keys = joined_columns([block.keys for block in filled], len(filled[0].keys))
    sets = [block for block in filled if isinstance(block, ir.SetData)]
    if not sets:
        return Content(keys, joined([block.values for block in filled if isinstance(block, ir.ParameterData)]))
    tuples = joined_columns([block.tuples for block in sets], len(sets[0].tuples))
    return Content(keys, np.concatenate([block.counts for block in sets]), tuples)


def _as_table(statement: Definition, fill: ir.Fill | None, draft: Draft) -> list[Definition] | None:
    """If its list has both numbers and formulas."""
    if not (fill and draft.instance) or statement.name in draft.reworked or _draws(fill, draft):
        return None
    if all(_is_data(block, draft) for block in fill.blocks) or not statement.domain.entries:
        return None
    content = draft.instance.stored(statement.name)
    lists = [keyed for block in fill.blocks if isinstance(keyed := _keyed(block, content, draft), ir.Entries)]
    keys, values = [key for part in lists for key in part.keys], [value for part in lists for value in part.values]
    if len(lists) < len(fill.blocks) or len(keys) != len(content.values):  # or else a member is given twice
        return None
    is_full = len(keys) == draft.instance.size_of(statement.domain)
    return table_with_formulas(
        evolve(statement, default=fill.default or statement.default), keys, values, is_full, draft
    )


def _filled(statement: Definition, fill: ir.Fill, draft: Draft) -> Definition:
    assert draft.instance
    if not fill.blocks and not fill.default:
        return statement
    content = draft.instance.stored(statement.name)
    if all(_is_data(block, draft) for block in fill.blocks):
        draft.data[statement.name] = content
        return evolve(statement, default=fill.default or statement.default)
    blocks = [_keyed(block, content, draft) for block in fill.blocks]
    lists = [block for block in blocks if isinstance(block, ir.Entries) and not _draws(block, draft)]
    if len(lists) < len(fill.blocks) or sum(len(block.keys) for block in lists) > LONGEST_CHOICE:
        unknown = next((block for block in fill.blocks if not _is_data(block, draft)), fill.blocks[0])
        draft.data[statement.name] = content
        reason = Opaque("this list has too many formulas, or random ones", span=unknown.span)
        formula = cast(ir.Expr, unknown) if isinstance(unknown, ir.Subsets) else reason
        return evolve(statement, formula=formula, default=fill.default)
    cases = [case for block in lists for case in zip(block.keys, block.values, strict=True)]
    rest = fill.default or cases.pop()[1]
    own = indices(statement.domain.dummies, statement)

    def before(later: ir.Expr, case: tuple[Sequence[ir.Expr], ir.Expr]) -> ir.Expr:
        return choice(both(*(call("=", index, part) for index, part in zip(own, case[0], strict=True))), case[1], later)

    return evolve(statement, formula=reduce(before, reversed(cases), rest))


def _keyed(block: ir.Node, content: Content, draft: Draft) -> ir.Node:
    """Values by position, with the subscripts that they have come to."""
    values = getattr(getattr(block, "lists", None), "values", None)
    if not isinstance(values, tuple) or len(values) != len(content.values):
        return block
    keys = zip(*map(draft.symbols.decode, content.keys), strict=True)
    return ir.Entries(tuple(tuple(literal(part, block) for part in key) for key in keys), values, span=block.span)
