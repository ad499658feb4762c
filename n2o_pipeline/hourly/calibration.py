"""The calibration in force in each hour, and the error that is applied where a test or a certificate is late."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import NO_END, NO_START, Clock, Span
from n2o_pipeline.hourly import en14181
from n2o_pipeline.hourly.local_time import in_spans
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.plant.instruments import QAL2, Comparison, InstalledInstrument, Instrument
from n2o_pipeline.plant.model import Calibration, Plant

UNCALIBRATED = en14181.CalibrationLine(intercept=0.0, slope=1.0)


@dataclass(frozen=True)
class Function:
    """A calibration function, and the key of plant.yaml that it comes from."""

    start: datetime
    line: en14181.CalibrationLine
    key: str
    test: QAL2 | None = None


def instrument_for(plant: Plant, channel: str) -> Instrument | None:
    return next((instrument for instrument in plant.quality_assurance if instrument.channel == channel), None)


def functions(plant: Plant, channel: str) -> list[Function]:
    """Those given and those fitted in a QAL2, in time order."""
    found = []
    for index, given in enumerate(plant.calibrations):
        if given.channel == channel:
            line = en14181.CalibrationLine(given.intercept, given.slope)
            found.append(Function(plant.clock.start(given.start), line, f"calibrations[{index}]"))
    if instrument := instrument_for(plant, channel):
        for test in instrument.qal2:
            line = en14181.calibration_function(test, instrument.limit_value)
            key = f"quality_assurance[{channel}].qal2[{test.date}]"
            found.append(Function(plant.clock.start(test.date), line, key, test))
    return sorted(found, key=lambda function: function.start)


def spans_in_force(plant: Plant, channel: str) -> dict[Function, Span]:
    """Each function holds until the next."""
    found = functions(plant, channel)
    ends = [*(function.start for function in found[1:]), NO_END]
    return {function: Span(function.start, end) for function, end in zip(found, ends, strict=False)}


def calibrated(means: pd.Series, plant: Plant, channel: str) -> pd.Series:
    """By the latest function in force, and never below zero."""
    readings = means.to_numpy()
    values = readings.copy()
    for function in functions(plant, channel):
        later = Span(function.start, NO_END).rows(means.index)
        values[later] = np.maximum(function.line(readings[later]), 0)
    return pd.Series(values, means.index, name=means.name)


def function_tested(plant: Plant, channel: str, test: Comparison) -> Function | None:
    """The one in force at a surveillance test. A QAL2 at the same time comes after it."""
    earlier = [function for function in functions(plant, channel) if function.start < plant.clock.start(test.date)]
    return earlier[-1] if earlier else None


def _year_from(start: datetime, clock: Clock) -> Span:
    return Span(start, clock.years_later(start, 1))


def _is_passed(instrument: Instrument, test: Comparison, function: Function) -> bool:
    return en14181.surveillance(test, function.line, en14181.permitted_sd(instrument)).passed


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
    """A year from a QAL2 and from each passed surveillance test, until the next QAL2 is due or such a test fails."""
    clock = plant.clock
    spans = []
    for function, in_force in spans_in_force(plant, instrument.channel).items():
        end = min(in_force.end, clock.years_later(function.start, instrument.qal2_years))
        confirmed = [_year_from(function.start, clock)] if function.test else []
        for test in _surveillance_tests(plant, instrument, function):
            if _is_passed(instrument, test, function):
                confirmed.append(_year_from(clock.start(test.date), clock))
            else:
                end = min(end, clock.start(test.date))
        spans += [span & Span(function.start, end) for span in confirmed]
    return spans


def late_spans(plant: Plant, instrument: Instrument) -> list[Span]:
    """The times when no calibration is current. An instrument with no declared test has none."""
    if not instrument.qal2 and not instrument.ast:
        return []
    spans = []
    start = NO_START
    for current in sorted(filter(None, current_spans(plant, instrument)), key=lambda span: span.start):
        spans.append(Span(start, current.start))
        start = max(start, current.end)
    return [span for span in (*spans, Span(start, NO_END)) if span]


def found_error(plant: Plant, channel: str, test: Comparison) -> float:
    """The error that a test found in the values as they were calibrated until then, as a share of them."""
    function = function_tested(plant, channel, test)
    return en14181.relative_error(test, function.line if function else UNCALIBRATED)


def scope_of_error(instrument: Instrument, test: Comparison) -> str:
    """That of the error which it found. A failed surveillance test and the QAL2 after it may have the same date."""
    shares_date = isinstance(test, QAL2) and any(other.date == test.date for other in instrument.ast)
    return f"QAL2 test {test.date}" if shares_date else f"test {test.date}"


def tests_during(plant: Plant, instrument: Instrument, late: Span) -> list[Comparison]:
    """The failed tests that start or lie in a late span, and the late test that ends it."""
    tests = [*instrument.qal2, *instrument.ast]
    return [test for test in tests if late.start <= plant.clock.start(test.date) <= late.end]


def error_pct(plant: Plant, instrument: Instrument, late: Span) -> float:
    """The larger of the declared error and any that a test found."""
    found = [100 * found_error(plant, instrument.channel, test) for test in tests_during(plant, instrument, late)]
    return max([instrument.max_error_pct, *found])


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
