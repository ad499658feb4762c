"""Times that mean something only beside other rows: periods, hour numbers, midnight, short years, and jumps."""

import random
from datetime import date, datetime, time, timedelta

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files import decoding
from n2o_pipeline_tests.support.export_files import xlsx
from n2o_pipeline_tests.support.reading import N2O, found, hours, lines, measured, read, table

TWO_COLUMNS = {"column": ["Date", "Time"]}
WHOLE_DAY = {f"03-14 {hour:02}": hour for hour in range(24)}


def dated(*rows):
    return lines(f"Date;Time;{N2O}", *rows)


def hourly_rows(start, count):
    """Each value is its row's number."""
    return [f"{datetime.fromisoformat(start) + timedelta(hours=row):%Y-%m-%d %H:%M},{row}" for row in range(count)]


@pytest.mark.parametrize("marks", [None, "end"])
@pytest.mark.parametrize(
    "period",
    [
        "{start:02}:00-{end:02}:00",
        "{start:02}:00-{wrapped:02}:00",
        "{start}:00 - {end}:00",
        "{start:02}:00–{end:02}:00 Uhr",
        "{start:02}~{end:02}",
        "{start}-{end}",
        "{start:02}00-{end:02}00",
        "{start:02}:00-{start:02}:59",
        "{start:02}:00:00 to {end:02}:00:00",
        "{start}时～{end}时",
        "{start:02}.00-{end:02}.00",
    ],
)
def test_a_period_is_the_hour_that_it_spans(inputs, period, marks):
    periods = [period.format(start=hour, end=hour + 1, wrapped=(hour + 1) % 24) for hour in range(24)]
    text = dated(*(f"14.03.2024;{written};{hour}" for hour, written in enumerate(periods)))
    frames = read(inputs, text, timestamp=TWO_COLUMNS | {"marks": marks})
    assert hours(frames) == WHOLE_DAY
    assert not found(frames)


@pytest.mark.parametrize(
    "stamp",
    ["2024-03-14 {start:02}:00-{end:02}:00", "14.03.2024 {start:02}:00 - 14.03.2024 {end:02}:00"],
)
@pytest.mark.parametrize("count", [1, 3])
def test_a_period_in_the_same_cell_as_its_date(inputs, stamp, count):
    rows = [f"{stamp.format(start=hour, end=hour + 1)},{hour}" for hour in range(8, 8 + count)]
    expected = {f"03-14 {hour:02}": hour for hour in range(8, 8 + count)}
    assert hours(read(inputs, table(*rows), interval="1h")) == expected


def test_an_offset_that_stays_the_same_is_no_period(inputs):
    text = table("2024-03-14 03:00-05:00,1", "2024-03-14 04:00-05:00,2")
    assert hours(read(inputs, text)) == {"03-14 08": 1, "03-14 09": 2}


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("written", ["{}", "{:02}", "HE{:02}", "{}.0", "{}時"])
def test_a_date_and_an_hour_number(inputs, first, written):
    text = dated(*(f"3/14/2024;{written.format(first + hour)};{hour}" for hour in range(24)))
    assert hours(read(inputs, text, timestamp=TWO_COLUMNS)) == WHOLE_DAY


@pytest.mark.parametrize("day", [date(2024, 3, 14), 45365, 20240314])
def test_an_hour_number_beside_a_spreadsheet_s_date(inputs, day):
    book = xlsx([("Date", "Hour", N2O), *((day, hour + 1, hour) for hour in range(24))])
    assert hours(read(inputs, book)) == WHOLE_DAY


def test_hour_numbers_with_neither_0_nor_24_need_marks(inputs):
    text = dated("2024-03-14;1;10", "2024-03-14;2;20")
    with pytest.raises(InputError, match="line 2: with neither an hour 0 nor an hour 24"):
        read(inputs, text, timestamp=TWO_COLUMNS)
    assert hours(read(inputs, text, timestamp=TWO_COLUMNS | {"marks": "end"})) == {"03-14 00": 10, "03-14 01": 20}


def test_hour_24_cannot_start_an_interval(inputs):
    with pytest.raises(InputError, match="line 3: no interval starts at hour 24"):
        read(inputs, dated("2024-03-14;23;1", "2024-03-14;24;2"), timestamp=TWO_COLUMNS | {"marks": "start"})


