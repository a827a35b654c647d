"""The one way in for EEG, whatever it was saved as."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ictaphone.errors import IctaphoneError
from ictaphone.files.arrays import read_array, read_mne_raw
from ictaphone.files.channels import assemble
from ictaphone.files.edf import read_edf
from ictaphone.files.edf_header import BDF_MARK, EDF_MARK
from ictaphone.files.signals import Contents
from ictaphone.files.table import read_table
from ictaphone.files.text import read_head
from ictaphone.files.timing import checked_rate
from ictaphone.recording import Recording

_HEAD_BYTES = 65_536


def read_recording(
    source: object,
    *,
    rate_hz: float | None = None,
    unit: str | None = None,
    electrodes: Sequence[str] | None = None,
) -> Recording:
    """Open a file's path, a NumPy array shaped (channels, samples), or an MNE Raw.

    `rate_hz` is for a table or an array that cannot say its rate. `unit` ("V", "mV" or "uV") and
    `electrodes` (a name for each channel, "-" to leave one out) replace the source's own. An
    array is in µV by default. Raises IctaphoneError with the cause and the cure.
    """
    if isinstance(source, Recording):
        return source
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    head = read_head(path, _HEAD_BYTES) if path else b""
    try:
        if path:
            contents = _read_file(path, head, rate_hz)
        elif isinstance(source, np.ndarray):
            contents = read_array(source, rate_hz, unit)
        elif hasattr(source, "get_data") and hasattr(source, "n_times"):
            contents = read_mne_raw(source)
        else:
            raise IctaphoneError("it is not a path, a NumPy array or an MNE Raw.")
        return assemble(contents, unit, electrodes)
    except IctaphoneError as error:
        name = path or f"this {type(source).__name__}"
        raise IctaphoneError(f"Cannot read {name}: {error}") from None


def _read_file(path: Path, head: bytes, rate_hz: float | None) -> Contents:
    if not head:
        raise IctaphoneError("it is empty. Copy or export it again.")
    if rate_hz is not None:
        checked_rate(rate_hz)
    # By content, since names are often wrong. A table may begin with a 0 too, but has newlines.
    if head.startswith(BDF_MARK) or (head.startswith(EDF_MARK) and b"\n" not in head[:256]):
        return read_edf(path)
    return read_table(path, head, rate_hz)
