"""The names of a model. What a name can hold shows only in later assignments, so lowering may have to start again."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from typing import NamedTuple

from mplang import ir
from mplang.core.diagnostics import Fault, counted, suggestion
from mplang.core.records import Factory, mutable_record
from mplang.core.source import Span
from mplang.frontends.cmpl.values import (
    INTEGERS,
    NO_KINDS,
    REAL,
    REALS,
    STRING,
    Kinds,
    Scalar,
    Set,
    Tuple,
    Value,
    member_value,
)
from mplang.frontends.frontend import Request
from mplang.frontends.syntax import Syntax
from mplang.ir.build import number_in
from mplang.ir.walk import descendants

PARAMETER, SET, TUPLE, VARIABLE = "parameter", "set", "tuple", "variable"


@mutable_record
class Symbol:
    """What is known of a name, from this pass and the earlier ones."""

    name: str
    store: str  # its name in the IR
    sort: str
    span: Span
    keys: tuple[Kinds, ...]
    holds: tuple[Kinds, ...] = ()  # for each component of a set or tuple, or for the one value
    fixed_kind: str | None = None
    is_boxed: bool = False
    may_be_infinite: bool = False
    tracks_kind: bool = False  # in a parameter of its own
    domain: ir.Domain | None = None  # once it is defined by one statement
    has_gaps: bool = False  # some members of that domain may have no value
    may_be_unsorted: bool = False  # a set that is not just a rising range

    @property
    def kind_store(self) -> str:
        return f"{self.store}#kind"

    def part_store(self, place: int) -> str:
        return f"{self.store}#part{place + 1}"


class Undeclared(Fault):
    """A name that only an absent data file can have declared."""

    span: Span


class Writes(NamedTuple):
    """How many statements write each name, and in which statement of the top level the last one is."""

    counts: Counter[str]
    last: dict[str, int]


@mutable_record
class EarlierPasses:
    symbols: dict[tuple[Span, str], Symbol] = Factory(dict)
    first: dict[str, Symbol] = Factory(dict)
    define_spans: dict[str, Span] = Factory(dict)
    is_complete: bool = False  # a whole pass has been made


class Scope:
    def __init__(self, request: Request, writes: Writes, memory: EarlierPasses, real_results: bool) -> None:
        self.request, self.writes, self._memory, self.real_results = request, writes, memory, real_results
        self.globals: dict[str, Symbol] = {}
        self.locals: dict[str, Value | Symbol] = {}
        self.dummies: list[str] = []
        self.fresh: list[Symbol] = []  # not declared yet
        self.touched: set[Symbol] = set()  # by the statement of the top level that is being lowered
        self.checks: list[ir.Statement] = []  # that must come before the statement that is being lowered
        self.warnings: dict[str, Fault] = {}
        self.differences: dict[str, Span] = {}  # what CMPL 2 would do otherwise, with the first such place
        self.unordered: set[str] = set()  # in CMPL 2, names that have lost the order in which they were written
        self.axis_arities: dict[ir.ByPosition, list[int]] = {}  # where all the axes are finite
        self.unread: Span | None = None  # a %data line that lists no names, and whose file is absent
        self.depth = 0
        self.is_outdated = False
        self._read: set[Symbol] = set()
        self._replaced: set[str] = set()
        self._stores = Counter[str]()
        self._numbers = count(1)

    def unnamed(self, stem: str = "") -> str:
        return f"{stem}#{next(self._numbers)}"

    def warn(self, fault: Fault) -> None:
        self.warnings.setdefault(fault.kind, fault)

    def differs(self, how: str, span: Span) -> None:
        self.differences.setdefault(how, span)

    def is_rising(self, members: ir.Expr) -> bool:
        """Whether a set is known to list numbers in rising order."""
        if isinstance(members, ir.Reference):
            symbol = self.globals.get(members.name)
            return symbol is not None and not symbol.may_be_unsorted and self.writes.counts[symbol.name] == 1
        return isinstance(members, ir.Range) and (number_in(members.step) or 0) > 0

    @contextmanager
    def nested(self) -> Iterator[None]:
        outer, dummies = self.locals.copy(), len(self.dummies)
        self.depth += 1
        yield
        self.depth -= 1
        self.locals = outer
        del self.dummies[dummies:]

    @contextmanager
    def collecting_checks(self) -> Iterator[list[ir.Statement]]:
        outer, self.checks = self.checks, []
        yield self.checks
        self.checks = outer

    @contextmanager
    def checking_within(self, domain: ir.Domain) -> Iterator[None]:
        """The checks that come up meanwhile are made for each tuple of the domain."""
        with self.collecting_checks() as checks:
            yield
        self.checks += [ir.Loop(domain, tuple(checks), span=domain.span)] if checks else []

    def find(self, name: str) -> Value | Symbol | None:
        """Inside a loop, a name may be read above the line that an earlier round has run."""
        found = self.locals.get(name) or self.globals.get(name)
        if found is None and self.depth and name in self.writes.counts:
            found = self._memory.first.get(name)
            self.is_outdated |= found is None and not self._memory.is_complete
            if found:
                found.domain = None  # that of an earlier pass, whose members do not exist yet
        if isinstance(found, Symbol):
            self._read.add(found)
            self.touched.add(found)
        return found

    def read(self, symbol: Symbol, subscripts: tuple[ir.Expr, ...], span: Span) -> Value:
        self._read.add(symbol)
        return self.value_of(symbol, subscripts, span)

    def define_span(self, name: str) -> Span:
        return self._memory.define_spans.setdefault(name, self.request.define_span(name))

    def takes_define(self, name: str) -> bool:
        """A value from outside replaces the first one that the model gives the name."""
        is_first = name in self.request.defines and name not in self._replaced
        self._replaced.add(name)
        return is_first

    def is_read(self, symbol: Symbol) -> bool:
        return symbol in self._read

    def unknown(self, name: Span) -> Scalar:
        """An error only if it is reached, since a condition may guard it."""
        fault = Fault(
            "unknown-name", f"{name.text} is not defined", name, *suggestion(name.text, [*self.locals, *self.globals])
        )
        self.require_declared(name, *fault.notes)
        if not self.depth:
            raise fault
        return Scalar(ir.Fail(fault.kind, fault.message, tuple(fault.notes), span=name), NO_KINDS)

    def require_declared(self, name: Span, *notes: str) -> None:
        """Of a name that is not found, and that an absent file might declare."""
        if self.unread and name.text not in self.writes.counts:
            message = f"the model does not declare {name.text}, and the data file that may do so is absent"
            note = f"supply the file, or list its names at {self.unread}, as in %data : n, S set, c[S]"
            raise Undeclared("unknown-name", message, name, *notes, note)

    def new_symbol(self, name: str, span: Span, sort: str, rank: int, stem: str | None = None) -> Symbol:
        stem = stem or name
        self._stores[stem] += 1
        store = stem if self._stores[stem] == 1 else f"{stem}#{self._stores[stem]}"
        symbol = self._memory.symbols.get((span, stem))
        if symbol is None or (symbol.sort, symbol.store) != (sort, store):
            symbol = self._memory.symbols[span, stem] = Symbol(name, store, sort, span, (NO_KINDS,) * rank)
        symbol.domain = None
        self.fresh.append(symbol)
        return symbol

    def target(self, name: str, span: Span, sort: str, rank: int, arity: int = 0) -> Symbol:
        """The symbol that a statement writes. A parameter that is given another sort of value becomes a new one."""
        old = self.locals.get(name) or self.globals.get(name)
        if isinstance(old, Symbol):
            if len(old.keys) != rank:
                raise wrong_rank(old, rank, span)
            if old.sort == sort and (not arity or len(old.holds) in (0, arity)):
                self.touched.add(old)
                return old
            if rank or VARIABLE in (sort, old.sort) or name in self.locals or (self.depth and old in self.touched):
                now = f"a {sort}" if sort != old.sort else f"a {sort} with {counted(arity, 'component')}"
                raise Fault(
                    "wrong-type", f"{name} is a {old.sort}, and cannot become {now} here", span, f"see {old.span}"
                )
        symbol = self.globals[name] = self.new_symbol(name, span, sort, rank)
        self._memory.first.setdefault(name, symbol)
        self.touched.add(symbol)
        return symbol

    def learn(self, symbol: Symbol, keys: Sequence[Kinds], value: Value | None) -> None:
        """Widen what a symbol can hold."""
        before = (symbol.keys, symbol.holds, symbol.is_boxed, symbol.may_be_infinite)
        symbol.keys = tuple(map(frozenset.union, symbol.keys, keys))
        kinds: tuple[Kinds, ...] = ()
        if isinstance(value, Set):
            kinds = value.components
            symbol.may_be_unsorted |= not self.is_rising(value.expr)
            symbol.is_boxed |= value.is_boxed
            symbol.may_be_infinite |= value.may_be_infinite
        elif isinstance(value, Scalar | Tuple):
            kinds = tuple(part.kinds for part in (value.parts if isinstance(value, Tuple) else [value]))
        symbol.holds = tuple(map(frozenset.union, symbol.holds or kinds, kinds or symbol.holds))
        if before != (symbol.keys, symbol.holds, symbol.is_boxed, symbol.may_be_infinite):
            is_declared_wrongly = symbol not in self.fresh and _storage(before[1]) != _storage(symbol.holds)
            self.is_outdated |= symbol in self._read or is_declared_wrongly

    def value_of(self, symbol: Symbol, subscripts: tuple[ir.Expr, ...], span: Span) -> Value:
        def member(store: str) -> ir.Reference:
            return ir.Reference(store, subscripts, span=span)

        def kind() -> ir.Expr:
            self.is_outdated |= not symbol.tracks_kind
            symbol.tracks_kind = True
            return member(symbol.kind_store)

        if symbol.sort == SET:
            return Set(member(symbol.store), symbol.holds, symbol.is_boxed, symbol.may_be_infinite)
        if symbol.sort == TUPLE:
            return Tuple(
                tuple(member_value(member(symbol.part_store(k)), kinds) for k, kinds in enumerate(symbol.holds))
            )
        if symbol.sort == VARIABLE:
            return Scalar(member(symbol.store), frozenset([REAL]), has_variables=True)
        return Scalar(member(symbol.store), symbol.holds[0] if symbol.holds else NO_KINDS, kind)

    def with_any_data(self, value: Value) -> Value:
        """Data from outside can put a fraction where the model has an integer. A conversion tests for that instead."""
        if not (self.request.takes_data and isinstance(value, Scalar) and value.kinds == INTEGERS):
            return value
        has_parameter = any(isinstance(node, ir.Reference) for node in descendants(value.expr))
        return member_value(value.expr, INTEGERS | REALS) if has_parameter and not value.has_variables else value

    def bind(self, members: Set, names: Sequence[str] = ()) -> tuple[ir.Entry, tuple[Scalar, ...]]:
        """A loop over a set, and the components of its member."""
        span = members.expr.span
        names = names or [self.unnamed() for _ in range(members.arity)]
        kinds = members.components or (NO_KINDS,) * len(names)
        parts = tuple(member_value(ir.Index(name, span=span), kind) for name, kind in zip(names, kinds, strict=True))
        return ir.Entry(tuple(ir.Dummy(name, span=span) for name in names), members.expr, span=span), parts


def _storage(holds: tuple[Kinds, ...]) -> list[bool]:
    return [STRING in kinds for kinds in holds]


def wrong_rank(symbol: Symbol, rank: int, span: Span) -> Fault:
    message = f"{symbol.name} takes {counted(len(symbol.keys), 'subscript')}, not {rank}"
    return Fault("wrong-subscripts", message, span, f"see {symbol.span}")


def written_names(statements: Sequence[Syntax], section: str) -> Iterator[str]:
    """Once for each statement among or inside these that writes a name."""
    for statement in statements:
        targets: Sequence[Syntax] = ()
        if statement.kind == "structure":
            yield from written_names(statement.parts[2], section)
            for branch in statement.parts[3]:
                yield from written_names(branch.parts[1], section)
        elif statement.kind == "assignment":
            targets = statement.parts[:1]
        elif statement.kind in ("typed_assignment", "variables") or (
            statement.kind == "labelled" and section in ("parameters", "variables")
        ):
            targets = statement.parts[0]
        elif statement.kind == "plain" and section in ("parameters", "variables"):
            targets = [old_assignment(statement.parts[0])[0]]
        yield from (target.parts[0].text for target in targets if target.kind in ("name", "member"))


def old_assignment(node: Syntax) -> tuple[Syntax, Syntax | None]:
    """The two sides of a deprecated assignment with "=", which was parsed as the innermost comparison."""
    if node.kind == "=" and node.parts[0].kind in ("name", "member", "tuple"):
        return node.parts[0], node.parts[1]
    if node.kind in ("||", "&&", "=", "==", "<>", "!=", "<", "<=", ">", ">=", "<<"):
        target, left = old_assignment(node.parts[0])
        if left:
            return target, Syntax(node.kind, [left, node.parts[1]], node.source, left.start, node.end)
    return node, None
