"""Each instrument's next test, check and certificate, and the routine checks that were missed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from statistics import median_low
from typing import Literal, TypedDict

from n2o_pipeline.core.channels import instrument_name
from n2o_pipeline.core.clock import days_in_words
from n2o_pipeline.core.errors import counted
from n2o_pipeline.hourly import calibration
from n2o_pipeline.hourly.wording import sentence_start
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.plant.instruments import Instrument

SOON = timedelta(days=60)
"""A laboratory must be booked about this long ahead."""
LEAST_CHECKS = 3
"""With fewer, the site's usual interval cannot be told."""
MISSED_FROM_INTERVALS = 1.5

What = Literal["qal2", "ast", "qal3", "certificate"]
_NAMES = {
    "qal2": "full calibration (QAL2)",
    "ast": "yearly test (AST)",
    "qal3": "check of zero and span",
    "certificate": "new certificate",
}


class Due(TypedDict):
    what: What
    channel: str
    date: date
    days_left: int
    """Below zero once it is overdue."""


class Missed(TypedDict):
    channel: str
    after: date
    before: date
    """These two are the checks on either side."""
    count: int


@dataclass(frozen=True)
class Checks:
    days: list[date]
    interval: timedelta


def _day(plant: PlantConfig, moment: date) -> date:
    return plant.clock.local(plant.clock.start(moment)).date()


def _routine_checks(plant: PlantConfig, instrument: Instrument) -> Checks | None:
    days = sorted({_day(plant, check.date) for check in instrument.qal3.checks}) if instrument.qal3 else []
    if len(days) < LEAST_CHECKS:
        return None
    return Checks(days, median_low(later - earlier for earlier, later in pairwise(days)))


def _next_dates(plant: PlantConfig) -> Iterator[tuple[What, str, date]]:
    clock = plant.clock
    for instrument in plant.quality_assurance:
        channel = instrument.channel
        failed = calibration.failed_tests(plant, instrument)
        passed = [clock.start(test.date) for test in instrument.tests if test not in failed]
        qal2s = [clock.start(test.date) for test in instrument.qal2 if test not in failed]
        if qal2s:
            # A failed test calls for a new QAL2 at once.
            failures = [clock.start(test.date) for test in failed if clock.start(test.date) > max(qal2s)]
            qal2_due = min([clock.years_later(max(qal2s), plant.qal2_years(instrument)), *failures])
            yield "qal2", channel, _day(plant, qal2_due)
        if passed:
            yield "ast", channel, _day(plant, clock.years_later(max(passed), 1))
        if checks := _routine_checks(plant, instrument):
            yield "qal3", channel, checks.days[-1] + checks.interval
    for channel in calibration.certified_channels(plant):
        in_service = [item for item in calibration.instruments_of(plant, channel) if item.end is None]
        if ends := [certificate.span(clock).end for item in in_service for certificate in item.certificates]:
            yield "certificate", channel, _day(plant, max(ends))


def due_from(plant: PlantConfig, today: date) -> list[Due]:
    """The earliest first. Nothing is due after the last crediting period and emission report have ended."""
    ends = [item.span(plant.clock).end for item in (*plant.crediting_periods, *plant.emission_reports)]
    items = []
    for what, channel, day in _next_dates(plant):
        if any(plant.clock.start(max(day, today)) < end for end in ends):
            items.append(Due(what=what, channel=channel, date=day, days_left=(day - today).days))
    return sorted(items, key=lambda item: item["date"])


def missed_between(plant: PlantConfig, first_day: date, last_day: date) -> list[Missed]:
    missed = []
    for instrument in plant.quality_assurance:
        checks = _routine_checks(plant, instrument)
        for earlier, later in pairwise(checks.days) if checks else ():
            assert checks
            intervals = (later - earlier) / checks.interval
            if intervals > MISSED_FROM_INTERVALS and earlier + checks.interval <= last_day and later > first_day:
                missed.append(
                    Missed(channel=instrument.channel, after=earlier, before=later, count=round(intervals) - 1)
                )
    return missed


def is_soon(item: Due) -> bool:
    """A routine check is always near, so it is told of only once it is late."""
    return item["days_left"] < 0 if item["what"] == "qal3" else item["days_left"] <= SOON.days


def due_text(item: Due) -> str:
    subject = f"{sentence_start(instrument_name(item['channel']))}'s {_NAMES[item['what']]}"
    day = days_in_words(item["date"], item["date"])
    if item["days_left"] < 0:
        return f"{subject} has been overdue since {day}."
    return f"{subject} is due on {day}."


def missed_text(item: Missed) -> str:
    name = sentence_start(instrument_name(item["channel"]))
    between = days_in_words(item["after"], item["before"]).replace(" to ", " and ")
    return f"{name} missed {counted(item['count'], 'check')} of zero and span, between {between}."


def texts_of(items: list[Due], missed: list[Missed]) -> list[str]:
    """What is missed, overdue or due soon. If nothing is, the next test."""
    tests = [item for item in items if item["what"] != "qal3"]
    shown = [item for item in items if is_soon(item)] or [item for item in tests if item["date"] == tests[0]["date"]]
    return [*map(missed_text, missed), *map(due_text, shown)]
