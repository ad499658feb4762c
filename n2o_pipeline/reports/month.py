"""One month as plain data: its hourly trends, and what happened in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import spans_in, warnings_in
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.hourly.wording import sentence_start
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.scenarios.covering import spans_of
from n2o_pipeline.plant.instruments import Comparison, ZeroAndSpan
from n2o_pipeline.reports.gaps import Gap, gaps_in
from n2o_pipeline.store.publication import Publication

KG_PER_MG = 1e-6
STATES = {
    "stop": "The plant stood",
    "fault": "Instrument fault",
    "gap": "A needed value is missing",
    "off": "Abatement off",
}
"""What can be amiss with an hour. Where several hold, the first is the hour's state."""


@dataclass(frozen=True)
class Trend:
    title: str
    unit: str
    values: pd.Series


@dataclass(frozen=True)
class Mark:
    """A stretch of hours in one of the states, or a check of an instrument."""

    kind: str
    span: Span
    text: str


@dataclass(frozen=True)
class Month:
    span: Span
    trends: list[Trend]
    states: pd.Series
    """For each delivered hour, a key of STATES, or an empty text."""
    marks: list[Mark]
    gaps: list[Gap]
    answered: list[FindingJson]
    """Its warnings that are no longer open. The summary has the others."""


def month_of(publication: Publication, first_day: date) -> Month | None:
    """None if no hour of it is delivered."""
    plant = publication.configuration
    span = Period.of_month(first_day).span(plant.clock)
    tables = publication.tables
    hours = span.of(tables[HOURLY])
    if hours.empty:
        return None
    reported = [span.of(tables[part.tables.hours.name]) for part in installed.reporting_parts_of(plant).values()]
    reported = [rows for rows in reported if len(rows)]
    gaps = gaps_in(publication, span)
    states = _states(plant, hours, gaps)
    warnings = warnings_in(publication.outcome["findings"])
    return Month(
        span=span,
        trends=_trends(hours, reported),
        states=states,
        marks=[*_stretches(plant, states, gaps), *_checks(plant, span)],
        gaps=gaps,
        answered=[item for item in warnings if "answer" in item and any(own & span for own in spans_in(item))],
    )


def _trends(hours: pd.DataFrame, reported: list[pd.DataFrame]) -> list[Trend]:
    """Of the tail gas. A plant that does not measure it there shows its reactor, or its air balance."""

    def first_measured(*names: str) -> str:
        return next((name for name in names if name in hours and hours[name].notna().any()), names[0])

    concentration = first_measured(channels.N2O, channels.N2O_SECONDARY)
    flow = first_measured(channels.STACK_FLOW, channels.REACTOR_FLOW)
    flow_nm3_h = hours[flow]
    if reported and flow_nm3_h.isna().all():
        flow_nm3_h = reported[0].flow_nm3_h.where(~reported[0].substituted).reindex(hours.index)
    # In a partial hour, the little acid would make a peak that hides the trend.
    acid_t = hours.production_t.where(hours.complete & (hours.production_t > 0))
    return [
        Trend(channels.CHANNELS[concentration].meaning, "mg/Nm3", hours[concentration]),
        Trend(channels.CHANNELS[flow].meaning, "Nm3/h", flow_nm3_h),
        Trend("Production, as 100 % acid", "t/h", hours.production_t.where(hours.has_production)),
        Trend("N2O for a tonne of acid", "kg/t", hours[concentration] * flow_nm3_h * KG_PER_MG / acid_t),
    ]


def _states(plant: PlantConfig, hours: pd.DataFrame, gaps: list[Gap]) -> pd.Series:
    faults = [event.span(plant.clock) for event in plant.events if event.kind == "ams_fault"]
    masks = {
        "stop": ~hours.operating,
        "fault": inside(faults, hours),
        "gap": inside([gap.span for gap in gaps], hours),
        "off": hours.abatement_off,
    }
    states = pd.Series("", hours.index)
    for state in reversed(STATES):
        states = states.mask(masks[state], state)
    return states


def _stretches(plant: PlantConfig, states: pd.Series, gaps: list[Gap]) -> list[Mark]:
    """Each has the words of the log or the export for it."""
    event_kinds = {"stop": "shutdown", "fault": "ams_fault", "off": "abatement_off"}
    marks = []
    for state, title in STATES.items():
        events = [event for event in plant.events if event.kind == event_kinds.get(state) and event.reason]
        for span in spans_of(states == state):
            texts = [f"{event.reason}." for event in events if event.span(plant.clock) & span]
            if state == "gap":
                texts = [gap.cause for gap in gaps if gap.span & span]
            marks.append(Mark(state, span, " ".join([f"{title}.", *dict.fromkeys(texts)])))
    return marks


def _checks(plant: PlantConfig, span: Span) -> list[Mark]:
    marks = []
    for instrument in plant.quality_assurance:
        routine = instrument.qal3.checks if instrument.qal3 else ()
        tests: dict[str, Sequence[Comparison | ZeroAndSpan]] = {
            "QAL2": instrument.qal2,
            "yearly test": instrument.ast,
            "check of zero and span": routine,
        }
        for name, of_kind in tests.items():
            starts = [plant.clock.start(test.date) for test in of_kind]
            text = sentence_start(f"{name} of {channels.instrument_name(instrument.channel)}.")
            marks += [Mark("check", Span(start, start + HOUR), text) for start in starts if span.holds(start)]
    return marks
