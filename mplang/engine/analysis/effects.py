"""Finds the few places where the order of evaluation can be seen, and rows must be taken one at a time.

Evaluating over a frame visits the rows of each operand in order, but finishes one operand before the next.
That equals tuple-by-tuple order unless two operands have effects. There are two effects: drawing a random
number, and making a member of a name whose members are later listed oldest first.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mplang import ir
from mplang.engine.analysis.facts import BUILDING, FactTable
from mplang.engine.operators import OPERATORS
from mplang.ir.walk import children, nodes_by_kind

# The order of a listing is a nicety: it is kept exact for this many rows, and then speed wins.
_PATIENCE = 3000
WITH_DOMAIN = ir.Reduce, ir.SetOf, ir.SetReduce, ir.Best, ir.Count, ir.TableText


class Effects:
    def __init__(self, statements: Iterable[ir.Statement], facts: FactTable) -> None:
        self._facts = facts
        self._patience = _PATIENCE
        statements = list(statements)
        nodes = nodes_by_kind(statements)
        listings = nodes_by_kind([*nodes[ir.Display], *nodes[ir.Loop]]) if nodes[ir.Known] else nodes
        self.listed = {entry.set.name for entry in listings[ir.Entry] if isinstance(entry.set, ir.Known)}
        self.describes_sets = bool(nodes[ir.Description])  # which shows whether a set is held as a product
        self.drawing: set[str] = set()
        self._watched: set[str] = set()
        self._direct = bool(nodes[ir.Ask]) or any(
            OPERATORS[name].draws for name in {c.operator for c in nodes[ir.Call]}
        )
        self._builds = any(nodes[kind] for kind in BUILDING)
        self.recursing: set[str] = set()
        for statement in statements if self._direct or self.listed else ():
            if isinstance(statement, ir.SetDeclaration | ir.ParameterDeclaration | ir.VariableDeclaration):
                self._classify(statement)
        self._note_possible()

    def _classify(self, declaration: ir.SetDeclaration | ir.ParameterDeclaration | ir.VariableDeclaration) -> None:
        if self.draws(declaration):
            self.drawing.add(declaration.name)
        lazy = isinstance(declaration, ir.VariableDeclaration) or declaration.formula or declaration.default
        listed = declaration.name in self.listed and declaration.domain.entries
        if lazy and (listed or self.is_watched(declaration)):
            self._watched.add(declaration.name)

    def _note_possible(self) -> None:
        self.possible = self._direct or bool(self._watched)

    @contextmanager
    def recursion_of(self, name: str) -> Iterator[None]:
        self.recursing.add(name)
        try:
            yield
        finally:
            self.recursing.discard(name)

    def settle(self, name: str) -> None:
        """Every member of the name exists, so a reference to it has no more effects."""
        if self.possible:
            self.drawing.discard(name)
            self._watched.discard(name)
            self._note_possible()

    def draws(self, node: ir.Node) -> bool:
        if not self._direct:
            return False
        facts = self._facts[node]
        return facts.draws or not self.drawing.isdisjoint(facts.references)

    def within(self, node: ir.Node) -> bool:
        return self.possible and (self.draws(node) or self.is_watched(node))

    def is_watched(self, node: ir.Node) -> bool:
        return bool(self._watched) and not self._watched.isdisjoint(self._facts[node].references)

    def is_pure(self, node: ir.Node) -> bool:
        """Whether evaluating it for rows that do not need it leaves the problem as it is."""
        if not (self._direct or self._builds or self.recursing):
            return True
        facts = self._facts[node]
        return not (self.draws(node) or facts.builds) and self.recursing.isdisjoint(facts.references)

    def interleave(self, nodes: Iterable[ir.Node]) -> bool:
        return self.possible and sum(map(self.within, nodes)) > 1

    def interleave_inside(self, node: ir.Expr) -> bool:
        """Domains see to their own order, so nodes that have one are not counted here."""
        if isinstance(node, WITH_DOMAIN) or not self.within(node):
            return False
        own = self._facts.draws_itself(node) or (
            isinstance(node, ir.Reference) and (node.name in self.drawing or node.name in self._watched)
        )
        return own + sum(map(self.within, children(node))) > 1

    def count_row(self) -> None:
        self._patience -= 1
        if self._patience == 0:
            self._watched.clear()
            self._note_possible()
