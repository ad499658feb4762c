"""A year's emission reductions and credits, from the ledger."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from n2o_pipeline.core.figures import Figure, Quantity
from n2o_pipeline.core.tables import Column, records
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.hourly.quality import INSTRUMENTS
from n2o_pipeline.methodologies.crediting import equations
from n2o_pipeline.methodologies.crediting.catalogue import GWP, figures, tables
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.eligibility import CONDITIONS_MET
from n2o_pipeline.methodologies.crediting.ledger import production_of_year, share_text
from n2o_pipeline.methodologies.crediting.part import AnnualRule
from n2o_pipeline.methodologies.step import StepInputs

ANNUAL = "annual_emission_reductions"
CREDITS = Quantity("credits", "Credits", "tCO2e", "Whole tonnes")
DEFICIT = Quantity("deficit", "Deficit carried forward", "tCO2e", "Whole tonnes")

_Row = dict[str, Any]
"""One of the table ledger_years."""
_Terms = defaultdict[str, list[Figure]]
"""The figures that a year's emissions are the sum of, by their role."""


@dataclass(frozen=True)
class YearResult:
    """That of one crediting period's part of a calendar year."""

    baseline_tco2e: float
    project_tco2e: float
    capacity_factor: float
    reductions_tco2e: float
    deficit_brought_forward_tco2e: float
    credits: int
    deficit_left_tco2e: float


def result_of_year(rule: AnnualRule, row: _Row, hours: pd.DataFrame, deficit_tco2e: float) -> YearResult:
    """From the year's row, its hours of the ledger, and the deficit that earlier years left."""
    baseline_tco2e = hours.baseline_tco2e.sum()
    project_tco2e = hours.project_tco2e.sum()
    factor = 1.0
    if rule.scaled_to_capacity:
        factor = equations.capacity_factor(row["capacity_t"], row["capped_production_t"])
    reductions_tco2e = equations.reductions_tco2e(factor, baseline_tco2e, project_tco2e)
    return YearResult(
        baseline_tco2e=baseline_tco2e,
        project_tco2e=project_tco2e,
        capacity_factor=factor,
        reductions_tco2e=reductions_tco2e,
        deficit_brought_forward_tco2e=deficit_tco2e,
        credits=equations.whole_credits(reductions_tco2e, deficit_tco2e),
        deficit_left_tco2e=equations.deficit_left_tco2e(reductions_tco2e, deficit_tco2e),
    )


def annual_results(parts: Parts, added: tuple[Column, ...], given: StepInputs[CreditedPlant]) -> pd.DataFrame:
    clock = given.plant.clock
    periods = {period.name: period for period in given.plant.crediting_periods}
    years = []
    deficit_tco2e = 0.0
    for row in records(given.tables[tables.LEDGER_YEARS]):
        period = periods[row["crediting_period"]]
        hours = (period.span(clock) & clock.year(row["year"])).of(given.tables[tables.LEDGER])
        result = result_of_year(parts[period.methodology].annual, row, hours, deficit_tco2e)
        deficit_tco2e = result.deficit_left_tco2e
        years.append((period, row, result))
    _record_years(parts, given, years)
    return tables.annual_results_table(added).of_rows([row | vars(result) for _, row, result in years])


def _record_years(
    parts: Parts, given: StepInputs[CreditedPlant], years: list[tuple[CreditingPeriod, _Row, YearResult]]
) -> None:
    terms: defaultdict[tuple[str, int], _Terms] = defaultdict(lambda: defaultdict(list))
    for term in records(given.table(tables.LEDGER_TERMS)):
        terms[term["crediting_period"], term["year"]][term["role"]].append(given.trace.cite_id(term["figure"]))
    deficit = None
    for period, row, result in years:
        rule = parts[period.methodology].annual
        trace = figures.year_trace(given.trace, period, row["year"])
        inputs = _record_emissions(trace, period, rule, result, terms[period.name, row["year"]])
        equation = "BE_y - PE_y"
        if rule.scaled_to_capacity:
            inputs.insert(0, _record_capacity_factor(trace, given.plant, period, rule, row=row, result=result))
            equation = f"capacity_factor × ({equation})"
        quantity = Quantity("ER_y", "Emission reductions", "tCO2e", rule.reductions_clause)
        reductions = trace.record(quantity, result.reductions_tco2e, equation=equation, inputs=inputs)
        deficit = _record_credits(trace, result, reductions, deficit)


def _record_emissions(
    trace: Trace, period: CreditingPeriod, rule: AnnualRule, result: YearResult, terms: _Terms
) -> list[Figure]:
    """Gives BE_y and PE_y."""
    if period.gwp:
        gwp = trace.setting("GWP", f"{figures.period_key(period)}.gwp", period.gwp, GWP.unit)
    else:
        gwp = trace.parameter(GWP, trace.year)
    baseline = trace.record(
        Quantity("BE_y", "Baseline emissions", "tCO2e", rule.baseline_clause),
        result.baseline_tco2e,
        equation=f"GWP × {figures.sum_text(terms['baseline'])}" if terms["baseline"] else "0",
        inputs=[gwp, *terms["baseline"], *terms["remark"]],
    )
    equation = f"GWP × {figures.sum_text(terms['project'])}" if terms["project"] else "0"
    if terms["fuel"]:
        equation += f" + {figures.sum_text(terms['fuel'])}"
    project = trace.record(
        Quantity("PE_y", "Project emissions", "tCO2e", rule.project_clause),
        result.project_tco2e,
        equation=equation,
        inputs=[gwp, *terms["project"], *terms["fuel"]],
    )
    return [baseline, project]


def _record_capacity_factor(
    trace: Trace, plant: CreditedPlant, period: CreditingPeriod, rule: AnnualRule, *, row: _Row, result: YearResult
) -> Figure:
    capped_t = row["capped_production_t"]
    production = "P_y" if capped_t == row["production_t"] else f"{capped_t:.3f} t"
    is_enlarged = period.capacity(plant).t_per_year < plant.design_capacity_t_per_year
    share = share_text(plant.clock, period.span(plant.clock), row["year"])
    return trace.record(
        Quantity("capacity_factor", "Share of production within the design capacity", "", rule.reductions_clause),
        result.capacity_factor,
        equation=f"min(1, capacity × {share} / {production})",
        inputs=[figures.capacity_setting(trace, plant, period), trace.cite(production_of_year(period))],
        rulings=(*rule.capacity_rulings, *(["enlarged_plant"] if is_enlarged else [])),
    )


def _record_credits(trace: Trace, result: YearResult, reductions: Figure, deficit: Figure | None) -> Figure | None:
    """Gives the deficit that the year leaves, if there is one."""
    balance = "ER_y - deficit" if deficit else "ER_y"
    inputs = [reductions, deficit] if deficit else [reductions]
    trace.record(
        CREDITS,
        result.credits,
        equation=f"max(0, floor({balance}))",
        inputs=[*inputs, trace.top().cite(CONDITIONS_MET), trace.top().cite(INSTRUMENTS)],
        rulings=["deficit_carried"] if deficit or result.deficit_left_tco2e else [],
    )
    if not result.deficit_left_tco2e:
        return None
    return trace.record(
        DEFICIT, result.deficit_left_tco2e, equation=f"-({balance})", inputs=inputs, rulings=["deficit_carried"]
    )
