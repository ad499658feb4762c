"""Sheets as plant staff keep them. Each must give the hours of a plain table, and point at its own lines."""

from datetime import date, datetime, time

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files import decoding
from n2o_pipeline_tests.support.export_files import ods, xlsx
from n2o_pipeline_tests.support.reading import N2O, days, found, hours, lines, measured, read, read_log

TWO_COLUMNS = {"column": ["Date", "Time"]}
OVER_MIDNIGHT = {"03-14 22": 1, "03-14 23": 2, "03-15 00": 3, "03-15 01": 4}
FROM_SHEET = {"column": "Time", "date_from": "sheet"}
DAY_OF_TIMES = [("Time", N2O), (time(8), 1), (time(9), 2), ("Mean", 1.5)]

DATED_ONCE = {
    "csv": lines(f"Date;Time;{N2O}", "14.03.2024;22:00;1,0", ";23:00;2,0", "15.03.2024;00:00;3,0", ";01:00;4,0"),
    "merged": xlsx(
        [
            ("Date", "Time", N2O),
            (date(2024, 3, 14), time(22), 1),
            (None, time(23), 2),
            (date(2024, 3, 15), time(0), 3),
            (None, time(1), 4),
        ]
    ),
    "hour numbers": lines(f"Date,Time,{N2O}", "2024-03-14,22,1", ",23,2", "2024-03-15,0,3", ",1,4"),
    "on a row of its own": lines(
        f"Date,Time,{N2O}", "2024-03-14,,", ",22:00,1", ",23:00,2", "2024-03-15,,", ",00:00,3", ",01:00,4"
    ),
    "with totals": lines(
        f"Date,Time,{N2O}", "2024-03-14,22:00,1", ",23:00,2", ",Total,3", "2024-03-15,00:00,3", ",01:00,4", ",,"
    ),
}


@pytest.mark.parametrize("name", DATED_ONCE)
def test_a_date_that_is_printed_once_holds_for_the_rows_below(inputs, name):
    assert hours(read(inputs, DATED_ONCE[name], timestamp=TWO_COLUMNS)) == OVER_MIDNIGHT


@pytest.mark.parametrize(
    "rows",
    [
        ["2024-03-14 22:00,1", "23:00,2", "2024-03-15 00:00,3", "01:00,4"],
        ["2024-03-14,", "22:00,1", "23:00,2", "2024-03-15,", "00:00,3", "01:00,4"],
    ],
)
def test_dates_and_bare_times_in_one_column(inputs, rows):
    assert hours(read(inputs, lines(f"Time,{N2O}", *rows))) == OVER_MIDNIGHT


def test_a_date_is_carried_from_block_to_block(inputs, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 600)
    rows = [f",{minute // 60:02}:{minute % 60:02},{minute // 60}" for minute in range(240)]
    frames = read(inputs, lines(f"Date,Time,{N2O}", "2024-03-14" + rows[0], *rows[1:]))
    assert hours(frames) == {f"03-14 0{hour}": hour for hour in range(4)}
    assert frames.lineage.first_line.tolist() == [2, 62, 122, 182]


@pytest.mark.parametrize(
    "summary",
    [
        "2024-03-14,Avg,,900",
        "2024-03-14,24h max.,,900",
        "Tagesmittel,,,900",
        ",合计,,900",
        "2024-03-14,23:00,Total,900",
    ],
)
def test_a_labelled_summary_row_is_passed_over(inputs, summary):
    rows = ["2024-03-14,22:00,,1", "2024-03-14,23:00,,2", summary, "2024-03-15,00:00,,3", "2024-03-15,01:00,,4"]
    frames = read(inputs, lines(f"Date,Time,Note,{N2O}", *rows))
    assert hours(frames) == OVER_MIDNIGHT
    assert found(frames) == {"summary_rows"}


def test_a_row_under_an_unknown_label_is_left_out_with_a_warning(inputs):
    frames = read(
        inputs, lines(f"Date,Time,{N2O}", "2024-03-14,22:00,1", "2024-03-14,23:00,2", "2024-03-14,Keskiarvo,9")
    )
    assert hours(frames) == {"03-14 22": 1, "03-14 23": 2}
    assert found(frames) == {"rows_without_time"}


@pytest.mark.parametrize(
    ("title", "above"),
    [
        ("2024-03-14", []),
        ("14.03.2024", [("Printed 2024-04-02",), ("Date:", date(2024, 3, 14))]),
        ("Sheet1", [("Daily report of 14 March 2024",)]),
        ("Sheet1", [("Fecha: jueves, 14 de marzo de 2024",)]),
        ("14", [("Tail gas, März 2024",)]),
        ("ams_20240314", []),
        ("14 Mar", [("Report 2024",)]),
        ("2024年3月14日", []),
    ],
)
def test_the_day_comes_from_the_sheet_s_name_or_title(inputs, title, above):
    frames = read(inputs, xlsx({title: [*above, *DAY_OF_TIMES]}), timestamp=FROM_SHEET)
    assert hours(frames) == {"03-14 08": 1, "03-14 09": 2}
    assert frames.lineage.first_line.tolist() == [len(above) + 2, len(above) + 3]


