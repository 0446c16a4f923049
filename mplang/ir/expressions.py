"""Expressions. Their values are numbers, strings, truth values, sets, or linear forms in the variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from mplang.core.arrays import Columns
from mplang.core.records import field, fields_of, record
from mplang.core.source import Places, Span


@record
class Node:
    span: Span = field(kw_only=True)

    def __repr__(self) -> str:
        """One for all kinds of node, since making one for each would slow every start."""
        parts = (f"{name}={value!r}" for name, value in fields_of(self).items() if name != "span")
        return f"{type(self).__name__}({', '.join(parts)})"


@record
class Expr(Node):
    pass


@record
class Dummy(Node):
    """Introduces an index. A name that starts with "#" was made up by a front end, and is never shown."""

    name: str


@record
class Entry(Node):
    """Runs over the members of a set that agree with the pattern's expressions, and binds its dummies.

    In the domain of a declaration an empty pattern stands for as many dummies as the set turns out to need.
    """

    pattern: tuple[Dummy | Expr, ...]
    set: Expr


@record
class Domain(Node):
    """Nested loops, the last entry innermost, over the tuples for which the condition holds."""

    entries: tuple[Entry, ...] = ()
    condition: Expr | None = None

    @property
    def dummies(self) -> tuple[str, ...]:
        if not self.entries:
            return ()
        return tuple([part.name for entry in self.entries for part in entry.pattern if type(part) is Dummy])

    @property
    def is_open(self) -> bool:
        """Any subscripts will do: a name with this domain has the members that statements give it."""
        return any(isinstance(entry.set, Unbounded) for entry in self.entries)


@record
class Literal(Expr):
    value: float | str | bool


@record
class Index(Expr):
    """The value of a dummy."""

    name: str


@record
class Reference(Expr):
    """A member of a declared set, parameter or variable."""

    name: str
    subscripts: tuple[Expr, ...] = ()


@record
class Suffix(Expr):
    """A number about a member of a variable or constraint: "lower", "upper", "value", "dual" or "status".

    Of a variable, "used" is 1 if the member is in the problem.
    """

    name: str
    subscripts: tuple[Expr, ...]
    quantity: str


@record
class Call(Expr):
    """An operator of the engine's table, applied to all its arguments."""

    operator: str
    arguments: tuple[Expr, ...]


@record
class Add(Expr):
    """Terms added from left to right; those marked are subtracted. It is flat, so a long sum is not deep."""

    terms: tuple[Expr, ...]
    subtracted: tuple[bool, ...]

    @property
    def operators(self) -> list[str]:
        """What joins each term to those before it."""
        return ["subtract" if minus else "add" for minus in self.subtracted[1:]]


@record
class Connective(Expr):
    """ "and" or "or", from left to right, as far as is needed to know the result."""

    operator: str
    operands: tuple[Expr, ...]


@record
class Choice(Expr):
    condition: Expr
    then: Expr
    otherwise: Expr


@record
class Reduce(Expr):
    """ "sum", "prod", "min", "max", "forall", "exists" or "concatenate" over a domain.

    There is no min or max over no tuples; "min_or_zero" and "max_or_zero" give zero there, with a warning.
    A sum that stands for like terms of an `Add` has `written_out`, which gives each term and its place in the text.
    """

    operator: str
    domain: Domain
    body: Expr
    written_out: Callable[[Expr], Iterable[tuple[int, Expr]]] | None = None  # takes the body


@record
class Member(Expr):
    """Whether a tuple is in a set."""

    components: tuple[Expr, ...]
    set: Expr


@record
class Subset(Expr):
    """The relation is "<=", "<" for a proper subset, or "="."""

    part: Expr
    whole: Expr
    relation: str = "<="


@record
class Card(Expr):
    set: Expr


@record
class Tuples(Expr):
    """A set written out. A repeated member is a fault, or is dropped."""

    members: tuple[tuple[Expr, ...], ...]
    drops_repeats: bool = False
    warns_of_repeats: bool = True


