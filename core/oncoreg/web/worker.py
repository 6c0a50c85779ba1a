"""Another process, in which work neither holds up the pages nor has to agree to be stopped."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

from oncoreg.errors import public_message

Task = Callable[..., Iterator[dict[str, Any]]]
"""Takes `progress` and its own keywords, and yields more and more of its result."""
_SLOW_IMPORTS = ("duckdb", "scipy.stats", "oncoreg.output.drawing.lines", "matplotlib.backends.backend_svg")


class _Cancelled(BaseException):
    """No handler of a method's faults may take it for one."""


class Worker:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.asked_to_stop = context.RawValue("b", False)
        self._process = context.Process(target=_work, args=(far_end, self.asked_to_stop), daemon=True)
        self._process.start()
        far_end.close()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()


def _work(pipe: Any, asked_to_stop: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server decides what that means
    for module in _SLOW_IMPORTS:
        import_module(module)

    def progress(step: str, done: float) -> None:
        if asked_to_stop.value:
            raise _Cancelled
        pipe.send(("progress", (step, done)))

    with suppress(EOFError, OSError):  # the server has ended
        while True:
            task, keywords = pipe.recv()
            try:
                for result in task(progress=progress, **keywords):
                    pipe.send(("result", result))
                pipe.send(("done", None))
            except _Cancelled:
                pipe.send(("cancelled", None))
            except Exception as error:
                pipe.send(("failed", public_message(error)))
