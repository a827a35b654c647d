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
from ictaphone.sound.intake import WORK_RATE_HZ, Windows, high_pass

TOP_HZ = 16
_OVERLAP = 4
_SKIRT_BINS = 2
"""A tone spreads this far to each side under a Hann window."""
_TURN = 2 * np.pi

Singles: TypeAlias = NDArray[np.float32]
Spectra: TypeAlias = NDArray[np.complex128]
"""Shaped (frames, channels, bins from 0 to just past 16 Hz). A tone's bin holds its amplitude."""


def passing(low_hz: float) -> Floats:
    """A high-pass that still has a tone at `low_hz` within 1 dB."""
    return high_pass(0.75 * low_hz, order=4)


class Analyser:
    """The short-time Fourier transform of EEG at the work rate. Frame i is at i × `hop_s`."""

    def __init__(self, window_s: int, frames_per_window: int) -> None:
        self.hop_s = window_s / frames_per_window
        length = window_s * WORK_RATE_HZ
        self._windows = Windows(length, length // frames_per_window)
        self._taper = signal.get_window("hann", length) * 4 / length
        self._bins = window_s * TOP_HZ + 1 + _SKIRT_BINS

    def process(self, eeg: Microvolts) -> Spectra:
        frames = self._windows.process(eeg).transpose(1, 0, 2) * self._taper
        return np.ascontiguousarray(fft.rfft(frames)[..., : self._bins])


class Stretcher:
    """Turn the analyser's frames into sound. `mix` has a gain for each output and channel."""

    def __init__(self, mix: Floats, window_s: int, frames_per_window: int) -> None:
        self._turn_per_bin = _TURN / frames_per_window
        self._mix = mix.astype(np.float32)
        self._length = 2 * TOP_HZ * window_s
        self._hop = self._length // _OVERLAP
        self.lag_samples = self._length // 2 + self._hop
        """The sound is at most this far behind the last frame's place."""
        shape = (1, mix.shape[1], self._length // 2 + 1 + _SKIRT_BINS)
        self._inverse = _inverse_transform(self._length, shape[2])
        self._analysed = np.zeros(shape)
        self._magnitude, self._frequency, self._phase = (np.zeros(shape) for _ in range(3))
        self._place = -float(self._hop)
        self._tail = np.zeros((len(mix), self._length - self._hop), np.float32)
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
        # In the lowest bins a tone meets its own negative frequency, and its pitch would waver by
        # 5%. That image has opposite signs in bins 1 and 2, and cancels in this blend of them.
        steady = phase.copy()
        steady[..., 1:3] = np.angle(spectra[..., 2:3] - 0.32 * spectra[..., 1:2])
        turned = np.diff(steady, axis=0, prepend=self._analysed)
        self._analysed = steady[-1:]
        per_bin = self._turn_per_bin
        frequency = bins + np.clip(_wrapped(turned - bins * per_bin) / per_bin, -1, 1)
        peak = _nearest_peak(magnitude)
        frequency = np.take_along_axis(frequency, peak, axis=2)
        magnitude[frequency > self._length / 2] = 0
        offset = phase - np.take_along_axis(phase, peak, axis=2)
        # Bin 0 is half image, so it is rebuilt from bin 1 and the shape of the window's lobe.
        lowest = frequency[..., 0]
        magnitude[..., 0] = magnitude[..., 1] * np.maximum(2 - lowest, 0) / (1 + lowest)
        offset[..., 0] = offset[..., 1] + np.pi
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
    ) -> Singles:
        """The output frames from the first place up to the last, from polynomials in samples.

        Shaped (channels, real and imaginary, bins, frames).
        """
        firsts = np.ceil(places / self._hop).astype(int)
        used = np.flatnonzero(np.diff(firsts))
        counts = np.diff(firsts)[used]
        phase, slope, bend, magnitude, swell = (term[used] for term in (*parabola, *line))
        # Count in whole frames from each span's first, so that whole turns can be dropped and
        # single precision is enough.
        lead = (firsts[used] * self._hop - places[used])[:, None, None]
        steps = np.arange(counts.max(initial=0), dtype=np.float32)
        inside = steps < counts[:, None]

        def polynomial(*terms: Floats) -> Singles:
            coefficients = np.array(terms, np.float32).transpose(2, 3, 1, 0)
            powers = np.vander(steps, len(terms)).T.astype(np.float32)
            value: Singles = coefficients.reshape(-1, len(terms)) @ powers
            value = value.reshape(*coefficients.shape[:2], inside.size)
            return value if inside.all() else value[:, :, inside.ravel()]

        angle = polynomial(
            bend * self._hop**2,
            _wrapped((slope + 2 * bend * lead) * self._hop),
            _wrapped(phase + (slope + bend * lead) * lead),
        )
        frames = np.empty((len(angle), 2, *angle.shape[1:]), np.float32)
        np.cos(angle, out=frames[:, 0])
        np.sin(angle, out=frames[:, 1])
        frames *= polynomial(swell * self._hop, magnitude + swell * lead)[:, None]
        return frames

    def _overlap_add(self, frames: Singles) -> Audio:
        channels, _, bins, count = frames.shape
        rows = len(self._tail)
        if rows < channels:  # Mixing first leaves fewer frames to transform.
            frames = self._mix @ frames.reshape(channels, -1)
        grains = self._inverse @ frames.reshape(len(frames), 2 * bins, count)
        sound = np.zeros((len(frames), self._hop, count + _OVERLAP - 1), np.float32)
        for at in range(_OVERLAP):
            sound[:, :, at : at + count] += grains[:, at * self._hop : (at + 1) * self._hop]
        joined = sound.transpose(0, 2, 1).reshape(len(sound), -1)
        if rows >= channels:
            joined = np.einsum("rc,cn->rn", self._mix, joined)
        joined[:, : self._tail.shape[1]] += self._tail
        whole, self._tail = np.split(joined, [count * self._hop], axis=1)
        skip, self._to_skip = self._to_skip, max(0, self._to_skip - whole.shape[1])
        return whole[:, skip:]


def _inverse_transform(length: int, bins: int) -> Singles:
    """The inverse DFT and its window as a matrix, from real and then imaginary bins to samples.

    For frames this short a matrix product is faster than an FFT.
    """
    angle = _TURN * np.outer(np.arange(bins), np.arange(length)) / length
    # Two Hann windows at this overlap sum to 1.5.
    matrices = np.array([np.cos(angle), -np.sin(angle)]) * signal.get_window("hann", length) / 3
    return np.ascontiguousarray(matrices.reshape(-1, length).T, np.float32)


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
