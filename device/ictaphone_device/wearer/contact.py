"""Whether the band is on, and which of its electrodes need adjusting."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from ictaphone.detection import Assessment
from ictaphone.montage import Montage
from ictaphone.wire.records import EventType
from ictaphone_device.evidence.recorder import Recorder
from ictaphone_device.wearer.announcer import Announcer

_SETTLED_S = 5
_LOST_AFTER_S = 15
_TIME_TO_TAKE_OFF_S = 60
_LOOSE_AFTER_S = 20


class Band(Enum):
    STARTING = auto()
    ON = auto()
    LOST = auto()
    """There is no signal, and the wearer has not said why."""
    OFF = auto()


class Contact:
    def __init__(
        self, labels: tuple[str, ...], montage: Montage, announcer: Announcer, recorder: Recorder
    ) -> None:
        self.band = Band.STARTING
        self.unreadable_s = 0
        self.readable_s = 0
        self.to_adjust: list[str] = []
        """The channels that are bad at this moment."""
        self.loose: list[str] = []
        """Those that have been bad for long enough to be a fault."""
        self._labels, self._announcer, self._recorder = labels, announcer, recorder
        self._pairs = [{d.plus, d.minus} - {None} for d in montage.derivations]
        self._bad_s = dict.fromkeys(labels, 0)
        self._all_good_s = self._leaving_s = 0
        self._check_due = self._adjusting = False

    def update(self, seconds: Sequence[Assessment], lead_off: NDArray[np.bool_]) -> None:
        for second in seconds:
            usable = [quality.usable for quality in second.quality]
            self.readable_s = self.readable_s + 1 if any(usable) else 0
            self.unreadable_s = 0 if any(usable) else self.unreadable_s + 1
            self.to_adjust = self._blame(usable, lead_off)
            self._follow_band()
            self._follow_electrodes()

    def take_off(self) -> None:
        """Detection goes on for as long as there is a signal, but losing it is no fault."""
        self._announcer.say("taken-off")
        if self.band is not Band.OFF:
            self._recorder.event(EventType.TAKEN_OFF)
        self.band, self._leaving_s = Band.OFF, _TIME_TO_TAKE_OFF_S

    def problems(self) -> dict[str, str]:
        if self.band is Band.LOST:
            return {"no-signal": "No pair of electrodes is usable"}
        return {"electrodes": ", ".join(self.loose)} if self.loose else {}

    def _blame(self, usable: list[bool], lead_off: NDArray[np.bool_]) -> list[str]:
        """The fewest channels that explain the bad pairs, beginning with those the chip names."""
        blamed: set[int | None] = set(np.flatnonzero(lead_off.all(axis=1)).tolist())
        pairs = list(zip(self._pairs, usable, strict=True))
        sound = set().union(*(pair for pair, good in pairs if good))
        while unexplained := [pair for pair, good in pairs if not good and not pair & blamed]:
            suspects = Counter(channel for pair in unexplained for channel in pair - sound or pair)
            blamed.add(suspects.most_common(1)[0][0])
        return [label for channel, label in enumerate(self._labels) if channel in blamed]

    def _follow_band(self) -> None:
        self._leaving_s = 0 if self.unreadable_s >= _SETTLED_S else max(0, self._leaving_s - 1)
        if self.band is not Band.OFF and self.unreadable_s >= _LOST_AFTER_S:
            self.band = Band.LOST
        elif self.band is not Band.ON and self.readable_s >= _SETTLED_S and not self._leaving_s:
            self.band, self._check_due = Band.ON, True
            self._recorder.event(EventType.PUT_ON)

    def _follow_electrodes(self) -> None:
        if self.band is not Band.ON:
            self._bad_s, self.loose = dict.fromkeys(self._labels, 0), []
        if self.band is not Band.ON or self.unreadable_s:
            return
        for label, bad_s in self._bad_s.items():
            step = 1 if label in self.to_adjust else -4
            self._bad_s[label] = min(max(bad_s + step, 0), _LOOSE_AFTER_S)
        self.loose = [
            label
            for label, bad_s in self._bad_s.items()
            if bad_s >= (1 if label in self.loose else _LOOSE_AFTER_S)
        ]
        self._all_good_s = 0 if self.to_adjust else self._all_good_s + 1
        if self._check_due or (self._adjusting and self._all_good_s >= _SETTLED_S):
            phrases = ["electrodes", *self.to_adjust] if self.to_adjust else ["fits"]
            if self._announcer.mention(*phrases):
                self._check_due, self._adjusting = False, bool(self.to_adjust)
