"""Keeps the reports of a solution where the target sees one. Leaves out the others, and those that are not wanted."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile

from mplang import ir
from mplang.converting.analysis.versions import as_loops
from mplang.converting.draft import Definition, Draft, Omitted
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.ir import flow
from mplang.ir.flow import before_the_solve, names_in
from mplang.ir.scopes import Scope, bottom_up
from mplang.ir.walk import descendants

_QUANTITIES = {"level": "value", "value": "value", "dual": "dual"}  # by the last part of the name of their copy


def reports_after_the_solve(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    before = before_the_solve(statements)
    after = list(takewhile(lambda statement: not _restarts(statement), statements[len(before) :]))
    yield from (statement for statement in before if draft.options.reports or not _is_report(statement))
    if draft.options.reports and any(map(_is_report, after)) | draft.source.solution_suffixes:
        sees_solution = draft.printer.knows(ir.Solve(span=after[0].span)) if after else False
        if not sees_solution:
            yield from _left_out(after, draft)
        elif draft.source.solution_suffixes and all(map(flow.only_looks, after)):
            yield from (part for statement in after for part in as_loops(statement))
        else:
            yield from _in_terms_of_values(after, draft)
    for restart in statements[len(before) + len(after) :][:1]:
        yield Omitted("only the first problem is converted, so this and all after it is left out", span=restart.span)


def _restarts(statement: ir.Statement) -> bool:
    return any(isinstance(part, ir.Restart) for part in flow.statements_in(statement))


def _is_report(statement: ir.Statement) -> bool:
    return any(isinstance(part, ir.Print | ir.Display | ir.WriteTable) for part in descendants(statement))


def _left_out(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    last = None
    for statement in statements[1:]:
        names = [statement.name] if isinstance(statement, Definition) else flow.writes(statement)
        is_hidden = bool(names) and all("#" in name for name in names)
        if (draft.source.solution_suffixes and not is_hidden) or _is_report(statement):
            span = statement.span if draft.source.solution_suffixes else _whole_lines(statement.span)
            if not last or (last.source, last.start) != (span.source, span.start):
                yield Omitted("this needs the solution, so it is left out", span=span)
            last = span


def _in_terms_of_values(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    """The source copies the solution to hidden parameters. Any other name that is assigned to from here on is lost."""
    counts = sum(map(flow.writes, statements), Counter[str]())
    levels = {name for name, count in counts.items() if name.partition("#")[2] in _QUANTITIES and count == 1}
    objectives = {s.name for s in draft.program.statements if isinstance(s, ir.Objective)} & draft.declared.keys()
    renamed = {name: draft.fresh(name, "value") for name in objectives}

    def change(node: ir.Node, scope: Scope) -> ir.Node:
        if isinstance(node, ir.Reference) and node.name in levels:
            name, _, copy = node.name.partition("#")
            return ir.Suffix(name, node.subscripts, _QUANTITIES[copy], span=node.span)
        if isinstance(node, ir.Reference | ir.ParameterDeclaration) and node.name in renamed:
            return evolve(node, name=renamed[node.name])
        return node

    lost = counts.keys() - levels
    if draft.source.lazy_definitions:  # an earlier formula follows the assignments
        for name, declared in draft.declared.items():
            if isinstance(declared, Definition) and declared not in statements and names_in(declared) & (lost | levels):
                lost.add(name)
        lost -= levels
    for statement in statements:
        if flow.only_looks(statement) and getattr(statement, "name", None) not in counts:
            for part in as_loops(bottom_up(statement, change)):
                draft.reworked.update([part.name] if isinstance(part, Definition) else [])
                is_lost = not names_in(statement).isdisjoint(lost)
                lost.update([statement.name] if is_lost and isinstance(statement, Definition) else [])
                yield from _assigned(statement) if is_lost else [part]
        else:
            yield from _assigned(statement)


def _assigned(statement: ir.Statement) -> Iterator[ir.Statement]:
    if _is_report(statement):
        yield Omitted("this needs what is assigned after the solve, so it is left out", span=statement.span)


def _whole_lines(span: Span) -> Span:
    """A front end can make several statements of one, each from a part of it."""
    text = span.source.text
    start, end = text.rfind("\n", 0, span.start) + 1, (text + "\n").find("\n", span.end - 1)
    return Span(span.source, start + len(text[start:end]) - len(text[start:end].lstrip()), end)
