"""A monitoring period, which may be any run of days."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, date, timedelta

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.methodologies.crediting.part_of_year import PeriodCredits
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.seal_notes import SealNote
from n2o_pipeline.store.store import Seal, Totals


@dataclass(frozen=True)
class Period:
    first_day: date
    last_day: date

    @classmethod
    def of_month(cls, day: date) -> "Period":
        """The calendar month that the day is in."""
        return cls(day.replace(day=1), day.replace(day=monthrange(day.year, day.month)[1]))

    def span(self, clock: Clock) -> Span:
        return clock.span(self.first_day, self.last_day)

    def overlaps(self, other: "Period") -> bool:
        return self.first_day <= other.last_day and other.first_day <= self.last_day

    def __str__(self) -> str:
        return f"{self.first_day} to {self.last_day}"


def days_of(span: Span, clock: Clock) -> Period:
    """The local days that a span touches."""
    return Period(clock.local(span.start).date(), clock.local(span.end - timedelta(seconds=1)).date())


def period_of(publication: Publication, first_day: date | None = None, last_day: date | None = None) -> Period:
    """An open end is that of the data."""
    whole = days_of(publication.delivered, publication.clock)
    period = Period(first_day or whole.first_day, last_day or whole.last_day)
    if period.first_day > period.last_day or not period.overlaps(whole):
        raise InputError(f"The period {period}", "it holds no delivered hour", f"The data run from {whole}.")
    return period


def period_of_seal(seal: Seal | SealNote) -> Period:
    return Period(seal["first_day"], seal["last_day"])


def span_of_seal(seal: Seal) -> Span:
    return Span(seal["start_utc"].replace(tzinfo=UTC), seal["end_utc"].replace(tzinfo=UTC))


def totals(earned: PeriodCredits) -> Totals:
    return Totals(credits=earned.credits, reductions_tco2e=earned.reductions_tco2e)
