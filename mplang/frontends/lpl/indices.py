"""The indices that are active at a point of a model, and how names and dropped subscripts bind to them."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import Factory, mutable_record
from mplang.core.source import Span
from mplang.frontends.lpl.names import Entity, Model
from mplang.ir.scopes import fingerprint


class Index(NamedTuple):
    """It stands for an element of the set `base`, or for a number of a range that has no name."""

    name: str
    set_name: str  # as it is written, since a set can have several
    base: Entity | None
    members: ir.Expr
    value: ir.Expr
    span: Span

    def number(self, span: Span) -> ir.Expr:
        return ir.Position(self.members, (self.value,), span=span) if self.base else self.value

    def described(self) -> str:
        over = "" if self.name == self.set_name or not self.set_name else f" over {self.set_name}"
        return f"{self.name or self.span.text}{over} at {self.span}"


@mutable_record
class IndexList:
    """`tests` are what a tuple of the product of the indices' sets must pass to be in the domain."""

    domain: ir.Domain
    indices: list[Index] = Factory(list)
    tuples: dict[str, list[Index]] = Factory(dict)  # the names of subsets and relations, and their dummies
    tests: list[ir.Expr] = Factory(list)


class Scope:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.lists: list[IndexList] = []
        self.is_symbolic = False  # whether a variable is an unknown, or else its present value
        self.must_be_known = False  # it is part of a problem, but cannot wait for the solution
        self.in_subscript = False
        self._serial = count(1)

    def unique(self, name: str) -> str:
        return f"{name}#{next(self._serial)}"

    @contextmanager
    def within(self, model: Model, lists: Sequence[IndexList] = (), is_symbolic: bool = False) -> Iterator[None]:
        outer = self.model, self.lists, self.is_symbolic, self.must_be_known
        self.model, self.lists, self.is_symbolic, self.must_be_known = model, list(lists), is_symbolic, False
        yield
        self.model, self.lists, self.is_symbolic, self.must_be_known = outer

    @contextmanager
    def by_data(self, is_subscript: bool = False) -> Iterator[None]:
        """For a subscript, a bound or an index list."""
        outer = self.is_symbolic, self.must_be_known, self.in_subscript
        self.is_symbolic, self.must_be_known = False, self.is_symbolic or self.must_be_known
        self.in_subscript |= is_subscript
        yield
        self.is_symbolic, self.must_be_known, self.in_subscript = outer

    def unproved(self, tests: Sequence[ir.Expr]) -> list[ir.Expr]:
        """Without those that the active lists have tested already."""
        known: set[Hashable] = {fingerprint(test) for active in self.lists for test in active.tests} if tests else set()
        return [test for test in tests if fingerprint(test) not in known]

    def bound(self, name: Span) -> list[Index] | None:
        """What a name stands for as an index: several, if it runs over a relation."""
        for active in reversed(self.lists):
            if name.text in active.tuples:
                return active.tuples[name.text]
            if found := [index for index in active.indices if index.name == name.text]:
                if len(found) > 1:
                    raise _ambiguous(f"the index {name.text} is ambiguous", name, found)
                return found
        return None

    def only_over(self, name: Span) -> Index | None:
        """The dummy of the set that is written so, as in {d in i}."""
        found = [index for index in self._active() if index.set_name == name.text]
        if len(found) > 1:
            raise _ambiguous(f"the index {name.text} is ambiguous", name, found)
        return found[0] if found else None

    def unbound(self, name: Span, base: Entity) -> Fault:
        return Fault("unbound-index", f"the index {name.text} is not bound here", name, self._candidates(base))

    def dropped(self, name: Span, axes: Sequence[Index]) -> list[Index]:
        """The subscripts of a name that is written without any."""
        by_name = [self._by_name(name, axis, axes) for axis in axes]
        spare = [index for index in self._active() if not any(index is taken for taken in by_name)]
        found = []
        for axis, index in zip(axes, by_name, strict=True):
            others = [other for other in spare if other.base is axis.base and axis.base]
            if index:
                rivals = [
                    o for o in others if o.set_name == axis.name != o.name and self._depth(o) > self._depth(index)
                ]
                choices = [index, *rivals]
            else:
                choices = [other for other in others if other.set_name == axis.set_name] or others
            what = f"the subscript {axis.name or axis.span.text} of {name.text}"
            if not choices:
                raise Fault("unbound-index", f"{what} is not bound here", name, self._candidates(axis.base))
            if len(choices) > 1:
                raise _ambiguous(f"{what} is ambiguous", name, choices)
            spare = [other for other in spare if other is not choices[0]]
            found.append(choices[0])
        return found

    def _by_name(self, name: Span, axis: Index, axes: Sequence[Index]) -> Index | None:
        for active in reversed(self.lists):
            found = [index for index in active.indices if index.name == axis.name != "" and index.base is axis.base]
            if found and (len(found) > 1 or sum(other.name == axis.name for other in axes) > 1):
                candidates = [index for index in self._active() if index.base is axis.base]
                raise _ambiguous(f"the subscript {axis.name} of {name.text} is ambiguous", name, candidates)
            if found:
                return found[0]
        return None

    def _depth(self, index: Index) -> int:
        return next(depth for depth, active in enumerate(self.lists) if any(index is own for own in active.indices))

    def _active(self) -> list[Index]:
        """The outermost first, without those that an inner index of the same name hides."""
        found: list[Index] = []
        for active in self.lists:
            names = {index.name for index in active.indices} - {""}
            found = [*(index for index in found if index.name not in names), *active.indices]
        return found

    def _candidates(self, base: Entity | None) -> str:
        active = self._active()
        if not active:
            return "no index is active here"
        same = [index for index in active if index.base is base]
        return f"the active indices {'of that set ' if same else ''}are {_listed(same or active)}"


def _listed(indices: Sequence[Index]) -> str:
    return ", ".join(index.described() for index in indices)


def _ambiguous(message: str, span: Span, candidates: Sequence[Index]) -> Fault:
    advice = "write the subscripts out, with a name for each index, as in {a=i, b=i}"
    return Fault("ambiguous-index", message, span, f"the candidates are {_listed(candidates)}", advice)
