"""Keeps numbers and truth values apart, where the target does not take one for the other."""

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import both, call, choice, either, literal, negation
from mplang.ir.scopes import Scope, rebuilt


@each_node
def truth_values(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    target = draft.target
    if isinstance(
        node, ir.Display | ir.Print | ir.FunctionDeclaration | ir.Implication | ir.Holds | ir.Truth | ir.Count
    ):
        return _tests(node, draft) if isinstance(node, ir.Display | ir.Print) and not target.prints_truth else node
    wanted = _conditions(node)
    if isinstance(node, ir.Choice) and draft.is_logic(node):
        if not target.choices_of_truth:
            return either(both(node.condition, node.then), both(negation(node.condition), node.otherwise))
        wanted += node.then, node.otherwise

    def convert(part: ir.Node, _: Scope) -> ir.Node:
        if not isinstance(part, ir.Expr) or draft.is_logic(part) == (part in wanted):
            return part
        if part not in wanted:
            return part if target.truth_is_number else choice(part, literal(1, part), 0)
        return part if target.number_is_truth and not isinstance(node, ir.Check) else call("<>", part, 0)

    return rebuilt(node, convert, scope)


def _conditions(node: ir.Node) -> list[ir.Expr]:
    match node:
        case ir.Domain() | ir.Choice() | ir.When() | ir.Check() | ir.If() | ir.While():
            return [node.condition] if node.condition else []
        case ir.Connective(_, operands) | ir.Call("not" | "xor" | "both" | "either", operands):
            return list(operands)
        case ir.Reduce("forall" | "exists", _, body):
            return [body]
    return []


def _tests(node: ir.Display | ir.Print, draft: Draft) -> ir.Node:
    """A truth value can be printed only by itself."""
    if isinstance(node, ir.Print) or len(node.items) == 1:
        return node
    words = literal("true", node), literal("false", node)
    return evolve(node, items=tuple(choice(item, *words) if draft.is_logic(item) else item for item in node.items))
