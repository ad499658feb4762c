"""ACM0019 as formulas."""

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.acm0019.catalogue import NEW_FACTOR, symbols
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period, FuelUse
from n2o_pipeline.methodologies.acm0019.emissions import record_candidates
from n2o_pipeline.methodologies.acm0019.hours import applicable_span, ending_regulation, monitoring_periods
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.workbook.context import CreditSheets, Emissions
from n2o_pipeline.methodologies.crediting.workbook.regulation import stretches
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Scope
from n2o_pipeline.spreadsheet.formula import AND, EMPTY, IF, ISNUMBER, MAX, MIN, SUM_OF, Formula, N
from n2o_pipeline.spreadsheet.sheet import SheetColumn, size


class ACM0019Formulas:
    def __init__(self, context: CreditSheets[CreditedPlant]) -> None:
        self.context = context

    def emissions(self, period: ACM0019Period) -> Emissions:
        plant = self.context.plant
        sheet = _TailGasSheet(self.context, period)
        applicable = applicable_span(plant, period, self.context.regulations)
        for name, span in monitoring_periods(period, applicable, plant.clock).items():
            if size(self.context.book.rows(span)):
                sheet.put_monitoring_period(name, span)
        return Emissions(sheet.baseline, sheet.project, sheet.fuel)


def _mass_flow_kg_h(concentration: Formula, flow: Formula) -> Formula:
    """Empty unless both are there."""
    return IF(fx.all_numbers(concentration, flow), concentration * flow * 1e-6, EMPTY)


def _maximum(scope: Scope, quantity: Quantity, cells: Formula) -> Formula:
    return scope.record(quantity, IF(fx.COUNT_OF(cells) > 0, fx.MAX_OF(cells), EMPTY))


