"""EF_reg, as formulas."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from n2o_pipeline.core.channels import STACK_FLOW
from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.plant.regulations import LIMIT_UNITS, Regulation
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book, Scope
from n2o_pipeline.spreadsheet.formula import COUNT, EMPTY, IF, ISNUMBER, MAX, MIN, SUM_OF, Formula
from n2o_pipeline.spreadsheet.hours import Hours
from n2o_pipeline.spreadsheet.sheet import HourlySheet, SheetColumn, size


def stretches(windows: Sequence[tuple[slice, Formula]]) -> Iterator[tuple[slice, list[Formula]]]:
    """Cuts windows that may overlap at each of their edges. Each stretch has the formulas of the windows over it."""
    edges = {rows.start for rows, _ in windows} | {rows.stop for rows, _ in windows}
    for start, stop in pairwise(sorted(edges)):
        yield slice(start, stop), [content for rows, content in windows if rows.start <= start < rows.stop]


class RegulationFormulas:
    def __init__(self, book: Book, clock: Clock, hours: Hours, regulations: tuple[Regulation, ...]) -> None:
        self.book = book
        self.clock = clock
        self.hours = hours
        self.regulations = regulations

    def lowest_factor(self, period: Span, scope: Scope, sheet: HourlySheet) -> SheetColumn:
        label = "A further EF_reg for all hours, to try out. Empty: none"
        trial = self.book.parameter("EF_reg_trial", None, "kg/t", label, source="")
        windows = [(self.book.rows(period), trial)]
        for regulation in self.regulations:
            in_force = regulation.span(self.clock) & period
            for year in self.clock.years(in_force):
                rows = self.book.rows(in_force & self.clock.year(year))
                if size(rows):
                    of_window = scope.within(f"{year}/regulation {regulation.id}")
                    windows.append((rows, of_window.figure("EF_reg", self._factor(regulation, rows, year))))
        column = sheet.column("EF_reg", "kg/t")
        for rows, factors in stretches(windows):
            column.put(IF(COUNT(*factors) > 0, MIN(*factors), EMPTY), rows)
        return column

    @cached_property
    def _flow(self) -> SheetColumn:
        """A flow that a late calibration raised would loosen the limit, so here it is lowered instead."""
        flow = self.hours.measured[STACK_FLOW]
        if STACK_FLOW not in self.hours.late_errors:
            return flow
        raised = MAX(self.hours.late_errors[STACK_FLOW], 0)
        lowered = IF(ISNUMBER(flow), flow * MAX(1 - raised, 0) / (1 + raised), EMPTY)
        return flow.sheet.column("Flow for EF_reg, lowered where late", flow.unit, lowered)

    def _factor(self, regulation: Regulation, rows: slice, year: int) -> Formula:
        form = regulation.form
        name = "EF_reg" if form == "kg_per_t" else f"limit_{form}"
        key = f"regulations[{regulation.id}].{form}"
        limit = self.book.parameter(name, regulation.limit, LIMIT_UNITS[form], key, source="regulations.yaml")
        if form == "kg_per_t":
            return limit

        share = self.hours.share.over(rows)
        production = self.hours.production.over(rows)
        production_t = SUM_OF(production)
        if form == "t_per_year":
            allowed_kg = limit * 1000 * size(rows) / self.clock.hours_in(self.clock.year(year))
        elif form == "kg_per_h":
            allowed_kg = limit * fx.count_above_zero(share)
        else:
            flow = self._flow.over(rows)
            allowed_kg = limit * fx.sum_where(flow, (share, ">", 0)) * 1e-6
            production_t = fx.sum_where(production, (flow, ">=", 0))
        return IF(production_t > 0, allowed_kg / production_t, 0)
