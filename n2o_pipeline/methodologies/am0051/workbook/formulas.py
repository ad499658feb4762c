"""AM0051's decomposition factors and hourly emissions as formulas. Eq. 1 and 4 to 14."""

from dataclasses import dataclass, replace
from functools import cached_property

from n2o_pipeline.core import channels
from n2o_pipeline.core.units import NH3_KG_PER_NM3
from n2o_pipeline.methodologies.am0051.catalogue import LEAST_N2O_MINUTES, LEAST_NDF_HOURS, NAME, config, symbols
from n2o_pipeline.methodologies.am0051.catalogue.config import N2O_FOR_NDF, AM0051Period, Pair, SecondaryCampaign
from n2o_pipeline.methodologies.am0051.workbook.filling import Filling, filling
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets, Emissions
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Scope
from n2o_pipeline.spreadsheet.formula import AND, EMPTY, IF, ISNUMBER, MAX, MIN, OR, SUM_OF, Formula, N
from n2o_pipeline.spreadsheet.hours import SIDE_BY_SIDE, Hours
from n2o_pipeline.spreadsheet.sheet import HourlySheet, SheetColumn, size


@dataclass(frozen=True, kw_only=True)
class _Masses:
    counts: SheetColumn
    in_set: SheetColumn
    after_primary_t: SheetColumn
    after_secondary_t: SheetColumn
    margin: Formula
    """What Eq. 11 multiplies Q_SC by."""


class AM0051Formulas:
    def __init__(self, context: CreditSheets[CreditedPlant]) -> None:
        self.context = context
        context.book.mention(LEAST_N2O_MINUTES)
        self.ndfs = _applied_factors(context)

    def emissions(self, period: AM0051Period) -> Emissions:
        book = self.context.book
        span = period.span(self.context.plant.clock)
        pairs = config.pairs(self.context.plant, period)
        note = f"AM0051 from {period.start}: filling, Eq. 4 to 14, and procedures A, B and C."
        sheet = book.sheet("Reactor", note, book.rows(span, *(pair.span for pair in pairs)))
        masses = self._masses(period, sheet)
        regulated = self.context.regulated_factor(period, sheet)
        before_c = sheet.column("Baseline before procedure C", "t N2O")
        result = Emissions(sheet.column("Baseline", "t N2O"), sheet.column("Project", "t N2O"))
        allowed_t = regulated * N(self.context.hours.production) / 1000
        for pair in pairs:
            if size(book.rows(pair.span)) and (period.name, pair.secondary.id) in self.ndfs:
                baseline_t, project_t = self._under_procedures(period, pair, masses)
                credited = book.rows(pair.span & span)
                before_c.put(baseline_t, credited)
                result.baseline.put(IF(ISNUMBER(regulated), MIN(before_c, allowed_t), before_c), credited)
                result.project.put(project_t, credited)
        return result

    @cached_property
    def _with_tail_gas_as_secondary(self) -> Hours:
        """Filling needs the channels side by side, so they are repeated at the end of the sheet."""
        hours = self.context.hours
        copies = {}
        for name in SIDE_BY_SIDE:
            source = hours.measured[N2O_FOR_NDF if name == channels.N2O_SECONDARY else name]
            copies[name] = source.sheet.column(f"{name}, as used", source.unit, source)
        return replace(hours, measured=copies)

    def _masses(self, period: AM0051Period, sheet: HourlySheet) -> _Masses:
        hours = self._with_tail_gas_as_secondary if period.n2o_secondary_at == "tail_gas" else self.context.hours
        needed = {name: hours.measured[name] for name in period.needed_channels}
        filled = filling(self.context.book, sheet, hours, period.needed_channels)
        values = {name: IF(ISNUMBER(column), column, filled.value) for name, column in needed.items()}
        has_channels = OR(fx.all_numbers(*needed.values()), ISNUMBER(filled.value))
        does_count = AND(hours.complete, ISNUMBER(hours.production), has_channels)
        counts = sheet.column("Counts", "1 = yes", fx.flag(does_count))
        flow = sheet.column("Q_RG", "Nm3/h", self._reactor_flow(period, counts, values))

        u_flow = _uncertainty_pct(self.context, period, "reactor_flow")
        u_primary = _uncertainty_pct(self.context, period, "n2o_primary")
        u_secondary = _uncertainty_pct(self.context, period, "n2o_secondary")
        primary_t = flow * (1 - u_flow / 100) * values[channels.N2O_PRIMARY] * (1 - u_primary / 100) * 1e-9
        secondary_t = flow * values[channels.N2O_SECONDARY] * 1e-9
        margin = 1 + fx.SQRT(u_flow * u_flow + u_secondary * u_secondary) / 100
        in_range = fx.flag(self._in_range(hours, filled))
        return _Masses(
            counts=counts,
            in_set=sheet.column("In range, so in s", "1 = yes", IF(ISNUMBER(flow), in_range, 0)),
            after_primary_t=sheet.column("Q_PC", "t N2O", IF(ISNUMBER(flow), primary_t, EMPTY)),
            after_secondary_t=sheet.column("Q_SC", "t N2O", IF(ISNUMBER(flow), secondary_t, EMPTY)),
            margin=self.context.scope(period).figure("margin", margin, "Factor on Q_SC in Eq. 11"),
        )

    def _reactor_flow(self, period: AM0051Period, counts: SheetColumn, values: dict[str, Formula]) -> Formula:
        if period.reactor_flow == "measured":
            return IF(counts, values[channels.REACTOR_FLOW], EMPTY)
        book = self.context.book
        density = book.parameter("rho_NH3", NH3_KG_PER_NM3, "kg/Nm3", "Density of ammonia", source="ideal gas")
        ratio_pct = values[channels.NH3_RATIO]
        return IF(AND(counts, ratio_pct > 0), values[channels.NH3_FLOW] / density * (1 + 100 / ratio_pct), EMPTY)

    def _in_range(self, hours: Hours, filled: Filling) -> Formula:
        """A filled parameter is in range only if the means on both sides of its gap are."""
        lower_mean = MIN(filled.before, filled.after)
        higher_mean = MAX(filled.before, filled.after)
        tests = []
        for name, permitted in self.context.ranges.of(NAME).items():
            value = hours.measured[name]
            as_measured = AND(*permitted.holds(value, value))
            as_filled = AND(*permitted.holds(lower_mean, higher_mean))
            tests.append(IF(ISNUMBER(value), as_measured, as_filled))
        return AND(*tests)

    def _under_procedures(self, period: AM0051Period, pair: Pair, masses: _Masses) -> tuple[Formula, Formula]:
        """An hour's baseline and project emissions, by procedure A or B."""
        production = self.context.hours.production
        rows = self.context.book.rows(pair.span)
        scope = self.context.scope(period).within(symbols.pair_scope(pair))
        ndf = self.ndfs[period.name, pair.secondary.id]
        in_set = (masses.in_set.over(rows), "=", 1)
        primary_t = scope.record(symbols.Q_PC, fx.sum_where(masses.after_primary_t.over(rows), in_set))
        secondary_t = scope.record(symbols.Q_SC, fx.sum_where(masses.after_secondary_t.over(rows), in_set))
        production_t = scope.record(symbols.P, fx.sum_where(production.over(rows), in_set))
        can_earn = AND(ISNUMBER(ndf), primary_t > 0, production_t > 0)
        earns = scope.figure("earns", fx.flag(can_earn), "It has an NDF and a set s", "1 = yes")
        plant_factor = scope.record(symbols.EF_PLANT, IF(earns, 1000 * ndf * primary_t / production_t, 0))
        not_destroyed = scope.record(symbols.DE, IF(earns, secondary_t / primary_t, 0))

        baseline_t = production * MIN(self.context.ipcc_factor, plant_factor) / 1000
        project_t = baseline_t * not_destroyed
        if config.has_historical_catalyst(self.context.plant, pair.primary):
            baseline_t = IF(masses.in_set, masses.after_primary_t * ndf, baseline_t)
            project_t = IF(masses.in_set, masses.after_secondary_t * masses.margin, project_t)
        counts = AND(earns, masses.counts)
        return IF(counts, baseline_t, 0), IF(counts, project_t, 0)


