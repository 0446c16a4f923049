"""Leaves what a model says for any data, without running it: listed values go, as does a front end's bookkeeping."""

from collections import Counter
from collections.abc import Iterator, Sequence

from mplang import ir
from mplang.converting.draft import Definition, Draft
from mplang.converting.rewrites.data.separate_data import is_own_check
from mplang.converting.rewrites.problem.explicit_bounds import relaxed
from mplang.core.records import evolve
from mplang.ir import flow
from mplang.ir.build import all_of, changed, entry, literal, number_in, tuples_of
from mplang.ir.domains import factors_of
from mplang.ir.walk import alike, conjuncts, descendants, rewritten


def without_data(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    writes = Counter(name for statement in statements for name in flow.writes(statement).elements())
    fills = {s.name: s for s in statements if isinstance(s, ir.Fill) and writes[s.name] == 1}
    sizes = {n.name: len(n.subscripts) for n in descendants(*statements) if isinstance(n, ir.Reference)}
    inlined: dict[str, ir.Expr] = {}

    def plainer(node: ir.Node) -> ir.Node:
        match node:
            case ir.Reference(name) if name in inlined:
                return inlined[name]
            case ir.Known(name) if name in draft.declared and (name in fills or not writes[name]):
                domain = draft.declared[name].domain
                return tuples_of(draft.copied(domain)) if domain.entries and not domain.is_open else node
            case ir.Connective("and", (condition, ir.Choice(_, ir.Literal(True), ir.Fail()))):
                return condition
            case ir.Range(
                stop=ir.Choice(ir.Call(">", (ir.Card(), ir.Literal(0))), ir.Reduce("max") as last, ir.Literal(0))
            ):
                return evolve(node, stop=last)
            case ir.Choice(test, then, ir.Literal(0)) if _only_asks_for_member(test, then):
                return then
            case ir.Reduce("sum", domain, body) if domain.condition:
                tests = (test for test in conjuncts(domain.condition) if not _only_asks_for_member(test, body))
                return evolve(node, domain=evolve(domain, condition=all_of(*tests)))
        return node

    for statement in _without_unused_helpers([s for s in statements if not is_own_check(s)]):
        if isinstance(statement, ir.Complete):
            continue
        is_filled = isinstance(statement, ir.Fill) and statement.name in fills
        statement = rewritten(statement, plainer)
        if isinstance(statement, ir.Fill) and is_filled:
            yield from _formulas_in(statement)
            continue
        if isinstance(statement, Definition):
            if isinstance(statement.formula, ir.Read):
                statement = evolve(statement, formula=None)
            if statement.name.endswith("#index") and statement.formula:
                fill = fills.get(statement.name.removesuffix("#index"))
                if not (fill and any(statement.formula.span is block.span for block in fill.blocks)):
                    inlined[statement.name] = statement.formula
                    continue
                statement = evolve(statement, formula=None)
            if fill := fills.get(statement.name):
                domain = _listed_domain(statement.domain, fill)
                statement = evolve(statement, domain=domain, default=fill.default or statement.default)
        if isinstance(statement, ir.VariableDeclaration) and "relax" in draft.program.reformulations:
            statement = relaxed(statement)
        if isinstance(statement, ir.Declaration):
            statement = _with_dummies(statement, sizes.get(statement.name, 0), draft)
        draft.register(statement)
        yield statement


def _only_asks_for_member(test: ir.Expr, term: ir.Expr) -> bool:
    """Whether it tests that a set has a first or second member, say, which the term goes on to name."""
    match test:
        case ir.Call("<=", (ir.Literal() as place, ir.Card(members))):
            named = (part for part in descendants(term) if isinstance(part, ir.Ordinal))
            return any(alike(part.set, members) and alike(part.member, place) for part in named)
    return False


def _without_unused_helpers(statements: Sequence[ir.Statement]) -> list[ir.Statement]:
    """A front end keeps some names only to print values in its own way."""
    needed, sources = set[str](), dict[str, set[str]]()
    for node in (inner for statement in statements for inner in flow.statements_in(statement)):
        if "#" in (name := _defined(node)):
            sources.setdefault(name, set()).update(flow.names_in(node))
        elif isinstance(node, ir.Loop | ir.If | ir.While):
            needed |= flow.names_in(node.domain if isinstance(node, ir.Loop) else node.condition)
        elif not isinstance(node, ir.Print | ir.Display | ir.Check | ir.Complete):
            needed |= flow.names_in(node)
    while reached := needed & sources.keys():
        needed.update(*(sources.pop(name) for name in reached))
    block = (
        ir.Loop(ir.Domain(span=statements[0].span), tuple(statements), span=statements[0].span) if statements else None
    )
    return [*rewritten(block, lambda s: [] if _defined(s) in sources else s, ir.Statement).body] if block else []


def _defined(statement: ir.Statement) -> str:
    if isinstance(statement, ir.Assign):
        return statement.target.name
    return statement.name if isinstance(statement, Definition | ir.Fill) else ""


def _formulas_in(fill: ir.Fill) -> Iterator[ir.Statement]:
    for block in fill.blocks:
        if isinstance(block, ir.Subsets):
            yield evolve(fill, blocks=(block,))
        elif isinstance(block, ir.Entries) and any(map(_is_computed, block.values)):
            for key, value in zip(block.keys, block.values, strict=True):
                yield ir.Assign(ir.Reference(fill.name, key, span=value.span), value, span=value.span)
        elif isinstance(block, ir.ByPosition) and isinstance(block.lists, ir.Lists) and _is_computed(block.lists):
            yield evolve(fill, blocks=(block,))


def _is_computed(node: ir.Node) -> bool:
    return any(isinstance(part, ir.Reference | ir.Apply) for part in descendants(node)) or flow.draws(node)


def _listed_domain(domain: ir.Domain, fill: ir.Fill) -> ir.Domain:
    """An array that takes any subscripts has just those of its list, if the rows of that are of one length."""
    block = fill.blocks[0] if len(fill.blocks) == 1 and domain.is_open else None
    if not (isinstance(block, ir.ByPosition) and isinstance(block.lists, ir.Lists) and all(block.varies)):
        return domain
    lengths = [set(each.tolist()) for each in block.lists.lengths]
    if not len(lengths) == len(block.axes) == len(domain.dummies) or any(len(each) != 1 for each in lengths):
        return domain
    entries = []
    for dummy, axis, (length,) in zip(domain.dummies, block.axes, lengths, strict=True):
        if isinstance(axis, ir.Unbounded):
            if axis.upper or (start := number_in(axis.lower) if axis.lower else 1) is None:
                return domain
            first, last, step = (literal(value, axis) for value in (start, start + length - 1, 1))
            axis = ir.Range(first, last, step, "integer", span=axis.span)
        entries.append(entry([dummy], axis))
    return evolve(domain, entries=tuple(entries))


def _with_dummies(statement: ir.Declaration, size_in_use: int, draft: Draft) -> ir.Declaration:
    """Where only the data could tell how many subscripts a name has, its uses do."""
    if all(loop.pattern for loop in statement.domain.entries):
        return statement
    members = statement.domain.entries[0].set
    sizes = [len(draft.kinds.components(factor, ())) or _size(factor, draft) for factor in factors_of(members)]
    if size_in_use and size_in_use != sum(sizes):
        entries = [entry(draft.dummies(size_in_use), members)]
    else:
        entries = [entry(draft.dummies(size), part) for size, part in zip(sizes, factors_of(members), strict=True)]
    return changed(statement, domain=evolve(statement.domain, entries=tuple(entries)))


def _size(members: ir.Expr, draft: Draft) -> int:
    return draft.arity_in_use(members.name) if isinstance(members, ir.Reference) else 1
