"""From the means of raw readings to calibrated values that count as measured, and their late errors, as formulas."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import ACID, CHANNELS, STACK_FLOW
from n2o_pipeline.core.clock import NO_END, NO_START, Span
from n2o_pipeline.hourly import calibration
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.hourly.measurement import normal_flow_nm3_h
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.plant.model import Plant, SizedPlant
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import ABS, AND, EMPTY, IF, ISNUMBER, MAX, OR, Formula, N, all_numbers
from n2o_pipeline.spreadsheet.instruments import Calibrations, calibrations_of, instrument_scope, instrument_setting
from n2o_pipeline.spreadsheet.sheet import HourlySheet, SheetColumn, size


class RawColumns:
    """The blue cells of raw means, and the calibrations. Each is in the workbook once, whoever reads it."""

    def __init__(self, book: Book, sheet: HourlySheet, plant: SizedPlant, means: pd.DataFrame) -> None:
        self.book = book
        self.sheet = sheet
        self.plant = plant
        self.means = means
        self.calibrations = {channel: calibrations_of(book, plant, channel) for channel in channels.QUANTITIES}
        self._raw: dict[str, SheetColumn] = {}

    def raw(self, channel: str) -> SheetColumn:
        if channel not in self._raw:
            self._raw[channel] = self.sheet.given(f"{channel}, raw", CHANNELS[channel].unit, self.means[channel])
        return self._raw[channel]


class ValueColumns:
    """The columns that lead from each channel's raw means to its measured values."""

    def __init__(
        self,
        readings: RawColumns,
        sheet: HourlySheet,
        names: list[str],
        *,
        statuses: pd.DataFrame,
        measurement: Measurement,
    ) -> None:
        self.readings = readings
        self.book = readings.book
        self.tail_gas = readings.plant.tail_gas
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
            error = _late_error(readings, self.sheet, channel, measurement)
            if error is not None:
                self.errors[channel] = error
        if STACK_FLOW in names and self.tail_gas.needs_conversion:
            self._convert_flow()
        self.measured = {name: self.sheet.column(name, CHANNELS[self.channel_of[name]].unit) for name in names}

    def _calibrated(self, channel: str) -> list[tuple[slice, Formula]]:
        """With any correction. A later formula replaces an earlier one in its own rows."""
        raw = self.raw[channel]
        by_rows: list[tuple[slice, Formula]] = [(self.sheet.rows, raw)]
        for function, line in self.calibrations[channel].lines.items():
            value = raw if function.in_logger else MAX(0, line(N(raw)))
            by_rows.append((self.book.rows(Span(function.start, NO_END)), value))

        corrected = []
        for span, line in self.calibrations[channel].corrections.items():
            inside = self.book.rows(span)
            for rows, value in by_rows:
                both = slice(max(rows.start, inside.start), min(rows.stop, inside.stop))
                if size(both) > 0:
                    corrected.append((both, MAX(0, line(N(raw) if value is raw else value))))
        return by_rows + corrected

    def _put_measured(
        self, column: SheetColumn, name: str, *, error: Formula | None, share: SheetColumn | None = None
    ) -> None:
        channel = self.channel_of[name]
        raw = self.raw[channel]
        for rows, calibrated in self._calibrated(channel):
            value = calibrated if error is None else calibrated * (1 + error)
            if share is not None and channel in (*channels.GAS_FLOWS, *channels.AIR_FLOWS):
                is_dead = AND(share.equals(1), OR(raw.equals(0), calibrated.equals(0)))
                value = IF(is_dead, EMPTY, value)
            column.put(IF(AND(ISNUMBER(raw), self.has_no_remark[name]), value, EMPTY), rows)

    def unmoved(self, channel: str) -> SheetColumn:
        """Its measured values, before any error is applied."""
        column = self.measured[channel]
        if channel in self.errors:
            column = self.sheet.column(f"{channel}, before the error", column.unit)
        self._put_measured(column, channel, error=None)
        return column

    def fill(self, share: SheetColumn) -> None:
        """The measured columns need the operating share, since a flow of zero is dead only in a complete hour."""
        for name, column in self.measured.items():
            self._put_measured(column, name, error=self.errors.get(self.channel_of[name]), share=share)

    def _input_of_conversion(self, channel: str) -> SheetColumn:
        """Calibrated. The flow's own calibration applies only after the conversion."""
        raw = self.raw[channel]
        if channel == STACK_FLOW or len(self._calibrated(channel)) == 1:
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


