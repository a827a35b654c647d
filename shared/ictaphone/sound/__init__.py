"""EEG as sound. docs/sounds.md describes the methods and their settings."""

from ictaphone.sound.audio import AUDIO_RATE_HZ, Audio, Fader, Limiter
from ictaphone.sound.bump import Bump
from ictaphone.sound.bump_online import BumpSettings, OnlineBump
from ictaphone.sound.digest import Digest, DigestSettings
from ictaphone.sound.encoding import encode_audio
from ictaphone.sound.events import Events, EventsSettings
from ictaphone.sound.methods import (
    LIVE_METHODS,
    METHODS,
    Sound,
    SoundSettings,
    live_sonifier,
    sonify,
)
from ictaphone.sound.rhythm import Rhythm, RhythmSettings
from ictaphone.sound.sonifier import Sonifier
from ictaphone.sound.vocal import Vocal, VocalSettings
from ictaphone.sound.vocoder import Vocoder, VocoderSettings

__all__ = [
    "AUDIO_RATE_HZ",
    "LIVE_METHODS",
    "METHODS",
    "Audio",
    "Bump",
    "BumpSettings",
    "Digest",
    "DigestSettings",
    "Events",
    "EventsSettings",
    "Fader",
    "Limiter",
    "OnlineBump",
    "Rhythm",
    "RhythmSettings",
    "Sonifier",
    "Sound",
    "SoundSettings",
    "Vocal",
    "VocalSettings",
    "Vocoder",
    "VocoderSettings",
    "encode_audio",
    "live_sonifier",
    "sonify",
]
