"""The driver of production logs: from a source's files to a figure for each day."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.cells.places import at_cell
from n2o_pipeline.extracts.cells.texts import cell_at, folded
from n2o_pipeline.extracts.daily_log.day_figures import DayFigures, advice_for_days, daily_rises, standing
from n2o_pipeline.extracts.daily_log.entries import Entries, LogTable, refuse_longer_periods
from n2o_pipeline.extracts.drivers.source_reader import SourceReader
from n2o_pipeline.extracts.drivers.unused_keys import without_effect
from n2o_pipeline.extracts.files.sheets import Sheet
from n2o_pipeline.extracts.findings import FINDINGS, no_valid_reading_findings
from n2o_pipeline.extracts.layout.columns import STAMP_NAMES
from n2o_pipeline.extracts.layout.header import WantedColumns
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.means.overlaps import OverlapRules
from n2o_pipeline.extracts.microseconds import DAY_US, HOUR_US, MINUTE_US, as_datetime
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times.sequence import TimeSequence
from n2o_pipeline.extracts.times.timeline import DayTimeline
from n2o_pipeline.extracts.values.block_scan import BlockScanner, ScannedBlock, SeriesRows
from n2o_pipeline.extracts.values.readings import ByChannel, Readings, Verdict, joined_by_channel
from n2o_pipeline.extracts.values.validity import NO_STRENGTH
from n2o_pipeline.plant.sources import ON_CHANGE, Supersession


class LogReader(SourceReader[LogTable]):
    wanted = WantedColumns(
        values=tuple(channels.LOG_COLUMNS),
        usual_stamps=(("date",), *STAMP_NAMES),
        essential=channels.LOGGED_ACID,
        rows_are_days=True,
        has_shifts=True,
    )

    def refuse_unused_keys(self) -> None:
        source = self.source
        interval = source.interval
        if interval == ON_CHANGE or (isinstance(interval, timedelta) and timedelta(days=1) % interval):
            reason = "a production log has a row for each day, or for each shift of a day"
            raise without_effect(source, "interval", reason)
        if source.max_hold:
            raise without_effect(source, "max_hold", "a production log never bridges a missing day")
        if source.timestamp.repeated_hour:
            raise without_effect(source, "timestamp.repeated_hour", "a production log is read by days")
        format = source.timestamp.format or ""
        has_instants = format.startswith("epoch") or "%z" in format
        if source.timezone not in (None, self.plant_zone) and not has_instants:
            raise without_effect(source, "timezone", "the days of a production log are the plant's own")
        if "%" in format and "%d" not in format and "%j" not in format and not source.timestamp.date_from:
            problem = f"the format {shown(format)} has no day, and a monthly total cannot be shared out over days"
            raise InputError(source.files, problem, "Deliver a log with a row for each day or shift.")
        super().refuse_unused_keys()

    def read_table(self, table: PlainTable, order: str | None) -> LogTable:
        timeline = DayTimeline(table, self.plant_zone, order)
        scanner = BlockScanner(timeline)
        blocks = []
        shifts: dict[int, str] = {}
        for block in table.blocks():
            rows = block()
            blocks.append(scanner.scan(rows))
            if len(rows) and table.layout.shift is not None:
                texts = rows.texts[table.layout.shift].fill_null("")
                shifts.update(zip(rows.lines.tolist(), map(folded, texts), strict=True))
        tally = Tally.summed(block.tally for block in blocks)
        tally.refuse_if_mostly_unreadable(table.name)
        readings, closes = _settled_readings(timeline, blocks, tally)
        has_times = any((found.stamps_us % DAY_US).any() for found in readings.values())
        has_dates_only = timeline.writes_dates_only and not has_times
        return LogTable(table.name, tally, readings, shifts, closes, has_dates_only, _bad_strengths(table, readings))

    def empty_table(self, name: str) -> LogTable:
        return LogTable(name, Tally())

    def days(self, supersessions: tuple[Supersession, ...], findings: list[Finding]) -> ByChannel:
        source = self.source
        rules = OverlapRules.of_source(source, self.tallies, advice_for_days, supersessions)
        tables = [table for _, table in self.tables]
        by_column = {}
        for column in dict.fromkeys(column for table in tables for column in table.readings):
            entries = Entries.of(tables, column)
            verdict_counts = np.bincount(entries.readings.verdicts, minlength=len(Verdict))
            findings += no_valid_reading_findings(column, source.files, verdict_counts)
            drifted = entries.undo_drift()
            if column == channels.LOGGED_ACID:
                refuse_longer_periods(entries, rules)
                if drifted:
                    message = f"{drifted} stamps at 23:00 in {source.files} are read as the following midnight."
                    findings.append(FINDINGS["log_day_rounded"].finding(message))
            if source.day_starts:
                day_start_us = source.day_starts.hour * HOUR_US + source.day_starts.minute * MINUTE_US
                entries.count_from(day_start_us, is_totaliser=source.mapping(channels.LOGGED_ACID).totaliser)
            if source.mapping(column).totaliser:
                by_column[column] = daily_rises(entries, column, rules, findings)
            else:
                if column == channels.ACID_STRENGTH and source.mapping(channels.LOGGED_ACID).totaliser:
                    # The strength beside a meter's reading is of the same day as the rise that the reading closes.
                    entries.closes = entries.closes & ~entries.has_date_only
                by_column[column] = DayFigures(source, column, rules, findings)(entries)
        if source.tag_column and any(table.tally["dated_rows"] for table in tables):
            for column in source.channels.keys() - by_column.keys():
                problem = f"no row has the tag {shown(source.mapping(column).tag or column)}"
                raise InputError(source.files, problem, f"Correct the `tag` of {column}.")
        strength = by_column.pop(channels.ACID_STRENGTH, None)
        acid = by_column.get(channels.LOGGED_ACID)
        if acid and source.mapping(channels.LOGGED_ACID).has_separate_strength:
            pct_by_day = dict(zip(strength.stamps_us, strength.values, strict=True)) if strength else {}
            strengths_pct = np.array([pct_by_day.get(day_us, np.nan) for day_us in acid.stamps_us])
            findings += self._days_without_strength(acid[(acid.values > 0) & np.isnan(strengths_pct)], rules)
            acid.values = acid.values * strengths_pct / 100
        elif acid:
            findings += self._days_without_strength(acid[acid.words == NO_STRENGTH], rules)
        return by_column

    def _days_without_strength(self, acid: Readings, rules: OverlapRules) -> Iterator[Finding]:
        cells_by_table = {table.name: table.bad_strengths for _, table in self.tables}
        lowest_pct, highest_pct = channels.READABLE[channels.ACID_STRENGTH].possible
        for row in range(len(acid)):
            cells = cells_by_table[rules.names[int(acid.origins[row])]]
            place = cells.get(int(acid.lines[row]), rules.place_of(acid, row))
            start = datetime.combine(as_datetime(int(acid.stamps_us[row])), self.source.day_starts or time())
            span = Clock(self.plant_zone).span(start, start + timedelta(days=1))
            message = f"{place}: the acid of {start:%Y-%m-%d} has no strength from {lowest_pct} to {highest_pct} %."
            when = ((int(span.start.timestamp()), int(span.end.timestamp())),)
            yield FINDINGS["log_day_without_strength"].finding(message, when)


def _bad_strengths(table: PlainTable, readings: ByChannel) -> dict[int, str]:
    """A strength that has rows of its own, under a tag, is not found by the acid's line."""
    acid = readings.get(channels.LOGGED_ACID)
    column = table.layout.channels[channels.LOGGED_ACID].strength if acid else None
    if acid is None or column is None:
        return {}
    lines = acid.lines[acid.words == NO_STRENGTH].tolist()
    if strengths := readings.get(channels.ACID_STRENGTH):
        lines = strengths.lines[strengths.verdicts != Verdict.VALID].tolist()
    title = cell_at(table.layout.names, column)
    return {line: at_cell(table.name, line, column, title, isinstance(table.table, Sheet)) for line in lines}


