"""The share by which a late test or a lapsed certificate moves a channel's values, as columns of the sheet Hours."""

import numpy as np

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import NO_END, NO_START, Span
from n2o_pipeline.hourly import calibration, certificates
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import MAX, Formula, N
from n2o_pipeline.spreadsheet.instruments import Calibrations, instrument_scope, instrument_setting
from n2o_pipeline.spreadsheet.sheet import HourlySheet

Errors = list[tuple[np.ndarray, Formula]]
"""Masks of hours that do not overlap, each with the error of its hours, in per cent."""


def late_error(
    book: Book, sheet: HourlySheet, plant: Plant, *, channel: str, calibrations: Calibrations, measurement: Measurement
) -> Formula | None:
    """It is None if no hour of the channel is moved. Where both are late, the larger error applies."""
    directions = measurement.direction(plant, channel, book.hours)
    causes = {
        "no current test": _without_current_test(book, plant, channel, calibrations),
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
        if not hours.any():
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
    if channel not in certificates.certified_channels(plant):
        return []
    errors = []
    has_accuracy = np.zeros(len(book.hours), dtype=bool)
    for instrument in certificates.instruments_of(plant, channel):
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
