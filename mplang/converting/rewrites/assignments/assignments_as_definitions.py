"""A name that statements assign to becomes a definition for each value of it that is read.

Assignments whose order does not matter become a formula, and lists become data. Other loops become procedures if
the target has those, and else fall back.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mplang import ir
from mplang.converting.analysis.versions import AS_GIVEN, as_loops, changing_names, names_read
from mplang.converting.draft import Definition, Draft, Omitted, Opaque
from mplang.converting.procedures import RowsInOrder, Script
from mplang.converting.rewrites.assignments.merged_assignments import (
    Write,
    among_parts,
    by_type,
    is_update,
    last_chosen,
    leaves_of,
    merged_writes,
    one_variable,
    own_domain,
    union_domain,
)
from mplang.converting.rewrites.assignments.running_totals import totals_in_array, without_running_totals
from mplang.converting.rewrites.assignments.sequential_steps import Steps
from mplang.converting.rewrites.assignments.unordered_loops import Leaf, own_assignments, reads_of, without_temporaries
from mplang.converting.rewrites.data.tables_with_formulas import table_with_formulas
from mplang.core.arrays import Columns
from mplang.core.keys import KeyIndex
from mplang.core.records import evolve
from mplang.core.symbols import are_small_integers
from mplang.engine.stores.host_data import Content
from mplang.ir import flow
from mplang.ir.build import entry, indices, literal, number_in, over, tuples_of
from mplang.ir.flow import before_the_solve, names_in
from mplang.ir.scopes import Scope, bottom_up


def assignments_as_definitions(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    before = before_the_solve(statements)
    versions, after = _Versions(before, draft), statements[len(before) :]
    result, needed = list(versions.statements()), set[str]()
    unwanted = versions.temporaries.difference(*map(names_in, after))
    for place, statement in reversed(list(enumerate(result))):
        name = statement.name if isinstance(statement, Definition | ir.Fill) else ""
        # Nothing may read an earlier value, a name of a front end's, or the last value of a temporary.
        if ("#" in name or name in unwanted) and name not in needed:
            del result[place]
        else:
            needed |= names_in(statement)
    yield from (*result, *after)


class _Versions:
    def __init__(self, statements: Sequence[ir.Statement], draft: Draft) -> None:
        assert draft.instance
        self._all, self._draft, self._snapshots = statements, draft, draft.instance.snapshots
        self._changing = changing_names(statements)
        self._declared = {s.name: s for s in statements if isinstance(s, Definition | ir.VariableDeclaration)}
        self._places = {getattr(statement, "name", ""): place for place, statement in enumerate(statements)}
        self._current: dict[str, ir.Declaration] = {}
        self._waiting: dict[str, list[Write]] = {name: [] for name in self._changing}
        self._left = {name: sum(name in flow.writes(s) for s in statements) for name in self._changing}
        self.temporaries: set[str] = set()
        self._starts: dict[str, ir.Expr | None] = {}
        self._key_sets: list[ir.Statement] = []
        self._parts: dict[str, Sequence[ir.VariableDeclaration]] = {}
        self._steps = Steps(self._declared, self._renamed, draft)

    def statements(self) -> Iterator[ir.Statement]:
        for statement in self._all:
            if isinstance(statement, Definition | ir.VariableDeclaration) and statement.name in self._changing:
                if statement.name in self._draft.program.data:
                    given = self._renamed(evolve(statement, name=statement.name + AS_GIVEN))
                    self._current[statement.name] = self._declared[statement.name + AS_GIVEN]
                    self._draft.register(given)
                    yield given
                continue
            if isinstance(statement, ir.SetDeclaration) and (first := self._read_before(statement)):
                self._current[statement.name] = first
                continue
            for name in sorted(names_read(statement) & self._changing - self._current.keys()):
                if not self._waiting[name] and name not in flow.writes(statement).keys() - self._has_default():
                    yield from self._version(name, self._declared[name], None)
            written = sorted(self._changing & flow.writes(statement).keys())
            if not written and not isinstance(statement, ir.Loop | ir.If | ir.While):
                self._draft.register(statement := self._renamed(statement))
                yield statement
                continue
            self._steps.reach(statement, self._current)
            yield from self._others(statement)
            for name in written:
                self._waiting[name] += self._writes(statement, name)
                self._left[name] -= 1
            for name in (name for name in written if (statement, name) in self._snapshots):
                yield from self._version(name, statement, self._snapshots[statement, name])

    def _read_before(self, copy: ir.SetDeclaration) -> ir.Declaration | None:
        """A front end can read a set again for each line of data that needs it."""
        first = self._declared.get(name := copy.name.removesuffix("#data"))
        is_same = first and name not in self._changing and first.span.text == copy.span.text
        return first if is_same and self._places[name] < self._places[copy.name] else None

    def _has_default(self) -> set[str]:
        return {name for name, declared in self._declared.items() if getattr(declared, "default", None)}

    def _renamed(self, statement: ir.Statement) -> ir.Statement:
        def change(node: ir.Node, scope: Scope) -> ir.Node:
            if isinstance(node, ir.Reference) and node.name in self._parts:
                return among_parts(node, self._parts[node.name], self._draft)
            if isinstance(node, ir.Reference) and node.name in self._current:
                return evolve(node, name=self._current[node.name].name)
            if isinstance(node, ir.Known) and (
                declared := self._current.get(node.name) or self._declared.get(node.name)
            ):
                domain = self._draft.copied(declared.domain)
                return tuples_of(domain) if domain.entries else ir.Tuples(((literal(0, node),),), span=node.span)
            return node

        result = bottom_up(statement, change)
        if isinstance(result, Definition | ir.VariableDeclaration):
            self._declared[result.name] = result
        return result

    def _others(self, statement: ir.Statement) -> Iterator[ir.Statement]:
        """The rows and the reports in a block."""
        inside = list(flow.statements_in(statement))
        if flow.only_looks(statement):
            yield from map(self._renamed, as_loops(statement))
            return
        prints = [inner for inner in inside if isinstance(inner, ir.Print | ir.Display)]
        if self._draft.options.reports and prints:
            procedure, span = self._steps.making(statement, prints), statement.span
            reason = "this prints from inside a loop that is not kept, so it is left out"
            yield Script(procedure, span=span) if procedure else Omitted(reason, span=span)
        for row in (inner for inner in inside if isinstance(inner, ir.Constraint | ir.Objective)):
            why, once = Opaque("this is made in a loop whose order matters", span=row.span), ir.Domain(span=row.span)
            procedure = self._steps.making(statement, [row])
            body = RowsInOrder(procedure, span=row.span) if procedure else ir.Relation("=", (why,), span=row.span)
            row = evolve(row, domain=once)
            yield evolve(row, body=body) if isinstance(row, ir.Constraint) else evolve(row, form=why)

    def _writes(self, statement: ir.Statement, name: str) -> list[Write]:
        once, reads = ir.Domain(span=statement.span), names_read(statement)
        draws = self._draft.instance is None or self._draft.instance.run.facts[statement].draws
        if isinstance(statement, ir.Fill):
            values = [getattr(block, "lists", block) for block in statement.blocks]
            return [Write(statement, once, None, not draws and not any(map(names_in, values)))]
        is_listed = any("#data" in other for other in reads) or (isinstance(statement, ir.Assign) and not reads)
        leaves = list(leaves_of(statement, once, self._draft))
        is_plain = all(isinstance(leaf, ir.Assign | ir.Introduce | ir.Constraint | ir.Check) for _, leaf in leaves)
        own = reads & flow.writes(statement).keys()
        is_plain &= not own or (len(leaves) == 1 and name in self._current and is_update(statement))
        if not (draws or is_plain) and (unordered := self._unordered(leaves, name)):
            leaves, is_plain, is_listed = [*unordered], True, False
        if draws or not is_plain:
            return [Write(statement, once, None)]
        writes = []
        for domain, leaf in leaves:
            if isinstance(leaf, ir.Assign | ir.Introduce) and leaf.target.name == name:
                loop = self._renamed(ir.Loop(domain, (leaf,), span=leaf.span))
                assert isinstance(loop, ir.Loop) and isinstance(loop.body[0], ir.Assign | ir.Introduce)
                writes.append(Write(statement, loop.domain, loop.body[0], is_listed))
        return writes

    def _unordered(self, leaves: Sequence[tuple[ir.Domain, ir.Statement]], name: str) -> Sequence[Leaf]:
        """The assignments to a name in a loop that reads what it writes, if they can do without the order."""
        assignments = [(domain, leaf) for domain, leaf in leaves if isinstance(leaf, ir.Assign)]
        is_plain = all(isinstance(leaf, ir.Assign | ir.Print | ir.Display | ir.Check) for _, leaf in leaves)
        if not is_plain or not isinstance(self._declared[name], ir.ParameterDeclaration):
            return []
        assignments, temporaries = without_temporaries(assignments, self._draft)
        assignments, totals = without_running_totals(assignments, self._starts, self._draft)
        written = {leaf.target.name for _, leaf in assignments}
        self.temporaries |= temporaries | (totals - written)
        own = own_assignments(name, assignments, self._starts.get(name), totals) or []
        steps = [leaf for leaf in assignments if leaf[1].target.name == name]
        if not own and name in self._current and set[str]().union(*map(reads_of, steps)) & written - totals == {name}:
            is_apart = not any(name in names_in(part) for d, step in steps for part in (d, *step.target.subscripts))
            whole = totals_in_array(steps, self._current[name], self._draft) if is_apart else None
            own = [whole] if whole else []
        return own if name in self._current or not any(name in names_in(leaf.value) for _, leaf in own) else []

    def _version(self, name: str, last: ir.Statement, content: Content | None) -> Iterator[ir.Statement]:
        draft, writes, earlier = self._draft, self._waiting[name], self._current.get(name)
        declared = self._renamed(evolve(self._declared[name], name=f"{name}#as declared"))
        assert isinstance(declared, Definition | ir.VariableDeclaration)
        is_final = not self._left[name] or isinstance(declared, ir.VariableDeclaration)
        own_name = name if is_final else f"{name}#{len(draft.reworked) + 1}"
        result = evolve(declared, name=own_name, span=writes[0].source.span if writes else declared.span)
        if isinstance(result, ir.VariableDeclaration):
            if self._left[name]:
                return
            if parts := by_type(result, writes, draft):
                self._parts[name] = parts
                self._current[name] = evolve(
                    result, domain=union_domain(result, [tuples_of(p.domain) for p in parts], draft)
                )
                yield from parts
                return
            made = one_variable(result, writes, draft)
            result = made or evolve(result, lower=Opaque("this is declared in several steps", span=result.span))
        else:
            result = self._definition(result, writes, earlier, content)
            draft.reworked.add(own_name)
            self._starts[name] = None if earlier else _start(declared, writes)
        self._current[name], self._waiting[name] = result, []
        draft.register(result)
        key_sets, self._key_sets = self._key_sets, []
        yield from (*key_sets, result)

    def _definition(
        self, declared: Definition, writes: Sequence[Write], earlier: ir.Declaration | None, content: Content | None
    ) -> Definition:
        draft, first = self._draft, writes[0] if writes else None
        if content is None or first is None:
            return evolve(declared, domain=_no_members(declared.domain)) if declared.domain.is_open else declared
        domain = own_domain(first, len(content.values), draft) if declared.domain.is_open and not earlier else None
        if not earlier and all(write.is_data for write in writes[1:]):
            value = getattr(first.statement, "value", None)
            if first.is_data:
                return self._listed(declared, content, None)
            if domain and writes[1:] and isinstance(value, ir.Literal):
                given = np.flatnonzero(content.values != draft.symbols.encode([value.value])[0])
                draft.data[declared.name] = Content([key[given] for key in content.keys], content.values[given])
                return evolve(declared, domain=domain, default=value)
        lists = getattr(getattr(first.source, "blocks", [None])[0], "lists", None)
        if len(writes) == 1 and not earlier and isinstance(lists, ir.Lists) and isinstance(lists.values, tuple):
            declared = self._listed(declared, content, None)
            writes = [Write(first.source, ir.Domain(span=first.source.span), a) for a in self._each(lists, content)]
            del draft.data[declared.name]
            cells = [write.statement for write in writes if isinstance(write.statement, ir.Assign)]
            keys, formulas = [cell.target.subscripts for cell in cells], [cell.value for cell in cells]
            is_all = len(cells) == len(content.values) == len(lists.values)
            if is_all and (parts := table_with_formulas(declared, keys, formulas, True, draft)):
                self._key_sets += parts[:-1]
                return parts[-1]
        if merged := merged_writes(declared, domain, writes, earlier, draft):
            values = [getattr(statement, "value", None) for statement in merged[2]]
            otherwise = self._starts.get(declared.name.partition("#")[0])
            if earlier and not otherwise:
                otherwise = ir.Reference(earlier.name, indices(merged[0].dummies, declared), span=declared.span)
            formula = last_chosen(merged[1], values, otherwise or declared.default)
            return evolve(declared, domain=merged[0], formula=formula, default=None)
        name = declared.name if declared.name in self._changing else declared.name.rpartition("#")[0]
        if procedure := self._steps.giving(name, [write.source for write in writes], earlier):
            draft.data[declared.name] = content
            self.temporaries.update([] if declared.domain.entries else [declared.name])
            if declared.domain.is_open and not domain:
                domain = over(draft.dummies(len(content.keys)), ir.Known(declared.name, span=declared.span))
            return evolve(declared, domain=domain or declared.domain, formula=procedure)
        is_random = any(draft.instance and draft.instance.run.facts[write.source].draws for write in writes)
        reason = (
            f"{draft.target.title} would draw other random numbers" if is_random else "this is worked out step by step"
        )
        return self._listed(declared, content, Opaque(reason, span=writes[-1].source.span))

    def _each(self, lists: ir.Lists, content: Content) -> Iterator[ir.Assign | None]:
        """An assignment for each formula in a list."""
        keys = zip(*map(self._draft.symbols.decode, content.keys), strict=True)
        for key, value in zip(keys, lists.values, strict=False):
            target = ir.Reference("", tuple(literal(part, value) for part in key), span=value.span)
            assignment = self._renamed(ir.Assign(target, value, span=value.span))
            draws = self._draft.instance and self._draft.instance.run.facts[value].draws
            yield assignment if isinstance(assignment, ir.Assign) and not draws else None

    def _listed(self, declared: Definition, content: Content, formula: ir.Expr | None) -> Definition:
        self._draft.data[declared.name] = content
        domain = self._domain_of(declared, content.keys) if declared.domain.is_open else declared.domain
        return evolve(declared, domain=domain, formula=formula)

    def _domain_of(self, declared: Definition, keys: Columns) -> ir.Domain:
        """A product of ranges and sets if the keys fill one, and else the set of the keys."""
        draft, axes = self._draft, [key[np.sort(KeyIndex([key]).first)] for key in keys]
        is_product = np.prod([float(len(axis)) for axis in axes]) == len(keys[0])
        entries: list[ir.Entry] = []
        for columns in [[axis] for axis in axes] if is_product else [keys]:
            are_integers = len(columns) == 1 and len(columns[0]) and are_small_integers(columns[0])
            if are_integers and (np.diff(columns[0]) == 1).all():
                ends = [literal(float(end), declared) for end in (columns[0][0], columns[0][-1], 1)]
                members: ir.Expr = ir.Range(ends[0], ends[1], ends[2], "integer", span=declared.span)
                if columns[0][0] == 1:
                    draft.lengths[ends[1]] = declared.name, len(entries)
            else:
                name, once = draft.fresh(declared.name.partition("#")[0], "index"), ir.Domain(span=declared.span)
                content = Content([], np.array([len(columns[0])]), columns)
                self._key_sets.append(
                    draft.with_data(ir.SetDeclaration(name, once, len(columns), span=once.span), content)
                )
                members = ir.Reference(name, span=declared.span)
            entries.append(entry(draft.dummies(len(columns)), members))
        return ir.Domain(tuple(entries), span=declared.span)


def _start(declared: ir.Declaration, writes: Sequence[Write]) -> ir.Expr | None:
    """The 0 or 1 that these writes give all the members of a name, as they do before a sum or a product."""
    values = [getattr(write.statement, "value", None) for write in writes] or [getattr(declared, "default", None)]
    is_partial = writes and (writes[0].domain.condition or (declared.domain.entries and not declared.domain.is_open))
    return values[0] if len(values) == 1 and number_in(values[0]) in (0, 1) and not is_partial else None


def _no_members(domain: ir.Domain) -> ir.Domain:
    return evolve(domain, entries=tuple(evolve(loop, set=ir.Tuples((), span=loop.span)) for loop in domain.entries))
