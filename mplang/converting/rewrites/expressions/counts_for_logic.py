"""Sums of ones stand in for quantifiers, and for an `and` or `or` that must not evaluate all its operands.

A min, max or product over an index becomes a parameter of its own, which a loop works out.
"""

from collections.abc import Iterable
from typing import Any

from mplang import ir
from mplang.converting.analysis.proofs import has_member
from mplang.converting.draft import Draft
from mplang.converting.hoisting import named
from mplang.converting.rewrites.loops.merge_loops import joined
from mplang.core.records import evolve
from mplang.ir.build import all_of, call, choice, literal, negation, restricted
from mplang.ir.scopes import Scope, inside, rebuilt
from mplang.ir.walk import conjuncts, descendants

_CAN_FAIL = frozenset("divide quotient truncated_remainder sqrt log log10 log2 lenient_power asin acos".split())


def counts_for_logic(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    def visit(node: ir.Node, scope: Scope, is_assigned: bool = False) -> Any:
        match node:
            case ir.ParameterDeclaration(_, domain, _, ir.Expr() as formula):
                return evolve(node, domain=visit(domain, scope), formula=visit(formula, inside(domain, scope), True))
            case ir.Check(domain, ir.Reduce("forall", inner, body)):
                return visit(evolve(node, domain=joined(domain, inner, draft), condition=body), scope)
            case ir.Domain(entries, condition):  # the parts of a header are evaluated one by one
                tests = conjuncts(condition)
                parts = (visit(test, (*scope, *entries, *tests[:place])) for place, test in enumerate(tests))
                return evolve(rebuilt(evolve(node, condition=None), visit, scope), condition=all_of(*parts))
            case ir.Choice(condition, then, otherwise) if is_assigned:
                branches = ((then, condition), (otherwise, negation(condition)))
                first, second = (visit(branch, (*scope, *conjuncts(test)), True) for branch, test in branches)
                return evolve(node, condition=visit(condition, scope), then=first, otherwise=second)
            case ir.Reduce("min" | "max" | "prod") if not is_assigned:
                return named(node, scope, node.operator, draft)
            case ir.Reduce("exists" | "forall" as operator, domain, body):
                domain = restricted(domain, body if operator == "exists" else negation(body))
                return visit(call(">" if operator == "exists" else "=", _count(domain), 0), scope)
            case ir.Connective(operator, operands) if any(_can_fail(part, scope, draft) for part in operands[1:]):
                if operator == "and":
                    return visit(call(">", _count(ir.Domain((), node, span=node.span)), 0), scope)
                found: ir.Expr = literal(0, node)
                for test in reversed(operands):
                    found = choice(test, literal(1, node), found)
                return visit(call(">", found, 0), scope)
            case ir.Choice() if draft.is_logic(node):
                return call(">", rebuilt(node, visit, scope), 0)
        return rebuilt(node, visit, scope)

    return [visit(statement, ())]


def _count(domain: ir.Domain) -> ir.Expr:
    return ir.Reduce("sum", domain, literal(1, domain), span=domain.span)


def _can_fail(node: ir.Expr, scope: Scope, draft: Draft) -> bool:
    for part in descendants(node):
        if isinstance(part, ir.Call) and part.operator in _CAN_FAIL and not getattr(part.arguments[-1], "value", 0):
            return True
        if isinstance(part, ir.Reference) and part.subscripts and not has_member(part, scope, draft):
            return True
        if isinstance(part, ir.Reference) and part.subscripts and not draft.is_complete(part.name):
            return True
    return False
