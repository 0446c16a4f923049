"""Plans a large domain as a join: conditions move outwards, and loops become look-ups. The order is kept.

A plan skips work that the loops as written would do, so it moves only past what is known not to fail.
"""

from math import prod

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.engine.evaluate import evaluate, logic, number, set_value
from mplang.engine.planning.nested_loops import Step
from mplang.engine.planning.totality import Totality, likely_size
from mplang.engine.values.frame import Frame
from mplang.engine.values.sets import Listed, Product
from mplang.ir.walk import conjuncts

# Planning pays from this many tuples in all, and this many for each row of the frame.
LEAST_TUPLES = 50_000
LEAST_GROWTH = 8


def plan(domain: ir.Domain, frame: Frame, only_where: ir.Expr | None) -> tuple[list[ir.Expr], list[Step]] | None:
    """Conditions on the frame itself, and steps; or None where the domain is best run as written."""
    if not domain.entries or not (domain.condition or only_where) or not frame.effects.is_pure(domain):
        return None
    steps: list[Step] = []
    growth = 1.0
    try:
        for entry in domain.entries:
            steps += (more := _steps(entry, frame))
            if not (growth := growth * prod(map(likely_size, more))):
                return None  # and the later sets are not worked out
    except Fault:  # it is raised again if the loops get that far
        return None
    if growth < LEAST_GROWTH or growth * frame.size < LEAST_TUPLES:
        return None
    from mplang.engine.planning.sparse_lookups import lookups_for

    conditions = conjuncts(domain.condition)
    levels = [_level(condition, steps, frame) for condition in conditions]
    hints = [lookups_for(node, steps, frame) for node in (*conditions, *filter(None, [only_where]))]
    useful = [k for k, lookups in enumerate(hints) if lookups or (k < len(levels) and levels[k] < len(steps))]
    totality = Totality(steps, frame, budget=growth * frame.size / LEAST_GROWTH)
    if not useful or not all(totality.holds(part, evaluate) for step in steps for part in step.expressions):
        return None

    safe = 0
    for node in (*conditions, only_where)[: useful[-1] + 1]:
        if node is None or not totality.holds(node, logic if safe < len(conditions) else number):
            break
        safe += 1
    filters: list[list[ir.Expr]] = [[], *(step.filters for step in steps)]
    for k, condition in enumerate(conditions):
        filters[levels[k] if k < safe else -1].append(condition)
    for step, lookup in (pair for lookups in hints[:safe] for pair in lookups):
        step.lookups.append(lookup)
    return filters[0], steps


def _steps(entry: ir.Entry, frame: Frame) -> list[Step]:
    """A set that is the same for every row is evaluated now, and a product of such becomes several steps."""
    if frame.facts[entry.set].free:
        return [Step(entry.pattern, entry.set)]
    value = set_value(entry.set, frame)
    if value.arity != len(entry.pattern):
        return [Step(entry.pattern, entry.set)]
    if isinstance(value, Listed) and value.table.is_single:
        return [Step(entry.pattern, value)]
    product = Product([value])
    return [
        Step(entry.pattern[part], Listed(factor.as_table()) if isinstance(factor, Listed) else factor)
        for factor, part in zip(product.factors, product.slices(), strict=True)
    ]


def _level(condition: ir.Expr, steps: list[Step], frame: Frame) -> int:
    """How many steps it takes to bind the dummies of the condition."""
    free = frame.facts[condition].free
    return max((k for k, step in enumerate(steps, 1) if not free.isdisjoint(step.dummies)), default=0)
