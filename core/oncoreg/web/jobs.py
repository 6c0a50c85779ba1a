"""Work under way and done, each piece in a worker."""

import secrets
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from werkzeug import Response

from oncoreg.errors import public_message
from oncoreg.web.worker import Task, Worker

_AT_ONCE, _KEPT = 3, 30
_GLANCE = 0.1  # seconds between looks at whether to cancel


@dataclass
class Job:
    title: str
    page: Callable[["Job"], str | Response]  # shows it, once it has a result or has ended
    writes: AbstractContextManager[object] | None = None  # held while it runs. Such a job is never killed
    id: str = field(default_factory=lambda: secrets.token_urlsafe(9))
    state: str = "running"  # then done, failed or cancelled
    step: str = ""
    done: float = 0.0
    result: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    is_unwanted: bool = False
    can_be_shown: threading.Event = field(default_factory=threading.Event)

    @property
    def is_running(self) -> bool:
        return self.state == "running"


class Jobs:
    def __init__(self) -> None:
        self.by_id: dict[str, Job] = {}
        self._threads = ThreadPoolExecutor(_AT_ONCE)
        self._idle = [Worker()]
        self._is_closed = False

    @property
    def running(self) -> list[Job]:
        return [job for job in list(self.by_id.values()) if job.is_running]

    def start(self, job: Job, task: Task, **keywords: object) -> None:
        for old in [own for own in list(self.by_id.values())[:-_KEPT] if not own.is_running]:
            self.by_id.pop(old.id, None)
        self.by_id[job.id] = job
        self._threads.submit(self._run, job, task, keywords)

    def close(self) -> None:
        self._is_closed = True
        for job in self.running:
            job.is_unwanted = True
        self._threads.shutdown()
        for worker in self._idle:
            worker.kill()

    def _run(self, job: Job, task: Task, keywords: dict[str, object]) -> None:
        state = "failed"
        try:
            with job.writes or nullcontext():
                state = "cancelled" if job.is_unwanted else self._in_a_worker(job, task, keywords)
        except (EOFError, OSError):
            job.error = "The work ended without a result, perhaps for want of memory. Try it on fewer data."
        except Exception as error:
            job.error = public_message(error)
        finally:
            job.state = state
            job.can_be_shown.set()

    def _in_a_worker(self, job: Job, task: Task, keywords: dict[str, object]) -> str:
        try:
            worker = self._idle.pop()
        except IndexError:
            worker = Worker()
        worker.asked_to_stop.value = False
        worker.pipe.send((task, keywords))
        while not (job.is_unwanted and not job.writes):
            worker.asked_to_stop.value = job.is_unwanted
            if not worker.pipe.poll(_GLANCE):
                continue
            kind, content = worker.pipe.recv()
            if kind == "progress":
                job.step, job.done = content
            elif kind == "result":
                job.result = job.result | content
                job.can_be_shown.set()
            else:
                job.error = content or ""
                self._idle.append(worker)
                return str(kind)
        worker.kill()
        if not self._idle and not self._is_closed:
            self._idle.append(Worker())
        return "cancelled"
