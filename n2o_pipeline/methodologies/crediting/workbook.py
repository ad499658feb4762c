"""What more than one methodology needs: permitted ranges, EF_reg and a period's hourly results."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS, NH3_FLOW, OPERATING_PARAMETERS, STACK_FLOW
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, UNSTEADY_HOURS
from n2o_pipeline.methodologies.crediting.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.figures import period_key, period_scope
from n2o_pipeline.methodologies.crediting.hours import is_steady
from n2o_pipeline.methodologies.crediting.tables import Parts
from n2o_pipeline.plant.regulations import LIMIT_UNITS, Regulation
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book, Column, HourlySheet, Scope, size
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MIN, SUM_OF, Formula, sum_where
from n2o_pipeline.spreadsheet.hours import Hours

Bounds = dict[str, tuple[Formula | None, Formula]]


@dataclass
class Emissions:
    """A crediting period's hourly results, in t N2O, and fuel in t CO2."""

    baseline: Column
    project: Column
    fuel: Column | None = None


class Formulas(Protocol):
    """A methodology's formulas. They are written apart from its equations on purpose, as a second opinion."""

    def emissions(self, period: Any) -> Emissions: ...


def count_above(cells: Formula, bound: float = 0) -> Formula:
    return Formula(f'COUNTIF({cells.text},">{bound}")', float((cells.value > bound).sum()))


def between(low_value: Formula, high_value: Formula, bounds: tuple[Formula | None, Formula]) -> list[Formula]:
    return [high_value <= bounds[1]] if bounds[0] is None else [low_value >= bounds[0], high_value <= bounds[1]]


