"""A line's summary as plain data. The terminal, the JSON, the HTML file and the month's page all show this."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import HOUR, NO_START, Span
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import open_warnings, spans_in
from n2o_pipeline.core.tables import MONTH, YEAR, records
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.core.units import KG_PER_T
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting.catalogue import tables as credit_tables
from n2o_pipeline.methodologies.crediting.catalogue.tables import ANNUAL_RESULTS, LEDGER
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.pipeline import emitted
from n2o_pipeline.pipeline.steps import steps_for
from n2o_pipeline.reports.summary.catalyst import Ageing, ageing_of
from n2o_pipeline.reports.summary.due import Due, Missed, due_from, missed_between
from n2o_pipeline.reports.summary.late import lost_to_late_hours
from n2o_pipeline.store.publication import Publication

TREND_MONTHS = 12
LAST_RUNNING_HOURS = 24
SUMMED = [column.name for column in emitted.MONTHLY_EMISSIONS.columns if column not in (YEAR, MONTH)]


@dataclass(frozen=True)
class Credits:
    of_days: int
    of_year_so_far: int
    """From 1 January of the last day's year."""
    provisional: bool
    baseline_kg_per_t: float | None
    gwp: float
    lost: dict[str, float]
    """By the name of each cause, in tCO2e, the costliest first."""
    still_earning: bool
    """At the end of the days. A regulation, or the end of the crediting period, may have come within them."""


@dataclass(frozen=True)
class Summary:
    plant_id: str
    name: str
    version: int
    period: Period
    last_delivered_day: date
    hours_not_delivered: int
    totals: dict[str, Any]
    """Those of `emitted.totals_of`."""
    abatement_efficiency: float | None
    credits: Credits | None
    months: list[dict[str, Any]]
    ageing: Ageing
    warnings: list[FindingJson]
    due: list[Due]
    missed: list[Missed]

    @property
    def kg_per_t(self) -> float | None:
        return kg_per_t_of(self.totals)

    @property
    def reduction_against_baseline(self) -> float | None:
        if self.kg_per_t is None or not self.credits or not self.credits.baseline_kg_per_t:
            return None
        return 1 - self.kg_per_t / self.credits.baseline_kg_per_t

    @property
    def rise_credits_a_month(self) -> float | None:
        if self.ageing.rise and self.credits and self.credits.still_earning:
            return self.ageing.rise.t_n2o_a_month * self.credits.gwp
        return None

    def as_json(self) -> dict[str, Any]:
        rise = self.ageing.rise
        return {
            "version": self.version,
            "hours_not_delivered": self.hours_not_delivered,
            **with_ratios(self.totals),
            "abatement_efficiency": self.abatement_efficiency,
            "reduction_against_baseline": self.reduction_against_baseline,
            "credits": self.credits.of_days if self.credits else None,
            "credits_of_year_so_far": self.credits.of_year_so_far if self.credits else None,
            "provisional": self.credits.provisional if self.credits else bool(self.hours_not_delivered),
            "lost_credits": self.credits.lost if self.credits else {},
            "months": self.months,
            "catalyst_rise": {**asdict(rise), "credits_a_month": self.rise_credits_a_month} if rise else None,
            "warnings": self.warnings,
            "due": self.due,
            "missed_checks": self.missed,
        }


def kg_per_t_of(totals: dict[str, Any]) -> float | None:
    """With hours that have no figure it would be too low, so there is none."""
    if totals["emitted_t_n2o"] is None or not totals["production_t"] or totals["hours_without_figure"]:
        return None
    return KG_PER_T * totals["emitted_t_n2o"] / totals["production_t"]


def with_ratios(totals: dict[str, Any]) -> dict[str, Any]:
    emitted_t = totals["emitted_t_n2o"]
    operating_hours = totals["operating_hours"]
    return totals | {
        "kg_per_t": kg_per_t_of(totals),
        "estimated_share": totals["estimated_t_n2o"] / emitted_t if emitted_t else None,
        "availability": totals["measured_hours"] / operating_hours if operating_hours else None,
    }


def summary_of(publication: Publication, period: Period) -> Summary | None:
    """None if no hour of the days is delivered."""
    plant = publication.configuration
    clock = plant.clock
    span = period.span(clock)
    all_hours = emitted.emitted_hours(publication.tables)
    hours = span.of(all_hours)
    if hours.empty:
        return None
    so_far = Span(NO_START, span.end).of(all_hours)
    trend_months = so_far.month.unique()[-TREND_MONTHS:]
    months = emitted.monthly_emissions(so_far[so_far.month.isin(trend_months)])
    last_delivered_day = clock.local(publication.delivered.end - HOUR).date()
    warnings = open_warnings(publication.outcome["findings"])
    return Summary(
        plant_id=publication.plant,
        name=plant.name or publication.plant,
        version=publication.version,
        period=period,
        last_delivered_day=last_delivered_day,
        hours_not_delivered=clock.hours_in(span) - len(hours),
        totals=emitted.totals_of(hours),
        abatement_efficiency=_efficiency(span.of(publication.tables[HOURLY])),
        credits=_credits(publication, span, period.last_day.year),
        months=[with_ratios(row) for row in records(months)],
        ageing=ageing_of(plant, so_far),
        warnings=[item for item in warnings if not item["intervals"] or any(own & span for own in spans_in(item))],
        due=due_from(plant, last_delivered_day),
        missed=missed_between(plant, period.first_day, period.last_day),
    )


