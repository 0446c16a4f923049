"""Turns constraints and objectives into rows. Each relation fills a block of its own."""

from collections.abc import Iterator, Sequence

import numpy as np

from mplang import ir
from mplang.core.arrays import Bools, Columns, Floats, first_true, gather, item, spread
from mplang.core.keys import KeyIndex
from mplang.core.symbols import number_codes, shown
from mplang.engine.analysis.index_labels import labels_of
from mplang.engine.analysis.scalar_expansion import HIDDEN
from mplang.engine.evaluate import codes, form, logic, number
from mplang.engine.linearising.auxiliary_rows import (
    EVERY_ROW,
    INFINITY,
    entries_of,
    extent_of,
    moved,
    number_form,
    require_bounded,
    require_linear,
)
from mplang.engine.linearising.pressure import Pressures
from mplang.engine.matrix import Matrix, RowBlock
from mplang.engine.planning.domains import CHUNK, in_order
from mplang.engine.planning.size_estimates import expand_to_rows
from mplang.engine.rowwise.draw_order import arrange_draws
from mplang.engine.statements.written_out import written_out_form, written_out_row
from mplang.engine.stores.rows import Rows, RowStores
from mplang.engine.stores.variables import whole_priorities
from mplang.engine.values.frame import Frame
from mplang.engine.values.linear_forms import ZERO, Entries, Linear, only_rows, total
from mplang.engine.values.sets import FIRST
from mplang.ir.walk import children

_FIRST_SLICE = 1 << 11
_ENTRIES_AT_A_TIME = 1 << 19


def generate_rows(declaration: ir.Constraint | ir.Objective, frame: Frame) -> None:
    context = frame.context
    context.of(RowStores)[declaration.name] = Rows(declaration, context)
    outer, context.statement = context.statement, declaration
    if isinstance(declaration, ir.Objective):
        _objective(declaration, frame)
    elif not _as_single_row(declaration, frame):
        _impose(ir.ForEach(declaration.domain, declaration.body, span=declaration.span), frame)
    context.of(Pressures).settle(context.of(Matrix))
    context.statement = outer


def _as_single_row(constraint: ir.Constraint, frame: Frame) -> bool:
    domain, relation = constraint.domain, constraint.body
    if domain.entries or domain.condition or frame.size > 1 or not isinstance(relation, ir.Relation):
        return False
    if (relation, "") in (matrix := frame.of(Matrix)).row_blocks or not (row := written_out_row(relation, frame)):
        return False
    matrix.add_first_row(_row_block(relation, frame, use=relation.use), row, _keys(frame))
    return True


def _objective(objective: ir.Objective, outer: Frame) -> None:
    matrix = outer.of(Matrix)
    for frame in _slices(objective.domain, outer, [objective.form]):
        value = written_out_form(objective.form, frame) or form(objective.form, frame)
        block = _row_block(objective, frame)
        entries = entries_of(value, objective, frame)
        lower, upper = (ZERO, INFINITY) if objective.maximize else (-INFINITY, ZERO)
        frame.of(Pressures).note(entries, lower, upper, matrix)
        _add_rows(block, entries, -INFINITY, INFINITY, EVERY_ROW, frame)
        if matrix.objective is None and objective.eligible:
            matrix.objective, matrix.maximize, matrix.constant = block, objective.maximize, value.constant.item(0)


def _impose(rule: ir.Rule, frame: Frame) -> None:
    match rule:
        case ir.ForEach(domain, body):
            for chunk in _slices(domain, frame, [body]):
                _impose(body, chunk)
        case ir.When(condition, then, otherwise):
            for chunk in in_order(frame, children(rule)):
                holds = logic(condition, chunk)
                for branch, rows in (then, chunk.where(holds)), (otherwise, chunk.where(~holds)):
                    if branch and rows.size:
                        _impose(branch, rows)
        case ir.Relation(_, operands) if frame.effects.interleave(operands) and arrange_draws(rule, frame):
            _relation(rule, frame)
        case _:
            for chunk in in_order(frame, children(rule)):
                _impose_each(rule, chunk)


