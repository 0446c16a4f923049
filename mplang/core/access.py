"""Where a model may read and write, how its files are decoded, and how much it may take."""

import os
from pathlib import Path
from typing import Any

from mplang.core.limits import Limits
from mplang.core.records import Factory, record

_STREAM_FOLDERS = ("/proc/", "/dev/fd/")


@record
class Access:
    """The folders are absolute, with their links resolved, so they mean the same to a stored model."""

    encoding: str | None = None  # of files that are neither UTF-8 nor marked
    folders: tuple[str, ...] = ()  # the model's own, if it has one, and those that the user allows
    sandbox: bool = False
    limits: Limits = Factory(Limits)
    database: Any = None  # a URL, a path or a connection; it is never stored

    def may_read(self, path: Path) -> bool:
        return not self.sandbox or _is_under(path, self.folders)

    def may_write(self, path: Path) -> bool:
        return not self.sandbox and _is_under(path, (*self.folders, os.path.realpath(".")))


def own_folders(model: Path | None) -> tuple[str, ...]:
    """Text has no folder, and nor has a model that came through a pipe or as /dev/stdin."""
    if model is None or not os.path.isfile(model):
        return ()
    folder = os.path.realpath(model.parent)
    return () if folder == "/dev" or f"{folder}/".startswith(_STREAM_FOLDERS) else (folder,)


def resolved(path: Path) -> Path:
    """Unlike `Path.resolve`, this does not fail on a loop of links."""
    return Path(os.path.realpath(path))


def _is_under(path: Path, folders: tuple[str, ...]) -> bool:
    real = resolved(path)
    # At a loop of links the rest of a path is only tidied, so it may still hold a link.
    return any(map(real.is_relative_to, folders)) and resolved(real) == real
