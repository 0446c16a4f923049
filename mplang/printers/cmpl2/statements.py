"""CMPL 2's statements."""

from collections.abc import Callable
from typing import Any

from mplang import ir
from mplang.converting.draft import Definition
from mplang.converting.printing import Piece
from mplang.core.records import evolve
from mplang.ir.build import number_in
from mplang.ir.walk import descendants
from mplang.printers.cmpl import data, statements
from mplang.printers.cmpl.member_lists import MemberList
from mplang.printers.cmpl2.expressions import Expressions, is_recursive
from mplang.printers.layout import SPACE, TIGHT, Group, Text, bracketed, listed
from mplang.printers.printer import ATOM, SIGN

_GUIDE = [
    "Data for the model. Each item starts a line with % and has its values between < and >.",
    "A set lists its members, or is a range such as 1..5. After the word indices, each value follows",
    'its subscripts, which must be members of their sets. Put names in quotes, as in "Plant 2".',
    "A name cannot hold < or >. Write a number that serves as a subscript as 2, never as 2.0.",
]
_TYPES = {"continuous": "real", "integer": "int", "binary": "bin"}


class Statements(Expressions, statements.Statements):
    _row = ""  # the name of the constraint that is being printed
    _relations = 0  # of those that one round of its loops can make, how many are printed
    _dummies: tuple[str, ...] = ()  # that are in scope there
    _by_position = False

    def opening(self) -> list[str]:
        """Without the first option, integer arithmetic ends at 32 bits. It also marks the model as CMPL 2.

        Without the second, cmpl 2.1 makes a bound of a row with one variable, and takes `-x <= 3` for `x <= -3`.
        """
        return ["%int-out-of-range convert", "%arg -boundRow.no-remodel", *(super().opening() or [""])]

    def editing_guide(self) -> list[str]:
        return [*_GUIDE, *super().editing_guide()[len(data.GUIDE) :]]

    def section(self, node: ir.Statement) -> str:
        return super().section(node)[:3] + ":"

    def statement(self, node: ir.Statement) -> Piece:
        name = getattr(node, "name", "")
        is_counted = ("numbering", name) in self.draft.tables or (name in self.draft.flagged and self.sees_order)
        self.keeps_order = is_counted or isinstance(node, ir.Display) or is_recursive(node)
        self._by_position, self._dummies, self.loops = isinstance(node, ir.ParameterDeclaration), (), ()
        return super().statement(node)

    def _block(self, domain: ir.Domain, body: Callable[[], Text]) -> Text:
        outer, self._dummies = self._dummies, (*self._dummies, *domain.dummies)
        text = super()._block(domain, body)
        self._dummies = outer
        return text

    def _mark(self, own: ir.Reference, loop: ir.SetOf, listing: MemberList | None) -> Text:
        return super()._mark(own, evolve(loop, components=tuple(map(self.whole, loop.components))), listing)

    def _assignment(self, target: ir.Reference, value: ir.Expr) -> Text:
        if isinstance(value, ir.Tuples) and not value.members:
            return Group(self.text(target), " := set();")
        return super()._assignment(target, value)

    def _set_declaration(self, node: ir.SetDeclaration) -> Text | Piece:
        """A data file can hold an empty set as it is. To len(), the empty product of CMPL 1 is one tuple."""
        if not node.formula and self._is_read(node):
            return Piece([], data.set_item(self.names.of(node.name), node.arity, self.sheet(node.name), False))
        result = super()._set_declaration(node)
        if isinstance(result, Piece):
            empty = f":= {data.empty_set(node.arity)};"
            return result._replace(lines=[line.replace(empty, ":= set();") for line in result.lines])
        return result.replace(data.empty_set(node.arity), "set()") if isinstance(result, str) else result

    def _from_file(self, node: ir.ParameterDeclaration, name: str) -> Piece:
        """CMPL 2 reads an empty list, and refuses the spare subscripts that CMPL 1 needs."""
        piece, sheet = super()._from_file(node, name), self.sheet(node.name)
        if piece.lines or not node.domain.entries or not piece.data or (sheet and len(sheet.content.values)):
            return piece
        return piece._replace(data=[piece.data[0].partition("<")[0] + "< >"])

    def _is_axis(self, loop: ir.Entry) -> bool:
        """A list of values needs sets whose order CMPL 2 keeps."""
        members: Any = loop.set
        while self._by_position and isinstance(members, ir.Reference):
            members = getattr(self.draft.declared.get(members.name), "formula", None)
        return super()._is_axis(loop) and (not self._by_position or isinstance(members, ir.Range | ir.Tuples | None))

    def _axes(self, node: Definition | ir.VariableDeclaration) -> list[str] | None:
        """Bounds that call a function or have a block can only be given to one member at a time."""
        ends = (node.lower, node.upper) if isinstance(node, ir.VariableDeclaration) and node.domain.entries else ()
        return super()._axes(node) if all(map(self._is_arithmetic, descendants(*filter(None, ends)))) else None

    def _is_arithmetic(self, node: ir.Node) -> bool:
        if isinstance(node, ir.Call):
            return node.operator in ("negate", "multiply", "divide")
        if isinstance(node, ir.Reference):
            return all(self.whole(part) is part for part in node.subscripts)
        return isinstance(node, ir.Literal | ir.Index | ir.Add)

    def variable_type(self, kind: str, lower: ir.Expr | None, upper: ir.Expr | None) -> Text:
        if kind == "binary" or (number_in(lower) == 0 and upper is None):
            return _TYPES[kind]
        low = "" if lower is None else self.text(lower, SIGN if number_in(lower) else ATOM)
        return Group(_TYPES[kind], "[", low, "..", TIGHT, "" if upper is None else self.text(upper, ATOM), "]")

    def _objective(self, node: ir.Objective) -> Text:
        sense = "-> max;" if node.maximize else "-> min;"
        return Group(f"{self.row_name(node.name)}:", SPACE, self.side(node.form), " ", sense)

    def _constraint(self, node: ir.Constraint) -> Text:
        self._row, self._relations = self.row_name(node.name), 0
        return self._block(node.domain, lambda: self.dispatch(node.body))

    def _relation(self, node: ir.Relation) -> Text:
        """No two rows may have the same name and subscripts."""
        self._relations += 1
        name = self._row if self._relations == 1 else self.names.new(f"{self._row}_{self._relations}")
        label = bracketed(f"{name}[", map(self.names.dummy, self._dummies), "]", TIGHT) if self._dummies else name
        first, *others = map(self.side, node.operands)
        sides = Group(first, *(part for other in others for part in (SPACE, f"{node.sense} ", other)), ";", indent=2)
        return Group(label, ":", SPACE, sides)

    def _when(self, node: ir.When) -> Text:
        """Only one branch is taken, so rows in the same loops can share a name."""
        before, counts = self._relations, [self._relations]

        def branch(rule: ir.Rule) -> Text:
            self._relations = before if isinstance(rule, ir.Relation) and not before else max(counts)
            text: Text = self.dispatch(rule)
            counts.append(self._relations)
            return text

        text = self._branches(node, branch)
        self._relations = max(counts)
        return text

    def command(self, word: str, parts: list[Text]) -> Text:
        return Group(f"{word}(", *listed(parts, " +"), ");")
