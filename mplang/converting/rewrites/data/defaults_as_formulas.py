"""A default that is not one number becomes a formula, which takes the given values where there are some."""

from collections.abc import Iterable

import numpy as np

from mplang import ir
from mplang.converting.draft import Definition, Draft
from mplang.converting.instance import values_in
from mplang.core.arrays import joined
from mplang.core.records import evolve
from mplang.engine.stores.host_data import Content
from mplang.ir.build import choice, indices, literal, over
from mplang.ir.domains import free_dummies
from mplang.ir.flow import names_in


def defaults_as_formulas(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, Definition) or statement.formula:
        return [statement]
    is_apart = draft.options.data_file
    content, default, span = draft.data.get(statement.name), statement.default, statement.span
    if is_apart and statement.name in draft.defaults_in_data and draft.source.data_section:
        draft.note("takes-no-data", f"the default of {statement.name} is in the model, and not in the data file", span)
    is_given, dummies = content is not None and len(content.values) > 0, statement.domain.dummies
    is_implied = is_apart and dummies and getattr(default, "members", None) == ()  # by the pairs it reads
    if not default or is_implied or (is_given and not dummies):
        return [evolve(statement, default=None)]
    is_allowed = draft.target.defaults == "indexed" or not free_dummies(default)
    if (
        dummies
        and is_allowed
        and statement.name not in names_in(default)
        and isinstance(statement, ir.ParameterDeclaration)
    ):
        return [statement]
    if is_apart and not dummies and isinstance(default, ir.Literal):
        return [draft.with_data(statement, Content([], draft.symbols.encode([default.value])))]
    if is_apart and not dummies and isinstance(default, ir.Tuples) and not names_in(default):
        return [draft.with_data(statement, values_in((), (), default, True, draft.lazy_run()))]
    if not is_given and not (is_apart and dummies):
        if is_apart:
            draft.note("takes-no-data", f"{statement.name} has its default, and is not read from the data file", span)
        return [evolve(statement, formula=default, default=None)]
    if content is None or not is_given:
        content = Content([joined([])] * len(dummies), joined([]), [joined([])] * getattr(statement, "arity", 0))
    keys = ir.SetDeclaration(draft.helper_name("listed"), ir.Domain(span=span), len(dummies), span=span)
    if not is_given:
        draft.guesses[keys.name] = tuple(draft.kinds.of(i, statement.domain.entries) for i in indices(dummies, keys))
    draft.tables["takes a spare", keys.name] = True
    draft.add(draft.with_data(keys, Content([], np.array([len(content.values)]), content.keys)))
    members, name = ir.Reference(keys.name, span=span), draft.helper_name("given")
    given = draft.with_data(evolve(statement, name=name, domain=over(dummies, members), description=None), content)
    if isinstance(given, ir.ParameterDeclaration) and is_apart and not draft.target.data_file.empty_parameters:
        is_text = draft.kinds.declared(statement.name)[0].text
        given = evolve(given, default=literal("" if is_text else 0, given))
    if isinstance(given, ir.ParameterDeclaration):
        draft.tables["keys of", keys.name] = draft.tables["given for", name] = statement.name
    draft.add(given)
    own = indices(dummies, statement)
    formula = choice(ir.Member(own, members, span=span), ir.Reference(name, own, span=span), default)
    return [evolve(statement, formula=formula, default=None)]
