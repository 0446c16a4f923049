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


def test_a_text_that_made_room_comes_back():
    fields = Fields(source := Source("", "12 34"))
    fields.make_room()
    assert (fields.text(3, 5), source.text) == ("34", "12 34")


def test_short_integers():
    words = ["0", "-7", "+12", "12345678", "-99999999", "123456789", "1.5", "-", "1:", "/1", "1e3", "007"]
    lengths = np.array(list(map(len, words)))
    found = Fields(Source("", "".join(words))).short_integers(lengths.cumsum() - lengths, lengths.cumsum())
    assert np.array_equal(found, [0, -7, 12, 12345678, -99999999, *[np.nan] * 6, 7], equal_nan=True)


def test_columns_that_list_the_same_strings_or_the_same_bytes_get_their_own_codes():
    symbols, times = Symbols(), [f"t{k:07}" for k in range(400)]
    pairs = [first + second for first, second in zip(times[::2], times[1::2], strict=True)]
    others = [[f"{letter}{k}" for k in range(200)] for letter in "abcdefghijklmnopqrst"]
    for words in times, times * 2, pairs, times[::-1], *others, times, pairs:
        ends = np.cumsum([len(word) + 1 for word in words]) - 1
        codes = Fields(Source("t", " ".join(words))).string_codes(ends - list(map(len, words)), ends, symbols)
        assert symbols.decode(codes) == words
