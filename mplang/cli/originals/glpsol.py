"""usage: mplang glpsol [options] FILE

-m FILE, --math    a MathProg model         --lp, --mps, --freemps, --glp   a problem file (default: free MPS)
-d FILE            a data file              --mincost, --maxflow, --cnf     a problem in a DIMACS format
-y FILE            where the model prints   --log FILE               keep a copy of what is printed
-o FILE            write a report           -w FILE, -r FILE         write the solution; read it, and do not solve
--check            do not solve             --nomip                  solve without the integer conditions
--min, --max       the sense                --tmlim S, --mipgap G    when the solver may stop
--seed N           the seed, or ?           --objbnd B               accept no objective that is worse than B
--name NAME        the problem's name       --hide                   write no names of rows and columns
--ranges FILE      write the sensitivity report of an LP
--interior         -o and -w have the layout of an interior-point solution
--wlp FILE, --wmps FILE, --wfreemps FILE, --wglp FILE, --wcnf FILE    write the problem
"""

import io
import math
import secrets
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

import mplang
from mplang.api.inputs import recipe_of, settings_of
from mplang.api.job import Job
from mplang.api.summary import size_text
from mplang.backends import writer_for
from mplang.backends.originals.naming import with_brackets
from mplang.backends.targets import ANY
from mplang.cli.common import deliver
from mplang.cli.originals.common import note_ignored, number_of
from mplang.cli.originals.glpsol_listing import Listing
from mplang.cli.originals.glpsol_options import PROBLEM_FILES, Options, options_of
from mplang.cli.originals.glpsol_report import NEGLIGIBLE, ending, plain, printable
from mplang.cli.originals.glpsol_terminal import Terminal
from mplang.cli.profile import Profile
from mplang.cli.progress import StatusLine
from mplang.cli.signals import ending_at_once
from mplang.core.access import Access
from mplang.core.arrays import Floats, Ints
from mplang.core.diagnostics import Fault
from mplang.core.errors import usage_error
from mplang.core.fields import number_in
from mplang.core.files import read_source
from mplang.core.records import evolve
from mplang.core.source import Span
from mplang.core.symbols import Symbols
from mplang.engine.operators.text import as_literal
from mplang.model.outcome import Outcome
from mplang.model.problem import Problem


def run(words: Sequence[str], access: Access, profile: Profile) -> None:
    options = options_of(words)
    if "-h" in options.values or "-v" in options.values:
        print(__doc__ if "-h" in options.values else f"mplang {mplang.__version__}")
        return
    if len(options.files) != 1:
        raise usage_error(f"mplang glpsol takes one input file, not {len(options.files)}", "data files follow -d")
    if options.data and options.dialect != "mathprog":
        raise usage_error("-d is for a MathProg model, which follows -m")
    command = _Command(options)
    try:
        command.run(access)
    except mplang.Error as error:
        for diagnostic in error.diagnostics:
            command.terminal.record(diagnostic)
        raise
    finally:
        command.write_log()


