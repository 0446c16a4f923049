"""What a program asks to have done to its finished problem."""

import numpy as np

from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.engine.context import Context
from mplang.engine.stores.rows import RowStores
from mplang.model.problem import Problem


def reformulated(problem: Problem, context: Context) -> Problem:
    def locate(name: str, row: int) -> Span | None:
        return context.of(RowStores)[name].declaration.span if name in context.of(RowStores) else None

    for reformulation in context.program.reformulations:
        if reformulation == "reduce":
            from mplang.model.reductions import reduced

            problem = reduced(problem)
        elif reformulation == "linearise" and problem.degree > 1:
            from mplang.model.products_as_linear import products_as_linear

            problem = products_as_linear(problem, context.warn, locate)
        elif reformulation == "relax":
            problem = evolve(problem, integer=np.zeros(problem.column_count, bool))
    return problem
