"""A Raspberry Pi's own buses. Their libraries load on first use, so a replay needs none."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ictaphone_device.hardware.buses import ChipError, Clock, EdgeLine, I2c, Spi

if TYPE_CHECKING:
    import gpiod

# The header's chip has changed number between models and kernels, but not label.
_HEADER_LABELS = ("pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1")


@dataclass(frozen=True)
class Pi:
    spi_bus: int
    spi_device: int
    data_ready_gpio: int
    i2c_bus: int
    clock: Clock = field(default_factory=Clock)
    devices: Path = Path("/dev")

    def open_spi(self) -> Spi:
        import spidev

        try:
            spi: Spi = spidev.SpiDev(self.spi_bus, self.spi_device)
        except OSError as error:
            error.filename = f"/dev/spidev{self.spi_bus}.{self.spi_device}"  # It names none.
            raise
        return spi

    def open_data_ready(self) -> EdgeLine:
        from gpiod import LineSettings
        from gpiod.line import Direction, Edge

        falling = LineSettings(direction=Direction.INPUT, edge_detection=Edge.FALLING)
        return self.request_line(self.data_ready_gpio, falling)

    def open_i2c(self) -> I2c:
        from smbus2 import SMBus

        return SMBus(self.i2c_bus)

    def request_line(self, gpio: int, settings: "gpiod.LineSettings") -> "gpiod.LineRequest":
        import gpiod

        for path in sorted(self.devices.glob("gpiochip*")):
            with gpiod.Chip(str(path)) as chip:
                if chip.get_info().label in _HEADER_LABELS:
                    return chip.request_lines({gpio: settings}, consumer="ictaphone")
        raise ChipError("There is no Raspberry Pi header among the GPIO chips")
