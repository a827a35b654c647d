"""What holds for every method that streams."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictaphone.errors import IctaphoneError
from ictaphone.montage import HEADBAND_ELECTRODES
from ictaphone.sound import AUDIO_RATE_HZ, LIVE_METHODS, live_sonifier
from tests.shared.sound.signals import RATE_HZ, background, headband, level_db, span, times, tone
from tests.support import in_blocks

pytestmark = pytest.mark.parametrize("method", LIVE_METHODS)


def stream(method, eeg, cuts=(), labels=HEADBAND_ELECTRODES, rate_hz=RATE_HZ):
    sonifier = live_sonifier(method, labels, rate_hz)
    sound = in_blocks(sonifier.process, np.asarray(eeg, np.float32), cuts)
    return np.concatenate([sound, sonifier.flush()], axis=1)


@settings(max_examples=12)
@given(
    cuts=st.lists(st.integers(0, 1500), max_size=12),
    gap=st.tuples(st.integers(0, 1200), st.integers(0, 60)),
    rate_hz=st.sampled_from([250, 256, 173.61, 80, 64]),
)
def test_the_sound_is_the_same_for_any_block_size(method, cuts, gap, rate_hz):
    eeg = headband(6, rate_hz)
    eeg[1:3, gap[0] : sum(gap)] = np.nan
    whole = stream(method, eeg, rate_hz=rate_hz)
    assert whole.shape[1] == pytest.approx(eeg.shape[1] / rate_hz * AUDIO_RATE_HZ, abs=1)
    assert np.abs(whole).max() > 0.01
    np.testing.assert_allclose(stream(method, eeg, cuts, rate_hz=rate_hz), whole, atol=1e-4)


@pytest.mark.parametrize("size", [1, 25])
def test_sound_comes_at_the_input_s_pace_after_the_stated_delay(method, size):
    sonifier = live_sonifier(method, HEADBAND_ELECTRODES, RATE_HZ)
    blocks = np.split(headband(2), 500 // size, axis=1)
    given = np.cumsum([sonifier.process(block).shape[1] for block in blocks])
    due = np.arange(size, 501, size) * 64 - round(sonifier.delay_s * AUDIO_RATE_HZ)
    np.testing.assert_array_equal(given, np.maximum(due, 0))
    assert given[-1] + sonifier.flush().shape[1] == 2 * AUDIO_RATE_HZ
    assert sonifier.delay_s < 1.3


def test_block_edges_are_no_rougher_than_the_rest(method):
    sound = stream(method, headband(10), range(25, 2500, 25))
    roughness = np.abs(np.diff(sound[0], 2))
    edge = -round(live_sonifier(method, HEADBAND_ELECTRODES, RATE_HZ).delay_s * AUDIO_RATE_HZ) - 1
    by_place = np.roll(np.pad(roughness, (0, 2)), -edge).reshape(-1, 1600).max(axis=0)
    assert by_place[[-1, 0, 1]].max() <= np.percentile(by_place, 95) * 1.5


def test_it_starts_and_ends_with_a_fade(method):
    sound = stream(method, [tone(5, 300, 4)], labels=["T7"])
    assert np.abs(sound[:, [0, 1, -2, -1]]).max() < 1e-4 < np.abs(sound).max()


def test_offsets_hum_and_gaps_make_no_thump(method):
    clean = background(8, uv=3)
    hum = 2000 * np.cos(2 * np.pi * 60 * times(8)) * np.linspace(0, 1, 8)[:, None]
    raw = clean + hum + np.linspace(-90_000, 90_000, 8)[:, None]
    raw[:, 1001:1252] = np.nan
    raw[2, 1252:] += 30_000
    assert np.abs(stream(method, raw)).max() < 2 * np.abs(stream(method, clean)).max() + 0.01


def test_a_rhythm_is_louder_than_background_and_on_its_own_side(method):
    sound = stream(method, headband(24))
    left, right = span(sound, 13, 16)
    assert level_db(left) > level_db(span(sound[0], 6, 10)) + 10
    assert level_db(left) > level_db(right) + 6


@pytest.mark.parametrize("value", [0, 187_500, np.nan, np.inf])
def test_a_flat_or_absent_signal_is_nearly_silent(method, value):
    sound = stream(method, np.full((8, 750), value))
    assert sound.shape == (2, 3 * AUDIO_RATE_HZ)
    assert np.abs(sound).max() < 0.01


@pytest.mark.parametrize("uv", [1e5, 1e7, 1e37])
def test_no_input_is_a_blast(method, uv):
    sound = stream(method, background(4, uv=1) * np.float32(uv))
    assert sound.dtype == np.float32
    assert np.abs(sound).max() <= 0.5


@pytest.mark.parametrize("samples", [0, 1, 30])
def test_a_very_short_stream_gives_as_short_a_sound(method, samples):
    sound = stream(method, headband(1)[:, :samples])
    assert sound.shape == (2, samples * 64)
    assert np.isfinite(sound).all()


def test_one_channel_of_unknown_place_is_heard_in_the_middle(method):
    eeg = background(16, 1) + tone(3, 150, 16) * (times(16) > 12)
    left, right = stream(method, eeg, labels=["Channel 1"])
    assert np.abs(left).max() > 0.02
    np.testing.assert_allclose(left, right, atol=1e-6)


def test_misuse_is_refused_in_words(method):
    sonifier = live_sonifier(method, HEADBAND_ELECTRODES, RATE_HZ)
    with pytest.raises(IctaphoneError, match=r"Give \(8, samples\)"):
        sonifier.process(headband(1).T)
    with pytest.raises(IctaphoneError, match=r"Give \(3, 250\)"):
        sonifier.process(headband(1), np.zeros((3, 25), np.float32))
    sonifier.flush()
    with pytest.raises(IctaphoneError, match="flushed"):
        sonifier.process(headband(1))
    with pytest.raises(IctaphoneError, match="at 2 Hz"):
        live_sonifier(method, HEADBAND_ELECTRODES, 2)
