"""Turns each stage into IR statements. The first of a program is plain declarations.

A frozen variable has its present value for both bounds, and a frozen constraint has no rows.
"""

from collections.abc import Callable, Sequence
from functools import partial

from mplang import ir
from mplang.core.records import evolve
from mplang.frontends.lpl.domains import indices_of
from mplang.frontends.lpl.steps import Catalogue, Stage, solves, writes
from mplang.ir.build import call, literal
from mplang.ir.domains import narrowed
from mplang.ir.walk import descendants, rewritten

_INFINITY = 1.7976931348623157e308


def without_stages(steps: Sequence[ir.Statement], catalogue: Catalogue) -> list[ir.Statement]:
    written = {name for name in catalogue.declarations if _is_frozen_at_first(name, catalogue)}
    frozen = []
    for step in steps:
        written |= writes(step)
        frozen.append(_each_stage(step, partial(_frozen, written)))
    first = next(step for step in frozen if solves(step))
    asks_status = any(isinstance(part, ir.Solved) for part in descendants(*steps))
    needed, blocks = set[str](), []
    for step in reversed(frozen):
        if not isinstance(step, Stage):  # a later round can read what an earlier one solved
            needed |= catalogue.reads(_each_stage(step, lambda stage: evolve(stage, results=())))
        lower = partial(_statements, first, needed, asks_status, catalogue)
        blocks.append(lower(step) if isinstance(step, Stage) else [_each_stage(step, lower)])
        needed |= {name for part in blocks[-1] for name in catalogue.reads(part)}
    return [statement for block in reversed(blocks) for statement in block]


def _each_stage(step: ir.Statement, change: Callable[[Stage], object]) -> ir.Statement:
    return rewritten(step, lambda part: change(part) if isinstance(part, Stage) else part, ir.Statement)


def _is_frozen_at_first(name: str, catalogue: Catalogue) -> bool:
    default = catalogue.declarations[name].default
    return name.endswith("#frozen") and isinstance(default, ir.Literal) and default.value == 1


def _frozen(flags: set[str], stage: Stage) -> Stage:
    def own(declaration: ir.Declaration, what: str) -> ir.Expr:
        return ir.Reference(f"{declaration.name}#{what}", indices_of(declaration.domain), span=declaration.span)

    def fixed(variable: ir.VariableDeclaration) -> ir.VariableDeclaration:
        span = variable.span
        test, level = call("<>", own(variable, "frozen"), 0, span=span), own(variable, "level")
        most = 1 if variable.type == "binary" else _INFINITY
        lower, upper = (
            ir.Choice(test, level, bound or literal(absent, span), span=span)
            for bound, absent in ((variable.lower, 0), (variable.upper, most))
        )
        return evolve(variable, lower=lower, upper=upper)

    variables = (fixed(each) if f"{each.name}#frozen" in flags else each for each in stage.variables)
    rows = (
        evolve(row, domain=narrowed(row.domain, [call("=", own(row, "frozen"), 0, span=row.span)]))
        if f"{row.name}#frozen" in flags
        else row
        for row in stage.rows
    )
    return evolve(stage, variables=tuple(variables), rows=tuple(rows))


def _statements(
    first: ir.Statement, needed: set[str], asks_status: bool, catalogue: Catalogue, stage: Stage
) -> list[ir.Statement]:
    """Only those results are kept that something reads."""
    span, results = stage.span, list[ir.Statement]()
    for result in reversed(stage.results):
        if writes(result) & needed:
            results.insert(0, result)
            needed |= catalogue.reads(result)
    if asks_status and results:
        results = [ir.If(call("<>", ir.Solved(span=span), "none", span=span), tuple(results), span=span)]
    start = stage.variables if stage is first else [ir.Restart(stage.variables, span=span)]
    return [*start, *stage.rows, *([ir.Solve(asks_status, span=span)] if stage.is_solved else []), *results]
