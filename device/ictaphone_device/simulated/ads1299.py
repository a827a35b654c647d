"""An ADS1299 as its datasheet describes it, seen through spidev and a gpiod line."""

import errno
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ictaphone_device.hardware.buses import Clock
from ictaphone_device.simulated.scalp import Scalp

MISSED = -(2**31)
"""Stands in the log for a conversion that the input left out."""

_CLOCK_HZ = 2_048_000
_POWER_ON = bytes.fromhex("00 96 c0 60 00" + " 61" * 8 + " 00" * 7 + " 0f 00 00 00")
_READ_ONLY = {0: 0xFF, 3: 0x01, 18: 0xFF, 19: 0xFF}
_RESERVED = {  # A register's fixed bits, and their values.
    1: (0b1001_1000, 0b1001_0000),
    2: (0b1110_1000, 0b1100_0000),
    3: (0b0110_0000, 0b0110_0000),
    4: (0b0001_0000, 0),
    21: (0b1101_1111, 0),
    22: (0b1111_1111, 0),
    23: (0b1111_0101, 0),
}
_AMPLIFICATION = [1, 2, 4, 6, 8, 12, 24]
_EXCITATION_A = [6e-9, 24e-9, 6e-6, 24e-6]
_KERNEL_QUEUE = 16


class DatasheetError(AssertionError):
    """The driver did something that the datasheet forbids."""


class _Edge(NamedTuple):
    timestamp_ns: int
    line_seqno: int


