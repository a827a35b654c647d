"""Each preset's threshold, from how high the evidence rose in EEG without seizures."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal, special

from ictaphone.detection.scoring import FLOOR
from ictaphone_cloud.training.outcomes import SZCORE, other_seconds
from ictaphone_cloud.training.trials import Trial

FALSE_ALARMS_PER_DAY = {"sensitive": 8.0, "balanced": 1.5, "specific": 0.5}
"""`balanced` aims below the two a day allowed, since an aim is overshot half of the time."""
UNCALIBRATED = {"sensitive": 0.6, "balanced": 0.8, "specific": 0.9}
"""For when there are too few people, or too little EEG, to choose better."""
_TAIL = 20


def choose_thresholds(trials: Sequence[Trial]) -> dict[str, float] | None:
    """None if the trials hold too little. They must be of people whom their model never saw.

    A day of EEG holds only one or two peaks at the rates wanted, so an exponential tail is fitted
    to the highest twenty and read off at each rate.
    """
    peaks: list[float] = []
    days = 0.0
    for trial in trials:
        counted = other_seconds(trial) & np.isfinite(trial.evidence)
        log_odds = np.pad(np.where(counted, trial.evidence, FLOOR), 1, constant_values=FLOOR)
        if trial.lead_in_s:  # A fall from the lead-in is not this clip's peak.
            log_odds[0] = np.fmax(trial.played[trial.lead_in_s - 1], FLOOR)
        at, _ = signal.find_peaks(log_odds, distance=SZCORE.minDurationBetweenEvents)
        peaks.extend(log_odds[at])
        days += counted.sum() / 86_400
    if len(peaks) <= _TAIL:
        return None
    base, *tail = sorted(peaks)[-_TAIL - 1 :]
    scale = np.mean(tail) - base
    return {
        preset: round(min(special.expit(base + scale * math.log(_TAIL / (rate * days))), 0.999), 3)
        for preset, rate in FALSE_ALARMS_PER_DAY.items()
    }
