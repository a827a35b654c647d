"""The command's root, `info`, and the library's front door."""

import json
import subprocess
import sys

import mne
import pytest

import ictaphone as library
from ictaphone.synthetic import SEIZURE_S, synthetic_wearer
from tests.shared.files.saving import LABELS, edf_bytes, eeg, table
from tests.support import assert_refused, ictaphone


def command_after(preparation, *arguments):
    script = f"import sys; {preparation}; from ictaphone.commands.root import main; main()"
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_help_lists_every_command_without_a_heavy_import():
    result = command_after("sys.modules.update(numpy=None, pydantic=None, rich=None)", "--help")
    listed = [line.split()[0] for line in result.stdout.split("Commands:\n")[1].splitlines()]
    expected = "cloud demo detect device evaluate info personalize sonify train"
    assert " ".join(listed) == expected


def test_a_command_whose_extra_is_missing_names_it():
    result = command_after("sys.modules['paho'] = None", "cloud", "ingest", "--config=c.toml")
    assert_refused(result, "`cloud` extra", "pip install")


def test_a_wrong_flag_gets_one_line():
    assert_refused(ictaphone("info", "--jsno"), "--json", "ictaphone info --help")


def test_info_reports_what_was_understood(tmp_path):
    path, samples = tmp_path / "night.csv", eeg()
    samples[:, 250:500] = float("nan")
    path.write_text(table(samples, names=LABELS))
    assert_refused(ictaphone("info", path), "night.csv", "--rate")
    facts = json.loads(ictaphone("info", path, "--json", "--rate=250", "--unit=uV").stdout)
    assert (facts["duration_s"], facts["channels"]) == (4, LABELS)
    assert facts["gaps"] == [{"onset_s": 1, "duration_s": 1}]
    assert facts["amplitude_uv"]["Fp1"] == pytest.approx(20 / 2**0.5, abs=0.1)


def test_a_label_cannot_drive_the_terminal(tmp_path):
    (tmp_path / "a.edf").write_bytes(edf_bytes(eeg(), [*LABELS[:7], "\x1b[2Jwiped"]))
    printed = ictaphone("info", tmp_path / "a.edf").stdout
    assert "[2Jwiped" in printed
    assert "\x1b" not in printed


def test_the_library_gives_one_answer_for_an_array_and_an_mne_raw():
    samples = synthetic_wearer(70).read()
    raw = mne.io.RawArray(samples / 1e6, mne.create_info(LABELS, 250, "eeg"), verbose="error")
    [from_array] = library.detect(samples, rate_hz=250, electrodes=LABELS).seizures
    [from_raw] = library.detect(raw).seizures
    assert SEIZURE_S[0] < from_array.alarm_s == from_raw.alarm_s
    sound = library.sonify(raw, "vocoder")
    assert sound.samples.shape == (2, 70 * sound.rate_hz)
