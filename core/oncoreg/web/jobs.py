"""Work under way and done, each piece in a worker."""

import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Generic, Literal, TypeVar

from werkzeug import Response

from oncoreg import Message, joined, message
from oncoreg.vocabulary.progress import Progress
from oncoreg.web.problems import Problem, problems_of
from oncoreg.web.worker import Worker

_MOST_AT_ONCE = 3
_MOST_KEPT = 30  # with their results and downloads, in memory
_SECONDS_BETWEEN_LOOKS = 0.1  # at whether to cancel
_WORKER_DIED = message("The work ended without a result, perhaps for want of memory. Try it on fewer data.")

Status = Literal["running", "done", "failed", "cancelled"]
TaskResult = TypeVar("TaskResult")


@dataclass
class Job(Generic[TaskResult]):
    title: str
    task: Callable[[Progress], Iterator[TaskResult]]
    page: Callable[["Job[TaskResult]"], str | Response]  # shows it, once it has ended or has an early result
    _: KW_ONLY
    write_lock: AbstractContextManager[object] | None = None  # held while it runs, if it changes the store
    shows_early_result: bool = False

    id: str = field(default_factory=lambda: secrets.token_urlsafe(9))
    status: Status = "running"
    step: str = ""
    share_done: float = 0.0
    result: TaskResult | None = None
    problems: list[Problem] = field(default_factory=list)
    is_asked_to_stop: bool = False
    can_be_shown: threading.Event = field(default_factory=threading.Event)

    @property
    def is_running(self) -> bool:
        return self.status == "running"

    @property
    def has_early_result(self) -> bool:
        return self.shows_early_result and self.result is not None

    @property
    def failure(self) -> Message:
        """A line for each problem."""
        return joined((problem.text for problem in self.problems), "\n")


class Jobs:
    def __init__(self) -> None:
        self.by_id: dict[str, Job[Any]] = {}
        self._threads = ThreadPoolExecutor(_MOST_AT_ONCE)
        self._idle_workers = [Worker()]
        self._is_closed = False

    @property
    def running(self) -> list[Job[Any]]:
        return [job for job in list(self.by_id.values()) if job.is_running]  # a copy, since other threads add jobs

    def start(self, job: Job[Any]) -> None:
        for old_job in list(self.by_id.values())[:-_MOST_KEPT]:
            if not old_job.is_running:
                self.by_id.pop(old_job.id, None)
        self.by_id[job.id] = job
        self._threads.submit(self._run, job)

    def close(self) -> None:
        self._is_closed = True
        for job in self.running:
            job.is_asked_to_stop = True
        self._threads.shutdown()
        for worker in self._idle_workers:
            worker.kill()

    def _run(self, job: Job[Any]) -> None:
        """The job counts as running until its lock is free again."""
        status: Status = "failed"
        try:
            with job.write_lock or nullcontext():
                status = "cancelled" if job.is_asked_to_stop else self._run_in_a_worker(job)
        except (EOFError, OSError):
            job.problems = [Problem(_WORKER_DIED)]
        except Exception as error:
            job.problems = problems_of(error)
        finally:
            job.status = status
            job.can_be_shown.set()

    def _run_in_a_worker(self, job: Job[Any]) -> Status:
        worker = self._take_worker()
        worker.start(job.task)
        while True:
            if job.is_asked_to_stop:
                if job.write_lock is None:
                    self._replace(worker)
                    return "cancelled"
                worker.ask_to_stop()  # one that writes is never killed, so that it can roll back
            event = worker.next_event(_SECONDS_BETWEEN_LOOKS)
            if event is None:
                continue
            kind, content = event
            if kind == "progress":
                job.step, job.share_done = content
            elif kind == "result":
                job.result = content
                if job.shows_early_result:
                    job.can_be_shown.set()
            else:
                job.problems = content or []
                self._idle_workers.append(worker)
                return kind

    def _take_worker(self) -> Worker:
        try:
            return self._idle_workers.pop()  # without looking first, since another thread may take the last
        except IndexError:
            return Worker()

    def _replace(self, worker: Worker) -> None:
        """A worker takes seconds to start, so one is kept ready."""
        worker.kill()
        if not self._idle_workers and not self._is_closed:
            self._idle_workers.append(Worker())
