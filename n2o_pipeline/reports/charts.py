"""Charts, drawn without any global state."""

import io
import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.hourly.en14181 import DRIFT_H, SHEWHART_ALARM

BASELINE = "#1f5f8b"
PROJECT = "#d9730d"
MUTED = "#9aa5b1"
WARNING = "#b3261e"


def blank(unit: str, height_in: float = 2.6, width_in: float = 9.0) -> Axes:
    axes = Figure(figsize=(width_in, height_in), layout="constrained").subplots()
    axes.set_ylabel(unit)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e7eb")
    axes.set_axisbelow(True)
    return axes


def with_legend(axes: Axes) -> Axes:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=9, markerscale=3)
    return axes


def png(axes: Axes, dots_per_inch: int = 80) -> bytes:
    image = io.BytesIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(image, format="png", dpi=dots_per_inch, metadata={"Software": None})
    return image.getvalue()


def label_some(axes: Axes, names: list[str], most: int = 8) -> None:
    step = len(names) // most + 1
    axes.set_xticks(range(0, len(names), step), names[::step], parse_math=False)


def monthly_emissions(ledger: pd.DataFrame) -> Axes:
    months = ledger.groupby("month")[["baseline_tco2e", "project_tco2e"]].sum()
    axes = blank("tCO2e a month")
    edges = [index - 0.5 for index in range(len(months) + 1)]
    axes.stairs(months.baseline_tco2e, edges, fill=True, color=BASELINE, label="Baseline emissions")
    axes.stairs(months.project_tco2e, edges, fill=True, color=PROJECT, label="Project emissions")
    label_some(axes, list(months.index))
    return with_legend(axes)


def _over_time(hours: pd.DataFrame, clock: Clock, unit: str, height_in: float) -> tuple[Axes, pd.Index]:
    axes = blank(unit, height_in)
    locator = AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return axes, pd.DatetimeIndex(hours.index).tz_convert(clock.zone).tz_localize(None)


def _dots(axes: Axes, times: pd.Index, values: pd.Series, *, colour: str, label: str) -> None:
    shown = values.notna()
    if shown.any():
        axes.plot(times[shown], values[shown], ".", color=colour, markersize=2.5, markeredgewidth=0, label=label)


def _ticks(axes: Axes, times: pd.Index, *, height: float, colour: str, label: str) -> None:
    """A mark for each time, at a share of the chart's height."""
    if len(times):
        heights = np.full(len(times), height)
        axes.plot(times, heights, "|", markersize=4, color=colour, label=label, transform=axes.get_xaxis_transform())


def concentration(hours: pd.DataFrame, channel: str, excluded: pd.Series, substituted: pd.Series, clock: Clock) -> Axes:
    axes, times = _over_time(hours, clock, f"{CHANNELS[channel].symbol} [mg/Nm3]", height_in=3.0)
    values = hours[channel].where(hours.operating)
    _dots(axes, times, values.mask(excluded), colour=BASELINE, label="Measured")
    _dots(axes, times, values.where(excluded), colour=PROJECT, label="Excluded or trimmed")
    _ticks(axes, times[substituted], height=0.97, colour=WARNING, label="Substituted, or calibration late")
    _ticks(axes, times[~hours.operating], height=0.02, colour=MUTED, label="Not operating")
    axes.set_ylim(0, max(1.12 * axes.get_ylim()[1], 1))
    return with_legend(axes)


def against_range(hours: pd.DataFrame, channel: str, bounds: tuple[float, float], clock: Clock) -> Axes:
    axes, times = _over_time(hours, clock, f"{CHANNELS[channel].symbol} [{CHANNELS[channel].unit}]", height_in=1.9)
    values = hours[channel].where(hours.operating)
    inside = values.between(*bounds)
    _dots(axes, times, values.where(inside), colour=BASELINE, label="In range")
    _dots(axes, times, values.mask(inside), colour=PROJECT, label="Out of range")
    low, high = bounds
    axes.axhline(high, color="black", linewidth=0.9, linestyle="--", label="Permitted")
    if math.isfinite(low):
        axes.axhline(low, color="black", linewidth=0.9, linestyle="--")
    axes.ticklabel_format(axis="y", useOffset=False)
    return with_legend(axes)


def campaign_factors(campaigns: pd.DataFrame) -> Axes:
    axes = blank("kg N2O/t acid")
    places = list(range(len(campaigns)))
    axes.bar(places, campaigns.baseline_kg_per_t, width=0.7, color=BASELINE, label="Baseline factor, as applied")
    axes.bar(places, campaigns.project_kg_per_t, width=0.45, color=PROJECT, label="Project factor, as applied")
    axes.set_xlim(-1, len(places))
    label_some(axes, [name[:16] for name in campaigns.campaign], most=12)
    return with_legend(axes)


def _bar(axes: Axes, row: int, *, start: float, tco2e: float, colour: str, text: str) -> None:
    axes.barh(row, tco2e, height=0.7, left=start, color=colour)
    right_end = max(start, start + tco2e)
    axes.annotate(text, (right_end, row), xytext=(4, 0), textcoords="offset points", va="center", fontsize=9)


def waterfall(steps: dict[str, float]) -> Axes:
    """`steps` are the starting amount and each change, by label."""
    labels = [*steps, "Credits"]
    axes = blank("", height_in=0.8 + 0.3 * len(labels))
    level, *changes = steps.values()
    _bar(axes, 0, start=0, tco2e=level, colour=BASELINE, text=f"{level:,.0f}")
    for row, change in enumerate(changes, 1):
        colour = PROJECT if change < 0 else MUTED
        text = f"{change:+,.0f}" if abs(change) >= 10 else f"{change:+.1f}"
        _bar(axes, row, start=level, tco2e=change, colour=colour, text=text)
        level += change
    _bar(axes, len(steps), start=0, tco2e=level, colour=BASELINE, text=f"{level:,.0f}")

    axes.set_yticks(range(len(labels)), labels)
    axes.invert_yaxis()
    axes.grid(False)
    room_for_text = 0.1 * max(abs(tco2e) for tco2e in (level, *steps.values())) + 1
    axes.set_xlim(right=axes.get_xlim()[1] + room_for_text)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("tCO2e")
    return axes


def control_chart(points: pd.DataFrame) -> Axes:
    axes = blank("Standard deviations", height_in=2.2)
    sd = points.sd.iloc[0]
    drift = points.drift_up.where(points.drift_up >= points.drift_down, -points.drift_down)
    axes.plot(list(points.deviation / sd), "o", color=BASELINE, markersize=2.5, label="Deviation")
    axes.plot(list(drift / sd), color=PROJECT, label="CUSUM of drift")
    for limit, colour, label in ((SHEWHART_ALARM, WARNING, "Shewhart alarm"), (DRIFT_H, PROJECT, "CUSUM limit")):
        axes.axhline(limit, color=colour, linewidth=0.8, linestyle="--", label=label)
        axes.axhline(-limit, color=colour, linewidth=0.8, linestyle="--")
    label_some(axes, [text[:10] for text in points.date], most=6)
    return with_legend(axes)
