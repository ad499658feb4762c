"""AM0051 as formulas."""

from dataclasses import dataclass, replace
from functools import cached_property

from n2o_pipeline.core import channels
from n2o_pipeline.core.gas import NH3_KG_PER_NM3
from n2o_pipeline.methodologies.am0051.catalogue import LEAST_NDF_HOURS
from n2o_pipeline.methodologies.am0051.config import (
    N2O_FOR_NDF,
    AM0051Period,
    has_historical_catalyst,
    pairs,
    secondary_campaigns,
)
from n2o_pipeline.methodologies.am0051.symbols import UNCERTAINTY_SYMBOLS
from n2o_pipeline.methodologies.am0051.workbook_filling import filling
from n2o_pipeline.methodologies.crediting.workbook import Context, Emissions, between
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Column, HourlySheet, size
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, MIN, OR, SUM_OF, Formula, N
from n2o_pipeline.spreadsheet.hours import Hours


@dataclass
class _Quantities:
    counts: Column
    in_set: Column
    after_primary: Column
    after_secondary: Column


class AM0051Formulas:
    def __init__(self, context: Context) -> None:
        self.context, self.ndfs = context, {}
        measured: list[Formula] = []
        for period in context.plant.periods(AM0051Period):
            self.ndfs[period] = self._decomposition_factors(period, measured)

    def _uncertainty(self, period: AM0051Period, key: str) -> Formula:
        value = getattr(period.uncertainty_pct, key)
        return self.context.setting(period, UNCERTAINTY_SYMBOLS[key], f"uncertainty_pct.{key}", value, "%")

    def _decomposition_factors(self, period: AM0051Period, so_far: list[Formula]) -> dict[str, Formula]:
        context, hours, applied = self.context, self.context.hours, {}
        for campaign in secondary_campaigns(context.plant, period):
            if not size(rows := context.book.rows(context.plant.clock.span(campaign.ndf_start, campaign.ndf_end))):
                continue
            values = [hours.measured[name] for name in (N2O_FOR_NDF, channels.N2O_PRIMARY)]
            usable = AND(hours.complete, context.in_range("AM0051"), COUNT(*values).equals(2))
            sheet = context.book.sheet("NDF", f"AM0051 Eq. 1: the measurement window of {campaign.id}.", rows)
            usable = sheet.column("Complete, in range and measured", "1 = yes", fx.flag(usable)).over(rows)
            scope = context.scope(period).within(f"secondary {campaign.id}")
            enough = scope.figure("hours", SUM_OF(usable), "Usable hours", "h") >= LEAST_NDF_HOURS.count
            tail, primary = (
                scope.figure(symbol, IF(enough, fx.average_where(column.over(rows), (usable, "=", 1)), 0))
                for symbol, column in zip(("w_TG", "w_PC"), values, strict=True)
            )
            u_tail, u_primary = (self._uncertainty(period, key) for key in ("n2o_tail", "n2o_primary"))
            ratio = tail * (1 - u_tail / 100) / (primary * (1 + u_primary / 100))
            so_far.append(scope.figure("NDF_measured", IF(primary > 0, ratio, EMPTY), "Empty if not measured"))
            applied[campaign.id] = scope.figure("NDF", IF(ISNUMBER(so_far[-1]), MIN(1, *so_far), EMPTY))
        return applied

    @cached_property
    def _with_tail_gas_as_secondary(self) -> Hours:
        """Filling needs the channels side by side, so they are repeated at the end of the sheet."""
        hours, names = (
            self.context.hours,
            [*channels.OPERATING_PARAMETERS, channels.N2O_PRIMARY, channels.N2O_SECONDARY, channels.REACTOR_FLOW],
        )
        sources = {name: hours.measured[N2O_FOR_NDF if name == channels.N2O_SECONDARY else name] for name in names}
        copies = {name: own.sheet.column(f"{name}, as used", own.unit, own) for name, own in sources.items()}
        return replace(hours, measured=copies)

    def _quantities(self, period: AM0051Period, sheet: HourlySheet) -> _Quantities:
        hours, needed = self.context.hours, period.needed_channels
        if period.n2o_secondary_at == "tail_gas":
            hours = self._with_tail_gas_as_secondary
        filled = filling(sheet, hours, needed)
        value = {name: IF(ISNUMBER(hours.measured[name]), hours.measured[name], filled.value) for name in needed}
        whole = OR(COUNT(*(hours.measured[name] for name in needed)).equals(len(needed)), ISNUMBER(filled.value))
        counts = AND(hours.complete, ISNUMBER(hours.production), whole)
        counts = sheet.column("Counts", "1 = yes", fx.flag(counts))
        if period.reactor_flow == "measured":
            flow = IF(counts, value[channels.REACTOR_FLOW], EMPTY)
        else:
            density = self.context.book.parameter(
                "rho_NH3", NH3_KG_PER_NM3, "kg/Nm3", "Density of ammonia", "ideal gas"
            )
            ratio = value[channels.NH3_RATIO]
            flow = IF(AND(counts, ratio > 0), value[channels.NH3_FLOW] / density * (1 + 100 / ratio), EMPTY)
        flow = sheet.column("Q_RG", "Nm3/h", flow)
        tests = []
        for name, bounds in self.context.bounds("AM0051").items():
            own, sides = hours.measured[name], (filled.before, filled.after)
            tests.append(
                IF(ISNUMBER(own), AND(*between(own, own, bounds)), AND(*between(MIN(*sides), MAX(*sides), bounds)))
            )
        u_flow, u_primary = (self._uncertainty(period, key) for key in ("reactor_flow", "n2o_primary"))
        primary = flow * (1 - u_flow / 100) * value[channels.N2O_PRIMARY] * (1 - u_primary / 100) * 1e-9
        return _Quantities(
            counts,
            sheet.column("In range, so in s", "1 = yes", IF(ISNUMBER(flow), fx.flag(AND(*tests)), 0)),
            sheet.column("Q_PC", "t N2O", IF(ISNUMBER(flow), primary, EMPTY)),
            sheet.column("Q_SC", "t N2O", IF(ISNUMBER(flow), flow * value[channels.N2O_SECONDARY] * 1e-9, EMPTY)),
        )

    def emissions(self, period: AM0051Period) -> Emissions:
        context, book, span = self.context, self.context.book, period.span(self.context.plant.clock)
        own_pairs = list(pairs(context.plant, period))
        note = f"AM0051 from {period.start}: filling, Eq. 4 to 14, and procedures A, B and C."
        sheet = book.sheet("Reactor", note, book.rows(span, *(pair.span for pair in own_pairs)))
        each, regulated = self._quantities(period, sheet), context.regulated_factor(period, sheet)
        before_c = sheet.column("Baseline before procedure C", "t N2O")
        result = Emissions(sheet.column("Baseline", "t N2O"), sheet.column("Project", "t N2O"))
        u_flow, u_secondary = (self._uncertainty(period, key) for key in ("reactor_flow", "n2o_secondary"))
        margin = 1 + fx.SQRT(u_flow * u_flow + u_secondary * u_secondary) / 100
        margin = context.scope(period).figure("margin", margin, "Factor on Q_SC in Eq. 11")
        for pair in own_pairs:
            if not size(rows := book.rows(pair.span)) or pair.secondary.id not in self.ndfs[period]:
                continue
            scope, ndf = context.scope(period).within(f"pair {pair.name}"), self.ndfs[period][pair.secondary.id]
            summed = {"Q_PC": each.after_primary, "Q_SC": each.after_secondary, "P": context.hours.production}
            primary, secondary, tonnes = (
                scope.figure(symbol, fx.sum_where(column.over(rows), (each.in_set.over(rows), "=", 1)))
                for symbol, column in summed.items()
            )
            earns = scope.figure(
                "earns", fx.flag(AND(ISNUMBER(ndf), primary > 0, tonnes > 0)), "It has an NDF and a set s"
            )
            factor = scope.figure("EF_plant", IF(earns, 1000 * ndf * primary / tonnes, 0))
            not_destroyed = scope.figure("DE", IF(earns, secondary / primary, 0))
            baseline = context.hours.production * MIN(context.ipcc_factor, factor) / 1000
            project = baseline * not_destroyed
            if has_historical_catalyst(context.plant, pair.primary):
                baseline = IF(each.in_set, each.after_primary * ndf, baseline)
                project = IF(each.in_set, each.after_secondary * margin, project)
            credited = book.rows(pair.span & span)
            before_c.put(IF(AND(earns, each.counts), baseline, 0), credited)
            result.project.put(IF(AND(earns, each.counts), project, 0), credited)
            ceiling = regulated * N(context.hours.production) / 1000
            result.baseline.put(IF(ISNUMBER(regulated), MIN(before_c, ceiling), before_c), credited)
        return result
