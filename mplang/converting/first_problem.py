"""Brings the first problem of a script out of its loops and settings, so that it reads like a plain model.

The script is run as far as it takes to know which branch is taken, and what the first round of a loop binds.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence, Set
from typing import Any

from mplang import ir
from mplang.converting.draft import Definition
from mplang.converting.instance import Instance
from mplang.core.files import ModelFiles
from mplang.core.records import evolve
from mplang.engine.evaluate import codes, logic
from mplang.engine.planning.domains import expand
from mplang.engine.values.frame import Frame
from mplang.ir.build import changed, joined_by, literal
from mplang.ir.domains import free_dummies
from mplang.ir.flow import before_the_solve, draws, names_in, statements_in, writes
from mplang.ir.scopes import at_values
from mplang.ir.walk import rewritten

_Statements = Sequence[ir.Statement]
_OF_A_PROBLEM = ir.VariableDeclaration, ir.Constraint, ir.Objective


def first_problem(program: ir.Program, settings: str, files: ModelFiles, seed: int | None) -> ir.Program:
    """`settings` matches the hidden names that say what a solve takes in. A loop that cannot be opened stays."""

    def state_after(statements: _Statements) -> Frame:
        return Frame(Instance(evolve(program, statements=tuple(statements)), files, seed).run.context)

    statements = _opened(program.statements, state_after) or program.statements
    before = before_the_solve(statements)
    own = [each for each in before if _has(each, *_OF_A_PROBLEM)]
    if any(_has(each, ir.Solve) for each in before):
        return program
    settled = before
    if any(re.search(settings, name) for each in own for name in names_in(each)):
        state = state_after([each for each in before if each not in own])
        settled = [new for each in before for new in (_settled(each, settings, state) if each in own else [each])]
    in_order = _formulas_last(_formulas_again(settled, program.data.keys()))
    return evolve(program, statements=(*in_order, *statements[len(before) :]))


def _formulas_again(statements: _Statements, given: Set[str]) -> _Statements:
    """A formula that is read and then outdated by an assignment is stated anew. The old one gets another name."""
    result: list[ir.Statement] = []
    declared = {each.name: each for each in statements if isinstance(each, Definition) and each.name not in given}
    for each in (each for each in statements if not isinstance(each, ir.Forget)):
        declared = {name: declared[name] for name in declared.keys() - writes(each).keys()}
    for place, statement in enumerate(statements):
        if isinstance(statement, ir.Forget) and statement.name in declared:
            result = [*_renamed(result, statement.name, f"{statement.name}#{place}"), declared[statement.name]]
        else:
            result.append(statement)
    return result


def _renamed(statements: _Statements, old: str, new: str) -> _Statements:
    def change(node: ir.Node) -> ir.Node:
        is_old = isinstance(node, Definition | ir.Reference | ir.Known) and node.name == old
        return changed(node, name=new) if is_old else node

    return [rewritten(each, change) for each in statements]


def _formulas_last(statements: _Statements) -> _Statements:
    """A formula follows later assignments, so it moves down past those, as far as its first use."""
    result: list[ir.Statement] = []
    waiting: dict[str, ir.Statement] = {}
    to_come = Counter[str]()
    for statement in statements:
        to_come.update(writes(statement))

    def release(names: Set[str]) -> None:
        for name in [name for name in waiting if name in names]:
            if definition := waiting.pop(name, None):
                release(names_in(definition))
                result.append(definition)

    def must_wait(definition: ir.Statement) -> bool:
        return any(
            to_come[name] or name in waiting for name in names_in(definition) - {getattr(definition, "name", "")}
        )

    for statement in statements:
        if isinstance(statement, Definition) and must_wait(statement):
            waiting[statement.name] = statement
            continue
        release(names_in(statement) | (written := writes(statement)).keys())
        result.append(statement)
        to_come.subtract(written)
        for name in list(waiting) if written else ():
            release(set() if must_wait(waiting[name]) else {name})
    return result


def _has(statement: ir.Statement, *kinds: type) -> bool:
    return any(isinstance(inner, kinds) for inner in statements_in(statement))


def _opened(statements: _Statements, state_after: Callable[[_Statements], Frame]) -> _Statements | None:
    """Up to the first solve. A restart then stands for the rest, from the loop or branch that had that solve."""
    rest: list[ir.Statement] = []
    while True:
        place = next((k for k, each in enumerate(statements) if _has(each, ir.Solve, ir.Restart)), None)
        if place is None:
            return None
        before, first, after = statements[:place], statements[place], statements[place + 1 :]
        if isinstance(first, ir.Solve):
            return [*before, first, *rest] if rest else None
        if any(_has(each, *_OF_A_PROBLEM) or _leaves(each) for each in before):
            return None
        rest = rest or [ir.Restart((), span=first.span)]
        if isinstance(first, ir.Restart):
            statements = [*before, *first.variables, *after]
            continue
        body = _first_round(first, state_after(before))
        if body is None:
            return None
        statements = [*before, *body, *(after if isinstance(first, ir.If) or not body else ())]


def _leaves(statement: ir.Statement) -> bool:
    """Whether it can jump out of a loop around it."""
    inner = list(statements_in(statement))
    labels = {each.label for each in inner if isinstance(each, ir.Loop | ir.While)}
    return any(isinstance(each, ir.Jump) and each.label not in labels for each in inner)


def _first_round(block: ir.Statement, state: Frame) -> _Statements | None:
    match block:
        case ir.If(condition, then, otherwise) if not draws(condition):
            return then if logic(condition, state)[0] else otherwise
        case ir.While(condition, body) if not draws(condition):
            return body if logic(condition, state)[0] else ()
        case ir.Loop(domain, body) if not draws(domain):
            rounds = next((chunk for chunk in expand(domain, state) if chunk.size), None)
            if rounds is None:
                return ()
            values = [literal(state.symbols.decode(key[:1])[0], block) for key in rounds.full_columns(domain.dummies)]
            return [at_values(each, domain.dummies, values) for each in body]
    return None


def _settled(statement: ir.Statement, settings: str, state: Frame) -> _Statements:
    def change(node: ir.Node) -> Any:
        match node:
            case ir.Reference(name) if re.search(settings, name) and not free_dummies(node):
                return literal(state.symbols.decode(codes(node, state))[0], node)
            case ir.Call("=" | "<>" as sense, (ir.Literal(left), ir.Literal(right))):
                return literal((left == right) == (sense == "="), node)
            case ir.Call("not", (ir.Literal(bool(value)),)):
                return literal(not value, node)
            case ir.Connective(operator, operands) if any(_truth(each) is not None for each in operands):
                decides, others = operator == "or", [each for each in operands if _truth(each) is None]
                if decides in map(_truth, operands):
                    return literal(decides, node)
                return joined_by(operator, others, node.span) if others else literal(not decides, node)
            case ir.Choice(ir.Literal(bool(value)), then, otherwise):
                return then if value else otherwise
            case ir.If(ir.Literal(bool(value)), then, otherwise):
                return list(then if value else otherwise)
            case ir.Domain(_, ir.Literal(True)):
                return evolve(node, condition=None)
            case ir.VariableDeclaration(relaxed=ir.Literal(bool(value))):
                return evolve(node, relaxed=None, type="continuous" if value else node.type)
        return node

    return rewritten(ir.Loop(ir.Domain(span=statement.span), (statement,), span=statement.span), change).body


def _truth(node: ir.Expr) -> bool | None:
    return node.value if isinstance(node, ir.Literal) and isinstance(node.value, bool) else None
