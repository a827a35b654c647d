import math
from itertools import groupby

from ictaphone.detection.decision import HOLD_S, Decision

CALM, NEAR, HIGH, LOST = -4, -0.5, 2, math.nan


def spells(*runs):
    """Each state and how long it lasted, given each level of evidence and how long it did."""
    decision = Decision(0.5)
    states = [decision.process(level) for level, seconds in runs for _ in range(seconds)]
    return [(state, len(list(spell))) for state, spell in groupby(states)]


def test_evidence_below_the_threshold_sustains_a_seizure_but_cannot_start_one():
    assert spells((NEAR, 100), (HIGH, 1), (NEAR, 100)) == [("background", 100), ("seizure", 101)]


def test_a_lull_or_lost_signal_does_not_make_two_alarms_of_one_seizure():
    assert spells((HIGH, 5), (CALM, 20), (HIGH, 5), (LOST, 20), (HIGH, 5)) == [("seizure", 55)]


def test_a_later_seizure_has_its_own_alarm():
    states = spells((HIGH, 5), (CALM, HOLD_S + 9), (HIGH, 5))
    assert states == [("seizure", 4 + HOLD_S), ("background", 10), ("seizure", 5)]


def test_signal_that_stays_lost_after_a_seizure_is_never_called_background():
    assert [state for state, _ in spells((HIGH, 5), (LOST, 100))] == ["seizure", "no_signal"]
