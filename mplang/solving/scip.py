"""SCIP, through pyscipopt. It reads the linear part from a file, which is faster than a call for each row."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mplang.backends import lp
from mplang.backends.names import column_names, row_names
from mplang.backends.targets import TARGETS
from mplang.core.arrays import first_true
from mplang.core.diagnostics import Fault, suggestion
from mplang.core.errors import usage_error
from mplang.core.files import followed_file, scratch_file
from mplang.core.records import evolve
from mplang.core.symbols import number_text
from mplang.model.numerical_range import entry_text
from mplang.model.outcome import UNDECIDED
from mplang.model.parts import Functions, Products
from mplang.model.problem import INFINITE, Problem
from mplang.solving.interrupts import interruptibly
from mplang.solving.settings import Answer, Attempt, Option, Settings, Solver

_STATUSES = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible", "unbounded": "unbounded"}
_STATUSES |= {"inforunbd": UNDECIDED}


def _new_scip() -> Any:
    try:
        import pyscipopt
    except ImportError:
        raise Fault("needs-solver", 'this needs SCIP: install the extra "scip", or `pip install pyscipopt`') from None
    scip = pyscipopt.Model()
    scip.hideOutput()
    return scip


def loaded_scip(problem: Problem) -> tuple[Any, list[Any]]:
    """The model, and its variable for each column."""
    scip = _new_scip()
    require_finite(problem)
    nonlinear = np.unique(problem.products.rows) if problem.products else np.empty(0, np.int64)
    linear = problem.only_rows(np.delete(np.arange(problem.row_count), nonlinear))
    linear = evolve(linear, cost_products=None, functions=())
    with scratch_file("model.lp", lp.write(linear, lambda severity, fault: None, TARGETS["scip"])) as path:
        scip.readProblem(str(path))
    scip.setProbName(problem.name)
    by_name = {variable.name: variable for variable in scip.getVars()}
    variables = list(map(by_name.__getitem__, column_names(problem).astype(str).tolist()))
    _add_polynomial_rows(scip, problem.only_rows(nonlinear), row_names(problem)[nonlinear + 1], variables)
    if problem.cost_products:
        bound = scip.addVar("objective#products", lb=None, obj=1.0)
        excess = _polynomials(problem.cost_products, 1, variables)[0] - bound
        scip.addCons(excess >= 0 if problem.maximize else excess <= 0, "objective#products")
    for block in problem.functions:
        _add_functions(scip, block, variables)
    _add_hints(scip, problem, variables)
    return scip, variables


def _polynomials(products: Products, rows: int, variables: list[Any]) -> list[Any]:
    from pyscipopt import Expr

    sums = [Expr() for _ in range(rows)]
    for row, value, factors in zip(
        products.rows.tolist(), products.values.tolist(), products.factors.tolist(), strict=True
    ):
        sums[row] += math.prod((variables[factor] for factor in factors if factor >= 0), start=value)
    return sums


def _add_polynomial_rows(scip: Any, part: Problem, names: Any, variables: list[Any]) -> None:
    from pyscipopt import ExprCons

    for row, total in enumerate(_polynomials(part.products, part.row_count, variables) if part.products else ()):
        for entry in range(*part.row_starts[row : row + 2]):
            total += float(part.values[entry]) * variables[part.columns[entry]]
        lower, upper = (float(b) if np.isfinite(b) else None for b in (part.row_lower[row], part.row_upper[row]))
        if (lower, upper) != (None, None):
            scip.addCons(ExprCons(total, lower, upper), names[row].decode())


def _add_functions(scip: Any, block: Functions, variables: list[Any]) -> None:
    from pyscipopt import cos, exp, log, sin, sqrt

    plain = {"sqrt": sqrt, "exp": exp, "ln": log, "sin": sin, "cos": cos, "abs": abs}
    for result, argument, exponent in zip(block.results, block.arguments, block.exponents.tolist(), strict=True):
        r, t = variables[result], variables[argument]
        match block.function:
            case "log10":
                scip.addCons(log(t) - math.log(10) * r == 0)
            case "tan":
                scip.addCons(sin(t) - cos(t) * r == 0)
            case "pow":
                scip.addCons(t**exponent - r == 0)
            case "sgnpow":
                scip.addCons(t * abs(t) ** (exponent - 1) - r == 0)
            case "sgn":
                raise Fault("cannot-express", f"no solver here takes the sgn in {block.name}, which jumps at zero")
            case function:
                scip.addCons(plain[function](t) - r == 0)


def _add_hints(scip: Any, problem: Problem, variables: list[Any]) -> None:
    if problem.priorities is not None:
        for column in np.flatnonzero(problem.priorities).tolist():
            scip.chgVarBranchPriority(variables[column], int(problem.priorities[column]))
    if problem.starts is not None:
        start = scip.createPartialSol()
        for column in np.flatnonzero(~np.isnan(problem.starts)).tolist():
            scip.setSolVal(start, variables[column], float(problem.starts[column]))
        scip.addSol(start)


def require_finite(problem: Problem) -> None:
    """SCIP refuses a cost or a coefficient that it takes as infinite."""
    advice = "scale the model, or solve it with HiGHS"
    if (column := first_true(~(np.abs(problem.cost) < INFINITE))) is not None:
        message = f"SCIP cannot take the cost {number_text(problem.cost[column])} of {problem.column_label(column)}"
        raise Fault("solver-failed", f"{message}: from 1e20 it counts as infinite", problem.objective.span, advice)
    if (entry := first_true(~(np.abs(problem.values) < INFINITE))) is not None:
        message = f"SCIP cannot take the coefficient {entry_text(problem, entry)}: from 1e20 it counts as infinite"
        raise Fault("solver-failed", message, problem.row_span(problem.row_of(entry)), advice)


def run_scip(problem: Problem, settings: Settings, attempt: Attempt, start: Answer | None = None) -> Answer:
    try:
        scip, variables = loaded_scip(evolve(problem, starts=start.values) if start else problem)
    except Fault as fault:
        if not attempt.scale:
            raise
        return Answer("failed", reason=fault.message)
    scip.setParams({"limits/gap": settings.gap, "limits/absgap": settings.absolute_gap, "misc/catchctrlc": False})
    _set_options(scip, settings.options)
    scip.setParams({} if settings.time_left is None else {"limits/time": min(settings.time_left, INFINITE)})
    scip.setParams({"numerics/feastol": 1e-7} if attempt.tight else {})
    try:
        _run(scip, settings)
    except Exception as error:
        if not str(error).startswith("SCIP:"):  # its errors have no class of their own
            raise
        return Answer("failed", reason=str(error).removeprefix("SCIP: ").rstrip("!"))
    status = _STATUSES.get(scip.getStatus(), "stopped")
    if status not in ("optimal", "stopped"):
        return Answer(status)
    values = np.array(list(map(scip.getVal, variables)), np.float64) if scip.getNSols() else None
    return Answer(status, values, bound=_finite(scip.getDualbound()))


def _run(scip: Any, settings: Settings) -> None:
    if settings.progress:
        _watch(scip, settings.progress)
    if not (log := settings.log):
        interruptibly(scip.optimizeNogil, scip.interruptSolve)
        return
    with followed_file("scip.log") as (path, news):
        scip.setLogfile(str(path))
        interruptibly(scip.optimizeNogil, scip.interruptSolve, lambda: log.write(news()))
        scip.setLogfile(None)
        log.write(news())


def _watch(scip: Any, progress: Callable[[float | None, float | None], None]) -> None:
    from pyscipopt import SCIP_EVENTTYPE, Eventhdlr

    class Watcher(Eventhdlr):  # type: ignore[misc]
        def eventinit(self) -> None:
            for kind in SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPSOLVED:
                self.model.catchEvent(kind, self)

        def eventexec(self, event: Any) -> None:
            progress(_finite(self.model.getPrimalbound()), _finite(self.model.getDualbound()))

    scip.includeEventhdlr(Watcher(), "progress", "Passes on the objective and the bound")


def _finite(value: float) -> float | None:
    return value if abs(value) < INFINITE else None


def _set_options(scip: Any, options: Mapping[str, Option]) -> None:
    known = scip.getParams() if options else {}
    for name, value in options.items():
        if name not in known:
            raise usage_error(f"SCIP has no option {name}", *suggestion(name, known))
        try:
            scip.setParam(name, _like(known[name], value))
        except (ValueError, TypeError, KeyError, OverflowError):
            raise usage_error(f"the option {name} of SCIP cannot be {value!r}") from None


def _like(default: Option, value: Option) -> Option:
    """The value in the type of the default. SCIP itself would take "false" as true, and 1.5 as 1."""
    if isinstance(default, bool):
        return {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}[str(value).lower()]
    if isinstance(default, str):
        return str(value)
    number = float(value)
    if math.isnan(number) or (isinstance(default, int) and not number.is_integer()):
        raise ValueError(value)
    return int(number) if isinstance(default, int) else number


def _configured(settings: Settings) -> Settings:
    _set_options(_new_scip(), settings.options)
    return settings.with_own_options("limits/gap", "limits/absgap", "limits/time")


SCIP = Solver("SCIP", _configured, run_scip, has_duals=False)
