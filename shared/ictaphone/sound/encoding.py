"""Sound as WAV, FLAC, Opus or MP3."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import soundfile

from ictaphone.errors import IctaphoneError
from ictaphone.sound.audio import AUDIO_RATE_HZ, Audio

_OPUS_BITS_PER_CHANNEL_S = 20_000
_FORMATS: dict[str, dict[str, Any]] = {
    "wav": {"format": "WAV", "subtype": "PCM_16"},
    "flac": {"format": "FLAC", "subtype": "PCM_16"},
    # libsndfile spreads its levels from 256 down to 6 kbit/s for each channel.
    "opus": {
        "format": "OGG",
        "subtype": "OPUS",
        "compression_level": (256_000 - _OPUS_BITS_PER_CHANNEL_S) / 250_000,
    },
    "mp3": {"format": "MP3", "subtype": "MPEG_LAYER_III"},
}
_LARGEST_WAV_BYTES = 2**32 - 2**16


def encode_audio(samples: Audio, format: str) -> bytes:
    """A whole file of 16 kHz sound: "wav", "flac", "opus" (in Ogg, 5 kB/s in stereo) or "mp3"."""
    if samples.ndim != 2 or not samples.size:
        raise IctaphoneError(
            f"The sound is shaped {samples.shape}. Give (channels, samples), with at least one."
        )
    file = io.BytesIO()
    write_audio(file, [samples], format, channels=len(samples), samples=samples.shape[1])
    return file.getvalue()


def check_format(format: str, channels: int) -> None:
    if format not in _FORMATS:
        raise IctaphoneError(f"{format!r} is not a sound format. Use {', '.join(_FORMATS)}.")
    # Opus would take one speaker of a ring for a subwoofer, and keep only its bass.
    most = 2 if format in ("mp3", "opus") else 8
    if channels > most:
        raise IctaphoneError(
            f"{format} holds at most {most} channels, not {channels}. Use wav or flac (up to 8)."
        )


def write_audio(
    file: Path | BinaryIO, blocks: Iterable[Audio], format: str, *, channels: int, samples: int
) -> None:
    """Encode a stream of about this many samples, holding only one block of it at a time."""
    check_format(format, channels)
    options = _FORMATS[format]
    if format == "wav" and samples * channels * 2 > _LARGEST_WAV_BYTES:
        options = options | {"format": "RF64"}
    with soundfile.SoundFile(file, "w", AUDIO_RATE_HZ, channels, **options) as encoder:
        for block in blocks:
            for start in range(0, block.shape[1], AUDIO_RATE_HZ):
                second = block[:, start : start + AUDIO_RATE_HZ]
                encoder.write(np.clip(np.nan_to_num(second.T), -1, 1))
