"""The sheet Hours: from the means of raw readings to calibrated values, operating state and production."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import ACID, N2O, NH3_FLOW, STACK_FLOW
from n2o_pipeline.hourly.catalogue import FROZEN_HOURS, LEAST_COVERAGE
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import CONTROL_CHARTS, HOURLY, HOURLY_MEANS, LINEAGE, PRODUCTION_LOG
from n2o_pipeline.plant.model import SizedPlant
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.control_charts import control_charts
from n2o_pipeline.spreadsheet.formula import EMPTY, IF, ISNUMBER, Formula, N
from n2o_pipeline.spreadsheet.operation import Operation
from n2o_pipeline.spreadsheet.sheet import Column, HourlySheet
from n2o_pipeline.spreadsheet.values import Readings, Values

Tables = Mapping[str, pd.DataFrame]

_NOTE = "Blue cells are inputs: each hour's mean of valid readings. A remark keeps a value from counting."
_ALWAYS = (N2O, STACK_FLOW, ACID, NH3_FLOW)
SIDE_BY_SIDE = (*channels.OPERATING_PARAMETERS, channels.N2O_PRIMARY, channels.N2O_SECONDARY, channels.REACTOR_FLOW)
"""Their columns stand in this order, so that a formula can look one up by its position."""


@dataclass
class Hours:
    measured: dict[str, Column]
    share: Column
    production: Column
    """Empty where there is no production figure."""
    abatement_off: Column
    capacity: Formula
    late_errors: dict[str, Formula]
    """By channel, the share by which its values are moved. A channel that is never moved has none."""
    values: Values
    unmoved_production: Formula

    @property
    def operating(self) -> Formula:
        return self.share > 0

    @property
    def complete(self) -> Formula:
        return self.share.equals(1)

    def under(
        self, measurement: Measurement, sheet: HourlySheet, statuses: pd.DataFrame
    ) -> tuple[dict[str, Column], Formula]:
        """The measured values and the production of a regime with a policy of its own, from the same blue cells."""
        names = [column.name for column in measurement.columns]
        values = Values(self.values.readings, sheet, names, statuses=statuses, measurement=measurement)
        values.fill(self.share)
        production_t = N(self.unmoved_production)
        if ACID in values.errors:
            production_t = production_t * (1 + values.errors[ACID])
        return values.measured, production_t


def hours_sheet(book: Book, plant: SizedPlant, tables: Tables, measurement: Measurement) -> Hours:
    capacity = book.parameter("capacity", plant.design_capacity_t_per_year, "t/year", "design_capacity_t_per_year")
    sheet = book.sheet("Hours", _NOTE, slice(0, len(book.hours)))
    sheet.remarks("Source: file and lines", _sources(tables[LINEAGE.name], book.hours))
    read = {*_ALWAYS, *(column.name for column in measurement.read_columns)}
    in_order = dict.fromkeys([N2O, STACK_FLOW, ACID, *SIDE_BY_SIDE, *(column.name for column in measurement.columns)])
    names = [name for name in in_order if name in read]
    book.mention(LEAST_COVERAGE)
    book.mention(FROZEN_HOURS)
    readings = Readings(book, sheet, plant, tables[HOURLY_MEANS.name])
    values = Values(readings, sheet, names, statuses=tables[HOURLY], measurement=measurement)
    operation = Operation(book, sheet, plant, means=tables[HOURLY_MEANS.name], log=tables[PRODUCTION_LOG.name])
    # A version from before a ruling lacks the hours that the ruling switches off.
    is_off = tables[HOURLY].abatement_off | measurement.is_unabated(plant, book.hours)
    abatement_off = sheet.given("Abatement off", "1 = yes", is_off)
    if CONTROL_CHARTS.name in tables:
        control_charts(book, tables[CONTROL_CHARTS.name])

    # Whether the plant ran, and how a logged day is spread, rest on the values before any error is applied.
    acid = values.unmoved(ACID)
    ammonia = values.unmoved(NH3_FLOW)
    share = sheet.column("Operating share", "", operation.share(acid, ammonia, capacity))
    values.fill(share)
    if ACID in values.errors:
        unmoved_t = sheet.column("Production, before the error", "t", operation.production_t(share, acid))
        production = sheet.column(
            "Production", "t", IF(ISNUMBER(unmoved_t), unmoved_t * (1 + values.errors[ACID]), EMPTY)
        )
    else:
        production = unmoved_t = sheet.column("Production", "t", operation.production_t(share, acid))
    return Hours(
        measured=values.measured,
        share=share,
        production=production,
        abatement_off=abatement_off,
        capacity=capacity,
        late_errors=values.errors,
        values=values,
        unmoved_production=unmoved_t,
    )


def _sources(lineage: pd.DataFrame, hours: pd.Index) -> list[str]:
    by_file = lineage.groupby(["hour", "file"]).agg({"first_line": "min", "last_line": "max"}).reset_index()
    rows = hours.get_indexer(pd.Index(by_file.hour))
    places: list[list[str]] = [[] for _ in range(len(hours))]
    for row, file, first, last in zip(rows, by_file.file, by_file.first_line, by_file.last_line, strict=True):
        places[row].append(f"{file}: {first}–{last}" if last > first else f"{file}: {first}")
    return ["; ".join(of_hour) for of_hour in places]
