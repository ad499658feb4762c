"""Charts, drawn without any global state."""

import io
import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.hourly.en14181 import DRIFT_H, SHEWHART_ALARM

BASELINE, PROJECT, MUTED, WARNING = "#1f5f8b", "#d9730d", "#9aa5b1", "#b3261e"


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
    axes.xaxis.set_major_locator(locator := AutoDateLocator())
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return axes, pd.DatetimeIndex(hours.index).tz_convert(clock.zone).tz_localize(None)


def _dots(axes: Axes, times: pd.Index, values: pd.Series, mask: pd.Series, colour: str, label: str) -> None:
    if (mask := mask & values.notna()).any():
        axes.plot(times[mask], values[mask], ".", color=colour, markersize=2.5, markeredgewidth=0, label=label)


def concentration(hours: pd.DataFrame, channel: str, excluded: pd.Series, substituted: pd.Series, clock: Clock) -> Axes:
    axes, times = _over_time(hours, clock, f"{CHANNELS[channel].symbol} [mg/Nm3]", 3.0)
    _dots(axes, times, hours[channel], hours.operating & ~excluded, BASELINE, "Measured")
    _dots(axes, times, hours[channel], hours.operating & excluded, PROJECT, "Excluded or trimmed")
    for mask, height, colour, label in (
        (substituted, 0.97, WARNING, "Substituted, or calibration late"),
        (~hours.operating, 0.02, MUTED, "Not operating"),
    ):
        if mask.any():
            axes.plot(
                times[mask],
                [height] * mask.sum(),
                "|",
                markersize=4,
                color=colour,
                label=label,
                transform=axes.get_xaxis_transform(),
            )
    axes.set_ylim(0, max(1.12 * axes.get_ylim()[1], 1))
    return with_legend(axes)


def against_range(hours: pd.DataFrame, channel: str, bounds: tuple[float, float], clock: Clock) -> Axes:
    axes, times = _over_time(hours, clock, f"{CHANNELS[channel].symbol} [{CHANNELS[channel].unit}]", 1.9)
    inside = hours[channel].between(*bounds)
    _dots(axes, times, hours[channel], hours.operating & inside, BASELINE, "In range")
    _dots(axes, times, hours[channel], hours.operating & ~inside, PROJECT, "Out of range")
    for index, bound in enumerate(filter(math.isfinite, bounds)):
        axes.axhline(bound, color="black", linewidth=0.9, linestyle="--", label=None if index else "Permitted")
    axes.ticklabel_format(axis="y", useOffset=False)
    return with_legend(axes)


def campaign_factors(campaigns: pd.DataFrame) -> Axes:
    axes, places = blank("kg N2O/t acid"), list(range(len(campaigns)))
    axes.bar(places, campaigns.baseline_kg_per_t, 0.7, color=BASELINE, label="Baseline factor, as applied")
    axes.bar(places, campaigns.project_kg_per_t, 0.45, color=PROJECT, label="Project factor, as applied")
    axes.set_xlim(-1, len(places))
    label_some(axes, [name[:16] for name in campaigns.campaign], most=12)
    return with_legend(axes)


def waterfall(steps: dict[str, float]) -> Axes:
    """`steps` are the starting amount and each change, by label."""
    axes, level = blank("", 0.8 + 0.3 * (len(steps) + 1)), 0.0
    rows = [*steps.items(), ("Credits", sum(steps.values()))]
    for index, (_, tco2e) in enumerate(rows):
        is_total = index in (0, len(steps))
        left = 0.0 if is_total else level
        axes.barh(index, tco2e, 0.7, left, color=BASELINE if is_total else PROJECT if tco2e < 0 else MUTED)
        text = f"{tco2e:,.0f}" if is_total else f"{tco2e:+,.0f}" if abs(tco2e) >= 10 else f"{tco2e:+.1f}"
        axes.annotate(
            text, (max(left, left + tco2e), index), (4, 0), textcoords="offset points", va="center", fontsize=9
        )
        level = left + tco2e
    axes.set_yticks(range(len(rows)), [label for label, _ in rows])
    axes.invert_yaxis()
    axes.grid(False)
    axes.set_xlim(right=axes.get_xlim()[1] + 0.1 * max(abs(tco2e) for _, tco2e in rows) + 1)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_xlabel("tCO2e")
    return axes


def control_chart(points: pd.DataFrame) -> Axes:
    axes, sd = blank("Standard deviations", 2.2), points.sd.iloc[0]
    drift = points.drift_up.where(points.drift_up >= points.drift_down, -points.drift_down)
    axes.plot(list(points.deviation / sd), "o", color=BASELINE, markersize=2.5, label="Deviation")
    axes.plot(list(drift / sd), color=PROJECT, label="CUSUM of drift")
    for limit, colour, label in ((SHEWHART_ALARM, WARNING, "Shewhart alarm"), (DRIFT_H, PROJECT, "CUSUM limit")):
        axes.axhline(limit, color=colour, linewidth=0.8, linestyle="--", label=label)
        axes.axhline(-limit, color=colour, linewidth=0.8, linestyle="--")
    label_some(axes, [text[:10] for text in points.date], most=6)
    return with_legend(axes)
