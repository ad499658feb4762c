"""Scales the design document's estimate to a monitoring period, by days."""

import calendar
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from n2o_pipeline.evidence.period import Period
from n2o_pipeline.plant.projects import Project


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
    """One for each year in which the period has a day of crediting."""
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