def _settled_readings(timeline: DayTimeline, blocks: list[ScannedBlock], tally: Tally) -> tuple[ByChannel, bool]:
    """Also says whether the stamps close their days or shifts, and notes their span in the tally."""
    parts_by_series: dict[int, list[SeriesRows]] = {}
    for block in blocks:
        for number, part in block.series.items():
            parts_by_series.setdefault(number, []).append(part)
    rules = timeline.rules([part.sequence() for block in blocks for part in block.series.values()], tally)
    readings = {}
    has_moved = False
    for parts in parts_by_series.values():
        wall_us = timeline.settled_us(TimeSequence.joined([part.sequence() for part in parts]), rules)
        tally.cover(wall_us.min(), wall_us.max())
        for column, written in joined_by_channel([part.readings for part in parts]).items():
            has_moved |= not np.array_equal(written.stamps_us, wall_us)
            readings[column] = replace(written, stamps_us=wall_us)
    if not has_moved:
        for block in blocks:
            tally.cover(*block.other_tags_span_us)
    return readings, rules.closes


def _shared_day_start(readers: list[LogReader]) -> time:
    """Days that start at different times would overlap, and count some acid twice."""
    starts = {reader.source.day_starts or time() for reader in readers}
    if len(starts) > 1:
        problem = f"the production logs' days start at {' and '.join(f'{start:%H:%M}' for start in sorted(starts))}"
        raise InputError("plant.yaml, sources", problem, "Give all of a plant's logs the same `day_starts`.")
    return next(iter(starts), time())


def logged_days(readers: list[LogReader], rules: OverlapRules, findings: list[Finding]) -> dict[str, np.ndarray]:
    """Columns with one row a day. A figure that is missing or invalid is NaN."""
    by_column = joined_by_channel([reader.days(rules.supersessions, findings) for reader in readers])
    all_days_us = [readings.stamps_us for readings in by_column.values()]
    days_us = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *all_days_us]))
    log: dict[str, np.ndarray] = {"date": np.datetime_as_string(days_us.astype("datetime64[us]"), unit="D")}
    log["day_starts"] = np.full(len(days_us), f"{_shared_day_start(readers):%H:%M}", dtype=object)
    for column in channels.LOG_COLUMNS:
        log[column] = np.full(len(days_us), np.nan)
    log["file"] = np.full(len(days_us), "", dtype=object)
    log["line"] = np.zeros(len(days_us), dtype=np.int64)
    # Production comes last, so that a day names the line of its production if it has one.
    for column in sorted(by_column, key=lambda name: name == channels.LOGGED_ACID):
        figures = standing(by_column[column], column, rules, findings)
        rows = np.searchsorted(days_us, figures.stamps_us)
        log[column][rows] = figures.values
        log["line"][rows] = figures.lines
        log["file"][rows] = [rules.names[origin] for origin in figures.origins.tolist()]
    return log
