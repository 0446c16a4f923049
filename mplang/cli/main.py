"""Parses the command line, runs a command, and turns its outcome into an exit code."""

import argparse
import io
import sys
from collections.abc import Sequence
from contextlib import closing, redirect_stderr
from functools import partial
from importlib import import_module
from itertools import pairwise
from pkgutil import iter_modules
from typing import Any, NoReturn

import mplang
from mplang.cli import commands, originals
from mplang.cli.common import add_common_arguments, add_data_argument, tell
from mplang.cli.messages import JsonMessages
from mplang.cli.profile import Profile
from mplang.core.diagnostics import Fault
from mplang.core.errors import usage_error
from mplang.core.files import drop_standard_output

_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    # A stream that was closed before the start is None.
    sys.stdout, sys.stderr = (stream or io.TextIOWrapper(io.BytesIO()) for stream in (sys.stdout, sys.stderr))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    words = list(sys.argv[1:] if argv is None else argv)
    if "--messages=json" not in words and ("--messages", "json") not in pairwise(words):
        return _run(_parsed(words))
    with closing(JsonMessages(sys.stderr)) as messages, redirect_stderr(messages):
        return _run(_parsed(words))


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        """argparse makes a formatter for each argument, and imports much to find its width, which only help needs."""
        super().__init__(**settings, allow_abbrev=False, formatter_class=partial(argparse.HelpFormatter, width=80))

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> tuple[argparse.Namespace, list[str]]:  # type: ignore[override]
        self.formatter_class = argparse.HelpFormatter
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        if not isinstance(sys.stderr, JsonMessages):
            super().error(message)
        tell(usage_error(message).diagnostics)
        self.exit(2)


def _parsed(words: list[str]) -> argparse.Namespace:
    if not words or words[0] not in originals.SUMMARIES:
        return _parser(words[0] if words else "").parse_args(words)
    parser = _Parser(prog=f"mplang {words[0]}", add_help=False)
    add_common_arguments(parser)
    if words[0] in originals.BEFORE_DATA:
        add_data_argument(parser)
    arguments, own = parser.parse_known_args(words[1:])  # the originals' options are not argparse's
    vars(arguments).update(run=originals.run, name=words[0], words=own, profile=False)
    return arguments


def _run(arguments: argparse.Namespace) -> int:
    try:
        profile = Profile()
        status: int = arguments.run(arguments, profile) or 0
        if arguments.profile:
            profile.show(sys.stderr)
        sys.stdout.flush()
    except mplang.Error as error:
        tell(error.diagnostics)
        return 2 if isinstance(error, mplang.UsageError) else 1
    except MemoryError:
        tell([Fault("too-large", "there is not enough memory for this").diagnostic()])
        return 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:  # files are dealt with where they are opened, so this is standard output
        drop_standard_output()
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        tell([Fault("cannot-write", f"cannot write the output: {error.strerror}").diagnostic()])
        return 1
    return status


def _parser(first_word: str) -> argparse.ArgumentParser:
    """If the word names a command, the others are not loaded."""
    names = sorted(module.name for module in iter_modules(commands.__path__))
    parser = _Parser(prog="mplang", description=mplang.__doc__)
    parser.add_argument("--version", action="version", version=f"mplang {mplang.__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in [first_word] if first_word in names else names:
        command = import_module(f"{commands.__name__}.{name}")
        summary = (command.__doc__ or name).partition("\n")[0]
        sub = subparsers.add_parser(name, help=summary, description=summary)
        sub.set_defaults(run=command.run, profile=False)
        command.add_arguments(sub)
    for name, summary in () if first_word in names else originals.SUMMARIES.items():
        subparsers.add_parser(name, help=summary)
    return parser
