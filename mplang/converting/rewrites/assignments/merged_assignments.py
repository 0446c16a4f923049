"""Several assignments to a name, each in its own loops, as one formula over one domain."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from mplang import ir
from mplang.converting.analysis.proofs import is_in_domain
from mplang.converting.analysis.versions import as_loops
from mplang.converting.draft import Draft
from mplang.converting.rewrites.loops.merge_loops import joined
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.ir import build
from mplang.ir.build import LARGEST, all_of, call, choice, either, indices, literal, over, plus, restricted, tuples_of
from mplang.ir.domains import dummies_of, free_dummies, is_selection, is_slice, reordered, whole_set
from mplang.ir.flow import has_independent_rounds, names_in, statements_in
from mplang.ir.scopes import inside, is_same, substituted
from mplang.ir.walk import alike, conjuncts, descendants

LONGEST_CHOICE = 30


class Write(NamedTuple):
    """Without a statement, it is part of a loop that has to be run."""

    source: ir.Statement
    domain: ir.Domain
    statement: ir.Assign | ir.Introduce | None
    is_data: bool = False


def is_update(statement: ir.Statement) -> bool:
    return all(has_independent_rounds(s) for s in statements_in(statement) if isinstance(s, ir.Loop))


def leaves_of(statement: ir.Statement, domain: ir.Domain, draft: Draft) -> Iterator[tuple[ir.Domain, ir.Statement]]:
    for part in as_loops(statement):
        if isinstance(part, ir.Loop):
            yield from (
                leaf for inner in part.body for leaf in leaves_of(inner, joined(domain, part.domain, draft), draft)
            )
        else:
            yield domain, part


def own_domain(write: Write, count: int, draft: Draft) -> ir.Domain | None:
    """That of its loop, if that gives all the members their first values."""
    if not write.statement or not write.domain.entries or not draft.instance:
        return None
    is_all = not names_in(write.domain) & draft.reworked and draft.instance.size_of(write.domain) == count
    return _in_key_order(write, draft) if is_all else None


def _in_key_order(write: Write, draft: Draft) -> ir.Domain | None:
    """Its loops in the order of the subscripts, if those are just the dummies."""
    assert write.statement
    key = [part.name if isinstance(part, ir.Index) else "" for part in write.statement.target.subscripts]
    if key == list(write.domain.dummies):
        return write.domain
    loops, tests = list[ir.Entry](), list[ir.Expr]()
    for loop in write.domain.entries:
        if free_dummies(loop) and not is_slice(loop) and (whole := _selected_from(loop.set, draft)):
            tests.append(ir.Member(indices(dummies_of(loop), loop), loop.set, span=loop.span))
            loop = evolve(loop, set=whole)
        loops.append(loop)
    return reordered(ir.Domain(tuple(loops), all_of(*tests, write.domain.condition), span=write.domain.span), key)


def _selected_from(members: ir.Expr, draft: Draft) -> ir.Expr | None:
    """The one set of which all the members of an indexed set are selections."""
    formula = getattr(draft.declared.get(members.name), "formula", None) if isinstance(members, ir.Reference) else None
    if not isinstance(formula, ir.SetOf) or not is_selection(formula) or len(formula.domain.entries) != 1:
        return None
    (loop,) = formula.domain.entries
    return None if is_slice(loop) or free_dummies(loop) else draft.copied(loop.set)


def merged_writes(
    declared: ir.Declaration,
    domain: ir.Domain | None,
    writes: Sequence[Write],
    earlier: ir.Declaration | None,
    draft: Draft,
) -> tuple[ir.Domain, list[ir.Expr | None], list[ir.Statement]] | None:
    """The domain of all the writes; and in its terms, the members that each one picks, and its statement."""
    statements = [write.statement for write in writes if write.statement]
    if len(statements) < len(writes) or len(writes) > LONGEST_CHOICE:
        return None
    is_of_first = domain is not None
    if declared.domain.is_open and not (domain or earlier) and len(writes) == 1 and writes[0].domain.entries:
        domain = _in_key_order(writes[0], draft)
    if declared.domain.is_open and not domain:
        sets: list[ir.Expr] = [tuples_of(draft.copied(earlier.domain))] if earlier else []
        for write, statement in zip(writes, statements, strict=True):
            key, span = statement.target.subscripts, statement.span
            is_single = not (write.domain.entries or write.domain.condition)
            sets.append(
                ir.Tuples((key,), span=span) if is_single else draft.copied(ir.SetOf(write.domain, key, span=span))
            )
        domain = union_domain(declared, sets, draft)
    domain = draft.copied(domain) if domain else declared.domain
    tests, moved, rounds = list[ir.Expr | None](), list[ir.Statement](), list[dict[str, ir.Expr]]()
    for write, statement in zip(writes, statements, strict=True):
        given, equations = dict[str, ir.Expr](), []
        for own, part in zip(indices(domain.dummies, statement), statement.target.subscripts, strict=True):
            if isinstance(part, ir.Index) and part.name not in given:
                given[part.name] = own
            else:
                equations.append(call("=", own, part))
        if given.keys() != set(write.domain.dummies):
            return None
        loops = [ir.Member(tuple(map(ir.value_of, e.pattern)), e.set, span=e.span) for e in write.domain.entries]
        test = all_of(*loops, write.domain.condition, *equations)
        tests.append(test and substituted(test, given))
        moved.append(substituted(statement, given))
        rounds.append(given)
    for a, b in combinations(range(len(writes)), 2):
        both = restricted(domain, tests[a], tests[b])
        is_one_loop = writes[a].source is writes[b].source
        if is_one_loop and _meet_across_rounds(both, rounds[a], rounds[b], statements[b].span, draft):
            return None
    if is_of_first:
        _warn_of_later_members(declared.name.partition("#")[0], domain, writes, draft)
    return domain, tests, moved


def _meet_across_rounds(
    members: ir.Domain, first: Mapping[str, ir.Expr], second: Mapping[str, ir.Expr], span: Span, draft: Draft
) -> bool:
    """Whether two statements of a loop write one member in different rounds. Then either of them can be the last."""
    shared = (name for name in first if name in second and not alike(first[name], second[name]))
    apart = [call("<>", first[name], second[name]) for name in shared]
    if not apart or _are_opposed(conjuncts(members.condition)):
        return False
    if not draft.instance or draft.instance.size_of(restricted(members, either(*apart))) != 0:
        return True
    if names_in(members):
        message = "the result is right only while no member is assigned here in two different rounds of the loop"
        draft.warn("unchecked", message, span)
    return False


def _are_opposed(tests: Sequence[ir.Expr]) -> bool:
    """As i < j and j < i are, where a loop fills both halves of a matrix."""
    orders: list[Sequence[ir.Expr]] = []  # the first is at most the second
    for test in tests:
        match test:
            case ir.Call(operator, sides) if operator.lstrip("~") in ("<", "<=", ">", ">="):
                orders.append(sides[:: 1 if "<" in operator else -1])
            case ir.Member((value,), ir.Range(start, stop, ir.Literal(1))):
                orders += (start, value), (plus(start, -1), value), (value, stop), (value, plus(stop, 1))
    return any(alike(first, second[::-1]) for first, second in combinations(orders, 2))


def _warn_of_later_members(name: str, domain: ir.Domain, writes: Sequence[Write], draft: Draft) -> None:
    """The first loop gives the domain. On other data a later one can add members, which a vector would miss."""
    if not any(isinstance(node, ir.Known) and node.name == name for node in descendants(*draft.program.statements)):
        return
    for write in writes[1:]:
        assert write.statement
        if not is_in_domain(write.statement.target.subscripts, domain, inside(write.domain, ()), draft):
            message = f"the result is right only while this assigns to no member that {name} did not have before"
            draft.warn("unchecked", message, write.statement.span)


def union_domain(declared: ir.Declaration, sets: Sequence[ir.Expr], draft: Draft) -> ir.Domain:
    distinct = [each for place, each in enumerate(sets) if not any(is_same(each, other) for other in sets[:place])]
    return over(draft.dummies(len(declared.domain.dummies)), build.combined("union", distinct))


def last_chosen(
    tests: Sequence[ir.Expr | None], values: Sequence[ir.Expr | None], otherwise: ir.Expr | None
) -> ir.Expr | None:
    """The last that applies."""
    for test, value in zip(tests, values, strict=True):
        otherwise = choice(test, value, otherwise) if test and value and otherwise else value
    return otherwise


def one_variable(
    declared: ir.VariableDeclaration, writes: Sequence[Write], draft: Draft
) -> ir.VariableDeclaration | None:
    merged = merged_writes(declared, None, writes, None, draft)
    parts = [statement for statement in merged[2] if isinstance(statement, ir.Introduce)] if merged else []
    if not merged or len({part.type for part in parts}) != 1:
        return None
    bounds = []
    for ends, absent in ([part.lower for part in parts], -LARGEST), ([part.upper for part in parts], LARGEST):
        values = [end or literal(absent, declared) for end in ends]
        is_alike = all(alike(value, values[0]) for value in values) and not free_dummies(values[0])
        bounds.append(ends[0] if is_alike else last_chosen(merged[1], values, None))
    return evolve(declared, domain=merged[0], type=parts[0].type, lower=bounds[0], upper=bounds[1])


def by_type(declared: ir.VariableDeclaration, writes: Sequence[Write], draft: Draft) -> list[ir.VariableDeclaration]:
    """A variable for each type that the members have, if there are several."""
    groups: dict[str, list[Write]] = {}
    for write in writes:
        groups.setdefault(getattr(write.statement, "type", ""), []).append(write)
    parts = [one_variable(declared, group, draft) for group in groups.values()] if len(groups) > 1 else [None]
    if None in parts or not declared.domain.entries:
        return []
    return [
        evolve(part, name=draft.fresh(part.name, part.type.replace("continuous", "real")), span=group[0].source.span)
        for part, group in zip(filter(None, parts), groups.values(), strict=True)
    ]


def among_parts(member: ir.Reference, parts: Sequence[ir.VariableDeclaration], draft: Draft) -> ir.Expr:
    tests = [ir.Member(member.subscripts, _set_of(draft.copied(p.domain)), span=member.span) for p in parts]
    return last_chosen(tests, [evolve(member, name=part.name) for part in parts], None) or member


def _set_of(domain: ir.Domain) -> ir.Expr:
    return whole_set(domain) or tuples_of(domain)
