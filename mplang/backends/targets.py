"""What each solver reads. The tests run each of them."""

import math

from mplang.core.diagnostics import suggestion
from mplang.core.errors import usage_error
from mplang.core.records import evolve, record


@record(kw_only=True)
class Target:
    name: str = ""
    formats: tuple[str, ...] = ("mps", "fixed-mps", "lp")
    mps_sense: bool = False
    fixed_mps_sense: bool = True  # whether that holds for fixed MPS too
    mps_constant: int = 0  # the constant is this times the objective's right-hand side; 0 if it needs a column
    lp_constant: bool = False
    sos: str = ""  # whose layout it reads in MPS: "scip", "cplex" or "lp_solve"
    any_sos: bool = True  # or else it misses optima unless there are rows, and members are continuous from zero up
    indicators: bool = False
    semi_limit: float = 0  # the largest upper bound of a semi-continuous column
    semi_integer: bytes = b"SC"  # the bound type in MPS, if it has such columns
    quadratic_objective: bool = False
    quadratic_rows: bool = False
    quadratic_with_integers: bool = True
    spaced: bool = False  # whether LP needs spaces around ^ and :


_QUADRATIC = Target(sos="scip", indicators=True, quadratic_objective=True, quadratic_rows=True)
_FULL = evolve(_QUADRATIC, mps_sense=True, mps_constant=-1, lp_constant=True, semi_limit=math.inf)

# No solver is named: what all read alike, and beyond linear rows what SCIP reads.
ANY = _QUADRATIC
TARGETS = {
    target.name: target
    for target in (
        Target(
            name="highs",
            mps_sense=True,
            mps_constant=-1,
            lp_constant=True,
            semi_limit=1e5,  # it lowers a larger one
            semi_integer=b"SI",
            quadratic_objective=True,
            quadratic_with_integers=False,
        ),
        evolve(_FULL, name="scip", formats=(*_FULL.formats, "osil", "pip")),
        Target(name="cbc", mps_constant=-1, sos="scip", any_sos=False, semi_limit=1e20),
        Target(name="glpk", formats=(*_FULL.formats, "glp"), mps_constant=1),
        Target(
            name="lp_solve",
            formats=("mps", "fixed-mps"),
            mps_sense=True,
            mps_constant=1,
            fixed_mps_sense=False,
            sos="lp_solve",
            any_sos=False,
            semi_limit=math.inf,
            semi_integer=b"",  # it reads them, but misses optima
        ),
        evolve(_FULL, name="cplex", sos="cplex"),
        # In LP, Gurobi takes a number that stands alone for the name of a column.
        evolve(_FULL, name="gurobi", sos="cplex", semi_integer=b"SI", spaced=True, lp_constant=False),
    )
}


def target_for(solver: str | None) -> Target:
    if solver is None:
        return ANY
    if not isinstance(solver, str) or solver not in TARGETS:
        notes = [*suggestion(str(solver), TARGETS), f"the solvers are {', '.join(TARGETS)}"]
        raise usage_error(f"mplang writes for no solver {solver}", *notes)
    return TARGETS[solver]
