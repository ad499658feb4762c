"""Reads all of a plant's sources into hourly means, a production log, and the lines behind both."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import Finding, intervals_of_hours
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.daily_log.day_figures import advice_for_days
from n2o_pipeline.extracts.drivers.production_log import LogReader, logged_days
from n2o_pipeline.extracts.drivers.readings import ReadingsReader, delivered_hours_us
from n2o_pipeline.extracts.drivers.source_reader import SourceReader
from n2o_pipeline.extracts.findings import FINDINGS, findings_of
from n2o_pipeline.extracts.means.combining import combined
from n2o_pipeline.extracts.means.hourly import HourlyMeans
from n2o_pipeline.extracts.means.overlaps import OverlapRules
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.tally import ROW_COUNTS, Tally
from n2o_pipeline.extracts.values.readings import Verdict, origin_of, word_code
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.sources import Source

DRIVERS: dict[str, type[SourceReader]] = {"readings": ReadingsReader, "production_log": LogReader}
"""By a source's `kind`."""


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
    """For each such channel, the columns of the table of unused readings, each as `<channel>_<column>`."""
    lineages: dict[str, np.ndarray] = field(default_factory=dict)


def reader_of(source: Source, files: list[RawFile], plant_zone: str, cache: ReadCache) -> SourceReader:
    return DRIVERS[source.kind](source, files, plant_zone, cache)


def readers_of(plant: Plant, files_by_source: list[list[RawFile]], cache: ReadCache) -> list[SourceReader]:
    pairs = zip(plant.sources, files_by_source, strict=True)
    return [reader_of(source, files, plant.timezone, cache) for source, files in pairs]


def read_extracts(plant: Plant, readers: list[SourceReader]) -> Extracts:
    rules, findings = _read_tables(plant, readers)
    rules.refuse_unmatched_supersessions()
    of_readings = [reader for reader in readers if isinstance(reader, ReadingsReader)]
    hours_us = delivered_hours_us(of_readings, plant.timezone, findings)
    extracts = Extracts(hours_us, rules.names, _files(readers), findings)

    by_source = [reader.means(plant.supersedes, findings) for reader in of_readings]
    tallies = [tally for reader in of_readings for tally in reader.tallies.values()]
    words = {word_code(word): word for tally in tallies for word in tally.words()}
    for channel in channels.CHANNELS:
        parts = [by_channel[channel] for by_channel in by_source if channel in by_channel]
        if parts:
            means = parts[0]
            for part in parts[1:]:
                means = combined(means, part, channel, rules)
            _add_channel(extracts, channel, means, words)
    of_logs = [reader for reader in readers if isinstance(reader, LogReader)]
    extracts.production_log = logged_days(of_logs, rules, findings)
    if channels.ACID in extracts.means:
        # Beside a meter the log is mostly a cross-check. Hours that have neither get a warning of their own.
        findings = [
            replace(finding, severity="info") if finding.code == "log_day_without_strength" else finding
            for finding in findings
        ]

    if not all(finding.intervals for finding in findings):
        # A finding about a whole file or log may bear on any delivered hour.
        all_hours = intervals_of_hours(hours_us)
        findings = [replace(finding, intervals=finding.intervals or all_hours) for finding in findings]
    extracts.findings = list(dict.fromkeys(findings))
    readers[0].cache.prune(file.sha256 for reader in readers for file in reader.files)
    return extracts


def read_logs(plant: Plant, readers: list[SourceReader]) -> tuple[dict[str, np.ndarray], list[Finding]]:
    """The production log alone, which needs no other source to be ready."""
    of_logs = [reader for reader in readers if isinstance(reader, LogReader)]
    if not of_logs:
        raise InputError("plant.yaml, sources", "none is a production log", "Add one with `kind: production_log`.")
    rules, findings = _read_tables(plant, of_logs)
    return logged_days(of_logs, rules, findings), findings


def _read_tables(plant: Plant, readers: Sequence[SourceReader]) -> tuple[OverlapRules, list[Finding]]:
    """Parses every file. Gives the rules for overlaps between sources, and says what the tallies show."""
    tallies: dict[str, Tally] = {}
    of_sources = []
    for reader in readers:
        tallies |= reader.tallies
        of_sources += reader.findings()
    # Between sources, only logs are compared row by row, so only they can need advice.
    rules = OverlapRules({origin_of(name): name for name in tallies}, advice_for_days, plant.supersedes)
    return rules, findings_of(tallies) + of_sources


def _files(readers: list[SourceReader]) -> list[dict[str, str | int]]:
    files = []
    for reader in readers:
        for file, table in reader.tables:
            row: dict[str, str | int] = {"file": table.name, "path": file.name, "sha256": file.sha256}
            row |= {basis: ", ".join(table.tally.channels_stated(basis)) for basis in ("wet", "dry")}
            files.append(row | {key: table.tally[key] for key in ("header_lines", *ROW_COUNTS)})
    return files


def _add_channel(extracts: Extracts, channel: str, means: HourlyMeans, words: dict[int, str]) -> None:
    values, coverage = means.valid.at(extracts.hours_us)
    extracts.means[channel] = values
    extracts.means[f"{channel}_coverage"] = coverage
    is_all_valid = means.recorded is means.valid
    extracts.unused[f"{channel}_recorded"] = values if is_all_valid else means.recorded.at(extracts.hours_us)[0]
    extracts.unused[f"{channel}_held"] = np.isin(extracts.hours_us, means.held_hours_us)
    test_gas_shares, causes = means.causes.at(extracts.hours_us, words)
    extracts.unused[f"{channel}_test_gas_share"] = test_gas_shares
    extracts.unused[f"{channel}_cause"] = causes
    extracts.lineages[channel] = means.lineage
    extracts.findings += means.findings
    superseded = means.lineage["verdicts"][:, Verdict.SUPERSEDED]
    if superseded.any():
        message = f"{superseded.sum()} readings of {channel} are superseded."
        when = intervals_of_hours(means.lineage["hour_us"][superseded > 0])
        extracts.findings.append(FINDINGS["superseded_readings"].finding(message, when))
