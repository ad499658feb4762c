"""A workbook's content before it is written: named parameters, hourly sheets and single figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.parameters import Parameter
from n2o_pipeline.spreadsheet.formula import Formula, formula
from n2o_pipeline.spreadsheet.sheet import FIRST_ROW, HourlySheet, size


@dataclass
class NamedCell:
    """A row of the sheet Parameters."""

    name: str
    value: Formula | float | None
    unit: str
    label: str
    source: str
    is_input: bool = True
    """If not, it is only shown, and no formula uses it."""


@dataclass
class CalculationRow:
    """A row of the sheet Calculation."""

    scope: str
    symbol: str
    label: str
    unit: str
    content: Formula
    pipeline: Figure | None


def _free_name(wanted: str, taken: Iterable[str]) -> str:
    """Names of cells and sheets are the same whatever their case."""
    folded = {name.casefold() for name in taken}
    name = wanted
    number = 1
    while name.casefold() in folded:
        number += 1
        name = f"{wanted}_{number}"
    return name


class Book:
    def __init__(self, hours: pd.Index, figures: Mapping[str, Figure]) -> None:
        self.hours = hours
        self.figures = figures
        self.parameters: dict[str, NamedCell] = {}
        self.sheets: list[HourlySheet] = []
        self.lines: list[CalculationRow] = []

    def rows(self, *spans: Span) -> slice:
        """From the first to the last delivered hour of the spans; empty if there is none."""
        of_spans = [span.rows(self.hours) for span in spans]
        delivered = [rows for rows in of_spans if size(rows)]
        if not delivered:
            return slice(0, 0)
        return slice(min(rows.start for rows in delivered), max(rows.stop for rows in delivered))

    def sheet(self, name: str, note: str, rows: slice) -> HourlySheet:
        name = _free_name(name, [sheet.name for sheet in self.sheets])
        sheet = HourlySheet(name, note, rows, hour_count=len(self.hours))
        self.sheets.append(sheet)
        return sheet

    def table(self, name: str, note: str, title: str, labels: list[str]) -> HourlySheet:
        """A sheet whose rows are not hours. Its first column has this title and these labels."""
        sheet = self.sheet(name, note, slice(0, len(labels)))
        sheet.hour_count = len(labels)
        sheet.labels = (title, labels)
        return sheet

    def parameter(
        self, name: str, value: Formula | float | None, unit: str, label: str, source: str = "plant.yaml"
    ) -> Formula:
        """The label identifies it, so asking twice gives the same cell."""
        if label not in self.parameters:
            name = _free_name(name, [cell.name for cell in self.parameters.values()])
            self.parameters[label] = NamedCell(name, value, unit, label, source)
        return Formula(self.parameters[label].name, np.nan if value is None else formula(value).value)

    def cited(self, figure: Figure, name: str | None = None) -> Formula:
        return self.parameter(name or figure.symbol, figure.number, figure.unit, figure.label, source=figure.clause)

    def threshold(self, parameter: Parameter) -> Formula:
        return self.cited(parameter.figure())

    def mention(self, parameter: Parameter) -> None:
        """Lists a threshold that decided remarks, rows or the size of a range, and so cannot be changed here."""
        figure = parameter.figure()
        self.cited(figure)
        self.parameters[figure.label].is_input = False

    def scope(self, name: str) -> "Scope":
        return Scope(self, name)


@dataclass
class Scope:
    """Adds figures to the sheet Calculation. One that the pipeline also has is described by it and set beside it."""

    book: Book
    name: str

    def within(self, name: str) -> "Scope":
        return Scope(self.book, f"{self.name}/{name}".lstrip("/"))

    def figure(self, symbol: str, content: Formula, label: str = "", unit: str = "") -> Formula:
        pipeline = self.book.figures.get(self.within(symbol).name)
        if pipeline:
            label = pipeline.label
            unit = pipeline.unit
        row = FIRST_ROW + len(self.book.lines)
        self.book.lines.append(CalculationRow(self.name, symbol, label, unit, content=content, pipeline=pipeline))
        return Formula(f"Calculation!$D${row}", float(content.value))

    def record(self, quantity: Quantity, content: Formula) -> Formula:
        return self.figure(quantity.symbol, content, quantity.label, quantity.unit)
