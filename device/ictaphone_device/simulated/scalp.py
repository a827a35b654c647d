"""What the simulated chips sense, and the time in which they sense it."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ictaphone_device.hardware.buses import Clock


class VirtualClock(Clock):
    """Moves only when slept on, so the chips wait for a reader that is late and lose nothing."""

    def __init__(self, start_ns: int, speed: float = float("inf")) -> None:
        self._now_ns = self._start_ns = self._paced_ns = start_ns
        self._speed, self._real_start_s = speed, time.monotonic()

    def now_ns(self) -> int:
        return self._now_ns

    def sleep(self, seconds: float) -> None:
        self._now_ns += round(seconds * 1e9)
        if self._now_ns - self._paced_ns > 100e6 * self._speed:
            self._paced_ns = self._now_ns
            due_s = self._real_start_s + (self._now_ns - self._start_ns) / 1e9 / self._speed
            time.sleep(max(0.0, due_s - time.monotonic()))


class Stretch(NamedTuple):
    """Some samples of the wearer, on the converter's grid."""

    microvolts: Sequence[Sequence[float]]
    """A row for each channel. NaN in one channel is an electrode off; in all, a gap."""
    g: Sequence[Sequence[float]] | None = None


class Scalp:
    """A stream of stretches whose first sample is at `start_ns`. It ends with EOFError."""

    def __init__(
        self, next_stretch: Callable[[], Stretch | None], start_ns: int, period_ns: int
    ) -> None:
        self.start_ns, self.period_ns = start_ns, period_ns
        self._next_stretch = next_stretch
        self._recent: deque[tuple[int, Stretch]] = deque(maxlen=3)
        self._stop = 0
        self._ended = False
        self._last_g = [0.0, 0.0, 1.0]

    def around(self, sample: int) -> tuple[int, Stretch]:
        """The stretch that holds this sample, and the number of its first."""
        while max(sample, 0) >= self._stop:
            stretch = None if self._ended else self._next_stretch()
            if stretch is None:
                self._ended = True
                raise EOFError
            self._recent.append((self._stop, stretch))
            self._stop += len(stretch.microvolts[0])
        return self._recent[-1]

    def acceleration_g(self, time_ns: int) -> list[float]:
        """The last value holds wherever there is none."""
        sample = (time_ns - self.start_ns) // self.period_ns
        for first, (_, g) in list(self._recent):
            if g is not None and 0 <= sample - first < len(g[0]):
                values = [axis[sample - first] for axis in g]
                if math.isfinite(sum(values)):
                    self._last_g = values
        return self._last_g