Errors = list[tuple[np.ndarray, Formula]]
"""Masks of hours that do not overlap, each with the error of its hours, in per cent."""


def _late_error(readings: RawColumns, sheet: HourlySheet, channel: str, measurement: Measurement) -> Formula | None:
    """The share by which a late test or a lapsed certificate moves the values, whichever is larger; else None."""
    book = readings.book
    plant = readings.plant
    directions = measurement.direction(plant, channel, book.hours)
    causes = {
        "no current test": _without_current_test(book, plant, channel, readings.calibrations[channel]),
        "no certificate": _without_certificate(book, plant, channel),
    }
    is_moved = np.zeros(len(book.hours), dtype=bool)
    errors_pct = []
    for cause, errors in causes.items():
        counted = [(hours & (directions != 0), error_pct) for hours, error_pct in errors]
        if any(hours.any() for hours, _ in counted):
            column = sheet.column(f"{channel}, error with {cause}", "%")
            for hours, error_pct in counted:
                column.put(error_pct, hours)
                is_moved |= hours
            errors_pct.append(N(column))
    if not errors_pct:
        return None
    direction = sheet.given(
        f"{channel}, against the plant", "1 = up, -1 = down", np.where(is_moved, directions, np.nan)
    )
    share = sheet.column(f"{channel}, moved by", "share")
    return N(share.put(MAX(-1, direction * MAX(*errors_pct) / 100), is_moved))


def _without_current_test(book: Book, plant: Plant, channel: str, calibrations: Calibrations) -> Errors:
    """Each late span takes the larger of the declared error and those that its tests found."""
    instrument = calibration.instrument_for(plant, channel)
    if instrument is None:
        return []
    errors = []
    for late in calibration.late_spans(plant, instrument):
        hours = in_spans([late], book.hours)
        # Where no error is declared, no late hour counts.
        if not hours.any() or instrument.max_error_pct is None:
            continue
        declared_pct = instrument_setting(
            book, channel, name="error", key="max_error_pct", value=instrument.max_error_pct, unit="%"
        )
        found_pct = [calibrations.errors_found_pct[test] for test in calibration.tests_during(plant, instrument, late)]
        scope = instrument_scope(book, channel).within(f"late {_span_text(plant, late)}")
        label = "The larger of the declared error and any that was found"
        errors.append((hours, scope.figure("error_applied", MAX(declared_pct, *found_pct), label, "%")))
    return errors


def _span_text(plant: Plant, span: Span) -> str:
    if span.start > NO_START:
        return f"from {plant.clock.text(span.start)}"
    if span.end < NO_END:
        return f"until {plant.clock.text(span.end)}"
    return "throughout"


def _without_certificate(book: Book, plant: Plant, channel: str) -> Errors:
    """An hour takes the accuracy of its instrument. With no instrument or no accuracy, it takes the worst."""
    if channel not in calibration.certified_channels(plant):
        return []
    errors = []
    has_accuracy = np.zeros(len(book.hours), dtype=bool)
    for instrument in calibration.instruments_of(plant, channel):
        if instrument.accuracy_pct is None:
            continue
        key = f"instruments[{channel} from {instrument.start}].accuracy_pct"
        accuracy_pct = book.parameter(f"accuracy_{CHANNELS[channel].symbol}", instrument.accuracy_pct, "%", key)
        in_service = in_spans([instrument.span(plant.clock)], book.hours)
        certified = in_spans([item.span(plant.clock) for item in instrument.certificates], book.hours)
        errors.append((in_service & ~certified, accuracy_pct))
        has_accuracy |= in_service
    worst_pct = MAX(*(accuracy_pct for _, accuracy_pct in errors))
    return [*errors, (~has_accuracy, worst_pct)]
