"""EEG from any source, read a span at a time so that a day of it need not fit in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Microvolts: TypeAlias = NDArray[np.float32]
"""Shaped (channels, samples). NaN marks a sample that was not recorded."""

Acceleration: TypeAlias = NDArray[np.float32]
"""In g, gravity included, shaped (3, samples). NaN marks a sample that was not recorded."""

Source: TypeAlias = Callable[[int, int], NDArray[np.float32]]
"""Gives the samples from a start up to a stop, both within the recording."""


@dataclass(frozen=True)
class Annotation:
    onset_s: float
    duration_s: float
    text: str


@dataclass(frozen=True, kw_only=True)
class Recording:
    """Channels at one rate on one time axis, on which a gap takes up the time that it lasted."""

    labels: tuple[str, ...]
    """Electrodes ("T7"), pairs ("F7-T7"), "ECG", or the file's own name for a channel."""
    rate_hz: float
    samples: int
    source: Source
    motion_source: Source | None = None
    """The accelerometer, on the EEG's own sample grid."""
    start: datetime | None = None
    annotations: tuple[Annotation, ...] = ()
    ignored: tuple[str, ...] = ()
    """Channels of the file that hold neither EEG nor ECG."""
    warnings: tuple[str, ...] = ()
    """What was dropped or assumed in reading."""

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    def read(self, start: int = 0, stop: int | None = None) -> Microvolts:
        """The samples from `start` up to `stop`, cut short at the recording's end."""
        return self.source(*self._within(start, stop))

    def read_motion(self, start: int = 0, stop: int | None = None) -> Acceleration | None:
        """The accelerometer over the same span as `read`, or None if there is none."""
        return self.motion_source(*self._within(start, stop)) if self.motion_source else None

    def blocks(self, seconds: float = 60.0) -> Iterator[Microvolts]:
        """The whole recording, in order."""
        step = max(1, round(seconds * self.rate_hz))
        for start in range(0, self.samples, step):
            yield self.read(start, start + step)

    def _within(self, start: int, stop: int | None) -> tuple[int, int]:
        start = min(max(start, 0), self.samples)
        return start, self.samples if stop is None else min(max(stop, start), self.samples)


def in_memory(samples: NDArray[np.floating]) -> Source:
    """A source over an array shaped (channels, samples)."""
    return lambda start, stop: samples[:, start:stop].astype(np.float32)
