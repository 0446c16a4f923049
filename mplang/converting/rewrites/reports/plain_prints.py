"""Reports become lists of values that are printed on a line, which is all that some languages have."""

import re
from collections.abc import Iterable, Iterator

from mplang import ir
from mplang.converting.draft import Draft, Unsupported
from mplang.converting.rewrites.loops.merge_loops import joined
from mplang.core.records import evolve
from mplang.ir.build import indices, literal


def plain_prints(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    match statement:
        case ir.Print() if draft.printer.knows(statement):
            pass
        case ir.Loop(_, body) if draft.printer.knows(statement) and not any(isinstance(s, ir.Check) for s in body):
            return [evolve(statement, body=tuple(part for inner in body for part in plain_prints(inner, draft)))]
        case ir.Loop(domain, body) if len(body) == 1 or all(isinstance(inner, ir.Check) for inner in body):
            parts = [part for inner in body for part in plain_prints(inner, draft)]
            lines = [part for part in parts if isinstance(part, ir.Check | ir.Display)]
            if len(lines) == len(parts) and (len(lines) == 1 or all(isinstance(line, ir.Check) for line in lines)):
                return [evolve(line, domain=joined(domain, line.domain, draft)) for line in lines]
        case ir.Print(domain, template, arguments, None):
            return [ir.Display(domain, _pieces(template, arguments, draft), (), span=statement.span)]
        case ir.Display() if draft.source.displays_names:
            return [line for item in statement.items for line in _shown(item, statement, draft)]
        case ir.Display(_, items) if len(items) > 1 and any(map(draft.is_set, items)):
            return [evolve(statement, items=(item,), layout=()) for item in items]
        case ir.Display():
            return [evolve(statement, layout=())]
    return [statement]


def _pieces(template: ir.Expr, arguments: tuple[ir.Expr, ...], draft: Draft) -> tuple[ir.Expr, ...]:
    is_raw = isinstance(template, ir.Call) and template.operator == "expand_escapes"
    text = getattr(template.arguments[0] if isinstance(template, ir.Call) and is_raw else template, "value", None)
    text = str(text).replace("\\n", "\n") if is_raw else text
    if not isinstance(text, str) or not re.fullmatch(r"(?:[^%\\\n]|%[sdig])*\n", text):
        raise draft.lacks("formatted output", template)
    words = re.split("%.", text[:-1])
    if len(words) != len(arguments) + 1:
        raise Unsupported("the format does not fit its values", template)
    parts = [part for word, value in zip(words, [*arguments, None], strict=True) for part in (word, value)]
    parts = [piece for part in parts for piece in _joined_texts(part)]
    return tuple(literal(p, template) if isinstance(p, str) else p for p in parts if p) or (literal("", template),)


def _joined_texts(part: ir.Expr | str | None) -> list[ir.Expr | str | None]:
    """A number is printed in the target's own way."""
    match part:
        case ir.Call("concatenate", arguments):
            return [piece for argument in arguments for piece in _joined_texts(argument)]
        case ir.Call("format", (ir.Literal(), value)) | ir.Call("in_full", (value,)) | ir.Description(value):
            return [value]
    return [part]


def _shown(item: ir.Expr, statement: ir.Display, draft: Draft) -> Iterator[ir.Display]:
    """One line for each member of a name."""
    domain, items = statement.domain, (item,)
    if isinstance(item, ir.Known):
        declaration, sees_solution = draft.declared.get(item.name), draft.printer.knows(ir.Solve(span=item.span))
        if declaration is None or (isinstance(declaration, ir.VariableDeclaration) and not sees_solution):
            raise draft.lacks("way to show this", item)
        own = draft.copied(declaration.domain)
        key, domain = indices(own.dummies, item), joined(domain, own, draft)
        label = [part for index in key for part in (literal(",", item), index)][1:]
        words = (
            [literal(f"{item.name}[", item), *label, literal("] = ", item)]
            if key
            else [literal(f"{item.name} = ", item)]
        )
        if isinstance(declaration, ir.SetDeclaration):  # a set is printed only by itself
            words = []
        items = (*words, ir.Reference(item.name, key, span=item.span))  # type: ignore[assignment]
    yield ir.Display(domain, items, (), span=statement.span)
