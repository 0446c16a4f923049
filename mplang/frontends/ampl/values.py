"""The current values of variables, constraints and objectives, and their suffixes.

What a solver reports is a hidden parameter that each solve assigns. All else has a formula in those, so it follows
every later change to the data or to a variable.
"""

from collections.abc import Callable

from mplang import ir
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.frontends.ampl.columns import completed
from mplang.frontends.ampl.problems import is_left_out, key_of
from mplang.frontends.ampl.scope import Scope, unsupported
from mplang.ir.build import LARGEST, call, choice, literal, minus
from mplang.ir.walk import rewritten

TEXT_SUFFIXES = "status", "sstatus", "astatus", "result"
_FUNCTIONS = {"ln": "log", "pow": "lenient_power"}
_AS_FOR_ROWS = {"rc": "dual", "lrc": "ldual", "urc": "udual"} | {end + k: end for end in ("lb", "ub") for k in "012"}
_BASIS = "none", "bas", "low", "upp", "btw", "equ"


def suffix_value(member: ir.Reference, suffix: str | None, scope: Scope) -> ir.Expr:
    kind, span = scope.declared[member.name].kind, member.span
    if (member.name, suffix) in scope.assigned_suffixes or suffix == "relax":
        return scope.attribute(member, f".{suffix}")
    if kind == "problem":
        result = scope.state("problem#result", [key_of(member)], "?", span)
        value = {"result": result, "result_num": result_number(result), "exitcode": literal(0, span)}.get(suffix or "")
    elif kind == "objective" or member.name in scope.definitions:
        value = _formula(member, "current", scope) if suffix in (None, "val") else None
    elif suffix in ("status", "sstatus", "astatus"):
        value = _status(member, suffix, scope)
    else:
        value = (_of_variable if kind == "variable" else _of_constraint)(member, suffix, scope)
    if value is None:
        raise unsupported(f"the suffix .{suffix} of {member.name}" if suffix else f"the value of {member.name}", span)
    return value


def result_number(result: ir.Expr) -> ir.Expr:
    numbers = {"solved": 0, "solved?": 100, "infeasible": 200, "unbounded": 300, "limit": 400}
    return looked_up(result, numbers, -1)


def looked_up(key: ir.Expr, table: dict[str, int] | dict[str, str] | dict[int, str], rest: float | str) -> ir.Expr:
    result: ir.Expr = literal(rest, key)
    for known, value in reversed(table.items()):
        result = choice(call("=", key, known), value, result)  # type: ignore[arg-type]
    return result


def _status(member: ir.Reference, suffix: str, scope: Scope) -> ir.Expr:
    basis = looked_up(scope.attribute(member, "status"), dict(enumerate(_BASIS)), "none")
    word = "fix" if scope.declared[member.name].kind == "variable" else "drop"
    if member.subscripts:
        scope.singled_out.add(member.name)  # in a loop, the command that does so may be yet to come
    is_out = is_left_out(member, scope)
    return basis if suffix == "sstatus" else choice(is_out, word, basis if suffix == "status" else "in")


def _of_variable(member: ir.Reference, suffix: str | None, scope: Scope) -> ir.Expr | None:
    declaration = scope.declarations[member.name]
    assert isinstance(declaration, ir.VariableDeclaration)
    if suffix is None or suffix in ("val", "init"):
        return scope.level(member)
    lower, upper = (scope.attribute(member, *pair) for pair in zip(("lb", "ub"), bounds_of(declaration), strict=True))
    return _between(_AS_FOR_ROWS.get(suffix, suffix), lower, scope.level(member), upper, member, scope)


def bounds_of(variable: ir.VariableDeclaration) -> tuple[ir.Expr, ir.Expr]:
    lower, upper = variable.lower, variable.upper
    if variable.type != "binary":
        return lower or literal(-LARGEST, variable), upper or literal(LARGEST, variable)
    zero, one = literal(0, variable), literal(1, variable)
    return call("max", lower, zero) if lower else zero, call("min", upper, one) if upper else one


def _of_constraint(member: ir.Reference, suffix: str | None, scope: Scope) -> ir.Expr | None:
    declaration = scope.declarations[member.name]
    if not (isinstance(declaration, ir.Constraint) and isinstance(declaration.body, ir.Relation)):
        return None
    if suffix in (None, "dual", "dinit"):
        return scope.attribute(member, "dual")
    lower, body, upper = (_formula(member, what, scope) for what in ("lb", "body", "ub"))
    return body if suffix in ("body", "val") else _between(suffix, lower, body, upper, member, scope)


