"""Checks of the buses and the chips on them. Each has a lower bound, so all zeros cannot pass."""

import errno
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from ictaphone_device.acquisition.block import decode_frames
from ictaphone_device.doctor.finding import Finding
from ictaphone_device.hardware import ads1299
from ictaphone_device.hardware.accelerometer import find_accelerometer
from ictaphone_device.hardware.ads1299 import Ads1299, Input
from ictaphone_device.hardware.buses import Board, ChipError, I2c
from ictaphone_device.hardware.gauge import battery_percent
from ictaphone_device.hardware.panel import Panel
from ictaphone_device.settings import BoardSettings, HeadbandSettings

_HIGHEST_OHMS = 500e3
_INSTALL = "This needs the `device` extra. In Ictaphone's folder, run: pip install '.[device]'"
_RESEAT = "Power off, reseat the board, and check its 5 V supply."
_FAULTY = "Run on battery alone, away from mains wiring. If it stays so, the board is faulty."

_Floats = NDArray[np.float64]


def converter(board: Board, headband: HeadbandSettings, *, impedance: bool) -> Iterator[Finding]:
    try:
        board.open_spi().close()
    except (OSError, ImportError) as error:
        yield Finding("SPI bus", str(error), _bus_cure(error, "spi"))
        return
    yield Finding("SPI bus", "opens")
    try:
        board.open_data_ready().release()
    except (OSError, ChipError, ImportError) as error:
        yield Finding("Data-ready pin", str(error), _pin_cure(error, "board.data_ready_gpio"))
        return
    labels = np.array(headband.channels)
    try:
        with Ads1299(board, headband.adc) as chip:
            chip.start()
            yield Finding("ADS1299", f"{chip.chip_channels} channels; its registers read back")
            time_s, square_uv = _measure(chip, Input.TEST_SIGNAL, seconds=3)
            yield _timing(time_s, headband.rate_hz)
            yield _test_signal(time_s, square_uv, labels)
            yield _noise(_measure(chip, Input.SHORTED, seconds=1)[1], headband.gain, labels)
            if impedance:
                yield _impedance(*_measure(chip, Input.IMPEDANCE, seconds=2), labels)
    except (ChipError, OSError) as error:
        cure = f"{_RESEAT} Check board.spi_device, board.data_ready_gpio and headband.channels."
        yield Finding("ADS1299", str(error), cure)


def sensors(board: Board, settings: BoardSettings) -> Iterator[Finding]:
    try:
        bus = board.open_i2c()
    except (OSError, ImportError) as error:
        yield Finding(
            "I2C bus", str(error), _bus_cure(error, "i2c") if settings.accelerometer else None
        )
        return
    with closing(bus):
        if settings.accelerometer:
            yield _accelerometer(board, bus)
        try:
            percent = battery_percent(bus)
        except OSError:
            yield Finding(
                "Battery", "no MAX1704x gauge, so there will be no warning when it is low"
            )
        else:
            low = percent <= settings.low_battery_percent
            yield Finding("Battery", f"{percent:.0f}%", "Charge it, off the head." if low else None)


def panel(settings: BoardSettings) -> Finding:
    try:
        with closing(Panel(settings.pi, settings.button_gpio, settings.led_gpio)) as pins:
            problem = pins.problems().get("panel")
    except ImportError as error:
        return Finding("Button and LED", str(error), _INSTALL)
    cure = "Give board.button_gpio and board.led_gpio free pins, or false if there are none."
    return Finding("Button and LED", problem or "their pins are free", problem and cure)


def _measure(chip: Ads1299, source: Input, seconds: int) -> tuple[_Floats, _Floats]:
    """The time of each frame that was read, and its microvolts."""
    config = chip.config
    chip.start(source)
    conversions = [chip.read() for _ in range(seconds * config.rate_hz)]
    read = [(time_ns, frame) for _, time_ns, frame in conversions if frame]
    if 2 * len(read) < len(conversions):
        raise ChipError("Most frames could not be read in time")
    _, counts = decode_frames(b"".join(frame for _, frame in read), config.channels)
    time_s = np.array([time_ns - read[0][0] for time_ns, _ in read]) / 1e9
    return time_s, counts.astype(np.float64) * config.microvolts_per_count


def _timing(time_s: _Floats, nominal_hz: int) -> Finding:
    rate_hz = 1 / np.median(np.diff(time_s))
    lost = round(time_s[-1] * rate_hz) + 1 - len(time_s)
    detail = f"{rate_hz:.1f} frames a second, {lost} lost"
    if abs(rate_hz / nominal_hz - 1) > 0.03:
        return Finding("Timing", detail, f"It should be {nominal_hz}. Check board.data_ready_gpio.")
    busy = "Stop other programs, and use Raspberry Pi OS Lite."
    return Finding("Timing", detail, busy if lost > 0.02 * len(time_s) else None)


