"""Lays the model out as sheets. Text is always written as text, so it can never become a formula."""

import math
import re
from collections.abc import Sequence
from typing import IO, Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from n2o_pipeline.audit.period import Period
from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.workbook import Context
from n2o_pipeline.methodologies.crediting.workbook_years import Year, years
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import FIRST_ROW, GIVEN, NOTHING, RELATIVE, Book, HourlySheet
from n2o_pipeline.spreadsheet.formula import Formula
from n2o_pipeline.spreadsheet.hours import hours_sheet
from n2o_pipeline.store.store import Publication

AGREEMENT = 1e-9
NEAR_ZERO = 0.01
"""A smaller figure's difference is taken relative to this, or rounding noise around zero would look large."""
_NOTES = (
    "Every figure here is a formula that leads back to the blue cells of Hours and Parameters. Try changing one.",
    "Calculation holds each single figure beside the pipeline's. The later sheets hold one row for each hour.",
    "Taken from the pipeline: hourly means, remarks (coverage, faults, frozen signals), late hours, dates, gauzes,"
    " and the verdicts of blocking checks.",
)


class _PlainWorksheet(Worksheet):
    def write_string(self, row: int, column: int, text: str, style: Any = None) -> Any:
        # XlsxWriter copies a text that looks like rich text into the file as raw XML.
        return super().write_string(row, column, " " * text.startswith("<r>") + text, style)

    def _prepare_formula(self, formula: str, expand_future_functions: bool = False) -> str:
        # Searching each of a million formulas for newer functions, of which we use none, takes most of the time.
        return formula


def _cached(value: Any) -> Any:
    return float(value) if math.isfinite(value) else ""


def _template(text: str, sheet: str) -> tuple[str, list[int]]:
    """A format string, and the offset from an hour's number of each row that it takes."""
    offsets: list[int] = []

    def field(match: re.Match[str]) -> str:
        offsets.extend({int(match[3])} - set(offsets))
        return f"{match[1]}!" * (match[1] not in ("", sheet)) + f"{match[2]}{{{offsets.index(int(match[3]))}}}"

    return RELATIVE.sub(field, text), offsets


