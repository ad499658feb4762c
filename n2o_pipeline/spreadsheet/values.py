"""From the means of raw readings to calibrated values that count as measured, as formulas."""

from collections.abc import Mapping

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import ACID, CHANNELS, STACK_FLOW
from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.hourly.gas_conversion import normal_flow_nm3_h
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.plant.model import SizedPlant
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import ABS, AND, EMPTY, IF, ISNUMBER, MAX, OR, Formula, N, all_numbers
from n2o_pipeline.spreadsheet.instruments import calibrations_of
from n2o_pipeline.spreadsheet.late_errors import late_error
from n2o_pipeline.spreadsheet.sheet import Column, HourlySheet


class Readings:
    """The blue cells of raw means, and the calibrations. Each is in the workbook once, whoever reads it."""

    def __init__(self, book: Book, sheet: HourlySheet, plant: SizedPlant, means: pd.DataFrame) -> None:
        self.book = book
        self.sheet = sheet
        self.plant = plant
        self.means = means
        self.calibrations = {channel: calibrations_of(book, plant, channel) for channel in channels.QUANTITIES}
        self._raw: dict[str, Column] = {}

    def raw(self, channel: str) -> Column:
        if channel not in self._raw:
            self._raw[channel] = self.sheet.given(f"{channel}, raw", CHANNELS[channel].unit, self.means[channel])
        return self._raw[channel]


class Values:
    """The columns that lead from each channel's raw means to its measured values."""

    def __init__(
        self,
        readings: Readings,
        sheet: HourlySheet,
        names: list[str],
        *,
        statuses: pd.DataFrame,
        measurement: Measurement,
    ) -> None:
        book = readings.book
        plant = readings.plant
        self.readings = readings
        self.book = book
        self.tail_gas = plant.tail_gas
        self.sheet = sheet
        self.calibrations = readings.calibrations
        self.channel_of = {column.name: column.channel for column in measurement.columns}

        delivered = [self.channel_of[name] for name in names if name != STACK_FLOW]
        if STACK_FLOW in names:
            delivered += self.tail_gas.inputs
        self.raw = {channel: readings.raw(channel) for channel in delivered}

        self.has_no_remark = {}
        for name in names:
            remarks = statuses[f"{name}_status"].replace({"measured": "", "no valid reading": ""})
            self.has_no_remark[name] = self.sheet.remarks(f"{name}, remark", remarks.tolist())

        self.errors: dict[str, Formula] = {}
        for channel in dict.fromkeys([*self.raw, *(self.channel_of[name] for name in names), ACID]):
            calibrations = self.calibrations[channel]
            error = late_error(
                book, self.sheet, plant, channel=channel, calibrations=calibrations, measurement=measurement
            )
            if error is not None:
                self.errors[channel] = error
        if STACK_FLOW in names and self.tail_gas.needs_conversion:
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
            if share is not None and channel in (*channels.GAS_FLOWS, *channels.AIR_FLOWS):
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
