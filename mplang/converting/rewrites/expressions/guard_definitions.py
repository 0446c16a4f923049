"""The source works out a member of a parameter only when it is used, and the target works out all of them.

So a parameter that can be undefined, as `a[i] / b[i]` is for a zero, leaves those members out of its domain. Using one
is then an error, as it is in the source. A parameter of which all members are used anyway stays as it is.
"""

from collections.abc import Iterable, Sequence

from mplang import ir
from mplang.converting.analysis.proofs import has_members
from mplang.converting.analysis.usage import wholly_used
from mplang.converting.draft import Draft
from mplang.core.records import evolve
from mplang.ir.build import both, call, choice, literal, number_in, restricted
from mplang.ir.domains import whole_set
from mplang.ir.flow import names_in
from mplang.ir.scopes import Scope, at_values, inside
from mplang.ir.walk import alike, children

_DEFINED_IF = {"divide": "<>", "quotient": "<>", "sqrt": ">=", "log": ">", "log10": ">"}  # the last operand, against 0


def guard_definitions(statements: Sequence[ir.Statement], draft: Draft) -> Iterable[ir.Statement]:
    needed, guarded = wholly_used(statements, draft), dict[str, tuple[ir.Domain, ir.Expr]]()
    only_scalars, is_solved = draft.target.lazy_definitions, False
    for statement in statements:
        is_solved |= isinstance(statement, ir.Solve)
        if not only_scalars:
            _warn_of_order(statement, draft)
        if isinstance(statement, ir.ParameterDeclaration) and statement.formula and statement.name not in needed:
            domain, formula = statement.domain, statement.formula
            if tests := _conditions(formula, inside(domain, ()), guarded, draft):
                test = draft.copied(both(*tests))
                guarded[statement.name] = domain, test
                if domain.entries and not only_scalars:
                    statement = evolve(statement, domain=restricted(domain, test))
                elif not domain.entries and not (
                    only_scalars and is_solved
                ):  # few targets can leave it without a value
                    draft.tables["guarded", statement.name] = True
                    statement = evolve(statement, formula=choice(test, formula, 0))
        yield statement


def _warn_of_order(statement: ir.Statement, draft: Draft) -> None:
    """A recursion becomes a loop, which needs each member before those that refer to it."""
    if not isinstance(statement, ir.ParameterDeclaration) or type(statement) not in draft.target.recursive:
        return
    listed = sorted(names_in(statement.domain) & draft.data.keys())
    listed = [name for name in listed if isinstance(draft.declared[name], ir.SetDeclaration)]
    if listed and statement.formula and statement.name in names_in(statement.formula):
        order = f"{draft.target.title} works out {statement.name} in the order of {' and '.join(listed)}"
        draft.warn("unchecked", f"{order}, so it stops if a member comes before one that it needs", statement.span)


def _conditions(
    node: ir.Node, scope: Scope, guarded: dict[str, tuple[ir.Domain, ir.Expr]], draft: Draft
) -> list[ir.Expr]:
    """On which the parts of a formula that are always evaluated have values, the inner parts first."""
    if isinstance(node, ir.Reduce) and node.operator not in ("forall", "exists"):
        tests = _conditions(node.body, inside(node.domain, scope), guarded, draft)
        tests = [ir.Reduce("forall", node.domain, both(*tests), span=node.span)] if tests else []
        if node.operator in ("min", "max") and draft.printer.has_reduction(node.operator):
            tests += [] if has_members(whole_set(node.domain) or node, draft) else [_has_tuples(node.domain)]
        return tests
    if not isinstance(node, ir.Call | ir.Add | ir.Reference):
        return []
    tests = [test for part in children(node) for test in _conditions(part, scope, guarded, draft)]
    if isinstance(node, ir.Reference) and node.name in guarded:
        domain, test = guarded[node.name]
        tests.append(at_values(draft.copied(test), domain.dummies, node.subscripts))
    if isinstance(node, ir.Call) and (sense := _DEFINED_IF.get(node.operator)):
        low, test = draft.kinds.of(node.arguments[-1], scope).low, call(sense, node.arguments[-1], 0)
        is_certain = low > 0 or (low == 0 and sense == ">=") or number_in(node.arguments[-1])
        tests += [] if is_certain or any(alike(test, known) for known in scope) else [test]
    return [test for place, test in enumerate(tests) if not any(alike(test, other) for other in tests[:place])]


def _has_tuples(domain: ir.Domain) -> ir.Expr:
    if members := whole_set(domain):
        return call(">", ir.Card(members, span=domain.span), 0)
    return ir.Reduce("exists", domain, literal(True, domain), span=domain.span)
