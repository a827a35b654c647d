"""EEG as text: OpenBCI GUI, BrainFlow, and plain CSV or TSV."""

import functools
import itertools
import os
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ictaphone.errors import IctaphoneError
from ictaphone.files import timing
from ictaphone.files.dialect import WHITESPACE, Dialect, parse_number, sniff, split
from ictaphone.files.layout import Column, Layout, layout_of
from ictaphone.files.signals import Contents, Runs, Signal, Values
from ictaphone.files.text import encoding_of

MAX_LINE_CHARACTERS = 32_768

_SNIFFED_LINES = 300
_CHUNK_LINES = 10_000


class _Spill:
    """The parsed samples, in a temporary file so that a long table needs little memory."""

    def __init__(self, columns: int) -> None:
        self.rows, self._columns = 0, columns
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (closed with this object)
        weakref.finalize(self, self._file.close)
        self.is_blank = np.ones(columns, bool)
        self._last: tuple[tuple[int, int], NDArray[np.float32]] | None = None

    def append(self, rows: Values) -> None:
        with np.errstate(over="ignore"):
            rows.astype(np.float32).tofile(self._file)
        self.rows += len(rows)
        self.is_blank &= np.isnan(rows).all(axis=0)

    def read(self, column: int, start: int, stop: int) -> Values:
        last = self._last  # Every column asks for the same rows in turn.
        if last is None or last[0] != (start, stop):
            self._file.seek(start * self._columns * 4, os.SEEK_SET)
            rows = np.fromfile(self._file, np.float32, (stop - start) * self._columns)
            last = self._last = (start, stop), rows.reshape(-1, self._columns)
        return last[1][:, column].astype(np.float64)


def read_table(path: Path, head: bytes, rate_hz: float | None) -> Contents:
    with path.open(encoding=encoding_of(head), errors="replace") as file:
        lines = _limited(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""))
        first_lines = list(itertools.islice(lines, _SNIFFED_LINES))
        dialect = sniff([line.rstrip("\n") for line in first_lines])
        layout = layout_of(dialect)
        rate_hz = rate_hz or layout.rate_hz
        if rate_hz is None and layout.time is None:
            raise IctaphoneError("it has neither a sample rate nor a time column. Give --rate HZ.")
        skipped = dialect.first_line + layout.skip_lines
        body = itertools.chain(first_lines[skipped:], lines)
        spill, clocks, warnings = _parse(body, skipped + 1, dialect, layout)
    rate_hz, runs = _timing(layout, clocks, spill.rows, rate_hz)
    signals = [
        Signal(
            *(column.label, column.unit, rate_hz, runs.samples),
            runs.with_gaps(functools.partial(spill.read, at)),
        )
        for at, column in enumerate(layout.signals)
        if not spill.is_blank[at]
    ]
    blank = [column.label for at, column in enumerate(layout.signals) if spill.is_blank[at]]
    if blank:
        warnings.append(f"Empty columns are left out: {', '.join(blank)}.")
    if lost := runs.samples - spill.rows:
        warnings.append(f"{lost:,} samples are missing between its rows, and are kept as gaps.")
    return Contents(signals, start=_start(layout.time, clocks), warnings=warnings)


def _limited(lines: Iterator[str]) -> Iterator[str]:
    for line in lines:
        if len(line) >= MAX_LINE_CHARACTERS:
            raise IctaphoneError(
                f"it is not EDF or BDF, and has a line of over {MAX_LINE_CHARACTERS:,} characters. "
                "A table needs one row for each sample."
            )
        yield line


