"""How much a run may take. The limits are in force for all that a thread does within `limited`."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from mplang.core.diagnostics import Fault
from mplang.core.records import declared_fields, record
from mplang.core.source import Span


@record
class Limits:
    members: int = 10**8  # of one set, parameter, variable or constraint
    nonzeros: int = 2 * 10**8
    tuples: int = 10**11  # that one loop visits
    steps: int = 10**7  # of a loop that has no set end
    nesting: int = 1000
    calls: int = 1000  # of functions and definitions, within each other
    includes: int = 100
    bytes: int = 2 * 10**9  # of one file, decompressed


NAMES = declared_fields(Limits)
CEILINGS = {"members": 2**31 - 2, "nonzeros": 2**31 - 2}  # they are numbered with 32 bits
_CODES = {"steps": "endless-loop", "nesting": "too-deep", "calls": "too-deep", "includes": "too-deep"}
_BYTES_FOR_A_FRAME = 800  # of the process's stack, where Python calls itself through C
_USUAL_STACK = 8 << 20

_in_force = ContextVar("limits", default=Limits())  # noqa: B039  # it is frozen
current = _in_force.get
_lock = threading.Lock()
_recursion_limits: list[int] = []  # this limit is the process's, so the last thread to leave restores it


@contextmanager
def limited(limits: Limits) -> Iterator[None]:
    """Also makes room on Python's stack, and turns running out of it, or of memory, into a fault."""
    with _lock:
        _recursion_limits.append(sys.getrecursionlimit())
        sys.setrecursionlimit(max(_stack_bytes() // _BYTES_FOR_A_FRAME, _recursion_limits[-1]))
    outer = _in_force.set(limits)
    try:
        with exhaustion_at(None):
            yield
    finally:
        _in_force.reset(outer)
        with _lock:
            sys.setrecursionlimit(_recursion_limits.pop())


def _stack_bytes() -> int:
    if sys.platform == "win32":
        return _USUAL_STACK // 4
    import resource

    size = resource.getrlimit(resource.RLIMIT_STACK)[0]
    return _USUAL_STACK if size == resource.RLIM_INFINITY else size


class _Exhaustion:
    """A class, since a generator would cost as much as a small statement does."""

    def __init__(self, span: Span | None) -> None:
        self._span = span

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, RecursionError):
            note = "the stack of this process is full: ulimit -s changes its size"
            raise Fault("too-deep", "this is nested too deeply", self._span, note) from None
        if isinstance(error, MemoryError):
            raise Fault("too-large", "there is not enough memory for this", self._span) from None


exhaustion_at = _Exhaustion


def exceeded(name: str, message: str, span: Span | None = None) -> Fault:
    note = f"the limit {name} is {getattr(current(), name):,}: --limit {name}=N or limits= changes it"
    return Fault(_CODES.get(name, "too-large"), message, span, note)


def require_within(name: str, count: float, what: str, span: Span | None = None) -> None:
    """`what` is a message with {} for the count."""
    if count > getattr(current(), name):
        raise exceeded(name, what.format(f"{int(count):,}" if count < 1e18 else "over 10^18"), span)