class SimulatedAds1299:
    """Conversion n is of the scalp's sample n, so a drifting scalp is a drifting oscillator."""

    def __init__(
        self,
        clock: Clock,
        scalp: Scalp,
        *,
        channels: int = 8,
        wired_to_srb1: bool = True,
        log: BinaryIO | None = None,
    ) -> None:
        self.mode = 0
        self.bus_fails = False
        self.garbled_frames = 0
        self.electrode_ohms = np.full(channels, 20e3)
        self._clock, self._scalp, self._channels = clock, scalp, channels
        self._wired_to_srb1, self._log, self._logged = wired_to_srb1, log, 0
        self._noise = np.random.default_rng(0)
        self._busy_until_ns = clock.now_ns() + 2**18 * 10**9 // _CLOCK_HZ
        self._edges = 0
        self.reset()

    def reset(self) -> None:
        """What the RESET command does, and so does a dip in the supply."""
        self.registers = bytearray(_POWER_ON)
        self.registers[0] = 0b0011_1100 | (self._channels - 4) // 2
        self._streaming = True
        self._reference_on_ns = 0
        self._next: int | None = None  # The first conversion not yet signalled; None if stopped.
        self._frames: list[bytes | None] = []
        self._first = 0

    # The SPI bus.

    def xfer2(self, values: bytes, speed_hz: int, delay_us: int, /) -> bytes:
        now_ns = self._clock.now_ns()
        if self.bus_fails:
            self._scalp.around(self._latest(now_ns))  # The input runs on regardless.
            raise OSError(errno.EIO, "Input/output error")
        _require(self.mode == 1, "SPI mode 1")
        _require(delay_us >= 2, "chip select held for 4 clocks after a transfer")
        _require(now_ns >= self._busy_until_ns, "a wait after power-up and after RESET")
        _require(0 < speed_hz <= (4e6 if values[0] else 20e6), "4 clocks for a command's byte")
        if not values[0]:
            _require(not any(values), "zeros on DIN while reading")
            return self._frame(now_ns).ljust(len(values), b"\0")[: len(values)]
        if values[0] < 0x20:
            self._obey(values[0], now_ns)
        elif not self._streaming:  # RDATAC shuts out the registers.
            return self._access(values, now_ns)
        return bytes(len(values))

    def close(self) -> None:
        pass

    def _obey(self, opcode: int, now_ns: int) -> None:
        match opcode:
            case 0x06:
                self.reset()
                self._busy_until_ns = now_ns + 18 * 10**9 // _CLOCK_HZ
            case 0x08:
                _require(now_ns >= self._reference_on_ns + 150e6, "150 ms for the reference")
                pace = self._rate_hz * self._scalp.period_ns / 1e9
                _require(abs(pace - 1) < 0.03, "the data rate that its input has")
                self._next = self._latest(now_ns) + 5
            case 0x0A:
                self._next = None
            case 0x10 | 0x11:
                self._streaming = opcode == 0x10
            case _:
                raise DatasheetError(f"opcode {opcode:02X} is not modelled")

    def _access(self, values: bytes, now_ns: int) -> bytes:
        first, count = values[0] & 0x1F, values[1] + 1
        _require(len(values) == 2 + count <= 26 - first, "as many bytes as registers")
        if values[0] >> 5 == 1:
            return bytes(2) + bytes(self.registers[first : first + count])
        for address, value in enumerate(values[2:], first):
            mask, fixed = _RESERVED.get(address, (0, 0))
            _require(value & mask == fixed, f"the reserved bits of register {address:02X}")
            _require(address != 1 or value & 7 != 7, "a valid data rate")
            if 5 <= address <= 12:
                _require(address - 5 < self._channels, "a channel that this part has")
                _require(value >> 4 & 7 != 7, "a valid gain")
            if address == 3 and value & ~self.registers[3] & 0x80:
                self._reference_on_ns = now_ns
            kept = _READ_ONLY.get(address, 0)
            self.registers[address] = value & ~kept | self.registers[address] & kept
        self._frames = []
        return bytes(len(values))

    # The DRDY line.

    def wait_edge_events(self, timeout: float, /) -> bool:
        if self._next is not None:
            due_ns = self._scalp.start_ns + self._next * self._scalp.period_ns
            wait_s = (due_ns - self._clock.now_ns()) / 1e9
            if wait_s <= timeout:
                if wait_s > 0:
                    self._clock.sleep(wait_s)
                return True
        self._clock.sleep(timeout)
        self._scalp.around(self._latest(self._clock.now_ns()))  # The input runs out regardless.
        return False

    def read_edge_events(self) -> list[_Edge]:
        if self._next is None:
            raise DatasheetError("this read would block for ever")
        first, stop = self._next, max(self._next, self._latest(self._clock.now_ns())) + 1
        self._next, self._edges = stop, self._edges + stop - first
        start_ns, period_ns = self._scalp.start_ns, self._scalp.period_ns
        return [
            _Edge(start_ns + number * period_ns, self._edges + 1 - (stop - number))
            for number in range(max(first, stop - _KERNEL_QUEUE), stop)
        ]

    def release(self) -> None:
        pass

    # The converters.

    @property
    def _rate_hz(self) -> int:
        return 16_000 >> (self.registers[1] & 7)

    def _latest(self, now_ns: int) -> int:
        return (now_ns - self._scalp.start_ns) // self._scalp.period_ns

    def _frame(self, now_ns: int) -> bytes:
        if self._next is None or not self._streaming:
            return b""
        number = max(0, self._latest(now_ns))
        if not 0 <= number - self._first < len(self._frames):
            self._first, stretch = self._scalp.around(number)
            self._frames = self._convert(stretch.microvolts)
        frame = self._frames[number - self._first]
        if frame is None:  # A gap in the input becomes a read that is too slow to be of use.
            self._clock.sleep(self._scalp.period_ns / 1e9)
            return b""
        if self.garbled_frames:
            self.garbled_frames -= 1
            return frame[1:]
        return frame

    def _convert(self, microvolts: NDArray[np.float32]) -> list[bytes | None]:
        samples = microvolts.shape[1]
        electrodes = np.full((self._channels, samples), np.nan)
        if bool(self.registers[21] & 0x20) == self._wired_to_srb1:  # Or the N inputs float.
            electrodes[: len(microvolts)] = microvolts[: self._channels].astype(float) * 1e-6
        counts = np.stack([self._count(index, row) for index, row in enumerate(electrodes)])
        missed = np.asarray(np.isnan(microvolts).all(axis=0))
        if self._log and self._first >= self._logged:
            logged = np.where(missed, MISSED, counts[: len(microvolts)])
            self._log.write(logged.T.astype("<i4").tobytes())
            self._logged = self._first + samples

        comparing = self.registers[23] & 0b10 and not self.registers[4] & 0b11
        off = (np.isnan(electrodes) << np.arange(self._channels)[:, None]).sum(axis=0)
        pins = self.registers[20] >> 4 & ~self.registers[20] & 0xF
        status = 0xC00000 | (off & (self.registers[15] if comparing else 0)) << 12 | pins
        words = np.vstack([status, counts]).T.astype(">i4", order="C")
        frames = words.view(np.uint8).reshape(samples, -1, 4)[:, :, 1:].tobytes()
        size = len(frames) // samples
        return [
            None if missed[at] else frames[at * size : (at + 1) * size] for at in range(samples)
        ]

    def _count(self, channel: int, volts: NDArray[np.float64]) -> NDArray[np.int64]:
        setting, test, lead_off = self.registers[5 + channel], *self.registers[2:5:2]
        if setting & 0x80 or not self.registers[3] & 0x80:
            return np.zeros(len(volts), np.int64)
        gain = _AMPLIFICATION[setting >> 4 & 7]
        time_s = (self._first + np.arange(len(volts))) / self._rate_hz  # By its own oscillator.
        if setting & 7 == 5 and test & 0x10:
            square = np.where(time_s * _CLOCK_HZ / 2 ** (21 - (test & 1)) % 1 < 0.5, 1, -1)
            volts = square * (2 if test & 4 else 1) * 4.5 / 2400
        elif setting & 7:
            volts = self._noise.normal(0, np.hypot(0.14e-6, 1.07e-6 / gain), len(volts))
        elif lead_off & 3 == 2 and self.registers[15] >> channel & 1:
            peak = _EXCITATION_A[lead_off >> 2 & 3] * self.electrode_ohms[channel]
            volts = volts + peak * np.sin(2 * np.pi * _CLOCK_HZ / 2**16 * time_s)
        # An open input floats to the rail.
        counts = np.where(np.isnan(volts), np.inf, np.rint(volts * gain / 4.5 * 0x800000))
        return counts.clip(-0x800000, 0x7FFFFF).astype(np.int64)


def _require(met: bool, what: str) -> None:
    if not met:
        raise DatasheetError(f"the ADS1299 needs {what}")
