"""A data file holds no indexed sets. Each is read as one set of its subscripts and members, and sliced."""

from collections.abc import Iterable

import numpy as np

from mplang import ir
from mplang.converting.draft import Draft
from mplang.core.arrays import owners_of
from mplang.core.records import evolve
from mplang.engine.stores.host_data import Content
from mplang.ir.build import indices


def indexed_sets_as_pairs(statement: ir.Statement, draft: Draft) -> Iterable[ir.Statement]:
    if not isinstance(statement, ir.SetDeclaration) or statement.formula or not statement.domain.entries:
        return [statement]
    if not draft.options.data_file:
        return [statement]
    span, own, dummies = statement.span, indices(statement.domain.dummies, statement), draft.dummies(statement.arity)
    pairs = ir.SetDeclaration(draft.helper_name("members"), ir.Domain(span=span), len(own) + len(dummies), span=span)
    content = draft.data.get(statement.name)
    if content is not None and content.values.any():
        owners = owners_of(content.values)
        tuples = [*(key.take(owners) for key in content.keys), *content.tuples]
        draft.data[pairs.name] = Content([], np.array([len(owners)]), tuples)
    else:
        keys = (draft.kinds.of(index, statement.domain.entries) for index in own)
        draft.guesses[pairs.name] = (*keys, *draft.kinds.declared(statement.name))
    draft.tables["takes a spare", pairs.name] = True
    draft.add(pairs)
    loop = ir.Entry(
        (*own, *(ir.Dummy(name, span=span) for name in dummies)), ir.Reference(pairs.name, span=span), span=span
    )
    return [evolve(statement, formula=ir.SetOf(ir.Domain((loop,), span=span), indices(dummies, statement), span=span))]
