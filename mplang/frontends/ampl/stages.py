"""Spells out a solve: the checks, variables and rows that are current, and what the solution assigns.

A setting that is surely known where it is read, such as an option outside all loops, is replaced by its value.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TypeVar

from mplang import ir
from mplang.core.records import evolve, record
from mplang.frontends.ampl import columns
from mplang.frontends.ampl.problems import is_all_left_out, is_left_out, option
from mplang.frontends.ampl.scope import Let, Scope
from mplang.frontends.ampl.values import bounds_of, looked_up
from mplang.ir.build import call, choice, either, literal, own_member, restricted
from mplang.ir.flow import statements_in
from mplang.ir.walk import descendants, rewritten

_Node = TypeVar("_Node", bound=ir.Node)
_RESULTS = {
    "optimal": "solved",
    "inaccurate": "solved?",
    "unbounded": "unbounded",
    "feasible": "limit",
    "stopped": "limit",
}


@record
class Stage(ir.Statement):
    """A `solve`, or just the checks of one."""

    is_solved: bool = True


@record
class Result(Let):
    """Keeps something that a solve found. Until the model changes, `direct` gives the same."""

    direct: ir.Expr


@record
class _Results(ir.Statement):
    """Of the variables and rows of a solve, each with the condition that it is in the problem."""

    owners: list[tuple[ir.Declaration, ir.Expr | None]]
    places: ir.Expr
    digits: ir.Expr


class Stages:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope
        self.checks: list[ir.Statement] = []
        self._known: dict[str, ir.Expr | None] = {}  # of the settings that have been assigned
        self._is_first = True

    def forget(self, names: Sequence[str]) -> None:
        self._known = {name: value for name, value in self._known.items() if name not in names}

    def spelled_out(self, statement: ir.Statement) -> list[ir.Statement]:
        """Of a statement outside all loops and branches."""
        inner = list(statements_in(statement))
        for each in inner:
            if isinstance(each, Let) and "#" in each.target.name:
                is_sure = each is statement and not (each.domain.entries or each.domain.condition)
                self._known[each.target.name] = each.value if is_sure and isinstance(each.value, ir.Literal) else None
        if isinstance(statement, Stage):
            return list(self._stage(statement))
        self._is_first &= not any(isinstance(each, Stage) and each.is_solved for each in inner)
        if isinstance(statement, ir.Declaration | ir.FunctionDeclaration | ir.Supply):
            return [statement]
        folded = self._folded(statement)
        return [rewritten(folded, lambda s: list(self._stage(s)) if isinstance(s, Stage) else s, ir.Statement)]

    def _folded(self, node: _Node) -> _Node:
        def change(part: ir.Node) -> ir.Node:
            if not isinstance(part, ir.Reference) or part.subscripts or part in targets:
                return part
            is_setting = part.name.startswith("option#") or part.name.endswith("#all")
            default = getattr(self._scope.hidden.get(part.name), "default", None)
            return (is_setting and self._known.get(part.name, default)) or part

        targets = {each.target for each in descendants(node) if isinstance(each, Let)}
        return _simplified(rewritten(node, change))

    def _stage(self, stage: Stage) -> Iterator[ir.Statement]:
        scope, span = self._scope, stage.span
        yield from self.checks
        if not stage.is_solved:
            return
        declared = list(scope.declarations.values())
        variables = [self._variable(each) for each in declared if isinstance(each, ir.VariableDeclaration)]
        names, fixed = {each.name for each in variables}, {each.name for each in variables if self._is_out(each)}
        every = (self._row(each, fixed, names) for each in declared if isinstance(each, ir.Constraint | ir.Objective))
        rows = list(filter(None, every))
        yield from variables if self._is_first else [ir.Restart(tuple(variables), span=span)]
        self._is_first = False
        for row in rows:
            yield from _guarded(self._guard(row), [*columns.checks(scope.declarations[row.name], scope), row])
        yield ir.Solve(span=span)
        status = looked_up(ir.Solved(in_full=True, span=span), _RESULTS, "infeasible")
        yield _result(ir.Domain(span=span), scope.state("solve#result", (), "?", span), status)
        sense: ir.Expr = literal(1, span)
        for objective in (row for row in reversed(rows) if isinstance(row, ir.Objective)):
            is_there = ir.Reduce("exists", objective.domain, literal(True, span), span=span)
            sense = choice(is_there, -1 if objective.maximize else 1, sense)
        yield _result(ir.Domain(span=span), scope.state("solve#sense", (), 1, span), sense)
        rounding = (self._folded(option(f"solution_{name}", scope, span)) for name in ("round", "precision"))
        yield _Results([(each, self._guard(each)) for each in (*rows, *variables)], *rounding, span=span)

    def with_results(self, statement: ir.Statement) -> ir.Statement:
        """Once the model is at its end, when it is known which results its script asks for."""

        def change(node: ir.Statement) -> ir.Statement:
            if not isinstance(node, _Results):
                return node
            parts = (_guarded(guard, list(self._results(each, node))) for each, guard in node.owners)
            return ir.If(call("<>", ir.Solved(span=node.span), "none"), tuple(chain(*parts)), span=node.span)

        return statement if isinstance(statement, ir.Declaration) else rewritten(statement, change, ir.Statement)

    def _guard(self, declaration: ir.Declaration) -> ir.Expr | None:
        """What is not in the problem need not have its data yet."""
        if not self._may_be_out(declaration):
            return None
        is_out = self._folded(is_all_left_out(declaration.name, self._scope, declaration.span))
        return None if isinstance(is_out, ir.Literal) else call("not", is_out)

    def _may_be_out(self, declaration: ir.Declaration) -> bool:
        return f"{declaration.name}#all" in self._scope.hidden or declaration.name in self._scope.singled_out

    def _is_out(self, declaration: ir.Declaration) -> ir.Expr | None:
        return self._flag(is_left_out(own_member(declaration), self._scope)) if self._may_be_out(declaration) else None

    def _flag(self, condition: ir.Expr) -> ir.Expr | None:
        """None if it surely does not hold."""
        folded = self._folded(condition)
        return None if isinstance(folded, ir.Literal) and not folded.value else folded

    def _row(self, row: ir.Constraint | ir.Objective, fixed: set[str], variables: set[str]) -> ir.Declaration | None:
        scope = self._scope
        is_out = self._is_out(row)
        if isinstance(is_out, ir.Literal):
            return None
        row = columns.completed(row, row, scope)
        row = self._with_fixed_factors(row, fixed, variables) if fixed else row
        return evolve(row, domain=restricted(row.domain, call("not", is_out))) if is_out else row

    def _with_fixed_factors(self, row: _Node, fixed: set[str], variables: set[str]) -> _Node:
        """A product is linear while one of its factors is fixed."""

        def constant(node: ir.Node) -> ir.Node:
            if isinstance(node, ir.Reference) and node.name in fixed:
                return self._folded(choice(is_left_out(node, self._scope), self._scope.level(node), node))
            return node

        def change(node: ir.Node) -> ir.Node:
            if isinstance(node, ir.Call) and node.operator == "multiply":
                names = (
                    {part.name for part in descendants(side) if isinstance(part, ir.Reference)}
                    for side in node.arguments
                )
                if not any(map(variables.isdisjoint, names)):
                    return rewritten(node, constant)
            return node

        return rewritten(row, change)

    def _variable(self, variable: ir.VariableDeclaration) -> ir.VariableDeclaration:
        scope, own, span = self._scope, own_member(variable), variable.span
        is_fixed, reasons = self._is_out(variable), list[ir.Expr | None]()
        if variable.type != "continuous":
            reasons += self._flag(call("not", call("=", option("relax_integrality", scope, span), 0))), is_fixed
            if (variable.name, "relax") in scope.assigned_suffixes:
                reasons.append(call(">", scope.attribute(own, ".relax"), 0))
        if variable.name in scope.started:
            variable = evolve(variable, start=scope.level(own))
        if not (is_fixed or any(reasons)):
            return variable
        lower, upper = (
            self._folded(choice(is_fixed, scope.level(own), bound)) if is_fixed else bound
            for bound in bounds_of(variable)
        )
        if not any(reasons) or any(isinstance(reason, ir.Literal) for reason in reasons):
            return evolve(variable, type="continuous", lower=lower, upper=upper)
        return evolve(variable, type="integer", lower=lower, upper=upper, relaxed=either(*filter(None, reasons)))

    def _results(self, declaration: ir.Declaration, results: _Results) -> Iterator[Result]:
        scope, domain, own, span = self._scope, declaration.domain, own_member(declaration), declaration.span

        def found(quantity: str) -> ir.Expr:
            return ir.Suffix(own.name, own.subscripts, quantity, span=span)

        is_relation = isinstance(declaration, ir.Constraint) and isinstance(declaration.body, ir.Relation)
        for what in ("dual", "status") if is_relation or isinstance(declaration, ir.VariableDeclaration) else ():
            if f"{own.name}#{what}" in scope.hidden:
                yield _result(domain, scope.attribute(own, what), found(what))
        if isinstance(declaration, ir.VariableDeclaration) and f"{own.name}#value" in scope.hidden:
            value, places = found("value"), results.places
            value = choice(
                call("=", places, ""), call("significant", value, results.digits), call("round_decimal", value, places)
            )
            value = _simplified(value)
            kept = call("max", found("lower"), call("min", found("upper"), scope.level(own)))
            if declaration.type != "continuous":  # its bounds may be fractions
                kept = choice(call("=", kept, call("floor", kept)), kept, value)
            yield Result(domain, scope.level(own), choice(found("used"), value, kept), value, span=span)


def _guarded(guard: ir.Expr | None, statements: list[ir.Statement]) -> list[ir.Statement]:
    return [ir.If(guard, tuple(statements), span=guard.span)] if guard and statements else statements


def _simplified(node: _Node) -> _Node:
    def change(part: ir.Node) -> ir.Node:
        match part:
            case ir.Call("=", (ir.Literal(left), ir.Literal(right))):
                return literal(left == right, part)
            case ir.Call("not", (ir.Literal(bool(value)),)):
                return literal(not value, part)
            case ir.Call("significant", (number, ir.Literal(0.0))):
                return number
            case ir.Choice(ir.Literal(holds), then, otherwise):
                return then if holds else otherwise
        return part

    return rewritten(node, change)


def _result(domain: ir.Domain, target: ir.Reference, value: ir.Expr) -> Result:
    return Result(domain, target, value, value, span=target.span)
