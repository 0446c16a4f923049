"""Builds, compares and rebuilds IR nodes."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import count, takewhile
from typing import Any, TypeAlias, TypeVar, cast

from attrs import evolve

from mplang import ir
from mplang.core.symbols import Scalar, number_text
from mplang.ir import walk
from mplang.ir.walk import alike, children, descendants, field_names

# What surrounds a node, from the outside in: the loops, and the conditions that are known to hold.
Scope: TypeAlias = tuple[ir.Entry | ir.Expr, ...]
Visit: TypeAlias = Callable[[Any, Scope], Any]
_Node = TypeVar("_Node", bound=ir.Node)

OPPOSITES = {"=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
HUGE = 1e308  # from here on a bound is infinite
LARGEST = sys.float_info.max


def literal(value: Scalar | bool, like: ir.Node) -> ir.Literal:
    return ir.Literal(value if isinstance(value, str | bool) else float(value), span=like.span)


def as_text(value: Scalar) -> str:
    return value if isinstance(value, str) else number_text(value)


def number_in(node: ir.Node | None) -> float | None:
    return node.value if isinstance(node, ir.Literal) and isinstance(node.value, float) else None


def call(operator: str, first: ir.Expr, *others: ir.Expr | float) -> ir.Expr:
    rest = (other if isinstance(other, ir.Expr) else literal(other, first) for other in others)
    return ir.Call(operator, (first, *rest), span=first.span)


def signed_terms(node: ir.Expr, minus: bool = False) -> list[tuple[bool, ir.Expr]]:
    """The terms of a sum, each with whether it is subtracted."""
    match node:
        case ir.Add(terms, subtracted):
            pairs = zip(terms, subtracted, strict=True)
            return [pair for term, sign in pairs for pair in signed_terms(term, minus != sign)]
        case ir.Call("negate", (operand,)):
            return signed_terms(operand, not minus)
        case ir.Literal(float(value)) if value < 0:
            return [(not minus, literal(-value, node))]
    return [(minus, node)]


def total(terms: Sequence[tuple[bool, ir.Expr]], like: ir.Node) -> ir.Expr:
    kept = [(minus, term) for minus, term in terms if number_in(term) != 0]
    if not kept:
        return literal(0, like)
    first = negated(kept[0][1]) if kept[0][0] else kept[0][1]
    if len(kept) == 1:
        return first
    return ir.Add((first, *(term for _, term in kept[1:])), (False, *(minus for minus, _ in kept[1:])), span=like.span)


def plus(left: ir.Expr, right: ir.Expr | float, minus: bool = False) -> ir.Expr:
    """Whole numbers are added up, and terms that cancel are left out."""
    right = right if isinstance(right, ir.Expr) else literal(right, left)
    terms, constant = list[tuple[bool, ir.Expr]](), 0.0
    for sign, term in [*signed_terms(left), *signed_terms(right, minus)]:
        if (value := number_in(term)) is not None and value.is_integer() and value < 2**50:
            constant += -value if sign else value
        elif opposite := next((pair for pair in terms if pair[0] != sign and alike(pair[1], term)), None):
            terms.remove(opposite)
        else:
            terms.append((sign, term))
    terms.insert(
        0 if terms and terms[0][0] and constant > 0 else len(terms), (constant < 0, literal(abs(constant), left))
    )
    return total(terms, left)


def minus(left: ir.Expr, right: ir.Expr | float) -> ir.Expr:
    return plus(left, right, minus=True)


def negated(node: ir.Expr) -> ir.Expr:
    if (value := number_in(node)) is not None:
        return literal(0 - value, node)
    return node.arguments[0] if isinstance(node, ir.Call) and node.operator == "negate" else call("negate", node)


def times(left: ir.Expr, right: ir.Expr) -> ir.Expr:
    first, second = number_in(left), number_in(right)
    if first == 0 or second == 0:
        return literal(0, left)
    if first is not None and second is not None and first.is_integer() and second.is_integer():
        return literal(first * second, left)
    for value, other in (first, right), (second, left):
        if value in (1, -1):
            return other if value == 1 else negated(other)
    return call("multiply", left, right)


def choice(condition: ir.Expr, then: ir.Expr, otherwise: ir.Expr | float) -> ir.Expr:
    otherwise = otherwise if isinstance(otherwise, ir.Expr) else literal(otherwise, then)
    return ir.Choice(condition, then, otherwise, span=then.span)


def branches_of(node: ir.Choice | ir.When) -> tuple[list[tuple[ir.Expr, Any]], Any]:
    """Each condition of a chain of choices with what it chooses, and what is left if none holds."""
    branches, rest = [], cast(Any, node)
    while isinstance(rest, type(node)):
        branches.append((rest.condition, rest.then))
        rest = rest.otherwise
    return branches, rest


def negation(node: ir.Expr) -> ir.Expr:
    match node:
        case ir.Call("not", (operand,)):
            return operand
        case ir.Call(operator, arguments) if operator in OPPOSITES:
            return ir.Call(OPPOSITES[operator], arguments, span=node.span)
        case ir.Literal(bool(value)):
            return literal(not value, node)
    return call("not", node)


def conjuncts(node: ir.Expr | None) -> list[ir.Expr]:
    """Without those that are just true."""
    return [part for part in walk.conjuncts(node) if not (isinstance(part, ir.Literal) and part.value is True)]


def all_of(*conditions: ir.Expr | None) -> ir.Expr | None:
    parts = [part for condition in conditions for part in conjuncts(condition)]
    return ir.Connective("and", tuple(parts), span=parts[0].span) if len(parts) > 1 else next(iter(parts), None)


def both(first: ir.Expr, *others: ir.Expr | None) -> ir.Expr:
    return all_of(first, *others) or first


def either(*conditions: ir.Expr) -> ir.Expr:
    return ir.Connective("or", conditions, span=conditions[0].span) if len(conditions) > 1 else conditions[0]


def indices(names: Iterable[str], like: ir.Node) -> tuple[ir.Expr, ...]:
    return tuple(ir.Index(name, span=like.span) for name in names)


def entry(names: Iterable[str], members: ir.Expr) -> ir.Entry:
    return ir.Entry(tuple(ir.Dummy(name, span=members.span) for name in names), members, span=members.span)


def over(names: Iterable[str], members: ir.Expr, condition: ir.Expr | None = None) -> ir.Domain:
    return ir.Domain((entry(names, members),), condition, span=members.span)


def dummies_of(loop: ir.Entry) -> tuple[str, ...]:
    return tuple(part.name for part in loop.pattern if isinstance(part, ir.Dummy))


def is_slice(loop: ir.Entry) -> bool:
    return len(dummies_of(loop)) < len(loop.pattern)


def restricted(domain: ir.Domain, *conditions: ir.Expr | None) -> ir.Domain:
    return evolve(domain, condition=all_of(domain.condition, *conditions))


def levels(domain: ir.Domain, entries: Sequence[ir.Entry]) -> list[ir.Domain]:
    """A domain for each entry. Each condition comes as early as it can without passing another."""
    waiting, result = conjuncts(domain.condition), []
    for place, loop in enumerate(entries, 1):
        later, ready = {name for other in entries[place:] for name in dummies_of(other)}, []
        while waiting and later.isdisjoint(free_dummies(waiting[0])):
            ready.append(waiting.pop(0))
        result.append(ir.Domain((loop,), all_of(*ready), span=domain.span))
    return result


def reordered(domain: ir.Domain, dummies: Sequence[str]) -> ir.Domain | None:
    """With its dummies in this order, if its loops allow that."""
    if sorted(dummies) != sorted(domain.dummies) or any(is_slice(e) or free_dummies(e) for e in domain.entries):
        return None
    result = evolve(domain, entries=tuple(sorted(domain.entries, key=lambda loop: dummies.index(dummies_of(loop)[0]))))
    return result if list(result.dummies) == list(dummies) else None


def factors_of(node: ir.Expr) -> list[ir.Expr]:
    if isinstance(node, ir.SetOperation) and node.operator == "cross":
        return [*factors_of(node.left), *factors_of(node.right)]
    return [node]


def combined(operator: str, sets: Iterable[ir.Expr]) -> ir.Expr:
    """The "union" or "cross" of one or more sets."""
    return reduce(lambda left, right: ir.SetOperation(operator, left, right, span=left.span), sets)


def tuples_of(domain: ir.Domain) -> ir.SetOf:
    return ir.SetOf(domain, indices(domain.dummies, domain), span=domain.span)


def whole_set(domain: ir.Domain) -> ir.Expr | None:
    """The one set that a domain runs over, if it takes all the members."""
    is_whole = len(domain.entries) == 1 and not (domain.condition or is_slice(domain.entries[0]))
    return domain.entries[0].set if is_whole else None


def is_selection(node: ir.Expr) -> bool:
    """Whether it is the set of just the tuples of a domain."""
    return isinstance(node, ir.SetOf) and alike(node.components, indices(node.domain.dummies, node))


def free_dummies(node: ir.Node) -> set[str]:
    if isinstance(node, ir.Index):
        return {node.name}
    parts = children(node)
    bound = [name for part in (node, *parts) if isinstance(part, ir.Domain) for name in part.dummies]
    return set[str]().union(*map(free_dummies, parts)).difference(bound)


def dummies_used(*nodes: ir.Node | None) -> set[str]:
    return set[str]().union(*(free_dummies(node) for node in nodes if node))


def own_member(declaration: ir.Declaration) -> ir.Reference:
    """The member that the dummies of its domain pick."""
    return ir.Reference(declaration.name, indices(declaration.domain.dummies, declaration), span=declaration.span)


def before_the_solve(statements: Iterable[ir.Statement]) -> list[ir.Statement]:
    return list(takewhile(lambda statement: not isinstance(statement, ir.Solve), statements))


def referenced(node: ir.Node) -> set[str]:
    return {part.name for part in descendants(node) if isinstance(part, ir.Reference | ir.Suffix | ir.Known)}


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
    return bottom_up(node, lambda part, _: values.get(part.name, part) if isinstance(part, ir.Index) else part)


def renamed(node: _Node, names: Mapping[str, str]) -> _Node:
    def change(part: ir.Node, _: Scope) -> ir.Node:
        if isinstance(part, ir.Index | ir.Dummy) and part.name in names:
            return evolve(part, name=names[part.name])
        return part

    return bottom_up(node, change)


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


def changed(node: _Node, **parts: Any) -> _Node:
    """For where the kind of the node is not known."""
    return evolve(node, **parts)
