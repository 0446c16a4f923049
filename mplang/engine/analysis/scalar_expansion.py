"""Frees a loop of the scalars that tie its rounds together, so that it can run as a frame.

A scalar that each round sets before it uses it becomes a dummy. So does a running total, by a cumulative sum.
"""

from collections.abc import Sequence

from mplang import ir
from mplang.core.records import evolve, record
from mplang.ir.flow import has_independent_rounds, names_in, statements_in, writes
from mplang.ir.walk import descendants, rewritten

HIDDEN = "#carried "


@record
class Carry(ir.Statement):
    """The body sees the scalar's new value in each round as the dummy `after`, and the old one as `before`.

    Where it `accumulates`, the value is added to the old one.
    """

    name: str
    value: ir.Expr
    accumulates: bool
    body: tuple[ir.Statement, ...]

    @property
    def before(self) -> str:
        return f"{HIDDEN}old {self.name}"

    @property
    def after(self) -> str:
        return f"{HIDDEN}new {self.name}"


def as_frame(loop: ir.Loop, scalars: frozenset[str]) -> ir.Loop | None:
    """The loop, or one that does the same, if its rounds are independent."""
    if has_independent_rounds(loop):
        return loop
    for name, count in writes(loop).items():
        if count == 1 and name in scalars:
            loop = _without(name, loop)
    return loop if has_independent_rounds(loop) else None


def _without(name: str, loop: ir.Loop) -> ir.Loop:
    assignment = next((s for s in statements_in(loop) if isinstance(s, ir.Assign) and s.target.name == name), None)

    def change(node: ir.Node) -> ir.Node:
        for part in "body", "then", "otherwise":
            block = getattr(node, part, ()) if isinstance(node, ir.Loop | ir.If | Carry) else ()
            if assignment in block:
                return evolve(node, **{part: _carrying(assignment, block)})  # type: ignore[arg-type]
        return node

    changed = rewritten(loop, change)
    uses = sum(isinstance(node, ir.Reference | ir.Known) and node.name == name for node in descendants(changed))
    return changed if uses == 1 else loop  # the one that is left stores the last value


def _carrying(assignment: ir.Assign, block: Sequence[ir.Statement]) -> tuple[ir.Statement, ...]:
    name, span, place = assignment.target.name, assignment.span, block.index(assignment)
    step = _step(assignment)
    carry = Carry(name, step or assignment.value, step is not None, (), span=span)

    def reading(dummy: str, statements: Sequence[ir.Statement]) -> list[ir.Statement]:
        def change(node: ir.Node) -> ir.Node:
            return ir.Index(dummy, span=node.span) if isinstance(node, ir.Reference) and node.name == name else node

        return [rewritten(statement, change) for statement in statements]

    store = evolve(assignment, value=ir.Index(carry.after, span=span))
    later = store, *reading(carry.after, block[place + 1 :])
    if isinstance(step, ir.Literal):  # which can be added before the earlier statements have run
        return (evolve(carry, body=(*reading(carry.before, block[:place]), *later)),)
    return *block[:place], evolve(carry, body=later)


def _step(assignment: ir.Assign) -> ir.Expr | None:
    """What the assignment adds to its target, if that is all it does."""
    name, value = assignment.target.name, assignment.value
    if not isinstance(value, ir.Add) or len(value.terms) != 2:
        return None
    for own, other in (0, 1), (1, 0):
        total, step = value.terms[own], value.terms[other]
        if (
            isinstance(total, ir.Reference)
            and total.name == name
            and not value.subtracted[own]
            and name not in names_in(step)
        ):
            return ir.Call("negate", (step,), span=step.span) if value.subtracted[other] else step
    return None
