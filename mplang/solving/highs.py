"""HiGHS: the copy inside SciPy solves, and highspy can be given the problem."""

from typing import Any

import numpy as np
from attrs import evolve

from mplang.backends.names import column_names, row_names
from mplang.core.arrays import Floats
from mplang.core.diagnostics import Fault
from mplang.model.minimize import minimize
from mplang.model.outcome import activities
from mplang.model.problem import Problem
from mplang.model.round_integer_bounds import round_integer_bounds
from mplang.solving.interrupts import interruptibly

_NOISE = 1e-9
_STATUSES = {0: "optimal", 1: "stopped", 2: "infeasible", 3: "unbounded"}


def sparse_matrix(problem: Problem) -> Any:
    from scipy.sparse import csr_array

    starts = problem.row_starts.astype(np.int32) if len(problem.values) < 2**31 else problem.row_starts
    shape = problem.row_count, problem.column_count
    return csr_array((problem.values, problem.columns, starts), shape=shape, copy=True).sorted_indices()


def milp_arguments(problem: Problem) -> dict[str, Any]:
    from scipy.optimize import Bounds, LinearConstraint

    problem = round_integer_bounds(minimize(problem))
    return {
        "c": problem.cost.copy(),
        "integrality": problem.integer.astype(np.uint8),
        "bounds": Bounds(problem.column_lower.copy(), problem.column_upper.copy()),
        "constraints": LinearConstraint(sparse_matrix(problem), problem.row_lower.copy(), problem.row_upper.copy()),
    }


def solve_by_highs(problem: Problem, time_limit: float | None, gap: float) -> tuple[str, Floats | None, Floats | None]:
    """The status, the values, and for an LP the duals."""
    rounded = round_integer_bounds(problem)
    bounds = (rounded.column_lower, rounded.column_upper), (problem.row_lower, problem.row_upper)
    if any(((lower > upper) | (lower == np.inf) | (upper == -np.inf)).any() for lower, upper in bounds):
        return "infeasible", None, None
    if not problem.column_count:
        holds = (problem.row_lower <= 0).all() and (problem.row_upper >= 0).all()
        return ("optimal", np.empty(0), np.zeros(problem.row_count)) if holds else ("infeasible", None, None)
    options = {} if time_limit is None else {"time_limit": time_limit}
    result, duals = (
        _mixed_integer(problem, options | {"mip_rel_gap": gap}) if problem.integer.any() else _linear(problem, options)
    )
    if "Model error" in result.message:
        raise Fault("solver-failed", "HiGHS refuses this model: is a coefficient 1e15 or more in size?")
    if result.status in _STATUSES:
        has_point = result.status == 0 or (result.status == 1 and problem.integer.any())
        return _STATUSES[result.status], result.x if has_point else None, duals
    if "unbounded or infeasible" in result.message and problem.cost.any():
        status = solve_by_highs(evolve(problem, cost=np.zeros(problem.column_count)), time_limit, gap)[0]
        return "unbounded" if status == "optimal" else status, None, None
    raise Fault("solver-failed", f"HiGHS failed: {result.message}")


def _mixed_integer(problem: Problem, options: dict[str, float]) -> tuple[Any, None]:
    from scipy.optimize import milp

    result = interruptibly(milp, **milp_arguments(problem), options=options)
    if result.status == 0:
        result.x = _polished(problem, result.x, options)
    return result, None


def _polished(problem: Problem, values: Floats, options: dict[str, float]) -> Floats:
    """Where HiGHS has used up its tolerance on a row, the integers are fixed and the rest is solved again."""
    rounded = np.where(problem.integer, np.rint(values), values)
    sums = activities(problem, rounded)
    excess = np.maximum(problem.row_lower - sums, sums - problem.row_upper)
    if problem.integer.all() or (excess <= _NOISE * (1 + np.abs(sums))).all():
        return values
    lower, upper = (np.where(problem.integer, rounded, side) for side in (problem.column_lower, problem.column_upper))
    limit = {name: value for name, value in options.items() if name == "time_limit"}
    result, _ = _linear(evolve(problem, column_lower=lower, column_upper=upper), limit)
    return np.asarray(result.x) if result.status == 0 else values


def _linear(problem: Problem, options: dict[str, float]) -> tuple[Any, Floats | None]:
    """Only linprog gives duals, and it takes no ranges."""
    from scipy.optimize import linprog
    from scipy.sparse import vstack

    matrix, lower, upper = sparse_matrix(problem), problem.row_lower, problem.row_upper
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    result = interruptibly(
        linprog,
        minimize(problem).cost,
        A_ub=vstack([matrix[below], -matrix[above]]),
        b_ub=np.concatenate([upper[below], -lower[above]]),
        A_eq=matrix[equal],
        b_eq=lower[equal],
        bounds=np.column_stack([problem.column_lower, problem.column_upper]),
        options=options,
    )
    if result.status != 0:
        return result, None
    duals, (from_above, from_below) = np.zeros(problem.row_count), np.split(result.ineqlin.marginals, [below.sum()])
    duals[equal] = result.eqlin.marginals
    duals[below] += from_above
    duals[above] -= from_below
    return result, -duals if problem.maximize else duals


def loaded_highspy(problem: Problem) -> Any:
    """The problem has linear rows, and at most a quadratic objective."""
    try:
        import highspy
    except ImportError:
        raise Fault("needs-solver", 'this needs highspy: install the extra "highs", or `pip install highspy`') from None

    model, problem = highspy.HighsModel(), round_integer_bounds(problem)
    lp, matrix = model.lp_, sparse_matrix(problem).tocsc()
    lp.model_name_, lp.num_col_, lp.num_row_ = problem.name, problem.column_count, problem.row_count
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = problem.cost, problem.column_lower, problem.column_upper
    lp.row_lower_, lp.row_upper_, lp.offset_ = problem.row_lower, problem.row_upper, problem.constant
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    lp.sense_ = highspy.ObjSense.kMaximize if problem.maximize else highspy.ObjSense.kMinimize
    lp.col_names_, lp.row_names_ = (
        column_names(problem).astype(str).tolist(),
        row_names(problem)[1:].astype(str).tolist(),
    )
    if problem.integer.any():
        kinds = np.array([highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger], object)
        lp.integrality_ = kinds.take(problem.integer).tolist()
    if products := problem.cost_products:
        from scipy.sparse import csc_array

        first, second = products.factors[:, :2].T
        triangle = csc_array(
            (products.values * (1 + (first == second)), (second, first)), shape=[problem.column_count] * 2
        )
        hessian = model.hessian_
        hessian.dim_, hessian.start_ = problem.column_count, triangle.indptr
        hessian.index_, hessian.value_ = triangle.indices, triangle.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.passModel(model) == highspy.HighsStatus.kError:
        raise Fault("solver-failed", "HiGHS refuses this model: is a coefficient 1e15 or more in size?")
    return highs
