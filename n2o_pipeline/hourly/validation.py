"""The validated hourly table and its warnings. It is built from all hours at once, so month ends play no part."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly import calibration, operation
from n2o_pipeline.hourly.catalogue import FINDINGS
from n2o_pipeline.hourly.local_time import run_lengths, spells_of
from n2o_pipeline.hourly.measurement import Signal, has_coverage, normal_flow_nm3_h, signals_of, under_events
from n2o_pipeline.hourly.policy import MeasuredColumn, Measurement, MeasurementPolicy
from n2o_pipeline.hourly.tables import validated_hourly_table
from n2o_pipeline.plant.model import SizedPlant

MEASUREMENT_KEYS = ("events", "tail_gas", "calibrations", "corrections", "quality_assurance", "instruments")
"""The keys of plant.yaml that decide which values are measured, besides those that a policy reads."""

IMPLAUSIBLE_SHARE_OF_DESIGN_RATE = 1.5
HIGH_SHARE_OF_DESIGN_RATE = 1.15
HOURS_OF_A_DAY = 24
HOURS_OF_A_MISDATED_STOP = 7 * HOURS_OF_A_DAY
"""A short stop that is logged by its dates alone is mostly overruled too, and nothing is wrong with it."""
LOG_TOLERANCE = 0.05
LOGGED_HOURS_TOLERANCE = 1.0


def validated_hourly(
    plant: SizedPlant, means: pd.DataFrame, log: pd.DataFrame, measurement: Measurement
) -> pd.DataFrame:
    hours = means.index
    signals = signals_of(plant, means)
    by_name = {column.name: column for column in measurement.columns}
    acid_t_h = signals[channels.ACID].covered(by_name[channels.ACID])
    days = operation.Days(hours, plant.clock, log)
    logged_t = days.logged(log, channels.LOGGED_ACID).to_numpy()

    signs = operation.SignsOfOperation(
        shutdown=under_events(plant, hours, "shutdown").to_numpy(),
        signal=operation.operating_signal(plant, means).to_numpy(),
        acid_t_h=acid_t_h,
        nh3_kg_h=signals[channels.NH3_FLOW].covered(by_name[channels.NH3_FLOW]),
        logged_t=logged_t,
    )
    state = operation.operating_state(signs, operation.design_rate_t_h(plant))
    errors = late_errors(plant, signals, measurement)
    production = operation.production(state["operating_share"], acid_t_h, logged_t, days)
    # A log is written from the same meter, so its figures move too.
    production["production_t"] *= 1 + errors[channels.ACID]
    declared_off = under_events(plant, hours, "abatement_off")
    signalled_off = means[channels.ABATEMENT_ON] < 1
    columns = {
        "year": means["year"],
        "month": means["month"],
        **measured_values(plant, signals, pd.Series(state["complete"], hours), measurement, errors),
        **state,
        **production,
        "abatement_off": declared_off | signalled_off | measurement.is_unabated(plant, hours),
        "late_flow_error": errors[channels.STACK_FLOW],
        "late_production_error": errors[channels.ACID],
    }
    for name, signal in signals.items():
        columns[f"{name}_hidden"] = _hidden_values(signal, by_name[name])
    return validated_hourly_table(measurement).of_columns(columns, hours)


def late_errors(plant: SizedPlant, signals: Mapping[str, Signal], measurement: Measurement) -> dict[str, np.ndarray]:
    """By channel, the share by which each hour is moved. A converted flow also moves with what it is made from."""
    hours = signals[channels.STACK_FLOW].raw.index
    calibration.require_declared_error(plant, hours, measurement)
    errors = {name: calibration.late_error(plant, name, hours, measurement) for name in signals}
    others = [name for name in plant.tail_gas.inputs if name != channels.STACK_FLOW]
    if any(errors[name].any() for name in others):
        values = {name: signals[name].calibrated for name in plant.tail_gas.inputs}
        moved = values | {name: values[name] + values[name].abs() * errors[name] for name in others}
        molar_mass = plant.tail_gas.molar_mass_kg_per_kmol
        ratio = normal_flow_nm3_h(plant.tail_gas, moved, molar_mass) / normal_flow_nm3_h(
            plant.tail_gas, values, molar_mass
        )
        errors[channels.STACK_FLOW] = (1 + errors[channels.STACK_FLOW]) * ratio.fillna(1.0).clip(lower=0).to_numpy() - 1
    return errors


def _is_absent(signal: Signal) -> bool:
    """It has no value in any hour, and no declared fault."""
    return bool(np.isnan(signal.calibrated.to_numpy()).all() and not signal.faulty.any())


def _hidden_values(signal: Signal, column: MeasuredColumn) -> np.ndarray:
    """The values that would be measured but for a declared fault."""
    return signal.where(signal.faulty & has_coverage(signal.coverage, column))


def measured_values(
    plant: SizedPlant,
    signals: Mapping[str, Signal],
    complete: pd.Series,
    measurement: Measurement,
    errors: Mapping[str, np.ndarray],
) -> dict[str, Any]:
    """Each column's values where they are measured, and `<column>_status`, which says why the others are not."""
    columns: dict[str, Any] = {}
    status_if_absent = None
    for column in measurement.columns:
        signal = signals[column.channel]
        if _is_absent(signal):
            # A plant lacks most channels, and all of those have the same status.
            if status_if_absent is None:
                status_if_absent = signal.status(column, signal.is_dead(complete))
            columns[column.name] = signal.calibrated
            columns[f"{column.name}_status"] = status_if_absent
            continue
        if column.stricter:
            signal = signal.under(column.stricter, plant)
        dead = signal.is_dead(complete)
        columns[column.name] = np.where(dead, np.nan, signal.covered(column)) * (1 + errors[column.channel])
        columns[f"{column.name}_status"] = signal.status(column, dead)
    return columns


