"""Questions about the shape of IR nodes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from inspect import get_annotations
from itertools import chain
from operator import attrgetter
from typing import Any, TypeVar, cast

from mplang.core.records import declared_fields, evolve
from mplang.ir.expressions import Choice, Connective, Expr, Literal, Node
from mplang.ir.statements import When

_Node = TypeVar("_Node", bound=Node)


def children(node: Node) -> list[Node]:
    """The nodes directly inside a node, in the order of its fields."""
    found: list[Node] = []
    for name in _INNER_FIELDS[type(node)]:
        if isinstance(value := getattr(node, name), Node):
            found.append(value)
        elif type(value) is tuple:
            _collect(value, found)
    return found


def descendants(*nodes: Node) -> Iterator[Node]:
    """Each node and all inside it."""
    waiting: list[Any] = list(reversed(nodes))
    while waiting:
        part = waiting.pop()
        if type(part) is tuple:
            waiting += part[::-1]
        elif isinstance(part, Node):
            yield part
            for name in _INNER_FIELDS[type(part)][::-1]:
                waiting.append(getattr(part, name))


def nodes_by_kind(nodes: Iterable[Node]) -> dict[type, list[Any]]:
    """What `descendants` gives, in no order. Whole levels are taken at once, which is quicker for many nodes."""
    found: dict[type, list[Any]] = defaultdict(list)
    level: list[Any] = list(nodes)
    while level:
        groups: dict[type, list[Any]] = defaultdict(list)
        for part in level:
            groups[type(part)].append(part)
        level = list(chain.from_iterable(groups.pop(tuple, ())))
        for kind, group in groups.items():
            if issubclass(kind, Node):
                found[kind] += group
                for name in _INNER_FIELDS[kind]:
                    level += map(attrgetter(name), group)
    return found


def conjuncts(condition: Expr | None) -> list[Expr]:
    """The operands of `and`, without those that are just true."""
    if isinstance(condition, Connective) and condition.operator == "and":
        return [part for operand in condition.operands for part in conjuncts(operand)]
    return [] if not condition or (isinstance(condition, Literal) and condition.value is True) else [condition]


def rewritten(node: _Node, change: Callable[[Any], Any], only: type[Node] = Node) -> _Node:
    """With `change` applied to every node of a kind, the inner ones first. A statement in a block can become a list."""
    done: dict[Node, Any] = {}  # so that a node which is shared stays shared

    def visit(part: Any) -> Any:
        if isinstance(part, tuple):
            new = tuple(item for each in map(visit, part) for item in (each if isinstance(each, list) else [each]))
            return part if len(new) == len(part) and all(a is b for a, b in zip(new, part, strict=True)) else new
        if not isinstance(part, only):
            return part
        if part not in done:
            kind: type = type(part)
            values = ((name, getattr(part, name)) for name in field_names(kind))
            changes = {name: new for name, value in values if (new := visit(value)) is not value}
            done[part] = change(evolve(part, **changes) if changes else part)
        return done[part]

    result: _Node = visit(node)
    return result


def alike(first: Any, second: Any) -> bool:
    """Whether two nodes are the same but for their spans."""
    if first is second or type(first) is not type(second):
        return first is second
    if isinstance(first, Node):
        kind: type = type(first)
        return all(alike(getattr(first, name), getattr(second, name)) for name in field_names(kind))
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(alike, first, second))
    return isinstance(first, str | float | int) and first == second


def _collect(values: tuple[Any, ...], found: list[Node]) -> None:
    for value in values:
        if isinstance(value, Node):
            found.append(value)
        elif type(value) is tuple:
            _collect(value, found)


@cache
def field_names(kind: Any) -> tuple[str, ...]:
    return tuple(name for name in declared_fields(kind) if name != "span")


class _InnerFields(dict[type, tuple[str, ...]]):
    """For each kind of node, the fields that can hold nodes."""

    def __missing__(self, kind: type) -> tuple[str, ...]:
        types = {name: hint for base in kind.__mro__[::-1] for name, hint in get_annotations(base).items()}
        self[kind] = tuple(name for name in field_names(kind) if types[name] not in _PLAIN_TYPES)
        return self[kind]


_PLAIN_TYPES = str, bool, int, "str", "bool", "int", "float | str | bool", "tuple[bool, ...]"
_INNER_FIELDS = _InnerFields()


def branches_of(node: Choice | When) -> tuple[list[tuple[Expr, Any]], Any]:
    """Each condition of a chain of choices with what it chooses, and what is left if none holds."""
    branches, rest = [], cast(Any, node)
    while isinstance(rest, type(node)):
        branches.append((rest.condition, rest.then))
        rest = rest.otherwise
    return branches, rest
