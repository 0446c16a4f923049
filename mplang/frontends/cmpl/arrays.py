"""References with free subscripts, such as a[i,] or x[2..5]: the members that they select, and their axes."""

from collections.abc import Sequence
from functools import reduce
from itertools import compress
from typing import NamedTuple

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.cmpl.scope import Scope, Symbol
from mplang.frontends.cmpl.values import Kinds, Matrix, Scalar, Set, Value, scalar
from mplang.ir.build import joined_by
from mplang.ir.walk import alike, descendants


class Free(NamedTuple):
    within: Set | None
    span: Span


Subscript = Scalar | Free


def width(subscript: Subscript) -> int:
    return subscript.within.arity if isinstance(subscript, Free) and subscript.within else 1


class Selection:
    """Only members that are defined are selected."""

    def __init__(self, scope: Scope, symbol: Symbol, subscripts: Sequence[Subscript], span: Span) -> None:
        self._scope, self._symbol, self._subscripts, self._span = scope, symbol, subscripts, span
        self._domain = None if symbol.has_gaps else symbol.domain
        self.free = [place for place, subscript in enumerate(subscripts) if isinstance(subscript, Free)]

    @property
    def is_whole(self) -> bool:
        return all(isinstance(subscript, Free) and not subscript.within for subscript in self._subscripts)

    @property
    def free_kinds(self) -> tuple[Kinds, ...]:
        """Of each component of the free subscripts."""
        is_free = [isinstance(part, Free) for part in self._subscripts for _ in range(width(part))]
        return tuple(compress(self._symbol.keys, is_free))

    def member(self) -> Value:
        """Where no subscript is free."""
        key = tuple(part.expr for part in self._subscripts if isinstance(part, Scalar))
        return self._scope.value_of(self._symbol, key, self._span)

    def members(self) -> tuple[ir.Domain, Value]:
        """A loop over the selected members, and the value of each."""
        domain, key = self._loop({})
        return domain, self._scope.value_of(self._symbol, key, self._span)

    def count(self) -> ir.Expr:
        span = self._span
        if self.is_whole:
            return ir.Card(self.keys(), span=span)
        domain, key = self._loop({})
        if not self.free:
            return ir.Choice(
                ir.Member(key, self.keys(), span=span),
                ir.Literal(1.0, span=span),
                ir.Literal(0.0, span=span),
                span=span,
            )
        return ir.Reduce("sum", domain, ir.Literal(1.0, span=span), span=span)

    def first_axis(self) -> Set:
        """The values of the first free subscript, whatever the subscripts after it."""
        if not self.free:
            message = f"an array with a free subscript is needed here, such as {self._symbol.name}[]"
            raise Fault("wrong-type", message, self._span)
        leading = self._subscripts[: self.free[0] + 1]
        rest = [Free(None, self._span)] * (len(self._symbol.keys) - sum(map(width, leading)))
        return Selection(self._scope, self._symbol, [*leading, *rest], self._span).axis()

    def axis(self, number: int = 0, row: ir.Expr | None = None) -> Set:
        """The values of a free subscript; of the second one, those in a given row."""
        place, span = self.free[number], self._span
        subscript, start = self._subscripts[place], sum(map(width, self._subscripts[:place]))
        assert isinstance(subscript, Free)
        kinds, within = self._symbol.keys[start : start + width(subscript)], subscript.within
        defined = self._factor(start, len(kinds))
        if defined is None:
            domain, key = self._loop({self.free[0]: row} if row else {}, unrestricted=place)
            defined = ir.SetOf(domain, key[start : start + len(kinds)], span=span)
        if within is None or alike(within.expr, defined):
            return Set(defined, kinds)
        operands = (defined, within.expr) if within.may_be_infinite else (within.expr, defined)
        return Set(ir.SetOperation("inter", *operands, span=span), kinds)

    def matrix(self) -> Matrix:
        if len(self.free) > 2 or any(width(self._subscripts[place]) > 1 for place in self.free):
            message = (
                "a vector or matrix has one or two free subscripts, each over a set of single values: use sum{} here"
            )
            raise Fault("wrong-type", message, self._span)

        def at(row: ir.Expr | None, column: ir.Expr | None) -> Scalar:
            given = iter(filter(None, (row, column)))
            key = tuple(part.expr if isinstance(part, Scalar) else next(given) for part in self._subscripts)
            return scalar(self._scope.value_of(self._symbol, key, self._span), self._span, variables=True)

        return Matrix(self.axis(), (lambda row: self.axis(1, row)) if len(self.free) == 2 else None, at)

    def keys(self) -> ir.Expr:
        domain, span = self._domain, self._span
        if domain is None or not domain.entries:
            return ir.Known(
                self._symbol.part_store(0) if self._symbol.sort == "tuple" else self._symbol.store, span=span
            )
        if _is_product(domain):
            sets = (entry.set for entry in domain.entries)
            return reduce(lambda left, right: ir.SetOperation("cross", left, right, span=span), sets)
        return ir.SetOf(domain, tuple(ir.Index(name, span=span) for name in domain.dummies), span=span)

    def _factor(self, start: int, arity: int) -> ir.Expr | None:
        """The set of some subscripts, where it does not depend on the others."""
        domain = self._domain
        if arity == len(self._symbol.keys):
            return self.keys()
        for entry in domain.entries if domain and _is_product(domain) else ():
            if start == 0 and len(entry.pattern) == arity:
                return evolve(entry.set, span=self._span)
            start -= len(entry.pattern)
        return None

    def _loop(self, fixed: dict[int, ir.Expr], unrestricted: int = -1) -> tuple[ir.Domain, tuple[ir.Expr, ...]]:
        span = self._span
        pattern: list[ir.Dummy | ir.Expr] = []
        tests: list[ir.Expr] = []
        for place, subscript in enumerate(self._subscripts):
            if isinstance(subscript, Scalar) or place in fixed:
                pattern.append(subscript.expr if isinstance(subscript, Scalar) else fixed[place])
                continue
            dummies = [ir.Dummy(self._scope.unnamed(), span=span) for _ in range(width(subscript))]
            pattern += dummies
            if subscript.within and place != unrestricted:
                tests.append(ir.Member(tuple(map(ir.value_of, dummies)), subscript.within.expr, span=subscript.span))
        entries = (ir.Entry(tuple(pattern), self.keys(), span=span),) if pattern else ()
        domain = ir.Domain(entries, joined_by("and", tests, span) if tests else None, span=span)
        return domain, tuple(map(ir.value_of, pattern))


def uses(node: ir.Node, dummies: Sequence[str]) -> bool:
    return any(isinstance(inner, ir.Index) and inner.name in dummies for inner in descendants(node))


def _is_product(domain: ir.Domain) -> bool:
    return not domain.condition and not any(uses(entry.set, domain.dummies) for entry in domain.entries)
