"""Turns `let` into assignments, and keeps what is worked out from a name in step with it."""

from collections.abc import Callable, Iterator, Sequence

from mplang import ir
from mplang.core.records import evolve
from mplang.frontends.ampl.dependencies import Definition, Dependencies, written_by
from mplang.frontends.ampl.scope import Let, open_domain
from mplang.ir.build import over, tuples_of
from mplang.ir.flow import has_independent_rounds
from mplang.ir.walk import rewritten


def as_assignments(
    statements: Sequence[ir.Statement],
    needs: Dependencies,
    hidden: dict[str, ir.Statement],
    new_name: Callable[[str], str],
) -> list[ir.Statement]:
    """A loop takes its tuples before its first round, and `let` works out all its values before it assigns one."""

    def declared(declaration: ir.Declaration) -> str:
        hidden[declaration.name] = declaration
        return declaration.name

    def taken_first(loop: ir.Loop) -> tuple[ir.Statement, ir.Domain]:
        span, dummies = loop.span, loop.domain.dummies
        name = declared(ir.SetDeclaration(new_name("tuples"), ir.Domain(span=span), len(dummies), span=span))
        copy = ir.Reference(name, span=span)
        return ir.Assign(copy, tuples_of(loop.domain), span=span), over(dummies, copy)

    def change(node: ir.Statement) -> ir.Statement | list[ir.Statement]:
        if isinstance(node, ir.Loop) and node.domain.entries and needs.read_by(node.domain) & written_by(node):
            first, domain = taken_first(node)
            return [first, evolve(node, domain=domain)]
        if not isinstance(node, Let):
            return node
        span, name, assignment = node.span, node.target.name, ir.Assign(node.target, node.value, span=node.span)
        if not node.domain.entries:
            return ir.If(node.domain.condition, (assignment,), span=span) if node.domain.condition else assignment
        loop = ir.Loop(node.domain, (assignment,), span=span)
        if has_independent_rounds(loop) and not needs.depending_on([name], needs.named_in(node) - {name}):
            return loop
        first, domain = taken_first(loop)
        own, keys = needs.definitions[name], open_domain(len(domain.dummies), span)
        spare = declared(
            ir.SetDeclaration(new_name(name), keys, own.arity, span=span)
            if isinstance(own, ir.SetDeclaration)
            else ir.ParameterDeclaration(new_name(name), keys, False, span=span)
        )
        value = ir.member_at(spare, domain.dummies, span)
        steps = ir.Assign(value, node.value, span=span), ir.Assign(node.target, value, span=span)
        return [first, *(ir.Loop(domain, (step,), span=span) for step in steps)]

    whole = ir.Loop(ir.Domain(span=statements[0].span), tuple(statements), span=statements[0].span)
    return list(rewritten(whole, change, ir.Statement).body)


def with_forgetting(statements: Sequence[ir.Statement], needs: Dependencies, used: set[str]) -> Iterator[ir.Statement]:
    """`used` has the names that may have been worked out so far, and is added to."""

    def forgetting(names: set[str]) -> list[ir.Statement]:
        stored = (name for name in sorted(names) if not isinstance(needs.definitions[name], ir.FunctionDeclaration))
        return [ir.Forget(name, span=statement.span) for name in stored]

    def inside(block: Sequence[ir.Statement]) -> tuple[ir.Statement, ...]:
        return tuple(with_forgetting(block, needs, used))

    for statement in statements:
        if isinstance(statement, Definition):
            yield statement
            continue
        written, read = written_by(statement), needs.read_by(statement)
        used |= read
        stale = needs.depending_on(written, used)
        if not (stale and isinstance(statement, ir.If | ir.Loop | ir.While)):
            yield from [statement, *forgetting(stale)]
        elif stale.isdisjoint(read):
            yield from [*forgetting(stale), statement]
        elif isinstance(statement, ir.If):
            yield evolve(statement, then=inside(statement.then), otherwise=inside(statement.otherwise))
        else:
            yield evolve(statement, body=inside(statement.body))
