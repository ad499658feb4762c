"""Workbooks in the Strict format, and those that count their days from 1904."""

import io
import re
from datetime import datetime
from functools import partial
from zipfile import ZipFile

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline_tests.support.export_files import Formatted, ods, rewritten, strict_xlsx, xls, xlsb, xlsx, zipped
from n2o_pipeline_tests.support.plants import acm0019
from n2o_pipeline_tests.support.reading import N2O, days, found, hours, read, read_log

MARCH_14 = 43_903
"""Of 2024, counted from 1904: 120 years with 30 leap days, and then 31 + 29 + 13 days."""


def at(hour):
    return datetime(2024, 3, 14, hour)


def events_of(inputs, workbook):
    case = acm0019()
    case.config["events"] = [{"files": "log.xlsx"}]
    case.write(inputs)
    (inputs / "p" / "log.xlsx").write_bytes(workbook)
    return [(str(event.start), str(event.end)) for event in load_inputs(inputs, "p").plant.events]


@pytest.mark.parametrize("odd_cell", [None, "#N/A", Formatted(0.5)])
@pytest.mark.parametrize("pack", [lambda content: content, lambda content: zipped({"a.xlsx": content})])
def test_a_strict_workbook_is_read_whole(inputs, odd_cell, pack):
    sheets = {
        "First": [["timestamp", N2O, "Other"], [at(13), 1200.5, odd_cell], [at(14), 7]],
        "Second": [["timestamp", N2O, "Other"], [at(15), 8], [at(16), 9]],
    }
    # Excel writes all the digits that its binary fraction gives.
    workbook = rewritten(strict_xlsx(sheets), b"T14:00:00", b"T13:59:59.99999979045242425")
    frames = read(inputs, {"a.xlsx": pack(workbook)}, sheet="*", interval="1h")
    assert hours(frames) == {"03-14 13": 1200.5, "03-14 14": 7, "03-14 15": 8, "03-14 16": 9}


def test_a_strict_workbook_s_errors_and_percentages_mean_what_they_show(inputs):
    rows = [["timestamp", "stack_o2_pct"], [at(13), Formatted(0.025)], [at(14), "#N/A"], [at(15), Formatted(0.03)]]
    frames = read(inputs, {"a.xlsx": strict_xlsx(rows)})
    assert hours(frames, "stack_o2_pct") == {"03-14 13": 2.5, "03-14 14": None, "03-14 15": 3}


def test_a_strict_log_s_formula_without_a_result_is_no_empty_cell(inputs):
    rows = [["kind", "start", "end", "reason"], ["shutdown", at(13), at(15), "Trip"]]
    assert events_of(inputs, strict_xlsx(rows)) == [("2024-03-14 13:00:00", "2024-03-14 15:00:00")]
    rows[1][2] = "=B2+1"
    with pytest.raises(InputError, match="formula"):
        events_of(inputs, strict_xlsx(rows))


@pytest.mark.parametrize("cell", [1, "#N/A"])
def test_a_workbook_without_sheets_is_an_error(inputs, cell):
    with ZipFile(io.BytesIO(xlsx([[cell]]))) as archive:
        entry = re.search(b"<sheet [^>]*>", archive.read("xl/workbook.xml"))[0]
    workbook = rewritten(xlsx([[cell]]), entry, b"")
    with pytest.raises(InputError, match=r"x/a\.xlsx: no sheet"):
        read(inputs, {"a.xlsx": workbook})


@pytest.mark.parametrize("save", [xlsx, xls, xlsb, ods])
def test_plain_numbers_of_days_follow_the_workbook_s_calendar(inputs, save):
    files = {
        "mac": save([["timestamp", N2O], [MARCH_14 + 0.5, 5], [MARCH_14 + 13 / 24, 6]], of_1904=True),
        "usual": save([["timestamp", N2O], [MARCH_14 + 1_462 + 14 / 24, 7], [MARCH_14 + 1_462 + 15 / 24, 8]]),
    }
    assert hours(read(inputs, files)) == {"03-14 12": 5, "03-14 13": 6, "03-14 14": 7, "03-14 15": 8}


def test_logs_follow_the_workbook_s_calendar_too(inputs, tmp_path):
    save = partial(xlsx, of_1904=True)
    production = save([["date", "hno3_t"], [MARCH_14, 600], [MARCH_14 + 1, 610]])
    assert days(read_log(inputs, {"log.xlsx": production})) == {"03-14": 600, "03-15": 610}
    events = save([["kind", "start", "end", "reason"], ["shutdown", MARCH_14 + 0.25, MARCH_14 + 0.75, "Trip"]])
    assert events_of(tmp_path / "other", events) == [("2024-03-14 06:00:00", "2024-03-14 18:00:00")]


@pytest.mark.parametrize(("save", "odd_cell"), [(xlsx, None), (xlsx, "#N/A"), (xls, None)])
def test_24_00_ends_its_day_in_the_calendar_of_1904(inputs, save, odd_cell):
    day = Formatted(MARCH_14, "yyyy-mm-dd")
    rows = [["Date", "Time", N2O, "Other"]]
    rows += [[day, Formatted(hour / 24, "hh:mm"), hour, odd_cell] for hour in (22, 23, 24)]
    timestamp = {"column": ["Date", "Time"], "marks": "end"}
    frames = read(inputs, {"a": save(rows, of_1904=True)}, timestamp=timestamp)
    assert hours(frames) == {"03-14 21": 22, "03-14 22": 23, "03-14 23": 24}
    assert found(frames) == set()
