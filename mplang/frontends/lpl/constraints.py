"""Lowers variables, constraints and objectives. They are lowered for each solve, since its data can differ."""

from collections.abc import Iterator, Sequence

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.frontend import Request
from mplang.frontends.lowering import NUMBER, Typed
from mplang.frontends.lpl.assignments import Assignments, Steps
from mplang.frontends.lpl.domains import added, assigned, indices_of
from mplang.frontends.lpl.names import Entity, Model
from mplang.frontends.lpl.permutations import short_sequences, split_domain
from mplang.frontends.lpl.steps import Stage, mentions
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call, literal
from mplang.ir.domains import narrowed
from mplang.ir.walk import conjuncts, descendants

_TYPES = {"real": "continuous", "alldiff": "integer"}


class Problems(Assignments):
    def __init__(self, main: Model, request: Request) -> None:
        super().__init__(main, request)
        self._helpers: list[ir.VariableDeclaration] = []
        self._penalties: list[ir.Expr] | None = None

    def stage(self, objective: Entity | None, node: Syntax | None, given: dict[str, Syntax], span: Span) -> Stage:
        """Of a minimize, a maximize or a solve; or with no node, of a model that has none."""
        self._helpers, self._penalties = [], None if objective else []
        constraints = self._constraints(given.get("subject_to"))
        rows: list[ir.Constraint | ir.Objective] = list(map(self._constraint, constraints))
        results: Steps = []
        if objective and node:
            rows += self._objective(objective, node, given["definition"].parts[0])
        elif self._penalties:
            rows.append(ir.Objective("penalty", ir.Domain(span=span), False, added(span, *self._penalties), span=span))
        self._penalties = None
        used = {name for row in rows for name in mentions(row)}
        variables = [entity for model in self.scope.model.outwards() for entity in model.own("variable")]
        variables += [entity for name, entity in self.catalogue.variables.items() if name in used and "#" not in name]
        variables = list(dict.fromkeys(variables))
        declarations = list(map(self._variable, variables))
        rows += [row for entity in variables if entity.type == "alldiff" for row in self._distinct(entity)]
        declarations += self._helpers
        if node:
            self.levelled.update(variables)
            results = [step for entity in variables for step in self._solution_of(entity, span)]
        if objective:
            self.declare(objective)
            value = self.number(given["definition"].parts[0])
            results.append(ir.Assign(ir.Reference(objective.name, span=span), value, span=span))
        return Stage(tuple(declarations), tuple(rows), node is not None, tuple(results), span=span)

    def _constraints(self, listed: Syntax | None) -> list[Entity]:
        model = self.scope.model
        if not listed:
            own = next(filter(None, (each.own("constraint") for each in model.outwards())), [])
            return [*own, *(entity for friend in model.friends() for entity in friend.own("constraint"))]
        found: list[Entity] = []
        for name in listed.parts[0]:
            if other := model.find_model(name.text):
                found += other.own("constraint")
            elif (entity := model.entity(name)).kind == "constraint":
                found.append(entity)
            else:
                raise Fault("wrong-type", f"a model or a constraint is needed here, but {name.text} is neither", name)
        return list(dict.fromkeys(found))

    def _constraint(self, entity: Entity) -> ir.Constraint:
        given, body = entity.attributes, entity.attributes["definition"].parts[0]
        self.demanded.update(_demanded(body))
        with self.scope.within(entity.model, is_symbolic=True), self.indexed(entity.indices, entity.span) as made:
            if "if" in given:
                with self.scope.by_data():
                    made.domain = narrowed(made.domain, conjuncts(self.condition(given["if"].parts[0])))
            rule = self._rule(self.condition(body))
        if "frozen" in given:
            self.companion(entity, "frozen")
        return ir.Constraint(entity.name, made.domain, rule, description=entity.description, span=entity.span)

    def _rule(self, condition: ir.Expr) -> ir.Rule:
        """Plain rows wherever the logic allows them."""
        span, has_variables = condition.span, self.has_variables
        match condition:
            case ir.Connective("and", (ir.Call(sense, (low, form)), ir.Call(other, (same, high)))) if (
                sense == other in ("<=", ">=") and form is same and not (has_variables(low) or has_variables(high))
            ):
                return ir.Relation(sense, tuple(map(self._form, (low, form, high))), span=span)
            case ir.Call("<=" | ">=" | "=" as sense, operands):
                return ir.Relation(sense, tuple(map(self._form, operands)), span=span)
            case ir.Connective("and", operands):
                return ir.Together(tuple(map(self._rule, operands)), span=span)
            case ir.Reduce("forall", domain, body):
                return ir.ForEach(domain, self._rule(body), span=span)
            case ir.Choice(test, then, otherwise):
                is_free = isinstance(otherwise, ir.Literal) and otherwise.value
                return ir.When(test, self._rule(then), None if is_free else self._rule(otherwise), span=span)
            case ir.Connective("or", (test, other)) if not has_variables(test):
                return ir.When(call("not", test, span=span), self._rule(other), span=span)
        return ir.Holds(self._form(condition), span=span)

    def _form(self, node: ir.Expr) -> ir.Expr:
        for part in descendants(node):
            if isinstance(part, ir.Call | ir.Reduce) and self.is_extreme(part):
                message = (
                    "the min or max of variables can only be a side of a comparison, or be pushed by the objective"
                )
                raise Fault("not-linear", message, part.span, "minimize a max, or maximize a min")
        return node

    def _objective(self, entity: Entity, node: Syntax, written: Syntax) -> list[ir.Constraint | ir.Objective]:
        """A max that is minimized is a new variable, which is at least each of its operands; a min likewise."""
        maximize, once = node.parts[0].text.lower() == "maximize", ir.Domain(span=node)
        rows: list[ir.Constraint | ir.Objective] = []

        def pushed(form: ir.Expr, upwards: bool) -> ir.Expr:
            if isinstance(form, ir.Add):
                pairs = zip(form.terms, form.subtracted, strict=True)
                return evolve(form, terms=tuple(pushed(term, upwards != minus) for term, minus in pairs))
            if not (isinstance(form, ir.Call | ir.Reduce) and self.is_extreme(form)):
                return form
            if form.operator.startswith("min") != upwards:
                return form
            limit = self._helper(f"{entity.name}#limit{len(rows) + 1}", once, None, None)
            rule = self._rule(self.compared(">=" if upwards else "<=", form, limit, form.span))
            rows.append(ir.Constraint(f"{limit.name}#row", once, rule, span=form.span))
            return limit

        with self.scope.within(self.scope.model, self.scope.lists, is_symbolic=True):
            form = self._form(pushed(self.number(written), maximize))
        return [*rows, ir.Objective(entity.name, once, maximize, form, description=entity.description, span=node)]

    def _helper(self, name: str, domain: ir.Domain, lower: ir.Expr | None, upper: ir.Expr | None) -> ir.Reference:
        span = domain.span
        self.catalogue.variables[name] = Entity(name, "variable", span, self.scope.model)
        self._helpers.append(ir.VariableDeclaration(name, domain, "continuous", lower, upper, span=span))
        return ir.Reference(name, indices_of(domain), span=span)

    def _sl_call(self, arguments: Sequence[Syntax], node: Syntax) -> Typed:
        if self._penalties is None or not self.scope.is_symbolic or self._expanding or len(arguments) != 2:
            message = "Sl(bound, penalty) can only stand in a constraint that a plain `solve` solves"
            raise Fault("wrong-arguments", message, node)
        domains = [active.domain for active in self.scope.lists]
        domain = ir.Domain(tuple(entry for each in domains for entry in each.entries), span=node)
        domain = narrowed(domain, [test for each in domains for test in conjuncts(each.condition)])
        with self.scope.by_data():
            upper, penalty = map(self.number, arguments)
        slack = self._helper(f"slack#{len(self._helpers) + 1}", domain, literal(0, node), upper)
        self._penalties.append(ir.Reduce("sum", domain, call("multiply", penalty, slack, span=node), span=node))
        return Typed(slack, NUMBER)

    def _variable(self, entity: Entity) -> ir.VariableDeclaration:
        shape, given, span = self.shape(entity), entity.attributes, entity.span
        self.catalogue.variables[entity.name] = entity
        lower: ir.Expr | None = None if entity.type == "binary" else literal(0, span)
        upper: ir.Expr | None = None
        with self.scope.within(entity.model, [shape], is_symbolic=True), self.scope.by_data():
            if entity.type == "alldiff":
                least, upper = self._values(entity)
                lower = lower if entity.option else least
            elif "bounds" in given:
                lower, upper = self.bounds(given["bounds"])
            priority = self.number(given["priority"].parts[0]) if "priority" in given else None
        start = None
        if entity in self.started and "frozen" not in given:
            start = self.member(self.companion(entity, "level"), indices_of(shape.domain), span).expr
        for what in ("frozen", "level") if "frozen" in given else ():
            self.companion(entity, what)
        kind = _TYPES.get(entity.type, entity.type)
        attributes = {"priority": priority, "start": start, "description": entity.description}
        return ir.VariableDeclaration(entity.name, shape.domain, kind, lower, upper, **attributes, span=span)  # type: ignore[arg-type]

    def _values(self, entity: Entity) -> list[ir.Expr]:
        """The least and the greatest value of an alldiff variable."""
        shape, span = self.shape(entity), entity.span
        if "bounds" in entity.attributes:
            with self.scope.within(entity.model, [shape], is_symbolic=True):
                return self.bounds(entity.attributes["bounds"])
        one, (_, places) = literal(1, span), split_domain(shape)
        return [one, self.apart(ir.Reduce("sum", places, one, span=span), places)]

    def _distinct(self, entity: Entity) -> list[ir.Constraint]:
        shape, span = self.shape(entity), entity.span
        least, most = self._values(entity)
        self.catalogue.sequences[entity] = shape, least, most
        if not entity.option:
            sequences, places = split_domain(shape)
            with self.scope.within(entity.model, is_symbolic=True):
                member = self.member(entity, indices_of(shape.domain), span).expr
                rule = self._rule(self.all_different([(places, member)], span))
            return [ir.Constraint(f"{entity.name}#distinct", sequences, rule, span=span)]
        if entity.option == "partition" and len(shape.indices) != 2:
            note = "the first index has the parts, and the second the places in a part"
            raise Fault("bad-attribute", "a partition needs two indices", entity.indices, note)
        if shape.domain.condition or (shape.tuples and len(shape.indices) > 1):
            message = f"with '{entity.option}', an alldiff variable can only run over whole sets"
            raise Fault("not-supported", message, entity.indices)
        if any(map(self.catalogue.has_free_dummies, (least, most))):
            message = f"with '{entity.option}', all members need the same bounds"
            raise Fault("not-supported", message, entity.attributes["bounds"])
        if not (isinstance(least, ir.Literal) and least.value == 1):
            message = f"with '{entity.option}', the lower bound must be written as 1, since 0 marks an empty place"
            raise Fault("not-supported", message, entity.attributes["bounds"])
        members = ir.Range(least, most, least, "integer", span=span)
        values = ir.Entry((ir.Dummy(self.scope.unique("v"), span=span),), members, span=span)
        binaries, rows = short_sequences(entity.name, shape, values, entity.option == "partition")
        self.catalogue.variables[binaries.name] = Entity(binaries.name, "variable", span, entity.model, "binary")
        self._helpers.append(binaries)
        return rows

    def _solution_of(self, entity: Entity, span: Span) -> Steps:
        """A member that is in no row is as near to zero as its bounds allow."""
        domain = self.shape(entity).domain
        subscripts = indices_of(domain)
        value, lower, upper = (
            ir.Suffix(entity.name, subscripts, what, span=span) for what in ("value", "lower", "upper")
        )
        level = call("max", lower, call("min", upper, value, span=span), span=span)
        return assigned(self.companion(entity, "level").name, domain, subscripts, level, span)


def _demanded(node: Syntax) -> Iterator[Syntax]:
    """The parts of a constraint that must hold themselves, if they are reached."""
    yield node
    word = node.parts[0].text.lower() if node.kind in ("call", "over") else ""
    parts: Sequence[Syntax] = ()
    if node.kind in ("and", "brackets"):
        parts = node.parts if node.kind == "and" else node.parts[0]
    elif node.kind == "over" and word in ("and", "forall"):
        parts = node.parts[2:]
    elif word == "if" and node.kind == "call" and (arguments := node.parts[1]):
        parts = [*arguments[1::2], *arguments[len(arguments) // 2 * 2 :]]
    for part in parts:
        yield from _demanded(part)
