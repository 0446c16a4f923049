"""The parts of a problem that not every format or solver has."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mplang.backends import Report
from mplang.backends.targets import Target
from mplang.core.arrays import Floats
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.model.indicators_as_big_m import indicators_as_big_m
from mplang.model.problem import INFINITE, Problem
from mplang.model.round_integer_bounds import round_integer_bounds
from mplang.model.semi_continuous_as_binaries import semi_continuous_as_binaries
from mplang.model.special_sets_as_binaries import special_sets_as_binaries


def fitted(problem: Problem, target: Target, report: Report) -> Problem:
    """With exact reformulations in place of what the target lacks."""
    if target.name and not _takes_products(problem, target):
        problem = _without_products(problem, target)
    before = problem
    if semi := problem.semi_continuous:
        lower, upper = (bounds[semi.columns] for bounds in written_bounds(problem))
        is_native = (lower > 0) & (lower < upper) & (upper <= target.semi_limit)
        is_native &= ~problem.integer[semi.columns] | bool(target.semi_integer)
        with _or_else("written for scip, a positive one needs no upper bound: --for scip, or solver= in Python"):
            problem = semi_continuous_as_binaries(problem, is_native)
    with _or_else("mps and lp for scip can hold it as it is"):
        problem = problem if target.indicators else indicators_as_big_m(problem)
        problem = problem if _takes_sets(problem, target) else special_sets_as_binaries(problem)
    if target.name and problem.indicators and problem.products:
        for row in np.intersect1d(problem.indicators.rows, problem.products.rows)[:1]:
            message = f"{target.name} cannot take both an indicator and products in {problem.row_label(row)}"
            raise Fault("cannot-express", message, None, "give the products a variable of their own, in another row")
    parts = {
        "semi-continuous columns": before.semi_continuous and _semi_count(problem) < _semi_count(before),
        "indicator rows": before.indicators and not problem.indicators,
        "special ordered sets": before.special_sets and not problem.special_sets,
    }
    if changed := [what for what, part in parts.items() if part]:
        report("note", Fault("reformulated", f"{' and '.join(changed)} are written exactly, as linear rows"))
    return problem


def _semi_count(problem: Problem) -> int:
    return len(problem.semi_continuous.columns) if problem.semi_continuous else 0


@contextmanager
def _or_else(note: str) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        fault.notes.append(note)
        raise


def _takes_sets(problem: Problem, target: Target) -> bool:
    if not (sets := problem.special_sets) or not target.sos:
        return False
    is_plain = ~problem.integer[sets.columns] & (problem.column_lower[sets.columns] == 0)
    return target.any_sos or bool(is_plain.all() and len(problem.values))


def _takes_products(problem: Problem, target: Target) -> bool:
    if problem.degree > 2 or (problem.products and not target.quadratic_rows):
        return False
    gets_integers = problem.integer.any() or problem.special_sets or problem.semi_continuous
    return not problem.cost_products or (
        target.quadratic_objective and (target.quadratic_with_integers or not gets_integers)
    )


def _without_products(problem: Problem, target: Target) -> Problem:
    from mplang.model.products_as_linear import products_as_linear

    with _or_else("osil and pip can hold it as it is"):
        problem = products_as_linear(problem, lambda fault: None)
    if problem.degree == 2 and not _takes_products(problem, target):
        where = problem.row_label(problem.products.rows[0]) if problem.products else "the objective"
        beside = " beside integers" if target.quadratic_objective and not problem.products else ""
        message = f"{target.name} cannot take the products of continuous variables in {where}{beside}"
        raise Fault("cannot-express", message, None, "scip, cplex and gurobi can")
    return problem


def written_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """A file gives a semi-continuous column the bounds that it has when it is not zero."""
    if not (semi := problem.semi_continuous):
        return problem.column_lower, problem.column_upper
    lower, upper = problem.column_lower.copy(), problem.column_upper.copy()
    lower[semi.columns], upper[semi.columns] = semi.lower, np.where(semi.upper >= INFINITE, np.inf, semi.upper)
    rounded = round_integer_bounds(evolve(problem, column_lower=lower, column_upper=upper))
    return rounded.column_lower, rounded.column_upper


def require_at_most_quadratic(problem: Problem, format: str) -> None:
    if problem.functions:
        what = f"the function {problem.functions[0].function} in {problem.functions[0].name}"
    elif problem.degree > 2:
        products = problem.products if problem.products and problem.products.degree > 2 else None
        row = problem.row_label(products.rows[(products.factors[:, 2] >= 0).argmax()]) if products else "the objective"
        what = f"the terms of degree 3 or more in {row}"
    else:
        return
    raise Fault("cannot-express", f"{format} cannot hold {what}", None, "the formats osil and pip can")


def note_extensions(problem: Problem, target: Target, report: Report) -> None:
    parts = {
        "special ordered sets": problem.special_sets,
        "indicator rows": problem.indicators,
        "quadratic terms": problem.products or problem.cost_products,
    }
    if not target.name and (present := [what for what, part in parts.items() if part]):
        message = f"{' and '.join(present)} are spelled as SCIP reads them; other solvers may reject or misread them"
        report("note", Fault("solver-specific", message, None, "name yours with --for, or solver= in Python"))
    note_rewrites(problem, report)


def note_rewrites(problem: Problem, report: Report) -> None:
    if replaced := problem.replaced_products:
        message = f"{counted(len(replaced.rows), 'product')} of variables replaced exactly by new columns and rows"
        report("note", Fault("replaced-products", message, None, "the format products lists them"))
    if problem.row_uses is not None and (count := int((problem.row_uses > 0).sum())):
        message = f"lazy rows and cuts ({count:,}) are written as ordinary rows, since solvers share no form for them"
        report("note", Fault("ordinary-rows", message))
