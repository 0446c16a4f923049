"""Leaves only the sets that are simple to work out: ranges, selections of single members, and unions of names.

Any other becomes a named union of loops, each of which sets flags in an array.
"""

from collections.abc import Iterable
from functools import partial

from mplang import ir
from mplang.converting.analysis.base_sets import listed as listed_members
from mplang.converting.analysis.kinds import kind_of_codes
from mplang.converting.analysis.proofs import is_at_least, is_filled
from mplang.converting.draft import Draft
from mplang.converting.hoisting import named
from mplang.converting.instance import size_of
from mplang.converting.rewrites.loops.merge_loops import joined
from mplang.converting.rewrites.sets.membership_as_logic import counted
from mplang.converting.rewrites.sets.set_loops import as_loops
from mplang.core.records import evolve
from mplang.ir.build import call, choice, minus, number_in
from mplang.ir.domains import factors_of, free_dummies, is_selection, is_slice
from mplang.ir.flow import names_in
from mplang.ir.scopes import Scope, bottom_up, inside
from mplang.ir.walk import descendants

_BRACED = ir.Reduce, ir.Choice, ir.SetOf


def sets_as_flags(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    def change(node: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(node, ir.Range):
            return _never_reversed(node, scope, draft)
        if isinstance(node, ir.Card) and getattr(node.set, "name", None) in draft.flagged:
            return bottom_up(counted(node.set, scope, draft), change, scope)
        if isinstance(node, ir.Entry):
            is_plain = isinstance(node.set, ir.Reference) or (_is_plain(node.set, draft) and not is_slice(node))
            if not is_plain or isinstance(node.set, ir.SetOperation | ir.Choice):
                return evolve(node, set=named(node.set, scope, "set", draft))
        return node

    if not isinstance(statement, ir.SetDeclaration):
        return [bottom_up(statement, change)]
    members, formula = listed_members(statement.name, draft), statement.formula
    if not all(kind.whole for kind in map(kind_of_codes, members or ())):
        raise draft.lacks("sets of real numbers", statement)
    is_read = draft.options.data_file and not draft.why_not_in_file(statement)
    if not (formula or is_read or statement.domain.entries) and members and len(members) > 1 and not len(members[0]):
        formula = ir.Tuples((), span=statement.span)  # set() has members of one component
    elif not formula or _is_plain(formula, draft):
        draft.flagged.discard(statement.name)
        return [bottom_up(statement, change)]
    statement = as_loops(statement, formula, draft)
    bottom_up(statement, partial(_require_indices, draft=draft))
    is_dense, statement = _is_dense(statement, draft), bottom_up(statement, change)
    draft.flagged.add(statement.name)
    if is_dense:
        draft.tables["selection", statement.name] = statement
    return [statement]


def _require_indices(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    """A real number would be rounded as the subscript of a flag."""
    if isinstance(node, ir.SetOf):
        within = inside(node.domain, scope)
        made = (part for part in node.components if not isinstance(part, ir.Index))
        if not draft.knows(within, [part for part in made if not draft.kinds.of(part, within).text]):
            raise draft.lacks("sets of real numbers", node)
    return node


def _is_dense(node: ir.SetDeclaration, draft: Draft) -> bool:
    """Whether it is a selection from a product, and of a fair share of the tuples."""
    if not isinstance(members := node.formula, ir.SetOf) or not is_selection(members) or not members.domain.entries:
        return False
    for loop in members.domain.entries:
        is_simple = isinstance(loop.set, ir.Reference | ir.Range) and free_dummies(loop) <= set(node.domain.dummies)
        if not is_simple or is_slice(loop) or names_in(loop) & draft.flagged:
            return False
    chosen, run = joined(node.domain, members.domain, draft), draft.lazy_run()
    whole, part = (size_of(domain, run) or 0 for domain in (evolve(chosen, condition=None), chosen))
    return whole <= max(1000, 20 * part)


def _is_plain(members: ir.Expr, draft: Draft) -> bool:
    def is_name(part: ir.Expr) -> bool:
        return isinstance(part, ir.Reference) and part.name not in draft.flagged

    match members:
        case ir.Tuples(listed):
            values = [getattr(part, "value", None) for member in listed for part in member]
            return None not in values and (len(listed) > 1 or len(values) <= 1)
        case ir.SetOperation("cross"):
            return all(is_name(part) or isinstance(part, ir.Range) for part in factors_of(members))
        case ir.SetOperation("union" | "inter" as operator, left, right):
            is_chain = isinstance(left, ir.SetOperation) and left.operator == operator and _is_plain(left, draft)
            return (is_name(left) or is_chain) and is_name(right) and draft.arity(members, ()) == 1
        case ir.SetOf(ir.Domain((_,)) as domain, (ir.Index(name),)):
            return domain.dummies == (name,) and not any(isinstance(part, _BRACED) for part in descendants(domain))
        case ir.Choice(_, then, otherwise):
            return _is_plain(then, draft) and _is_plain(otherwise, draft)
    return isinstance(members, ir.Range) or is_name(members)


def _never_reversed(node: ir.Range, scope: Scope, draft: Draft) -> ir.Range:
    """Such a target takes a range that ends two or more steps before its start to have that start as a member."""
    step, before = number_in(node.step), minus(node.start, node.step)
    gap = minus(node.stop, before) if (step or 0) > 0 else minus(before, node.stop)
    if draft.is_same_language or is_filled(node, scope, draft) or (step and is_at_least(gap, 0, scope, draft)):
        return node
    upwards, downwards = call("max", node.stop, before), call("min", node.stop, before)
    return evolve(
        node,
        stop=choice(call(">", node.step, 0), upwards, downwards) if not step else upwards if step > 0 else downwards,
    )
