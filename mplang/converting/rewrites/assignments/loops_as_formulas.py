"""A block whose order does not matter is taken apart, so that each statement has its own "for all"."""

from collections.abc import Iterator, Sequence

from mplang import ir
from mplang.converting.analysis.versions import names_read
from mplang.converting.draft import Draft
from mplang.converting.rewrites.assignments.merged_assignments import leaves_of
from mplang.core.records import evolve
from mplang.ir import flow
from mplang.ir.build import all_of
from mplang.ir.domains import dummies_used


def loops_as_formulas(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    for statement in statements:
        yield from _apart(statement, draft) or [statement]


def is_formula(loop: ir.Loop) -> bool:
    """Whether it gives each member of one name a value of its own, from other names."""
    if len(loop.body) != 1 or not isinstance(leaf := loop.body[0], ir.Assign | ir.Introduce):
        return False
    return leaf.target.name not in names_read(loop) and dummies_used(leaf.target) >= set(loop.domain.dummies)


def _apart(statement: ir.Statement, draft: Draft) -> list[ir.Statement]:
    if not isinstance(statement, ir.Loop | ir.If | ir.Introduce):
        return []
    writes = flow.writes(statement)
    is_independent = isinstance(statement, ir.Loop) and flow.has_independent_rounds(statement)
    if not is_independent and (names_read(statement) & writes.keys() or max(writes.values(), default=0) > 1):
        return []
    result: list[ir.Statement] = []
    for domain, leaf in leaves_of(statement, ir.Domain(span=statement.span), draft):
        if isinstance(leaf, ir.Constraint | ir.Objective):
            entries, condition = domain.entries + leaf.domain.entries, all_of(domain.condition, leaf.domain.condition)
            result.append(evolve(leaf, domain=evolve(domain, entries=entries, condition=condition)))
        elif is_formula(loop := ir.Loop(domain, (leaf,), span=leaf.span)):
            result.append(loop)
        elif not isinstance(leaf, ir.Check | ir.Print | ir.Display):
            return []
    return result
