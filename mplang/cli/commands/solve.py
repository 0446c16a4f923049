"""Solve a model, and run its statements after the solve."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TextIO

from mplang.api.inputs import settings_of
from mplang.api.model import Solution
from mplang.api.translate import solved
from mplang.cli.common import add_common_arguments, add_model_arguments, add_outputs, define, job_of, tell
from mplang.cli.profile import Profile
from mplang.cli.signals import ending_at_once
from mplang.core.errors import Error, SolverError, usage_error
from mplang.core.records import evolve
from mplang.model.outcome import UNDECIDED
from mplang.solving import SOLVERS


def add_arguments(parser: ArgumentParser) -> None:
    add_model_arguments(parser)
    add_common_arguments(parser)
    add_outputs(parser, "write the solution to this .json, .csv, .xlsx or .sqlite file; may be repeated")
    parser.add_argument("--solver", choices=SOLVERS, help="default: highs, or scip if the model needs it")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="stop the solver after this long")
    parser.add_argument("--gap", type=float, default=0.0, help="accept an integer solution within this relative gap")
    parser.add_argument(
        "--option",
        dest="options",
        action="append",
        default=[],
        type=define,
        metavar="NAME=VALUE",
        help="set one of the solver's own options; may be repeated",
    )
    parser.add_argument("--ranges", action="store_true", help="add the ranges of an LP's costs and bounds")
    parser.add_argument(
        "--conflict-time",
        type=float,
        metavar="SECONDS",
        help="how long to look for why a model is infeasible or unbounded; 0 for not at all",
    )
    parser.add_argument("--verbose", action="store_true", help="show the solver's log")
    parser.add_argument("--solution", type=Path, metavar="FILE", help="take another solver's solution, and check it")


def run(arguments: Namespace, profile: Profile) -> None:
    from mplang.api.solution_formats import solution_format

    formats = list(map(solution_format, arguments.outputs))
    log = sys.stderr if arguments.verbose else None
    settings = settings_of(arguments.solver, arguments.time_limit, arguments.gap, dict(arguments.options), log)
    if not (arguments.conflict_time or 0) >= 0:
        raise usage_error(f"--conflict-time takes a number of seconds, not {arguments.conflict_time}")
    outputs = list(zip(arguments.outputs, formats, strict=True))
    try:
        with job_of(arguments, sys.stdout, profile) as job:
            job.around_solver = ending_at_once
            solution = solved(job, {}, settings, arguments.solution)
    except Error as error:
        if error.solution is not None:
            try:
                _deliver(error.solution, outputs, arguments.ranges)
            except Error as later:
                error.diagnostics += later.diagnostics
        raise
    tell(solution.diagnostics)
    _deliver(solution, outputs, arguments.ranges)
    seconds = arguments.conflict_time
    is_wanted = not arguments.solution if seconds is None else seconds > 0
    if is_wanted and solution.status in ("infeasible", "unbounded", UNDECIDED):
        _explain(solution, seconds, sys.stderr if outputs else sys.stdout)


def _explain(solution: Solution, seconds: float | None, stream: TextIO) -> None:
    """The solve has succeeded even if this fails."""
    stream.flush()
    try:
        with ending_at_once():
            conflict = solution.conflict(time_limit=seconds)
    except SolverError as error:
        tell([evolve(diagnostic, severity="warning") for diagnostic in error.diagnostics])
    else:
        print(f"\n{conflict}", file=stream)


def _has_ranges(solution: Solution) -> bool:
    try:
        return bool(solution._ranges)
    except Error as error:
        tell([evolve(diagnostic, severity="warning", code="no-ranges") for diagnostic in error.diagnostics])
        return False


def _deliver(solution: Solution, outputs: list[tuple[Path, str]], ranges: bool) -> None:
    """The solution is shown if it goes to no file, or if a file cannot be written."""
    ranges = ranges and _has_ranges(solution)
    for line in solution._stage_lines():
        print(line, file=sys.stderr if outputs else sys.stdout)
    try:
        for path, format in outputs:
            solution.write(path, format, ranges=ranges)
    except Error:
        _show(solution, ranges)
        raise
    if outputs:
        print(f"{solution.model.name}: {solution._headline()}", file=sys.stderr)
    else:
        _show(solution, ranges)


def _show(solution: Solution, ranges: bool) -> None:
    from mplang.cli.tables import show_ranges, show_solution

    (show_ranges if ranges else show_solution)(solution, sys.stdout)
