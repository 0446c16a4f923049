"""Wires the rooms together for one run of a program. This is what the rest of the package sees of them."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.files import ModelFiles
from mplang.core.stopwatch import timed
from mplang.engine.analysis.facts import FactTable
from mplang.engine.catalog import Catalog
from mplang.engine.context import Context
from mplang.engine.evaluate import LOADERS
from mplang.engine.expressions import reductions, scalars, sets
from mplang.engine.matrix import Matrix
from mplang.engine.operators.random_streams import Stream
from mplang.engine.stores.parameters import Parameter
from mplang.engine.stores.rows import RowStores
from mplang.engine.stores.sets import DeclaredSet
from mplang.engine.stores.store import Store
from mplang.engine.stores.variables import Variable


def _of_reports() -> object:
    from mplang.engine.stores import inspection

    return inspection


def _of_single_rows() -> object:
    from mplang.engine.rowwise import closures

    return closures


def _rarer_evaluators() -> object:
    from mplang.engine.expressions import calls, combinatorics, data_layout, file_input, text_layout
    from mplang.engine.linearising import absolute_values, big_m_rows, extremes, nonlinear_functions, piecewise_linear

    of_variables = absolute_values, big_m_rows, extremes, nonlinear_functions, piecewise_linear
    return calls, combinatorics, data_layout, file_input, text_layout, *of_variables


# Importing a module registers its evaluators with `evaluate`.
_EXPRESSIONS = reductions, scalars, sets
LOADERS.extend([_of_reports, _of_single_rows, _rarer_evaluators])

_STORES: dict[type[ir.Statement], type[Store[Any]]] = {
    ir.SetDeclaration: DeclaredSet,
    ir.ParameterDeclaration: Parameter,
    ir.VariableDeclaration: Variable,
}


def _kind_of_store(declaration: ir.Declaration, is_changed: bool, is_revised: bool) -> type[Store[Any]]:
    if is_revised and is_changed and isinstance(declaration, ir.ParameterDeclaration):
        from mplang.engine.stores.changes import ChangedRevisableParameter

        return ChangedRevisableParameter
    if is_revised and is_changed:
        message = (
            f"the script makes {declaration.name} anew as it runs, so single members cannot be changed from outside"
        )
        raise Fault("changing-data", message, declaration.span)
    if is_revised:
        from mplang.engine.stores.revisable import RevisableParameter, RevisableSet

        return RevisableSet if isinstance(declaration, ir.SetDeclaration) else RevisableParameter
    if not is_changed:
        return _STORES[type(declaration)]
    from mplang.engine.stores.changes import ChangedParameter, ChangedSet

    return ChangedSet if isinstance(declaration, ir.SetDeclaration) else ChangedParameter


class Run:
    @timed("analyse")
    def __init__(
        self,
        program: ir.Program,
        files: ModelFiles,
        seed: int | None,
        warn: Callable[[Fault], None],
        changed: Collection[str] = (),
        facts: FactTable | None = None,
    ) -> None:
        """A host program will change some members of the names in `changed`."""
        self.context = context = Context(program, warn, facts)
        self.program, self.files, self.facts, self.effects = program, files, context.facts, context.effects
        stream = Stream(program.conventions.generator, program.conventions.default_seed if seed is None else seed)
        context.provide(files, stream)
        declarations = [s for s in program.statements if isinstance(s, ir.Declaration) and type(s) in _STORES]
        revised = context.dependencies.revised
        self._begin({s.name: _kind_of_store(s, s.name in changed, s.name in revised)(s, context) for s in declarations})

    def _begin(self, stores: dict[str, Store[Any]]) -> None:
        self.stores, self.matrix, self.rows = stores, Matrix(), RowStores()
        self.context.provide(Catalog(stores), self.matrix, self.rows)

    def restart(self, variables: Sequence[ir.VariableDeclaration]) -> None:
        """Begin another problem, with the same sets and parameters."""
        kept = {name: store for name, store in self.stores.items() if name not in self.facts.variables}
        self._begin(kept | {declaration.name: Variable(declaration, self.context) for declaration in variables})
        self.facts.variables = frozenset(declaration.name for declaration in variables)

    def release(self) -> None:
        """Free the arrays now, rather than when Python next looks for cycles. Nothing can be evaluated after this."""
        for part in *self.stores.values(), self.matrix, *self.context.tools.values(), self.context, self:
            vars(part).clear()
