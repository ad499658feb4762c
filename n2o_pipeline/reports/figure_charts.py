"""Charts of the hours behind figures. An hour's colour says what those very figures did with it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Drawing
from matplotlib.lines import Line2D

from n2o_pipeline.core.channels import ACID, CHANNELS, QUANTITIES
from n2o_pipeline.core.clock import Clock, utc_instants
from n2o_pipeline.core.figures import Figure, HourGroup
from n2o_pipeline.methodologies.crediting.hours import Bounds
from n2o_pipeline.reports import charts
from n2o_pipeline.reports.colours import BLUE, GREY, LEFT_OUT, RED, USED
from n2o_pipeline.reports.wording import in_words

MOST_PANELS = 4
MOST_NAMES = 12
PANEL_HEIGHT_IN = 1.7


@dataclass(frozen=True)
class Layer:
    """Hours of one colour."""

    label: str
    colour: str
    mask: np.ndarray


def hours_of(groups: Iterable[HourGroup], hours: pd.Index) -> np.ndarray:
    mask = np.zeros(len(hours), dtype=bool)
    intervals = [interval for group in groups for interval in group.intervals]
    for first, last in utc_instants(hours).searchsorted(np.array(intervals, dtype="datetime64[s]").reshape(-1, 2)):
        mask[first:last] = True
    return mask


def _layers_by_reason(groups: Sequence[HourGroup], hours: pd.Index) -> list[Layer]:
    colours = {"used": cycle(USED), "left out": cycle(LEFT_OUT), "substituted": cycle([RED])}
    layers = []
    for use, reason in dict.fromkeys((group.use, group.reason) for group in groups):
        mask = hours_of([group for group in groups if (group.use, group.reason) == (use, reason)], hours)
        layers.append(Layer(f"{use.capitalize()}: {in_words(reason)} ({mask.sum():,} h)", next(colours[use]), mask))
    return layers


def _values(hours: pd.DataFrame, channel: str) -> pd.Series:
    """Production may come from a log. A plant that stands has no values to speak of."""
    return hours.production_t if channel == ACID else hours[channel].where(hours.operating)


def _draw(axes: Axes, hours: pd.DataFrame, channel: str, layers: Sequence[Layer], clock: Clock) -> pd.Index:
    """An hour without a value is a mark at the top, or at the bottom if the plant stood."""
    times = charts.time_axis(axes, hours.index, clock)
    values = _values(hours, channel).to_numpy()
    has_value = ~np.isnan(values)
    heights = np.where(hours.operating, 0.98, 0.02)
    for layer in layers:
        size = 2.5 if layer.mask.sum() > 500 else 5
        shown = layer.mask & has_value
        axes.plot(times[shown], values[shown], ".", color=layer.colour, markersize=size, markeredgewidth=0)
        marked = layer.mask & ~has_value
        axes.plot(times[marked], heights[marked], "|", color=layer.colour, ms=5, transform=axes.get_xaxis_transform())
    axes.set_title(f"{CHANNELS[channel].meaning} [{CHANNELS[channel].unit}]", loc="left", fontsize=9)
    axes.margins(y=0.12)
    return times


def _draw_limits(axes: Axes, bounds: tuple[float, float], unit: str) -> None:
    low, high = (f"{limit:,.5g}" if abs(limit) < 1e4 else f"{limit:,.0f}" for limit in bounds)
    text = f"Permitted: {low} to {high} {unit}" if math.isfinite(bounds[0]) else f"Permitted: up to {high} {unit}"
    axes.set_title(text, loc="right", fontsize=9)
    for limit in filter(math.isfinite, bounds):
        axes.axhline(limit, color="black", linewidth=0.9, linestyle="--")


def _drawing(panel_count: int, layers: Sequence[Layer], panel_height_in: float) -> tuple[Drawing, list[Axes]]:
    shown = [layer for layer in layers if layer.mask.any()]
    height_in = 0.4 + panel_height_in * panel_count + 0.22 * math.ceil(len(shown) / 2)
    drawing = Drawing(figsize=(charts.SCREEN_WIDTH_IN, height_in), layout="constrained")
    panels = list(drawing.subplots(panel_count, 1, sharex=True, squeeze=False)[:, 0])
    for axes in panels:
        charts.style(axes)
    if shown:
        keys = [Line2D([], [], marker="o", linestyle="", color=layer.colour, label=layer.label) for layer in shown]
        legend = drawing.legend(handles=keys, loc="outside upper left", ncols=2, frameon=False, fontsize=9)
        for text in legend.get_texts():
            text.set_parse_math(False)
    return drawing, panels


def _channels_to_show(groups: Sequence[HourGroup], hourly: pd.DataFrame) -> list[str]:
    named = dict.fromkeys(name for group in groups for name in group.channels)
    delivered = [
        name for name in named if name in QUANTITIES and name in hourly and _values(hourly, name).notna().any()
    ]
    return delivered[:MOST_PANELS] or [ACID]


def drawing_of(
    figures: Sequence[Figure],
    hourly: pd.DataFrame,
    clock: Clock,
    bounds: Bounds | None = None,
    group: HourGroup | None = None,
) -> Drawing:
    """With `bounds` it shows the operating parameters and their limits. With a `group`, other hours are grey."""
    groups = [item for figure in figures for item in figure.hours]
    rows = np.flatnonzero(hours_of(groups, hourly.index))
    hours = hourly.iloc[rows[0] : rows[-1] + 1] if len(rows) else hourly.iloc[:0]
    layers = _layers_by_reason([group] if group else groups, hours.index)
    if group:
        layers.insert(0, Layer("The figure's other hours", GREY, hours_of(groups, hours.index) & ~layers[0].mask))

    used = [item for item in groups if item.use == "used"]
    names = list(bounds) if bounds else _channels_to_show([group] if group else used or groups, hours)
    drawing, panels = _drawing(len(names), layers, PANEL_HEIGHT_IN if len(names) > 1 else 2.6)
    for axes, name in zip(panels, names, strict=True):
        times = _draw(axes, hours, name, layers, clock)
        if bounds:
            _draw_limits(axes, bounds[name], CHANNELS[name].unit)
    if 1 < len(figures) <= MOST_NAMES:
        for figure in figures:
            if (own := hours_of(figure.hours, hours.index)).any():
                _mark(panels, times[own][0], figure.scope.rpartition("/")[2])
    return drawing


def _mark(panels: Sequence[Axes], start: pd.Timestamp, name: str) -> None:
    for axes in panels:
        axes.axvline(start, color=GREY, linewidth=0.6)  # type: ignore[arg-type]
    place = panels[0].get_xaxis_transform()
    panels[0].text(start, 0.02, f" {name[:20]}", transform=place, fontsize=7, va="bottom", parse_math=False)  # type: ignore[arg-type]


def chart_of(
    figure: Figure, hourly: pd.DataFrame, clock: Clock, bounds: Bounds | None = None, group: HourGroup | None = None
) -> bytes:
    return charts.png_of(drawing_of([figure], hourly, clock, bounds, group))


def overview_of(
    channel: str, figures: Sequence[Figure], substitutes: Sequence[HourGroup], hours: pd.DataFrame, clock: Clock
) -> Drawing:
    """One channel over many campaigns. An hour is left out only if no figure that reads the channel uses it."""
    reading = [figure for figure in figures if any(channel in group.channels for group in figure.hours)]
    groups = [group for figure in reading for group in figure.hours]
    operating = hours.operating.to_numpy()
    measured = operating & hours[channel].notna().to_numpy()
    used = measured & hours_of([group for group in groups if group.use != "left out"], hours.index)
    left_out = measured & ~used & hours_of([group for group in groups if group.use == "left out"], hours.index)
    substituted = (
        operating & ~measured & hours_of([item for item in substitutes if channel in item.channels], hours.index)
    )
    layers = [
        Layer("Measured, and in no figure", GREY, measured & ~used & ~left_out),
        Layer("Used", BLUE, used),
        Layer("Left out, or trimmed", LEFT_OUT[0], left_out),
        Layer("Not measured, and substituted", RED, substituted),
        Layer("Not operating", "black", ~operating),
    ]
    drawing, (axes,) = _drawing(1, layers, 2.6)
    _draw(axes, hours, channel, layers, clock)
    axes.set_ylim(bottom=0)
    return drawing
