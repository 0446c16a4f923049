"""Domains as the clauses of comprehensions, and sets as Pyomo sets, lists or ranges."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from mplang import ir
from mplang.converting.analysis.proofs import is_member
from mplang.converting.draft import what_is
from mplang.core.records import evolve
from mplang.ir.build import all_of, both, call, either, indices, negation, number_in, over, plus, tuples_of
from mplang.ir.domains import dummies_of, factors_of, free_dummies, is_selection, whole_set
from mplang.ir.flow import names_in
from mplang.ir.scopes import substituted
from mplang.ir.walk import conjuncts, descendants
from mplang.printers.layout import Group, Text, one_line
from mplang.printers.printer import ADD, ATOM, COMPARE, INTER, MULTIPLY, OR, UNION, Phrase
from mplang.printers.pyomo.base import Base, Local, targets_of, tuple_of
from mplang.printers.pyomo.exactness import names_behind
from mplang.printers.pyomo.layout import Bracket, ForClause, applied, code_lines, spaced

_SYMBOLS = {"union": ("|", UNION), "symdiff": ("^", UNION), "inter": ("&", INTER), "diff": ("-", ADD)}
_SYMBOLS["cross"] = "*", MULTIPLY


class Clause(NamedTuple):
    """`for target in text`, or without a target `if text`."""

    target: Text
    text: Text


class Loops(Base):
    def key(self, node: ir.Expr) -> Text:
        """A value that has to equal a member of a set."""
        return self.text(node)

    def clauses(self, domain: ir.Domain, any_order: bool = False) -> list[Clause]:
        """Binds the dummies. A test that cannot fail comes as early as it can."""
        tests, result, unbound = conjuncts(domain.condition), list[Clause](), set(domain.dummies)
        for loop in domain.entries:
            guards: list[ir.Expr] = []
            if any_order:
                loop = self._narrowed(loop, tests, guards, unbound)
            while isinstance(members := loop.set, ir.SetOperation) and members.operator in ("inter", "diff"):
                if self.is_pyomo_set(members) and not free_dummies(members):
                    break
                test = ir.Member(tuple(map(ir.value_of, loop.pattern)), members.right, span=loop.span)
                guards.insert(0, test if members.operator == "inter" else negation(test))
                loop = evolve(loop, set=members.left)
            if dummies_of(loop):
                result.append(self._for(loop, tests, guards, unbound))
            else:
                guards.insert(0, ir.Member(tuple(map(ir.value_of, loop.pattern)), loop.set, span=loop.span))
            unbound -= set(dummies_of(loop))
            early = [test for test in tests if unbound and _is_total(test) and not free_dummies(test) & unbound]
            tests = [test for test in tests if test not in early]
            result += self._tested([*guards, *early, *([] if unbound else tests)])
            tests = tests if unbound else []
        return [*result, *self._tested(tests)]

    def _tested(self, tests: Sequence[ir.Expr]) -> list[Clause]:
        condition = all_of(*tests)
        clauses = [Clause("", self.text(condition, OR))] if condition else []
        self.scope = (*self.scope, *tests)
        return clauses

    def _for(self, loop: ir.Entry, tests: list[ir.Expr], guards: list[ir.Expr], unbound: set[str]) -> Clause:
        pattern = dict(enumerate(loop.pattern))
        fixed = {place: part for place, part in pattern.items() if isinstance(part, ir.Expr)}
        keys = {place: part for place, part in fixed.items() if not free_dummies(part) & unbound}
        can_look_up = len(pattern) > 1 and self._is_lasting(loop.set)
        for place, part in pattern.items() if can_look_up else ():
            for test in tests if isinstance(part, ir.Dummy) else ():
                if (value := _equated(test, getattr(part, "name", ""))) and not free_dummies(value) & unbound:
                    keys[place] = value
                    tests.remove(test)
                    break
        keys = dict(sorted(keys.items())) if can_look_up else {}
        members = self._look_up(loop.set, keys, len(pattern)) if keys else self.text(loop.set, UNION)
        if isinstance(loop.set, ir.Known) and not self.is_local(loop.set.name) and isinstance(members, Bracket):
            members = members.body if members.opening == "list(" else members
        for place in sorted(fixed.keys() - keys.keys(), reverse=True):
            pattern[place] = dummy = ir.Dummy(self.draft.dummy(), span=loop.span)
            guards.insert(0, call("=", ir.value_of(dummy), fixed[place]))
        loop = evolve(loop, pattern=tuple(pattern.values()))
        targets = [self.bind(part, loop) if isinstance(part, ir.Dummy) else "_" for part in loop.pattern]
        self.scope = (*self.scope, loop)
        return Clause(targets_of(targets), members)

    def _narrowed(self, loop: ir.Entry, tests: list[ir.Expr], guards: list[ir.Expr], unbound: set[str]) -> ir.Entry:
        """A loop whose dummies must complete a tuple of another set runs over a slice of that set."""
        own = {part.name: part for part in loop.pattern if isinstance(part, ir.Dummy)}
        for test in tests if len(own) == len(loop.pattern) else ():
            if isinstance(test, ir.Member) and _is_total(test) and len(test.components) > len(own):
                names = [part.name for part in test.components if isinstance(part, ir.Index) and part.name in unbound]
                if sorted(names) == sorted(own) and self._is_lasting(test.set):
                    tests.remove(test)
                    if not is_member(values := indices(own, loop), loop.set, (test,), self.draft):
                        guards.append(ir.Member(values, loop.set, span=loop.span))
                    pattern = (own.get(p.name, p) if isinstance(p, ir.Index) else p for p in test.components)
                    return ir.Entry(tuple(pattern), test.set, span=loop.span)
        return loop

    def _is_lasting(self, members: ir.Expr) -> bool:
        """Whether it is known before the statement, and stays as it is."""
        if getattr(self.draft.step.statement, "name", None) in names_in(members):
            return False
        if isinstance(members, ir.SetOperation):
            is_plain = members.operator != "cross" and not free_dummies(members)
            return is_plain and all(self._is_lasting(side) for side in (members.left, members.right))
        if not isinstance(members, ir.Reference):
            return False
        is_listed = self.is_solved and members.name in self.assigned and not members.subscripts
        return is_listed or not self.is_local(members.name)

    def _look_up(self, members: ir.Expr, keys: dict[int, ir.Expr], arity: int) -> Text:
        places, subscripts = [str(place) for place in keys], getattr(members, "subscripts", ())
        if isinstance(members, ir.Reference) and subscripts:
            each = Group("key: ", applied("group_by", "members", *places))
            groups: Text = Bracket(
                "{", [spaced([each, f"for key, members in {self.component(members.name)}.items()"])], "}"
            )
        else:
            groups = applied("group_by", self.text(members), *places)
        name = next((name for name, local in self.definitions.items() if local.subject == one_line(groups)), None)
        if name is None:
            sets = [members.name] if isinstance(members, ir.Reference) else sorted(names_in(members))[:2]
            stem = "_".join([*map(self.draft.spelling, sets), "by", ""])
            words = [self.locals.dummy(key.name).rstrip("_") for key in keys.values() if isinstance(key, ir.Index)]
            if arity == 2:
                words = [("first", "second")[place] for place in keys]
            elif len(words) < len(keys) or stem + "_".join(words) in self.definitions:
                words = [str(place + 1) for place in keys]
            name = self.locals.new(stem + "_".join(words))
            self.definitions[name] = Local(code_lines(f"{name} = ", groups, "", 1), (), one_line(groups))
        self.needs.append(name)
        return Group(name, *([self.brackets(subscripts)] if subscripts else []), self.brackets([*keys.values()]))

    def brackets(self, subscripts: Sequence[ir.Expr]) -> Text:
        return Bracket("[", map(self.key, subscripts), "]", packed=True)

    def comprehension(self, domain: ir.Domain, element: Callable[[], Text], any_order: bool = False) -> Text:
        """Without its brackets."""
        with self.nested():
            clauses = self.clauses(domain, any_order)
            if not clauses or not clauses[0].target:
                clauses.insert(0, Clause("_", "[None]"))
            parts = [ForClause(target, text) if target else Group("if ", text) for target, text in clauses]
            return spaced([element(), *parts])

    def list_of(self, domain: ir.Domain) -> Text:
        return self.text(tuples_of(domain))

    def is_pyomo_set(self, node: ir.Expr) -> bool:
        if isinstance(node, ir.SetOperation):
            return self.is_pyomo_set(node.left) and self.is_pyomo_set(node.right)
        return isinstance(node, ir.Reference) and not self.is_local(node.name)

    def in_source_order(self, node: ir.Expr, is_seen: bool = False) -> Text:
        """A set, whose tuples are grouped as the source's are if the model can tell."""
        is_grouped = self.draft.program.conventions.groups_tuples and (is_seen or self._is_order_seen)
        return applied("in_groups", self.text(node)) if is_grouped and self.arity(node) > 1 else self.text(node)

    @property
    def _is_order_seen(self) -> bool:
        return getattr(self.draft.step.statement, "name", None) in self._ordered_names

    @cached_property
    def _ordered_names(self) -> set[str]:
        """Those on whose order the problem can depend."""
        statements = self.draft.program.statements
        observers = (node for node in descendants(*statements) if isinstance(node, ir.Ordinal | ir.Subsets | ir.Best))
        return names_behind(observers, statements)

    def _set_of(self, node: ir.SetOf) -> Phrase:
        if is_selection(node) and (members := whole_set(node.domain)):
            return self.phrase(members)
        members_of = self.comprehension(node.domain, lambda: tuple_of(map(self.key, node.components)))
        return Bracket("[", [members_of], "]") if is_selection(node) else applied("unique", members_of), ATOM

    def _tuples(self, node: ir.Tuples) -> Phrase:
        members = [tuple_of(map(self.key, member)) for member in node.members]
        is_literal = all(isinstance(part, ir.Literal) for member in node.members for part in member)
        if is_literal:
            members = list({one_line(member): member for member in members}.values())
        listing = Bracket("[", members, "]", packed=True)
        return applied("unique", listing) if node.drops_repeats and members[1:] and not is_literal else listing, ATOM

    def _range(self, node: ir.Range) -> Phrase:
        start, stop, step = node.start, node.stop, number_in(node.step)
        kinds = self.draft.kinds if node.style == "real" else self.draft.kinds_by_data
        starts_whole, ends_whole = (kinds.of(end, self.scope).whole for end in (start, stop))
        if starts_whole and step and step.is_integer() and not self.kind(start).text:
            if not ends_whole:
                is_positive = step > 0 and self.kind(start).low >= 1
                stop = call("truncate" if is_positive else "floor" if step > 0 else "ceil", stop)
            ends = [*([] if number_in(start) == 0 and step == 1 else [start]), plus(stop, 1, minus=step < 0)]
            return applied("range", *map(self.key, [*ends, *([] if step == 1 else [node.step])])), ATOM
        return applied("closed_range", *map(self.key, [start, stop, *([] if step == 1 else [node.step])])), ATOM

    def _set_operation(self, node: ir.SetOperation) -> Phrase:
        operator, left, right = node.operator, node.left, node.right
        if self.is_pyomo_set(node) and not free_dummies(node):
            symbol, level = _SYMBOLS[operator]
            is_chain = getattr(left, "operator", None) == operator
            first, second = self.text(left, level if is_chain else ATOM), self.text(right, ATOM)
            parts = first.parts if is_chain and isinstance(first, Group) else [first]
            return Group(*parts, *spaced(["", Group(f"{symbol} ", second)]).parts[1:]), level
        if operator == "union":
            return applied("unique", Bracket("[", [Group("*", self.text(s, ATOM)) for s in _united(node)], "]")), ATOM
        if operator == "symdiff":
            sides = evolve(node, operator="diff"), evolve(node, operator="diff", left=right, right=left)
            return self.phrase(ir.SetOperation("union", *sides, span=node.span))
        if operator == "cross":
            loops = (over(self.draft.dummies(self.arity(side)), side).entries[0] for side in factors_of(node))
            return self.phrase(tuples_of(ir.Domain(tuple(loops), span=node.span)))
        dummies = self.draft.dummies(self.arity(left))
        test = ir.Member(indices(dummies, node), right, span=node.span)
        return self.phrase(tuples_of(over(dummies, left, test if operator == "inter" else negation(test))))

    def _set_reduce(self, node: ir.SetReduce) -> Phrase:
        dummies = self.draft.dummies(self.draft.arity(node.body, (*self.scope, *node.domain.entries)))
        own, each = indices(dummies, node), over(dummies, node.body)
        outer = over(node.domain.dummies, self.draft.copied(tuples_of(node.domain)))
        entries = (*(outer if node.domain.condition else node.domain).entries, *each.entries)
        union = ir.SetOf(ir.Domain(entries, span=node.span), own, span=node.span)
        if node.operator == "union":
            return self.phrase(union)
        in_all = ir.Reduce("forall", node.domain, ir.Member(own, node.body, span=node.span), span=node.span)
        return self.phrase(tuples_of(over(dummies, self.draft.copied(union), in_all)))

    def _projection(self, node: ir.Projection) -> Phrase:
        dummies, places = self.draft.dummies(self.arity(node.set)), [number_in(p) or 0 for p in node.components]
        if not all(1 <= place <= len(dummies) for place in places):
            raise self.draft.lacks(what_is(node), node)
        chosen = indices((dummies[int(place) - 1] for place in places), node)
        return self.phrase(ir.SetOf(over(dummies, node.set), chosen, span=node.span))

    def _permutations(self, node: ir.Permutations) -> Phrase:
        if self._is_order_seen:
            raise self.draft.lacks("permutations in this order", node)
        return applied("list", applied("permutations", self.text(node.set))), ATOM

    def _subsets(self, node: ir.Subsets) -> Phrase:
        sizes = [node.smallest, node.largest or node.smallest] if node.smallest else []
        return applied("subsets", *map(self.key, [node.set, *sizes])), ATOM

    def _best(self, node: ir.Best) -> Phrase:
        parts = [ir.value_of(part) for loop in node.domain.entries for part in loop.pattern]
        if number_in(node.count) != 1:
            cost = node.body if node.operator == "min" else call("negate", node.body)
            costs = self.comprehension(node.domain, lambda: Group(tuple_of(map(self.key, parts)), ": ", self.key(cost)))
            return applied("best", Bracket("{", [costs], "}"), self.key(node.count)), ATOM
        pairs = self.comprehension(
            node.domain, lambda: Group(tuple_of(map(self.key, parts)), ": ", self.key(node.body))
        )
        order = ["key=itemgetter(1)", *(["reverse=True"] if node.operator == "max" else [])]
        ranked = applied("sorted", Group(Bracket("{", [pairs], "}"), ".items()"), *order)
        return applied("list", applied("dict", Group(ranked, "[:1]"))), ATOM

    def _known(self, node: ir.Known) -> Phrase:
        declared = self.draft.declared.get(node.name)
        if declared and not declared.domain.entries:
            return "[0]", ATOM
        if declared and node.name in self.called:
            return self.phrase(tuples_of(self.draft.copied(declared.domain)))
        return applied("list", self.assigned.get(node.name) or self.component(node.name)), ATOM

    def _card(self, node: ir.Card) -> Phrase:
        return applied("len", self.text(node.set)), ATOM

    def _member(self, node: ir.Member, word: str = "in") -> Phrase:
        if logic := self._as_logic(node):
            return self.phrase(logic if word == "in" else negation(logic))
        members = self.text(node.set, UNION)
        if isinstance(node.set, ir.Known) and isinstance(members, Bracket) and members.opening == "list(":
            members = members.body
        return spaced([tuple_of(map(self.key, node.components)), Group(f"{word} ", members)]), COMPARE

    def _as_logic(self, node: ir.Member) -> ir.Expr | None:
        """A test that needs no set to be built."""
        parts, members = node.components, node.set
        match members:
            case ir.Tuples(((only,),)) if len(parts) == 1:
                return call("=", parts[0], only)
            case ir.SetOperation("cross", left, right) if 0 < (split := self.arity(left)) < len(parts):
                halves = (
                    evolve(node, components=parts[:split], set=left),
                    evolve(node, components=parts[split:], set=right),
                )
                return both(*halves)
            case ir.SetOperation("union"):
                return either(*(evolve(node, set=side) for side in _united(members)))
            case ir.SetOperation("inter" | "diff" as operator, left, right):
                second = evolve(node, set=right)
                return both(evolve(node, set=left), second if operator == "inter" else negation(second))
            case ir.SetOf() if is_selection(members) and len(members.components) == len(parts):
                domain = self.draft.copied(members.domain)
                loops = [ir.Member(tuple(map(ir.value_of, e.pattern)), e.set, span=e.span) for e in domain.entries]
                test = all_of(*loops, domain.condition)
                return test and substituted(test, dict(zip(domain.dummies, parts, strict=True)))
        return None

    def _subset(self, node: ir.Subset) -> Phrase:
        if node.relation != "<=":
            sides = [applied("set", self.text(side)) for side in (node.part, node.whole)]
            return spaced([sides[0], Group("== " if node.relation == "=" else "< ", sides[1])]), COMPARE
        dummies = self.draft.dummies(self.arity(node.part))
        test = ir.Member(indices(dummies, node), node.whole, span=node.span)
        return self.phrase(ir.Reduce("forall", over(dummies, node.part), test, span=node.span))

    def _ordinal(self, node: ir.Ordinal) -> Phrase:
        def whole(part: ir.Expr) -> ir.Expr:
            return part if self.draft.kinds_by_data.of(part, self.scope).whole else call("truncate", part)

        if isinstance(node.set, ir.Reference) and self.is_pyomo_set(node.set):
            member = Group(self.text(node.set), applied(".at", self.key(whole(node.member))))
        else:
            member = Group(
                applied("list", self.in_source_order(node.set, True)), self.brackets([plus(whole(node.member), -1)])
            )
        is_single = len(self.draft.kinds.components(node.set, self.scope)) < 2 and number_in(node.component) == 1
        return member if is_single else Group(member, self.brackets([plus(whole(node.component), -1)])), ATOM

    def _position(self, node: ir.Position) -> Phrase:
        member = tuple_of(map(self.key, node.components))
        if isinstance(node.set, ir.Reference) and self.is_pyomo_set(node.set):
            return Group(self.text(node.set), applied(".ord", member)), ATOM
        return Group(applied("list", self.text(node.set)), applied(".index", member), " + 1"), ADD


def _united(node: ir.Expr) -> list[ir.Expr]:
    if isinstance(node, ir.SetOperation) and node.operator == "union":
        return [*_united(node.left), *_united(node.right)]
    return [node]


def _is_total(node: ir.Expr) -> bool:
    """Whether it has a value wherever its dummies have."""
    match node:
        case ir.Member(parts, ir.Reference(_, ())) | ir.Connective(_, parts) | ir.Call("not" | "=" | "<>", parts):
            return all(map(_is_total, parts))
    return isinstance(node, ir.Index | ir.Literal)


def _equated(test: ir.Expr, dummy: str) -> ir.Expr | None:
    """What the test says that a dummy is, if that is plain."""
    if isinstance(test, ir.Call) and test.operator == "=":
        for side, other in test.arguments, test.arguments[::-1]:
            terms = other.terms if isinstance(other, ir.Add) else [other]
            is_plain = all(
                _is_total(term) or (isinstance(term, ir.Reference) and not term.subscripts) for term in terms
            )
            if isinstance(side, ir.Index) and side.name == dummy and is_plain:
                return other
    return None
