"""AM0034 as formulas."""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.methodologies.am0034.baseline_factor import takes_fallback_factor
from n2o_pipeline.methodologies.am0034.catalogue import CAMPAIGNS_BEFORE_FLOOR, TRIM_DEVIATIONS
from n2o_pipeline.methodologies.am0034.config import (
    AM0034Period,
    AM0034Plant,
    baseline_campaigns,
    has_baseline_gauze,
    project_campaigns,
    repeats_for,
)
from n2o_pipeline.methodologies.am0034.hours import CUT_SLACK
from n2o_pipeline.methodologies.crediting.workbook import Context, Emissions, count_above
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Column, HourlySheet, Scope
from n2o_pipeline.spreadsheet.formula import AND, COUNT, COUNT_OF, EMPTY, IF, ISNUMBER, MAX, MIN, SUM_OF, Formula, N


def _plant(context: Context) -> AM0034Plant:
    return cast(AM0034Plant, context.plant)


def trimmed_mean(scope: Scope, symbol: str, cells: Formula, unit: str) -> Formula:
    varies = fx.MAX_OF(cells) > fx.MIN_OF(cells)
    mean = scope.figure(f"{symbol}_mean", IF(varies, fx.AVERAGE_OF(cells), fx.MAX_OF(cells)), "Before trimming", unit)
    spread = IF(varies, TRIM_DEVIATIONS.value() * fx.STDEV_OF(cells), 0)
    reach = scope.figure(f"{symbol}_reach", spread, "1.96 standard deviations", unit)
    kept = fx.average_where(cells, (cells, ">=", mean - reach), (cells, "<=", mean + reach))
    return scope.figure(symbol, IF(reach > 0, kept, mean), "Trimmed mean", unit)


def _terms(scope: Scope, flow: Formula, counted: Formula, downtime: Formula, tonnes: Formula) -> list[Formula]:
    return [
        trimmed_mean(scope, "VSG_BC", flow, "Nm3/h"),
        scope.figure("OH_BC", SUM_OF(counted), "Operating hours", "h"),
        scope.figure("OH_down", COUNT_OF(downtime), "Downtime hours", "h"),
        scope.figure("BE_down", SUM_OF(downtime), "Emissions put in for downtime", "t N2O"),
        scope.figure("NAP_BC", SUM_OF(tonnes), "Production", "t"),
    ]


def _uncertainty(context: Context, period: AM0034Period) -> Formula:
    if not period.uncertainty_components_pct:
        return context.setting(period, "UNC", "uncertainty_pct", period.unc_pct, "%")
    parts = [
        context.setting(period, "UNC_part", f"uncertainty_components_pct.{name}", value, "%")
        for name, value in period.uncertainty_components_pct.items()
    ]
    combined = fx.SQRT(fx.total([part * part for part in parts]))
    return context.book.parameter("UNC", combined, "%", f"Combined uncertainty, from {period.start}", "AM0034 Eq. 2")


