"""The report's charts, as PNG files of the page's width. A time without data stays empty."""

import io

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.reports.word.contents import Submission
from n2o_pipeline.reports.word.lines import Line

BLUE = "#1f5f8b"
ORANGE = "#d9730d"
GREY = "#9aa5b1"
SIZE_INCHES = (8.0, 2.4)
DOTS_PER_INCH = 150
MOST_LABELS = 9


def _blank(unit: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=SIZE_INCHES, layout="constrained")
    axes = figure.subplots()
    axes.set_ylabel(unit)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e7eb")
    axes.set_axisbelow(True)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    return figure, axes


def _png(figure: Figure, axes: Axes) -> bytes:
    axes.set_ylim(bottom=0)
    _, labels = axes.get_legend_handles_labels()
    if labels:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(labels), frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    return image.getvalue()


def _label_places(axes: Axes, labels: list[str]) -> None:
    step = len(labels) // MOST_LABELS + 1
    axes.set_xticks(range(0, len(labels), step), labels[::step])
    axes.set_xlim(-1, len(labels))


def monthly_emissions(submission: Submission) -> bytes:
    """Of all lines together."""
    hours = pd.concat([line.ledger[["month", "baseline_tco2e", "project_tco2e"]] for line in submission.credited_lines])
    sums = hours.groupby("month").sum()
    months = list(pd.period_range(sums.index.min(), sums.index.max(), freq="M").astype(str))
    sums = sums.reindex(months)
    places = np.arange(len(months))
    figure, axes = _blank("tCO2e a month")
    axes.bar(places - 0.2, sums.baseline_tco2e, width=0.4, color=BLUE, label="Baseline emissions")
    axes.bar(places + 0.2, sums.project_tco2e, width=0.4, color=ORANGE, label="Project emissions")
    _label_places(axes, months)
    return _png(figure, axes)


def against_estimate(submission: Submission) -> bytes:
    estimates_tco2e = np.array([estimate.scaled_tco2e for estimate in submission.estimates], dtype=float)
    credits = np.array([submission.credits_of(year) for year in submission.years], dtype=float)
    places = np.arange(len(credits))
    figure, axes = _blank("tCO2e")
    axes.bar(places - 0.16, estimates_tco2e, width=0.3, color=GREY, label="Estimate for the period")
    axes.bar(places + 0.16, credits, width=0.3, color=BLUE, label="Credits")
    _label_places(axes, [str(year) for year in submission.years])
    return _png(figure, axes)


def hourly_values(line: Line, values: pd.Series, channel: str) -> bytes:
    local_times = pd.DatetimeIndex(values.index).tz_convert(line.clock.zone).tz_localize(None)
    figure, axes = _blank(CHANNELS[channel].unit)
    axes.plot(local_times, values, ".", color=BLUE, markersize=3, markeredgewidth=0)
    locator = AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set_ylim(top=max(1.1 * values.max(), 1))
    return _png(figure, axes)
