"""A child process that logs to a file and never outlives its parent."""

import ctypes
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from ictaphone.errors import IctaphoneError
from ictaphone_deploy.ports import LOOPBACK

_PR_SET_PDEATHSIG = 1
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class Process:
    """Runs a command. If it is given a port, it is ready once that port accepts connections."""

    def __init__(
        self,
        name: str,
        command: Sequence[str | Path],
        log: Path,
        *,
        port: int | None = None,
        environment: Mapping[str, str] | None = None,
        grace_s: float = 10.0,
    ) -> None:
        self.name, self.log = name, log
        self._command, self._port, self._environment = command, port, environment
        self._grace_s = grace_s
        self._child: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    @property
    def exit_status(self) -> int | None:
        """None while it runs, and before it was started."""
        return self._child.poll() if self._child else None

    @property
    def has_finished(self) -> bool:
        """Whether it ended because its work was done, which a server's never is."""
        return False

    def start(self) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("ab") as log:
            self._child = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._environment,
                # Ctrl-C reaches the parent alone, which stops its children in order.
                start_new_session=True,
                preexec_fn=_die_with_parent if _prctl else None,
            )

    def is_ready(self) -> bool:
        if self._port is None:
            return True
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self._port)) == 0

    def wait_until_ready(self, timeout_s: float = 120.0) -> None:
        deadline = time.monotonic() + timeout_s
        while not self.is_ready():
            if self.exit_status is not None or time.monotonic() > deadline:
                raise IctaphoneError(f"The {self.name} did not start. See {self.log}.")
            time.sleep(0.05)

    def stop(self) -> None:
        if self._child:
            self._child.terminate()
            try:
                self._child.wait(self._grace_s)
            except subprocess.TimeoutExpired:
                self.kill()

    def kill(self) -> None:
        if self._child:
            self._child.kill()
            self._child.wait()

    def __enter__(self) -> Self:
        self.start()
        try:
            self.wait_until_ready()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def _die_with_parent() -> None:
    # Linux ties this to the starting thread, so start children from one that lasts.
    if _prctl:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
