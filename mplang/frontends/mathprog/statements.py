"""Lowers statements to the IR."""

import re
from collections.abc import Callable, Sequence

from mplang import ir
from mplang.core.diagnostics import Fault, counted
from mplang.core.limits import exhaustion_at
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.lowering import FORM, LOGIC, SET, STRING
from mplang.frontends.mathprog.display import lower_display
from mplang.frontends.mathprog.expressions import PLAIN, Expressions, for_membership, searched
from mplang.frontends.mathprog.lexer import string_value
from mplang.frontends.mathprog.scope import Declared, Scope, require_subscripts
from mplang.frontends.syntax import Syntax, Token
from mplang.ir.build import indices, over, tuples_of
from mplang.ir.flow import draws

_MOST_COMPONENTS = 20
_BOUNDS = {">=": "lower", "<=": "upper", "=": "fixed"}


class Statements:
    """The method `_kind` lowers syntax of that kind."""

    def __init__(self, scope: Scope, warn: Callable[[Fault], None]) -> None:
        self._scope, self._warn = scope, warn
        self._expressions = Expressions(scope)

    def lower(self, node: Syntax) -> ir.Statement:
        lower: Callable[[Syntax], ir.Statement] = getattr(self, f"_{node.kind}")
        with exhaustion_at(node), self._scope.nested():
            return lower(node)

    def _declare(self, kind: str, head: Syntax) -> tuple[str, ir.Domain, str | None, Declared]:
        name, alias, written = head.parts
        if self._scope.is_solved and kind not in ("set", "parameter"):
            raise Fault("after-solve", f"every {kind} must be declared before the `solve` statement", name)
        self._scope.require_new(name)
        domain = self._expressions.domain(written, head)
        domain = domain if kind in ("constraint", "objective") else searched(domain)
        if name.text in domain.dummies:
            raise Fault("duplicate-name", f"{name.text} is also the name of one of its indices", name)
        declared = self._scope.declared[name.text] = Declared(kind, name, len(domain.dummies))
        return name.text, domain, alias and string_value(alias), declared

    def _check_inclusions(self, options: Sequence[Syntax], usual: str) -> None:
        for word in (option.parts[0] for option in options if option.kind == "within"):
            if word.text != usual:
                note = "a set is `within` another, and the value of a parameter is `in` a set"
                self._warn(Fault("unusual-keyword", f"`{word.text}` is read as `{usual}` here", word, note))

    def _set(self, node: Syntax) -> ir.Statement:
        name, domain, alias, declared = self._declare("set", node.parts[0])
        values: dict[str, list[ir.Expr]] = {"within": [], "formula": [], "default": [], "regrouped": []}
        _at_most_one(node.parts[1], "dimen")
        _at_most_one(node.parts[1], "formula", "regrouped")
        _note_definition(node.parts[1], declared)
        self._check_inclusions(node.parts[1], "within")
        for option in node.parts[1]:
            if option.kind == "dimen":
                arity = float(option.parts[0].text)
                if arity not in range(1, _MOST_COMPONENTS + 1):
                    raise Fault(
                        "wrong-dimension", f"dimen must be an integer from 1 to {_MOST_COMPONENTS}", option.parts[0]
                    )
            elif option.kind == "regrouped":
                regrouped, arity = self._regrouped(option, domain)
                values[option.kind].append(regrouped)
            else:
                value, _, arity, _ = self._expressions.typed(option.parts[-1], SET)
                values[option.kind].append(value)
            if declared.arity not in (None, arity):
                message = f"the members of {name} have {counted(declared.arity or 1, 'component')}, not {arity:g}"
                raise Fault("wrong-dimension", message, option.parts[1 if option.kind == "regrouped" else -1])
            declared.arity = int(arity)
        declared.arity = declared.arity or 1
        formula, default = (next(iter(values[kind]), None) for kind in ("formula", "default"))
        for members in values["regrouped"]:
            empty = ir.Fail("no-value", f"{name} has no value here: no tuple has these subscripts", span=members.span)
            is_given = ir.Card(members, span=members.span)
            if default or domain.entries:
                members = ir.Choice(is_given, members, default or empty, span=members.span)
            formula, default, declared.is_computed = members, None, True
            if domain.entries:
                formula = self._with_all_inside(name, domain, values["regrouped"][0], members)
        within = tuple(map(for_membership, values["within"]))
        return ir.SetDeclaration(name, domain, declared.arity, formula, default, within, description=alias, span=node)

    def _regrouped(self, option: Syntax, domain: ir.Domain) -> tuple[ir.Expr, int]:
        """`data T(2,1)` says where each component of T goes: first come the set's subscripts, then its members."""
        _, name, numbers = option.parts
        source, count = self._scope.find(name, "set"), len(domain.dummies)
        require_subscripts(name.text, source, 0, name)
        places, size = [float(number.text) - 1 for number in numbers], source.arity or 1
        if sorted(places) != list(range(size)):
            raise Fault("wrong-dimension", f"the numbers from 1 to {size} are needed here, each once", numbers[0])
        if size <= count:
            raise Fault("wrong-dimension", f"the members of {name.text} need more than {count} components", name)
        names = [*domain.dummies, *(self._scope.unnamed_dummy() for _ in range(size - count))]
        pattern = tuple((ir.Index if place < count else ir.Dummy)(names[int(place)], span=name) for place in places)
        loop = ir.Domain((ir.Entry(pattern, ir.Reference(name.text, span=name), span=name),), span=name)
        return ir.SetOf(loop, tuple(ir.Index(dummy, span=name) for dummy in names[count:]), span=name), size - count

    def _with_all_inside(self, name: str, domain: ir.Domain, regrouped: ir.Expr, members: ir.Expr) -> ir.Expr:
        """As with other data, a tuple outside the domain is a fault once the set is used."""
        from mplang.ir.scopes import with_new_dummies

        assert isinstance(regrouped, ir.SetOf)
        loop, span = regrouped.domain.entries[0], regrouped.span
        own = {part.name: self._scope.unnamed_dummy() for part in loop.pattern if isinstance(part, ir.Index | ir.Dummy)}
        given = ir.SetOf(over(own.values(), loop.set), indices(map(own.__getitem__, domain.dummies), loop), span=span)
        allowed = with_new_dummies(tuples_of(domain), lambda _: self._scope.unnamed_dummy())
        message = f"{span.text} has a tuple whose subscripts are outside the domain of {name}"
        outside = ir.Fail("outside-domain", message, span=span)
        return ir.Choice(ir.Subset(given, allowed, span=span), members, outside, span=span)

    def _parameter(self, node: Syntax) -> ir.Statement:
        name, domain, alias, declared = self._declare("parameter", node.parts[0])
        options = node.parts[1]
        _note_definition(options, declared)
        self._check_inclusions(options, "in")
        types = _types(options)
        declared.is_symbolic = "symbolic" in types
        if declared.is_symbolic and len(types) > 1:
            raise Fault("syntax", "a symbolic parameter cannot be integer or binary", types["symbolic"])
        restrictions = [ir.Restriction(kind, span=token) for kind, token in types.items() if kind != "symbolic"]
        values: dict[str, ir.Expr] = {}
        for option in options:
            if option.kind == "within":
                members = for_membership(self._expressions.set_of_arity(option.parts[1], 1))
                restrictions.append(ir.Restriction("in", members, span=_without_comma(option)))
            elif option.kind == "bound":
                bound, kind, *_ = self._expressions.typed(option.parts[1], *PLAIN)
                if kind == STRING and not declared.is_symbolic:
                    bound = ir.Call("plus", (bound,), span=bound.span)
                restrictions.append(ir.Restriction(option.parts[0].type, bound, span=_without_comma(option)))
            elif option.kind != "type":
                values[option.kind] = self._expressions.plain(option.parts[0])
        return ir.ParameterDeclaration(
            name,
            domain,
            not declared.is_symbolic,
            **values,
            restrictions=tuple(restrictions),
            description=alias,
            span=node,
        )

    def _variable(self, node: Syntax) -> ir.Statement:
        name, domain, alias, _ = self._declare("variable", node.parts[0])
        types = _types(node.parts[1])
        if "symbolic" in types:
            raise Fault("syntax", "a variable cannot be symbolic", types["symbolic"])
        bounds: dict[str, ir.Expr] = {}
        for option in node.parts[1]:
            if option.kind == "bound":
                side = _BOUNDS[_sense(option.parts[0])]
                if side in bounds or (bounds and "fixed" in (side, *bounds)):
                    raise Fault("syntax", f"{name} already has such a bound", _without_comma(option))
                bounds[side] = self._expressions.plain(option.parts[1])
        lower, upper, fixed = map(bounds.get, _BOUNDS.values())
        kind = "binary" if "binary" in types else "integer" if types else "continuous"
        return ir.VariableDeclaration(name, domain, kind, lower, upper, fixed, description=alias, span=node)

    def _constraint(self, node: Syntax) -> ir.Statement:
        _, head, first, second, third = node.parts
        name, domain, alias, _ = self._declare("constraint", head)
        sense = _sense(second.parts[0])
        if third and (sense == "=" or _sense(third.parts[0]) != sense):
            raise Fault("syntax", "a double inequality must be ... <= ... <= ... or ... >= ... >= ...", third.parts[0])
        operands = [first, second.parts[1], *([third.parts[1]] if third else [])]
        values = [self._expressions.typed(operand, *PLAIN, FORM) for operand in operands]
        for value, operand in list(zip(values, operands, strict=True))[::2] if third else ():
            if value.type == FORM:
                raise Fault("wrong-type", "only the middle of a double inequality can have variables", operand)
        relation = ir.Relation(sense, tuple(value.expr for value in values), span=node)
        return ir.Constraint(name, _tested_twice(domain), relation, description=alias, span=node)

    def _objective(self, node: Syntax) -> ir.Statement:
        sense, head, value = node.parts
        name, domain, alias, _ = self._declare("objective", head)
        form = self._expressions.typed(value, *PLAIN, FORM).expr
        return ir.Objective(name, domain, sense.text == "maximize", form, description=alias, span=node)

    def _solve(self, node: Syntax) -> ir.Statement:
        if self._scope.is_solved:
            raise Fault("after-solve", "a model can have only one `solve` statement", node)
        self._scope.is_solved = True
        return ir.Solve(span=node)

    def _check(self, node: Syntax) -> ir.Statement:
        domain = self._expressions.domain(node.parts[0], node)
        return ir.Check(domain, self._expressions.typed(node.parts[1], LOGIC).expr, span=node)

    def _display(self, node: Syntax) -> ir.Statement:
        return lower_display(node, self._scope, self._expressions)

    def _printf(self, node: Syntax) -> ir.Statement:
        written, (template, *arguments), redirection = node.parts
        file = redirection and self._expressions.plain(redirection.parts[0])
        domain = self._expressions.domain(written, node)
        expanded = ir.Call("expand_escapes", (self._expressions.plain(template),), span=template)
        values = tuple(self._expressions.typed(argument, *PLAIN, LOGIC).expr for argument in arguments)
        return ir.Print(domain, expanded, values, file, bool(redirection) and redirection.kind == "append", span=node)

    def _for_block(self, node: Syntax) -> ir.Statement:
        domain = self._expressions.domain(node.parts[0], node)
        body = node.parts[1] if node.kind == "for_block" else [node.parts[1]]
        return ir.Loop(domain, tuple(map(self.lower, body)), span=node)

    _for_one = _for_block

    def _table_arguments(self, groups: Sequence[Syntax]) -> list[ir.Expr]:
        return [self._expressions.plain(part) for group in groups for part in group.parts[0]]

    def _table_in(self, node: Syntax) -> ir.Statement:
        name, _, arguments, control, keys, inputs = node.parts
        self._scope.require_new(name)
        driver, *rest = self._table_arguments(arguments)
        if control:
            declared = self._scope.find_for_data(control, "set")
            require_subscripts(control.text, declared, 0, control)
            if declared.arity != len(keys):
                message = (
                    f"the members of {control.text} have {counted(declared.arity or 1, 'component')}, not {len(keys)}"
                )
                raise Fault("wrong-dimension", message, control)
        values = []
        for parameter, field in (part.parts for part in inputs):
            require_subscripts(parameter.text, self._scope.find_for_data(parameter, "parameter"), len(keys), parameter)
            target = ir.Reference(parameter.text, span=parameter)
            values.append(ir.TableField((field or parameter).text, target, span=field or parameter))
        key_fields = tuple(ir.TableField(key.text, span=key) for key in keys)
        return ir.ReadTable(driver, tuple(rest), control and control.text, key_fields, tuple(values), span=node)

    def _table_out(self, node: Syntax) -> ir.Statement:
        head, arguments, outputs = node.parts
        self._scope.require_new(head.parts[0])
        driver, *rest = self._table_arguments(arguments)
        domain = self._expressions.domain(head.parts[2], node)
        fields = []
        for value, field in (output.parts for output in outputs):
            name = re.match(r"[A-Za-z_]\w*", (field or value).text)
            if not name:
                raise Fault("syntax", "this value needs the name of its field, after ~", value)
            fields.append(ir.TableField(name[0], self._expressions.plain(value), span=value))
        return ir.WriteTable(driver, tuple(rest), domain, tuple(fields), span=node)


