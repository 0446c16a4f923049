"""Control structures. Each header is a loop or a choice around the headers that follow it."""

from collections.abc import Callable, Sequence

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import Factory, mutable_record
from mplang.core.source import Span
from mplang.frontends.cmpl.assignments import assigned, sort_of
from mplang.frontends.cmpl.control_headers import (
    Local,
    has_members,
    header,
    iterate,
    joined,
    note_alternatives,
    written_headers,
)
from mplang.frontends.cmpl.expressions import Expressions
from mplang.frontends.cmpl.loop_order import order_matters
from mplang.frontends.cmpl.scope import PARAMETER, SET, Symbol
from mplang.frontends.cmpl.values import INTEGERS, NO_KINDS, Scalar, Set, Tuple, Value, member_value, scalar
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call, choice, joined_by
from mplang.ir.flow import draws, names_in

Block = list[ir.Statement]


@mutable_record
class Head:
    """What a jump can refer to."""

    names: list[str]
    label: str
    node: Syntax
    iterates: bool = False
    jumps: list[ir.Jump] = Factory(list)

    @property
    def again(self) -> str:
        """The label of a loop around the whole header."""
        return f"{self.label}#again"

    def is_aimed_at(self, label: str) -> bool:
        return any(jump.label == label for jump in self.jumps)


