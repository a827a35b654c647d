"""The sound of a span of stored EEG, with the map that keeps a cursor in step with it."""

import base64
import threading
from datetime import datetime

import numpy as np
from pydantic import BaseModel, Field

from ictaphone.sound import encode_audio, sonify
from ictaphone_cloud.site.traces import as_lists
from ictaphone_cloud.span import Span

# Sound is made in memory, and must leave a core for the pages.
_making = threading.Semaphore(2)


class SpanSound(BaseModel):
    """The sound at `audio_times_s[i]` is that of the EEG `eeg_times_s[i]` after `start`."""

    start: datetime
    media_type: str
    audio: str = Field(description="The file, in base64.")
    audio_times_s: list[float]
    eeg_times_s: list[float]


def hear(span: Span, method: str) -> SpanSound | None:
    """None if nothing was recorded."""
    if not span.pieces:
        return None
    with _making:
        # The digest slows down where the device's own detector saw something.
        probability = _each_second(span) if method == "digest" else None
        sound = sonify(span.recording, method, probability=probability)
        audio = encode_audio(sound.samples, "flac")
    return SpanSound(
        start=span.start,
        media_type="audio/flac",
        audio=base64.b64encode(audio).decode(),
        audio_times_s=as_lists(sound.audio_times_s, 4),
        eeg_times_s=as_lists(sound.eeg_times_s, 3),
    )


def _each_second(span: Span) -> np.ndarray:
    probability = np.zeros(max(1, int(span.recording.duration_s)))
    for second in span.seconds():
        at = min(max(round(second.sample / span.rate_hz) - 1, 0), len(probability) - 1)
        probability[at] = second.probability or 0
    return probability
