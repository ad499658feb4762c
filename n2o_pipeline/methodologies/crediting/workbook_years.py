"""Each year's reductions and credits as formulas, and those of the monitoring period."""

from dataclasses import dataclass

from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.crediting.catalogue import GWP
from n2o_pipeline.methodologies.crediting.config import CreditingPeriod
from n2o_pipeline.methodologies.crediting.workbook import Context, Emissions, Formulas
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Scope, size
from n2o_pipeline.spreadsheet.formula import IF, INT, MAX, MIN, SUM_OF, Formula, N


@dataclass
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


def years(context: Context, reported: Span) -> list[Year]:
    """In the order of the pipeline's annual results."""
    methodologies: dict[str, Formulas] = {name: part.formulas(context) for name, part in sorted(context.parts.items())}
    clock, deficit, found = context.plant.clock, fx.formula(0), []
    for period in context.plant.periods_in_order:
        if not size(context.book.rows(span := period.span(clock))):
            continue
        emissions = methodologies[period.methodology].emissions(period)
        for year in clock.years(span):
            if size(context.book.rows(span & clock.year(year))):
                scope = context.scope(period).within(str(year))
                found.append(own := _year(context, scope, period, year, emissions, deficit, reported))
                left = MAX(0, own.deficit_brought_forward - own.reductions)
                deficit = scope.figure("deficit", left, "Deficit carried forward", "tCO2e")
    return found


def _year(
    context: Context,
    scope: Scope,
    period: CreditingPeriod,
    year: int,
    hourly: Emissions,
    deficit: Formula,
    reported: Span,
) -> Year:
    book, clock = context.book, context.plant.clock
    rows = book.rows(span := period.span(clock) & clock.year(year))
    cited = GWP.figure(year)
    gwp = (
        context.setting(period, "GWP", "gwp", period.gwp, GWP.unit) if period.gwp else book.cited(cited, f"GWP_{year}")
    )
    production = scope.figure("P_y", SUM_OF(context.hours.production.over(rows)))
    baseline = scope.figure("BE_y", gwp * SUM_OF(hourly.baseline.over(rows)))
    project = gwp * SUM_OF(hourly.project.over(rows))
    project = scope.figure("PE_y", project + SUM_OF(hourly.fuel.over(rows)) if hourly.fuel else project)
    factor = fx.formula(1)
    if context.parts[period.methodology].annual.scaled_to_capacity:
        capacity = context.hours.capacity * clock.hours_in(span) / clock.hours_in(clock.year(year))
        factor = scope.figure("capacity_factor", IF(production > 0, MIN(1, capacity / production), 1))
    reductions = scope.figure("ER_y", factor * (baseline - project))
    credits = scope.figure("credits", MAX(0, INT(reductions - deficit)))
    inside = book.rows(span & reported)
    in_period = credits if size(inside) else fx.formula(0)
    if 0 < size(inside) < size(rows):
        net = gwp * (N(hourly.baseline) - N(hourly.project))
        balance = hourly.baseline.sheet.column(f"Balance of {year}", "tCO2e")
        balance.put_running_sum(factor * (net - N(hourly.fuel) if hourly.fuel else net), rows, 0 - deficit)
        earlier = MAX(0, fx.MAX_OF(balance.over(slice(rows.start, inside.start)))) if inside.start > rows.start else 0
        rise = fx.MIN_OF(balance.over(slice(inside.stop - 1, rows.stop))) - earlier
        label = "From the highest earlier balance to the lowest later one"
        in_period = scope.figure("credits_in_period", MIN(credits, MAX(0, INT(rise))), label, "tCO2e")
    return Year(production, baseline, project, factor, reductions, deficit, credits, in_period)
