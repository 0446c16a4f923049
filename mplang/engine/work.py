"""Counts a run's work in steps of about equal time, by which a loop is found not to end."""

_FOR_A_FRAME = 100


class Work:
    __slots__ = ("steps",)

    def __init__(self) -> None:
        self.steps = 0

    def frame(self) -> None:
        self.steps += _FOR_A_FRAME

    def tuples(self, count: int) -> None:
        self.steps += count // 200

    def members(self, count: int) -> None:
        self.steps += count // 20

    def characters(self, count: int) -> None:
        self.steps += count // 1000
