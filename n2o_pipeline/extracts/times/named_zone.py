"""A time zone that the name of a time column states, as in `UTC Time` or `Date Time, GMT+01:00`."""

import re
from contextlib import suppress

from n2o_pipeline.core.clock import zone_named
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US
from n2o_pipeline.extracts.times import zones

_UNIVERSAL = re.compile(
    r"(?:(?<![A-Za-z])(?i:utc|gmt|zulu)|(?<=[a-z])(?:UTC|Utc|GMT))(?![a-z])(?: ?([-+]\d\d?(?::?\d\d)?))?"
)
_REGION = re.compile(r"[A-Z][a-z]+/[A-Z][A-Za-z_]+")
_OFFSETS_H = {"WET": 0, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "MSK": 3, "JST": 9, "KST": 9}
_OFFSETS_H |= {"EST": -5, "EDT": -4, "MST": -7, "PST": -8}
"""People often write these for a clock that follows summer time too."""


def zone_of_stamps(label: str, plant_zone: str, around_us: int, where: str) -> str:
    """For a source that states no zone. `label` is all that stands above the times."""
    plant_offsets_us = {zones.offset_us(plant_zone, around_us + days * DAY_US) for days in (0, 120, 240)}
    for name in _REGION.findall(label):
        with suppress(ValueError):
            zone_named(name)
            return name
    problem = f"the times are called {shown(label)}, and the plant's zone is {plant_zone}"
    remedy = "Set the source's `timezone` to the zone that they follow, such as +01:00 or Europe/Madrid."
    if match := _UNIVERSAL.search(label):
        zone = match[1] or "UTC"
        with suppress(ValueError):
            # Windows calls a zone with summer time by its winter offset, and the British call theirs GMT.
            may_be_local = len(plant_offsets_us) > 1 and zones.offset_us(zone, around_us) in plant_offsets_us
            if not may_be_local or match[0].upper() == "UTC":
                return zone
        raise InputError(where, problem, remedy)
    for word in re.findall("[A-Z]+", label):
        if word in _OFFSETS_H and _OFFSETS_H[word] * HOUR_US not in plant_offsets_us:
            raise InputError(where, problem, remedy)
    return plant_zone
