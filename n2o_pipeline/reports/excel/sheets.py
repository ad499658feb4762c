"""The workbook's file and its sheets after the summary. Text is written as text, so it never becomes a formula."""

import io
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import IO, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from n2o_pipeline.core.figures import number_text
from n2o_pipeline.plant.citing import logged_records
from n2o_pipeline.plant.yaml_file import Section, key_text
from n2o_pipeline.reports.colours import LIGHT_GREY, RED
from n2o_pipeline.reports.corrections import ShownCorrection
from n2o_pipeline.reports.excel.hourly_rows import HourlyRows, copy_with_rows
from n2o_pipeline.reports.sheet_texts import new_sheet, write_text
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import ABS, MAX, Formula, N
from n2o_pipeline.spreadsheet.sheet import FIRST_ROW, HourlySheet, SheetColumn, size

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
NEAR_ZERO = 0.01
"""A smaller figure's difference is taken relative to this, or rounding noise around zero would look large."""
_FIRST_INDEX = FIRST_ROW - 1


def stored_result(value: Any) -> float | str:
    """What a reader that does not calculate sees of a formula."""
    if isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else ""


class WorkbookFile:
    """Rows are counted from 0. Each goes to disk when the next is begun, so they must be written in order."""

    def __init__(self, file: IO[bytes], created: datetime) -> None:
        self._file = file
        self._draft = io.BytesIO()
        self._hourly_rows: dict[str, HourlyRows] = {}
        self._book = xlsxwriter.Workbook(self._draft, {"constant_memory": True})
        self._book.set_properties({"title": "Calculation of N2O emission reductions", "created": created})
        self.styles = {name: self._book.add_format(style) for name, style in _STYLES.items()}

    def blank_sheet(self, name: str) -> Any:
        sheet = new_sheet(self._book, name)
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

    def write_hourly_rows(self, sheet: Any, rows: HourlyRows) -> None:
        """They take the place of their last cell when the file is closed."""
        last_row = _FIRST_INDEX + size(rows.sheet.rows) - 1
        sheet.write_blank(last_row, len(rows.sheet.columns), None, self.styles["input"])
        number = self._book.worksheets().index(sheet) + 1
        self._hourly_rows[f"xl/worksheets/sheet{number}.xml"] = rows

    def define_name(self, name: str, cell: str) -> None:
        self._book.define_name(name, f"={cell}")

    def close(self) -> None:
        try:
            self._book.close()
        except FileCreateError as error:
            # It wraps the system's own error, such as a full disk, which the commands know how to explain.
            raise error.args[0] from None
        copy_with_rows(self._draft, self._hourly_rows, self._file)


def relative_difference(here: Formula, in_pipeline: Formula) -> Formula:
    return ABS(here - in_pipeline) / MAX(ABS(in_pipeline), NEAR_ZERO)


def write_gaps(workbook: WorkbookFile, gaps: list[dict[str, Any]]) -> None:
    note = "The gaps in the emission reports, as the pipeline lists them. These are values, not formulas."
    headings = {
        "year": ("Year", 8),
        "regime": ("Regime", 12),
        "start": ("From", 28),
        "end": ("Until", 28),
        "substituted_hours": ("Substituted [h]", 16),
        "substituted_t_n2o": ("Their N2O [t]", 16),
        "whole_gap_hours": ("Whole gap [h]", 16),
        "reason": ("Reason", 100),
    }
    sheet = workbook.sheet("Gaps", note, list(headings.values()))
    for index, gap in enumerate(gaps, _FIRST_INDEX):
        workbook.write_row(sheet, index, [gap[name] for name in headings], {5: "thousandths"})


def write_corrections(workbook: WorkbookFile, corrections: Sequence[ShownCorrection]) -> None:
    note = (
        "The sheet Hours applies each correction, with its slope and intercept from Parameters. "
        "Its effect is the pipeline's result with it, less that without it, over all years."
    )
    headings = [("Channel", 22), ("From", 18), ("To", 18), ("Correction", 28), ("Effect", 30)]
    sheet = workbook.sheet("Corrections", note, [*headings, ("Reference", 22), ("Reason", 80)])
    for index, item in enumerate(corrections, _FIRST_INDEX):
        given = item.declared
        cells = [given.channel, str(given.start), str(given.end), item.formula, item.effect]
        workbook.write_row(sheet, index, [*cells, given.reference, given.reason])


