"""Limits hold for all that a file expands to, and not only for each of its parts."""

import gzip

import pandas as pd
import pytest
import xlsxwriter

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.plant.yaml_file import plain_data
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.export_files import ods, rewritten, saved, xls, xlsx, zipped
from n2o_pipeline_tests.support.plants import acm0019
from n2o_pipeline_tests.support.reading import CLEAN, CLEAN_HOURS, N2O, hours, lines, read

LONG_TEXT = "x" * 100_000
PADDED = (CLEAN + "\n" * 400_000).encode()
ROWS = [line.split(",") for line in CLEAN.splitlines()]


@pytest.mark.parametrize("item", [LONG_TEXT, f"{{reason: {LONG_TEXT}}}", f"{{? {LONG_TEXT} : a}}"], ids=len)
def test_aliases_of_a_long_text_count_in_full(item):
    def repeated(count):
        return lines(f"- &a {item}", *["- *a"] * (count - 1)).encode()

    assert len(plain_data(repeated(150), "a.yaml")) == 150
    with pytest.raises(InputError, match=r"a\.yaml, line 1: with all that it repeats written out"):
        plain_data(repeated(161), "a.yaml")


@pytest.mark.slow
def test_an_oversized_plant_stops_no_other(inputs, home):
    acm0019().write(inputs, "sound")
    (inputs / "big").mkdir()
    (inputs / "big" / "plant.yaml").write_text(lines("events:", f"- &a {{reason: {LONG_TEXT}}}", *["- *a"] * 10_000))
    assert "big/plant.yaml, line 2: with all that it repeats" in n2o("run", inputs, code=2).stderr
    assert "Version 1" in n2o("history", "sound").stdout


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([{"files": "log.csv", "reason": LONG_TEXT}], "with all that it repeats"),
        ([{"files": "log.csv", "reason": "Trip"}] * 3, "over 500 records together"),
    ],
)
def test_a_plant_s_logs_count_together(inputs, monkeypatch, events, message):
    monkeypatch.setattr(limits, "LOG_ROWS", 500)
    case = acm0019()
    case.config["events"] = events
    case.write(inputs)
    (inputs / "p" / "log.csv").write_text(lines("kind,start,end", *["shutdown,2024-03-14,2024-03-15"] * 200))
    with pytest.raises(InputError, match=message):
        load_inputs(inputs, "p")


@pytest.mark.parametrize(
    "member",
    [
        gzip.compress(PADDED),
        zipped({"a.csv": PADDED}),
        rewritten(xlsx(ROWS), b"</sheetData>", b"</sheetData>" + b" " * 400_000),
    ],
    ids=["gzip", "zip", "workbook"],
)
def test_members_that_unpack_too_far_together_are_refused(inputs, monkeypatch, member):
    monkeypatch.setattr(limits, "UNPACKED_RATIO_FROM_BYTES", 1_000_000)
    monkeypatch.setattr(limits, "UNPACKED_RATIO", 10)
    assert hours(read(inputs, {"a.zip": zipped(dict.fromkeys("12", member))})) == CLEAN_HOURS
    with pytest.raises(InputError, match=r"x/a\.zip: unpacks to over"):
        read(inputs, {"a.zip": zipped(dict.fromkeys("123", member))})


def test_the_members_of_inner_archives_count_together(inputs, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 10)
    inner = zipped(dict.fromkeys("123", CLEAN))
    assert hours(read(inputs, {"a.zip": zipped(dict.fromkeys("12", inner))})) == CLEAN_HOURS
    with pytest.raises(InputError, match="more than 10 members"):
        read(inputs, {"a.zip": zipped(dict.fromkeys("123", inner))})


def with_shared_texts(rows):
    def write(file):
        with xlsxwriter.Workbook(file) as book:
            sheet = book.add_worksheet()
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)

    return saved(write)


def parquet(rows):
    names, *body = rows
    return saved(pd.DataFrame(body, columns=names).to_parquet)


@pytest.mark.parametrize("save", [with_shared_texts, xls, ods, parquet])
def test_a_text_that_many_cells_share_counts_for_each(inputs, monkeypatch, save):
    monkeypatch.setattr(limits, "SHEET_TEXT_BYTES", 100_000)

    def workbook(row_count):
        rows = [[f"2024-03-14 {hour:02}:00", 5, "x" * 10_000] for hour in range(row_count)]
        return {"a": save([["timestamp", N2O, "Remark"], *rows])}

    assert len(hours(read(inputs, workbook(9)))) == 9
    with pytest.raises(InputError, match="add up to over"):
        read(inputs, workbook(11))
