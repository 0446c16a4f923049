"""One line on a terminal that says what a long run is doing. Nothing is shown elsewhere, or for a short run."""

import io
import threading
import time
from typing import Self, TextIO, cast

from mplang.api.job import Progress
from mplang.model.outcome import relative_gap

DELAY = 0.5
_ERASE = "\r\x1b[K"


class StatusLine:
    def __init__(self, stream: TextIO, text: str, is_wanted: bool = True) -> None:
        self._stream, self._text, self.is_visible = stream, text, is_wanted and stream.isatty()
        self._lock, self._done = threading.Lock(), threading.Event()
        self._is_drawn, self._line_is_free = False, True
        self._painter = threading.Thread(target=self._paint, daemon=True)

    def __enter__(self) -> Self:
        if self.is_visible:
            self._painter.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        with self._lock:
            self._erase()

    def show(self, progress: Progress) -> None:
        self._text = f"{progress.number}/{progress.total}  {progress.file}:{progress.line}  {progress.text}"

    def show_solver(self, objective: float | None, bound: float | None) -> None:
        parts = [
            f"{name} {value:.8g}" for name, value in (("objective", objective), ("bound", bound)) if value is not None
        ]
        if objective is not None and bound is not None:
            parts.append(f"gap {relative_gap(objective, bound):.2%}")
        self._text = "  ".join(["solving", *parts])

    def guarded(self, output: TextIO) -> TextIO:
        """The stream, made to erase the line before it writes."""
        if not (self.is_visible and output.isatty()):
            return output
        status = self

        class Guarded(io.TextIOBase):
            def write(self, text: str) -> int:
                with status._lock:
                    status._erase()
                    status._line_is_free = text.endswith("\n") if text else status._line_is_free
                    print(text, end="", file=output, flush=True)
                return len(text)

        return cast(TextIO, Guarded())

    def _paint(self) -> None:
        import shutil

        started, pause = time.perf_counter(), DELAY
        while not self._done.wait(pause):
            line, pause = f"{time.perf_counter() - started:5.1f} s  {self._text}", 0.1
            with self._lock:
                if self._line_is_free and not self._done.is_set():
                    shown = "".join(filter(str.isprintable, line))[: shutil.get_terminal_size().columns - 1]
                    print(_ERASE + shown, end="", file=self._stream, flush=True)
                    self._is_drawn = True

    def _erase(self) -> None:
        if self._is_drawn:
            print(_ERASE, end="", file=self._stream, flush=True)
            self._is_drawn = False
