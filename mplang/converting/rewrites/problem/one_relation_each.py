"""A constraint of several relations, or with a choice among them, becomes a constraint for each."""

from collections.abc import Iterable, Iterator

from mplang import ir
from mplang.converting.draft import Draft
from mplang.converting.rewrites.loops.merge_loops import joined
from mplang.core.records import evolve
from mplang.ir.build import negation, restricted
from mplang.ir.walk import descendants


def one_relation_each(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, ir.Constraint):
        return [statement]
    if draft.target.compound_rows == "ordered" and (draft.is_same_language or _is_ordered(statement.body)):
        return [statement]
    parts = list(leaves(statement.domain, statement.body, draft))
    return [
        evolve(
            statement,
            name=draft.fresh(statement.name, str(number)) if len(parts) > 1 else statement.name,
            domain=domain,
            body=rule,
            description=statement.description if number == 1 else None,
        )
        for number, (domain, rule) in enumerate(parts, 1)
    ]


def leaves(domain: ir.Domain, rule: ir.Rule, draft: Draft) -> Iterator[tuple[ir.Domain, ir.Rule]]:
    match rule:
        case ir.ForEach(inner, body):
            yield from leaves(joined(domain, inner, draft), body, draft)
        case ir.Together(parts):
            for part in parts:
                yield from leaves(domain, part, draft)
        case ir.When(_, _, ir.Rule()) if draft.target.compound_rows == "choices" and _picks_one(rule):
            yield domain, rule
        case ir.When(condition, then, otherwise):
            yield from leaves(restricted(domain, condition), then, draft)
            if otherwise:
                yield from leaves(restricted(domain, negation(condition)), otherwise, draft)
        case _:
            yield domain, rule


def _picks_one(rule: ir.Rule | None) -> bool:
    if isinstance(rule, ir.When):
        return _picks_one(rule.then) and _picks_one(rule.otherwise)
    return rule is None or isinstance(rule, ir.Relation)


def _is_ordered(rule: ir.Rule | None, is_inner: bool = False) -> bool:
    """Whether the loops come first, and no `if` follows an `and`."""
    match rule:
        case ir.ForEach(_, body):
            return not is_inner and _is_ordered(body)
        case ir.Together(parts):
            has_later_if = any(isinstance(node, ir.When) for node in descendants(*parts[1:]))
            return bool(parts) and not has_later_if and all(_is_ordered(part, True) for part in parts)
        case ir.When(_, then, otherwise):
            return _is_ordered(then, True) and _is_ordered(otherwise, True)
    return True
