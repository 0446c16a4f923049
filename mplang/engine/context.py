"""What every evaluation needs: the program, what is known of it, and where its warnings go.

State that belongs to one concern is kept under that concern's class, and asked for with `of`, `tool` or `cache`. So a
room can reach only the state of the classes that it may import.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.source import Span
from mplang.engine.analysis.dependencies import Dependencies
from mplang.engine.analysis.effects import Effects
from mplang.engine.analysis.evaluation_order import EvaluationOrder
from mplang.engine.analysis.facts import FactTable

_T = TypeVar("_T")


class StatementCache(dict[ir.Node, _T]):
    """What was worked out from nodes. It lasts for one statement, or until a name in the node changes."""

    def forget(self, name: str, dependencies: Dependencies) -> None:
        for node in [node for node in self if name in dependencies.names_in(node)]:
            del self[node]


_Cache = TypeVar("_Cache", bound=StatementCache[Any])


class Context:
    def __init__(self, program: ir.Program, warn: Callable[[Fault], None], facts: FactTable | None = None) -> None:
        """`facts` are those of an earlier run of the program, which need not be worked out again."""
        self.program, self.symbols, self.conventions = program, program.symbols, program.conventions
        self.facts = FactTable(program.statements)
        self.facts.update(facts or {})
        self.effects = Effects(program.statements, self.facts)
        self.dependencies = Dependencies(program.statements)
        self.order = EvaluationOrder(self.conventions, self.facts)
        self.statement: ir.Statement | None = None
        self.went_row_by_row = False
        self._warn, self._warned = warn, set[tuple[str, Span | None]]()
        self._state: dict[type, Any] = {}
        self.tools: dict[object, Any] = {}
        self._caches: dict[type, Any] = {}

    def provide(self, *parts: object) -> None:
        self._state |= {type(part): part for part in parts}

    def of(self, kind: type[_T]) -> _T:
        """What was provided, or else one that is made on first use."""
        state: _T | None = self._state.get(kind)
        return self._state.setdefault(kind, kind()) if state is None else state

    def tool(self, kind: "Callable[[Context], _T]") -> _T:
        """One that is made from this context on first use."""
        tool: _T | None = self.tools.get(kind)
        return self.tools.setdefault(kind, kind(self)) if tool is None else tool

    def cache(self, kind: type[_Cache]) -> _Cache:
        cache: _Cache | None = self._caches.get(kind)
        return self._caches.setdefault(kind, kind()) if cache is None else cache

    @property
    def statement_name(self) -> str:
        return self.statement.name if isinstance(self.statement, ir.Declaration) else ""

    def begin_statement(self, statement: ir.Statement) -> None:
        self.statement, self._caches, self.went_row_by_row = statement, {}, False

    def changed(self, name: str) -> None:
        """Forget what was worked out from the old members of a name."""
        for cache in self._caches.values():
            if cache:
                cache.forget(name, self.dependencies)

    def note_row_by_row(self) -> None:
        self.went_row_by_row = True
        self.effects.count_row()

    def warn(self, fault: Fault) -> None:
        """Once for each kind and place."""
        if (fault.kind, fault.span) not in self._warned:
            self._warned.add((fault.kind, fault.span))
            self._warn(fault)
