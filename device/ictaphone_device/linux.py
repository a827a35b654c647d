"""Favours from Linux and its C library. Where one is not to be had, things work without it."""

import ctypes
import os
from contextlib import suppress

_MCL_CURRENT = 1


def ask_for_real_time(priority: int) -> None:
    """For the calling thread, and those that it starts. The systemd unit allows up to 40."""
    with suppress(PermissionError, AttributeError):
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))


def stay_in_memory() -> None:
    """Pin what the process has now, since fetching a page back from the card takes many frames."""
    with suppress(AttributeError):
        ctypes.CDLL(None).mlockall(_MCL_CURRENT)


def return_freed_memory() -> None:
    """glibc would otherwise keep, for good, all that a burst of work once used."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
