"""Wires a recording to the simulated headband."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ictaphone.electrodes import ECG
from ictaphone.errors import IctaphoneError
from ictaphone.filters import Resampler, rate_ratio
from ictaphone.montage import HEADBAND_ELECTRODES, Derivation, Montage
from ictaphone.recording import Acceleration, Microvolts, Recording
from ictaphone.wire.records import MAX_CHANNELS
from ictaphone_device.hardware.ads1299 import GAINS, AdcConfig
from ictaphone_device.simulated.scalp import Stretch

_SECONDS_AT_A_TIME = 10


class Replay:
    def __init__(self, recording: Recording, adc: AdcConfig, *, skip_s: float = 0.0) -> None:
        if skip_s >= recording.duration_s:
            raise IctaphoneError(
                f"The input lasts {recording.duration_s:g} s, so --skip {skip_s:g} leaves nothing."
            )
        self._recording, self._inputs = recording, _inputs(recording.labels)
        self._ratio = rate_ratio(recording.rate_hz, adc.rate_hz)
        self.skip_s = skip_s
        self._skipped = round(skip_s * adc.rate_hz)
        self._samples = -(-recording.samples * self._ratio.numerator // self._ratio.denominator)
        self.labels = tuple(_storable(label) for label in self._inputs.labels)
        self.has_motion = recording.motion_source is not None
        self.adc = replace(
            adc,
            channels=len(self.labels),
            common_reference=not any("-" in label for label in self.labels),
            gain=self._gain_that_fits(adc),
        )

    def stretches(self, first_sample: int) -> Iterator[Stretch]:
        """A second at a time, on the converter's grid."""
        rate_hz = self.adc.rate_hz
        step = _SECONDS_AT_A_TIME * rate_hz
        for start in range(self._skipped + first_sample, self._samples, step):
            eeg, g = self._read(start, min(start + step, self._samples))
            for at in range(0, eeg.shape[1], rate_hz):
                second = np.s_[:, at : at + rate_hz]
                yield Stretch(_rows(eeg[second]), None if g is None else _rows(g[second]))

    def _read(self, start: int, stop: int) -> tuple[Microvolts, Acceleration | None]:
        up, down = self._ratio.numerator, self._ratio.denominator
        resampler = Resampler(self._recording.rate_hz, self.adc.rate_hz)
        # Begin where the two grids meet, early enough for the filter to have filled.
        meeting = max(0, (start * down // up - resampler.reach) // down)
        span = meeting * down, stop * down // up + resampler.reach + 1
        eeg = self._inputs.process(self._recording.read(*span))
        # A gap is bridged for the filter and then put back, so that it does not grow.
        bridged = _bridge_gaps(eeg)
        resampled = np.hstack([resampler.process(bridged), resampler.flush(len(eeg))])
        resampled = resampled[:, start - meeting * up : stop - meeting * up]
        nearest = np.arange(start, stop) * down // up - span[0]
        resampled[~np.isfinite(eeg[:, nearest])] = np.nan
        motion = self._recording.read_motion(*span)
        return resampled, None if motion is None else motion[:, nearest]

    def _gain_that_fits(self, adc: AdcConfig) -> int:
        """A file's offsets may be more than the headband's own gain has room for."""
        opening = self._inputs.process(self._recording.read(0, round(10 * self._recording.rate_hz)))
        typical_uv = np.median(np.abs(np.nan_to_num(opening)), axis=1).max()
        room_uv = adc.microvolts_per_count * adc.gain * 2**23
        fitting = (gain for gain in GAINS if gain <= adc.gain and 1.2 * typical_uv < room_uv / gain)
        return max(fitting, default=1)


def _inputs(labels: tuple[str, ...]) -> Montage:
    """The headband's electrodes, or else its pairs, or else the first EEG channels; then ECG."""
    channels = [Derivation(label, index, None) for index, label in enumerate(labels)]
    first_named = {channel.label: channel for channel in reversed(channels)}
    if first_named.keys() >= set(HEADBAND_ELECTRODES):
        chosen = [first_named[name] for name in HEADBAND_ELECTRODES]
    else:
        chosen = list(Montage.of(labels).derivations)
    if ECG in first_named:
        chosen.append(first_named[ECG])
    return Montage(tuple(chosen[:MAX_CHANNELS]))


def _bridge_gaps(eeg: Microvolts) -> Microvolts:
    """Straight lines across them, which keeps the recorded samples as they are."""
    bridged = eeg.copy()
    for row in bridged:
        recorded = np.isfinite(row)
        if not recorded.all():
            known = np.flatnonzero(recorded)
            row[:] = np.interp(np.arange(len(row)), known, row[known]) if len(known) else 0
    return bridged


def _rows(samples: NDArray[np.float32]) -> list[Sequence[float]]:
    """Without numpy, which the reader process does not load."""
    return [array("f", row.astype(np.float32).tobytes()) for row in samples]


def _storable(label: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in label)[:64]
