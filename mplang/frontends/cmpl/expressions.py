"""Lowers expressions."""

from collections.abc import Sequence

from mplang import ir
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.frontends.cmpl import matrices, operators
from mplang.frontends.cmpl.arrays import Free, Selection, Subscript, width
from mplang.frontends.cmpl.literals import kinds_of
from mplang.frontends.cmpl.scope import Scope, Symbol, wrong_rank
from mplang.frontends.cmpl.values import (
    INTEGERS,
    NO_KINDS,
    REAL,
    REALS,
    STRINGS,
    Matrix,
    Scalar,
    Set,
    Value,
    as_set,
    components,
    condition,
    may_be_fraction,
    number,
    truth,
    whole,
)
from mplang.frontends.sums import Sums
from mplang.frontends.syntax import Syntax, flattened
from mplang.ir.build import call, joined_by

COMPARISONS = ("=", "==", "<>", "!=", "<", "<=", ">", ">=")
_ARITHMETIC = ("add", "-", "*", "^", "negate", "fold")
_MARKED = ("fixed_and_kept", "fixed_and_dropped")


def places_of(pattern: Syntax) -> list[Syntax]:
    """Without the brackets around them, or around some of them."""
    if pattern.kind not in ("tuple", "bracket"):
        return [pattern]
    parts = pattern.parts[0] if pattern.kind == "tuple" else pattern.parts
    return [place for part in parts for place in places_of(part)]


def _may_be_inexact(value: Scalar) -> bool:
    return isinstance(value.expr, ir.Add | ir.Call | ir.Reduce) and may_be_fraction(value)


def _is_form(value: Value) -> bool:
    return isinstance(value, Scalar) and value.has_variables and not value.is_truth


def _with_expr(value: Value, expr: ir.Expr) -> Value:
    assert isinstance(value, Scalar)
    return evolve(value, expr=expr)


