"""What was read from one table, and how it is put into arrays for the cache."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from n2o_pipeline.extracts.cache import Entry
from n2o_pipeline.extracts.hourly_means.summary import Summaries, Summary
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times.placement import Placement
from n2o_pipeline.extracts.values.readings import ByChannel, Readings

Arrays = dict[str, np.ndarray]


@dataclass
class TableResult:
    """It has either its readings, if they are few or of a production log, or their hourly summaries."""

    name: str
    tally: Tally
    order: str | None = None
    """The order of day and month in which it was read."""
    readings: ByChannel = field(default_factory=dict)
    summaries: Summaries = field(default_factory=dict)
    placement: Placement = field(default_factory=Placement)
    block_spans_us: list[list[int]] = field(default_factory=list)
    shifts: dict[int, str] = field(default_factory=dict)
    has_dates_only: bool = False
    """These two are of a production log: the shift on each line, and that no row has a time of day."""


def results_as_entry(results: list[TableResult] | None) -> Entry:
    if results is None:
        return Entry(None)
    arrays: Arrays = {}
    tables = []
    for number, result in enumerate(results):
        if result.summaries and len(result.placement.moves):
            arrays[f"{number}.moves"] = result.placement.moves
        tables.append(
            {
                "name": result.name,
                "tally": asdict(result.tally),
                "order": result.order,
                "readings": _put_readings(result.readings, arrays, f"{number}.readings"),
                "summaries": _put_summaries(result.summaries, arrays, f"{number}.summaries"),
                "closes": result.placement.closes,
                "block_spans_us": result.block_spans_us,
                "shifts": list(result.shifts.items()),
                "has_dates_only": result.has_dates_only,
            }
        )
    return Entry(tables, arrays)


def results_from_entry(entry: Entry) -> list[TableResult] | None:
    if entry.facts is None:
        return None
    return [_result(table, entry.arrays, number) for number, table in enumerate(entry.facts)]


def _result(table: dict[str, Any], arrays: Arrays, number: int) -> TableResult:
    placement = Placement(table["closes"])
    placement.moves = arrays.get(f"{number}.moves", placement.moves)
    return TableResult(
        name=table["name"],
        tally=Tally(**table["tally"]),
        order=table["order"],
        readings=_taken_readings(table["readings"], arrays, f"{number}.readings"),
        summaries=_taken_summaries(table["summaries"], arrays, f"{number}.summaries"),
        placement=placement,
        block_spans_us=table["block_spans_us"],
        shifts=dict(table["shifts"]),
        has_dates_only=table["has_dates_only"],
    )


def summaries_as_entry(summaries: Summaries) -> Entry:
    arrays: Arrays = {}
    return Entry(_put_summaries(summaries, arrays, "summaries"), arrays)


def summaries_from_entry(entry: Entry) -> Summaries:
    return _taken_summaries(entry.facts, entry.arrays, "summaries")


def _put_summaries(summaries: Summaries, arrays: Arrays, name: str) -> dict[str, int]:
    for channel, summary in summaries.items():
        arrays[f"{name}.{channel}.sums"] = summary.sums
        arrays[f"{name}.{channel}.lineage"] = summary.lineage
    return _put_readings({channel: summary.edges for channel, summary in summaries.items()}, arrays, f"{name}.edges")


def _taken_summaries(edge_counts: dict[str, int], arrays: Arrays, name: str) -> Summaries:
    return {
        channel: Summary(arrays[f"{name}.{channel}.sums"], arrays[f"{name}.{channel}.lineage"], edges)
        for channel, edges in _taken_readings(edge_counts, arrays, f"{name}.edges").items()
    }


def _put_readings(by_channel: ByChannel, arrays: Arrays, name: str) -> dict[str, int]:
    """All channels go into two arrays, since loading each one has a cost. Returns the channels' lengths."""
    if by_channel:
        whole = Readings.joined(list(by_channel.values()))
        arrays[f"{name}.integers"] = np.stack([whole.stamps_us, whole.verdicts, whole.lines, whole.origins])
        arrays[f"{name}.numbers"] = np.stack([whole.values, whole.flagged])
    return {channel: len(readings) for channel, readings in by_channel.items()}


def _taken_readings(counts: dict[str, int], arrays: Arrays, name: str) -> ByChannel:
    if not counts:
        return {}
    stamps_us, verdicts, lines, origins = arrays[f"{name}.integers"]
    values, flagged = arrays[f"{name}.numbers"]
    whole = Readings(
        stamps_us=stamps_us,
        values=values,
        verdicts=verdicts.astype(np.uint8),
        lines=lines,
        origins=origins,
        flagged=flagged,
    )
    by_channel = {}
    start = 0
    for channel, count in counts.items():
        by_channel[channel] = whole[start : start + count]
        start += count
    return by_channel
