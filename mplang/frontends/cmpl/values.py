"""What an expression lowers to. Integers and reals print differently, so each value knows which it can be."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import value_record
from mplang.core.source import Span
from mplang.frontends.lowering import FORM
from mplang.ir.build import call, choice, joined_by
from mplang.ir.flow import draws

INTEGER, REAL, BINARY, STRING = "integer", "real", "binary", "string"
Kinds: TypeAlias = frozenset[str]
INTEGERS, REALS, BINARIES, STRINGS = (frozenset([kind]) for kind in (INTEGER, REAL, BINARY, STRING))
NO_KINDS: Kinds = frozenset()


@value_record
class Scalar:
    """Where there are several kinds, `kind` builds an expression for the name of the actual one."""

    expr: ir.Expr
    kinds: Kinds
    kind: Callable[[], ir.Expr] | None = None
    is_truth: bool = False
    has_variables: bool = False


@value_record
class Set:
    expr: ir.Expr
    components: tuple[Kinds, ...]  # none if it is known to be empty
    is_boxed: bool = False  # its members are tuples even if they have one component
    may_be_infinite: bool = False
    is_null: bool = False  # a pattern has left no components

    @property
    def arity(self) -> int:
        return len(self.components) or 1


@value_record
class Tuple:
    parts: tuple[Scalar, ...]


@value_record
class Matrix:
    """A value with free indices. `columns` gives the set for a row, and `at` the value for a row and a column."""

    rows: Set | None
    columns: Callable[[ir.Expr | None], Set] | None
    at: Callable[[ir.Expr | None, ir.Expr | None], Scalar]


Value: TypeAlias = Scalar | Set | Tuple | Matrix


def truth(expr: ir.Expr) -> Scalar:
    return Scalar(expr, BINARIES, is_truth=True)


def member_value(expr: ir.Expr, kinds: Kinds) -> Scalar:
    """A component of a member of a set."""

    def kind() -> ir.Expr:
        span, numeric = expr.span, ir.Literal(REAL if REAL in kinds else INTEGER, span=expr.span)
        if kinds >= INTEGERS | REALS:
            is_whole = call("=", expr, call("floor", expr, span=span), span=span)
            return choice(call("is_text", expr, span=span), STRING, choice(is_whole, INTEGER, REAL))
        return choice(call("is_text", expr, span=span), STRING, numeric)

    return Scalar(expr, kinds or INTEGERS, kind)


def kind_of(value: Scalar) -> ir.Expr:
    if len(value.kinds) > 1 and value.kind and not draws(kind := value.kind()):  # asking must not use up a draw
        return kind
    likeliest = next((kind for kind in (REAL, INTEGER, BINARY, STRING) if kind in value.kinds), INTEGER)
    return ir.Literal(likeliest, span=value.expr.span)


def has_kind(value: Scalar, kind: str) -> ir.Expr:
    if kind == STRING and not draws(value.expr):
        return call("is_text", value.expr, span=value.expr.span)
    return call("=", kind_of(value), kind, span=value.expr.span)


def described(value: Value) -> str:
    if isinstance(value, Scalar):
        return FORM if value.has_variables else "a string" if value.kinds == STRINGS else "a number"
    return "a set" if isinstance(value, Set) else "a tuple" if isinstance(value, Tuple) else "an array"


def wrong_type(wanted: str, value: Value, span: Span) -> Fault:
    return Fault("wrong-type", f"{wanted} is needed here, but this is {described(value)}", span)


def scalar(value: Value, span: Span, variables: bool = False) -> Scalar:
    """With a truth value as 0 or 1."""
    if isinstance(value, Tuple) and len(value.parts) == 1:
        value = value.parts[0]
    if not isinstance(value, Scalar) or (value.has_variables and (value.is_truth or not variables)):
        raise wrong_type("a number or a string", value, span)
    return Scalar(choice(value.expr, 1.0, 0.0), BINARIES) if value.is_truth else value


def number(value: Value, span: Span, variables: bool = False) -> Scalar:
    result = scalar(value, span, variables)
    if result.kinds == STRINGS:
        raise wrong_type("a number", value, span)
    return result


def condition(value: Value, span: Span) -> ir.Expr:
    if isinstance(value, Scalar) and value.is_truth:
        return value.expr
    if isinstance(value, Set):
        return call(">", ir.Card(value.expr, span=span), 0.0, span=span)
    return call("<>", number(value, span).expr, 0.0, span=span)


def whole(value: Scalar) -> Scalar:
    """As an index: a real is rounded."""
    if REAL not in value.kinds:
        return value if BINARY not in value.kinds else member_value(value.expr, value.kinds - BINARIES | INTEGERS)
    rounded: ir.Expr = call("round_half_away", value.expr, span=value.expr.span)
    if STRING in value.kinds:
        rounded = choice(call("is_text", value.expr, span=rounded.span), value.expr, rounded)
    return member_value(rounded, INTEGERS | (value.kinds & STRINGS))


def may_be_fraction(value: Value) -> bool:
    if not isinstance(value, Scalar) or REAL not in value.kinds:
        return False
    if isinstance(value.expr, ir.Call):
        return value.expr.operator not in ("floor", "ceil", "round_half_away", "integer_below")
    return not isinstance(value.expr, ir.Literal) or bool(float(value.expr.value) % 1)


def components(value: Value, span: Span) -> tuple[Scalar, ...]:
    return value.parts if isinstance(value, Tuple) else (whole(scalar(value, span)),)


def as_set(value: Value, span: Span) -> Set:
    if isinstance(value, Scalar) and isinstance(value.expr, ir.Fail):
        return Set(value.expr, ())
    if not isinstance(value, Set):
        raise wrong_type("a set", value, span)
    return value


def text(value: Value, span: Span) -> ir.Expr:
    if isinstance(value, Set) and value.is_null:
        return choice(call(">", ir.Card(value.expr, span=span), 0.0, span=span), "set([null])", "set()")
    if isinstance(value, Set):
        ranges = ir.Description(value.expr, "ranges", span=span)
        return call("concatenate", "[", ranges, "]", span=span) if value.is_boxed and value.arity == 1 else ranges
    if isinstance(value, Tuple):
        pieces: list[ir.Expr | str] = [
            piece for part in value.parts for piece in (", ", call("in_quotes", part.expr, span=span))
        ]
        return call("concatenate", "[", *pieces[1:], "]", span=span)
    plain = scalar(value, span)
    if REAL not in plain.kinds:
        return plain.expr if plain.kinds == STRINGS else call("in_full", plain.expr, span=span)
    template = "%f" if plain.kinds == REALS else choice(has_kind(plain, REAL), "%f", "%s")
    return call("format", template, plain.expr, span=span)


def cast(value: Value, kind: str, span: Span) -> Scalar:
    if kind == STRING:
        return Scalar(text(value, span), STRINGS)
    if kind == BINARY and isinstance(value, Set):
        return truth(condition(value, span))
    plain = scalar(value, span)
    if plain.kinds == {kind}:
        return plain
    numeric = call("plus", plain.expr, span=span) if STRING in plain.kinds else plain.expr
    if kind == BINARY:
        test = call("<>", plain.expr, 0.0, span=span)
        return truth(
            joined_by("and", [test, call("<>", plain.expr, "", span=span)], span) if STRING in plain.kinds else test
        )
    if kind == REAL or not plain.kinds & {REAL, STRING}:
        return Scalar(numeric, frozenset([kind]))
    cut, rounded = call("truncate", numeric, span=span), call("round_half_away", numeric, span=span)
    if STRING in plain.kinds:
        return Scalar(cut if plain.kinds == STRINGS else choice(has_kind(plain, STRING), cut, rounded), INTEGERS)
    return Scalar(rounded, INTEGERS)


def chosen(test: ir.Expr, then: Value, otherwise: Value, span: Span) -> Value:
    if isinstance(then, Set) or isinstance(otherwise, Set):
        first, second = as_set(then, span), as_set(otherwise, span)
        return like_both(choice(test, first.expr, second.expr), first, second, span)
    left, right = (scalar(value, span, variables=True) for value in (then, otherwise))
    return Scalar(
        choice(test, left.expr, right.expr),
        left.kinds | right.kinds,
        lambda: choice(test, kind_of(left), kind_of(right)),
        has_variables=left.has_variables or right.has_variables,
    )


def like_both(expr: ir.Expr, left: Set, right: Set, span: Span) -> Set:
    """A set with members from two others."""
    if left.components and right.components and left.arity != right.arity:
        message = f"one set here has tuples of {left.arity} components, and the other of {right.arity}"
        raise Fault("different-dimensions", message, span)
    kinds = tuple(map(frozenset.union, left.components or right.components, right.components or left.components))
    return Set(expr, kinds, left.is_boxed or right.is_boxed, left.may_be_infinite or right.may_be_infinite)
