"""Lowers the operands of a sum. Like terms that were split in bulk become one sum over a listing of their literals."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from mplang import ir
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.core.symbols import number_codes
from mplang.frontends.syntax import Syntax, Token
from mplang.frontends.term_runs import LikeTerms
from mplang.ir.walk import rewritten

_Value = TypeVar("_Value")


Summand = tuple[bool, Syntax, _Value]  # whether it is subtracted, its syntax, and what that is lowered to


class Sums(Generic[_Value]):
    """`lower` must hand on the one part of syntax of the kind "lowered". `minus` is the kind of a difference."""

    def __init__(
        self,
        lower: Callable[[Syntax], _Value],
        has_variables: Callable[[_Value], bool],
        with_expr: Callable[[_Value, ir.Expr], _Value],
        minus: str = "subtract",
    ) -> None:
        self._lower, self._has_variables, self._with_expr, self._minus = lower, has_variables, with_expr, minus

    def summands(self, chain: Sequence[tuple[str, Syntax]]) -> list[Summand[_Value]]:
        found: list[Summand[_Value]] = []
        for kind, term in chain:
            if term.kind == "like_terms":
                found += self._of_run(term)
            else:
                found.append((kind == self._minus, term, self._lower(term)))
        return found

    def _of_run(self, run: Syntax) -> list[Summand[_Value]]:
        """Constants are added in the order of the text, since that decides how they round."""
        pairs = list(zip(run.parts[0].groups, run.parts[1], strict=True))
        if all(self._has_variables(self._lower(first)) for _, first in pairs):
            return [(group.is_subtracted, first, self._summed(group, first)) for group, first in pairs]
        return self.summands(written_out([("add", run)], self._minus))

    def _summed(self, group: LikeTerms, first: Syntax) -> _Value:
        dummies, literals = ["#term"], list[Syntax]()

        def general(part: Any) -> Any:
            if isinstance(part, list):
                return list(map(general, part))
            if not isinstance(part, Syntax):
                return part
            if part.kind not in ("number", "string"):
                return Syntax(part.kind, general(part.parts), *part.place)
            dummies.append(f"#literal{len(literals)}")
            literals.append(part)
            return Syntax(
                "lowered", [self._with_expr(self._lower(part), ir.Index(dummies[-1], span=part))], *part.place
            )

        value: Any = self._lower(general(first))
        numbers = number_codes(np.arange(len(group.places.starts), dtype=np.float64))  # so that no member is repeated
        listing = ir.Listing([numbers, *group.columns], group.places, span=first)
        entry = ir.Entry(tuple(ir.Dummy(name, span=first) for name in dummies), listing, span=first)
        terms = partial(_terms, group, dummies[1:])
        return self._with_expr(value, ir.Reduce("sum", ir.Domain((entry,), span=first), value.expr, terms, span=first))


def written_out(chain: Sequence[tuple[str, Syntax]], minus: str) -> list[tuple[str, Syntax]]:
    """The operands of a sum, as the parser would have given them if no run had been split in bulk."""
    found = []
    for kind, node in chain:
        if node.kind != "like_terms":
            found.append((kind, node))
            continue
        pairs = zip(node.parts[0].groups, node.parts[1], strict=True)
        terms = [(minus if group.is_subtracted else "add", t) for group, first in pairs for t in _copies(group, first)]
        found += sorted(terms, key=lambda pair: pair[1].start)
    return found


def _copies(group: LikeTerms, first: Syntax) -> Iterator[Syntax]:
    def moved(part: Any) -> Any:
        if isinstance(part, Syntax):
            return Syntax(part.kind, moved(part.parts), part.source, *move(part.start, part.end))
        if isinstance(part, Token):
            return Token(part.type, part.source, *move(part.start, part.end))
        return list(map(moved, part)) if isinstance(part, list) else part

    for term in range(len(group.places.starts)):
        move = group.mover(term)
        yield moved(first)


def _terms(group: LikeTerms, dummies: list[str], body: ir.Expr) -> Iterator[tuple[int, ir.Expr]]:
    """Each term with its place in the text."""

    def moved(node: ir.Node) -> ir.Node:
        span = node.span
        span = Span(span.source, *move(span.start, span.end)) if span.source is group.places.source else span
        if isinstance(node, ir.Index) and node.name in dummies:
            return ir.Literal(span.text[1:-1] if span.text[0] in "'\"" else float(span.text), span=span)
        return evolve(node, span=span)

    for term, start in enumerate(group.places.starts.tolist()):
        move = group.mover(term)
        yield start, rewritten(body, moved)
