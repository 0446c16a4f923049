import numpy as np
import pytest

from mplang.core.fields import Fields, are_in, character_class, covered
from mplang.core.source import Source
from mplang.core.symbols import STRINGS, Symbols


@pytest.mark.parametrize("seed", range(20))
def test_ranges_may_be_empty_overlap_or_pass_the_end(seed):
    random = np.random.default_rng(seed)
    starts = np.sort(random.integers(0, 30, seed % 7))
    ends = starts + random.integers(0, 9, len(starts))
    expected = [any(start <= place < end for start, end in zip(starts, ends, strict=True)) for place in range(30)]
    assert covered(30, starts, ends).tolist() == expected


def test_characters_of_a_class():
    characters = Fields(Source("text", "a,é;€")).bytes
    assert are_in(character_class(",;"), characters).tolist() == [False, True, False, True, False]


def test_new_strings_are_numbered_by_their_first_places():
    symbols = Symbols(["old"])
    assert (symbols.string_codes(["b", "old", "a", "b"]) - STRINGS).tolist() == [1, 0, 2, 1]
    assert symbols.strings == ["old", "b", "a"]
