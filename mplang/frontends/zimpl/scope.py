"""The names that are known at a point of a model."""

from collections.abc import Iterator

from mplang import ir
from mplang.core.diagnostics import Fault, suggestion
from mplang.core.records import Factory, mutable_record
from mplang.core.source import Span
from mplang.frontends.frontend import Request
from mplang.frontends.lowering import DummyScope
from mplang.frontends.syntax import Syntax, Token
from mplang.frontends.zimpl.codes import code


@mutable_record
class Declared:
    kind: str  # "set", "parameter", "variable" or "function"
    type: str
    span: Span
    ordinal: int
    index_set: ir.Expr | None = None
    # Of a function:
    parameters: tuple[str, ...] = ()
    body: Syntax | None = None
    variants: dict[tuple[str, ...], str] = Factory(dict)


class Scope(DummyScope):
    def __init__(self, request: Request) -> None:
        super().__init__()
        self.warn, self._codes = request.warn, request.codes
        self.declared: dict[str, Declared] = {}
        self.functions: list[ir.FunctionDeclaration] = []
        self.horizon: int | None = None  # in the body of a function, later declarations are not seen

    def get(self, name: str) -> Declared | None:
        declared = self.declared.get(name)
        return declared if declared and (self.horizon is None or declared.ordinal <= self.horizon) else None

    def declare(self, name: Span, kind: str, type: str, index_set: ir.Expr | None = None) -> Declared:
        if earlier := self.declared.get(name.text):
            raise Fault("duplicate-name", f"{name.text} is declared twice", name, f"first at {earlier.span}")
        declared = self.declared[name.text] = Declared(kind, type, name, len(self.declared), index_set)
        return declared

    def unknown(self, name: Span) -> Fault:
        notes = suggestion(name.text, [*self.declared, *self.dummies])
        return Fault("unknown-name", f"{name.text} is not declared", name, *notes)

    def number(self, span: Span, **numbers: int) -> None:
        """Within the span, these kinds of fault have these numbers."""
        for kind, number in numbers.items():
            self._codes.within(span, kind.replace("_", "-"), code(number))

    def mentioned(self, function: Declared) -> set[str]:
        """The names in a function, and in the functions that it calls."""
        names, waiting = set[str](), [function]
        for current in waiting:
            fresh = {token.text for token in _tokens(current.body) if token.type == "NAME"} - names
            names |= fresh
            waiting += [declared for name in fresh if (declared := self.declared.get(name)) and declared.body]
        return names


def _tokens(part: object) -> Iterator[Token]:
    if isinstance(part, Token):
        yield part
    elif isinstance(part, Syntax | list):
        for inner in part.parts if isinstance(part, Syntax) else part:
            yield from _tokens(inner)
