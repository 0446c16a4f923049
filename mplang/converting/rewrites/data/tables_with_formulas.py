"""A list of values stays data if a few of them are formulas, such as a big M on the diagonal of a table."""

from collections.abc import Sequence

from mplang import ir
from mplang.converting.draft import Definition, Draft
from mplang.converting.rewrites.assignments.merged_assignments import LONGEST_CHOICE
from mplang.core.records import evolve
from mplang.engine.stores.host_data import Content
from mplang.ir.build import both, call, choice, indices, own_member
from mplang.ir.domains import free_dummies
from mplang.ir.flow import names_in
from mplang.ir.walk import alike

_FEWEST_GIVEN = 3


def table_with_formulas(
    declared: Definition, keys: Sequence[Sequence[ir.Expr]], values: Sequence[ir.Expr], is_full: bool, draft: Draft
) -> list[Definition] | None:
    """The declaration, last. If the list `is_full`, its commonest formula becomes the default."""
    cells = list(zip(keys, values, strict=True))
    given = [(key, value) for key, value in cells if isinstance(value, ir.Literal)]
    formulas = [(key, value) for key, value in cells if not isinstance(value, ir.Literal)]
    is_plain = all(isinstance(part, ir.Literal) for key in keys for part in key)
    if not (isinstance(declared, ir.ParameterDeclaration) and is_plain and formulas and len(given) >= _FEWEST_GIVEN):
        return None
    if any(free_dummies(value) or declared.name in names_in(value) for _, value in formulas):
        return None
    if is_full and not declared.default:
        options = [value for _, value in formulas[:LONGEST_CHOICE]]
        default = max(options, key=lambda option: sum(alike(option, value) for _, value in formulas))
        declared = evolve(declared, default=default)
        formulas = [(key, value) for key, value in formulas if not alike(value, default)]
    if len(formulas) > LONGEST_CHOICE:
        return None
    rows = [(*key, value) for key, value in given]
    *columns, codes = (draft.symbols.encode([getattr(p, "value", 0) for p in part]) for part in zip(*rows, strict=True))
    if not formulas:
        draft.data[declared.name] = Content(columns, codes)
        return [declared]
    name = draft.fresh(declared.name.partition("#")[0], "given")
    table = evolve(declared, name=name, description=None)
    draft.data.pop(declared.name, None)
    draft.data[name] = Content(columns, codes)
    draft.register(table)
    formula: ir.Expr = own_member(table)
    for key, value in reversed(formulas):
        tests = (call("=", index, part) for index, part in zip(indices(table.domain.dummies, table), key, strict=True))
        formula = choice(both(*tests), value, formula)
    return [table, evolve(declared, formula=formula, default=None)]
