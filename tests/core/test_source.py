from mplang.core.source import Source, Span


def test_lines_can_be_asked_for_in_any_order():
    source = Source("m", "a\n\nbc\nd")
    lines = {6: 4, 0: 1, 1: 1, 2: 2, 5: 3, 3: 3, 7: 4}
    assert {place: Span(source, place, place).line for place in lines} == lines
