"""Lowers expressions and domains to the IR, checking their types."""

import sys
from collections.abc import Sequence

from mplang import ir
from mplang.core.diagnostics import Fault, counted, suggestion
from mplang.core.records import evolve, maker
from mplang.core.source import Span
from mplang.frontends.lowering import (
    FORM,
    LOGIC,
    NUMBER,
    SET,
    STRING,
    TUPLE,
    Methods,
    Typed,
    arithmetic,
    is_form,
    require_type,
    with_expr,
)
from mplang.frontends.mathprog.lexer import string_value
from mplang.frontends.mathprog.scope import Scope, require_subscripts
from mplang.frontends.sums import Sums
from mplang.frontends.syntax import Leaf, Syntax, Token, flattened
from mplang.ir.build import negative_literal, united

PLAIN = NUMBER, STRING
# Nine nodes in ten are of these kinds.
_new_index, _new_dummy, _new_reference = maker(ir.Index), maker(ir.Dummy), maker(ir.Reference)
_new_literal, _new_call, _new_entry, _new_domain = maker(ir.Literal), maker(ir.Call), maker(ir.Entry), maker(ir.Domain)

SUFFIXES = {"lb": "lower", "ub": "upper", "val": "value", "dual": "dual", "status": "status"}
# The operator for each number of arguments; None is for any number of them.
_FUNCTIONS: dict[str, dict[int | None, str]] = {
    **{
        name: {1: name}
        for name in ("abs", "ceil", "floor", "exp", "log", "log10", "sqrt", "sin", "cos", "tan", "length")
    },
    "atan": {1: "atan", 2: "atan2"},
    "min": {None: "min"},
    "max": {None: "max"},
    "round": {1: "round_half_up", 2: "round_half_up"},
    "trunc": {1: "truncate", 2: "truncate"},
    "card": {1: "card"},
    "substr": {2: "substring", 3: "substring"},
    "str2time": {2: "parse_time"},
    "time2str": {2: "format_time"},
    "gmtime": {0: "now"},
    "Irand224": {0: "integer_24"},
    "Uniform01": {0: "uniform_01"},
    "Uniform": {2: "uniform"},
    "Normal01": {0: "normal_01"},
    "Normal": {2: "normal"},
}


