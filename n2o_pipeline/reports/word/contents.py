"""All that a project's report is about: its lines, their credits, the estimate, and what stands against them."""

import calendar
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.evidence.period import Period, days_of
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.part_of_year import PeriodCredits, Vintage
from n2o_pipeline.plant.projects import Project, Report
from n2o_pipeline.reports.derivation import figures_behind
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Seal


class ProjectLine:
    """One production line in one monitoring period, as a stored version has it."""

    def __init__(self, publication: Publication, period: Period, seal: Seal | None) -> None:
        """The period is the project's, or a sealed part of it that holds all of this line's credited hours."""
        self.publication = publication
        self.period = period
        self.seal = seal
        self.id = publication.plant
        self.plant = publication.configuration
        self.clock = publication.clock
        self.span = period.span(self.clock)
        self.has_data = bool(self.span & publication.delivered)

    @cached_property
    def earned(self) -> PeriodCredits:
        return self.publication.credits_in(self.span)

    def vintages_of(self, year: int) -> list[Vintage]:
        """Two, in a year in which one crediting period follows another."""
        return [vintage for vintage in self.earned.vintages if vintage["year"] == year]

    @property
    def crediting_periods(self) -> list[CreditingPeriod]:
        """Those that reach into the period."""
        return [period for period in self.plant.periods_in_order if period.span(self.clock) & self.span]

    @property
    def credited_spans(self) -> list[Span]:
        return [period.span(self.clock) & self.span for period in self.crediting_periods]

    @property
    def methodologies(self) -> list[Methodology]:
        """Those that apply in the period, in the order in which they do."""
        by_name = {methodology.name: methodology for methodology in installed.methodologies_of(self.plant)}
        names = dict.fromkeys(period.methodology for period in self.crediting_periods)
        return [by_name[name] for name in names]

    @cached_property
    def crediting_days(self) -> set[date]:
        """Of all its crediting periods, in this monitoring period or not."""
        days: set[date] = set()
        for period in self.plant.crediting_periods:
            whole = self.days_of(period.span(self.clock))
            days.update(pd.date_range(whole.first_day, whole.last_day).date)
        return days

    def days_of(self, span: Span) -> Period:
        return days_of(span, self.clock)

    @cached_property
    def ledger(self) -> pd.DataFrame:
        return self.span.of(self.publication.tables[LEDGER])

    @cached_property
    def operating_hours(self) -> pd.DataFrame:
        """The validated hours of the period in which the line ran, inside a crediting period."""
        hours = self.publication.tables[HOURLY].loc[self.ledger.index]
        return hours[hours.operating]

    @cached_property
    def figures(self) -> dict[str, Figure]:
        """All that the period's credits rest on, in the order of calculation."""
        return figures_behind([self.earned.total], self.publication.figures | self.earned.figures)


@dataclass(frozen=True)
class YearEstimate:
    year: int
    days: int
    """Those of the period on which any line is in a crediting period."""
    out_of_days: int
    """The days that the design document's figure is for."""
    stated_tco2e: float | None

    @property
    def scaled_tco2e(self) -> float | None:
        if self.stated_tco2e is None:
            return None
        return self.stated_tco2e * self.days / self.out_of_days


def estimates(project: Project, period: Period, crediting_days: Collection[date]) -> list[YearEstimate]:
    """The design document's estimate, scaled by days, for each year in which the period has a day of crediting."""
    days_by_year = Counter(day.year for day in crediting_days)
    period_days_by_year = Counter(day.year for day in crediting_days if period.first_day <= day <= period.last_day)
    found = []
    for year, days in sorted(period_days_by_year.items()):
        if project.estimate_tco2e_by_vintage:
            stated_tco2e = project.estimate_tco2e_by_vintage.get(year)
            out_of_days = days_by_year[year]
        else:
            stated_tco2e = project.estimate_tco2e_per_year
            out_of_days = 366 if calendar.isleap(year) else 365
        found.append(YearEstimate(year=year, days=days, out_of_days=out_of_days, stated_tco2e=stated_tco2e))
    return found


