"""Reads models, data files and scripts into a program."""

from collections.abc import Iterator, Sequence
from itertools import chain

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Source, Span
from mplang.frontends.ampl.commands import Commands, Reset, Update, inner_statements
from mplang.frontends.ampl.dependencies import Definition, Dependencies, Naming, written_by
from mplang.frontends.ampl.grammar import GRAMMAR
from mplang.frontends.ampl.infinity import keeping_infinity
from mplang.frontends.ampl.lexer import Lexer
from mplang.frontends.ampl.options import note_on_ignored
from mplang.frontends.ampl.problems import INITIAL, switch_to
from mplang.frontends.ampl.scheduling import scheduled, without_writes
from mplang.frontends.ampl.scope import Let, Scope
from mplang.frontends.ampl.stages import Stage, Stages
from mplang.frontends.ampl.values import fill_formulas
from mplang.frontends.frontend import Request
from mplang.frontends.mathprog.reader import defined_value
from mplang.frontends.parser import parse
from mplang.frontends.syntax import Syntax
from mplang.ir.build import changed
from mplang.ir.flow import statements_in
from mplang.ir.walk import rewritten

_CONVENTIONS = ir.Conventions("subtractive", 1, has_infinity=True, all_digits=True, keeps_starts=True)
_NOT_DATA = ".mod", ".run", ".ampl", ".model", ".gmpl"
_SETTINGS = "option#", "problem#", "file#"
_OF_THE_SCRIPT = *_SETTINGS, "solve#"  # these hidden names outlast a model
_WAIT_FOR_A_SOLVE = ir.VariableDeclaration, ir.Constraint, ir.Objective


def read(request: Request) -> ir.Program:
    lexer, (first, *others) = Lexer(request), request.sources
    tokens = chain(lexer.tokens(first), *(lexer.tokens(source, source.suffix not in _NOT_DATA) for source in others))
    written = list(_flat(parse(GRAMMAR, tokens, request.start).parts[0]))
    script = _Script(request, Scope(lexer.words, request.warn, request.note))
    for node in _with_data_in_time(written, [source for source in others if source.suffix not in _NOT_DATA]):
        script.add(node)
    return script.program(Span(first, len(first.text.rstrip()), len(first.text.rstrip())))


def _flat(nodes: Sequence[Syntax]) -> Iterator[Syntax]:
    for node in nodes:
        yield from _flat(inner_statements(node)) if node.kind in ("file", "block") else [node]


def _with_data_in_time(nodes: list[Syntax], files: Sequence[Source]) -> list[Syntax]:
    """The data files that are given beside a script are read once it has declared its model."""
    given = [node for node in nodes if node.kind == "data" and node.source in files]
    if not given:
        return nodes
    before = nodes[: nodes.index(given[0])]
    solve = next(
        (place for place, node in enumerate(before) if node.kind in ("solve", "for", "repeat", "let")), len(before)
    )
    end = max(
        (place + 1 for place, node in enumerate(before) if node.kind in ("set", "parameter", "variable")), default=0
    )
    place = max(solve, end)
    return [*before[:place], *given, *(node for node in nodes[place:] if node not in given)]


