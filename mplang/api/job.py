"""One run of a model, from its arguments to its problem and beyond."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO, TypeVar

import numpy as np

from mplang import ir, solving
from mplang.core.access import Access
from mplang.core.diagnostics import MOST_ERRORS, Diagnostic, Fault
from mplang.core.errors import Error, ModelError, SolverError, usage_error
from mplang.core.files import ModelFiles
from mplang.core.limits import exhaustion_at, limited
from mplang.core.memory import reading
from mplang.core.mprl import Origin
from mplang.core.records import Factory, evolve, mutable_record, value_record
from mplang.core.source import Source
from mplang.core.stopwatch import timed
from mplang.core.symbols import Scalar, Symbols
from mplang.engine.session import Hooks, Session, Variation
from mplang.engine.statements.execution import Timing
from mplang.engine.stores.host_data import Content, Shape, Supplier, with_defaults
from mplang.frontends import frontend_for
from mplang.frontends.frontend import Codes, Request
from mplang.ir.flow import before_the_solve
from mplang.model.numerical_range import impossible_row_warnings
from mplang.model.outcome import Outcome
from mplang.model.problem import Problem
from mplang.readers import FORMATS, Reading, read_problem

if TYPE_CHECKING:
    from mplang.engine.stores.changes import Changer

_T = TypeVar("_T")
_UNREADABLE = "syntax", "bad-statement", "open-string", "no-statements", "unsupported"


@value_record
class Progress:
    """A statement that is about to run: the `number`th of `total`."""

    number: int
    total: int
    file: str
    line: int
    text: str


@mutable_record
class Recipe:
    """All that it takes to run a model again, without its files."""

    sources: Sequence[Source]
    dialect: str
    defines: Mapping[str, Scalar]
    seed: int | None
    contents: dict[str, Content] = Factory(dict)
    files: dict[str, bytes] = Factory(dict)
    stage: int | None = None
    is_read: bool = False  # the source is a problem file, whose text is not kept
    access: Access = Factory(Access)
    is_detected: bool = False  # the user did not say which dialect it is
    changes: dict[str, tuple[Content, Any]] = Factory(dict)  # for some members, and the code of a value for the others
    workbooks: Sequence[str] = ()  # the paths of those that have yet to be read into `contents`
    defaults: dict[str, Scalar] = Factory(dict)  # that they gave


def _declared_late(program: ir.Program) -> set[str]:
    later = program.statements[len(before_the_solve(program.statements)) :]
    return {statement.name for statement in later if isinstance(statement, ir.Declaration)}


class Job:
    keeps_journal = False  # whether it can have a successor that takes from it
    defines_members = True  # whether a define can be for a member, as price[a]=4 is
    is_lowered = False  # whether the front end has made a program
    session: Session
    _program: ir.Program
    as_glpk = False  # whether a problem file is read as GLPK reads it

    def __init__(
        self,
        recipe: Recipe,
        output: TextIO | None = None,
        progress: Callable[[Progress], None] | None = None,
        observe: Callable[[Timing], None] = lambda timing: None,
    ) -> None:
        if output is not None and not hasattr(output, "write"):
            raise usage_error(f"output must be a text stream, not {output!r}")
        if progress is not None and not callable(progress):
            raise usage_error(f"progress must be a function, not {progress!r}")
        self.recipe, self._progress, self._observe = recipe, progress, observe
        self.diagnostics: list[Diagnostic] = []
        self.settings = solving.Settings()
        self.around_solver: Callable[[], AbstractContextManager[None]] = nullcontext
        self.solver_progress: Callable[[float | None, float | None], None] | None = None
        self.stages: list[tuple[str, str, float | None]] = []  # the objective's name, the status and the value
        paths = [source.path for source in recipe.sources if source.path]
        self.files = ModelFiles(paths[0].parent if paths else None, output, recipe.files, recipe.access)
        self.files.inputs += paths
        self._codes, self._lock = Codes(), threading.RLock()
        self._prints, self._parsed = output is not None, list[Any]()
        self._earlier: Job | None = None
        self._on_reading: tuple[Diagnostic, ...] = ()

    @property
    def inputs(self) -> list[Path]:
        return [path.absolute() for path in self.files.inputs]

    @contextmanager
    def running(self, error: type[Error] = ModelError) -> Iterator[None]:
        try:
            with self._lock, limited(self.recipe.access.limits), np.errstate(all="ignore"):  # results are tested
                yield
        except Fault as fault:
            failure = error([*self.diagnostics, *self._errors(fault)])
            raise failure._during(Origin(self.recipe.dialect, self.recipe.sources[0].name), self.inputs) from None

    def _errors(self, first: Fault) -> list[Diagnostic]:
        faults = [first, *first.later]
        if first.kind in _UNREADABLE and first.span and first.span.source.name == self.recipe.sources[0].name:
            from mplang.api.dialect_hints import hint

            if note := hint(first.span.source, self.recipe.dialect):
                faults, first.notes = [first], [*first.notes, note]
        if len(faults) > MOST_ERRORS:
            faults[MOST_ERRORS - 1].notes.append(f"only the first {MOST_ERRORS} errors are shown")
        return [fault.diagnostic("error", self._codes.of(fault)) for fault in faults[:MOST_ERRORS]]

    def start(
        self, data: Mapping[str, Any], symbols: Symbols, solves: bool = False, changes: Mapping[str, Any] | None = None
    ) -> Problem:
        """`data` replaces names whole, and `changes` has new values for some members."""
        attempt = partial(self._start, data, symbols, solves, changes)
        return attempt() if self._earlier else self.in_either_dialect(attempt)

    def in_either_dialect(self, attempt: Callable[[], _T]) -> _T:
        """A dialect that was only detected can give way to a wider one."""
        try:
            return attempt()
        except ModelError as error:
            recipe = self.recipe
            if not recipe.is_detected or recipe.dialect in FORMATS or self.stages:
                raise
            from mplang.api.wider_dialect import retried

            return retried(error, recipe.dialect, recipe.sources[0], self, attempt)

    def read_as(self, dialect: str) -> None:
        self.recipe.dialect, self.is_lowered, self._parsed = dialect, False, []
        self.diagnostics.clear()
        self.files.discard()

    def _start(
        self, data: Mapping[str, Any], symbols: Symbols, solves: bool, changes: Mapping[str, Any] | None
    ) -> Problem:
        recipe, changes = self.recipe, dict(changes or {})
        if recipe.dialect in FORMATS:
            return self._examined(self._read({**data, **changes}, symbols))
        differing, earlier, self._earlier = set(changes), self._earlier, None
        tables: dict[str, Supplier] = {}
        with self.running():
            if recipe.workbooks:
                program, tables = self._with_workbooks(symbols, data)
            else:
                program = earlier._program if earlier else self._lowered(symbols, [*recipe.contents, *data])
            if changes:
                from mplang.api.scenarios.variations import replaced_whole

                data = {**data, **{name: changes.pop(name) for name in replaced_whole(program, changes)}}
                if earlier and not program.folded.isdisjoint(data.keys() - recipe.contents.keys()):
                    self.diagnostics.clear()
                    program = self._lowered(symbols, [*recipe.contents, *data])
            self._program, self._on_reading = program, tuple(self.diagnostics)
            variation = Variation(
                self._changers(changes), self.keeps_journal, earlier.session if earlier else None, differing
            )
            # A name that is declared after the solve can have data only if the statements there are kept.
            solves |= not _declared_late(program).isdisjoint(
                [*recipe.contents, *tables, *variation.changers, *differing]
            )
        self._converters = dict(tables)
        if data:
            from mplang.api.data.converter import converters_for

            self._converters |= converters_for(data, symbols)
        supplied = [*recipe.contents, *tables, *data]
        suppliers: dict[str, Supplier] = {name: partial(self._content, name) for name in supplied}
        with self.running():
            hooks = Hooks(self.warn, self._begin, self._observe, self._prints)
            stage = recipe.stage or 1
            self.session = Session(program, self.files, recipe.seed, suppliers, hooks, solves or stage > 1, variation)
            problem = self._examined(self.session.problem())
            while len(self.stages) + 1 < stage:
                self.finish(problem, self.solve(problem))
                if not self.session.next_stage:
                    ending = f"the model ends after stage {len(self.stages)}, which is {self.stages[-1][1]}"
                    raise Fault("no-stage", f"there is no stage {stage}: {ending}")
                problem = self.next_problem()
            return problem

    def successor(self, output: TextIO | None = None) -> Job:
        """A job that reads nothing again, and takes from this one whatever does not depend on its own changes."""
        own = self.recipe
        job = Job(evolve(own, contents=dict(own.contents), files=dict(own.files), changes=dict(own.changes)), output)
        job.files.inputs = self.files.protected
        job.keeps_journal, job.settings, job._codes, job._parsed = True, self.settings, self._codes, self._parsed
        job._earlier, job._lock = self, self._lock  # they share a table of symbols
        job.diagnostics += self._on_reading
        return job

    def program(
        self, symbols: Symbols, supplied: Collection[str] = (), in_bulk: bool = True, needs_data: bool = True
    ) -> ir.Program:
        """For a use other than running it here."""
        for target in self._member_defines:
            raise usage_error(f"a model cannot be converted with -D {target}: change that member in its data")
        return self._lowered(symbols, supplied, in_bulk, needs_data)

    def _lowered(
        self, symbols: Symbols, supplied: Collection[str], in_bulk: bool = True, needs_data: bool = True
    ) -> ir.Program:
        recipe, members = self.recipe, self._member_defines
        defines = {name: value for name, value in recipe.defines.items() if name not in members}
        request = Request(recipe.sources, defines, self.files, symbols, self.warn, self._codes, [], set(supplied))
        parsed = self._parsed if self.keeps_journal else None
        request = request._replace(in_bulk=in_bulk, is_detected=recipe.is_detected, note=self.note, parsed=parsed)
        read = frontend_for(recipe.dialect)
        with exhaustion_at(request.start), reading(len(recipe.sources[0].text)), timed("lower"):
            program = read(request._replace(needs_data=needs_data, takes_data=in_bulk or bool(supplied)))
        self.is_lowered = True
        return with_defaults(program, recipe.defaults)

    def _with_workbooks(self, symbols: Symbols, data: Collection[str]) -> tuple[ir.Program, dict[str, Supplier]]:
        """The program, and a supplier for each name that has a table. `data` and the defines take precedence."""
        from mplang.api.workbooks.supplying import Workbooks

        recipe = self.recipe
        books, taken = Workbooks(recipe.workbooks, self.files, symbols, self.warn), {*data, *recipe.defines}
        told, spelled = len(self.diagnostics), books.names - taken
        program = self._lowered(symbols, [*data, *spelled])
        warnings = slice(told, len(self.diagnostics))
        tables, defaults = books.matched(program, taken)
        if not spelled.issuperset(tables):  # a front end must know just which names are supplied
            del self.diagnostics[warnings]
            program = self._lowered(symbols, [*data, *tables])
        recipe.workbooks, recipe.defaults = (), defaults
        return with_defaults(program, defaults), tables

    @property
    def _member_defines(self) -> dict[str, Scalar]:
        return {name: value for name, value in self.recipe.defines.items() if "[" in name and self.defines_members}

    def _changers(self, changes: dict[str, Any]) -> Mapping[str, Changer]:
        if not (changes or self.recipe.changes or self._member_defines):
            return {}
        from mplang.api.scenarios.variations import changers_for

        return changers_for(self._program, self._member_defines, self.recipe.changes, changes)

    def solve(self, problem: Problem) -> Outcome:
        with self.running(SolverError), self.around_solver():
            if self.solver_progress:
                self.solver_progress(None, None)
            settings = self.settings._replace(progress=self.solver_progress)
            return solving.solve(problem, settings, self.warn)

    def next_problem(self) -> Problem:
        return self._examined(self.session.next_problem())

    def _examined(self, problem: Problem) -> Problem:
        for fault in impossible_row_warnings(problem):
            self.warn(fault)
        return problem

    def finish(self, problem: Problem, outcome: Outcome) -> None:
        """Take in a stage's solution, and run the statements after it."""
        self.stages.append((problem.objective.name, outcome.status, outcome.objective))
        self.session.finish(problem, outcome)

    def _read(self, data: Mapping[str, Any], symbols: Symbols) -> Problem:
        """A problem file has no sets, parameters or statements, so its text is not kept to run it again."""
        recipe, hooks = self.recipe, Hooks(self.warn, self._begin, self._observe)
        for name in (*data, *recipe.workbooks):
            raise usage_error(f"data cannot supply {name}: a file in the format {recipe.dialect} has no parameters")
        for name in recipe.defines:
            self.warn(
                Fault("unused-define", f"{name} is ignored: a file in the format {recipe.dialect} has no parameters")
            )
        (source,) = recipe.sources
        emptied = Source(source.name, "", source.path)
        self.recipe = Recipe([emptied], recipe.dialect, {}, None, is_read=True, access=recipe.access)
        with self.running():
            program = ir.Program("model", (), {}, symbols, ir.Conventions("subtractive", 1))
            self.session = Session(program, self.files, None, {}, hooks, False)
            if recipe.is_read:
                return self.session.problem()
            request = Request(recipe.sources, {}, self.files, symbols, self.warn, self._codes, [])
            with reading():
                return read_problem(recipe.dialect, Reading(source, request.model_name, self.warn, self.as_glpk))

    def _content(self, name: str, shape: Shape) -> Content:
        if name in self._converters:
            self.recipe.contents[name] = self._converters.pop(name)(shape)
        return self.recipe.contents[name]

    def warn(self, fault: Fault) -> None:
        self.diagnostics.append(fault.diagnostic("warning", self._codes.of(fault)))

    def note(self, fault: Fault) -> None:
        self.diagnostics.append(fault.diagnostic("note"))

    def _begin(self, statement: ir.Statement, number: int, total: int) -> None:
        if self._progress:
            span = statement.span
            self._progress(Progress(number, total, span.source.name, span.line, span.summary))
