"""ACM0019 as formulas."""

from itertools import pairwise

import numpy as np

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.acm0019 import factors, periods
from n2o_pipeline.methodologies.acm0019.config import ACM0019Period
from n2o_pipeline.methodologies.acm0019.symbols import MAXIMA
from n2o_pipeline.methodologies.crediting.workbook import Context, Emissions, count_above
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Column, HourlySheet, Scope, size
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, MIN, SUM_OF, Formula, N


class ACM0019Formulas:
    def __init__(self, context: Context) -> None:
        self.context = context

    def emissions(self, period: ACM0019Period) -> Emissions:
        context, clock, book = self.context, self.context.plant.clock, self.context.book
        applicable = periods.applicable_span(context.plant, period, context.regulations)
        note = f"ACM0019 from {period.start}: paragraph 26, and Eq. 1 to 7."
        sheet = book.sheet("TailGas", note, book.rows(period.span(clock)))
        steady = self._steady_values(sheet)
        mass_flow, credited = sheet.column("F", "kg/h"), sheet.column("Operating, outside h_r", "1 = yes")
        result = Emissions(
            sheet.column("Baseline", "t N2O"), sheet.column("Project", "t N2O"), sheet.column("Fuel", "t CO2")
        )
        for name, span in periods.monitoring_periods(period, applicable, clock).items():
            if not size(rows := book.rows(span)):
                continue
            scope = context.scope(period).within(f"monitoring period {name}")
            mass_flow.put(self._mass_flow(scope, [column.over(rows) for column in steady]), rows)
            self._fuel(period, span, result.fuel)
            for year in clock.years(span):
                if context.hours.share.over(book.rows(span & clock.year(year))).numbers.any():
                    scope = context.scope(period).within(f"{year}/monitoring period {name}")
                    self._piece(period, scope, span & clock.year(year), mass_flow, credited, result)
        return result

    def _steady_values(self, sheet: HourlySheet) -> list[Column]:
        hours = self.context.hours
        steady = sheet.column("No stop within five hours", "1 = yes", fx.flag(self.context.steady))
        n2o, flow = (
            sheet.column(title, column.unit, IF(steady, column, EMPTY))
            for title, column in (("Steady N2O", hours.measured[N2O]), ("Steady flow", hours.measured[STACK_FLOW]))
        )
        return [n2o, flow, sheet.column("Steady F", "kg/h", IF(COUNT(n2o, flow).equals(2), n2o * flow * 1e-6, EMPTY))]

    def _mass_flow(self, scope: Scope, steady: list[Formula]) -> Formula:
        hours = self.context.hours
        highest = [
            scope.figure(quantity.symbol, IF(fx.COUNT_OF(cells) > 0, fx.MAX_OF(cells), EMPTY))
            for quantity, cells in zip(MAXIMA, steady, strict=True)
        ]
        n2o, flow = hours.measured[N2O], hours.measured[STACK_FLOW]

        def product(one: Formula, other: Formula) -> Formula:
            return IF(COUNT(one, other).equals(2), one * other * 1e-6, EMPTY)

        with_n2o = IF(ISNUMBER(flow), n2o * flow * 1e-6, product(n2o, highest[1]))
        without_n2o = IF(ISNUMBER(flow), product(highest[0], flow), highest[2])
        return IF(hours.operating, IF(ISNUMBER(n2o), with_n2o, without_n2o), EMPTY)

    def _factors(self, period: ACM0019Period, scope: Scope, year: int) -> tuple[Formula, Formula]:
        """EF_new, and the factor for existing capacity."""
        book, plant, trace = self.context.book, self.context.plant, Trace()
        new = book.cited(factors.new_factor(plant, year, trace), f"EF_new_{year}")
        if period.case == 2:
            return new, new
        given = factors.existing_factor_candidates(plant, period, year, trace)
        names = {"EF_table": f"EF_table_{year}", "EF_historical": "EF_historical"}
        return new, scope.figure("EF_existing", MIN(*(book.cited(f, names[f.symbol]) for f in given)))

    def _piece(
        self, period: ACM0019Period, scope: Scope, piece: Span, mass_flow: Column, credited: Column, result: Emissions
    ) -> None:
        hours, clock, rows = self.context.hours, self.context.plant.clock, self.context.book.rows(piece)
        year, tonnes = clock.years(piece)[0], N(hours.production)
        new, existing = self._factors(period, scope, year)
        works = AND(ISNUMBER(mass_flow), hours.abatement_off.equals(0), tonnes > 0, N(mass_flow) <= existing * tonnes)
        credited.put(fx.flag(works), rows)
        h_y = scope.figure("h_y", count_above(hours.share.over(rows)))
        h_r = scope.figure("h_r", h_y - SUM_OF(credited.over(rows)))
        production = scope.figure("P", SUM_OF(hours.production.over(rows)))
        full_kg = production * new
        if period.case == 1:
            most = scope.figure("P_max", hours.capacity * clock.hours_in(piece) / clock.hours_in(clock.year(year)))
            full_kg = MIN(production, most) * existing + MAX(production - most, 0) * new
        baseline = scope.figure("BE", IF(h_y > 0, full_kg * (h_y - h_r) / h_y / 1000, 0))
        weight = fx.sum_where(hours.production.over(rows), (credited.over(rows), "=", 1))
        weight = scope.figure("P_credited", weight, "Production outside h_r", "t")
        result.baseline.put(IF(credited, baseline * tonnes / weight, 0), rows)
        result.project.put(IF(credited, mass_flow / 1000, 0), rows)
        scope.figure("PE", SUM_OF(result.project.over(rows)))

    def _fuel(self, period: ACM0019Period, span: Span, column: Column | None) -> None:
        context, clock, rates = self.context, self.context.plant.clock, []
        for index, fuel in enumerate(period.fuel_use):
            if size(rows := context.book.rows(fuel.span(clock) & span)):
                given = {key: value for key, value in fuel if isinstance(value, float)}
                first, second, *third = (
                    context.setting(period, f"fuel_{index + 1}_{key}", f"fuel_use[{index}].{key}", value, "")
                    for key, value in given.items()
                )
                co2 = first * second * third[0] if third else first * second * 44 / 12
                rates.append((rows, co2 / clock.hours_in(fuel.span(clock))))
        edges = np.unique([edge for rows, _ in rates for edge in (rows.start, rows.stop)]).tolist()
        for start, stop in pairwise(edges):
            assert column is not None
            column.put(fx.total([rate for rows, rate in rates if rows.start <= start < rows.stop]), slice(start, stop))