def _tested_twice(domain: ir.Domain) -> ir.Domain:
    """glpsol tests each row against its domain once more, which draws again if the condition is random."""
    condition = domain.condition
    if not condition or not draws(condition):
        return domain
    span = condition.span
    failure = ir.Fail("outside-domain", "this random condition is drawn twice for a row, and failed once", span=span)
    again = ir.Choice(condition, ir.Literal(True, span=span), failure, span=span)
    return evolve(domain, condition=ir.Connective("and", (condition, again), span=span))


def _at_most_one(options: Sequence[Syntax], *kinds: str) -> Syntax | None:
    found = [option for option in options if option.kind in kinds]
    if len(found) > 1:
        raise Fault("syntax", f"this cannot follow `{_without_comma(found[0]).text[:40]}`", _without_comma(found[1]))
    return found[0] if found else None


def _note_definition(options: Sequence[Syntax], declared: Declared) -> None:
    if option := _at_most_one(options, "formula", "default"):
        declared.is_computed, declared.has_default = option.kind == "formula", option.kind == "default"


def _types(options: Sequence[Syntax]) -> dict[str, Token]:
    types: dict[str, Token] = {}
    for token in (option.parts[0] for option in options if option.kind == "type"):
        if types.setdefault(token.text.replace("logical", "binary"), token) is not token:
            raise Fault("syntax", f"{token.text} is said twice", token)
    return types


def _sense(relation: Token) -> str:
    if relation.type not in _BOUNDS:
        raise Fault("syntax", f"{relation.text} cannot be used here: only <=, >= and = can", relation)
    return relation.type


def _without_comma(option: Span) -> Span:
    return Span(option.source, option.end - len(option.text.lstrip(", \t\n")), option.end)
