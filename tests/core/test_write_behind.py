import gzip
import io
import threading

import pytest

from mplang.core.files import write_whole
from mplang.core.write_behind import write_behind

CHUNKS = [bytes([k]) * size for k, size in enumerate([10, 900_000, 0, 700_001, 5, 1 << 18, 300_000])]


class FullDisk(io.BytesIO):
    def write(self, content):
        if self.tell() > 1_500_000:
            raise OSError(28, "No space left on device")
        return super().write(content)


def refuse_to_start(thread):
    raise RuntimeError("can't start new thread")


@pytest.mark.parametrize("has_threads", [True, False])
def test_all_is_written_in_order(has_threads, monkeypatch):
    if not has_threads:
        monkeypatch.setattr(threading.Thread, "start", refuse_to_start)
    write_behind((stream := io.BytesIO()).write, iter(CHUNKS))
    assert stream.getvalue() == b"".join(CHUNKS)


def test_a_long_file_is_compressed_whole(tmp_path):
    write_whole(tmp_path / "long.gz", CHUNKS)
    assert gzip.decompress((tmp_path / "long.gz").read_bytes()) == b"".join(CHUNKS)


@pytest.mark.parametrize("count", [4, 10**9])
def test_a_failure_to_write_is_raised_and_ends_the_making(count):
    with pytest.raises(OSError, match="No space"):
        write_behind(FullDisk().write, (bytes(500_000 + k) for k in range(count)))


def test_a_failure_to_make_a_chunk_leaves_no_thread_writing():
    def chunks():
        yield from CHUNKS
        raise KeyboardInterrupt

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        write_behind(io.BytesIO().write, chunks())
    assert set(threading.enumerate()) <= before
