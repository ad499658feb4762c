"""Reads all of a plant's sources into hourly means, a production log, and the lines behind both."""

from dataclasses import dataclass, field, replace

import numpy as np

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.findings import Finding, intervals_of_hours
from n2o_pipeline.extracts.daily_log.days import logged_days
from n2o_pipeline.extracts.delivered_hours import delivered_hours_us
from n2o_pipeline.extracts.findings import FINDINGS, closing_stamps_findings, findings_of, no_valid_reading_findings
from n2o_pipeline.extracts.hourly_means.combining import at_strength, combined
from n2o_pipeline.extracts.hourly_means.means import HourlyMeans, MeansMaker
from n2o_pipeline.extracts.hourly_means.overlaps import OverlapRules
from n2o_pipeline.extracts.hourly_means.summary import Summaries
from n2o_pipeline.extracts.source_reader import SourceReader
from n2o_pipeline.extracts.tally import ROW_COUNTS, Tally
from n2o_pipeline.extracts.unused_keys import refuse_keys_for_other_files
from n2o_pipeline.extracts.values.readings import Verdict, origin_of
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.sources import ON_CHANGE, Source

MOSTLY_BAD_STATUS_FROM = 48


@dataclass
class Extracts:
    """Plain arrays, so that `n2o hourly` need not import pandas. `frames` makes tables of them."""

    hours_us: np.ndarray
    """Every delivered hour."""
    file_names: dict[int, str]
    files: list[dict[str, str | int]]
    findings: list[Finding]
    production_log: dict[str, np.ndarray] = field(default_factory=dict)
    means: dict[str, np.ndarray] = field(default_factory=dict)
    """The mean and coverage of each channel that some source has."""
    unused: dict[str, np.ndarray] = field(default_factory=dict)
    """For each such channel: the mean of what was recorded, valid or not, and whether a value was held for long."""
    lineages: dict[str, np.ndarray] = field(default_factory=dict)


def read_extracts(plant: Plant, readers: list[SourceReader]) -> Extracts:
    rules, findings = _read_tables(plant, readers)
    of_readings = [reader for reader in readers if not reader.source.is_log]
    hours_us = delivered_hours_us(of_readings, plant.timezone, findings)
    extracts = Extracts(hours_us, rules.names, _files(readers), findings)

    by_source = [_source_means(reader, rules, findings) for reader in of_readings]
    for channel in channels.CHANNELS:
        parts = [by_channel[channel] for by_channel in by_source if channel in by_channel]
        if parts:
            means = parts[0]
            for part in parts[1:]:
                means = combined(means, part, channel, rules)
            _add_channel(extracts, channel, means)
    extracts.production_log = logged_days([reader for reader in readers if reader.source.is_log], rules, findings)

    if not all(finding.intervals for finding in findings):
        # A finding about a whole file or log may bear on any delivered hour.
        all_hours = intervals_of_hours(hours_us)
        findings = [replace(finding, intervals=finding.intervals or all_hours) for finding in findings]
    extracts.findings = list(dict.fromkeys(findings))
    readers[0].cache.prune(file.sha256 for reader in readers for file in reader.files)
    return extracts


def read_logs(plant: Plant, readers: list[SourceReader]) -> tuple[dict[str, np.ndarray], list[Finding]]:
    """The production log alone, which needs no other source to be ready."""
    of_logs = [reader for reader in readers if reader.source.is_log]
    if not of_logs:
        raise InputError("plant.yaml, sources", "none is a production log", "Add one with `kind: production_log`.")
    rules, findings = _read_tables(plant, of_logs)
    return logged_days(of_logs, rules, findings), findings


def _read_tables(plant: Plant, readers: list[SourceReader]) -> tuple[OverlapRules, list[Finding]]:
    """Parses every file, and says what the tallies show."""
    all_tallies: dict[str, Tally] = {}
    of_sources = []
    for reader in readers:
        source = reader.source
        tallies = {table.name: table.tally for _, table in reader.tables}
        all_tallies |= tallies
        refuse_keys_for_other_files(source, list(tallies.values()))
        if not reader.files:
            of_sources.append(FINDINGS["source_without_files"].finding(f"No file matches {source.files}."))
        if source.timestamp.marks is None:
            _check_hour_numbers(source, tallies)
            if not source.is_log and source.interval != ON_CHANGE:
                of_sources += closing_stamps_findings(tallies)
    rules = OverlapRules({origin_of(name): name for name in all_tallies}, plant.supersedes)
    return rules, findings_of(all_tallies) + of_sources


