"""A year's emission reductions and credits, from the ledger."""

from collections.abc import Sequence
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
from n2o_pipeline.methodologies.crediting.ledger import production_of_year
from n2o_pipeline.methodologies.crediting.ledger_rows import share_text
from n2o_pipeline.methodologies.crediting.part import AnnualRule
from n2o_pipeline.methodologies.step import StepInputs

ANNUAL = "annual_emission_reductions"
CREDITS = Quantity("credits", "Credits", "tCO2e", "Whole tonnes")
DEFICIT = Quantity("deficit", "Deficit carried forward", "tCO2e", "Whole tonnes")


def year_trace(trace: Trace, period: CreditingPeriod, year: int) -> Trace:
    return figures.period_trace(trace, period).within(str(year), year)


def annual_results(parts: Parts, added: tuple[Column, ...], given: StepInputs[CreditedPlant]) -> pd.DataFrame:
    periods = {period.name: period for period in given.plant.crediting_periods}
    checks = [given.trace.cite(CONDITIONS_MET), given.trace.cite(INSTRUMENTS)]
    terms = records(given.table(tables.LEDGER_TERMS))
    rows = []
    deficit: Figure | None = None
    for row in records(given.tables[tables.LEDGER_YEARS]):
        period = periods[row["crediting_period"]]
        year = _Year(given, period, parts[period.methodology].annual, row, terms)
        baseline = year.baseline()
        project = year.project()
        factor = year.capacity_factor()
        reductions = year.reductions(baseline, project, factor)
        credits = _record_credits(year.trace, reductions, deficit, checks)
        row |= {
            "baseline_tco2e": baseline.value,
            "project_tco2e": project.value,
            "capacity_factor": factor.value if factor else 1.0,
            "reductions_tco2e": reductions.value,
            "deficit_brought_forward_tco2e": deficit.value if deficit else 0.0,
            "credits": credits.value,
        }
        rows.append(row)
        deficit = _record_deficit(year.trace, reductions, deficit)
    return tables.annual_results_table(added).of_rows(rows)


def _sum_of(terms: Sequence[Figure]) -> str:
    return " + ".join(f"Σ {symbol}" for symbol in dict.fromkeys(term.symbol for term in terms))


class _Year:
    """The figures of one crediting period's part of a calendar year."""

    def __init__(
        self,
        given: StepInputs[CreditedPlant],
        period: CreditingPeriod,
        rule: AnnualRule,
        row: dict[str, Any],
        terms: list[dict[str, Any]],
    ) -> None:
        self.plant = given.plant
        self.period = period
        self.rule = rule
        self.row = row
        self.year = row["year"]
        self.trace = year_trace(given.trace, period, self.year)
        self.span = period.span(self.plant.clock) & self.plant.clock.year(self.year)
        self.hours = self.span.of(given.tables[tables.LEDGER])
        self.terms = [term for term in terms if term["year"] == self.year and term["crediting_period"] == period.name]

    def _terms(self, role: str) -> list[Figure]:
        return [self.trace.cite_id(term["figure"]) for term in self.terms if term["role"] == role]

    def _gwp(self) -> Figure:
        if self.period.gwp:
            return self.trace.setting("GWP", f"{figures.period_key(self.period)}.gwp", self.period.gwp, GWP.unit)
        return self.trace.parameter(GWP, self.year)

    def baseline(self) -> Figure:
        terms = self._terms("baseline")
        return self.trace.record(
            Quantity("BE_y", "Baseline emissions", "tCO2e", self.rule.baseline_clause),
            self.hours.baseline_tco2e.sum(),
            equation=f"GWP × {_sum_of(terms)}" if terms else "0",
            inputs=[self._gwp(), *terms, *self._terms("remark")],
        )

    def project(self) -> Figure:
        terms = self._terms("project")
        fuel = self._terms("fuel")
        equation = f"GWP × {_sum_of(terms)}" if terms else "0"
        if fuel:
            equation += f" + {_sum_of(fuel)}"
        return self.trace.record(
            Quantity("PE_y", "Project emissions", "tCO2e", self.rule.project_clause),
            self.hours.project_tco2e.sum(),
            equation=equation,
            inputs=[self._gwp(), *terms, *fuel],
        )

    def capacity_factor(self) -> Figure | None:
        if not self.rule.scaled_to_capacity:
            return None
        capped_t = self.row["capped_production_t"]
        production = "P_y" if capped_t == self.row["production_t"] else f"{capped_t:.3f} t"
        label = "Share of production within the design capacity"
        return self.trace.record(
            Quantity("capacity_factor", label, "", self.rule.reductions_clause),
            equations.capacity_factor(self.row["capacity_t"], capped_t),
            equation=f"min(1, capacity × {share_text(self.plant.clock, self.span, self.year)} / {production})",
            inputs=[figures.capacity_setting(self.trace, self.plant), self.trace.cite(production_of_year(self.period))],
            rulings=self.rule.capacity_rulings,
        )

    def reductions(self, baseline: Figure, project: Figure, factor: Figure | None) -> Figure:
        quantity = Quantity("ER_y", "Emission reductions", "tCO2e", self.rule.reductions_clause)
        if factor is None:
            tco2e = equations.reductions_tco2e(1.0, baseline.number, project.number)
            return self.trace.record(quantity, tco2e, equation="BE_y - PE_y", inputs=[baseline, project])
        tco2e = equations.reductions_tco2e(factor.number, baseline.number, project.number)
        return self.trace.record(
            quantity, tco2e, equation="capacity_factor × (BE_y - PE_y)", inputs=[factor, baseline, project]
        )


def _record_credits(trace: Trace, reductions: Figure, deficit: Figure | None, checks: list[Figure]) -> Figure:
    if deficit is None:
        return trace.record(
            CREDITS,
            equations.whole_credits(reductions.number, 0.0),
            equation="max(0, floor(ER_y))",
            inputs=[reductions, *checks],
            rulings=["deficit_carried"] if reductions.number < 0 else [],
        )
    return trace.record(
        CREDITS,
        equations.whole_credits(reductions.number, deficit.number),
        equation="max(0, floor(ER_y - deficit))",
        inputs=[reductions, deficit, *checks],
        rulings=["deficit_carried"],
    )


def _record_deficit(trace: Trace, reductions: Figure, earlier: Figure | None) -> Figure | None:
    left_tco2e = equations.deficit_left_tco2e(reductions.number, earlier.number if earlier else 0.0)
    if not left_tco2e:
        return None
    return trace.record(
        DEFICIT,
        left_tco2e,
        equation="-(ER_y - deficit)" if earlier else "-(ER_y)",
        inputs=[reductions, earlier] if earlier else [reductions],
        rulings=["deficit_carried"],
    )
