"""Daily production logs."""

from dataclasses import replace

import numpy as np

from n2o_pipeline.core import channels
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.hourly_means.means import true_increases
from n2o_pipeline.extracts.hourly_means.overlaps import Referee
from n2o_pipeline.extracts.hourly_means.summary import POINT
from n2o_pipeline.extracts.source_reader import SourceReader
from n2o_pipeline.extracts.values.readings import DAY_US, HOUR_US, ByChannel, Readings, Verdict, joined_by_channel


def read_logs(readers: list[SourceReader], referee: Referee, findings: list[Finding]) -> dict[str, np.ndarray]:
    """Columns with one row a day. A figure that is missing or invalid is NaN."""
    by_channel = joined_by_channel([_daily_readings(reader, referee, findings) for reader in readers])
    days_us = np.unique(np.concatenate([np.empty(0, dtype=np.int64), *(r.stamps_us for r in by_channel.values())]))
    log: dict[str, np.ndarray] = {"date": np.datetime_as_string(days_us.astype("datetime64[us]"), unit="D")}
    log |= {name: np.full(len(days_us), np.nan) for name in channels.LOG_COLUMNS}
    log |= {"file": np.full(len(days_us), "", dtype=object), "line": np.zeros(len(days_us), dtype=np.int64)}
    for name in sorted(by_channel, reverse=True):
        standing = _standing(by_channel[name], name, referee, findings)
        rows = np.searchsorted(days_us, standing.stamps_us)
        log[name][rows], log["line"][rows] = standing.values, standing.lines
        log["file"][rows] = [referee.names[origin] for origin in standing.origins.tolist()]
    return log


def _standing(readings: Readings, name: str, referee: Referee, findings: list[Finding]) -> Readings:
    judged = referee.judged(readings, name)
    if replaced := np.count_nonzero(judged.verdicts == Verdict.SUPERSEDED):
        findings.append(FINDINGS["superseded_readings"].finding(f"{replaced} logged figures of {name} are superseded."))
    return judged[judged.verdicts < Verdict.DUPLICATE]


def _daily_readings(reader: SourceReader, referee: Referee, findings: list[Finding]) -> ByChannel:
    source = reader.source
    by_channel = joined_by_channel([reading.kept for _, reading in reader.tables])
    own_referee = replace(referee, last_line_wins=source.repeated_stamps == "last")
    for name, readings in by_channel.items():
        time_of_day = readings.stamps_us % DAY_US
        # Historians that step by 24 hours drift to 23:00 when the clocks change.
        drifted = (time_of_day == 23 * HOUR_US) & (time_of_day == 0).any()
        if drifted.any() and name == channels.LOGGED_ACID:
            message = f"{drifted.sum()} stamps at 23:00 in {source.files} are read as the following midnight."
            findings.append(FINDINGS["log_day_rounded"].finding(message))
        stamps_us = readings.stamps_us + drifted * HOUR_US - (source.timestamp.marks == "end") * DAY_US // 2
        daily = _standing(replace(readings, stamps_us=stamps_us - stamps_us % DAY_US), name, own_referee, findings)
        by_channel[name] = _counted(daily, reader, name, referee, findings) if source.mapping(name).totaliser else daily
    strength, mapping = by_channel.pop(channels.ACID_STRENGTH, None), source.mapping(channels.LOGGED_ACID)
    separate_strength = mapping.strength_tag or (mapping.strength_column and mapping.totaliser)
    if separate_strength and (acid := by_channel.get(channels.LOGGED_ACID)):
        by_day = dict(zip(strength.stamps_us, strength.values, strict=True)) if strength else {}
        acid.values = acid.values * np.array([by_day.get(day_us, np.nan) for day_us in acid.stamps_us]) / 100
    return by_channel


def _counted(daily: Readings, reader: SourceReader, name: str, referee: Referee, findings: list[Finding]) -> Readings:
    valid = daily[daily.verdicts == Verdict.VALID]
    points = np.array(list(zip(valid.stamps_us, valid.values, valid.lines, valid.origins, strict=True)), dtype=POINT)
    found, message = true_increases(points, reader.source, name, referee.names)
    if message:
        findings.append(FINDINGS["totaliser_irregular"].finding(message))
    one_day = found.after["stamp_us"] - found.before["stamp_us"] == DAY_US
    days = (found.after if reader.source.timestamp.marks == "end" else found.before)[one_day]
    return Readings(
        days["stamp_us"],
        found.amounts[one_day],
        np.zeros(len(days), np.uint8),
        days["line"],
        days["origin"],
        np.full(len(days), np.nan),
    )
