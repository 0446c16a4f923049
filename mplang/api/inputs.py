"""Checks the arguments that say what to translate."""

import os
import sys
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TextIO, TypeAlias, cast

import numpy as np

from mplang.api.job import Recipe
from mplang.core.access import Access, own_folders
from mplang.core.decoding import given_text, is_text_encoding
from mplang.core.diagnostics import suggestion
from mplang.core.errors import ModelError, raising, usage_error
from mplang.core.files import read_source, workbook_form
from mplang.core.limits import CEILINGS, NAMES, Limits, limited
from mplang.core.records import evolve
from mplang.core.source import Source
from mplang.core.symbols import Scalar
from mplang.frontends import dialect_by_suffix, dialect_by_text
from mplang.languages import DIALECTS
from mplang.readers import FORMATS, format_of
from mplang.solving import SOLVERS, Settings
from mplang.solving.settings import Option

Input: TypeAlias = str | os.PathLike[str]
Folders: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
INPUT_DIALECTS = (*DIALECTS, *FORMATS)
_LARGEST = sys.float_info.max


class Workbook(os.PathLike[str]):
    """A path that the user has given as that of a workbook, a SQLite file or CSV files."""

    def __init__(self, path: str) -> None:
        if not path:
            raise usage_error("the path of the data is empty")
        self._path = path

    def __fspath__(self) -> str:
        return self._path


def _is_workbook(part: object) -> bool:
    return isinstance(part, Workbook) or (isinstance(part, os.PathLike) and bool(workbook_form(Path(part))))


def recipe_of(
    source: Input | Sequence[Input],
    dialect: str | None,
    defines: Mapping[str, float | str] | None,
    seed: int | None,
    stage: int | None = None,
    access: Access | None = None,
    data: object = None,
) -> Recipe:
    """A workbook may follow the model as a data file does, or be the `data`."""
    access = access or Access()
    parts: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    parts += [Workbook(os.fspath(data))] if isinstance(data, str | os.PathLike) else []
    with raising(ModelError), limited(access.limits):
        workbooks = [part for part in parts[1:] if _is_workbook(part)]
        sources = _sources([*parts[:1], *(part for part in parts[1:] if part not in workbooks)], access.encoding)
    access = evolve(access, folders=(*own_folders(sources[0].path), *access.folders))
    name = _dialect(dialect, sources)
    recipe = Recipe(sources, name, _defines(defines), _seed(seed), stage=_stage(stage), access=access)
    return evolve(recipe, is_detected=dialect is None, workbooks=tuple(map(os.fspath, workbooks)))


def access_of(
    encoding: str | None, allow: Folders, sandbox: bool, limits: Mapping[str, float] | None = None, database: Any = None
) -> Access:
    connects = any(hasattr(database, name) for name in ("cursor", "raw_connection", "exec_driver_sql", "drivername"))
    if not (connects or isinstance(database, str | os.PathLike | None)):
        raise usage_error(f"database must be a URL, a path or a connection, not {type(database).__name__}")
    if encoding is not None and not (isinstance(encoding, str) and is_text_encoding(encoding)):
        raise usage_error(f"there is no encoding {encoding}", "some are cp1250, cp1251, cp850, mac-roman and shift-jis")
    folders: list[Any] = list(allow) if isinstance(allow, list | tuple | set) else [] if allow is None else [allow]
    for folder in folders:
        if not isinstance(folder, str | os.PathLike) or not os.path.isdir(folder):
            raise usage_error(f"only a folder can be allowed, and {folder} is none")
    return Access(encoding, tuple(map(os.path.realpath, folders)), bool(sandbox), _limits(limits), database)


def _limits(given: Mapping[str, float] | None) -> Limits:
    if not isinstance(given, Mapping | None):
        raise usage_error("limits must be a mapping from names to numbers")
    for name, value in (given or {}).items():
        if name not in NAMES:
            raise usage_error(f"there is no limit {name}", f"the limits are {', '.join(NAMES)}")
        most = CEILINGS.get(name, 10**18)
        if not _is_between(1, value, most) or value % 1:
            raise usage_error(f"the limit {name} must be a whole number from 1 to {most:,}, not {value!r}")
    return Limits(**{name: int(value) for name, value in (given or {}).items()})


