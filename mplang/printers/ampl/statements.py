"""AMPL's statements, where they differ from MathProg's."""

import sys
from collections.abc import Sequence

from mplang import ir
from mplang.converting.comments import ByOwner
from mplang.converting.draft import Definition, Draft, Omitted
from mplang.converting.flat import Flat
from mplang.converting.printing import Block, Blocks, Document, Piece
from mplang.core.records import evolve
from mplang.core.symbols import Scalar
from mplang.ir.build import call, choice, negation, own_member, restricted
from mplang.ir.flow import names_in
from mplang.ir.walk import descendants
from mplang.printers.ampl.expressions import Expressions
from mplang.printers.ampl.page import COMMANDS, Page
from mplang.printers.layout import LINE, SPACE, Group, Text, lines_of, listed, one_line
from mplang.printers.mathprog import statements
from mplang.printers.printer import UNION

_DATA_WORDS = frozenset("infinity inf nan var include model defaultsym nodefaultsym".split())
_COMMANDS = ir.Solve, ir.Print, ir.Display, ir.Loop


class Statements(Expressions, statements.Statements):
    DEFINES = "="
    SUBJECT_TO = "subject to"

    def __init__(self, draft: Draft, flat: Flat | None) -> None:
        super().__init__(draft, flat)
        self._has_solved, self._of_solution = False, set[str]()

    @classmethod
    def knows(cls, node: ir.Node) -> bool:
        """The book has no tables in CSV files."""
        return not isinstance(node, ir.ReadTable | ir.WriteTable) and super().knows(node)

    def block(self, statement: ir.Statement) -> Block:
        self._has_solved |= isinstance(statement, ir.Solve)
        self.is_command = isinstance(statement, _COMMANDS) or (self._has_solved and self._follows_solve(statement))
        block = super().block(statement)
        if self.is_command and isinstance(statement, Definition):
            self._of_solution.add(statement.name)
        return block._replace(piece=block.piece._replace(section=COMMANDS)) if self.is_command else block

    def _follows_solve(self, statement: ir.Statement) -> bool:
        """A name with data is declared before that data, wherever the source has it."""
        if isinstance(statement, Omitted) or getattr(statement, "name", None) not in self.draft.data:
            return True
        asks = any(isinstance(node, ir.Suffix) for node in descendants(statement))
        if asks or names_in(statement) & self._of_solution:
            raise self.draft.lacks("data for a name that is declared after the solve", statement)
        return False

    def document(self, statements: Sequence[ir.Statement], blocks: Blocks, comments: ByOwner) -> Document:
        return Page(self).document(statements, blocks, comments)

    def opening(self) -> list[str]:
        """With this the text is never valid MathProg, in which `mod` means something else."""
        return ["model;", ""]

    def closing(self, data: list[str]) -> tuple[list[str], list[str]]:
        if self.data_file:
            return ["", f"data {self.string(self.data_file)};"], ["data;", "", *data]
        return ["", "data;", "", *data] if data else [], []

    def editing_guide(self) -> list[str]:
        return ["Data for the model, which reads this file by its name.", *super().editing_guide()[1:]]

    def datum(self, value: Scalar) -> str:
        if isinstance(value, str):
            return self.string(value) if value.lower() in _DATA_WORDS else super().datum(value)
        return super().datum(value) if abs(value) < sys.float_info.max else "-" * (value < 0) + "Infinity"

    def _set_options(self, node: ir.SetDeclaration) -> list[Text]:
        options = super()._set_options(node)
        is_unclear = node.formula and (node.name in names_in(node.formula) or isinstance(node.formula, ir.Tuples))
        options += [f"dimen {node.arity}"] if node.arity > 1 and is_unclear and not node.within else []
        return [*["ordered"] * (node.name in self.ordered), *options]

    def _parameter_declaration(self, node: ir.ParameterDeclaration) -> Piece:
        """A symbolic parameter takes no restriction on its size, but a check can say the same."""
        is_symbolic = not node.numeric and self.draft.kinds.declared(node.name)[0].text
        sizes = [r for r in node.restrictions if is_symbolic and r.operator in ("<", "<=", ">=", ">") and r.operand]
        with self.names.nested():
            piece = super()._parameter_declaration(
                evolve(node, restrictions=tuple(r for r in node.restrictions if r not in sizes))
            )
        tests = (call(each.operator, own_member(node), each.operand) for each in sizes if each.operand)
        checks = (self._check(ir.Check(node.domain, test, span=node.span)) for test in tests)
        return piece._replace(lines=[*piece.lines, *(line for check in checks for line in lines_of(check))])

    def _restriction(self, node: ir.Restriction) -> Text:
        """A single = would define the parameter."""
        return super()._restriction(evolve(node, operator="==") if node.operator == "=" else node)

    def _variable_declaration(self, node: ir.VariableDeclaration) -> Piece:
        """With = it would be a defined variable, and no column."""
        lower, upper = node.lower or node.fixed, node.upper or node.fixed
        head = self._head("var", self.names.of(node.name), node, lower, upper, node.start)
        options: list[Text] = [] if node.type == "continuous" else [node.type]
        phrases = {">=": lower, "<=": upper, ":=": node.start}
        options += [Group(f"{word} ", self.text(value, UNION)) for word, value in phrases.items() if value]
        if node.relaxed:
            raise self.draft.lacks("declaration of a variable that is integer only in part", node)
        return Piece(self._declaration(head, options))

    def _report(self, word: str, domain: ir.Domain, *users: ir.Node | None) -> Text:
        loops = self.domain(domain, *users)
        return Group(word, " ", loops, ":") if loops else word

    def _check(self, node: ir.Check) -> Text:
        """A check is a declaration that each solve tests, so among commands it has to be spelled out."""
        if not self.is_command:
            return super()._check(node)
        with self.names.nested():
            loops = self.domain(restricted(node.domain, negation(node.condition)))
        message = self.string(f"the check at line {node.span.line} of the source fails")
        return Group("for ", loops, SPACE, f"{{print {message}; exit 1;}}")

    _validation = _check

    def _loop(self, node: ir.Loop) -> Text:
        if node.domain.entries or node.domain.condition or not node.body:
            return super()._loop(node)
        return Group(*[part for inner in node.body for part in (LINE, self.dispatch(inner))][1:], indent=0)

    def _display(self, node: ir.Display) -> Text:
        with self.names.nested():
            head = self._report("display", node.domain, *node.items)
            return Group(head, SPACE, *listed(map(self._item, node.items)), ";")

    def _item(self, node: ir.Expr) -> Text:
        """Without brackets, a set in braces would start an indexed list."""
        text = self.text(choice(node, 1, 0) if self.draft.is_logic(node) else node, UNION)
        return Group("(", text, ")") if one_line(text).startswith("{") else text

    def _print(self, node: ir.Print) -> Text:
        """AMPL empties a file only as it opens it, so none is left open."""
        with self.names.nested():
            head = self._report("printf", node.domain, node.format, *node.arguments)
            line = Group(head, " ", *listed(self.texts((self.template(node.format), *node.arguments))))
        if not node.file or getattr(node.file, "value", None) == "/dev/stdout":
            return Group(line, ";")
        file = self.text(node.file) if isinstance(node.file, ir.Literal) else Group("(", self.text(node.file), ")")
        return Group(line, SPACE, ">> " if node.append else "> ", file, ";", SPACE, "close ", file, ";")
