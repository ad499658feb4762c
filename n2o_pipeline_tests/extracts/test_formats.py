"""The same three readings, saved in many ways."""

import gzip
from datetime import datetime

import pandas as pd
import polars as pl
import pytest
from pytest import approx

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.files.excerpts import excerpt
from n2o_pipeline.extracts.microseconds import NO_TIME
from n2o_pipeline.extracts.times.stamps import parse_stamps
from n2o_pipeline.extracts.times.style import Style
from n2o_pipeline.plant.sources import Source
from n2o_pipeline_tests.support.export_files import ods, saved, xls, xlsb, xlsx, zipped
from n2o_pipeline_tests.support.reading import CLEAN, CLEAN_HOURS, N2O, days, found, hours, read, read_log, table

ROWS = [(datetime(2024, 3, 14, 13), 1200.5), (datetime(2024, 3, 14, 13, 30), 1300.5), (datetime(2024, 3, 14, 14), 7)]
SHEET = [("timestamp", N2O), *ROWS]
COVER = [["A cover sheet"]]


SAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars and padding": CLEAN.replace(",", "  |  "),
    "aligned by spaces": CLEAN.replace(",", "     "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace(";1", ";1."),
    "quoted thousands": CLEAN.replace("1200.5", '"1,200.5"').replace("1300.5", '"1,300.5"'),
    "full-width digits": CLEAN.replace("1200", "１２００"),
    "UTF-16": CLEAN.encode("utf-16"),
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "code page": ("Société\n" + CLEAN).encode("cp1252"),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "title, units, blanks and footer": "Report\n\n"
    + CLEAN.replace("nm3\n", "nm3\n,mg/Nm3\n,Avg\n\n")
    + "\nEnd of report\n",
    "units that repeat a name": CLEAN.replace("nm3\n", "nm3\ntimestamp,mg/Nm3\n"),
    "header in capitals": CLEAN.replace(f"timestamp,{N2O}", " TIMESTAMP , N2O Mg Nm3"),
    "newest first": table(*CLEAN.splitlines()[:0:-1]),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"in/a.csv": CLEAN, "__MACOSX/._a.csv": "x"}),
    "xlsx": xlsx({"Cover": COVER, "Data": SHEET}),
    "xlsx from cell C3": xlsx([(), (), *((None, None, *row) for row in SHEET)]),
    "xlsx with a stray cell far away": xlsx([*SHEET, *[()] * 2_000, [*[None] * 16_000, "x"]]),
    "xls": xls(SHEET),
    "xlsb": xlsb(SHEET),
    "ods": ods({"Cover": COVER, "Data": SHEET}),
    "xlsx in a zip": zipped({"a.xlsx": xlsx(SHEET)}),
    "Parquet": saved(pd.DataFrame(ROWS, columns=["timestamp", N2O]).to_parquet),
}


@pytest.mark.parametrize("name", SAVED)
def test_each_way_of_saving_gives_the_same_hours_and_points_at_its_own_lines(inputs, name):
    extracts = read(inputs, SAVED[name])
    assert hours(extracts) == CLEAN_HOURS
    assert not found(extracts)
    last = extracts.lineage.iloc[-1]
    cited = [[last.first_line, last.last_line]]
    (line,) = excerpt(inputs / "p/x/a.csv", "x/a.csv", last.file, Source(files="*"), cited)
    assert "14:00" in line.text


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.000Z",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%y %H:%M:%S",
        "%Y%m%d%H%M%S",
        "%Y-%m-%d %H:%M:%S:000",
        "%a %b %d %H:%M:%S UTC %Y",
        "%d-Mrz-%y %H:%M:%S",
        "%d/mar./%Y %H:%M:%S",
        "%Y/%m/%d 下午 %I:%M:%S",
        "%Y-%m-%d 오후 %I:%M:%S",
        "%Y年%m月%d日 %H时%M分%S秒",
        "%Y-%m-%d %H:%M:%S +0000 UTC",
        "%d%b%Y:%H:%M:%S",
        "%d-мар-%Y %H:%M",
        "%d марта %Y г. %H:%M",
        "%d - 三月 - %Y %H:%M:%S",
        "%d-3月-%y %H:%M",
        "%d de marzo de %Y %H:%M",
        "Donnerstag %d. März %Y %H:%M Uhr",
        "jeu. %d mars %Y à %Hh%M",
        "%d Μαρ %Y %H:%M",
        "%d maaliskuuta %Y %H.%M",
        "%d मार्च %Y %H:%M",
        "%d thg 3 %Y %H:%M",
        "%Y. márc. %d. %H:%M",
        "%Y년 %m월 %d일 %H:%M",
        "%Y/%m/%d(木) %H:%M",
        "March %dth %Y %I:%M %p",
        "%Y-%m-%dT%H:%M:%S+00:00[Europe/London]",
        lambda at: f"{at + pd.Timedelta(hours=5.5):%Y-%m-%d %H:%M}+05:30",
        lambda at: int(pd.Timestamp(at).timestamp()),
        lambda at: int(pd.Timestamp(at).timestamp()) * 1000,
        lambda at: f"{(at - datetime(1899, 12, 30)).total_seconds() / 86_400:.8f}",
    ],
)
def test_spellings_of_time(inputs, spelling):
    rows = [f"{spelling(at) if callable(spelling) else at.strftime(spelling)},{value}" for at, value in ROWS]
    assert hours(read(inputs, table(*rows))) == CLEAN_HOURS


