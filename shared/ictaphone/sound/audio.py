"""What all sound has in common: its rate, its limiter, its fades and its place between speakers."""

import math
from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

AUDIO_RATE_HZ = 16000
FADE_S = 0.02

Audio: TypeAlias = NDArray[np.float32]
"""Shaped (channels, samples), within ±1."""

Floats: TypeAlias = NDArray[np.float64]


class Limiter:
    """Keep every sample within `ceiling` by turning all channels down just before a peak.

    Each block gives as many samples as it took, `delay_samples` late. Sound below the ceiling is
    unchanged, and a sample that is not a number becomes silence.
    """

    def __init__(
        self,
        channels: int = 2,
        *,
        ceiling: float = 0.9,
        rate_hz: float = AUDIO_RATE_HZ,
        attack_s: float = 0.005,
        hold_s: float = 0.03,
    ) -> None:
        self.delay_samples = round(attack_s * rate_hz)
        self._ceiling = np.float32(ceiling)
        # Holding the gain for a period of the lowest pitch keeps the waveform's shape.
        self._hold = self.delay_samples + round(hold_s * rate_hz)
        self._past = np.zeros((channels, self._hold + self.delay_samples), np.float32)

    def process(self, block: Audio) -> Audio:
        count, kept = block.shape[1], self._past.shape[1]
        audio = np.concatenate([self._past, block], axis=1, dtype=np.float32)
        self._past = audio[:, count:].copy()
        delayed = audio[:, self._hold : self._hold + count]
        if -self._ceiling <= audio.min() and audio.max() <= self._ceiling:
            return delayed
        audio[~np.isfinite(audio)] = 0
        peak = np.abs(audio).max(axis=0)
        allowed = self._ceiling / np.maximum(peak, self._ceiling, dtype=np.float64)
        held = ndimage.minimum_filter1d(allowed, self._hold + 1, origin=self._hold // 2)
        ramp = self.delay_samples
        gain = ndimage.uniform_filter1d(held, ramp + 1, origin=ramp // 2)[kept:]
        limited: Audio = np.clip(delayed * gain.astype(np.float32), -self._ceiling, self._ceiling)
        return limited

    def flush(self) -> Audio:
        """The samples that are still inside."""
        return self.process(np.zeros((len(self._past), self.delay_samples), np.float32))

    def aligned(self, blocks: Iterable[Audio]) -> Iterator[Audio]:
        """Limit a whole stream, with the delay taken out."""
        to_skip = self.delay_samples
        for block in blocks:
            yield self.process(block)[:, to_skip:]
            to_skip = max(0, to_skip - block.shape[1])
        yield self.flush()[:, to_skip:]


class Fader:
    """Bring a stream in and out without a click. It starts silent."""

    def __init__(self, seconds: float = FADE_S, *, rate_hz: float = AUDIO_RATE_HZ) -> None:
        self._length = max(1, round(seconds * rate_hz))
        self._position = 0

    @property
    def silent(self) -> bool:
        """Whether it has faded right out."""
        return self._position == 0

    def process(self, block: Audio, *, audible: bool = True) -> Audio:
        if not block.size or (audible and self._position == self._length):
            return block
        steps = np.arange(1, block.shape[1] + 1) * (1 if audible else -1)
        positions = np.clip(self._position + steps, 0, self._length)
        self._position = int(positions[-1])
        gain: Audio = np.sin(np.pi / 2 * positions / self._length, dtype=np.float32) ** 2
        return block * gain


def fade_out(audio: Audio) -> Audio:
    """The same sound, ending in silence."""
    return Fader().process(audio[:, ::-1])[:, ::-1]


def stereo_gains(rightward: float) -> tuple[float, float]:
    """Equal-power gains of the left and right speaker, for a place from -1 (left) to 1."""
    angle = (min(max(rightward, -1), 1) + 1) * math.pi / 4
    return math.cos(angle), math.sin(angle)


def midi_to_hz(note: Floats | float) -> Floats:
    return 440 * np.exp2((np.asarray(note, np.float64) - 69) / 12)
