"""Doubts about hours that lack a value, and about stops that the readings contradict."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.local_time import run_lengths
from n2o_pipeline.hourly.measurement import is_dead, under_events
from n2o_pipeline.hourly.policy import MeasuredColumn, Measurement
from n2o_pipeline.hourly.tables import HOURLY_MEANS, UNUSED_READINGS
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS, LONGEST_ORDINARY_GAP, MOST_ORDINARY_GAPS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.part import Crediting, GapRule
from n2o_pipeline.methodologies.crediting.scenarios.covering import spans_of
from n2o_pipeline.methodologies.scenario import Change, Doubt, FurtherChanges, changed
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.model import Event

EMITTING_SHARE = 0.25
"""The stack emits where its flow and its N2O are both above this share of their running level."""

Given = StepInputs[CreditedPlant]


def _channels_behind(given: Given, channel: str) -> tuple[str, ...]:
    return given.plant.tail_gas.inputs if channel == channels.STACK_FLOW else (channel,)


def _unused_rows(given: Given, channel: str) -> pd.DataFrame:
    rows = given.table(UNUSED_READINGS)
    return rows[rows.channel == channel] if len(rows) else rows


def recorded_means(given: Given, channel: str) -> pd.Series:
    """Each hour's mean of the numbers that were recorded, whatever their status. A held value is not one."""
    means = given.table(HOURLY_MEANS)[channel]
    rows = _unused_rows(given, channel)
    if rows.empty:
        return means
    values = means.to_numpy(copy=True)
    values[means.index.get_indexer(rows.index)] = rows.recorded
    return pd.Series(values, means.index)


def _recorded(given: Given, channel: str) -> pd.Series:
    """A dead signal has recorded nothing either."""
    values = recorded_means(given, channel)
    return values.mask(is_dead(values, given.hourly.complete, channel))


def _is_lacking(given: Given, column: MeasuredColumn) -> pd.Series:
    """The column has no measured value, or one that was held for more than an hour."""
    lacking = given.hourly[column.name].isna()
    for channel in _channels_behind(given, column.channel):
        rows = _unused_rows(given, channel)
        if rows.held.any():
            lacking |= rows.held.reindex(lacking.index, fill_value=False)
    return lacking


def _has_record(given: Given, column: MeasuredColumn) -> pd.Series:
    recorded = [_recorded(given, channel).notna() for channel in _channels_behind(given, column.channel)]
    return pd.concat(recorded, axis=1).all(axis=1)


def _unused_records(given: Given, measurement: Measurement) -> dict[str, pd.Series]:
    """By channel, the values that were recorded in hours where none is used."""
    unused: dict[str, pd.Series] = {}
    for column in measurement.read_columns:
        lacking = _is_lacking(given, column)
        if lacking.any():
            hours = lacking & _has_record(given, column)
            for channel in _channels_behind(given, column.channel):
                values = _recorded(given, channel).where(hours)
                unused[channel] = unused[channel].fillna(values) if channel in unused else values
    means = given.table(HOURLY_MEANS)
    for channel in channels.STATES:
        hidden = means[channel].isna() | under_events(given.plant, means.index, "ams_fault", channel)
        unused[channel] = _recorded(given, channel).where(hidden)
    return {channel: values for channel, values in unused.items() if values.notna().any()}


def _with_values(values_by_channel: dict[str, pd.Series], means: pd.DataFrame) -> pd.DataFrame:
    """They count as measured, in the hours where they are given."""
    columns = {}
    for channel, values in values_by_channel.items():
        columns[channel] = values.fillna(means[channel])
        columns[f"{channel}_coverage"] = means[f"{channel}_coverage"].mask(values.notna(), 1.0)
    return means.assign(**columns)


def _without_faults(plant: CreditedPlant) -> CreditedPlant:
    return changed(plant, events=tuple(event for event in plant.events if event.kind != "ams_fault"))


def as_operating(plant: CreditedPlant, hours: pd.Series, records: dict[str, pd.Series]) -> Change:
    """The channel `operating` is on in these hours, and no event denies it. The records count as measured."""
    events: list[Event] = []
    for event in plant.events:
        denies = event.kind == "shutdown" or (event.kind == "ams_fault" and channels.OPERATING in event.channels)
        if not denies or not event.span(plant.clock).of(hours).any():
            events.append(event)
            continue
        rest = inside([event.span(plant.clock)], hours.to_frame()) & ~hours
        events += [changed(event, start=span.start, end=span.end) for span in spans_of(rest)]
        if event.kind == "ams_fault":
            events.append(changed(event, channels=tuple(name for name in event.channels if name != channels.OPERATING)))
    signal = records.get(channels.OPERATING, pd.Series(float("nan"), hours.index)).mask(hours, 1.0)
    edits = {HOURLY_MEANS.name: partial(_with_values, records | {channels.OPERATING: signal})}
    return Change(plant=changed(plant, events=tuple(events)), edits=edits)


