"""A segment's body: the chips' own counts, as FLAC."""

import io
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import soundfile
from numpy.typing import NDArray

from ictaphone.wire.message import MessageError
from ictaphone.wire.records import Segment, Span

Counts: TypeAlias = NDArray[np.int32]
"""24-bit counts, shaped (channels, samples)."""

# The real rates are in the header, since FLAC cannot state a fractional one.
_NOMINAL_RATE_HZ = 8000


def encode_counts(counts: Counts) -> bytes:
    file = io.BytesIO()
    # libsndfile takes 24-bit samples in the top of 32.
    soundfile.write(file, counts.T << 8, _NOMINAL_RATE_HZ, format="FLAC", subtype="PCM_24")
    return file.getvalue()


def decode_counts(segment: Segment, body: bytes) -> tuple[Counts, Counts | None]:
    """The EEG and the accelerometer. No more is decompressed than the header states."""
    eeg = _decode(body[: segment.eeg_bytes], len(segment.labels), segment.samples)
    if segment.motion is None:
        return eeg, None
    return eeg, _decode(body[segment.eeg_bytes :], 3, segment.motion.samples)


def gaps_of(lost: NDArray[np.bool_]) -> tuple[Span, ...]:
    """The runs of lost samples."""
    edges = np.flatnonzero(np.diff(lost, prepend=False, append=False)).reshape(-1, 2)
    return tuple((int(start), int(stop - start)) for start, stop in edges)


def scaled(counts: Counts, per_count: float, gaps: Sequence[Span]) -> NDArray[np.float32]:
    """Counts in their physical unit, with NaN in the gaps."""
    values = (counts * per_count).astype(np.float32)
    for offset, length in gaps:
        values[:, offset : offset + length] = np.nan
    return values


def _decode(flac: bytes, channels: int, samples: int) -> Counts:
    # libsndfile would try each of its other formats on anything else.
    if not flac.startswith(b"fLaC"):
        raise MessageError("the body is not FLAC")
    try:
        with soundfile.SoundFile(io.BytesIO(flac)) as file:
            if (file.channels, file.frames, file.subtype) != (channels, samples, "PCM_24"):
                raise MessageError("the FLAC stream is not the size that the header states")
            counts: Counts = file.read(samples, dtype="int32", always_2d=True).T >> 8
    except soundfile.SoundFileError:
        raise MessageError("the FLAC stream is damaged") from None
    if counts.shape[1] != samples:
        raise MessageError("the FLAC stream is cut short")
    return counts
