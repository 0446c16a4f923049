"""What the lowering of every language needs: types of expressions, and the scope of dummies."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.source import Span

# A type is the phrase that a message calls it by.
NUMBER, STRING, LOGIC, SET, TUPLE = "a number", "a string", "a condition", "a set", "a tuple"
FORM = "an expression with variables"


class Typed(NamedTuple):
    expr: ir.Expr
    type: str
    arity: int = 0  # of a set's tuples, if known
    components: tuple[ir.Expr, ...] = ()  # of a tuple


def require_type(value: Typed, allowed: Sequence[str], span: Span) -> Typed:
    if allowed and value.type not in allowed:
        wanted = "a number or a string" if allowed[0] == NUMBER and FORM not in allowed else allowed[0]
        raise Fault("wrong-type", f"{wanted} is needed here, but this is {value.type}", span)
    return value


def arithmetic(*operands: Typed) -> str:
    return FORM if any(operand.type == FORM for operand in operands) else NUMBER


class DummyScope:
    def __init__(self) -> None:
        self.dummies: list[str] = []
        self._unnamed = 0

    def unnamed_dummy(self) -> str:
        self._unnamed += 1
        return f"#{self._unnamed}"

    @contextmanager
    def nested(self) -> Iterator[None]:
        """Dummies that are introduced inside go out of scope at the end."""
        depth = len(self.dummies)
        yield
        del self.dummies[depth:]
