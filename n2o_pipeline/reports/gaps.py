"""One list of gaps for every methodology: when a needed value was missing, why, and what stood in for it."""

from collections import ChainMap
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from n2o_pipeline.core.channels import ACID
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.tables import HOURLY, UNUSED_READINGS
from n2o_pipeline.hourly.wording import sentence_start
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.methodologies.crediting.scenarios import readings
from n2o_pipeline.methodologies.crediting.scenarios.covering import spans_of
from n2o_pipeline.methodologies.reporting.statuses import reported_statuses, with_reported_statuses
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.pipeline.steps import steps_for
from n2o_pipeline.reports.wording import in_words
from n2o_pipeline.store.publication import Publication


@dataclass(frozen=True)
class Gap:
    span: Span
    hours: int
    instruments: str
    cause: str
    substitutes: list[str]


def _inputs_for(publication: Publication, span: Span) -> StepInputs[Any]:
    """With the hours of the span alone. An earlier release may lack a table, or the causes of unused readings."""
    plant = publication.configuration
    tables = publication.tables
    hourly = span.of(tables[HOURLY])
    for part in installed.reporting_parts_of(plant).values():
        hourly = with_reported_statuses(hourly, span.of(tables[part.tables.hours.name]))
    specs = [spec for step in steps_for(plant).values() for spec in step.makes]
    of_span = {spec.name: spec.of_parts([]) for spec in specs if spec.name not in tables}
    unused = tables.get(UNUSED_READINGS.name, UNUSED_READINGS.of_parts([]))
    of_span[UNUSED_READINGS.name] = span.of(unused) if "cause" in unused else UNUSED_READINGS.of_parts([])
    of_span[HOURLY] = hourly
    return StepInputs(plant, publication.regulations, ChainMap(of_span, cast(Any, tables)), Trace())


def _lacking(given: StepInputs[Any], methodology: Methodology) -> dict[str, pd.Series]:
    """By channel, the hours in which the methodology needs it and it has no value."""
    hourly = given.hourly
    lacking: dict[str, pd.Series] = {}
    if methodology.crediting:
        channels = {column.name: column.channel for column in methodology.measurement.columns}
        for column, needed in methodology.crediting.gaps.needs(given).items():
            if column in hourly:
                channel = channels.get(column, column)
                lacking[channel] = (needed & hourly[column].isna()) | lacking.get(channel, False)
        counts = inside(methodology.measurement.counted_spans(given.plant), hourly)
        lacking[ACID] = (counts & ~hourly.has_production) | lacking.get(ACID, False)
    if methodology.reporting:
        reported = given.table(methodology.reporting.tables.hours).reindex(hourly.index).dropna(subset="reason")
        for channel, statuses in reported_statuses(reported[reported.substituted.astype(bool)]).items():
            lacking[channel] = pd.Series(hourly.index.isin(statuses.index), hourly.index) | lacking.get(channel, False)
    return lacking


def _substitutes(given: StepInputs[Any], methodology: Methodology, span: Span) -> list[str]:
    texts = []
    if methodology.reporting:
        rows = span.of(given.table(methodology.reporting.tables.hours))
        rows = rows[rows.substituted]
        for name, values, rules, unit in (
            ("N2O", rows.n2o_mg_nm3, rows.concentration_rule, "mg/Nm3"),
            ("Flow", rows.flow_nm3_h, rows.flow_rule, "Nm3/h"),
        ):
            for rule, of_rule in values[rules != "valid"].groupby(rules):
                texts.append(f"{name} of {of_rule.mean():,.0f} {unit} in the emission report: {in_words(str(rule))}.")
    if methodology.crediting:
        if any(baseline & span for baseline in methodology.measurement.baseline_spans(given.plant)):
            return [*texts, f"{sentence_start(methodology.report.baseline_substitute)}."]
        ledger = span.of(given.tables[LEDGER])
        earns = ledger.rule.isin([rule.name for rule in methodology.crediting.rules if rule.earns])
        if ledger.empty or (earns & ledger.substituted).any():
            texts.append(f"{sentence_start(methodology.report.substitute)}.")
        if not span.of(given.hourly).has_production.all():
            texts.append("An hour with no production figure counts 0 t of acid.")
        for reason, count in ledger.reason[~earns].value_counts().items():
            texts.append(f"No credits in {count:,} h. {in_words(str(reason))}")
    return texts


def gaps_in(publication: Publication, span: Span) -> list[Gap]:
    """In time order. One that goes on beyond the span is cut there."""
    given = _inputs_for(publication, span)
    by_methodology = [(item, _lacking(given, item)) for item in installed.methodologies_of(given.plant)]
    any_lacking = pd.Series(False, given.hourly.index)
    for _, lacking in by_methodology:
        for hours in lacking.values():
            any_lacking |= hours

    gaps = []
    for run in spans_of(any_lacking):
        in_run = inside([run], given.hourly)
        by_channel: dict[str, pd.Series] = {}
        substitutes = []
        for methodology, lacking in by_methodology:
            affected = {channel: hours & in_run for channel, hours in lacking.items() if run.of(hours).any()}
            by_channel |= affected
            substitutes += _substitutes(given, methodology, run) if affected else []
        instruments = sentence_start(readings.instruments_text(by_channel))
        gaps.append(Gap(run, int(in_run.sum()), instruments, readings.cause_text(given, by_channel), substitutes))
    return gaps
