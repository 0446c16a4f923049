"""Where the target has printf, the ways in which other languages lay values out become part of the format."""

from collections.abc import Iterator

from mplang import ir
from mplang.converting.draft import Draft, each_node
from mplang.core.records import evolve
from mplang.engine.operators import OPERATORS
from mplang.ir.build import indices, literal
from mplang.ir.scopes import Scope


@each_node
def plain_formats(node: ir.Node, scope: Scope, draft: Draft) -> ir.Node:
    match node:
        case ir.Call("expand_escapes", (ir.Literal(str(text)),)) if not draft.is_same_language:
            return literal(OPERATORS["expand_escapes"].scalar(text), node)
        case ir.Print(_, _, (ir.DataText() as table,)) if not draft.printer.knows(table):
            return ir.Loop(node.domain, tuple(_lines(node, table)), span=node.span)
    if not isinstance(node, ir.Print) or draft.source.printf or len(node.arguments) != 1:
        return node
    template, (value,) = getattr(node.format, "value", None), node.arguments
    if template not in ("%s", "%s\n"):
        return node
    if isinstance(value, ir.Description):
        return ir.Display(node.domain, (value.subject,), (), span=node.span)
    if isinstance(value, ir.TableText) and not node.domain.entries:
        key = indices(value.domain.dummies, node)
        label = value.title.replace("%", "%%") + (f"[{','.join(['%s'] * len(key))}]" if key else "")
        text, values = (f"{label} = %g\n", (*key, value.value)) if value.value else (f"{label}\n", key)
        return evolve(node, domain=value.domain, format=literal(text, node), arguments=values)
    text, values = _spelled(value)
    return evolve(node, format=literal(text + str(template)[2:], node), arguments=values)


def _lines(node: ir.Print, table: ir.DataText) -> Iterator[ir.Print]:
    """One for each value."""
    for title, column in zip(table.titles, table.columns, strict=True):
        key = indices(column.domain.dummies, node)
        members = ",".join(["%s"] * len(key))
        text = f"%s: {members}\n" if table.is_set else f"%s[{members}] = %s\n" if key else "%s = %s\n"
        values = (title, *key, *([] if table.is_set else [column.value]))
        yield evolve(node, domain=column.domain, format=literal(text, node), arguments=values)


def _spelled(node: ir.Expr) -> tuple[str, tuple[ir.Expr, ...]]:
    """A format and its values."""
    match node:
        case ir.Literal(str(text)):
            return text.replace("%", "%%"), ()
        case ir.Call("concatenate", parts):
            texts, values = zip(*map(_spelled, parts), strict=True)
            return "".join(texts), sum(values, ())
        case ir.Call("format", (ir.Literal(str(template)), value)):
            return template, (value,)
        case ir.Call("in_full", (value,)):
            return "%s", (value,)
    return "%s", (node,)
