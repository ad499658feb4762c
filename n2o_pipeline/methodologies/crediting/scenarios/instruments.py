"""Doubts about what the instruments read. They are the same for credits and for reported emissions."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import instrument_name
from n2o_pipeline.core.clock import NO_END, NO_START, Span
from n2o_pipeline.hourly import calibration, control_charts, en14181, quality, validation, wording
from n2o_pipeline.hourly.catalogue import FINDINGS as HOURLY_FINDINGS
from n2o_pipeline.hourly.local_time import delivered, spells_of
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import HOURLY_MEANS, PRODUCTION_LOG
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, MOST_ORDINARY_GAPS, UNTESTED_ERROR
from n2o_pipeline.methodologies.crediting.scenarios import readings
from n2o_pipeline.methodologies.crediting.scenarios.readings import Given
from n2o_pipeline.methodologies.scenario import Change, Doubt, by_incident, changed, replaced

ALWAYS = Span(NO_START, NO_END)
FULL_COVERAGE = 0.95
ERROR_OF_MISSING_MINUTES = 0.5
"""The N2O of the minutes without a reading is taken to be this share worse for the plant than that of the others."""
MOST_MISSING_SHARE = 1 / 3
MOST_USUAL_CALIBRATION = 0.25
"""A function that moves a usual reading by more than this share is more often mistyped than true."""


def doubts(given: Given, measurement: Measurement) -> Iterator[Doubt]:
    counted = given.hourly.operating & measurement.counts(given.plant, given.hourly.index)
    yield from _untested_instruments(given, measurement)
    yield from _corrections(given)
    yield from _drifts(given)
    for channel in dict.fromkeys(column.channel for column in measurement.read_columns):
        yield from _unusual_values(given, channel, counted)
        if channel in channels.CONCENTRATIONS:
            yield from _missing_minutes(given, measurement, channel, counted)


def _meter(given: Given, channel: str) -> str:
    """The channel that holds the instrument's own readings."""
    return readings.channels_behind(given, channel)[0]


def _moved(
    given: Given, measurement: Measurement, errors: Mapping[str, pd.Series], means: pd.DataFrame
) -> pd.DataFrame:
    """By each channel's error, as a share, in the direction in which a late calibration moves it."""
    moved = {}
    for name, error in errors.items():
        direction = measurement.direction(given.plant, name, means.index)
        moved[_meter(given, name)] = means[_meter(given, name)] * (1 + direction * error)
    return means.assign(**moved)


def with_error(
    given: Given, measurement: Measurement, names: Sequence[str], error_pct: float, span: Span = ALWAYS
) -> Change:
    def edit_log(log: pd.DataFrame) -> pd.DataFrame:
        if channels.ACID not in names:
            return log
        return log.assign(**{channels.LOGGED_ACID: log[channels.LOGGED_ACID] * (1 - error_pct / 100)})

    errors = pd.Series(span.holds(given.hourly.index) * error_pct / 100, given.hourly.index)
    edit_means = partial(_moved, given, measurement, dict.fromkeys(names, errors))
    change = Change(edits={HOURLY_MEANS.name: edit_means, PRODUCTION_LOG.name: edit_log})
    return change.named(f"an error of {error_pct:g} % against the plant in {', '.join(names)}")


def untested_calibrations(given: Given) -> Iterator[Doubt]:
    """An entry of `calibrations` has a test behind it only if it has passed a surveillance test."""
    plant = given.plant
    untested = [item for item in plant.calibrations if not calibration.passed_surveillance(plant, item)]
    for channel in dict.fromkeys(item.channel for item in untested):
        entries = [item for item in untested if item.channel == channel]
        # Without all of them, and without each alone, so that one against the plant cannot offset one for it.
        removals = [entries, *([entry] for entry in entries)] if len(entries) > 1 else [entries]
        changes = []
        for removed in removals:
            neutral = [changed(item, slope=1.0, intercept=0.0) for item in removed]
            kept = [item for item in plant.calibrations if item not in removed]
            changes.append(Change(plant=changed(plant, calibrations=(*kept, *neutral))))
        start = min(plant.clock.start(item.start) for item in entries)
        starts = ", ".join(str(item.start) for item in entries)
        message = f"No test stands behind the calibration of {instrument_name(channel)} from {starts}."
        hours = Span(start, NO_END) & delivered(given.hourly)
        yield Doubt(FINDINGS["calibration_untested"], message, hours, subject=channel, changes=changes)
    for index in range(len(plant.quality_assurance)):
        yield from _unusual_functions(given, index)


