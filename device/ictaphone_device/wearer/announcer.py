"""Who gets to speak: an alert cuts in, a reply is immediate, and a notice waits its turn."""

import logging

import numpy as np

from ictaphone.sound import AUDIO_RATE_HZ
from ictaphone_device.acquisition.timebase import Timebase
from ictaphone_device.audio.phrasebook import Phrasebook
from ictaphone_device.audio.speaker import Speaker

log = logging.getLogger(__name__)

_BREATH_S = 1.0


class Announcer:
    def __init__(
        self, phrasebook: Phrasebook, speaker: Speaker, time: Timebase, volume: float
    ) -> None:
        self.muted = False
        self.last_words = ""
        self.speaking_until_s = -_BREATH_S
        self._phrasebook, self._speaker, self._time = phrasebook, speaker, time
        self._volume = np.float32(volume)

    def say(self, *phrases: str) -> None:
        """Now, over anything else, muted or not."""
        speech = self._phrasebook.sound(*phrases)
        self._speaker.say(speech * self._volume)
        self.speaking_until_s = self._time.now_s + speech.shape[1] / AUDIO_RATE_HZ
        self.last_words = self._phrasebook.words(*phrases)
        log.info("Saying %r", self.last_words)

    def mention(self, *phrases: str) -> bool:
        """Only into silence, and only if it can be heard. Returns whether it was said."""
        busy = self._time.now_s < self.speaking_until_s + _BREATH_S
        if busy or self.muted or self._speaker.problems():
            return False
        self.say(*phrases)
        return True
