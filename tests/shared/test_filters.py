import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from ictaphone.filters import Filter, GapBridge, Resampler
from tests.support import in_blocks

NOISE = np.random.default_rng(0).normal(0, 30, (2, 600)).astype(np.float32)
CUTS = st.lists(st.integers(0, 600), max_size=12)
HIGH_PASS = signal.butter(2, 0.5, "highpass", fs=250, output="sos")


def tone(hz, rate_hz, seconds=4):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)[None]


def resampled(samples, from_hz, to_hz, cuts=()):
    resampler = Resampler(from_hz, to_hz)
    output = in_blocks(resampler.process, samples.astype(np.float32), cuts)
    return np.hstack([output, resampler.flush(len(samples))])


@pytest.mark.parametrize("rates", [(250, 64), (128, 250), (2048, 250), (487.5, 500), (250, 250)])
def test_resampling_shifts_nothing_and_ignores_an_offset(rates):
    output = resampled(1e5 + 50 * tone(7, rates[0]), *rates)
    assert_allclose(output[:, 40:-40] - 1e5, 50 * tone(7, rates[1])[:, 40:-40], atol=0.05)


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_does_not_alias(mains_hz):
    assert np.abs(resampled(500 * tone(mains_hz, 250), 250, 64)[:, 20:-20]).max() < 0.1


@given(CUTS, st.sampled_from([(250, 64), (128, 250), (2048, 32), (250, 250)]))
def test_resampling_is_the_same_for_any_blocks(cuts, rates):
    assert_allclose(resampled(NOISE, *rates, cuts), resampled(NOISE, *rates), atol=1e-5)


@given(CUTS)
def test_a_filter_is_the_same_for_any_blocks(cuts):
    whole = Filter(HIGH_PASS).process(NOISE)
    assert_array_equal(in_blocks(Filter(HIGH_PASS).process, NOISE, cuts), whole)


def test_a_filter_starts_without_a_step():
    assert np.abs(Filter(HIGH_PASS).process(np.full((1, 500), 1e5, np.float32))).max() < 1e-3


def test_a_gap_is_held_and_an_offset_across_it_removed():
    samples = np.array([[np.nan, 1000, 1002, np.nan, np.nan, 5000, 5001]], np.float32)
    assert_array_equal(GapBridge(1).process(samples), [[0, 0, 2, 2, 2, 2, 3]])


@given(CUTS, st.lists(st.integers(0, 599), max_size=6))
def test_bridging_is_the_same_for_any_blocks(cuts, gaps):
    samples = NOISE.copy()
    for at in gaps:
        samples[at % 2, at : at + 20] = np.nan
    whole = GapBridge(2).process(samples)
    assert np.isfinite(whole).all()
    assert_array_equal(in_blocks(GapBridge(2).process, samples, cuts), whole)