def measured_under(
    policy: MeasurementPolicy, plant: SizedPlant, means: pd.DataFrame, hourly: pd.DataFrame
) -> pd.DataFrame:
    """The values and statuses of a regime that has its own rule for a valid hour."""
    measurement = Measurement({"": policy}, policy.columns)
    signals = signals_of(plant, means)
    errors = late_errors(plant, signals, measurement)
    return pd.DataFrame(measured_values(plant, signals, hourly.complete, measurement, errors), means.index)


def cross_check(plant: SizedPlant, means: pd.DataFrame, log: pd.DataFrame, hourly: pd.DataFrame, trace: Trace) -> None:
    """Raises the warnings. None of them changes a value."""
    _check_operation(plant, means, hourly, trace)
    for name in channels.QUANTITIES:
        _check_channel(name, hourly, trace)
    days = operation.Days(hourly.index, plant.clock, log)
    _check_production(plant, hourly, days, trace)
    if len(log):
        _check_log(log, hourly, days, trace)


def _check_operation(plant: SizedPlant, means: pd.DataFrame, hourly: pd.DataFrame, trace: Trace) -> None:
    message = "{n} hours have no sign of whether the plant ran."
    trace.flag(FINDINGS["operation_assumed"], message, hourly.share_basis == "assumed")

    said_to_stand = under_events(plant, hourly.index, "shutdown") | operation.operating_signal(plant, means).notna()
    overruled = said_to_stand & (hourly.share_basis == "seen to run")
    message = "In {n} hours production or ammonia flow overrules a shutdown event or the operating channel."
    trace.flag(FINDINGS["shutdown_overruled"], message, overruled)
    if overruled.sum() >= HOURS_OF_A_MISDATED_STOP:
        _check_shutdown_dates(plant, overruled, trace)


def _check_shutdown_dates(plant: SizedPlant, overruled: pd.Series, trace: Trace) -> None:
    for event in plant.events:
        if event.kind != "shutdown":
            continue
        span = event.span(plant.clock)
        of_event = span.of(overruled)
        if of_event.sum() >= HOURS_OF_A_MISDATED_STOP and of_event.mean() > 1 / 2:
            start, end = (f"{moment:%Y-%m-%d}" for moment in (event.start, event.end))
            message = (
                f"{event.origin or 'plant.yaml'}: the shutdown from {start} to {end} cannot be right. "
                f"The plant ran in {of_event.sum():,} of its hours."
            )
            trace.flag(FINDINGS["shutdown_contradicted"], message, of_event)


