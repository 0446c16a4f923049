"""What a declaration demands of its values becomes a check. Each check follows its declaration."""

from collections.abc import Iterator, Sequence

from mplang import ir
from mplang.converting.analysis.base_sets import takes_superset
from mplang.converting.draft import Definition, Draft, Validation
from mplang.core.records import evolve
from mplang.ir.build import both, call, entry, indices, literal, number_in, own_member


def restrictions_as_checks(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    for statement in statements:
        waiting: list[ir.Statement] = []
        match statement:
            case ir.SetDeclaration(formula=ir.Choice(ir.Subset() as test, members, ir.Fail("outside-domain"))):
                waiting.append(Validation(statement.domain, test, span=statement.span))
                statement = evolve(statement, formula=members)
        if isinstance(statement, ir.SetDeclaration) and statement.within:
            kept = statement.within[: not draft.target.tuple_sets and takes_superset(statement)]
            waiting += _member_checks(statement, statement.within[len(kept) :], draft)
            statement = evolve(statement, within=kept)
        elif isinstance(statement, ir.ParameterDeclaration) and statement.restrictions:
            statement = _with_closed_bounds(statement)
            stay = attributes(statement, draft)
            waiting += checks(
                statement, [test_of(statement, r) for r in statement.restrictions if r not in stay], draft
            )
            draft.checked[statement.name] = statement.restrictions
            statement = evolve(statement, restrictions=stay)
        yield from (statement, *waiting)


def _member_checks(statement: ir.SetDeclaration, supersets: Sequence[ir.Expr], draft: Draft) -> Iterator[Validation]:
    """One member at a time, so that the target can name the one that fails."""
    dummies = draft.dummies(statement.arity)
    tests = [ir.Member(indices(dummies, whole), whole, span=whole.span) for whole in supersets]
    for check in checks(statement, tests, draft):
        entries = (*check.domain.entries, entry(dummies, own_member(statement)))
        yield evolve(check, domain=evolve(check.domain, entries=entries))


def _with_closed_bounds(statement: ir.ParameterDeclaration) -> ir.ParameterDeclaration:
    """For an integer, > 0 is >= 1."""

    def closed(demand: ir.Restriction) -> ir.Restriction:
        if demand.operator not in ("<", ">") or (bound := number_in(demand.operand)) is None or bound % 1:
            return demand
        nearest = literal(bound + 1 if demand.operator == ">" else bound - 1, demand)
        return evolve(demand, operator=f"{demand.operator}=", operand=nearest)

    is_whole = any(demand.operator == "integer" for demand in statement.restrictions)
    return evolve(statement, restrictions=tuple(map(closed, statement.restrictions))) if is_whole else statement


def attributes(statement: ir.ParameterDeclaration, draft: Draft) -> tuple[ir.Restriction, ...]:
    """Those that a declaration with bounds can keep. There they hold for the zeros of missing members too."""
    if draft.target.restrictions != "bounds" or not statement.numeric:
        return ()
    demands = {restriction.operator: restriction for restriction in statement.restrictions}
    words = ["binary" if "binary" in demands else "integer"]
    words += [
        sense
        for sense in demands.keys() & {">=", "<="}
        if number_in(demands[sense].operand) == 0 or draft.is_complete(statement.name)
    ]
    return tuple(restriction for word, restriction in demands.items() if word in words)


def test_of(statement: Definition, restriction: ir.Restriction) -> ir.Expr:
    value = own_member(statement)
    if restriction.operand is None:
        return call(f"is_{restriction.operator}", value)
    if restriction.operator == "in":
        return ir.Member((value,), restriction.operand, span=restriction.span)
    return call(restriction.operator, value, restriction.operand)


def checks(statement: Definition, tests: Sequence[ir.Expr], draft: Draft) -> Iterator[Validation]:
    """None where some members have no value, since a check would ask for them."""
    if tests and draft.is_complete(statement.name):
        yield Validation(statement.domain, both(*tests), span=statement.span)
