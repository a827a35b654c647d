"""Favours from Linux and its C library. Where one is not to be had, things work without it."""

import os
from contextlib import suppress


def ask_for_real_time(priority: int) -> None:
    """For the calling thread, and those that it starts. The systemd unit allows up to 40."""
    with suppress(PermissionError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))


def return_freed_memory() -> None:
    """glibc would otherwise keep, for good, all that a burst of work once used."""
    import ctypes

    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
