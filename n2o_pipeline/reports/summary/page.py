"""A summary as HTML. Its charts are plain SVG, so that a monthly run need not load a chart library."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from n2o_pipeline.core.clock import MONTH_NAMES
from n2o_pipeline.reports import colours
from n2o_pipeline.reports.summary.sentences import Sheet

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)


@dataclass(frozen=True)
class Plot:
    """Its points are shares of its width and height."""

    title: str
    points: list[tuple[float, float]]
    x_labels: list[tuple[float, str]]
    y_labels: list[tuple[float, str]]
    has_bars: bool


def _scale(highest: float) -> tuple[float, list[tuple[float, str]]]:
    """A round top for an axis from zero, and its labels."""
    rough_step = (highest or 1) / 4
    power = 10 ** math.floor(math.log10(rough_step))
    step = next(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power >= rough_step)
    count = max(math.ceil(highest / step), 1)
    return count * step, [(number / count, f"{number * step:,.6g}") for number in range(count + 1)]


def _bars(title: str, months: Sequence[dict[str, Any]], field: str) -> Plot:
    top, y_labels = _scale(max((month[field] or 0 for month in months), default=0))
    slots = max(len(months), 6)
    places = [(number + 0.5) / slots for number in range(len(months))]
    points = [(x, month[field] / top) for x, month in zip(places, months, strict=True) if month[field] is not None]
    names = [MONTH_NAMES[int(month["month"][5:]) - 1][:3] for month in months]
    return Plot(title, points, list(zip(places, names, strict=True)), y_labels, has_bars=True)


def _dots(title: str, days: pd.DataFrame, age: str) -> Plot:
    width, x_labels = _scale(days[age].max())
    top, y_labels = _scale(days.kg_per_t.max())
    return Plot(
        title, list(zip(days[age] / width, days.kg_per_t / top, strict=True)), x_labels, y_labels, has_bars=False
    )


def _plots(sheet: Sheet) -> list[Plot]:
    plots = [
        _bars("N2O for a tonne of acid, by month [kg]", sheet.months, "kg_per_t"),
        _bars("Acid made, by month [t]", sheet.months, "production_t"),
    ]
    if sheet.ages is not None and len(sheet.ages):
        plots.append(_dots("Each day's kg/t, by the catalyst's age in days", sheet.ages, "catalyst_days"))
        plots.append(_dots("Each day's kg/t, by the gauzes' age in days (all sets)", sheet.ages, "gauze_days"))
    return plots


def body_html(sheet: Sheet, with_plots: bool = True) -> Markup:
    """Without its heading. It needs `styles`."""
    plots = _plots(sheet) if with_plots else []
    return Markup(_TEMPLATES.get_template("body.html").render(sheet=sheet, plots=plots))


def styles() -> Markup:
    return Markup(_TEMPLATES.get_template("summary.css").render(colours=colours))


def summary_html(sheet: Sheet) -> str:
    """One file that needs no other."""
    return _TEMPLATES.get_template("summary.html").render(sheet=sheet, body=body_html(sheet), styles=styles())
