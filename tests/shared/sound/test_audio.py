"""The limiter, the fades and the file formats."""

import io

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from ictaphone.errors import IctaphoneError
from ictaphone.sound import AUDIO_RATE_HZ, Fader, Limiter, encode_audio
from tests.shared.sound.signals import level_db, span, spectrum, strongest_hz, tone
from tests.support import in_blocks


def chord(seconds=1, amplitude=0.3):
    return np.array([tone(hz, amplitude, seconds, AUDIO_RATE_HZ) for hz in (440, 1500)], "f4")


def test_the_limiter_only_delays_quiet_sound():
    limiter = Limiter()
    sound = np.concatenate([limiter.process(chord()), limiter.flush()], axis=1)
    np.testing.assert_array_equal(sound[:, limiter.delay_samples :], chord())


@given(cuts=st.lists(st.integers(0, 4000), max_size=8), seed=st.integers(0, 99))
def test_the_limiter_holds_its_ceiling_in_any_blocks(cuts, seed):
    sound = (np.random.default_rng(seed).standard_cauchy((2, 4000)) / 100).astype("f4")
    sound[0, seed] = np.nan
    whole = Limiter(ceiling=0.5).process(sound)
    assert np.abs(whole).max() <= 0.5
    np.testing.assert_allclose(
        in_blocks(Limiter(ceiling=0.5).process, sound, cuts), whole, atol=1e-6
    )


def test_the_limiter_turns_down_ahead_of_a_peak_and_does_not_clip():
    steady = np.full((1, 2000), 0.1, "f4")
    steady[0, 1000] = 9
    limiter = Limiter(1)
    gain = limiter.process(steady)[0, limiter.delay_samples :] / steady[0, : -limiter.delay_samples]
    assert gain[1000] == pytest.approx(0.1, rel=1e-4)
    assert np.abs(np.diff(gain)).max() < 0.012
    assert gain[-1] == 1

    hz, amplitude = spectrum(span(Limiter().process(chord(amplitude=5))[0], 0.25, 0.75))
    assert amplitude[np.abs(hz - 440) > 50].max() < 0.001 * amplitude.max()


def test_the_fader_is_smooth_even_when_turned_back_halfway():
    fader, ones = Fader(), np.ones((1, 200), "f4")
    assert fader.silent
    turns = [True, False, True, True, True, False, False]
    gain = np.concatenate([fader.process(ones, audible=on)[0] for on in turns])
    assert np.abs(np.diff(gain, prepend=0)).max() < 0.005
    assert (gain.max(), gain[-1], fader.silent) == (1, 0, True)


@pytest.mark.parametrize(
    ("format", "container"), [("wav", "WAV"), ("flac", "FLAC"), ("opus", "OGG"), ("mp3", "MP3")]
)
def test_each_format_decodes_to_the_same_sound(format, container):
    with soundfile.SoundFile(io.BytesIO(encode_audio(chord(2), format))) as file:
        assert (file.format, file.samplerate) == (container, AUDIO_RATE_HZ)
        decoded = file.read().T
    assert decoded.shape == chord(2).shape
    assert [strongest_hz(row) for row in decoded] == [440, 1500]
    assert level_db(decoded) == pytest.approx(level_db(chord()), abs=1)


def test_a_minute_of_opus_is_a_few_messages():
    noise = np.random.default_rng(0).normal(0, 0.1, (2, 5 * AUDIO_RATE_HZ)).astype("f4")
    assert 12 * len(encode_audio(noise, "opus")) < 360_000


@pytest.mark.parametrize(
    ("shape", "format", "words"),
    [((2, 9), "aac", "wav, flac"), ((4, 9), "mp3", "at most 2"), ((2, 0), "wav", "at least one")],
)
def test_what_cannot_be_encoded_is_refused(shape, format, words):
    with pytest.raises(IctaphoneError, match=words):
        encode_audio(np.zeros(shape, "f4"), format)
