"""The sheet Hours: from the means of raw readings to calibrated values, operating state and production."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import ACID, CHANNELS, N2O, NH3_FLOW, STACK_FLOW
from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.hourly.catalogue import FROZEN_HOURS, LEAST_COVERAGE
from n2o_pipeline.hourly.gas_conversion import normal_flow_nm3_h
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import CONTROL_CHARTS, HOURLY, HOURLY_MEANS, LINEAGE, PRODUCTION_LOG
from n2o_pipeline.plant.model import SizedPlant
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.control_charts import control_charts
from n2o_pipeline.spreadsheet.formula import ABS, AND, EMPTY, IF, ISNUMBER, MAX, OR, Formula, N, all_numbers
from n2o_pipeline.spreadsheet.instruments import calibrations_of
from n2o_pipeline.spreadsheet.late_errors import late_error
from n2o_pipeline.spreadsheet.operation import Operation
from n2o_pipeline.spreadsheet.sheet import Column, HourlySheet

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

    @property
    def operating(self) -> Formula:
        return self.share > 0

    @property
    def complete(self) -> Formula:
        return self.share.equals(1)


def hours_sheet(book: Book, plant: SizedPlant, tables: Tables, measurement: Measurement) -> Hours:
    capacity = book.parameter("capacity", plant.design_capacity_t_per_year, "t/year", "design_capacity_t_per_year")
    sheet = book.sheet("Hours", _NOTE, slice(0, len(book.hours)))
    sheet.remarks("Source: file and lines", _sources(tables[LINEAGE.name], book.hours))
    values = _Values(book, sheet, plant, tables=tables, measurement=measurement)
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
    production_t = operation.production_t(share, acid)
    if ACID in values.errors:
        unmoved_t = sheet.column("Production, before the error", "t", production_t)
        production_t = IF(ISNUMBER(unmoved_t), unmoved_t * (1 + values.errors[ACID]), EMPTY)
    return Hours(
        measured=values.measured,
        share=share,
        production=sheet.column("Production", "t", production_t),
        abatement_off=abatement_off,
        capacity=capacity,
        late_errors=values.errors,
    )


def _sources(lineage: pd.DataFrame, hours: pd.Index) -> list[str]:
    by_file = lineage.groupby(["hour", "file"]).agg({"first_line": "min", "last_line": "max"}).reset_index()
    rows = hours.get_indexer(pd.Index(by_file.hour))
    places: list[list[str]] = [[] for _ in range(len(hours))]
    for row, file, first, last in zip(rows, by_file.file, by_file.first_line, by_file.last_line, strict=True):
        places[row].append(f"{file}: {first}–{last}" if last > first else f"{file}: {first}")
    return ["; ".join(of_hour) for of_hour in places]


class _Values:
    """The columns that lead from each channel's raw means to its measured values."""

    def __init__(
        self, book: Book, sheet: HourlySheet, plant: SizedPlant, *, tables: Tables, measurement: Measurement
    ) -> None:
        self.book = book
        self.tail_gas = plant.tail_gas
        self.sheet = sheet
        self.channel_of = {column.name: column.channel for column in measurement.columns}
        read = {*_ALWAYS, *(column.name for column in measurement.read_columns)}
        in_order = dict.fromkeys([N2O, STACK_FLOW, ACID, *SIDE_BY_SIDE, *self.channel_of])
        names = [name for name in in_order if name in read]

        self.raw: dict[str, Column] = {}
        delivered = [self.channel_of[name] for name in names if name != STACK_FLOW]
        for channel in dict.fromkeys([*delivered, *self.tail_gas.inputs]):
            means = tables[HOURLY_MEANS.name][channel]
            self.raw[channel] = self.sheet.given(f"{channel}, raw", CHANNELS[channel].unit, means)

        self.has_no_remark = {}
        for name in names:
            remarks = tables[HOURLY][f"{name}_status"].replace({"measured": "", "no valid reading": ""})
            self.has_no_remark[name] = self.sheet.remarks(f"{name}, remark", remarks.tolist())
        book.mention(LEAST_COVERAGE)
        book.mention(FROZEN_HOURS)

        self.calibrations = {channel: calibrations_of(book, plant, channel) for channel in channels.QUANTITIES}
        self.errors: dict[str, Formula] = {}
        for channel in dict.fromkeys([*self.raw, STACK_FLOW]):
            calibrations = self.calibrations[channel]
            error = late_error(
                book, self.sheet, plant, channel=channel, calibrations=calibrations, measurement=measurement
            )
            if error is not None:
                self.errors[channel] = error
        if self.tail_gas.needs_conversion:
            self._convert_flow()
        self.measured = {name: self.sheet.column(name, CHANNELS[self.channel_of[name]].unit) for name in names}

    def _calibrated(self, channel: str) -> list[tuple[slice, Formula]]:
        """Each formula holds from its first row, until a later one replaces it."""
        raw = self.raw[channel]
        by_rows: list[tuple[slice, Formula]] = [(self.sheet.rows, raw)]
        for function, line in self.calibrations[channel].lines.items():
            by_rows.append((self.book.rows(Span(function.start, NO_END)), MAX(0, line(N(raw)))))
        return by_rows

    def _put_measured(self, column: Column, name: str, *, error: Formula | None, share: Column | None = None) -> None:
        channel = self.channel_of[name]
        raw = self.raw[channel]
        for rows, calibrated in self._calibrated(channel):
            value = calibrated if error is None else calibrated * (1 + error)
            if share is not None and channel in channels.GAS_FLOWS:
                is_dead = AND(share.equals(1), OR(raw.equals(0), calibrated.equals(0)))
                value = IF(is_dead, EMPTY, value)
            column.put(IF(AND(ISNUMBER(raw), self.has_no_remark[name]), value, EMPTY), rows)

    def unmoved(self, channel: str) -> Column:
        """Its measured values, before any error is applied."""
        column = self.measured[channel]
        if channel in self.errors:
            column = self.sheet.column(f"{channel}, before the error", column.unit)
        self._put_measured(column, channel, error=None)
        return column

    def fill(self, share: Column) -> None:
        """The measured columns need the operating share, since a flow of zero is dead only in a complete hour."""
        for name, column in self.measured.items():
            self._put_measured(column, name, error=self.errors.get(self.channel_of[name]), share=share)

    def _input_of_conversion(self, channel: str) -> Column:
        """Calibrated. The flow's own calibration applies only after the conversion."""
        raw = self.raw[channel]
        if channel == STACK_FLOW or not self.calibrations[channel].lines:
            return raw
        column = self.sheet.column(f"{channel}, calibrated", raw.unit)
        for rows, calibrated in self._calibrated(channel):
            column.put(IF(ISNUMBER(raw), calibrated, EMPTY), rows)
        return column

    def _normal_flow(self, inputs: Mapping[str, Formula]) -> Formula:
        molar_mass = None
        if self.tail_gas.molar_mass_kg_per_kmol:
            key = "tail_gas.molar_mass_kg_per_kmol"
            molar_mass = self.book.parameter("molar_mass", self.tail_gas.molar_mass_kg_per_kmol, "kg/kmol", key)
        return normal_flow_nm3_h(self.tail_gas, inputs, molar_mass)

    def _convert_flow(self) -> None:
        """The converted flow takes the place of the raw one, and moves with the errors of what it is made from."""
        inputs = {channel: self._input_of_conversion(channel) for channel in self.tail_gas.inputs}
        content = IF(all_numbers(*inputs.values()), self._normal_flow(inputs), EMPTY)
        flow = self.sheet.column("Flow at normal conditions, on the concentration's basis", "Nm3/h", content)
        self.raw[STACK_FLOW] = flow

        moved = {}
        for channel, column in inputs.items():
            if channel in self.errors and channel != STACK_FLOW:
                moved[channel] = column + ABS(column) * self.errors[channel]
        if moved:
            factor = IF(N(flow) > 0, MAX(0, self._normal_flow({**inputs, **moved}) / flow), 1)
            if STACK_FLOW in self.errors:
                factor = factor * (1 + self.errors[STACK_FLOW])
            self.errors[STACK_FLOW] = self.sheet.column(f"{STACK_FLOW}, moved in all by", "share", factor - 1)
