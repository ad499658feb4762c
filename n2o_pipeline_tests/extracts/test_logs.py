"""Production logs: days, shifts and meters."""

from datetime import date

import pytest
from pytest import approx

from n2o_pipeline.core.errors import InputError
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.export_files import xlsx
from n2o_pipeline_tests.support.reading import days, found, lines, read_log

METER = {"hno3_t": {"totaliser": True}}
TWO_DAYS = {"03-14": 720, "03-15": 720}


def shift_rows(*shifts):
    return [f"2024-03-{day},{shift},240" for day in (14, 15) for shift in shifts]


@pytest.mark.parametrize(
    ("name", "shifts", "source"),
    [
        ("Shift", "ABC", {}),
        ("Schicht", ["Früh", "Spät", "Nacht"], {}),
        ("Turno Nr.", "123", {}),
        ("Crew", "ABC", {"shift_column": "Crew"}),
        ("Time", ["06:00", "14:00", "22:00"], {}),
        ("Zeit", ["06:00", "14:00", "22:00"], {"timestamp": {"column": ["date", "Zeit"]}}),
        ("Zeit", ["08:00", "16:00", "00:00"], {"timestamp": {"column": ["date", "Zeit"]}}),
        ("Zeit", ["06:00-14:00", "14:00-22:00", "22:00-06:00"], {"timestamp": {"column": ["date", "Zeit"]}}),
        ("Zeit", ["08:00", "16:00", "24:00"], {"timestamp": {"column": ["date", "Zeit"]}}),
        ("Zeit", ["08:00", "16:00", "00:00"], {"timestamp": {"column": ["date", "Zeit"], "marks": "end"}}),
        ("Zeit", ["14:00", "22:00", "06:00"], {"timestamp": {"column": ["date", "Zeit"], "marks": "end"}}),
    ],
)
def test_rows_that_a_shift_or_a_time_tells_apart_add_up(inputs, name, shifts, source):
    assert days(read_log(inputs, lines(f"date,{name},hno3_t", *shift_rows(*shifts)), **source)) == TWO_DAYS


@pytest.mark.parametrize("second", [240, 250])
def test_rows_of_one_day_that_nothing_tells_apart_are_refused_without_unsafe_advice(inputs, second):
    text = lines("date,Crew,hno3_t", "2024-03-14,A,240", f"2024-03-14,B,{second}")
    with pytest.raises(InputError, match=r"line 2 and .*line 3: 2024-03-14 has several rows.*shift_column") as raised:
        read_log(inputs, text)
    assert "repeated_stamps" not in str(raised.value)


@pytest.mark.parametrize("cut", range(1, 6))
@pytest.mark.parametrize("overlap", [0, 1])
def test_shifts_may_be_split_over_files_that_overlap(inputs, cut, overlap):
    rows = shift_rows(*"ABC")
    files = {
        "log1.csv": lines("date,Shift,hno3_t", *rows[: cut + overlap]),
        "log2.csv": lines("date,Shift,hno3_t", *rows[cut:]),
    }
    assert days(read_log(inputs, files)) == TWO_DAYS


def test_a_merged_date_with_a_total_row_and_the_day_s_hours_given_once(inputs):
    day = [(date(2024, 3, 14), "A", 230, 24), (None, "B", 240), (None, "C", 250), (None, "Total", 720)]
    frames = read_log(inputs, xlsx([("Date", "Shift", "hno3_t", "operating_hours"), *day]))
    assert days(frames) == {"03-14": 720}
    assert days(frames, "operating_hours") == {"03-14": 24}


def test_a_total_under_an_unknown_word_is_not_added_to_its_shifts(inputs):
    with pytest.raises(InputError, match="line 5: on most days one row of hno3_t is the sum of the others"):
        read_log(inputs, lines("date,Shift,hno3_t", *shift_rows(*"ABC")[:3], "2024-03-14,Yhteensä,720"))


@pytest.mark.parametrize("last", [[], ["2024-03-15,C,"], ["2024-03-15,C,Bad"]])
def test_a_day_that_lacks_a_shift_has_no_figure(inputs, last):
    frames = read_log(inputs, lines("date,Shift,hno3_t", *shift_rows(*"ABC")[:5], *last))
    assert days(frames) == {"03-14": 720, "03-15": None}
    assert found(frames) == {"log_day_incomplete"}


def test_a_second_entry_for_one_day_of_a_daily_log_is_not_added(inputs):
    text = lines(
        "date,hno3_t", "2024-03-14 06:00,720", "2024-03-15 06:00,720", "2024-03-15 09:12,725", "2024-03-16 06:00,720"
    )
    with pytest.raises(InputError, match="2024-03-15 has more rows of hno3_t than the usual 1"):
        read_log(inputs, text)