class Expressions:
    """The method `_kind` lowers syntax of that kind."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._methods = scope, Methods[Typed](self)
        self._sums = Sums(lambda term: self.typed(term, NUMBER, STRING, FORM), is_form, with_expr)

    def typed(self, node: Syntax, *allowed: str) -> Typed:
        value = self._methods[node.kind](node)
        return value if value.type in allowed else require_type(value, allowed, node)

    def plain(self, node: Syntax) -> ir.Expr:
        if type(node) is Leaf:
            if node.text in self._scope.dummies:
                return _new_index(node.text, span=node)
            if node.kind == "string":
                return _new_literal(string_value(node), span=node)
        return self.typed(node, NUMBER, STRING).expr

    def condition(self, node: Syntax) -> ir.Expr:
        return self.typed(node, LOGIC, NUMBER, STRING).expr

    def set_of_arity(self, node: Syntax, arity: int) -> ir.Expr:
        if type(node) is Leaf:
            declared = self._scope.declared.get(name := node.text)
            if declared and declared.arity == arity and not declared.subscripts and name not in self._scope.dummies:
                return _new_reference(name, (), span=node)
        value = self.typed(node, SET)
        if value.arity != arity:
            message = f"the members of this set have {counted(value.arity, 'component')}, where {arity} would fit"
            raise Fault("wrong-dimension", message, node)
        return value.expr

    def components(self, node: Syntax) -> tuple[ir.Expr, ...]:
        if type(node) is Leaf and node.text in self._scope.dummies:
            return (_new_index(node.text, span=node),)
        value = self.typed(node, NUMBER, STRING, TUPLE)
        return value.components or (value.expr,)

    def domain(self, node: Syntax | None, span: Span) -> ir.Domain:
        """Brings the domain's dummies into scope."""
        if node is None:
            return ir.Domain(span=span)
        return self._loops(node, self._first_value(node.parts[0][0]))

    def _first_value(self, item: Syntax) -> Typed | None:
        return None if item.kind == "entry" else self.typed(item, SET, *PLAIN, TUPLE)

    def _loops(self, node: Syntax, first: Typed | None) -> ir.Domain:
        items, condition = node.parts
        entries = []
        for place, item in enumerate(items):
            if item.kind == "entry":
                entries.append(self._named_entry(item))
                continue
            value = self._first_value(item) if place else first
            assert value
            is_rest = value.type != SET  # values written out take all the items that follow
            value = self._written_out(value, items[place:], node) if is_rest else value
            pattern = tuple(ir.Dummy(self._scope.unnamed_dummy(), span=item) for _ in range(value.arity))
            entries.append(ir.Entry(pattern, value.expr, span=item))
            if is_rest:
                break
        return _new_domain(tuple(entries), condition and self.condition(condition), span=node)

    def _named_entry(self, item: Syntax) -> ir.Entry:
        left, right = item.parts
        parts = left.parts[0] if left.kind == "brackets" and len(left.parts[0]) > 1 else [left]
        pattern: list[ir.Dummy | ir.Expr] = []
        names, declared, dummies = [], self._scope.declared, self._scope.dummies
        for part in parts:
            is_bare = part.kind == "name" and (type(part) is Leaf or not any(part.parts[1:]))
            if is_bare and (name := part.text) not in declared and name not in dummies:
                names.append(name)
                pattern.append(_new_dummy(name, span=part))
            else:
                pattern.append(self.plain(part))
        if not names:
            notes = [
                f"{part.text} is already in use" for part in parts if part.kind == "name" and part.text in self._scope
            ]
            raise Fault("syntax", "a new index name is needed before `in`", left, *notes)
        if len(names) > 1 and len(set(names)) < len(names):
            raise Fault("duplicate-name", "an index is named twice here", left)
        members = self.set_of_arity(right, len(pattern))
        self._scope.dummies += names
        return _new_entry(tuple(pattern), members, span=item)

    def _written_out(self, first: Typed, items: Sequence[Syntax], span: Span) -> Typed:
        members = [first.components or (first.expr,), *map(self.components, items[1:])]
        for member, item in zip(members, items, strict=True):
            if len(member) != len(members[0]):
                message = f"this member has {counted(len(member), 'component')}, but the first has {len(members[0])}"
                raise Fault("wrong-dimension", message, item)
        return Typed(ir.Tuples(tuple(members), span=span), SET, len(members[0]))

    def _entry(self, node: Syntax) -> Typed:
        raise Fault("syntax", "an index cannot follow members that are written out", node)

    def _domain(self, node: Syntax) -> Typed:
        first = self._first_value(node.parts[0][0])
        if first and first.type != SET and node.parts[1] is None:
            return self._written_out(first, node.parts[0], node)
        with self._scope.nested():
            domain = self._loops(node, first)
        components = tuple(_new_index(name, span=node) for name in domain.dummies)
        return Typed(ir.SetOf(domain, components, span=node), SET, len(components))

    def _empty(self, node: Syntax) -> Typed:
        return Typed(ir.Tuples((), span=node), SET, 1)

    def _number(self, node: Syntax) -> Typed:
        value = float(node.text)
        return Typed(_new_literal(value if value >= sys.float_info.min else 0.0, span=node), NUMBER)

    def _infinity(self, node: Syntax) -> Typed:
        return Typed(ir.Literal(sys.float_info.max, span=node), NUMBER)

    def _string(self, node: Syntax) -> Typed:
        return Typed(_new_literal(string_value(node), span=node), STRING)

    def _brackets(self, node: Syntax) -> Typed:
        if len(node.parts[0]) == 1:
            return self.typed(node.parts[0][0])
        components = self._all_plain(node.parts[0])
        return Typed(components[0], TUPLE, 0, components)

    def _all_plain(self, nodes: Sequence[Syntax]) -> tuple[ir.Expr, ...]:
        dummies, values = self._scope.dummies, []
        for node in nodes:
            is_dummy = type(node) is Leaf and node.text in dummies  # as most subscripts are
            values.append(_new_index(node.text, span=node) if is_dummy else self.plain(node))
        return tuple(values)

    def _name(self, node: Syntax) -> Typed:
        token, written, suffix = (node, None, None) if type(node) is Leaf else node.parts
        name = token.text
        if name in self._scope.dummies:
            if written or suffix:
                raise Fault("wrong-type", f"{name} is an index, and takes no subscript or suffix", node)
            return Typed(_new_index(name, span=node), STRING)
        declared = self._scope.declared.get(name) or self._scope.find(token)
        subscripts = self._all_plain(written) if written else ()
        if len(subscripts) != declared.subscripts:
            require_subscripts(name, declared, len(subscripts), node)
        if suffix and declared.kind in ("set", "parameter"):
            raise Fault("wrong-type", f"a {declared.kind} has no suffixes", suffix)
        reference = _new_reference(name, subscripts, span=node)
        if declared.kind == "set":
            declared.arity = declared.arity or 1
            return Typed(reference, SET, declared.arity)
        if declared.kind == "parameter":
            return Typed(reference, STRING if declared.is_symbolic else NUMBER)
        if declared.kind == "variable" and not suffix and not self._scope.is_solved:
            return Typed(reference, FORM)
        return Typed(ir.Suffix(name, subscripts, self.quantity(suffix, node), span=node), NUMBER)

    def quantity(self, suffix: Token | None, span: Span) -> str:
        if suffix and suffix.text not in SUFFIXES:
            raise Fault(
                "unknown-name", f"there is no suffix .{suffix.text}", suffix, f"there are {', '.join(SUFFIXES)}"
            )
        quantity = SUFFIXES[suffix.text if suffix else "val"]
        if quantity not in ("lower", "upper") and not self._scope.is_solved:
            raise Fault("before-solve", f"{span.text} is not known until after the `solve` statement", span)
        return quantity

    def _call(self, node: Syntax) -> Typed:
        token, arguments = node.parts
        name = token.text
        if name not in _FUNCTIONS:
            notes = ["subscripts go in square brackets"] if name in self._scope else suggestion(name, _FUNCTIONS)
            raise Fault("unknown-name", f"there is no function {name}", token, *notes)
        operators = _FUNCTIONS[name]
        operator = operators.get(len(arguments), operators.get(None) if arguments else None)
        if operator is None:
            counts = " or ".join("1 or more" if count is None else str(count) for count in operators)
            raise Fault("wrong-arguments", f"{name} takes {counts} arguments, not {len(arguments)}", node)
        if operator == "card":
            return Typed(ir.Card(self.typed(arguments[0], SET).expr, span=node), NUMBER)
        call = _new_call(operator, tuple(map(self.plain, arguments)), span=node)
        return Typed(call, STRING if name in ("substr", "time2str") else NUMBER)

    def _fold(self, node: Syntax) -> Typed:
        operator = node.parts[0].text
        with self._scope.nested():
            domain = self.domain(node.parts[1], node)
            body = self.typed(node.parts[2], *PLAIN, *([FORM] if operator == "sum" else []))
        return Typed(ir.Reduce(operator, domain, body.expr, span=node), arithmetic(body))

    def _quantifier(self, node: Syntax) -> Typed:
        with self._scope.nested():
            domain = self.domain(node.parts[1], node)
            return Typed(ir.Reduce(node.parts[0].text, domain, self.condition(node.parts[2]), span=node), LOGIC)

    def _setof(self, node: Syntax) -> Typed:
        with self._scope.nested():
            domain = self.domain(node.parts[1], node)
            components = self.components(node.parts[2])
        return Typed(ir.SetOf(domain, components, span=node), SET, len(components))

    def _if(self, node: Syntax) -> Typed:
        return self.chosen(self.condition(node.parts[0]), node)

    def chosen(self, condition: ir.Expr, node: Syntax) -> Typed:
        then = self.typed(node.parts[1], *PLAIN, FORM, SET)
        if then.type == SET:
            if len(node.parts) == 2:
                raise Fault("syntax", "an `if` that gives a set needs an `else`", node)
            other = self.set_of_arity(node.parts[2], then.arity)
            return then._replace(expr=ir.Choice(condition, then.expr, other, span=node))
        zero = Typed(ir.Literal(0.0, span=node), NUMBER)
        otherwise = self.typed(node.parts[2], *PLAIN, FORM) if len(node.parts) == 3 else zero
        result = next(kind for kind in (FORM, STRING, NUMBER) if kind in (then.type, otherwise.type))
        return Typed(ir.Choice(condition, then.expr, otherwise.expr, span=node), result)

    def _plus(self, node: Syntax) -> Typed:
        operand = self.typed(node.parts[0], NUMBER, STRING, FORM)
        literal = negative_literal(operand.expr, node) if node.kind == "negate" else None
        return Typed(literal or _new_call(node.kind, (operand.expr,), span=node), arithmetic(operand))

    _negate = _plus

    def _multiply(self, node: Syntax) -> Typed:
        left, right = self.typed(node.parts[0], NUMBER, STRING, FORM), self.typed(node.parts[1], NUMBER, STRING, FORM)
        if right.type == FORM and (left.type == FORM or node.kind == "divide"):
            what = "division by" if node.kind == "divide" else "a product of"
            raise Fault("not-linear", f"{what} variables is not linear", node)
        return Typed(
            _new_call(node.kind, (left.expr, right.expr), span=node),
            FORM if FORM in (left.type, right.type) else NUMBER,
        )

    _divide = _multiply

    def _power(self, node: Syntax) -> Typed:
        return Typed(_new_call(node.kind, tuple(map(self.plain, node.parts)), span=node), NUMBER)

    _quotient = _modulo = _excess = _power

    def _lowered(self, node: Syntax) -> Typed:
        value: Typed = node.parts[0]
        return value

    def _add(self, node: Syntax) -> Typed:
        subtracted, _, terms = zip(*self._sums.summands(flattened(node, "add", "subtract")), strict=True)
        return Typed(ir.Add(tuple([term.expr for term in terms]), subtracted, span=node), arithmetic(*terms))

    _subtract = _add

    def _concatenate(self, node: Syntax) -> Typed:
        return Typed(
            _new_call(node.kind, tuple(self.plain(part) for _, part in flattened(node, node.kind)), span=node), STRING
        )

    def _range(self, node: Syntax) -> Typed:
        start, stop, step = [*map(self.plain, node.parts), ir.Literal(1.0, span=node)][:3]
        return Typed(ir.Range(start, stop, step, span=node), SET, 1)

    def _cross(self, node: Syntax) -> Typed:
        left, right = (self.typed(part, SET) for part in node.parts)
        return Typed(ir.SetOperation("cross", left.expr, right.expr, span=node), SET, left.arity + right.arity)

    def _union(self, node: Syntax) -> Typed:
        parts = [part for _, part in flattened(node, "union")]
        first = self.typed(parts[0], SET)
        return first._replace(expr=united([first.expr, *(self.set_of_arity(p, first.arity) for p in parts[1:])], parts))

    def _inter(self, node: Syntax) -> Typed:
        left = self.typed(node.parts[0], SET)
        right = self.set_of_arity(node.parts[1], left.arity)
        return left._replace(expr=ir.SetOperation(node.kind, left.expr, right, span=node))

    _diff = _symdiff = _inter

    def _compare(self, node: Syntax) -> Typed:
        left, relation, right = node.parts
        return Typed(_new_call(relation.type, (self.plain(left), self.plain(right)), span=node), LOGIC)

    def _member(self, node: Syntax) -> Typed:
        components = self.components(node.parts[0])
        members = for_membership(self.set_of_arity(node.parts[1], len(components)))
        return _signed(ir.Member(components, members, span=node), node)

    def _subset(self, node: Syntax) -> Typed:
        part = self.typed(node.parts[0], SET)
        whole = for_membership(self.set_of_arity(node.parts[1], part.arity))
        return _signed(ir.Subset(part.expr, whole, span=node), node)

    _not_member, _not_subset = _member, _subset

    def _not(self, node: Syntax) -> Typed:
        return _signed(self.condition(node.parts[0]), node)

    def _and(self, node: Syntax) -> Typed:
        operands = tuple(self.condition(part) for _, part in flattened(node, node.kind))
        return Typed(ir.Connective(node.kind, operands, span=node), LOGIC)

    _or = _and


