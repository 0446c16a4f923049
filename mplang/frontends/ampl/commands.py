"""Lowers the commands of a script, in the order of its text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.limits import exhaustion_at
from mplang.core.records import evolve, mutable_record, record
from mplang.core.source import Span
from mplang.core.symbols import Symbols
from mplang.frontends.ampl import declarations, lexer, problems
from mplang.frontends.ampl.data import DataReader
from mplang.frontends.ampl.options import lower_options
from mplang.frontends.ampl.reports import Reports
from mplang.frontends.ampl.scope import Let, Scope, let, unsupported
from mplang.frontends.ampl.stages import Stage
from mplang.frontends.mathprog.expressions import for_membership
from mplang.frontends.syntax import Syntax, Token
from mplang.ir.build import call, literal, own_member

WHOLE_SCRIPT = "#script"  # the label that `quit` leaves
Lowered = Iterable[ir.Statement]


@record
class Reset(ir.Statement):
    """The end of one model, and the start of another."""


@record
class Update(ir.Statement):
    """From here on, data may be given again for a name."""

    name: str


@mutable_record
class _Loop:
    name: str | None
    label: str
    round_label: str | None  # of its body, where a test follows that
    is_named: bool = False  # by a jump


class Commands:
    """The method `_kind` lowers syntax of that kind."""

    def __init__(self, scope: Scope, symbols: Symbols) -> None:
        self._scope, self._declarations = scope, declarations.Declarations(scope)
        self._expressions = self._declarations.expressions
        self._reports, self._reader = Reports(scope, self._expressions), DataReader(scope, symbols)
        self._loops: list[_Loop] = []
        self._depth = 0

    def lower(self, node: Syntax) -> list[ir.Statement]:
        if node.kind in declarations.KINDS:
            if node.kind != "check":
                self._require_outermost("a declaration", node)
            return self._declarations.declare(node)
        lower: Callable[[Syntax], Lowered] = getattr(self, f"_{node.kind}")
        with exhaustion_at(node), self._scope.nested(), self._scope.with_values():
            return list(lower(node))

    def _require_outermost(self, what: str, span: Span) -> None:
        if self._depth:
            raise unsupported(f"{what} inside a loop or a branch", span)

    def _body(self, node: Syntax) -> tuple[ir.Statement, ...]:
        self._depth += 1
        body = tuple(self.lower(node))
        self._depth -= 1
        return body

    def _block(self, node: Syntax) -> Lowered:
        return [statement for inner in inner_statements(node) for statement in self.lower(inner)]

    _file = _block

    def _nothing(self, node: Syntax) -> Lowered:
        return []

    def _data(self, node: Syntax) -> Lowered:
        return self._reader.section(node)

    def _check_now(self, node: Syntax) -> Lowered:
        return [Stage(False, span=node)]

    def _target(self, node: Syntax, *kinds: str, may_be_whole: bool = True) -> ir.Reference:
        name = node.parts[0]
        if name.text in self._scope.dummies or self._scope.find(name).kind not in kinds or node.parts[2]:
            article = "an" if kinds[0] == "objective" else "a"
            raise Fault("wrong-type", f"{article} {' or '.join(kinds)} is needed here", node)
        if name.text in self._scope.definitions and may_be_whole:
            raise Fault("wrong-type", f"{name.text} is defined by a formula, so it cannot be changed", node)
        return self._expressions.member(node, may_be_whole)

    def _solve(self, node: Syntax) -> Lowered:
        scope, problem = self._scope, node.parts[0] and self._problem_named(node.parts[0])
        scope.has_solved = True
        yield from problems.switch_to(problem, scope) if problem and scope.names_problems else ()
        yield Stage(span=node)
        if scope.names_problems:
            yield let(
                scope.state("problem#result", [problems.current_problem(scope, node)], "?", node),
                scope.state("solve#result", (), "?", node),
            )

    def _problem_named(self, node: Syntax) -> ir.Reference:
        if node.text == problems.INITIAL:
            return ir.Reference(node.text, span=node)
        return self._target(node, "problem", may_be_whole=False)

    def _let(self, node: Syntax) -> Lowered:
        scope, (written, target, value) = self._scope, node.parts
        domain, (token, _, suffix) = self._expressions.domain(written, node), target.parts
        declared, member = scope.find(token), self._expressions.member(target)
        if declared.is_computed or token.text in scope.definitions:
            raise Fault("needs-no-data", f"{token.text} cannot be assigned: it is computed at {declared.span}", token)
        text = suffix and suffix.text
        if declared.kind == "variable" and text in (None, "val", "init"):
            scope.started.add(member.name)
            member = scope.level(member)
        elif declared.kind == "constraint" and text in (None, "dual", "dinit"):
            member = scope.attribute(member, "dual")
        elif suffix and declared.kind not in ("set", "parameter"):
            member = self._declarations.assigned_suffix(member, text)
        elif suffix or declared.kind not in ("set", "parameter"):
            raise Fault("wrong-type", f"{target.text} cannot be assigned", target)
        if declared.kind == "set":
            declared.arity = declared.arity or 1
            return [
                Let(domain, member, for_membership(self._expressions.set_of_arity(value, declared.arity)), span=node)
            ]
        return [Let(domain, member, self._expressions.plain(value), span=node)]

    def _fix(self, node: Syntax) -> Lowered:
        word, written, target, value, _ = node.parts
        domain, member = self._expressions.domain(written, node), self._target(target, "variable")
        first, domain = problems.taken_once(domain, self._scope)
        yield from (*first, *problems.leave_out(domain, member, word.text == "fix", self._scope))
        if value:  # last, since the domain may depend on the values
            yield let(self._scope.level(self._expressions.member(target)), self._expressions.plain(value), domain)

    def _drop(self, node: Syntax) -> Lowered:
        word, written, target, _ = node.parts
        domain, member = self._expressions.domain(written, node), self._target(target, "constraint", "objective")
        return problems.leave_out(domain, member, word.text == "drop", self._scope)

    def _choose_objective(self, node: Syntax) -> Lowered:
        scope, always = self._scope, ir.Domain(span=node)
        chosen = self._target(node.parts[0], "objective", may_be_whole=False)
        for name in [name for name, declared in scope.declared.items() if declared.kind == "objective"]:
            yield from problems.leave_out(always, ir.Reference(name, span=node), True, scope)
        yield from problems.leave_out(always, chosen, False, scope)

    def _problem(self, node: Syntax) -> Lowered:
        if not (target := node.parts[0]):
            current = problems.current_problem(self._scope, node)
            return [ir.Print(ir.Domain(span=node), literal("problem %s;\n", node), (current,), span=node)]
        if target.text.isidentifier() and target.text not in (problems.INITIAL, *self._scope.declared):
            return self._new_problem(Syntax("new_problem", [target.parts[0], None, ()], *node.place))
        return problems.switch_to(self._problem_named(target), self._scope)

    def _new_problem(self, node: Syntax) -> Lowered:
        name, written, members = node.parts
        self._require_outermost("the declaration of a problem", node)
        problem = self._declarations.problem(node, Syntax("head", [name, None, written], *node.place))
        return problems.new_problem(problem, list(self._members(members, ir.Domain(span=node))), self._scope)

    def _members(self, nodes: Sequence[Syntax], outer: ir.Domain) -> Iterator[tuple[ir.Domain, ir.Reference]]:
        for node in nodes:
            with self._scope.nested():
                domain = problems.joined_domains(outer, self._expressions.domain(node.parts[0], node))
                if node.kind == "members":
                    yield from self._members(node.parts[1], domain)
                elif node.parts[1].parts[0].text not in self._scope.definitions:
                    if domain.condition and not node.parts[1].parts[1]:
                        raise unsupported("a condition on a whole name in a problem", node)
                    yield domain, (member := self._target(node.parts[1], "variable", "constraint", "objective"))
                    if (values := f"{member.name}.in") in self._scope.declarations:
                        yield domain, evolve(member, name=values)

    def _report(self, node: Syntax) -> Lowered:
        try:
            return self._reports.lower(node)
        except Fault as fault:
            if fault.kind != "unsupported":
                raise
            fault.message += ", so this statement prints nothing"
            self._scope.warn(fault)
            return []

    _indexed_report = _printf = _report

    def _if(self, node: Syntax) -> Lowered:
        return [ir.If(self._expressions.condition(node.parts[0]), *map(self._body, node.parts[1:]), span=node)]

    @contextmanager
    def _inside(self, name: Token | None, has_last_test: bool = False) -> Iterator[_Loop]:
        labels = self._scope.new_name("loop"), self._scope.new_name("round") if has_last_test else None
        self._loops.append(loop := _Loop(name.text if name else None, *labels))
        yield loop
        self._loops.pop()

    def _for(self, node: Syntax) -> Lowered:
        name, written, body = node.parts
        domain = self._expressions.domain(written, node)
        with self._inside(name) as loop:
            statements = self._body(body)
        return [ir.Loop(domain, statements, loop.label if loop.is_named else None, span=node)]

    def _repeat(self, node: Syntax) -> Lowered:
        name, first, block, *last = node.parts

        def goes_on(test: Syntax) -> ir.Expr:
            condition = self._expressions.condition(test.parts[0])
            return condition if test.kind == "while" else call("not", condition)

        condition = goes_on(first) if first else literal(True, node)
        with self._inside(name, bool(last)) as loop:
            body = self._body(block)
        for test in last:
            body = (ir.Loop(ir.Domain(span=node), body, loop.round_label, span=node),) if loop.is_named else body
            body += (ir.If(call("not", goes_on(test)), (ir.Jump(loop.label, True, span=test),), span=test),)
        return [ir.While(condition, body, loop.label, span=node)]

    def _jump(self, node: Syntax) -> Lowered:
        word, name = node.parts
        loop = next((loop for loop in reversed(self._loops) if not name or loop.name == name.text), None)
        if not loop and name and name.text in ("all", "commands"):
            raise unsupported(f"`break {name.text}`", node)
        if not loop:
            raise Fault("syntax", f"this is not inside a loop{f' named {name.text}' if name else ''}", node)
        loop.is_named = True
        if word.text == "continue" and loop.round_label:
            return [ir.Jump(loop.round_label, True, span=node)]
        return [ir.Jump(loop.label, word.text == "break", span=node)]

    def _command(self, node: Syntax) -> Lowered:
        scope, (command, words) = self._scope, node.parts
        name, texts = command.text, [word.text for word in words]
        if name in lexer.NEVER_RUN:
            what = "an imported function" if name in ("function", "call") else f"the command {name}"
            raise Fault("not-allowed", f"{what} is never run: a model cannot reach the system", command)
        if name in ("read", "write") and node.text.split()[1:2] == ["table"]:
            raise unsupported(f"the command {name} table", command)
        if name in lexer.MISSING:
            raise unsupported(f"the command {name}", command)
        if name in lexer.REPORTS:
            scope.warn(unsupported(f"the command {name}", command, "it is skipped"))
        elif name == "suffix":
            return  # any suffix may be assigned
        elif name in ("option", "options"):
            yield from lower_options(words, scope, self._expressions.plain)
        elif name == "close":
            yield from self._reports.closing(words, node)
        elif name in ("quit", "exit"):
            if texts not in ([], ["0"]):
                message = literal(f"the script stops here, with the status {' '.join(texts)}", node)
                yield ir.Check(ir.Domain(span=node), literal(False, node), message, span=node)
            if self._depth:  # or else the lexer has stopped here
                yield ir.Jump(WHOLE_SCRIPT, True, span=node)
        elif texts[:1] == ["data"]:
            yield from self._data_again([word for word in words[1:] if word.text != ","], name == "reset", node)
        elif name == "reset" and texts in (["options"], ["option"]):
            yield from (let(problems.option(each, scope, node), value) for each, value in problems.OPTIONS.items())
        elif name == "reset" and not texts:
            self._require_outermost("`reset`", node)
            yield from self._reports.closing([], node)
            yield Reset(span=node)
        else:
            raise unsupported(f"`{' '.join([name, *texts[:1]])}`", node)

    def _data_again(self, words: Sequence[Span], forgets: bool, span: Span) -> Lowered:
        scope = self._scope
        for word in words:
            scope.find(word)
        for name in [word.text for word in words] or list(scope.declarations):
            declaration = scope.declarations[name]
            if isinstance(declaration, ir.VariableDeclaration):
                name = scope.level(own_member(declaration)).name
            elif not isinstance(declaration, ir.SetDeclaration | ir.ParameterDeclaration):
                continue
            yield ir.Forget(name, keeps_given=False, span=span) if forgets else Update(name, span=span)


def inner_statements(node: Syntax) -> Sequence[Syntax]:
    """Of a block or a file."""
    statements: Sequence[Syntax] = node.parts[1] if node.kind == "file" else node.parts[0]
    return statements
