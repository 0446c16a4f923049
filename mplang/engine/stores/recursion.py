"""Works out the members of a name that refers to itself, on a stack of our own rather than Python's."""

from collections.abc import Callable, Sequence

from mplang.core import limits
from mplang.core.diagnostics import Fault
from mplang.core.source import Span
from mplang.core.symbols import member_text
from mplang.engine.catalog import Catalog
from mplang.engine.context import Context
from mplang.engine.operators.random_streams import Stream
from mplang.engine.stores.members import Members
from mplang.engine.values.frame import Key

_STEPS_FOR_WAITING = 10


class Unready(Exception):
    """The member being worked out needs these others first."""

    def __init__(self, name: str, needed: list[Key] | Members, span: Span) -> None:
        self.name, self.needed, self.span = name, needed, span


def resolve(context: Context, name: str, keys: Sequence[Key], make: Callable[[Key], None]) -> None:
    """Call `make`, which does nothing for a member that exists, until all the keys have members."""
    from mplang.engine.rowwise.lookahead import Upcoming

    context.note_row_by_row()
    declared = context.of(Catalog)[name]
    draws = context.effects.draws(declared.declaration)
    with context.effects.recursion_of(name), context.of(Upcoming).going_through(declared.domain.dummies, keys) as rest:
        for key in rest:
            try:
                if not draws:  # most members come after those that they need
                    make(key)
                    continue
            except Unready as unready:
                if unready.name != name:
                    raise
            _with_all_it_needs(context, name, key, make, draws)


def _with_all_it_needs(context: Context, name: str, key: Key, make: Callable[[Key], None], draws: bool) -> None:
    waiting = [key]
    begun: dict[Key, list[int]] = {}  # with the random numbers that each has drawn so far
    while waiting:
        key = waiting[-1]
        try:
            tape = begun.setdefault(key, [])
            if draws:
                with context.of(Stream).taped(tape):
                    make(key)
            else:
                make(key)
        except Unready as unready:
            if unready.name != name:
                raise
            needed = unready.needed if isinstance(unready.needed, list) else unready.needed.all_keys()
            if cycle := [other for other in needed if other in begun]:
                message = f"{member_text(name, cycle[0])} is defined in terms of itself"
                raise Fault("cyclic-definition", message, unready.span) from None
            if len(begun) * _STEPS_FOR_WAITING > limits.current().steps:
                message = f"{name} has not come to a member with a value after going back {len(begun):,} times"
                raise limits.exceeded("steps", message, unready.span) from None
            waiting += reversed(needed)
        else:
            del begun[waiting.pop()]
