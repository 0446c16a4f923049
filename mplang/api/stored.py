"""What a pickled model holds: only built-in values and numpy arrays, so that it outlives our private classes."""

from pathlib import Path
from typing import Any

from mplang.api.job import Recipe
from mplang.core.access import Access
from mplang.core.errors import usage_error
from mplang.core.limits import Limits
from mplang.core.records import evolve, fields_of
from mplang.core.source import Source, Span
from mplang.core.symbols import Symbols
from mplang.engine.stores.host_data import Content
from mplang.model.outcome import Outcome
from mplang.model.parts import Block, Functions, Indicators, Products, SemiContinuous, SpecialSets
from mplang.model.problem import Problem

VERSION = 2
# The names here, and those of the classes' fields, are the format. A new field needs a default.
_RECORDS: dict[str, Any] = {
    "problem": Problem,
    "block": Block,
    "functions": Functions,
    "indicators": Indicators,
    "products": Products,
    "semi-continuous": SemiContinuous,
    "special sets": SpecialSets,
    "recipe": Recipe,
    "access": Access,
    "limits": Limits,
    "outcome": Outcome,
}
_KINDS = {record: kind for kind, record in _RECORDS.items()}


def packed(**parts: Any) -> dict[str, Any]:
    return {"version": VERSION, **{name: _plain(part) for name, part in parts.items()}}


def unpacked(state: dict[str, Any]) -> dict[str, Any]:
    if state["version"] > VERSION:
        raise usage_error(f"this was stored by a later mplang, in version {state['version']} of the format")
    return {name: _restored(part) for name, part in state.items()}


def _plain(value: Any) -> Any:
    """A record becomes a dict with the key None, which says its kind."""
    if isinstance(value, Access):  # the database has a password, or is a connection
        value = evolve(value, database=None)
    if type(value) in _KINDS:
        return {None: _KINDS[type(value)], **_plain(fields_of(value))}
    if isinstance(value, Symbols):
        return {None: "symbols", "strings": value.strings}
    if isinstance(value, Source):
        return {None: "source", "name": value.name, "text": value.text, "path": value.path and str(value.path)}
    if isinstance(value, Span):
        return {None: "span", "source": _plain(value.source), "start": int(value.start), "end": int(value.end)}
    if isinstance(value, Content):
        return {None: "content", **value._asdict()}
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    return tuple(map(_plain, value)) if isinstance(value, tuple | list) else value


def _restored(value: Any) -> Any:
    if not isinstance(value, dict):
        return tuple(map(_restored, value)) if isinstance(value, tuple) else value
    parts = {key: _restored(part) for key, part in value.items() if key is not None}
    match value.get(None):
        case None:
            return parts
        case "symbols":
            return Symbols(parts["strings"])
        case "source":
            return Source(parts["name"], parts["text"], parts["path"] and Path(parts["path"]))
        case "span":
            return Span(**parts)
        case "content":
            return Content(**parts)
        case kind:
            return _RECORDS[kind](**parts)
