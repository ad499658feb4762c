"""A day of 23 or 25 hours, labelled in each way that people label it. Every value is its hour since midnight."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files import decoding
from n2o_pipeline_tests.support.reading import N2O, hours, lines, read, table

DAYS = [
    ("Europe/Berlin", "2024-03-31", 23),
    ("Europe/Berlin", "2024-10-27", 25),
    ("America/Chicago", "2024-03-10", 23),
    ("America/Chicago", "2024-11-03", 25),
]


def starts_of(zone, day, hour_count, minutes):
    midnight = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [midnight + timedelta(minutes=since) for since in range(0, 60 * hour_count, minutes)]


def wall(instant, zone):
    return instant.astimezone(ZoneInfo(zone)).replace(tzinfo=None)


def by_hour(zone, day, hour_count):
    return {f"{start:%m-%d %H}": number for number, start in enumerate(starts_of(zone, day, hour_count, 60))}


@pytest.mark.parametrize(("zone", "day", "hour_count"), DAYS)
@pytest.mark.parametrize("label", ["start", "end by the old clock", "end by the new clock", "period"])
@pytest.mark.parametrize(("minutes", "form"), [(60, "plain"), (15, "newest first"), (15, "small blocks")])
def test_row_order_places_every_label(inputs, monkeypatch, zone, day, hour_count, minutes, label, form):
    step = timedelta(minutes=minutes)
    rows = []
    for row, start in enumerate(starts_of(zone, day, hour_count, minutes)):
        labels = {
            "start": f"{wall(start, zone)}",
            "end by the old clock": f"{wall(start, zone) + step}",
            "end by the new clock": f"{wall(start + step, zone)}",
            "period": f"{wall(start, zone):%Y-%m-%d %H:%M}-{wall(start + step, zone):%H:%M}",
        }
        rows.append(f"{labels[label]},{row * minutes // 60}")
    if form == "newest first":
        rows.reverse()
    if form == "small blocks":
        monkeypatch.setattr(decoding, "BLOCK_BYTES", 600)
    marks = "end" if label.startswith("end") else "start"
    assert hours(read(inputs, table(*rows), zone, timestamp={"marks": marks})) == by_hour(zone, day, hour_count)


@pytest.mark.parametrize(("zone", "day", "hour_count"), DAYS)
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("numbering", ["counted", "by the clock"])
def test_hour_numbers(inputs, zone, day, hour_count, first, numbering):
    rows = []
    for row, start in enumerate(starts_of(zone, day, hour_count, 60)):
        number = row if numbering == "counted" else wall(start, zone).hour
        rows.append(f"{day},{first + number},{row}")
    frames = read(inputs, lines(f"Date,Hour,{N2O}", *rows), zone, timestamp={"marks": "end" if first else "start"})
    assert hours(frames) == by_hour(zone, day, hour_count)


@pytest.mark.parametrize(("zone", "day", "hour_count"), DAYS)
def test_a_column_for_each_of_25_hours(inputs, zone, day, hour_count):
    names = ",".join(f"H{number}" for number in range(1, 26))
    cells = ",".join(str(hour) if hour < hour_count else "" for hour in range(25))
    text = lines(f"Date,{names}", f"{day},{cells}")
    frames = read(inputs, text, zone, timestamp={"hour_columns": True}, channels={N2O: {}})
    assert hours(frames) == by_hour(zone, day, hour_count)


def test_a_25th_hour_on_an_ordinary_day_is_an_error(inputs):
    text = lines(f"Date,Hour,{N2O}", "2024-03-14,24,1", "2024-03-14,25,2")
    with pytest.raises(InputError, match="line 3: this day has no 25th hour"):
        read(inputs, text, "Europe/Berlin")


@pytest.mark.parametrize(
    ("one", "other"), [("2A:00", "2B:00"), ("02:00 A", "02:00 B"), ("02:00", "02:00*"), ("02:00 DST", "02:00")]
)
def test_marks_on_the_repeated_hour(inputs, one, other):
    text = table(*(f"27.10.2024 {clock},{row}" for row, clock in enumerate(["01:00", one, other, "03:00"])))
    assert hours(read(inputs, text, "Europe/Berlin")) == {"10-26 23": 0, "10-27 00": 1, "10-27 01": 2, "10-27 02": 3}


@pytest.mark.parametrize(("day", "message"), [("2024-03-31", "does not exist"), ("2024-10-27", "occurs twice")])
def test_hour_ending_labels_of_a_logger_on_standard_time_are_refused(inputs, day, message):
    text = table(*(f"{day} 0{hour}:00,{hour}" for hour in range(1, 6)))
    with pytest.raises(InputError, match=message):
        read(inputs, text, "Europe/Berlin", timestamp={"marks": "end"})


def test_a_long_file_that_another_overlaps_keeps_its_two_passes(inputs, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 600)
    zone, day, hour_count = DAYS[1]
    rows = [f"{wall(start, zone)},{row // 12}" for row, start in enumerate(starts_of(zone, day, hour_count, 5))]
    files = {"a.csv": table(*rows), "b.csv": table(*rows[6:100])}
    assert hours(read(inputs, files, zone)) == by_hour(zone, day, hour_count)
