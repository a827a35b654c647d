"""Short sounds, and a mixer that lays them on a time line."""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ictaphone.sound.audio import AUDIO_RATE_HZ, Audio

Wave = NDArray[np.float32]
"""One channel of sound."""

LONGEST_GRAIN_S = 1.0
_NOISE_SAMPLES = 2**15


class Mixer:
    """Sum sounds that start at any time, and hand the result out in order."""

    def __init__(self, channels: int) -> None:
        self._sound = np.zeros((channels, 0), np.float32)
        self._given = 0

    def add(self, start_s: float, wave: Wave, gains: NDArray[np.floating]) -> None:
        """Play a wave with a gain for each channel. Any part that is already past is lost."""
        start = round(start_s * AUDIO_RATE_HZ) - self._given
        wave, start = wave[max(0, -start) :], max(0, start)
        self._reserve(start + len(wave))
        self._sound[:, start : start + len(wave)] += gains.astype(np.float32)[:, None] * wave

    def take(self, until_s: float) -> Audio:
        count = max(0, round(until_s * AUDIO_RATE_HZ) - self._given)
        self._reserve(count)
        sound, self._sound = self._sound[:, :count], self._sound[:, count:]
        self._given += count
        return sound

    def _reserve(self, samples: int) -> None:
        if samples > self._sound.shape[1]:
            more = np.zeros((len(self._sound), samples + AUDIO_RATE_HZ), np.float32)
            more[:, : self._sound.shape[1]] = self._sound
            self._sound = more


def harmonic_grain(
    pitch_hz: float,
    harmonics: int,
    *,
    attack_s: float,
    decay_s: float,
    curve: float,
    vibrato: tuple[float, float] = (0.0, 0.0),
) -> Wave:
    """Equal harmonics with a peak of 1 under a percussive envelope: SuperCollider's Blip and perc.

    A more negative `curve` falls away faster. `vibrato` is a rate in Hz and a share of the pitch.
    """
    decay_ms = round(1000 * min(decay_s, LONGEST_GRAIN_S - attack_s))
    envelope = _percussive(round(attack_s * AUDIO_RATE_HZ), decay_ms, curve)
    below_nyquist = int(0.49 * AUDIO_RATE_HZ / pitch_hz / (1 + vibrato[1]))
    blip = _blip(pitch_hz, max(1, min(harmonics, below_nyquist)), vibrato)
    return envelope * blip[: len(envelope)]


def noise_grain(centre_hz: float, bandwidth: float, *, decay_s: float, variant: int) -> Wave:
    """Noise, `bandwidth` × `centre_hz` wide, that falls by 60 dB. Each variant is other noise."""
    envelope = _exponential(round(1000 * decay_s))
    start = variant * 7919 % (_NOISE_SAMPLES - len(envelope))
    return envelope * _band_of_noise(centre_hz, bandwidth)[start : start + len(envelope)]


@functools.lru_cache(maxsize=512)
def _blip(pitch_hz: float, harmonics: int, vibrato: tuple[float, float]) -> Wave:
    times_s = np.arange(round(LONGEST_GRAIN_S * AUDIO_RATE_HZ) + 16) / AUDIO_RATE_HZ
    rate_hz, depth = vibrato
    if rate_hz:
        times_s = times_s + depth * (1 - np.cos(2 * np.pi * rate_hz * times_s)) / (
            2 * np.pi * rate_hz
        )
    # The closed form of a sum of cosines, with the phase in cycles between -1/2 and 1/2.
    phase = ((pitch_hz * times_s + 0.5) % 1 - 0.5).astype(np.float32)
    terms = 2 * harmonics + 1
    blip = (terms * np.sinc(terms * phase) / np.sinc(phase) - 1) / (2 * harmonics)
    return np.asarray(blip, np.float32)


@functools.lru_cache(maxsize=256)
def _percussive(attack_samples: int, decay_ms: int, curve: float) -> Wave:
    def rise(samples: int) -> NDArray[np.float64]:
        return np.expm1(curve * np.arange(samples) / samples) / math.expm1(curve)

    decay = 1 - rise(decay_ms * AUDIO_RATE_HZ // 1000)
    return np.concatenate([rise(attack_samples), decay], dtype=np.float32)


@functools.lru_cache(maxsize=256)
def _exponential(decay_ms: int) -> Wave:
    times_ms = np.arange(decay_ms * AUDIO_RATE_HZ // 1000) * 1000 / AUDIO_RATE_HZ
    return np.asarray(0.001 ** (times_ms / decay_ms) - 0.001 ** (times_ms / 0.5), np.float32)


@functools.lru_cache(maxsize=64)
def _band_of_noise(centre_hz: float, bandwidth: float) -> Wave:
    """Pink noise through a second-order band-pass, with an RMS of 1/3."""
    ratio = fft.rfftfreq(_NOISE_SAMPLES, 1 / AUDIO_RATE_HZ)[1:] / centre_hz
    response = ratio**-0.5 / (1 + 1j * (ratio - 1 / ratio) / bandwidth)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(ratio)))
    noise = fft.irfft(np.concatenate([[0], response * phases]))
    return np.asarray(noise / noise.std() / 3, np.float32)
