"""The rows of the hourly sheets and of the evidence's tables, which are written a column and a block at a time."""

import csv
import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

from n2o_pipeline.core import files
from n2o_pipeline.reports.excel import hourly_rows
from n2o_pipeline.reports.excel.sheets import WorkbookFile, write_hourly
from n2o_pipeline.reports.sheet_texts import new_sheet
from n2o_pipeline.spreadsheet.formula import EMPTY, IF, Formula
from n2o_pipeline.spreadsheet.sheet import HourlySheet

STAMPS = [f"hour {number}" for number in range(5)]


@pytest.fixture(autouse=True, scope="module")
def blocks_of_two_rows():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hourly_rows, "ROWS_AT_A_TIME", 2)
        patch.setattr(files, "_ROWS_AT_A_TIME", 2)
        yield


def opened(*sheets, **options):
    file = io.BytesIO()
    workbook = WorkbookFile(file, created=datetime(2020, 1, 1))
    for sheet in sheets:
        write_hourly(workbook, sheet, STAMPS)
    workbook.close()
    return openpyxl.load_workbook(file, **options)


def values_in(cells):
    return [cell.value for cell in cells[2:]]


def test_each_row_has_its_own_formula_and_result():
    hours = HourlySheet("Hours", "", slice(0, 5), hour_count=5)
    acid = hours.given("Acid", "t", [1, 2, np.nan, 4, 0.1 + 0.2])
    later = HourlySheet("Later", "", slice(2, 5), hour_count=5)
    small = later.column("Small", "t", IF(acid < 3, acid, EMPTY))
    small.put(acid * 2, slice(3, 4))
    later.column("Near", "t", Formula(f"SUM({small.near(-2, 0)})", 7.0))
    empty = HourlySheet("Empty", "", slice(0, 0), hour_count=5)

    formulas = opened(hours, later, empty)
    assert values_in(formulas["Hours"]["B"]) == [1, 2, None, 4, 0.30000000000000004]
    assert formulas["Hours"]["B3"].font.color.rgb == "FF0B4FC4"
    assert values_in(formulas["Later"]["A"]) == STAMPS[2:]
    assert values_in(formulas["Later"]["B"]) == [
        '=IF(Hours!B5<3,Hours!B5,"")',
        "=Hours!B6*2",
        '=IF(Hours!B7<3,Hours!B7,"")',
    ]
    assert values_in(formulas["Later"]["C"]) == ["=SUM(B2:B3)", "=SUM(B2:B4)", "=SUM(B3:B5)"]

    # A reader that streams takes the size of a sheet from its head.
    results = opened(hours, later, empty, read_only=True, data_only=True)
    assert [row[1] for row in results["Later"].values][2:] == [None, 8, 0.30000000000000004]
    assert results["Empty"].max_row == 2


def test_a_user_s_text_stays_that_text():
    texts = ["=1+1", "<r>a & b</r>", " bell\x07 ", "_x0041_", ""]
    hours = HourlySheet("Hours", "", slice(0, 5), hour_count=5)
    hours.remarks("Source", texts)

    cells = opened(hours)["Hours"]["B"][2:]

    assert [unescape(cell.value or "") for cell in cells] == texts
    assert {cell.data_type for cell in cells[:4]} == {"s"}


def test_no_sheet_takes_a_text_for_a_formula_a_link_or_markup():
    texts = ["=1+1", "{=1+1}", "mailto:a", "<r><t>a</r>"]
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        new_sheet(book, "Texts").write_row(0, 0, texts)

    (cells,) = openpyxl.load_workbook(file)["Texts"].rows

    assert [(cell.value.strip(), cell.data_type, cell.hyperlink) for cell in cells] == [(t, "s", None) for t in texts]


TEXTS = st.text(' ,"\n\r\t=-aé', max_size=3) | st.none()


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.floats(), st.integers(-9, 9), st.booleans(), TEXTS), max_size=5))
def test_a_table_has_the_bytes_that_seals_of_earlier_releases_hashed(rows):
    """Those releases gave each row to Python's own writer."""
    dtypes = {"number": "float64", "whole, signed": "int64", "flag": "bool", "text": "str"}
    expected = io.StringIO()
    writer = csv.writer(expected, lineterminator="\n")
    writer.writerow(dtypes)
    for number, whole, flag, text in rows:
        is_like_formula = text and text[0] in "=-\t\r"
        writer.writerow([None if np.isnan(number) else number, whole, flag, f"'{text}" if is_like_formula else text])

    assert files.as_csv(pd.DataFrame(rows, columns=list(dtypes)).astype(dtypes)) == expected.getvalue()
