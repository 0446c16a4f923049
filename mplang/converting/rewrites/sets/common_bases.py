"""Declares each listed set that cannot be a base to lie within sets that can.

Those are relations, indexed sets, and sets that are united with others. Their base is an earlier set that has all
the elements, or else a new one.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from mplang import ir
from mplang.converting.analysis.base_sets import is_written_out, listed, new_base, takes_superset
from mplang.converting.analysis.sorts import Slot, Sorts, Value
from mplang.converting.draft import Draft
from mplang.converting.instance import values_in
from mplang.core.arrays import Columns, Ints
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.ir.build import combined
from mplang.ir.scopes import Scope, bottom_up


def common_bases(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    statements = list(_with_named_lists(statements, draft))
    sorts = Sorts(statements, draft)
    sets = [s for s in statements if isinstance(s, ir.SetDeclaration)]
    texts = {
        sorts.of(Value(s.name, k)) for s in sets for k, kind in enumerate(draft.kinds.declared(s.name)) if kind.text
    }
    united = {sorts.of(slot) for _, slots in sorts.unions for slot in slots} - (sorts.computed - texts)
    lists = {s: columns for s in sets if not takes_superset(s) and (columns := listed(s.name, draft))}
    columns_by_sort: dict[Slot, list[Ints]] = defaultdict(list)
    for declaration, columns in lists.items():
        for place, column in enumerate(columns):
            if not _is_single(declaration) or sorts.of(Value(declaration.name)) in united:
                columns_by_sort[sorts.of(Value(declaration.name, place))].append(column)
    plain: dict[Slot, list[str]] = defaultdict(list)
    made: dict[Slot, str] = {}
    for statement in statements:
        if not isinstance(statement, ir.SetDeclaration):
            yield statement
            continue
        own = [sorts.of(Value(statement.name, place)) for place in range(statement.arity)]
        is_known = statement in lists or isinstance(statement.formula, ir.Range)
        if is_known and _is_single(statement) and not takes_superset(statement):
            plain[own[0]].append(statement.name)
        if statement not in lists or (_is_single(statement) and own[0] not in united):
            yield statement
            continue
        bases = []
        for place, sort in enumerate(own):
            options = plain[sort][:1] if sort in united else plain[sort]
            needed = columns_by_sort[sort] if sort in united else [lists[statement][place]]
            name = next((option for option in options if _has_all(option, needed, draft)), made.get(sort))
            if name is None:
                name = made[sort] = draft.fresh(draft.spelling(statement.name), "etc" if sort in united else "elements")
                yield new_base(name, columns_by_sort[sort], statement, place, draft)
            bases.append(name)
        if bases != [statement.name]:
            factors: list[ir.Expr] = [ir.Reference(name, span=statement.span) for name in bases]
            product = combined("cross", factors)
            statement = evolve(statement, within=(product, *statement.within))
        yield statement


def _is_single(declaration: ir.SetDeclaration) -> bool:
    return declaration.arity == 1 and not declaration.domain.entries


def _has_all(name: str, columns: Columns, draft: Draft) -> bool:
    """Never where the data is read, since a set would silently grow by what other data names."""
    if draft.options.data_file or not draft.instance:
        return False
    try:
        whole = ir.Reference(name, span=draft.declared[name].span)
        (members,) = values_in((), (), whole, True, draft.lazy_run()).tuples
    except (Fault, ValueError):
        return False
    return all(np.isin(column, members).all() for column in columns)


def _with_named_lists(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    """Strings that are written out in a union become a set of their own, to be given a base."""
    operands = (operand for pair, _ in Sorts(statements, draft).unions for operand in pair if is_written_out(operand))
    texts = {operand.span for operand in operands if any(kind.text for kind in draft.kinds.components(operand, ()))}

    def change(node: ir.Node, _: Scope) -> ir.Node:
        if not isinstance(node, ir.Tuples) or node.span not in texts or not is_written_out(node):
            return node
        name, once = draft.helper_name("listed"), ir.Domain(span=node.span)
        draft.add(ir.SetDeclaration(name, once, len(node.members[0]), node, span=node.span))
        return ir.Reference(name, span=node.span)

    for statement in statements:
        if isinstance(statement, ir.SetDeclaration) and getattr(statement.default, "members", None) == ():
            statement = evolve(statement, default=None)  # as it is anyway
        with draft.attempt(statement) as step:
            statement = bottom_up(statement, change) if texts else statement
        draft.register(statement)
        yield from (*step.helpers, statement)
