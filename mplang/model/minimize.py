from mplang.core.records import evolve
from mplang.model.problem import Problem


def minimize(problem: Problem) -> Problem:
    """Replace max f by min -f. The solutions are the same, and the optimal value changes sign."""
    if not problem.maximize:
        return problem
    products = problem.cost_products and evolve(problem.cost_products, values=-problem.cost_products.values)
    return evolve(
        problem, maximize=False, cost=0.0 - problem.cost, constant=0.0 - problem.constant, cost_products=products
    )