def test_the_day_of_a_text_file_may_be_in_its_name(inputs):
    files = {"ams-2024-03-14.csv": lines(f"Time,{N2O}", "08:00,1", "09:00,2")}
    assert hours(read(inputs, files, timestamp=FROM_SHEET)) == {"03-14 08": 1, "03-14 09": 2}


def test_the_names_of_all_sheets_prove_the_order_of_day_and_month(inputs):
    with pytest.raises(InputError, match="ambiguous"):
        read(inputs, xlsx({"04.03.2024": DAY_OF_TIMES}), timestamp=FROM_SHEET)
    book = xlsx({"04.03.2024": DAY_OF_TIMES, "13.03.2024": DAY_OF_TIMES})
    assert set(measured(read(inputs, book, sheet="*", timestamp=FROM_SHEET))) == {
        "03-04 08",
        "03-04 09",
        "03-13 08",
        "03-13 09",
    }


@pytest.mark.parametrize(
    ("title", "above", "message"),
    [
        ("2024-03-15", [("Date:", date(2024, 3, 14))], "give different dates"),
        ("15", [("Date:", date(2024, 3, 14))], "give different dates"),
        ("Sheet1", [], "give no date"),
        ("Sheet1", [("2024-03-14", "printed 2024-04-02")], "more than one date"),
    ],
)
def test_a_sheet_s_date_is_never_guessed(inputs, title, above, message):
    with pytest.raises(InputError, match=message):
        read(inputs, xlsx({title: [*above, *DAY_OF_TIMES]}), timestamp=FROM_SHEET)


@pytest.mark.parametrize(
    ("title", "above"),
    [
        ("Feb 2024", []),
        ("2024-02", []),
        ("02.2024", []),
        ("202402", []),
        ("Feb-24", []),
        ("2024年2月", []),
        ("février", [("Production 2024",)]),
        ("Sheet1", [("Production, February 2024",)]),
        ("Sheet1", [("Month", date(2024, 2, 1))]),
    ],
)
def test_the_month_comes_from_the_sheet_and_the_day_from_the_row(inputs, title, above):
    book = xlsx({title: [*above, ("Day", "hno3_t"), (28, 700), (29, 710), (30, None), ("Total", 1_410)]})
    frames = read_log(inputs, book, timestamp={"column": "Day", "date_from": "sheet"})
    assert days(frames) == {"02-28": 700, "02-29": 710}


def test_rows_that_run_on_into_another_day_or_month_than_the_sheet_s_are_refused(inputs):
    text = lines("Date:,2024-03-14", f"Time,{N2O}", "08:00,1", "Date:,2024-03-15", f"Time,{N2O}", "10:00,3")
    with pytest.raises(InputError, match="line 5: the header is repeated"):
        read(inputs, text, timestamp=FROM_SHEET)
    book = xlsx({"Mar 2024": [("Day", "hno3_t"), *((day, 700) for day in [26, 27, 28, 29, *range(1, 26)])]})
    with pytest.raises(InputError, match="line 6: the time jumps back"):
        read_log(inputs, book, timestamp={"column": "Day", "date_from": "sheet"})


def test_a_month_s_sheet_with_a_row_for_each_day_and_a_column_for_each_hour(inputs):
    book = ods({"Mar 2024": [("Day", *range(1, 25), "Avg"), (14, *range(24), 11.5)]})
    timestamp = {"column": "Day", "date_from": "sheet", "hour_columns": True}
    frames = read(inputs, book, timestamp=timestamp, channels={N2O: {}})
    assert hours(frames) == {f"03-14 {hour:02}": hour for hour in range(24)}


@pytest.mark.parametrize(
    ("label", "marks"),
    [
        ("{start}", None),
        ("{end}", None),
        ("HE {end}", None),
        ("{start:02}:00", None),
        ("{end}:00", "end"),
        ("{start}-{end}", None),
    ],
)
def test_a_column_for_each_hour(inputs, label, marks):
    names = ";".join(label.format(start=hour, end=hour + 1) for hour in range(24))
    values = ";".join(f"{hour},5" for hour in range(24))
    text = lines(f"Date;Item;{names};Max", f"14.03.2024;NOx;{';' * 23};9", f";N2O;{values};23,5")
    timestamp = {"hour_columns": True, "marks": marks}
    frames = read(inputs, text, timestamp=timestamp, tag_column="Item", channels={N2O: {"tag": "N2O"}})
    assert hours(frames) == {f"03-14 {hour:02}": hour + 0.5 for hour in range(24)}
    assert set(frames.lineage.first_line) == {3}


def test_several_columns_pick_a_series_together(inputs):
    rows = [
        f"2024-03-14 08:00,{value},{field},{line}"
        for value, field, line in [(1, "n2o", 1), (2, "n2o", 2), (3, "nox", 2)]
    ]
    text = lines("time,value,field,line", *rows)
    frames = read(inputs, text, interval="1h", tag_column=["line", "field"], channels={N2O: {"tag": [2, "N2O"]}})
    assert hours(frames) == {"03-14 08": 2}


