"""Checks, reports, loops and assignments, as ordinary Python."""

from collections.abc import Callable, Sequence

from mplang import ir
from mplang.converting.draft import Definition, Unsupported, what_is
from mplang.converting.procedures import Procedure
from mplang.core.records import evolve
from mplang.ir.build import indices, literal, negation, over
from mplang.ir.domains import dummies_of, dummies_used, is_slice
from mplang.ir.flow import names_in, statements_in
from mplang.printers.layout import Group, Text, one_line
from mplang.printers.pyomo.base import targets_of
from mplang.printers.pyomo.components import Components
from mplang.printers.pyomo.layout import WIDTH, Bracket, Quoted, applied, enclosed

_MOST_NESTED = 3  # further loops of one domain become a comprehension


class Commands(Components):
    def over(self, domain: ir.Domain, body: Callable[[], list[str]], is_one_loop: bool = False) -> list[str]:
        """Nested `for` and `if` statements."""
        with self.nested():
            if len(domain.entries) > (1 if is_one_loop else _MOST_NESTED):
                members = self.list_of(domain)
                lines = self.code("for ", Group(targets_of(self.arguments(domain)), " in ", members), ":")
                self.depth += 1
                return [*lines, *body()]
            lines = []
            for target, text in self.clauses(domain):
                lines += self._for_line(target, text) if target else self.code("if ", text, ":")
                self.depth += 1
            return [*lines, *body()]

    def _for_line(self, target: Text, members: Text) -> list[str]:
        """A set whose name is too long for the line gets brackets, and a line of its own."""
        if isinstance(target, Bracket):
            lines = self.code("for ", Group(target, " in ", enclosed(members)), ":")
        else:
            lines = self.code(f"for {target} in ", members, ":")
        if any(len(line) > WIDTH for line in lines):
            return self.code("for ", Group(target, " in ", Bracket("(", [members], ")")), ":")
        return lines

    def suite(self, statements: Sequence[ir.Statement]) -> list[str]:
        return [line for statement in statements for line in self.dispatch(statement)] or self.code("pass")

    def _check(self, node: ir.Check) -> list[str]:
        def body() -> list[str]:
            dummies, message = [*map(self.locals.dummy, node.domain.dummies)], node.message
            error = [self.spelled(message)] if message else ['"a check of the data fails"', *dummies]
            if isinstance(node.condition, ir.Literal) and not node.condition.value:
                return self.code("raise ", applied("ValueError", *error))
            places = ", ".join(f"{{{dummy}=}}" for dummy in dummies)
            lines = self.code("assert ", self.text(node.condition), f', f"{places}"' if places else "")
            if len(lines) == 1 and len(lines[0]) <= WIDTH and not message:
                return lines
            lines = self.code("if ", self.text(negation(node.condition)), ":")
            with self.nested(1):
                return [*lines, *self.code("raise ", applied("ValueError", *error))]

        return self.over(node.domain, body)

    _validation = _check

    def _print(self, node: ir.Print) -> list[str]:
        if not node.file:
            return self.over(node.domain, lambda: self._printed(node.format, node.arguments))
        path, is_once = self.spelled(node.file), not (node.domain.entries or node.domain.condition)
        mode = ['"w"'] if is_once and not node.append else []
        emptied = [] if is_once or node.append else self.code("", applied("write", path, '""', '"w"'))

        def body() -> list[str]:
            return self.code("", applied("write", path, self.formatted(node.format, node.arguments)[0], *mode))

        return [*emptied, *self.over(node.domain, body)]

    def _printed(self, template: ir.Expr, values: Sequence[ir.Expr]) -> list[str]:
        text, end = getattr(template, "value", None), ['end=""']
        if isinstance(text, str) and text.endswith("\n") and text.replace("%%", "").count("%") <= len(values):
            template, end = literal(text[:-1], template), []
        shown = self.formatted(template, values)[0]
        if len(values) == 1 and getattr(template, "value", None) in ("%s", "%d"):
            shown = self.argument(str(getattr(template, "value", ""))[1], values[0], "round_half_up")
        return self.code("", applied("print", *([] if one_line(shown) == '""' else [shown]), *end))

    def _display(self, node: ir.Display) -> list[str]:
        if self.draft.source.displays_names:
            return self.over(node.domain, lambda: [line for item in node.items for line in self._shown(item)])

        def line() -> list[str]:
            items = [self._listed(item) for item in node.items]
            return self.code("", applied("print", *items, *(['sep=""'] if items[1:] else [])))

        return self.over(node.domain, line)

    def _listed(self, item: ir.Expr) -> Text:
        if isinstance(item, ir.Known) and item.name in self.draft.declared:
            return Group(self.component(item.name), ".extract_values()")
        return applied("list", self.text(item)) if self.draft.is_set(item) else self.text(item)

    def _shown(self, item: ir.Expr) -> list[str]:
        declared = self.draft.declared.get(getattr(item, "name", ""))
        if isinstance(item, ir.Known) and isinstance(declared, Definition):
            domain = self.draft.copied(declared.domain)
            member = ir.Reference(item.name, indices(domain.dummies, item), span=item.span)
            if not self.is_local(item.name) and domain.entries and not declared.formula:
                return self.code(f"{self.component(item.name)}.pprint()")  # some members may have no value
            return self.over(domain, lambda: self._shown(member))
        if isinstance(item, ir.Known):
            if not declared and item.name not in self.rows:
                raise Unsupported(f"the rows of {item.name} have other names now", item)
            return self.code(f"{self.component(item.name) if declared else self.rows[item.name][0]}.display()")
        if not isinstance(item, ir.Reference | ir.Suffix):
            return self.code("", applied("print", self._listed(item)))
        places = ",".join(["%s"] * len(item.subscripts))
        quantity = f".{item.quantity}" if isinstance(item, ir.Suffix) and item.quantity != "value" else ""
        label = f"{self.draft.spelling(item.name)}{f'[{places}]' if places else ''}{quantity} ="
        return self.code(
            "", applied("print", self.formatted(literal(label, item), item.subscripts)[0], self._listed(item))
        )

    def _write_table(self, node: ir.WriteTable) -> list[str]:
        if getattr(node.driver, "value", None) != "CSV" or len(node.arguments) != 1:
            raise self.draft.lacks(f"{what_is(node)} other than CSV files", node)
        header = Bracket("[", [Quoted(field.name) for field in node.fields], "]", packed=True)
        contents = [field.content for field in node.fields if field.content]
        records = self.comprehension(node.domain, lambda: Bracket("[", map(self.text, contents), "]"))
        return self.code(
            "", applied("write_csv", self.spelled(node.arguments[0]), header, Bracket("[", [records], "]"))
        )

    def _solve(self, node: ir.Solve) -> list[str]:
        self.is_solved = True
        return []

    def _loop(self, node: ir.Loop) -> list[str]:
        used = dummies_used(*node.body, node.domain.condition, *node.domain.entries)
        if not node.label:  # a loop of one round is how some languages say `if`
            entries = (e for e in node.domain.entries if not _has_one_round(e) or used & set(dummies_of(e)))
            node = evolve(node, domain=evolve(node.domain, entries=tuple(entries)))
        jumps = [inner for inner in statements_in(node) if isinstance(inner, ir.Jump)]
        if not node.domain.entries and all(jump.label != node.label for jump in jumps):
            return self.over(node.domain, lambda: self.suite(node.body))
        if not node.domain.entries:  # a block that can be left
            once = over([self.draft.dummy("once")], ir.Tuples(((literal(1, node),),), span=node.span))
            node = evolve(node, domain=evolve(node.domain, entries=once.entries))
        is_left = any(jump.label == node.label and jump.leaves for jump in jumps) or bool(_jumps_out_of(node))
        return self._repeated(node, lambda: self.over(node.domain, lambda: self.suite(node.body), is_left))

    def _while(self, node: ir.While) -> list[str]:
        def lines() -> list[str]:
            head = self.code("while ", self.text(node.condition), ":")
            with self.nested(1):
                return [*head, *self.suite(node.body)]

        return self._repeated(node, lines)

    def _repeated(self, node: ir.Loop | ir.While, spell: Callable[[], list[str]]) -> list[str]:
        """Python leaves one loop at a time, so a flag carries a jump past the loop that it stands in."""
        self.labels.append(node.label)
        try:
            lines = spell()
        finally:
            self.labels.pop()
        for flag, jump in {self._flag(jump): jump for jump in _jumps_out_of(node)}.items():
            is_there = self.labels[-1:] == [jump.label]
            lines = [*(self.code(f"{flag} = False") if is_there else []), *lines, *self.code(f"if {flag}:")]
            lines += self.code("    continue" if is_there and not jump.leaves else "    break")
        return lines

    def _flag(self, jump: ir.Jump) -> str:
        return self.locals.of(f"{'leave' if jump.leaves else 'repeat'}_loop{self.labels.index(jump.label) + 1}")

    def _jump(self, node: ir.Jump) -> list[str]:
        if self.labels[-1] == node.label:
            return self.code("break" if node.leaves else "continue")
        return [*self.code(f"{self._flag(node)} = True"), *self.code("break")]

    def _if(self, node: ir.If, word: str = "if") -> list[str]:
        if not node.then:
            node = evolve(node, condition=negation(node.condition), then=node.otherwise, otherwise=())
        lines = self.code(f"{word} ", self.text(node.condition), ":")
        with self.nested(1):
            lines += self.suite(node.then)
        match node.otherwise:
            case (ir.If() as inner,):
                return [*lines, *self._if(inner, "elif")]
            case ():
                return lines
        lines += self.code("else:")
        with self.nested(1):
            return [*lines, *self.suite(node.otherwise)]

    def _assign(self, node: ir.Assign) -> list[str]:
        target, value = one_line(self._member_of(node.target)), node.value
        if self.draft.is_set(value):
            return self.code(
                f"{target} = ", applied("list", self.text(value)) if self.is_pyomo_set(value) else self.text(value)
            )
        if isinstance(value, ir.Add) and len(value.terms) == 2 and one_line(self.text(value.terms[0])) == target:
            return self.code(f"{target} {'-' if value.subtracted[1] else '+'}= ", self.text(value.terms[1]))
        return self.code(f"{target} = ", self.text(value))

    def procedure(self, name: str, node: Procedure) -> list[str]:
        """A function without arguments, whose names are its own."""
        outer = dict(self.assigned)

        def body() -> list[str]:
            lines = []
            for own in node.names:
                self.assigned[own.name] = local = self.locals.of(own.name.rpartition("#")[0])
                if own.domain.entries:
                    default = own.default and self.text(own.default)
                    lines += self.code(
                        f"{local} = ", applied("defaultdict", Group("lambda: ", default)) if default else "{}"
                    )
                elif own.default and own.name not in _first_assigned(node.body):
                    lines += self.code(f"{local} = ", self.text(own.default))
            lines += self.suite(node.body)
            return [*lines, *(self.code(f"return {self.assigned[node.result]}") if node.result else [])]

        try:
            return self.function(name, ir.Domain(span=node.span), body)
        finally:
            self.assigned = outer

    def _unbounded(self, node: ir.Unbounded) -> None:
        raise self.draft.lacks("infinite sets", node)

    def _procedure(self, node: Procedure) -> None:
        raise self.draft.lacks("loops inside an expression", node)

    def _computed(self, kind: str, node: Definition, formula: ir.Expr, options: Sequence[Text]) -> list[str]:
        if not isinstance(formula, Procedure):
            return super()._computed(kind, node, formula, options)
        lines = self.procedure(name := self.locals.new(f"compute_{self.names.of(node.name)}"), formula)
        options = [
            *(
                [Group("default=", self.text(node.default))]
                if node.default and kind == "Param" and node.domain.entries
                else []
            ),
            *options,
        ]
        if node.name in names_in(node.domain):
            return [*lines, "", *self._from_dict(kind, node, f"{name}()", options)]
        return [*lines, "", *self.declared(kind, node, f"initialize={name}()", *options)]


def _jumps_out_of(loop: ir.Loop | ir.While) -> list[ir.Jump]:
    inside = list(statements_in(loop))
    labels = {inner.label for inner in inside if isinstance(inner, ir.Loop | ir.While)}
    return [inner for inner in inside if isinstance(inner, ir.Jump) and inner.label not in labels]


def _has_one_round(loop: ir.Entry) -> bool:
    match loop.set:
        case ir.Range(ir.Literal(first), ir.Literal(last)):
            return first == last and not is_slice(loop)
        case ir.Tuples(((ir.Literal(),),)):
            return not is_slice(loop)
    return False


def _first_assigned(body: Sequence[ir.Statement]) -> set[str]:
    """The names that get a value before anything reads one of a procedure's own."""
    names: set[str] = set()
    for statement in body:
        if not isinstance(statement, ir.Assign) or any("#own" in name for name in names_in(statement.value)):
            break
        names.add(statement.target.name)
    return names
