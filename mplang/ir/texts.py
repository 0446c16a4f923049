"""Expressions that lay values out as text."""

from attrs import frozen

from mplang.ir.expressions import Domain, Expr


@frozen(eq=False, repr=False)
class Formatted(Expr):
    """What C's printf would print."""

    format: Expr
    arguments: tuple[Expr, ...]


@frozen(eq=False, repr=False)
class TableText(Expr):
    """The values over a domain as a table, with a column for each value of the last of several dummies.

    Without a value, it lists the tuples.
    """

    title: str
    domain: Domain
    value: Expr | None
