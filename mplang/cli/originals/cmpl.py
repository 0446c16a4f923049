"""usage: mplang cmpl [options] FILE

A file's name follows its option directly, as in CMPL 1.3, or as the next word, as in 1.12. Without one, the output
goes to standard output.

  -i[FILE]   the model, or standard input    -data FILE         a data file
  -m[FILE]   write MPS (default: MODEL.mps)  -fm [FILE], -ff    write free MPS, or make -m do so
  -x[FILE]   write OSiL                      -syntax, -noOutput write no problem
  -e[FILE]   write the messages, as MprL     -l[FILE]           list the products that were replaced
  -s[FILE]   show the problem's size         -p[FILE]           show the time of each statement
  -gn        1.3: make no reductions; beside a spelling that only 1.12 has: make them
  -ca, -cd   no warnings about = or about parameters that are defined again
  -obj NAME, -objSense max|min, -integerRelaxation, -silent, -ci0, -ci1, -ci3, -h, -v
"""

import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from attrs import Factory, define

import mplang
from mplang.api.inputs import recipe_of
from mplang.api.job import Job
from mplang.api.model import Model
from mplang.api.summary import size_text
from mplang.api.translate import translated
from mplang.backends import writer_for
from mplang.backends.originals.naming import with_brackets
from mplang.backends.targets import ANY
from mplang.cli.common import deliver, tell
from mplang.cli.originals.common import note_ignored, report
from mplang.cli.profile import Profile
from mplang.core.access import Access
from mplang.core.errors import ModelError, OutputError, raising, usage_error
from mplang.core.files import read_standard_input
from mplang.core.records import evolve
from mplang.core.source import Source
from mplang.core.symbols import as_text

_SWITCHES = {"-gn", "-gf", "-cd", "-ca", "-ff", "-h", "--help", "-v"}
_NEW_SWITCHES = {"-syntax", "-noOutput", "-silent", "-integerRelaxation"}
_WITH_FILE = ("-i", "-m", "-fm", "-x", "-e", "-l", "-s", "-p")
_WITH_VALUE = ("-data", "-obj", "-objSense", "-ci", "-fc", "-f%")


@define
class _Options:
    given: dict[str, str] = Factory(dict)
    files: list[str] = Factory(list)
    data: list[str] = Factory(list)
    is_new: bool = False  # some spelling is 1.12's alone

    def path(self, option: str) -> Path | None:
        return Path(self.given[option]) if self.given[option] else None


def _options(words: Sequence[str]) -> _Options:
    options, rest = _Options(), list(words)
    while rest:
        word = rest.pop(0)
        if not word.startswith("-"):
            options.files.append(word)
            continue
        option, value = word, ""
        if word in _WITH_VALUE or (word in _WITH_FILE and _is_file_of(word, rest, options)):
            if not rest:
                raise usage_error(f"{word} needs a value")
            value, options.is_new = rest.pop(0), True
        elif word not in (*_SWITCHES, *_NEW_SWITCHES, *_WITH_FILE):
            # A file's name needs a point or a slash, or else -solver would write the statistics to "olver".
            if not (joined := re.fullmatch(r"(-ci(?=\d)|-fc(?=\d)|-f%|-[imxelsp](?=.*[./]))(.+)", word)):
                notes = ["mplang solve solves a model"] * word.startswith("-sol") + ["mplang cmpl -h lists the options"]
                raise usage_error(f"mplang cmpl does not take {word}", *notes)
            option, value = joined.groups()
        options.is_new |= option in (*_NEW_SWITCHES, "-fm")
        options.given[option] = value
        if value and option in ("-i", "-data"):
            (options.files if option == "-i" else options.data).append(value)
    return options


def _is_file_of(option: str, rest: Sequence[str], options: _Options) -> bool:
    """Whether the next word is this option's file, and not the model."""
    if not rest or rest[0].startswith("-"):
        return False
    has_model = options.files or "-i" in options.given or any(word[:1] != "-" or word[:2] == "-i" for word in rest[1:])
    return option == "-i" or bool(has_model and not rest[0].endswith(".cmpl"))


