"""The model while it is being converted: what rewrites may ask about it, and add to it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from attrs import Factory, define, frozen

from mplang import ir
from mplang.converting.analysis.kinds import TESTS, Kind, Kinds
from mplang.converting.capabilities import Capabilities
from mplang.converting.instance import Instance, lazy_run
from mplang.converting.procedures import Opaque as Opaque
from mplang.converting.procedures import Script, procedure_of
from mplang.converting.small_numbers import SmallNumbers
from mplang.core.arrays import joined
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.core.symbols import code_numbers, is_string, shown
from mplang.engine.run import Run
from mplang.engine.stores.host_data import Content
from mplang.frontends import traits_of
from mplang.ir import flow
from mplang.ir.scopes import Scope, bottom_up, with_new_dummies
from mplang.ir.walk import children, descendants

_Node = TypeVar("_Node", bound=ir.Node)
Definition = ir.SetDeclaration | ir.ParameterDeclaration
REPORTS = ir.Check, ir.Print, ir.Display, ir.Loop, ir.WriteTable, Script
_SETS = (
    ir.Tuples,
    ir.Range,
    ir.SetOperation,
    ir.SetOf,
    ir.SetReduce,
    ir.Projection,
    ir.Permutations,
    ir.Best,
    ir.Unbounded,
)


class ConversionOptions(NamedTuple):
    dialect: str
    target: str
    data_file: str | None  # by this name the model refers to its data, if that is kept apart
    reports: bool
    verify: bool
    seed: int | None
    fragment: bool = False


class Vocabulary(Protocol):
    """The nodes that a printer has words for."""

    @classmethod
    def knows(cls, node: ir.Node) -> bool: ...
    @classmethod
    def has_operator(cls, operator: str) -> bool: ...
    @classmethod
    def has_reduction(cls, operator: str) -> bool: ...


class Unsupported(Exception):
    """The target cannot say something as it stands."""

    def __init__(self, reason: str, node: ir.Node) -> None:
        super().__init__(reason)
        self.reason, self.span = reason, node.span


class Note(NamedTuple):
    """A loss is a step that `strict` refuses. A note that `warns` is about other data, and the rest bear on none."""

    fault: Fault
    is_loss: bool
    warns: bool = False


class Given(NamedTuple):
    """The declarations and their data, before rewrites make more data from that."""

    declared: Mapping[str, ir.Declaration]
    data: Mapping[str, Content]


class Variation(NamedTuple):
    """Other data for some names, and the source as it runs with that."""

    data: Mapping[str, Content]
    instance: Instance


@frozen(eq=False)
class Validation(ir.Check):
    """A check of the data that the source did not write as a statement."""


@frozen(eq=False)
class Omitted(ir.Statement):
    """Stands for a statement that is not carried over."""

    reason: str
    is_loss: bool = True


@define
class Step:
    """One attempt at one statement. The helpers will stand before it."""

    statement: ir.Statement
    tables: dict[tuple[str, str], Any]  # as they were before it
    helpers: list[ir.Statement] = Factory(list)
    notes: list[Note] = Factory(list)
    named: list[tuple[str, ir.Expr]] = Factory(list)  # what the helpers that are still waiting stand for


class Draft:
    def __init__(
        self,
        program: ir.Program,
        instance: Instance | None,
        target: Capabilities,
        printer: type[Vocabulary],
        options: ConversionOptions,
    ) -> None:
        """There is no instance if data is missing."""
        self.program, self.instance, self.options = program, instance, options
        self.source, self.target, self.printer = traits_of(options.dialect), target, printer
        self.is_same_language = options.dialect == options.target
        self.symbols = program.symbols
        self.declared: dict[str, ir.Declaration] = {}  # sets, parameters and variables
        self.functions = {s.name: s for s in program.statements if isinstance(s, ir.FunctionDeclaration)}
        self.data: dict[str, Content] = {}
        self.given = Given({}, {})
        self.warnings: list[Note] = []  # that belong to no one statement
        self.defaults_in_data: set[str] = set()
        self.left_out: set[str] = set()
        self.textual: set[tuple[str, int, str]] = set()  # the slots of `sorts` in which numbers have become strings
        self.assumed: set[tuple[str, int]] = set()  # the components of data that have to stay whole
        self.linearised: dict[ir.Statement, Sequence[ir.Statement]] = {}
        self.reworked: set[str] = set()  # names that do not mean here what they meant at the end of the source's run
        self.guesses: dict[str, tuple[Kind, ...]] = {}  # where there is no data to tell
        self.lengths: dict[ir.Node, tuple[str, int]] = {}  # numbers that stand for the length of a name's list
        self.drops_scaling = False
        self.small_numbers: SmallNumbers = {}
        self.supersets: dict[str, Sequence[ir.Expr]] = {}  # that a plain set is known to lie within
        self.tables: dict[tuple[str, str], Any] = {}  # what later statements need to know, by its role and subject
        self.flagged: set[str] = set()  # the sets that are written as arrays
        self.spellings: dict[str, str] = {}
        self.checked: dict[str, tuple[ir.Restriction, ...]] = {}  # the restrictions that have become checks
        facts = self.declared, self.functions, self.data, self.guesses, self.checked
        self.kinds, self.kinds_by_data = Kinds(*facts, trusts_data=False), Kinds(*facts, trusts_data=True)
        self.names = {
            node.name
            for statement in program.statements
            for node in flow.statements_in(statement)
            if isinstance(node, ir.Declaration | ir.FunctionDeclaration)
        }
        self._steps: list[Step] = []
        self._forms: dict[ir.Node, bool] = {}
        self._dummy_count = 0

    @property
    def step(self) -> Step:
        return self._steps[-1]

    @contextmanager
    def attempt(self, statement: ir.Statement) -> Iterator[Step]:
        self._steps.append(Step(statement, dict(self.tables)))
        try:
            yield self.step
        finally:
            self._steps.pop()

    def lacks(self, what: str, node: ir.Node) -> Unsupported:
        if what.startswith(self.target.unwritten):
            return Unsupported(f"mplang's {self.target.title} output has no {what}", node)
        return Unsupported(f"{self.target.title} has no {what}", node)

    def note(self, kind: str, message: str, span: Span, is_loss: bool = False) -> None:
        self.step.notes.append(Note(Fault(kind, message, span), is_loss))

    def warn(self, kind: str, message: str, span: Span) -> None:
        """Of what can go wrong with other data."""
        (self.step.notes if self._steps else self.warnings).append(Note(Fault(kind, message, span), False, True))

    def take_data(self, variation: Variation | None) -> None:
        """Once the data has been taken out of the statements."""
        self.given = Given(dict(self.declared), dict(self.data))
        if variation:
            self.instance = variation.instance
            self.data.update(variation.data)
            self.kinds.forget()
            self.kinds_by_data.forget()

    @contextmanager
    def printing(self, data: dict[str, Content] | None) -> Iterator[None]:
        """Meanwhile the printer finds this data, but the kinds of values stay those of the draft's own."""
        own, self.data = self.data, self.data if data is None else data
        try:
            yield
        finally:
            self.data = own

    def register(self, statement: ir.Statement) -> None:
        if procedure := procedure_of(statement):
            self.declared.update((own.name, own) for own in procedure.names)
        if isinstance(statement, Definition | ir.VariableDeclaration):
            self.declared[statement.name] = statement
        if isinstance(statement, ir.SetDeclaration) and not statement.domain.entries:
            self.supersets.setdefault(statement.name, [*statement.within, *filter(None, [statement.formula])])

    def spelling(self, name: str) -> str:
        return self.spellings.get(name, name).partition("#")[0]

    def add(self, helper: ir.Statement) -> None:
        self.register(helper)
        self.step.helpers.append(helper)

    def fresh(self, *words: str) -> str:
        name = stem = "_".join(filter(None, words))
        count = 1
        while name in self.names:
            name = f"{stem}{(count := count + 1)}"
        self.names.add(name)
        return name

    def helper_name(self, role: str) -> str:
        return self.fresh(
            getattr(self.step.statement, "name", type(self.step.statement).__name__.lower()).partition("#")[0], role
        )

    def dummy(self, hint: str = "") -> str:
        """A new one. It is printed as what comes before the "#", if that is free."""
        self._dummy_count += 1
        return f"{hint.partition('#')[0]}#c{self._dummy_count}"

    def dummies(self, count: int) -> list[str]:
        return [self.dummy() for _ in range(count)]

    def copied(self, node: _Node) -> _Node:
        """With new dummies for those that it binds, so that it can be put anywhere."""
        return with_new_dummies(node, self.dummy)

    def is_form(self, node: ir.Node) -> bool:
        if node not in self._forms:
            own = isinstance(node, ir.Reference) and isinstance(self.declared.get(node.name), ir.VariableDeclaration)
            if isinstance(node, ir.Apply) and node.name in self.functions:
                self._forms[node] = False  # it may call itself
                own = self.is_form(self.functions[node.name].body)
            self._forms[node] = own or getattr(node, "has_variables", False) or any(map(self.is_form, children(node)))
        return self._forms[node]

    def is_set(self, node: ir.Expr) -> bool:
        match node:
            case ir.Reference(name) | ir.Known(name):
                return isinstance(self.declared.get(name), ir.SetDeclaration)
            case ir.Choice(_, then):
                return self.is_set(then)
            case ir.Apply(name):
                return any(map(self.is_set, _results(self.functions[name].body)))
            case ir.Read():
                return not node.single
        return isinstance(node, _SETS)

    def is_logic(self, node: ir.Expr) -> bool:
        match node:
            case ir.Literal(value):
                return isinstance(value, bool)
            case ir.Choice(_, then, otherwise):
                return self.is_logic(then) and self.is_logic(otherwise)
            case ir.Apply(name):
                return any(map(self.is_logic, _results(self.functions[name].body)))
            case ir.Call(operator) | ir.Reduce(operator):
                return operator in TESTS or operator in ("forall", "exists")
        return isinstance(node, ir.Connective | ir.Member | ir.Subset | ir.Count)

    def arity(self, node: ir.Expr, scope: Scope) -> int:
        return len(self.kinds.components(node, scope)) or 1

    def knows(self, scope: Scope, whole: Iterable[ir.Expr]) -> bool:
        """Whether values are whole. If that rests on the data, the result will check it."""
        assumptions: set[tuple[str, int]] = set()
        for node in whole:
            kinds = (each.of(node, scope) for each in (self.kinds, self.kinds_by_data))
            if not (kind := next((kind for kind in kinds if kind.whole and not kind.text), None)):
                return False
            assumptions |= kind.basis
        self.assumed |= assumptions
        return True

    def linear_form(self, statement: ir.Statement) -> Sequence[ir.Statement]:
        """What stands for a statement of the source, if it was made linear."""
        found = (
            new for old, new in self.linearised.items() if old.span is statement.span and type(old) is type(statement)
        )
        return next(found, [statement])

    def is_complete(self, name: str) -> bool:
        """Whether all the members of its domain have values, as far as can be told."""
        declaration, content = self.declared[name], self.data.get(name)
        if not isinstance(declaration, Definition) or declaration.formula or declaration.default:
            return True
        store = self.instance and self.instance.run.stores.get(name)
        if not self.instance or not store:
            return not self.instance
        return content is not None and len(content.values) == self.instance.size_of(store.domain)

    def why_not_in_file(self, node: Definition) -> str | None:
        content, file = self.data.get(node.name), self.target.data_file
        codes = joined([*content.keys, *content.tuples]) if content else joined([])
        cells = joined([codes, content.values]) if content and isinstance(node, ir.ParameterDeclaration) else codes
        for text in map(str, self.symbols.decode(np.unique(cells[is_string(cells)]))) if file.unreadable else ():
            if re.search(file.unreadable.encode(), text.encode(errors="replace")):
                return f"{self.options.target} cannot read {shown(text[:40])} from a data file"
        if (np.abs(code_numbers(codes[~is_string(codes)])) > self.target.largest_member).any():
            return f"{self.options.target} takes no subscript over {self.target.largest_member:.0f}"
        return None

    def lazy_run(self) -> Run:
        return lazy_run(self.program, [*self.functions.values(), *self.declared.values()], self.data)

    def with_data(self, declaration: Definition, content: Content) -> Definition:
        """The declaration, with these values in place of its own."""
        declaration = evolve(declaration, formula=None, default=None)
        if isinstance(declaration, ir.SetDeclaration):
            is_filled = bool(content.values.any())
            arity = len(content.tuples) if is_filled else declaration.arity or self.arity_in_use(declaration.name)
            declaration = evolve(declaration, arity=arity)
            content = content if is_filled else Content(content.keys, content.values, [joined([])] * declaration.arity)
        self.data[declaration.name] = content
        self.defaults_in_data.discard(declaration.name)
        self.register(declaration)
        return declaration

    def arity_in_use(self, name: str) -> int:
        """An empty set has tuples of the size that is asked of it."""
        for node in descendants(*self.program.statements):
            match node:
                case ir.Entry(parts, ir.Reference(used)) | ir.Member(parts, ir.Reference(used)) if used == name:
                    if parts:
                        return len(parts)
        return 1


