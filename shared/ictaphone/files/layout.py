"""What each column of a text table is: OpenBCI GUI's, BrainFlow's, or whatever its header says."""

import re
from dataclasses import dataclass

from ictaphone.files.dialect import BLANK_CELLS, Dialect, parse_number

_RATE = re.compile(
    r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\bfs\b|\brate)[^\d\n]{0,12}(\d+[.,]?\d*)", re.I
)
_UNIT = re.compile(r"\bunits?\b\W+(\w*v(?:olts?)?)\b", re.IGNORECASE)
_CHANNELS = re.compile(r"Number of channels\D+(\d+)")
_TIME = re.compile(r"t|sec\w*|ms|elapsed.*|(date|unix)?[ _]?(time|zeit|temps|tiempo).*", re.I)
# BrainFlow writes no header, but the number of columns gives the board: PiEEG, Ganglion, Cyton
# and Cyton with Daisy. The values are its EEG channels and whether an accelerometer follows.
_BRAINFLOW_BOARDS = {11: (8, False), 15: (4, True), 24: (8, True), 32: (16, True)}
_UNIX_S = (1e9, 4e9)


@dataclass(frozen=True)
class Column:
    index: int
    label: str
    unit: str
    is_sparse: bool = False
    """A board reads its accelerometer less often than the EEG, and may write zeros between."""


@dataclass(frozen=True)
class Layout:
    signals: list[Column]
    rate_hz: float | None = None
    time: Column | None = None
    counter: Column | None = None
    skip_lines: int = 0


def layout_of(dialect: Dialect) -> Layout:
    stated = _RATE.search(dialect.preamble)
    rate_hz = float(stated[1].replace(",", ".")) if stated else None
    last_row = dialect.rows[-1] if len(dialect.rows) < 3 else dialect.rows[-2]
    values = [_value(dialect, cell) or 0.0 for cell in last_row]
    if "OpenBCI Raw" in dialect.preamble:
        return _openbci(dialect, values, rate_hz)
    if not dialect.names and dialect.columns in _BRAINFLOW_BOARDS:
        time = Column(dialect.columns - 2, "time", "s")
        if len(values) > time.index and _UNIX_S[0] < values[time.index] < _UNIX_S[1]:
            channels, has_motion = _BRAINFLOW_BOARDS[dialect.columns]
            return Layout(_board(channels, has_motion), time=time, counter=_counter(channels))
    return _plain(dialect, rate_hz)


def _openbci(dialect: Dialect, values: list[float], rate_hz: float | None) -> Layout:
    stated = _CHANNELS.search(dialect.preamble)
    channels = min(int(stated[1]) if stated else 8, dialect.columns - 1)
    times = [
        Column(at, "time", unit)
        for at, value in enumerate(values)
        for unit, second in (("s", 1), ("ms", 1000))
        if at > channels and _UNIX_S[0] < value / second < _UNIX_S[1]
    ]
    return Layout(
        _board(channels, has_motion=dialect.columns > channels + 3),
        rate_hz,
        time=times[0] if times else None,
        counter=_counter(channels),
        # Version 5 writes a row of zeros where the header would be.
        skip_lines=int(not any(_value(dialect, cell) for cell in dialect.rows[0] if cell)),
    )


def _board(channels: int, has_motion: bool) -> list[Column]:
    eeg = [Column(1 + at, f"EXG {1 + at}", "uV") for at in range(channels)]
    motion = [
        Column(1 + channels + at, f"Accel {axis}", "g", is_sparse=True)
        for at, axis in enumerate("XYZ")
    ]
    return eeg + motion if has_motion else eeg


def _counter(channels: int) -> Column | None:
    # A Ganglion numbers pairs of samples, in a way that depends on its firmware.
    return Column(0, "counter", "") if channels >= 8 else None


def _plain(dialect: Dialect, rate_hz: float | None) -> Layout:
    stated_unit = _UNIT.search(dialect.preamble)
    time, signals = None, []
    for at in range(dialect.columns):
        name = dialect.names[at] if dialect.names else f"Column {at + 1}"
        unit = dialect.units[at] if dialect.names else ""
        cells = [row[at] for row in dialect.rows if len(row) > at]
        cells = [cell for cell in cells if cell.lower() not in BLANK_CELLS]
        words = sum(_value(dialect, cell) is None for cell in cells)
        if _TIME.fullmatch(name) and time is None and 2 * words < len(cells):
            time = Column(at, name, unit)
        elif 2 * words <= len(cells):
            signals.append(Column(at, name, unit or (stated_unit[1] if stated_unit else "")))
    return Layout(signals, rate_hz, time)


def _value(dialect: Dialect, cell: str) -> float | None:
    try:
        return parse_number(cell, decimal=dialect.decimal)
    except ValueError:
        return None