@pytest.mark.parametrize("closing", ["24:00", "00:00"])
def test_a_closing_stamp_warns_until_marks_are_stated(inputs, closing):
    text = table("2024-03-14 22:00,1", "2024-03-14 23:00,2", f"2024-03-14 {closing},3")
    assert "stamps_may_close" in found(read(inputs, text))
    frames = read(inputs, text, timestamp={"marks": "end"})
    assert hours(frames) == {"03-14 21": 1, "03-14 22": 2, "03-14 23": 3}
    assert "stamps_may_close" not in found(frames)


@pytest.mark.parametrize("clock", ["59", "59:59"])
def test_a_stamp_just_short_of_the_hour_closes_that_hour(inputs, clock):
    text = table(f"2024-03-14 08:{clock},1", f"2024-03-14 09:{clock},2")
    assert hours(read(inputs, text, interval="1h", timestamp={"marks": "end"})) == {"03-14 08": 1, "03-14 09": 2}


def shift_sheet(first_row=0):
    """Three working days from 06:00, each under the date on which it starts. A value is its hour since 14 March."""
    rows = [(date(2024, 3, 14 + (hour - 6) // 24), time(hour % 24), hour) for hour in range(6, 78)]
    expected = {f"03-{14 + hour // 24} {hour % 24:02}": hour for _, _, hour in rows[first_row:]}
    return rows[first_row:], expected


@pytest.mark.parametrize("first_row", [0, 20])
@pytest.mark.parametrize("form", ["csv", "xlsx", "newest first", "small blocks", "dated once", "24:00", "tags"])
def test_a_shift_sheet_keeps_its_date_past_midnight(inputs, monkeypatch, form, first_row):
    rows, expected = shift_sheet(first_row)
    texts = [f"{day};{clock:%H:%M};{value}" for day, clock, value in rows]
    source = {"timestamp": TWO_COLUMNS | {"marks": "start"}}
    content = dated(*texts)
    if form == "xlsx":
        content = xlsx([("Date", "Time", N2O), *rows])
    elif form == "newest first":
        content = dated(*reversed(texts))
    elif form == "small blocks":
        monkeypatch.setattr(decoding, "BLOCK_BYTES", 100)
    elif form == "dated once":
        content = dated(texts[0], *(text if ";06:00" in text else text[10:] for text in texts[1:]))
    elif form == "24:00":
        content = content.replace(";00:00", ";24:00")
    elif form == "tags":
        content = lines("Date;Time;Value;Tag", *(f"{text};{tag}" for text in texts for tag in ("other", N2O)))
        source["tag_column"] = "Tag"
    frames = read(inputs, content, **source)
    assert hours(frames) == expected
    assert found(frames) == {"rows_past_midnight"}


@pytest.mark.parametrize("before", [[23], [4, 5, 6]])
def test_a_closing_midnight_needs_no_other_proof(inputs, before):
    text = dated(*(f"2024-03-14;{hour}:00;1" for hour in before), "2024-03-14;0:00;2")
    assert hours(read(inputs, text, interval="1h", timestamp=TWO_COLUMNS | {"marks": "end"}))["03-14 23"] == 2


def test_a_morning_row_after_the_evening_with_a_gap_between_is_not_guessed(inputs):
    text = dated(*(f"2024-03-14;{hour}:00;1" for hour in [*range(6, 23), 5]))
    with pytest.raises(InputError, match=r"line 19: .*of that day or of the next"):
        read(inputs, text, timestamp=TWO_COLUMNS)


@pytest.mark.parametrize("rows", [["45365;08:00;1", "45365;09:00;2"], ["14.03.2024;0,3333;1", "14.03.2024;0,375;2"]])
def test_a_date_or_a_time_that_has_lost_its_format(inputs, rows):
    assert hours(read(inputs, dated(*rows), timestamp=TWO_COLUMNS)) == {"03-14 08": 1, "03-14 09": 2}


def test_a_period_that_names_only_the_half_day_of_its_end_is_refused(inputs):
    with pytest.raises(InputError, match=r"line 2: .* is not a time"):
        read(inputs, dated(*(f"2024-03-14;{hour}-{hour + 1} PM;1" for hour in (1, 2, 3))), timestamp=TWO_COLUMNS)


def test_a_day_that_starts_in_the_evening_is_not_guessed(inputs):
    text = dated(*(f"2024-03-14;{hour % 24:02}:00;{hour}" for hour in range(22, 46)))
    with pytest.raises(InputError, match="line 4: the time passes midnight"):
        read(inputs, text, timestamp=TWO_COLUMNS)


@pytest.mark.parametrize("mark", "/.-")
def test_a_two_digit_year_needs_proof(inputs, mark):
    first = table("25/06/17 23:00,1".replace("/", mark))
    with pytest.raises(InputError, match=r"line 2: the date .* is ambiguous.*year_first"):
        read(inputs, first, interval="1h")
    assert read(inputs, first, interval="1h", timestamp={"format": "year_first"}).means.index[0].year == 2025
    for next_day, year in (("25/06/18", 2025), ("26/06/17", 2017)):
        files = {"a.csv": first, "b.csv": table(f"{next_day} 00:00,2".replace("/", mark))}
        assert read(inputs, files).means.index.year.tolist() == [year, year]


def test_a_date_that_reads_the_same_in_both_orders_proves_nothing(inputs):
    files = {"a.csv": table("03/03/2024 00:00,1"), "b.csv": table("03/14/2024 00:00,2")}
    assert measured(read(inputs, files)) == {"03-03 00": 1, "03-14 00": 2}


@pytest.mark.parametrize(
    ("row", "wrong", "line"),
    [
        (5, "2024-03-24 05:00", 8),
        (5, "2024-02-14 05:00", 7),
        (5, "2023-03-14 05:00", 8),
        (11, "2025-03-14 11:00", 13),
        (11, "2024-03-16 11:00", 13),
        (0, "2024-03-04 00:00", 3),
    ],
)
def test_a_mistyped_date_is_an_error_that_names_its_line(inputs, row, wrong, line):
    rows = hourly_rows("2024-03-14", 12)
    rows[row] = f"{wrong},{row}"
    with pytest.raises(InputError, match=f"line {line}: the time (jumps back|leaps)"):
        read(inputs, table(*rows))
    assert read(inputs, table(*rows), timestamp={"row_order": "any"}).means[N2O].count() == 12


def test_day_and_month_that_a_spreadsheet_swapped_are_noticed(inputs):
    rows = [(datetime(2024, month, 3, hour), 1) for month in (1, 2) for hour in range(24)]
    with pytest.raises(InputError, match=r"line 26: the time leaps.*swapped"):
        read(inputs, xlsx([("timestamp", N2O), *rows]))


def test_a_clock_of_12_hours_without_am_and_pm_is_noticed(inputs):
    text = table(*(f"2024-03-14 {hour}:00,{hour}" for hour in (10, 11, 12, 1, 2)))
    with pytest.raises(InputError, match=r"line 5: .*12 hours"):
        read(inputs, text)


def test_two_runs_between_each_other_s_times_are_not_mixed(inputs):
    with pytest.raises(InputError, match=r"line 8: .*another instrument"):
        read(inputs, table(*hourly_rows("2024-03-14 00:00", 6), *hourly_rows("2024-03-14 00:30", 6)))


@pytest.mark.parametrize("order", ["overlapping exports", "newest day first", "a late row", "as text", "shuffled"])
def test_rows_that_are_only_out_of_order_fall_into_place(inputs, order):
    rows = hourly_rows("2024-03-14", 72)
    expected = hours(read(inputs, table(*rows)))
    orders = {
        "overlapping exports": rows[:50] + rows[30:],
        "newest day first": rows[48:] + rows[24:48] + rows[:24],
        "a late row": [*rows[:30], *rows[31:], rows[30]],
        "as text": sorted(rows, key=lambda row: row.replace(" 0", " ")),
        "shuffled": random.Random(1).sample(rows, len(rows)),
    }
    frames = read(inputs, table(*orders[order]))
    assert hours(frames) == expected
    assert found(frames) == {"rows_out_of_order"}


@pytest.mark.parametrize("seed", range(5))
def test_a_gap_is_no_error(inputs, seed):
    generator = random.Random(seed)
    rows = hourly_rows("2024-01-01", 24 * 70)
    start = generator.randrange(2, 600)
    del rows[start : start + generator.randrange(1, 1_000)]
    assert len(measured(read(inputs, table(*rows)))) == len(rows)
