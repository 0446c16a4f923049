"""Statements that write a name: assignments to parameters, and definitions of variables."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from mplang import ir
from mplang.core.arrays import Ints
from mplang.core.diagnostics import Fault, counted, suggestion
from mplang.core.records import evolve
from mplang.core.source import Places, Span
from mplang.core.symbols import code_numbers, number_codes
from mplang.frontends.cmpl.arrays import Free, Selection, Subscript, width
from mplang.frontends.cmpl.expressions import Expressions
from mplang.frontends.cmpl.literals import kind_codes, kinds_of
from mplang.frontends.cmpl.operators import enumerated
from mplang.frontends.cmpl.scope import PARAMETER, SET, TUPLE, VARIABLE, Scope, Symbol
from mplang.frontends.cmpl.values import (
    BINARY,
    INTEGER,
    INTEGERS,
    NO_KINDS,
    REAL,
    REALS,
    STRING,
    Kinds,
    Scalar,
    Set,
    Tuple,
    Value,
    as_set,
    cast,
    components,
    kind_of,
    like_both,
    scalar,
    text,
)
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call

_VARIABLE_TYPES = {REAL: "continuous", INTEGER: "integer", BINARY: "binary"}
_TYPES = (REAL, INTEGER, BINARY, STRING, SET)
_LISTS = ("list", "lists", "no_list")


def sort_of(value: Value) -> tuple[str, int]:
    if isinstance(value, Set):
        return SET, len(value.components)
    return (TUPLE, len(value.parts)) if isinstance(value, Tuple) else (PARAMETER, 1)


def assigned(symbol: Symbol, key: Sequence[Scalar], value: Value, scope: Scope, span: Span) -> Iterator[ir.Statement]:
    def assign(store: str, expr: ir.Expr) -> ir.Assign:
        return ir.Assign(ir.Reference(store, tuple(part.expr for part in key), span=span), expr, span=span)

    if symbol.sort == PARAMETER:
        value = scope.with_any_data(value) if symbol.fixed_kind == INTEGER else value
        value = scalar(cast(value, symbol.fixed_kind, span) if symbol.fixed_kind else value, span)
    scope.learn(symbol, [part.kinds for part in key], value)
    if isinstance(value, Tuple):
        yield from (assign(symbol.part_store(place), part.expr) for place, part in enumerate(value.parts))
    elif isinstance(value, Set | Scalar):
        if isinstance(value, Scalar) and symbol.tracks_kind:  # first, while the old value is still there
            yield assign(symbol.kind_store, kind_of(value))
        yield assign(symbol.store, value.expr)


class Assignments:
    def __init__(self, expressions: Expressions) -> None:
        self._expressions, self._scope = expressions, expressions.scope

    def variables(self, targets: Sequence[Syntax], declared: Syntax) -> Iterator[ir.Statement]:
        kind, lower, upper = self._variable_type(declared)
        for target in targets:
            entries, key = list[ir.Entry](), list[Scalar]()
            for subscript in self._subscripts(target):
                if isinstance(subscript, Scalar):
                    key.append(subscript)
                elif subscript.within is None or isinstance(subscript.within.expr, ir.Unbounded):
                    raise Fault("infinite-set", "a variable needs a finite set for each subscript", target)
                else:
                    entry, parts = self._scope.bind(subscript.within)
                    entries.append(entry)
                    key += parts
            symbol = self._scope.target(target.parts[0].text, target, VARIABLE, len(key))
            self._scope.learn(symbol, [part.kinds for part in key], None)
            member = ir.Reference(symbol.store, tuple(part.expr for part in key), span=target)
            span = Span(target.source, target.start, max(declared.end, target.end))
            statement = ir.Introduce(member, _VARIABLE_TYPES[kind], lower, upper, span=span)
            yield ir.Loop(ir.Domain(tuple(entries), span=target), (statement,), span=span) if entries else statement

    def _variable_type(self, declared: Syntax) -> tuple[str, ir.Expr | None, ir.Expr | None]:
        kind = type_in(declared, list(_VARIABLE_TYPES))
        if declared.kind == "member":
            return kind, *self._bounds(declared)
        if kind != BINARY:
            self._scope.differs("makes a variable without bounds non-negative, and not free", declared)
        return kind, None, None

    def _bounds(self, declared: Syntax) -> tuple[ir.Expr | None, ir.Expr | None]:
        node, *more = declared.parts[1]
        if more or node.kind not in ("range", "onwards", "up_to", "everything"):
            raise Fault("syntax", "bounds are written as in real[0..10], real[0..] or real[..10]", declared)
        ends = [self._expressions.number(part).expr for part in node.parts]
        lower = ends[0] if node.kind in ("range", "onwards") else None
        return lower, ends[-1] if node.kind in ("range", "up_to") else None

    def _subscripts(self, target: Syntax) -> list[Subscript]:
        if target.kind not in ("name", "member"):
            raise Fault("syntax", "a name is needed here, with subscripts or without", target)
        return self._expressions.subscripts(target.parts[1]) if target.kind == "member" else []

    def parameter(self, target: Syntax, source: Syntax, declared: Syntax | None, span: Span) -> Iterator[ir.Statement]:
        subscripts, kind = self._subscripts(target), type_in(declared, _TYPES) if declared else None
        if declared and declared.kind != "name":
            raise Fault("syntax", "a parameter has no bounds", declared)
        is_file = source.kind == "call" and source.parts[0].text == "readcsv" and len(source.parts[1]) == 1
        key = [part for part in subscripts if isinstance(part, Scalar)]
        if len(key) < len(subscripts) or (not subscripts and (is_file or is_list(source))):
            if not (is_file or is_list(source)):
                raise Fault("wrong-type", "an array takes a list here", source, "a list of one item is written (1,)")
            yield from self._filled(target, subscripts or [Free(None, target)], source, kind, span)
            return
        value = self._expressions.value(source)
        value = self._scope.with_any_data(value) if kind == INTEGER else value
        value = as_set(value, source) if kind == SET else cast(value, kind, source) if kind else value
        if not isinstance(value, Set | Tuple):
            value = scalar(value, source)
        sort, arity = sort_of(value)
        symbol = self._scope.target(target.parts[0].text, target, sort, len(key), arity)
        symbol.fixed_kind = kind if kind not in (None, SET) else symbol.fixed_kind
        yield from assigned(symbol, key, value, self._scope, span)

    def _filled(
        self, target: Syntax, subscripts: Sequence[Subscript], source: Syntax, kind: str | None, span: Span
    ) -> Iterator[ir.Statement]:
        scope, rank = self._scope, sum(map(width, subscripts))
        old = scope.globals.get(target.parts[0].text)
        kind = kind or (old.fixed_kind if old else None)
        lists, sample, kinds = self._lists(source, None if kind == SET else kind)
        symbol = scope.target(target.parts[0].text, target, sort_of(sample)[0], rank, sort_of(sample)[1])
        symbol.fixed_kind = None if kind == SET else kind
        scope.learn(symbol, [kinds for subscript in subscripts for kinds in _key_kinds(subscript)], sample)
        if isinstance(lists, ir.Lists) and len(lists.lengths) > sum(isinstance(part, Free) for part in subscripts):
            subscripts = [factor for subscript in subscripts for factor in self._factors(subscript, lists)]
        varying = sum(isinstance(subscript, Free) for subscript in subscripts)
        axes, varies = tuple(map(_axis, subscripts)), tuple(isinstance(subscript, Free) for subscript in subscripts)
        if isinstance(lists, ir.Lists):
            lists = _without_spare_brackets(lists, varying)
            if len(lists.lengths) not in (1, varying) or (
                len(lists.lengths) < varying and any(isinstance(a, ir.Unbounded) for a in axes)
            ):
                wanted = counted(varying, "free subscript")
                message = f"these lists are nested {len(lists.lengths)} deep, but {symbol.name} has {wanted} here"
                raise Fault("wrong-dimension", message, source)
        elif varying > 2:
            raise Fault("wrong-dimension", "readcsv fills a vector or a matrix", target)
        block = ir.ByPosition(axes, varies, lists, span=span)
        if all(part.within and not part.within.may_be_infinite for part in subscripts if isinstance(part, Free)):
            scope.axis_arities[block] = list(map(width, subscripts))
        if isinstance(sample, Tuple):
            assert isinstance(lists, ir.Lists) and isinstance(lists.values, tuple)
            for place in range(size := len(sample.parts)):
                part = evolve(block, lists=evolve(lists, values=lists.values[place::size]))
                yield ir.Fill(symbol.part_store(place), (part,), span=span)
            return
        yield ir.Fill(symbol.store, (block,), span=span)
        if source.kind == "call" and kind in (INTEGER, BINARY):
            domain, member = Selection(scope, symbol, subscripts, span).members()
            assert isinstance(member, Scalar) and isinstance(member.expr, ir.Reference)
            rounded = scalar(cast(Scalar(member.expr, REALS), kind, span), span).expr
            yield ir.Loop(domain, (ir.Assign(member.expr, rounded, span=span),), span=span)
        if symbol.tracks_kind and kinds is not None and isinstance(lists, ir.Lists):
            named = kinds if isinstance(kinds, np.ndarray) else tuple(map(kind_of, kinds))
            yield ir.Fill(
                symbol.kind_store, (ir.ByPosition(axes, varies, evolve(lists, values=named), span=span),), span=span
            )

    def _factors(self, subscript: Subscript, lists: ir.Lists) -> Sequence[Subscript]:
        """Nested lists fill a set of tuples as they would fill the sets whose product it is."""
        members = subscript.within if isinstance(subscript, Free) else None
        if members is None or members.arity == 1 or len(_without_spare_brackets(lists, 1).lengths) == 1:
            return [subscript]
        span, (entry, parts) = members.expr.span, self._scope.bind(members)
        factors = [ir.SetOf(ir.Domain((entry,), span=span), (part.expr,), span=span) for part in parts]
        sizes: list[ir.Expr] = [ir.Card(factor, span=span) for factor in factors]
        size = reduce(lambda left, right: call("multiply", left, right, span=span), sizes)
        message = ir.Literal("nested lists need a product of sets: give these tuples one flat list", span=span)
        test = call("=", size, ir.Card(members.expr, span=span), span=span)
        self._scope.checks.append(ir.Check(ir.Domain(span=span), test, message, span=span))
        return [Free(Set(factor, (part.kinds,)), span) for factor, part in zip(factors, parts, strict=True)]

    def _lists(self, source: Syntax, kind: str | None) -> tuple[ir.Lists | ir.Expr, Value, Ints | list[Scalar] | None]:
        """The lists or their file, a value that stands for them all, and what tells the kind of each."""
        if source.kind == "call":
            name = text(self._expressions.value(source.parts[1][0]), source)
            if kind == STRING:
                raise Fault("wrong-type", "readcsv gives numbers, so the array cannot be of type string", source)
            return name, Scalar(name, frozenset([kind or REAL])), None
        if source.kind == "lists":
            return self._literal_lists(source, kind)
        lengths, nodes = [], [source]
        while nodes and all(map(is_list, nodes)):
            lengths.append(np.array([len(items_in(node)) for node in nodes], np.int64))
            nodes = [item for node in nodes for item in items_in(node)]
            nodes = _equally_deep(nodes)
        if odd := next(filter(is_list, nodes), None):
            raise Fault(
                "wrong-dimension",
                "this is a list, but others beside it are single values",
                odd,
                "a list of one item is written (1,)",
            )
        values = [self._expressions.value(node) for node in nodes]
        places = Places(source.source, *np.array([(node.start, node.end) for node in nodes], np.int64).reshape(-1, 2).T)
        if values and isinstance(values[0], Set):
            sets = [as_set(*pair) for pair in zip(values, nodes, strict=True)]
            sample = sets[0]
            for one in sets:
                sample = like_both(one.expr, sample, one, one.expr.span)
            return ir.Lists(tuple(lengths), tuple(one.expr for one in sets), places, span=source), sample, None
        if values and isinstance(first := values[0], Tuple) and all(isinstance(value, Tuple) for value in values):
            rows = [components(*pair) for pair in zip(values, nodes, strict=True)]
            kinds = enumerated(values, source).components
            exprs = tuple(part.expr for row in rows for part in row)  # of all the components, tuple by tuple
            like = Tuple(tuple(evolve(part, kinds=some) for part, some in zip(first.parts, kinds, strict=True)))
            return ir.Lists(tuple(lengths), exprs, places, span=source), like, None
        plain = [
            scalar(cast(value, kind, node) if kind else value, node) for value, node in zip(values, nodes, strict=True)
        ]
        lists = ir.Lists(tuple(lengths), tuple(value.expr for value in plain), places, span=source)
        return lists, Scalar(ir.Literal(0.0, span=source), NO_KINDS.union(*(value.kinds for value in plain))), plain

    def _literal_lists(self, source: Syntax, kind: str | None) -> tuple[ir.Lists, Value, Ints]:
        symbols, (lengths, literals) = self._scope.request.symbols, source.parts[0].lists
        codes, kinds, named = literals.codes, kinds_of(literals), kind_codes(literals, symbols)
        if kind and kinds != {kind}:
            if kind == STRING or STRING in kinds:
                raise Fault("wrong-type", f"not all of these values are of type {kind}", source)
            numbers = code_numbers(codes)
            rounded = np.trunc(numbers + np.copysign(0.5, numbers))
            codes = number_codes(numbers != 0 if kind == BINARY else rounded if kind == INTEGER else numbers)
            kinds, named = frozenset([kind]), np.full(len(codes), symbols.code(kind))
        return (
            ir.Lists(lengths, codes, literals.places, span=source),
            Scalar(ir.Literal(0.0, span=source), kinds),
            named,
        )


def type_in(node: Syntax, types: Sequence[str]) -> str:
    name = node.parts[0].text if node.kind in ("name", "member") else node.text
    if name not in types:
        raise Fault("syntax", f"a type is needed here: {', '.join(types)}", node, *suggestion(name, types))
    return str(name)


def is_list(node: Syntax) -> bool:
    return node.kind in _LISTS or (node.kind == "bracket" and is_list(node.parts[0]))


def items_in(node: Syntax) -> list[Syntax]:
    return [node.parts[0], *node.parts[1]] if node.kind == "list" else node.parts


def depth_of(node: Syntax) -> int:
    depth = 0
    while is_list(node):
        depth, items = depth + 1, items_in(node)
        if not items:
            break
        node = items[0]
    return depth


def _equally_deep(nodes: list[Syntax]) -> list[Syntax]:
    """A list in brackets is a list of one list, unless its neighbours show that the brackets are spare."""
    if not any(node.kind == "bracket" for node in nodes):
        return nodes
    least = min(map(depth_of, nodes))

    def bare(node: Syntax) -> Syntax:
        while node.kind == "bracket" and depth_of(node) > least:
            node = node.parts[0]
        return node

    return list(map(bare, nodes))


def _without_spare_brackets(lists: ir.Lists, depth: int) -> ir.Lists:
    spare = [level for level, lengths in enumerate(lists.lengths[:-1]) if (lengths == 1).all()]
    spare = spare[: max(len(lists.lengths) - depth, 0)]
    return evolve(lists, lengths=tuple(lengths for level, lengths in enumerate(lists.lengths) if level not in spare))


def _axis(subscript: Subscript) -> ir.Expr:
    if isinstance(subscript, Scalar):
        return ir.Tuples(((subscript.expr,),), span=subscript.expr.span)
    return subscript.within.expr if subscript.within else ir.Unbounded(span=subscript.span)


def _key_kinds(subscript: Subscript) -> tuple[Kinds, ...]:
    if isinstance(subscript, Scalar):
        return (subscript.kinds,)
    members = subscript.within
    return (
        (INTEGERS,) if members is None or isinstance(members.expr, ir.Unbounded) else members.components or (NO_KINDS,)
    )
