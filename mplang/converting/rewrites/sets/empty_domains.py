"""The target stops at a formula over no members, so a domain that other data can leave empty gets a spare member."""

from collections.abc import Iterable

from mplang import ir
from mplang.converting.analysis.proofs import has_members
from mplang.converting.draft import Definition, Draft
from mplang.converting.hoisting import named
from mplang.core.records import evolve
from mplang.ir.build import choice, combined, entry, indices, literal, tuples_of
from mplang.ir.domains import factors_of, whole_set

_SPARE_NUMBER = -999


def empty_domains(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, Definition) or not statement.formula or not statement.domain.entries:
        return [statement]
    domain, span = statement.domain, statement.span
    members = whole_set(domain) or draft.copied(tuples_of(domain))
    if has_members(members, draft):
        return [statement]
    if not all(isinstance(factor, ir.Reference | ir.Range) for factor in factors_of(members)):
        members = named(members, (), "index", draft)  # it is asked once for each member
    own = indices(domain.dummies, statement)
    spare = tuple(literal("" if draft.kinds.of(i, domain.entries).text else _SPARE_NUMBER, span) for i in own)
    if isinstance(statement, ir.SetDeclaration):
        nothing: ir.Expr = ir.Tuples((), span=span)
    else:
        nothing = literal("" if draft.kinds.declared(statement.name)[0].text else 0, span)
    loop = entry(domain.dummies, combined("union", [members, ir.Tuples((spare,), span=span)]))
    formula = choice(ir.Member(own, members, span=span), statement.formula, nothing)
    return [evolve(statement, domain=ir.Domain((loop,), span=domain.span), formula=formula)]
