"""What was recorded in each hour, whether or not it is used, and the cause of a gap in the site's own words."""

from collections.abc import Iterable, Mapping

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import listed
from n2o_pipeline.hourly.measurement import is_dead, under_events
from n2o_pipeline.hourly.policy import MeasuredColumn, Measurement
from n2o_pipeline.hourly.tables import HOURLY_MEANS, UNUSED_READINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.step import StepInputs

MOST_CAUSES = 3
_STATUS_WORDS = {
    "declared fault": "a fault is declared",
    "no valid reading": "the files have no reading",
    "low coverage": "the hours have too few readings",
    "dead signal": "the signal was frozen or zero",
    "measured": "an earlier value was held",
}

Given = StepInputs[CreditedPlant]
Records = dict[str, pd.Series]
"""By channel, hourly values."""


def channels_behind(given: Given, channel: str) -> tuple[str, ...]:
    return given.plant.tail_gas.inputs if channel == channels.STACK_FLOW else (channel,)


def _unused_rows(given: Given, channel: str) -> pd.DataFrame:
    rows = given.table(UNUSED_READINGS)
    return rows[rows.channel == channel] if len(rows) else rows


def recorded_means(given: Given, channel: str) -> pd.Series:
    """Each hour's mean of the numbers that were recorded, whatever their status. A held value or test gas is none."""
    means = given.table(HOURLY_MEANS)[channel]
    rows = _unused_rows(given, channel)
    if rows.empty:
        return means
    values = means.to_numpy(copy=True)
    values[means.index.get_indexer(rows.index)] = rows.recorded
    return pd.Series(values, means.index)


def recorded(given: Given, channel: str) -> pd.Series:
    """A dead signal has recorded nothing either."""
    values = recorded_means(given, channel)
    return values.mask(is_dead(values, given.hourly.complete, channel))


def share_of_test_gas(given: Given, channel: str) -> pd.Series:
    """The share of each hour in which the instrument read zero or span gas."""
    return _unused_rows(given, channel).test_gas_share.reindex(given.hourly.index, fill_value=0.0)


def is_lacking(given: Given, column: MeasuredColumn) -> pd.Series:
    """The column has no measured value, or one that was held for more than an hour."""
    lacking = given.hourly[column.name].isna()
    for channel in channels_behind(given, column.channel):
        rows = _unused_rows(given, channel)
        if rows.held.any():
            lacking |= rows.held.reindex(lacking.index, fill_value=False)
    return lacking


def has_record(given: Given, column: MeasuredColumn) -> pd.Series:
    has_values = [recorded(given, channel).notna() for channel in channels_behind(given, column.channel)]
    return pd.concat(has_values, axis=1).all(axis=1)


def unused_records(given: Given, measurement: Measurement) -> Records:
    """The values that were recorded in hours where none is used."""
    unused: Records = {}
    for column in measurement.read_columns:
        lacking = is_lacking(given, column)
        if lacking.any():
            hours = lacking & has_record(given, column)
            for channel in channels_behind(given, column.channel):
                values = recorded(given, channel).where(hours)
                unused[channel] = unused[channel].fillna(values) if channel in unused else values
    means = given.table(HOURLY_MEANS)
    for channel in channels.STATES:
        hidden = means[channel].isna() | under_events(given.plant, means.index, "ams_fault", channel)
        unused[channel] = recorded(given, channel).where(hidden)
    return {channel: values for channel, values in unused.items() if values.notna().any()}


def in_hours(records: Records, hours: pd.Series) -> Records:
    return {channel: values.where(hours) for channel, values in records.items() if values[hours].notna().any()}


def with_values(records: Records, means: pd.DataFrame) -> pd.DataFrame:
    """They count as measured, in the hours where they are given."""
    columns = {}
    for channel, values in records.items():
        columns[channel] = values.fillna(means[channel])
        columns[f"{channel}_coverage"] = means[f"{channel}_coverage"].mask(values.notna(), 1.0)
    return means.assign(**columns)


def instruments_text(names: Iterable[str]) -> str:
    """As in "the N2O analyser and the tail gas flow meter"."""
    return listed(dict.fromkeys(map(channels.instrument_name, names)))


def logged_reasons(plant: CreditedPlant, kind: str, hours: pd.Series, names: Iterable[str] = ()) -> list[str]:
    """What the events of a kind say of these hours, each with the row of the log that says it."""
    reasons = []
    for event in plant.events:
        is_about_them = kind != "ams_fault" or not event.names_channels or set(event.channels) & set(names)
        if event.kind == kind and event.reason and is_about_them and event.span(plant.clock).of(hours).any():
            reasons.append(f'"{event.reason}" ({event.origin})' if event.origin else f'"{event.reason}"')
    return list(dict.fromkeys(reasons))


def cause_text(given: Given, hours_by_channel: Mapping[str, pd.Series]) -> str:
    """Why these hours have no value: in the log's words, or else the export's, or else as the data show it."""
    hours = pd.concat(hours_by_channel, axis=1).any(axis=1)
    if reasons := logged_reasons(given.plant, "ams_fault", hours, hours_by_channel):
        return f"The log says {listed(reasons[:MOST_CAUSES])}."
    words: list[str] = []
    for channel, of_channel in hours_by_channel.items():
        for name in channels_behind(given, channel):
            words += export_words(given, name, of_channel)
    if words:
        return f"The export says {listed(list(dict.fromkeys(words))[:MOST_CAUSES])}."
    quantities = [name for name in hours_by_channel if name not in channels.STATES]
    statuses = [given.hourly[f"{name}_status"][hours_by_channel[name]].mode()[0] for name in quantities]
    if not statuses:
        return ""
    return f"No cause is logged: {listed(_STATUS_WORDS[status] for status in dict.fromkeys(statuses))}."


def export_words(given: Given, channel: str, hours: pd.Series) -> list[str]:
    """The statuses or error texts of the channel's invalid readings, the most frequent first."""
    causes = _unused_rows(given, channel).cause
    of_hours = causes[hours.reindex(causes.index).to_numpy(bool) & (causes != "")]
    return [f'"{word}"' for word in of_hours.value_counts().index]