class Expressions:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    def value(self, node: Syntax) -> Value:
        value = self._value(node)
        return operators.as_real(value) if self.scope.real_results and node.kind in _ARITHMETIC else value

    def _value(self, node: Syntax) -> Value:
        kind, parts = node.kind, node.parts
        match kind:
            case "number":
                return Scalar(ir.Literal(float(node.text), span=node), INTEGERS if node.text.isdigit() else REALS)
            case "string":
                return Scalar(ir.Literal(node.text[1:-1], span=node), STRINGS)
            case "lowered":
                value: Value = parts[0]
                return value
            case "name" | "member":
                return self._reference(node)
            case "transposed":
                found = self._reference(node)
                return found if isinstance(found, Scalar) else matrices.transposed(found, node)
            case "bracket" | "plus":
                return self.value(parts[0])
            case "add" | "-":
                return self._sum(node)
            case "*" | "/" | "div" | "mod" | "^":
                return self._product(node)
            case "negate":
                if isinstance(operand := self.value(parts[0]), Matrix):
                    return matrices.elementwise(
                        [operand], lambda one: operators.negated(one[0], node), self.scope, node
                    )
                return operators.negated(number(operand, parts[0], variables=True), node)
            case "not":
                return truth(call("not", self.condition(parts[0]), span=node))
            case "&&" | "||":
                tests = [self.condition(operand) for _, operand in flattened(node, kind)]
                return truth(joined_by("and" if kind == "&&" else "or", tests, node))
            case "tuple":
                return operators.tuple_of([self._component(part) for part in parts[0]], node)
            case "range" | "stepped" | "onwards" | "up_to" | "everything" | "integers" | "strings":
                return self._range(node)
            case "matching":
                return self._matching(as_set(self.value(parts[0]), parts[0]), places_of(parts[1]), node)
            case "members":
                columns = parts[0].members
                listing = ir.Listing([column.codes for column in columns], columns[0].places, span=node)
                return Set(listing, tuple(map(kinds_of, columns)), len(columns) > 1)
            case "line_name":
                raise Fault("syntax", "a name with $ can only name a row", node)
            case "list" | "lists" | "no_list":
                raise Fault("wrong-type", "a list can only be assigned to an array, as in a[] := (1, 2)", node)
        if kind != "<<" and parts[0].kind in COMPARISONS:
            raise Fault("syntax", "only a constraint can chain comparisons: join these with &&", node)
        return self._compared(kind, self.value(parts[0]), self.value(parts[1]), node)

    def _compared(self, operator: str, left: Value, right: Value, node: Syntax) -> Scalar:
        sides = [side for side in (left, right) if isinstance(side, Scalar) and REAL in side.kinds]
        if operator != "<<" and any(map(_may_be_inexact, sides)):
            self.scope.differs("compares real numbers exactly, and not to within 1e-7", node)
        return operators.compared(operator, left, right, node)

    def number(self, node: Syntax) -> Scalar:
        return number(self.value(node), node)

    def condition(self, node: Syntax) -> ir.Expr:
        return condition(self.value(node), node)

    def subscripts(self, nodes: Sequence[Syntax]) -> list[Subscript]:
        result: list[Subscript] = []
        for node in nodes:
            value = self._place(node)
            if value is None or isinstance(value, Set):
                result.append(Free(value and self._rounded(value), node))
            else:
                result += components(value, node)
        return result

    def _rounded(self, members: Set) -> Set:
        """As subscripts."""
        if not any(REAL in kinds for kinds in members.components):
            return members
        span, (entry, parts) = members.expr.span, self.scope.bind(members)
        indices = [whole(part) for part in parts]
        expr = ir.SetOf(ir.Domain((entry,), span=span), tuple(index.expr for index in indices), span=span)
        return Set(expr, tuple(index.kinds for index in indices), members.is_boxed)

    def _place(self, node: Syntax) -> Value | None:
        """None stands for any value. The marks * and / matter only in a pattern."""
        if node.kind in ("free", "kept", "dropped"):
            return None
        return self.value(node.parts[0] if node.kind in _MARKED else node)

    def _component(self, node: Syntax) -> Value:
        value = self._place(node) or self._range(Syntax("everything", [], *node.place))
        return self._rounded(value) if isinstance(value, Set) else value

    def selection(self, node: Syntax) -> Selection | Value | None:
        """Some members of an array, or the value of a local name; None if there is no such name."""
        found = self.scope.find(node.parts[0].text)
        if not isinstance(found, Symbol):
            if found and node.kind != "name":
                raise Fault("wrong-subscripts", f"{node.parts[0].text} takes no subscripts", node)
            return found
        subscripts = [Free(None, node)] * len(found.keys) if node.kind == "name" else self.subscripts(node.parts[1])
        if (rank := sum(map(width, subscripts))) != len(found.keys):
            raise wrong_rank(found, rank, node)
        return Selection(self.scope, found, subscripts, node)

    def _reference(self, node: Syntax) -> Value:
        found = self.selection(node)
        if not isinstance(found, Selection):
            return found or self.scope.unknown(node.parts[0])
        if found.free and node.kind == "name":
            raise Fault("wrong-subscripts", f"{node.text} takes {counted(len(found.free), 'subscript')}, not 0", node)
        return found.matrix() if found.free else found.member()

    def _sum(self, node: Syntax) -> Value:
        sums = Sums(self.value, _is_form, _with_expr, "-")
        subtracted, terms, values = zip(*sums.summands(flattened(node, "add", "-")), strict=True)
        if any(isinstance(value, Matrix) for value in values):
            return matrices.elementwise(values, lambda each: operators.added(each, subtracted, node), self.scope, node)
        return self._summed(values, subtracted, terms, node)

    def _summed(
        self, values: Sequence[Value], subtracted: Sequence[bool], terms: Sequence[Syntax], node: Syntax
    ) -> Value:
        return operators.summed(values, subtracted, terms, node)

    def _product(self, node: Syntax) -> Value:
        left, right = map(self.value, node.parts)
        if node.kind in ("div", "mod"):
            left, right = map(self.scope.with_any_data, (left, right))
        if node.kind == "*" and isinstance(left, Set):
            return operators.set_operation("inter", left, as_set(right, node.parts[1]), node)
        if node.kind == "*" and isinstance(left, Matrix) and isinstance(right, Matrix):
            return matrices.product(left, right, self.scope, node)
        if isinstance(left, Matrix) or isinstance(right, Matrix):
            return matrices.elementwise(
                [left, right], lambda pair: operators.binary(node.kind, pair[0], pair[1], node), self.scope, node
            )
        return operators.binary(node.kind, number(left, node.parts[0], True), number(right, node.parts[1], True), node)

    def _ends(self, node: Syntax) -> list[ir.Expr]:
        ends = [self.number(part) for part in node.parts]
        if any(map(may_be_fraction, ends)):
            self.scope.differs("takes the integers between the ends of a range, and does not round the ends", node)
        return [whole(end).expr for end in ends]

    def _range(self, node: Syntax) -> Set:
        ends = self._ends(node)
        if node.kind in ("range", "stepped"):
            step = ends[1] if node.kind == "stepped" else ir.Literal(1.0, span=node)
            return Set(ir.Range(ends[0], ends[-1], step, "integer", span=node), (INTEGERS,))
        numbers, strings = node.kind != "strings", node.kind in ("everything", "strings")
        lower, upper = (ends[0] if node.kind == kind else None for kind in ("onwards", "up_to"))
        kinds = (INTEGERS if numbers else NO_KINDS) | (STRINGS if strings else NO_KINDS)
        return Set(ir.Unbounded(lower, upper, numbers, strings, span=node), (kinds,), may_be_infinite=True)

    def _matching(self, members: Set, places: Sequence[Syntax], node: Syntax) -> Set:
        pattern: list[ir.Dummy | ir.Expr] = []
        kept, tests = list[int](), list[ir.Expr]()
        for place in places:
            start, value = len(pattern), self._place(place)
            if isinstance(value, Set) and value.arity > 1 and len(places) == 1 and place.kind not in _MARKED:
                message = "a pattern cannot be kept in a name: write its places here, as in S *> [1, *]"
                raise Fault("wrong-type", message, place)
            if value is None or isinstance(value, Set):
                pattern += [ir.Dummy(self.scope.unnamed(), span=place) for _ in range(value.arity if value else 1)]
                if value:
                    tests.append(ir.Member(tuple(map(ir.value_of, pattern[start:])), value.expr, span=place))
            else:
                pattern += [part.expr for part in components(value, place)]
            is_kept = place.kind in ("free", "kept", "fixed_and_kept") or (
                isinstance(value, Set) and place.kind not in _MARKED
            )
            kept += range(start, len(pattern)) if is_kept else ()
        if members.components and len(pattern) != members.arity:
            message = f"this pattern has {counted(len(pattern), 'place')}, but the set's tuples have {members.arity}"
            raise Fault("wrong-dimension", message, node)
        entry = ir.Entry(tuple(pattern), members.expr, span=node)
        domain = ir.Domain((entry,), joined_by("and", tests, node) if tests else None, span=node)
        if not kept:
            return Set(ir.SetOf(domain, (ir.Literal("", span=node),), span=node), (STRINGS,), is_null=True)
        kinds = tuple(members.components[place] if members.components else NO_KINDS for place in kept)
        return Set(ir.SetOf(domain, tuple(ir.value_of(pattern[place]) for place in kept), span=node), kinds, True)
