"""The EU ETS as formulas. They are written apart from equations.py on purpose, as a second opinion."""

from n2o_pipeline.core import channels
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.eu_ets import readings
from n2o_pipeline.methodologies.eu_ets.catalogue import DEVIATIONS, GWP, NAME, OXYGEN_IN_AIR, VALID_COVERAGE, symbols
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport, is_wet, reported_spans, reports_of
from n2o_pipeline.methodologies.reporting.part import year_scope
from n2o_pipeline.methodologies.reporting.workbook import EmissionSheets, ReportedYear
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Scope
from n2o_pipeline.spreadsheet.formula import AND, EMPTY, IF, ISNUMBER, NOT, ROUND, SUM_OF, Formula, N, all_numbers
from n2o_pipeline.spreadsheet.sheet import SheetColumn, size

_NOTE = "Each hour's valid values under Regulation (EU) 2018/2066, their substitutes, and the N2O emitted."


def reported_years(context: EmissionSheets[PlantConfig]) -> list[ReportedYear]:
    book = context.book
    clock = context.plant.clock
    rows = book.rows(*reported_spans(context.plant))
    if not size(rows):
        return []
    sheet = _Sheet(context, rows)
    years = []
    for report in reports_of(context.plant):
        span = report.span(clock)
        for year in context.tables[HOURLY].year.unique().tolist():
            rows_of_year = book.rows(span & clock.year(year))
            if size(rows_of_year):
                scope = book.scope(year_scope(NAME, report.name, year))
                sheet.put_valid_values(report, rows_of_year)
                sheet.put_used_values(report, rows_of_year, scope)
                years.append(sheet.totals(rows_of_year, scope))
    return years


