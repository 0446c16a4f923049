"""Lowers declarations. Sets and parameters become statements; the others wait in the scope for a solve."""

from collections.abc import Mapping, Sequence

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.frontends.ampl.columns import membership
from mplang.frontends.ampl.logic import DEMAND, Expressions
from mplang.frontends.ampl.ordered_sets import in_order_of
from mplang.frontends.ampl.problems import joined_domains, take_in
from mplang.frontends.ampl.scope import Coefficient, Scope, ToCome, let, unsupported
from mplang.frontends.lowering import FORM, NUMBER, SET, Typed
from mplang.frontends.mathprog import statements
from mplang.frontends.mathprog.expressions import PLAIN
from mplang.frontends.syntax import Syntax
from mplang.ir.build import call, indices, literal, negated, number_in, over, own_member, times, tuples_of
from mplang.ir.scopes import is_same
from mplang.ir.walk import alike, children, conjuncts, descendants

KINDS = "set parameter variable constraint complementarity node objective check".split()
_CHANGE_THE_PROBLEM = "sosno ref sos sosref objpriority objweight objabstol objreltol lbpen ubpen rhspen".split()
_WORKED_OUT = "lb ub lb0 ub0 body slack lslack uslack rc lrc urc ldual udual val astatus status result".split()
_MOST_EXPANSIONS = 1000


