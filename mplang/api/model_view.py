"""What can be read from a translated model: its arrays, names and data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mplang.api.groups import Groups, declared_constraints
from mplang.api.job import Job
from mplang.core.arrays import Array, Columns, Floats
from mplang.core.diagnostics import Diagnostic
from mplang.core.errors import ModelError
from mplang.engine.stores.host_data import idle_value
from mplang.model.parts import Block
from mplang.model.problem import Problem


def _read_only(values: Array) -> Array:
    view = values.view()
    view.flags.writeable = False
    return view


class Edit(NamedTuple):
    """A change to the problem itself, by name. Without keys it is for all members."""

    kind: str  # "lower" or "upper" with the values, "drop" or "relax"
    name: str
    keys: Columns | None = None
    values: Floats | None = None


class ModelView:
    """The part of a `Model` that a solution needs."""

    _edits: tuple[Edit, ...] = ()
    _lease: object = None  # while it lives, the job's run does
    _is_reduced = False  # after all the edits

    def __init__(self, problem: Problem, job: Job) -> None:
        self._problem, self._recipe, self._inputs = problem, job.recipe, job.inputs
        self._unedited, self._protected = problem, [path.absolute() for path in job.files.protected]
        self._diagnostics = tuple(job.diagnostics)
        self._job: Job | None = job

    @property
    def name(self) -> str:
        return self._problem.name

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The warnings from its translation."""
        return self._diagnostics

    @property
    def num_rows(self) -> int:
        """The objective is not counted."""
        return self._problem.row_count

    @property
    def num_columns(self) -> int:
        return self._problem.column_count

    @property
    def num_nonzeros(self) -> int:
        """The objective's are not counted."""
        return len(self._problem.values)

    @property
    def features(self) -> tuple[str, ...]:
        """What the arrays do not show, out of "sos", "indicators", "semicontinuous", "polynomials", "functions"."""
        return self._problem.features

    @cached_property
    def matrix(self) -> Any:
        """The coefficients of the rows, as a `scipy.sparse.csr_array`."""
        from mplang.solving.scipy_forms import sparse_matrix

        return sparse_matrix(self._problem)

    @property
    def row_lower(self) -> Array:
        return _read_only(self._problem.row_lower)

    @property
    def row_upper(self) -> Array:
        return _read_only(self._problem.row_upper)

    @property
    def column_lower(self) -> Array:
        return _read_only(self._problem.column_lower)

    @property
    def column_upper(self) -> Array:
        return _read_only(self._problem.column_upper)

    @property
    def cost(self) -> Array:
        return _read_only(self._problem.cost)

    @property
    def integrality(self) -> Array:
        """True for each integer column."""
        return _read_only(self._problem.integer)

    @property
    def sense(self) -> str:
        """Either "minimize" or "maximize"."""
        return "maximize" if self._problem.maximize else "minimize"

    @property
    def constant(self) -> float:
        return self._problem.constant

    @property
    def priorities(self) -> Array:
        """The branching priority of each column."""
        given = self._problem.priorities
        return _read_only(np.zeros(self.num_columns) if given is None else given)

    @property
    def start_values(self) -> Array:
        """NaN where a column has none."""
        given = self._problem.starts
        return _read_only(np.full(self.num_columns, np.nan) if given is None else given)

    @cached_property
    def row_names(self) -> tuple[str, ...]:
        """As files spell them."""
        from mplang.backends.listed_names import IN_MPS
        from mplang.backends.names import row_names

        return tuple(row_names(self._problem, IN_MPS)[1:].astype(str).tolist())

    @cached_property
    def column_names(self) -> tuple[str, ...]:
        from mplang.backends.listed_names import IN_MPS
        from mplang.backends.names import column_names

        return tuple(column_names(self._problem, IN_MPS).astype(str).tolist())

    def columns(self, variable: str) -> Any:
        """The column of each member of a variable, as an `Indexed`; of a scalar, the one column."""
        return self._variables.pick(variable, np.arange(self.num_columns))

    def rows(self, constraint: str) -> Any:
        """The row of each member of a constraint, as an `Indexed`; of a scalar, the one row."""
        return self._constraints.pick(constraint, np.arange(self.num_rows))

    @cached_property
    def _variables(self) -> Groups:
        return Groups("variable", self._problem.column_blocks, self._problem.symbols)

    @cached_property
    def _constraints(self) -> Groups:
        problem = self._problem
        return Groups("constraint", problem.row_blocks, problem.symbols, self._declared_constraints)

    def _declared_constraints(self) -> Sequence[Block]:
        return declared_constraints(self._live_job().session.run)

    @property
    def data(self) -> Mapping[str, Any]:
        """The sets and parameters by name, in forms that `data=` takes too."""
        from mplang.api.data_view import DataView

        return DataView(self._live_job(), self._lease)

    def _live_job(self) -> Job:
        """A model that was stored is run again from its recipe, with no output."""
        if self._job is None:
            job = Job(self._recipe)
            job.keeps_journal = True
            job.files.inputs += self._protected
            job.start({}, self._problem.symbols)
            self._job = job
        return self._job

    def _idle_value(self, variable: str, key: Sequence[Array]) -> float | None:
        """Of a member that is in its variable's domain, but in no row."""
        job = self._live_job()
        store = job.session.run.stores.get(variable)
        if store is None or variable not in job.session.run.facts.variables or len(key) != len(store.space.dummies):
            return None
        try:
            with job.running():
                return idle_value(store, key, self._edited_bounds(variable, key))
        except ModelError:
            return None

    def _edited_bounds(self, variable: str, key: Sequence[Array]) -> dict[str, float]:
        bounds = {}
        for kind, name, keys, values in self._edits:
            if name == variable and values is not None:
                is_given = np.all([own == part for own, part in zip(keys or (), key, strict=False)], axis=0)
                for value in values if keys is None else values[is_given]:
                    bounds[kind] = float(value)
        return bounds
