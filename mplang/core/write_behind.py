"""Writes the chunks of a long file on a second core, each while the next is made."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from queue import Queue
from threading import Thread

_Write = Callable[[bytes | memoryview], object]
_WORTH_A_THREAD = 1 << 20  # bytes
# For a longer write, Linux caches the file in huge pages, which a virtual machine can be ten times slower to provide.
_BYTES_AT_A_TIME = 1 << 18


def write_behind(write: _Write, chunks: Iterable[bytes]) -> None:
    """Calls `write` for all the bytes, in order."""
    rest, size = iter(chunks), 0
    for chunk in rest:
        if (size := size + len(chunk)) > _WORTH_A_THREAD:
            _on_a_thread(write, chain([chunk], rest))
        else:
            write(chunk)


def _on_a_thread(write: _Write, chunks: Iterator[bytes]) -> None:
    waiting, failures = Queue[bytes | None](1), list[Exception]()

    def write_all() -> None:
        for chunk in iter(waiting.get, None):
            try:
                _in_parts(write, b"" if failures else chunk)
            except Exception as error:  # noqa: BLE001  # the caller raises it
                failures.append(error)

    writer = Thread(target=write_all, daemon=True)
    with suppress(RuntimeError):  # a limit on threads only makes the run slower
        writer.start()
    if not writer.is_alive():
        for chunk in chunks:
            _in_parts(write, chunk)
        return
    try:
        for chunk in chunks:
            waiting.put(chunk)
            if failures:
                break
    finally:
        waiting.put(None)
        writer.join()
    if failures:
        raise failures[0]


def _in_parts(write: _Write, chunk: bytes) -> None:
    for start in range(0, len(chunk), _BYTES_AT_A_TIME):
        write(memoryview(chunk)[start : start + _BYTES_AT_A_TIME])
