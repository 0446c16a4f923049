"""Puts printed statements into the functions of a module, with the helpers, imports and data that those need."""

import ast
import re
import textwrap
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Self

from mplang import ir
from mplang.converting.comments import ALL_DATA, ByOwner, Comments
from mplang.converting.draft import Definition
from mplang.converting.printing import Block, Blocks, Document, Piece
from mplang.core.records import evolve
from mplang.ir.walk import descendants
from mplang.model.problem import Problem
from mplang.printers.page import Line, tidied
from mplang.printers.pyomo.base import Base
from mplang.printers.pyomo.data import json_data, python_data
from mplang.printers.pyomo.helpers import HELPERS, PYOMO_IMPORTS, STANDARD_IMPORTS
from mplang.printers.pyomo.layout import INDENT, WIDTH, Bracket, applied, code_lines, indented, quoted, width_of

BUILD, BEFORE, AFTER = "build_model", "report_data", "report"
_PURPOSES = {BEFORE: "What the model prints before it is solved.", AFTER: "What the model prints once it is solved."}
_STRING = re.compile(r'(f?)"(?:[^"\\]|\\.)*"|#.*')
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*(?![\w=])")


class Code(Piece):
    """A statement's lines in each function, and the local definitions that they need."""

    parts: Mapping[str, Sequence[str]]
    needs: Sequence[str]
    is_comment: bool

    @classmethod
    def of(cls, parts: Mapping[str, Sequence[str]], needs: Sequence[str], is_comment: bool = False) -> Self:
        code = cls([line for lines in parts.values() for line in lines])
        code.parts, code.needs, code.is_comment = parts, needs, is_comment
        return code


class _Function:
    def __init__(self) -> None:
        self.lines: list[Line] = []
        self.defined: set[str] = set()
        self._ends_def = False

    def add(self, above: Sequence[str], lines: Sequence[str], owner: int | None) -> None:
        """An empty line stands on either side of a function."""
        has_def = any(line.startswith(f"{INDENT}def ") for line in lines)
        self.lines += (Line(line, owner) for line in [*[""] * (has_def or self._ends_def), *above, *lines])
        self._ends_def = has_def


