"""The methods by name, for a live stream or a whole recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ictaphone.errors import IctaphoneError
from ictaphone.recording import Recording
from ictaphone.settings import Settings
from ictaphone.sound.audio import AUDIO_RATE_HZ, Audio, Floats
from ictaphone.sound.sonifier import Sonifier
from ictaphone.sound.vocal import Vocal, VocalSettings
from ictaphone.sound.vocoder import Vocoder, VocoderSettings

METHODS = ("vocal", "vocoder", "digest", "rhythm", "events", "bump")
LIVE_METHODS = ("vocal", "vocoder")


class SoundSettings(Settings):
    """A table of settings for each method."""

    vocal: VocalSettings = VocalSettings()
    vocoder: VocoderSettings = VocoderSettings()


@dataclass(frozen=True, kw_only=True)
class Sound:
    """The sound of a recording. `np.interp(t, audio_times_s, eeg_times_s)` is the EEG's time."""

    samples: Audio
    audio_times_s: Floats
    eeg_times_s: Floats
    rate_hz: int = AUDIO_RATE_HZ


def live_sonifier(
    method: str, labels: Sequence[str], rate_hz: float, settings: SoundSettings | None = None
) -> Sonifier:
    """A fresh stage for raw channels with these labels. It forms its own montage."""
    settings = settings or SoundSettings()
    match method:
        case "vocal":
            return Vocal(labels, rate_hz, settings.vocal)
        case "vocoder":
            return Vocoder(labels, rate_hz, settings.vocoder)
    raise IctaphoneError(f"{method!r} is not a live method. Use {', '.join(LIVE_METHODS)}.")


def sonify(
    recording: Recording,
    method: str = "vocal",
    *,
    settings: SoundSettings | None = None,
    probability: ArrayLike | None = None,
) -> Sound:
    """The whole sound of a recording, in memory."""
    sonifier = live_sonifier(method, recording.labels, recording.rate_hz, settings)
    blocks = [sonifier.process(recording.read(), recording.read_motion()), sonifier.flush()]
    times_s = np.array([0, recording.duration_s])
    return Sound(samples=np.concatenate(blocks, axis=1), audio_times_s=times_s, eeg_times_s=times_s)
