"""A test for membership in an interval becomes comparisons with its ends, since no target has infinite sets."""

from collections.abc import Iterator, Sequence

from mplang import ir
from mplang.converting.draft import Draft
from mplang.core.records import evolve
from mplang.ir.scopes import at_values
from mplang.ir.walk import conjuncts, rewritten


def intervals_as_bounds(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    return (rewritten(statement, _without_interval) for statement in statements)


def _without_interval(node: ir.Node) -> ir.Node:
    match node:
        case ir.Member(parts, ir.SetOf(ir.Domain((ir.Entry(_, ir.Unbounded()),)) as domain)) if domain.condition:
            return at_values(domain.condition, domain.dummies, parts)
        case ir.ParameterDeclaration(numeric=True, restrictions=(_, *_)):
            return evolve(node, restrictions=tuple(new for old in node.restrictions for new in _as_bounds(old)))
    return node


def _as_bounds(restriction: ir.Restriction) -> Iterator[ir.Restriction]:
    match restriction.operand:
        case ir.Unbounded():
            return
        case ir.SetOf(ir.Domain((ir.Entry(_, ir.Unbounded()),), condition)):
            for test in conjuncts(condition):
                assert isinstance(test, ir.Call)  # the member against an end, or against its own floor
                is_end = test.operator != "="
                yield evolve(
                    restriction,
                    operator=test.operator if is_end else "integer",
                    operand=test.arguments[1] if is_end else None,
                )
        case _:
            yield restriction
