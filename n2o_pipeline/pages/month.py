"""The page of one month."""

import html
import math
import re
from datetime import date, datetime
from functools import cache
from itertools import groupby
from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from n2o_pipeline.core.clock import HOUR
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.hourly.local_time import LONGEST_SHORT_RUN_H
from n2o_pipeline.pages.versions import not_found
from n2o_pipeline.pages.visit import Visit
from n2o_pipeline.reports.month import STATES, Month, month_of
from n2o_pipeline.reports.summary.figures import summary_of
from n2o_pipeline.reports.summary.page import body_html, styles
from n2o_pipeline.reports.summary.sentences import sheet_of


def month_page(visit: Visit, month: str) -> Response:
    is_month = re.fullmatch(r"(19[7-9]|2[0-9][0-9])[0-9]-(0[1-9]|1[0-2])", month)
    if not is_month:
        raise not_found("Give a month as in 2025-01.")
    first_day = date.fromisoformat(f"{month}-01")
    view = month_of(visit.version, first_day)
    summary = summary_of(visit.version, Period.of_month(first_day))
    if view is None or summary is None:
        raise not_found("This version has no data for that month.")
    clock = visit.version.clock
    hours = [(clock.local(hour), state) for hour, state in zip(view.states.index, view.states, strict=True)]
    delivered = visit.version.delivered
    return visit.page(
        "month.html",
        month=month,
        view=view,
        summary=body_html(sheet_of([summary]), with_plots=False),
        summary_styles=styles(),
        earlier=f"{clock.local(view.span.start - HOUR):%Y-%m}" if delivered.start < view.span.start else None,
        later=f"{clock.local(view.span.end):%Y-%m}" if delivered.end > view.span.end else None,
        long_gaps=[gap for gap in view.gaps if gap.hours > LONGEST_SHORT_RUN_H],
        short_gaps=[gap for gap in view.gaps if gap.hours <= LONGEST_SHORT_RUN_H],
        days={day: list(of_day) for day, of_day in groupby(hours, key=lambda item: item[0].date())},
        states=STATES,
        chart=_chart_data(visit, view),
    )


def _chart_data(visit: Visit, view: Month) -> dict[str, Any]:
    """What static/month.js draws."""

    def local(instant: datetime) -> str:
        return f"{visit.version.clock.local(instant):%Y-%m-%d %H:%M}"

    trends = []
    for trend in view.trends:
        values = [None if math.isnan(value) else float(f"{value:.6g}") for value in trend.values]
        trends.append({"title": trend.title, "unit": trend.unit, "values": values})
    marks = []
    for mark in view.marks:
        # The chart library reads some tags in its texts.
        text = html.escape(mark.text, quote=False)
        marks.append({"kind": mark.kind, "start": local(mark.span.start), "end": local(mark.span.end), "text": text})
    return {
        "hours": [local(hour) for hour in view.states.index],
        "links": [visit.to.hour(hour) for hour in view.states.index],
        "trends": trends,
        "marks": marks,
    }


@cache
def _chart_library() -> bytes:
    from plotly.offline import get_plotlyjs

    return get_plotlyjs().encode()


def chart_script(request: Request) -> Response:
    """Plotly's JavaScript ships in its wheel, so the page needs no network."""
    return Response(_chart_library(), media_type="text/javascript")
