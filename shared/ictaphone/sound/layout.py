"""Which channels are heard, by name or by default, and the source-density montage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ictaphone.electrodes import ECG, position, standard_label
from ictaphone.errors import IctaphoneError
from ictaphone.montage import Derivation, Montage, derive
from ictaphone.recording import Microvolts
from ictaphone.sound.audio import Floats

_NEIGHBOURHOOD = 0.7
"""Takes in the next electrode of the 10-20 system, which is at most 0.62 away."""
_MOST_NEIGHBOURS = 4


@dataclass(frozen=True)
class Layout:
    """The channels that are heard, each a weighted sum of the montage's.

    The sums are taken after gaps are bridged, so a lost electrode leaves its neighbours heard.
    """

    labels: tuple[str, ...]
    montage: Montage
    weights: Floats

    @classmethod
    def plain(cls, montage: Montage) -> Self:
        return cls(montage.labels, montage, np.eye(len(montage.labels)))

    @classmethod
    def whole_head(cls, labels: Sequence[str]) -> Self:
        """Source density if the electrodes allow, else a bipolar file's pairs, else the usual."""
        electrodes = _with_common_reference(labels)
        weights = _source_density(list(electrodes))
        if weights is not None:
            derivations = (Derivation(name, at, None) for name, at in electrodes.items())
            return cls(tuple(electrodes), Montage(tuple(derivations)), weights)
        usual = Montage.of(labels)
        pairs = [label for label in dict.fromkeys(labels) if "-" in label and position(label)]
        if len(pairs) > max(len(usual.labels), 2 * len(electrodes)):
            return cls.plain(Montage(tuple(_find(pair, labels) for pair in pairs)))
        return cls.plain(usual)

    @classmethod
    def named(cls, names: Sequence[str], labels: Sequence[str]) -> Self:
        """These channels, pairs or electrodes, the last in source density where possible."""
        names = [name if name in labels else standard_label(name) or name for name in names]
        head = cls.whole_head(labels)
        if set(names) <= set(head.labels):
            rows = [head.labels.index(name) for name in names]
            return cls(tuple(names), head.montage, head.weights[rows])
        return cls.plain(Montage(tuple(_find(name, labels) for name in names)))

    def combine(self, eeg: Microvolts) -> Microvolts:
        # Not a matrix product, whose rounding depends on the size of the block.
        sums: Microvolts = (self.weights[:, :, None] * eeg).sum(axis=1).astype(np.float32)
        return sums


def rightward(label: str) -> float:
    """Where a channel is heard, from -1 to 1: never in one ear alone, and central if unknown."""
    return 0.8 * (position(label) or (0.0, 0.0))[0]


def are_neighbours(first: str, second: str) -> bool:
    """Channels of unknown place are taken to be."""
    here, there = position(first), position(second)
    return here is None or there is None or math.dist(here, there) <= _NEIGHBOURHOOD


def _find(name: str, labels: Sequence[str]) -> Derivation:
    if name in labels:
        return Derivation(name, list(labels).index(name), None)
    if name.count("-") == 1 and (pair := derive(name, labels)):
        return pair
    raise IctaphoneError(
        f"There is no channel {name!r}. Choose from {', '.join(labels)}, or a pair of them."
    )


def _with_common_reference(labels: Sequence[str]) -> dict[str, int]:
    """The largest set of scalp electrodes that share a reference, and the channel of each."""
    groups: dict[str, dict[str, int]] = {}
    for at, label in enumerate(labels):
        active, _, reference = label.partition("-")
        if label != ECG and position(active):
            groups.setdefault(reference, {}).setdefault(active, at)
    return max(groups.values(), key=len, default={})


def _source_density(electrodes: Sequence[str]) -> Floats | None:
    """Hjorth's montage: each electrode less its nearest neighbours, the nearer weighing more.

    None if most electrodes have fewer than three neighbours, as along a headband.
    """
    if len(electrodes) < 4:
        return None
    places = np.array([position(name) for name in electrodes])
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    distances[distances < 1e-6] = np.inf
    if np.median((distances <= _NEIGHBOURHOOD).sum(axis=1)) < 3:
        return None
    ranked = np.sort(distances, axis=1)
    furthest = np.maximum(
        np.minimum(ranked[:, [_MOST_NEIGHBOURS - 1]], _NEIGHBOURHOOD), ranked[:, :1]
    )
    nearness = (distances <= furthest + 1e-6) / distances
    weights: Floats = np.eye(len(places)) - nearness / nearness.sum(axis=1, keepdims=True)
    return weights