def _uncertainty_pct(context: CreditSheets[CreditedPlant], period: AM0051Period, key: str) -> Formula:
    name = symbols.UNCERTAINTY_SYMBOLS[key]
    value = getattr(period.uncertainty_pct, key)
    return context.setting(period, name=name, key=f"uncertainty_pct.{key}", value=value, unit="%")


def _applied_factors(context: CreditSheets[CreditedPlant]) -> dict[tuple[str, str], Formula]:
    """By the names of crediting period and secondary campaign. A cell is empty if its window measured no NDF."""
    applied = {}
    measured_so_far = []
    for period in context.plant.periods(AM0051Period):
        for campaign in config.secondary_campaigns(context.plant, period):
            if not size(context.book.rows(campaign.ndf_window(context.plant.clock))):
                continue
            scope = context.scope(period).within(symbols.secondary_scope(campaign))
            measured = _measured_factor(context, period, campaign, scope)
            measured_so_far.append(measured)
            lowest = IF(ISNUMBER(measured), MIN(1, *measured_so_far), EMPTY)
            applied[period.name, campaign.id] = scope.record(symbols.NDF, lowest)
    return applied


def _measured_factor(
    context: CreditSheets[CreditedPlant], period: AM0051Period, campaign: SecondaryCampaign, scope: Scope
) -> Formula:
    hours = context.hours
    rows = context.book.rows(campaign.ndf_window(context.plant.clock))
    tail = hours.measured[N2O_FOR_NDF]
    primary = hours.measured[channels.N2O_PRIMARY]
    is_usable = AND(hours.complete, context.ranges.in_range(NAME), fx.all_numbers(tail, primary))
    sheet = context.book.sheet("NDF", f"AM0051 Eq. 1: the measurement window of {campaign.id}.", rows)
    usable = sheet.column("Complete, in range and measured", "1 = yes", fx.flag(is_usable)).whole

    usable_hours = scope.figure("hours", SUM_OF(usable), "Usable hours", "h")
    are_enough = usable_hours >= context.book.threshold(LEAST_NDF_HOURS)
    w_tg = scope.record(symbols.W_TG, IF(are_enough, fx.average_where(tail.over(rows), (usable, "=", 1)), 0))
    w_pc = scope.record(symbols.W_PC, IF(are_enough, fx.average_where(primary.over(rows), (usable, "=", 1)), 0))
    u_tail = _uncertainty_pct(context, period, "n2o_tail")
    u_primary = _uncertainty_pct(context, period, "n2o_primary")
    factor = w_tg * (1 - u_tail / 100) / (w_pc * (1 + u_primary / 100))
    return scope.record(symbols.NDF_MEASURED, IF(w_pc > 0, factor, EMPTY))
