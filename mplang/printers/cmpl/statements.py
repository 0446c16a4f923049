"""CMPL's statements."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, zip_longest
from typing import Any

from mplang import ir
from mplang.converting.analysis.proofs import has_members
from mplang.converting.draft import Definition, Draft
from mplang.converting.flat import Columns, Flat, Rows
from mplang.converting.instance import size_of
from mplang.converting.printing import Piece
from mplang.converting.rewrites.sets.set_loops import union_operands
from mplang.core.records import evolve
from mplang.core.symbols import Scalar
from mplang.ir import build
from mplang.ir.build import HUGE, LARGEST, call, indices, literal, negation, over, own_member, plus, restricted
from mplang.ir.domains import free_dummies, is_selection, is_slice
from mplang.ir.flow import names_in
from mplang.printers.cmpl import data
from mplang.printers.cmpl.expressions import Expressions
from mplang.printers.cmpl.member_lists import MemberList, member_list_of
from mplang.printers.layout import LINE, SPACE, TIGHT, Group, Text, bracketed, lines_of, listed, one_line
from mplang.printers.printer import ADD, RANGE

_LONGEST_NAME = 90  # with room for the counter of a list
_STARTS = {"min": LARGEST, "max": -LARGEST, "prod": 1}


class Statements(Expressions):
    def __init__(self, draft: Draft, flat: Flat | None) -> None:
        """Sets and parameters move up into their section, so no earlier index may take their names."""
        super().__init__(draft, flat)
        self._longest_indices = 0  # of the loops in a constraint, as cmpl adds their names to its own
        for name in draft.declared:
            self.names.of(name)

    def editing_guide(self) -> list[str]:
        roles = {role for role, _ in self.draft.tables}
        limits = [data.LIMITS_GUIDE] if self.CAPABILITIES.smallest_number else []
        return [*data.GUIDE, *limits, *([] if roles.isdisjoint(["keyed", "keys of"]) else [data.KEYED_GUIDE])]

    def opening(self) -> list[str]:
        name = f'"{self.data_file}"' if re.search(r"[^\w./-]", self.data_file or "") else self.data_file
        return [f"%data {name}", ""] if name else []

    def datum(self, value: Scalar) -> str:
        return self.scalar(value) if isinstance(value, str) else self.number(value).replace("e+", "e")

    def section(self, node: ir.Statement) -> str:
        if isinstance(node, ir.VariableDeclaration | Columns):
            return "variables:"
        if isinstance(node, ir.Constraint | Rows):
            return "constraints:"
        return "objectives:" if isinstance(node, ir.Objective) else "parameters:"

    def row_frame(self, name: str) -> tuple[str, str]:
        return f"{name}:", ";"

    def _block(self, domain: ir.Domain, body: Callable[[], Text]) -> Text:
        """The body is printed once the dummies have names."""
        if not (domain.entries or domain.condition):
            return body()
        with self.names.nested():
            headers = self.headers(domain)
            self._longest_indices = max(self._longest_indices, sum(len(own) + 3 for own in self.names.visible))
            text = body()
        for header in reversed(headers):
            text = Group("{ ", header, ":", SPACE, text, " }")
        return text

    def _assignment(self, target: ir.Reference, value: ir.Expr) -> Text:
        match value:
            case ir.Choice():
                return self._branches(value, lambda branch: self._assignment(target, branch))
            case ir.Reduce("min" | "max" | "prod" as operator, domain, body):
                step = call(operator.replace("prod", "multiply"), target, body)
                start = self._assignment(target, literal(_STARTS[operator], value))
                return Group(start, SPACE, self._block(domain, lambda: self._assignment(target, step)), indent=0)
            case ir.Tuples(()):
                arity = getattr(self.draft.declared.get(target.name), "arity", 1)
                return Group(self.text(target), f" := {data.empty_set(arity)};")
        return Group(self.text(target), " :=", SPACE, self.text(value), ";")

    def _branches(self, node: ir.Choice | ir.When, text: Callable[[Any], Text]) -> Text:
        return Group("{ ", *self.branches(node, text), " }", indent=0)

    def _set_declaration(self, node: ir.SetDeclaration) -> Text | Piece:
        own, formula, sheet = own_member(node), node.formula, self.sheet(node.name)
        if formula and node.name in self.draft.flagged:
            return self._flagged(node, formula)
        if formula:
            return self._block(node.domain, lambda: self._assignment(own, formula))
        name = self.names.of(node.name)
        if self._is_read(node):
            keeps_spare = ("takes a spare", node.name) in self.draft.tables
            lines = [] if keeps_spare or node.arity == 1 else self._without_spare(own, node.arity)
            return Piece(lines, data.set_item(name, node.arity, sheet, keeps_spare or node.arity > 1))
        if not sheet or not sheet.keys:
            return self._never(name, len(own.subscripts), data.empty_set(node.arity))
        return Piece(data.listed_set(name, node.arity, sheet))

    def _without_spare(self, members: ir.Reference, arity: int) -> list[str]:
        """In the data file, one spare tuple stands for none."""
        spare = ir.Member((literal(data.SPARE.strip('"'), members),) * arity, members, span=members.span)
        test = build.both(call("=", ir.Card(members, span=members.span), 1), spare)
        emptied = Group(self.text(members), f" := {data.empty_set(arity)};")
        *lines, last = lines_of(self._block(ir.Domain((), test, span=members.span), lambda: emptied))
        return [*lines, f"{last}  # it has no members"]

    def _flagged(self, node: ir.SetDeclaration, formula: ir.Expr) -> Text | Piece:
        own, loops = own_member(node), union_operands(formula)
        if ("selection", node.name) in self.draft.tables:
            return self._block(
                node.domain, lambda: self._block(loops[0].domain, partial(self._mark, own, loops[0], None))
            )
        listing, can_repeat = (
            member_list_of(node.name, node.arity, self.draft),
            len(loops) > 1 or not is_selection(loops[0]),
        )

        def filling() -> Text:
            parts = [self._assignment(evolve(own, name=listing.size), literal(0, node))]
            for loop in loops:
                is_new = negation(ir.Member(loop.components, own, span=loop.span)) if can_repeat else None
                parts.append(self._block(restricted(loop.domain, is_new), partial(self._mark, own, loop, listing)))
            return Group(*listed(parts, "", LINE), indent=0)

        known = [self._never(self.names.of(node.name), len(own.subscripts) + node.arity, "1")] if can_repeat else []
        return Piece([*known, *lines_of(self._block(node.domain, filling))])

    def _mark(self, own: ir.Reference, loop: ir.SetOf, listing: MemberList | None) -> Text:
        parts: list[Text] = [Group(self.flag(own, loop.components), " := 1;")]
        if listing:
            size = evolve(own, name=listing.size)
            parts.append(self._assignment(size, plus(size, 1)))
            for name, value in zip(listing.components, loop.components, strict=True):
                parts.append(Group(self.flag(evolve(own, name=name), [size]), " := ", self.text(value), ";"))
        return Group(*listed(parts, ""), indent=0)

    def _never(self, name: str, width: int, value: str) -> str:
        """Makes a name known that has no members."""
        return f"{{ 1 = 0: {name}[{','.join('0' * width)}] := {value}; }}" if width else f"{name} := {value};"

    def _parameter_declaration(self, node: ir.ParameterDeclaration) -> Text | Piece:
        own, formula, default = own_member(node), node.formula, node.default
        if numbering := self.draft.tables.get(("numbering", node.name)):
            return self._numbering(own, *numbering)
        if formula:
            first = formula.then if isinstance(formula, ir.Choice) else formula
            is_unknown = node.name in names_in(first) | names_in(getattr(formula, "condition", first))
            known = [self._never(self.names.of(node.name), len(own.subscripts), "0")] if is_unknown else []
            return Piece([*known, *lines_of(self._block(node.domain, lambda: self._assignment(own, formula)))])
        name, sheet, axes = self.names.of(node.name), self.sheet(node.name), self._axes(node)
        if self._is_read(node):
            return self._from_file(node, name)
        is_given = sheet is not None and len(sheet.content.values) > 0
        if sheet and is_given and axes is not None:
            blank = one_line(self.text(default)) if default and _is_plain(default) else ""
            if lines := data.by_position(name, node, axes, sheet, blank):
                return Piece(lines)
        if not default and not is_given:
            if not own.subscripts:
                raise self.draft.lacks("parameter without a value", node)
            return self._never(name, len(own.subscripts), "0")
        start = lines_of(self._block(node.domain, lambda: self._assignment(own, default))) if default else []
        return Piece([*start, *(data.by_key(name, sheet) if sheet else [])])

    def _numbering(self, table: ir.Reference, members: ir.Reference, component: int | None) -> Text:
        """A loop counts the members of a set. The table takes the count of each, or a component for each count."""
        count = ir.Reference(self.draft.fresh(table.name, "count"), span=table.span)
        domain = over(dummies := self.draft.dummies(self.draft.arity(members, ())), members)
        own = indices(dummies, table)
        key, value = (own, count) if component is None else ((count,), own[component])
        steps = (count, plus(count, 1)), (evolve(table, subscripts=key), value)
        start = self._assignment(count, literal(0, table))
        loop = self._block(domain, lambda: Group(*listed((self._assignment(*step) for step in steps), ""), indent=0))
        return Group(start, LINE, loop, indent=0)

    def _is_read(self, node: Definition) -> bool:
        if self.data_file and (reason := self.draft.why_not_in_file(node)):
            self.draft.note("takes-no-data", f"{reason}, so {self.names.of(node.name)} stays in the model", node.span)
        elif self.data_file:
            self.draft.tables["in file", node.name] = True
        return ("in file", node.name) in self.draft.tables

    def _from_file(self, node: ir.ParameterDeclaration, name: str) -> Piece:
        """The file holds an array itself only if it holds its sets too."""
        sheet, default, sets = self.sheet(node.name), node.default, [loop.set for loop in node.domain.entries]
        if not (sets or sheet) and self.draft.instance:
            raise self.draft.lacks("parameter without a value", node)
        in_file = [s for s in sets if isinstance(s, ir.Reference) and ("in file", s.name) in self.draft.tables]
        is_plain = len(in_file) == len(sets) and self._axes(node) is not None and not any(s.subscripts for s in in_file)
        rows = sheet.records if sheet else []
        spare = list(chain.from_iterable(map(self._first_member, in_file))) if is_plain and not rows else []
        is_plain &= bool(rows or not self.draft.instance or len(spare) == len(node.domain.dummies))
        if is_plain and not (default and build.number_in(default) is None):  # cmpl can corrupt a string there
            value = self.datum(build.number_in(default) or 0.0) if default and sets else None
            rows = rows or [(*spare, value or "0")] * bool(spare)  # cmpl takes no empty list
            return Piece([], data.array_item(name, [self.names.of(s.name) for s in in_file], value, rows))
        keys, given = (self.names.of(self.draft.fresh(node.name, role)) for role in ("listed", "given"))
        own, self.draft.tables["keyed", node.name] = own_member(node), True
        lines = lines_of(self._block(node.domain, lambda: self._assignment(own, default))) if default else []
        key = ",".join(self.names.bind(dummy) for dummy in node.domain.dummies)
        lines.append(
            f"{{ {key if len(own.subscripts) == 1 else f'[{key}]'} in {keys}: {name}[{key}] := {given}[{key}]; }}"
        )
        return Piece(lines, data.keyed_items(keys, given, len(own.subscripts), sheet))

    def _first_member(self, members: ir.Reference) -> Sequence[str]:
        sheet, arity = self.sheet(members.name), self.draft.arity(members, ())
        return sheet.sets[0][0] if sheet and any(sheet.sets) else [data.SPARE] * arity

    def _axes(self, node: Definition | ir.VariableDeclaration) -> list[str] | None:
        """The sets of a domain that is just their product."""
        entries = node.domain.entries
        if node.domain.condition or any(is_slice(loop) or free_dummies(loop) for loop in entries):
            return None
        if not all(map(self._is_axis, entries)):
            return None
        return [one_line(self.text(loop.set, RANGE)) for loop in entries]

    def _is_axis(self, loop: ir.Entry) -> bool:
        if isinstance(loop.set, ir.Tuples):
            return len(loop.pattern) == 1 and bool(loop.set.members)
        return isinstance(loop.set, ir.Reference | ir.Range) and not self.is_flagged(loop.set)

    def _variable_declaration(self, node: ir.VariableDeclaration) -> Text:
        def declared(head: Text) -> Text:
            ends = (None if abs(build.number_in(end) or 0) >= HUGE else end for end in (node.lower, node.upper))
            return Group(head, ": ", self.variable_type(node.type, *ends), ";")

        axes, name = self._axes(node), self.names.of(node.name)
        if axes is None and self._is_large(node.domain):
            axes = self._axes(evolve(node, domain=evolve(node.domain, condition=None)))
        if any(self._can_be_empty_product(loop) for loop in node.domain.entries):
            axes = None
        if axes is not None and not any(free_dummies(end) for end in (node.lower, node.upper) if end):
            # cmpl fails on an array of variables over an empty set of tuples.
            sets = (e.set for e in node.domain.entries if len(e.pattern) > 1 and not has_members(e.set, self.draft))
            tests = build.all_of(*(call(">", ir.Card(members, span=node.span), 0) for members in sets))
            head = bracketed(f"{name}[", axes, "]", TIGHT) if axes else name
            return self._block(ir.Domain((), tests, span=node.span), lambda: declared(head))
        return self._block(node.domain, lambda: declared(self.text(own_member(node))))

    def _can_be_empty_product(self, loop: ir.Entry) -> bool:
        """cmpl stops where a variable is declared over a name for one."""
        if len(loop.pattern) < 2 or not isinstance(loop.set, ir.Reference):
            return False
        formula = getattr(self.draft.declared[loop.set.name], "formula", None)
        return bool(formula or loop.set.subscripts) and not has_members(loop.set, self.draft)

    def variable_type(self, kind: str, lower: ir.Expr | None, upper: ir.Expr | None) -> Text:
        low, high = ("" if end is None else self.text(end, ADD) for end in (lower, upper))
        return Group(kind.replace("continuous", "real"), Group("[", low, "..", TIGHT, high, "]") if low or high else "")

    def command(self, word: str, parts: list[Text]) -> Text:
        """echo or error, with the parts of its text."""
        return Group(f"{word} ", *listed(parts, " +"), ";")

    def _is_large(self, domain: ir.Domain) -> bool:
        """CMPL is slow to declare many members one by one, and it leaves out those that no row uses."""
        size = size_of(evolve(domain, condition=None), self.draft.lazy_run()) if domain.condition else None
        return size is not None and 10_000 < size < 2_000_000

    def _objective(self, node: ir.Objective) -> Text:
        sense = "-> max;" if node.maximize else "-> min;"
        return Group(f"{self.row_name(node.name)}:", SPACE, self.linear(node.form), " ", sense)

    def _constraint(self, node: ir.Constraint) -> Text:
        name, self._longest_indices = self.row_name(node.name), 0
        rows = self._block(node.domain, lambda: self.dispatch(node.body))
        longest_key = self._flat.longest_key(node.name) if self._flat else 12 * len(node.domain.dummies)
        if len(name) + max(longest_key, self._longest_indices - 8) > _LONGEST_NAME:  # those include any counter
            return Group(f"# {name}: with its indices, this name would be too long", LINE, rows, indent=0)
        if node.domain.entries or node.domain.condition:
            return Group(f"{name} ", rows, indent=0)
        if isinstance(node.body, ir.Relation):
            return Group(f"{name}:", SPACE, rows)
        return Group(name, " { 1 = 1:", SPACE, rows, " }")

    def _relation(self, node: ir.Relation) -> Text:
        first, *others = map(self.linear, node.operands)
        return Group(first, *(part for other in others for part in (SPACE, f"{node.sense} ", other)), ";", indent=2)

    def _for_each(self, node: ir.ForEach) -> Text:
        return self._block(node.domain, lambda: self.dispatch(node.body))

    def _together(self, node: ir.Together) -> Text:
        return Group(*listed(map(self.dispatch, node.parts), ""), indent=0)

    def _when(self, node: ir.When) -> Text:
        return self._branches(node, self.dispatch)

    def _check(self, node: ir.Check) -> Text:
        def complaint() -> Text:
            if node.message:
                return self.command("error", [self.text(node.message)])
            names = [self.names.dummy(dummy) for dummy in node.domain.dummies]
            texts = [f"{', ' if place else ' for '}{name} = " for place, name in enumerate(names)] or [""]
            texts[0] = f"{one_line(self.text(node.condition))[:80]} does not hold{texts[0]}"
            parts = [part for text, name in zip_longest(texts, names) for part in (self.string(text), name) if part]
            return self.command("error", [*parts])

        return self._block(restricted(node.domain, negation(node.condition)), complaint)

    _validation = _check

    def _display(self, node: ir.Display) -> Text:
        items: Sequence[ir.Expr] = node.items
        if len(items) > 1 and not self.draft.kinds.of(items[0], node.domain.entries).is_text:
            items = [literal("", node), *items]
        if any(map(self.is_flagged, items)):
            raise self.draft.lacks("way to show this set", node)
        least = ADD + 1 if len(items) > 1 else RANGE
        return self._block(node.domain, lambda: self.command("echo", self.texts(items, least)))


def _is_plain(default: ir.Expr) -> bool:
    """Whether it can stand in the cells of a list."""
    return isinstance(default, ir.Literal) or (isinstance(default, ir.Reference) and not default.subscripts)
