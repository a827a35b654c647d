"""`ictaphone sonify`. Most tests call it in this process, since each new one costs a second."""

import os
import pty
import resource
import subprocess
import sys
import tracemalloc

import mido
import numpy as np
import pytest
import soundfile

from ictaphone import sound
from ictaphone.commands import root, sonify
from ictaphone.files import reader
from ictaphone.recording import Recording
from tests.shared.sound.signals import RATE_HZ, background, level_db, times, tone
from tests.support import ICTAPHONE, assert_refused


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    """eeg.csv in the working folder: synthetic, with a rhythm at T7 in the last 4 of its 24 s."""
    monkeypatch.chdir(tmp_path)
    eeg = background(24, 2)
    eeg[0] += tone(4, 150, 24) * (times(24) > 20)
    np.savetxt("eeg.csv", eeg.T, "%.2f", ",", header="T7,T8", comments="")


@pytest.fixture
def run(monkeypatch, capsys):
    def run(flags, file="eeg.csv"):
        arguments = ["sonify", file, f"--rate={RATE_HZ}", "--unit=uV", *flags.split()]
        monkeypatch.setattr(sys, "argv", ["ictaphone", *arguments])
        with pytest.raises(SystemExit) as ending:
            root.main()
        return subprocess.CompletedProcess(arguments, ending.value.code or 0, *capsys.readouterr())

    return run


def test_it_offers_the_library_s_methods():
    assert sonify.METHODS == sound.METHODS


def test_in_a_terminal_it_shows_progress_and_writes_what_the_library_gives(tmp_path):
    screen, terminal = pty.openpty()
    command = [*ICTAPHONE, "sonify", "eeg.csv", "--rate=250", "--unit=uV", "-o", "new/out.wav"]
    environment = {"PATH": os.environ["PATH"], "TERM": "xterm"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment) as process:
        shown = b""
        while b"of EEG." not in shown and b"Error" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert process.returncode == 0, shown
    assert b"Writing" in shown
    assert b"100%" in shown
    expected = sound.sonify(reader.read_recording(tmp_path / "eeg.csv", rate_hz=250, unit="uV"))
    np.testing.assert_allclose(soundfile.read("new/out.wav")[0].T, expected.samples, atol=1e-4)


@pytest.mark.parametrize(
    ("method", "name", "container"),
    [("vocoder", "a.FLAC", "FLAC"), ("rhythm", "a.opus", "OGG"), ("events", "a.mp3", "MP3")],
)
def test_the_extension_chooses_the_format(run, method, name, container):
    result = run(f"--method {method} -o {name}")
    assert result.stdout == f"Wrote {name}: 24.00 s of {method} from 24.0 s of EEG.\n"
    assert (soundfile.info(name).format, soundfile.info(name).duration) == (container, 24)


def test_flags_are_laid_over_the_settings_file(run, tmp_path):
    (tmp_path / "s.toml").write_text("[events]\nspeakers = 4\nspeed = 0.25\n")
    run("-m events -o a.wav --settings s.toml --speed 0.5 --channels t3")
    samples, rate_hz = soundfile.read("a.wav")
    assert samples.shape == (48 * rate_hz, 4)
    assert [level_db(speaker) > -60 for speaker in samples.T] == [True, False, False, True]


def test_bump_writes_midi_and_gives_its_three_measures(run):
    result = run("-m bump -o a.mid --reference eeg.csv --online")
    struck = [message for message in mido.MidiFile("a.mid") if message.type == "note_on"]
    assert len(struck) > 3
    assert f"Notes: {len(struck)}. Sample entropy: " in result.stdout
    assert "Synchrony: " in result.stdout


def test_a_digest_gives_its_time_map_and_a_plot_and_warns_when_it_is_too_brief(run, tmp_path):
    (tmp_path / "eeg.csv").rename("$x^$.csv")
    result = run("-m digest -o a.wav --time-map map.tsv --plot a.svg", file="$x^$.csv")
    assert "too brief to hear" in result.stderr
    audio_s, eeg_s = np.loadtxt("map.tsv", skiprows=1).T
    assert (np.diff(audio_s) > 0).all()
    assert (audio_s[-1], eeg_s[-1]) == pytest.approx(
        (soundfile.info("a.wav").duration, 24), abs=1e-4
    )
    picture = (tmp_path / "a.svg").read_text()
    for words in ("$x^$.csv: digest", "T7", "Probability", "Sound (Hz)"):
        assert words in picture


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("-o a.aac", ".wav, .flac"),
        ("-o a.mid", "vocal cannot write"),
        ("-o a.wav --plot a.gif", ".png"),
        ("-o a.wav --time-map eeg.csv", "overwritten"),
        ("-o eeg.csv/a.wav", "Cannot write"),
        ("-o a.wav --speakers 4", "--method events"),
        ("-o a.wav --reference eeg.csv", "--method bump"),
        ("-o a.wav --voices ecg", "left, right"),
        ("-o a.wav --preset opera", "'vibrato'"),
        ("-o a.wav --settings none.toml", "none.toml"),
        ("-o a.wav -m rhythm --channels T7,Oz", "no channel 'Oz'"),
        ("-o a.wav -m events --speakers 9", "--speakers"),
        ("-o a.wav -m events --speed nan", "--speed"),
        ("-o a.mp3 -m events --speakers 4", "at most 2"),
        ("-o a.opus -m events --speakers 8", "at most 2"),
    ],
)
def test_a_mistake_gets_one_line_and_touches_no_file(run, tmp_path, flags, words):
    (tmp_path / "a.wav").write_text("an earlier sound")
    assert_refused(run(flags), words)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.wav", "eeg.csv"]
    assert (tmp_path / "a.wav").read_text() == "an earlier sound"


def test_running_out_of_room_gets_one_line_and_leaves_no_part_file(run, tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        result = run("-o a.wav")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert_refused(result, "Free some space")
    assert [path.name for path in tmp_path.iterdir()] == ["eeg.csv"]


def test_a_pipe_is_not_replaced_by_a_file(run):
    os.mkfifo("a.wav")
    assert_refused(run("-o a.wav"), "not an ordinary file")


def test_a_missing_recording_gets_one_line(run):
    assert_refused(run("-o a.wav", file="absent.edf"), "absent.edf")


def test_a_long_sound_is_written_without_being_held(run, monkeypatch):
    def source(start, stop):
        return np.sin(np.arange(start, stop, dtype="f4")[None] / 20) * 50

    long = Recording(labels=("T7",), rate_hz=RATE_HZ, samples=600 * RATE_HZ, source=source)
    monkeypatch.setattr(reader, "read_recording", lambda *_, **__: long)
    tracemalloc.start()
    run("-o a.wav")
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert soundfile.info("a.wav").duration == 600
    assert peak_bytes < 600 * sound.AUDIO_RATE_HZ * 2 * 4 / 3
