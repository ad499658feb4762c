"""AM0034's project campaigns as formulas. Eq. 3 to 7."""

from dataclasses import dataclass

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.methodologies.am0034.catalogue import CAMPAIGNS_BEFORE_FLOOR, config, symbols
from n2o_pipeline.methodologies.am0034.catalogue.config import AM0034Period, AM0034Plant
from n2o_pipeline.methodologies.am0034.workbook.baseline import Baseline, trimmed_mean
from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets, Emissions
from n2o_pipeline.plant.model import Campaign
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Scope
from n2o_pipeline.spreadsheet.formula import AND, COUNT_OF, EMPTY, IF, ISNUMBER, MAX, MAX_OF, MIN, SUM_OF, Formula, N
from n2o_pipeline.spreadsheet.sheet import HourlySheet


class _Measured:
    """The columns that a campaign's emissions are taken from."""

    def __init__(self, context: CreditSheets[AM0034Plant], sheet: HourlySheet) -> None:
        self.hours = context.hours
        self.reading = context.plant.am0034_readings.downtime
        flow = self.hours.measured[STACK_FLOW]
        n2o = self.hours.measured[N2O]
        is_measured = AND(self.hours.operating, fx.all_numbers(flow, n2o))
        self.mass = sheet.column("Measured mass", "t N2O", IF(is_measured, flow * n2o * 1e-9, EMPTY))
        in_sample = AND(ISNUMBER(self.mass), self.hours.abatement_off.equals(0))
        self.flow = sheet.column("Flow, abatement on", flow.unit, IF(in_sample, flow, EMPTY))
        self.n2o = sheet.column("N2O, abatement on", n2o.unit, IF(in_sample, n2o, EMPTY))

        # The values whose highest a downtime hour takes.
        self.candidates = self.mass
        if self.reading == "highest_steady_mass":
            self.candidates = sheet.column("Steady mass", "t N2O", IF(AND(in_sample, context.steady), self.mass, EMPTY))
        elif self.reading == "highest_concentration":
            self.candidates = sheet.column("N2O while operating", n2o.unit, IF(self.hours.operating, n2o, EMPTY))

    def emissions_t(self, scope: Scope, rows: slice) -> Formula:
        """PE_n."""
        mass = self.mass.over(rows)
        flow = trimmed_mean(scope, symbols.VSG, self.flow.over(rows))
        concentration = trimmed_mean(scope, symbols.NCSG, self.n2o.over(rows))
        sample_hours = scope.record(symbols.OH, COUNT_OF(self.flow.over(rows)))
        operating_hours = fx.count_above_zero(self.hours.share.over(rows))
        downtime_hours = scope.record(symbols.OH_DOWN, operating_hours - COUNT_OF(mass))

        candidates = self.candidates.over(rows)
        substitute_t = MAX_OF(mass)
        if self.reading == "highest_steady_mass":
            substitute_t = IF(COUNT_OF(candidates) > 0, MAX_OF(candidates), substitute_t)
        elif self.reading == "highest_concentration":
            substitute_t = IF(sample_hours > 0, flow * MAX_OF(candidates) * 1e-9, substitute_t)
        substitute_t = scope.record(symbols.M_MAX, substitute_t)

        unabated_t = scope.record(symbols.PE_OFF, fx.sum_where(mass, (self.hours.abatement_off.over(rows), "=", 1)))
        sample_t = flow * concentration * sample_hours * 1e-9
        return scope.record(symbols.PE_N, sample_t + downtime_hours * substitute_t + unabated_t)


@dataclass(frozen=True)
class _Numbered:
    """What later campaigns take over from a project campaign."""

    averaged: Formula
    """The factor that enters the moving average."""
    floor: Formula
    """The lowest EF_n up to it, among the campaigns that set the floor."""


class AM0034Formulas:
    def __init__(self, context: CreditSheets[AM0034Plant]) -> None:
        self.context = context
        self.baselines = [Baseline(context, campaign) for campaign in config.baseline_campaigns(context.plant)]
        self.numbered: dict[str, _Numbered] = {}
        """By campaign, through all crediting periods."""

    def emissions(self, period: AM0034Period) -> Emissions:
        context = self.context
        book = context.book
        clock = context.plant.clock
        for baseline in self.baselines:
            baseline.factor(period, context.scope(period), context.ranges.normal_length)

        campaigns = config.project_campaigns(context.plant, period)
        all_rows = book.rows(period.span(clock), *(campaign.span(clock) for campaign in campaigns))
        sheet = book.sheet("Campaigns", f"AM0034 project campaigns, from {period.start}. Eq. 3 and 7.", all_rows)
        measured = _Measured(context, sheet)
        regulated = context.regulated_factor(period, sheet)
        result = Emissions(sheet.column("Baseline", "t N2O"), sheet.column("Project", "t N2O"))
        for campaign in campaigns:
            rows = book.rows(campaign.span(clock))
            production = context.hours.production.over(rows)
            # A campaign with no production has no number and no factor.
            if not production.numbers.any():
                continue
            scope = context.scope(period).within(symbols.campaign_scope(campaign))
            production_t = scope.record(symbols.NAP_N, SUM_OF(production))
            factor = scope.record(symbols.EF_N, 1000 * measured.emissions_t(scope, rows) / production_t)
            project_factor = self._project_factor(campaign, scope, factor)
            baseline_factor = self._baseline_factor(period, campaign, scope, production_t)

            credited = book.rows(campaign.span(clock) & period.span(clock))
            hourly_t = N(context.hours.production)
            result.baseline.put(MIN(baseline_factor, regulated) * hourly_t / 1000, credited)
            result.project.put(project_factor * hourly_t / 1000, credited)
        return result

    def _project_factor(self, campaign: Campaign, scope: Scope, factor: Formula) -> Formula:
        """EF_p. A campaign that spans a renewal comes here twice, but is numbered once."""
        earlier = [numbered for name, numbered in self.numbered.items() if name != campaign.id]
        number = scope.figure("n", fx.formula(len(earlier) + 1), "Number of the campaign")
        floored = factor
        floor = factor
        if earlier:
            sets_floor = number <= self.context.book.threshold(CAMPAIGNS_BEFORE_FLOOR)
            floor = scope.record(symbols.EF_MIN, IF(sets_floor, MIN(earlier[-1].floor, factor), earlier[-1].floor))
            floored = scope.record(symbols.EF_FLOORED, MAX(factor, floor))
        self.numbered[campaign.id] = _Numbered(averaged=floored, floor=floor)
        so_far = [*(numbered.averaged for numbered in earlier), floored]
        average = scope.record(symbols.EF_MA, fx.total(so_far) / number)
        return scope.record(symbols.EF_P, MAX(average, floored))

    def _baseline_factor(self, period: AM0034Period, campaign: Campaign, scope: Scope, made_t: Formula) -> Formula:
        """The lowest of the baselines that bear on the campaign, each cut at its length."""
        plant = self.context.plant
        cut_t = MIN(made_t, self.context.ranges.normal_length)
        bearing = config.baselines_for(plant, campaign)
        factors = [baseline.factor(period, scope, cut_t) for baseline in self.baselines if baseline.campaign in bearing]
        if not config.has_baseline_gauze(plant, campaign):
            factors.append(self.context.ipcc_factor)
        return scope.record(symbols.EF_BL_N, MIN(*factors))
