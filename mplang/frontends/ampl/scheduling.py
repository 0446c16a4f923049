"""Makes one program of a lowered script, as plain as the script allows.

Hidden state that nothing reads is left out, data that is given once is the program's own, and after the only solve
the solution is read where it lies. So a model without commands comes out as it would from MathProg.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.frontends.ampl.assignments import as_assignments, with_forgetting
from mplang.frontends.ampl.commands import WHOLE_SCRIPT, Update
from mplang.frontends.ampl.dependencies import Definition, Dependencies, written_by
from mplang.frontends.ampl.scope import Let, Scope
from mplang.frontends.ampl.stages import Result
from mplang.ir.flow import statements_in
from mplang.ir.scopes import at_values
from mplang.ir.walk import rewritten

Data = dict[str, tuple[ir.ParameterData | ir.SetData, ...]]
Statements = list[ir.Statement]


def scheduled(statements: Statements, order: Sequence[ir.Statement], scope: Scope) -> tuple[Statements, Data]:
    """`order` has the declarations where they were written."""
    hidden: dict[str, ir.Statement] = dict(scope.hidden)
    definitions = hidden | {each.name: each for each in statements if isinstance(each, Definition)}
    needs = Dependencies(definitions)
    statements = _without_unread(statements, hidden, needs)
    statements, data = _without_first_data(statements, needs, scope.warn)
    solves = [each for statement in statements for each in statements_in(statement) if isinstance(each, ir.Solve)]
    reads_result = any("solve#result" in written_by(each) for each in statements)
    solves_once = len(solves) == 1 and solves[0] in statements
    is_direct = solves_once and _solution_stays(statements, statements.index(solves[0]), needs)
    if is_direct:
        statements = _reading_directly(statements, statements.index(solves[0]), hidden, needs)
        definitions = definitions | hidden | {each.name: each for each in statements if isinstance(each, Definition)}
        needs = Dependencies(definitions)
    goes_on = reads_result or not solves_once  # after a solve that finds no solution
    statements = _changed(statements, lambda s: ir.Solve(goes_on, not reads_result, span=s.span) if s in solves else s)
    statements = as_assignments(statements, needs, hidden, scope.new_name)
    definitions |= hidden
    statements = list(with_forgetting(statements, needs, set()))
    statements = _in_written_order(statements, order if is_direct and not scope.coefficients else ())
    statements = _left_by_quit(list(_with_hidden(statements, hidden, needs)))
    declared = {each.name for each in statements if isinstance(each, Definition)}
    return statements, {name: blocks for name, blocks in data.items() if name in declared}


def _changed(statements: Sequence[ir.Statement], change: Callable[[Any], Any], only: Any = ir.Statement) -> Statements:
    """A loop or a branch that is left with nothing to do is left out."""

    def tidy(node: ir.Node) -> Any:
        is_idle = (isinstance(node, ir.Loop) and not node.body) or (
            isinstance(node, ir.If) and not (node.then or node.otherwise)
        )
        return [] if is_idle else change(node)

    are_final = ir.Declaration if only is ir.Statement else ()  # they have no statements inside
    changed = (each if isinstance(each, are_final) else rewritten(each, tidy, only) for each in statements)
    return [part for each in changed for part in (each if isinstance(each, list) else [each])]


def without_writes(statements: Sequence[ir.Statement], is_dropped: Callable[[str], bool]) -> Statements:
    def change(statement: ir.Statement) -> Any:
        is_write = isinstance(statement, Let | ir.Supply | ir.Forget)
        return [] if is_write and all(map(is_dropped, written_by(statement))) else statement

    return _changed(statements, change)


def _without_unread(statements: Statements, hidden: Collection[str], needs: Dependencies) -> Statements:
    kept = without_writes(statements, hidden.__contains__)
    read, sources = needs.read_by(*kept), defaultdict[str, list[ir.Node]](list)
    for statement in statements:
        for each in statements_in(statement):
            if isinstance(each, Let) and each.target.name in hidden:
                sources[each.target.name].append(each)
    waiting = list(read)
    while waiting:
        waiting += (more := needs.read_by(*sources.pop(waiting.pop(), ())) - read)
        read |= more
        if not waiting:  # a branch that is kept for an assignment reads its condition
            kept = without_writes(statements, (set(hidden) - read).__contains__)
            waiting += (more := needs.read_by(*kept) - read)
            read |= more
    return kept


def _without_first_data(
    statements: Statements, needs: Dependencies, warn: Callable[[Fault], None]
) -> tuple[Statements, Data]:
    """Data is there from the start, unless something before it could tell."""
    data, rest, touched, renewed = Data(), list[ir.Statement](), set[str](), set[str]()
    given = dict[str, list[ir.Supply]]()
    last = max(
        (k for k, s in enumerate(statements) if any(isinstance(e, ir.Solve) for e in statements_in(s))), default=0
    )
    for place, statement in enumerate(statements):
        if isinstance(statement, ir.Supply) and (name := statement.name) not in renewed:
            if name in given and (name in touched or not statement.data.keys):
                note = f"it was first given at {given[name][0].span}; `update data {name};` allows new data"
                raise Fault("duplicate-data", f"{name.partition('#')[0]} is given twice", statement.span, note)
            given.setdefault(name, []).append(statement)
            is_late = name in touched and place > last and "#" not in name
            if is_late:
                message = f"the data for {name} comes after the solve, but is read before it"
                warn(Fault("late-data", message, statement.span))
            if is_late or name not in touched:
                data[name] = (*data.get(name, ()), statement.data)
                continue
        rest.append(statement)
        if not isinstance(statement, Definition):
            touched |= needs.read_by(statement) | written_by(statement)
            renewed |= {each.name for each in statements_in(statement) if isinstance(each, Update | ir.Forget)}
    return _changed(rest, lambda each: [] if isinstance(each, Update) else each), data


def _results(statements: Sequence[ir.Statement]) -> dict[str, Result]:
    return {each.target.name: each for s in statements for each in statements_in(s) if isinstance(each, Result)}


def _solution_stays(statements: Statements, solve: int, needs: Dependencies) -> bool:
    """Whether the solution can be read from the problem itself for the rest of the script."""
    before, results = statements[:solve], _results(statements)
    after = _changed(statements[solve + 1 :], lambda each: [] if isinstance(each, Result) else each)
    model = needs.read_by(*(each for each in before if not isinstance(each, Definition)))
    rows = {each.name: each for each in before if isinstance(each, ir.Constraint | ir.VariableDeclaration)}
    owners = [
        (rows.get(name.partition("#")[0]), result) for name, result in results.items() if not name.startswith("solve#")
    ]
    early = needs.read_by(*before) | {each.name for each in before if isinstance(each, Definition)}
    return not (
        set[str]().union(*map(written_by, after)) & (model | results.keys() | needs.read_by(*results.values()))
        or needs.depending_on(results, early)
        or any(not row or any("#" in name for name in needs.named_in(row.domain)) for row, _ in owners)
    )


def _reading_directly(
    statements: Statements, solve: int, hidden: dict[str, ir.Statement], needs: Dependencies
) -> Statements:
    results = _results(statements)

    def change(node: ir.Node) -> Any:
        if isinstance(node, ir.Reference) and (result := results.get(node.name)):
            value = at_values(result.direct, result.domain.dummies, node.subscripts)
            return evolve(value, span=node.span)
        return node

    for name in needs.depending_on(results, hidden) - results.keys():
        hidden[name] = rewritten(hidden[name], change)
    after = _changed(statements[solve + 1 :], lambda each: [] if isinstance(each, Result) else each)
    return [*statements[: solve + 1], *_changed(after, change, ir.Node)]


def _in_written_order(statements: Statements, order: Sequence[ir.Statement]) -> Statements:
    """Variables and rows go back to where they were declared, if nothing is assigned before the solve."""
    solve = next((place for place, each in enumerate(statements) if isinstance(each, ir.Solve)), len(statements))
    before, places = statements[:solve], {each.span: place for place, each in reversed(list(enumerate(order)))}
    if order and not any(map(written_by, before)):
        return [*sorted(before, key=lambda each: places.get(each.span, len(order))), *statements[solve:]]
    functions = [each for each in before if isinstance(each, ir.FunctionDeclaration)]
    before = [each for each in before if each not in functions]
    place = max(
        (k + 1 for k, each in enumerate(before) if isinstance(each, ir.VariableDeclaration)), default=len(before)
    )
    return [*before[:place], *functions, *before[place:], *statements[solve:]]


def _with_hidden(
    statements: Statements, hidden: Mapping[str, ir.Statement], needs: Dependencies
) -> Iterator[ir.Statement]:
    """Each is declared just before it is first needed."""
    waiting = dict(hidden)

    def declared(names: Collection[str]) -> Iterator[ir.Statement]:
        for name in sorted(waiting.keys() & names):
            if declaration := waiting.pop(name, None):
                yield from declared(needs.named_in(declaration))
                yield declaration

    for statement in statements:
        yield from declared(needs.named_in(statement) | written_by(statement))
        yield statement


def _left_by_quit(statements: Statements) -> Statements:
    """From the first statement that can quit, the rest is a block to leave."""
    for place, statement in enumerate(statements):
        if any(isinstance(each, ir.Jump) and each.label == WHOLE_SCRIPT for each in statements_in(statement)):
            rest, span = statements[place:], statement.span
            declarations = [each for each in rest if isinstance(each, Definition | ir.VariableDeclaration)]
            block = tuple(each for each in rest if each not in declarations)
            return [*statements[:place], *declarations, ir.Loop(ir.Domain(span=span), block, WHOLE_SCRIPT, span=span)]
    return statements