def for_membership(members: ir.Expr) -> ir.Expr:
    """glpsol does not build a set that it only searches, so in `k in {i, j}` the two may be the same."""
    match members:
        case ir.Reference():
            pass
        case ir.Tuples(listed):
            values = {tuple(part.value if isinstance(part, ir.Literal) else None for part in one) for one in listed}
            if len(listed) > 1 and (len(values) < len(listed) or any(None in one for one in values)):
                return evolve(members, drops_repeats=True, warns_of_repeats=False)
        case ir.SetOperation(_, left, right):
            return evolve(members, left=for_membership(left), right=for_membership(right))
        case ir.Choice(_, then, otherwise):
            return evolve(members, then=for_membership(then), otherwise=for_membership(otherwise))
        case ir.SetOf(domain):
            return evolve(members, domain=searched(domain))
    return members


def searched(domain: ir.Domain) -> ir.Domain:
    pairs = [(entry, for_membership(entry.set)) for entry in domain.entries]
    if not pairs or all(entry.set is members for entry, members in pairs):
        return domain
    return evolve(domain, entries=tuple(evolve(entry, set=members) for entry, members in pairs))


def _signed(test: ir.Expr, node: Syntax) -> Typed:
    return Typed(_new_call("not", (test,), span=node) if node.kind.startswith("not") else test, LOGIC)