def _parse(
    lines: Iterator[str], line_number: int, dialect: Dialect, layout: Layout
) -> tuple[_Spill, dict[Column, Values], list[str]]:
    """The signals' columns, the time and counter columns, and any warnings."""
    clocks = [column for column in (layout.time, layout.counter) if column]
    columns, signals = [*layout.signals, *clocks], len(layout.signals)
    spill, ticks = _Spill(signals), []
    sparse = [at for at, column in enumerate(columns) if column.is_sparse]
    held, warnings = np.full(len(sparse), np.nan), []
    chunk = list(itertools.islice(lines, _CHUNK_LINES))
    while chunk:
        following = list(itertools.islice(lines, _CHUNK_LINES))
        cells = len(split(chunk[-1], dialect.delimiter))
        if (
            not following
            and not chunk[-1].endswith("\n")
            and cells < min(map(len, dialect.rows[:2]))
        ):
            warnings.append("The last row is cut off, and was dropped.")
            chunk.pop()
        rows = _parse_quickly(chunk, dialect, columns)
        if rows is None:
            rows = _parse_carefully(chunk, line_number, dialect, columns)
        if sparse:
            held = _hold_through_zeros(rows, sparse, held)
        spill.append(rows[:, :signals])
        ticks.append(rows[:, signals:].copy())
        chunk, line_number = following, line_number + len(chunk)
    if not spill.rows:
        raise IctaphoneError("it holds no EEG, since it has no rows of samples.")
    return spill, dict(zip(clocks, np.concatenate(ticks).T, strict=True)), warnings


def _parse_quickly(lines: list[str], dialect: Dialect, columns: Sequence[Column]) -> Values | None:
    """The rows, if every one of them is plain numbers and as wide as the first."""
    if not any(map(str.strip, lines)):
        return None
    spaced = dialect.delimiter == WHITESPACE
    if not spaced and len({line.count(dialect.delimiter) for line in lines}) > 1:
        return None
    if dialect.decimal == ",":
        if dialect.delimiter == ",":
            return None
        # Points turn to commas, which then fail as they should.
        swap = str.maketrans(",.", ".,")
        lines = [line.translate(swap) for line in lines]
    try:
        return np.loadtxt(
            lines,
            delimiter=None if spaced else dialect.delimiter,
            usecols=[column.index for column in columns],
            comments=None,
            quotechar='"',
            ndmin=2,
        )
    except ValueError:
        return None


def _parse_carefully(
    lines: list[str], first_line_number: int, dialect: Dialect, columns: Sequence[Column]
) -> Values:
    rows = []
    for line_number, line in enumerate(lines, first_line_number):
        cells = split(line, dialect.delimiter)
        if not any(cells) or cells[0].startswith(("%", "# ")):
            continue
        if dialect.names and any(cells[dialect.columns :]):
            raise IctaphoneError(
                f"line {line_number:,} has more cells than the header has names. Correct that row."
            )
        cells += [""] * dialect.columns
        row = []
        for column in columns:
            try:
                row.append(parse_number(cells[column.index], decimal=dialect.decimal))
            except ValueError:
                raise IctaphoneError(
                    f"line {line_number:,} has {cells[column.index][:40]!r} under "
                    f"{column.label!r}, where a number belongs. Correct or remove that row."
                ) from None
        rows.append(row)
    return np.array(rows, np.float64).reshape(-1, len(columns))


def _hold_through_zeros(rows: Values, columns: list[int], held: Values) -> Values:
    """Repeat the last reading in rows where these columns are all zero, and return it."""
    readings = np.vstack([held, rows[:, columns]])
    latest = np.maximum.accumulate(np.arange(len(readings)) * readings.any(axis=1))
    rows[:, columns] = readings[latest[1:]]
    last: Values = readings[latest[-1]]
    return last


def _timing(
    layout: Layout, clocks: dict[Column, Values], rows: int, rate_hz: float | None
) -> tuple[float, Runs]:
    runs = timing.unbroken(rows)
    if layout.time and not (layout.counter and rate_hz):
        rate_hz, runs = timing.timed(clocks[layout.time], layout.time.unit, rate_hz)
    rate_hz = timing.checked_rate(rate_hz or 0.0)
    if layout.counter:
        times_s = _in_seconds(layout.time, clocks) if layout.time else None
        runs = timing.counted(clocks[layout.counter], times_s, rate_hz)
    return rate_hz, runs


def _in_seconds(time: Column, clocks: dict[Column, Values]) -> Values:
    return clocks[time] / 1000 if time.unit.lower() == "ms" else clocks[time]


def _start(time: Column | None, clocks: dict[Column, Values]) -> datetime | None:
    first_s = float(_in_seconds(time, clocks)[0]) if time else 0.0
    return datetime.fromtimestamp(first_s, UTC) if 1e9 < first_s < 4e9 else None
