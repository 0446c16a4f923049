"""A size that belongs to the data becomes a parameter, so that the model can take data of another size.

That is the length of a list without a set of its own, as in `c[] := (1, 2, 3)`. Where the data is kept apart,
it is also the end of a set such as `1..5` that the data runs over.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from mplang import ir
from mplang.converting.analysis.kinds import Kind
from mplang.converting.analysis.sorts import Sorts, subscript
from mplang.converting.draft import Definition, Draft
from mplang.core.records import evolve
from mplang.engine.stores.host_data import Content
from mplang.ir.build import literal, number_in
from mplang.ir.flow import names_in
from mplang.ir.scopes import bottom_up
from mplang.ir.walk import descendants


def named_sizes(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    statements = list(_of_lists(statements, draft)) if draft.lengths else statements
    if not draft.options.data_file or draft.source.data_section:
        yield from statements
        return
    given = [s for s in statements if isinstance(s, Definition) and s.name in draft.data]
    axes = {name for s in given for part in (s.domain, *getattr(s, "within", ())) for name in names_in(part)}
    for statement in statements:
        if isinstance(statement, ir.SetDeclaration) and (ends := _range_of(statement, statement.name in axes, draft)):
            role = "size" if number_in(ends.start) == number_in(ends.step) == 1 else "last"
            yield (size := _size(draft.fresh(statement.name, role), ends.stop, statement, draft))
            stop = ir.Reference(size.name, span=ends.stop.span)
            draft.data.pop(statement.name, None)
            statement = evolve(statement, formula=evolve(ends, stop=stop))
        yield statement


def _of_lists(statements: Sequence[ir.Statement], draft: Draft) -> Iterator[ir.Statement]:
    """Lists of one length share its name if one index runs over them."""
    sorts, names = Sorts(statements, draft), dict[object, str]()
    sizes: dict[ir.Node, ir.Expr] = {}
    lists = {s.name for s in statements if isinstance(s, Definition) and not s.formula}
    lengths = {length: owner for length, owner in draft.lengths.items() if owner[0] in lists}
    for statement in statements:
        for length in (node for node in descendants(statement) if node in lengths and node not in sizes):
            array, place = lengths[length]
            if (key := (sorts.of(subscript(array, place)), number_in(length))) not in names:
                width = sum(name == array for name, _ in draft.lengths.values())
                role = (
                    ("rows", "columns")[place] if width == 2 > place else "size" if width == 1 else f"size{place + 1}"
                )
                names[key] = draft.fresh(array.partition("#")[0], role)
                yield _size(names[key], length, statement, draft)
            sizes[length] = ir.Reference(names[key], span=length.span)
        yield bottom_up(statement, lambda node, _: sizes.get(node, node))


def _range_of(node: ir.SetDeclaration, is_axis: bool, draft: Draft) -> ir.Range | None:
    """The range with a number at its end that a set is, if that number is data."""
    ends, content = node.formula, draft.data.get(node.name)
    if node.domain.entries:
        return None
    if isinstance(ends, ir.Range):
        start, stop, step = map(number_in, (ends.start, ends.stop, ends.step))
        is_read = ends.span.source.name.endswith(draft.source.data_suffixes)
        is_rising = start is not None and stop is not None and stop.is_integer() and start <= stop and (step or 0) > 0
        style = "integer" if ends.style == "either way" else ends.style
        return evolve(ends, style=style) if is_rising and (is_axis or is_read) else None
    # The front end has taken the members of such a list for their positions, which other members would not be.
    if draft.source.positional_indices and content and not (ends or node.within) and len(content.tuples) == 1:
        count, one = len(content.tuples[0]), literal(1, node)
        if count and np.array_equal(content.tuples[0], np.arange(count) + 1):
            return ir.Range(one, literal(count, node), one, "integer", span=node.span)
    return None


def _size(name: str, value: ir.Node, user: ir.Statement, draft: Draft) -> Definition:
    number = number_in(value) or 0
    draft.guesses[name] = (Kind(whole=True, low=min(number, int(value in draft.lengths))),)
    declaration = ir.ParameterDeclaration(name, ir.Domain(span=user.span), True, span=user.span)
    return draft.with_data(declaration, Content([], draft.symbols.encode([number])))