class Baseline:
    """One baseline campaign's sheet, and the figures that no cut changes."""

    def __init__(self, context: Context, campaign: Campaign) -> None:
        self.context, self.campaign = context, campaign
        book, hours, scope = context.book, context.hours, context.book.scope(f"AM0034/baseline {campaign.id}")
        self.rows = rows = book.rows(campaign.span(context.plant.clock))
        in_range = context.in_range("AM0034")
        sheet = book.sheet("Baseline", f"AM0034 baseline campaign {campaign.id}.", rows)
        flow, n2o, tonnes = hours.measured[STACK_FLOW], hours.measured[N2O], hours.production
        inside = sheet.column("Operating and in range", "1 = yes", fx.flag(AND(hours.operating, in_range)))
        counted = sheet.column("In OH_BC", "1 = yes", fx.flag(AND(hours.complete, ISNUMBER(tonnes))))
        sample = sheet.column("In the sample", "1 = yes", fx.flag(AND(counted, inside, COUNT(flow, n2o).equals(2))))
        sample_flow = sheet.column("Sample flow", flow.unit, IF(sample, flow, EMPTY))
        self.sample_n2o = sheet.column("Sample N2O", n2o.unit, IF(sample, n2o, EMPTY))
        self.cumulative = sheet.column("Cumulative production", "t").put_running_sum(N(tonnes), rows)
        self.sampled = sheet.column("Sample hours so far", "h").put_running_sum(sample, rows)
        last = _last_factor(sheet, scope, IF(AND(sample, N(tonnes) > 0), flow * n2o * 1e-6 / tonnes, EMPTY))
        substitute = IF(AND(counted, COUNT(flow, n2o) < 2), tonnes * MIN(context.ipcc_factor, last) / 1000, EMPTY)
        downtime = sheet.column("Put in for downtime", "t N2O", substitute).over(rows)

        scope.figure("out_of_range", 1 - SUM_OF(inside.over(rows)) / count_above(hours.share.over(rows)))
        self.cells = [sample_flow.over(rows), counted.over(rows), downtime, tonnes.over(rows)]
        self.whole = _terms(scope, *self.cells)

    def factor(self, period: AM0034Period, scope: Scope, cut: Formula) -> Formula:
        scope, cumulative = scope.within(f"baseline {self.campaign.id}"), self.cumulative.over(self.rows)
        bound, sampled = cut * CUT_SLACK, self.sampled.over(self.rows)
        within = Formula(f"SUMPRODUCT(--({cumulative.text}<={bound.text}))", (cumulative.value <= bound.value).sum())
        second = Formula(f"MATCH(2,{sampled.text},0)", np.argmax(sampled.value == 2) + 1)
        length = scope.figure("hours_to_cut", MAX(within, second), "Clock hours up to the cut", "h")

        def before_cut(cells: Formula) -> Formula:
            return Formula(
                f"{cells.text.partition(':')[0]}:INDEX({cells.text},{length.text})", cells.value[: int(length.value)]
            )

        concentration = trimmed_mean(scope, "NCSG_BC", before_cut(self.sample_n2o.over(self.rows)), "mg/Nm3")
        drops_all = _plant(self.context).am0034_readings.cut == "everything"
        flow, hours, down_hours, down_mass, production = (
            _terms(scope, *map(before_cut, self.cells)) if drops_all else self.whole
        )
        mass = flow * concentration * (hours - down_hours) * 1e-9 + down_mass
        mass = scope.figure("BE_BC", mass, "Emissions of the baseline campaign", "t N2O")
        uncertainty = _uncertainty(self.context, period)
        factor = (1 - uncertainty / 100) * 1000 * mass / production
        if takes_fallback_factor(_plant(self.context), self.campaign):
            factor = MIN(factor, self.context.ipcc_factor)
        return scope.figure("EF_BL", factor, "Baseline factor", "kg/t")


def _last_factor(sheet: HourlySheet, scope: Scope, measured: Formula) -> Column:
    own, rows = sheet.column("Measured factor", "kg/t", measured), sheet.rows
    cells = own.over(rows)
    # The first row that holds a number is the one farthest from the sheet's end.
    from_end = f"SUMPRODUCT(MAX(ISNUMBER({cells.text})*(1E7-ROW({cells.text}))))"
    first = Formula(f"INDEX({cells.text},1E7-{from_end}-MIN(ROW({cells.text.partition(':')[0]}))+1)", cells.numbers[0])
    first = scope.figure("EF_first", first, "The first measured factor", "kg/t")
    last = sheet.column("Last measured factor", "kg/t")
    last.put(IF(ISNUMBER(own), own, last.above(pd.Series(own.value).ffill().fillna(first.value))))
    return last.put(first, slice(rows.start, rows.start + 1))


@dataclass
class _Measured:
    mass: Column
    flow: Column
    n2o: Column
    for_downtime: Column
    """The values whose highest a downtime hour takes."""


def _measured(context: Context, sheet: HourlySheet) -> _Measured:
    hours = context.hours
    flow, n2o = hours.measured[STACK_FLOW], hours.measured[N2O]
    mass = IF(AND(hours.operating, COUNT(flow, n2o).equals(2)), flow * n2o * 1e-9, EMPTY)
    mass = sheet.column("Measured mass", "t N2O", mass)
    steady = AND(ISNUMBER(mass), hours.abatement_off.equals(0))
    reading = _plant(context).am0034_readings.downtime
    others = {
        "highest_steady_mass": ("Steady mass", "t N2O", IF(AND(steady, context.steady), mass, EMPTY)),
        "highest_concentration": ("N2O while operating", n2o.unit, IF(hours.operating, n2o, EMPTY)),
    }
    return _Measured(
        mass,
        sheet.column("Flow, abatement on", flow.unit, IF(steady, flow, EMPTY)),
        sheet.column("N2O, abatement on", n2o.unit, IF(steady, n2o, EMPTY)),
        sheet.column(*others[reading]) if reading in others else mass,
    )


