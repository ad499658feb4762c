"""Each year's reductions and credits as formulas, and those of the monitoring period."""

from dataclasses import dataclass

from n2o_pipeline.core.channels import ACID
from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.crediting.annual import CREDITS, DEFICIT
from n2o_pipeline.methodologies.crediting.catalogue import GWP
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets, Emissions, Formulas
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.formula import IF, INT, MAX, MIN, SUM_OF, Formula, N
from n2o_pipeline.spreadsheet.sheet import size


@dataclass(kw_only=True)
class Year:
    """Its cells on the sheet Calculation."""

    production: Formula
    baseline: Formula
    project: Formula
    capacity_factor: Formula
    reductions: Formula
    deficit_brought_forward: Formula
    credits: Formula
    credits_in_period: Formula
    deficit_left: Formula


def years(context: CreditSheets[CreditedPlant], reported: Span) -> list[Year]:
    """In the order of the pipeline's annual results."""
    clock = context.plant.clock
    formulas: dict[str, Formulas] = {name: part.formulas(context) for name, part in sorted(context.parts.items())}
    found = []
    deficit = fx.formula(0)
    for period in context.plant.periods_in_order:
        span = period.span(clock)
        if not size(context.book.rows(span)):
            continue
        hourly = formulas[period.methodology].emissions(period)
        for year in clock.years(span):
            if size(context.book.rows(span & clock.year(year))):
                cells = _YearFormulas(context, period, year, hourly).cells(deficit, reported)
                found.append(cells)
                deficit = cells.deficit_left
    return found


class _YearFormulas:
    """Those of one crediting period's part of a calendar year."""

    def __init__(
        self, context: CreditSheets[CreditedPlant], period: CreditingPeriod, year: int, hourly: Emissions
    ) -> None:
        self.context = context
        self.clock = context.plant.clock
        self.period = period
        self.year = year
        self.hourly = hourly
        self.rule = context.parts[period.methodology].annual
        self.scope = context.scope(period).within(str(year))
        self.span = period.span(self.clock) & self.clock.year(year)
        self.rows = context.book.rows(self.span)
        if period.gwp:
            self.gwp = context.setting(period, name="GWP", key="gwp", value=period.gwp, unit=GWP.unit)
        else:
            self.gwp = context.book.cited(GWP.figure(year), f"GWP_{year}")

    def cells(self, deficit: Formula, reported: Span) -> Year:
        production = self.scope.figure("P_y", SUM_OF(self.context.hours.production.over(self.rows)))
        baseline = self.scope.figure("BE_y", self.gwp * SUM_OF(self.hourly.baseline.over(self.rows)))
        project = self.gwp * SUM_OF(self.hourly.project.over(self.rows))
        if self.hourly.fuel:
            project = project + SUM_OF(self.hourly.fuel.over(self.rows))
        project = self.scope.figure("PE_y", project)
        factor = self._capacity_factor(production)
        reductions = self.scope.figure("ER_y", factor * (baseline - project))
        credits = self.scope.record(CREDITS, MAX(0, INT(reductions - deficit)))
        return Year(
            production=production,
            baseline=baseline,
            project=project,
            capacity_factor=factor,
            reductions=reductions,
            deficit_brought_forward=deficit,
            credits=credits,
            credits_in_period=self._credits_in(reported, credits, factor=factor, deficit=deficit),
            deficit_left=self.scope.record(DEFICIT, MAX(0, deficit - reductions)),
        )

    def _capacity_factor(self, production_t: Formula) -> Formula:
        if not self.rule.scaled_to_capacity:
            return fx.formula(1)
        hours = self.context.hours
        if ACID in hours.late_errors and not self.rule.emissions_follow_production:
            production_t = self._raised_production_t()
        capacity = self.context.capacity(self.period)
        capacity_t = capacity * self.clock.hours_in(self.span) / self.clock.hours_in(self.clock.year(self.year))
        return self.scope.figure("capacity_factor", IF(production_t > 0, MIN(1, capacity_t / production_t), 1))

    def _raised_production_t(self) -> Formula:
        """Production that a lapsed certificate lowered would raise the capacity factor, so here it is raised."""
        hours = self.context.hours
        lowered = 0 - MIN(hours.late_errors[ACID], 0)
        column = self.hourly.baseline.sheet.column(f"Production of {self.year}, raised where late", "t")
        column.put(N(hours.production) * (1 + lowered) / (1 - lowered), self.rows)
        label = "Production that the capacity is held against"
        return self.scope.figure("P_capped", SUM_OF(column.over(self.rows)), label, "t")

    def _credits_in(self, reported: Span, of_year: Formula, *, factor: Formula, deficit: Formula) -> Formula:
        inside = self.context.book.rows(self.span & reported)
        if not size(inside):
            return fx.formula(0)
        if inside == self.rows:
            return of_year

        net_tco2e = self.gwp * (N(self.hourly.baseline) - N(self.hourly.project))
        if self.hourly.fuel:
            net_tco2e = net_tco2e - N(self.hourly.fuel)
        balance = self.hourly.baseline.sheet.column(f"Balance of {self.year}", "tCO2e")
        balance.put_running_sum(factor * net_tco2e, self.rows, start=0 - deficit)
        rise_tco2e = fx.MIN_OF(balance.over(slice(inside.stop - 1, self.rows.stop)))
        before = slice(self.rows.start, inside.start)
        if size(before):
            rise_tco2e = rise_tco2e - MAX(0, fx.MAX_OF(balance.over(before)))
        label = "From the highest earlier balance to the lowest later one"
        return self.scope.figure("credits_in_period", MIN(of_year, MAX(0, INT(rise_tco2e))), label, "tCO2e")
