"""What can be known of a node without evaluating it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from mplang import ir
from mplang.engine.analysis.like_terms import LEAST_TERMS, batches_of
from mplang.engine.operators import OPERATORS
from mplang.ir.walk import children, descendants

_NOTHING: frozenset[str] = frozenset()


class Facts(NamedTuple):
    free: frozenset[str]  # dummies that it uses and does not bind
    references: frozenset[str]  # declared names
    draws: bool  # it calls a random function itself, or asks for input
    builds: bool  # it adds rows and columns of its own to the problem
    is_arithmetic: bool  # it is only cheap operators on dummies and literals


_CONSTANT = Facts(_NOTHING, _NOTHING, False, False, True)
BUILDING = {ir.Absolute, ir.Nonlinear, ir.Truth, ir.Extreme, ir.Piecewise, ir.Switch}
_ARITHMETIC = {ir.Add, ir.Connective}
_NAMING = {ir.Reference, ir.Suffix, ir.Complete}
_NAME_OF_INDEX = vars(ir.Index)["name"].__get__  # it takes no other kind of node
_PARTS: dict[type, Callable[[Any], Sequence[ir.Node]]] = {  # the children of the commonest nodes, at less cost
    ir.Reference: attrgetter("subscripts"),
    ir.Call: attrgetter("arguments"),
    ir.Entry: lambda node: (*node.pattern, node.set),
    ir.Member: lambda node: (*node.components, node.set),
    ir.Domain: lambda node: (*node.entries, node.condition) if node.condition else node.entries,
    ir.Add: attrgetter("terms"),
    ir.Connective: attrgetter("operands"),
    ir.Choice: attrgetter("condition", "then", "otherwise"),
    ir.Reduce: attrgetter("domain", "body"),
    ir.SetOperation: attrgetter("left", "right"),
    ir.SetOf: lambda node: (node.domain, *node.components),
}


class FactTable(dict[ir.Node, Facts]):
    def __init__(self, statements: Sequence[ir.Statement]) -> None:
        self.functions = {s.name: s for s in statements if isinstance(s, ir.FunctionDeclaration)}
        self.variables = frozenset(s.name for s in statements if isinstance(s, ir.VariableDeclaration))
        self.membership_tests = cache(_membership_tests)
        self.batches, self.is_recursive = cache(batches_of), cache(self._is_recursive)

    def __missing__(self, node: Any) -> Facts:
        kind = type(node)
        if kind is ir.Literal or kind is ir.Dummy:
            return _CONSTANT
        if kind is ir.Index:
            return _of_index(node.name)
        if kind is ir.Reference:
            try:
                facts = self[node] = _of_member(node.name, *map(_NAME_OF_INDEX, node.subscripts))
                return facts
            except TypeError:  # a subscript is more than a dummy
                pass
        free = references = _NOTHING
        draws, builds, is_arithmetic = False, kind in BUILDING, kind in _ARITHMETIC
        parts: Sequence[Any] = _PARTS.get(kind, children)(node)
        bound = node.dummies if kind is ir.Domain else ()
        if kind is ir.Call:
            operator = OPERATORS[node.operator]
            draws, is_arithmetic = operator.draws, bool(operator.array) and not operator.draws
        elif kind in _NAMING:
            references = frozenset((node.name,))
        elif kind is ir.Add and len(parts) >= LEAST_TERMS:
            batches, rest = self.batches(node)
            parts = [*(batch.template for batch in batches), *(parts[place] for place in rest)]
            bound = tuple(name for batch in batches for name in batch.dummies)
        elif kind is ir.Apply or kind is ir.Ask:
            called = list(self._called(node)) if kind is ir.Apply else []
            references = frozenset(part.name for part in called if isinstance(part, ir.Reference))
            draws, builds = self.draws_itself(node), any(type(part) in BUILDING for part in called)
        indices = []
        for child in parts:
            if (kind := type(child)) is ir.Index:  # most nodes are leaves, which are not worth a call
                indices.append(child.name)
            elif kind is not ir.Literal and kind is not ir.Dummy:
                inner = self[child]
                free = free | inner.free if free else inner.free
                references = references | inner.references if references else inner.references
                draws |= inner.draws
                builds |= inner.builds
                is_arithmetic &= inner.is_arithmetic
                if kind is ir.Domain:
                    bound += child.dummies
        if indices:
            free = free.union(indices)
        free = free.difference(bound) if bound else free
        facts = self[node] = tuple.__new__(Facts, (free, references, draws, builds, is_arithmetic))
        return facts

    def has_variables(self, node: ir.Node) -> bool:
        return not self.variables.isdisjoint(self[node].references)

    def draws_itself(self, node: ir.Node) -> bool:
        return any(map(_draws, self._called(node))) if isinstance(node, ir.Apply) else _draws(node)

    def _is_recursive(self, call: ir.Apply) -> bool:
        return any(isinstance(node, ir.Apply) and node.name == call.name for node in self._called(call))

    def _called(self, call: ir.Apply) -> Iterator[ir.Node]:
        """The nodes of all the functions that a call can reach."""
        names = [call.name]
        for name in names:
            for node in descendants(self.functions[name].body):
                yield node
                if isinstance(node, ir.Apply) and node.name not in names:
                    names.append(node.name)


@lru_cache(1000)
def _of_index(name: str) -> Facts:
    return Facts(frozenset((name,)), _NOTHING, False, False, True)


@lru_cache(1000)
def _of_member(name: str, *dummies: str) -> Facts:
    return Facts(frozenset(dummies), frozenset((name,)), False, False, False)


def _draws(node: ir.Node) -> bool:
    return OPERATORS[node.operator].draws if isinstance(node, ir.Call) else isinstance(node, ir.Ask)


def _membership_tests(domain: ir.Domain) -> list[ir.Expr]:
    """Conditions on a domain's dummies that all hold for just the tuples of the domain."""
    tests = [ir.Member(tuple(map(ir.value_of, entry.pattern)), entry.set, span=entry.span) for entry in domain.entries]
    return [*tests, *filter(None, [domain.condition])]
