"""Runs a statement for all the rows of a frame. A loop widens the frame, unless its rounds depend on each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mplang import ir
from mplang.core.arrays import spread
from mplang.engine.analysis.scalar_expansion import Carry
from mplang.engine.evaluate import array, logic, number, require_finite
from mplang.engine.planning.domains import expand, in_order
from mplang.engine.rowwise.draw_order import arrange_block, arrange_draws
from mplang.engine.statements.constraints import generate_rows
from mplang.engine.statements.reports import report
from mplang.engine.stores.parameters import Parameter
from mplang.engine.stores.sets import DeclaredSet
from mplang.engine.stores.store import stores_of
from mplang.engine.stores.variables import Variable
from mplang.engine.values.frame import Frame
from mplang.ir.walk import children


def perform(statement: ir.Statement, frame: Frame) -> None:
    context = frame.context
    match statement:
        case ir.Constraint() | ir.Objective():
            generate_rows(statement, frame)
        case ir.Declaration() | ir.FunctionDeclaration():
            pass  # its members are worked out when they are needed
        case ir.Assign(target, value):
            store = stores_of(context)[target.name]
            assert isinstance(store, Parameter | DeclaredSet)
            for some in in_order(frame, [target, value]):
                store.assign(target, value, some)
        case ir.Introduce(target):
            variable = stores_of(context)[target.name]
            assert isinstance(variable, Variable)
            for some in in_order(frame, children(statement)):
                variable.introduce(statement, some)
        case ir.Forget(name, keeps_given):
            _revisable(name, frame).forget(keeps_given)
        case ir.Supply(name, data):
            _revisable(name, frame).revise(data)
        case ir.ReadTable():
            from mplang.engine.statements.tables import read_table

            read_table(statement, context)
        case ir.WriteTable():
            from mplang.engine.statements.tables import write_table

            write_table(statement, context)
        case ir.Fill():
            from mplang.engine.statements.filling import fill

            fill(statement, frame)
        case _ if context.dependencies.only_looks(statement):
            report(statement, frame)
        case ir.If(condition, then, otherwise):
            for some in [frame] if arrange_draws(statement, frame) else in_order(frame, children(statement)):
                holds = logic(condition, some)
                _block(then, some.where(holds))
                _block(otherwise, some.where(~holds))
        case Carry(body=body):
            for some in in_order(frame, children(statement)):
                _block(body, _with_carried(statement, some))
        case ir.Loop() if loop := context.dependencies.as_frame(statement):
            for chunk in expand(loop.domain, frame, loop.body if frame.effects.draws(loop.domain) else ()):
                _block(loop.body, chunk)
        case _:
            from mplang.engine.statements.sequential_loops import run_in_sequence

            run_in_sequence(statement, frame, perform)


def _revisable(name: str, frame: Frame) -> Any:
    """One of `stores/revisable.py`, which only a program with such statements imports."""
    return stores_of(frame.context)[name]


def _block(statements: Sequence[ir.Statement], frame: Frame) -> None:
    is_arranged = frame.size > 1 and frame.effects.interleave(statements) and arrange_block(statements, frame)
    for some in [frame] if is_arranged or frame.size == 1 else in_order(frame, statements):
        for statement in statements:
            perform(statement, some)


def _with_carried(carry: Carry, frame: Frame) -> Frame:
    if not carry.accumulates:
        return frame.bind([carry.after], [array(carry.value, frame)])
    start = number(ir.Reference(carry.name, span=carry.span), frame.slice(0, 1))
    totals = np.append(start, spread(number(carry.value, frame), frame.size)).cumsum()
    return frame.bind([carry.before, carry.after], [totals[:-1], require_finite(totals[1:], carry.span, frame)])