@record
class Listing(Expr):
    """A long set of literals, as codes of the program's symbols. A repeated member is dropped with a warning."""

    columns: Columns
    places: Places


@record
class Range(Expr):
    """The set of start + k * step for k = 0 .. floor((stop - start) / step).

    All three must be integers unless the style is "real". In the style "either way", the step takes the sign
    that leads from start to stop.
    """

    start: Expr
    stop: Expr
    step: Expr
    style: str = "real"  # or "integer" or "either way"


@record
class Unbounded(Expr):
    """The set of all numbers between the bounds, of which one at least is missing; of all strings; or of both."""

    lower: Expr | None = None
    upper: Expr | None = None
    numbers: bool = True
    strings: bool = True


@record
class SetOperation(Expr):
    """ "union", "inter", "diff", "symdiff" or "cross". Members keep their order, the left operand's first."""

    operator: str
    left: Expr
    right: Expr


@record
class SetOf(Expr):
    """The distinct values of a tuple over a domain, in the order in which they appear."""

    domain: Domain
    components: tuple[Expr, ...]
    warns_if_empty: bool = False
    warns_of_repeats: bool = False


@record
class Known(Expr):
    """The set of the subscripts for which a declared name has a member so far, oldest first.

    A name without subscripts has the one subscript 0.
    """

    name: str


@record
class FormText(Expr):
    """A linear form as text: a line for its constant and for each term, after `indent`."""

    form: Expr
    indent: str


@record
class Description(Expr):
    """A set, or all the members of a variable (given as `Known`) with their bounds, as text.

    A set is given by its "tuples", by "ranges" where it is one, or by the "kind" of range that it is.
    """

    subject: Expr
    style: str = "tuples"


@record
class Ask(Expr):
    """A number from a line of the standard input."""

    prompt: Expr


@record
class Fail(Expr):
    """A fault, if it is ever evaluated."""

    kind: str
    message: str
    notes: tuple[str, ...] = ()


@record
class Apply(Expr):
    """A call of a function that the model defines."""

    name: str
    arguments: tuple[Expr, ...]


@record
class Ordinal(Expr):
    """A component of a member of a set. Both positions count from 1."""

    set: Expr
    member: Expr
    component: Expr


@record
class Position(Expr):
    """Where a tuple stands in a set that has it, counting from 1."""

    set: Expr
    components: tuple[Expr, ...]


@record
class Projection(Expr):
    """The distinct tuples of some components, which count from 1."""

    set: Expr
    components: tuple[Expr, ...]


@record
class Permutations(Expr):
    """All the orders of the members of a set, as tuples."""

    set: Expr


@record
class SetReduce(Expr):
    """The "union" or "inter" of sets over a domain. Over no tuples, both are empty."""

    operator: str
    domain: Domain
    body: Expr


@record
class Best(Expr):
    """The `count` tuples of a domain with the least ("min") or greatest ("max") body, the best one last."""

    operator: str
    count: Expr
    domain: Domain
    body: Expr


@record
class Read(Expr):
    """Fields from the lines of a text file, as a template such as "<1s,2n> 3n" picks them.

    As an expression it is the set of the tuples, then of `also`; or, where `single`, the first value.
    """

    file: Expr
    template: Expr
    skip: Expr | None = None
    use: Expr | None = None
    match: Expr | None = None
    comment: Expr | None = None
    backwards: bool = False
    single: bool = False
    also: Expr | None = None


@record
class Absolute(Expr):
    """The absolute value of a linear form in bounded integer variables."""

    form: Expr


@record
class Nonlinear(Expr):
    """A function of a form, such as "exp". "pow" and "sgnpow" have an exponent."""

    function: str
    form: Expr
    exponent: Expr | None = None


def member_at(name: str, dummies: Iterable[str], span: Span) -> Reference:
    return Reference(name, tuple(Index(dummy, span=span) for dummy in dummies), span=span)


def value_of(part: Dummy | Expr) -> Expr:
    """What a part of a pattern stands for, once the pattern has matched."""
    return Index(part.name, span=part.span) if isinstance(part, Dummy) else part
