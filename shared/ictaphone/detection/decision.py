"""From each second's evidence to one alarm for each seizure."""

import math
from enum import StrEnum

HOLD_S = 30
"""A seizure is over once nothing has supported it for this long."""
RELEASE = 1.0
"""How far below the threshold, in log odds, a seizure that has begun is still supported."""
LAG_S = 5
"""About how long a seizure takes to lift the evidence to that level."""
LOOK_BACK_S = 30


class State(StrEnum):
    NO_SIGNAL = "no_signal"
    BACKGROUND = "background"
    SEIZURE = "seizure"


class Decision:
    """Stays in a seizure through its lulls and through lost signal."""

    def __init__(self, threshold: float) -> None:
        self._alarm_level = math.log(threshold / (1 - threshold))
        self._calm_at_s = 0
        self.time_s = 0
        self.span_s: tuple[float, float] | None = None
        """The present seizure's estimated onset, and the last second that supported it."""

    def process(self, log_odds: float) -> State:
        """Take the next second's evidence, NaN if there is no signal."""
        self.time_s += 1
        supported = log_odds >= self._alarm_level - RELEASE
        if not supported:
            self._calm_at_s = self.time_s
        if self.span_s is None:
            if log_odds >= self._alarm_level:
                onset_s = max(self._calm_at_s - LAG_S, self.time_s - LOOK_BACK_S, 0)
                self.span_s = (float(onset_s), float(self.time_s))
        elif supported:
            self.span_s = (self.span_s[0], float(self.time_s))
        elif self.time_s - self.span_s[1] >= HOLD_S:
            self.span_s = None

        if self.span_s:
            return State.SEIZURE
        return State.NO_SIGNAL if math.isnan(log_odds) else State.BACKGROUND