def _impose_each(rule: ir.Rule, frame: Frame) -> None:
    match rule:
        case ir.Together(parts):
            for part in parts:
                _impose(part, frame)
        case ir.Relation():
            _relation(rule, frame)
        case ir.Implication(condition, then, otherwise):
            from mplang.engine.linearising.truth_values import opposite, truth

            holds = truth(condition, frame)
            _implied(then, holds, rule, frame)
            if otherwise:
                _implied(otherwise, opposite(holds), rule, frame)
        case ir.Holds(condition):
            from mplang.engine.linearising.big_m_rows import hold

            hold(condition, frame)
        case ir.SpecialSet():
            _special_set(rule, frame)


def _slices(domain: ir.Domain, frame: Frame, bodies: Sequence[ir.Node]) -> Iterator[Frame]:
    """Chunks of a domain, cut down so that long rows do not pile up unmerged."""
    matrix, size = frame.of(Matrix), _FIRST_SLICE
    for chunk in expand_to_rows(domain, frame, bodies):
        start = 0
        while start < chunk.size:
            before, part = matrix.entry_count, chunk.slice(start, start + size)
            yield part
            start += part.size
            size = min(CHUNK, 1 + _ENTRIES_AT_A_TIME * part.size // (1 + matrix.entry_count - before))


def _add_rows(block: RowBlock, entries: Entries, lower: Floats, upper: Floats, where: Bools, frame: Frame) -> None:
    some = frame.where(where)
    rows = None if some is frame else some.rows
    if some.size:
        entries, keys = only_rows(entries, where, frame.size), _keys(some)
        lower, upper = gather(lower, rows), gather(upper, rows)
        frame.of(Pressures).note(entries, lower, upper, frame.of(Matrix))
        frame.of(Matrix).add_rows(block, some.size, entries, lower, upper, keys)


def _naming(frame: Frame) -> tuple[ir.Expr | None, ...] | None:
    statement = frame.context.statement
    return statement.naming if isinstance(statement, ir.Constraint | ir.Objective) else None


def _dummies(frame: Frame) -> list[str]:
    return [name for name in frame.bindings if not name.startswith(HIDDEN)] if frame.bindings else []


def _keys(frame: Frame) -> Columns:
    naming = _naming(frame)
    if naming is None:
        return frame.full_columns(_dummies(frame)) if frame.bindings else []
    return [spread(codes(part, frame) if part else FIRST, frame.size) for part in naming]


def _row_block(node: ir.Node, frame: Frame, role: str = "", use: str = "ordinary") -> RowBlock:
    context, naming = frame.context, _naming(frame)
    blocks, statement = context.of(Matrix).row_blocks, context.statement
    if (node, role) not in blocks:
        assert isinstance(statement, ir.Declaration)
        dummies = (
            _dummies(frame) if naming is None else [part.name if isinstance(part, ir.Index) else "#" for part in naming]
        )
        labels = labels_of(dummies, statement.domain) if dummies else ()
        block = blocks[node, role] = RowBlock(statement.name, role, use, labels)
        block.span = node.span
        block.keys_can_repeat = naming is not None or statement in context.dependencies.nested
        if naming:
            block.numbered = [place for place, part in enumerate(naming) if part is None]
    return blocks[node, role]


def _bounded_form(relation: ir.Relation, frame: Frame) -> tuple[Linear, Floats, Floats]:
    """The terms, without a constant, and their bounds."""
    sense, operands = relation.sense, relation.operands
    if len(operands) == 3:
        values = {place: form(operands[place], frame) for place in frame.context.order.of_operands(relation)}
        low, middle, high = (values[place] for place in ((0, 1, 2) if sense == "<=" else (2, 1, 0)))
        return Linear(middle.parts), moved(low.constant, middle, frame), moved(high.constant, middle, frame)
    left, right = form(operands[0], frame), form(operands[1], frame)
    bound = moved(right.constant, left, frame)
    entries_of(Linear([], bound), relation, frame)
    terms = Linear([*left.parts, *Linear(right.parts).negated().parts])
    return terms, -INFINITY if sense == "<=" else bound, INFINITY if sense == ">=" else bound


def _relation(relation: ir.Relation, frame: Frame) -> None:
    terms, lower, upper = _bounded_form(relation, frame)
    entries, kept = entries_of(terms, relation, frame), EVERY_ROW
    if frame.conventions.wary:
        kept = np.bincount(entries.rows, minlength=frame.size) > 0
        if (row := first_true(~kept & ((lower > 0) | (upper < 0)))) is not None:
            kind = "violated-range" if len(relation.operands) == 3 else "violated-row"
            raise frame.fault(kind, "no variable is left in this, and it does not hold", relation.span, row)
        if (row := first_true(lower > upper)) is not None:
            message = f"nothing is both at least {shown(item(lower, row))} and at most {shown(item(upper, row))}"
            raise frame.fault("crossed-range", message, relation.span, row)
    if relation.scaled:
        largest = np.zeros(frame.size)
        np.maximum.at(largest, entries.rows, np.abs(entries.coefficients))
        largest[largest == 0] = 1
        entries = entries._replace(coefficients=entries.coefficients / largest.take(entries.rows))
        lower, upper = lower / largest, upper / largest
    _add_rows(_row_block(relation, frame, use=relation.use), entries, lower, upper, kept, frame)


def _implied(relation: ir.Relation, holds: Linear, rule: ir.Implication, frame: Frame) -> None:
    """With truth t, and f at most u by its bounds, t => f <= c is the row f + (u - c) t <= u."""
    from mplang.engine.linearising.truth_values import as_indicator, settled

    terms, lower, upper = _bounded_form(relation, frame)
    entries = entries_of(terms, relation, frame)
    require_linear(entries, relation, frame)
    if (row := first_true(np.bincount(entries.rows, minlength=frame.size) == 0)) is not None:
        raise frame.fault("empty-consequence", "there is no variable in this", relation.span, row)
    always, never = settled(holds, rule, frame)
    _add_rows(_row_block(relation, frame, "always", relation.use), entries, lower, upper, always, frame)
    low, high = extent_of(entries, frame)
    is_open, can_fail = ~always & ~never, (low < lower, high > upper)
    if (row := first_true(~can_fail[0] & ~can_fail[1])) is not None:
        message = "by the bounds of its variables, this holds whatever the condition"
        frame.warn(frame.fault("settled-consequence", message, relation.span, row))
    if rule.by_indicator:
        block, where = _row_block(relation, frame, use=relation.use), is_open & (can_fail[0] | can_fail[1])
        block.indicators.append(as_indicator(holds, where, relation, frame))
        _add_rows(block, entries, lower, upper, where, frame)
        return
    for side, bound, end in (0, lower, low), (1, upper, high):
        if (where := is_open & can_fail[side]).any():
            require_bounded(entries, end, where, "unbounded-consequence", relation, frame)
            slack = total([number_form(end), number_form(-bound)], exact=True).constant
            row_form = total([terms, holds.scaled(np.where(where, slack, 0))])
            limit = moved(end, row_form, frame)
            role = "" if len(relation.operands) == 2 and relation.sense != "=" else ("lower", "upper")[side]
            bounds = (-INFINITY, limit) if side else (limit, INFINITY)
            _add_rows(
                _row_block(relation, frame, role, relation.use),
                entries_of(row_form, relation, frame),
                *bounds,
                where,
                frame,
            )


def _special_set(rule: ir.SpecialSet, frame: Frame) -> None:
    context = frame.context
    priorities = whole_priorities(number(rule.priority, frame), rule.priority.span, frame) if rule.priority else ZERO
    members = form(rule.form, frame)
    entries = entries_of(members, rule, frame)
    require_linear(entries, rule, frame)
    if (row := first_true(members.constant != 0)) is not None:
        raise frame.fault("constant-in-sos", "every weight here needs a variable", rule.form.span, row)
    if (entry := KeyIndex([entries.rows, number_codes(entries.coefficients)]).first_repeat()) is not None:
        message = f"two variables have the weight {shown(entries.coefficients[entry])}, so their order is not defined"
        context.warn(frame.fault("repeated-weight", message, rule.form.span, entries.rows[entry]))
    block = context.of(Matrix).special_sets.setdefault(rule, RowBlock(context.statement_name, ""))
    block.span = rule.span
    has_members = np.bincount(entries.rows, minlength=frame.size) > 0
    _add_rows(block, entries, np.array([float(rule.type)]), spread(priorities, frame.size), has_members, frame)
