"""Every method on whole recordings, real and awkward."""

import numpy as np
import pytest

from ictaphone.errors import IctaphoneError
from ictaphone.files.reader import read_recording
from ictaphone.sound import AUDIO_RATE_HZ, METHODS, sonify
from tests.shared.sound.signals import background, level_db, recording_of, span, tone
from tests.support import reference

EEG = background(12, 1, uv=20)[0] + tone(4, 60, 12)
AWKWARD = {
    "silence": {"T7": 0 * EEG, "T8": 0 * EEG},
    "nothing recorded": {"T7": np.nan * EEG},
    "a flat channel": {"T7": EEG, "T8": 0 * EEG + 187_500, "ECG": 0 * EEG},
    "a gap": {"T7": np.concatenate([EEG[:900], np.full(1000, np.nan), EEG[:900] + 50_000])},
    "infinite samples": {
        "F7": np.where(EEG > 80, np.inf, EEG),
        "T7": np.where(EEG > 80, np.inf, 0),
    },
    "volts taken for microvolts": {"Channel 1": EEG * 1e6},
    "half a second": {"T7": EEG[:125]},
    "one sample": {"T7": EEG[:1]},
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", AWKWARD)
def test_an_awkward_recording_gives_sensible_sound(method, case):
    recording = recording_of(AWKWARD[case])
    sound = sonify(recording, method, probability=np.ones(int(recording.duration_s)))
    assert sound.samples.dtype == np.float32
    assert sound.samples.shape[1] == pytest.approx(sound.audio_times_s[-1] * AUDIO_RATE_HZ, abs=1)
    assert sound.eeg_times_s[-1] == recording.duration_s
    assert np.abs(sound.samples).max() <= (0.01 if case in ("silence", "nothing recorded") else 0.5)


@pytest.mark.parametrize("method", METHODS)
def test_a_recording_with_no_samples_is_refused(method):
    with pytest.raises(IctaphoneError, match="no samples"):
        sonify(recording_of({"T7": EEG[:0]}), method)


def test_an_unknown_method_is_refused():
    with pytest.raises(IctaphoneError, match="Use vocal, vocoder, digest"):
        sonify(recording_of({"T7": EEG}), "opera")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "seizure_s", "other_s"),
    [("referential", (90, 125), (140, 185)), ("bipolar", (55, 130), (2, 40))],
)
def test_a_real_seizure_is_louder_than_the_same_person_s_other_eeg(
    method, name, seizure_s, other_s
):
    sound = sonify(read_recording(reference(f"samples/seizure_{name}.edf")), method)
    seizure, other = (
        level_db(span(sound.samples, *np.interp(part, sound.eeg_times_s, sound.audio_times_s)))
        for part in (seizure_s, other_s)
    )
    assert seizure > other + 4
