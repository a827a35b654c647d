"""What the accelerometer says of the wearer. The convulsion rule is not validated on patients."""

import numpy as np

from ictaphone.recording import Acceleration
from ictaphone_device.hardware.accelerometer import MOTION_RATE_HZ
from ictaphone_device.settings import MovementSettings

_WINDOW = 2 * MOTION_RATE_HZ
_STEP = MOTION_RATE_HZ // 5
_STILL_FOR_S = 2.0
_CALM_FOR_S = 10
_SHAKING_HZ = (3.0, 8.0)
_FASTEST_RUNNING_HZ = 4.5
_TAPER = np.hanning(_WINDOW)
_FREQUENCIES_HZ = np.fft.rfftfreq(_WINDOW, 1 / MOTION_RATE_HZ)


class Movement:
    """A stage: it takes acceleration at the accelerometer's rate, in blocks of any size."""

    def __init__(self, settings: MovementSettings) -> None:
        self.moving = False
        self._convulsing = False
        self._span_s = (0.0, 0.0)
        self._settings = settings
        self._recent = np.full((3, _WINDOW), np.nan, np.float32)
        self._samples = self._moved_at = self._shaking_s = 0

    @property
    def convulsion_s(self) -> tuple[float, float] | None:
        """During a possible convulsion, when the shaking began and when it was last felt."""
        return self._span_s if self._convulsing else None

    def process(self, g: Acceleration) -> None:
        while g.size:
            room = _STEP - self._samples % _STEP
            piece, g = g[:, :room], g[:, room:]
            self._recent = np.concatenate([self._recent[:, piece.shape[1] :], piece], axis=1)
            self._samples += piece.shape[1]
            if self._samples % _STEP == 0:
                self._judge_movement()
            if self._samples % MOTION_RATE_HZ == 0 and self._settings.convulsions:
                self._judge_shaking()

    def _judge_movement(self) -> None:
        """It begins above the threshold, and ends after a while below half of it."""
        threshold_g = self._settings.mute_above_g / (2 if self.moving else 1)
        if _level_g(self._recent[:, -MOTION_RATE_HZ:]) > threshold_g:
            self.moving, self._moved_at = True, self._samples
        elif self._samples - self._moved_at >= _STILL_FOR_S * MOTION_RATE_HZ:
            self.moving = False

    def _judge_shaking(self) -> None:
        now_s = self._samples / MOTION_RATE_HZ
        began_s, felt_s = self._span_s
        if _level_g(self._recent) > self._settings.shaking_g and _is_shaking(self._recent):
            if not self._shaking_s and not self._convulsing:
                began_s = now_s - 1
            self._span_s = began_s, now_s
            self._shaking_s += 1
            self._convulsing |= self._shaking_s >= self._settings.shaking_s
        else:
            # One odd second is forgiven, but bursts with rests between them do not add up.
            self._shaking_s = max(0, self._shaking_s - 1) if now_s - felt_s < 2 else 0
            self._convulsing &= now_s - felt_s < _CALM_FOR_S


def _level_g(g: Acceleration) -> float:
    """RMS about gravity, over the readings that there are."""
    known = g[:, ~np.isnan(g[0])]
    return float(np.sqrt(known.var(axis=1).sum())) if 2 * known.size > g.size else 0.0


def _is_shaking(g: Acceleration) -> bool:
    gravity = np.nanmean(g, axis=1)
    swing = np.nan_to_num(g - gravity[:, None])
    power = (np.abs(np.fft.rfft(swing * _TAPER)) ** 2).sum(axis=0)
    peak_hz = _FREQUENCIES_HZ[power.argmax()]
    rhythmic = power[np.abs(_FREQUENCIES_HZ - peak_hz) <= 1].sum() > 0.5 * power.sum()
    # A sprint's steps are as fast as slow jerks, but they go up and down.
    upright = ((gravity @ swing) ** 2).sum() > 0.6 * (gravity @ gravity) * (swing**2).sum()
    running = upright and peak_hz <= _FASTEST_RUNNING_HZ
    return bool(_SHAKING_HZ[0] <= peak_hz <= _SHAKING_HZ[1] and rhythmic and not running)
