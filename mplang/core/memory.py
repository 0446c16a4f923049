"""Spares a run the work of Python's garbage collector, and the wait for fresh memory from the system."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from threading import Event, Thread

import numpy as np

_LARGEST_KEPT = 30 << 20  # bytes; malloc maps a larger array by itself, whatever it has seen
_MOST_FAULTED_IN = 40 << 20
_PAGE, _HUGE_PAGE = 1 << 12, 1 << 21
_LONG_PROGRAM = 1 << 16  # characters
_BYTES_FOR_A_CHARACTER = 128  # of a long program, which its arrays are likely to take at least


class _Process:
    is_ours = may_freeze = False


def take_over() -> None:
    """For the command, whose process ends with its job. What exists by now is never collected.

    The GNU C library hands arrays back to the system, to fault them in again, until it has freed one as large. It then
    keeps twice as much. numpy asks for huge pages for that, which the smaller arrays inherit.
    """
    bytes(_LARGEST_KEPT + (1 << 20))
    _ = [np.empty(_LARGEST_KEPT, np.uint8) for _ in range(2)]
    _Process.is_ours = _Process.may_freeze = True
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)
    gc.enable()


@contextmanager
def reading_program(characters: int) -> Iterator[None]:
    """That makes many objects and no garbage, and leaves a second core idle."""
    is_long = _Process.is_ours and characters > _LONG_PROGRAM
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        with _faulting_in(characters * _BYTES_FOR_A_CHARACTER) if is_long else nullcontext():
            yield
    finally:
        if _Process.may_freeze:  # only once, since later there may be garbage
            _Process.may_freeze = False
            gc.freeze()  # or the next collection would look at them all
        if was_enabled:
            gc.enable()


@contextmanager
def _faulting_in(size: int) -> Iterator[None]:
    """Meanwhile another thread touches up to so many bytes. They are then freed, for malloc to hand out again."""
    is_over, rooms = Event(), [np.empty(min(size, _MOST_FAULTED_IN) // 2, np.uint8) for _ in range(2)]

    def touch() -> None:
        for room in rooms:
            for start in range(0, len(room), _HUGE_PAGE):
                if not is_over.is_set():
                    room[start : start + _HUGE_PAGE : _PAGE] = 0

    toucher = Thread(target=touch, daemon=True)
    with suppress(RuntimeError):  # a limit on threads only makes the run slower
        toucher.start()
    try:
        yield
    finally:
        is_over.set()
        if toucher.is_alive():
            toucher.join()
