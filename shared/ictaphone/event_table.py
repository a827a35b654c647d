"""Seizures as SzCORE's tab-separated table, with one more column for the moment of the alarm."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ictaphone.errors import IctaphoneError
from ictaphone.files.text import as_cell, read_text

COLUMNS = (
    *("onset", "duration", "eventType", "confidence", "channels"),
    *("dateTime", "recordingDuration", "alarmOnset"),
)
_ABSENT = "n/a"


@dataclass(frozen=True)
class Seizure:
    """Times are in seconds from the start of the recording."""

    onset_s: float
    duration_s: float
    alarm_s: float | None = None
    confidence: float | None = None
    channels: tuple[str, ...] = ()


def write_event_table(
    path: Path, seizures: Sequence[Seizure], *, duration_s: float, start: datetime | None
) -> None:
    """Write an `sz` row for each seizure, or one `bckg` row if there is none."""
    recording = [f"{start:%Y-%m-%d %H:%M:%S}" if start else _ABSENT, _number(duration_s)]
    rows = [
        [
            *(_number(seizure.onset_s), _number(seizure.duration_s), "sz"),
            *(_number(seizure.confidence), as_cell(",".join(seizure.channels)) or _ABSENT),
            *(*recording, _number(seizure.alarm_s)),
        ]
        for seizure in seizures
    ] or [[_number(0), _number(duration_s), "bckg", _ABSENT, _ABSENT, *recording, _ABSENT]]
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([COLUMNS, *rows])


def read_event_table(path: Path) -> list[Seizure]:
    """The seizures of a SzCORE or BIDS events file: rows of type `sz`, `sz_...` or `seizure`."""
    lines = read_text(path).splitlines()
    rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter="\t")]
    header: list[str] | None = None
    seizures = []
    for line, row in enumerate(rows, 1):
        cells = dict(zip(header or (), row, strict=False))
        kind = (cells.get("eventtype") or cells.get("trial_type", "")).lower()
        if header is None and {"onset", "duration"} <= {cell.lower() for cell in row}:
            header = [cell.lower() for cell in row]
        elif kind == "sz" or kind.startswith(("sz_", "sz-", "seizure")):
            try:
                seizures.append(_seizure(cells))
            except ValueError as error:
                raise IctaphoneError(f"{path}, line {line}: {error}.") from None
    if not {"eventtype", "trial_type"} & set(header or ()):
        raise IctaphoneError(
            f"{path} is not an events table: it needs the tab-separated columns "
            "onset, duration and eventType."
        )
    return seizures


def _seizure(cells: dict[str, str]) -> Seizure:
    def number(column: str) -> float | None:
        cell = cells.get(column, "")
        return None if cell.lower() in ("", _ABSENT) else float(cell.replace(",", "."))

    onset_s, duration_s = number("onset"), number("duration")
    if onset_s is None or duration_s is None or not math.isfinite(onset_s + duration_s):
        raise ValueError("a seizure needs an onset and a duration in seconds")
    channels = tuple(
        name for name in cells.get("channels", "").split(",") if name not in ("", _ABSENT)
    )
    return Seizure(onset_s, duration_s, number("alarmonset"), number("confidence"), channels)


def _number(value: float | None) -> str:
    return _ABSENT if value is None else f"{value:.2f}"
