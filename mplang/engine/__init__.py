"""Expands a program and its data to a sparse problem, a whole array at a time."""

# These modules register the rules that `evaluate` applies.
from mplang.engine import (
    absolute,
    calls,
    combinatorics,
    functions,
    inspection,
    layout,
    reading,
    reductions,
    scalars,
    sets,
)

__all__ = [
    "absolute",
    "calls",
    "combinatorics",
    "functions",
    "inspection",
    "layout",
    "reading",
    "reductions",
    "scalars",
    "sets",
]
