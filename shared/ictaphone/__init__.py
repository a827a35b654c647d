"""Detect seizures in EEG, and hear them. A research tool, not a medical device.

The names in `__all__` here and in `ictaphone.sound` are the library's interface, and keep working
from release to release. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ictaphone.errors import IctaphoneError

if TYPE_CHECKING:
    from ictaphone.files.reader import read_recording
    from ictaphone.library import detect, sonify
    from ictaphone.recording import Recording

__all__ = ["IctaphoneError", "Recording", "detect", "read_recording", "sonify"]

# Loaded on first use: SciPy would slow `--help` and swell the process that reads the ADC.
_HOMES = {
    "Recording": "recording",
    "detect": "library",
    "read_recording": "files.reader",
    "sonify": "library",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ictaphone' has no attribute {name!r}")
    return getattr(import_module(f"ictaphone.{_HOMES[name]}"), name)