class Module:
    def __init__(self, printer: Base, objective: str | None, maximizes: bool) -> None:
        self._optimum = f"results.problem.{'lower' if maximizes else 'upper'}_bound"
        self._printer, self._draft, self._objective = printer, printer.draft, objective
        self._functions = {name: _Function() for name in (BUILD, BEFORE, AFTER)}
        self._last = self._functions[BUILD]

    def document(self, statements: Sequence[ir.Statement], blocks: Blocks, comments: ByOwner) -> Document:
        waiting, previous = dict(comments), ""
        heading = _heading(next(iter(waiting), None), waiting)
        for place, statement in enumerate(statements):
            own = waiting.pop(statement.span.place, Comments())
            of_data = waiting.pop(statement.name, None) if isinstance(statement, Definition) else None
            if len(own.below) == 1 and not own.beside:
                own = Comments(own.above, own.below[0])
            above = [*own.above, *own.below, *(filter(None, of_data.lines) if of_data else ())]
            kind = "Definition" if isinstance(statement, Definition) else type(statement).__name__
            if kind != previous and isinstance(statement, ir.Declaration) and None not in above:
                above.insert(0, None)
            previous = kind if isinstance(statement, ir.Declaration) else previous
            for block in blocks[place]:
                self._add(block, above, own.beside if block is blocks[place][-1] else None, place)
                above = []
        about_data = [line.strip() for line in _comments(waiting.pop(ALL_DATA, Comments()).lines)]
        for rest in waiting.values():
            self._last.add(_comments(rest.lines), [], None)
        return self._finished(heading, about_data, statements)

    def _add(self, block: Block, above: Sequence[str | None], beside: str | None, owner: int) -> None:
        code = block.piece if isinstance(block.piece, Code) else Code.of({}, ())  # a rewrite can leave nothing
        remarks = [*above, *(f" mplang: {note.fault.message}." for note in block.notes)]
        remarks += [f" {block.description}"] if block.description else []
        for name, own in code.parts.items():
            self._last, lines = self._functions[name], list(own)
            if code.is_comment:
                lines = _comments([line[1:] for line in lines])
            if beside and lines and width_of(lines[0] + (remark := f"  #{_printable(beside)}")) <= WIDTH:
                lines[0] += remark
            elif beside:
                remarks.append(beside)
            self._define(code.needs if lines else (), owner, lines)
            self._last.add(_comments(remarks), lines, owner)
            remarks, beside = [], None

    def _define(self, names: Iterable[str], owner: int, users: Sequence[str]) -> None:
        is_first = True
        for name in names:
            if name not in self._last.defined and name in _names_in(users):
                self._last.defined.add(name)
                local = self._printer.definitions[name]
                self._define(local.needs, owner, local.lines)
                self._last.add([""] * is_first, local.lines, owner)
                is_first = False

    def _finished(self, heading: Sequence[str], about_data: list[str], statements: Sequence[ir.Statement]) -> Document:
        printer, draft = self._printer, self._draft
        given = {
            name: key
            for name, key in printer.inputs.items()
            if name in draft.data and name not in draft.left_out and _has_values(name, printer)
        }
        data = [] if printer.data_file or not printer.inputs else python_data(given, draft, printer.scalar)
        is_listed = bool(printer.inputs) and (not data or len(given) < len(printer.inputs))
        names = Bracket("{", map(quoted, printer.inputs.values()), "}", packed=True)
        reports = [name for name in (BEFORE, AFTER) if any(line.text for line in self._functions[name].lines)]
        parts = [self._build("INPUTS" if is_listed else "DATA.keys()"), *map(self._report, reports)]
        inputs = [*code_lines("INPUTS = ", names, "", 0)] if is_listed else []
        main = self._main(reports, statements)
        used = _names_in([*(line.text for part in parts for line in part), *main])
        used |= {"math"} if any("math.inf" in line and "math" in _names_in([line]) for line in data) else set()
        helpers = _helpers(used)
        constants = []
        if printer.data_file and printer.inputs:
            constants = code_lines("DATA_FILE = Path(__file__).parent / ", quoted(printer.data_file), "", 0)
            used.add("Path")
        imports = [
            [text for name, text in table.items() if name in used] for table in (STANDARD_IMPORTS, PYOMO_IMPORTS)
        ]
        opening = [*_docstring(heading), "", *imports[0], "", *imports[1], "", *constants]
        sections = [_lines(opening), *parts, *map(_lines, [*helpers, inputs, [*about_data, *data], main])]
        lines = [line for part in map(tidied, sections) if part for line in (Line(""), Line(""), *part)][2:]
        text = "".join(f"{_within_width(line.text)}\n" for line in lines)
        return Document(text, json_data(given, draft) if printer.data_file else None, [line.owner for line in lines])

    def _build(self, names: str) -> list[Line]:
        printer, own = self._printer, "load_data()" if self._printer.data_file else "DATA"
        opening = [
            '"""`data` maps the names of sets and parameters to lists, dicts and scalars."""',
            f"data = {own} if data is None else data",
            f"if unknown := data.keys() - {names}:",
            '    raise ValueError(f"the model takes no data for {sorted(unknown)}")',
            "",
        ]
        if not printer.inputs:
            opening = ["if data:", '    raise ValueError("the model takes no data")', ""]
        model = code_lines("model = ", applied("pyo.ConcreteModel", quoted(self._draft.program.name)), "", 1)
        suffixes = [f"model.{name} = pyo.Suffix(direction=pyo.Suffix.IMPORT)" for name in sorted(printer.suffixes)]
        head = [f"def {BUILD}(data=None):", *indented(opening), *model, *indented(suffixes), ""]
        return [*_lines(head), *self._functions[BUILD].lines, *_lines(["", f"{INDENT}return model"])]

    def _report(self, name: str) -> list[Line]:
        lines = self._functions[name].lines
        head = _lines([f"def {name}(model):", f'{INDENT}"""{_PURPOSES[name]}"""'])
        if name == AFTER and any(isinstance(s, ir.VariableDeclaration) for s in self._draft.declared.values()):
            head.append(Line(f"{INDENT}fill_in_values(model)"))
        return [*head, *_without_unused(tidied(lines))]

    def _main(self, reports: Sequence[str], statements: Sequence[ir.Statement]) -> list[str]:
        draft, problem = self._draft, self._draft.instance and self._draft.instance.problem
        types = {s.type for s in draft.declared.values() if isinstance(s, ir.VariableDeclaration)}
        has_integers = bool(types - {"continuous"}) or not types
        lines = [f"model = {BUILD}()", *([f"{BEFORE}(model)"] if BEFORE in reports else [])]
        is_beyond = any(isinstance(node, ir.SpecialSet | ir.Nonlinear) for node in descendants(*statements))
        if is_beyond or (problem and "linearise" not in draft.program.reformulations and _is_nonlinear(problem)):
            lines += ["# HiGHS cannot solve this kind of problem. SCIP needs the package pyscipopt."]
            lines += ['solver = pyo.SolverFactory("scip_direct")']
        else:
            lines += ['solver = pyo.SolverFactory("highs")', *['solver.options["mip_rel_gap"] = 0'] * has_integers]
        if has_integers and self._printer.suffixes:
            lines += ["if any(v.is_integer() for v in model.component_data_objects(pyo.Var)):"]
            lines += (
                f"    model.{name}.direction = pyo.Suffix.LOCAL  # a MIP has no duals"
                for name in sorted(self._printer.suffixes)
            )
        if not self._objective:
            lines.append(f"model.{self._printer.names.new('feasibility')} = pyo.Objective(expr=0)")
        lines += [
            "results = solver.solve(model, load_solutions=False)",
            "if not pyo.check_optimal_termination(results):",
            '    raise SystemExit(f"no optimum: {results.solver.termination_condition}")',
            "model.solutions.load_from(results)",
        ]
        optimum = self._optimum
        if problem and not problem.column_count:  # there is nothing to solve
            optimum = f"generate_standard_repn({self._objective}).constant"
            lines = lines[: 1 + (BEFORE in reports)]
        if self._objective:
            label = quoted(re.sub(r"^.*model\.(\w+).*", r"\1 =", self._objective))
            lines += code_lines("", applied("print", label, optimum), "", 0)
        return ['if __name__ == "__main__":', *indented([*lines, *([f"{AFTER}(model)"] if AFTER in reports else [])])]


