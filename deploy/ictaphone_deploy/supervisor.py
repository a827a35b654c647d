"""Keeps a set of processes running, and stops them in the reverse of the order they began in."""

import time
from collections import defaultdict
from collections.abc import Callable
from typing import Self

from ictaphone.errors import IctaphoneError
from ictaphone_deploy.process import Process

MAX_DEATHS = 8
"""Within DEATH_WINDOW_S. More means that restarting will not help."""
DEATH_WINDOW_S = 60.0


class Supervisor:
    def __init__(
        self, announce: Callable[[str], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._announce, self._clock = announce, clock
        self._processes: list[Process] = []
        self._deaths: defaultdict[str, list[float]] = defaultdict(list)

    def start(self, *processes: Process) -> None:
        """Start these side by side, and return when all are ready."""
        for process in processes:
            self._processes.append(process)
            process.start()
        for process in processes:
            process.wait_until_ready()

    def restart_the_dead(self) -> None:
        for process in self._processes:
            if process.exit_status is None or process.has_finished:
                continue
            now, deaths = self._clock(), self._deaths[process.name]
            deaths[:] = [*(at for at in deaths if now - at < DEATH_WINDOW_S), now]
            if len(deaths) >= MAX_DEATHS:
                raise IctaphoneError(f"The {process.name} keeps stopping. See {process.log}.")
            self._announce(
                f"The {process.name} died (status {process.exit_status}); restarting it."
            )
            process.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in reversed(self._processes):
            process.stop()
