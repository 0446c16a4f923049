"""CMPL 2's expressions and loop headers.

cmpl 2.1 has no working `!`, no intersection, and no value for a sum over nothing, so other forms stand for these.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

from mplang import ir
from mplang.converting.analysis.proofs import range_behind
from mplang.core.records import evolve
from mplang.ir.build import call, choice, indices, negated, negation, number_in, over, tuples_of
from mplang.ir.domains import levels
from mplang.ir.flow import names_in
from mplang.ir.walk import conjuncts, descendants
from mplang.printers.cmpl import expressions
from mplang.printers.cmpl2.capabilities import CAPABILITIES
from mplang.printers.cmpl2.integers import may_be_real
from mplang.printers.layout import TIGHT, Break, Group, Text, bracketed, listed, one_line
from mplang.printers.printer import ADD, ATOM, COMPARE, LOOSE, RANGE, SIGN, Phrase

_RESERVED = """par obj con int bin T of and or inf true false null local public private new ordered assert declare
initial nocond extern ref return class sos container formula function indexpart indextuple interval numeric
objecttype tuple validset invalid constraint namespace using"""
_EXACT = {"=": "==", "<>": "!="}  # these take a number beside a string too


def is_recursive(node: ir.Node) -> bool:
    """A parameter that refers to itself needs its members worked out in order."""
    return (
        isinstance(node, ir.ParameterDeclaration) and node.formula is not None and node.name in names_in(node.formula)
    )


class Expressions(expressions.Expressions):
    CAPABILITIES = CAPABILITIES
    RESERVED = expressions.Expressions.RESERVED | frozenset(_RESERVED.split())
    SECTIONS = ("par:", "var:", "obj:", "con:")
    keeps_order = False  # whether the loops that are being printed must run in the order of their sets
    loops: tuple[ir.Entry, ...] = ()  # those of the statement so far

    def string(self, text: str) -> str:
        """A single backslash at the end would keep the string open."""
        return super().string(text + text[len(text.rstrip("\\")) :])

    def whole(self, node: ir.Expr) -> ir.Expr:
        """For a place that takes only an integer or a string. int() takes no negative real number."""
        if not may_be_real(node, self.draft):
            return node
        if self.draft.kinds.of(node, self.loops).low >= 0:
            return call("as_integer", node)
        return choice(call("<", node, 0.0), negated(call("as_integer", negated(node))), call("as_integer", node))

    @classmethod
    def knows(cls, node: ir.Node) -> bool:
        return (isinstance(node, ir.Call) and node.operator == "as_integer") or super().knows(node)

    def _call_as_integer(self, operand: ir.Expr) -> Phrase:
        is_whole = isinstance(operand, ir.Call) and operand.operator in ("floor", "ceil", "round_half_away")
        return Group("int(", self.text(operand if is_whole else call("round_half_away", operand)), ")"), ATOM

    def _subscript(self, node: ir.Expr) -> Text:
        return super()._subscript(self.whole(node))

    def headers(self, node: ir.Domain) -> list[Text]:
        """A part that has a block in it gets a header to itself, since cmpl 2.1 fails on it beside others."""
        with self.names.lasting():
            parts: list[Text] = [] if node.entries else self.texts(conjuncts(node.condition), LOOSE)
            for level in levels(node, node.entries):
                parts += *self._loops(level.entries[0]), *self.texts(conjuncts(level.condition), LOOSE)
        runs = groupby(enumerate(parts or ["1 == 1"]), lambda pair: pair[0] if "{" in one_line(pair[1]) else -1)
        start = "ordered " if any(map(self._is_ordered, node.entries)) else ""
        return [Group(start, *listed([part for _, part in run]), indent=2) for _, run in runs]

    def _loops(self, node: ir.Entry) -> list[Text]:
        pattern = tuple(part if isinstance(part, ir.Dummy) else self.whole(part) for part in node.pattern)
        self.loops, node = (*self.loops, node), evolve(node, pattern=pattern)
        if not self._is_ordered(node):
            return super()._loops(node)
        # cmpl 2.1 gets wrong members if an ordered loop counts down by 1. It gets them right from a set of tuples.
        members, fixed = self.text(node.set, RANGE), {p: self.text(p, ADD) for p in pattern if isinstance(p, ir.Expr)}
        places = [self.bind(p, node) if isinstance(p, ir.Dummy) else self._spare_index() for p in pattern]
        tests: list[Text] = [
            Group(name, " == ", fixed[p]) for name, p in zip(places, pattern, strict=True) if p in fixed
        ]
        if len(places) == 1:
            places, members = [*places, self._spare_index()], Group("set([", members, ", 1..1])")
        return [Group(bracketed("[", places, "]", TIGHT), " in ", members), *tests]

    def _spare_index(self) -> str:
        return self.names.bind(self.draft.dummy("k"))

    def _is_ordered(self, node: ir.Entry) -> bool:
        """Whether the loop has to ask for the order of its set. One over a rising range has it anyway."""
        ends = range_behind(node.set, self.draft)
        return self.keeps_order and not self.is_flagged(node.set) and not (ends and (number_in(ends.step) or 0) > 0)

    def comparison(self, symbol: str, operands: Sequence[ir.Expr]) -> Group:
        left, right = self.texts(operands, ADD)
        return Group(left, f" {_EXACT.get(symbol, symbol)} ", right, indent=2)

    def branches(
        self, node: ir.Choice | ir.When, text: Callable[[Any], Text], is_open: bool = False
    ) -> list[Text | Break]:
        """cmpl 2.1 takes no `default` inside the block of another."""
        return ["|: " if part == "| default: " else part for part in super().branches(node, text)]

    def alternatives(self, node: ir.Choice, text: Callable[[ir.Expr], Text]) -> Text:
        return Group("{", *self.branches(node, text), "}", indent=2)

    def _call(self, node: ir.Call) -> Phrase:
        if node.operator in ("quotient", "truncated_remainder"):
            operands = self.texts(map(self.whole, node.arguments))
            return bracketed(f"{self.INFIX[node.operator][0]}(", operands, ")"), ATOM
        if node.operator in ("min", "max"):
            return bracketed(f"{node.operator}(", self.texts(node.arguments), ")"), ATOM
        return super()._call(node)

    def _call_not(self, operand: ir.Expr) -> Phrase:
        opposite = negation(operand)
        if not (isinstance(opposite, ir.Call) and opposite.operator == "not"):
            return self.phrase(opposite)
        return Group(self.text(operand, ATOM), " == false"), COMPARE

    def _call_lenient_power(self, base: ir.Expr, exponent: ir.Expr) -> Phrase:
        return Group(self.text(base, ATOM), "^", self.text(exponent, ATOM)), SIGN

    def _member(self, node: ir.Member) -> Phrase:
        key, members = [*map(self.whole, node.components)], node.set
        if isinstance(members, ir.Reference) and self.is_flagged(members):
            key, whole = [*map(self.whole, members.subscripts), *key], Group(f"defset({self.names.of(members.name)})")
        else:
            whole = Group(self.text(members, RANGE))
        is_bare = len(key) == 1 and not self._may_be_joined(key[0])
        subject = self.text(key[0], ATOM) if is_bare else bracketed("[", self.texts(key, ADD), "]", TIGHT)
        return Group(subject, " in ", whole), COMPARE

    def _may_be_joined(self, node: ir.Expr) -> bool:
        """cmpl 2.1 looks for a string that `+` has made only if it stands in a tuple."""
        if isinstance(node, ir.Index):
            loops = (loop for loop in self.loops if node.name in ir.Domain((loop,), span=node.span).dummies)
            if not any(self.is_flagged(loop.set) for loop in loops):
                return False
        return not isinstance(node, ir.Literal) and self.draft.kinds.of(node, self.loops).text

    def _tuples(self, node: ir.Tuples) -> Phrase:
        return super()._tuples(evolve(node, members=tuple(tuple(map(self.whole, each)) for each in node.members)))

    def ends(self, node: ir.Range) -> Text:
        """With a real number as an end, the range would be an interval."""
        start, stop = self.whole(node.start), self.whole(node.stop)
        return Group(self.text(start, SIGN if number_in(start) else ATOM), "..", self.text(stop, ATOM))

    def _range(self, node: ir.Range) -> Phrase:
        if number_in(node.step) == 1:
            return self.ends(node), RANGE
        start, stop = (self._end(self.whole(end)) for end in (node.start, node.stop))
        return Group(start, "(", self.text(self.whole(node.step)), ")", stop), RANGE

    def _end(self, node: ir.Expr) -> Text:
        is_word = isinstance(node, ir.Literal | ir.Index) or (isinstance(node, ir.Reference) and not node.subscripts)
        return self.text(node, ATOM + (not is_word))

    def _set_operation(self, node: ir.SetOperation) -> Phrase:
        if node.operator == "cross":  # without set(), len() would see one tuple
            return Group("set(", super()._set_operation(node)[0], ")"), ATOM
        if node.operator == "inter":
            dummies = self.draft.dummies(self.draft.arity(node, ()))
            test = ir.Member(indices(dummies, node), node.right, span=node.span)
            return self._set_of(tuples_of(over(dummies, node.left, test)))
        if self.sees_order:
            raise self.draft.lacks("union that keeps the order of its members", node)
        return super()._set_operation(node)

    @cached_property
    def sees_order(self) -> bool:
        is_counted = any(role == "numbering" for role, _ in self.draft.tables)
        nodes = descendants(*self.draft.program.statements)
        return is_counted or any(isinstance(node, ir.Ordinal | ir.Position) or is_recursive(node) for node in nodes)

    def _set_of(self, node: ir.SetOf) -> Phrase:
        def body() -> Text:
            parts = self.texts(map(self.whole, node.components))
            return parts[0] if len(parts) == 1 else bracketed("[", parts, "]", TIGHT)

        return self.fold("set", node.domain, body), ATOM

    def side(self, node: ir.Expr) -> Text:
        """cmpl 2.1 drops a row if one of its sides has no value."""
        return Group("0 + ", self.linear(node)) if self._may_be_void(node) else self.linear(node)

    def _may_be_void(self, node: ir.Expr) -> bool:
        match node:
            case ir.Add(terms):
                return all(map(self._may_be_void, terms))
            case ir.Call("negate", (operand,)):
                return self._may_be_void(operand)
            case ir.Reduce(_, domain, body) if self.draft.is_form(node):
                is_filled = not domain.condition and all(map(self._is_filled, domain.entries))
                return not is_filled or self._may_be_void(body)
        return False

    def _term(self, node: ir.Expr) -> Text:
        if isinstance(node, ir.Choice) and self.draft.is_form(node):
            return self.alternatives(node, self.side)
        return super()._term(node)

    def _factor(self, node: ir.Expr) -> Text:
        if isinstance(node, ir.Reduce) and self.draft.is_form(node):
            return Group("(", self.side(node), ")", indent=0)
        return self.text(node, ATOM) if isinstance(node, ir.Reduce | ir.Choice) else super()._factor(node)
