"""Synthetic EEG to sonify, and ways to measure what comes out."""

import numpy as np
from scipy import signal

from ictaphone.montage import HEADBAND_ELECTRODES
from ictaphone.recording import Recording, in_memory
from ictaphone.sound import AUDIO_RATE_HZ, SoundSettings, sonify

RATE_HZ = 250


def times(seconds, rate_hz=RATE_HZ):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def tone(hz, uv, seconds=8, rate_hz=RATE_HZ):
    return uv * np.sin(2 * np.pi * hz * times(seconds, rate_hz))


def background(seconds, channels=8, uv=8, seed=0, rate_hz=RATE_HZ):
    """Noise that falls with frequency, as EEG does."""
    white = np.random.default_rng(seed).normal(size=(channels, round(seconds * rate_hz)))
    noise = signal.lfilter([1], [1, -0.95], white)
    return (noise * uv * np.sqrt(1 - 0.95**2)).astype(np.float32)


def headband(seconds, rate_hz=RATE_HZ):
    """Eight electrodes with their offsets, and a 4 Hz rhythm at T7 in the second half."""
    eeg = background(seconds, rate_hz=rate_hz) + np.linspace(-60_000, 60_000, 8)[:, None]
    rhythm = tone(4, 150, seconds, rate_hz) * (times(seconds, rate_hz) > seconds / 2)
    eeg[HEADBAND_ELECTRODES.index("T7")] += rhythm
    return eeg.astype(np.float32)


def recording_of(channels, rate_hz=RATE_HZ, motion=None):
    """A recording from a dict of label to µV."""
    eeg = np.array(list(channels.values()))
    return Recording(
        labels=tuple(channels),
        rate_hz=rate_hz,
        samples=eeg.shape[1],
        source=in_memory(eeg),
        motion_source=None if motion is None else in_memory(motion),
    )


def heard(method, channels, rate_hz=RATE_HZ, motion=None, **settings):
    recording = recording_of(channels, rate_hz, motion)
    return sonify(recording, method, settings=SoundSettings(**{method: settings})).samples


def span(audio, start_s, stop_s):
    return audio[..., round(start_s * AUDIO_RATE_HZ) : round(stop_s * AUDIO_RATE_HZ)]


def level_db(audio):
    return 10 * np.log10(np.mean(np.square(audio, dtype=float)) + 1e-20)


def spectrum(row):
    """Frequencies, and the amplitude of a steady tone at each."""
    window = np.hanning(len(row))
    amplitude = np.abs(np.fft.rfft(row * window)) * 2 / window.sum()
    return np.fft.rfftfreq(len(row), 1 / AUDIO_RATE_HZ), amplitude


def strongest_hz(row, low_hz=0, high_hz=8000):
    hz, amplitude = spectrum(row)
    return hz[np.argmax(amplitude * ((hz >= low_hz) & (hz <= high_hz)))]


def beat_hz(audio):
    """The strongest rhythm of the sound's loudness."""
    loudness = np.abs(audio).sum(axis=0)
    return strongest_hz(loudness - loudness.mean(), 0.5, 30)
