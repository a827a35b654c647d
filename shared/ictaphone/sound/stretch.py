"""A phase vocoder for very large stretches, which may change from frame to frame.

It plays 32 Hz EEG at 16 kHz, so every frequency is 500 times higher. There are far more output
frames than input frames, so phases are locked at the input frames alone. In between, each bin's
phase is a parabola and its magnitude a line, and all output frames are worked out at once.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from ictaphone.recording import Microvolts
from ictaphone.sound.audio import Audio, Floats
from ictaphone.sound.intake import WORK_RATE_HZ, Windows

TOP_HZ = 16
FRAMES_PER_WINDOW = 16
_OVERLAP = 4
_TURN = 2 * np.pi

Spectra: TypeAlias = NDArray[np.complex128]
"""Shaped (frames, channels, bins from 0 to 16 Hz). A tone's bin holds its amplitude."""


class Analyser:
    """The short-time Fourier transform of EEG at the work rate. Frame i is at i × `hop_s`."""

    def __init__(self, window_s: int) -> None:
        self.hop_s = window_s / FRAMES_PER_WINDOW
        length = window_s * WORK_RATE_HZ
        self._windows = Windows(length, length // FRAMES_PER_WINDOW)
        self._taper = signal.get_window("hann", length) * 4 / length
        self._bins = window_s * TOP_HZ + 1

    def process(self, eeg: Microvolts) -> Spectra:
        frames = self._windows.process(eeg).transpose(1, 0, 2) * self._taper
        return np.ascontiguousarray(fft.rfft(frames)[..., : self._bins])


class Stretcher:
    """Turn the analyser's frames into sound, one row for each channel."""

    def __init__(self, channels: int, window_s: int) -> None:
        self._length = 2 * TOP_HZ * window_s
        self._hop = self._length // _OVERLAP
        self.lag_samples = self._length // 2 + self._hop
        """The sound is at most this far behind the last frame's place."""
        # Two Hann windows at this overlap sum to 1.5.
        taper = signal.get_window("hann", self._length) * self._length / 4 / 1.5
        self._taper = taper.astype(np.float32)
        shape = (1, channels, self._length // 2 + 1)
        self._analysed = np.zeros(shape)
        self._magnitude, self._frequency, self._phase = (np.zeros(shape) for _ in range(3))
        self._place = -float(self._hop)
        self._tail = np.zeros((channels, _OVERLAP - 1, self._hop), np.float32)
        self._to_skip = self._length // 2 + self._hop

    def process(self, spectra: Spectra, places: Floats) -> Audio:
        """`places` rise from 0, and give the sample of the sound at which each frame is heard."""
        if not len(spectra):
            return np.empty((len(self._tail), 0), np.float32)
        magnitude, frequency, peak, offset = self._partials(spectra)
        magnitude = np.concatenate([self._magnitude, magnitude])
        frequency = np.concatenate([self._frequency, frequency])
        places = np.concatenate([[self._place], places])
        spans = np.diff(places)[:, None, None]
        advance = (frequency[:-1] + frequency[1:]) / 2 * spans
        phase = self._lock(advance, peak, offset)
        self._magnitude, self._frequency = magnitude[-1:], frequency[-1:]
        self._phase, self._place = phase[-1:] % _TURN, places[-1]

        # What locking adds to a bin's phase is spread over the span, so that nothing jumps.
        slope = frequency[:-1] + _wrapped(np.diff(phase, axis=0) - advance) / spans
        bend = np.diff(frequency, axis=0) / spans / 2
        swell = np.diff(magnitude, axis=0) / spans
        return self._overlap_add(
            self._between(places, (phase[:-1], slope, bend), (magnitude[:-1], swell))
        )

    def _partials(self, spectra: Spectra) -> tuple[Floats, Floats, NDArray[np.intp], Floats]:
        """For each bin: magnitude, its peak's radians a sample, that peak, and phase beside it."""
        magnitude, phase = np.abs(spectra), np.angle(spectra)
        bins = np.arange(spectra.shape[2])
        turned = np.diff(phase, axis=0, prepend=self._analysed)
        self._analysed = phase[-1:]
        per_bin = _TURN / FRAMES_PER_WINDOW
        frequency = bins + np.clip(_wrapped(turned - bins * per_bin) / per_bin, -1, 1)
        peak = _nearest_peak(magnitude)
        frequency = np.take_along_axis(frequency, peak, axis=2)
        magnitude[frequency > bins[-1]] = 0  # The skirt of something above the band.
        offset = phase - np.take_along_axis(phase, peak, axis=2)
        return magnitude, np.asarray(frequency * (_TURN / self._length)), peak, offset

    def _lock(self, advance: Floats, peak: NDArray[np.intp], offset: Floats) -> Floats:
        """Each peak runs on at its own frequency, and the bins around it keep their offsets."""
        frames, channels, bins = peak.shape
        steps = _wrapped(np.take_along_axis(advance, peak, axis=2)) + offset
        phase = np.concatenate([self._phase, steps]).reshape(frames + 1, -1)
        sources = (peak + bins * np.arange(channels)[:, None]).reshape(frames, -1)
        for before, after, source in zip(phase[:-1], phase[1:], sources, strict=True):
            after += before[source]
        return phase.reshape(frames + 1, channels, bins)

    def _between(
        self, places: Floats, parabola: tuple[Floats, Floats, Floats], line: tuple[Floats, Floats]
    ) -> NDArray[np.complex64]:
        """The output frames from the first place up to the last, from polynomials in samples."""
        firsts = np.ceil(places / self._hop).astype(int)
        used = np.flatnonzero(np.diff(firsts))
        counts = np.diff(firsts)[used]
        phase, slope, bend, magnitude, swell = (term[used] for term in (*parabola, *line))
        # Count in whole frames from each span's first, so that whole turns can be dropped and
        # single precision is enough.
        lead = (firsts[used] * self._hop - places[used])[:, None, None]
        step = (np.arange(counts.sum()) - np.repeat(firsts[used] - firsts[0], counts)).astype(
            np.float32
        )[:, None, None]

        def polynomial(*terms: Floats) -> NDArray[np.float32]:
            value = np.repeat(terms[0].astype(np.float32), counts, axis=0)
            for term in terms[1:]:
                value *= step
                value += np.repeat(term.astype(np.float32), counts, axis=0)
            return value

        angle = polynomial(
            bend * self._hop**2,
            _wrapped((slope + 2 * bend * lead) * self._hop),
            _wrapped(phase + (slope + bend * lead) * lead),
        )
        size = polynomial(swell * self._hop, magnitude + swell * lead)
        frames = np.empty(angle.shape, np.complex64)
        np.multiply(size, np.cos(angle), out=frames.real)
        np.multiply(size, np.sin(angle), out=frames.imag)
        return frames

    def _overlap_add(self, frames: NDArray[np.complex64]) -> Audio:
        count, channels, _ = frames.shape
        grains = fft.irfft(frames, self._length)
        grains *= self._taper
        quarters = grains.reshape(count, channels, _OVERLAP, self._hop).transpose(2, 1, 0, 3)
        sound = np.zeros((channels, count + _OVERLAP - 1, self._hop), np.float32)
        sound[:, : _OVERLAP - 1] = self._tail
        for at, quarter in enumerate(quarters):
            sound[:, at : at + count] += quarter
        self._tail = sound[:, count:]
        skip, self._to_skip = self._to_skip, max(0, self._to_skip - count * self._hop)
        return sound[:, :count].reshape(channels, count * self._hop)[:, skip:]


def _nearest_peak(magnitude: Floats) -> NDArray[np.intp]:
    bins = np.arange(magnitude.shape[2])
    rising = np.diff(magnitude, axis=2) > 0
    rising[..., 0] = True  # 0 Hz has no pitch, and this leaves every frame at least one peak.
    is_peak = np.zeros(magnitude.shape, bool)
    is_peak[..., 1:] = rising
    is_peak[..., :-1] &= ~rising
    far = 3 * len(bins)
    below = np.maximum.accumulate(np.where(is_peak, bins, -far), axis=2)
    above = np.minimum.accumulate(np.where(is_peak, bins, far)[..., ::-1], axis=2)[..., ::-1]
    return np.where(bins - below <= above - bins, below, above)


def _wrapped(angle: Floats) -> Floats:
    return angle - _TURN * np.rint(angle / _TURN)
