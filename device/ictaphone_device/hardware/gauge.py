"""The MAX1704x battery gauge."""

from ictaphone_device.hardware.buses import I2c

_ADDRESS, _STATE_OF_CHARGE = 0x36, 0x04


def battery_percent(bus: I2c) -> float:
    """Raises OSError if there is no gauge."""
    whole, fraction = bus.read_i2c_block_data(_ADDRESS, _STATE_OF_CHARGE, 2)
    return min(whole + fraction / 256, 100.0)  # A full cell can read a little over.
