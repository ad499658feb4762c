"""The hourly ledger, which has the same form under every methodology."""

from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.tables import Column
from n2o_pipeline.hourly.local_time import by_year, delivered
from n2o_pipeline.methodologies.crediting.catalogue import figures, tables
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.ledger_rows import capacity_t
from n2o_pipeline.methodologies.crediting.part import AnnualRule, PeriodLedger
from n2o_pipeline.methodologies.step import StepInputs


def production_of_year(period: CreditingPeriod) -> Quantity:
    return Quantity("P_y", "Production inside the crediting period", "t", period.methodology)


def hourly_ledger(parts: Parts, added: tuple[Column, ...], given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    ledgers = []
    years = []
    terms = []
    for period in given.plant.periods_in_order:
        hours = period.span(given.plant.clock).of(given.hourly)
        if hours.empty:
            continue
        result = parts[period.methodology].ledger(given, period, hours)
        ledgers.append(_in_co2e(parts, period, hours, result.rows))
        for year, of_year in by_year(hours):
            row = _year_row(given, period, year, of_year, result)
            row["capped_production_t"] = _capped_production_t(parts[period.methodology].annual, of_year)
            years.append(row)
        for term in result.terms:
            terms.append(
                {"year": term.figure.year, "crediting_period": period.name, "role": term.role, "figure": term.figure.id}
            )
    return [
        tables.ledger_table(parts).of_parts(ledgers),
        tables.ledger_years_table(added).of_rows(years),
        tables.LEDGER_TERMS.of_rows(terms),
    ]


def _year_row(
    given: StepInputs[CreditedPlant], period: CreditingPeriod, year: int, hours: pd.DataFrame, result: PeriodLedger
) -> dict[str, Any]:
    clock = given.plant.clock
    trace = figures.period_trace(given.trace, period).within(str(year), year)
    dates = figures.span_setting(trace, figures.period_key(period), period)
    production = figures.record_production(trace, production_of_year(period), hours, inputs=[dates])
    return {
        "year": year,
        "crediting_period": period.name,
        "methodology": period.methodology,
        "provisional": _is_provisional(clock.year(year) & result.credited, result, delivered(given.hourly)),
        "production_t": production.value,
        "capacity_t": capacity_t(given.plant, period.span(clock), year),
        **result.year_values.get(year, {}),
    }


def _capped_production_t(rule: AnnualRule, hours: pd.DataFrame) -> float:
    """What the capacity is held against. Where lowering it would favour the plant, a lapsed certificate raises it."""
    if rule.emissions_follow_production:
        return hours.production_t.sum()
    lowered = -hours.late_production_error.clip(upper=0)
    return (hours.production_t * (1 + lowered) / (1 - lowered)).sum()


def _is_provisional(credited: Span, result: PeriodLedger, have: Span) -> bool:
    """Until its last credited hour is delivered, and the end of each campaign or monitoring period that it draws on."""
    needed = [span for span in (credited, *result.draws_on) if span & credited]
    return any(span.end > have.end for span in needed)


def _in_co2e(parts: Parts, period: CreditingPeriod, hours: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    years = hours.year.to_numpy()
    gwp = np.array([period.gwp_in(year) for year in range(years[0], years[-1] + 1)])[years - years[0]]
    rule_of_hour, names = pd.factorize(rows.rule)
    rules = tables.rules_of(parts)
    reasons = pd.array([rules[name].reason for name in names], dtype="str")
    return rows.assign(
        year=hours.year,
        month=hours.month,
        operating=hours.operating,
        production_t=hours.production_t,
        crediting_period=period.name,
        methodology=period.methodology,
        reason=reasons.take(rule_of_hour),
        gwp=gwp,
        baseline_tco2e=rows.baseline_t_n2o * gwp,
        project_tco2e=rows.project_t_n2o * gwp + rows.fuel_t_co2,
    )
