"""The sheet Hours: from the means of raw readings to calibrated values, operating state and production."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import ACID, N2O, NH3_FLOW, STACK_FLOW
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.catalogue import AMMONIA_PER_ACID, FROZEN_HOURS, LEAST_COVERAGE, RUNNING_SHARE_OF_DESIGN_RATE
from n2o_pipeline.hourly.measurement import under_events
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import CONTROL_CHARTS, HOURLY, HOURLY_MEANS, LINEAGE, PRODUCTION_LOG
from n2o_pipeline.plant.model import Plant, SizedPlant
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, NOT, OR, Formula, N, flag
from n2o_pipeline.spreadsheet.instruments import control_charts
from n2o_pipeline.spreadsheet.sheet import HourlySheet, SheetColumn
from n2o_pipeline.spreadsheet.values import RawColumns, ValueColumns

Tables = Mapping[str, pd.DataFrame]

_NOTE = "Blue cells are inputs: each hour's mean of valid readings. A remark keeps a value from counting."
_ALWAYS = (N2O, STACK_FLOW, ACID, NH3_FLOW)
SIDE_BY_SIDE = (*channels.OPERATING_PARAMETERS, channels.N2O_PRIMARY, channels.N2O_SECONDARY, channels.REACTOR_FLOW)
"""Their columns stand in this order, so that a formula can look one up by its position."""


@dataclass
class Hours:
    measured: dict[str, SheetColumn]
    share: SheetColumn
    production: SheetColumn
    """Empty where there is no production figure."""
    abatement_off: SheetColumn
    capacity: Formula
    late_errors: dict[str, Formula]
    """By channel, the share by which its values are moved. A channel that is never moved has none."""
    values: ValueColumns
    unmoved_production: Formula

    @property
    def operating(self) -> Formula:
        return self.share > 0

    @property
    def complete(self) -> Formula:
        return self.share.equals(1)

    def under(
        self, measurement: Measurement, sheet: HourlySheet, statuses: pd.DataFrame
    ) -> tuple[dict[str, SheetColumn], Formula]:
        """The measured values and the production of a regime with a policy of its own, from the same blue cells."""
        names = [column.name for column in measurement.columns]
        values = ValueColumns(self.values.readings, sheet, names, statuses=statuses, measurement=measurement)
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
    readings = RawColumns(book, sheet, plant, tables[HOURLY_MEANS.name])
    values = ValueColumns(readings, sheet, names, statuses=tables[HOURLY], measurement=measurement)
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


LONGEST_DAY_HOURS = 25


class ProductionLog:
    """A logged day's tonnes stand in its first hour. The others repeat them."""

    def __init__(self, sheet: HourlySheet, days: operation.Days, log: pd.DataFrame) -> None:
        self.sheet = sheet
        self.days = days
        starts_day = np.diff(days.of_hour, prepend=-1) > 0
        places = days.logged(log.assign(place=log.file + ": " + log.line.astype(str)), "place")
        sheet.remarks("Log: file and line", places.fillna("").where(starts_day, "").tolist())
        self.day = sheet.given("Day number", "", days.of_hour + 1)
        logged_t = days.logged(log, channels.LOGGED_ACID)
        self.tonnes = sheet.given("Logged day", "t", logged_t)
        self.tonnes.put(self.tonnes.above(logged_t), ~starts_day & logged_t.notna().to_numpy())
        self.undelivered_hours = sheet.given("Undelivered hours of the day", "h", days.undelivered_hours)

    def _day_total(self, column: SheetColumn) -> Formula:
        reach = LONGEST_DAY_HOURS - 1
        text = f"SUMIFS({column.near(-reach, reach)},{self.day.near(-reach, reach)},{self.day.text})"
        return Formula(text, self.days.total(pd.Series(column.value)).to_numpy())

    def share_of_day_t(self, share: SheetColumn, acid: SheetColumn) -> Formula:
        """What an hour with no metered production gets of what is left of its day."""
        metered_t = self.sheet.column("Metered", "t", IF(share > 0, N(acid), 0))
        weight = self.sheet.column("Weight in the logged day", "", IF(ISNUMBER(acid), 0, share))
        left_t = MAX(0, self.tonnes - self._day_total(metered_t))
        return IF(ISNUMBER(self.tonnes), left_t * weight / (self._day_total(weight) + self.undelivered_hours), EMPTY)


class Operation:
    """The inputs that tell of operation, beside the meters of acid and ammonia."""

    def __init__(self, book: Book, sheet: HourlySheet, plant: Plant, *, means: pd.DataFrame, log: pd.DataFrame) -> None:
        self.book = book
        declared = operation.operating_signal(plant, means).mask(under_events(plant, means.index, "shutdown"), 0)
        self.declared = sheet.given("Declared operating share", "", declared)
        self.log = ProductionLog(sheet, operation.Days(means.index, plant.clock, log), log) if len(log) else None

    def share(self, acid: SheetColumn, ammonia: SheetColumn, capacity: Formula) -> Formula:
        """A declared share above 0 stands. Else it is 1 if the plant is seen to run, or if nothing tells."""
        least_t_h = self.book.threshold(RUNNING_SHARE_OF_DESIGN_RATE) * (capacity / operation.HOURS_OF_DESIGN_YEAR)
        least_nh3_kg_h = least_t_h * self.book.threshold(AMMONIA_PER_ACID)
        seen_to_run = OR(N(acid) > least_t_h, N(ammonia) > least_nh3_kg_h)
        evidence = [COUNT(self.declared, acid, ammonia) > 0]
        if self.log:
            evidence.append(AND(ISNUMBER(self.log.tonnes), self.log.tonnes.equals(0)))
        return IF(N(self.declared) > 0, self.declared, flag(OR(seen_to_run, NOT(OR(*evidence)))))

    def production_t(self, share: SheetColumn, acid: SheetColumn) -> Formula:
        """Empty where there is no production figure."""
        unmetered_t = self.log.share_of_day_t(share, acid) if self.log else EMPTY
        return IF(share > 0, IF(ISNUMBER(acid), acid, unmetered_t), 0)
