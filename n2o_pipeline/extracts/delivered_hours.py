"""The hours from a plant's first row of readings to its last."""

import numpy as np

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.drivers.readings import ReadingsReader
from n2o_pipeline.extracts.drivers.streaming import ReadingsTable
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, SECOND_US
from n2o_pipeline.extracts.times import zones

LONG_HOLE_US = 31 * DAY_US
YEAR_US = 366 * DAY_US


def delivered_hours_us(readers: list[ReadingsReader], zone: str, findings: list[Finding]) -> np.ndarray:
    tables = [table for reader in readers for _, table in reader.tables if table.tally.span_us]
    if not tables:
        globs = ", ".join(reader.source.files for reader in readers) or "sources"
        raise InputError(globs, "no file with readings was found", "Deliver the extracts, or correct `files`.")
    known_us = [np.array(table.tally.span_us) for table in tables]
    for table in tables:
        first_us, last_us = table.tally.span_us
        if last_us - first_us > LONG_HOLE_US:
            known_us += [stamps_us for stamps_us, _ in _rows_of(table)]
    hours_us = np.unique(zones.hour_start(np.concatenate(known_us), zone))
    first_us = int(hours_us[0])
    last_us = int(hours_us[-1])

    def between(index: int) -> str:
        return f"{_place_of(hours_us[index], tables, zone)} and {_place_of(hours_us[index + 1], tables, zone)}"

    holes_us = np.diff(hours_us, append=last_us)
    if holes_us.max() > limits.HOLE_YEARS * YEAR_US or last_us - first_us > limits.SPAN_YEARS * YEAR_US:
        problem = f"the rows span over {limits.SPAN_YEARS} years, or leave a hole of over {limits.HOLE_YEARS}"
        remedy = "Check the time stamps on these lines, and export the wrong one's file again."
        raise InputError(between(int(holes_us.argmax())), problem, remedy)
    for index in np.flatnonzero(holes_us > LONG_HOLE_US).tolist():
        start_us, end_us = hours_us[index : index + 2].tolist()
        message = f"No row for {(end_us - start_us) // DAY_US} days between {between(index)}."
        when = (((start_us + HOUR_US) // SECOND_US, end_us // SECOND_US),)
        findings.append(FINDINGS["long_hole"].finding(message, when))
    changes = zones.changes_around(zone, first_us, last_us)
    if any((change.offset_after_us - change.offset_before_us) % HOUR_US for change in changes):
        problem = f"the clocks of {zone} move by part of an hour within the data"
        raise InputError("plant.yaml, timezone", problem, "Give a fixed offset here, and this zone on each source.")
    return np.arange(first_us, last_us + 1, HOUR_US)


def _rows_of(table: ReadingsTable) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each channel: instants that have a row, and those rows' lines."""
    rows = [(readings.stamps_us, readings.lines) for readings in table.readings.values()]
    return rows + [(summary.lineage["hour_us"], summary.lineage["first_line"]) for summary in table.summaries.values()]


def _place_of(hour_us: int, tables: list[ReadingsTable], zone: str) -> str:
    for table in tables:
        for stamps_us, lines in _rows_of(table):
            in_hour = lines[zones.hour_start(stamps_us, zone) == hour_us]
            if len(in_hour):
                return at_line(table.name, in_hour.min())
    return min(tables, key=lambda table: min(abs(end_us - hour_us) for end_us in table.tally.span_us)).name
