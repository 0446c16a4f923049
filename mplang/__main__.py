"""The command's entry point."""

import atexit
import gc
import os
import sys


def run() -> int:
    # mplang does no dense algebra, and starting threads for it is a tenth of the time of a small model.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()  # importing makes many objects and no garbage
    try:
        from mplang.cli.main import main
        from mplang.cli.signals import unwind_on_termination
        from mplang.core.memory import take_over
    except KeyboardInterrupt:
        return 130
    unwind_on_termination()
    take_over()
    statuses = list[int]()
    atexit.register(_leave_at_once, statuses)  # now, so that it comes after what a solver or backend registers
    statuses.append(main())
    return statuses[0]


def _leave_at_once(statuses: list[int]) -> None:
    """After a success, there is no need for Python to take its objects apart one by one."""
    if statuses == [0]:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(0)


if __name__ == "__main__":
    raise SystemExit(run())
