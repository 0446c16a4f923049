"""Whatever is passed, the result is a model or an `mplang.Error`."""

import re
from pathlib import Path

import pytest

import mplang

MODEL = "set S default {1}; param p default 1; var x{S} >= 0; c{s in S}: p * x[s] >= 1;"
HUGE = 10**400


@pytest.mark.parametrize(
    "options",
    [
        {"defines": ["p=1"]},
        {"defines": {"p": HUGE}},
        {"limits": {"steps": HUGE}},
        {"time_limit": HUGE},
        {"output": "log.txt"},
        {"progress": True},
    ],
    ids=lambda options: next(iter(options)),
)
def test_a_wrong_argument(options):
    with pytest.raises(mplang.UsageError):
        mplang.solve(MODEL, **options)


@pytest.mark.parametrize(("data", "words"), [({"p": HUGE}, "too large"), ({"S": ["a", "b\0"]}, "null character")])
def test_data_that_no_file_could_hold(data, words):
    with pytest.raises(mplang.ModelError, match=words):
        mplang.translate(MODEL, data=data)


def test_a_lone_surrogate_is_a_question_mark():
    assert list(mplang.solve(MODEL, data={"S": ["a\ud800"]})["x"]) == ["a?"]


def test_a_path_that_cannot_be():
    with pytest.raises(mplang.OutputError, match="not the name of a file"):
        mplang.translate(MODEL).write("a\0.mps")


def test_every_public_member_is_in_the_manual():
    manual = "".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    solution = mplang.solve(MODEL)
    things = solution, solution.model, solution["x"], solution.model.data["S"], mplang.compare(MODEL, MODEL)
    things += mplang.convert(MODEL, to="zimpl"), mplang.UsageError([]), mplang.Diagnostic, mplang.Progress
    inherited = {*dir(dict), *dir(str), *dir(Exception)}
    names = {name for thing in things for name in dir(thing) if name[0] != "_"} - inherited
    assert [name for name in names if not re.search(rf"[`.]{name}[`(]", manual)] == []
