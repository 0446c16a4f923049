"""A program that is being run: up to a solve, on with the solution, and so on to its last stage."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple, cast

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.files import ModelFiles
from mplang.core.records import evolve
from mplang.engine.analysis.subscript_names import SubscriptNames
from mplang.engine.assembly.problem import assemble
from mplang.engine.assembly.reformulations import reformulated
from mplang.engine.reusing.journal import Journal
from mplang.engine.run import Run
from mplang.engine.statements.execution import Timing, execute, supply_data
from mplang.engine.statements.stages import LastSolve, Pause, pauses_in, pausing
from mplang.engine.stores.host_data import Supplier, require_declared, take_host_data, without_own_values
from mplang.engine.values.frame import Frame
from mplang.model.outcome import Outcome
from mplang.model.problem import Problem

if TYPE_CHECKING:
    from mplang.engine.reusing.reuse import Reuse
    from mplang.engine.stores.changes import ChangedParameter, ChangedSet, Changer


class Hooks(NamedTuple):
    warn: Callable[[Fault], None]
    begin: Callable[[ir.Statement, int, int], None]  # with its number, and how many there are
    end: Callable[[Timing], None]
    prints: bool = False  # whether anyone will see what the model prints


class Variation(NamedTuple):
    """How a run differs from a plain one, for scenarios."""

    changers: Mapping[str, "Changer"] = {}  # for the names of which some members are changed
    keeps_journal: bool = False  # so that a later run can take from this one
    earlier: "Session | None" = None  # a run of the same program
    differing: Collection[str] = ()  # the names whose suppliers or changers are not those of the earlier run


class Session:
    def __init__(
        self,
        program: ir.Program,
        files: ModelFiles,
        seed: int | None,
        suppliers: Mapping[str, Supplier],
        hooks: Hooks,
        solves: bool,
        variation: Variation = Variation(),  # noqa: B008  # it is immutable
    ) -> None:
        pauses = [pause for statement in program.statements for pause in pauses_in(statement)]
        # The first place where a later problem can begin.
        self.restart = next((pause.span for pause in pauses if isinstance(pause, ir.Restart)), None)
        self._hooks, self._suppliers, self._changers, self._written = hooks, suppliers, variation.changers, program
        earlier = variation.earlier if variation.earlier and variation.earlier._written is program else None
        require_declared(program if solves else _up_to_solve(program), [*suppliers, *self._changers])
        # Statements are known by their identity, so those that an earlier run has stripped are not stripped again.
        start, done = (earlier._stripped, earlier._suppliers) if earlier else (program, {})
        self._stripped: ir.Program = without_own_values(start, [name for name in suppliers if name not in done])
        program = self._stripped if solves else _up_to_solve(self._stripped)
        self._journal = Journal() if variation.keeps_journal and not self.restart else None
        self.run: Run = Run(program, files, seed, self._warn, self._changers, earlier.run.facts if earlier else None)
        self._reuse: Reuse | None = None
        # A report can list the members that were made so far, of which a copied statement makes only its variables'.
        if (
            earlier
            and (journal := earlier._journal)
            and self._journal
            and not (hooks.prints and self.run.effects.listed)
        ):
            from mplang.engine.reusing import reuse

            self._journal.footprints = journal.footprints
            self._reuse = reuse.Reuse(earlier.run.context, journal, self.run.context, variation.differing, hooks.prints)
        self._differing = variation.differing
        self._names: SubscriptNames = earlier._names if earlier else SubscriptNames(self._written.statements)
        self._pauses = self._all_pauses()
        self._pause: Pause | None = None
        self._number = 0

    def problem(self) -> Problem:
        """The first."""
        context, stores = self.run.context, cast("Mapping[str, ChangedParameter | ChangedSet]", self.run.stores)
        taken = self._reuse.taken_over if self._reuse else set[str]()
        supply_data(context, but=taken)
        take_host_data(context, {k: v for k, v in self._suppliers.items() if k not in taken}, self._written)
        for name, changer in self._changers.items():
            if name not in taken or name in self._differing:
                stores[name].change(changer, self._names)
        self._pause = next(self._pauses, None)
        self._reuse = None  # and with it the earlier run
        if self._pause is None and self.restart and not self.run.matrix.row_blocks:
            raise Fault("no-problem", "the model ends without coming to a solve, such as this", self.restart)
        problem = self.next_problem()
        for name in self._suppliers:  # what was handed in is checked even if the model never used it
            stores[name].prepare()
        for name in self._changers:
            stores[name].finish()
        return problem

    @property
    def next_stage(self) -> ir.Restart | None:
        """Where `finish` has come to the start of another problem."""
        return self._pause if isinstance(self._pause, ir.Restart) else None

    def next_problem(self) -> Problem:
        if restart := self.next_stage:
            self.run.restart(restart.variables)
            self._pause = next(self._pauses, None)
        problem = assemble(self.run.context)
        if self._journal:
            self._journal.problem = problem
        return reformulated(problem, self.run.context)

    def finish(self, problem: Problem, outcome: Outcome) -> None:
        """Run the statements after the solve, up to the start of the next problem."""
        solve, self._pause, statements = self._pause, None, self.run.program.statements
        if not isinstance(solve, ir.Solve):
            return
        found = "none" if outcome.values is None else "optimal" if outcome.status == "optimal" else "feasible"
        last = self.run.context.of(LastSolve)
        last.found, last.status = found, outcome.status
        if outcome.values is None and solve.may_fail and solve.warns:
            message = f"there is no solution ({outcome.status}), so the variables keep the values that they had"
            self.run.context.warn(Fault("no-solution", message, solve.span))
        if outcome.values is not None:
            self.run.matrix.take_outcome(problem, outcome)
        if outcome.values is not None or solve.may_fail:
            self._pause = next(self._pauses, None)
        elif solve is not statements[-1]:
            following = statements[self._number] if solve is statements[self._number - 1] else solve
            message = f"there is no solution ({outcome.status}), so the statements from here on are not run"
            self._hooks.warn(Fault("no-solution", message, following.span))

    def _all_pauses(self) -> Iterator[Pause]:
        for statement in self.run.program.statements:
            self._number += 1
            if not self._journal and isinstance(statement, ir.Declaration):  # as nearly all of a generated model is
                self._execute(statement, Frame(self.run.context))
                continue
            if not self._journal or self._journal.problem or pauses_in(statement):
                self._reuse = None
                yield from pausing(statement, Frame(self.run.context), self._execute)
                continue
            with self._journal.recording(statement, self.run.context):
                if not (self._reuse and self._reuse.replace(statement)):
                    self._execute(statement, Frame(self.run.context))

    def _warn(self, fault: Fault) -> None:
        if self._journal:
            self._journal.note(fault)
        self._hooks.warn(fault)

    def _execute(self, statement: ir.Statement, frame: Frame) -> None:
        self._hooks.begin(statement, self._number, len(self.run.program.statements))
        self._hooks.end(execute(statement, frame))


def _up_to_solve(program: ir.Program) -> ir.Program:
    statements = tuple(takewhile(lambda statement: not isinstance(statement, ir.Solve), program.statements))
    declared = {statement.name for statement in statements if isinstance(statement, ir.Declaration)}
    return evolve(program, statements=statements, data={k: v for k, v in program.data.items() if k in declared})
