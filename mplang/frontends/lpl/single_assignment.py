"""Makes a program as declarative as its source allows.

A name that is written once, by a statement of its own and before anything reads it, becomes a declaration with
that formula or data. All others are declared with their defaults and assigned to. A relation that changes is a
table of flags until its last change, and a delayed definition that reads what changes is copied to each use.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.core.symbols import is_string
from mplang.frontends.frontend import Request
from mplang.frontends.lpl.data import Tables
from mplang.frontends.lpl.domains import guarded, indices_of
from mplang.frontends.lpl.steps import Catalogue, Data, Named, mentions, writers, writes
from mplang.ir.build import call, literal
from mplang.ir.domains import narrowed
from mplang.ir.flow import draws
from mplang.ir.scopes import at_values, fingerprint
from mplang.ir.walk import conjuncts, descendants, rewritten

_PROBLEM = ir.VariableDeclaration, ir.Constraint, ir.Objective, ir.Solve
_Named = ir.SetDeclaration | ir.ParameterDeclaration


class SingleAssignment:
    def __init__(self, steps: Sequence[ir.Statement], catalogue: Catalogue, request: Request) -> None:
        self._catalogue, self._supplied = catalogue, request.supplied
        self.tables = Tables(catalogue, request.symbols, request.supplied)
        self.statements: list[ir.Statement] = []
        self._remaining = Counter(name for step in steps for name in writers(step))
        self._is_constant: dict[str, bool] = {}  # of each name that is declared by now: whether it changes no more
        self._inlined: dict[str, _Named] = {}
        self._flags: dict[str, str] = {}
        self._begun: set[str] = set()
        start = next((step for step in steps if isinstance(step, _PROBLEM)), None)
        for step in steps:
            if step is start:
                self._declare_the_ready()
            self._step(step)
        self._declare_the_ready()

    def _declare_the_ready(self) -> None:
        """Even those that nothing uses, since a caller can ask for them."""
        catalogue = self._catalogue
        for name, entity in catalogue.entities.items():
            if "#" not in name and entity.kind != "objective":
                names = catalogue.closure({name})
                self._require([] if any(self._remaining[other] or "#" in other for other in names) else [name])

    def _step(self, step: ir.Statement) -> None:
        if isinstance(step, Data):
            self._require(self._catalogue.needs([step.name]) | mentions(step))
            if self._can_settle(step.name) and (block := self.tables.block(step)):
                self.tables.blocks[step.name] = block
                self._settle(step.name, None, step.span)
                return
            parts = self._unpacked(step)
            for part in parts:
                self._step(part)
            return
        if (found := self._formula(step)) and self._settle_formula(*found, step.span):
            return
        step = rewritten(step, lambda part: self._unpacked(part) if isinstance(part, Data) else part, ir.Statement)
        self._require(mentions(step) | writes(step))
        self.statements.append(self._final(step))
        self._remaining.subtract(writers(step))
        for name in dict.fromkeys(writers(step)):
            if name in self._flags:
                self._close(name)
            elif not self._remaining[name]:
                self._is_constant[name] = True

    def _unpacked(self, step: Data) -> list[ir.Statement]:
        parts = self.tables.statements(step)
        self._remaining[step.name] += sum(len(writers(part)) for part in parts) - 1
        while self.tables.hidden:
            declaration = self.tables.hidden.pop(0)
            self._require(mentions(declaration))
            self.statements.append(self._final(declaration))
            self._is_constant[declaration.name] = True
        return parts

    def _can_settle(self, name: str) -> bool:
        is_fresh = self._remaining[name] == 1 and name not in self._is_constant
        return is_fresh and all(self._is_constant[other] for other in self._catalogue.needs([name]))

    def _formula(self, step: ir.Statement) -> tuple[str, ir.Expr] | None:
        """The name and the formula that a statement amounts to, if it does."""
        match step:
            case ir.Assign(ir.Reference(name, ()), value):
                return name, value
            case ir.Loop(domain, (ir.Assign(ir.Reference(name, subscripts), value),)):
                dummies = [part.name for part in subscripts if isinstance(part, ir.Index)]
                if sorted(dummies) != sorted(domain.dummies) or len(dummies) != len(subscripts):
                    return None
            case _:
                return None
        shape, declared = self._catalogue.shapes[name], self._catalogue.declarations[name]
        own = indices_of(shape.domain)
        tests = [
            ir.Member(tuple(map(ir.value_of, entry.pattern)), entry.set, span=entry.span) for entry in domain.entries
        ]
        known = [*shape.tests, *(ir.Member((index.value,), index.members, span=index.span) for index in shape.indices)]
        proved = set(map(fingerprint, known))
        asked = (at_values(test, dummies, own) for test in (*tests, *conjuncts(domain.condition)))
        others, value = [test for test in asked if fingerprint(test) not in proved], at_values(value, dummies, own)
        if isinstance(declared, ir.SetDeclaration):
            chosen = [test for test in conjuncts(value) if not (isinstance(test, ir.Literal) and test.value)]
            return name, ir.SetOf(narrowed(shape.domain, [*others, *chosen]), own, span=step.span)
        assert declared.default
        return name, guarded(others, value, declared.default)

    def _settle_formula(self, name: str, formula: ir.Expr, span: Span) -> bool:
        if self._remaining[name] != 1 or any(isinstance(part, ir.Suffix | ir.Solved) for part in descendants(formula)):
            return False
        self._require(self._catalogue.needs([name]) | mentions(formula))
        if not self._can_settle(name):
            return False
        self._settle(name, formula, span)
        return True

    def _settle(self, name: str, formula: ir.Expr | None, span: Span) -> None:
        declared = self._catalogue.declarations[name]
        self._remaining[name], self._is_constant[name] = 0, True
        if formula is None:
            self.statements.append(self._final(declared))
            if isinstance(declared, ir.ParameterDeclaration) and declared.restrictions:
                self.statements.append(ir.Fill(name, (), span=span))  # which checks the data
            return
        default = declared.default if name in self._supplied else None
        declared = evolve(declared, formula=formula, default=default, span=span)
        made = self._final(evolve(declared, within=()) if isinstance(declared, ir.SetDeclaration) else declared)
        self.statements.append(made)
        if not self._is_steady(formula) or (isinstance(made, ir.ParameterDeclaration) and made.restrictions):
            self.statements.append(ir.Complete(name, span=span))
        if self._is_steady(formula) or isinstance(formula, ir.Range):
            self.tables.formulas[name] = made.formula

    def _is_steady(self, node: ir.Node, but: str = "") -> bool:
        """Whether it has the same value whenever it is worked out."""
        if draws(node) or any(isinstance(part, ir.Solved) for part in descendants(node)):
            return False
        return all(self._is_constant[name] for name in mentions(node) - {but})

    def _require(self, names: Collection[str]) -> None:
        """Declare the names that are not declared yet."""
        for name in [name for name in self._catalogue.declarations if name in names and name not in self._is_constant]:
            if name in self._is_constant:
                continue
            declared = self._catalogue.declarations[name]
            if name in self._begun:
                raise Fault(
                    "cyclic-definition", f"{name} is defined in terms of itself, through another name", declared.span
                )
            self._begun.add(name)
            self._require(mentions(declared) - {name})
            is_steady = self._is_steady(declared, but=name)
            self._is_constant[name] = is_steady and not self._remaining[name]
            if declared.formula and not is_steady:
                if name in mentions(declared):
                    raise Fault(
                        "not-supported", f"{name} is defined by itself and by values that change", declared.span
                    )
                self._inlined[name] = declared
            elif self._is_constant[name]:
                self._declare_constant(declared)
            else:
                self._declare_changing(declared)

    def _declare_constant(self, declared: _Named) -> None:
        if isinstance(declared, ir.SetDeclaration) and declared.within:
            declared = evolve(declared, default=ir.Tuples((), span=declared.span))
        self.statements.append(made := self._final(declared))
        if made.formula and declared.name not in mentions(declared):
            self.tables.formulas[declared.name] = made.formula

    def _declare_changing(self, declared: _Named) -> None:
        name, span, domain = declared.name, declared.span, self._product(declared.name)
        if not all(self._is_constant[other] for other in mentions(domain)):
            domain = evolve(domain, entries=tuple(evolve(e, set=ir.Unbounded(span=e.span)) for e in domain.entries))
        if isinstance(declared, ir.ParameterDeclaration):
            declared = evolve(declared, domain=domain)
        elif domain.entries:
            self._flags[name] = f"{name}#flags"
            declared = ir.ParameterDeclaration(self._flags[name], domain, True, default=literal(0, span), span=span)
        else:
            declared = evolve(declared, default=ir.Tuples((), span=span))
        self.statements.append(self._final(declared))

    def _product(self, name: str) -> ir.Domain:
        shape = self._catalogue.shapes[name]
        pairs = zip(shape.domain.dummies, shape.indices, strict=True)
        entries = (ir.Entry((ir.Dummy(dummy, span=i.span),), i.members, span=i.span) for dummy, i in pairs)
        return ir.Domain(tuple(entries), span=shape.domain.span)

    def _flagged(self, name: str, span: Span) -> ir.Expr:
        domain = self._product(name)
        test = call("<>", ir.Reference(self._flags[name], indices_of(domain), span=span), 0, span=span)
        return ir.SetOf(narrowed(domain, [test]), indices_of(domain), span=span)

    def _close(self, name: str) -> None:
        declared = self._catalogue.declarations[name]
        assert isinstance(declared, ir.SetDeclaration)
        if not self._remaining[name] and self._is_steady(self._product(name)):
            self.statements.append(evolve(declared, formula=self._flagged(name, declared.span), within=()))
            self._is_constant[name] = True
            del self._flags[name]

    def _final(self, node: Any) -> Any:
        """With the definitions that change put in, flags for relations, and no positions where elements will do."""
        node = rewritten(node, self._inline) if self._inlined else node
        return rewritten(rewritten(node, self._flag_members) if self._flags else node, self._simplify)

    def _inline(self, node: ir.Node) -> ir.Node:
        if not (isinstance(node, ir.Reference) and (declared := self._inlined.get(node.name))):
            return node
        assert declared.formula
        return rewritten(at_values(declared.formula, declared.domain.dummies, node.subscripts), self._inline)

    def _flag_members(self, node: ir.Node) -> ir.Node:
        span = node.span
        match node:
            case ir.Member(components, ir.Reference(name)) if name in self._flags:
                return call("<>", ir.Reference(self._flags[name], components, span=span), 0, span=span)
            case ir.Assign(ir.Reference(name, subscripts), value) if name in self._flags:
                flag = ir.Choice(value, literal(1, span), literal(0, span), span=span)
                flag = literal(int(value.value), span) if isinstance(value, ir.Literal) else flag  # type: ignore[assignment]
                return ir.Assign(ir.Reference(self._flags[name], subscripts, span=node.target.span), flag, span=span)
        return node

    def _simplify(self, node: ir.Node) -> ir.Node:
        match node:
            case ir.Reference(name) if name in self._flags:
                return self._flagged(name, node.span)
            case ir.Position(members, (element,)) | ir.Ordinal(members, element) if self.tables.counts(members):
                return element
            case Named(text, members):
                columns = self.tables.members(members)
                has_only_names = columns is not None and is_string(columns[0]).all()
                return text if has_only_names else call("as_member", text, span=node.span)
        return node
