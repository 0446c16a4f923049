"""The decorators that make a class of records, such as the IR's nodes, from its annotations.

To a type checker they are attrs' own, and attrs' functions take their records. But attrs is slow to import, would
compile a constructor for each of a hundred classes at every start, and guard each field of each record. Here only the
type checker guards a `record`, which is equal only to itself. A `value_record` is frozen, and compares by its fields.
"""

import dataclasses
from collections.abc import Callable
from functools import cache, partial
from types import CodeType, FunctionType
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
    plain = _function(kind, "def function(self, {fields}): {assignments}", ("self",))
    factories = {name: default for name, default in kind._field_defaults.items() if isinstance(default, _Field)}

    def with_factories(self: object, /, *values: object, **named: object) -> None:
        plain(self, *values, **named)
        for name, default in factories.items():
            if getattr(self, name) is default:
                setattr(self, name, default.factory())

    return with_factories if factories else plain


def maker(kind: Callable[_Fields, _Record]) -> Callable[_Fields, _Record]:
    """A function that does what calling the class does, in half the time. No field may have a factory."""
    return _function(kind, "def function({fields}): self = new_(kind_); {assignments}; return self", ())


def _function(kind: Any, template: str, first: tuple[str, ...]) -> Callable[..., Any]:
    """Classes with as many fields share their code, in which only the names are changed."""
    defaults, positional = kind._field_defaults, kind.__match_args__
    keywords = [name for name in defaults if name not in positional]
    code, names = _code(template, len(defaults)), {f"_{k}": name for k, name in enumerate([*positional, *keywords])}
    code = code.replace(
        co_name=kind.__name__,
        co_qualname=kind.__qualname__,
        co_argcount=len(first) + len(positional),
        co_kwonlyargcount=len(keywords),
        co_varnames=tuple(map(names.get, code.co_varnames, code.co_varnames)),
        co_names=tuple(map(names.get, code.co_names, code.co_names)),
    )
    function = FunctionType(code, {"new_": object.__new__, "kind_": kind})
    function.__defaults__ = tuple(defaults[name] for name in positional if defaults[name] is not _NO_DEFAULT)
    function.__kwdefaults__ = {name: defaults[name] for name in keywords if defaults[name] is not _NO_DEFAULT}
    return function


@cache
def _code(template: str, count: int) -> CodeType:
    fields, scope = [f"_{k}" for k in range(count)], dict[str, FunctionType]()
    exec(template.format(fields=", ".join(fields), assignments="; ".join(f"self.{f} = {f}" for f in fields)), scope)
    return scope["function"].__code__


def _attributes(kind: Any) -> Any:
    import attrs

    def attribute(name: str, default: Any) -> Any:
        if default is _NO_DEFAULT or isinstance(default, _Field):
            default = attrs.NOTHING if default is _NO_DEFAULT else attrs.Factory(default.factory)
        return _some_attribute().evolve(name=name, alias=name, default=default, kw_only=name not in kind.__match_args__)

    return tuple(attribute(name, default) for name, default in kind._field_defaults.items())


@cache
def _some_attribute() -> Any:
    import attrs

    return attrs.fields(attrs.make_class("Some", ["name"], eq=False, repr=False))[0]


def _record(written: type | None = None, *, kw_only: bool = False) -> Any:
    if written is None:
        return partial(_record, kw_only=kw_only)
    body = {name: value for name, value in vars(written).items() if name not in ("__dict__", "__weakref__")}
    base, own = written.__bases__[0], written.__annotations__
    defaults, positional = dict(getattr(base, "_field_defaults", {})), list(getattr(base, "__match_args__", ()))
    for name in own:
        default = body.pop(name, _NO_DEFAULT)
        defaults[name] = default.default if isinstance(default, _Field) else default
        positional += [] if kw_only or (isinstance(default, _Field) and default.is_keyword) else [name]
    are_optional = [defaults[name] is not _NO_DEFAULT for name in positional]
    assert are_optional == sorted(are_optional), "a field without a default follows one that has it"
    slots = (*own, "__weakref__") if base is object else tuple(own)
    body |= {"__slots__": slots, "__match_args__": tuple(positional), "_field_defaults": defaults}
    kind = type(written.__name__, written.__bases__, body)
    _OnFirstUse(kind, "__init__", _constructor)
    _OnFirstUse(kind, "__attrs_attrs__", _attributes)
    return kind


def _value_record(written: type | None = None, *, kw_only: bool = False) -> Any:
    if written is None:
        return partial(_value_record, kw_only=kw_only)
    kind: Any = dataclasses.dataclass(frozen=True, kw_only=kw_only)(written)
    kind._field_defaults = {part.name: part.default for part in dataclasses.fields(kind)}
    _OnFirstUse(kind, "__attrs_attrs__", _attributes)
    return kind


@cache
def declared_fields(kind: Any) -> tuple[str, ...]:
    """Of a class of records, or one that attrs has made."""
    return tuple(vars(kind).get("_field_defaults") or (part.name for part in kind.__attrs_attrs__))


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
