"""What an xlsx workbook shows in a cell, where its value alone does not tell."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any, Literal
from zipfile import ZipFile, is_zipfile

from n2o_pipeline.extracts.files.sheets import Sheet
from n2o_pipeline.extracts.files.strict_xlsx import openpyxl_workbook

Look = Literal["date", "date and time", "uncalculated"]
Looks = dict[tuple[str, int, int], Look]
"""By a sheet's title, line and column position."""


def looks_in(sheet: Sheet) -> Looks:
    """Those of its whole workbook. Nothing is known of any other kind than xlsx."""
    with sheet.open_workbook() as stream:
        content = stream.read()
    if not is_zipfile(io.BytesIO(content)):
        return {}
    with ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return {}
    looks: Looks = {}
    formulas = set()
    for place, cell in _cells(content, calculated=False):
        if cell.data_type == "f":
            formulas.add(place)
        if cell.data_type in ("f", "d"):
            looks[place] = "date and time" if _shows_time(cell.number_format) else "date"
    for place, cell in _cells(content, calculated=True) if formulas else ():
        # A formula whose result is an empty text has the type of a text.
        if place in formulas and cell.value is None and cell.data_type == "n":
            looks[place] = "uncalculated"
    return looks


def _shows_time(number_format: str) -> bool:
    is_system_time = "[$-F400]" in number_format.upper()
    return is_system_time or "h" in re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", number_format).lower()


def _cells(content: bytes, *, calculated: bool) -> Iterator[tuple[tuple[str, int, int], Any]]:
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl_workbook(io.BytesIO(content), calculated=calculated)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            for line, row in enumerate(sheet.iter_rows(), 1):
                for column, cell in enumerate(row):
                    yield (sheet.title, line, column), cell