def _between(
    suffix: str | None, lower: ir.Expr, body: ir.Expr, upper: ir.Expr, member: ir.Reference, scope: Scope
) -> ir.Expr | None:
    below, above, dual = minus(body, lower), minus(upper, body), scope.attribute(member, "dual")
    gains = call(">", call("multiply", dual, scope.state("solve#sense", (), 1, member.span)), 0)
    is_lower = choice(call("=", lower, upper), gains, call("<", below, above))
    return {
        "lb": lower,
        "ub": upper,
        "lslack": below,
        "uslack": above,
        "slack": call("min", below, above),
        "dual": dual,
        "ldual": choice(is_lower, dual, 0),
        "udual": choice(is_lower, 0, dual),
    }.get(suffix or "")


def _formula(member: ir.Reference, what: str, scope: Scope) -> ir.Reference:
    """`fill_formulas` gives the parameter its formula, once no more terms can come."""
    name, owner = f"{member.name}#{what}", scope.declarations[member.name]
    scope.hidden.setdefault(name, ir.ParameterDeclaration(name, owner.domain, True, span=owner.span))
    return ir.Reference(name, member.subscripts, span=member.span)


def fill_formulas(scope: Scope) -> None:
    for name, owner in reversed(scope.declarations.items()):  # a formula can ask for those of earlier names
        for what in "current", "constant", "lb", "body", "ub":
            waiting = scope.hidden.get(f"{name}#{what}")
            if isinstance(waiting, ir.ParameterDeclaration) and not waiting.default:
                scope.hidden[waiting.name] = evolve(waiting, formula=_worked_out(owner, what, scope))


def _worked_out(owner: ir.Declaration, what: str, scope: Scope) -> ir.Expr:
    def level(member: ir.Reference) -> ir.Expr:
        return _formula(member, "current", scope) if member.name in scope.definitions else scope.level(member)

    def zero(member: ir.Reference) -> ir.Expr:
        return _formula(member, "constant", scope) if member.name in scope.definitions else literal(0, member)

    if not isinstance(owner, ir.Constraint):
        form = owner.form if isinstance(owner, ir.Objective) else scope.definitions[owner.name].expr
        is_constant = what == "constant"
        return _with_values(completed(form, owner, scope), zero if is_constant else level, scope, is_constant)
    relation = completed(owner.body, owner, scope)
    assert isinstance(relation, ir.Relation)
    sense, sides, span = relation.sense, relation.operands, owner.span
    form = sides[1] if len(sides) == 3 else ir.Add(sides, (False, True), span=span)
    constant = _with_values(form, zero, scope, True)
    if what == "body":
        return ir.Add((_with_values(form, level, scope, False), constant), (False, True), span=span)
    if len(sides) == 3:
        return minus(sides[0 if (what == "lb") == (sense == "<=") else 2], constant)
    if sense == ("<=" if what == "lb" else ">="):
        return literal(-LARGEST if what == "lb" else LARGEST, span)
    return ir.Add((literal(0, span), constant), (False, True), span=span)


def _with_values(form: ir.Expr, value: Callable[[ir.Reference], ir.Expr], scope: Scope, is_constant: bool) -> ir.Expr:
    """The number that a form comes to; or its constant term, to which functions of variables give nothing."""

    def change(node: ir.Node) -> ir.Node:
        span = node.span
        match node:
            case ir.Reference(name) if isinstance(scope.declarations.get(name), ir.VariableDeclaration):
                return value(node)
            case ir.Apply(name, arguments):
                return value(ir.Reference(name, arguments, span=span))
            case ir.Nonlinear() | ir.Extreme() | ir.Switch() | ir.Truth() | ir.Division() if is_constant:
                return literal(0, span)
            case ir.Nonlinear(function, inner, exponent):
                return call(_FUNCTIONS.get(function, function), inner, *filter(None, [exponent]), span=span)
            case ir.Extreme(operator, operands):
                return extreme_of_numbers(operator, operands, span)
            case ir.Switch(truth, then, otherwise):
                return ir.Choice(truth, then, otherwise, span=span)
            case ir.Division(inner, divisor, gives_remainder):
                return call("truncated_remainder" if gives_remainder else "quotient", inner, divisor, span=span)
            case ir.Truth(condition):
                return choice(condition, 1, 0)
            case ir.Count(domain, operands, sense, limit):
                held = ir.Add(tuple(choice(part, 1, 0) for part in operands), (False,) * len(operands), span=span)
                return call(sense, ir.Reduce("sum", domain, held, span=span), limit)
        return node

    return rewritten(form, change)


def extreme_of_numbers(operator: str, operands: tuple[ir.Each, ...], span: Span) -> ir.Expr:
    parts = [
        ir.Reduce(operator, part.domain, part.value, span=span)
        if part.domain.entries or part.domain.condition
        else part.value
        for part in operands
    ]
    return parts[0] if len(parts) == 1 and operator != "abs" else ir.Call(operator, tuple(parts), span=span)
