from mplang.core.records import evolve
from mplang.model.parts import Block
from mplang.model.problem import Problem


def constant_as_column(problem: Problem) -> Problem:
    """Replace the objective's constant c by c * z, with a new column z fixed at 1.

    A problem without columns gets z too, since some readers need at least one.
    """
    if not problem.constant and problem.column_count:
        return problem
    block = Block(problem.objective.name, 1, role="constant")
    return evolve(problem.with_columns(block, 1.0, 1.0, cost=problem.constant), constant=0.0)
