"""Another process, in which work neither holds up the pages nor has to agree to be stopped."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from ctypes import c_bool
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, Literal

from oncoreg.vocabulary.progress import Progress
from oncoreg.web.problems import problems_of

Task = Callable[[Progress], Iterator[Any]]
"""Yields its result, and may then yield a fuller one. It is pickled, so it is a module's function or its `partial`."""

Event = tuple[Literal["progress", "result", "done", "failed", "cancelled"], Any]
"""What a worker sends. With `progress` come the step and the share done, and with `failed` the problems."""

# A worker imports these while it waits for its first task.
_SLOW_IMPORTS = ("duckdb", "scipy.stats", "oncoreg.output.charts.curves", "matplotlib.backends.backend_svg")


class _Cancelled(BaseException):
    """No handler of a method's faults may take it for one."""


class Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._is_asked_to_stop = context.RawValue(c_bool, False)
        self._process = context.Process(target=_work, args=(far_end, self._is_asked_to_stop), daemon=True)
        self._process.start()
        far_end.close()

    def start(self, task: Task) -> None:
        self._is_asked_to_stop.value = False
        self._pipe.send(task)

    def next_event(self, seconds_to_wait: float) -> Event | None:
        return self._pipe.recv() if self._pipe.poll(seconds_to_wait) else None

    def ask_to_stop(self) -> None:
        """The task stops when it next tells its progress."""
        self._is_asked_to_stop.value = True

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


def _work(pipe: Connection, is_asked_to_stop: c_bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server decides what that means
    for module in _SLOW_IMPORTS:
        import_module(module)

    def progress(step: str, share_done: float) -> None:
        if is_asked_to_stop.value:
            raise _Cancelled
        pipe.send(("progress", (step, share_done)))

    with suppress(EOFError, OSError):  # the server has ended
        while True:
            task = pipe.recv()
            try:
                for result in task(progress):
                    pipe.send(("result", result))
                pipe.send(("done", None))
            except _Cancelled:
                pipe.send(("cancelled", None))
            except Exception as error:
                pipe.send(("failed", problems_of(error)))
