"""Wall times to UTC, across changes of the clocks."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from n2o_pipeline.core import limits
from n2o_pipeline.core.clock import zone_named
from n2o_pipeline.extracts.values.readings import DAY_US, HOUR_US, SECOND_US

_YEAR_US = 365 * DAY_US


def offset_us(zone: str, instant_us: int) -> int:
    offset = datetime.fromtimestamp(instant_us // SECOND_US, UTC).astimezone(zone_named(zone)).utcoffset()
    return (offset or timedelta()) // timedelta(microseconds=1)


@cache
def abbreviations(zone: str) -> dict[str, str]:
    """The names of a zone's times that have always stood for one offset, as CEST does for +0200."""
    years = range(limits.FIRST_YEAR, limits.LAST_YEAR + 1)
    moments = (datetime(year, month, 15, tzinfo=zone_named(zone)) for year in years for month in (1, 7))
    pairs = sorted({(f"{moment:%Z}", f"{moment:%z}") for moment in moments})
    counts = Counter(name for name, _ in pairs)
    return {name: offset for name, offset in pairs if name.isalpha() and counts[name] == 1}


@cache
def _changes_in(zone: str, stretch: int) -> list[int]:
    """zoneinfo does not list its transitions, so probe each day and bisect."""
    days = range(stretch * _YEAR_US, (stretch + 1) * _YEAR_US + 1, DAY_US)
    offsets = [offset_us(zone, day) for day in days]
    changes = []
    for day, before, after in zip(days, offsets, offsets[1:], strict=False):
        if before != after:
            low, high = day // SECOND_US, (day + DAY_US) // SECOND_US
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset_us(zone, middle * SECOND_US) == before else (low, middle)
            changes.append(high * SECOND_US)
    return changes


def clock_changes(zone: str, first_us: int, last_us: int) -> tuple[np.ndarray, np.ndarray]:
    """The instants at which the clocks change around a span, and the offsets before, between and after them."""
    low, high = int(first_us) - DAY_US, int(last_us) + DAY_US
    stretches = range(low // _YEAR_US, high // _YEAR_US + 1)
    changes = [change for stretch in stretches for change in _changes_in(zone, stretch) if low < change <= high]
    return np.array(changes, dtype=np.int64), np.array([offset_us(zone, at) for at in (low, *changes)])


@dataclass
class Placed:
    instants_us: np.ndarray
    """In the repeated autumn hour, the first of the two."""
    skipped: np.ndarray | None = None
    repeated: np.ndarray | None = None


def place(wall_us: np.ndarray, zone: str, marks_end: bool) -> Placed:
    changes, offsets = clock_changes(zone, wall_us.min(), wall_us.max())
    if not len(changes):
        return Placed(wall_us - offsets[0])
    wall_before, wall_after = changes + offsets[:-1], changes + offsets[1:]
    if marks_end:  # An interval may end at the very moment that the clocks jump forward.
        wall_before = wall_before + (wall_after > wall_before)
    passed = np.searchsorted(wall_before, wall_us, side="right")
    never = np.iinfo(np.int64)
    return Placed(
        wall_us - offsets[passed],
        skipped=wall_us < np.r_[never.min, wall_after][passed],
        repeated=wall_us >= np.r_[wall_after, never.max][passed],
    )


def hour_start(instants_us: np.ndarray, zone: str) -> np.ndarray:
    """The start of each instant's hour. Local hours may begin at half past the UTC hour."""
    if not len(instants_us):
        return instants_us
    return instants_us - (instants_us + offset_us(zone, int(instants_us[0]))) % HOUR_US


def second_pass_starts(first_pass_us: np.ndarray) -> int | None:
    """Where stamps of the repeated hour, in file order, step back; None if order cannot tell."""
    steps = np.diff(first_pass_us)
    back = np.flatnonzero(steps < 0)
    if len(back) == 1:
        return int(back[0]) + 1
    return 1 if len(steps) == 1 and steps[0] == 0 else None
