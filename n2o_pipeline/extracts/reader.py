"""Reads all of a plant's sources into hourly means, a production log, and the lines behind both."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from n2o_pipeline.core import channels, limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.findings import Finding, intervals_of_hours
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.hourly_means.combining import at_strength, combined
from n2o_pipeline.extracts.hourly_means.means import HourlyMeans, hourly_means
from n2o_pipeline.extracts.hourly_means.overlaps import Referee
from n2o_pipeline.extracts.hourly_means.production_log import read_logs
from n2o_pipeline.extracts.source_reader import SourceReader
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import DAY_US, HOUR_US, SECOND_US, Verdict
from n2o_pipeline.extracts.values.scan import origin_of
from n2o_pipeline.extracts.values.tally import ROW_COUNTS, findings_of
from n2o_pipeline.plant.model import Plant

LONG_HOLE_US = 31 * DAY_US
YEAR_US = 366 * DAY_US
MOSTLY_BAD_STATUS_FROM = 48


@dataclass
class Extracts:
    """Plain arrays, so that `n2o hourly` need not import pandas. `frames` makes tables of them."""

    hours_us: np.ndarray
    """Every delivered hour."""
    means: dict[str, np.ndarray]
    """The mean and coverage of each channel that some source has."""
    lineages: dict[str, np.ndarray]
    file_names: dict[int, str]
    production_log: dict[str, np.ndarray]
    files: list[dict[str, str | int]]
    findings: list[Finding]
    unused: dict[str, np.ndarray]


def read_extracts(plant: Plant, readers: list[SourceReader]) -> Extracts:
    zone = plant.timezone
    tables = [(file, reading) for reader in readers for file, reading in reader.tables]
    referee = Referee({origin_of(reading.name): reading.name for _, reading in tables}, plant.supersedes)
    findings = findings_of({reading.name: reading.tally for _, reading in tables})
    findings += [
        FINDINGS["source_without_files"].finding(f"No file matches {reader.source.files}.")
        for reader in readers
        if not reader.files
    ]
    of_readings = [reader for reader in readers if not reader.source.is_log]
    hours_us = _delivered_hours(of_readings, zone, findings)

    per_source = [_source_means(reader, referee) for reader in of_readings]
    means, lineages, unused = {}, {}, {}
    for channel in channels.CHANNELS:
        if found := [by_channel[channel] for by_channel in per_source if channel in by_channel]:
            whole = reduce(lambda one, other: combined(one, other, channel, referee), found)
            means[channel], means[f"{channel}_coverage"] = whole.at(hours_us)
            unused[f"{channel}_recorded"], unused[f"{channel}_held"] = whole.unused_at(hours_us)
            lineages[channel] = whole.lineage
            findings += whole.findings + _superseded(whole.lineage, channel)
    log = read_logs([reader for reader in readers if reader.source.is_log], referee, findings)
    files = [
        {"file": reading.name, "path": file.name, "sha256": file.sha256}
        | {key: reading.tally[key] for key in ("header_lines", *ROW_COUNTS)}
        for file, reading in tables
    ]
    # A finding about a whole file or log may bear on any delivered hour.
    findings = [replace(item, intervals=item.intervals or intervals_of_hours(hours_us)) for item in findings]
    return Extracts(hours_us, means, lineages, referee.names, log, files, list(dict.fromkeys(findings)), unused)


def _delivered_hours(readers: list[SourceReader], zone: str, findings: list[Finding]) -> np.ndarray:
    readings = [reading for reader in readers for _, reading in reader.tables if reading.tally.span_us]
    if not readings:
        globs = ", ".join(reader.source.files for reader in readers) or "sources"
        raise InputError(globs, "no file with readings was found", "Deliver the extracts, or correct `files`.")
    ends_us = zones.hour_start(np.array([reading.tally.span_us for reading in readings]).ravel(), zone)
    first_us, last_us = ends_us.min(), ends_us.max()
    with_rows = [summary.sums["hour_us"] for reading in readings for summary in reading.summaries.values()]
    known_us = np.unique(np.concatenate([ends_us, *with_rows]))

    def place_of(hour_us: int) -> str:
        for reading in readings:
            for summary in reading.summaries.values():
                if len(rows := summary.lineage[summary.lineage["hour_us"] == hour_us]):
                    return at_line(reading.name, rows["first_line"][0])
        return readings[int(np.abs(ends_us - hour_us).argmin()) // 2].name

    holes_us = np.diff(known_us, append=known_us[-1])
    widest = int(holes_us.argmax())
    if holes_us[widest] > limits.HOLE_YEARS * YEAR_US or last_us - first_us > limits.SPAN_YEARS * YEAR_US:
        problem = f"the rows span over {limits.SPAN_YEARS} years, or leave a hole of over {limits.HOLE_YEARS}"
        where = f"{place_of(known_us[widest])} and {place_of(known_us[widest + 1])}"
        raise InputError(where, problem, "Check the time stamps on these lines, and export the wrong one's file again.")
    for index in np.flatnonzero(holes_us > LONG_HOLE_US):
        start, end = known_us[index : index + 2].tolist()
        message = f"No row for {(end - start) // DAY_US} days between {place_of(start)} and {place_of(end)}."
        findings.append(FINDINGS["long_hole"].finding(message, (((start + HOUR_US) // SECOND_US, end // SECOND_US),)))
    if len(set(zones.clock_changes(zone, first_us, last_us)[1] % HOUR_US)) > 1:
        problem = f"the clocks of {zone} move by part of an hour within the data"
        raise InputError("plant.yaml, timezone", problem, "Give a fixed offset here, and this zone on each source.")
    return np.arange(first_us, last_us + 1, HOUR_US)


def _source_means(reader: SourceReader, referee: Referee) -> dict[str, HourlyMeans]:
    source = reader.source
    ends_us = [reading.tally.span_us[1] for _, reading in reader.tables if reading.tally.span_us]
    if not ends_us:
        return {}
    summaries = reader.summaries(referee.supersessions)
    for channel, mapping in source.channels.items():
        if channel not in summaries and source.tag_column:
            problem = f"no row has the tag {shown(mapping.tag or channel)}"
            raise InputError(source.files, problem, f"Correct the `tag` of {channel}.")
        counts = summaries[channel].lineage["verdicts"].sum(axis=0) if channel in summaries else np.zeros(len(Verdict))
        if not counts[Verdict.VALID] and counts[Verdict.BAD_STATUS] >= MOSTLY_BAD_STATUS_FROM:
            problem = f"no reading of {channel} has a valid status"
            raise InputError(source.files, problem, f"Compare `valid_status` with the column {mapping.status_column}.")
    if not summaries:
        raise InputError(source.files, "no tag has a channel's name", "Map the tags under the source's `channels`.")
    means = {
        channel: hourly_means(summary, source, channel, reader.plant_zone, max(ends_us), referee.names)
        for channel, summary in summaries.items()
    }
    acid = source.mapping(channels.ACID)
    if channels.ACID in means and (acid.strength_tag or (acid.strength_column and acid.totaliser)):
        means[channels.ACID] = at_strength(means[channels.ACID], means.get(channels.ACID_STRENGTH))
    return means


def _superseded(lineage: np.ndarray, channel: str) -> list[Finding]:
    counts = lineage["verdicts"][:, Verdict.SUPERSEDED]
    when = intervals_of_hours(lineage["hour_us"][counts > 0])
    return [
        FINDINGS["superseded_readings"].finding(f"{counts.sum()} readings of {channel} are superseded.", when)
    ] * bool(when)