def _campaign_emissions(context: Context, scope: Scope, measured: _Measured, rows: slice) -> Formula:
    hours, mass = context.hours, measured.mass.over(rows)
    flow = trimmed_mean(scope, "VSG", measured.flow.over(rows), "Nm3/h")
    n2o = trimmed_mean(scope, "NCSG", measured.n2o.over(rows), "mg/Nm3")
    count = scope.figure("OH", COUNT_OF(measured.flow.over(rows)), "Measured hours with abatement on", "h")
    down = scope.figure("OH_down", count_above(hours.share.over(rows)) - COUNT_OF(mass), "Downtime hours", "h")
    highest = fx.MAX_OF(mass)
    candidates, reading = measured.for_downtime.over(rows), _plant(context).am0034_readings.downtime
    if reading == "highest_steady_mass":
        highest = IF(COUNT_OF(candidates) > 0, fx.MAX_OF(candidates), highest)
    elif reading == "highest_concentration":
        highest = IF(count > 0, flow * fx.MAX_OF(candidates) * 1e-9, highest)
    highest = scope.figure("M_max", highest, "Mass put in for a downtime hour", "t N2O")
    off = fx.sum_where(mass, (hours.abatement_off.over(rows), "=", 1))
    off = scope.figure("PE_off", off, "Emissions with abatement off", "t N2O")
    return scope.figure("PE_n", flow * n2o * count * 1e-9 + down * highest + off)


def _project_factor(scope: Scope, own: Formula, earlier: list[Formula]) -> Formula:
    """Adds this campaign to `earlier`."""
    if len(earlier) >= CAMPAIGNS_BEFORE_FLOOR.count:
        own = scope.figure(
            "EF_floored", MAX(own, scope.figure("EF_min", MIN(*earlier[: CAMPAIGNS_BEFORE_FLOOR.count])))
        )
    earlier.append(own)
    return scope.figure("EF_p", MAX(scope.figure("EF_ma", fx.total(earlier) / len(earlier)), own))


class AM0034Formulas:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.baselines = [Baseline(context, campaign) for campaign in baseline_campaigns(context.plant)]
        self.averaged: dict[str, Formula] = {}
        """By campaign, the factor that enters later averages, in whichever crediting period."""

    def emissions(self, period: AM0034Period) -> Emissions:
        context, book, clock = self.context, self.context.book, self.context.plant.clock
        campaigns, span = project_campaigns(context.plant, period), period.span(clock)
        for baseline in self.baselines:
            baseline.factor(period, context.scope(period), context.normal_length)
        rows = book.rows(span, *(campaign.span(clock) for campaign in campaigns))
        sheet = book.sheet("Campaigns", f"AM0034 project campaigns, from {period.start}. Eq. 3 and 7.", rows)
        measured, regulated = _measured(context, sheet), context.regulated_factor(period, sheet)
        result = Emissions(sheet.column("Baseline", "t N2O"), sheet.column("Project", "t N2O"))
        for campaign in campaigns:
            rows, scope = book.rows(campaign.span(clock)), context.scope(period).within(f"campaign {campaign.id}")
            if not context.hours.production.over(rows).numbers.any():
                continue
            production = scope.figure("NAP_n", SUM_OF(context.hours.production.over(rows)))
            own = scope.figure("EF_n", 1000 * _campaign_emissions(context, scope, measured, rows) / production)
            earlier = [factor for name, factor in self.averaged.items() if name != campaign.id]
            project = _project_factor(scope, own, earlier)
            self.averaged[campaign.id] = earlier[-1]
            allowed = self._baseline_factor(period, campaign, scope, MIN(production, context.normal_length))
            credited, tonnes = book.rows(campaign.span(clock) & span), N(context.hours.production)
            result.baseline.put(MIN(allowed, regulated) * tonnes / 1000, credited)
            result.project.put(project * tonnes / 1000, credited)
        return result

    def _baseline_factor(self, period: AM0034Period, campaign: Campaign, scope: Scope, cut: Formula) -> Formula:
        first, *repeated = self.baselines
        repeats = repeats_for(self.context.plant, campaign)
        baselines = [first, *(baseline for baseline in repeated if baseline.campaign in repeats)]
        factors = [baseline.factor(period, scope, cut) for baseline in baselines]
        if not has_baseline_gauze(self.context.plant, campaign):
            factors.append(self.context.ipcc_factor)
        return scope.figure("EF_BL", MIN(*factors))
