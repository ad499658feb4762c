"""The charts of all reports, as PNG files. They use no global state, and a time without data stays empty."""

import io

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.hourly.en14181 import DRIFT_H, SHEWHART_ALARM
from n2o_pipeline.reports.colours import BLUE, GREY, LIGHT_GREY, ORANGE, RED

SCREEN_WIDTH_IN = 9.0
PAPER_WIDTH_IN = 8.0
"""Narrower, so that the text is still legible on a page."""
DOTS_PER_INCH = 140


def style(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=LIGHT_GREY)
    axes.set_axisbelow(True)
    axes.yaxis.set_major_formatter("{x:,.10g}")


def _blank(unit: str, height_in: float = 2.6, width_in: float = SCREEN_WIDTH_IN) -> Axes:
    axes = Figure(figsize=(width_in, height_in), layout="constrained").subplots()
    axes.set_ylabel(unit)
    style(axes)
    return axes


def png_of(drawing: Figure) -> bytes:
    image = io.BytesIO()
    drawing.savefig(image, format="png", dpi=DOTS_PER_INCH, metadata={"Software": None})
    return image.getvalue()


def _png(axes: Axes) -> bytes:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, frameon=False, fontsize=9, markerscale=3)
    assert isinstance(axes.figure, Figure)
    return png_of(axes.figure)


def _label_some(axes: Axes, names: list[str], most: int = 9) -> None:
    step = len(names) // most + 1
    axes.set_xticks(range(0, len(names), step), names[::step], parse_math=False)
    axes.set_xlim(-1, len(names))


def time_axis(axes: Axes, hours: pd.Index, clock: Clock) -> pd.Index:
    """Gives the hours' places on it, in local time."""
    locator = AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return pd.DatetimeIndex(hours).tz_convert(clock.zone).tz_localize(None)


def hourly_values(values: pd.Series, channel: str, clock: Clock) -> bytes:
    axes = _blank(CHANNELS[channel].unit, height_in=2.4, width_in=PAPER_WIDTH_IN)
    axes.plot(time_axis(axes, values.index, clock), values, ".", color=BLUE, markersize=2.5, markeredgewidth=0)
    axes.set_ylim(0, max(1.1 * values.max(), 1))
    return _png(axes)


def _side_by_side(table: pd.DataFrame, unit: str, colours: tuple[str, str]) -> bytes:
    """Two bars for each row, with the names of the two columns as their labels."""
    axes = _blank(unit, height_in=2.4, width_in=PAPER_WIDTH_IN)
    for shift, label, colour in zip((-0.2, 0.2), table.columns, colours, strict=True):
        axes.bar(np.arange(len(table)) + shift, table[label], width=0.38, color=colour, label=label)
    _label_some(axes, [str(name) for name in table.index])
    axes.set_ylim(bottom=0)
    return _png(axes)


def monthly_emissions(ledgers: list[pd.DataFrame]) -> bytes:
    labels = {"baseline_tco2e": "Baseline emissions", "project_tco2e": "Project emissions"}
    sums = pd.concat(ledgers).groupby("month")[list(labels)].sum().rename(columns=labels)
    months = pd.period_range(sums.index.min(), sums.index.max(), freq="M").astype(str)
    return _side_by_side(sums.reindex(months), "tCO2e a month", (BLUE, ORANGE))


def against_estimate(years: list[int], estimates_tco2e: list[float | None], credits: list[int | None]) -> bytes:
    table = pd.DataFrame({"Estimate for the period": estimates_tco2e, "Credits": credits}, years, dtype=float)
    return _side_by_side(table, "tCO2e", (GREY, BLUE))


def campaign_factors(campaigns: pd.DataFrame) -> bytes:
    axes = _blank("kg N2O/t acid")
    places = list(range(len(campaigns)))
    axes.bar(places, campaigns.baseline_kg_per_t, width=0.7, color=BLUE, label="Baseline factor, as applied")
    axes.bar(places, campaigns.project_kg_per_t, width=0.45, color=ORANGE, label="Project factor, as applied")
    _label_some(axes, [name[:16] for name in campaigns.campaign], most=12)
    return _png(axes)


def _bar(axes: Axes, row: int, *, start: float, tco2e: float, colour: str, text: str) -> None:
    axes.barh(row, tco2e, height=0.7, left=start, color=colour)
    right_end = max(start, start + tco2e)
    axes.annotate(text, (right_end, row), xytext=(4, 0), textcoords="offset points", va="center", fontsize=9)


def waterfall(steps: dict[str, float]) -> bytes:
    """`steps` are the starting amount and each change, by label."""
    labels = [*steps, "Credits"]
    axes = _blank("", height_in=0.8 + 0.3 * len(labels))
    level, *changes = steps.values()
    _bar(axes, 0, start=0, tco2e=level, colour=BLUE, text=f"{level:,.0f}")
    for row, change in enumerate(changes, 1):
        colour = ORANGE if change < 0 else GREY
        text = f"{change:+,.0f}" if abs(change) >= 10 else f"{change:+.1f}"
        _bar(axes, row, start=level, tco2e=change, colour=colour, text=text)
        level += change
    _bar(axes, len(steps), start=0, tco2e=level, colour=BLUE, text=f"{level:,.0f}")

    axes.set_yticks(range(len(labels)), labels)
    axes.invert_yaxis()
    axes.grid(False)
    room_for_text = 0.1 * max(abs(tco2e) for tco2e in (level, *steps.values())) + 1
    axes.set_xlim(right=axes.get_xlim()[1] + room_for_text)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("tCO2e")
    return _png(axes)


def control_chart(points: pd.DataFrame) -> bytes:
    axes = _blank("Standard deviations", height_in=2.2)
    sd = points.sd.iloc[0]
    drift = points.drift_up.where(points.drift_up >= points.drift_down, -points.drift_down)
    axes.plot(list(points.deviation / sd), "o", color=BLUE, markersize=2.5, label="Reading less test gas")
    axes.plot(list(drift / sd), color=ORANGE, label="Summed drift (CUSUM)")
    for limit, colour, label in ((SHEWHART_ALARM, RED, "Limit for one check"), (DRIFT_H, ORANGE, "Limit for the sum")):
        axes.axhline(limit, color=colour, linewidth=0.8, linestyle="--", label=label)
        axes.axhline(-limit, color=colour, linewidth=0.8, linestyle="--")
    _label_some(axes, [text[:10] for text in points.date], most=6)
    return _png(axes)