def _test_signal(time_s: _Floats, microvolts: _Floats, labels: NDArray[np.str_]) -> Finding:
    low, high = np.percentile(microvolts, [10, 90], axis=1, keepdims=True)
    swing_uv, upper = (high - low)[:, 0], microvolts > (low + high) / 2
    square = np.mean(np.abs(microvolts - np.where(upper, high, low)) < 0.05 * (high - low), axis=1)
    frequency_hz = np.count_nonzero(np.diff(upper), axis=1) / 2 / time_s[-1]
    right = np.abs(swing_uv / (2 * ads1299.TEST_SIGNAL_UV) - 1) < 0.1
    wrong = labels[~(right & (square > 0.9) & (np.abs(frequency_hz - 1) < 0.3))]
    detail = f"{swing_uv.min():.0f} to {swing_uv.max():.0f} µV peak to peak"
    if len(wrong):
        return Finding("Test signal", f"{detail}; no 3750 µV square on {', '.join(wrong)}", _RESEAT)
    return Finding("Test signal", f"{detail}, square, at 1 Hz")


def _noise(microvolts: _Floats, gain: int, labels: NDArray[np.str_]) -> Finding:
    # The datasheet's 1 µV peak to peak at a gain of 24 and 7.6 at 1, as RMS.
    expected_uv, noise_uv = np.hypot(1.0, 7.5 / gain) / 6.6, microvolts.std(axis=1)
    detail = f"{noise_uv.min():.2f} to {noise_uv.max():.2f} µV RMS with the inputs shorted"
    if len(dead := labels[noise_uv < expected_uv / 5]):
        return Finding("Noise floor", f"{detail}; too still to be real: {', '.join(dead)}", _RESEAT)
    if len(noisy := labels[noise_uv > expected_uv * 5]):
        return Finding("Noise floor", f"{detail}; too much on {', '.join(noisy)}", _FAULTY)
    return Finding("Noise floor", detail)


def _impedance(time_s: _Floats, microvolts: _Floats, labels: NDArray[np.str_]) -> Finding:
    # The tone and the frames share an oscillator, so count frames and not seconds.
    period_s = np.median(np.diff(time_s))
    frames, frames_per_s = np.rint(time_s / period_s), 250 * round(1 / period_s / 250)
    taper = np.hanning(len(time_s))
    tone = taper * np.exp(2j * np.pi * ads1299.IMPEDANCE_TONE_HZ * frames / frames_per_s)
    swing = microvolts - microvolts.mean(axis=1, keepdims=True)
    ohms = 2 * np.abs(swing @ tone) / taper.sum() / ads1299.LEAD_OFF_CURRENT_NA * 1e3
    ohms[np.ptp(microvolts, axis=1) == 0] = np.inf  # It is on the rail, so nothing is connected.
    detail = ", ".join(
        f"{label} {value / 1e3:.0f} kΩ" if np.isfinite(value) else f"{label} open"
        for label, value in zip(labels, ohms, strict=True)
    )
    poor = ", ".join(labels[ohms > _HIGHEST_OHMS])
    return Finding(
        "Impedance", detail, f"Part the hair under {poor}, or add gel." if poor else None
    )


def _accelerometer(board: Board, bus: I2c) -> Finding:
    cure = "Wire it to 3.3 V, ground, GPIO2 and GPIO3, or set board.accelerometer = false."
    try:
        chip = find_accelerometer(bus)
        board.clock.sleep(0.4)
        readings = chip.drain()
    except (ChipError, OSError) as error:
        return Finding("Accelerometer", str(error), cure)
    if not readings:
        return Finding("Accelerometer", f"the {chip.name} gives no readings", cure)
    g = np.linalg.norm(np.median(readings, axis=0)) * chip.g_per_count
    still = "Gravity is 1 g. Hold it still and try again; if it stays so, replace it."
    return Finding("Accelerometer", f"{chip.name}, {g:.2f} g", None if 0.7 < g < 1.3 else still)


def _bus_cure(error: Exception, bus: str) -> str:
    if isinstance(error, ImportError):
        return _INSTALL
    if isinstance(error, PermissionError):
        return (
            f"Run this as a member of the group `{bus}`: sudo -u ictaphone ictaphone device doctor"
        )
    return f"Run `sudo raspi-config nonint do_{bus} 0` and reboot, or correct board.{bus}_bus."


def _pin_cure(error: Exception, setting: str) -> str:
    if isinstance(error, PermissionError | ImportError):
        return _bus_cure(error, "gpio")
    if isinstance(error, OSError) and error.errno == errno.EBUSY:
        return f"Another program has it (`gpioinfo` says which). Stop that, or correct {setting}."
    return "This needs a Raspberry Pi, running Raspberry Pi OS."
