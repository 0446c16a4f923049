"""Lowers names, sets and arithmetic, where AMPL has more than MathProg or means something else."""

from collections.abc import Iterator, Sequence

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.ampl.lexer import string_value
from mplang.frontends.ampl.problems import OPTIONS, joined_domains, option
from mplang.frontends.ampl.scope import Scope, ToCome, unsupported
from mplang.frontends.ampl.values import TEXT_SUFFIXES, extreme_of_numbers, result_number, suffix_value
from mplang.frontends.lowering import FORM, NUMBER, SET, STRING, Typed, arithmetic, require_type
from mplang.frontends.mathprog import expressions
from mplang.frontends.mathprog.expressions import PLAIN
from mplang.frontends.mathprog.scope import require_subscripts
from mplang.frontends.syntax import Syntax, flattened
from mplang.ir.build import all_of, call, literal, minus, number_in, over

_ALL_MEMBERS = "ASCII", "Display"
_TEXTS = "concatenate", "slice", "full_format", "character"


class Arithmetic(expressions.Expressions):
    _scope: Scope
    empty_arity = 1  # what {} is taken to have
    placeholders: Sequence[str] = ()  # those of to_come, net_in and net_out that may stand here

    def operand(self, node: Syntax) -> Typed:
        value = self.typed(node, *PLAIN, FORM)
        _require_no_text(value.expr)
        return value

    def set_of_arity(self, node: Syntax, arity: int) -> ir.Expr:
        before, self.empty_arity = self.empty_arity, arity
        members = super().set_of_arity(node, arity)
        self.empty_arity = before
        return members

    def domain(self, node: Syntax | None, span: Span) -> ir.Domain:
        if node and node.kind == "optional":
            return ir.Domain((), self.condition(node.parts[0]), span=node)
        return super().domain(node, span)

    def each(self, items: Sequence[Syntax], outer: ir.Domain | None = None) -> Iterator[tuple[ir.Domain, Syntax]]:
        """The items of a list, each with the domain that repeats it. Its dummies are in scope until the next."""
        for item in items:
            if item.kind != "each":
                yield outer or ir.Domain(span=item), item
                continue
            with self._scope.nested():
                domain = self.domain(item.parts[0], item)
                yield from self.each(repeated_items(item), joined_domains(outer, domain) if outer else domain)

    def listed(self, items: Sequence[Syntax], *allowed: str) -> tuple[tuple[ir.Each, ...], str]:
        parts = [(domain, self.typed(item, *allowed), item) for domain, item in self.each(items)]
        listing = tuple(ir.Each(domain, value.expr, span=item) for domain, value, item in parts)
        return listing, arithmetic(*(value for _, value, _ in parts))

    def _named_entry(self, item: Syntax) -> ir.Entry:
        entry = super()._named_entry(item)
        names = [part.name for part in entry.pattern if isinstance(part, ir.Dummy)]
        self._scope.dummy_sets |= dict.fromkeys(names, entry.set if len(entry.pattern) == 1 else None)
        return entry

    def _each(self, node: Syntax) -> Typed:
        raise Fault("syntax", "an operator such as `sum` is needed before this domain", node.parts[0])

    def _optional(self, node: Syntax) -> Typed:
        raise Fault("syntax", "this `if` needs a `then`", node)

    def _empty(self, node: Syntax) -> Typed:
        return super()._empty(node)._replace(arity=self.empty_arity)

    def _number(self, node: Syntax) -> Typed:
        return Typed(literal(float(node.text.lower().replace("d", "e")), node), NUMBER)

    def _string(self, node: Syntax) -> Typed:
        return Typed(literal(string_value(node), node), STRING)

    def _option_value(self, node: Syntax) -> Typed:
        if node.text[1:] not in OPTIONS:
            raise unsupported(f"the value of the option {node.text.lstrip('$')}", node)
        return Typed(option(node.text[1:], self._scope, node), STRING)

    def _limit(self, node: Syntax) -> Typed:
        return self._name(Syntax("name", [node.parts[0], None, None], *node.place))

    def _name(self, node: Syntax) -> Typed:
        token, _, suffix = node.parts
        name, scope = token.text, self._scope
        if name not in scope and (built_in := self._built_in(name, node)):
            return built_in
        if name in scope.dummies or scope.find(token).kind in ("set", "parameter"):
            value = super()._name(node)
            if isinstance(value.expr, ir.Reference) and f"{name}#ordered" in scope.hidden:
                return value._replace(expr=evolve(value.expr, name=f"{name}#ordered"))
            return value
        member = self.member(node)
        if scope.declared[name].kind == "variable" and not (suffix or scope.wants_values):
            if name not in scope.definitions:
                return Typed(member, FORM)
            return Typed(ir.Apply(name, member.subscripts, span=node), scope.definitions[name].type)
        if name not in scope.declarations:
            raise Fault("wrong-type", f"{name} cannot be used in its own declaration", node)
        if not (suffix or scope.wants_values):
            message = f"in a declaration, the {scope.declared[name].kind} {name} needs a suffix, such as .val or .dual"
            raise Fault("wrong-type", message, node)
        text = suffix and suffix.text
        return Typed(suffix_value(member, text, scope), STRING if text in TEXT_SUFFIXES else NUMBER)

    def member(self, node: Syntax, may_be_whole: bool = False) -> ir.Reference:
        token, written = node.parts[:2]
        declared, subscripts = self._scope.find(token), tuple(map(self.plain, written or ()))
        if subscripts or not may_be_whole:
            require_subscripts(token.text, declared, len(subscripts), node)
        return ir.Reference(token.text, subscripts, span=node)

    def _built_in(self, name: str, node: Syntax) -> Typed | None:
        scope = self._scope
        if name in self.placeholders:
            terms = ToCome(span=node)
            return Typed(call("negate", terms) if name == "net_out" else terms, FORM)
        if name in ("Reals", "Integers", *_ALL_MEMBERS):
            return Typed(self._numbers(None, None, name == "Integers", node, strings=name in _ALL_MEMBERS), SET, 1)
        if name in ("solve_result", "solve_message", "solve_result_num"):
            result = scope.state("solve#result", (), "?", node)
            return Typed(result_number(result), NUMBER) if name.endswith("num") else Typed(result, STRING)
        if name == "solve_exitcode":
            return Typed(literal(0, node), NUMBER)
        if name.startswith("_") and name.endswith("_time"):
            scope.warn(Fault("no-clock", f"{name} is always 0, since mplang keeps no such clock", node))
            return Typed(literal(0, node), NUMBER)
        if name in ("Current", "Initial", "EBCDIC", "shell_exitcode"):
            raise unsupported(f"the built-in name {name}", node)
        return None

    def _numbers(
        self,
        lower: tuple[str, ir.Expr] | None,
        upper: tuple[str, ir.Expr] | None,
        whole: bool,
        span: Span,
        strings: bool = False,
    ) -> ir.Expr:
        """A set that can only be asked for a member."""
        name, every = self._scope.unnamed_dummy(), ir.Unbounded(strings=strings, span=span)
        index = ir.Index(name, span=span)
        tests = [call(sense, index, bound) for sense, bound in filter(None, [lower, upper])]
        tests += [call("=", index, call("floor", index))] if whole else []
        return ir.SetOf(over([name], every, all_of(*tests)), (index,), span=span) if tests else every

    def _interval(self, node: Syntax) -> Typed:
        word, low, high, closing = node.parts
        opening = node.source.text[word.end if word else node.start : low.start].lstrip()[:1]
        lower, upper = (
            (">=" if opening == "[" else ">", self.plain(low)),
            ("<=" if closing.type == "]" else "<", self.plain(high)),
        )
        return Typed(self._numbers(lower, upper, bool(word) and word.text == "integer", node), SET, 1)

    def _half_open(self, node: Syntax) -> Typed:
        if len(node.parts[0]) != 2:
            raise Fault("syntax", "this ( is closed by ]", node)
        low, high = map(self.plain, node.parts[0])
        return Typed(self._numbers((">", low), ("<=", high), False, node), SET, 1)

    def _card(self, node: Syntax) -> Typed:
        return Typed(ir.Card(self.typed(node.parts[1], SET).expr, span=node), NUMBER)

    def _set_fold(self, node: Syntax) -> Typed:
        with self._scope.nested():
            domain, body = self.domain(node.parts[1], node), self.typed(node.parts[2], SET)
        return body._replace(expr=ir.SetReduce(node.parts[0].text, domain, body.expr, span=node))

    def _fold(self, node: Syntax) -> Typed:
        operator = node.parts[0].text.removesuffix("uct")
        with self._scope.nested():
            domain, body = self.domain(node.parts[1], node), self.operand(node.parts[2])
        if body.type != FORM or operator == "sum":
            return Typed(ir.Reduce(operator, domain, body.expr, span=node), arithmetic(body))
        if operator == "prod":
            raise unsupported("`prod` over variables", node)
        return Typed(ir.Extreme(operator, (ir.Each(domain, body.expr, span=node),), span=node), FORM)

    def extreme(self, operator: str, items: Sequence[Syntax], span: Span) -> Typed:
        operands, kind = self.listed(items, *PLAIN, FORM)
        return Typed(
            ir.Extreme(operator, operands, span=span) if kind == FORM else extreme_of_numbers(operator, operands, span),
            kind,
        )

    def _add(self, node: Syntax) -> Typed:
        value = super()._add(node)
        assert isinstance(value.expr, ir.Add)
        for term in value.expr.terms:
            _require_no_text(term)
        return value

    _subtract = _add

    def _multiply(self, node: Syntax) -> Typed:
        left, right = map(self.operand, node.parts)
        if node.kind == "divide" and right.type == FORM:
            return Typed(
                call("multiply", left.expr, ir.Nonlinear("pow", right.expr, literal(-1, node), span=node), span=node),
                FORM,
            )
        return Typed(call(node.kind, left.expr, right.expr, span=node), arithmetic(left, right))

    _divide = _multiply

    def _power(self, node: Syntax) -> Typed:
        (base, base_type, *_), (exponent, exponent_type, *_) = map(self.operand, node.parts)
        known = number_in(exponent)
        if exponent_type == FORM:
            logarithm = ir.Nonlinear("ln", base, span=node) if base_type == FORM else call("log", base)
            return Typed(ir.Nonlinear("exp", call("multiply", exponent, logarithm), span=node), FORM)
        if base_type != FORM:
            return Typed(call("power" if known else "lenient_power", base, exponent, span=node), NUMBER)
        product, general = (
            call("integer_power", base, exponent, span=node),
            ir.Nonlinear("pow", base, exponent, span=node),
        )
        if known is not None:
            return Typed(product if known >= 0 and known.is_integer() else general, FORM)
        is_whole = call("=", exponent, call("floor", call("abs", exponent)))
        return Typed(ir.Choice(is_whole, product, general, span=node), FORM)

    def _excess(self, node: Syntax) -> Typed:
        left, right = map(self.operand, node.parts)
        if arithmetic(left, right) != FORM:
            return Typed(call("excess", left.expr, right.expr, span=node), NUMBER)
        difference = ir.Add((left.expr, right.expr), (False, True), span=node)
        sides = (ir.Each(ir.Domain(span=node), side, span=node) for side in (difference, literal(0, node)))
        return Typed(ir.Extreme("max", tuple(sides), span=node), FORM)

    def _modulo(self, node: Syntax) -> Typed:
        left, right = map(self.operand, node.parts)
        if right.type == FORM:
            raise unsupported(f"`{'mod' if node.kind == 'modulo' else 'div'}` by a variable", node)
        if left.type == FORM:
            return Typed(ir.Division(left.expr, right.expr, node.kind == "modulo", span=node), FORM)
        return Typed(
            call("truncated_remainder" if node.kind == "modulo" else node.kind, left.expr, right.expr, span=node),
            NUMBER,
        )

    _quotient = _modulo

    def _concatenate(self, node: Syntax) -> Typed:
        parts = (as_text(self.plain(part)) for _, part in flattened(node, node.kind))
        return Typed(call("concatenate", *parts, span=node), STRING)

    def _piecewise(self, node: Syntax) -> Typed:
        for item in (*node.parts[0], *node.parts[1]):
            if item.kind == "each" and len(repeated_items(item)) > 1:
                raise Fault("syntax", "a domain can repeat only one breakpoint or slope", item.parts[1])
        breakpoints, slopes = (self.listed(part, *PLAIN)[0] for part in node.parts[:2])
        written = node.parts[2]
        argument, *origin = written.parts[0] if written.kind == "brackets" and len(written.parts[0]) == 2 else [written]
        value = self.operand(argument)
        result: ir.Expr = ir.Piecewise(breakpoints, slopes, value.expr, span=node)
        for zero in origin:
            result = minus(result, ir.Piecewise(breakpoints, slopes, self.plain(zero), span=node))
        return Typed(result, arithmetic(value))

    def plain(self, node: Syntax) -> ir.Expr:
        value = self.typed(node)
        if value.type == FORM:
            raise unsupported("a variable in a subscript, a set or a bound", node, "x.val is the current value of x")
        return require_type(value, PLAIN, node).expr


def repeated_items(item: Syntax) -> Sequence[Syntax]:
    """Of `{i in S} a[i]` or `{i in S} (a[i], b[i])`."""
    inner = item.parts[1]
    items: Sequence[Syntax] = inner.parts[0] if inner.kind == "brackets" else [inner]
    return items


def as_text(value: ir.Expr) -> ir.Expr:
    return value if _is_text(value) else call("all_digits", value)


def _is_text(value: ir.Expr) -> bool:
    return (
        isinstance(value.value, str)
        if isinstance(value, ir.Literal)
        else isinstance(value, ir.Call) and value.operator in _TEXTS
    )


def _require_no_text(value: ir.Expr) -> None:
    if _is_text(value):
        raise Fault("wrong-type", "a number is needed here, but this is a string", value.span, "num() converts one")
