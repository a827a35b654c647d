"""The Morlet map of an EEG, and the few half ellipsoids that stand for it."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, optimize

from ictaphone.sound.audio import Floats
from ictaphone.sound.intake import WORK_RATE_HZ

MAP_RATE_HZ = 20
_STEP = WORK_RATE_HZ // MAP_RATE_HZ
_SKIRT = 0.5
"""What is left beside a bump is no bump, unless it is at least this share of that one's height."""


class HalfEllipsoid(NamedTuple):
    height: float
    frequency_hz: float
    time_s: float
    half_width_hz: float
    half_length_s: float

    def on(self, frequencies_hz: Floats, times_s: Floats) -> Floats:
        """Its value at each frequency and time: equation 2."""
        across = ((frequencies_hz - self.frequency_hz) / self.half_width_hz)[:, None]
        along = (times_s - self.time_s) / self.half_length_s
        value: Floats = self.height * np.sqrt(np.maximum(1 - across**2 - along**2, 0))
        return value


def morlet_map(eeg: Floats, frequencies_hz: Floats, wavelet_cycles: float) -> Floats:
    """The amplitude in µV of one channel, shaped (frequencies, times at the map's rate).

    A wavelet's deviation in time is `wavelet_cycles` / 2πf. The ends of the EEG wrap around.
    """
    spectrum = fft.fft(eeg)
    # A wavelet is narrow enough in frequency to be cut out and brought back at a lower rate.
    count, bin_hz = len(eeg) // _STEP, WORK_RATE_HZ / len(eeg)
    bins = np.rint(frequencies_hz / bin_hz).astype(int)[:, None] + np.arange(count) - count // 2
    distance = (bins * bin_hz / frequencies_hz[:, None] - 1) * wavelet_cycles
    amplitude: Floats = np.abs(fft.ifft(spectrum[bins] * np.exp(-(distance**2) / 2)))
    return amplitude * 2 / _STEP


def fit_bumps(
    z_map: Floats, frequencies_hz: Floats, *, threshold_z: float, window_cycles: float
) -> list[HalfEllipsoid]:
    """Fit a bump to the map's highest point, take it away, and go on down to the threshold."""
    if z_map.max() < threshold_z:
        return []
    times_s = np.arange(z_map.shape[1]) / MAP_RATE_HZ
    rest = np.maximum(z_map, 0)
    step_hz = frequencies_hz[1] - frequencies_hz[0]
    nearby = ndimage.maximum_filter(rest, (2 * round(2 / step_hz) + 1, 2 * MAP_RATE_HZ + 1))
    floor = np.maximum(threshold_z, _SKIRT * nearby)
    open_heights = np.where(rest >= floor, rest, 0)
    bumps: list[HalfEllipsoid] = []
    while True:
        row, column = divmod(int(open_heights.argmax()), len(times_s))
        if not open_heights[row, column]:
            return bumps
        peak_hz = frequencies_hz[row]
        rows = _around(row, max(0.4 * peak_hz / step_hz, 2))
        columns = _around(column, max(window_cycles / peak_hz * MAP_RATE_HZ, 3))
        window = frequencies_hz[rows], times_s[columns]
        bump = _fit(rest[rows, columns], *window, peak=(row - rows.start, column - columns.start))
        body = bump.on(*window)
        rest[rows, columns] = np.maximum(rest[rows, columns] - body, 0)
        open_heights[rows, columns] *= body == 0
        open_heights[_around(row, 1), _around(column, 1)] = 0  # Even if the fit wandered off.
        if bump.height >= threshold_z:
            bumps.append(bump)


def _around(index: int, reach: float) -> slice:
    return slice(max(0, index - round(reach)), index + round(reach) + 1)


def _fit(
    window: Floats, frequencies_hz: Floats, times_s: Floats, peak: tuple[int, int]
) -> HalfEllipsoid:
    """Least squares, equation 3, with the bump kept near the peak and to the window's size."""
    row, column = peak
    height = window[row, column]
    step_hz, step_s = frequencies_hz[1] - frequencies_hz[0], 1 / MAP_RATE_HZ
    reach_hz = np.abs(frequencies_hz - frequencies_hz[row]).max()
    reach_s = np.abs(times_s - times_s[column]).max()
    guess = [
        height,
        frequencies_hz[row],
        times_s[column],
        0.6 * step_hz * np.count_nonzero(window[:, column] > height / 2),
        0.6 * step_s * np.count_nonzero(window[row] > height / 2),
    ]
    # Each parameter is centre + span × sin(angle), which bounds it with no constraint to handle.
    centre = np.array([*guess[:3], (reach_hz + step_hz) / 2, (reach_s + step_s) / 2])
    span = np.array(
        [height / 2, reach_hz / 2, reach_s / 2, centre[3] - step_hz, centre[4] - step_s]
    )

    def bump(angles: Floats) -> HalfEllipsoid:
        return HalfEllipsoid(*(centre + span * np.sin(angles)).tolist())

    def misfit(angles: Floats) -> Floats:
        return (bump(angles).on(frequencies_hz, times_s) - window).ravel()

    start = np.arcsin(np.clip((guess - centre) / np.maximum(span, 1e-9), -0.9, 0.9))
    # A whole turn is added because the steps that estimate the slopes scale with the angles. They
    # are large ones, since the slope at a bump's rim is infinite.
    angles, *_ = optimize.leastsq(
        misfit, start + 2 * np.pi, full_output=True, ftol=1e-3, maxfev=60, epsfcn=1e-5, factor=0.1
    )
    return bump(angles)
