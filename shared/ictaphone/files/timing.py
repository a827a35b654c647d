"""A table's rate and its gaps, from a time column or a packet counter."""

import numpy as np

from ictaphone.errors import IctaphoneError
from ictaphone.files.signals import MAX_RATE_HZ, MIN_RATE_HZ, Runs, Values, check_duration

_USUAL_RATES_HZ = (100, 125, 128, 200, 250, 256, 500, 512, 1000, 1024, 1600, 2000, 2048)
_CLOCK_TOLERANCE = 0.01
_COUNTER_PERIOD = 256
_DAY_S = 86_400


def unbroken(rows: int) -> Runs:
    return Runs(np.array([0, rows]), np.array([0]))


def timed(times: Values, unit: str, rate_hz: float | None) -> tuple[float, Runs]:
    """The rate (unless it is given) and the runs of a table with a time column."""
    steps = np.diff(times)
    steps[(steps < 1 - _DAY_S) & (steps > -_DAY_S)] += _DAY_S  # A clock that passes midnight.
    if not np.all(steps >= 0):
        raise IctaphoneError(
            f"its time is blank or goes backwards at sample {np.argmin(steps >= 0) + 2:,}. "
            "Sort the rows by time, or remove that column and give --rate."
        )
    longest = float(np.quantile(steps, 0.99, method="lower")) if steps.size else 0.0
    if not longest:
        if rate_hz is None:
            raise IctaphoneError("its time column is too coarse to give the rate. Give --rate.")
        return rate_hz, unbroken(len(times))
    usual = float(steps.mean(where=steps <= 1.5 * longest))
    # No EEG has a rate for which both readings are possible.
    in_ms = unit.lower() == "ms" or (not unit and usual > 10 / MIN_RATE_HZ)
    second = 1000.0 if in_ms else 1.0
    # A radio link's timestamps come in bunches; there only a long pause means a loss.
    steady = longest <= 1.5 * usual
    is_gap = steps > (1.5 * longest if steady else max(second, 1.5 * longest))
    span_s = float(steps.sum(where=~is_gap)) / second
    rate_hz = rate_hz or _rate(
        np.count_nonzero(~is_gap) / span_s, steady, longest / second / span_s
    )
    check_duration(float(steps.sum()) / second)
    return rate_hz, _runs(np.where(is_gap, np.round(steps * (rate_hz / second)), 1).clip(1))


def counted(counter: Values, times_s: Values | None, rate_hz: float) -> Runs:
    """The runs of a Cyton's table, whose packet counter skips where the radio lost some."""
    steps = np.nan_to_num(np.diff(counter), nan=1) % _COUNTER_PERIOD
    stride = max(1.0, float(np.median(steps))) if steps.size else 1.0  # 2 with a Daisy.
    steps = np.round(steps / stride).clip(1)
    if times_s is not None:
        # The counter cannot show a whole turn, but the computer's clock can.
        turn = _COUNTER_PERIOD / stride
        late = np.nan_to_num(np.diff(times_s)) * rate_hz - steps
        # A late bunch of packets is no loss, so the counter must agree or the pause be long.
        lost = (steps > 1) | (late > 2 * turn)
        steps += np.round(late.clip(0) / turn) * turn * lost
    check_duration(float(steps.sum()) / rate_hz)
    return _runs(steps)


def checked_rate(rate_hz: float) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise IctaphoneError(
            f"a rate of {rate_hz:g} Hz is outside {MIN_RATE_HZ} to {MAX_RATE_HZ:,} Hz. "
            "Give the right one with --rate."
        )
    return rate_hz


def _rate(measured_hz: float, steady: bool, uncertainty: float) -> float:
    """The round rate that the measured one stands for, if there is one."""
    if steady:
        nearest, tolerance = round(measured_hz), max(uncertainty, 1e-6)
    else:
        nearest = min(_USUAL_RATES_HZ, key=lambda usual: abs(usual - measured_hz))
        tolerance = max(uncertainty, _CLOCK_TOLERANCE)
    return float(nearest) if abs(nearest / measured_hz - 1) <= tolerance else measured_hz


def _runs(steps: Values) -> Runs:
    """From how many samples each row lies after the one before."""
    firsts = np.flatnonzero(steps > 1) + 1
    placed = firsts + np.cumsum(steps[firsts - 1] - 1).astype(np.int64)
    return Runs(np.concatenate([[0], firsts, [len(steps) + 1]]), np.append(0, placed))
