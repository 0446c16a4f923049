"""Each set becomes a base set or a relation on bases, with its subscripts as the first components.

A loop over a slice, an indexed set or a range with steps becomes loops over bases, with a test. A relation is
defined by a condition if it is a selection, and else by loops that mark its members.
"""

from collections.abc import Iterable, Sequence

from mplang import ir
from mplang.converting.analysis.base_sets import Base, axes_of, base_of, is_plain_set, is_written_out, listed, new_base
from mplang.converting.analysis.proofs import limit
from mplang.converting.draft import Definition, Draft, Unsupported
from mplang.converting.hoisting import loops_for
from mplang.converting.rewrites.sets.membership_as_logic import membership
from mplang.converting.rewrites.sets.set_loops import union_operands
from mplang.core.records import evolve
from mplang.ir.build import all_of, both, call, either, entry, indices, literal, number_in
from mplang.ir.domains import dummies_of, factors_of, free_dummies, is_selection, is_slice, reordered
from mplang.ir.scopes import Scope, bottom_up, inside, substituted
from mplang.ir.walk import alike, conjuncts

Declaration = Definition | ir.VariableDeclaration


def sets_as_relations(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    def change(node: ir.Node, scope: Scope) -> ir.Node:
        return _over_bases(node, scope, draft) if isinstance(node, ir.Domain) else node

    if isinstance(statement, ir.SetDeclaration):
        if _is_plain(statement):
            return [_plain(statement, draft)]
        if not statement.formula or is_written_out(statement.formula):
            statement = _listed(statement, draft)
        else:
            loops = [
                bottom_up(_flattened(statement.domain, loop, draft), change)
                for loop in union_operands(statement.formula)
            ]
            return _worked_out(statement, loops, draft)
    if not isinstance(statement, Declaration):
        return [bottom_up(statement, change)]
    domain = _declarable(bottom_up(statement.domain, change), statement, draft)
    rest = evolve(statement, domain=ir.Domain(span=domain.span))
    return [evolve(bottom_up(rest, change, inside(domain, ())), domain=domain)]


def _is_plain(node: ir.SetDeclaration) -> bool:
    is_listed = not node.formula or is_written_out(node.formula)
    return not node.domain.entries and (
        isinstance(node.formula, ir.Range) or (is_listed and node.arity == 1 and not node.within)
    )


def _plain(node: ir.SetDeclaration, draft: Draft) -> ir.SetDeclaration:
    """Loops use the range itself if it does not start at 1, since then a position would not be the number."""
    is_shifted = isinstance(node.formula, ir.Range) and number_in(node.formula.start) != 1
    draft.tables["axes", node.name] = (node.formula if is_shifted else ir.Reference(node.name, span=node.span),)
    draft.tables["plain", node.name] = True
    if node.formula:
        draft.register(node)
    return node


def _listed(node: ir.SetDeclaration, draft: Draft) -> ir.SetDeclaration:
    factors = factors_of(node.within[0]) if node.within else []
    draft.register(node)
    for place, column in enumerate([] if factors else listed(node.name, draft) or []):
        name = draft.helper_name(f"elements{place + 1}" if node.arity > 1 else "elements")
        draft.add(new_base(name, [column], node, place, draft))
        factors.append(ir.Reference(name, span=node.span))
        draft.tables["axes", name], draft.tables["plain", name] = (factors[-1],), True
    loops = (entry(draft.dummies(draft.arity(factor, ())), factor) for factor in factors)
    node = evolve(node, domain=evolve(node.domain, entries=(*node.domain.entries, *loops)), within=())
    names = (getattr(loop.set, "name", "") for loop in node.domain.entries)
    if not node.domain.condition and all(is_plain_set(name, draft) for name in names):
        draft.tables["unnamed axes", node.name] = True
    return node


def _flattened(domain: ir.Domain, loop: ir.SetOf, draft: Draft) -> ir.SetOf:
    entries, condition = (*domain.entries, *loop.domain.entries), all_of(domain.condition, loop.domain.condition)
    both = ir.Domain(entries, condition, span=loop.span)
    return ir.SetOf(both, (*indices(domain.dummies, loop), *loop.components), span=loop.span)


def _in_order(members: ir.SetOf) -> ir.SetOf:
    """With its loops in the order of its components, if those are just their dummies."""
    order = [part.name if isinstance(part, ir.Index) else "" for part in members.components]
    return evolve(members, domain=reordered(members.domain, order) or members.domain)


def _worked_out(node: ir.SetDeclaration, loops: Sequence[ir.SetOf], draft: Draft) -> list[ir.Statement]:
    loops = [_in_order(loop) for loop in loops]
    if len(loops) == 1 and is_selection(loops[0]):
        domain = _declarable(loops[0].domain, node, draft)
        return [
            evolve(node, domain=evolve(domain, condition=None), formula=domain.condition or literal(1, node), within=())
        ]
    axes = [_common_base(loops, place, draft) for place in range(len(loops[0].components))]
    domain = _declarable(ir.Domain(tuple(entry(draft.dummies(1), axis) for axis in axes), span=node.span), node, draft)
    if len(axes) == 1 and all(map(is_selection, loops)):
        tests = (_as_test(loop, domain) for loop in loops)
        return [evolve(node, domain=domain, formula=either(*tests), within=())]
    draft.tables["unnamed axes", node.name] = True
    marks = (
        ir.Assign(ir.Reference(node.name, loop.components, span=loop.span), literal(1, node), span=loop.span)
        for loop in loops
    )
    empty = ir.Tuples((), span=node.span)
    return [
        evolve(node, domain=domain, formula=empty, within=()),
        *(ir.Loop(loop.domain, (mark,), span=loop.span) for loop, mark in zip(loops, marks, strict=True)),
    ]


def _as_test(members: ir.SetOf, whole: ir.Domain) -> ir.Expr:
    """Whether the one dummy of a domain is in a selection."""
    own, (loop,) = indices(whole.dummies, members), members.domain.entries
    condition = members.domain.condition and substituted(members.domain.condition, {members.domain.dummies[0]: own[0]})
    if isinstance(loop.set, ir.Range):
        return both(call(">=", own[0], loop.set.start), call("<=", own[0], loop.set.stop), condition)
    return both(ir.Member(own, loop.set, span=loop.span), condition)


def _common_base(loops: Sequence[ir.SetOf], place: int, draft: Draft) -> Base:
    values = [(loop.components[place], inside(loop.domain, ())) for loop in loops]
    bases = [base_of(value.name, scope, draft) if isinstance(value, ir.Index) else None for value, scope in values]
    if bases[0] and not free_dummies(bases[0]) and all(alike(base, bases[0]) for base in bases):
        return bases[0]
    if not all(draft.knows(scope, [value]) for value, scope in values):
        raise Unsupported(f"{draft.target.title} can work out only subsets of one set, and sets of integers", loops[0])
    return _hull(values, draft)


def _hull(
    values: Sequence[tuple[ir.Expr, Scope]], draft: Draft, highs: Sequence[tuple[ir.Expr, Scope]] = ()
) -> ir.Range:
    start, stop = _end(values, False, draft), _end(highs or values, True, draft)
    return ir.Range(start, stop, literal(1, start), "integer", span=start.span)


def _end(values: Sequence[tuple[ir.Expr, Scope]], is_high: bool, draft: Draft) -> ir.Expr:
    """A number that none of the values passes, in any round of their loops."""
    word, ends = "max" if is_high else "min", list[ir.Expr]()
    for value, scope in values:
        if free_dummies(end := limit(value, is_high, scope, draft)):
            domain = loops_for(value, scope)
            end = draft.copied(ir.Reduce(f"{word}_or_zero", domain, value, span=value.span))
        ends += [] if any(alike(end, other) for other in ends) else [end]
    if None not in (numbers := [number_in(end) for end in ends]):
        return literal((max if is_high else min)(number or 0 for number in numbers), ends[0])
    if len(ends) == 1 and not isinstance(ends[0], ir.Reduce):
        return ends[0]
    name, span = draft.helper_name("last" if is_high else "first"), ends[0].span
    formula = call(word, *ends) if len(ends) > 1 else ends[0]
    draft.add(ir.ParameterDeclaration(name, ir.Domain(span=span), True, formula, span=span))
    return ir.Reference(name, span=span)


def _over_bases(domain: ir.Domain, scope: Scope, draft: Draft) -> ir.Domain:
    entries, tests = list[ir.Entry](), list[ir.Expr]()
    for loop in domain.entries:
        members, values = loop.set, tuple(map(ir.value_of, loop.pattern))
        if isinstance(members, ir.Range) and (number_in(members.step) != 1 or is_slice(loop)):
            ends, step = (members.start, members.stop), number_in(members.step)
            low, high = ends[:: 1 if step > 0 else -1] if step else (call("min", *ends), call("max", *ends))
            whole = ir.Range(low, high, literal(1, loop), "integer", span=loop.span)
            entries += [evolve(loop, set=whole)] if dummies_of(loop) else []
            test = membership(values, members, (*scope, *entries), draft)
            tests += [test] if is_slice(loop) or not step else [*conjuncts(test)[2:]]
        elif isinstance(members, ir.Reference) and (members.subscripts or is_slice(loop)):
            pairs = zip(loop.pattern, axes_of(members.name, draft)[len(members.subscripts) :], strict=True)
            entries += [entry([part.name], axis) for part, axis in pairs if isinstance(part, ir.Dummy)]
            tests.append(ir.Member(values, members, span=loop.span))
        elif isinstance(members, ir.Reference) and is_plain_set(members.name, draft):
            entries.append(evolve(loop, set=axes_of(members.name, draft)[0]))
        else:
            entries.append(loop)
    return evolve(domain, entries=tuple(entries), condition=all_of(*tests, domain.condition))


def _declarable(domain: ir.Domain, node: Declaration, draft: Draft) -> ir.Domain:
    """No range may depend on another index. What is read from a file runs over ranges that have names."""
    entries, tests = list[ir.Entry](), list[ir.Expr]()
    is_read = bool(draft.options.data_file) and not isinstance(node, ir.VariableDeclaration) and not node.formula
    for loop in domain.entries:
        if isinstance(ends := loop.set, ir.Range) and free_dummies(ends):
            (own,), scope = indices(dummies_of(loop), loop), tuple(domain.entries[: len(entries)])
            tests += [
                call(sense, own, end) for sense, end in ((">=", ends.start), ("<=", ends.stop)) if free_dummies(end)
            ]
            loop = evolve(loop, set=_hull([(ends.start, scope)], draft, [(ends.stop, scope)]))
        if is_read and any(isinstance(base_of(name, (loop,), draft), ir.Range) for name in dummies_of(loop)):
            if isinstance(loop.set, ir.Reference):
                tests.append(ir.Member(indices(dummies_of(loop), loop), loop.set, span=loop.span))
            entries += [entry([name], _named(base_of(name, (loop,), draft), draft)) for name in dummies_of(loop)]
        else:
            entries.append(loop)
    draft.tables["axes", node.name] = tuple(base_of(name, tuple(entries), draft) for name in domain.dummies)
    return evolve(domain, entries=tuple(entries), condition=all_of(*tests, domain.condition))


def _named(base: Base, draft: Draft) -> ir.Reference:
    if isinstance(base, ir.Reference):
        return base
    sets = (name for role, name in draft.tables if role == "plain")
    name = next((name for name in sets if alike(getattr(draft.declared[name], "formula", None), base)), None)
    if name is None:
        name = draft.helper_name("index")
        draft.add(ir.SetDeclaration(name, ir.Domain(span=base.span), 1, base, span=base.span))
        draft.tables["plain", name] = True
    return ir.Reference(name, span=base.span)