class _TailGasSheet:
    """That of one crediting period. Hours in no monitoring period, or after a regulation, get no result."""

    def __init__(self, context: CreditSheets[CreditedPlant], period: ACM0019Period) -> None:
        self.context = context
        self.period = period
        self.book = context.book
        self.clock = context.plant.clock
        self.hours = context.hours
        self.n2o = context.hours.measured[N2O]
        self.flow = context.hours.measured[STACK_FLOW]

        note = f"ACM0019 from {period.start}: paragraph 26, and Eq. 1 to 7."
        if ending := ending_regulation(context.plant, period, context.regulations):
            note += f" Regulation {ending.id} is in force from {ending.start}, so later hours earn nothing."
        sheet = self.book.sheet("TailGas", note, self.book.rows(period.span(self.clock)))
        steady = sheet.column("No stop within five hours", "1 = yes", fx.flag(context.steady))
        self.steady_n2o = sheet.column("Steady N2O", self.n2o.unit, IF(steady, self.n2o, EMPTY))
        self.steady_flow = sheet.column("Steady flow", self.flow.unit, IF(steady, self.flow, EMPTY))
        self.steady_mass_flow = sheet.column("Steady F", "kg/h", _mass_flow_kg_h(self.steady_n2o, self.steady_flow))
        self.mass_flow = sheet.column("F", "kg/h")
        self.credited = sheet.column("Operating, outside h_r", "1 = yes")
        self.baseline = sheet.column("Baseline", "t N2O")
        self.project = sheet.column("Project", "t N2O")
        self.fuel: SheetColumn = sheet.column("Fuel", "t CO2")

    def put_monitoring_period(self, name: str, span: Span) -> None:
        of_period = self.context.scope(self.period)
        self._put_mass_flow(of_period.within(symbols.monitoring_scope(name)), self.book.rows(span))
        self._put_fuel(span)
        for year in self.clock.years(span):
            piece = span & self.clock.year(year)
            if self.hours.share.over(self.book.rows(piece)).numbers.any():
                self._put_piece(of_period.within(f"{year}/{symbols.monitoring_scope(name)}"), piece, year)

    def _put_mass_flow(self, scope: Scope, rows: slice) -> None:
        """One missing value takes its own maximum. With both missing, F takes its own."""
        highest_n2o = _maximum(scope, symbols.W_MAX, self.steady_n2o.over(rows))
        highest_flow = _maximum(scope, symbols.V_MAX, self.steady_flow.over(rows))
        highest_mass_flow = _maximum(scope, symbols.F_MAX, self.steady_mass_flow.over(rows))
        with_n2o = IF(ISNUMBER(self.flow), self.n2o * self.flow * 1e-6, _mass_flow_kg_h(self.n2o, highest_flow))
        without_n2o = IF(ISNUMBER(self.flow), _mass_flow_kg_h(highest_n2o, self.flow), highest_mass_flow)
        self.mass_flow.put(IF(self.hours.operating, IF(ISNUMBER(self.n2o), with_n2o, without_n2o), EMPTY), rows)

    def _existing_factor(self, scope: Scope, year: int) -> Formula:
        names = {"EF_table": f"EF_table_{year}", "EF_historical": "EF_historical"}
        candidates = record_candidates(Trace(), self.context.plant, self.period, year)
        cells = [self.book.cited(figure, names[figure.symbol]) for figure in candidates]
        return scope.record(symbols.EF_EXISTING, MIN(*cells))

    def _put_piece(self, scope: Scope, piece: Span, year: int) -> None:
        case = self.period.case
        rows = self.book.rows(piece)
        new = self.book.cited(NEW_FACTOR.figure(year), f"EF_new_{year}")
        existing = self._existing_factor(scope, year) if case == 1 else new

        hourly_t = N(self.hours.production)
        is_credited = AND(
            ISNUMBER(self.mass_flow),
            self.hours.abatement_off.equals(0),
            hourly_t > 0,
            N(self.mass_flow) <= existing * hourly_t,
        )
        self.credited.put(fx.flag(is_credited), rows)
        h_y = scope.record(symbols.H_Y, fx.count_above_zero(self.hours.share.over(rows)))
        h_r = scope.record(symbols.H_R[case], h_y - SUM_OF(self.credited.over(rows)))

        production = self.hours.production.over(rows)
        production_t = scope.record(symbols.P[case], SUM_OF(production))
        unreduced_kg = production_t * new
        if case == 1:
            capacity_t = (
                self.context.capacity(self.period)
                * self.clock.hours_in(piece)
                / self.clock.hours_in(self.clock.year(year))
            )
            capacity_t = scope.record(symbols.P_MAX, capacity_t)
            unreduced_kg = MIN(production_t, capacity_t) * existing + MAX(production_t - capacity_t, 0) * new
        baseline_t = scope.record(symbols.BE[case], IF(h_y > 0, unreduced_kg * (h_y - h_r) / h_y / 1000, 0))

        credited_t = fx.sum_where(production, (self.credited.over(rows), "=", 1))
        credited_t = scope.figure("P_credited", credited_t, "Production outside h_r", "t")
        self.baseline.put(IF(self.credited, baseline_t * hourly_t / credited_t, 0), rows)
        self.project.put(IF(self.credited, self.mass_flow / 1000, 0), rows)
        scope.record(symbols.PE, SUM_OF(self.project.over(rows)))

    def _put_fuel(self, span: Span) -> None:
        """Each record is spread evenly over the clock hours of its own span."""
        rates = []
        for index, record in enumerate(self.period.fuel_use):
            recorded = record.span(self.clock)
            rows = self.book.rows(recorded & span)
            if size(rows):
                rates.append((rows, self._co2_t(index, record) / self.clock.hours_in(recorded)))
        for rows, hourly_t in stretches(rates):
            self.fuel.put(fx.total(hourly_t), rows)

    def _co2_t(self, index: int, record: FuelUse) -> Formula:
        cells = {}
        for key, value in record.factors.items():
            name = f"fuel_{index + 1}_{key}"
            cells[key] = self.context.setting(self.period, name, key=f"fuel_use[{index}].{key}", value=value, unit="")
        if len(cells) == 1:  # A quantity of 0 needs no factor.
            return cells["quantity"]
        if record.carbon_t_per_unit is not None:
            return cells["quantity"] * cells["carbon_t_per_unit"] * 44 / 12
        return cells["quantity"] * cells["ncv_gj_per_unit"] * cells["co2_t_per_gj"]