class Declarations(statements.Statements):
    _scope: Scope
    _expressions: Expressions

    def __init__(self, scope: Scope) -> None:
        super().__init__(scope, scope.warn)
        self.expressions = self._expressions = Expressions(scope)
        self._more: list[ir.Statement] = []
        self._expansions: dict[str, int] = {}  # of each defined variable: how many formulas one use of it brings in

    def declare(self, node: Syntax) -> list[ir.Statement]:
        scope, self._more = self._scope, []
        with scope.with_values(node.kind == "check" or (scope.has_solved and node.kind in ("set", "parameter"))):
            statement = self.lower(node)
        for each in [statement, *self._more]:
            if isinstance(each, ir.Declaration):
                scope.declarations[each.name] = each
            if isinstance(each, ir.VariableDeclaration | ir.Constraint | ir.Objective):
                self._more += take_in(each.name, scope, node)
        return [statement, *self._more]

    def _check_inclusions(self, options: Sequence[Syntax], usual: str) -> None:
        """AMPL takes `in` and `within` for each other."""

    def _set(self, node: Syntax) -> ir.Statement:
        head, options = node.parts
        orders = [option for option in options if option.kind.endswith("order")]
        if orders:
            self._scope.orders[head.parts[0].text] = orders[0].parts[0].text
        others = sorted((o for o in options if o not in orders), key=lambda o: o.kind not in ("dimen", "within"))
        self._expressions.empty_arity = self._stated_arity(head, others[:1])
        declaration = super()._set(Syntax("set", [head, others], *node.place))
        assert isinstance(declaration, ir.SetDeclaration)
        self._expressions.empty_arity = 1
        if orders and (declaration.arity > 1 or orders[1:]):
            raise Fault("wrong-dimension", "only a set of single values can have an order, and only one", orders[-1])
        if not orders or len(orders[0].parts) < 2:
            return declaration
        model = self._expressions.set_of_arity(orders[0].parts[1], 1)
        is_endless = any(isinstance(part, ir.Unbounded) for part in descendants(model))
        members = in_order_of(
            None if is_endless else model, own_member(declaration), orders[0].kind != "order", self._scope
        )
        name = f"{declaration.name}#ordered"
        self._scope.hidden[name] = ir.SetDeclaration(name, declaration.domain, 1, members, span=node)
        return evolve(declaration, within=(*declaration.within, model))

    def _stated_arity(self, head: Syntax, options: Sequence[Syntax]) -> int:
        for option in options:
            if option.kind == "dimen":
                return int(min(float(option.parts[0].text.lower().replace("d", "e")), 99))
            if option.kind == "within":
                with self._scope.nested():
                    self._expressions.domain(head.parts[2], head)
                    return self._expressions.typed(option.parts[1], SET).arity
        return 1

    def _parameter(self, node: Syntax) -> ir.Statement:
        options = [
            Syntax("formula", option.parts[1:], *option.place)
            if option.kind == "bound" and option.parts[0].text == "="
            else option
            for option in node.parts[1]
        ]
        return super()._parameter(Syntax("parameter", [node.parts[0], options], *node.place))

    def _variable(self, node: Syntax) -> ir.Statement:
        options = node.parts[1]
        if definition := next((o for o in options if o.kind == "bound" and o.parts[0].type == "="), None):
            return self._defined_variable(node, definition)
        if symbolic := next((o for o in options if o.kind == "type" and o.parts[0].text == "symbolic"), None):
            raise unsupported("a symbolic variable", symbolic)
        distinct = {each.parts[0].text if each.kind == "type" else each: each for each in options}
        variable = super()._variable(Syntax("variable", [node.parts[0], list(distinct.values())], *node.place))
        assert isinstance(variable, ir.VariableDeclaration)
        self._scope.declarations[variable.name] = variable
        for option in options:
            if option.kind == "start":
                with self._scope.with_values():
                    variable = evolve(variable, start=self._expressions.plain(option.parts[0]))
            elif option.kind == "values":
                variable = self._restricted(variable, self._expressions.set_of_arity(option.parts[1], 1))
            elif option.kind == "coefficient":
                self._coefficient(variable, option)
        self._suffixes(variable, options)
        return variable

    def _defined_variable(self, node: Syntax, definition: Syntax) -> ir.Statement:
        if others := [option for option in node.parts[1] if option is not definition]:
            raise Fault("syntax", "a variable that is defined by = takes no other attribute", others[0])
        name, domain, alias, _ = self._declare("variable", node.parts[0])
        self._scope.declarations[name] = ir.Declaration(name, domain, description=alias, span=node)
        self._scope.definitions[name] = Typed(literal(0, node), FORM)  # it may refer to itself
        form, kind, *_ = self._expressions.operand(definition.parts[1])
        self._scope.definitions[name] = Typed(form, FORM if kind == FORM else NUMBER)
        self._expansions[name] = 1 + _uses(self._expansions, form)
        if kind == FORM and (_uses({name: 1}, form) > 1 or self._expansions[name] > _MOST_EXPANSIONS):
            self._expansions[name] = 1
            form = self._as_column(name, domain, form, node)
        elif (inside := membership(domain)) and not self._checks_subscripts(form, domain):
            outside = ir.Fail("outside-domain", f"a member of {name} is used that is outside its domain", span=node)
            form = ir.Choice(inside, form, outside, span=form.span)
        return ir.FunctionDeclaration(name, domain.dummies, form, span=node)

    def _as_column(self, name: str, domain: ir.Domain, form: ir.Expr, node: Syntax) -> ir.Expr:
        """Put in its place, a formula that uses itself or the one before it twice would double its terms each time."""
        column = ir.VariableDeclaration(f"{name}.val", domain, span=node)
        equation = ir.Relation("=", (own_member(column), form), span=node)
        for each in column, ir.Constraint(f"{name}.def", domain, equation, span=node):
            self._scope.declarations[each.name] = each
        return own_member(column)

    def _checks_subscripts(self, form: ir.Expr, domain: ir.Domain) -> bool:
        """Whether the formula passes its own subscripts on to a name with the same domain."""
        own, declarations = indices(domain.dummies, domain), self._scope.declarations
        names = {
            part.name for part in descendants(form) if isinstance(part, ir.Reference) and alike(part.subscripts, own)
        }
        return any(
            is_same(tuples_of(declarations[name].domain), tuples_of(domain)) for name in names & declarations.keys()
        )

    def _restricted(self, variable: ir.VariableDeclaration, members: ir.Expr) -> ir.VariableDeclaration:
        """Bounds and integrality say as much as they can, and a condition says the rest."""
        lower, upper, is_whole, is_all = self._hull(members)
        if not is_all:
            name = f"{variable.name}.in"
            holds = ir.Holds(self._expressions.among(own_member(variable), members), span=members.span)
            self._more.append(ir.Constraint(name, variable.domain, holds, span=members.span))
        lower, upper = (
            call(operator, old, new) if old and new else old or new
            for operator, old, new in (("max", variable.lower, lower), ("min", variable.upper, upper))
        )
        kind = "integer" if is_whole and variable.type == "continuous" else variable.type
        return evolve(variable, lower=lower, upper=upper, type=kind)

    def _hull(self, members: ir.Expr) -> tuple[ir.Expr | None, ir.Expr | None, bool, bool]:
        """The bounds of a set, whether its members are integers, and whether that describes it."""
        match members:
            case ir.Range(ir.Literal(float(start)), stop, ir.Literal(1.0)) if start.is_integer():
                return members.start, stop, True, True
            case ir.Unbounded():
                return None, None, False, True
            case ir.SetOf(ir.Domain((ir.Entry(_, ir.Unbounded()),), condition)):
                ends = {test.operator: test.arguments[1] for test in conjuncts(condition) if isinstance(test, ir.Call)}
                if ends.keys() & {"<", ">"}:
                    raise unsupported("a variable in an open interval", members.span)
                return ends.get(">="), ends.get("<="), "=" in ends, True
            case ir.SetOperation("union", left, right):
                (low, high, *_), (other_low, other_high, *_) = self._hull(left), self._hull(right)
                return (
                    low and other_low and call("min", low, other_low),
                    high and other_high and call("max", high, other_high),
                    False,
                    False,
                )
        name = self._scope.unnamed_dummy()
        low, high = (
            ir.Reduce(end, over([name], members), ir.Index(name, span=members.span), span=members.span)
            for end in ("min", "max")
        )
        values = [number_in(member[0]) for member in members.members] if isinstance(members, ir.Tuples) else [None]
        return low, high, all(value is not None and value.is_integer() for value in values), False

    def _coefficient(self, variable: ir.VariableDeclaration, option: Syntax) -> None:
        word, written, row, *value = option.parts
        scope, name = self._scope, row.parts[0].text
        scope.find(row.parts[0], "objective" if word.text == "obj" else "constraint")
        if name not in scope.coefficients:
            note = "write to_come where the terms belong, or declare it as a node"
            raise Fault("wrong-type", f"{name} takes no terms from the declaration of a variable", row, note)
        with scope.nested():
            domain = joined_domains(variable.domain, self._expressions.domain(written, option))
            subscripts = self._expressions.member(row).subscripts
            factor = self._expressions.plain(value[0]) if any(value) else literal(1, option)
        factor = negated(factor) if word.text == "from" else factor
        domain, (term, *parts) = scope.renamed(domain, times(factor, own_member(variable)), *subscripts)
        scope.coefficients[name].append(Coefficient(domain, tuple(parts), evolve(term, span=row)))

    def _suffixes(self, declaration: ir.Declaration, options: Sequence[Syntax]) -> None:
        self._scope.declarations[declaration.name] = declaration
        for name, value in (option.parts for option in options if option.kind == "suffix"):
            target = self.assigned_suffix(evolve(own_member(declaration), span=name), name.text)
            self._more.append(let(target, self._expressions.plain(value), declaration.domain))

    def assigned_suffix(self, member: ir.Reference, suffix: str) -> ir.Reference:
        scope = self._scope
        if suffix in _CHANGE_THE_PROBLEM or suffix in _WORKED_OUT:
            raise unsupported(f"assigning the suffix .{suffix}", member.span)
        if suffix != "relax":
            scope.note_once(
                "ignored-suffix", f"the suffix .{suffix} is kept, but no suffix is sent to the solver", member.span
            )
        scope.assigned_suffixes.add((member.name, suffix))
        return scope.attribute(member, f".{suffix}")

    def _constraint(self, node: Syntax) -> ir.Statement:
        _, head, _, body, options = node.parts
        return self._row(head, body, options, ["to_come"], node)

    def _node(self, node: Syntax) -> ir.Statement:
        head, body, options = node.parts
        return self._row(head, body, options, ["net_in", "net_out"], node)

    def _row(
        self, head: Syntax, body: Syntax | None, options: Sequence[Syntax], placeholders: list[str], node: Syntax
    ) -> ir.Statement:
        name, domain, alias, _ = self._declare("constraint", head)
        self._expressions.placeholders = placeholders
        rule = self._rule(body) if body else ir.Relation("=", (ToCome(span=head), literal(0, head)), span=node)
        row = ir.Constraint(name, domain, rule, description=alias, span=node)
        self._finish_row(row, options)
        if node.kind == "node" and name not in self._scope.coefficients:
            raise Fault("syntax", "a node needs net_in or net_out", body)
        return row

    def _finish_row(self, row: ir.Declaration, options: Sequence[Syntax]) -> None:
        self._expressions.placeholders = ()
        if any(isinstance(part, ToCome) for part in descendants(row)):
            self._scope.coefficients[row.name] = []
        self._suffixes(row, options)

    def _rule(self, node: Syntax) -> ir.Rule:
        while node.kind == "brackets" and len(node.parts[0]) == 1:
            node = node.parts[0][0]
        senses = {relation.type for relation in node.parts[1::2]} if node.kind in ("compare", "between") else set()
        if senses in ({"<="}, {">="}) or (senses == {"="} and node.kind == "compare"):
            sides = [self._expressions.operand(side) for side in node.parts[::2]]
            if len(sides) == 2 or FORM not in (sides[0].type, sides[2].type):
                return ir.Relation(senses.pop(), tuple(side.expr for side in sides), span=node)
        if node.kind == "implies" and (premise := self._expressions.test(node.parts[0])).type != DEMAND:
            return ir.When(premise.expr, *map(self._rule, node.parts[1:]), span=node)
        if self._expressions.typed(node).type in (FORM, *PLAIN):
            raise Fault("syntax", "a constraint needs a comparison, such as <=", node)
        return ir.Holds(self._expressions.test(node).expr, span=node)

    def _complementarity(self, node: Syntax) -> ir.Statement:
        raise unsupported("complementarity (`complements`)", node)

    def _objective(self, node: Syntax) -> ir.Statement:
        sense, head, body, options = node.parts
        name, domain, alias, _ = self._declare("objective", head)
        self._expressions.placeholders = ["to_come"]
        form = self._expressions.operand(body).expr if body else ToCome(span=head)
        objective = ir.Objective(name, domain, sense.text == "maximize", form, description=alias, span=node)
        self._finish_row(objective, options)
        return objective

    def _check(self, node: Syntax) -> ir.Statement:
        domain = self._expressions.domain(node.parts[0], node)
        return ir.Check(domain, self._expressions.condition(node.parts[1]), span=node)

    def problem(self, node: Syntax, head: Syntax) -> ir.Declaration:
        name, domain, *_ = self._declare("problem", head)
        self._scope.declarations[name] = problem = ir.Declaration(name, domain, span=node)
        return problem


def _uses(weights: Mapping[str, int], node: ir.Node) -> int:
    """The weighted count of the uses of defined variables in a formula. A loop counts as two rounds."""
    if isinstance(node, ir.Choice):
        return max(_uses(weights, node.then), _uses(weights, node.otherwise))
    inner = sum(_uses(weights, part) for part in children(node))
    is_loop = isinstance(node, ir.Reduce | ir.Each) and bool(node.domain.entries)
    return inner * (1 + is_loop) + (weights.get(node.name, 0) if isinstance(node, ir.Apply) else 0)