@pytest.mark.parametrize("format", ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S"])
@pytest.mark.parametrize(
    ("odd", "meaning"),
    [
        ("03-01 10:00:00", "2024-03-01 10:00"),
        ("03-01 24:00:00", "2024-03-02 00:00"),
        ("02-30 10:00:00", None),
        ("03-01 10:60:00", None),
        ("03-01 1O:00:00", None),
        ("03-01 10;00:00", None),
    ],
)
def test_a_long_run_of_stamps_is_read_as_each_one_alone_is(format, odd, meaning):
    times = pd.date_range("2024-02-28", periods=1_000, freq="301s", unit="us")
    texts = list(times.strftime(format))
    month, day, clock = odd.replace("-", " ").split()
    texts[300] = format.replace("%Y", "2024").replace("%m", month).replace("%d", day).replace("%H:%M:%S", clock)
    expected = times.asi8.tolist()
    expected[300] = pd.Timestamp(meaning).value // 1_000 if meaning else NO_TIME
    assert parse_stamps(pl.Series(texts)[7:], Style(order="day_first")).wall_us.tolist() == expected[7:]


def test_a_time_s_name_counts_only_if_the_zone_uses_it(inputs):
    autumn = table("2023-10-29 02:00 CET,2", "2023-10-29 02:00 CEST,1")
    assert hours(read(inputs, autumn, "Europe/Berlin")) == {"10-29 00": 1, "10-29 01": 2}
    with pytest.raises(InputError, match="line 2: '2023-10-29 02:00 CET' is not a time"):
        read(inputs, autumn, "Asia/Kolkata")


@pytest.mark.parametrize(
    ("format", "times"),
    [
        ("%Y%m%d %H%M", ["20230304,0", "20230304,20", "20230304,100", "20230304,140"]),
        ("%d%m%Y %H%M%S", ["4032023,0", "4032023,2000", "4032023,10000", "04032023,014000"]),
    ],
)
def test_dates_and_times_that_lost_their_leading_zeros(inputs, format, times):
    text = f"d,D,{N2O}\n" + "".join(f"{time},{value}\n" for time, value in zip(times, (1, 3, 5, 7), strict=True))
    extracts = read(inputs, text, timestamp={"column": ["d", "D"], "format": format})
    assert hours(extracts) == {"03-04 00": 2, "03-04 01": 6}


def test_date_and_time_in_two_columns(inputs):
    assert hours(read(inputs, CLEAN.replace("timestamp", "Date,Time").replace(" ", ","))) == CLEAN_HOURS


def test_a_choice_of_sheet(inputs):
    book = xlsx({"One": SHEET, "Two": SHEET})
    with pytest.raises(InputError, match="several sheets"):
        read(inputs, book)
    assert set(read(inputs, book, sheet="two").lineage.file) == {"x/a.csv!Two"}


@pytest.mark.parametrize(
    "content",
    [
        "<html><body><table><tr><td>timestamp</td></tr></table></body></html>",
        '<?xml version="1.0"?>\n<Workbook>\n</Workbook>\n',
        "\n<table>\n<tr><td>1</td></tr>\n</table>\n".encode("utf-16"),
        "MIME-Version: 1.0\n\n<html>\n",
    ],
)
def test_markup_under_a_workbook_s_name_is_named_as_such(inputs, content):
    with pytest.raises(InputError, match=r"HTML or XML.*save it as xlsx"):
        read(inputs, {"report.xls": content})


@pytest.mark.slow
def test_a_month_in_a_language_that_is_loaded_only_when_needed(inputs):
    assert hours(read(inputs, CLEAN.replace("2024-03-14", "14 Machi 2024"))) == CLEAN_HOURS


def test_a_month_that_differs_between_languages_needs_the_language(inputs):
    text = table("14 listopad 2024 13:00,1", "14 listopad 2024 14:00,2")
    with pytest.raises(InputError, match=r"'listopad' is not the same in all languages.*timestamp.language"):
        read(inputs, text)
    assert "11-14 13" in hours(read(inputs, text, timestamp={"language": "pl"}))
    assert "10-14 13" in hours(read(inputs, text, timestamp={"language": "hr"}))


def test_a_row_per_tag_with_a_status(inputs):
    rows = ["A;14/03/2024 13:00;1,5;1", "B;14/03/2024 13:00;9;1", "A;14/03/2024 13:30;500;0", "A;14/03/2024 14:00;2;1"]
    mapping = {N2O: {"column": "Value", "tag": "A", "status_column": "Validity", "valid_status": [1]}}
    extracts = read(inputs, "\n".join(["Tag;Time;Value;Validity", *rows, ""]), tag_column="Tag", channels=mapping)
    assert hours(extracts) == {"03-14 13": 1.5, "03-14 14": 2}
    assert extracts.lineage.bad_status.sum() == 1
    assert extracts.files.other_tag_rows.sum() == 1


def test_tables_side_by_side(inputs):
    text = "Hourly,,,Daily,\nDate,A,,Date,B\n2024-03-14 13:00,1,,2024-03-14 00:00,5\n2024-03-14 14:00,2,,,\n"
    assert hours(read(inputs, text, channels={N2O: {"column": "A"}})) == {"03-14 13": 1, "03-14 14": 2}


def test_a_production_log_with_its_own_columns_and_a_failed_day(inputs):
    text = "Day;Solution\n13.03.2024;1000,5\n14.03.2024;Comm Fail\n"
    channels = {"hno3_t": {"column": "Solution", "strength_pct": 60}}
    extracts = read_log(inputs, text, timestamp={"column": "Day"}, channels=channels)
    assert days(extracts) == {"03-13": approx(600.3), "03-14": None}


@pytest.mark.parametrize(
    ("channel", "unit", "reading", "value"),
    [
        (N2O, "ppm", 100, 196.406),
        (N2O, "ppb", 1_000, 1.96406),
        (N2O, "vol %", 0.1, 1_964.06),
        (N2O, "g/Nm3", 2, 2_000),
        ("stack_flow_nm3_h", "Nm3/min", 2, 120),
        ("stack_flow_nm3_h", "Nm³/s", 2, 7_200),
        ("oxidation_pressure_pa", "kPa", 450, 450_000),
        ("oxidation_pressure_pa", "mbar", 4_500, 450_000),
        ("oxidation_pressure_pa", "bar", 4.5, 450_000),
        ("oxidation_pressure_pa", "barg", 1, 201_325),
        ("oxidation_pressure_pa", "psi", 100, 689_476),
        ("oxidation_temp_c", "K", 1_173.15, 900),
        ("oxidation_temp_c", "°F", 1_652, 900),
        ("nh3_flow_kg_h", "t/h", 8, 8_000),
        ("nh3_flow_kg_h", "Nm3/h", 1_000, 759.88),
        ("nh3_air_ratio_pct", "air/nh3", 8, 12.5),
        ("nh3_air_ratio_pct", "nh3/air", 0.125, 12.5),
        ("nh3_air_ratio_pct", "% of mixture", 20, 25),
    ],
)
def test_units(inputs, channel, unit, reading, value):
    extracts = read(
        inputs, table(f"2024-03-14 13:00,{reading}", channel=channel), interval="1h", channels={channel: {"unit": unit}}
    )
    assert hours(extracts, channel) == {"03-14 13": approx(value, rel=1e-5)}


def test_acid_with_a_measured_strength(inputs):
    text = "timestamp,hno3_t_h,strength\n2024-03-14 13:00,50,60\n2024-03-14 13:30,40,50\n"
    assert hours(read(inputs, text, channels={"hno3_t_h": {"strength_column": "strength"}}), "hno3_t_h") == {
        "03-14 13": 25
    }
