"""The workbook's file, its styles and its cells. Text is always written as text, so it can never become a formula."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import IO, Any

import xlsxwriter

from n2o_pipeline.reports.colours import LIGHT_GREY, RED
from n2o_pipeline.spreadsheet.formula import Formula
from n2o_pipeline.spreadsheet.sheet import FIRST_ROW

Heading = tuple[str, int]
"""A column's title and width."""
Cell = Formula | str | float | None

_STYLES = {
    "title": {"bold": True, "font_size": 14},
    "header": {
        "bold": True,
        "text_wrap": True,
        "valign": "top",
        "align": "center",
        "bg_color": LIGHT_GREY,
        "bottom": 1,
    },
    "text": {"align": "left", "indent": 1},
    "input": {"font_color": "#0b4fc4"},
    "alert": {"bold": True, "font_color": RED},
    "whole": {"num_format": "#,##0"},
    "bold": {"num_format": "#,##0", "bold": True},
    "tenths": {"num_format": "#,##0.0"},
    "thousandths": {"num_format": "#,##0.000"},
    "small": {"num_format": "0.0E+00"},
}
_LINE_HEIGHT = 16


def stored_result(value: Any) -> float | str:
    """What a reader that does not calculate sees of a formula."""
    if isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else ""


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    # XlsxWriter copies a text that looks like rich text into the file as raw XML.
    if text.startswith("<r>"):
        text = f" {text}"
    sheet.write_string(row, column, text, style)


class WorkbookFile:
    """Rows are counted from 0. Each goes to disk when the next is begun, so they must be written in order."""

    def __init__(self, file: IO[bytes], created: datetime) -> None:
        self._book = xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": False})
        self._book.set_properties({"title": "Calculation of N2O emission reductions", "created": created})
        self.styles = {name: self._book.add_format(style) for name, style in _STYLES.items()}

    def blank_sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def sheet(self, name: str, note: str, headings: Sequence[Heading], frozen_columns: int = 0) -> Any:
        """With a note and a header above its rows of data."""
        header_row = FIRST_ROW - 2
        sheet = self.blank_sheet(name)
        write_text(sheet, 0, 0, note)
        self.write_header(sheet, header_row, headings)
        sheet.freeze_panes(header_row + 1, frozen_columns)
        sheet.repeat_rows(header_row)
        return sheet

    def write_header(self, sheet: Any, row: int, headings: Sequence[Heading]) -> None:
        is_wrapped = any(len(title) > width for title, width in headings)
        sheet.set_row(row, 3 * _LINE_HEIGHT if is_wrapped else _LINE_HEIGHT)
        for column, (title, width) in enumerate(headings):
            sheet.set_column(column, column, width)
            write_text(sheet, row, column, title, self.styles["header"])

    def write_row(self, sheet: Any, row: int, cells: Sequence[Cell], styles: Mapping[int, str] | None = None) -> None:
        """`styles` names those of some columns."""
        for column, cell in enumerate(cells):
            style = self.styles[styles[column]] if styles and column in styles else None
            if isinstance(cell, Formula):
                text = cell.text.replace(f"{sheet.name}!", "")
                sheet.write_formula(row, column, text, style, stored_result(cell.value))
            elif isinstance(cell, str):
                write_text(sheet, row, column, cell, style or self.styles["text"])
            elif cell is not None:
                sheet.write_number(row, column, cell, style)

    def define_name(self, name: str, cell: str) -> None:
        self._book.define_name(name, f"={cell}")

    def close(self) -> None:
        self._book.close()
