"""The doubt about stops that the readings contradict."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import listed
from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.local_time import spells_of
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.crediting.catalogue import FINDINGS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios import readings
from n2o_pipeline.methodologies.crediting.scenarios.gaps import without_events
from n2o_pipeline.methodologies.crediting.scenarios.readings import Given, Records
from n2o_pipeline.methodologies.scenario import Change, Doubt, by_incident

EMITTING_SHARE = 0.25
"""The stack emits where its flow and its N2O are both above this share of their running level."""
RUNNING_EVIDENCE = "the stack emits, or recorded values show it running"


def as_operating(plant: CreditedPlant, hours: pd.Series, records: Records) -> Change:
    """In these hours the channel `operating` is on, no event denies it, and the records count as measured."""
    records = readings.in_hours(records, hours)
    records[channels.OPERATING] = pd.Series(float("nan"), hours.index).mask(hours, 1.0)
    edits = {HOURLY_MEANS.name: partial(readings.with_values, records)}
    return Change(plant=without_events(plant, hours, "shutdown", "ams_fault"), edits=edits)


def _as_recorded(given: Given, channel: str) -> pd.Series:
    hourly = given.hourly
    return hourly[channel].fillna(hourly[f"{channel}_hidden"]).fillna(readings.recorded(given, channel))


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


def seems_to_run(given: Given) -> pd.Series:
    """The hours that count as stopped, although the stack emits or recorded values show the plant running."""
    stopped = ~given.hourly.operating
    if not stopped.any():
        return stopped
    acid_t_h = _as_recorded(given, channels.ACID)
    nh3_kg_h = _as_recorded(given, channels.NH3_FLOW)
    seen_to_run = operation.is_seen_to_run(acid_t_h, nh3_kg_h, operation.design_rate_t_h(given.plant))
    return stopped & (seen_to_run | _stack_emits(given))


def contradicted(
    given: Given, measurement: Measurement, kind: FindingKind, all_hours: pd.Series, evidence: str
) -> Iterator[Doubt]:
    if not all_hours.any():
        return
    unused = readings.unused_records(given, measurement)

    def doubt_of(hours: pd.Series) -> Doubt:
        message = f"In {{n}} hours the plant counts as stopped, but {evidence}."
        if reasons := readings.logged_reasons(given.plant, "shutdown", hours):
            message += f" The log says {listed(reasons[: readings.MOST_CAUSES])}."
        return Doubt(kind, message, hours, changes=[as_operating(given.plant, hours, unused)])

    yield by_incident(doubt_of, all_hours, spells_of(all_hours, given.hourly.month))


def doubtful_stops(given: Given, measurement: Measurement) -> Iterator[Doubt]:
    return contradicted(given, measurement, FINDINGS["stop_contradicted"], seems_to_run(given), RUNNING_EVIDENCE)
