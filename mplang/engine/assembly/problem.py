"""Turns what a run has collected into a problem: unused columns go, and the rest follow their declarations."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from mplang.core.arrays import (
    Array,
    Bools,
    Columns,
    Floats,
    Ints,
    drained,
    joined,
    joined_columns,
    offsets_of,
    owners_of,
    slices_of,
    stable_order,
)
from mplang.core.keys import KeyIndex
from mplang.core.pieces import position_type
from mplang.engine.analysis.index_labels import labels_of
from mplang.engine.context import Context
from mplang.engine.matrix import CONTINUOUS, MONOMIAL, Matrix, RowBlock, arrays_of, plain_bounds
from mplang.engine.stores.spaces import Grid
from mplang.engine.stores.store import stores_of
from mplang.engine.stores.variables import Variable
from mplang.engine.values.sets import FIRST
from mplang.model.grid_keys import GridKeys
from mplang.model.parts import USES, Block, Functions, Indicators, Products, SpecialSets
from mplang.model.problem import Problem

_MANY = 1 << 14  # members, whose subscripts are not worked out until they are needed
_Kept: TypeAlias = Sequence[tuple[Variable, Ints]]  # each with its members that are used
_Added: TypeAlias = Sequence[tuple[Block, Ints]]  # the engine's own, each with its provisional columns


def assemble(context: Context) -> Problem:
    matrix = context.of(Matrix)
    kept, added = _kept_columns(context)
    order = joined([*(variable.columns.take(members) for variable, members in kept), *(own for _, own in added)])
    final = matrix.final_columns = np.full(matrix.column_count + 1, -1, np.int32)  # with a place for "no column"
    count = len(order)
    final[order] = np.arange(count, dtype=np.int32)
    blocks = [block for block in matrix.row_blocks.values() if block.size]
    for block, start in zip(blocks, accumulate((block.size for block in blocks), initial=0), strict=False):
        block.start = start
    objective = _objective(count, matrix)  # which is then no longer among the rows
    rows = _rows(blocks, final, matrix)
    # The subscripts come last, and so fill the memory that the pieces of the rows have left.
    names = _named(blocks)
    if matrix.objective:
        whole = names[place := blocks.index(matrix.objective)]
        objective["objective"], names[place] = whole.take(np.arange(1)), whole.take(np.arange(1, whole.size))
    return Problem(
        name=context.program.name,
        symbols=context.symbols,
        special_sets=_special_sets([block for block in matrix.special_sets.values() if block.size], final),
        functions=tuple(
            Functions(part.name, part.function, final[part.results], final[part.arguments], part.exponents)
            for part in matrix.functions
        ),
        row_blocks=tuple(name for name in names if name.size),
        **_columns(kept, added, order, matrix),
        **rows,
        **objective,
    )


def _used(matrix: Matrix) -> Bools:
    used = np.zeros(matrix.column_count + 1, bool)
    blocks = *matrix.row_blocks.values(), *matrix.special_sets.values()
    for columns in (columns for arrays in arrays_of(blocks) for columns in arrays.columns):
        used[columns] = True
    for columns, _ in (pair for block in blocks for pair in block.indicators):
        used[columns] = True
    for part in matrix.functions:
        used[part.results] = used[part.arguments] = True
    if matrix.monomials:
        used[matrix.factors(np.flatnonzero(used[:-1] & (matrix.column_kinds.values == MONOMIAL)))] = True
    return used


def _kept_columns(context: Context) -> tuple[_Kept, _Added]:
    matrix, used = context.of(Matrix), _used(context.of(Matrix))
    variables = [store for store in stores_of(context).values() if isinstance(store, Variable)]
    added = []
    for name, role, pieces, span in matrix.column_blocks.values():
        members = np.flatnonzero(used.take(joined(pieces)))
        added.append((Block(name, len(members), [members + 1], role, span=span), joined(pieces).take(members)))
    return [(variable, _kept(variable, used)) for variable in variables], added


def _columns(kept: _Kept, added: _Added, order: Ints, matrix: Matrix) -> dict[str, Any]:
    """What the problem says of the provisional columns that are kept, which are given in their order."""
    blocks = [*(_block(variable, members) for variable, members in kept), *(block for block, _ in added)]
    lower, upper = matrix.bounds(order)

    def attribute(values: Sequence[Array | None], absent: float) -> Array | None:
        """From each variable's values for its kept members, if it has any."""
        if all(part is None for part in values):
            return None
        padded = zip([*values, *[None] * len(added)], blocks, strict=True)
        return joined([np.full(block.size, absent) if part is None else part for part, block in padded])

    implied = attribute([np.ones(len(m), bool) if v.declaration.implied else None for v, m in kept], False)
    integer = matrix.column_kinds.values.take(order) != CONTINUOUS
    return {
        "column_blocks": tuple(blocks),
        "column_lower": lower,
        "column_upper": upper,
        "integer": integer if implied is None else integer & ~implied,
        "implied_integer": implied,
        "priorities": attribute([v.priorities.values[m] if v.priorities.size else None for v, m in kept], 0.0),
        "starts": attribute([v.starts.values[m] if v.starts.size else None for v, m in kept], np.nan),
    }


def _block(variable: Variable, members: Ints) -> Block:
    """An unused variable has an empty one, for which its domain is not evaluated."""
    domain, span = variable.declaration.domain, variable.declaration.span
    if not domain.entries:
        return Block(variable.name, len(members), [], span=span)
    domain = variable.domain if len(variable.columns) else domain
    if not len(members):
        keys: Columns = [members] * (len(domain.dummies) or len(domain.entries))
    elif isinstance(variable.space, Grid) and len(members) >= _MANY:
        keys = _grid_keys(variable.space, variable.index.columns[0].take(members))
    else:
        keys = variable.space.subscripts([key.take(members) for key in variable.index.columns])
    return Block(variable.name, len(members), keys, labels=labels_of(domain.dummies, domain), span=span)


