"""What the commands share: the arguments that name a model, and running it."""

import re
import sys
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from mplang.api.inputs import INPUT_DIALECTS, Input, Workbook, access_of, recipe_of
from mplang.api.job import Job, Recipe
from mplang.api.model import Model
from mplang.api.translate import translated
from mplang.cli.messages import JsonMessages
from mplang.cli.profile import Profile
from mplang.cli.progress import StatusLine
from mplang.core.access import Access
from mplang.core.diagnostics import Diagnostic
from mplang.core.errors import OutputError, raising
from mplang.core.files import write_output
from mplang.core.limits import NAMES

_DEFINE = re.compile(r"""((?:\[(?:'[^']*'|"[^"]*"|[^]])*+\]|[^=])+)=(.*)""", re.DOTALL)  # a subscript can hold a =
_FEW_NONZEROS = 20_000  # writing them takes too little memory to be worth freeing any


def add_model_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="the model, then its data files")
    add_data_argument(parser)
    parser.add_argument("--dialect", choices=INPUT_DIALECTS, help="the model's language (default: detected)")
    add_settings(parser, "set a scalar parameter, or a member as in price[a]=4")
    parser.add_argument("--profile", action="store_true", help="show the time of each statement")
    parser.add_argument(
        "--stage", type=int, metavar="N", help="of a model that solves several problems, go up to the Nth"
    )


def add_data_argument(parser: ArgumentParser, action: str | type[Action] = "append") -> None:
    what = "take data from an .xlsx workbook, a SQLite file or a folder of CSV files; may be repeated"
    parser.add_argument(
        "--data", dest="workbooks", action=action, default=[], type=_workbook, metavar="PATH", help=what
    )


def add_settings(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("-D", dest="defines", action="append", default=[], type=define, metavar="NAME=VALUE", help=what)
    parser.add_argument("--seed", type=int, help="the seed for random functions (default: the original's)")


def add_common_arguments(parser: ArgumentParser) -> None:
    """Every command takes these, the originals' too."""
    parser.add_argument("--encoding", help="of files that are neither UTF-8 nor marked (default: Windows-1252)")
    parser.add_argument(
        "--allow",
        action="append",
        default=[],
        metavar="DIR",
        help="let the model write under this folder too, or in a sandbox, read; may be repeated",
    )
    parser.add_argument(
        "--sandbox", action="store_true", help="the model reads only under its folder, and writes nothing"
    )
    parser.add_argument(
        "--limit", action="append", default=[], type=limit, metavar="NAME=N", help=f"change one of {', '.join(NAMES)}"
    )
    parser.add_argument("--database", metavar="URL", help="where the model's ODBC and MySQL tables are")
    parser.add_argument("--messages", choices=("text", "json"), default="text", help="json gives one object a line")


def access_given(arguments: Namespace) -> Access:
    return access_of(arguments.encoding, arguments.allow, arguments.sandbox, dict(arguments.limit), arguments.database)


def recipe_given(arguments: Namespace, files: Sequence[Input], dialect: str | None, stage: int | None = None) -> Recipe:
    defines: dict[str, str] = {}
    for name, value in arguments.defines:
        defines.pop(name, None)  # it moves to the end, so that p[a] counts if it comes again after p[*]
        defines[name] = value
    return recipe_of(files, dialect, defines, arguments.seed, stage, access_given(arguments))


def add_outputs(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("-o", dest="outputs", action="append", default=[], type=Path, metavar="OUT", help=what)


def define(text: str) -> tuple[str, str]:
    if not (found := _DEFINE.fullmatch(text)) or not found[1].strip():
        raise ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return found[1].strip(), found[2].strip()


def _workbook(text: str) -> Workbook:
    if not text:
        raise ArgumentTypeError("the path is empty")
    return Workbook(text)


def limit(text: str) -> tuple[str, float]:
    name, value = define(text)
    return name, float(value)


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        if isinstance(sys.stderr, JsonMessages):
            sys.stderr.send(diagnostic)
        else:
            print(diagnostic, file=sys.stderr)


@contextmanager
def job_of(arguments: Namespace, output: TextIO, profile: Profile) -> Iterator[Job]:
    with StatusLine(sys.stderr, "reading", is_wanted=not vars(arguments).get("verbose")) as status:
        recipe = recipe_given(arguments, [*arguments.files, *arguments.workbooks], arguments.dialect, arguments.stage)
        job = Job(recipe, status.guarded(output), status.show if status.is_visible else None, profile.statement)
        job.solver_progress = status.show_solver if status.is_visible else None
        yield job


def model_of(arguments: Namespace, output: TextIO, profile: Profile) -> Model:
    with job_of(arguments, output, profile) as job:
        model = translated(job, {})
    # A command asks for no sets or parameters, so their memory is free for writing.
    model._job = None
    if len(model._problem.values) > _FEW_NONZEROS:
        job.session.run.release()
    profile.stage("assemble")
    tell(model.diagnostics)
    return model


def deliver(path: Path | None, pieces: Iterable[bytes], inputs: Sequence[Path]) -> None:
    """To standard output if there is no path."""
    sys.stdout.flush()
    with raising(OutputError):
        if path is None:
            sys.stdout.buffer.writelines(pieces)
        else:
            write_output(path, pieces, inputs)