def data_of(data: Mapping[str, Any] | Input | None) -> Mapping[str, Any]:
    if isinstance(data, str | os.PathLike):  # which is a part of the recipe
        return {}
    if data is not None and not (isinstance(data, Mapping) and all(isinstance(name, str) for name in data)):
        raise usage_error("data must be a mapping from names to values, or a path")
    return data or {}


def settings_of(
    solver: str | None,
    time_limit: float | None,
    gap: float,
    options: Mapping[str, Option] | None = None,
    log: TextIO | None = None,
) -> Settings:
    if solver is not None and solver not in SOLVERS:
        raise usage_error(f"there is no solver {solver}", f"the solvers are {' and '.join(SOLVERS)}")
    for what, value in ("time limit", 0 if time_limit is None else time_limit), ("gap", gap):
        if not _is_between(0, value, 1e19):
            raise usage_error(f"the {what} must be a number of at least 0, not {value!r}")
    if log is not None and not hasattr(log, "write"):
        raise usage_error(f"log must be a text stream, not {log!r}")
    return Settings(solver, None if time_limit is None else float(time_limit), float(gap), _options_of(options), log)


def _options_of(options: Mapping[str, Option] | None) -> dict[str, Option]:
    if options is not None and not isinstance(options, Mapping):
        raise usage_error("options must be a mapping from the solver's names to values")
    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in (options or {}).items()}
    for name, value in plain.items():
        if not isinstance(name, str) or not isinstance(value, Option):
            raise usage_error(f"an option has a name and a number, a string or a flag, not {name!r} and {value!r}")
    return plain


def tolerance_of(tolerance: float) -> float:
    if not _is_between(0, tolerance, 1) or tolerance == 1:
        raise usage_error(f"the tolerance must be a number of at least 0 and below 1, not {tolerance!r}")
    return float(tolerance)


def _sources(parts: Sequence[object], encoding: str | None) -> list[Source]:
    if not parts:
        raise usage_error("there is nothing to translate")
    sources = []
    for place, part in enumerate(parts):
        if isinstance(part, str):
            sources.append(Source(f"<text {place + 1}>" if len(parts) > 1 else "<text>", given_text(part)))
        elif isinstance(part, os.PathLike):
            sources.append(read_source(Path(part), encoding))
        else:
            raise usage_error(f"a source is model text or a path, not {type(part).__name__}")
    return sources


def _dialect(name: str | None, sources: Sequence[Source]) -> str:
    if name is None:
        name = dialect_by_suffix(sources[0]) or format_of(sources[0]) or dialect_by_text(sources[0])
        wider = DIALECTS[name].wider if name in DIALECTS else None
        name = wider if wider and wider in map(dialect_by_suffix, sources[1:]) else name
    if name not in INPUT_DIALECTS:
        notes = [*suggestion(str(name), INPUT_DIALECTS), f"the dialects are {', '.join(INPUT_DIALECTS)}"]
        raise usage_error(f"there is no dialect {name}", *notes)
    if name in FORMATS and len(sources) > 1:
        raise usage_error(f"{sources[0].name} holds a whole problem, so there is no use for {sources[1].name}")
    return name


def _defines(defines: Mapping[str, float | str] | None) -> dict[str, Scalar]:
    if not isinstance(defines, Mapping | None):
        raise usage_error("defines must be a mapping from names to values")
    for name, value in (defines or {}).items():
        if not isinstance(name, str) or not (isinstance(value, str) or _is_between(-_LARGEST, value, _LARGEST)):
            raise usage_error(f"a define is a name with a finite number or a string, not {name!r}: {value!r}")
    return {name: given_text(v) if isinstance(v, str) else float(v) for name, v in (defines or {}).items()}


def _is_between(least: float, value: Any, most: float) -> bool:
    return isinstance(value, Real) and bool(least <= cast(float, value) <= most)


def _seed(seed: object) -> int | None:
    if seed is not None and not isinstance(seed, Integral):
        raise usage_error(f"the seed must be an integer, not {seed!r}")
    return None if seed is None else int(seed)


def _stage(stage: object) -> int | None:
    if stage is not None and not (isinstance(stage, Integral) and int(stage) >= 1):
        raise usage_error(f"the stage must be an integer of at least 1, not {stage!r}")
    return None if stage is None else int(stage)