def run(words: Sequence[str], access: Access, profile: Profile) -> None:
    options = _options(words)
    given = options.given
    if {"-h", "--help", "-v"} & set(given):
        print(f"mplang {mplang.__version__}" if "-v" in given else __doc__)
        return
    if len(options.files) != (given.get("-i") != ""):
        raise usage_error("mplang cmpl takes one model", "mplang cmpl -h lists the options")
    if given.get("-ci", "1") not in ("0", "1", "2", "3"):
        raise usage_error(f"mplang cmpl does not take -ci{given['-ci']}", "the modes are 0 to 3")
    if "-silent" not in given:
        note_ignored(["-ci2"] * (given.get("-ci") == "2"), "an integer that grows too large becomes a real number")
        note_ignored(["-gf"] * ("-gf" in given), "the rows for products come last, which changes only their order")
        note_ignored([o for o in ("-fc", "-f%") if o in given], "numbers are written with all the digits that fit")
    outputs = _problem_files(options)
    try:
        model = _translated(options, access, profile, takes_stdout=any(path is None for path in outputs.values()))
        for format, path in outputs.items():
            deliver(path, _problem_file(model, format), model._inputs)
    except (ModelError, OutputError) as error:
        if given.get("-e"):
            error.write(given["-e"])
        raise
    protocol = io.StringIO()
    profile.show(protocol)
    reports = {
        "-l": lambda: model.dumps("products").replace("(", "[").replace(")", "]"),
        "-s": lambda: f"{model.name}: {size_text(model._problem)}\n",
        "-p": protocol.getvalue,
    }
    for option, text in reports.items():
        if option in given:
            deliver(options.path(option), [text().encode()], model._inputs)
    if given.get("-e"):
        model.write(given["-e"], "mprl")


def _problem_files(options: _Options) -> dict[str, Path | None]:
    given, mps = options.given, "mps" if "-ff" in options.given else "fixed-mps"
    if "-syntax" in given or "-noOutput" in given:
        return {}
    formats = {"-m": mps, "-fm": "mps", "-x": "osil"}
    default = Path(os.path.splitext(options.files[0])[0] + ".mps") if options.files else None
    return {format: options.path(option) for option, format in formats.items() if option in given} or {mps: default}


def _translated(options: _Options, access: Access, profile: Profile, takes_stdout: bool) -> Model:
    given = options.given
    names = [name if os.path.exists(name) or name.endswith(".cmpl") else f"{name}.cmpl" for name in options.files]
    with raising(ModelError):
        model: list[Path | str] = [*map(Path, names)] or [read_standard_input(access.encoding)]
    recipe = recipe_of([*model, *map(Path, options.data)], "cmpl", None, None, access=access)
    header = [f'-obj "{given["-obj"]}"'] if "-obj" in given else []
    header += [f"-objSense {given['-objSense']}"] if "-objSense" in given else []
    header += ["-integerRelaxation"] * ("-integerRelaxation" in given)
    header += ["-ci 3"] * (given.get("-ci") == "3")
    if header:  # the front end takes these as lines of the model's header
        recipe.sources = [*recipe.sources, Source("<options>", f"%arg {' '.join(header)}\n")]
    job = Job(recipe, sys.stderr if takes_stdout else sys.stdout, observe=profile.statement)
    result = translated(job, {})
    result._diagnostics = tuple(each for each in result.diagnostics if each.code != "deprecated" or "-ca" not in given)
    if not given.get("-e"):
        tell(result.diagnostics)
    return result.reduced() if "-gn" in given and options.is_new else result


def _problem_file(model: Model, format: str) -> Iterator[bytes]:
    """A script that takes cmpl's MPS file may tell the solver to maximise, so the objective must not be negated."""
    return writer_for(format)(with_brackets(model._problem, as_text), report, evolve(ANY, mps_sense=True))
