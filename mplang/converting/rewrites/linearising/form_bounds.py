"""The least and the greatest value of a form, as expressions in the bounds of its variables."""

from mplang import ir
from mplang.converting.draft import Draft, Unsupported
from mplang.converting.rewrites.problem.explicit_bounds import bounds_of
from mplang.core.records import evolve
from mplang.engine.operators import OPERATORS
from mplang.ir.build import call, literal, negated, number_in, plus, times
from mplang.ir.scopes import Scope, at_values, inside


def extreme(node: ir.Expr, is_high: bool, scope: Scope, draft: Draft) -> ir.Expr:
    def of(part: ir.Expr, high: bool = is_high) -> ir.Expr:
        return extreme(part, high, scope, draft)

    match node:
        case _ if not draft.is_form(node):
            return node
        case ir.Reference(name, subscripts):
            variable = draft.copied(draft.declared[name])
            assert isinstance(variable, ir.VariableDeclaration)
            if not (bound := bounds_of(variable)[is_high]):
                raise Unsupported(f"{name} has no {'upper' if is_high else 'lower'} bound to make this linear", node)
            return at_values(bound, variable.domain.dummies, subscripts)
        case ir.Add(terms, subtracted):
            result: ir.Expr = literal(0, node)
            for term, minus in zip(terms, subtracted, strict=True):
                result = plus(result, of(term, is_high != minus), minus)
            return result
        case ir.Call("plus", (operand,)):
            return of(operand)
        case ir.Call("negate", (operand,)):
            return negated(of(operand, not is_high))
        case ir.Call("multiply" | "divide" as operator, (left, right)) if draft.is_form(left) != draft.is_form(right):
            form, factor = (left, right) if draft.is_form(left) else (right, left)

            def scaled(high: bool) -> ir.Expr:
                return (
                    times(factor, of(form, high)) if operator == "multiply" else call("divide", of(form, high), factor)
                )

            if (number_in(factor) or 0) < 0 or draft.kinds.of(factor, scope).low >= 0:
                return scaled(is_high != ((number_in(factor) or 0) < 0))
            return call("max" if is_high else "min", scaled(False), scaled(True))
        case ir.Reduce("sum", domain, body):
            term = extreme(body, is_high, inside(domain, scope), draft)
            return term if number_in(term) == 0 else draft.copied(evolve(node, body=term))
        case ir.Choice(_, then, otherwise):
            return evolve(node, then=of(then), otherwise=of(otherwise))
    raise Unsupported("the bounds of this cannot be written as a formula", node)


def folded(operator: str, first: ir.Expr, second: ir.Expr) -> ir.Expr:
    values = number_in(first), number_in(second)
    return call(operator, first, second) if None in values else literal(OPERATORS[operator].scalar(*values), first)