def test_a_shift_that_stands_twice_in_one_day_is_not_counted_once(inputs):
    with pytest.raises(InputError, match=r"line 2 and .*line 4: 2024-03-14 has several rows"):
        read_log(inputs, lines("date,Shift,hno3_t", *shift_rows(*"ABA")))


def test_a_merged_date_with_no_shift_column_is_refused(inputs):
    with pytest.raises(InputError, match="line 3: this row has a figure but no date"):
        read_log(inputs, lines("date,hno3_t", "2024-03-14,360", ",360", "2024-03-15,360", ",360"))


def test_a_daily_log_may_name_the_crew_on_duty(inputs):
    assert days(read_log(inputs, lines("date,Shift,hno3_t", "2024-03-14,A,720", "2024-03-15,B,720"))) == TWO_DAYS


@pytest.mark.parametrize(
    ("stamps", "marks", "first_day"),
    [
        (["2024-03-14", "2024-03-15", "2024-03-16"], None, 14),
        (["2024-03-14", "2024-03-15", "2024-03-16"], "end", 15),
        ([date(2024, 3, 14), date(2024, 3, 15), date(2024, 3, 16)], "end", 15),
        (["2024-03-14 24:00", "2024-03-15 24:00", "2024-03-16 24:00"], None, 15),
        (["2024-03-14 00:00", "2024-03-15 00:00", "2024-03-16 00:00"], "end", 14),
        (["2024-03-14 23:59", "2024-03-15 23:59", "2024-03-16 23:59"], None, 15),
        (["2024-03-14 06:00", "2024-03-15 06:10", "2024-03-16 05:50"], "end", 14),
    ],
)
def test_a_meter_s_rise_is_booked_on_the_day_in_which_it_rose(inputs, stamps, marks, first_day):
    book = xlsx([("date", "hno3_t"), *zip(stamps, (8_000, 8_480, 8_720), strict=True)])
    frames = read_log(inputs, book, timestamp={"marks": marks}, channels=METER)
    assert days(frames) == {f"03-{first_day}": 480, f"03-{first_day + 1}": 240}


def test_a_meter_that_is_read_at_the_end_of_each_shift(inputs):
    rows = [f"2024-03-{14 + row // 3},{'ABC'[row % 3]},{1_000 + 200 * row}" for row in range(9)]
    frames = read_log(inputs, lines("date,Shift,hno3_t", *rows), timestamp={"marks": "end"}, channels=METER)
    assert days(frames) == {"03-15": 600, "03-16": 600}


def test_each_shift_has_its_own_strength(inputs):
    text = lines("date,Shift,hno3_t,pct", "2024-03-14,Day,600,60", "2024-03-14,Night,400,50")
    assert days(read_log(inputs, text, channels={"hno3_t": {"strength_column": "pct"}})) == {"03-14": approx(560)}


def test_a_local_midnight_written_in_utc_is_the_local_day(inputs):
    text = lines("date,hno3_t", "2024-03-13T23:00:00Z,720", "2024-03-14T23:00:00Z,720")
    assert days(read_log(inputs, text, "Europe/Madrid")) == TWO_DAYS


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (["2024-01-01", "2024-02-01"], "month"),
        (["31.01.2024", "29.02.2024", "31.03.2024"], "month"),
        (["2024-01-02", "2024-02-01", "2024-03-04"], "month"),
        (["2024-01", "2024-02"], "month"),
        (["2024-01-01", "2024-02-01", "2024-03-01", "2024-03-02"], "month"),
        (["Jan-24", "Feb-24"], "month"),
        (["enero 2024"], "month"),
        (["2024-01-01", "2024-01-08", "2024-01-15"], "week"),
    ],
)
def test_totals_of_longer_periods_are_refused_as_such(inputs, dates, period):
    with pytest.raises(InputError, match=f"{period}ly total"):
        read_log(inputs, lines("date,hno3_t", *(f"{day},22000" for day in dates)))


def test_a_file_for_each_month_with_one_row_is_monthly_too(inputs):
    files = {f"log{month}.csv": lines("date,hno3_t", f"2024-0{month}-01,22000") for month in (1, 2, 3)}
    with pytest.raises(InputError, match="monthly total"):
        read_log(inputs, files)


def test_n2o_hourly_shows_what_a_log_gave(inputs):
    read_log(inputs, lines("date,Shift,hno3_t", *shift_rows(*"ABC")))
    assert "The production log has 2 days. Add --log" in n2o("hourly", inputs, "p").stderr
    assert n2o("hourly", inputs, "p", "--log").stdout.splitlines() == [
        "date,hno3_t,operating_hours,file,line",
        "2024-03-14,720.0,,x/log.csv,2",
        "2024-03-15,720.0,,x/log.csv,5",
    ]
