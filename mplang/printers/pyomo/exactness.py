"""Where a source computes exactly, finds the places at which the rounding of floats could change the problem.

Those are the steps: comparisons, rounding and subscripts, and the definitions whose values reach one. Their arithmetic
is done in fractions. All other results are coefficients and bounds, which a solver takes as floats in any case.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mplang import ir
from mplang.converting.draft import Definition, Draft
from mplang.core.records import evolve
from mplang.ir.build import OPPOSITES, call
from mplang.ir.scopes import Scope, bottom_up, inside
from mplang.ir.walk import descendants

STEPS = frozenset([*OPPOSITES, *"floor ceil truncate round_half_away exact_quotient remainder sign is_integer".split()])
_CLOSED = frozenset("plus negate multiply divide abs min max integer_power".split())  # for fractions
_CLOSED_REDUCTIONS = frozenset("sum prod min max min_or_zero max_or_zero".split())


def names_before_steps(statements: Sequence[ir.Statement]) -> set[str]:
    """The parameters and functions whose values can reach a step."""
    kinds = ir.Range, ir.Member, ir.SetOf, ir.Best
    steps = (n for n in descendants(*statements) if isinstance(n, kinds) or getattr(n, "operator", "") in STEPS)
    return names_behind(steps, statements)


def names_behind(nodes: Iterable[ir.Node], statements: Sequence[ir.Statement]) -> set[str]:
    """The names and functions in some nodes, and all that the definitions of those need."""

    def names(*nodes: ir.Node) -> set[str]:
        return {part.name for part in descendants(*nodes) if isinstance(part, ir.Reference | ir.Apply)}

    uses: dict[str, set[str]] = {}
    for statement in statements:
        if isinstance(statement, Definition | ir.Fill | ir.FunctionDeclaration):
            uses.setdefault(statement.name, set()).update(names(statement))
    found = names(*nodes)
    waiting = list(found)
    while waiting:
        waiting += (new := uses.get(waiting.pop(), set()) - found)
        found |= new
    return found


class Exactness:
    def __init__(self, draft: Draft, scope: Scope) -> None:
        self._draft, self._scope = draft, scope

    def can_round(self, *operands: ir.Expr) -> bool:
        """Whether floats could take the operands of a step to the wrong side of it."""
        if not any(_is_arithmetic(part) for node in operands for part in self._spine(node)):
            return False
        parts = [(part, scope) for node in operands for part, scope in self._with_scopes(node, self._scope)]
        doubts = [part for part, scope in parts if not _is_closed(part) and not self._is_whole(part, scope)]
        quotients = [part for part, _ in parts if getattr(part, "operator", "") in ("divide", "integer_power")]
        quotients = [q for q in quotients if not self._draft.kinds.of(q, self._scope).whole]
        if not doubts:  # a single division of integers is rounded correctly
            return any(part not in operands for part in quotients)
        is_sum = all(isinstance(part, ir.Add) or not _is_arithmetic(part) for part, _ in parts)
        return len(doubts) > 1 or not is_sum

    def in_fractions(self, node: ir.Expr) -> ir.Expr:
        return self._exact(node, self._scope)

    def _spine(self, node: ir.Expr) -> list[ir.Expr]:
        return [part for part, _ in self._with_scopes(node, self._scope)]

    def _with_scopes(self, node: ir.Expr, scope: Scope) -> list[tuple[ir.Expr, Scope]]:
        found = [(node, scope)]

        def note(part: ir.Expr, inner: Scope) -> ir.Expr:
            found.extend(self._with_scopes(part, inner))
            return part

        _with_operands(node, scope, note)
        return found

    def _is_whole(self, node: ir.Expr, scope: Scope) -> bool:
        """That the members of a set are whole may rest on the data, which the module then checks."""
        kind = self._draft.kinds.of(node, scope)
        return kind.whole or kind.is_text or (isinstance(node, ir.Index) and self._draft.knows(scope, [node]))

    def _exact(self, node: ir.Expr, scope: Scope) -> ir.Expr:
        if not _is_closed(node):
            return node if self._is_whole(node, scope) else call("as_fraction", node)
        result = _with_operands(node, scope, self._exact)
        if isinstance(result, ir.Call) and result.operator in ("divide", "integer_power"):
            first, second = result.arguments
            has_fraction = any(getattr(part, "operator", "") == "as_fraction" for part in self._spine(first))
            if not self._draft.kinds.of(node, scope).whole and (isinstance(first, ir.Choice) or not has_fraction):
                return evolve(result, arguments=(call("as_fraction", first), second))
        return result


def parameter_loops(function: ir.FunctionDeclaration, draft: Draft) -> Scope:
    """Loops that give a function's parameters the kinds of all their arguments: whole numbers, or strings."""
    span, calls = function.span, list[tuple[ir.Apply, Scope]]()
    one, word = (ir.Tuples(((ir.Literal(value, span=span),),), span=span) for value in (-1e15, ""))

    def note(node: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(node, ir.Apply) and node.name == function.name:
            calls.append((node, scope))
        return node

    for statement in draft.program.statements:
        bottom_up(statement, note)
    kinds = dict.fromkeys(function.parameters, one)

    def loops() -> Scope:
        return tuple(ir.Entry((ir.Dummy(name, span=span),), of, span=span) for name, of in kinds.items())

    for _ in function.parameters:
        for place, name in enumerate(function.parameters):
            sites = [(node.arguments[place], (*loops(), *scope)) for node, scope in calls]
            try:
                if any(draft.kinds.of(value, scope).is_text for value, scope in sites):
                    kinds[name] = word
                elif not all(draft.knows(scope, [value]) for value, scope in sites):
                    kinds.pop(name, None)
            except KeyError:  # an argument has a name that the converter has replaced
                kinds.pop(name, None)
    return loops()


def _is_closed(node: ir.Expr) -> bool:
    """Whether it gives a fraction if its operands are fractions."""
    if isinstance(node, ir.Call | ir.Reduce):
        return node.operator in (_CLOSED if isinstance(node, ir.Call) else _CLOSED_REDUCTIONS)
    return isinstance(node, ir.Add | ir.Choice)


def _is_arithmetic(node: ir.Expr) -> bool:
    operator = getattr(node, "operator", "")
    return isinstance(node, ir.Add) or operator in ("multiply", "divide", "integer_power", "sum", "prod")


def _with_operands(node: Any, scope: Scope, change: Callable[[ir.Expr, Scope], ir.Expr]) -> ir.Expr:
    match node:
        case ir.Add(terms):
            return evolve(node, terms=tuple(change(term, scope) for term in terms))
        case ir.Choice(_, then, otherwise):
            return evolve(node, then=change(then, scope), otherwise=change(otherwise, scope))
        case ir.Reduce(_, domain, body) if _is_closed(node):
            return evolve(node, body=change(body, inside(domain, scope)))
        case ir.Call(_, arguments) if _is_closed(node):
            return evolve(node, arguments=tuple(change(argument, scope) for argument in arguments))
    assert isinstance(node, ir.Expr)
    return node
