"""CMPL's expressions and loop headers.

CMPL cannot work out a set of tuples, nor drop repeated members. A set that needs either is an array of flags.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from mplang import ir
from mplang.converting.analysis.proofs import is_filled
from mplang.core.records import evolve
from mplang.ir.build import indices, number_in
from mplang.ir.domains import factors_of, free_dummies, is_slice, levels
from mplang.ir.walk import branches_of, conjuncts
from mplang.printers.cmpl.capabilities import CAPABILITIES
from mplang.printers.cmpl.member_lists import member_list_of
from mplang.printers.layout import SPACE, TIGHT, Break, Group, Text, bracketed, listed, one_line
from mplang.printers.printer import ADD, AND, ATOM, COMPARE, LOOSE, MULTIPLY, POWER, RANGE, SIGN, SUM, Phrase, Printer
from mplang.printers.rows import RowPrinter

_RESERVED = """parameters variables objectives constraints objective constraint const var real integer binary string set
max min count dim def len defset format type readcsv readstdin sqrt exp ln lg ld srand rand sin cos tan acos asin atan
sinh cosh tanh abs ceil floor round in div mod echo error default break continue repeat sum include element
kill null problem ref solve status wait"""


class Expressions(RowPrinter):
    CAPABILITIES = CAPABILITIES
    RESERVED = frozenset(_RESERVED.split())
    DATA_HAS_COMMENTS = CHECKS_HAVE_MESSAGES = True
    INDENT, SECTIONS = "  ", ("parameters:", "variables:", "objectives:", "constraints:")
    NEGATED, LONGEST_NAME = ATOM, 90
    CONNECTIVES = {"and": "&&", "or": "||"}  # noqa: RUF012
    INFIX = Printer.INFIX | {"quotient": ("div", MULTIPLY), "truncated_remainder": ("mod", MULTIPLY)}
    FUNCTIONS = Printer.FUNCTIONS | {
        **{name: name for name in "asin acos atan sinh cosh tanh".split()},
        "log": "ln",
        "log10": "lg",
        "log2": "ld",
        "round_half_away": "round",
        "length": "len",
    }
    OTHER_OPERATORS = Printer.OTHER_OPERATORS | {"lenient_power"}
    REDUCTIONS = dict.fromkeys(("sum", "prod", "min", "max", "forall", "exists"), "sum")

    def number(self, value: float) -> str:
        """CMPL reads a long integer as a real only if it has a point."""
        return super().number(value) if abs(value) < 2**31 else repr(value)

    def is_flagged(self, members: ir.Expr) -> bool:
        return isinstance(members, ir.Reference) and members.name in self.draft.flagged

    def flag(self, members: ir.Reference, values: Sequence[ir.Expr]) -> Text:
        return self.text(evolve(members, subscripts=(*members.subscripts, *values)))

    def headers(self, node: ir.Domain) -> list[Text]:
        """Binds the dummies. Each condition is a part of its own, since && would evaluate them all.

        The dummies of a sum in a header stay known to CMPL until the end of the block. They stay for good unless the
        sum is in the last part, so a further header starts after it.
        """
        with self.names.lasting():
            parts: list[Text] = [] if node.entries else self.texts(conjuncts(node.condition), LOOSE)
            for level in levels(node, node.entries):
                parts += *self._loops(level.entries[0]), *self.texts(conjuncts(level.condition), LOOSE)
        ends = [place for place, part in enumerate(parts[:-1], 1) if "{" in one_line(part)]
        return [Group(*listed(parts[a:b] or ["1 = 1"]), indent=2) for a, b in pairwise([0, *ends, len(parts)])]

    def branches(
        self, node: ir.Choice | ir.When, text: Callable[[Any], Text], is_open: bool = False
    ) -> list[Text | Break]:
        branches, rest = branches_of(node)
        parts: list[Text | Break] = []
        for condition, then in branches:
            with self.names.lasting():
                test = self.text(condition)
            parts += SPACE, "| ", Group(test, ":", SPACE, text(then))
        return [*parts[2:], *([] if is_open or not rest else [SPACE, "| default: ", text(rest)])]

    def _loops(self, node: ir.Entry) -> list[Text]:
        if isinstance(node.set, ir.Reference) and self.is_flagged(node.set):
            return self._flag_loops(node, node.set)
        members = self.text(node.set, ATOM if is_slice(node) else RANGE)
        if is_slice(node):
            places = ("*" if isinstance(part, ir.Dummy) else self.text(part, ATOM) for part in node.pattern)
            members = Group(members, " *> ", bracketed("[", places, "]", TIGHT))
        names = [self.bind(part, node) for part in node.pattern if isinstance(part, ir.Dummy)]
        return [Group(names[0] if len(node.pattern) == 1 else f"[{','.join(names)}]", " in ", members)]

    def _flag_loops(self, node: ir.Entry, members: ir.Reference) -> list[Text]:
        listing, counter = member_list_of(members.name, len(node.pattern), self.draft), self.draft.dummy("e")
        size = self.text(evolve(members, name=listing.size))
        fixed = {part: self.text(part, ADD) for part in node.pattern if isinstance(part, ir.Expr)}
        parts: list[Text] = [Group(self.names.bind(counter), " in 1..", size)]
        for name, part in zip(listing.components, node.pattern, strict=True):
            value = self.text(ir.Reference(name, (*members.subscripts, *indices([counter], node)), span=node.span))
            parts.append(
                Group(self.bind(part, node), " := ", value)
                if isinstance(part, ir.Dummy)
                else Group(value, " = ", fixed[part])
            )
        return parts

    def fold(self, word: str, domain: ir.Domain, body: Callable[[], Text]) -> Text:
        with self.names.nested():
            headers = self.headers(domain)
            if word == "set" and len(headers) > 1:
                raise self.draft.lacks("way to say the conditions of this set", domain)
            text = body()
        for header in reversed(headers):
            text = Group(f"{word}{{", header, ":", SPACE, text, "}")
        return text

    def is_open_sum(self, node: ir.Expr) -> bool:
        return False

    def _reduce(self, node: ir.Reduce) -> Phrase:
        """A sum over nothing has no value until something is added to it."""
        if node.operator != "sum":
            raise self.draft.lacks(f"{node.operator} over an index here", node)
        if size := self._size(node):
            return size, ATOM
        if not node.domain.condition and all(self._is_filled(loop) for loop in node.domain.entries):
            return self._sum(node), ATOM
        return Group("0 + ", self._sum(node)), ADD

    def _is_filled(self, loop: ir.Entry) -> bool:
        return not (free_dummies(loop) or is_slice(loop)) and is_filled(loop.set, (), self.draft)

    def _size(self, node: ir.Reduce) -> Text | None:
        """A sum of ones over a list of members is the length of that list."""
        match node.domain:
            case ir.Domain((ir.Entry(pattern, ir.Reference() as members) as loop,), None) if self.is_flagged(members):
                if number_in(node.body) == 1 and not is_slice(loop):
                    return self.text(evolve(members, name=member_list_of(members.name, len(pattern), self.draft).size))
        return None

    def _sum(self, node: ir.Reduce) -> Text:
        return self._size(node) or self.fold("sum", node.domain, partial(self.text, node.body))

    def _beside_number(self, node: ir.Expr, least: int) -> Text:
        return self._sum(node) if isinstance(node, ir.Reduce) and node.operator == "sum" else self.text(node, least)

    def _add(self, node: ir.Add) -> Phrase:
        first, *others = node.terms
        is_safe = not node.subtracted[1] and not isinstance(others[0], ir.Reduce)
        parts: list[Text | Break] = [self._beside_number(first, ADD) if is_safe else self.text(first, ADD)]
        for term, minus in zip(others, node.subtracted[1:], strict=True):
            parts += SPACE, "- " if minus else "+ ", self._beside_number(term, SUM)
        return Group(*parts, indent=2), ADD

    def comparison(self, symbol: str, operands: Sequence[ir.Expr]) -> Group:
        if number_in(operands[1]) is None:
            return super().comparison(symbol, operands)
        return Group(self._beside_number(operands[0], ADD), SPACE, f"{symbol} ", self.text(operands[1]), indent=2)

    def _choice(self, node: ir.Choice) -> Phrase:
        return self.alternatives(node, self.text), ATOM

    def alternatives(self, node: ir.Choice, text: Callable[[ir.Expr], Text]) -> Text:
        is_open = number_in(branches_of(node)[1]) == 0 and self.draft.is_form(node)
        return Group("sum{", *self.branches(node, text, is_open), "}", indent=2)

    def _connective(self, node: ir.Connective) -> Phrase:
        text, level = super()._connective(node)
        return text, min(level, AND)

    def _call(self, node: ir.Call) -> Phrase:
        if node.operator in ("min", "max"):  # they take no operators outside brackets
            arguments = (self.text(part, ATOM + isinstance(part, ir.Choice)) for part in node.arguments)
            return bracketed(f"{node.operator}(", arguments, ")"), ATOM
        return super()._call(node)

    def _call_not(self, operand: ir.Expr) -> Phrase:
        return Group("!", self.text(operand, ATOM)), SIGN

    def _call_lenient_power(self, base: ir.Expr, exponent: ir.Expr) -> Phrase:
        """An integer to a negative power would come out wrong."""
        is_safe = (number_in(exponent) or -1) > 0 or (number_in(base) or 0) % 1
        return Group(
            self.text(base, ATOM) if is_safe else Group("real(", self.text(base), ")"), "^", self.text(exponent, ATOM)
        ), POWER

    def _member(self, node: ir.Member) -> Phrase:
        if isinstance(node.set, ir.Reference) and self.is_flagged(node.set):
            return Group("def(", self.flag(node.set, node.components), ")"), ATOM
        parts = self.texts(node.components, ADD)
        subject = self.text(node.components[0], ATOM) if len(parts) == 1 else bracketed("[", parts, "]", TIGHT)
        members = self.text(node.set, ATOM + (not isinstance(node.set, ir.Reference)))
        return Group(subject, " << ", members), COMPARE

    def _card(self, node: ir.Card) -> Phrase:
        return Group("len(", self.text(node.set), ")"), ATOM

    def _tuples(self, node: ir.Tuples) -> Phrase:
        members = (self.texts(member) for member in node.members)
        return bracketed("set(", (m[0] if len(m) == 1 else bracketed("[", m, "]", TIGHT) for m in members), ")"), ATOM

    def _range(self, node: ir.Range) -> Phrase:
        if number_in(node.step) == 1:
            return self.ends(node), RANGE
        return Group(self.text(node.start, ATOM), "(", self.text(node.step), ")", self.text(node.stop, ATOM)), RANGE

    def _set_operation(self, node: ir.SetOperation) -> Phrase:
        if node.operator == "cross":
            return bracketed("[", self.texts(factors_of(node), RANGE), "]"), ATOM
        symbol, level = ("+", ADD) if node.operator == "union" else ("*", MULTIPLY)
        return self.chain(symbol, level, (node.left, node.right))

    def _set_of(self, node: ir.SetOf) -> Phrase:
        return self.fold("set", node.domain, partial(self.text, node.components[0])), ATOM

    def _subset(self, node: ir.Subset) -> Phrase:
        raise self.draft.lacks("comparison of sets", node)

    def linear(self, node: ir.Expr) -> Text:
        """Of a side of a row, which the rewrites have made a sum of products."""
        if not isinstance(node, ir.Add):
            return self._term(node)
        parts: list[Text | Break] = [self._term(node.terms[0])]
        for term, minus in zip(node.terms[1:], node.subtracted[1:], strict=True):
            parts += SPACE, "- " if minus else "+ ", self._term(term)
        return Group(*parts, indent=2)

    def _term(self, node: ir.Expr) -> Text:
        match node:
            case ir.Call("negate", (operand,)):
                return Group("-", self._term(operand))
            case ir.Call("multiply", (left, right)):
                return Group(self._factor(left), SPACE, "* ", self._factor(right))
            case ir.Reduce("sum", domain, body) if self.draft.is_form(node):
                return self.fold("sum", domain, partial(self.linear, body))
            case ir.Choice() if self.draft.is_form(node):
                return self.alternatives(node, self.linear)
        return self.text(node) if self.draft.is_form(node) or isinstance(node, ir.Literal) else self._factor(node)

    def _factor(self, node: ir.Expr) -> Text:
        if isinstance(node, ir.Call) and node.operator == "multiply":
            return self._term(node)
        if isinstance(node, ir.Reduce | ir.Choice):
            return Group("(", self._beside_number(node, LOOSE), ")", indent=0)
        return self.text(node, ATOM)
