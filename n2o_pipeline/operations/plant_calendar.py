"""The months and years that a plant has, whether or not their data are delivered."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.base import PlantConfig


@dataclass(frozen=True)
class PlantCalendar:
    plant: PlantConfig
    data_months: list[str]
    """The first and last month with data. They may lie outside every period and campaign."""

    @property
    def _covered(self) -> Span:
        """From the start of the first crediting period or emission report to the end of the last."""
        clock = self.plant.clock
        spans = [period.span(clock) for period in self.plant.crediting_periods]
        for report in self.plant.emission_reports:
            # One with no end runs to the end of the present year, or of the data if they go further.
            data_years = [int(month[:4]) for month in self.data_months]
            last_year = max(datetime.now(clock.zone).year, report.start.year, *data_years)
            spans.append(report.span(clock) if report.end else clock.span(report.start, date(last_year, 12, 31)))
        return Span(min(span.start for span in spans), max(span.end for span in spans))

    @property
    def month_bounds(self) -> tuple[str, str]:
        """The first month, and the one after the last."""
        clock = self.plant.clock
        moments = [self._covered.start, self._covered.end - timedelta(seconds=1)]
        moments += [clock.start(campaign.start) for campaign in self.plant.campaigns]
        months = [f"{clock.local(moment):%Y-%m}" for moment in moments] + self.data_months
        return min(months), _month_after(max(months))

    @property
    def year_bounds(self) -> tuple[str, str]:
        """The first year, and the one after the last."""
        years = self.plant.clock.years(self._covered)
        return str(years[0]), str(years[-1] + 1)


def years_in_months(plant: PlantConfig, months: Sequence[str]) -> set[str]:
    """The years in which a crediting period or an emission report meets the months from the first to the last."""
    if not months:
        return set()
    clock = plant.clock
    span = Span(clock.start(_first_day(months[0])), clock.start(_first_day(_month_after(months[-1]))))
    overlaps = [item.span(clock) & span for item in (*plant.crediting_periods, *plant.emission_reports)]
    return {str(year) for overlap in overlaps if overlap for year in clock.years(overlap)}


def _first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")


def _month_after(month: str) -> str:
    return f"{_first_day(month) + timedelta(days=31):%Y-%m}"
