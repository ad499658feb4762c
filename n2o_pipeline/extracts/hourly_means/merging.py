"""Joins the summaries of blocks, or of files. An hour that several share is summed again from their readings."""

from collections.abc import Callable, Iterator

import numpy as np

from n2o_pipeline.extracts.hourly_means.summary import Summaries, Summariser, Summary
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import HOUR_US, ByChannel, Readings, joined_by_channel

BATCH_READINGS = 3_000_000
Reread = Callable[[list[int], np.ndarray], dict[int, ByChannel]]
"""Reads the given hours of the given parts again."""
Remember = Callable[[list[int], np.ndarray, Callable[[], Summaries]], Summaries]


def within(readings: Readings, hours_us: np.ndarray, zone: str) -> Readings:
    stamps_us = readings.stamps_us
    if (stamps_us[1:] < stamps_us[:-1]).any():
        return readings[np.isin(zones.hour_start(stamps_us, zone), hours_us)]
    inside = np.zeros(len(readings), dtype=bool)
    for first, last in np.searchsorted(stamps_us, np.column_stack([hours_us, hours_us + HOUR_US])):
        inside[first:last] = True
    return readings[inside]


def merged(
    parts: list[Summaries], summarise: Summariser, reread: Reread, remember: Remember | None = None
) -> Summaries:
    if len(parts) == 1:
        return parts[0]
    zone = summarise.zone
    by_channel = {
        channel: {index: part[channel] for index, part in enumerate(parts) if channel in part}
        for channel in dict.fromkeys(channel for part in parts for channel in part)
    }
    shared, deep = {}, [np.empty(0, dtype=np.int64)]
    for channel, summaries in by_channel.items():
        hours, holders = np.unique(_joined(summaries, "sums")["hour_us"], return_counts=True)
        shared[channel] = hours[holders > 1]
        inner = np.concatenate([summary.sums["hour_us"][1:-1] for summary in summaries.values()])
        deep.append(np.intersect1d(inner, shared[channel]))
    overlapped = np.unique(np.concatenate(deep))

    redone: list[Summaries] = []
    for channel, summaries in by_channel.items():
        if len(at_edges := np.setdiff1d(shared[channel], overlapped)):
            edges = Readings.joined([summary.edges for summary in summaries.values()])
            redone.append(summarise({channel: within(edges, at_edges, zone)}))
    for holders_of_batch, batch in _batches(parts, overlapped, by_holders=remember is not None):

        def redo(indexes: list[int] = holders_of_batch, hours_us: np.ndarray = batch) -> Summaries:
            again = reread(indexes, hours_us)
            return summarise(joined_by_channel([again[index] for index in indexes]))

        redone.append(remember(holders_of_batch, batch, redo) if remember else redo())

    result = {}
    for channel, summaries in by_channel.items():
        replaced = np.union1d(shared[channel], overlapped)
        tables = []
        for name in ("sums", "lineage"):
            table = _joined(summaries, name)
            fresh = [getattr(part[channel], name) for part in redone if channel in part]
            table = np.concatenate([table[~np.isin(table["hour_us"], replaced)], *fresh])
            tables.append(table[np.argsort(table["hour_us"], kind="stable")])
        ends = tables[0]["hour_us"][[0, -1]]
        outer = [
            s.edges for s in summaries.values() if s.sums["hour_us"][0] == ends[0] or s.sums["hour_us"][-1] == ends[1]
        ]
        result[channel] = Summary(tables[0], tables[1], within(Readings.joined(outer), ends, zone))
    return result


def _joined(summaries: dict[int, Summary], name: str) -> np.ndarray:
    tables = [getattr(summary, name) for summary in summaries.values()]
    # As plain bytes, since NumPy compares and copies records field by field.
    return np.concatenate([table.view(np.uint8) for table in tables]).view(tables[0].dtype)


def _batches(parts: list[Summaries], hours_us: np.ndarray, by_holders: bool) -> Iterator[tuple[list[int], np.ndarray]]:
    """Runs of hours that fit in memory, with the parts that hold them.

    Runs that end wherever the holders change stay the same when a new file arrives, so they can be remembered.
    """
    if not len(hours_us):
        return
    holders: list[set[int]] = [set() for _ in hours_us]
    sizes = np.zeros(len(hours_us), dtype=np.int64)
    for index, part in enumerate(parts):
        held = np.zeros(len(hours_us), dtype=bool)
        for summary in part.values():
            _, places, rows = np.intersect1d(hours_us, summary.sums["hour_us"], assume_unique=True, return_indices=True)
            sizes[places] += summary.sums["rows"][rows]
            held[places] = True
        for place in np.flatnonzero(held):
            holders[place].add(index)
    start, size = 0, 0
    for end in range(1, len(hours_us) + 1):
        size += sizes[end - 1]
        if end == len(hours_us) or size >= BATCH_READINGS or (by_holders and holders[end] != holders[start]):
            yield sorted(set().union(*holders[start:end])), hours_us[start:end]
            start, size = end, 0
