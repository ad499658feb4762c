"""Lays out the workbook's sheets, other than its summary."""

import math
import re
from collections.abc import Mapping
from typing import Any

from n2o_pipeline.reports.excel.file import Cell, Heading, WorkbookFile, stored_result, write_text
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import ABS, MAX, Formula, N
from n2o_pipeline.spreadsheet.sheet import FIRST_ROW, NO_FORMULA, RELATIVE, HourlySheet, SheetColumn

NEAR_ZERO = 0.01
"""A smaller figure's difference is taken relative to this, or rounding noise around zero would look large."""
_FIRST_INDEX = FIRST_ROW - 1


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


class _Template:
    """A column's formula, which gets its row numbers for each hour."""

    def __init__(self, text: str, sheet_name: str) -> None:
        self.sheet_name = sheet_name
        self.offsets: list[int] = []
        self.text = RELATIVE.sub(self._field, text)

    def _field(self, match: re.Match[str]) -> str:
        offset = int(match["offset"])
        if offset not in self.offsets:
            self.offsets.append(offset)
        cell = f"{match['letter']}{{{self.offsets.index(offset)}}}"
        if match["sheet"] in ("", self.sheet_name):
            return cell
        return f"{match['sheet']}!{cell}"

    def for_hour(self, hour: int) -> str:
        # A range that would begin before the first hour begins at the header.
        rows = [max(hour + offset, FIRST_ROW - 1) for offset in self.offsets]
        return self.text.format(*rows)


class _ColumnWriter:
    """It holds plain lists, since a sheet may have a million cells."""

    def __init__(self, column: SheetColumn, index: int, input_style: Any) -> None:
        self.index = index
        self.input_style = input_style
        self.values = column.value.tolist()
        self.texts = column.texts
        self.formula_of_hour = column.formula_of_hour.tolist()
        self.templates = [_Template(text, column.sheet.name) for text in column.formulas]

    def write(self, sheet: Any, row: int, hour: int) -> None:
        value = self.values[hour]
        formula = self.formula_of_hour[hour]
        if formula != NO_FORMULA:
            sheet.write_formula(row, self.index, self.templates[formula].for_hour(hour), None, stored_result(value))
        elif self.texts and self.texts[hour]:
            write_text(sheet, row, self.index, self.texts[hour])
        elif not math.isnan(value):
            sheet.write_number(row, self.index, value, self.input_style)


def _heading(column: SheetColumn) -> Heading:
    title = f"{column.title} [{column.unit}]" if column.unit else column.title
    return title, 30 if "file" in column.title else 22


def write_hourly(workbook: WorkbookFile, model: HourlySheet, stamps: list[str]) -> None:
    title, labels = model.labels or ("Hour", stamps)
    headings = [(title, 26), *map(_heading, model.columns)]
    sheet = workbook.sheet(model.name, model.note, headings, frozen_columns=1)
    writers = [_ColumnWriter(column, index, workbook.styles["input"]) for index, column in enumerate(model.columns, 1)]
    for row, hour in enumerate(range(model.rows.start, model.rows.stop), _FIRST_INDEX):
        write_text(sheet, row, 0, labels[hour])
        for writer in writers:
            writer.write(sheet, row, hour)


def write_files(workbook: WorkbookFile, hashes: Mapping[str, str]) -> None:
    sheet = workbook.sheet("Files", "The raw files, as evidence.zip holds them.", [("File", 50), ("SHA-256", 70)])
    for index, (name, sha256) in enumerate(hashes.items(), _FIRST_INDEX):
        workbook.write_row(sheet, index, [name, sha256])
