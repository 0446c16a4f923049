"""What lowering makes besides IR statements, and what each step reads and writes.

Whether data and assignments can become plain declarations is known only once all the steps are.
"""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from mplang import ir
from mplang.core.arrays import Bools, Ints
from mplang.core.records import Factory, mutable_record, record
from mplang.core.source import Places, Span
from mplang.frontends.lpl.indices import Index, IndexList
from mplang.frontends.lpl.names import Entity
from mplang.ir.flow import statements_in
from mplang.ir.walk import children, descendants

_mentioned = WeakKeyDictionary[ir.Node, frozenset[str]]()  # a row can be very long, and is asked about often


@record
class Named(ir.Expr):
    """The element that a string names, which is a number if the string spells one."""

    text: ir.Expr
    members: ir.Expr


@record
class Data(ir.Statement):
    name: str
    places: Places


@record
class Listing(Data):
    """The members of a set; or where it `adds`, some more, which may repeat."""

    tuples: list[Ints]
    adds: bool = False


@record
class Records(Data):
    """Values for some members of a parameter. A key is an element, or else its position."""

    keys: list[Ints]
    by_position: list[bool]
    values: Ints


@record
class Series(Data):
    """A value, or else the default, for each tuple of the product of the domain's sets."""

    domain: ir.Domain
    subscripts: tuple[ir.Expr, ...]
    values: Ints
    is_given: Bools


@record
class Initial(ir.Statement):
    """What the := of a declaration does."""

    name: str
    body: tuple[ir.Statement, ...]


@record
class Stage(ir.Statement):
    """A problem, its solve unless the model has none, and the assignments that take in its solution."""

    variables: tuple[ir.VariableDeclaration, ...]
    rows: tuple[ir.Constraint | ir.Objective, ...]
    is_solved: bool
    results: tuple[ir.Statement, ...]


@mutable_record
class Catalogue:
    """The sets and parameters that have been lowered, by their names in the IR."""

    entities: dict[str, Entity] = Factory(dict)
    shapes: dict[str, IndexList] = Factory(dict)
    declarations: dict[str, ir.SetDeclaration | ir.ParameterDeclaration] = Factory(dict)
    variables: dict[str, Entity] = Factory(dict)
    unread: set[str] = Factory(set)  # the names that an absent file would have filled
    # For `late_checks.py`: where an index of one set is a subscript for another, where an element is named in quotes,
    # and where a position in a set is written or used as a number.
    crossings: list[tuple[Index, Index, Span]] = Factory(list)
    spellings: list[tuple[Entity, ir.Literal]] = Factory(list)
    numbered: list[tuple[Entity, Span]] = Factory(list)
    sequences: dict[Entity, tuple[IndexList, ir.Expr, ir.Expr]] = Factory(dict)  # alldiff variables and their bounds

    def has_variables(self, node: ir.Node) -> bool:
        return any(isinstance(part, ir.Reference) and part.name in self.variables for part in descendants(node))

    @staticmethod
    def has_free_dummies(node: ir.Node) -> bool:
        own = {part.name for part in descendants(node) if isinstance(part, ir.Dummy)}
        return any(isinstance(part, ir.Index) and part.name not in own for part in descendants(node))

    def reads(self, step: ir.Statement) -> set[str]:
        """With all that the declarations of what it reads and writes refer to."""
        return self.closure(mentions(step) | self.needs(writes(step)))

    def needs(self, names: Iterable[str]) -> set[str]:
        return {other for name in names if name in self.declarations for other in mentions(self.declarations[name])}

    def closure(self, names: set[str]) -> set[str]:
        fresh = names
        while fresh := self.needs(fresh) - names:
            names = names | fresh
        return names


def mentions(node: ir.Node) -> set[str]:
    """The names that it refers to, other than as the target of an assignment."""
    if isinstance(node, ir.Assign):
        return set().union(*map(mentions, (*node.target.subscripts, node.value)))
    if isinstance(node, ir.Statement):
        return set().union(*map(mentions, children(node)))
    if node not in _mentioned:
        _mentioned[node] = frozenset(part.name for part in descendants(node) if isinstance(part, ir.Reference))
    return set(_mentioned[node])


def writers(step: ir.Statement) -> list[str]:
    """A name for each statement that writes to it."""
    parts = (part for part in statements_in(step) if isinstance(part, Data | ir.Assign))
    return [part.name if isinstance(part, Data) else part.target.name for part in parts]


def writes(step: ir.Statement) -> set[str]:
    return set(writers(step))


def solves(step: ir.Statement) -> bool:
    return any(isinstance(part, Stage) for part in statements_in(step))
