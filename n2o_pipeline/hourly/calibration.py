"""The calibration in force in each hour, and the error that is applied where a test or a certificate is late."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import STACK_FLOW, instrument_name
from n2o_pipeline.core.clock import NO_END, NO_START, Clock, Span
from n2o_pipeline.core.errors import InputError, counted
from n2o_pipeline.hourly import en14181, wording
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.plant.instruments import QAL2, Comparison, InstalledInstrument, Instrument, ValueCorrection
from n2o_pipeline.plant.model import Calibration, Plant

UNCALIBRATED = en14181.CalibrationLine(intercept=0.0, slope=1.0)


@dataclass(frozen=True)
class Function:
    """A calibration function, and the key of plant.yaml that it comes from."""

    start: datetime
    line: en14181.CalibrationLine
    key: str
    test: QAL2 | None = None
    in_logger: bool = False
    """The delivered values already carry it."""


def instrument_for(plant: Plant, channel: str) -> Instrument | None:
    return next((instrument for instrument in plant.quality_assurance if instrument.channel == channel), None)


def names_of_meter(plant: Plant, channel: str) -> set[str]:
    """The tail gas flow meter has two channels where its reading is converted."""
    flow_meter = {STACK_FLOW, plant.tail_gas.inputs[0]}
    return flow_meter if channel in flow_meter else {channel}


def tested_channels(plant: Plant) -> set[str]:
    """Those whose instrument has a QAL2 or a surveillance test."""
    tested = [instrument.channel for instrument in plant.quality_assurance if instrument.tests]
    return {name for channel in tested for name in names_of_meter(plant, channel)}


def functions(plant: Plant, channel: str) -> list[Function]:
    """Those of `calibrations` and those of each QAL2, in time order."""
    found = []
    for index, given in enumerate(plant.calibrations):
        if given.channel == channel:
            line = en14181.CalibrationLine(given.intercept, given.slope)
            found.append(Function(plant.clock.start(given.start), line, f"calibrations[{index}]"))
    if instrument := instrument_for(plant, channel):
        for test in instrument.qal2:
            if from_test := en14181.calibration_function(test, instrument):
                key = f"quality_assurance[{channel}].qal2[{test.date}]"
                in_logger = instrument.applied_by == "logger"
                found.append(Function(plant.clock.start(test.date), from_test, key, test, in_logger))
    return sorted(found, key=lambda function: function.start)


def spans_in_force(plant: Plant, channel: str) -> dict[Function, Span]:
    """Each function holds until the next."""
    found = functions(plant, channel)
    ends = [*(function.start for function in found[1:]), NO_END]
    return {function: Span(function.start, end) for function, end in zip(found, ends, strict=False)}


def calibrated(means: pd.Series, plant: Plant, channel: str) -> pd.Series:
    """By the latest function in force, and never below zero."""
    in_order = functions(plant, channel)
    if not in_order:
        return means
    readings = means.to_numpy()
    values = readings.copy()
    for function in in_order:
        later = Span(function.start, NO_END).rows(means.index)
        values[later] = readings[later] if function.in_logger else np.maximum(function.line(readings[later]), 0)
    return pd.Series(values, means.index, name=means.name, copy=False)


def corrections_of(plant: Plant, channel: str) -> dict[int, ValueCorrection]:
    """By their place in `corrections`."""
    return {index: item for index, item in enumerate(plant.corrections) if item.channel == channel}


def corrected(calibrated_values: pd.Series, plant: Plant, channel: str) -> pd.Series:
    """By each correction in its own hours, and never below zero."""
    values = calibrated_values.to_numpy().copy()
    for correction in corrections_of(plant, channel).values():
        rows = correction.span(plant.clock).rows(calibrated_values.index)
        values[rows] = np.maximum(correction.intercept + correction.slope * values[rows], 0)
    return pd.Series(values, calibrated_values.index, name=calibrated_values.name)


def function_tested(plant: Plant, channel: str, test: Comparison) -> Function | None:
    """The one in force at a surveillance test. A QAL2 at the same time comes after it."""
    earlier = [function for function in functions(plant, channel) if function.start < plant.clock.start(test.date)]
    return earlier[-1] if earlier else None


def _year_from(start: datetime, clock: Clock) -> Span:
    return Span(start, clock.years_later(start, 1))


def _is_passed(instrument: Instrument, test: Comparison, function: Function) -> bool:
    """Where both pairs and a verdict are given, both must pass."""
    if test.certified_as_failed:
        return False
    return not test.pairs or en14181.surveillance(test, function.line, en14181.permitted_sd(instrument)).passed


def failed_tests(plant: Plant, instrument: Instrument) -> list[Comparison]:
    """In time order."""
    failed: list[Comparison] = [test for test in instrument.qal2 if test.certified_as_failed]
    for test in instrument.ast:
        function = function_tested(plant, instrument.channel, test)
        if test.certified_as_failed or (function and not _is_passed(instrument, test, function)):
            failed.append(test)
    return sorted(failed, key=lambda test: plant.clock.start(test.date))


def _surveillance_tests(plant: Plant, instrument: Instrument, function: Function) -> list[Comparison]:
    return [test for test in instrument.ast if function_tested(plant, instrument.channel, test) == function]


def passed_surveillance(plant: Plant, given: Calibration) -> bool:
    """Whether an entry of `calibrations` has passed a surveillance test."""
    instrument = instrument_for(plant, given.channel)
    if instrument is None:
        return False
    function = next(item for item in functions(plant, given.channel) if item.start == plant.clock.start(given.start))
    return any(_is_passed(instrument, test, function) for test in _surveillance_tests(plant, instrument, function))


def current_spans(plant: Plant, instrument: Instrument) -> list[Span]:
    """A year from a QAL2 and from each passed surveillance test, until the next QAL2 is due or any test fails."""
    clock = plant.clock
    failures = [clock.start(test.date) for test in failed_tests(plant, instrument)]
    spans = []
    for function, in_force in spans_in_force(plant, instrument.channel).items():
        qal2_due = clock.years_later(function.start, plant.qal2_years(instrument))
        end = min(in_force.end, qal2_due, *(failure for failure in failures if failure > function.start))
        confirmed = [_year_from(function.start, clock)] if function.test else []
        confirmed += [
            _year_from(clock.start(test.date), clock) for test in _surveillance_tests(plant, instrument, function)
        ]
        spans += [span & Span(function.start, end) for span in confirmed]
    return spans


def late_spans(plant: Plant, instrument: Instrument) -> list[Span]:
    """The times when no calibration is current. An instrument with no declared test has none."""
    if not instrument.tests:
        return []
    return _outside(current_spans(plant, instrument))


def _outside(spans: list[Span]) -> list[Span]:
    """All other time, in order."""
    others = []
    start = NO_START
    for span in sorted(filter(None, spans), key=lambda span: span.start):
        others.append(Span(start, span.start))
        start = max(start, span.end)
    return [span for span in (*others, Span(start, NO_END)) if span]


def found_error(plant: Plant, channel: str, test: Comparison) -> float:
    """The error that a test found in the values as they were calibrated until then, as a share of them."""
    function = function_tested(plant, channel, test)
    return en14181.relative_error(test, function.line if function else UNCALIBRATED)


def scope_of_error(instrument: Instrument, test: Comparison) -> str:
    """That of the error which it found. A failed surveillance test and the QAL2 after it may have the same date."""
    shares_date = isinstance(test, QAL2) and any(other.date == test.date for other in instrument.ast)
    return f"QAL2 test {test.date}" if shares_date else f"test {test.date}"


def tests_during(plant: Plant, instrument: Instrument, late: Span) -> list[Comparison]:
    """The failed tests that start or lie in a late span, and the late test that ends it. Only pairs show an error."""
    return [test for test in instrument.tests if test.pairs and late.start <= plant.clock.start(test.date) <= late.end]


def error_pct(plant: Plant, instrument: Instrument, late: Span) -> float:
    """The larger of the declared error and any that a test found."""
    found = [100 * found_error(plant, instrument.channel, test) for test in tests_during(plant, instrument, late)]
    return max([instrument.max_error_pct or 0.0, *found])


def why_late(plant: Plant, instrument: Instrument, late: Span, hours: Span) -> str:
    """The start of a sentence. `hours` is the part of the late span that has data."""
    clock = plant.clock
    name = wording.sentence_start(instrument_name(instrument.channel))
    days = wording.days(hours, clock)
    earlier = [function for function in functions(plant, instrument.channel) if function.start < late.start]
    if not earlier:
        return f"{name} had not yet passed a test ({days})"
    if any(clock.start(test.date) == late.start for test in failed_tests(plant, instrument)):
        return f"{name} failed its test of {wording.day(late.start, clock)} and had no valid calibration ({days})"
    qal2_due = clock.years_later(earlier[-1].start, plant.qal2_years(instrument))
    test = "QAL2" if qal2_due <= late.start else "yearly test"
    if late.end == NO_END:
        return f"{name}'s {test} has been overdue since {wording.day(late.start, clock)}"
    days_late = (clock.local(late.end).date() - clock.local(late.start).date()).days
    return f"{name}'s {test} was {counted(max(days_late, 1), 'day')} late ({wording.days(late, clock)})"


def require_declared_error(plant: Plant, hours: pd.Index, measurement: Measurement) -> None:
    """Late hours must not pass unchanged because no error is declared."""
    for index, instrument in enumerate(plant.quality_assurance):
        if instrument.max_error_pct is not None:
            continue
        counts = measurement.counts(plant, hours)
        for late in late_spans(plant, instrument):
            late_hours = hours[counts & late.holds(hours)]
            if len(late_hours):
                cause = why_late(plant, instrument, late, wording.extent(late_hours))
                raise InputError(
                    f"plant.yaml, quality_assurance[{index}]",
                    f"{cause}, and no error is declared for its readings on those days",
                    "Add the test if it was done. Otherwise add `max_error_pct`, the largest error that the "
                    "instrument's maker permits; those readings are then moved by it against the plant.",
                )


def late_direction(plant: Plant, instrument: Instrument, hours: pd.Index, measurement: Measurement) -> np.ndarray:
    """1 or -1 in a late hour, whichever goes against the plant; else 0."""
    return measurement.direction(plant, instrument.channel, hours) * in_spans(late_spans(plant, instrument), hours)


def untested_error_pct(plant: Plant, channel: str, hours: pd.Index) -> np.ndarray:
    """The error of each hour that is late under EN 14181; else 0."""
    errors_pct = np.zeros(len(hours))
    if instrument := instrument_for(plant, channel):
        for late in late_spans(plant, instrument):
            errors_pct[late.rows(hours)] = error_pct(plant, instrument, late)
    return errors_pct


def late_error(plant: Plant, channel: str, hours: pd.Index, measurement: Measurement) -> np.ndarray:
    """The share by which each hour's value is raised or lowered, for a late test or a lapsed certificate.

    Where both are late, the larger error applies. No value is lowered below zero.
    """
    errors_pct = np.maximum(untested_error_pct(plant, channel, hours), uncertified_error_pct(plant, channel, hours))
    if not errors_pct.any():
        return errors_pct
    return np.maximum(measurement.direction(plant, channel, hours) * errors_pct / 100, -1.0)


def instruments_of(plant: Plant, channel: str) -> list[InstalledInstrument]:
    return [instrument for instrument in plant.instruments if instrument.channel == channel]


def certified_channels(plant: Plant) -> list[str]:
    """A channel none of whose instruments has a certificate has no error applied."""
    return list(dict.fromkeys(instrument.channel for instrument in plant.instruments if instrument.certificates))


def uncertified_spans(plant: Plant, channel: str) -> list[Span]:
    valid = []
    for instrument in instruments_of(plant, channel):
        valid += [item.span(plant.clock) & instrument.span(plant.clock) for item in instrument.certificates]
    return _outside(valid)


def uncertified_error_pct(plant: Plant, channel: str, hours: pd.Index) -> np.ndarray:
    """For each hour outside a certificate of the instrument in service, its accuracy; else 0.

    Where no instrument is declared, or it has no accuracy, the channel's worst applies. Leaving one out gains nothing.
    """
    if channel not in certified_channels(plant):
        return np.zeros(len(hours))
    instruments = instruments_of(plant, channel)
    worst_pct = max(instrument.accuracy_pct or 0.0 for instrument in instruments)
    errors_pct = np.full(len(hours), worst_pct)
    for instrument in instruments:
        in_service = instrument.span(plant.clock)
        errors_pct[in_service.rows(hours)] = instrument.accuracy_pct or worst_pct
        valid = [certificate.span(plant.clock) & in_service for certificate in instrument.certificates]
        errors_pct[in_spans(valid, hours)] = 0.0
    return errors_pct
