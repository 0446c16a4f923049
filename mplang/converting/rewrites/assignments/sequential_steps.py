"""Makes a procedure of just those loops and assignments that one name, one constraint or some printing needs."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import count

from mplang import ir
from mplang.converting.analysis.versions import names_read
from mplang.converting.draft import Definition, Draft
from mplang.converting.procedures import Procedure
from mplang.core.records import evolve
from mplang.ir import flow
from mplang.ir.build import indices, literal, tuples_of
from mplang.ir.walk import rewritten


class Steps:
    def __init__(
        self, declared: Mapping[str, ir.Declaration], renamed: Callable[[ir.Statement], ir.Statement], draft: Draft
    ) -> None:
        self._declared, self._renamed, self._draft, self._numbers = declared, renamed, draft, count(1)
        self._versions: dict[ir.Statement, Mapping[str, ir.Declaration]] = {}

    def reach(self, statement: ir.Statement, versions: Mapping[str, ir.Declaration]) -> None:
        """Notes the definitions that hold the values of the changing names before a statement."""
        if self._draft.target.procedures:
            self._versions[statement] = dict(versions)

    def giving(self, name: str, writes: Sequence[ir.Statement], earlier: ir.Declaration | None) -> Procedure | None:
        return self._procedure(list(dict.fromkeys(writes)), name, (), earlier)

    def making(self, statement: ir.Statement, wanted: Collection[ir.Statement]) -> Procedure | None:
        return self._procedure([statement], None, wanted, None)

    def _procedure(
        self,
        statements: Sequence[ir.Statement],
        result: str | None,
        wanted: Collection[ir.Statement],
        earlier: ir.Declaration | None,
    ) -> Procedure | None:
        """None if the target has no procedures, or if the statements do more than assign."""
        draft, span = self._draft, statements[0].span
        if not draft.target.procedures or not draft.instance or (result and result not in self._declared):
            return None
        own: dict[str, Definition] = {}
        body = list(self._copy(earlier, self._own(result, own))) if result and earlier else []
        for statement in statements:
            part = _needed(statement, {result} if result else set(), wanted)
            kinds = (type(inner) for each in part for inner in flow.statements_in(each))
            if not {ir.Fill, ir.Introduce, ir.Supply, ir.Forget}.isdisjoint(kinds) or any(map(flow.draws, part)):
                return None
            versions = self._versions[statement]
            written = {name: self._own(name, own) for each in part for name in sorted(flow.writes(each))}
            read = set[str]().union(*map(names_read, part))
            for name in sorted(read & written.keys() & versions.keys() - {result}):
                body += self._copy(versions[name], written[name])
            body += (self._localised(each, written, versions) for each in part)
        outcome = own[result].name if result else None
        return Procedure("this is worked out step by step", tuple(own.values()), tuple(body), outcome, span=span)

    def _own(self, name: str, own: dict[str, Definition]) -> Definition:
        if name not in own:
            declared = self._renamed(evolve(self._declared[name], name=f"{name}#own{next(self._numbers)}"))
            assert isinstance(declared, Definition)
            own[name] = evolve(declared, formula=None)
            self._draft.register(own[name])
        return own[name]

    def _copy(self, version: ir.Declaration, own: Definition) -> Iterator[ir.Statement]:
        domain, span = self._draft.copied(version.domain), version.span
        key, formula = indices(domain.dummies, version), getattr(version, "formula", None)
        value = formula if isinstance(formula, ir.Literal | ir.Tuples) and not key else None
        step = ir.Assign(
            ir.Reference(own.name, key, span=span), value or ir.Reference(version.name, key, span=span), span=span
        )
        yield ir.Loop(domain, (step,), span=span) if domain.entries else step

    def _localised(
        self, statement: ir.Statement, own: Mapping[str, Definition], versions: Mapping[str, ir.Declaration]
    ) -> ir.Statement:
        def change(node: ir.Node) -> ir.Node:
            if isinstance(node, ir.Reference | ir.Known) and node.name in own:
                return evolve(node, name=own[node.name].name)
            if isinstance(node, ir.Reference) and node.name in versions:
                return evolve(node, name=versions[node.name].name)
            if isinstance(node, ir.Known) and (declared := versions.get(node.name) or self._declared.get(node.name)):
                domain = self._draft.copied(declared.domain)
                return tuples_of(domain) if domain.entries else ir.Tuples(((literal(0, node),),), span=node.span)
            return node

        return rewritten(statement, change)


def _needed(statement: ir.Statement, names: set[str], wanted: Collection[ir.Statement]) -> list[ir.Statement]:
    """The statement, with only what is wanted, the assignments to these names, and all that those depend on."""
    while True:
        part = _kept([statement], names, wanted)
        read = set[str]().union(*map(names_read, part))
        if read <= names:
            return part
        names = names | read


def _kept(statements: Sequence[ir.Statement], names: set[str], wanted: Collection[ir.Statement]) -> list[ir.Statement]:
    kept: list[ir.Statement] = []
    for statement in statements:
        if isinstance(statement, ir.If):
            then, otherwise = (tuple(_kept(branch, names, wanted)) for branch in (statement.then, statement.otherwise))
            kept += [evolve(statement, then=then, otherwise=otherwise)] if then or otherwise else []
        elif isinstance(statement, ir.Loop | ir.While):
            loop = evolve(statement, body=tuple(_kept(statement.body, names, wanted)))
            inner = list(flow.statements_in(loop))
            labels = {getattr(each, "label", None) for each in inner if not isinstance(each, ir.Jump)}
            leaves = (each for each in inner if not isinstance(each, ir.Loop | ir.While | ir.If))
            kept += [loop] if any(getattr(each, "label", "") not in labels for each in leaves) else []
        elif isinstance(statement, ir.Jump) or statement in wanted or not names.isdisjoint(flow.writes(statement)):
            kept.append(statement)
    return kept
