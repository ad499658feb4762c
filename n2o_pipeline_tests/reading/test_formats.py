"""The same three readings, saved in many ways."""

import gzip
import io
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import polars as pl
import pytest
import xlwt
from pytest import approx

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.extracts.excerpt import excerpt
from n2o_pipeline.extracts.times import stamps
from n2o_pipeline.plant.sources import Source
from n2o_pipeline_tests.support.reading import N2O, found, hours, read, table

CLEAN = table("2024-03-14 13:00,1200.5", "2024-03-14 13:30,1300.5", "2024-03-14 14:00,7")
EXPECTED = {"03-14 13": 1250.5, "03-14 14": 7}
ROWS = [(datetime(2024, 3, 14, 13), 1200.5), (datetime(2024, 3, 14, 13, 30), 1300.5), (datetime(2024, 3, 14, 14), 7)]


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


def xlsx(*titles):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in [("timestamp", N2O), *ROWS]:
            sheet.append(row)
    return saved(book.save)


def xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for number, (stamp, value) in enumerate([("timestamp", N2O), *ROWS]):
        sheet.write(number, 0, stamp, xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm"))
        sheet.write(number, 1, value)
    return saved(book.save)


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
    "header in capitals": CLEAN.replace(f"timestamp,{N2O}", " TIMESTAMP , N2O Mg Nm3"),
    "newest first": table(*CLEAN.splitlines()[:0:-1]),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"in/a.csv": CLEAN, "__MACOSX/._a.csv": "x"}),
    "xlsx": xlsx("Data"),
    "xls": xls(),
    "Parquet": saved(pd.DataFrame(ROWS, columns=["timestamp", N2O]).to_parquet),
}


@pytest.mark.parametrize("name", SAVED)
def test_each_way_of_saving_gives_the_same_hours_and_points_at_its_own_lines(inputs, name):
    extracts = read(inputs, SAVED[name])
    assert (hours(extracts), found(extracts)) == (EXPECTED, set())
    last = extracts.lineage.iloc[-1]
    (text,) = excerpt(
        inputs / "p/x/a.csv", "x/a.csv", last.file, Source(files="*"), last.first_line, last.last_line
    ).values()
    assert "14:00" in text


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
        "%Y-%m-%dT%H:%M:%S+00:00[Europe/London]",
        lambda at: f"{at + pd.Timedelta(hours=5.5):%Y-%m-%d %H:%M}+05:30",
        lambda at: int(pd.Timestamp(at).timestamp()),
        lambda at: int(pd.Timestamp(at).timestamp()) * 1000,
        lambda at: f"{(at - datetime(1899, 12, 30)).total_seconds() / 86_400:.8f}",
    ],
)
def test_spellings_of_time(inputs, spelling):
    rows = [f"{spelling(at) if callable(spelling) else at.strftime(spelling)},{value}" for at, value in ROWS]
    assert hours(read(inputs, table(*rows))) == EXPECTED


@pytest.mark.parametrize(
    "odd", [None, "2024-02-30 10:00:00", "2024-03-01 24:00:00", "2024-03-01 10:60:00", "2024-03-01 1O:00:00"]
)
def test_a_long_run_of_stamps_is_read_as_each_one_alone_is(odd):
    times = pd.date_range("2024-02-28", periods=5_000, freq="61s", unit="us")
    texts, expected = list(times.astype(str)), times.asi8.copy()
    if odd:
        texts[3_000], expected[3_000] = (
            odd,
            pd.Timestamp("2024-03-02").value // 1000 if "24:" in odd else stamps.NO_TIME,
        )
    assert (stamps.parse_stamps(pl.Series(texts)[7:], stamps.Style())[0] == expected[7:]).all()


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
    assert hours(read(inputs, CLEAN.replace("timestamp", "Date,Time").replace(" ", ","))) == EXPECTED


def test_a_choice_of_sheet(inputs):
    with pytest.raises(InputError, match="several sheets"):
        read(inputs, xlsx("One", "Two"))
    assert set(read(inputs, xlsx("One", "Two"), sheet="two").lineage.file) == {"x/a.csv!Two"}


def test_a_row_per_tag_with_a_status(inputs):
    rows = ["A;14/03/2024 13:00;1,5;1", "B;14/03/2024 13:00;9;1", "A;14/03/2024 13:30;500;0", "A;14/03/2024 14:00;2;1"]
    mapping = {N2O: {"column": "Value", "tag": "A", "status_column": "Validity", "valid_status": [1]}}
    extracts = read(inputs, "\n".join(["Tag;Time;Value;Validity", *rows, ""]), tag_column="Tag", channels=mapping)
    assert hours(extracts) == {"03-14 13": 1.5, "03-14 14": 2}
    assert (extracts.lineage.bad_status.sum(), extracts.files.other_tag_rows.sum()) == (1, 1)


def test_tables_side_by_side(inputs):
    text = "Hourly,,,Daily,\nDate,A,,Date,B\n2024-03-14 13:00,1,,2024-03-14 00:00,5\n2024-03-14 14:00,2,,,\n"
    assert hours(read(inputs, text, channels={N2O: {"column": "A"}})) == {"03-14 13": 1, "03-14 14": 2}


def test_a_production_log_with_its_own_columns_and_a_failed_day(inputs):
    log = {"files": "x/log.csv", "kind": "production_log", "timestamp": {"column": "Day"}}
    log["channels"] = {"hno3_t": {"column": "Solution", "strength_pct": 60}}
    files = {"a.csv": CLEAN, "log.csv": "Day;Solution\n13.03.2024;1000,5\n14.03.2024;Comm Fail\n"}
    days = read(inputs, files, sources=[{"files": "x/a.csv"}, log]).production_log
    assert (days.date.tolist(), days.hno3_t[0], days.hno3_t.isna()[1]) == (
        ["2024-03-13", "2024-03-14"],
        approx(600.3),
        True,
    )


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
