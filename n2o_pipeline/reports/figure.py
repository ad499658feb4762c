"""One figure as plain data: what it came from, what rests on it, and an account of its hours that adds up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import CHANNELS, OPERATING_PARAMETERS
from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.figures import Figure, HourGroup, number_text
from n2o_pipeline.core.findings import Intervals, intervals_of_hours, merged
from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.hours import Bounds
from n2o_pipeline.reports.raw_lines import extent_of, rows_in
from n2o_pipeline.store.publication import Publication


def _subject(figure: Figure) -> str:
    """Its campaign, pair of campaigns or year."""
    return figure.scope.rpartition("/")[2]


def all_hours(groups: tuple[HourGroup, ...]) -> Intervals:
    return merged(interval for group in groups for interval in group.intervals)


def _count(groups: tuple[HourGroup, ...]) -> int:
    return sum(group.count for group in groups)


def with_whole_account(figure: Figure, figures: Mapping[str, Figure]) -> Figure:
    """Adds the hours that were left out before the figure's own were chosen.

    A mean may list only its sample. Another figure of the same campaign then has the rest, as groups left out.
    """
    if not figure.hours or not figure.scope:
        return figure
    own = all_hours(figure.hours)
    own_s = sum(end - start for start, end in own)
    for other in figures.values():
        if _count(other.hours) <= _count(figure.hours) or _subject(other) != _subject(figure):
            continue
        rest = []
        for group in other.hours:
            both_s = sum(end - start for start, end in merged((*own, *group.intervals)))
            if group.use == "left out" and both_s == own_s + 3_600 * group.count:
                rest.append(group)
        groups = (*figure.hours, *rest)
        if rest and all_hours(groups) == all_hours(other.hours):
            return replace(figure, hours=groups)
    return figure


def bounds_for(figure: Figure, publication: Publication) -> Bounds | None:
    """The permitted ranges, as they were published, if the figure leaves hours out for them."""
    if not any(map(is_left_out_for_ranges, figure.hours)):
        return None
    outcome = publication.outcome
    by_methodology = outcome.get("permitted_ranges_by_methodology", {})
    own = [ranges for name, ranges in by_methodology.items() if figure.id.startswith(name)]
    ranges = own[0] if own else outcome.get("permitted_ranges", {})
    return {
        name: (-np.inf if item["min"] is None else item["min"], item["max"]) for name, item in ranges.items()
    } or None


def is_left_out_for_ranges(group: HourGroup) -> bool:
    return group.use == "left out" and set(group.channels) == set(OPERATING_PARAMETERS)


def breaches(hours: pd.DataFrame, bounds: Bounds) -> pd.DataFrame:
    """A column of flags for each way in which a parameter can fail its range."""
    flags = {}
    for name, (low, high) in bounds.items():
        channel = CHANNELS[name]
        meaning = "Ammonia-to-air ratio" if channel.meaning[0].isdigit() else channel.meaning
        flags[f"{meaning} below {number_text(low)} {channel.unit}"] = hours[name] < low
        flags[f"{meaning} above {number_text(high)} {channel.unit}"] = hours[name] > high
        flags[f"{meaning} not measured"] = hours[name].isna()
    return pd.DataFrame(flags)


def by_parameter(group: HourGroup, hourly: pd.DataFrame, bounds: Bounds) -> list[HourGroup]:
    """Each hour is in one part, so the parts add up to the group."""
    hours = rows_in(hourly, group.intervals)
    flags = breaches(hours, bounds)
    count = flags.sum(axis=1)
    masks = {str(reason): flags[reason] & (count == 1) for reason in flags}
    masks["Several parameters at once"] = count > 1
    masks["No parameter outside its range"] = count == 0
    hours_us = utc_instants(hours.index).view(np.int64)
    return [
        replace(group, reason=reason, count=int(mask.sum()), intervals=intervals_of_hours(hours_us[mask.to_numpy()]))
        for reason, mask in masks.items()
        if mask.any()
    ]


@dataclass(frozen=True)
class FigureView:
    figure: Figure
    """With the whole account of its hours."""
    inputs: list[Figure]
    bounds: Bounds | None
    parts: dict[int, list[HourGroup]]
    """By a group's place, its hours by parameter."""

    @property
    def hour_count(self) -> int:
        return _count(self.figure.hours)

    def count_of(self, use: str) -> int:
        return sum(group.count for group in self.figure.hours if group.use == use)


def hours_around(figure: Figure, version: PublishedVersion) -> pd.DataFrame:
    """A part of the hourly table that has all of the figure's hours."""
    return version.during(extent_of(all_hours(figure.hours))).tables[HOURLY]


def figure_view(publication: PublishedVersion, figure_id: str) -> FigureView:
    figures = publication.figures
    figure = with_whole_account(figures[figure_id], figures)
    bounds = bounds_for(figure, publication)
    parts = {}
    for place, group in enumerate(figure.hours):
        if bounds and is_left_out_for_ranges(group):
            parts[place] = by_parameter(group, hours_around(figure, publication), bounds)
    return FigureView(figure, [figures[key] for key in figure.inputs if key in figures], bounds, parts)


def resting_on(figure: Figure, figures: Mapping[str, Figure]) -> list[Figure]:
    return [other for other in figures.values() if figure.id in other.inputs]


def nearest_with_hours(figure: Figure, figures: Mapping[str, Figure]) -> Iterator[Figure]:
    """For a figure that has no hours of its own: on each way down from it, the first that has some."""
    seen = {figure.id}
    waiting = list(figure.inputs)
    while waiting:
        key = waiting.pop(0)
        if key in seen or key not in figures:
            continue
        seen.add(key)
        if figures[key].hours:
            yield figures[key]
        else:
            waiting += figures[key].inputs


def against_ranges(figure: Figure, publication: Publication) -> Figure | None:
    """For a figure of a baseline, or one that only repeats it: the figure whose hours the ranges decided."""
    figures = publication.figures
    subjects = {
        _subject(figure),
        *(_subject(figures[key]) for key in figure.inputs if key in figures and figures[key].symbol == figure.symbol),
    }
    for other in nearest_with_hours(figure, figures):
        if other.scope and _subject(other) in subjects and bounds_for(other, publication):
            return other
    return None
