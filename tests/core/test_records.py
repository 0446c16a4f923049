import pickle

import attrs
import pytest

from mplang.core.records import Factory, evolve, field, fields_of, maker, mutable_record, record, value_record


@record
class Bound:
    kind: str
    value: float = 0.0
    note: str = field(default="", kw_only=True)


@record(kw_only=True)
class Options:
    name: str


@pytest.mark.parametrize("make", [Bound, maker(Bound)])
def test_a_record_is_what_attrs_would_make(make):
    bound = make("lower", note="given")
    assert type(bound) is Bound
    assert attrs.astuple(bound) == attrs.astuple(pickle.loads(pickle.dumps(bound))) == ("lower", 0.0, "given")
    assert attrs.astuple(attrs.evolve(bound, value=2.0)) == ("lower", 2.0, "given")
    with pytest.raises(TypeError):
        make("lower", 1.0, "given")


@mutable_record
class Basket:
    defaults: int
    items: list = Factory(list)


@value_record(kw_only=True)
class Note:
    text: str
    line: int = 1


def test_classes_with_as_many_fields_keep_their_own_names_and_defaults():
    @record
    class Other:
        value: str
        kind: int = 7
        span: int = field(kw_only=True)

    assert fields_of(Other("a", span=2)) == {"value": "a", "kind": 7, "span": 2}
    assert fields_of(Bound("a")) == {"kind": "a", "value": 0.0, "note": ""}
    with pytest.raises(TypeError, match="span"):
        Other("a")


def test_a_factory_makes_a_value_for_each_record():
    first, second = Basket(1), Basket(2)
    first.items.append("a")
    assert (second.items, Basket(3, ["b"]).items, evolve(first, defaults=4).items) == ([], ["b"], ["a"])


def test_evolve_takes_a_class_of_attrs_too_and_refuses_an_unknown_field():
    pair = attrs.make_class("Pair", ["left", "right"])
    assert evolve(pair(1, 2), right=3) == pair(1, 3)
    with pytest.raises(TypeError, match="middle"):
        evolve(Bound("lower"), middle=1)


def test_a_value_record_is_frozen_and_equal_to_its_copy():
    note = Note(text="a")
    assert {note, pickle.loads(pickle.dumps(note)), attrs.evolve(note, line=2)} == {note, Note(text="a", line=2)}
    assert attrs.asdict(note) == {"text": "a", "line": 1}
    with pytest.raises(AttributeError):
        note.line = 2


def test_all_fields_can_need_their_keywords():
    assert Options(name="a").name == "a"
    with pytest.raises(TypeError):
        Options("a")
