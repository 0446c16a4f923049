"""Lets Ctrl-C through while a solver runs. Python handles no signal until a call into C returns."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any


def interruptibly(solve: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """SciPy has no way to stop HiGHS, so after an interrupt it runs on in its thread, and its result is dropped."""
    if threading.current_thread() is not threading.main_thread():
        return solve(*arguments, **options)
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(solve(*arguments, **options))
        except BaseException as error:  # noqa: BLE001  # it is raised again by `result`
            future.set_exception(error)

    try:
        threading.Thread(target=run, daemon=True).start()
    except RuntimeError:  # the process may have no more threads
        return solve(*arguments, **options)
    while not future.done():
        wait([future], timeout=0.2)  # on Windows, a wait without end cannot be interrupted
    return future.result()
