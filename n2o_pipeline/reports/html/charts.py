"""The report's charts, as images inside the page."""

import base64
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

from n2o_pipeline.core.channels import CHANNELS, CONCENTRATIONS, N2O
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.figures import Figure, HourGroup
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts, causes_of
from n2o_pipeline.methodologies.crediting.ranges import bounds_of
from n2o_pipeline.reports import charts
from n2o_pipeline.reports.raw_lines import rows_in


@dataclass(frozen=True)
class Image:
    title: str
    png_base64: str


def _image(title: str, axes: Axes) -> Image:
    return Image(title, base64.b64encode(charts.png(axes, dots_per_inch=130)).decode())


def _in_groups(hours: pd.DataFrame, groups: Iterable[HourGroup]) -> pd.Series:
    intervals = tuple(interval for group in groups for interval in group.intervals)
    return pd.Series(hours.index.isin(rows_in(hours[[]], intervals).index), hours.index)


def concentrations(hours: pd.DataFrame, figures: Sequence[Figure], unearning: pd.Index, clock: Clock) -> list[Image]:
    groups = [group for figure in figures for group in figure.hours]
    substituted = _in_groups(hours, (group for group in groups if group.use == "substituted"))
    images = []
    for name in CONCENTRATIONS:
        if name == N2O or hours[name].notna().any():
            left_out = [group for group in groups if group.use == "left out" and name in group.channels]
            excluded = _in_groups(hours, left_out) | hours.index.isin(unearning)
            axes = charts.concentration(hours, name, excluded=excluded, substituted=substituted, clock=clock)
            images.append(_image(CHANNELS[name].meaning, axes))
    return images


def against_ranges(hours: pd.DataFrame, ranges: pd.DataFrame, clock: Clock) -> list[Image]:
    images = []
    for methodology in ranges.methodology.unique():
        for name, bounds in bounds_of(ranges, methodology).items():
            if hours[name].notna().any():
                title = f"{CHANNELS[name].meaning}, against the range of {methodology}"
                images.append(_image(title, charts.against_range(hours, name, bounds, clock)))
    return images


def waterfalls(lost_credits: pd.DataFrame, parts: Parts, years: Collection[int]) -> list[Image]:
    labels = {name: cause.label for name, cause in causes_of(parts).items()}
    steps = lost_credits.groupby(["year", "position", "cause"]).tco2e.sum().reset_index()
    images = []
    for year in sorted(years):
        of_year = steps[steps.year == year]
        # An earlier release may have stored a cause that today's code no longer has.
        tonnes = {labels.get(cause, cause): tco2e for cause, tco2e in zip(of_year.cause, of_year.tco2e, strict=True)}
        images.append(_image(f"The whole of {year}", charts.waterfall(tonnes)))
    return images


def factors(campaigns: pd.DataFrame) -> list[Image]:
    if campaigns.empty:
        return []
    return [_image("Factors by campaign or monitoring period", charts.campaign_factors(campaigns))]


def control_charts(points: pd.DataFrame) -> list[Image]:
    images = []
    for (channel, point), of_point in points.groupby(["channel", "point"], sort=False):
        images.append(_image(f"QAL3, {point} of {channel}", charts.control_chart(of_point)))
    return images