class _Sheet:
    def __init__(self, context: EmissionSheets[PlantConfig], rows: slice) -> None:
        self.book = context.book
        self.plant = context.plant
        self.hours = context.hours
        sheet = self.book.sheet("Emissions", _NOTE, rows)
        self.book.mention(VALID_COVERAGE)
        statuses = readings.valid_hourly(self.plant, context.tables)
        self.valid, production_t = self.hours.under(readings.measurement_of(self.plant), sheet, statuses)

        self.operating = sheet.column("Operating", "1 = yes", fx.flag(self.hours.operating))
        self.production = sheet.column("Production", "t", production_t)
        self.concentration = sheet.column("Valid concentration, dry", "mg/Nm3")
        self.flow = sheet.column("Valid flow, dry", "Nm3/h")
        self.concentration_sample = sheet.column("Concentration of operating hours", "mg/Nm3")
        self.unabated_sample = sheet.column("Of those, with abatement off", "mg/Nm3")
        self.flow_sample = sheet.column("Flow of operating hours", "Nm3/h")
        self.used_concentration = sheet.column("Concentration used", "mg/Nm3")
        self.used_flow = sheet.column("Flow used", "Nm3/h")
        self.substituted = sheet.column("Substituted", "1 = yes")
        self.n2o = sheet.column("N2O", "t")

    def put_valid_values(self, report: ETSReport, rows: slice) -> None:
        concentration: Formula = self.valid[channels.N2O]
        if is_wet(self.plant):
            concentration = self._if_dry(concentration, concentration / self._dry_share)
        self.concentration.put(concentration, rows)
        self.flow.put(self._valid_flow(report), rows)
        self.concentration_sample.put(IF(self.operating, self.concentration, EMPTY), rows)
        self.unabated_sample.put(IF(self.hours.abatement_off, self.concentration_sample, EMPTY), rows)
        self.flow_sample.put(IF(self.operating, self.flow, EMPTY), rows)

    @property
    def _dry_share(self) -> Formula:
        return 1 - self.valid[channels.MOISTURE] / 100

    def _if_dry(self, wet: Formula, dry: Formula) -> Formula:
        moisture = self.valid[channels.MOISTURE]
        return IF(AND(all_numbers(wet, moisture), N(moisture) < 100), dry, EMPTY)

    def _valid_flow(self, report: ETSReport) -> Formula:
        if report.flow == "measured":
            flow = self.valid[channels.STACK_FLOW]
            return self._if_dry(flow, flow * self._dry_share) if is_wet(self.plant) else flow
        primary = self.valid[channels.PRIMARY_AIR]
        secondary = self.valid[channels.SECONDARY_AIR]
        oxygen = self.valid[channels.OXYGEN]
        seal = self.book.parameter("seal_air", report.seal_air_nm3_h, "Nm3/h", f"{report.key}.seal_air_nm3_h")
        nitrogen = (primary + secondary + seal) * (1 - self.book.cited(OXYGEN_IN_AIR.figure(), "oxygen_in_air"))
        return IF(AND(all_numbers(primary, secondary, oxygen), N(oxygen) < 100), nitrogen / (1 - oxygen / 100), EMPTY)

    def put_used_values(self, report: ETSReport, rows: slice, scope: Scope) -> None:
        """Every substitute is calculated, needed or not, so that a value can be deleted to see what follows."""
        unabated = self.book.parameter("unabated", report.unabated_mg_nm3, "mg/Nm3", f"{report.key}.unabated_mg_nm3")
        declared = IF(ISNUMBER(unabated), unabated, EMPTY)
        usual = self._above_mean(scope, symbols.CONCENTRATION, self.concentration_sample.over(rows), declared)
        when_off = self._above_mean(scope, symbols.UNABATED, self.unabated_sample.over(rows), declared)
        when_idle = self._above_mean(scope, symbols.FLOW, self.flow_sample.over(rows), EMPTY)

        flows = self.flow_sample.over(rows)
        production = self.production.over(rows)
        gas_nm3 = fx.sum_where(flows, (production, ">", 0))
        acid_t = fx.sum_where(production, (flows, ">=", 0))
        gas_per_acid = scope.record(symbols.GAS_PER_ACID, IF(acid_t > 0, gas_nm3 / acid_t, EMPTY))

        is_valid = all_numbers(self.concentration, self.flow)
        counts = fx.OR(self.operating, is_valid)
        other_concentration = IF(self.hours.abatement_off, when_off, usual)
        other_flow = IF(self.production > 0, self.production * gas_per_acid, when_idle)
        self.used_concentration.put(_used(counts, self.concentration, other_concentration), rows)
        self.used_flow.put(_used(counts, self.flow, other_flow), rows)
        self.substituted.put(fx.flag(AND(self.operating, NOT(is_valid))), rows)
        self.n2o.put(IF(counts, self.used_concentration * self.used_flow / 1e9, 0), rows)

    def _above_mean(self, scope: Scope, figures: symbols.AboveMean, sample: Formula, otherwise: Formula) -> Formula:
        is_enough = fx.COUNT_OF(sample) >= 2
        mean = scope.record(figures.mean, IF(is_enough, fx.AVERAGE_OF(sample), EMPTY))
        deviation = scope.record(figures.deviation, IF(is_enough, fx.STDEV_OF(sample), EMPTY))
        return scope.record(figures.value, IF(is_enough, mean + self.book.threshold(DEVIATIONS) * deviation, otherwise))

    def totals(self, rows: slice, scope: Scope) -> ReportedYear:
        n2o = self.n2o.over(rows)
        is_substituted = self.substituted.over(rows)
        substituted_t = scope.record(symbols.N2O_SUBSTITUTED, fx.sum_where(n2o, (is_substituted, ">", 0)))
        total_t = scope.record(symbols.N2O_SUM, SUM_OF(n2o))
        # The inner rounding keeps a half that is stored as a hair less from going down.
        reported_t = scope.record(symbols.N2O_REPORTED, ROUND(ROUND(total_t, 9), 3))
        co2e_t = scope.record(symbols.CO2E, ROUND(ROUND(reported_t * self.book.threshold(GWP), 6), 0))

        operating_h = scope.record(symbols.OPERATING_HOURS, SUM_OF(self.operating.over(rows)))
        volume_nm3 = scope.record(symbols.VOLUME, SUM_OF(self.used_flow.over(rows)))
        scope.record(symbols.MEAN_MASS_FLOW, IF(operating_h > 0, 1000 * total_t / operating_h, EMPTY))
        scope.record(symbols.MEAN_FLOW, IF(operating_h > 0, volume_nm3 / operating_h, EMPTY))
        scope.record(symbols.MEAN_CONCENTRATION, IF(volume_nm3 > 0, 1e9 * total_t / volume_nm3, EMPTY))
        return ReportedYear(
            production=scope.record(symbols.PRODUCTION, SUM_OF(self.production.over(rows))),
            operating_hours=operating_h,
            substituted_hours=scope.record(symbols.SUBSTITUTED_HOURS, SUM_OF(is_substituted)),
            substituted_t_n2o=substituted_t,
            n2o_t=reported_t,
            co2e_t=co2e_t,
        )


def _used(counts: Formula, valid: SheetColumn, substitute: Formula) -> Formula:
    return IF(counts, IF(ISNUMBER(valid), valid, substitute), EMPTY)
