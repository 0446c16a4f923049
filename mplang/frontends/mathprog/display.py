"""Spells out MathProg's `display` as print statements."""

from collections.abc import Sequence

from mplang import ir
from mplang.core.source import Span
from mplang.frontends.lowering import FORM, LOGIC, SET, TUPLE, Typed
from mplang.frontends.mathprog.expressions import SUFFIXES, Expressions
from mplang.frontends.mathprog.scope import Scope
from mplang.frontends.syntax import Syntax

_SUFFIX_NAMES = {quantity: suffix for suffix, quantity in SUFFIXES.items()}


def lower_display(node: Syntax, scope: Scope, expressions: Expressions) -> ir.Display:
    items: list[ir.Expr] = []
    body: list[ir.Statement] = []
    with scope.nested():
        domain = expressions.domain(node.parts[0], node)
        for item in node.parts[1]:
            layout = _Layout(item, scope)
            is_bare = item.kind == "name" and not any(item.parts[1:])
            if is_bare and item.text in scope.declared:
                if scope.declared[item.text].kind not in ("set", "parameter"):
                    expressions.quantity(None, item)
                items.append(ir.Known(item.text, span=item))
                body += layout.whole(item.text)
                continue
            value = expressions.typed(item)
            items += value.components or [value.expr]
            body += [layout.line(f"{item.text} = %s", [value.expr])] if is_bare else layout.value(value)
    heading = _Layout(node, scope).line(f"Display statement at line {node.line}")
    return ir.Display(domain, tuple(items), (heading, ir.Loop(domain, tuple(body), span=node)), span=node)


class _Layout:
    def __init__(self, span: Span, scope: Scope) -> None:
        self._span, self._scope = span, scope

    def line(self, template: str, values: Sequence[ir.Expr] = (), domain: ir.Domain | None = None) -> ir.Print:
        return self._print(template + "\n", [self._call("as_literal", value) for value in values], domain)

    def whole(self, name: str) -> list[ir.Statement]:
        """The members that exist so far; of a computed name, all."""
        declared, known = self._scope.declared[name], ir.Known(name, span=self._span)
        domain, subscripts = self._over(known, max(declared.subscripts, 1))
        subscripts = subscripts[: declared.subscripts]
        member: ir.Expr = ir.Reference(name, subscripts, span=self._span)
        if declared.kind not in ("set", "parameter"):
            member = ir.Suffix(name, subscripts, "value", span=self._span)
        members = self.value(Typed(member, SET if declared.kind == "set" else "", declared.arity or 0))
        return [
            *([ir.Complete(name, span=self._span)] if declared.is_computed else []),
            self.line(f"{name} has empty content", (), self._if_empty(known)),
            ir.Loop(domain, tuple(members), span=self._span),
        ]

    def value(self, value: Typed) -> list[ir.Statement]:
        expr, span = value.expr, self._span
        if value.type == TUPLE:
            return [self.line(_listing("(%s)", len(value.components)), value.components)]
        if value.type == SET:
            return self._set(expr, value.arity)
        if value.type == FORM and isinstance(expr, ir.Reference):
            expr = ir.Suffix(expr.name, expr.subscripts, "value", span=span)
        if isinstance(expr, ir.Reference | ir.Suffix):
            suffix = f".{_SUFFIX_NAMES[expr.quantity]}" if isinstance(expr, ir.Suffix) else ""
            return [self.line(f"{_label(expr)}{suffix} = %s", [*expr.subscripts, expr])]
        if value.type == FORM:
            text = ir.FormText(expr, "   ", span=span)
            is_empty = self._call("=", text, self._literal(""))
            return [self._print("%s", [ir.Choice(is_empty, self._literal("linear form is empty\n"), text, span=span)])]
        if value.type == LOGIC:
            expr = ir.Choice(expr, self._literal("true"), self._literal("false"), span=span)
        return [self.line("%s", [expr])]

    def _set(self, members: ir.Expr, arity: int) -> list[ir.Statement]:
        domain, components = self._over(members, arity)
        listing = self.line("   " + _listing("(%s)" if arity > 1 else "%s", arity), components, domain)
        if not isinstance(members, ir.Reference):
            return [listing, self.line("set is empty", (), self._if_empty(members))]
        filled = ir.Domain((), ir.Card(members, span=self._span), span=self._span)
        return [
            self.line(f"{_label(members)}:", members.subscripts, filled),
            self.line(f"{_label(members)} is empty", members.subscripts, self._if_empty(members)),
            listing,
        ]

    def _over(self, members: ir.Expr, arity: int) -> tuple[ir.Domain, tuple[ir.Expr, ...]]:
        span, names = self._span, [self._scope.unnamed_dummy() for _ in range(arity)]
        entry = ir.Entry(tuple(ir.Dummy(name, span=span) for name in names), members, span=span)
        return ir.Domain((entry,), span=span), tuple(ir.Index(name, span=span) for name in names)

    def _if_empty(self, members: ir.Expr) -> ir.Domain:
        return ir.Domain((), self._call("not", ir.Card(members, span=self._span)), span=self._span)

    def _print(self, template: str, values: Sequence[ir.Expr], domain: ir.Domain | None = None) -> ir.Print:
        return ir.Print(domain or ir.Domain(span=self._span), self._literal(template), tuple(values), span=self._span)

    def _call(self, operator: str, *arguments: ir.Expr) -> ir.Expr:
        return ir.Call(operator, arguments, span=self._span)

    def _literal(self, text: str) -> ir.Expr:
        return ir.Literal(text, span=self._span)


def _label(member: ir.Reference | ir.Suffix) -> str:
    return member.name + (_listing("[%s]", len(member.subscripts)) if member.subscripts else "")


def _listing(brackets: str, count: int) -> str:
    return brackets % ",".join(["%s"] * count)