def each_node(change: Callable[[Any, Scope, Draft], ir.Node]) -> Callable[[ir.Statement, Draft], list[ir.Statement]]:
    """Makes a rewrite of statements from a rewrite of single nodes."""
    return lambda statement, draft: [bottom_up(statement, lambda node, scope: change(node, scope, draft))]


def _results(body: ir.Expr) -> list[ir.Expr]:
    """What a function can give, apart from further calls."""
    if isinstance(body, ir.Choice):
        return [*_results(body.then), *_results(body.otherwise)]
    return [] if isinstance(body, ir.Apply) else [body]


def what_is(node: ir.Node) -> str:
    """A name for a construct, to follow "has no"."""
    if isinstance(node, ir.Call | ir.Reduce):
        return f"equivalent of the operator `{node.span.summary[:40]}`"
    return _CONSTRUCTS.get(type(node), f"equivalent of `{node.span.summary[:40]}`")


_CONSTRUCTS: dict[type, str] = {
    ir.Subsets: "sets of subsets",
    ir.Permutations: "permutations",
    ir.Ordinal: "positions in a set",
    ir.Best: "argmin or argmax",
    ir.SpecialSet: "special ordered sets",
    ir.Implication: "conditions on variables",
    ir.Absolute: "absolute values of variables",
    ir.Nonlinear: "functions of variables",
    ir.Suffix: "way to ask for a bound or a result here",
    ir.WriteTable: "output tables",
    ir.Print: "formatted output",
}
