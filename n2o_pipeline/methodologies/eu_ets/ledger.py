"""The step that gives each hour of a report its concentration, flow and N2O."""

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.local_time import by_year
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets import equations, readings
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import FINDINGS, FIRST_YEAR, NAME, TABLES, symbols
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport, channels_of, is_wet, reports_of
from n2o_pipeline.methodologies.eu_ets.substitutes import Substitutes
from n2o_pipeline.methodologies.step import StepInputs

REASON_SEPARATOR = "; "


def emission_hours(given: StepInputs[PlantConfig]) -> pd.DataFrame:
    plant = given.plant
    hourly = readings.valid_hourly(plant, given.tables)
    parts = []
    for report in reports_of(plant):
        _check_report(given, report)
        hours = report.span(plant.clock).of(hourly)
        hours = hours.assign(
            concentration=readings.dry_concentration_mg_nm3(plant, hours),
            flow=readings.dry_flow_nm3_h(plant, report, hours),
        )
        for year, of_year in by_year(hours):
            trace = symbols.year_trace(given.trace, report, year)
            parts.append(_rows_of_year(report, of_year, channels_of(plant, report), trace))
    return TABLES.hours.of_parts(parts)


def _check_report(given: StepInputs[PlantConfig], report: ETSReport) -> None:
    clock = given.plant.clock
    span = report.span(clock)
    if span.start < clock.year(FIRST_YEAR.count).start:
        message = f"The report from {report.start} starts before {FIRST_YEAR.count}, the first year of these rules."
        given.trace.block(FINDINGS["report_too_early"], message, span)
    if is_wet(given.plant) and given.table(HOURLY_MEANS)[channels.MOISTURE].isna().all():
        message = f"`tail_gas` says that the concentration is wet, and no source has {channels.MOISTURE}."
        given.trace.block(FINDINGS["not_dry"], message, span)


def _rows_of_year(report: ETSReport, hours: pd.DataFrame, names: tuple[str, ...], trace: Trace) -> pd.DataFrame:
    substitutes = Substitutes(report=report, hours=hours, channels=names, trace=trace)
    concentration = substitutes.concentrations()
    flow = substitutes.flows()
    counted = which.counts(hours)
    return hours[["year", "month", "operating", "production_t"]].assign(
        regime=NAME,
        report=report.name,
        counted=counted,
        substituted=counted & ~which.is_valid(hours),
        n2o_mg_nm3=concentration.values,
        concentration_rule=concentration.rules,
        flow_nm3_h=flow.values,
        flow_rule=flow.rules,
        reason=_reasons(hours, names),
        n2o_t=equations.emitted_t(concentration.values, flow.values).where(counted, 0.0),
    )


def _reasons(hours: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    """For each hour, the channels that are not valid, each with the reason."""
    invalid = hours[~which.is_valid(hours)]
    texts = []
    for statuses in zip(*(invalid[f"{name}_status"].tolist() for name in names), strict=True):
        problems = [f"{name}: {status}" for name, status in zip(names, statuses, strict=True) if status != "measured"]
        texts.append(REASON_SEPARATOR.join(problems) or "oxygen or moisture: 100 % or more")
    return pd.Series(texts, invalid.index, dtype="str").reindex(hours.index, fill_value="")