def recorded_values(given: Given, measurement: Measurement) -> Iterator[Doubt]:
    unused = _unused_records(given, measurement)
    if not unused:
        return
    hours = pd.concat(unused, axis=1).notna().any(axis=1) & given.hourly.operating
    if hours.any():
        message = (
            f"In {{n}} operating hours, recorded values of {', '.join(unused)} are not used, "
            "because of a declared fault, a status or low coverage."
        )
        change = Change(plant=_without_faults(given.plant), edits={HOURLY_MEANS.name: partial(_with_values, unused)})
        yield Doubt(FINDINGS["fault_hides_worse_values"], message, hours, changes=[change])


@dataclass(frozen=True)
class Gaps:
    """The hours in which a needed value is neither measured nor recorded."""

    ordinary: pd.Series
    """Short gaps, if they are few. `n2o review` prices them."""
    doubtful: pd.Series

    @property
    def all(self) -> pd.Series:
        return self.ordinary | self.doubtful


def gaps_of(given: Given, measurement: Measurement, rule: GapRule[Any]) -> Gaps:
    columns = {column.name: column for column in measurement.columns}
    needed = pd.Series(False, given.hourly.index)
    lacking = needed.copy()
    unrecorded = needed.copy()
    for name, hours in rule.needs(given).items():
        needed |= hours
        of_column = hours & _is_lacking(given, columns[name])
        if of_column.any():
            lacking |= of_column
            unrecorded |= of_column & ~_has_record(given, columns[name])
    is_short = lacking & (run_lengths(lacking.to_numpy()) <= LONGEST_ORDINARY_GAP.count)
    are_few = is_short.sum() < MOST_ORDINARY_GAPS.value() * needed.sum()
    ordinary = is_short & are_few
    return Gaps(ordinary=unrecorded & ordinary, doubtful=unrecorded & ~ordinary)


def unabated_in_new_gaps(given: Given, measurement: Measurement, parts: Parts) -> FurtherChanges:
    """What follows a change that makes hours count. If nothing was recorded in them, nothing was destroyed.

    Without it, hours that are withheld as well as uncovered would cost only what their substitutes cost.
    """
    return tuple(partial(_unabated_in_new_gaps, given, measurement, part) for part in parts.values())


def _unabated_in_new_gaps(before: Given, measurement: Measurement, part: Crediting, after: Given) -> Change:
    hours = gaps_of(after, measurement, part.gaps).all & ~gaps_of(before, measurement, part.gaps).all
    return part.gaps.worst_case(after, hours) if hours.any() else Change()


def unrecorded_values(given: Given, measurement: Measurement, parts: Parts) -> Iterator[Doubt]:
    for name, part in parts.items():
        hours = gaps_of(given, measurement, part.gaps).doubtful
        if hours.any():
            message = (
                f"In {{n}} operating hours nothing was recorded for a value that {name} needs, "
                "so it is substituted, filled or held, or the hour is dropped."
            )
            yield Doubt(FINDINGS["much_substituted"], message, hours, changes=[part.gaps.worst_case(given, hours)])


def _as_recorded(given: Given, channel: str) -> pd.Series:
    hourly = given.hourly
    return hourly[channel].fillna(hourly[f"{channel}_hidden"]).fillna(_recorded(given, channel))


def _stack_emits(given: Given) -> pd.Series:
    """Where the tail gas is not measured, the reactor's flow and its N2O after the secondary catalyst stand in."""
    emits = pd.Series(False, given.hourly.index)
    for flow_channel in channels.GAS_FLOWS:
        flow = _as_recorded(given, flow_channel)
        mass = flow * _as_recorded(given, channels.N2O).fillna(_as_recorded(given, channels.N2O_SECONDARY))
        running = given.hourly.complete & mass.notna()
        if running.any():
            # A low quantile, since the hours before the catalyst emit several times as much as the others.
            usual_mass = mass[running].quantile(0.1)
            emits |= (flow > EMITTING_SHARE * flow[running].median()) & (mass > EMITTING_SHARE * usual_mass)
    return emits


def doubtful_stops(given: Given, measurement: Measurement) -> Iterator[Doubt]:
    stopped = ~given.hourly.operating
    if not stopped.any():
        return
    acid_t_h = _as_recorded(given, channels.ACID)
    nh3_kg_h = _as_recorded(given, channels.NH3_FLOW)
    seen_to_run = operation.is_seen_to_run(acid_t_h, nh3_kg_h, operation.design_rate_t_h(given.plant))
    hours = stopped & (seen_to_run | _stack_emits(given))
    if not hours.any():
        return
    unused = _unused_records(given, measurement)
    if any(values[hours].notna().any() for values in unused.values()):
        change = as_operating(_without_faults(given.plant), hours, unused)
    else:
        change = as_operating(given.plant, hours, {})
    message = "In {n} hours the plant counts as stopped, but the stack emits, or recorded values show it running."
    yield Doubt(FINDINGS["stop_contradicted"], message, hours, changes=[change])
