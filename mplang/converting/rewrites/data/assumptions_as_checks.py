"""Where a rewrite is right only for whole numbers, the converted model demands such data."""

from collections.abc import Iterator

from mplang import ir
from mplang.converting.draft import Definition, Draft, Validation
from mplang.converting.rewrites.data.restrictions_as_checks import attributes, checks, test_of
from mplang.core.records import evolve
from mplang.ir.build import call, entry, own_member


def assumptions_as_checks(draft: Draft) -> Iterator[tuple[str, ir.Statement]]:
    """For each name, a check to follow its declaration, or a declaration to replace it."""
    for name, place in sorted(draft.assumed):
        declaration = draft.declared[name]
        assert isinstance(declaration, Definition)
        span, demand = declaration.span, ir.Restriction("integer", span=declaration.span)
        if draft.kinds.declared(name)[place].whole:
            continue
        if isinstance(declaration, ir.SetDeclaration):
            dummies, domain = draft.dummies(declaration.arity), declaration.domain
            loop, test = (
                entry(dummies, own_member(declaration)),
                call("is_integer", ir.Index(dummies[place], span=span)),
            )
            yield name, Validation(evolve(domain, entries=(*domain.entries, loop)), test, span=span)
            continue
        restricted = evolve(declaration, restrictions=(*declaration.restrictions, demand))
        if draft.printer.knows(demand) or set(attributes(restricted, draft)) == set(restricted.restrictions):
            yield name, restricted
        elif made := list(checks(declaration, [test_of(declaration, demand)], draft)):
            yield from ((name, check) for check in made)
        else:
            message = f"the result is right only while {draft.spelling(name)} is whole, and it cannot check that"
            draft.warn("unchecked", message, span)
