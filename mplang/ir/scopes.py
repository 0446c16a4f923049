"""Rebuilds nodes with the scope of each part in view: the loops and conditions around it."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import count
from typing import Any, TypeAlias, TypeVar, cast

from mplang import ir
from mplang.core.records import evolve
from mplang.ir.build import negation
from mplang.ir.domains import dummies_of
from mplang.ir.walk import alike, conjuncts, field_names, rewritten

Scope: TypeAlias = tuple[ir.Entry | ir.Expr, ...]  # from the outside in
Visit: TypeAlias = Callable[[Any, Scope], Any]
_Node = TypeVar("_Node", bound=ir.Node)


def inside(domain: ir.Domain, scope: Scope) -> Scope:
    return (*scope, *domain.entries, *conjuncts(domain.condition))


def rebuilt(node: _Node, visit: Visit, scope: Scope) -> _Node:
    """The node, with each node directly inside it replaced by what `visit` makes of it."""
    new: dict[str, Any] = {}
    match node:
        case ir.Literal() | ir.Index() | ir.Dummy():
            return node
        case ir.Domain(entries):
            new["entries"] = ()
            for loop in entries:
                new["entries"] += (visit(loop, (*scope, *new["entries"])),)
            new["condition"] = node.condition and visit(node.condition, (*scope, *new["entries"]))
        case ir.Choice() | ir.When():
            test = new["condition"] = visit(node.condition, scope)
            new["then"] = visit(node.then, (*scope, *conjuncts(test)))
            new["otherwise"] = node.otherwise and visit(node.otherwise, (*scope, negation(test)))
        case ir.Connective(operator, operands):
            new["operands"] = ()
            for operand in operands:
                new["operands"] += (test := visit(operand, scope),)
                scope = (*scope, test if operator == "and" else negation(test))
        case _:
            if isinstance(domain := getattr(node, "domain", None), ir.Domain):
                new["domain"] = visit(domain, scope)
                scope = inside(new["domain"], scope)
            kind: type = type(node)
            for name in field_names(kind):
                if name not in new:
                    new[name] = _visited(getattr(node, name), visit, scope)
    return evolve(node, **new)


def _visited(value: Any, visit: Visit, scope: Scope) -> Any:
    if isinstance(value, ir.Node):
        return visit(value, scope)
    return tuple(_visited(part, visit, scope) for part in value) if isinstance(value, tuple) else value


def bottom_up(node: _Node, change: Visit, scope: Scope = ()) -> _Node:
    """Apply `change` to every node, after those inside it."""
    result: _Node = change(rebuilt(node, lambda part, within: bottom_up(part, change, within), scope), scope)
    return result


def substituted(node: _Node, values: Mapping[str, ir.Expr]) -> _Node:
    """The caller sees to it that no dummy inside the node has a name that the values use."""
    return rewritten(node, lambda part: values.get(part.name, part) if isinstance(part, ir.Index) else part)


def at_values(node: _Node, dummies: Iterable[str], values: Iterable[ir.Expr]) -> _Node:
    return substituted(node, dict(zip(dummies, values, strict=True)))


def with_new_dummies(node: _Node, new: Callable[[str], str]) -> _Node:
    """Each dummy that the node binds gets a name of its own, even if it hid another."""
    names: dict[ir.Node, dict[str, str]] = {}

    def change(part: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(part, ir.Index):
            found = (names[loop][part.name] for loop in reversed(scope) if part.name in names.get(loop, ()))
            return evolve(part, name=next(found, part.name))
        if isinstance(part, ir.Entry):
            own = {name: new(name) for name in dummies_of(part)}
            pattern = (evolve(p, name=own[p.name]) if isinstance(p, ir.Dummy) else p for p in part.pattern)
            part = evolve(part, pattern=tuple(pattern))
            names[part] = own
        return part

    return bottom_up(node, change)


def is_same(first: ir.Node, second: ir.Node) -> bool:
    """Whether they are alike but for the names of the dummies that they bind."""

    def numbered(node: ir.Node) -> ir.Node:
        numbers = count()
        return with_new_dummies(node, lambda _: f"#{next(numbers)} of its own")

    return type(first) is type(second) and alike(numbered(first), numbered(second))


def renamed(node: _Node, names: Mapping[str, str]) -> _Node:
    def change(part: ir.Node) -> ir.Node:
        if isinstance(part, ir.Index | ir.Dummy) and part.name in names:
            return type(part)(names[part.name], span=part.span)
        return part

    return rewritten(node, change)


def fingerprint(node: ir.Node) -> Hashable:
    """Equal for nodes that differ only in their places and in the names of their own dummies."""
    own: dict[str, int] = {}

    def of(part: Any) -> Any:
        if isinstance(part, ir.Dummy):
            return own.setdefault(part.name, len(own))
        if isinstance(part, ir.Index):
            return "index", own.get(part.name, part.name)
        if isinstance(part, ir.Node):
            return type(part), *(of(getattr(part, name)) for name in field_names(cast(type, type(part))))
        return tuple(map(of, part)) if isinstance(part, tuple) else part

    result: Hashable = of(node)
    return result
