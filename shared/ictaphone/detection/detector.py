"""The detector as one streaming stage, and the same stage run over a recording."""

import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ictaphone.detection.conditioning import Conditioner, Second
from ictaphone.detection.decision import RELEASE, Decision, State
from ictaphone.detection.model import Model, load_model
from ictaphone.detection.quality import Quality
from ictaphone.detection.scoring import Evidence, Scorer
from ictaphone.event_table import Seizure
from ictaphone.recording import Microvolts, Recording


@dataclass(frozen=True)
class Assessment:
    """What the detector makes of one second. The alarm is the change of `state` to SEIZURE."""

    time_s: float
    """The end of this second, counted from the first sample."""
    probability: float
    """Smoothed; NaN when no pair is usable."""
    state: State
    quality: tuple[Quality, ...]
    """One for each of the detector's `labels`."""
    onset_s: float | None = None
    """During a seizure, an estimate of when it began."""
    channels: tuple[str, ...] = ()
    """During a seizure, the pairs that raised the alarm, strongest first."""
    end_s: float | None = None
    """During a seizure, the last second that looked like it. The state outlasts this a while."""


class Detector:
    """Assess every second of a stream, whatever blocks it arrives in.

    `labels` name the raw channels; the attribute `labels` names the pairs that are scored.
    """

    def __init__(
        self,
        labels: Sequence[str],
        rate_hz: float,
        *,
        model: Model | None = None,
        preset: str = "balanced",
    ) -> None:
        self.model = model or load_model()
        self.preset = preset
        self._decision = Decision(self.model.threshold(preset))
        self._conditioner = Conditioner(labels, rate_hz)
        self.labels = self._conditioner.montage.labels
        self._scorer = Scorer(self.model, len(self.labels))
        self._channels: tuple[str, ...] = ()

    def process(
        self, block: Microvolts, lead_off: NDArray[np.bool_] | None = None
    ) -> list[Assessment]:
        """Take samples, NaN where lost, with `lead_off` true where an electrode was loose."""
        return [self._assess(second) for second in self._conditioner.process(block, lead_off)]

    def _assess(self, second: Second) -> Assessment:
        evidence, decision = self._scorer.process(second), self._decision
        state = decision.process(evidence.pooled)
        probability = 1 / (1 + math.exp(-evidence.pooled))
        assessment = Assessment(float(decision.time_s), probability, state, second.quality)
        if decision.span_s is None:
            self._channels = ()
            return assessment
        self._channels = self._channels or self._driving_pairs(evidence)
        onset_s, end_s = decision.span_s
        return replace(assessment, onset_s=onset_s, end_s=end_s, channels=self._channels)

    def _driving_pairs(self, evidence: Evidence) -> tuple[str, ...]:
        close = evidence.by_pair >= evidence.pooled - RELEASE
        return tuple(self.labels[at] for at in np.argsort(-evidence.by_pair) if close[at])


@dataclass(frozen=True)
class Detection:
    seizures: list[Seizure]
    probability: NDArray[np.float32]
    """One for each whole second; NaN where there was no signal."""


def detect(
    recording: Recording, *, model: Model | None = None, preset: str = "balanced"
) -> Detection:
    """Decide about a recording exactly as the device would have, a block at a time."""
    detector = Detector(recording.labels, recording.rate_hz, model=model, preset=preset)
    return _collect(second for block in recording.blocks() for second in detector.process(block))


def _collect(assessments: Iterable[Assessment]) -> Detection:
    probability = array("f")
    seizures: list[Seizure] = []
    ongoing = False
    for second in assessments:
        probability.append(second.probability)
        if second.onset_s is not None and second.end_s is not None:
            if not ongoing:
                seizures.append(Seizure(second.onset_s, 0, second.time_s, 0, second.channels))
            seizures[-1] = replace(
                seizures[-1],
                duration_s=second.end_s - second.onset_s,
                confidence=float(np.fmax(seizures[-1].confidence or 0, second.probability)),
            )
        ongoing = second.state is State.SEIZURE
    return Detection(seizures, np.array(probability, np.float32))
