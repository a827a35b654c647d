from datetime import UTC, datetime

import pytest

from ictaphone.errors import IctaphoneError
from ictaphone.event_table import Seizure, read_event_table, write_event_table

HEADER = "onset duration eventType confidence channels dateTime recordingDuration alarmOnset"


def test_seizures_are_written_in_szcore_columns_and_read_back(tmp_path):
    path, seizure = tmp_path / "events.tsv", Seizure(60, 70.5, 68, 0.9, ("F7-T7", "T7-P7"))
    write_event_table(path, [seizure], duration_s=190, start=datetime(2024, 3, 2, tzinfo=UTC))
    assert [line.split("\t") for line in path.read_text().splitlines()] == [
        HEADER.split(),
        ["60.00", "70.50", "sz", "0.90", "F7-T7,T7-P7", "2024-03-02 00:00:00", "190.00", "68.00"],
    ]
    assert read_event_table(path) == [seizure]


def test_no_seizure_is_one_background_row(tmp_path):
    path = tmp_path / "events.tsv"
    write_event_table(path, [], duration_s=90, start=None)
    assert path.read_text().splitlines()[1:] == ["0.00\t90.00\tbckg\tn/a\tn/a\tn/a\t90.00\tn/a"]
    assert read_event_table(path) == []


def test_a_channel_name_is_not_a_formula(tmp_path):
    path = tmp_path / "events.tsv"
    write_event_table(path, [Seizure(0, 1, channels=("=1+1",))], duration_s=9, start=None)
    assert "\t'=1+1\t" in path.read_text()


def test_a_bids_table_saved_by_a_spreadsheet(tmp_path):
    path = tmp_path / "events.tsv"
    text = "Night 1\r\nOnset\tDuration\ttrial_type\r\n\r\n1,5\t20\tsz_foc\r\n40\t1\tblink\r\n"
    path.write_bytes(text.encode("utf-16"))
    assert read_event_table(path) == [Seizure(1.5, 20)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a\tb\n1\t2\n", "not an events table"), ("onset\tduration\teventType\n\t5\tsz", "line 2")],
)
def test_a_bad_table_is_not_taken_for_no_seizures(tmp_path, text, cause):
    (tmp_path / "events.tsv").write_text(text)
    with pytest.raises(IctaphoneError, match=cause):
        read_event_table(tmp_path / "events.tsv")
