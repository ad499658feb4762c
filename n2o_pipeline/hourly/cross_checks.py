"""The warnings of the validated hourly table. None changes a value."""

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.catalogue import FINDINGS
from n2o_pipeline.hourly.measurement import under_events
from n2o_pipeline.plant.model import SizedPlant

IMPLAUSIBLE_SHARE_OF_DESIGN_RATE = 1.5
HIGH_SHARE_OF_DESIGN_RATE = 1.15
LOG_TOLERANCE = 0.05
LOGGED_HOURS_TOLERANCE = 1.0


def cross_check(plant: SizedPlant, means: pd.DataFrame, log: pd.DataFrame, hourly: pd.DataFrame, trace: Trace) -> None:
    _check_operation(plant, means, hourly, trace)
    for name in channels.QUANTITIES:
        _check_channel(name, hourly, trace)
    days = operation.Days(hourly.index, plant.clock)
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


def _check_channel(name: str, hourly: pd.DataFrame, trace: Trace) -> None:
    trace.flag(FINDINGS["dead_signal"], f"{name} is dead in {{n}} hours.", hourly[f"{name}_status"] == "dead signal")
    channel = channels.CHANNELS[name]
    if channel.usual:
        low, high = channel.usual
        unusual = hourly.complete & ((hourly[name] < low) | (hourly[name] > high))
        message = f"In {{n}} complete hours {name} is outside {low:,} to {high:,} {channel.unit}."
        trace.flag(FINDINGS["unusual_values"], message, unusual)


def _check_production(plant: SizedPlant, hourly: pd.DataFrame, days: operation.Days, trace: Trace) -> None:
    message = "{n} operating hours have no production figure."
    trace.flag(FINDINGS["no_production_figure"], message, ~hourly.has_production)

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


def _check_log(log: pd.DataFrame, hourly: pd.DataFrame, days: operation.Days, trace: Trace) -> None:
    whole_day = days.undelivered_hours == 0
    logged_t = days.logged(log, channels.LOGGED_ACID)
    metered = hourly.production_basis == "meter"
    metered_t = days.total(hourly.production_t.where(metered, 0))

    # The log can only be too high for a day of which the meter saw every operating hour.
    has_meter = days.total(hourly[channels.ACID].notna()) > 0
    all_metered = whole_day & has_meter & (days.total(hourly.operating & ~metered) == 0)
    log_is_low = metered_t - logged_t > LOG_TOLERANCE * logged_t
    log_is_high = all_metered & (logged_t - metered_t > LOG_TOLERANCE * logged_t)
    differs = log_is_low | log_is_high
    message = f"Log and meter differ by more than {LOG_TOLERANCE * 100:g} % on {days.count(differs)} days."
    trace.flag(FINDINGS["log_differs_from_meter"], message, differs)

    hours_apart = (days.logged(log, channels.LOGGED_HOURS) - days.total(hourly.operating_share)).abs()
    differs = whole_day & (hours_apart > LOGGED_HOURS_TOLERANCE)
    message = f"Logged operating hours differ from the hourly table on {days.count(differs)} days."
    trace.flag(FINDINGS["logged_hours_differ"], message, differs)
