"""How much each second looks like a seizure: every pair by the same network, and then pooled."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ictaphone.detection.background import SPECTRUM_S, Background, band_levels, contrast
from ictaphone.detection.conditioning import RATE_HZ, Second
from ictaphone.detection.model import Model, Network

POOLED_PAIRS = 2
"""A seizure shows in neighbouring pairs, and a focal one in few of them."""


@dataclass(frozen=True)
class Score:
    pooled: float
    """Log odds; NaN when no pair is usable."""
    by_pair: NDArray[np.float32]
    """Log odds; minus infinity for a pair that is not usable."""


class Scorer:
    def __init__(self, model: Model, pairs: int) -> None:
        self._network = Network(model, pairs)
        self._background = Background(pairs)
        self._window = np.zeros((pairs, model.card.window_s * RATE_HZ), np.float32)
        self._usable_for_s = np.zeros(pairs, int)

    def process(self, second: Second) -> Score:
        self._window = np.concatenate([self._window[:, RATE_HZ:], second.eeg], axis=1)
        self._usable_for_s = (self._usable_for_s + 1) * second.usable
        levels = band_levels(self._window)
        levels[self._usable_for_s < SPECTRUM_S] = np.nan
        background = self._background.process(levels)
        by_pair = np.full(len(levels), -np.inf, np.float32)
        if not second.usable.any():
            return Score(math.nan, by_pair)
        log_odds = self._network.log_odds(
            self._window, contrast(levels, background), second.usable[:, None].astype(np.float32)
        )
        by_pair[second.usable] = log_odds[second.usable]
        highest = sorted(log_odds[second.usable].tolist())[-POOLED_PAIRS:]
        return Score(sum(highest) / len(highest), by_pair)