def _unusual_functions(given: Given, index: int) -> Iterator[Doubt]:
    """Of the QAL2s that have no pairs to hold their certified function against."""
    plant = given.plant
    instrument = plant.quality_assurance[index]
    starts = [plant.clock.start(test.date) for test in instrument.qal2]
    for place, (test, start) in enumerate(zip(instrument.qal2, starts, strict=True)):
        line = en14181.calibration_function(test, instrument)
        if line is None or test.pairs or instrument.applied_by == "logger":
            continue
        span = Span(start, min((later for later in starts if later > start), default=NO_END))
        means = given.table(HOURLY_MEANS)[_meter(given, instrument.channel)]
        usual = span.of(means[given.hourly.operating]).median()
        if not (usual > 0 and abs(line(usual) / usual - 1) > MOST_USUAL_CALIBRATION):
            continue
        neutral = changed(instrument, qal2=replaced(instrument.qal2, place, changed(test, slope=1.0, intercept=0.0)))
        change = Change(plant=changed(plant, quality_assurance=replaced(plant.quality_assurance, index, neutral)))
        where = f" ({test.origin})" if test.origin else ""
        message = (
            f"The QAL2 of {instrument_name(instrument.channel)}{where} has a slope of {test.slope:g} and an intercept "
            f"of {test.intercept:g}. That turns a usual reading of {usual:,.0f} into {line(usual):,.0f}."
        )
        hours = span & delivered(given.hourly)
        yield Doubt(FINDINGS["calibration_unusual"], message, hours, subject=instrument.channel, changes=[change])


def _untested_instruments(given: Given, measurement: Measurement) -> Iterator[Doubt]:
    if untested := quality.untested_instruments(given.plant, given.hourly, measurement):
        change = with_error(given, measurement, untested.channels, UNTESTED_ERROR.value())
        yield Doubt(HOURLY_FINDINGS["calibration_missing"], untested.message, untested.hours, changes=[change])


def _corrections(given: Given) -> Iterator[Doubt]:
    plant = given.plant
    for index, correction in enumerate(plant.corrections):
        message = (
            f"A correction takes the readings of {instrument_name(correction.channel)} as "
            f'{correction.intercept:g} + {correction.slope:g} × value: "{correction.reason}".'
        )
        without = Change(plant=changed(plant, corrections=replaced(plant.corrections, index)))
        span = correction.span(plant.clock)
        yield Doubt(FINDINGS["correction_favours_plant"], message, span, subject=correction.channel, changes=[without])


def _drifts(given: Given) -> Iterator[Doubt]:
    for drift in control_charts.drifts(given.plant):
        if span := drift.span & delivered(given.hourly):
            change = Change(edits={HOURLY_MEANS.name: partial(_without_drift, given, drift)})
            yield Doubt(HOURLY_FINDINGS["control_chart_signal"], drift.message, span, changes=[change])


def _without_drift(given: Given, drift: control_charts.Drift, means: pd.DataFrame) -> pd.DataFrame:
    """A flow is checked at normal conditions, so a meter that reads another flow moves by the same share."""
    meter = _meter(given, drift.channel)
    checked = means[meter] if meter == drift.channel else given.hourly[drift.channel]
    factor = (drift.without_drift(checked).clip(lower=0) / checked).replace(np.inf, 1.0).fillna(1.0)
    return means.assign(**{meter: means[meter].mask(drift.span.holds(means.index), means[meter] * factor)})


def _unusual_values(given: Given, channel: str, counted: pd.Series) -> Iterator[Doubt]:
    """Such a value is most often in another unit than is declared. It is priced as if it had not been measured."""
    all_hours = counted & validation.is_unusual(channel, given.hourly)
    meter = _meter(given, channel)

    def doubt_of(hours: pd.Series) -> Doubt:
        message = validation.unusual_text(channel)
        change = Change(edits={HOURLY_MEANS.name: lambda means: means.assign(**{meter: means[meter].mask(hours)})})
        return Doubt(HOURLY_FINDINGS["unusual_values"], message, hours, subject=channel, changes=[change])

    if all_hours.any():
        yield by_incident(doubt_of, all_hours, spells_of(all_hours, given.hourly.month))


def _missing_minutes(given: Given, measurement: Measurement, channel: str, counted: pd.Series) -> Iterator[Doubt]:
    """An hour counts with a third of its readings missing, and a plant could choose which third."""
    coverage = given.table(HOURLY_MEANS)[f"{channel}_coverage"]
    measured = counted & (coverage > 0)
    covered = coverage + readings.share_of_test_gas(given, channel)
    is_short = measured & (covered < FULL_COVERAGE)
    if not is_short.any():
        return
    months = given.hourly.month
    is_routine = is_short.groupby(months).transform("sum") > MOST_ORDINARY_GAPS.value() * measured.groupby(
        months
    ).transform("sum")
    hours = is_short & is_routine
    if hours.any():
        missing = (1 - covered).where(hours, 0.0)
        errors = {channel: ERROR_OF_MISSING_MINUTES * missing.clip(upper=MOST_MISSING_SHARE)}
        change = Change(edits={HOURLY_MEANS.name: partial(_moved, given, measurement, errors)})
        message = (
            f"{wording.sentence_start(instrument_name(channel))} is routinely short of readings: "
            f"{{n}} operating hours lack {60 * missing[hours].mean():.0f} minutes on average."
        )
        yield Doubt(FINDINGS["hours_short_of_readings"], message, hours, subject=channel, changes=[change])
