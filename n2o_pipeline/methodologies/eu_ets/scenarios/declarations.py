"""What a plant declares in its emission reports, and the alternatives that `n2o review` prices that against."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.hourly import wording
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import declared, short_gaps
from n2o_pipeline.methodologies.eu_ets import equations, readings
from n2o_pipeline.methodologies.eu_ets import hours as which
from n2o_pipeline.methodologies.eu_ets.catalogue import FIRST_YEAR, TABLES
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport, is_wet, with_report
from n2o_pipeline.methodologies.eu_ets.scenarios import doubts
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed
from n2o_pipeline.methodologies.step import StepInputs

SEAL_SHARE_OF_PRIMARY_AIR = 0.02
MOISTURE_PCT = 3.0
"""Both are our own alternatives."""
REPORTED_DATES = "the emissions permit's dates, and the production records of the days outside the report"
_FLOW_WORDS = {"measured": "a measured tail gas flow", "air_balance": "a tail gas flow from the air balance"}


def declarations(given: StepInputs[PlantConfig]) -> Iterator[Declaration]:
    for index, report in enumerate(given.plant.emission_reports):
        if isinstance(report, ETSReport):
            path = f"emission_reports[{index}]"
            yield _dates(given, path, report)
            yield from _rest_of_the_year(given, path, report)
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
    claim = f"a report from {report.start}" + (f" to {report.end}" if report.end else "")
    return Declaration(
        settings, claim, REPORTED_DATES, changes=[change.named("a report of all delivered hours that it could hold")]
    )


def _rest_of_the_year(given: StepInputs[PlantConfig], path: str, report: ETSReport) -> Iterator[Declaration]:
    """A report that starts late or ends early says that nothing was emitted in the rest of that year.

    The plant may have withheld those hours, so they are priced at the mean of the report's hours in that year.
    """
    plant = given.plant
    clock = plant.clock
    span = report.span(clock)
    others = [other.span(clock) for other in plant.emission_reports if other != report]
    years = sorted(set(span.of(given.hourly).year))
    for year in years:
        whole_year = clock.year(year)
        before = Span(max([whole_year.start, *(other.end for other in others if other.end <= span.start)]), span.start)
        after = Span(span.end, min([whole_year.end, *(other.start for other in others if other.start >= span.end)]))
        mean_t_h = (span & whole_year).of(given.table(TABLES.hours)).n2o_t.fillna(0.0).mean()
        for key, rest in (("start", before), ("end", after)):
            if not rest:
                continue
            added = partial(_with_added_n2o, clock.hours_in(rest) * mean_t_h, span & whole_year)
            change = Change("those days at the report's mean rate", edits={TABLES.hours.name: added})
            claim = f"nothing to report for {wording.days(rest, clock)}"
            yield Declaration({f"{path}.{key}": str(getattr(report, key))}, claim, REPORTED_DATES, changes=[change])


def _with_added_n2o(added_t: float, span: Span, ledger: pd.DataFrame) -> pd.DataFrame:
    """The hours of the span grow alike, until they hold that much more."""
    n2o_t = span.of(ledger.n2o_t)
    if not n2o_t.sum():
        return ledger
    more_t = n2o_t * added_t / n2o_t.sum()
    return ledger.assign(n2o_t=ledger.n2o_t + more_t.reindex(ledger.index, fill_value=0.0))


def _flow(given: StepInputs[PlantConfig], path: str, report: ETSReport) -> Iterator[Declaration]:
    plant = given.plant
    hours = report.span(plant.clock).of(given.hourly)
    other = changed(report, flow=doubts.OTHER_FLOW[report.flow])
    if readings.dry_flow_nm3_h(plant, other, hours).notna().any():
        alternative = Change(_FLOW_WORDS[other.flow], plant=with_report(plant, report, flow=other.flow))
    else:
        alternative = doubts.with_more_flow(pd.Series(1.1, hours.index)).named("a tenth more tail gas")
    yield Declaration(
        {f"{path}.flow": report.flow}, _FLOW_WORDS[report.flow], documents.MONITORING_PLAN, changes=[alternative]
    )

    primary_nm3_h = hours[channels.PRIMARY_AIR][hours.operating].dropna()
    if report.flow != "air_balance" or primary_nm3_h.empty:
        return
    seal_nm3_h = max(2 * report.seal_air_nm3_h, SEAL_SHARE_OF_PRIMARY_AIR * primary_nm3_h.median())
    with_more_air = with_report(plant, report, seal_air_nm3_h=seal_nm3_h)
    yield declared(
        f"{path}.seal_air_nm3_h",
        report.seal_air_nm3_h,
        f"{seal_nm3_h:,.0f} Nm3/h",
        with_more_air,
        claim=f"{report.seal_air_nm3_h:,.0f} Nm3/h of seal air",
        document="the compressor's data sheet, with its seal air",
    )
    if not is_wet(plant):
        yield _dry_concentration(given)


def _dry_concentration(given: StepInputs[PlantConfig]) -> Declaration:
    """The air balance gives a dry flow, so a wet concentration that is called dry lowers the report."""
    moisture_pct = given.table(HOURLY_MEANS)[channels.MOISTURE]
    if moisture_pct.notna().any():
        text = "a wet concentration and the delivered moisture"
        moisture_pct = moisture_pct.fillna(moisture_pct.median())
    else:
        text = f"a wet concentration and {MOISTURE_PCT:g} % moisture"
        moisture_pct = moisture_pct.fillna(MOISTURE_PCT)

    def dried(means: pd.DataFrame) -> pd.DataFrame:
        return means.assign(**{channels.N2O: means[channels.N2O] / equations.dry_share(moisture_pct)})

    settings = {"tail_gas.concentration_basis": given.plant.tail_gas.concentration_basis}
    change = Change(text, edits={HOURLY_MEANS.name: dried})
    return Declaration(settings, "N2O in dry gas", documents.data_sheet(channels.N2O), changes=[change])


def _unabated(given: StepInputs[PlantConfig], path: str, report: ETSReport) -> Iterator[Declaration]:
    if report.unabated_mg_nm3:
        doubled = with_report(given.plant, report, unabated_mg_nm3=2 * report.unabated_mg_nm3)
        yield declared(
            f"{path}.unabated_mg_nm3",
            report.unabated_mg_nm3,
            "twice as much",
            doubled,
            claim=f"{report.unabated_mg_nm3:,.0f} mg/Nm3",
            document="a measurement of the N2O without abatement",
        )


def _gaps(given: StepInputs[PlantConfig]) -> Iterator[Declaration]:
    yield from short_gaps(doubts.with_valid_hourly(given), readings.measurement_of(given.plant), doubts.GAPS)
    # To declare no `abatement_off` in any gap is to say that the abatement worked.
    as_abated = given.table(TABLES.hours).concentration_rule == which.FROM_ALL_HOURS
    if as_abated.any():
        alternative = doubts.worst_case(given, as_abated).named("no N2O destroyed in those hours")
        value = f"no abatement_off in {as_abated.sum():,} hours without a valid concentration"
        claim = f"the abatement worked in {as_abated.sum():,} hours without a valid concentration"
        yield Declaration({"events": value}, claim, documents.EVENT_LOG, changes=[alternative])
