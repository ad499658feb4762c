"""What a methodology's formulas are given, and what they give back."""

from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

import pandas as pd

from n2o_pipeline.methodologies.crediting.catalogue import IPCC_FACTOR, UNSTEADY_HOURS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant, CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.figures import period_key, period_scope
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.methodologies.crediting.hours import is_steady
from n2o_pipeline.methodologies.crediting.workbook.ranges import Ranges
from n2o_pipeline.methodologies.crediting.workbook.regulation import RegulationFormulas
from n2o_pipeline.plant.regulations import Regulation
from n2o_pipeline.spreadsheet.book import Book, Scope
from n2o_pipeline.spreadsheet.formula import COMPARISON, MIN, Formula
from n2o_pipeline.spreadsheet.hours import Hours
from n2o_pipeline.spreadsheet.sheet import HourlySheet, SheetColumn

PlantModel = TypeVar("PlantModel", bound=CreditedPlant, covariant=True)
PeriodModel = TypeVar("PeriodModel", bound=CreditingPeriod, contravariant=True)


@dataclass
class Emissions:
    """A crediting period's hourly results, in t N2O, and fuel in t CO2."""

    baseline: SheetColumn
    project: SheetColumn
    fuel: SheetColumn | None = None


class Formulas(Protocol[PeriodModel]):
    """A methodology's formulas. They are written apart from its equations on purpose, as a second opinion."""

    def emissions(self, period: PeriodModel) -> Emissions: ...


@dataclass(kw_only=True)
class CreditSheets(Generic[PlantModel]):
    """What the formulas of a credit methodology are written with."""

    book: Book
    plant: PlantModel
    regulations: tuple[Regulation, ...]
    hours: Hours
    parts: Parts
    ranges: Ranges = field(init=False)
    _limits: RegulationFormulas = field(init=False)

    def __post_init__(self) -> None:
        self.ranges = Ranges(self.book, self.plant, self.hours, self.parts)
        self._limits = RegulationFormulas(self.book, self.plant.clock, self.hours, self.regulations)

    def scope(self, period: CreditingPeriod) -> Scope:
        return self.book.scope(period_scope(period))

    def setting(self, period: CreditingPeriod, name: str, key: str, value: float, unit: str) -> Formula:
        return self.book.parameter(name, value, unit, f"{period_key(period)}.{key}")

    @property
    def steady(self) -> Formula:
        """The test that the plant runs in this hour and in those around it."""
        self.book.mention(UNSTEADY_HOURS)
        near = self.hours.share.near(-UNSTEADY_HOURS.count, UNSTEADY_HOURS.count)
        values = is_steady(pd.Series(self.hours.share.value > 0)).to_numpy(float)
        return Formula(f"MIN({near})>0", values, COMPARISON)

    @property
    def ipcc_factor(self) -> Formula:
        return self.book.threshold(IPCC_FACTOR)

    def capacity(self, period: CreditingPeriod) -> Formula:
        """In t a year. That of a plant that was enlarged is its earlier one."""
        capacity = period.capacity(self.plant)
        if capacity.t_per_year == self.plant.design_capacity_t_per_year:
            return self.hours.capacity
        earlier = self.book.parameter("capacity_earlier", capacity.t_per_year, "t/year", capacity.key)
        return MIN(self.hours.capacity, earlier)

    def regulated_factor(self, period: CreditingPeriod, sheet: HourlySheet) -> SheetColumn:
        """The lowest EF_reg in force in each hour; empty if there is none."""
        return self._limits.lowest_factor(period.span(self.plant.clock), self.scope(period), sheet)