def _is_nonlinear(problem: Problem) -> bool:
    """Beyond the quadratic objective that HiGHS takes if no variable is integer."""
    return bool(problem.products or problem.degree > 2 or (problem.cost_products and problem.integer.any()))


def _has_values(name: str, printer: Base) -> bool:
    return bool(len(printer.draft.data[name].values) or printer.draft.declared[name].domain.entries)


def _heading(first: Hashable, comments: dict[Hashable, Comments]) -> list[str]:
    """Takes the comments that are about the whole model: those up to the last empty line before its first statement."""
    if first not in comments or first == ALL_DATA:
        return []
    above, end = comments[first].above, comments[first].heading_length
    comments[first] = evolve(comments[first], above=above[end:])
    return [line or "" for line in above[:end]]


def _docstring(heading: Sequence[str]) -> list[str]:
    """It comes first, so that no comment can stand where Python looks for the name of an encoding."""
    text = textwrap.dedent("\n".join(_printable(line).strip("#") for line in heading)).strip()
    text = re.sub('"{3,}', lambda found: "'" * len(found[0]), text) or "A model for Pyomo."  # they would end it
    lines = [part for line in text.split("\n") for part in _wrapped(line, WIDTH - 7)]
    first = "r" * ("\\" in text) + f'"""{lines[0]}'
    return [f'{first}"""'] if len(lines) == 1 and text[-1] not in '"\\' else [first, *lines[1:], '"""']


def _printable(text: str) -> str:
    """Whatever some program takes for the end of a line, or refuses in a source, becomes a blank."""
    return (text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)).rstrip()


def _wrapped(line: str, width: int) -> list[str]:
    if width_of(line) <= width:
        return [line]
    if len(set(line.replace(" ", ""))) <= 2:  # a rule across the page
        return [line[:width]]
    return textwrap.wrap(line, width * len(line) // width_of(line), subsequent_indent=" " * (line[0] == " "))


def _comments(texts: Iterable[str | None]) -> list[str]:
    lines = []
    for text in texts:
        parts = [] if text is None else _wrapped(_printable(text), WIDTH - len(INDENT) - 1)
        lines += [f"{INDENT}#{part}" for part in parts] or [""]
    return lines


def _within_width(line: str) -> str:
    """A name or a string can be too long for any line."""
    return f"{line}  # noqa: E501" if width_of(line) > WIDTH and " " in line.strip() else line


def _names_in(lines: Iterable[str]) -> set[str]:
    """Those that the code uses: not attributes, keyword arguments, or words of strings and comments."""

    def fields(found: re.Match[str]) -> str:
        inner = re.findall(r"\{\{|\{([^{}:!]*)", found[0]) if found[1] else []
        return f" {' '.join(inner)} "

    code = (_STRING.sub(fields, line) for line in lines if not line.lstrip().startswith('"""'))
    return set(_NAME.findall("\n".join(code)))


def _helpers(used: set[str]) -> list[list[str]]:
    """Adds what they use in turn."""
    waiting = list(used & HELPERS.keys())
    while waiting:
        nodes = ast.walk(ast.parse("\n".join(HELPERS[waiting.pop()])))
        new = {node.id for node in nodes if isinstance(node, ast.Name)} - used
        used |= new
        waiting += new & HELPERS.keys()
    return [lines for name, lines in HELPERS.items() if name in used]


def _without_unused(lines: Sequence[Line]) -> list[Line]:
    """A value that a report works out and never prints is marked, since linters would flag it."""
    uses = _names_in(re.sub(r"^    \w+ = ", "", line.text) for line in lines)
    unused = (re.match(r"    (\w+) = ", line.text) for line in lines)
    return [
        line._replace(text=f"{line.text}  # noqa: F841") if found and found[1] not in uses else line
        for line, found in zip(lines, unused, strict=True)
    ]


def _lines(texts: Iterable[str]) -> list[Line]:
    return [*map(Line, texts)]