def test_rows_without_a_tag_are_not_lost_in_silence(inputs):
    text = lines("time,tag,value", f"2024-03-14 08:00,{N2O},1", "2024-03-14 09:00,,2")
    assert found(read(inputs, text, interval="1h", tag_column="tag")) == {"rows_without_tag"}


@pytest.mark.parametrize(
    "query",
    [
        [(datetime(2024, 3, 14, 8), "mg/Nm3"), ("*", "AI-401")],
        [(datetime(2024, 3, 1), "mg/Nm3"), (datetime(2024, 4, 1), "AI-401")],
        [(datetime(2024, 3, 1), "AI-401"), ("*", "mg/Nm3")],
        [(datetime(2024, 3, 1), "AI-401"), (datetime(2024, 4, 1), "mg/Nm3")],
    ],
)
def test_a_historian_s_query_cells_are_part_of_the_header(inputs, query):
    book = xlsx([("1h", "Stack"), *query, (datetime(2024, 3, 14, 8), 1), (datetime(2024, 3, 14, 9), 2)])
    source = {"timestamp": {"column": "#1"}, "channels": {N2O: {"column": "Stack"}}}
    frames = read(inputs, book, **source)
    assert hours(frames) == {"03-14 08": 1, "03-14 09": 2}
    assert not found(frames)
    source["channels"][N2O]["unit"] = "ppm"
    with pytest.raises(InputError, match="the file gives n2o_mg_nm3 in 'mg/Nm3'"):
        read(inputs, book, **source)


RECORDER = lines(
    "RECORDER",
    "Start\t2024/03/14 08:00:00\t0",
    "Interval\t1\th",
    "Limits\tOver\t999999999\tUnder\t-999999999",
    "Ch\t0001\t0002",
    "Tag\tgauze\tstack",
    "Unit\t°C\tmg/Nm3",
    "Span\t1200\t2000",
    "Kind\tInst\tInst",
    "Data",
    "2024/03/14 08:00:00\t880\t1",
    "2024/03/14 09:00:00\t881\t2",
)


@pytest.mark.parametrize("column", ["#3", "stack", "0002"])
def test_a_recorder_s_settings_are_neither_units_nor_readings(inputs, column):
    frames = read(inputs, RECORDER, timestamp={"column": "#1"}, channels={N2O: {"column": column}})
    assert hours(frames) == {"03-14 08": 1, "03-14 09": 2}
    assert not found(frames)
    with pytest.raises(InputError, match="line 7: the file gives n2o_mg_nm3 in 'mg/Nm3'"):
        read(inputs, RECORDER, timestamp={"column": "#1"}, channels={N2O: {"column": column, "unit": "ppm"}})


def with_a_row_at(stamp, ending=""):
    first, *others = (f"2025-03-14 0{hour}:00{ending},{hour + 1}" for hour in (0, 2, 3))
    return lines(f"timestamp,{N2O}", first, f"{stamp},2", *others)


@pytest.mark.parametrize("ending", ["", ":00", ":00.000", ":00+01:00"])
@pytest.mark.parametrize("stamp", ["2025-03-XX 0#:00", "2025-03-XX 0#:00:00"])
def test_a_garbled_time_is_refused_with_or_without_the_seconds_of_its_neighbours(inputs, stamp, ending):
    with pytest.raises(InputError, match=r"line 3: .* is not a time"):
        read(inputs, with_a_row_at(stamp, ending))


@pytest.mark.parametrize("stamp", ["2025-03-XX 0#:00", "2025-03-XX XX:XX", "XXXX-03-14 01:00", "########", "#REF!"])
def test_readings_with_a_garbled_time_are_refused_unless_such_rows_are_to_be_skipped(inputs, stamp):
    with pytest.raises(InputError, match=r"line 3: .* is not a time"):
        read(inputs, with_a_row_at(stamp))
    frames = read(inputs, with_a_row_at(stamp), timestamp={"unreadable": "skip"})
    assert hours(frames) == {"03-14 00": 1, "03-14 01": None, "03-14 02": 3, "03-14 03": 4}
    assert found(frames) == {"rows_without_time"}


def test_a_garbled_time_beside_a_sound_date_is_no_label(inputs):
    with pytest.raises(InputError, match=r"line 3: .* is not a time"):
        read(inputs, lines(f"Date,Time,{N2O}", "2024-03-14,22:00,1", "2024-03-14,XX:XX,2", "2024-03-15,00:00,3"))


@pytest.mark.parametrize("label", ["Week 11 2025", "Yhteensä 2025-03", "2025-03", "744 rows", "Ø 01.03.-14.03.", "---"])
@pytest.mark.parametrize("ending", ["", ":00"])
def test_a_label_with_digits_is_no_garbled_time(inputs, label, ending):
    assert found(read(inputs, with_a_row_at(label, ending))) == {"rows_without_time"}