def _grid_keys(grid: Grid, cells: Ints) -> GridKeys:
    axes, strides, stride = list[Ints](), list[int](), 1
    for _, table in reversed(grid.factors):
        axes[:0], strides[:0], stride = table.columns, [stride] * len(table.columns), stride * table.size
    return GridKeys(cells.astype(position_type(stride), copy=False), axes, strides)


def _kept(variable: Variable, used: Bools) -> Ints:
    if len(columns := variable.columns) == 1 and used.item(columns.item()):  # as thousands are in a generated model
        return FIRST
    members = used.take(columns).nonzero()[0]
    if len(members) > 1 and isinstance(variable.space, Grid):
        keys = variable.index.columns[0].take(members)
        if (keys[1:] < keys[:-1]).any():
            return members.take(stable_order(keys))
    return members


def _named(blocks: Sequence[RowBlock]) -> list[Block]:
    for block in blocks:
        keys = block.keys
        for place in block.numbered:
            keys[place] = np.arange(block.size) + block.start + 1
        if block.keys_can_repeat and block.size > 1 and (not keys or KeyIndex(keys).first_repeat() is not None):
            keys.append(np.arange(block.size) + 1)
            block.labels += (f"index{len(keys)}",)
    return [Block(block.name, block.size, block.keys, block.role, block.labels, block.span) for block in blocks]


def _objective(column_count: int, matrix: Matrix) -> dict[str, Any]:
    """Takes the first row out of the objective's block."""
    cost = np.zeros(column_count)
    if (block := matrix.objective) is None:
        return {"cost": cost}
    matrix.objective_row, rows = block.start, block.arrays
    lengths = rows.lengths.take(1)
    count = int(lengths[0])
    _, columns, values, products = _terms(lengths, rows.columns.take(count), rows.coefficients.take(count), matrix)
    for part in slices_of(len(columns)):
        cost[columns[part]] = values[part]
    return {"cost": cost, "cost_products": products, "maximize": matrix.maximize, "constant": matrix.constant}


def _rows(blocks: Sequence[RowBlock], final: Ints, matrix: Matrix) -> dict[str, Any]:
    parts = arrays_of(blocks)
    lengths, columns, values, products = _terms(
        drained([part.lengths for part in parts], np.int32),
        drained([part.columns for part in parts], np.int32),
        drained([part.coefficients for part in parts], np.float64),
        matrix,
    )
    sizes = np.array([block.size - (block is matrix.objective) for block in blocks], np.int64)
    starts = offsets_of(sizes).tolist()
    lower, upper, stop = np.empty(len(lengths)), np.empty(len(lengths)), 0
    for part in parts:
        has_objective = bool(matrix.objective and part is matrix.objective.arrays)
        start, stop = stop, stop + part.lower.size - has_objective
        if has_objective:
            lower[start:stop], upper[start:stop] = part.lower.values[1:], part.upper.values[1:]
        else:
            part.lower.move_to(lower[start:stop])
            part.upper.move_to(upper[start:stop])
    indicated = [np.arange(starts[k], starts[k + 1]) for k, block in enumerate(blocks) if block.indicators]
    indicators = joined_columns([pair for block in blocks for pair in block.indicators], 2)
    uses = np.array([USES.index(block.use) for block in blocks], np.int8)
    return {
        "row_lower": plain_bounds(lower),
        "row_upper": plain_bounds(upper),
        "row_starts": _starts(lengths),
        "columns": columns,
        "values": values,
        "products": products,
        "row_uses": uses.repeat(sizes) if uses.any() else None,
        "indicators": Indicators(joined(indicated), final[indicators[0]], indicators[1]) if indicated else None,
    }


def _starts(lengths: Ints) -> Ints:
    """Like `offsets_of`, which would first widen all the lengths to eight bytes."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    for part in slices_of(len(lengths)):
        np.add(lengths[part].astype(np.int64).cumsum(), starts[part.start], out=starts[1:][part])
    return starts


def _terms(lengths: Ints, columns: Ints, values: Floats, matrix: Matrix) -> tuple[Ints, Ints, Floats, Products | None]:
    """The linear entries of some rows, with their final columns, and the products."""
    final, products = matrix.final_columns, None
    if matrix.monomials and (is_product := final.take(columns) < 0).any():
        rows = owners_of(lengths)
        products = Products(rows[is_product], values[is_product], _factors(columns[is_product], final, matrix))
        lengths = np.bincount(rows[~is_product], minlength=len(lengths))
        columns, values = columns[~is_product], values[~is_product]
    for part in slices_of(len(columns)):
        columns[part] = final.take(columns[part])
    return lengths, columns, values, products


def _factors(monomials: Ints, final: Ints, matrix: Matrix) -> Ints:
    """In increasing order, and then the filling."""
    return np.asarray(np.sort(final[matrix.factors(monomials)].view(np.uint32), axis=1).view(np.int32))


def _special_sets(blocks: Sequence[RowBlock], final: Ints) -> SpecialSets | None:
    if not blocks:
        return None
    parts = arrays_of(blocks)
    lengths = drained([part.lengths for part in parts], np.int64)
    weights = drained([part.coefficients for part in parts], np.float64)
    order = np.lexsort((weights, owners_of(lengths)))
    types, priorities = (
        joined([getattr(part, side).values for part in parts]).astype(np.int64) for side in ("lower", "upper")
    )
    columns = final[drained([part.columns for part in parts], np.int32)]
    return SpecialSets(tuple(_named(blocks)), types, priorities, offsets_of(lengths), columns[order], weights[order])
