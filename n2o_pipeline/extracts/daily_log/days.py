"""The table of logged days, from all of a plant's production logs."""

import numpy as np

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.daily_log.entries import Entries, refuse_longer_periods
from n2o_pipeline.extracts.daily_log.meter import daily_rises
from n2o_pipeline.extracts.daily_log.shifts import DayFigures, standing
from n2o_pipeline.extracts.findings import FINDINGS, no_valid_reading_findings
from n2o_pipeline.extracts.hourly_means.overlaps import OverlapRules
from n2o_pipeline.extracts.source_reader import SourceReader
from n2o_pipeline.extracts.values.readings import ByChannel, Verdict, joined_by_channel


def logged_days(readers: list[SourceReader], rules: OverlapRules, findings: list[Finding]) -> dict[str, np.ndarray]:
    """Columns with one row a day. A figure that is missing or invalid is NaN."""
    by_column = joined_by_channel([_days_of_source(reader, rules, findings) for reader in readers])
    all_days_us = [readings.stamps_us for readings in by_column.values()]
    days_us = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *all_days_us]))
    log: dict[str, np.ndarray] = {"date": np.datetime_as_string(days_us.astype("datetime64[us]"), unit="D")}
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


def _days_of_source(reader: SourceReader, plant_rules: OverlapRules, findings: list[Finding]) -> ByChannel:
    source = reader.source
    rules = reader.overlap_rules(plant_rules.supersessions)
    tables = [table for _, table in reader.tables]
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
        acid.values = acid.values * np.array([pct_by_day.get(day_us, np.nan) for day_us in acid.stamps_us]) / 100
    return by_column
