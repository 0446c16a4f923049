"""The document: tables of the names, then the definitions, the objective and the constraints."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import ClassVar, cast

from mplang import ir
from mplang.converting.analysis.versions import names_read
from mplang.converting.comments import ByOwner
from mplang.converting.draft import Definition, Draft
from mplang.converting.flat import Flat
from mplang.converting.printing import Block, Blocks, Document, Piece
from mplang.converting.rewrites.assignments.loops_as_formulas import is_formula
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.ir import flow
from mplang.ir.build import own_member
from mplang.ir.walk import descendants
from mplang.printers.latex.boxes import MARGIN, Box, Break, Word, lines_of, listed, phrase
from mplang.printers.latex.capabilities import CAPABILITIES
from mplang.printers.latex.descriptions import Remarks, remarks_of
from mplang.printers.latex.flat import one_by_one
from mplang.printers.latex.formulas import Formulas
from mplang.printers.latex.names import Names
from mplang.printers.latex.operators import NOTATION
from mplang.printers.latex.tables import Row, table
from mplang.printers.latex.text import prose, unprintable

_PREAMBLE = r"""\documentclass[a4paper,fleqn]{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,longtable}
\setlength{\mathindent}{1.5em}
\setlength{\parindent}{0pt}
\renewcommand{\arraystretch}{1.2}
\begin{document}"""
_NEEDS = r"% The preamble needs \usepackage{amsmath,amssymb,longtable}."
_PAGE, _ARTICLE = 455.0, 345.0  # the width of the text, in our own document and in a plain article
_NUMBER = 50.0  # for the indent and the number of a formula
_MOST_ALIGNED = 40  # TeX holds all the lines of an `align` in its memory
_TABLES = {"Sets": ir.SetDeclaration, "Parameters": ir.ParameterDeclaration, "Variables": ir.VariableDeclaration}
_ROWS = ir.Constraint, ir.Objective
_STEPS = ir.Assign, ir.Introduce, ir.Fill, ir.Jump, ir.Solve, *_ROWS


class Statements:
    CAPABILITIES: ClassVar = CAPABILITIES
    MARK: ClassVar = "%"

    def __init__(self, draft: Draft, flat: Flat | None) -> None:
        self._draft, self._flat = draft, flat
        self._width = _ARTICLE if draft.options.fragment else _PAGE
        self._math = Formulas(draft, Names(draft), self._width - _NUMBER)
        self._remarks: dict[ir.Statement, Remarks] = {}
        self._rewritten: dict[ir.Statement, ir.Statement] = {}
        self._changing: Counter[str] = Counter()  # how many statements write each name

    @classmethod
    def knows(cls, node: ir.Node) -> bool:
        return True

    @classmethod
    def has_operator(cls, operator: str) -> bool:
        return True

    has_reduction = has_operator

    def attempt(self) -> AbstractContextManager[None]:
        return nullcontext()

    def block(self, statement: ir.Statement) -> Block:
        """Where a statement goes, and in what form, depends on the others. So `document` does all the work."""
        self._rewritten[self._draft.step.statement] = statement
        return Block(Piece([]))

    def document(self, statements: Sequence[ir.Statement], blocks: Blocks, comments: ByOwner) -> Document:
        statements = [self._rewritten[statement] for statement in statements]
        if self._flat:
            statements = list(one_by_one(statements, self._flat))
        self._remarks = self._all_remarks(statements, comments)
        statements = _up_to_the_last_solve(statements)
        self._changing = Counter(name for statement in statements for name in flow.writes(statement))
        body = [*self._tables(statements), *self._sections(statements)]
        if self._math.notation:
            body += ["", r"\subsection*{Notation}", *(rf"\noindent {NOTATION[key]}\par" for key in self._math.notation)]
        first = _topmost(list(self._remarks))
        about = [] if first is None or isinstance(first, _ROWS) else self._remarks[first].before
        lines = [*(line for text in about for line in ("", self._paragraph(text))), *body]
        if self._draft.options.fragment:
            lines = [_NEEDS, *lines]
        else:
            title = prose(self._draft.program.name, self._width / 2)
            lines = [_PREAMBLE, "", rf"\section*{{\raggedright {title}}}", *lines, "", r"\end{document}"]
        self._warn_of_characters(statements, lines)
        return Document("".join(f"{_folded(line)}\n" for line in lines), None, [])

    def _all_remarks(self, statements: Sequence[ir.Statement], comments: ByOwner) -> dict[ir.Statement, Remarks]:
        top = first.span.start if (first := _topmost(statements)) else 0
        return {
            s: remarks_of(comments.get(s.span.place), getattr(s, "description", None), s.span.start == top)
            for s in statements
        }

    def _warn_of_characters(self, statements: Sequence[ir.Statement], lines: Sequence[str]) -> None:
        shown = "".join(line for line in lines if "[U+" in line)
        for source in dict.fromkeys(statement.span.source for statement in statements) if shown else ():
            for char in (char for char in unprintable(source.text) if f"[U+{ord(char):04X}]" in shown):
                start = max(source.text.find(char), 0)
                message = "the standard fonts of LaTeX lack some characters, which are shown by their code points"
                self._draft.warn("no-glyph", message, Span(source, start, start + 1))
                return

    def _paragraph(self, text: str) -> str:
        return rf"{{\raggedright\noindent {prose(text, self._width)}\par}}\smallskip"

    def _tables(self, statements: Sequence[ir.Statement]) -> Iterator[str]:
        for title, kind in _TABLES.items():
            declarations = (s for s in statements if isinstance(s, ir.Declaration) and isinstance(s, kind))
            rows = [row for declaration in declarations for row in self._rows(declaration, statements)]
            if rows:
                yield from ("", *table(title, rows, self._width))

    def _rows(self, node: ir.Declaration, statements: Sequence[ir.Statement]) -> Iterator[Row]:
        description = self._remarks[node].description
        if node.domain.is_open and isinstance(node, ir.VariableDeclaration):
            parts = [cast(ir.Loop, s) for s in statements if _is_introduction(s) and node.name in flow.writes(s)]
            for part in parts:
                member = cast(ir.Introduce, part.body[0])
                declared = ir.VariableDeclaration(
                    "", part.domain, member.type, member.lower, member.upper, span=node.span
                )
                yield self._row(declared, member.target, self._remarks[part].description)
            if parts:
                return
        loops = [s for s in statements if node.name in flow.writes(s)] if node.domain.is_open else []
        if len(loops) == 1 and isinstance(loop := loops[0], ir.Loop) and is_formula(loop):
            yield self._row(evolve(node, domain=loop.domain), cast(ir.Assign, loop.body[0]).target, description)
        else:
            yield self._row(node, own_member(node), description)

    def _row(self, node: ir.Declaration, member: ir.Reference, description: str) -> Row:
        math = self._math
        with math.names.scope():
            with math.inline(0.6 * self._width - MARGIN):
                entries, tests = math.loops(node.domain)
                is_given = not (node.domain.is_open and isinstance(node, ir.VariableDeclaration))
                facts = list(math.facts(node, self._is_constant(node))) if is_given else []
            with math.inline(self._width - MARGIN):
                symbol = math(member)
        parts = [listed(facts, Break(r"\ ", 3.4))] if facts else []
        if (entries or tests) and not node.domain.is_open:
            parts.append(math.scope_of((entries, tests)))
        domain = Box(parts[0], Break(r"\quad ", 10), parts[1]) if len(parts) == 2 else Box(*parts)
        return Row(symbol, domain, description)

    def _is_constant(self, node: ir.Statement) -> bool:
        """Whether its formula is plain enough for the table."""
        formula = getattr(node, "formula", None)
        plain = ir.Literal, ir.Tuples, ir.Listing, ir.Range, ir.Reference, ir.SetOperation, ir.Add
        if not formula or not all(isinstance(part, plain) for part in descendants(formula)):
            return False
        is_short = isinstance(formula, ir.Tuples | ir.Listing | ir.Literal) or isinstance(node, ir.SetDeclaration)
        return is_short and self._changing.keys().isdisjoint(flow.names_in(formula))

    def _sections(self, statements: Sequence[ir.Statement]) -> Iterator[str]:
        shown = [s for s in statements if self._is_displayed(s)]
        rows = [s for s in shown if any(isinstance(inner, _ROWS) for inner in flow.statements_in(s))]
        is_ordered = _order_matters(shown, rows)
        if is_ordered:
            start = shown.index(rows[0]) if rows else len(shown)
            sections = {"Definitions": shown[:start], "Model, in the order of its steps": shown[start:]}
        else:
            own = set(rows)
            objectives = [s for s in rows if isinstance(s, ir.Objective)]
            sections = {
                "Definitions": [s for s in shown if s not in own],
                "Objective" + "s" * (len(objectives) > 1): [*objectives],
                "Constraints": [s for s in rows if not isinstance(s, ir.Objective)],
            }
        chosen = next((s for s in rows if isinstance(s, ir.Objective) and s.eligible), None)
        for title, members in sections.items():
            if members:
                yield from ("", rf"\subsection*{{{title}}}")
            for statement in members:
                is_idle = isinstance(statement, ir.Objective) and statement is not chosen and not is_ordered
                yield from self._displayed(statement, is_idle)

    def _is_displayed(self, node: ir.Statement) -> bool:
        if isinstance(node, Definition):
            return bool(node.formula) and not self._is_constant(node)
        if _is_introduction(node):  # the table cannot say which value of a name its bounds take
            return any(self._changing[name] > 1 for name in names_read(node))
        return isinstance(node, ir.FunctionDeclaration) or _has_steps(node)

    def _displayed(self, node: ir.Statement, is_idle: bool) -> Iterator[str]:
        math, (heading, _, description) = self._math, self._remarks[node]
        if isinstance(node, _ROWS):
            if heading and isinstance(node, ir.Constraint):
                yield from ("", rf"\subsubsection*{{\raggedright {prose(heading, self._width / 2)}}}")
            name = prose(node.name if self._flat else node.name.partition("#")[0], self._width * 0.84)
            notes = [prose(description, self._width), "(not optimised)" * is_idle]
            label = r"\quad ".join([rf"\textbf{{{name}}}", *filter(None, notes)])
            formulas = math.over(node.domain, getattr(node, "body", node))
            if not formulas:
                return
            keep = r"\interlinepenalty=10000" * (len(description) < 600)
            # The group ends after the formulas, so that they stay in the paragraph of their name, and on its page.
            yield from ("", rf"{{\raggedright{keep}\noindent {label}", *self._display(formulas), r"\par}")
            return
        elif isinstance(node, Definition):
            assert node.formula
            formulas = math.over(node.domain, ir.Assign(own_member(node), node.formula, span=node.span))
        elif isinstance(node, ir.Loop) and is_formula(node):
            formulas = math.over(node.domain, node.body[0])
        elif isinstance(node, ir.Loop | ir.If | ir.While | ir.Solve):
            steps = self._steps([node], 0)
            yield from _aligned([rf"{line} \notag" for line in steps])
            return
        else:
            formulas = math.over(ir.Domain(span=node.span), node)
        yield from self._display(formulas)

    def _display(self, formulas: Sequence[Box]) -> Iterator[str]:
        broken = [lines_of(formula, self._width - _NUMBER) for formula in formulas]
        if len(broken) == len(broken[0]) == 1:
            yield from (r"\begin{equation}", broken[0][0].tex, r"\end{equation}")
        else:
            yield from _aligned([line.tex + r" \notag" * (line is not own[-1]) for own in broken for line in own])

    def _steps(self, statements: Sequence[ir.Statement], depth: int) -> Iterator[str]:
        """Pseudocode, for a loop whose order matters."""
        math, indent = self._math, min(depth, 5) * 10

        def lines(*parts: Box | Word | Break) -> list[str]:
            margin = rf"\hspace{{{indent}pt}} " if indent else ""
            return [margin + line.tex for line in lines_of(Box(*parts), self._width - _NUMBER - indent)]

        for node in filter(_has_steps, statements):
            match node:
                case ir.Loop(domain, body):
                    with math.names.scope():
                        head = _keyword("for" if domain.entries else "if")
                        is_block = not (domain.entries or domain.condition)
                        yield from [] if is_block else lines(head, math.such_that(*math.loops(domain)))
                        yield from self._steps(body, depth + (not is_block))
                case ir.While(condition, body):
                    yield from lines(_keyword("while"), math.test(condition))
                    yield from self._steps(body, depth + 1)
                case ir.If(condition, then, otherwise):
                    yield from lines(_keyword("if"), math.test(condition))
                    yield from self._steps(then, depth + 1)
                    yield from lines(_keyword("else")) if any(map(_has_steps, otherwise)) else ()
                    yield from self._steps(otherwise, depth + 1)
                case ir.Jump(_, leaves):
                    yield from lines(_keyword("break" if leaves else "continue"))
                case ir.Solve():
                    yield from lines(_keyword("solve"))
                case ir.Constraint() | ir.Objective():
                    for formula in math.over(node.domain, getattr(node, "body", node)):
                        yield from lines(math.name(node.name), phrase(":"), Break(r"\quad ", 10), formula)
                case _:
                    yield from lines(math(node))


def _keyword(text: str) -> Word:
    return Word(rf"\textbf{{{text} }}", 6.0 * len(text) + 4)


def _aligned(lines: Sequence[str]) -> Iterator[str]:
    ending = r" \displaybreak[0] \\" if len(lines) > 4 else r" \\"
    for start in range(0, len(lines), _MOST_ALIGNED):
        *others, last = lines[start : start + _MOST_ALIGNED]
        yield from (r"\begin{align}", *(f"& {line}{ending}" for line in others), f"& {last}", r"\end{align}")


def _folded(line: str) -> str:
    """TeX reads lines of a limited length, and a line end is a space to it."""
    return re.sub(r"(.{200,}?[^\\ ]) +(?=\S)", "\\1\n", line)


def _has_steps(node: ir.Statement) -> bool:
    return any(isinstance(inner, _STEPS) for inner in flow.statements_in(node))


def _is_introduction(node: ir.Statement) -> bool:
    return isinstance(node, ir.Loop) and is_formula(node) and isinstance(node.body[0], ir.Introduce)


def _topmost(statements: Sequence[ir.Statement]) -> ir.Statement | None:
    """In the file that declares the variables, since a data file may declare names too."""
    home = next((s.span.source for s in statements if isinstance(s, ir.VariableDeclaration)), None)
    return min(statements, key=lambda s: (s.span.source is not home, s.span.start), default=None)


def _up_to_the_last_solve(statements: Sequence[ir.Statement]) -> Sequence[ir.Statement]:
    """What follows only reports on the solution."""
    rows = (k for k, s in enumerate(statements) if any(isinstance(inner, _ROWS) for inner in flow.statements_in(s)))
    last = max(rows, default=0)
    return [*statements[:last], *flow.before_the_solve(statements[last:])]


def _order_matters(shown: Sequence[ir.Statement], rows: Sequence[ir.Statement]) -> bool:
    """Whether a name changes after a row has read it, or there are several problems."""
    read, own = set[str](), set(rows)
    for statement in shown:
        if statement in own:
            read |= names_read(statement)
        if isinstance(statement, ir.Solve) or (statement not in own and read & flow.writes(statement).keys()):
            return True
        if statement in own and not isinstance(statement, _ROWS):
            return True
    return False
