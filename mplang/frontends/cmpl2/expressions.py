"""Lowers the expressions that CMPL 2 adds, and those that mean something else than in CMPL 1."""

from collections.abc import Sequence
from typing import NamedTuple

from mplang import ir
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.cmpl import matrices, operators, values
from mplang.frontends.cmpl.arrays import Selection
from mplang.frontends.cmpl.assignments import is_list, items_in
from mplang.frontends.cmpl.expressions import COMPARISONS
from mplang.frontends.cmpl.functions import AllExpressions
from mplang.frontends.cmpl.values import (
    BINARY,
    INTEGER,
    INTEGERS,
    REAL,
    REALS,
    STRING,
    STRINGS,
    Matrix,
    Scalar,
    Set,
    Tuple,
    Value,
    condition,
    has_kind,
    number,
    scalar,
    truth,
)
from mplang.frontends.cmpl2.blocks import Fold, domain_of
from mplang.frontends.cmpl2.directives import fold, is_special, made, parts_of, word
from mplang.frontends.cmpl2.lexer import TYPES
from mplang.frontends.cmpl2.set_order import has_unordered, in_own_order, warn_of_strings
from mplang.frontends.syntax import Syntax, flattened
from mplang.ir.build import LARGEST, call, choice, joined_by, over

_QUANTIFIERS = {"and": "forall", "or": "exists"}
_RANGES = ("range", "onwards", "stepped")


class Elements(NamedTuple):
    """A loop over the members of an array, with the subscripts and the value of each. A single value has no loop."""

    domain: ir.Domain
    key: tuple[Scalar, ...]
    value: Value


def text(value: Value, span: Span) -> ir.Expr:
    if isinstance(value, Set | Tuple):
        return values.text(value, span)
    plain = scalar(value, span)
    if plain.kinds == {BINARY}:
        return choice(condition(value, span), "true", "false")
    if REAL not in plain.kinds:
        return values.text(plain, span)
    short = call("format", "%g", plain.expr, span=span)
    return (
        short
        if plain.kinds == REALS
        else choice(has_kind(plain, REAL), short, call("format", "%s", plain.expr, span=span))
    )


def _unrounded(value: Value) -> Value:
    """CMPL 2 neither rounds a real number nor allows for its errors."""
    if isinstance(value, Scalar) and REAL in value.kinds:
        return evolve(value, kinds=value.kinds - REALS | INTEGERS)
    return value


def _as_test(value: Value, span: Span) -> Scalar:
    return value if isinstance(value, Scalar) and value.is_truth else truth(condition(value, span))


def _joined(operator: str, tests: Sequence[Scalar], span: Span) -> Scalar:
    joined = truth(joined_by(operator, [test.expr for test in tests], span))
    return evolve(joined, has_variables=any(test.has_variables for test in tests))


