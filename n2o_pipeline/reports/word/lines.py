"""One production line in one monitoring period, as a stored version has it."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditingPeriod
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.part_of_year import PeriodCredits, Vintage
from n2o_pipeline.store.records import Seal
from n2o_pipeline.store.store import Publication


@dataclass
class Line:
    publication: Publication
    period: Period
    """The project's, or a sealed part of it that holds all of this line's credited hours."""
    seal: Seal | None

    @property
    def id(self) -> str:
        return self.publication.plant

    @property
    def plant(self) -> PlantConfig:
        return self.publication.configuration

    @property
    def clock(self) -> Clock:
        return self.publication.clock

    @property
    def span(self) -> Span:
        """The period's days, on this line's clock."""
        return self.period.span(self.clock)

    @property
    def has_data(self) -> bool:
        return bool(self.span & self.publication.delivered)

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
        first_day = self.clock.local(span.start).date()
        last_day = self.clock.local(span.end - timedelta(seconds=1)).date()
        return Period(first_day, last_day)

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
        everything = self.publication.figures | self.earned.figures
        needed: set[str] = set()
        waiting = [self.earned.total.id]
        while waiting:
            figure_id = waiting.pop()
            if figure_id not in needed:
                needed.add(figure_id)
                waiting += everything[figure_id].inputs
        return {figure_id: figure for figure_id, figure in everything.items() if figure_id in needed}