class _Command:
    def __init__(self, options: Options) -> None:
        self._options, self._values = options, options.values
        values = options.values
        limit, gap = (number_of(flag, values[flag]) if flag in values else None for flag in ("--tmlim", "--mipgap"))
        gap = None if "--objbnd" in values else gap  # only the true optimum shows that none is within the bound
        self._settings, self._seed = settings_of(None, limit, gap or 0.0), _seed(values.get("--seed"))
        self._worst = number_of("--objbnd", values["--objbnd"], least=-math.inf) if "--objbnd" in values else None
        self._paths = list(map(Path, [*options.files, *options.data]))
        self._named_inputs = [*self._paths, *([Path(values["-r"])] if "-r" in values else [])]
        self.terminal = Terminal(keeps="--log" in values)
        self._job: Job

    def run(self, access: Access) -> None:
        why = "these only tune GLPK's solver, and mplang solves with HiGHS"
        note_ignored(self._options.ignored, why, self.terminal.report)
        display = io.StringIO() if "-y" in self._values else None
        recipe = recipe_of(self._paths, self._options.dialect, None, self._seed, access=access)
        job = self._job = Job(recipe, display or self.terminal)
        job.as_glpk, job.settings, job.files.will_commit = True, self._settings, True
        job.files.inputs += self._named_inputs[len(self._paths) :]
        job.around_solver = ending_at_once
        try:
            self._carry_out()
        finally:
            if display and hasattr(job, "session"):
                self._write("-y", [display.getvalue().encode()])

    def write_log(self) -> None:
        if "--log" in self._values:
            self._write("--log", [self.terminal.getvalue().encode(errors="replace")])

    def _write(self, flag: str, pieces: Iterable[bytes]) -> None:
        deliver(Path(self._values[flag]), pieces, self._job.inputs if hasattr(self, "_job") else self._named_inputs)

    def _carry_out(self) -> None:
        job, values, solves = self._job, self._values, "--check" not in self._values
        problem = job.start({}, Symbols(), solves)
        problem = evolve(problem, name=values.get("--name", problem.name))
        problem = problem if self._options.maximize is None else evolve(problem, maximize=self._options.maximize)
        order = self._column_order(problem)
        listing = Listing(problem, order, job.session.run.matrix.objective_row, "--hide" in values)
        self._tell_warnings()
        self.terminal.say(f"{problem.name}: {size_text(problem)}")
        for flag, format in PROBLEM_FILES.items():
            if flag in values:
                self._write(flag, self._problem_file(listing, format))
        if not solves:
            with job.running():
                job.files.commit()
            return
        if "--nomip" in values:
            problem = evolve(problem, integer=np.zeros(problem.column_count, bool))
        kind = "mip" if problem.integer.any() else "ipt" if self._options.is_interior else "bas"
        outcome = self._read_solution(problem, order) if "-r" in values else self._solve(problem, kind)
        try:
            with job.running():
                job.finish(problem, _as_a_model_sees(outcome))
                job.files.commit()
        except mplang.Error:
            self._write_solution(listing, outcome, kind)  # with -r, the mended model needs no second solve
            raise
        self._tell_warnings()
        self._write_solution(listing, outcome, kind)

    def _write_solution(self, listing: Listing, outcome: Outcome, kind: str) -> None:
        for flag, layout in ("-o", printable), ("-w", plain):
            if flag in self._values:
                self._write(flag, layout(listing, listing.solution(outcome, kind)))
        if "--ranges" in self._values:
            self._write_ranges(listing, outcome, kind)

    def _write_ranges(self, listing: Listing, outcome: Outcome, kind: str) -> None:
        from mplang.cli.originals.glpsol_ranges import sensitivity_report

        lacks_basis = outcome.status != "optimal" or (outcome.column_basis is None and listing.problem.column_count)
        if kind != "bas" or lacks_basis:
            what = "non-optimal basic" if kind == "bas" else "interior-point or MIP"
            print(f"Cannot produce sensitivity analysis report for {what} solution", file=self.terminal)
        else:
            with self._job.running():
                self._write("--ranges", sensitivity_report(listing, listing.solution(outcome, kind)))

    def _column_order(self, problem: Problem) -> Ints:
        """glpsol numbers the members of a variable as it first meets them. Only files can show that."""
        files = "-o", "-w", "-r", "--ranges", *PROBLEM_FILES
        if self._options.dialect != "mathprog" or self._values.keys().isdisjoint(files):
            return np.arange(problem.column_count)
        from mplang.engine.assembly.reference_order import reference_order

        with self._job.running():
            return reference_order(self._job.session.run.context, problem)

    def _solve(self, problem: Problem, kind: str) -> Outcome:
        log = Path(self._values.get("--log", ""))
        if not str(log).startswith("/dev/") and (log.is_file() or not log.exists()):
            self.write_log()  # a solver that is interrupted ends the process at once
        with StatusLine(sys.stderr, "solving") as status:
            self._job.solver_progress = status.show_solver if status.is_visible else None
            outcome = self._job.solve(problem)
        found, worst, sense = outcome.objective, self._worst, -1 if problem.maximize else 1
        if worst is not None and found is not None and sense * (found - worst) > NEGLIGIBLE * (1 + abs(worst)):
            outcome = Outcome("infeasible" if outcome.status == "optimal" else "stopped")
        print(ending(outcome.status, kind), file=self.terminal)
        return outcome

    def _read_solution(self, problem: Problem, order: Ints) -> Outcome:
        from mplang.readers.glp import solution
        from mplang.solving.glpsol_import import import_solution

        job, own = self._job, np.arange(problem.column_count)
        orders = [order] if np.array_equal(order, own) else [order, own]  # the second is that of `mplang translate`
        with job.running():
            source = read_source(Path(self._values["-r"]), job.recipe.access.encoding)
            return import_solution(
                problem,
                solution.read(source),
                orders,
                job.session.run.matrix.objective_row,
                Span(source, 0, 0),
                lambda fault: self.terminal.report("warning", fault),
            )

    def _tell_warnings(self) -> None:
        self.terminal.show(self._job.diagnostics)
        self._job.diagnostics.clear()

    def _problem_file(self, listing: Listing, format: str) -> Iterator[bytes]:
        """A script that takes glpsol's MPS file tells the solver to maximise, so the objective must not be negated."""
        problem, report = listing.for_files, self.terminal.report
        if format == "cnf":
            from mplang.backends.originals.cnf import clauses

            return clauses(problem)
        if format == "glp" and not problem.features:
            from mplang.backends.glp import records

            rows = np.append([listing.objective_name], listing.row_names)
            return records(listing.problem, rows, listing.column_names)
        if format in ("lp", "glp"):
            return writer_for(format)(problem, report, ANY)
        if problem.maximize:
            message = "like glpsol's, this MPS file has no sense: the solver must be told to maximise, as with --max"
            report("warning", Fault("no-sense", message))
        pieces = writer_for(format)(evolve(with_brackets(problem, as_literal), maximize=False), report, ANY)
        return chain([b"* The model maximises.\n"] * problem.maximize, pieces)


def _seed(text: str | None) -> int | None:
    if text is None or text == "?":
        return None if text is None else secrets.randbits(31)
    if (number := number_in(text)) is None or not number.is_integer():
        raise usage_error(f"--seed takes a whole number or ?, not {text!r}")
    return int(number)


def _as_a_model_sees(outcome: Outcome) -> Outcome:
    """glpsol gives the statements after the solve a zero in place of any tiny number."""

    def shown(values: Floats | None) -> Floats | None:
        return None if values is None else np.where(np.abs(values) < NEGLIGIBLE, 0.0, values)

    levels = evolve(outcome, values=shown(outcome.values), activities=shown(outcome.activities))
    return evolve(levels, duals=shown(outcome.duals), reduced_costs=shown(outcome.reduced_costs))
