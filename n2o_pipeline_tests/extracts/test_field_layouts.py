"""Ways of writing names and times that used to be misread, or refused for the wrong reason."""

import io
from datetime import date, datetime, timedelta
from zipfile import ZipFile

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files import decoding
from n2o_pipeline_tests.support.export_files import xlsx, zipped
from n2o_pipeline_tests.support.reading import CLEAN, N2O, days, found, hours, lines, read, read_log, table

NAMED = {"timestamp": {"column": "Time"}, "channels": {N2O: {"column": "N2O"}}}


def under_one_name(name, *statistics):
    rows = [(datetime(2024, 3, 14, hour), 90, 130, 108.5) for hour in (8, 9)]
    return xlsx([("Time", name), (None, *statistics), *rows])


def test_a_name_over_several_statistics_means_their_mean(inputs):
    assert hours(read(inputs, under_one_name("N2O", "Min", "Max", "Avg"), **NAMED))["03-14 08"] == 108.5
    assert hours(read(inputs, under_one_name("N2O", "Value", "Low", "High"), **NAMED))["03-14 08"] == 90
    with pytest.raises(InputError, match=r"stands above the columns.*'#2' to '#4'"):
        read(inputs, under_one_name("N2O", "Min", "Max", "Last"), **NAMED)
    with pytest.raises(InputError, match="ppm"):
        read(inputs, under_one_name("N2O (ppm)", "Min", "Max", "Avg"), **NAMED)


@pytest.mark.parametrize(("marks", "hour_of_first"), [("start", 1), ("end", 0)])
@pytest.mark.parametrize("early_s", [(0, 0.05, 0.1), (20.3, 20.35, 20.4), (1, -2, 3)])
def test_hourly_stamps_a_moment_early_are_of_the_hour_that_they_show(inputs, early_s, marks, hour_of_first):
    rows = [(datetime(2024, 3, 14, 1 + row) - timedelta(seconds=early), 100 + row) for row, early in enumerate(early_s)]
    frames = read(inputs, xlsx([("timestamp", N2O), *rows]), interval="1h", timestamp={"marks": marks})
    assert hours(frames) == {f"03-14 0{hour_of_first + row}": 100 + row for row in range(3)}


def test_stamps_that_close_their_hour_a_moment_early_stay_in_it(inputs):
    text = table("2024-03-14 08:59:59.999,1", "2024-03-14 09:59:59.999,2")
    assert hours(read(inputs, text)) == {"03-14 08": 1, "03-14 09": 2}


def timed_as(name):
    return {"files": lines(f"{name};{N2O}", "2024-07-14 08:00;1", "2024-07-14 09:00;2"), "timestamp": {"column": name}}


@pytest.mark.parametrize(
    ("name", "zone", "utc_hour"),
    [
        ("UTC Time", "Europe/London", 8),
        ("TimeUtc", "Europe/Warsaw", 8),
        ("Date Time, GMT-03:00", "Europe/Warsaw", 11),
        ("Time (Asia/Tokyo)", "Europe/Warsaw", 23),
        ("Time (CET)", "Europe/Warsaw", 6),
    ],
)
def test_the_zone_in_the_name_of_the_times(inputs, name, zone, utc_hour):
    assert read(inputs, timezone=zone, **timed_as(name)).means.index[0].hour == utc_hour


@pytest.mark.parametrize("name", ["Time (UTC+01:00)", "Time EST"])
def test_a_zone_that_may_or_may_not_keep_summer_time_must_be_stated(inputs, name):
    with pytest.raises(InputError, match="`timezone`"):
        read(inputs, timezone="Europe/Warsaw", **timed_as(name))
    source = {"files": "x/a.csv", "timezone": "+01:00", "timestamp": {"column": name}}
    assert read(inputs, timed_as(name)["files"], "Europe/Warsaw", sources=[source]).means.index[0].hour == 7


