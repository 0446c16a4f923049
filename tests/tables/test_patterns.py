import random
import re
from pathlib import Path

import pytest

from mplang.tables.patterns import posix_matcher
from tests.support.named import error_of, printed


def random_pattern(draw, depth=2):
    """One that means the same to Python."""
    pieces = []
    for _ in range(draw.randint(1, 3)):
        if draw.random() < 0.15:
            pieces.append(draw.choice(["^", "$", r"\b"]))
            continue
        inner = "|".join(random_pattern(draw, depth - 1) for _ in range(draw.randint(1, 2))) if depth else "b"
        atom = draw.choice(["a", "b", " ", ".", "[ab]", "[^a]", f"({inner})"])
        pieces.append(atom + draw.choice(["", "", "*", "+", "?", "{2}", "{0,2}", "{2,}", "{0}"]))
    return "".join(pieces)


def test_lines_match_as_they_do_for_python():
    draw = random.Random(1)
    for _ in range(300):
        pattern = random_pattern(draw)
        lines = ["".join(draw.choices("ab ", k=draw.randint(1, 6))) for _ in range(20)]
        found = [line for line in lines if posix_matcher(pattern)(line)]
        assert found == [line for line in lines if re.search(pattern, line)], pattern


@pytest.mark.parametrize(
    ("pattern", "matching", "other"),
    [
        (r"^[[:alpha:]]+ [[:digit:]]+$", "ab 12", "ab 12c"),
        (r"(\<a|b\>)", "c ac", "cabc"),
        (r"[]\]", "a\\", "a"),
        (r"^(a.{13})*$", "a1234567890123" * 3, "a1234567890123" * 3 + "a"),
        (r"\d", "d", "1"),
        ("a)", "a)", "a"),
    ],
)
def test_what_is_special_to_posix(pattern, matching, other):
    assert [bool(posix_matcher(pattern)(line)) for line in (matching, other)] == [True, False]


def test_a_pattern_with_more_states_than_are_kept():
    line = "".join(random.Random(1).choices("ab", k=6500))
    assert [posix_matcher("(a)[ab]{14}$")(line + last + "b" * 14) for last in "ab"] == [True, False]


@pytest.mark.parametrize("pattern", ["(a*)*b", "(a|aa)+b", "a*" * 30 + "b"])
def test_a_pattern_that_would_backtrack_for_ever(pattern):
    Path("d").write_text(f"{'a' * 200} 1\n{'a' * 200}b 2\n")
    assert printed(f'do print {{read "d" as "<2n>" match "{pattern}"}};', "zimpl") == "{<2>}\n"


@pytest.mark.parametrize("pattern", ["(a", "[a", "*a", "a{3,2}", "[b-a]", "[[:word:]]", "(a{999}){999}", r"(a)\1"])
def test_a_pattern_that_is_refused(pattern):
    Path("d").write_text("a 1\n")
    assert error_of(f'do print {{read "d" as "<2n>" match "{pattern}"}};', "zimpl").code == "zimpl-802"
