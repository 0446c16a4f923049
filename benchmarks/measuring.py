"""Runs whole processes. A child's peak memory starts at ours, which is why the benchmark imports nothing large."""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 8 * 10**9


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    was_stopped: bool = False

    def __str__(self) -> str:
        text = f"{self.seconds:.{2 if self.seconds < 10 else 1}f} s, {self.megabytes:.0f} MB"
        return f"stopped at {text}" if self.was_stopped else text


def measure(command: Sequence[str], folder: Path, patience: int | None = None) -> Usage:
    """With `patience`, in seconds, a command that runs out of time or memory counts for what it took until then."""
    for old in set(command) & {"mplang.mps", "mplang.lp", "mplang.osil"}:  # deleting it is no part of the job
        (folder / old).unlink(missing_ok=True)
    with tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            preexec_fn=partial(_cap, patience or 0),
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        ran_out = process.returncode == -signal.SIGALRM or megabytes > 0.9 * MOST_BYTES / 1e6
        if process.returncode and not (patience and ran_out):
            log.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{log.read().decode(errors='replace')[-2000:]}")
    return Usage(seconds, megabytes, bool(process.returncode))


def _cap(seconds: int) -> None:
    signal.alarm(seconds)
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))


def medians(commands: Sequence[Sequence[str]], folder: Path, repeats: int) -> list[Usage]:
    """The commands take turns, so that a busy moment falls on them all."""
    rounds = [[measure(command, folder) for command in commands] for _ in range(repeats)]
    return [_median(runs) for runs in zip(*rounds, strict=True)]


def beside_original(
    command: Sequence[str], original: Sequence[str], folder: Path, repeats: int, patience: int, budget: float
) -> tuple[Usage, Usage]:
    """They too take turns, but the original is not started again once it has had `budget` seconds."""
    ours, theirs = list[Usage](), list[Usage]()
    for _ in range(repeats):
        ours.append(measure(command, folder))
        if sum(run.seconds for run in theirs) < budget and not any(run.was_stopped for run in theirs):
            (folder / "original.mps").unlink(missing_ok=True)  # zimpl's command does not spell out that name
            theirs.append(measure(original, folder, patience))
    return _median(ours), theirs[-1] if theirs[-1].was_stopped else _median(theirs)


def _median(runs: Sequence[Usage]) -> Usage:
    """Of an even number, the faster of the two in the middle."""
    return sorted(runs)[(len(runs) - 1) // 2]


def mplang(*words: str) -> list[str]:
    return [sys.executable, "-m", "mplang", *words]


def show_heading(title: str, *names: str) -> None:
    print(f"\n## {title}\n\n| {' | '.join(names)} |\n|{'---|' * len(names)}", flush=True)


def show(cells: Iterable[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