def without_seconds(values, clock_hours=(0, 1), day="2024-03-14"):
    return table(*(f"{day} {hour:02}:{minute:02},{v}" for hour in clock_hours for minute in range(60) for v in values))


@pytest.mark.parametrize("block_bytes", [1_000, 1_000_000])
def test_rows_that_have_lost_their_seconds_all_count(inputs, monkeypatch, block_bytes):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block_bytes)
    frames = read(inputs, without_seconds([100, 100, 130]), interval="20s")
    assert hours(frames) == {"03-14 00": 110, "03-14 01": 110}
    assert frames.means[f"{N2O}_coverage"].tolist() == [1, 1]


def test_rows_without_seconds_pass_through_the_repeated_autumn_hour(inputs):
    text = without_seconds([100, 120], clock_hours=(1, 2, 2, 3), day="2024-10-27")
    assert list(hours(read(inputs, text, "Europe/Warsaw", interval="30s")).values()) == [110] * 4


@pytest.mark.parametrize("keys", [{}, {"interval": "30s"}])
def test_rows_of_one_minute_that_no_interval_explains_are_refused(inputs, keys):
    with pytest.raises(InputError, match=r"lost their seconds|share their times"):
        read(inputs, without_seconds([100, 110, 130]), **keys)


def test_logged_hours_may_be_written_as_on_a_clock(inputs):
    log = lines("date,hno3_t,operating_hours", "2024-03-14,720,24:00", "2024-03-15,705,23:30:00", "2024-03-16,9,0.5")
    assert days(read_log(inputs, log), "operating_hours") == {"03-14": 24, "03-15": 23.5, "03-16": 0.5}


def test_days_across_the_columns_are_refused_as_such(inputs):
    log = xlsx([("Item", *(date(2024, 3, day) for day in (14, 15, 16))), ("Acid", 720, 705, 720)])
    with pytest.raises(InputError, match="must run down a column"):
        read_log(inputs, {"log.xlsx": log}, timestamp={"column": "Item"}, channels={"hno3_t": {"column": "Acid"}})


@pytest.mark.parametrize("content", ["garbled", CLEAN.replace("\n", " "), CLEAN.replace("\n", ",")])
def test_a_file_of_one_line_that_is_not_its_header_is_refused(inputs, content):
    with pytest.raises(InputError, match=r"b\.csv"):
        read(inputs, {"a.csv": CLEAN, "b.csv": content})


@pytest.mark.parametrize("content", ["", "\n", f"timestamp,{N2O}", table()])
def test_a_file_that_is_empty_or_only_its_header_warns(inputs, content):
    assert "empty_file" in found(read(inputs, {"a.csv": CLEAN, "b.csv": content}))


def test_a_workbook_in_which_no_sheet_is_found_is_refused(inputs):
    with ZipFile(io.BytesIO(xlsx([("timestamp", N2O), ("2024-03-15 13:00", 1)]))) as book:
        members = {name: book.read(name) for name in book.namelist()}
    start, _, rest = members["xl/workbook.xml"].partition(b"<sheets>")
    members["xl/workbook.xml"] = start + b"<sheets></sheets>" + rest.partition(b"</sheets>")[2]
    with pytest.raises(InputError, match=r"b\.xlsx.*no sheet"):
        read(inputs, {"a.csv": CLEAN, "b.xlsx": zipped(members)})


def test_a_conflict_gives_the_entry_that_settles_it_and_an_entry_that_matches_nothing_is_refused(inputs):
    files = {"a.csv": CLEAN, "b.csv": table("2024-03-14 14:00,9")}
    with pytest.raises(InputError, match=r'file: "x/b.csv", over: "x/a.csv"'):
        read(inputs, files)
    assert hours(read(inputs, files, supersedes=[{"file": "x/b.csv", "over": "x/a.csv"}]))["03-14 14"] == 9
    with pytest.raises(InputError, match=r"supersedes\[0\].over.*Did you mean 'x/a.csv'"):
        read(inputs, files, supersedes=[{"file": "x/b.csv", "over": "a.csv"}])