@dataclass
class Context:
    book: Book
    plant: CreditedPlant
    regulations: tuple[Regulation, ...]
    hours: Hours
    parts: Parts
    _bounds: dict[str, Bounds] = field(default_factory=dict)

    def scope(self, period: CreditingPeriod) -> Scope:
        return self.book.scope(period_scope(period))

    def setting(self, period: CreditingPeriod, name: str, key: str, value: float, unit: str) -> Formula:
        return self.book.parameter(name, value, unit, f"{period_key(period)}.{key}")

    @property
    def steady(self) -> Formula:
        near = self.hours.share.near(-UNSTEADY_HOURS.count, UNSTEADY_HOURS.count)
        return Formula(f"MIN({near})>0", is_steady(pd.Series(self.hours.share.value > 0)).to_numpy(float))

    @property
    def ipcc_factor(self) -> Formula:
        return self.book.cited(IPCC_FACTOR.figure())

    @cached_property
    def _history(self) -> dict[str, Column]:
        spans = [campaign.span(self.plant.clock) for campaign in ranges.normal_history(self.plant)]
        note = "The operating hours, with ammonia flow, of the normal historical campaigns."
        sheet, measured = self.book.sheet("Historical", note, self.book.rows(*spans)), self.hours.measured
        columns = {name: sheet.column(name, CHANNELS[name].unit) for name in OPERATING_PARAMETERS}
        for span in spans:
            for name, column in columns.items():
                counts = AND(self.hours.operating, fx.N(measured[NH3_FLOW]) > 0, ISNUMBER(measured[name]))
                column.put(IF(counts, measured[name], EMPTY), self.book.rows(span))
        return columns

    @cached_property
    def normal_length(self) -> Formula:
        rows = [self.book.rows(campaign.span(self.plant.clock)) for campaign in ranges.normal_history(self.plant)]
        tonnes = fx.total([SUM_OF(self.hours.production.over(own)) for own in rows if size(own)])
        declared = self.plant.normal_campaign_t
        length = (
            tonnes / len(rows)
            if tonnes.value
            else self.book.parameter("CL_declared", declared, "t", "normal_campaign_t")
        )
        return self.book.scope("").figure("CL_normal", length)

    def bounds(self, methodology: str) -> Bounds:
        if methodology not in self._bounds:
            self._bounds[methodology] = {name: self._bound(methodology, name) for name in OPERATING_PARAMETERS}
        return self._bounds[methodology]

    def _bound(self, methodology: str, name: str) -> tuple[Formula | None, Formula]:
        rule = self.parts[methodology].ranges
        assert rule
        symbol, column, found = CHANNELS[name].symbol, self._history[name], {}
        cells, documented = column.over(column.sheet.rows), ranges.documented_range(self.plant, rule, name)
        for end, percent in rule.percentiles(self.plant, name).items():
            if len(cells.numbers):
                bound = fx.MAX_OF(cells) if percent == 100 else fx.PERCENTILE_OF(cells, percent / 100)
            elif documented and (value := getattr(documented, end)) is not None:
                key = f"{documented.key}.{end}"
                bound = self.book.parameter(f"{symbol}_{end}", value, column.unit, key, documented.reference)
            else:
                continue
            found[end] = self.book.scope(methodology).figure(f"{symbol}_{end}", bound)
        return found.get("min"), found["max"]

    def in_range(self, methodology: str) -> Formula:
        values = {name: self.hours.measured[name] for name in OPERATING_PARAMETERS}
        tests = [test for name, x in values.items() for test in between(x, x, self.bounds(methodology)[name])]
        return AND(COUNT(*values.values()).equals(len(values)), *tests)

    def regulated_factor(self, period: CreditingPeriod, sheet: HourlySheet) -> Column:
        """The lowest EF_reg in force in each hour; empty if there is none."""
        book, clock = self.book, self.plant.clock
        label = "A further EF_reg for all hours, to try out. Empty: none"
        windows = [(book.rows(period.span(clock)), book.parameter("EF_reg_trial", None, "kg/t", label, ""))]
        for rule in self.regulations:
            for year in clock.years(span := rule.span(clock) & period.span(clock)):
                if size(rows := book.rows(span & clock.year(year))):
                    scope = self.scope(period).within(f"{year}/regulation {rule.id}")
                    windows.append((rows, scope.figure("EF_reg", self._factor(rule, rows, year))))
        column = sheet.column("EF_reg", "kg/t")
        for first, last in pairwise(sorted({edge for rows, _ in windows for edge in (rows.start, rows.stop)})):
            factors = [factor for rows, factor in windows if rows.start <= first < rows.stop]
            column.put(IF(COUNT(*factors) > 0, MIN(*factors), EMPTY), slice(first, last))
        return column

    @cached_property
    def _flow_for_limits(self) -> Column:
        flow, error = self.hours.measured[STACK_FLOW], self.hours.late_flow_error
        if error is None:
            return flow
        lowered = IF(ISNUMBER(flow), flow * fx.MAX(1 - fx.MAX(error, 0), 0) / (1 + fx.MAX(error, 0)), EMPTY)
        return flow.sheet.column("Flow for EF_reg, lowered where late", flow.unit, lowered)

    def _factor(self, rule: Regulation, rows: slice, year: int) -> Formula:
        name, key = "EF_reg" if rule.form == "kg_per_t" else f"limit_{rule.form}", f"regulations[{rule.id}].{rule.form}"
        limit = self.book.parameter(name, rule.limit, LIMIT_UNITS[rule.form], key, "regulations.yaml")
        share, tonnes = self.hours.share.over(rows), SUM_OF(self.hours.production.over(rows))
        if rule.form == "kg_per_t":
            return limit
        if rule.form == "t_per_year":
            allowed_kg = limit * 1000 * size(rows) / self.plant.clock.hours_in(self.plant.clock.year(year))
        elif rule.form == "kg_per_h":
            allowed_kg = limit * count_above(share)
        else:
            flow = self._flow_for_limits.over(rows)
            allowed_kg = limit * sum_where(flow, (share, ">", 0)) * 1e-6
            tonnes = sum_where(self.hours.production.over(rows), (flow, ">=", 0))
        return IF(tonnes > 0, allowed_kg / tonnes, 0)