def is_unusual(name: str, hourly: pd.DataFrame) -> pd.Series:
    low, high = channels.CHANNELS[name].usual or (-np.inf, np.inf)
    return hourly.complete & ((hourly[name] < low) | (hourly[name] > high))


def unusual_text(name: str) -> str:
    channel = channels.CHANNELS[name]
    assert channel.usual
    low, high = channel.usual
    return (
        f"In {{n}} hours {channels.instrument_name(name)} read outside {low:,} to {high:,} {channel.unit}, "
        "which is unusual for a running plant."
    )


def _check_channel(name: str, hourly: pd.DataFrame, trace: Trace) -> None:
    message = f"The signal of {channels.instrument_name(name)} is frozen or zero in {{n}} hours."
    trace.flag(FINDINGS["dead_signal"], message, hourly[f"{name}_status"] == "dead signal")
    if channels.CHANNELS[name].usual:
        trace.flag(FINDINGS["unusual_values"], unusual_text(name), is_unusual(name, hourly))


def _check_production(plant: SizedPlant, hourly: pd.DataFrame, days: operation.Days, trace: Trace) -> None:
    message = "{n} operating hours have no production figure."
    for hours in spells_of(~hourly.has_production, hourly.month):
        # A few hours cost the plant little, and no log would have them.
        lasts_a_day = run_lengths(hours.to_numpy()).max() >= HOURS_OF_A_DAY
        kind = FINDINGS["no_production_figure"]
        trace.flag(kind if lasts_a_day else replace(kind, severity="info"), message, hours)

    design_t_h = operation.design_rate_t_h(plant)
    too_high = hourly.production_t > IMPLAUSIBLE_SHARE_OF_DESIGN_RATE * design_t_h
    highest_t = hourly.production_t.max()
    message = f"{{n}} hours produce up to {highest_t:.1f} t, against a design rate of {design_t_h:.1f} t."
    trace.flag(FINDINGS["production_above_design"], message, too_high)

    producing = hourly.production_t > 0
    mean_t_h = days.total(hourly.production_t) / days.total(producing)
    high = producing & (mean_t_h > HIGH_SHARE_OF_DESIGN_RATE * design_t_h)
    if days.count(high) > days.count(producing) / 2:
        message = (
            f"On {days.count(high)} of {days.count(producing)} producing days, production is above "
            f"{HIGH_SHARE_OF_DESIGN_RATE} times the design rate of {design_t_h:.1f} t an hour."
        )
        trace.flag(FINDINGS["production_above_design"], message, high)


def log_over_meter(log: pd.DataFrame, hourly: pd.DataFrame, days: operation.Days) -> pd.Series:
    """For each hour of a day on which they differ, the logged acid as a multiple of the metered. Else it is missing."""
    logged_t = days.logged(log, channels.LOGGED_ACID)
    metered = hourly.production_basis == "meter"
    metered_t = days.total(hourly.production_t.where(metered, 0))

    # The log can only be too high for a day of which the meter saw every operating hour.
    has_meter = days.total(hourly[channels.ACID].notna()) > 0
    all_metered = (days.undelivered_hours == 0) & has_meter & (days.total(hourly.operating & ~metered) == 0)
    log_is_low = metered_t - logged_t > LOG_TOLERANCE * logged_t
    log_is_high = all_metered & (logged_t - metered_t > LOG_TOLERANCE * logged_t)
    return (logged_t / metered_t).where(log_is_low | log_is_high)


def log_differs_text(day_count: int) -> str:
    differ = f"differ by more than {LOG_TOLERANCE * 100:g} %"
    return f"The production log and the acid meter {differ} on {counted(day_count, 'day')}."


def _check_log(log: pd.DataFrame, hourly: pd.DataFrame, days: operation.Days, trace: Trace) -> None:
    differs = log_over_meter(log, hourly, days).notna()
    trace.flag(FINDINGS["log_differs_from_meter"], log_differs_text(days.count(differs)), differs)

    whole_day = days.undelivered_hours == 0
    hours_apart = (days.logged(log, channels.LOGGED_HOURS) - days.total(hourly.operating_share)).abs()
    differs = whole_day & (hours_apart > LOGGED_HOURS_TOLERANCE)
    message = f"Logged operating hours differ from the hourly table on {days.count(differs)} days."
    trace.flag(FINDINGS["logged_hours_differ"], message, differs)
