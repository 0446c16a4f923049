"""The headers of control structures, and sum{} and set{}, which have them too."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mplang import ir
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.cmpl.arrays import uses
from mplang.frontends.cmpl.expressions import Expressions, places_of
from mplang.frontends.cmpl.operators import enumerated
from mplang.frontends.cmpl.scope import Scope, old_assignment
from mplang.frontends.cmpl.values import (
    INTEGER,
    INTEGERS,
    REAL,
    REALS,
    STRINGS,
    Matrix,
    Scalar,
    Set,
    Tuple,
    Value,
    as_set,
    chosen,
    has_kind,
    number,
    scalar,
)
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call, choice, joined_by
from mplang.ir.flow import draws
from mplang.ir.walk import conjuncts


class Local(NamedTuple):
    """A header that introduces names. It runs over its value if that is a set."""

    names: Sequence[Span]
    is_pattern: bool
    value: Value
    may_iterate: bool = True

    @property
    def members(self) -> Set | None:
        """Those that it runs over."""
        return self.value if self.may_iterate and isinstance(self.value, Set) else None


def written_headers(node: Syntax) -> list[Syntax]:
    return [part for part in node.parts[1] if part.kind != "free"]


def note_alternatives(node: Syntax, scope: Scope) -> None:
    if node.parts[3] and written_headers(node)[1:]:
        scope.differs("takes an alternative only if all the headers together give no round", node.parts[3][0])


def header(node: Syntax, expressions: Expressions) -> Local | ir.Expr:
    """A local, or a condition."""
    scope = expressions.scope
    if node.kind in ("local", "iteration"):
        target, source = node.parts
    else:
        target, source = old_assignment(node)
        if source is None or target.kind != "name" or target.text in scope.locals or target.text in scope.globals:
            return expressions.condition(node)
        warn_of_old_assignment(scope, node)
    names = places_of(target) if target.kind == "tuple" else [target]
    for name in names:
        if name.kind != "name":
            raise Fault("syntax", "a name for the local parameter is needed here", name)
        if name.text in scope.locals or name.text in scope.globals or [n.text for n in names].count(name.text) > 1:
            raise Fault("name-taken", f"{name.text} is defined already, so it cannot be a local parameter", name)
    value = expressions.value(source)
    is_one_value = isinstance(value, Scalar) and not isinstance(value.expr, ir.Fail) and len(names) == 1
    if node.kind == "iteration" and is_one_value:
        scope.warn(Fault("loop-over-one", "this is no set, so the loop has one round, with this value", source))
    elif node.kind == "iteration" or target.kind == "tuple":
        value = as_set(value, source)
        if target.kind == "tuple" and value.components and value.arity != len(names):
            message = f"this has {counted(len(names), 'component')}, but the members of the set have {value.arity}"
            if len(names) > value.arity:
                raise Fault("wrong-dimension", message, target)
            scope.warn(Fault("short-pattern", f"{message}, so the last have no name", target))
    elif isinstance(value, Set):
        scope.differs("gives this name the whole set, and does not loop over it", node)
    return Local(names, target.kind == "tuple", value)


def warn_of_old_assignment(scope: Scope, span: Span) -> None:
    scope.warn(Fault("deprecated", "an assignment with = is deprecated: write :=", span))


def iterate(local: Local, members: Set, scope: Scope) -> ir.Entry:
    """Brings the local's names into scope as dummies."""
    names = [name.text for name in local.names]
    dummies = names if local.is_pattern or members.arity == 1 else [scope.unnamed(names[0]) for _ in members.components]
    dummies = dummies + [scope.unnamed() for _ in members.components[len(dummies) :]]
    entry, parts = scope.bind(members, dummies)
    if local.is_pattern:
        scope.locals.update(zip(names, parts, strict=False))
    else:
        scope.locals[names[0]] = Tuple(parts) if members.is_boxed or len(parts) > 1 else parts[0]
    scope.dummies += dummies
    return entry


def joined(outer: ir.Domain, inner: ir.Domain) -> ir.Domain | None:
    """One domain for two nested ones, unless a condition stands between their loops."""
    if outer.condition and inner.entries:
        return None
    tests = [test for domain in (outer, inner) for test in conjuncts(domain.condition)]
    return ir.Domain(
        outer.entries + inner.entries, joined_by("and", tests, inner.span) if tests else None, span=outer.span
    )


def has_members(entry: ir.Entry) -> ir.Expr:
    return call(">", ir.Card(entry.set, span=entry.span), 0.0, span=entry.span)


