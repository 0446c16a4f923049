"""A sum that is written out in full has many terms that differ only in their literals. Those go as one frame."""

from collections.abc import Hashable, Iterator
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from mplang import ir
from mplang.core.records import evolve
from mplang.core.symbols import Scalar
from mplang.ir.walk import field_names

LEAST_TERMS = 50
_LEAST_ALIKE = 10
# The nodes inside which terms may differ. Any other is like itself alone.
_OPEN_FIELDS = {
    kind: field_names(kind)
    for kind in (ir.Reference, ir.Index, ir.Call, ir.Choice, ir.Connective, ir.Card, ir.Ordinal, ir.Member)
}


class Batch(NamedTuple):
    """The template has a dummy for each of the columns of literals."""

    template: ir.Expr
    dummies: list[str]
    columns: list[tuple[Scalar, ...]]
    subtracted: bool


def batches_of(node: ir.Add) -> tuple[list[Batch], list[int]]:
    """Also gives the places of the terms that are in no batch."""
    groups: dict[Hashable, tuple[list[int], list[list[Scalar]]]] = {}
    for place, (term, minus) in enumerate(zip(node.terms, node.subtracted, strict=True)):
        literals: list[Scalar] = []
        places, rows = groups.setdefault((_shape(term, literals), minus), ([], []))
        places.append(place)
        rows.append(literals)
    batches, rest = [], []
    for places, rows in groups.values():
        if len(places) < _LEAST_ALIKE or not rows[0]:
            rest += places
            continue
        dummies = [f"#literal{place}" for place in range(len(rows[0]))]
        template = _template(node.terms[places[0]], iter(dummies))
        batches.append(Batch(template, dummies, list(zip(*rows, strict=True)), node.subtracted[places[0]]))
    return batches, sorted(rest)


def stands_for_terms(node: ir.Expr) -> bool:
    return isinstance(node, ir.Reduce) and node.written_out is not None


def written_out(node: ir.Add) -> ir.Add:
    """With each term that a front end took in bulk, in the order of the text."""
    terms: list[tuple[ir.Expr, bool]] = []
    pairs = zip(node.terms, node.subtracted, strict=True)
    for is_run, group in groupby(pairs, lambda pair: stands_for_terms(pair[0])):
        sums: list[tuple[Any, bool]] = list(group)
        if is_run:
            placed = [(*each, minus) for whole, minus in sums for each in whole.written_out(whole.body)]
            sums = [(term, minus) for _, term, minus in sorted(placed, key=itemgetter(0))]
        terms += sums
    return ir.Add(*zip(*terms, strict=True), span=node.span)


def _shape(node: Any, literals: list[Scalar]) -> Hashable:
    if isinstance(node, ir.Literal):
        literals.append(node.value)
        return isinstance(node.value, str), isinstance(node.value, bool)
    if isinstance(node, tuple):
        return tuple([_shape(part, literals) for part in node])
    names = _OPEN_FIELDS.get(type(node))
    return node if names is None else (type(node), *[_shape(getattr(node, name), literals) for name in names])


def _template(node: Any, dummies: Iterator[str]) -> Any:
    if isinstance(node, ir.Literal):
        return ir.Index(next(dummies), span=node.span)
    if isinstance(node, tuple):
        return tuple(_template(part, dummies) for part in node)
    names = _OPEN_FIELDS.get(type(node))
    return evolve(node, **{name: _template(getattr(node, name), dummies) for name in names}) if names else node