def _check_hour_numbers(source: Source, tallies: dict[str, Tally]) -> None:
    """Hour 1 starts at midnight if the hours run to 24, and at 01:00 if they run from 0."""
    from_0 = any(tally["hours_numbered_from_0"] for tally in tallies.values())
    from_1 = any(tally["hours_numbered_from_1"] for tally in tallies.values())
    has_stated_format = "%H" in (source.timestamp.format or "")
    for name, tally in tallies.items():
        if tally["hours_numbered_unclearly"] and (from_1 or not (from_0 or has_stated_format)):
            problem = "with neither an hour 0 nor an hour 24, this table does not show how its hours are numbered"
            remedy = "Set `timestamp.marks` to start if they run from 0 to 23, or to end if they run from 1 to 24."
            raise InputError(at_line(name, tally.line_of("hours_numbered_unclearly")), problem, remedy)


def _files(readers: list[SourceReader]) -> list[dict[str, str | int]]:
    files = []
    for reader in readers:
        for file, table in reader.tables:
            row: dict[str, str | int] = {"file": table.name, "path": file.name, "sha256": file.sha256}
            files.append(row | {key: table.tally[key] for key in ("header_lines", *ROW_COUNTS)})
    return files


def _source_means(reader: SourceReader, rules: OverlapRules, findings: list[Finding]) -> dict[str, HourlyMeans]:
    source = reader.source
    ends_us = [table.tally.span_us[1] for _, table in reader.tables if table.tally.span_us]
    if not ends_us:
        return {}
    summaries = reader.summaries(rules.supersessions)
    findings += _check_channels(source, summaries)
    make_means = MeansMaker(source, reader.plant_zone, source_end_us=max(ends_us), table_names=rules.names)
    means = {channel: make_means(summary, channel) for channel, summary in summaries.items()}
    if channels.ACID in means and source.mapping(channels.ACID).has_separate_strength:
        means[channels.ACID] = at_strength(means[channels.ACID], means.get(channels.ACID_STRENGTH))
    return means


def _check_channels(source: Source, summaries: Summaries) -> list[Finding]:
    """Every channel that the source names or has should give something."""
    if not summaries and not source.channels and source.tag_column:
        raise InputError(source.files, "no tag has a channel's name", "Map the tags under the source's `channels`.")
    tags = {channel: mapping.tag or channel for channel, mapping in source.channels.items()}
    if strength_tag := source.mapping(channels.ACID).strength_tag:
        tags[channels.ACID_STRENGTH] = strength_tag
    findings = []
    for channel in dict.fromkeys([*tags, *summaries]):
        counts = np.zeros(len(Verdict), dtype=int)
        if channel in summaries:
            verdicts = summaries[channel].lineage["verdicts"]
            if verdicts[:, Verdict.VALID].any():
                continue
            counts = verdicts.sum(axis=0)
        elif source.tag_column and channel in source.channels:
            raise InputError(
                source.files, f"no row has the tag {shown(tags[channel])}", f"Correct the `tag` of {channel}."
            )
        if channel in source.channels and counts[Verdict.BAD_STATUS] >= MOSTLY_BAD_STATUS_FROM:
            remedy = f"Compare `valid_status` with the column {source.mapping(channel).status_column}."
            raise InputError(source.files, f"no reading of {channel} has a valid status", remedy)
        findings += no_valid_reading_findings(channel, source.files, counts)
    return findings


def _add_channel(extracts: Extracts, channel: str, means: HourlyMeans) -> None:
    values, coverage = means.valid.at(extracts.hours_us)
    extracts.means[channel] = values
    extracts.means[f"{channel}_coverage"] = coverage
    is_all_valid = means.recorded is means.valid
    extracts.unused[f"{channel}_recorded"] = values if is_all_valid else means.recorded.at(extracts.hours_us)[0]
    extracts.unused[f"{channel}_held"] = np.isin(extracts.hours_us, means.held_hours_us)
    extracts.lineages[channel] = means.lineage
    extracts.findings += means.findings
    superseded = means.lineage["verdicts"][:, Verdict.SUPERSEDED]
    if superseded.any():
        message = f"{superseded.sum()} readings of {channel} are superseded."
        when = intervals_of_hours(means.lineage["hour_us"][superseded > 0])
        extracts.findings.append(FINDINGS["superseded_readings"].finding(message, when))