class Structures:
    def __init__(self, expressions: Expressions, block: Callable[[Sequence[Syntax]], Block]) -> None:
        self._expressions, self._scope, self._block = expressions, expressions.scope, block
        self._heads: list[Head] = []
        self.names: list[str] = []

    def jump(self, word: str, reference: Span | None, span: Span) -> ir.Jump:
        head = self._head_for(word, reference, span)
        if head is None:
            where = f"named {reference.text} around this" if reference else f"around this {word}"
            raise Fault("bad-jump", f"there is no control structure or local parameter {where}", reference or span)
        is_inner = head.iterates and word != "repeat"
        leaves = word == "break" or (word == "continue" and not head.iterates)
        head.jumps.append(ir.Jump(head.label if is_inner else head.again, leaves, span=span))
        return head.jumps[-1]

    def _head_for(self, word: str, reference: Span | None, span: Span) -> Head | None:
        head = next((h for h in reversed(self._heads) if reference is None or reference.text in h.names), None)
        if head and word != "continue" and head is not next(h for h in self._heads if h.node is head.node):
            self._scope.differs(f"applies {word} to all the headers of a structure, and not to the last", span)
        return head

    def _header(self, node: Syntax, structure: Syntax) -> Local | ir.Expr:
        found = header(node, self._expressions)
        members = found.members if isinstance(found, Local) else None
        if members and not self._scope.is_rising(members.expr) and order_matters(structure):
            self._scope.differs("runs a loop in an order of its own, and not in that of the set", node)
        return found

    def structure(self, node: Syntax, written: set[str]) -> Block:
        """`written` are the names that its statements assign."""
        names = [node.parts[0].text] if node.parts[0] else []
        self.names += names
        note_alternatives(node, self._scope)
        with self._scope.nested():
            result = self._from(written_headers(node) or [None], names, node, written)
        del self.names[len(self.names) - len(names) :]
        return result

    def _from(self, headers: Sequence[Syntax | None], names: list[str], node: Syntax, written: set[str]) -> Block:
        scope, branches = self._scope, () if headers[1:] else node.parts[3]
        with scope.collecting_checks() as result:
            first = headers[0] and self._header(headers[0], node)
        own = [name.text for name in first.names] if isinstance(first, Local) else []
        head = Head(names + own, scope.unnamed(), node)
        self._heads.append(head)

        def rest() -> Block:
            return self._from(headers[1:], [], node, written) if headers[1:] else self._block(node.parts[2])

        if isinstance(first, ir.Expr):
            result.append(ir.If(first, tuple(rest()), self._branches(branches), span=node))
        elif first and (members := first.members):
            head.iterates = True
            with scope.nested():
                moves = any(name.text in written for name in first.names)
                loop = (self._steered if moves else self._loop)(first, members, head, rest, node)
            head.iterates = False
            test = has_members(ir.Entry((), members.expr, span=node))
            result += [ir.If(test, tuple(loop), self._branches(branches), span=node)] if branches else loop
        elif branches:
            raise Fault("syntax", "an alternative needs a condition or a loop as the last header", branches[0])
        else:
            result += self._local(first, written) if first else []
            result += rest()
        self._heads.pop()
        return _repeated(result, head, node) if head.is_aimed_at(head.again) else result

    def _branches(self, branches: Sequence[Syntax]) -> tuple[ir.Statement, ...]:
        if not branches:
            return ()
        guard, body = branches[0].parts
        if guard.kind == "default":
            if branches[1:]:
                self._scope.warn(Fault("unreachable", "an alternative after the default is never taken", branches[1]))
            return tuple(self._block(body))
        return (
            ir.If(
                self._expressions.condition(guard),
                tuple(self._block(body)),
                self._branches(branches[1:]),
                span=branches[0],
            ),
        )

    def _local(self, local: Local, written: set[str]) -> Block:
        """A local whose value cannot change is just another name for its expression."""
        (name,) = local.names
        value = local.value if isinstance(local.value, Tuple | Set) else scalar(local.value, name)
        parts = [part.expr for part in (value.parts if isinstance(value, Tuple) else [value])]
        sources = {name.text, *(store.partition("#")[0] for part in parts for store in names_in(part))}
        if written.isdisjoint(sources) and not any(map(draws, parts)):
            self._scope.locals[name.text] = value
            return []
        symbol = self._scope.locals[name.text] = self._hidden(name, "local", sort_of(value)[0])
        return self._assign(symbol, value)

    def _hidden(self, name: Span, role: str, sort: str) -> Symbol:
        return self._scope.new_symbol(name.text, name, sort, 0, f"{name.text}#{role}")

    def _assign(self, symbol: Symbol, value: Value) -> Block:
        return list(assigned(symbol, [], value, self._scope, symbol.span))

    def _loop(self, local: Local, members: Set, head: Head, rest: Callable[[], Block], span: Span) -> Block:
        domain, body = ir.Domain((iterate(local, members, self._scope),), span=span), rest()
        if head.is_aimed_at(head.label):
            return [ir.Loop(domain, tuple(body), head.label, span=span)]
        match body:
            case [ir.If(test, inner, ())] if both := joined(domain, ir.Domain((), test, span=span)):
                return [ir.Loop(both, inner, span=span)]
            case [ir.Loop(more, inner, None)] if both := joined(domain, more):
                return [ir.Loop(both, inner, span=span)]
        return [ir.Loop(domain, tuple(body), span=span)]

    def _steered(self, local: Local, members: Set, head: Head, rest: Callable[[], Block], span: Span) -> Block:
        """An assignment to the counter moves the loop to that member, and ends it if there is none."""
        name = local.names[0]
        if members.arity > 1 or members.is_boxed:
            raise Fault("wrong-type", "the counter of a loop over tuples cannot be assigned", name)
        kept, place, counter = (
            self._hidden(name, "set", SET),
            self._hidden(name, "place", PARAMETER),
            self._hidden(name, "local", PARAMETER),
        )
        one, (listed, now, value) = (
            ir.Literal(1.0, span=span),
            (ir.Reference(s.store, span=span) for s in (kept, place, counter)),
        )
        size, other, leave = (
            ir.Card(listed, span=span),
            ir.Dummy("#place", span=span),
            ir.Jump(head.label, True, span=span),
        )

        def member(position: ir.Expr) -> ir.Expr:
            return ir.Ordinal(listed, position, one, span=span)

        places = ir.Domain((ir.Entry((other,), ir.Range(one, size, one, "integer", span=span), span=span),), span=span)
        found = ir.Reduce(
            "sum",
            places,
            choice(call("=", member(ir.value_of(other)), value, span=span), ir.value_of(other), 0.0),
            span=span,
        )
        has_moved = joined_by("and", [call(">", now, 0.0, span=span), call("<>", member(now), value, span=span)], span)
        start = [*self._assign(kept, members), *self._assign(place, Scalar(ir.Literal(0.0, span=span), INTEGERS))]
        follow = (
            *self._assign(place, Scalar(found, INTEGERS)),
            ir.If(call("=", now, 0.0, span=span), (leave,), span=span),
        )
        advance = [
            ir.If(has_moved, follow, span=span),
            ir.If(call("=", now, size, span=span), (leave,), span=span),
            *self._assign(place, Scalar(ir.Add((now, one), (False, False), span=span), INTEGERS)),
            *self._assign(
                counter, member_value(member(now), members.components[0] if members.components else NO_KINDS)
            ),
        ]
        self._scope.locals[name.text] = counter
        return [*start, ir.While(ir.Literal(True, span=span), (*advance, *rest()), head.label, span=span)]


def _repeated(block: Block, head: Head, span: Span) -> Block:
    """A header that is repeated or left stands in a loop of its own."""
    match block:
        case [ir.If(test, (*body, ir.Jump(head.again, False)), ())]:
            return [ir.While(test, tuple(body), head.again, span=span)]
    leave = ir.Jump(head.again, True, span=span)
    return [ir.While(ir.Literal(True, span=span), (*block, leave), head.again, span=span)]
