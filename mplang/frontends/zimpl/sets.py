"""Lowers the expressions that give sets, on top of all the others."""

from collections.abc import Sequence

from mplang import ir
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.frontends.lowering import NUMBER, SET, STRING, Typed
from mplang.frontends.syntax import Syntax, flattened
from mplang.frontends.zimpl.expressions import VALUE, Expressions
from mplang.ir.build import united
from mplang.tables.templates import Template, parse_template


def written_template(text: ir.Expr) -> Template | None:
    """None if only running can tell. A fault is left to running too, since the `read` may never be reached."""
    try:
        return parse_template(text.value, False) if isinstance(text, ir.Literal) and type(text.value) is str else None
    except Fault:
        return None


class AllExpressions(Expressions):
    def tuples(self, nodes: Sequence[Syntax], kind: str = "ragged-tuples") -> tuple[tuple[ir.Expr, ...], ...]:
        members = tuple(map(self.components, nodes))
        for member, node in zip(members, nodes, strict=True):
            if not member:
                raise Fault("wrong-dimension", "this tuple has no components", node)
            if len(member) != len(members[0]):
                message = f"this has {counted(len(member), 'component')}, but the first tuple has {len(members[0])}"
                raise Fault(kind, message, node)
        return members

    def read(self, node: Syntax, is_followed: bool = False) -> ir.Read:
        """The original takes the lines of a file backwards if more members are listed after it."""
        file, template, modifiers = node.parts
        given = {modifier.kind: self.plain(modifier.parts[0]) for modifier in modifiers}
        for kind, number in ("use", 147), ("skip", 149):
            if kind in given:
                self.scope.number(given[kind].span, not_an_integer=number, not_positive=number + 1)
        skip, use, match, comment = map(given.get, ("skip", "use", "match", "comment"))
        layout = self.plain(template)
        if (parsed := written_template(layout)) and parsed.warning:
            self.scope.warn(Fault("odd-template", parsed.warning, template))
        return ir.Read(self.plain(file), layout, skip, use, match, comment, is_followed, span=node)

    def _listing(self, node: Syntax) -> Typed:
        return Typed(node.parts[0].node, SET)

    def _read(self, node: Syntax) -> Typed:
        return Typed(evolve(self.read(node), single=True), VALUE)

    def _read_set(self, node: Syntax) -> Typed:
        also = ir.Tuples(self.tuples(node.parts[1]), True, span=node) if len(node.parts) > 1 else None
        return Typed(evolve(self.read(node.parts[0], bool(also)), also=also), SET)

    def _empty(self, node: Syntax) -> Typed:
        return Typed(ir.Tuples((), span=node), SET)

    def _members(self, node: Syntax) -> Typed:
        first, *others = node.parts[0]
        if not others and first.kind == "empty_tuple":
            return self._empty(node)
        if not others and first.kind != "tuple":
            only = self.typed(first, VALUE, NUMBER, STRING, SET)
            if only.type == SET:
                self.scope.warn(Fault("braced-set", "this is a set already, so the braces add nothing", node))
                return only
            return Typed(ir.Tuples(((only.expr,),), drops_repeats=True, span=node), SET)
        return Typed(ir.Tuples(self.tuples(node.parts[0]), drops_repeats=True, span=node), SET)

    def _range_to(self, node: Syntax) -> Typed:
        start, stop, step = (self.plain(part) if part else ir.Literal(1.0, span=node) for part in node.parts)
        for number, part in enumerate(node.parts, 123):
            if part:
                self.scope.number(part, not_an_integer=number)
        return Typed(
            ir.Range(start, stop, step, "integer" if node.kind == "range_to" else "either way", span=node), SET
        )

    _range_between = _range_to

    def _selection(self, node: Syntax) -> Typed:
        return Typed(self.selection(node.parts[0]), SET)

    def _mapping(self, node: Syntax) -> Typed:
        with self.scope.nested():
            return Typed(ir.SetOf(self.domain(node.parts[0]), self.tuples(node.parts[2:])[0], True, span=node), SET)

    def _cross(self, node: Syntax) -> Typed:
        return Typed(ir.SetOperation(node.kind, self.set(node.parts[0]), self.set(node.parts[1]), span=node), SET)

    _inter = _diff = _symdiff = _cross

    def _union(self, node: Syntax) -> Typed:
        parts = [part for _, part in flattened(node, "union")]
        return Typed(united(list(map(self.set, parts)), parts), SET)

    def _union_over(self, node: Syntax) -> Typed:
        with self.scope.nested():
            domain, body = self.domain(node.parts[0]), self.set(node.parts[2])
        return Typed(ir.SetReduce(node.kind.removesuffix("_over"), domain, body, span=node), SET)

    _inter_over = _union_over

    def _best(self, node: Syntax) -> Typed:
        word, written, index, _, body = node.parts
        if index.parts[0].kind == "empty_tuple":
            raise Fault("wrong-dimension", "this tuple has no components", index.parts[0])
        count = self.plain(written) if written else ir.Literal(1.0, span=word)
        self.scope.number(count.span, not_an_integer=207, not_positive=208)
        with self.scope.nested():
            return Typed(ir.Best(word.text[3:], count, self.domain(index), self.plain(body), span=node), SET)

    def _call_proj(self, node: Syntax, members: Syntax, places: Syntax) -> Typed:
        self.scope.number(places, not_a_number=127, not_an_integer=128, no_such_component=129)
        return Typed(ir.Projection(self.set(members), self.tuples([places])[0], span=node), SET)

    def _call_permute(self, node: Syntax, members: Syntax) -> Typed:
        return Typed(ir.Permutations(self.set(members), span=node), SET)

    def _call_indexset(self, node: Syntax, name: Syntax) -> Typed:
        declared = self.scope.get(name.text)
        if not declared or not declared.index_set:
            raise Fault("wrong-type", "indexset takes the name of an indexed set", name)
        return Typed(declared.index_set, SET)
