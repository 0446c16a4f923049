"""Where the target has a true infinity, the operators that keep one infinite are its ordinary operators."""

from functools import reduce

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.ir.build import plus
from mplang.ir.scopes import Scope


@each_node
def ordinary_arithmetic(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    match node:
        case ir.Call("infinite_add", terms):
            return reduce(plus, terms)
        case ir.Call("infinite_multiply" | "infinite_divide" as operator):
            return evolve(node, operator=operator.removeprefix("infinite_"))
    return node
