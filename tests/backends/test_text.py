import pytest

from mplang.backends import text


@pytest.mark.parametrize("threads", [0, 2])
@pytest.mark.parametrize("count", [0, 3, 100])
def test_chunks_keep_their_order_on_any_number_of_cores(threads, count, monkeypatch):
    monkeypatch.setattr(text, "_THREADS", threads)
    assert list(text.in_parallel(b"%d".__mod__, range(count))) == [str(k).encode() for k in range(count)]
