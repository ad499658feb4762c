"""What a plant declares in its emission reports, and the alternatives that `n2o review` prices that against."""

from collections.abc import Iterator

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.scenarios.declarations import declared, short_gaps
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets import readings
from n2o_pipeline.methodologies.eu_ets.catalogue import FIRST_YEAR, TABLES
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport, is_wet, with_report
from n2o_pipeline.methodologies.eu_ets.scenarios import doubts
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed
from n2o_pipeline.methodologies.step import StepInputs

SEAL_SHARE_OF_PRIMARY_AIR = 0.02
MOISTURE_PCT = 3.0
"""Both are our own alternatives."""


def declarations(given: StepInputs[PlantConfig]) -> Iterator[Declaration]:
    for index, report in enumerate(given.plant.emission_reports):
        if isinstance(report, ETSReport):
            path = f"emission_reports[{index}]"
            yield _dates(given, path, report)
            yield from _flow(given, path, report)
            yield from _unabated(given, path, report)
    yield from _gaps(given)


def _dates(given: StepInputs[PlantConfig], path: str, report: ETSReport) -> Declaration:
    plant = given.plant
    clock = plant.clock
    span = report.span(clock)
    others = [other.span(clock) for other in plant.emission_reports]
    start = max([clock.year(FIRST_YEAR.count).start, *(other.end for other in others if other.end <= span.start)])
    end = min((other.start for other in others if other.start >= span.end), default=None)
    settings = {
        f"{path}.regime": report.regime,
        f"{path}.start": str(report.start),
        f"{path}.end": str(report.end) if report.end else None,
    }
    change = Change(plant=with_report(plant, report, start=start, end=end))
    return Declaration(settings, changes=[change.named("a report of all delivered hours that it could hold")])


def _flow(given: StepInputs[PlantConfig], path: str, report: ETSReport) -> Iterator[Declaration]:
    plant = given.plant
    hours = report.span(plant.clock).of(given.hourly)
    other = changed(report, flow=doubts.OTHER_FLOW[report.flow])
    if readings.dry_flow_nm3_h(plant, other, hours).notna().any():
        alternative = Change(f"`flow: {other.flow}`", plant=with_report(plant, report, flow=other.flow))
    else:
        alternative = doubts.with_more_flow(pd.Series(1.1, hours.index)).named("a tenth more tail gas")
    yield Declaration({f"{path}.flow": report.flow}, changes=[alternative])

    primary_nm3_h = hours[channels.PRIMARY_AIR][hours.operating].dropna()
    if report.flow != "air_balance" or primary_nm3_h.empty:
        return
    seal_nm3_h = max(2 * report.seal_air_nm3_h, SEAL_SHARE_OF_PRIMARY_AIR * primary_nm3_h.median())
    with_more_air = with_report(plant, report, seal_air_nm3_h=seal_nm3_h)
    yield declared(f"{path}.seal_air_nm3_h", report.seal_air_nm3_h, f"{seal_nm3_h:,.0f} Nm3/h", with_more_air)

    if not is_wet(plant):
        factor = 1 / (1 - MOISTURE_PCT / 100)
        edits = {HOURLY_MEANS.name: lambda means: means.assign(**{channels.N2O: means[channels.N2O] * factor})}
        alternative = Change(f"a wet concentration, with {MOISTURE_PCT:g} % moisture", edits=edits)
        yield Declaration({"tail_gas.concentration_basis": plant.tail_gas.concentration_basis}, changes=[alternative])


def _unabated(given: StepInputs[PlantConfig], path: str, report: ETSReport) -> Iterator[Declaration]:
    if report.unabated_mg_nm3:
        doubled = with_report(given.plant, report, unabated_mg_nm3=2 * report.unabated_mg_nm3)
        yield declared(f"{path}.unabated_mg_nm3", report.unabated_mg_nm3, "twice as much", doubled)


def _gaps(given: StepInputs[PlantConfig]) -> Iterator[Declaration]:
    yield from short_gaps(doubts.with_valid_hourly(given), readings.measurement_of(given.plant), doubts.GAPS)
    # To declare no `abatement_off` in any gap is to say that the abatement worked.
    as_abated = given.table(TABLES.hours).concentration_rule == which.FROM_ALL_HOURS
    if as_abated.any():
        alternative = doubts.worst_case(given, as_abated).named("no N2O destroyed in those hours")
        value = f"no abatement_off in {as_abated.sum():,} hours without a valid concentration"
        yield Declaration({"events": value}, changes=[alternative])
