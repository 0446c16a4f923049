"""usage: mplang zimpl [options] FILE...

-t lp|mps|hum|rlp|pip  the format (default: lp)
-o NAME        the base name of the outputs (default: the first file's, without its folder and suffix)
-D NAME=VALUE  set a parameter
-n cm|cn|cf    name rows c1, by their statement and a count (default), or by their statement and indices
-l LENGTH      the most characters in a name
-s SEED        the seed for random numbers, and for rlp
-m             write the start values, to .mst
-r             write the branching priorities, to .ord
-O             reduce the problem
-F COMMAND     write each output through this shell command, in which %s is the file's name
-P COMMAND     read each input through this shell command, in which %s is the file's name
-v 0..5        0 leaves out the lines of progress
-h, -V         show this help, or the version
"""

import getopt
import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import mplang
from mplang.api.inputs import recipe_of
from mplang.api.job import Job, Recipe
from mplang.api.summary import size_text
from mplang.api.translate import translated
from mplang.cli.common import deliver, tell
from mplang.cli.originals.common import number_of, report
from mplang.cli.originals.filters import run_filter
from mplang.cli.originals.zimpl_files import LENGTHS, Files
from mplang.cli.profile import Profile
from mplang.core.access import Access, own_folders
from mplang.core.decoding import source_of
from mplang.core.diagnostics import Fault
from mplang.core.errors import ModelError, OutputError, raising, usage_error
from mplang.core.files import ModelFiles
from mplang.core.records import evolve
from mplang.core.source import Source
from mplang.model.problem import Problem


class _Preprocessed(ModelFiles):
    """Included files go through the filter too. Data files, which are named beside no other file, do not."""

    command: str

    def source(self, name: str, beside: Path | None = None, beside_first: bool = False) -> Source:
        if beside is None:
            return super().source(name)
        self.require_readable(path := self.locate(name, beside, beside_first))
        return self.filtered(path)

    def filtered(self, path: Path) -> Source:
        self.inputs.append(path)
        return source_of(run_filter(self.command, path), path, self.access.encoding)


def run(words: Sequence[str], access: Access, profile: Profile) -> None:
    try:
        pairs, names = getopt.gnu_getopt(list(words), "t:o:D:n:l:s:v:F:P:mrOhV", ["help"])
    except getopt.GetoptError as error:
        raise usage_error(f"mplang zimpl: {error.msg}", "mplang zimpl -h lists the options") from None
    options = dict(pairs)
    if {"-h", "--help", "-V"} & set(options):
        print(f"mplang {mplang.__version__}" if "-V" in options else __doc__)
        return
    format, style = _choice(options, "-t", list(LENGTHS)), _choice(options, "-n", ["cn", "cm", "cf"])
    length, seed, verbosity = (
        int(number_of(option, options[option], whole=True)) if option in options else None
        for option in ("-l", "-s", "-v")
    )
    if not names:
        raise usage_error("mplang zimpl needs a file", "mplang zimpl -h lists the options")
    paths = [next((path for path in _meant_by(name) if os.path.isfile(path)), Path(name)) for name in names]
    settings = [value for option, value in pairs if option == "-D"]
    problem, inputs = _translated(paths, settings, seed, options.get("-P"), access)
    tells = verbosity != 0
    if tells:
        print(f"{problem.name}: {size_text(problem)}", file=sys.stderr)
    files = Files(problem, format, length or 0, style, "-O" in options)
    outputs = {
        format: files.problem(seed or 0),
        "tbl": files.table() if format != "hum" else None,
        "mst": files.start_values() if "-m" in options else None,
        "ord": files.branching_order() if "-r" in options else None,
        "sos": files.special_sets() if problem.special_sets else None,
    }
    base = options.get("-o") or Path(paths[0].name.removesuffix(".gz")).stem
    for suffix, pieces in outputs.items():
        if pieces is not None:
            if tells:
                print(f"Writing [{base}.{suffix}]", file=sys.stderr)
            _write(Path(f"{base}.{suffix}"), pieces, options.get("-F"), inputs)


def _choice(options: dict[str, str], option: str, choices: Sequence[str]) -> str:
    if (value := options.get(option, choices[0])) not in choices:
        raise usage_error(f"mplang zimpl does not take {option} {value}", f"{option} takes {', '.join(choices)}")
    return value


def _meant_by(name: str) -> list[Path]:
    return [Path(name + suffix) for suffix in ("", ".gz", ".zpl", ".zpl.gz")]


def _translated(
    paths: list[Path], settings: list[str], seed: int | None, command: str | None, access: Access
) -> tuple[Problem, list[Path]]:
    defines = {}
    for name, equals, value in (setting.partition("=") for setting in settings):
        if equals:
            defines[name.strip()] = value.strip()
        else:
            report("warning", Fault("zimpl-175", f"-D {name} is ignored, since it does not read NAME=VALUE"))
    if command is None:
        job = Job(recipe_of(paths, "zimpl", defines, seed, access=access), sys.stdout)
    else:
        access = evolve(access, folders=(*own_folders(paths[0]), *access.folders))
        files = _Preprocessed(paths[0].parent, sys.stdout, {}, access)
        files.command = command
        with raising(ModelError):
            job = Job(Recipe(list(map(files.filtered, paths)), "zimpl", defines, seed))
        job.files = files
    job.defines_members = False  # zimpl ignores such a define
    model = translated(job, {})
    tell(model.diagnostics)
    return model._problem, model._inputs


def _write(path: Path, pieces: Iterator[bytes], command: str | None, inputs: Sequence[Path]) -> None:
    if command is None:
        deliver(path, pieces, inputs)
    else:
        with raising(OutputError):
            run_filter(command, path, b"".join(pieces))
