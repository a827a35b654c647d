"""The ADS1299 EEG converter, in its 4, 6 and 8 channel parts (TI datasheet SBAS499C)."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

from ictaphone_device.hardware.buses import Board, ChipError

STATUS_BYTES = COUNT_BYTES = 3
GAINS = (1, 2, 4, 6, 8, 12, 24)
TEST_SIGNAL_UV = 1875.0
IMPEDANCE_TONE_HZ = 31.25
LEAD_OFF_CURRENT_NA = 6.0

_RESET, _START, _RDATAC, _SDATAC, _RREG, _WREG = 0x06, 0x08, 0x10, 0x11, 0x20, 0x40
_ID, _CONFIG1, _CONFIG2, _CONFIG3, _LOFF, _CH1SET = range(6)
_BIAS_SENSP, _BIAS_SENSN, _LOFF_SENSP, _LOFF_SENSN = range(0x0D, 0x11)
_GPIO, _MISC1, _CONFIG4 = 0x14, 0x15, 0x17
_CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
_RATE_CODES = {1000: 4, 500: 5, 250: 6}

# The chip's own GPIO pins, set as PiEEG sets them. Every status word repeats them, so a chip that
# has reset itself and lost its settings gives itself away.
_GPIO_PATTERN = 0x8

_SPI_HZ = 2_000_000  # Above 4 MHz the chip cannot decode a command's bytes back to back.
_CHIP_SELECT_HOLD_US = 3


class Input(Enum):
    ELECTRODES = auto()
    SHORTED = auto()
    TEST_SIGNAL = auto()
    IMPEDANCE = auto()
    """The electrodes, with a small alternating current driven through each."""


@dataclass(frozen=True, kw_only=True)
class AdcConfig:
    channels: int = 8
    rate_hz: int = 250
    gain: int = 24
    common_reference: bool = True
    """Every channel against SRB1, and not against a negative input of its own."""
    bias: bool = True
    lead_off: bool = True

    @property
    def microvolts_per_count(self) -> float:
        return 4.5e6 / self.gain / 2**23

    @property
    def frame_bytes(self) -> int:
        return STATUS_BYTES + COUNT_BYTES * self.channels

    @property
    def period_ns(self) -> int:
        return 10**9 // self.rate_hz


Conversion = tuple[int, int, bytes | None]
"""The number and time of a data-ready edge, and its frame unless that was spoilt."""


class Ads1299:
    """Holds the buses for the length of a `with` block. Raises ChipError and OSError."""

    def __init__(self, board: Board, config: AdcConfig) -> None:
        self.config = config
        self.chip_channels = 0
        self._board, self._clock = board, board.clock
        self._frame_bytes = config.frame_bytes
        self._deadline_ns = int(0.97 * config.period_ns)  # The chip's clock may be 2.5% fast.
        self._zeros = b""
        self._bad_frames = 0

    def __enter__(self) -> Self:
        with ExitStack() as opened:
            self._spi = self._board.open_spi()
            opened.callback(self._spi.close)
            self._spi.mode = 1
            self._data_ready = self._board.open_data_ready()
            opened.callback(self._data_ready.release)
            self._buses = opened.pop_all()
        self._clock.sleep(0.13)  # The power may have only just come on.
        return self

    def __exit__(self, *_: object) -> None:
        with self._buses, suppress(OSError):
            self._send(_RESET)  # Ends the bias and lead-off currents through the wearer.

    def start(self, source: Input = Input.ELECTRODES) -> None:
        """From any state: reset, identify, configure, read back, and convert."""
        self._send(_RESET)
        self._clock.sleep(0.001)
        self._send(_SDATAC)
        self._identify()
        registers = _registers(self.config, source, self.chip_channels)
        for address, value in registers.items():
            self._send(_WREG | address, 0, value)
        self._clock.sleep(0.15)  # The reference settles.
        for address, value in registers.items():
            self._verify(address, value)
        while self._data_ready.wait_edge_events(0):
            self._data_ready.read_edge_events()
        self._bad_frames = 0
        self._send(_START)
        self._send(_RDATAC)

    def read(self, timeout_s: float = 0.2) -> Conversion:
        """Wait for the next frame. Of several edges only the last has one: there is no FIFO."""
        if not self._data_ready.wait_edge_events(timeout_s):
            raise ChipError("The ADS1299 has stopped signalling that data is ready")
        edge = self._data_ready.read_edge_events()[-1]
        frame = bytes(self._spi.xfer2(self._zeros, _SPI_HZ, _CHIP_SELECT_HOLD_US))
        if self._clock.now_ns() - edge.timestamp_ns > self._deadline_ns:
            # The next conversion may have landed in the middle of this one.
            return edge.line_seqno, edge.timestamp_ns, None
        if frame[0] >> 4 != 0b1100 or frame[2] & 0xF != _GPIO_PATTERN:
            self._bad_frames += 1
            if self._bad_frames >= 3:
                raise ChipError(f"The ADS1299 gives the bad status word {frame[:3].hex()}")
            return edge.line_seqno, edge.timestamp_ns, None
        self._bad_frames = 0
        return edge.line_seqno, edge.timestamp_ns, frame[: self._frame_bytes]

    def _identify(self) -> None:
        identity = self._send(_RREG | _ID, 0, 0)
        if identity & 0x1F not in _CHANNELS_BY_ID:
            raise ChipError(f"No ADS1299 answers on the SPI bus (its ID reads {identity:02X})")
        self.chip_channels = _CHANNELS_BY_ID[identity & 0x1F]
        if self.chip_channels < self.config.channels:
            raise ChipError(
                f"This ADS1299 has {self.chip_channels} channels, "
                f"but headband.channels names {self.config.channels}"
            )
        self._zeros = bytes(STATUS_BYTES + COUNT_BYTES * self.chip_channels)

    def _verify(self, address: int, written: int) -> None:
        found = self._send(_RREG | address, 0, 0)
        if address == _CONFIG3:
            found &= 0xFE  # Its last bit is a status.
        if found != written:
            raise ChipError(
                f"The ADS1299's register {address:02X} reads {found:02X}, not {written:02X}"
            )

    def _send(self, *command: int) -> int:
        # Bytes, since spidev would overwrite a list with the reply.
        return self._spi.xfer2(bytes(command), _SPI_HZ, _CHIP_SELECT_HOLD_US)[-1]


def _registers(config: AdcConfig, source: Input, chip_channels: int) -> dict[int, int]:
    used = (1 << config.channels) - 1
    on_the_head = source in (Input.ELECTRODES, Input.IMPEDANCE)
    bias = config.bias and on_the_head
    flags = config.lead_off and source is Input.ELECTRODES
    # One current source is enough for a reference that every channel shares.
    negative_inputs = 1 if config.common_reference else used
    multiplexer = {Input.SHORTED: 1, Input.TEST_SIGNAL: 5}.get(source, 0)
    channel, unused_channel = GAINS.index(config.gain) << 4 | multiplexer, 0x81
    return {
        _CONFIG1: 0x90 | _RATE_CODES[config.rate_hz],
        _CONFIG2: 0xD0 if source is Input.TEST_SIGNAL else 0xC0,
        _CONFIG3: 0xEC if bias else 0xE0,
        _LOFF: 0x02 if source is Input.IMPEDANCE else 0x00,  # Always 6 nA, the least there is.
        **{
            _CH1SET + index: channel if index < config.channels else unused_channel
            for index in range(chip_channels)
        },
        _BIAS_SENSP: used if bias else 0,
        _BIAS_SENSN: negative_inputs if bias else 0,
        _LOFF_SENSP: used if flags or source is Input.IMPEDANCE else 0,
        _LOFF_SENSN: negative_inputs if flags else 0,
        _GPIO: _GPIO_PATTERN << 4,
        _MISC1: 0x20 if config.common_reference else 0,
        _CONFIG4: 0x02 if flags else 0,
    }
