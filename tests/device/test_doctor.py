import errno
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

from ictaphone.errors import IctaphoneError
from ictaphone_deploy.ports import free_port
from ictaphone_device import control
from ictaphone_device.commands import device
from ictaphone_device.display import show_findings
from ictaphone_device.doctor import chips, examine, system
from ictaphone_device.settings import (
    BoardSettings,
    DetectorSettings,
    DeviceSettings,
    HeadbandSettings,
    UploadSettings,
)
from tests.device.rig import board_for, calm


def findings_for(spoil=lambda board: None, *, wearer=None, gain=24, **simulation):
    headband = HeadbandSettings(gain=gain)
    board, _ = board_for(wearer or calm(9), headband.adc, **simulation)
    spoil(board)
    found = [
        *chips.converter(board, headband, impedance=True),
        *chips.sensors(board, BoardSettings()),
    ]
    return {finding.subject: finding for finding in found}


def failures(findings):
    return {subject for subject, finding in findings.items() if finding.cure}


def distorted(change):
    def spoil(board):
        count = board.adc._count
        board.adc._count = lambda at, volts: (
            list(change(np.array(count(at, volts)))) if at == 2 else count(at, volts)
        )

    return spoil


@pytest.mark.parametrize(("gain", "oscillator"), [(24, 1.0), (1, 1.02)])
def test_a_sound_board_passes(gain, oscillator):
    findings = findings_for(gain=gain, oscillator=oscillator, battery_percent=80)
    assert not failures(findings)
    assert findings.keys() >= {"ADS1299", "Timing", "Test signal", "Noise floor", "Accelerometer"}
    assert findings["Impedance"].detail.count(" 20 kΩ") >= 6


@pytest.mark.parametrize(
    ("change", "failing"),
    [
        (lambda counts: 0 * counts, {"Test signal", "Noise floor", "Impedance"}),
        (lambda counts: counts // 2, {"Test signal"}),
        (lambda counts: counts + np.arange(len(counts)) % 2 * 200, {"Noise floor"}),
    ],
    ids=["zeros", "half scale", "noise"],
)
def test_a_bad_channel_is_named(change, failing):
    findings = findings_for(distorted(change))
    assert failures(findings) == failing
    assert all("T7" in findings[subject].detail for subject in failing)


def test_impedance_names_the_poor_and_the_open():
    def dry(board):
        board.adc.electrode_ohms[1] = 900e3

    finding = findings_for(dry, wearer=calm(9, off=[(7, 0, 9)]))["Impedance"]
    assert "F7 900 kΩ" in finding.detail
    assert "P8 open" in finding.detail
    assert "F7, P8" in finding.cure


@pytest.mark.parametrize(
    ("opener", "number", "words"),
    [
        ("open_spi", errno.ENOENT, "do_spi"),
        ("open_spi", errno.EACCES, "group `spi`"),
        ("open_data_ready", errno.EBUSY, "Another program"),
        ("open_i2c", errno.ENOENT, "do_i2c"),
    ],
)
def test_a_bus_that_will_not_open_has_its_cure(opener, number, words, capsys):
    def refuse():
        raise OSError(number, "refused")

    assert not show_findings(findings_for(lambda board: setattr(board, opener, refuse)).values())
    assert words in capsys.readouterr().out


def test_no_accelerometer_and_a_low_battery():
    findings = findings_for(accelerometer=None, battery_percent=5)
    assert failures(findings) == {"Accelerometer", "Battery"}


def test_model_disk_and_clock(tmp_path):
    assert not system.model(DetectorSettings()).cure
    assert "detector.model" in system.model(DetectorSettings(model=tmp_path / "absent")).cure
    assert not system.disk(tmp_path / "not yet made", UploadSettings(keep_free_mb=0)).cure
    assert "Free" in system.disk(tmp_path, UploadSettings(keep_free_mb=10**9)).cure
    assert (system.clock(lambda: 0).cure, "timedatectl" in system.clock(lambda: 5).cure) == (
        None,
        True,
    )


def test_the_broker(nats):
    def cure(port):
        settings = DeviceSettings(device="d", broker={"host": "127.0.0.1", "port": port})
        return system.broker(settings).cure

    assert not cure(nats.port)
    assert "Check the network" in cure(free_port())


def test_the_speaker_in_real_time(pulse):
    code = """
from ictaphone_device.doctor.system import DeviceSettings, sound
for output in ("no such card", None):
    print([bool(finding.cure) for finding in sound(DeviceSettings(sound={"output": output}))])
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", code], env=pulse.environment, text=True
    )
    assert printed.splitlines() == ["[False, True]", "[False, False]"]


def test_the_command_goes_through_every_check_and_fails_if_one_does(tmp_path):
    config = tmp_path / "device.toml"
    config.write_text('[sound]\noutput = "no such card"\n')
    flags = ["--simulated", "--config", str(config), "--data", str(tmp_path)]
    result = CliRunner().invoke(device, ["doctor", *flags], catch_exceptions=False)
    assert result.exit_code == 1
    for line in ("ok   Test signal", "FAIL Speaker", "ok   Model", "Clock", "ok   Broker"):
        assert line in result.output


def test_it_leaves_the_buses_to_a_running_headband(tmp_path):
    with control.serving(tmp_path, lambda *_: {}), pytest.raises(IctaphoneError, match="stop"):
        next(examine(DeviceSettings(), tmp_path))