def write_parameters(workbook: WorkbookFile, book: Book) -> None:
    note = (
        "Formulas use each blue value by its name. "
        "A value marked as fixed has shaped the remarks or the formulas themselves, so changing it here has no effect."
    )
    headings = [("Name", 30), ("Value", 14), ("Unit", 14), ("Meaning", 76), ("Source", 80)]
    sheet = workbook.sheet("Parameters", note, headings)
    inputs_first = sorted(book.parameters.values(), key=lambda cell: not cell.is_input)
    for index, cell in enumerate(inputs_first, _FIRST_INDEX):
        if cell.is_input:
            workbook.write_row(sheet, index, [cell.name, cell.value, cell.unit, cell.label, cell.source], {1: "input"})
            workbook.define_name(cell.name, f"Parameters!$B${index + 1}")
        else:
            workbook.write_row(sheet, index, [f"{cell.name} (fixed)", cell.value, cell.unit, cell.label, cell.source])


def write_calculation(workbook: WorkbookFile, book: Book) -> None:
    headings = [
        ("Of", 56),
        ("Symbol", 18),
        ("Meaning", 54),
        ("Value", 14),
        ("Unit", 10),
        ("Pipeline", 14),
        ("Relative difference", 19),
        ("Clause", 50),
    ]
    sheet = workbook.sheet("Calculation", "Each figure as a formula, beside the pipeline's value.", headings)
    for index, line in enumerate(book.lines, _FIRST_INDEX):
        cells: list[Cell] = [line.scope, line.symbol, line.label, line.content, line.unit]
        if line.pipeline and line.pipeline.value is not None:
            here = Formula(f"D{index + 1}", line.content.value)
            in_pipeline = Formula(f"F{index + 1}", line.pipeline.number)
            cells += [line.pipeline.number, relative_difference(N(here), in_pipeline), line.pipeline.clause]
        workbook.write_row(sheet, index, cells, {6: "small"})


def _heading(column: SheetColumn) -> Heading:
    title = f"{column.title} [{column.unit}]" if column.unit else column.title
    return title, 30 if "file" in column.title else 22


def write_hourly(workbook: WorkbookFile, model: HourlySheet, stamps: list[str]) -> None:
    title, labels = model.labels or ("Hour", stamps)
    headings = [(title, 26), *map(_heading, model.columns)]
    sheet = workbook.sheet(model.name, model.note, headings, frozen_columns=1)
    if size(model.rows):
        workbook.write_hourly_rows(sheet, HourlyRows(model, labels))


def write_records(workbook: WorkbookFile, plant: Section) -> None:
    """A plant whose records are all typed in plant.yaml has no such sheet."""
    records = logged_records(plant)
    if not records:
        return
    note = "The records that were read from the site's logs, as the pipeline understood them."
    sheet = workbook.sheet("Records", note, [("Key", 38), ("File and sheet", 40), ("Line", 7), ("Record", 130)])
    for index, (path, record) in enumerate(records.items(), _FIRST_INDEX):
        assert record.origin
        given = record.model_dump(mode="json", by_alias=True, exclude_unset=True)
        texts = {key: ", ".join(value) if isinstance(value, list) else value for key, value in given.items()}
        content = "; ".join(f"{key}: {number_text(value)}" for key, value in texts.items())
        workbook.write_row(sheet, index, [key_text(path), record.origin.table, record.origin.line, content])


def write_files(workbook: WorkbookFile, hashes: Mapping[str, str]) -> None:
    sheet = workbook.sheet("Files", "The raw files, as evidence.zip holds them.", [("File", 50), ("SHA-256", 70)])
    for index, (name, sha256) in enumerate(hashes.items(), _FIRST_INDEX):
        workbook.write_row(sheet, index, [name, sha256])
