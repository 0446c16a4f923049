"""Rewrites for what a target lacks, one a file. They keep the problem the same for any data.

Those of the first list see the whole program. The others see one statement at a time; they may add helpers to the
draft, and raise `Unsupported` to make the statement fall back.
"""

from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mplang import ir
    from mplang.printers.draft import Draft

_ALL = "mathprog zimpl cmpl lpl"

_OF_PROGRAMS = (
    ("assignments_as_definitions", _ALL),
    ("data_apart", _ALL),
    ("customary_order", _ALL),
    ("named_sizes", _ALL),
    ("array_shapes", _ALL),
    ("names_for_indices", "mathprog zimpl cmpl"),
    ("reports_after_the_solve", _ALL),
    ("one_objective", _ALL),
    ("one_type_per_index", "zimpl cmpl lpl"),
    ("common_bases", "lpl"),
    ("restrictions_as_checks", "zimpl cmpl lpl"),
    ("objective_last", "lpl"),
)
_OF_STATEMENTS = (
    ("require_expressible", _ALL),
    ("inline_functions", "mathprog cmpl lpl"),
    ("positions", _ALL),
    ("settled_conditions", _ALL),
    ("drop_hints", "mathprog cmpl lpl"),
    ("logic_as_rows", _ALL),
    ("plain_formats", "mathprog lpl"),
    ("plain_prints", "zimpl cmpl lpl"),
    ("defaults_as_formulas", "zimpl cmpl lpl"),
    ("indexed_sets_as_pairs", "zimpl cmpl"),
    ("explicit_bounds", _ALL),
    ("constant_as_variable", "zimpl cmpl"),
    ("operator_variants", _ALL),
    ("plain_sets", _ALL),
    ("membership_as_logic", "cmpl lpl"),
    ("open_loops", _ALL),
    ("membership_as_logic", "cmpl lpl"),
    ("settled_conditions", _ALL),
    ("one_relation_each", "mathprog zimpl lpl"),
    ("merge_loops", "mathprog cmpl lpl"),
    ("truth_values", _ALL),
    ("evaluate_the_rest", _ALL),
    ("name_tested_sets", "mathprog"),
    ("choices_of_forms", "zimpl"),
    ("one_relation_each", "zimpl"),
    ("one_entry_per_loop", "zimpl"),
    ("hints_only_for_integers", "zimpl"),
    ("operands_as_names", "cmpl"),
    ("sets_as_flags", "cmpl"),
    ("loops_over_wholes", "cmpl"),
    ("counts_for_logic", "cmpl"),
    ("linear_terms", "cmpl"),
    ("name_looped_sets", "lpl"),
    ("sets_as_relations", "lpl"),
    ("elements_and_positions", "lpl"),
)


def of_programs(target: str) -> "list[Callable[[Sequence[ir.Statement], Draft], Iterable[ir.Statement]]]":
    return _loaded(_OF_PROGRAMS, target)


def of_statements(target: str) -> "list[Callable[[ir.Statement, Draft], Iterable[ir.Statement]]]":
    return _loaded(_OF_STATEMENTS, target)


def _loaded(table: Sequence[tuple[str, str]], target: str) -> list[Any]:
    return [getattr(import_module(f"{__name__}.{name}"), name) for name, targets in table if target in targets.split()]
