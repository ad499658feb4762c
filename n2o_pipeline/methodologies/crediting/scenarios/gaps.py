"""Doubts about hours that lack a value: it was recorded and is not used, or nothing was recorded."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from n2o_pipeline.core.channels import QUANTITIES
from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.hourly.local_time import run_lengths, spells_of
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.hourly.wording import sentence_start
from n2o_pipeline.methodologies.crediting.catalogue import (
    FINDINGS,
    LONGEST_ORDINARY_GAP,
    LONGEST_TEST_GAS,
    MOST_ORDINARY_GAPS,
)
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.part import Crediting, GapRule
from n2o_pipeline.methodologies.crediting.scenarios import readings
from n2o_pipeline.methodologies.crediting.scenarios.covering import spans_of
from n2o_pipeline.methodologies.crediting.scenarios.readings import Given
from n2o_pipeline.methodologies.scenario import Change, Doubt, FurtherChanges, by_incident, changed
from n2o_pipeline.plant.model import Event


def without_events(plant: CreditedPlant, hours: pd.Series, *kinds: str) -> CreditedPlant:
    """The events of those kinds go on holding in all other hours."""
    events: list[Event] = []
    for event in plant.events:
        span = event.span(plant.clock)
        if event.kind in kinds and span.of(hours).any():
            rest = inside([span], hours.to_frame()) & ~hours
            events += [changed(event, start=part.start, end=part.end) for part in spans_of(rest)]
        else:
            events.append(event)
    return changed(plant, events=tuple(events))


def _in_hours(hours_by_channel: Mapping[str, pd.Series], hours: pd.Series) -> dict[str, pd.Series]:
    return {channel: mask & hours for channel, mask in hours_by_channel.items() if (mask & hours).any()}


def _outage_spells(given: Given, hours: pd.Series, hours_by_channel: Mapping[str, pd.Series]) -> list[pd.Series]:
    """An outage is one spell, also where some of its hours have a recorded value or a check with test gas."""
    hourly = given.hourly
    for channel, of_channel in _in_hours(hours_by_channel, hours).items():
        unmeasured = hourly.operating & hourly[channel].isna() if channel in QUANTITIES else of_channel
        hours = hours | unmeasured
    return spells_of(hours, hourly.month)


def recorded_values(given: Given, measurement: Measurement) -> Iterator[Doubt]:
    unused = readings.unused_records(given, measurement)
    if not unused:
        return
    hours_by_channel = {channel: values.notna() for channel, values in unused.items()}
    all_hours = pd.concat(hours_by_channel, axis=1).any(axis=1) & given.hourly.operating

    def doubt_of(hours: pd.Series) -> Doubt:
        affected = _in_hours(hours_by_channel, hours)
        message = (
            f"Readings of {readings.instruments_text(affected)} were recorded, but are not used, in {{n}} operating "
            f"hours. {readings.cause_text(given, affected)}"
        )
        edits = {HOURLY_MEANS.name: partial(readings.with_values, readings.in_hours(unused, hours))}
        change = Change(plant=without_events(given.plant, hours, "ams_fault"), edits=edits)
        return Doubt(FINDINGS["fault_hides_worse_values"], message.strip(), hours, changes=[change])

    if all_hours.any():
        yield by_incident(doubt_of, all_hours, _outage_spells(given, all_hours, hours_by_channel))


@dataclass(frozen=True)
class Gaps:
    """The hours in which a needed value is neither measured nor recorded."""

    ordinary: pd.Series
    """Short gaps if they are few, and the usual checks with test gas. `n2o review` prices them."""
    doubtful: pd.Series
    by_channel: Mapping[str, pd.Series]

    @property
    def all(self) -> pd.Series:
        return self.ordinary | self.doubtful


def _too_much_test_gas(share: pd.Series, needed: pd.Series) -> pd.Series:
    """Its hours where it lasts too long on end, or all of them if it takes too much of the operating time."""
    has_test_gas = needed & (share > 0)
    if share[needed].sum() > MOST_ORDINARY_GAPS.value() * needed.sum():
        return has_test_gas
    run_h = share.groupby((~has_test_gas).cumsum()).transform("sum")
    return has_test_gas & (run_h.round(6) > LONGEST_TEST_GAS.value())


def gaps_of(given: Given, measurement: Measurement, rule: GapRule[Any]) -> Gaps:
    columns = {column.name: column for column in measurement.columns}
    nowhere = pd.Series(False, given.hourly.index)
    needed = lacking = unrecorded = long_test = nowhere
    by_channel: dict[str, pd.Series] = {}
    for name, hours in rule.needs(given).items():
        column = columns[name]
        needed = needed | hours
        of_column = hours & readings.is_lacking(given, column)
        without_record = of_column & ~readings.has_record(given, column) if of_column.any() else nowhere
        test_share = readings.share_of_test_gas(given, column.channel)
        if test_share.any():
            too_much = _too_much_test_gas(test_share, hours)
            long_test = long_test | too_much
            without_record = without_record | too_much
            # The test gas has limits of its own. It excuses an hour only if it explains the gap.
            coverage = given.table(HOURLY_MEANS)[f"{column.channel}_coverage"]
            of_column = of_column & (coverage + test_share < column.least_coverage)
        lacking = lacking | of_column
        unrecorded = unrecorded | without_record
        by_channel[column.channel] = by_channel.get(column.channel, nowhere) | without_record
    is_short = lacking & (run_lengths(lacking.to_numpy()) <= LONGEST_ORDINARY_GAP.count)
    are_few = is_short.sum() < MOST_ORDINARY_GAPS.value() * needed.sum()
    doubtful = unrecorded & (long_test | (lacking & ~(is_short & are_few)))
    return Gaps(ordinary=unrecorded & ~doubtful, doubtful=doubtful, by_channel=by_channel)


def unabated_in_new_gaps(given: Given, measurement: Measurement, parts: Parts) -> FurtherChanges:
    """What follows a change that makes hours count. If nothing was recorded in them, nothing was destroyed.

    Without it, hours that are withheld as well as uncovered would cost only what their substitutes cost.
    """
    return tuple(partial(_unabated_in_new_gaps, given, measurement, part) for part in parts.values())


def _unabated_in_new_gaps(before: Given, measurement: Measurement, part: Crediting, after: Given) -> Change:
    hours = gaps_of(after, measurement, part.gaps).all & ~gaps_of(before, measurement, part.gaps).all
    return part.gaps.worst_case(after, hours) if hours.any() else Change()


def outages(given: Given, gaps: Gaps, kind: FindingKind, worst_case: Callable[[pd.Series], Change]) -> Iterator[Doubt]:
    def doubt_of(hours: pd.Series) -> Doubt:
        affected = _in_hours(gaps.by_channel, hours)
        message = (
            f"{sentence_start(readings.instruments_text(affected))} gave no usable reading in {{n}} operating hours. "
            f"{readings.cause_text(given, affected)}"
        )
        return Doubt(kind, message, hours, changes=[worst_case(hours)])

    if gaps.doubtful.any():
        yield by_incident(doubt_of, gaps.doubtful, _outage_spells(given, gaps.doubtful, gaps.by_channel))


def unrecorded_values(given: Given, measurement: Measurement, parts: Parts) -> Iterator[Doubt]:
    for part in parts.values():
        gaps = gaps_of(given, measurement, part.gaps)
        yield from outages(given, gaps, FINDINGS["much_substituted"], partial(part.gaps.worst_case, given))
