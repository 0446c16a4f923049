"""Spares a run the work of Python's garbage collector, and the wait for fresh memory from the system."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from threading import Event, Thread

import numpy as np

_LARGEST_KEPT = 30 << 20  # bytes; malloc maps a larger array by itself, whatever it has seen
_PAGE, _ROOM = 1 << 12, 1 << 21  # numpy asks for huge pages only for twice such a room
_MOST_ROOMS = 24
_LONG_PROGRAM = range(1 << 16, 1 << 20)  # characters; a longer text is mostly data, which is read as arrays
_BYTES_FOR_A_CHARACTER = 150  # of a long program, which its arrays are likely to take


class _Process:
    is_fresh = False  # it is the command's, and has read nothing yet


def take_over() -> None:
    """For the command, whose process ends with its job. What exists by now is never collected.

    The GNU C library hands arrays back to the system, to fault them in again, until it has freed one as large. It then
    keeps twice as much.
    """
    bytes(_LARGEST_KEPT + (1 << 20))
    _Process.is_fresh = True
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)
    gc.enable()


@contextmanager
def reading(characters: int = 0) -> Iterator[None]:
    """Of a program of this length, or of a problem file. That makes many objects and no garbage."""
    is_first, _Process.is_fresh, was_enabled = _Process.is_fresh, False, gc.isenabled()
    is_long = characters in _LONG_PROGRAM
    if is_first and not is_long:  # numpy asks for huge pages for these, which the smaller arrays inherit
        _ = [np.empty(_LARGEST_KEPT, np.uint8) for _ in range(2)]
        del _
    gc.disable()
    try:
        with _faulting_in(characters * _BYTES_FOR_A_CHARACTER) if is_first and is_long else nullcontext():
            yield
    finally:
        if is_first:  # later there may be garbage
            gc.freeze()  # or the next collection would look at them all
        if was_enabled:
            gc.enable()


@contextmanager
def _faulting_in(size: int) -> Iterator[None]:
    """Meanwhile a second core touches up to so many bytes. They are then freed, for malloc to hand out again."""
    is_over, rooms = Event(), [np.empty(_ROOM, np.uint8) for _ in range(min(size // _ROOM, _MOST_ROOMS))]

    def touch() -> None:
        for room in rooms:
            if not is_over.is_set():
                room[::_PAGE] = 0

    toucher = Thread(target=touch, daemon=True)
    with suppress(RuntimeError):  # a limit on threads only makes the run slower
        toucher.start()
    try:
        yield
    finally:
        is_over.set()
        if toucher.is_alive():
            toucher.join()
