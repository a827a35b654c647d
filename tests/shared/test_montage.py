import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ictaphone.electrodes import position, side, standard_label
from ictaphone.errors import IctaphoneError
from ictaphone.montage import HEADBAND_ELECTRODES, Montage


@pytest.mark.parametrize(
    ("label", "standard"),
    [
        ("EEG FP1-REF", "Fp1"),
        ("Fcz.", "FCz"),
        ("EEG T3 - T5", "T7-P7"),
        ("T8-P8-1", "T8-P8"),
        ("EKG EKG", "ECG"),
        ("EEG Channel-1", None),
        ("", None),
    ],
)
def test_labels_are_standardised(label, standard):
    assert standard_label(label) == standard


def test_positions_follow_the_10_20_system():
    assert position("T7") == pytest.approx((-1, 0))
    assert position("C4") == pytest.approx((0.5, 0))
    assert position("Fp2") == pytest.approx((0.309, 0.951), abs=1e-3)
    sides = [side(label) for label in ("F7-T7", "O2-A1", "Pz-Oz", "T7-T8", "EXG 1")]
    assert sides == ["left", "right", None, None, None]


def test_a_lost_electrode_spoils_only_its_own_pairs():
    electrodes = np.array([[1, np.nan, 4, 8, 16, 32, 64, 128]], np.float32).T
    pairs = Montage.of(HEADBAND_ELECTRODES).process(electrodes)
    assert_array_equal(pairs[:, 0], [np.nan, np.nan, -4, -16, -32, -64])


def test_a_pair_recorded_backwards_is_turned_round():
    montage = Montage.of(["Fz-Cz", "P7-T7"])
    assert montage.labels == ("T7-P7",)
    assert_array_equal(montage.process(np.array([[1], [5]], np.float32)), [[-5]])


def test_without_headband_pairs_the_eeg_is_taken_as_it_is():
    assert Montage.of(["Pz-Oz", "ECG", "C3"]).labels == ("Pz-Oz", "C3")
    with pytest.raises(IctaphoneError, match="no EEG channel"):
        Montage.of(["ECG"])
