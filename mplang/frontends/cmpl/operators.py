"""The operators on numbers, strings, tuples and sets."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeGuard

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.cmpl.values import (
    BINARIES,
    INTEGER,
    INTEGERS,
    NO_KINDS,
    REAL,
    REALS,
    STRING,
    STRINGS,
    Matrix,
    Scalar,
    Set,
    Tuple,
    Value,
    as_set,
    chosen,
    components,
    has_kind,
    like_both,
    number,
    scalar,
    text,
    truth,
    whole,
)
from mplang.ir.build import call, choice, joined_by, negative_literal, united

Spelling = Callable[[Value, Span], ir.Expr]
_EXACT = {"==": "=", "!=": "<>"}


def arithmetic(expr: ir.Expr, operands: Sequence[Scalar]) -> Scalar:
    """The result is real if an operand is, and else an integer."""
    has_variables = any(operand.has_variables for operand in operands)
    unsure = [operand for operand in operands if REAL in operand.kinds]
    if not unsure or any(operand.kinds == REALS for operand in unsure):
        return Scalar(expr, REALS if unsure else INTEGERS, has_variables=has_variables)

    def kind() -> ir.Expr:
        return choice(joined_by("or", [has_kind(operand, REAL) for operand in unsure], expr.span), REAL, INTEGER)

    return Scalar(expr, REALS | INTEGERS, kind, has_variables=has_variables)


def as_real(value: Value) -> Value:
    if isinstance(value, Matrix):
        return evolve(value, at=lambda row, column: _real(value.at(row, column)))
    return _real(value) if isinstance(value, Scalar) else value


def _real(value: Scalar) -> Scalar:
    if STRING not in value.kinds:
        return Scalar(value.expr, REALS, has_variables=value.has_variables)
    if value.kinds == STRINGS:
        return value
    return Scalar(value.expr, REALS | STRINGS, lambda: choice(has_kind(value, STRING), STRING, REAL))


def negated(value: Scalar, span: Span) -> Scalar:
    return arithmetic(negative_literal(value.expr, span) or call("negate", value.expr, span=span), [value])


def added(terms: Sequence[Scalar], subtracted: Sequence[bool], span: Span) -> Scalar:
    return arithmetic(ir.Add(tuple(term.expr for term in terms), tuple(subtracted), span=span), terms)


def summed(
    values: Sequence[Value], subtracted: Sequence[bool], spans: Sequence[Span], span: Span, text: Spelling = text
) -> Value:
    """From left to right, "+" adds numbers, unites sets, and joins anything to a string."""
    if all(isinstance(value, Scalar) and STRING not in value.kinds for value in values):
        return added([number(*pair, variables=True) for pair in zip(values, spans, strict=True)], subtracted, span)
    if len(sets := [value for value in values if isinstance(value, Set)]) == len(values) and not any(subtracted):
        expr = united([members.expr for members in sets], spans)
        return reduce(lambda left, right: like_both(expr, left, right, span), sets)
    result = values[0]
    for value, minus, place in zip(values[1:], subtracted[1:], spans[1:], strict=True):
        result = _added_pair(result, value, minus, Span(span.source, span.start, max(place.end, span.start)), text)
    return result


def _added_pair(left: Value, right: Value, minus: bool, span: Span, text: Spelling) -> Value:
    textual = [value for value in (left, right) if isinstance(value, Scalar) and STRING in value.kinds and not minus]
    if isinstance(left, Scalar) and isinstance(right, Scalar) and (left.has_variables or right.has_variables):
        textual = []
    if textual:
        first = text(left, span)
        start = first.arguments if isinstance(first, ir.Call) and first.operator == "concatenate" else (first,)
        joined = Scalar(call("concatenate", *start, text(right, span), span=span), STRINGS)
        if any(value.kinds == STRINGS for value in textual):
            return joined
    elif isinstance(left, Set) and not minus:
        return set_operation("union", left, as_set(right, span), span)
    total = added([number(value, span, variables=True) for value in (left, right)], (False, minus), span)
    if not textual:
        return total
    return chosen(joined_by("or", [has_kind(value, STRING) for value in textual], span), joined, total, span)


def set_operation(operator: str, left: Set, right: Set, span: Span) -> Set:
    result = like_both(ir.SetOperation(operator, left.expr, right.expr, span=span), left, right, span)
    if operator == "union" or (left.may_be_infinite and right.may_be_infinite):
        return result
    kinds = tuple(map(frozenset.intersection, left.components, right.components)) or result.components
    return Set(result.expr, kinds, result.is_boxed)


def binary(operator: str, left: Scalar, right: Scalar, span: Span) -> Scalar:
    if operator == "*":
        return arithmetic(call("multiply", left.expr, right.expr, span=span), [left, right])
    if right.has_variables or (left.has_variables and operator != "/"):
        raise Fault("wrong-type", f"a variable cannot stand on this side of {operator}", span)
    if operator == "/":
        return Scalar(call("divide", left.expr, right.expr, span=span), REALS, has_variables=left.has_variables)
    if operator != "^":
        name = "quotient" if operator == "div" else "truncated_remainder"
        return Scalar(call(name, whole(left).expr, whole(right).expr, span=span), INTEGERS)
    exponent = right.expr
    if isinstance(exponent, ir.Literal) and exponent.value:
        power = call("power", left.expr, exponent, span=span)
        return Scalar(power, REALS) if float(exponent.value) < 0 else arithmetic(power, [left, right])
    sign = Scalar(exponent, INTEGERS | REALS, lambda: choice(call("<", exponent, 0.0, span=span), REAL, INTEGER))
    return arithmetic(call("lenient_power", left.expr, exponent, span=span), [left, right, sign])


def compared(operator: str, left: Value, right: Value, span: Span) -> Scalar:
    if operator == "<<":
        members = as_set(right, span)
        return truth(ir.Member(tuple(part.expr for part in components(left, span)), members.expr, span=span))
    if isinstance(left, Set) or isinstance(right, Set):
        return truth(_compared_sets(operator, as_set(left, span), as_set(right, span), span))
    operator = _EXACT.get(operator, operator)
    if isinstance(left, Tuple) and isinstance(right, Tuple) and max(len(left.parts), len(right.parts)) > 1:
        if operator not in ("=", "<>"):
            raise Fault("wrong-type", "tuples can be compared only for equality", span)
        if len(left.parts) != len(right.parts):
            return truth(ir.Literal(operator == "<>", span=span))
        tests: list[ir.Expr] = [
            call(operator, a.expr, b.expr, span=span) for a, b in zip(left.parts, right.parts, strict=True)
        ]
        return truth(joined_by("and" if operator == "=" else "or", tests, span))
    first, second = scalar(left, span), scalar(right, span)
    kinds = first.kinds | second.kinds
    return truth(
        call(f"~{operator}" if REAL in kinds and STRING not in kinds else operator, first.expr, second.expr, span=span)
    )


def _compared_sets(operator: str, left: Set, right: Set, span: Span) -> ir.Expr:
    within, around = ir.Subset(left.expr, right.expr, span=span), ir.Subset(right.expr, left.expr, span=span)
    if operator in ("<=", ">="):
        return within if operator == "<=" else around
    if operator in ("<", ">"):
        inner, outer = (within, around) if operator == "<" else (around, within)
        return joined_by("and", [inner, call("not", outer, span=span)], span)
    tests: list[ir.Expr] = [within, around]
    if operator in _EXACT:  # in the same order too
        one, place = ir.Literal(1.0, span=span), ir.Dummy("#place", span=span)
        places = ir.Entry((place,), ir.Range(one, ir.Card(left.expr, span=span), one, "integer", span=span), span=span)
        for component in range(1, left.arity + 1):
            pair = (
                ir.Ordinal(side.expr, ir.value_of(place), ir.Literal(float(component), span=span), span=span)
                for side in (left, right)
            )
            tests.append(ir.Reduce("forall", ir.Domain((places,), span=span), call("=", *pair, span=span), span=span))
    equal = joined_by("and", tests, span)
    return equal if operator in ("=", "==") else call("not", equal, span=span)


def tuple_of(values: Sequence[Value], span: Span) -> Value:
    """With a set among the values, this is the product of them all."""
    if not any(isinstance(value, Set) for value in values):
        return Tuple(tuple(part for value in values for part in components(value, span)))
    sets = [value if isinstance(value, Set) else enumerated([value], span) for value in values]
    expr = reduce(lambda left, right: ir.SetOperation("cross", left, right, span=span), (part.expr for part in sets))
    kinds = tuple(kind for part in sets for kind in part.components or (NO_KINDS,))
    return Set(expr, kinds, True, any(part.may_be_infinite for part in sets))


def _may_be_real(value: Value) -> TypeGuard[Scalar]:
    return isinstance(value, Scalar) and REAL in value.kinds and not value.has_variables


def enumerated(values: Sequence[Value], span: Span, keeps_reals: bool = False) -> Set:
    """A real is rounded in a tuple, but not as a member of its own."""
    members = [(value,) if keeps_reals and _may_be_real(value) else components(value, span) for value in values]
    if odd := next((member for member in members if len(member) != len(members[0])), None):
        message = f"this tuple has {len(odd)} components, but the first has {len(members[0])}"
        raise Fault("different-dimensions", message, odd[0].expr.span)
    tuples = ir.Tuples(tuple(tuple(part.expr for part in member) for member in members), drops_repeats=True, span=span)
    kinds = tuple(NO_KINDS.union(*(part.kinds for part in column)) for column in zip(*members, strict=True))
    kinds = tuple(some - BINARIES | INTEGERS if some & BINARIES else some for some in kinds)
    return Set(tuples, kinds, any(isinstance(value, Tuple) for value in values))
