"""One pass over a recording, for the figures that show whether it was read rightly."""

import numpy as np

from ictaphone.recording import Recording


def survey(recording: Recording) -> tuple[dict[str, float], list[tuple[float, float]]]:
    """Each channel's typical RMS in µV, and the onset and duration of each gap in seconds."""
    levels, edges = [], []
    in_gap, position = False, 0
    for block in recording.blocks(10):
        lost = np.isnan(block)
        levels.append(np.ma.masked_array(block.astype(np.float64), lost).std(axis=1))
        all_lost = np.asarray(lost.all(axis=0))
        edges += list(position + np.flatnonzero(np.diff(all_lost, prepend=in_gap)))
        in_gap, position = all_lost[-1], position + len(all_lost)
    spans = np.reshape(edges + [position] * int(in_gap), (-1, 2)) / recording.rate_hz
    known = [channel.compressed() for channel in np.ma.stack(levels).T]
    typical = [np.median(channel) if channel.size else 0.0 for channel in known]
    return (
        {label: float(f"{rms:.3g}") for label, rms in zip(recording.labels, typical, strict=True)},
        [(float(start), round(float(stop - start), 6)) for start, stop in spans],
    )
