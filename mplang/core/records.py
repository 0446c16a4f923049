"""The decorators that make a class of records, such as the IR's nodes, from its annotations.

To a type checker they are attrs' own, and attrs' functions take their records. But attrs is slow to import, would
compile a constructor for each of a hundred classes at every start, and guard each field of each record. Here only the
type checker guards a `record`, which is equal only to itself. A `value_record` is frozen, and compares by its fields.
"""

import dataclasses
from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

_Fields = ParamSpec("_Fields")
_Record = TypeVar("_Record")
_NO_DEFAULT = dataclasses.MISSING


class _OnFirstUse:
    """Stands in a class for an attribute, until that is asked for."""

    def __init__(self, kind: type, name: str, make: Any) -> None:
        self._kind, self._name, self._make = kind, name, make
        setattr(kind, name, self)

    def __get__(self, instance: object, owner: type) -> Any:
        setattr(self._kind, self._name, self._make(self._kind))
        return getattr(self._kind if instance is None else instance, self._name)


class _Field:
    def __init__(self, factory: Any = None, *, kw_only: bool = False, default: object = _NO_DEFAULT) -> None:
        self.is_keyword, self.factory, self.default = kw_only, factory, self if factory else default


def _constructor(kind: Any) -> Any:
    return _compiled(kind, "def __init__(self, {parameters}): {assignments}")["__init__"]


def maker(kind: Callable[_Fields, _Record]) -> Callable[_Fields, _Record]:
    """A function that does what calling the class does, in half the time."""
    scope = _compiled(kind, "def make({parameters}): self = new_(kind_); {assignments}; return self")
    make: Callable[_Fields, _Record] = scope["make"]
    return make


def _compiled(kind: Any, template: str) -> dict[str, Any]:
    defaults = kind.field_defaults

    def parameter(name: str) -> str:
        return name if defaults[name] is _NO_DEFAULT else f"{name}=defaults_[{name!r}]"

    def value(name: str) -> str:
        has_factory = isinstance(defaults[name], _Field)
        return f"{name}.factory() if {name} is defaults_[{name!r}] else {name}" if has_factory else name

    keywords = [name for name in defaults if name not in kind.__match_args__]
    parameters = [*map(parameter, kind.__match_args__), *(["*"] if keywords else []), *map(parameter, keywords)]
    assignments = "; ".join(f"self.{name} = {value(name)}" for name in defaults)
    scope = {"defaults_": defaults, "new_": object.__new__, "kind_": kind}
    exec(template.format(parameters=", ".join(parameters), assignments=assignments), scope)
    return scope


def _attributes(kind: Any) -> Any:
    import attrs

    def attribute(name: str, default: Any) -> Any:
        if default is _NO_DEFAULT or isinstance(default, _Field):
            default = attrs.NOTHING if default is _NO_DEFAULT else attrs.Factory(default.factory)
        return _some_attribute().evolve(name=name, alias=name, default=default, kw_only=name not in kind.__match_args__)

    return tuple(attribute(name, default) for name, default in kind.field_defaults.items())


@cache
def _some_attribute() -> Any:
    import attrs

    return attrs.fields(attrs.make_class("Some", ["name"], eq=False, repr=False))[0]


def _record(written: type | None = None, *, kw_only: bool = False) -> Any:
    if written is None:
        return partial(_record, kw_only=kw_only)
    body = {name: value for name, value in vars(written).items() if name not in ("__dict__", "__weakref__")}
    base, own = written.__bases__[0], written.__annotations__
    defaults, positional = dict(getattr(base, "field_defaults", {})), list(getattr(base, "__match_args__", ()))
    for name in own:
        default = body.pop(name, _NO_DEFAULT)
        defaults[name] = default.default if isinstance(default, _Field) else default
        positional += [] if kw_only or (isinstance(default, _Field) and default.is_keyword) else [name]
    slots = (*own, "__weakref__") if base is object else tuple(own)
    body |= {"__slots__": slots, "__match_args__": tuple(positional), "field_defaults": defaults}
    kind = type(written.__name__, written.__bases__, body)
    _OnFirstUse(kind, "__init__", _constructor)
    _OnFirstUse(kind, "__attrs_attrs__", _attributes)
    return kind


def _value_record(written: type | None = None, *, kw_only: bool = False) -> Any:
    if written is None:
        return partial(_value_record, kw_only=kw_only)
    kind: Any = dataclasses.dataclass(frozen=True, kw_only=kw_only)(written)
    kind.field_defaults = {part.name: part.default for part in dataclasses.fields(kind)}
    _OnFirstUse(kind, "__attrs_attrs__", _attributes)
    return kind


@cache
def declared_fields(kind: Any) -> tuple[str, ...]:
    """Of a class of records, or one that attrs has made."""
    return tuple(vars(kind).get("field_defaults") or (part.name for part in kind.__attrs_attrs__))


def fields_of(record: Any) -> dict[str, Any]:
    return {name: getattr(record, name) for name in declared_fields(record.__class__)}


def _evolve(record: Any, /, **changes: Any) -> Any:
    for name in declared_fields(kind := record.__class__):
        if name not in changes:
            changes[name] = getattr(record, name)
    return kind(**changes)


if TYPE_CHECKING:
    from attrs import Factory, evolve, field
    from attrs import define as mutable_record
    from attrs import frozen as record
    from attrs import frozen as value_record
else:
    Factory = field = _Field
    record = mutable_record = _record
    evolve, value_record = _evolve, _value_record

__all__ = [
    "Factory",
    "declared_fields",
    "evolve",
    "field",
    "fields_of",
    "maker",
    "mutable_record",
    "record",
    "value_record",
]
