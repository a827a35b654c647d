"""Streaming filters whose output does not depend on how the input was cut into blocks."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ictaphone.recording import Microvolts


class GapBridge:
    """Hold the last recorded value through a gap, since one NaN would poison a filter for good.

    The signal then resumes from that value, so neither the electrode's offset nor a change in it
    across the gap reaches the filters as a step.
    """

    def __init__(self, channels: int) -> None:
        self._held = np.zeros(channels)
        self._shift = np.zeros(channels)
        self._in_gap = np.ones(channels, bool)

    def process(self, block: Microvolts) -> Microvolts:
        if not block.size:
            return block
        recorded = np.isfinite(block)
        if self._in_gap.any() or not recorded.all():
            bridged = np.stack(
                [self._bridge(at, row, recorded[at]) for at, row in enumerate(block)]
            )
        else:
            bridged = block + self._shift[:, None]
        self._held, self._in_gap = bridged[:, -1], ~recorded[:, -1]
        return bridged.astype(np.float32)

    def _bridge(
        self, channel: int, row: NDArray[np.float32], recorded: NDArray[np.bool_]
    ) -> NDArray[np.float64]:
        bridged = np.empty(len(row))
        edges = [0, *(np.flatnonzero(np.diff(recorded)) + 1), len(row)]
        for start, stop in pairwise(edges):
            held = bridged[start - 1] if start else self._held[channel]
            if not recorded[start]:
                bridged[start:stop] = held
                continue
            if start or self._in_gap[channel]:
                self._shift[channel] = held - row[start]
            bridged[start:stop] = row[start:stop] + self._shift[channel]
        return bridged


class Filter:
    """Second-order sections, started as if the first sample had always been there."""

    def __init__(self, sections: NDArray[np.float64]) -> None:
        self._sections = sections
        self._state: NDArray[np.float64] | None = None

    def process(self, block: Microvolts) -> Microvolts:
        if not block.size:
            return block
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sections)[:, None, :] * block[None, :, :1]
        filtered, self._state = signal.sosfilt(self._sections, block, zi=self._state)
        return np.asarray(filtered, np.float32)


class Resampler:
    """Change the rate without shifting time: output sample k lies at k / to_hz seconds.

    An output sample appears once the `half_width` samples after it (at the lower of the two
    rates) have arrived, and `flush` gives the last ones. A gap grows by as much on each side.
    """

    def __init__(self, from_hz: float, to_hz: float, *, half_width: int = 12) -> None:
        ratio = rate_ratio(from_hz, to_hz)
        self._up, self._down = ratio.numerator, ratio.denominator
        self._half = half_width * max(self._up, self._down) if ratio != 1 else 0
        self._taps = _anti_alias_taps(self._up, self._down, self._half)
        self.reach = math.ceil(self._half / self._up)
        """How many input samples on each side an output sample depends on."""
        self._pending: NDArray[np.float32] | None = None
        self._first = -self.reach  # The index of the first pending sample.
        self._received = self._produced = 0

    def process(self, block: Microvolts) -> Microvolts:
        if not block.size or not self._half:
            return block
        if self._pending is None:
            self._pending = np.repeat(block[:, :1], self.reach, axis=1)
        self._pending = np.concatenate([self._pending, block], axis=1)
        self._received += block.shape[1]
        return self._produce(self._pending, self._received - self.reach)

    def flush(self, channels: int) -> Microvolts:
        """End the stream, as if its last sample went on."""
        if self._pending is None:
            return np.empty((channels, 0), np.float32)
        padded = np.pad(self._pending, ((0, 0), (0, self.reach)), mode="edge")
        return self._produce(padded, self._received)

    def _produce(self, pending: Microvolts, input_stop: int) -> Microvolts:
        count = max(0, -(-input_stop * self._up // self._down) - self._produced)
        # Pad the taps so that the next output sample falls on upfirdn's own grid.
        centre = self._produced * self._down + self._half - self._first * self._up
        padding = -centre % self._down
        taps = np.concatenate([np.zeros(padding), self._taps])
        skip = (centre + padding) // self._down
        output = signal.upfirdn(taps, pending, self._up, self._down)[:, skip : skip + count]
        self._produced += count
        first_needed = self._produced * self._down // self._up - self.reach
        spent = min(first_needed - self._first, pending.shape[1] - 1)
        self._pending, self._first = pending[:, spent:], self._first + spent
        return np.asarray(output, np.float32)


def rate_ratio(from_hz: float, to_hz: float) -> Fraction:
    """Output samples for each input sample: exact for all whole rates up to 4,096 Hz."""
    return Fraction(to_hz / from_hz).limit_denominator(4096)


def _anti_alias_taps(up: int, down: int, half: int) -> NDArray[np.float64]:
    if not half:
        return np.ones(1)
    taps: NDArray[np.float64] = signal.firwin(
        2 * half + 1, 1 / max(up, down), window=("kaiser", 8.0)
    )
    # Give every phase a gain of exactly 1, or an electrode's 100 mV offset would become a tone.
    phase = np.arange(len(taps)) % up
    return taps / np.bincount(phase, taps)[phase]
