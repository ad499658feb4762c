"""The changes of a zone's clocks, and wall times in UTC."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from n2o_pipeline.core import limits
from n2o_pipeline.core.clock import zone_named
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, NO_TIME, SECOND_US, duration_us

_YEAR_US = 365 * DAY_US


@dataclass(frozen=True)
class ClockChange:
    instant_us: int
    offset_before_us: int
    offset_after_us: int

    @property
    def repeats(self) -> bool:
        """The clocks go back, as in autumn. Otherwise they skip some time."""
        return self.offset_after_us < self.offset_before_us

    @property
    def wall_start_us(self) -> int:
        """Of the time that is repeated or skipped."""
        return self.instant_us + min(self.offset_before_us, self.offset_after_us)

    @property
    def wall_end_us(self) -> int:
        return self.instant_us + max(self.offset_before_us, self.offset_after_us)

    def touches(self, wall_us: np.ndarray) -> np.ndarray:
        """Inside the repeated or skipped time, or at either end of it."""
        return (wall_us >= self.wall_start_us) & (wall_us <= self.wall_end_us)


def offset_us(zone: str, instant_us: int) -> int:
    moment = datetime.fromtimestamp(instant_us // SECOND_US, UTC)
    return duration_us(moment.astimezone(zone_named(zone)).utcoffset() or timedelta())


@cache
def abbreviations(zone: str) -> dict[str, str]:
    """The names of a zone's times that have always stood for one offset, as CEST does for +0200."""
    years = range(limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    moments = (datetime(year, month, 15, tzinfo=zone_named(zone)) for year in years for month in (1, 7))
    pairs = sorted({(f"{moment:%Z}", f"{moment:%z}") for moment in moments})
    counts = Counter(name for name, _ in pairs)
    return {name: offset for name, offset in pairs if name.isalpha() and counts[name] == 1}


@cache
def _changes_in(zone: str, years_since_1970: int) -> list[ClockChange]:
    """zoneinfo does not list its transitions, so probe each day and bisect."""
    changes = []
    before_us = offset_us(zone, years_since_1970 * _YEAR_US)
    for day_us in range(years_since_1970 * _YEAR_US, (years_since_1970 + 1) * _YEAR_US, DAY_US):
        after_us = offset_us(zone, day_us + DAY_US)
        if after_us != before_us:
            changes.append(ClockChange(_instant_of_change(zone, day_us, before_us), before_us, after_us))
        before_us = after_us
    return changes


def _instant_of_change(zone: str, day_us: int, offset_before_us: int) -> int:
    low_s = day_us // SECOND_US
    high_s = (day_us + DAY_US) // SECOND_US
    while high_s - low_s > 1:
        middle_s = (low_s + high_s) // 2
        if offset_us(zone, middle_s * SECOND_US) == offset_before_us:
            low_s = middle_s
        else:
            high_s = middle_s
    return high_s * SECOND_US


def changes_around(zone: str, first_us: int, last_us: int) -> list[ClockChange]:
    """Within a day of a span, so that it does not matter whether the span is in wall time or in UTC."""
    low_us = int(first_us) - DAY_US
    high_us = int(last_us) + DAY_US
    years = range(low_us // _YEAR_US, high_us // _YEAR_US + 1)
    return [change for year in years for change in _changes_in(zone, year) if low_us < change.instant_us <= high_us]


def in_utc(wall_us: np.ndarray, offsets_us: np.ndarray | None, zone: str) -> np.ndarray:
    """A stamp's own offset comes first. A time that occurs twice is taken as the first of the two."""
    if offsets_us is not None and offsets_us.min() != NO_TIME:
        return wall_us - offsets_us
    first_us = int(wall_us.min())
    changes = changes_around(zone, first_us, wall_us.max())
    if changes:
        zone_offsets_us = np.array([changes[0].offset_before_us, *(change.offset_after_us for change in changes)])
        passed = np.searchsorted([change.wall_end_us for change in changes], wall_us, side="right")
        instants_us = wall_us - zone_offsets_us[passed]
    else:
        instants_us = wall_us - offset_us(zone, first_us)
    if offsets_us is None:
        return instants_us
    return np.where(offsets_us == NO_TIME, instants_us, wall_us - offsets_us)


def offset_of_pass(wall_us: int, zone: str, is_second: bool) -> int:
    """For a time marked as the first or the second of two. NO_TIME if the zone has it only once."""
    for change in changes_around(zone, wall_us, wall_us):
        if change.repeats and change.wall_start_us <= wall_us <= change.wall_end_us:
            return change.offset_after_us if is_second else change.offset_before_us
    return NO_TIME


def hour_start(instants_us: np.ndarray, zone: str) -> np.ndarray:
    """The start of each instant's hour. Local hours may begin at half past the UTC hour."""
    if not len(instants_us):
        return instants_us
    return instants_us - (instants_us + offset_us(zone, int(instants_us[0]))) % HOUR_US
