"""Lowers what an `alldiff` variable demands. Its last index runs along a sequence, and any others tell sequences apart.

Without an option, the members of each sequence differ in pairs. With one, a sequence can be short, and ends in zeros.
A binary b[k,i,v] then says that place i of sequence k holds the value v:

    x[k,i] = sum{v} v*b[k,i,v]
    sum{v} b[k,i,v] <= 1 at the first place, and <= sum{v} b[k,i-1,v] at the others
    sum{k,i} b[k,i,v] = 1 in a partition, or else sum{i} b[k,i,v] <= 1
"""

from mplang import ir
from mplang.core.records import evolve
from mplang.frontends.lpl.domains import indices_of, less, position_in
from mplang.frontends.lpl.indices import IndexList
from mplang.ir.build import call, literal
from mplang.ir.domains import narrowed
from mplang.ir.scopes import at_values


def split_domain(shape: IndexList) -> tuple[ir.Domain, ir.Domain]:
    """The domain of the sequences, and that of the places in one."""
    domain = shape.domain
    if len(shape.indices) == 1:
        return ir.Domain(span=domain.span), domain
    *leading, last = (
        ir.Entry((ir.Dummy(name, span=index.span),), index.members, span=index.span)
        for name, index in zip(domain.dummies, shape.indices, strict=True)
    )
    return ir.Domain(tuple(leading), span=domain.span), narrowed(ir.Domain((last,), span=domain.span), shape.tests)


def short_sequences(
    name: str, shape: IndexList, values: ir.Entry, is_partition: bool
) -> tuple[ir.VariableDeclaration, list[ir.Constraint]]:
    """The binaries, and their rows. The shape has no condition, and `values` runs over what a place can hold."""
    domain, span = shape.domain, shape.domain.span
    one, each_value = literal(1, span), ir.Domain((values,), span=span)
    wide = evolve(domain, entries=(*domain.entries, values))
    holds = ir.Reference(f"{name}#holds", indices_of(wide), span=span)
    binaries = ir.VariableDeclaration(holds.name, wide, "binary", None, None, span=span)

    def row(what: str, over: ir.Domain, sense: str, *sides: ir.Expr) -> ir.Constraint:
        return ir.Constraint(f"{name}#{what}", over, ir.Relation(sense, sides, span=span), span=span)

    def total(over: ir.Domain, body: ir.Expr) -> ir.Expr:
        return ir.Reduce("sum", over, body, span=span)

    member = ir.Reference(name, indices_of(domain), span=span)
    value = total(each_value, call("multiply", *indices_of(each_value), holds, span=span))
    is_filled, place = total(each_value, holds), position_in(domain.entries[-1])
    previous = ir.Ordinal(domain.entries[-1].set, less(place, one, span), one, span=span)
    follows = at_values(is_filled, domain.dummies[-1:], [previous])
    sequences, places = (ir.Domain(span=span), domain) if is_partition else split_domain(shape)
    each_use = evolve(sequences, entries=(*sequences.entries, values))
    return binaries, [
        row("value", domain, "=", member, value),
        row("first", narrowed(domain, [call("=", place, 1, span=span)]), "<=", is_filled, one),
        row("next", narrowed(domain, [call(">", place, 1, span=span)]), "<=", is_filled, follows),
        row("distinct", each_use, "=" if is_partition else "<=", total(places, holds), one),
    ]
