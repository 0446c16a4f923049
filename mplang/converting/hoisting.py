"""Takes a part of a statement out, as a set or parameter that is indexed by the loops around it."""

from mplang import ir
from mplang.converting.draft import Definition, Draft, Unsupported
from mplang.converting.instance import size_of, values_in
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.ir.build import all_of, call, indices, negation, restricted
from mplang.ir.domains import dummies_of, free_dummies
from mplang.ir.scopes import Scope, is_same


def loops_for(node: ir.Expr, scope: Scope) -> ir.Domain:
    """The loops around a part that it needs."""
    needed, loops = free_dummies(node), list[ir.Entry]()
    for part in reversed(scope):
        if isinstance(part, ir.Entry) and needed.intersection(dummies_of(part)):
            needed |= free_dummies(part)
            loops.insert(0, part)
    return ir.Domain(tuple(loops), span=node.span)


def guarded_loops_for(node: ir.Expr, scope: Scope) -> ir.Domain:
    """With the conditions on those loops."""
    domain = loops_for(node, scope)
    guards = (part for part in scope if isinstance(part, ir.Expr) and free_dummies(part) <= set(domain.dummies))
    return evolve(domain, condition=all_of(*guards) if domain.entries else None)


def declaration_for(node: ir.Expr, scope: Scope, role: str, draft: Draft) -> tuple[Definition, ir.Reference]:
    """It has yet to be given values. Its domain has the loops that the part needs, and no condition."""
    name, domain = draft.helper_name(role), loops_for(node, scope)
    reference = ir.Reference(name, indices(domain.dummies, node), span=node.span)
    if draft.is_set(node):
        return ir.SetDeclaration(name, domain, draft.arity(node, scope), span=node.span), reference
    return ir.ParameterDeclaration(name, domain, not draft.kinds.of(node, scope).text, span=node.span), reference


def named(node: ir.Expr, scope: Scope, role: str, draft: Draft) -> ir.Reference:
    """A part that has been given a name before keeps it."""
    whole = ir.Reduce(role, guarded_loops_for(node, scope), node, span=node.span)
    made = [*draft.tables.get(("named", ""), ()), *draft.step.named]
    if name := next((name for name, other in made if is_same(whole, other)), None):
        return ir.Reference(name, indices(whole.domain.dummies, node), span=node.span)
    declaration, reference = declaration_for(node, scope, role, draft)
    draft.add(evolve(declaration, domain=whole.domain, formula=node))
    draft.step.named.append((reference.name, whole))
    return reference


def holds_now(condition: ir.Expr, scope: Scope, draft: Draft) -> bool:
    """Throughout its loops, with the present data."""
    return size_of(restricted(guarded_loops_for(condition, scope), negation(condition)), draft.lazy_run()) == 0


def part_as_data(node: ir.Expr, scope: Scope, why: Unsupported, draft: Draft) -> ir.Expr:
    """A new parameter or set that holds the values of a part of a constraint or variable."""
    if not isinstance(draft.step.statement, ir.Constraint | ir.Objective | ir.VariableDeclaration):
        raise why
    if draft.is_form(node) or not draft.instance or draft.instance.run.effects.draws(node):
        raise why
    declaration, reference = declaration_for(node, scope, "set" if draft.is_set(node) else "value", draft)
    try:
        content = values_in(scope, declaration.domain.dummies, node, draft.is_set(node), draft.lazy_run())
    except Fault:
        raise why from None
    draft.add(draft.with_data(declaration, content))
    draft.note("as-data", f"{why.reason}, so the values are written out as {reference.name}", why.span, is_loss=True)
    return call("=", reference, 1) if draft.is_logic(node) else reference
