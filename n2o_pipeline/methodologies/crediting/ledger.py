"""The hourly ledger, which has the same form under every methodology: the rows that each fills in, and their step."""

from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.tables import Column, texts_at
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.local_time import by_year, delivered
from n2o_pipeline.methodologies.crediting.catalogue import figures, tables
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import NOT_OPERATING, Parts
from n2o_pipeline.methodologies.crediting.part import AnnualRule, PeriodLedger, Rule
from n2o_pipeline.methodologies.step import StepInputs


class _Texts:
    """A column of few different texts. It is kept as their numbers, which are far quicker to fill in."""

    def __init__(self, length: int, text: str) -> None:
        self.number_of = {text: 0}
        self.numbers = np.zeros(length, dtype=np.int64)

    def _number(self, text: str) -> int:
        return self.number_of.setdefault(text, len(self.number_of))

    def __setitem__(self, rows: Any, value: str | pd.Series) -> None:
        if isinstance(value, str):
            self.numbers[rows] = self._number(value)
        elif len(value):
            places, texts = pd.factorize(value)
            self.numbers[rows] = np.array([self._number(text) for text in texts])[places]

    def array(self) -> Any:
        return texts_at(self.number_of, self.numbers)


class LedgerRows:
    """One for each delivered hour of a crediting period. An hour earns nothing until it is filled in."""

    def __init__(self, hours: pd.DataFrame, unassigned: Rule) -> None:
        self.index = hours.index
        count = len(hours)
        self.texts = {"campaign": _Texts(count, ""), "rule": _Texts(count, unassigned.name)}
        self.texts["rule"][~hours.operating.to_numpy()] = NOT_OPERATING.name
        self.values: dict[str, np.ndarray] = {
            "substituted": np.zeros(count, dtype=bool),
            "ef_reg_kg_per_t": np.full(count, np.nan),
            "baseline_t_n2o": np.zeros(count),
            "project_t_n2o": np.zeros(count),
            "fuel_t_co2": np.zeros(count),
        }

    def fill(self, span: Span, **values: Any) -> None:
        """Each value is one for all of the span's rows, or one for each."""
        rows = span.rows(self.index)
        for name, value in values.items():
            column = self.texts[name] if name in self.texts else self.values[name]
            column[rows] = value

    def table(self) -> pd.DataFrame:
        columns = {name: texts.array() for name, texts in self.texts.items()} | self.values
        return pd.DataFrame(columns, self.index, copy=False)


def hourly_ledger(parts: Parts, added: tuple[Column, ...], given: StepInputs[CreditedPlant]) -> list[pd.DataFrame]:
    clock = given.plant.clock
    ledgers = []
    years = []
    terms = []
    for period in given.plant.periods_in_order:
        hours = period.span(clock).of(given.hourly)
        if hours.empty:
            continue
        part = parts[period.methodology]
        result = part.ledger(given, period, hours)
        ledgers.append(_in_co2e(parts, period, hours, result.rows))
        of_years = dict(by_year(hours))
        for year, of_year in of_years.items():
            row = {
                "year": year,
                "crediting_period": period.name,
                "methodology": period.methodology,
                "provisional": _is_provisional(clock.year(year) & result.credited, result, delivered(given.hourly)),
                "production_t": of_year.production_t.sum(),
                "capacity_t": capacity_t(given.plant, period, period.span(clock), year),
                "capped_production_t": _capped_production_t(part.annual, of_year),
            }
            years.append({**row, **result.year_values.get(year, {})})
        terms += _record_period(given.trace, period, of_years, result)
    return [
        tables.ledger_table(parts).of_parts(ledgers),
        tables.ledger_years_table(added).of_rows(years),
        tables.LEDGER_TERMS.of_rows(terms),
    ]


def capacity_t(plant: CreditedPlant, period: CreditingPeriod, part: Span, year: int) -> float:
    """The period's capacity times the part's share of the year's hours, delivered or not."""
    return period.capacity(plant).t_per_year * plant.clock.share_of_year(part, year)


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
    everywhere = np.zeros(len(hours), dtype=int)
    columns = {
        **{name: rows[name] for name in rows.columns},
        **{name: hours[name] for name in ("year", "month", "operating", "production_t")},
        "crediting_period": texts_at([period.name], everywhere),
        "methodology": texts_at([period.methodology], everywhere),
        "reason": texts_at([rules[name].reason for name in names], rule_of_hour),
        "gwp": gwp,
        "baseline_tco2e": rows.baseline_t_n2o.to_numpy() * gwp,
        "project_tco2e": rows.project_t_n2o.to_numpy() * gwp + rows.fuel_t_co2.to_numpy(),
    }
    return tables.ledger_table(parts).of_columns(columns, hours.index)


def share_text(clock: Clock, part: Span, year: int) -> str:
    return f"{clock.hours_in(part & clock.year(year))} h / {clock.hours_in(clock.year(year))} h"


def production_of_year(period: CreditingPeriod) -> Quantity:
    return Quantity("P_y", "Production inside the crediting period", "t", period.methodology)


def _record_period(
    trace: Trace, period: CreditingPeriod, of_years: dict[int, pd.DataFrame], result: PeriodLedger
) -> list[dict[str, Any]]:
    """Records each year's production, and gives the period's rows of ledger_terms."""
    dates = figures.span_setting(trace, figures.period_key(period), period)
    for year, of_year in of_years.items():
        year_trace = figures.year_trace(trace, period, year)
        figures.record_production(year_trace, production_of_year(period), of_year, inputs=[dates])
    return [
        {"year": term.figure.year, "crediting_period": period.name, "role": term.role, "figure": term.figure.id}
        for term in result.terms
    ]
