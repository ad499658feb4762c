"""AM0051's decomposition factors as formulas. Eq. 1."""

from n2o_pipeline.core.channels import N2O_PRIMARY
from n2o_pipeline.methodologies.am0051.catalogue import LEAST_NDF_HOURS, NAME, symbols
from n2o_pipeline.methodologies.am0051.catalogue.config import (
    N2O_FOR_NDF,
    AM0051Period,
    SecondaryCampaign,
    secondary_campaigns,
)
from n2o_pipeline.methodologies.crediting.workbook.context import Context
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Scope
from n2o_pipeline.spreadsheet.formula import AND, EMPTY, IF, ISNUMBER, MIN, SUM_OF, Formula
from n2o_pipeline.spreadsheet.sheet import size


def uncertainty_pct(context: Context, period: AM0051Period, key: str) -> Formula:
    name = symbols.UNCERTAINTY_SYMBOLS[key]
    value = getattr(period.uncertainty_pct, key)
    return context.setting(period, name=name, key=f"uncertainty_pct.{key}", value=value, unit="%")


def applied_factors(context: Context) -> dict[tuple[str, str], Formula]:
    """By the names of crediting period and secondary campaign. A cell is empty if its window measured no NDF."""
    applied = {}
    measured_so_far = []
    for period in context.plant.periods(AM0051Period):
        for campaign in secondary_campaigns(context.plant, period):
            if not size(context.book.rows(campaign.ndf_window(context.plant.clock))):
                continue
            scope = context.scope(period).within(f"secondary {campaign.id}")
            measured = _measured_factor(context, period, campaign, scope)
            measured_so_far.append(measured)
            lowest = IF(ISNUMBER(measured), MIN(1, *measured_so_far), EMPTY)
            applied[period.name, campaign.id] = scope.record(symbols.NDF, lowest)
    return applied


def _measured_factor(context: Context, period: AM0051Period, campaign: SecondaryCampaign, scope: Scope) -> Formula:
    hours = context.hours
    rows = context.book.rows(campaign.ndf_window(context.plant.clock))
    tail = hours.measured[N2O_FOR_NDF]
    primary = hours.measured[N2O_PRIMARY]
    is_usable = AND(hours.complete, context.ranges.in_range(NAME), fx.all_numbers(tail, primary))
    sheet = context.book.sheet("NDF", f"AM0051 Eq. 1: the measurement window of {campaign.id}.", rows)
    usable = sheet.column("Complete, in range and measured", "1 = yes", fx.flag(is_usable)).whole

    usable_hours = scope.figure("hours", SUM_OF(usable), "Usable hours", "h")
    are_enough = usable_hours >= context.book.threshold(LEAST_NDF_HOURS)
    w_tg = scope.record(symbols.W_TG, IF(are_enough, fx.average_where(tail.over(rows), (usable, "=", 1)), 0))
    w_pc = scope.record(symbols.W_PC, IF(are_enough, fx.average_where(primary.over(rows), (usable, "=", 1)), 0))
    u_tail = uncertainty_pct(context, period, "n2o_tail")
    u_primary = uncertainty_pct(context, period, "n2o_primary")
    factor = w_tg * (1 - u_tail / 100) / (w_pc * (1 + u_primary / 100))
    return scope.record(symbols.NDF_MEASURED, IF(w_pc > 0, factor, EMPTY))
