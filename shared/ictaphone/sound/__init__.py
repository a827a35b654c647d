"""EEG as sound. docs/sounds.md describes the methods and their settings."""

from ictaphone.sound.audio import AUDIO_RATE_HZ, Audio, Fader, Limiter
from ictaphone.sound.encoding import encode_audio
from ictaphone.sound.methods import (
    LIVE_METHODS,
    METHODS,
    Sound,
    SoundSettings,
    live_sonifier,
    sonify,
)
from ictaphone.sound.sonifier import Sonifier
from ictaphone.sound.vocal import Vocal, VocalSettings
from ictaphone.sound.vocoder import Vocoder, VocoderSettings

__all__ = [
    "AUDIO_RATE_HZ",
    "LIVE_METHODS",
    "METHODS",
    "Audio",
    "Fader",
    "Limiter",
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
