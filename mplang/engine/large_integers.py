"""Exact arithmetic on integers that doubles cannot hold, for the few results that depend on their last digits."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from mplang import ir
from mplang.core.arrays import Array, Bools, Floats, spread
from mplang.core.symbols import shown
from mplang.engine.evaluate import number
from mplang.engine.exact import LARGE
from mplang.engine.frame import Frame

_EXACTLY: dict[str, Any] = {
    "plus": lambda x: x,
    "negate": lambda x: -x,
    "abs": abs,
    "floor": lambda x: Fraction(math.floor(x)),
    "ceil": lambda x: Fraction(math.ceil(x)),
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "multiply": lambda x, y: x * y,
    "divide": lambda x, y: x / y,
    "integer_power": lambda x, y: x ** int(y),
    "factorial": lambda x: Fraction(math.factorial(int(x))),
    "exact_quotient": lambda x, y: Fraction(math.trunc(x / y)),
    "remainder": lambda x, y: Fraction(x.numerator * y.denominator % abs(y.numerator * x.denominator)),
}


def with_large_integers(node: ir.Expr, rough: Floats, doubtful: Bools, frame: Frame) -> Floats:
    """Work out the doubtful rows again, as far down as the node is arithmetic."""
    rows = np.flatnonzero(spread(doubtful, frame.size))
    if not len(rows):
        return rough
    if not frame.run.effects.is_pure(node):
        raise frame.fault("inexact", "this needs more than 15 digits of a random number", node.span, rows[0])
    result = spread(rough, frame.size).copy()
    result[rows] = _fractions(node, frame.take(rows))
    return result


def _fractions(node: ir.Expr, frame: Frame) -> Array:
    if isinstance(node, ir.Add):
        signed = zip(node.terms, node.subtracted, strict=True)
        return np.asarray(sum(_fractions(term, frame) * (-1 if minus else 1) for term, minus in signed))
    if isinstance(node, ir.Call) and node.operator in _EXACTLY:
        arguments = [_fractions(argument, frame) for argument in node.arguments]
        return np.asarray(np.frompyfunc(_EXACTLY[node.operator], len(arguments), 1)(*arguments))
    if isinstance(node, ir.Literal) and node.span.text.isdigit():
        return np.array([Fraction(node.span.text)])
    values = number(node, frame).tolist()
    for row, value in enumerate(values):
        if abs(value) >= LARGE and float(f"{value:.12g}") != value and abs(math.frexp(value)[0]) != 0.5:
            message = f"the last digits of {shown(value)} are needed here, but only 15 digits of a value are kept"
            raise frame.fault("inexact", message, node.span, row, "write its formula here, which is worked out exactly")
    return np.array([Fraction(value if abs(math.frexp(value)[0]) == 0.5 else repr(value)) for value in values])
