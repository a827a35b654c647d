"""A thread for slow work, so that the alarm never waits for it."""

import logging
import queue
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)


class Worker:
    def __init__(self, name: str) -> None:
        self.problem: str | None = None
        """Why the last job failed."""
        self._jobs: queue.Queue[Callable[[], object] | None] = queue.Queue()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    @property
    def pending(self) -> int:
        return self._jobs.qsize()

    def submit(self, job: Callable[[], object]) -> None:
        self._jobs.put(job)

    def wait(self) -> None:
        self._jobs.join()

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join()

    def _run(self) -> None:
        while job := self._jobs.get():
            try:
                job()
                self.problem = None
            except Exception as error:
                log.exception("A job of the %s failed", self._thread.name)
                self.problem = str(error) or repr(error)
            self._jobs.task_done()
        self._jobs.task_done()