def _efficiency(hourly: pd.DataFrame) -> float | None:
    """1 - outlet / inlet mass, over the operating hours in which both are measured."""
    if hourly[channels.REACTOR_FLOW].notna().any() and hourly[channels.N2O_SECONDARY].notna().any():
        flow, outlet = hourly[channels.REACTOR_FLOW], hourly[channels.N2O_SECONDARY]
    else:
        flow, outlet = hourly[channels.STACK_FLOW], hourly[channels.N2O]
    masses = pd.DataFrame({"inlet": flow * hourly[channels.N2O_PRIMARY], "outlet": flow * outlet})
    sums = masses[hourly.operating].dropna().sum()
    return 1 - sums["outlet"] / sums["inlet"] if sums["inlet"] else None


def _credits(publication: Publication, span: Span, year: int) -> Credits | None:
    tables = publication.tables
    if ANNUAL_RESULTS not in tables or span.of(tables[LEDGER]).empty:
        return None
    ledger = span.of(tables[LEDGER])
    earned = publication.credits_in(span)
    lost = _lost(publication, span) | _beyond_capacity(earned.vintages)
    lost |= lost_to_late_hours(publication, span, earned.credits)
    earning = ledger[ledger.baseline_t_n2o > 0]
    return Credits(
        of_days=earned.credits,
        of_year_so_far=publication.credits_in(Span(publication.clock.year(year).start, span.end)).credits,
        provisional=any(vintage["provisional"] for vintage in earned.vintages),
        baseline_kg_per_t=KG_PER_T * earning.baseline_t_n2o.sum() / earning.production_t.sum()
        if len(earning)
        else None,
        gwp=ledger.gwp.iloc[-1],
        lost=dict(sorted(lost.items(), key=lambda item: -item[1])),
        still_earning=earned.credits > 0 and _earns_at_the_end(span.of(tables[HOURLY]), ledger),
    )


def _earns_at_the_end(hourly: pd.DataFrame, ledger: pd.DataFrame) -> bool:
    last_hours = hourly.index[hourly.operating][-LAST_RUNNING_HOURS:]
    reductions_t = ledger.baseline_t_n2o - ledger.project_t_n2o
    return bool((reductions_t.reindex(last_hours) > 0).any())


def _beyond_capacity(vintages: list[Any]) -> dict[str, float]:
    tco2e = sum(item["baseline_tco2e"] - item["project_tco2e"] - item["reductions_tco2e"] for item in vintages)
    return {credit_tables.CAPACITY.name: tco2e} if tco2e >= 1 else {}


def _lost(publication: Publication, span: Span) -> dict[str, float]:
    """The year's deductions are sums of hourly ones, and these are the hours of the span."""
    plant = publication.configuration
    steps = steps_for(plant)
    needed = [spec.name for name in steps[credit_tables.DEDUCTIONS].upstream for spec in steps[name].makes]
    if not all(name in publication.tables for name in needed):
        # An earlier release did not store all that the deductions are worked out from.
        return {}
    parts = installed.crediting_parts(installed.methodologies_of(plant))
    given = StepInputs(plant, publication.regulations, publication.tables, Trace(detailed=False))
    lost_tco2e = pd.Series(dtype=float)
    for period in plant.periods_in_order:
        ledger = period.span(plant.clock).of(publication.tables[LEDGER])
        if len(span.of(ledger)):
            hourly_t = parts[period.methodology].losses(given, period, ledger).reindex(ledger.index)
            lost_tco2e = lost_tco2e.add(span.of(hourly_t.mul(ledger.gwp, axis=0)).sum(), fill_value=0.0)
    lost_tco2e = lost_tco2e.drop(credit_tables.NO_DEDUCTIONS.name, errors="ignore").sort_values(ascending=False)
    return {str(cause): float(tco2e) for cause, tco2e in lost_tco2e.items() if tco2e >= 1}


def _sum_of(rows: list[dict[str, Any]]) -> dict[str, Any]:
    totals: dict[str, Any] = {name: sum(row[name] or 0 for row in rows) for name in SUMMED}
    if all(row["emitted_t_n2o"] is None for row in rows):
        totals["emitted_t_n2o"] = None
    return with_ratios(totals)


def together(summaries: Sequence[Summary]) -> dict[str, Any]:
    """The totals of a project's lines, and those of their latest months."""
    by_month: dict[str, list[dict[str, Any]]] = {}
    for summary in summaries:
        for row in summary.months:
            by_month.setdefault(row["month"], []).append(row)
    credited = [summary.credits for summary in summaries if summary.credits]
    return _sum_of([summary.totals for summary in summaries]) | {
        "credits": sum(credits.of_days for credits in credited) if credited else None,
        "credits_of_year_so_far": sum(credits.of_year_so_far for credits in credited) if credited else None,
        "months": [{"month": month, **_sum_of(by_month[month])} for month in sorted(by_month)[-TREND_MONTHS:]],
    }
