"""`ictaphone device doctor`: each check says what it found and, if it failed, what to do."""

import math
from collections.abc import Iterator
from pathlib import Path

from ictaphone.errors import IctaphoneError
from ictaphone.synthetic import synthetic_wearer
from ictaphone_device.acquisition.job import Simulation
from ictaphone_device.acquisition.replay import Replay
from ictaphone_device.control import ask
from ictaphone_device.doctor import chips, system
from ictaphone_device.doctor.finding import Finding
from ictaphone_device.hardware.buses import Board
from ictaphone_device.settings import DeviceSettings
from ictaphone_device.simulated.board import SimulatedBoard

__all__ = ["Finding", "examine"]


def examine(
    settings: DeviceSettings, data: Path, *, impedance: bool = False, simulated: bool = False
) -> Iterator[Finding]:
    if _is_running(data):
        raise IctaphoneError(
            "The headband is running and has the buses. Run `sudo systemctl stop ictaphone` first."
        )
    board: Board = settings.board.pi
    if simulated:
        adc = settings.headband.adc
        stretches = Replay(synthetic_wearer(60), adc).stretches(0)
        board = SimulatedBoard(Simulation(speed=math.inf), adc, stretches.__next__, 0)
        yield Finding("Board", "simulated, so the chips' results say nothing of real ones")
    else:
        yield chips.panel(settings.board)
    yield from chips.converter(board, settings.headband, impedance=impedance)
    yield from chips.sensors(board, settings.board)
    yield from system.sound(settings)
    yield system.model(settings.detector)
    yield system.disk(data, settings.upload)
    yield system.clock()
    yield system.broker(settings)


def _is_running(data: Path) -> bool:
    try:
        ask(data, "status")
    except IctaphoneError:
        return False
    return True