def total_tco2e(years: Collection[YearEstimate]) -> float | None:
    """There is none if a year lacks its estimate."""
    known = [year.scaled_tco2e for year in years if year.scaled_tco2e is not None]
    return sum(known) if len(known) == len(years) else None


@dataclass(frozen=True)
class LineNotice:
    line_id: str
    state: str
    """A few words that can follow "The line is"."""
    detail: str

    def __str__(self) -> str:
        return f"{self.line_id} is {self.state}. {self.detail}"


@dataclass(frozen=True)
class EarlierClaim:
    """An earlier sealed period that has other credits now than it claimed."""

    line_id: str
    period: Period
    sealed: int
    now: int
    deducted_elsewhere: int
    """By other sealed requests."""
    deducted_here: int

    @property
    def too_many(self) -> int:
        return max(self.sealed - self.deducted_elsewhere - self.now, 0)

    @property
    def too_few(self) -> int:
        return max(self.now + self.deducted_elsewhere + self.deducted_here - self.sealed, 0)

    @property
    def carried_on(self) -> int:
        return max(self.too_many - self.deducted_here, 0)

    def __str__(self) -> str:
        text = f"{self.line_id}, {self.period}, was sealed with {self.sealed:,} credits and now has {self.now:,}."
        if self.deducted_elsewhere:
            text += f" Other sealed requests deducted {self.deducted_elsewhere:,}."
        if self.too_many:
            text += f" So {self.too_many:,} were claimed too many."
        if self.deducted_here:
            text += f" This request deducts {self.deducted_here:,}."
        if self.carried_on:
            text += f" A later request must deduct {self.carried_on:,}."
        if self.too_few:
            text += f" So {self.too_few:,} were claimed too few, which are not added."
        return text


@dataclass
class Submission:
    project: Project
    period: Period
    lines: list[ProjectLine]
    notices: list[LineNotice]
    earlier_claims: list[EarlierClaim]

    @property
    def report(self) -> Report:
        return self.project.report_of(self.period.first_day, self.period.last_day)

    @property
    def credited_lines(self) -> list[ProjectLine]:
        """Those with delivered hours in both the period and a crediting period."""
        return [line for line in self.lines if line.earned.vintages]

    @property
    def methodologies(self) -> list[Methodology]:
        by_name = {methodology.name: methodology for line in self.lines for methodology in line.methodologies}
        return list(by_name.values())

    @cached_property
    def estimates(self) -> list[YearEstimate]:
        crediting_days = {day for line in self.lines for day in line.crediting_days}
        return estimates(self.project, self.period, crediting_days)

    @property
    def estimate_tco2e(self) -> float | None:
        return total_tco2e(self.estimates)

    @property
    def years(self) -> list[int]:
        """Those in which the period has a day of crediting, whether or not its data are delivered."""
        return [estimate.year for estimate in self.estimates]

    @property
    def credits(self) -> int:
        """Each line has rounded its own tonnes down, so fractions never add up to a credit."""
        return sum(line.earned.credits for line in self.lines)

    @property
    def deducted(self) -> int:
        return min(sum(claim.deducted_here for claim in self.earlier_claims), self.credits)

    @property
    def requested(self) -> int:
        return self.credits - self.deducted

    @property
    def carried_on(self) -> int:
        return sum(claim.carried_on for claim in self.earlier_claims)

    def credits_of(self, year: int) -> int | None:
        """None if no line has delivered an hour of it."""
        credits = [vintage["credits"] for line in self.lines for vintage in line.vintages_of(year)]
        return sum(credits) if credits else None

    def is_provisional(self, year: int) -> bool:
        return any(vintage["provisional"] for line in self.lines for vintage in line.vintages_of(year))