class Fold:
    """Lowers one sum{} or set{}."""

    def __init__(self, node: Syntax, expressions: Expressions) -> None:
        self._node, self._expressions, self._scope = node, expressions, expressions.scope
        self._is_set = node.parts[0].text == "set"

    def _header(self, node: Syntax) -> Local | ir.Expr:
        return header(node, self._expressions)

    def value(self) -> Value:
        note_alternatives(self._node, self._scope)
        with self._scope.nested():
            return self._from(written_headers(self._node))

    def _from(self, headers: Sequence[Syntax]) -> Value:
        scope, span, branches = self._scope, self._node, self._node.parts[3]
        if not headers:
            return self._body(self._node.parts[2])
        first = self._header(headers[0])
        if isinstance(first, Local) and not first.members:
            single = scalar(first.value, span) if not isinstance(first.value, Tuple | Set) else None
            if not (single and draws(single.expr)):
                scope.locals[first.names[0].text] = first.value
                return self._from(headers[1:])
            first = first._replace(
                value=Set(ir.Tuples(((single.expr,),), span=span), (single.kinds,)), may_iterate=True
            )
        with scope.nested():
            if isinstance(first, Local):
                entry = iterate(first, as_set(first.value, span), scope)
                domain, test = ir.Domain((entry,), span=span), has_members(entry)
            else:
                domain, test = ir.Domain((), first, span=span), first
            inner = self._within(domain, lambda: self._from(headers[1:]))
        if headers[1:] or not branches:
            return self._over(domain, inner)
        return self._either(test, self._over(domain, inner) if domain.entries else inner, branches)

    def _either(self, test: ir.Expr, then: Value, branches: Sequence[Syntax]) -> Value:
        def otherwise() -> Value:
            if not branches:
                return self._nothing(then)
            guard, body = branches[0].parts
            if guard.kind == "default":
                return self._body(body)
            holds = self._expressions.condition(guard)
            return self._either(
                holds, self._within(ir.Domain((), holds, span=guard), lambda: self._body(body)), branches[1:]
            )

        span = self._node
        other = self._within(ir.Domain((), call("not", test, span=span), span=span), otherwise)
        first, second = (value if isinstance(value, Matrix) else None for value in (then, other))
        if not (shape := first or second):
            return chosen(test, then, other, span)

        def at(row: ir.Expr | None, column: ir.Expr | None) -> Scalar:
            pair = first.at(row, column) if first else then, second.at(row, column) if second else other
            return number(chosen(test, *pair, span), span, variables=True)

        return evolve(shape, at=at)

    def _within(self, domain: ir.Domain, lower: Callable[[], Value]) -> Value:
        with self._scope.checking_within(domain):
            return lower()

    def _body(self, node: Syntax) -> Value:
        value = self._expressions.value(node)
        return enumerated([value], node, keeps_reals=True) if self._is_set and not isinstance(value, Set) else value

    def _nothing(self, like: Value) -> Value:
        span = self._node
        if isinstance(like, Set):
            return Set(ir.Tuples((), span=span), ())
        is_text = isinstance(like, Scalar) and like.kinds == STRINGS
        return Scalar(ir.Literal("" if is_text else 0.0, span=span), STRINGS if is_text else INTEGERS)

    def _over(self, domain: ir.Domain, value: Value) -> Value:
        span = self._node
        if isinstance(value, Matrix):
            return self._over_matrix(domain, value)
        if isinstance(value, Set):
            return evolve(value, expr=_united(domain, value.expr, span))
        term = scalar(value, span, variables=True)
        operator, body = "concatenate" if term.kinds == STRINGS else "sum", term.expr
        if isinstance(body, ir.Reduce) and body.span is span and (both := joined(domain, body.domain)):
            total = ir.Reduce(operator, both, body.body, span=span)
        else:
            total = ir.Reduce(operator, domain, body, span=span)
        if term.kinds in (STRINGS, REALS) or REAL not in term.kinds:
            return Scalar(
                total, term.kinds if term.kinds in (STRINGS, REALS) else INTEGERS, has_variables=term.has_variables
            )
        return Scalar(
            total,
            REALS | INTEGERS,
            lambda: choice(ir.Reduce("exists", domain, has_kind(term, REAL), span=span), REAL, INTEGER),
            has_variables=term.has_variables,
        )

    def _over_matrix(self, domain: ir.Domain, value: Matrix) -> Matrix:
        def outside(axis: Set) -> Set:
            is_bound = uses(axis.expr, domain.dummies)
            return evolve(axis, expr=ir.SetReduce("union", domain, axis.expr, span=self._node)) if is_bound else axis

        def at(row: ir.Expr | None, column: ir.Expr | None) -> Scalar:
            return number(self._over(domain, self._within(domain, lambda: value.at(row, column))), self._node, True)

        columns = value.columns
        return Matrix(value.rows and outside(value.rows), columns and (lambda row: outside(columns(row))), at)


def _united(domain: ir.Domain, members: ir.Expr, span: Span) -> ir.Expr:
    if not domain.entries and isinstance(members, ir.Tuples) and len(members.members) == 1:
        return ir.Choice(domain.condition or ir.Literal(True, span=span), members, ir.Tuples((), span=span), span=span)
    match members:
        case ir.Tuples((member,)):
            return ir.SetOf(domain, member, warns_of_repeats=True, span=span)
        case ir.Choice(test, ir.Tuples((member,)), ir.Tuples(())) if both := joined(
            domain, ir.Domain((), test, span=span)
        ):
            return (
                ir.SetOf(both, member, warns_of_repeats=True, span=span)
                if both.entries
                else ir.SetReduce("union", domain, members, span=span)
            )
        case ir.SetOf(inner, member) if members.span is span and (both := joined(domain, inner)):
            return ir.SetOf(both, member, warns_of_repeats=True, span=span)
    if not domain.entries and domain.condition:
        return ir.Choice(domain.condition, members, ir.Tuples((), span=span), span=span)
    return ir.SetReduce("union", domain, members, span=span)
