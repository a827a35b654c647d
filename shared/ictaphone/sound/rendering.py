"""The sound of a whole recording, a block at a time, so that any length fits in memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from ictaphone.errors import IctaphoneError
from ictaphone.recording import Recording
from ictaphone.sound.audio import AUDIO_RATE_HZ, FADE_S, Audio, Fader, Floats, Limiter, fade_out
from ictaphone.sound.sonifier import CEILING, Sonifier


class Rendering(ABC):
    """`np.interp(t, audio_times_s, eeg_times_s)` is the EEG's time at the sound's time t."""

    channels: int = 2
    audio_times_s: Floats
    eeg_times_s: Floats

    def __init__(self, recording: Recording, *, speed: float = 1.0) -> None:
        if not recording.samples:
            raise IctaphoneError("The recording holds no samples. Give one with some EEG in it.")
        self.eeg_times_s = np.array([0, recording.duration_s])
        self.audio_times_s = self.eeg_times_s / speed

    @property
    def samples(self) -> int:
        """How long the sound is."""
        return max(1, round(self.audio_times_s[-1] * AUDIO_RATE_HZ))

    @abstractmethod
    def blocks(self) -> Iterator[Audio]:
        """The sound, in order."""

    def _finished(self, blocks: Iterable[Audio]) -> Iterator[Audio]:
        """Raw sound of at least the right length, limited, cut to that length and faded."""
        fader, held, remaining = Fader(), np.empty((self.channels, 0), np.float32), self.samples
        for block in Limiter(self.channels, ceiling=CEILING).aligned(blocks):
            held = np.concatenate([held, fader.process(block[:, :remaining])], axis=1)
            remaining -= min(remaining, block.shape[1])
            ready, held = np.split(held, [-round(FADE_S * AUDIO_RATE_HZ)], axis=1)
            yield ready
        yield fade_out(held)


class Streamed(Rendering):
    """A recording played through a live sonifier, once."""

    def __init__(self, recording: Recording, sonifier: Sonifier) -> None:
        super().__init__(recording, speed=sonifier.speed)
        self.channels = sonifier.channels
        self._recording, self._sonifier = recording, sonifier

    def blocks(self) -> Iterator[Audio]:
        recording = self._recording
        step = round(20 * self._sonifier.speed * recording.rate_hz)
        for start in range(0, recording.samples, step):
            span = start, start + step
            yield self._sonifier.process(recording.read(*span), recording.read_motion(*span))
        yield self._sonifier.flush()