class _Writer:
    def __init__(self, file: IO[bytes], publication: Publication) -> None:
        self.publication, self.file = (
            publication,
            xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": False}),
        )
        self.file.set_properties(
            {"title": "Calculation of N2O emission reductions", "created": publication.published_utc}
        )
        style = self.file.add_format
        self.title, self.given = style({"bold": True, "font_size": 14}), style({"font_color": "#0b4fc4"})
        self.header = style(
            {"bold": True, "text_wrap": True, "valign": "top", "align": "center", "bg_color": "#e4e9ef", "bottom": 1}
        )
        self.text = style({"align": "left", "indent": 1})
        self.whole, self.tenths = style({"num_format": "#,##0"}), style({"num_format": "#,##0.0"})
        self.small, self.bold = style({"num_format": "0.0E+00"}), style({"num_format": "#,##0", "bold": True})

    def sheet(self, name: str, note: str, columns: Sequence[tuple[str, int]], frozen: int = 0) -> Any:
        sheet = self.file.add_worksheet(name, _PlainWorksheet)
        sheet.write_string(0, 0, note)
        self.head(sheet, FIRST_ROW - 2, columns)
        sheet.freeze_panes(FIRST_ROW - 1, frozen)
        sheet.repeat_rows(FIRST_ROW - 2)
        return sheet

    def head(self, sheet: Any, row: int, columns: Sequence[tuple[str, int]]) -> None:
        sheet.set_row(row, 48 if max(len(title) / width for title, width in columns) > 1 else 18)
        for index, (title, width) in enumerate(columns):
            sheet.set_column(index, index, width)
            sheet.write_string(row, index, title, self.header)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def row(self, sheet: Any, row: int, cells: Sequence[Any], styles: dict[int, Any] | None = None) -> None:
        for index, cell in enumerate(cells):
            style = (styles or {}).get(index)
            if isinstance(cell, Formula):
                value = cell.value if isinstance(cell.value, str) else _cached(cell.value)
                sheet.write_formula(row, index, cell.text.replace(f"{sheet.name}!", ""), style, value)
            elif isinstance(cell, str):
                sheet.write_string(row, index, cell, style or self.text)
            elif cell is not None:
                sheet.write_number(row, index, cell, style)

    def summary(self, period: Period, found: list[Year]) -> None:
        own, sheet = self.publication, self.file.add_worksheet("Summary", _PlainWorksheet)
        sheet.hide_gridlines(2)
        sheet.write_string(0, 0, f"N2O emission reductions: {own.configuration.name or own.plant}", self.title)
        sheet.write_string(1, 0, f"Plant {own.plant}, version {own.version}. Monitoring period {period}.")
        titles = ["Year", "Method", "Crediting period from", "Production [t]", "Baseline [tCO2e]", "Project [tCO2e]"]
        titles += ["Capacity factor", "Reductions [tCO2e]", "Deficit brought forward [tCO2e]", "Credits [tCO2e]"]
        titles += ["Credits in the monitoring period", "Pipeline: reductions [tCO2e]", "Pipeline: credits"]
        self.head(
            sheet,
            3,
            [(title, 13) for title in (*titles, "Pipeline: credits in the period", "Sheet and pipeline", "Status")],
        )
        sheet.freeze_panes(4, 1)
        styles = dict.fromkeys((3, 4, 5, 7, 8, 11), self.tenths) | {
            **dict.fromkeys((0, 14), self.text),
            9: self.bold,
            10: self.bold,
            12: self.whole,
            13: self.whole,
        }
        in_period = {
            (v["crediting_period"], v["year"]): v["credits"] for v in own.credits_in(period.span(own.clock)).vintages
        }
        annual = own.outcome["years"]
        for row, (cells, year) in enumerate(zip(found, annual, strict=True), 4):
            expected = [
                year["reductions_tco2e"],
                year["credits"],
                in_period.get((year["crediting_period"], year["year"]), 0),
            ]
            reductions, credits, claimed = (Formula(f"{c}{row + 1}", v) for c, v in zip("LMN", expected, strict=True))
            close = _difference(cells.reductions, reductions) <= AGREEMENT
            same = fx.AND(close, cells.credits.equals(credits), cells.credits_in_period.equals(claimed))
            verdict = Formula(f'IF({same.text},"agree","DIFFER")', "agree" if same.value else "DIFFER")
            names, status = (
                [year["year"], year["methodology"], year["crediting_period"]],
                "provisional" * year["provisional"],
            )
            self.row(sheet, row, [*names, *vars(cells).values(), *expected, verdict, status or "final"], styles)
        end = 4 + len(found)
        if found:
            columns = {"J": [year.credits for year in found], "K": [year.credits_in_period for year in found]}
            sums = [Formula(f"SUM({c}5:{c}{end})", fx.total(cells).value) for c, cells in columns.items()]
            self.row(sheet, end, ["Total", *[None] * 8, *sums], dict.fromkeys((0, 9, 10), self.bold))
        for row, note in enumerate(_NOTES, end + 2):
            sheet.write_string(row, 0, note)

    def parameters(self, book: Book) -> None:
        columns = [("Name", 30), ("Value", 14), ("Unit", 14), ("Meaning", 70), ("Source", 80)]
        sheet = self.sheet("Parameters", "Each value is a named cell, which the formulas use by its name.", columns)
        for row, item in enumerate(book.parameters.values(), FIRST_ROW - 1):
            self.row(sheet, row, [item.name, item.value, item.unit, item.label, item.source], {1: self.given})
            self.file.define_name(item.name, f"=Parameters!$B${row + 1}")

    def calculation(self, book: Book) -> None:
        columns = [("Of", 56), ("Symbol", 16), ("Meaning", 50), ("Value", 14), ("Unit", 9), ("Pipeline", 14)]
        columns += [("Relative difference", 19), ("Clause", 50)]
        sheet = self.sheet("Calculation", "Each figure as a formula, beside the pipeline's value.", columns)
        for row, line in enumerate(book.lines, FIRST_ROW - 1):
            cells: list[Any] = [line.scope, line.symbol, line.label, line.content, line.unit]
            if line.pipeline and line.pipeline.value is not None:
                here, there = Formula(f"D{row + 1}", line.content.value), Formula(f"F{row + 1}", line.pipeline.number)
                cells += [there.value, _difference(fx.N(here), there), line.pipeline.clause]
            self.row(sheet, row, cells, {6: self.small})

    def hourly(self, model: HourlySheet, stamps: list[str]) -> None:
        title, labels = model.labels or ("Hour", stamps)
        heads = [
            (f"{c.title} [{c.unit}]" if c.unit else c.title, 30 if "file" in c.title else 19) for c in model.columns
        ]
        sheet = self.sheet(model.name, model.note, [(title, 25), *heads], frozen=1)
        columns = [
            (index, c.kinds.tolist(), c.value.tolist(), c.texts, [_template(text, model.name) for text in c.formulas])
            for index, c in enumerate(model.columns, 1)
        ]
        for hour in range(model.rows.start, model.rows.stop):
            sheet.write_string(row := hour + model.offset - 1, 0, labels[hour])
            for index, kinds, values, texts, templates in columns:
                if kinds[hour] not in (GIVEN, NOTHING):
                    template, offsets = templates[kinds[hour]]
                    text = template.format(*[max(hour + offset, FIRST_ROW - 1) for offset in offsets])
                    sheet.write_formula(row, index, text, None, _cached(values[hour]))
                elif texts and texts[hour]:
                    sheet.write_string(row, index, texts[hour])
                elif not math.isnan(values[hour]):
                    sheet.write_number(row, index, values[hour], self.given)

    def files(self) -> None:
        sheet = self.sheet("Files", "The raw files, as evidence.zip holds them.", [("File", 50), ("SHA-256", 70)])
        for row, item in enumerate(self.publication.manifest["files"].items(), FIRST_ROW - 1):
            self.row(sheet, row, item)


def _difference(here: Formula, there: Formula) -> Formula:
    return fx.ABS(here - there) / fx.MAX(fx.ABS(there), NEAR_ZERO)


def write_workbook(publication: Publication, period: Period, file: IO[bytes]) -> None:
    book = Book(publication.tables["hourly_means"].index, publication.figures)
    plant = publication.configuration
    methodologies = installed.methodologies_of(plant)
    hours = hours_sheet(book, plant, publication.tables, installed.measurement_for(methodologies))
    context = Context(book, plant, publication.regulations, hours, installed.crediting_parts(methodologies))
    found, writer = years(context, period.span(publication.clock)), _Writer(file, publication)
    writer.summary(period, found)
    writer.parameters(book)
    writer.calculation(book)
    stamps = [
        publication.clock.text(second)
        for second in utc_instants(book.hours).astype("datetime64[s]").astype(int).tolist()
    ]
    for sheet in book.sheets:
        writer.hourly(sheet, stamps)
    writer.files()
    writer.file.close()
