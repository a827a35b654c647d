"""From a score each second to one alarm for each seizure."""

import math
from enum import StrEnum

FLOOR = -4.0
CEILING = 9.0
"""Log odds are held between these, so that no single second decides."""
HOLD_S = 30
"""A seizure is over once nothing has looked like one for this long."""
RELEASE = 2.0
"""How far below the threshold, in log odds, a seizure that has begun is still supported."""
LOOK_BACK_S = 30
WINDOW_LAG_S = 3
"""About how much of a window a seizure must fill before the network sees it."""


class State(StrEnum):
    NO_SIGNAL = "no_signal"
    BACKGROUND = "background"
    SEIZURE = "seizure"


class Decision:
    """Smooths the scores, and stays in a seizure through its lulls and through lost signal."""

    def __init__(self, *, threshold: float, smoothing_s: float) -> None:
        self._alarm_level = math.log(threshold / (1 - threshold))
        self._smoothing_s = smoothing_s
        self._evidence = FLOOR
        self._unseen_s = 0
        self._calm_at_s = 0
        self.time_s = 0
        self.probability = math.nan
        self.span_s: tuple[float, float] | None = None
        """The present seizure's estimated onset, and the last second that supported it."""

    def process(self, log_odds: float) -> State:
        """Take the next second's pooled score, NaN if there is no signal."""
        self.time_s += 1
        seen = not math.isnan(log_odds)
        self._unseen_s = 0 if seen else self._unseen_s + 1
        if seen:
            log_odds = min(max(log_odds, FLOOR), CEILING)
            self._evidence += (log_odds - self._evidence) / self._smoothing_s
        elif self._unseen_s > self._smoothing_s:  # A short gap only pauses the evidence.
            self._evidence = FLOOR
        self.probability = 1 / (1 + math.exp(-self._evidence)) if seen else math.nan

        release_level = self._alarm_level - RELEASE
        if self._evidence < release_level and not log_odds >= release_level:
            self._calm_at_s = self.time_s
        if self.span_s is None:
            if seen and self._evidence >= self._alarm_level:
                onset_s = max(self._calm_at_s - WINDOW_LAG_S, self.time_s - LOOK_BACK_S, 0)
                self.span_s = (float(onset_s), float(self.time_s))
        elif seen and self._evidence >= release_level:
            self.span_s = (self.span_s[0], float(self.time_s))
        elif self.time_s - self.span_s[1] >= HOLD_S:
            self.span_s = None

        if self.span_s:
            return State.SEIZURE
        return State.BACKGROUND if seen else State.NO_SIGNAL
