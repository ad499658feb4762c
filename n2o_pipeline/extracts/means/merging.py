"""Joins the summaries of blocks, or of files. An hour that several share is summed again from their readings."""

from collections.abc import Callable, Iterator

import numpy as np

from n2o_pipeline.extracts.means.summary import Summaries, Summariser, Summary
from n2o_pipeline.extracts.microseconds import HOUR_US
from n2o_pipeline.extracts.times import zones
from n2o_pipeline.extracts.values.readings import ByChannel, Readings, joined_by_channel

BATCH_READINGS = 3_000_000
Reread = Callable[[list[int], np.ndarray], dict[int, ByChannel]]
"""Reads the given hours of the given parts again."""
Cached = Callable[[list[int], np.ndarray, Callable[[], Summaries]], Summaries]
"""Gives the summaries of the given hours of the given parts, and computes them only if it must."""


def within(readings: Readings, hours_us: np.ndarray, zone: str) -> Readings:
    stamps_us = readings.stamps_us
    if (stamps_us[1:] < stamps_us[:-1]).any():
        return readings[np.isin(zones.hour_start(stamps_us, zone), hours_us)]
    is_inside = np.zeros(len(readings), dtype=bool)
    for first, last in np.searchsorted(stamps_us, np.column_stack([hours_us, hours_us + HOUR_US])):
        is_inside[first:last] = True
    return readings[is_inside]


def merged(parts: list[Summaries], summarise: Summariser, reread: Reread, cached: Cached | None = None) -> Summaries:
    if len(parts) == 1:
        return parts[0]
    channels = dict.fromkeys(channel for part in parts for channel in part)
    by_channel = {channel: [part[channel] for part in parts if channel in part] for channel in channels}
    shared_us = {channel: _shared_hours_us(summaries) for channel, summaries in by_channel.items()}
    # A part keeps the readings of its first and last hour. Any other hour that it shares must be read again.
    overlapped_us = np.empty(0, dtype=np.int64)
    for channel, summaries in by_channel.items():
        inner_us = np.concatenate([summary.sums["hour_us"][1:-1] for summary in summaries])
        overlapped_us = np.union1d(overlapped_us, inner_us[np.isin(inner_us, shared_us[channel])])

    redone = []
    for channel, summaries in by_channel.items():
        at_edges_us = np.setdiff1d(shared_us[channel], overlapped_us)
        if len(at_edges_us):
            edges = Readings.joined([summary.edges for summary in summaries])
            redone.append(summarise({channel: within(edges, at_edges_us, summarise.zone)}))
    for holders, hours_us in _batches(parts, overlapped_us, split_by_holders=cached is not None):

        def redo(holders: list[int] = holders, hours_us: np.ndarray = hours_us) -> Summaries:
            readings = reread(holders, hours_us)
            return summarise(joined_by_channel([readings[index] for index in holders]))

        redone.append(cached(holders, hours_us, redo) if cached else redo())

    result = {}
    for channel, summaries in by_channel.items():
        replaced_us = np.union1d(shared_us[channel], overlapped_us)
        fresh = [part[channel] for part in redone if channel in part]
        sums = _replaced([old.sums for old in summaries], replaced_us, [new.sums for new in fresh])
        lineage = _replaced([old.lineage for old in summaries], replaced_us, [new.lineage for new in fresh])
        result[channel] = Summary(sums, lineage, _outer_edges(summaries, sums["hour_us"][[0, -1]], summarise.zone))
    return result


def _shared_hours_us(summaries: list[Summary]) -> np.ndarray:
    all_hours_us = np.concatenate([summary.sums["hour_us"] for summary in summaries])
    hours_us, holder_counts = np.unique(all_hours_us, return_counts=True)
    return hours_us[holder_counts > 1]


def _replaced(tables: list[np.ndarray], hours_us: np.ndarray, replacements: list[np.ndarray]) -> np.ndarray:
    """The tables' records in time order, with those of some hours replaced."""
    table = _joined(tables)
    table = _joined([table[~np.isin(table["hour_us"], hours_us)], *replacements])
    return table[np.argsort(table["hour_us"], kind="stable")]


def _joined(tables: list[np.ndarray]) -> np.ndarray:
    # As plain bytes, since NumPy compares and copies records field by field.
    return np.concatenate([table.view(np.uint8) for table in tables]).view(tables[0].dtype)


def _outer_edges(summaries: list[Summary], ends_us: np.ndarray, zone: str) -> Readings:
    first_us, last_us = ends_us
    outer = [
        part.edges for part in summaries if part.sums["hour_us"][0] == first_us or part.sums["hour_us"][-1] == last_us
    ]
    return within(Readings.joined(outer), ends_us, zone)


def _batches(
    parts: list[Summaries], hours_us: np.ndarray, split_by_holders: bool
) -> Iterator[tuple[list[int], np.ndarray]]:
    """Runs of hours that fit in memory, with the parts that hold them.

    Runs that end wherever the holders change stay the same when a new file arrives, so they can be cached.
    """
    if not len(hours_us):
        return
    holders: list[set[int]] = [set() for _ in hours_us]
    sizes = np.zeros(len(hours_us), dtype=np.int64)
    for index, part in enumerate(parts):
        is_held = np.zeros(len(hours_us), dtype=bool)
        for summary in part.values():
            _, places, rows = np.intersect1d(hours_us, summary.sums["hour_us"], assume_unique=True, return_indices=True)
            sizes[places] += summary.sums["rows"][rows]
            is_held[places] = True
        for place in np.flatnonzero(is_held):
            holders[place].add(index)
    start = 0
    size = 0
    for end in range(1, len(hours_us) + 1):
        size += sizes[end - 1]
        if end == len(hours_us) or size >= BATCH_READINGS or (split_by_holders and holders[end] != holders[start]):
            yield sorted(set().union(*holders[start:end])), hours_us[start:end]
            start = end
            size = 0
