"""Where a program gives a name one value after another."""

from collections import Counter
from collections.abc import Sequence

from mplang import ir
from mplang.core.records import evolve
from mplang.ir import flow
from mplang.ir.build import negation
from mplang.ir.walk import descendants

AS_GIVEN = "#0"  # ends the name of the values that the data gives, before any are assigned


def changing_names(statements: Sequence[ir.Statement]) -> set[str]:
    """Those that a declaration and one list of values do not settle."""
    counts = sum(map(flow.writes, statements), Counter[str]())
    listed = {statement.name for statement in statements if isinstance(statement, ir.Fill)}
    is_open = {s.name for s in statements if isinstance(s, ir.Declaration) and s.domain.is_open}
    return is_open | {name for name, count in counts.items() if count > 1 or name not in listed}


def names_read(statement: ir.Statement) -> set[str]:
    targets = {inner.target for inner in flow.statements_in(statement) if isinstance(inner, ir.Assign | ir.Introduce)}
    nodes = (node for node in descendants(statement) if node not in targets)
    return {node.name for node in nodes if isinstance(node, ir.Reference | ir.Known | ir.Suffix)}


def version_ends(statements: Sequence[ir.Statement]) -> set[tuple[ir.Statement, str]]:
    """Each statement after which a name that it wrote is read, or is never written again."""
    changing, last, ends = changing_names(statements), dict[str, ir.Statement](), set[tuple[ir.Statement, str]]()
    for statement in statements if changing else ():
        ends.update((last.pop(name), name) for name in names_read(statement) & last.keys())
        if any(isinstance(inner, ir.Jump | ir.While) for inner in flow.statements_in(statement)):
            # Such a loop can only be run, and then it starts from the values of a list.
            ends.update((last[name], name) for name in flow.writes(statement) if isinstance(last.get(name), ir.Fill))
        last.update(dict.fromkeys(changing & flow.writes(statement).keys(), statement))
    return ends | {(statement, name) for name, statement in last.items()}


def as_loops(statement: ir.Statement) -> list[ir.Statement]:
    """With a loop of one round or none for each branch of an `if`."""
    if isinstance(statement, ir.Loop):
        return [evolve(statement, body=tuple(new for old in statement.body for new in as_loops(old)))]
    if not isinstance(statement, ir.If):
        return [statement]
    branches = (statement.condition, statement.then), (negation(statement.condition), statement.otherwise)
    span = statement.span
    return [as_loops(ir.Loop(ir.Domain((), test, span=span), body, span=span))[0] for test, body in branches if body]