class _Script:
    def __init__(self, request: Request, scope: Scope) -> None:
        self._request, self._scope = request, scope
        self._commands, self._stages = Commands(scope, request.symbols), Stages(scope)
        self._statements: list[ir.Statement] = []
        self._order: list[ir.Statement] = []
        self._start = 0  # of the statements of the current model
        self._defined: set[str] = set()
        self._replaced: list[ir.Supply] = []  # the engine drops this data, and says what is lost by that
        self._is_reset = False

    def add(self, node: Syntax) -> None:
        if self._is_reset and node.kind in ("set", "parameter", "variable", "constraint", "objective", "node"):
            self._end_model(node)
        for statement in self._commands.lower(node):
            self._order.append(statement)
            if isinstance(statement, Reset):
                self._is_reset = bool(self._scope.declared)
            elif isinstance(statement, ir.Check) and node.kind == "check":
                self._stages.checks.append(statement)
            elif not isinstance(statement, _WAIT_FOR_A_SOLVE):
                self._statements += self._stages.spelled_out(self._with_define(statement))

    def _with_define(self, statement: ir.Statement) -> ir.Statement:
        if isinstance(statement, ir.ParameterDeclaration) and statement.name in self._request.defines:
            self._defined.add(statement.name)
            return evolve(statement, formula=defined_value(statement.name, self._request, self._scope), default=None)
        return statement

    def _finish_model(self) -> None:
        """What is given from outside takes the place of data and of assignments."""
        fill_formulas(self._scope)
        self._statements[self._start :] = map(self._stages.with_results, self._statements[self._start :])
        outside = {*self._defined, *self._request.supplied}
        self._replaced.clear()
        for statement in self._statements[self._start :] if outside else ():
            for each in statements_in(statement):
                if isinstance(each, ir.Supply) and each.name in self._request.supplied and each.data.keys:
                    self._replaced.append(each)
                if (
                    isinstance(each, Let)
                    and (name := each.target.name) in outside
                    and name in Dependencies({}).read_by(each.value)
                ):
                    message = f"a value is given for {name}, but the script works it out from its own earlier values"
                    raise Fault("changing-data", message, each.span)
        self._statements[self._start :] = without_writes(self._statements[self._start :], outside.__contains__)

    def _end_model(self, span: Span) -> None:
        """Its sets and parameters get names that the next model cannot have."""
        self._finish_model()
        scope, own = self._scope, self._statements[self._start :]
        hidden = [name for name in scope.hidden if not name.startswith(_OF_THE_SCRIPT)]
        names = {name: scope.new_name(name) for name in (*hidden, *(s.name for s in own if isinstance(s, Definition)))}

        def change(node: ir.Node) -> ir.Node:
            is_naming = isinstance(node, Naming | ir.Supply | ir.Forget | Update | Definition)
            return changed(node, name=names[node.name]) if is_naming and node.name in names else node  # type: ignore[attr-defined]

        self._statements[self._start :] = [rewritten(statement, change) for statement in own]
        scope.hidden = {names.get(name, name): rewritten(each, change) for name, each in scope.hidden.items()}
        self._stages.forget(hidden)
        self._stages.checks.clear()
        self._start, self._is_reset = len(self._statements), False
        scope.begin_model()
        if scope.names_problems:
            self._statements += switch_to(ir.Reference(INITIAL, span=span), scope)

    def program(self, end: Span) -> ir.Program:
        request, scope = self._request, self._scope
        if not self._order:
            raise Fault("no-statements", "the model has no statements", end)
        for name in request.defines.keys() - self._defined:
            defined_value(name, request, scope)  # which says what is wrong
        if not scope.has_solved:
            self._supply_solve(end)
        self._finish_model()
        note_on_ignored(scope)
        if scope.names_infinity:
            change = keeping_infinity([*self._statements, *scope.hidden.values()])
            self._statements = [rewritten(statement, change) for statement in self._statements]
            scope.hidden = {name: rewritten(each, change) for name, each in scope.hidden.items()}
        statements, data = scheduled(self._statements, self._order, scope)
        for each in self._replaced:
            data[each.name] = (*data.get(each.name, ()), each.data)
        return ir.Program(request.model_name, tuple(statements), data, request.symbols, _CONVENTIONS)

    def _supply_solve(self, end: Span) -> None:
        """Before the reports at the end, from the first that shows a value of the solution."""
        statements, place = self._statements, len(self._statements)
        needs = Dependencies({each.name: each for each in statements if isinstance(each, Definition)})
        for number in reversed(range(self._start, len(statements))):
            statement = statements[number]
            only_reports = all(name.startswith(("file#", "option#")) for name in written_by(statement))
            if isinstance(statement, Definition) or not only_reports:
                break
            if any(map(_is_of_solution, needs.read_by(statement))):
                place = number
        statements[place:place] = self._stages.spelled_out(Stage(span=end))


def _is_of_solution(name: str) -> bool:
    return "#" in name and not name.startswith(_SETTINGS) and not name.endswith("#ordered")
