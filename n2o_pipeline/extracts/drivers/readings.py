"""The driver of readings: from a source's files to hourly means, and to the hours that a plant has delivered."""

from collections.abc import Callable

import numpy as np

from n2o_pipeline.core import channels, limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.drivers.source_reader import SourceReader
from n2o_pipeline.extracts.drivers.streaming import ReadingsTable, TableStream
from n2o_pipeline.extracts.drivers.unused_keys import without_effect
from n2o_pipeline.extracts.files.containers import damage_explained
from n2o_pipeline.extracts.findings import FINDINGS, closing_stamps_findings, no_valid_reading_findings
from n2o_pipeline.extracts.layout.columns import STAMP_NAMES
from n2o_pipeline.extracts.layout.header import WantedColumns
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.means.combining import at_strength
from n2o_pipeline.extracts.means.hourly import HourlyMeans, MeansMaker
from n2o_pipeline.extracts.means.merging import merged, within
from n2o_pipeline.extracts.means.summary import Summaries, Summariser
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, SECOND_US
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import ByChannel, Verdict, joined_by_channel, origin_of
from n2o_pipeline.plant.sources import ON_CHANGE, Source, Supersession

MOSTLY_BAD_STATUS_FROM = 48
LONG_HOLE_US = 31 * DAY_US
YEAR_US = 366 * DAY_US


class ReadingsReader(SourceReader[ReadingsTable]):
    wanted = WantedColumns(
        values=tuple(channels.CHANNELS),
        usual_stamps=(*STAMP_NAMES, ("date", "time"), ("date", "hour"), ("time",), ("date",)),
    )

    def refuse_unused_keys(self) -> None:
        source = self.source
        if source.shift_column:
            raise without_effect(source, "shift_column", "only a production log has shifts")
        if source.day_starts:
            raise without_effect(source, "day_starts", "only a production log has days")
        has_totaliser = any(mapping.totaliser for mapping in source.channels.values())
        if source.max_hold and source.interval != ON_CHANGE and not has_totaliser:
            raise without_effect(source, "max_hold", "values are held only with `interval: on_change`")
        if source.timestamp.marks == "end" and source.interval == ON_CHANGE:
            raise without_effect(source, "timestamp.marks", "a value stored on change holds from its stamp onwards")
        super().refuse_unused_keys()

    def read_table(self, table: PlainTable, order: str | None) -> ReadingsTable:
        return TableStream(table, self.plant_zone, order).result()

    def empty_table(self, name: str) -> ReadingsTable:
        return ReadingsTable(name, Tally())

    def check_table(self, table: ReadingsTable) -> None:
        # Summing shows the rows that conflict with each other.
        Summariser(self.source, self.plant_zone, {table.name: table.tally})(table.readings)

    def findings(self) -> list[Finding]:
        findings = super().findings()
        if self.source.timestamp.marks is None and self.source.interval != ON_CHANGE:
            findings += closing_stamps_findings(self.tallies)
        return findings

    def means(self, supersessions: tuple[Supersession, ...], findings: list[Finding]) -> dict[str, HourlyMeans]:
        ends_us = [table.tally.span_us[1] for _, table in self.tables if table.tally.span_us]
        if not ends_us:
            return {}
        summaries = self._summaries(supersessions)
        findings += _check_channels(self.source, summaries)
        names = {origin_of(name): name for name in self.tallies}
        make_means = MeansMaker(self.source, self.plant_zone, source_end_us=max(ends_us), table_names=names)
        means = {channel: make_means(summary, channel) for channel, summary in summaries.items()}
        if channels.ACID in means and self.source.mapping(channels.ACID).has_separate_strength:
            means[channels.ACID] = at_strength(means[channels.ACID], means.get(channels.ACID_STRENGTH))
        return means

    def _summaries(self, supersessions: tuple[Supersession, ...]) -> Summaries:
        summarise = Summariser(self.source, self.plant_zone, self.tallies, supersessions)
        tables = [table for _, table in self.tables]
        if not any(table.summaries for table in tables):
            return summarise(joined_by_channel([table.readings for table in tables]))

        def reread(indexes: list[int], hours_us: np.ndarray) -> dict[int, ByChannel]:
            return {index: self._readings_within(index, hours_us) for index in indexes}

        def cached(indexes: list[int], hours_us: np.ndarray, compute: Callable[[], Summaries]) -> Summaries:
            sharing = [self.tables[index] for index in indexes]
            keys = [self._key("overlap", file, table.name, table.order) for file, table in sharing]
            rules = [rule.model_dump() for rule in supersessions]
            return self.cache.get(sharing[-1][0].sha256, (keys, hours_us.tolist(), rules), compute)

        parts = [table.summaries or summarise(table.readings) for table in tables]
        return merged(parts, summarise, reread, cached)

    def _readings_within(self, index: int, hours_us: np.ndarray) -> ByChannel:
        file, result = self.tables[index]
        if not result.summaries:
            return {channel: within(found, hours_us, self.plant_zone) for channel, found in result.readings.items()}
        with damage_explained(file.name):
            for _, table in self._plain_tables(file):
                if table and table.name == result.name:
                    return TableStream(table, self.plant_zone, result.order).readings_again(result, hours_us)
        raise InputError(file.name, "changed while it was read", "Run again once it is fully copied.")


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


def delivered_hours_us(readers: list[ReadingsReader], zone: str, findings: list[Finding]) -> np.ndarray:
    """From a plant's first row of readings to its last."""
    tables = [table for reader in readers for _, table in reader.tables if table.tally.span_us]
    if not tables:
        globs = ", ".join(reader.source.files for reader in readers) or "sources"
        raise InputError(globs, "no file with readings was found", "Deliver the exports, or correct `files`.")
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
