"""`Model` and `Solution`, each of which leads to the other: solving, writing and pickling."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, TextIO

from mplang import solving
from mplang.api import stored
from mplang.api.inputs import data_of, settings_of
from mplang.api.model_view import Edit, ModelView
from mplang.api.plugins import pieces_from
from mplang.api.solution import SolutionView
from mplang.api.summary import html_summary, size_text
from mplang.backends import WRITERS, checked_target, format_of, installed, writer_for
from mplang.core.diagnostics import Diagnostic, Fault
from mplang.core.errors import Error, ModelError, OutputError, SolverError, misuse, public, raising, usage_error
from mplang.core.files import read_source, write_output
from mplang.core.limits import exhaustion_at, limited
from mplang.core.mprl import Origin, report
from mplang.core.records import evolve, fields_of
from mplang.model.problem import Problem


def _is_cache(name: str) -> bool:
    return isinstance(getattr(ModelView, name, None), cached_property)


class Model(ModelView):
    """An optimisation problem with all its data in place. `mplang.translate` makes one."""

    @public
    def solve(
        self,
        *,
        solver: str | None = None,
        time_limit: float | None = None,
        gap: float = 0.0,
        options: Mapping[str, bool | float | str] | None = None,
        log: TextIO | None = None,
        start: Solution | None = None,
        output: TextIO | None = None,
    ) -> Solution:
        """Solve with HiGHS, or with SCIP if the model needs it or `solver` says "scip".

        `time_limit` is in seconds, and `gap` is the relative gap at which an integer solution counts as optimal.
        `options` are the solver's own, by its names for them, and its log is written to the stream `log`.

        The solver begins from the basis or the point of `start`, whose rows and columns are matched by name. With
        `output`, the statements after the model's solve are run too: they print there, and write their files.
        """
        settings = settings_of(solver, time_limit, gap, options, log)
        reporter = None if output is None else self._live_job().successor(output)
        warnings: list[Fault] = []
        if start is not None:
            from mplang.api.scenarios.solutions import answer_to_start_from

            if not isinstance(start, Solution):
                raise misuse(TypeError, f"start must be a Solution, not {type(start).__name__}")
            answer = answer_to_start_from(self._problem, start._model._problem, start._outcome, warnings.append)
            settings = settings._replace(start=answer)
        with raising(SolverError), exhaustion_at(None):
            outcome = solving.solve(self._problem, settings, warnings.append)
        solution = Solution(self, outcome, warnings=warnings)
        if reporter and not self._recipe.is_read:
            from mplang.api.scenarios.solutions import run_reports

            try:
                solution._diagnostics += run_reports(reporter, self, outcome)
            except Error as error:
                error.solution = solution
                raise
        return solution

    @public
    def with_data(self, data: Mapping[str, Any]) -> Model:
        """A new model in which just these members differ, and whatever the model works out from them.

        `data` has the forms that `translate` takes. One value for an indexed parameter is for all its members, and a
        set without subscripts is replaced. Only the statements that depend on the change are expanded again.
        """
        from mplang.api.scenarios.solutions import Lease

        if not isinstance(data, Mapping):
            raise misuse(TypeError, f"with_data takes a mapping from names to values, not {type(data).__name__}")
        if not (changes := data_of(data)):
            return self._with_problem(self._problem)
        job = self._live_job().successor()
        other = Model(job.start({}, self._problem.symbols, changes=changes), job)
        other._inputs, other._lease = list(dict.fromkeys([*self._inputs, *other._inputs])), Lease(job)
        return other._edited(self._edits, self._is_reduced) if self._edits or self._is_reduced else other

    @public
    def with_bounds(self, variable: str, *, lower: Any = None, upper: Any = None, fixed: Any = None) -> Model:
        """A new model in which members of a variable have these bounds in place of their own, or are fixed.

        Each is one number for all members, or numbers for some in any form that `with_data` takes.
        """
        from mplang.api.scenarios.edits import bound_edits

        given = [(("lower",), lower), (("upper",), upper), (("lower", "upper"), fixed)]
        if not (given := [(sides, value) for sides, value in given if value is not None]):
            raise usage_error("with_bounds needs lower=, upper= or fixed=")
        with raising(ModelError):
            return self._edited([edit for sides, value in given for edit in bound_edits(self, variable, sides, value)])

    @public
    def without(self, constraint: str, members: Any = None) -> Model:
        """A new model without the rows of a constraint, or of some of its members."""
        from mplang.api.scenarios.edits import choice_edit

        with raising(ModelError):
            return self._edited([choice_edit(self, "drop", constraint, members)])

    @public
    def relaxed(self, variable: str | None = None, members: Any = None) -> Model:
        """A new model in which all variables are continuous, or one variable is, or some of its members are."""
        from mplang.api.scenarios.edits import choice_edit

        if variable is None and members is not None:
            raise usage_error("relaxed needs the variable that the members belong to")
        with raising(ModelError):
            return self._edited(
                [Edit("relax", "") if variable is None else choice_edit(self, "relax", variable, members)]
            )

    def _edited(self, edits: Sequence[Edit], reduces: bool = False) -> Model:
        """The reductions come last, since they move rows into bounds."""
        from mplang.api.scenarios.edits import Editor
        from mplang.model.reductions import reduced

        editor, every = Editor(self._unedited, self._live_job), (*self._edits, *edits)
        with raising(ModelError):
            problem = editor.edited(self._unedited, every) if self._is_reduced else editor.edited(self._problem, edits)
        other = self._with_problem(reduced(problem) if reduces or self._is_reduced else problem)
        other._edits, other._is_reduced = every, reduces or self._is_reduced
        return other

    @public
    def read_solution(self, path: str | os.PathLike[str]) -> Solution:
        """Take in what another solver wrote for a problem file of this model, by mplang or by an original."""
        from mplang.api.solution_files import outcome_in

        warnings: list[Fault] = []
        with raising(ModelError), limited(self._recipe.access.limits):
            source = read_source(Path(path), self._recipe.access.encoding)
            outcome = outcome_in(source, self._problem, self._recipe.dialect, self._live_job, warnings.append)
        return Solution(self, outcome, warnings=warnings)

    def milp_arguments(self) -> dict[str, Any]:
        """For `scipy.optimize.milp(**arguments)`. A maximised objective is negated, and the constant left out."""
        from mplang.solving.scipy_forms import milp_arguments

        with raising(OutputError):
            return milp_arguments(solving.as_mixed_integer(self._problem))

    def to_highspy(self) -> Any:
        """A silent `highspy.Highs` with the model loaded."""
        from mplang.solving.highs import loaded_highspy

        products = self._problem.cost_products
        kept = products if products and products.degree == 2 else None
        with raising(OutputError):
            linear = solving.as_mixed_integer(evolve(self._problem, cost_products=None if kept else products))
            return loaded_highspy(evolve(linear, cost_products=kept))

    def to_pyscipopt(self) -> Any:
        """A silent `pyscipopt.Model` with the model loaded."""
        from mplang.solving.scip import loaded_scip

        with raising(OutputError):
            return loaded_scip(self._problem)[0]

    def reduced(self) -> Model:
        """The same problem with fewer rows: single-variable rows are bounds, and looser parallel rows are gone."""
        from mplang.model.reductions import reduced

        other = self._with_problem(reduced(self._problem))
        other._is_reduced = True
        return other

    def _with_problem(self, problem: Problem) -> Model:
        other = object.__new__(Model)
        other.__dict__ = {name: value for name, value in vars(self).items() if not _is_cache(name)}
        other._problem = problem
        return other

    @public
    def write(
        self, path: str | os.PathLike[str], format: str | None = None, *, solver: str | None = None
    ) -> tuple[Diagnostic, ...]:
        """Write a file, in the format of its suffix unless one is named, and return the notes on it.

        With `solver`, the file has that solver's own forms, and exact reformulations of what it lacks.
        If this fails, a file that was already there is left as it was.
        """
        notes: list[Diagnostic] = []
        pieces = self._pieces(format or format_of(Path(path)), notes, solver)
        with raising(OutputError, self._origin):
            write_output(Path(path), pieces, self._inputs)
        return tuple(notes)

    @public
    def dumps(self, format: str = "lp", *, solver: str | None = None) -> str:
        """The text that `write` would write."""
        try:
            return b"".join(self._pieces(format, [], solver)).decode()
        except UnicodeDecodeError:
            raise usage_error(f"the format {format} is not text", "use write") from None

    def _pieces(self, format: str, notes: list[Diagnostic], solver: str | None = None) -> Iterator[bytes]:
        target = checked_target(format, solver)
        with raising(OutputError, self._origin), exhaustion_at(None):
            if format == "mprl":
                yield report(self._diagnostics, self._origin)
            elif format in WRITERS:
                yield from writer_for(format)(
                    self._problem, lambda severity, fault: notes.append(fault.diagnostic(severity)), target
                )
            else:
                # Its arrays must be the whole problem.
                if self._problem.functions or self._problem.degree > 1:
                    raise Fault("cannot-express", f"{format} cannot hold nonlinear terms", None, "the format osil can")
                yield from pieces_from(installed()[format], self._with_problem(solving.as_mixed_integer(self._problem)))

    @property
    def _origin(self) -> Origin:
        return Origin(self._recipe.dialect, self._recipe.sources[0].name)

    def __getstate__(self) -> dict[str, Any]:
        diagnostics = [fields_of(diagnostic) for diagnostic in self._diagnostics]
        paths = {"inputs": list(map(str, self._inputs)), "protected": list(map(str, self._protected))}
        edits = None if self._unedited is self._problem else (self._unedited, self._edits, self._is_reduced)
        return stored.packed(problem=self._problem, recipe=self._recipe, diagnostics=diagnostics, edits=edits, **paths)

    def __setstate__(self, state: dict[str, Any]) -> None:
        parts = stored.unpacked(state)
        self._problem, self._recipe, self._job = parts["problem"], parts["recipe"], None
        self._unedited, edits, self._is_reduced = parts.get("edits") or (self._problem, (), False)
        self._edits = tuple(Edit(*edit) for edit in edits)
        self._inputs, self._protected = (list(map(Path, parts.get(name, ()))) for name in ("inputs", "protected"))
        self._diagnostics = tuple(Diagnostic(**fields) for fields in parts["diagnostics"])

    def __repr__(self) -> str:
        return f"<mplang.Model {self.name}: {size_text(self._problem)}>"

    def _repr_html_(self) -> str:
        return html_summary(self._problem)


class Solution(SolutionView):
    """`solution["x"]` gives the values of a variable. Where there is no solution, only `status` says anything."""

    _model: Model

    @property
    def model(self) -> Model:
        return self._model

    @public
    def write(self, path: str | os.PathLike[str], format: str | None = None, *, ranges: bool = False) -> None:
        """Write "json", "csv", "xlsx" or "sqlite", by default as the suffix says. `ranges` adds those of an LP."""
        from mplang.api.solution_formats import solution_format, write_solution

        with raising(OutputError):
            write_solution(self, Path(path), solution_format(Path(path), format), ranges)

    def __getstate__(self) -> dict[str, Any]:
        diagnostics = [fields_of(diagnostic) for diagnostic in self._diagnostics]
        return stored.packed(model=self._model, outcome=self._outcome, diagnostics=diagnostics, stages=self._stages)

    def __setstate__(self, state: dict[str, Any]) -> None:
        parts = stored.unpacked(state)
        self._model, self._outcome, self._stages = parts["model"], parts["outcome"], parts.get("stages", ())
        self._diagnostics = tuple(Diagnostic(**fields) for fields in parts["diagnostics"])


Model.__module__ = Solution.__module__ = "mplang"  # which a pickle records