class Expressions(AllExpressions):
    def _value(self, node: Syntax) -> Value:
        value = self._new_value(node)
        return evolve(value, is_boxed=False) if isinstance(value, Set) and value.arity == 1 else value

    def _new_value(self, node: Syntax) -> Value:
        kind, parts = node.kind, node.parts
        if is_special(node):
            raise Fault("wrong-type", "a special ordered set can only be made, named, stored and added to", node)
        match kind:
            case "string":
                return Scalar(ir.Literal(node.text[1:-1].replace('\\"', '"'), span=node), STRINGS)
            case "name" if node.text in ("true", "false"):
                return truth(ir.Literal(node.text == "true", span=node))
            case "name" if node.text == "inf":
                return Scalar(ir.Literal(LARGEST, span=node), REALS)
            case "transposed":
                found = self.value(parts[0])
                return found if isinstance(found, Scalar) else matrices.transposed(found, node)
            case "multiple":
                return self.value(made("*", node, made("number", parts[0]), parts[1]))
            case "iteration":
                member = _unrounded(self.value(parts[0]))
                return operators.compared("<<", member, self.value(parts[1]), node)
            case "any":
                with self.scope.nested():
                    domain = domain_of(parts[0], self, node)
                return truth(ir.Reduce("exists", domain, ir.Literal(True, span=node), span=node))
            case "block":
                return self._choice(node)
            case "folded":
                return self._folded(parts[0], parts[1], node)
            case "fold":
                return Fold(node, self).value()
            case "total":
                domain, key, value = self.elements(parts[0])
                if key and parts[0].kind == "name":  # cmpl 2.1 adds it up once, however many rounds there are
                    raise Fault("wrong-type", f"an array needs subscripts here, or else sum({node.text})", node)
                return self._reduced("sum", domain, value, node) if key else value
            case "call":
                return self._call(parts[0].text, parts[1], node)
            case "list":
                return self._vector(node)
            case "tuple" if any(place.kind == "fixed_and_kept" for place in parts[0]):  # [*1] is a set
                found = super()._value(node)
                return operators.enumerated([found], node) if isinstance(found, Tuple) else found
            case "not":
                if not (test := self.test(parts[0])).has_variables:
                    message = "cmpl 2.1 ignores ! before a condition on parameters, but mplang negates the condition"
                    self.scope.warn(Fault("ignored-negation", message, node, "both read (condition) == false alike"))
                return evolve(test, expr=call("not", test.expr, span=node))
            case "&&" | "||":
                return _joined("and" if kind == "&&" else "or", [self.test(p) for _, p in flattened(node, kind)], node)
            case "^":
                return self._power(node)
            case "named_block":
                raise Fault("unknown-name", f"there is no function {parts[0].text}", parts[0])
            case "new_name" | "array_cast" | "ordered" | "local":
                what = "an array cast, except after name :=" if kind == "array_cast" else "this outside a header"
                raise Fault("unsupported", f"mplang does not support {what}", node)
        self.refuse_loose_range(node)
        if kind in COMPARISONS and parts[0].kind in COMPARISONS:
            senses, sides = zip(*flattened(node, *COMPARISONS), strict=True)
            pairs = zip(senses[1:], sides, sides[1:], strict=False)
            return _joined("and", [self.test(made(sense, node, a, b)) for sense, a, b in pairs], node)
        return super()._value(node)

    def test(self, node: Syntax) -> Scalar:
        """A condition on parameters or on variables."""
        return _as_test(self.value(node), node)

    def condition(self, node: Syntax) -> ir.Expr:
        if (test := self.test(node)).has_variables:
            raise Fault("unsupported", "mplang supports a condition on variables only in or around constraints", node)
        return test.expr

    def refuse_loose_range(self, node: Syntax) -> None:
        has_range = node.kind in ("add", "-", "*", "/", "^", "negate") and any(
            part.kind in _RANGES for part in node.parts
        )
        if has_range and (node.kind != "add" or not all(isinstance(self.value(p), Set | Tuple) for p in node.parts)):
            advice = "put an end in brackets if it has an operator or a sign, as in 1..(n-1) or -5..(-1)"
            raise Fault("wrong-type", "in CMPL 2, a range binds more tightly than arithmetic", node, advice)

    def _power(self, node: Syntax) -> Value:
        self.refuse_loose_range(node)
        base, exponent = node.parts
        if exponent.text == "2" and isinstance(found := self.value(base), Scalar) and found.has_variables:
            return operators.binary("*", found, found, node)
        return operators.as_real(self._product(node))

    def _choice(self, block: Syntax) -> Value:
        with self.scope.nested():
            for part in parts_of(block):
                if domain_of(part.headers, self, block).entries:
                    message = "mplang supports a loop as a value only after name :=, or after a function such as sum"
                    raise Fault("unsupported", message, block)
        return self.value(fold(word("sum"), block))

    def _folded(self, name: Span, block: Syntax, node: Syntax) -> Value:
        shaped = fold(name, block, adds_up=name.text == "sum")
        if name.text in ("sum", "set"):
            return Fold(made("fold", node, *shaped.parts), self).value()
        if shaped.parts[3]:
            raise Fault("unsupported", f"mplang does not support alternatives in {name.text}{{}}", shaped.parts[3][0])
        if name.text not in ("max", "min", "count", *_QUANTIFIERS):
            return self._call(name.text, [block], node)
        with self.scope.nested():
            domain = domain_of(shaped.parts[1], self, node)
            with self.scope.checking_within(domain):
                inner = self.elements(shaped.parts[2])
        return self._reduced(name.text, domain, self._reduced(name.text, inner.domain, inner.value, node), node, True)

    def _reduced(self, name: str, domain: ir.Domain, value: Value, node: Syntax, counts_up: bool = False) -> Scalar:
        is_single = not domain.entries and not domain.condition
        if name in _QUANTIFIERS:
            test = _as_test(value, node)
            return test if is_single else evolve(test, expr=ir.Reduce(_QUANTIFIERS[name], domain, test.expr, span=node))
        if name == "count" and not counts_up:
            value = Scalar(ir.Literal(1.0, span=node), INTEGERS)
        term = number(value, node, variables=name == "sum")
        if is_single:
            return term
        total = ir.Reduce("sum" if name == "count" else name, domain, term.expr, span=node)
        if REAL not in term.kinds or term.kinds == REALS:
            return operators.arithmetic(total, [term])
        has_real = ir.Reduce("exists", domain, has_kind(term, REAL), span=node)
        return Scalar(total, REALS | INTEGERS, lambda: choice(has_real, REAL, INTEGER), False, term.has_variables)

    def _call(self, name: str, arguments: Sequence[Syntax], node: Syntax) -> Value:
        if name in ("sum", "max", "min", *_QUANTIFIERS) and arguments:
            items = [item for argument in arguments for item in self._items(argument)]
            terms = [self._reduced(name, each.domain, each.value, node) for each in map(self.elements, items)]
            if len(terms) == 1:
                return terms[0]
            if name in _QUANTIFIERS:
                return _joined(name, terms, node)
            if name == "sum":
                return operators.added(terms, [False] * len(terms), node)
            return operators.arithmetic(call(name, *(term.expr for term in terms), span=node), terms)
        if name in ("div", "mod"):
            if len(arguments) != 2:
                raise Fault("wrong-arguments", f"{name} takes {counted(2, 'argument')}, not {len(arguments)}", node)
            operator = "quotient" if name == "div" else "truncated_remainder"
            return Scalar(call(operator, *(self.number(each).expr for each in arguments), span=node), INTEGERS)
        if name == "set":
            members = [self._member(self.value(each), each) for each in arguments]
            is_one_set = len(members) == 1 and isinstance(members[0], Set)
            return members[0] if is_one_set else operators.enumerated(members, node)
        if name == "format" and arguments:
            template, *others = (scalar(self.value(each), each).expr for each in arguments)
            return Scalar(ir.Formatted(template, tuple(others), span=node), STRINGS)
        if name in ("echo", "error"):
            raise Fault("wrong-type", f"{name} is a statement, and gives no value", node)
        if name in ("type", "readcsv", "readstdin"):
            raise Fault("unsupported", f"{name}() works in CMPL 1, but not in CMPL 2", node)
        if name == "defset" and len(arguments) == 1:
            return self._defset(arguments[0], node)
        return super()._value(made("call", node, node.parts[0], arguments))

    def _items(self, node: Syntax) -> list[Syntax]:
        return [inner for item in items_in(node) for inner in self._items(item)] if is_list(node) else [node]

    def _member(self, value: Value, span: Span) -> Value:
        if isinstance(value, Scalar) and REAL in value.kinds and STRING not in value.kinds:
            return self._of_value(INTEGER, value, made("call", span))
        return _unrounded(value)

    def _defset(self, argument: Syntax, node: Syntax) -> Value:
        found = self._selected(argument)
        if isinstance(found, Selection) and len(found.free) == 1:
            return found.axis()
        if isinstance(found, Selection) and found.is_whole:
            return Set(found.keys(), found.free_kinds, True)
        domain, key, _ = self.elements(argument)
        if not key:
            raise Fault("wrong-type", "defset needs an array", argument)
        members = ir.SetOf(domain, tuple(part.expr for part in key), span=node)
        return Set(members, tuple(part.kinds for part in key), True)

    def _of_value(self, name: str, value: Value, node: Syntax) -> Value:
        name = TYPES.get(name, name)
        if name == STRING:
            return Scalar(text(value, node), STRINGS)
        if name == INTEGER and scalar(self.scope.with_any_data(value), node).kinds & {REAL, STRING}:
            return Scalar(call("truncate", call("plus", scalar(value, node).expr), span=node), INTEGERS)
        if name == "len" and isinstance(value, Tuple):
            return Scalar(ir.Literal(1.0, span=node), INTEGERS)
        result = super()._of_value(name, value, node)
        if name == "abs" and isinstance(result, Scalar):
            return operators.arithmetic(result.expr, [number(value, node)])
        return evolve(result, kinds=INTEGERS) if name in ("rand", "srand") and isinstance(result, Scalar) else result

    def _vector(self, node: Syntax) -> Matrix:
        items = [number(self.value(item), item, variables=True) for item in items_in(node)]

        def at(row: ir.Expr, first: int, last: int) -> Scalar:
            if first == last:
                return items[first - 1]
            middle = (first + last) // 2
            halves = at(row, first, middle), at(row, middle + 1, last)
            return number(values.chosen(call("<=", row, middle), *halves, node), node, variables=True)

        one, size = (ir.Literal(float(end), span=node) for end in (1, len(items)))
        rows = Set(ir.Range(one, size, one, "integer", span=node), (INTEGERS,))
        return Matrix(rows, None, lambda row, column: at(row or one, 1, len(items)))

    def elements(self, node: Syntax) -> Elements:
        found = self._selected(node) if node.text not in ("true", "false", "inf") else None
        if isinstance(found, Selection) and found.free and (found.is_whole or len(found.free_kinds) > 1):
            domain, value = found.members()
            indices = (ir.Index(name, span=node) for name in domain.dummies)
            return Elements(domain, tuple(map(values.member_value, indices, found.free_kinds)), value)
        single = self.value(node) if found is None or isinstance(found, Selection) else found
        domain, key, (element,) = self.side_by_side([single], node)
        return Elements(domain, key, element)

    def in_order(self, elements: Elements, node: Syntax, warns: bool = True) -> Elements:
        """For where the order of an array's members shows."""
        scope, (domain, key, _) = self.scope, elements
        if not key or not has_unordered(node, scope) or all(scope.is_rising(loop.set) for loop in domain.entries):
            return elements
        keys = Set(ir.SetOf(domain, tuple(part.expr for part in key), span=node), tuple(part.kinds for part in key))
        if warns:
            warn_of_strings(keys, scope, node)
        return elements._replace(domain=over(domain.dummies, in_own_order(keys, scope).expr))

    def side_by_side(
        self, operands: Sequence[Value], node: Syntax
    ) -> tuple[ir.Domain, tuple[Scalar, ...], list[Value]]:
        """One loop over the elements of arrays that have the same subscripts. A single value goes with each."""
        operands = [matrices.transposed(v, node) if isinstance(v, Matrix) and not v.rows else v for v in operands]
        arrays = [value for value in operands if isinstance(value, Matrix)]
        if not arrays:
            return ir.Domain(span=node), (), list(operands)
        scope, (first, *others) = self.scope, arrays
        assert first.rows
        if any((other.columns is None) != (first.columns is None) for other in others):
            raise Fault("wrong-dimension", "a vector and a matrix do not have the same subscripts", node)
        for other in others:
            matrices.require_same_length(first.rows, other.rows or first.rows, scope, node)
        entry, key = scope.bind(first.rows)
        domain, row, column = ir.Domain((entry,), span=node), key[0].expr, None
        if first.columns:
            with scope.checking_within(domain):
                for other in others:
                    matrices.require_same_length(first.columns(row), (other.columns or first.columns)(row), scope, node)
            inner, more = scope.bind(first.columns(row))
            domain, key, column = ir.Domain((entry, inner), span=node), key + more, more[0].expr
        with scope.checking_within(domain):
            return domain, key, [v.at(row, column) if isinstance(v, Matrix) else v for v in operands]

    def selection(self, node: Syntax) -> Selection | Value | None:
        """`a[]` is the whole array, however many subscripts it has."""
        if node.kind == "member" and [place.kind for place in node.parts[1]] == ["free"]:
            node = made("name", node, node.parts[0])
        return super().selection(node)

    def _reference(self, node: Syntax) -> Value:
        found = self.selection(node)
        if not isinstance(found, Selection):
            return found or self.scope.unknown(node.parts[0])
        return found.matrix() if found.free else found.member()

    def _place(self, node: Syntax) -> Value | None:
        value = super()._place(node)
        return value and _unrounded(value)

    def _ends(self, node: Syntax) -> list[ir.Expr]:
        ways = {"range": ("ceil", "floor"), "onwards": ("ceil",), "up_to": ("floor",)}.get(node.kind, ())
        ends = [self.number(part) for part in node.parts]
        if not ways:
            return [end.expr for end in ends]
        return [call(way, end.expr) if REAL in end.kinds else end.expr for way, end in zip(ways, ends, strict=True)]

    def _compared(self, operator: str, left: Value, right: Value, node: Syntax) -> Scalar:
        if any(isinstance(side, Scalar) and side.has_variables for side in (left, right)):
            forms = (number(side, node, variables=True).expr for side in (left, right))
            if operator in ("==", "!="):
                advice = "CMPL 2 takes it as a test whether both sides are the same object"
                raise Fault("syntax", f"{operator} cannot compare variables: write = or <>", node, advice)
            if operator in ("<", ">", "<>"):
                message = f"mplang makes {operator} hold by 1 between integers and else by 1e-5, and CMPL 2 by 1e-10"
                self.scope.warn(Fault("strict-inequality", message, node, "write <= or >= to say what is meant"))
            return Scalar(call(operator, *forms, span=node), values.BINARIES, None, True, True)
        return operators.compared(operator, _unrounded(left), _unrounded(right), node)

    def _summed(
        self, values: Sequence[Value], subtracted: Sequence[bool], terms: Sequence[Syntax], node: Syntax
    ) -> Value:
        if isinstance(values[0], Set):
            values = [operators.enumerated([each], node) if isinstance(each, Tuple) else each for each in values]
        return operators.summed(values, subtracted, terms, node, text)
