"""A list of hours: one group of a figure, a year's hours under one rule, or those of a warning."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from starlette.responses import Response

from n2o_pipeline.core.channels import ACID, CHANNELS, N2O, QUANTITIES, STACK_FLOW
from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.core.findings import Intervals, intervals_of_hours, merged
from n2o_pipeline.core.incidents import spans_in
from n2o_pipeline.core.tables import records
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.hours import Bounds
from n2o_pipeline.pages.figure import chosen_group, view_of
from n2o_pipeline.pages.versions import not_found
from n2o_pipeline.pages.visit import Visit
from n2o_pipeline.reports.figure import is_left_out_for_ranges
from n2o_pipeline.reports.raw_lines import Sources, extent_of, rows_in
from n2o_pipeline.reports.wording import in_words

HOURS_OF_A_PAGE = 50
_USUAL_CHANNELS = (N2O, STACK_FLOW, ACID)


@dataclass(frozen=True)
class _Choice:
    title: str
    intervals: Intervals
    address: dict[str, Any]
    """The parameters that name it."""
    channels: tuple[str, ...] = _USUAL_CHANNELS
    bounds: Bounds = field(default_factory=dict)


def _of_figure(visit: Visit, figure_id: str) -> _Choice:
    view = view_of(visit, figure_id)
    group = chosen_group(visit, view)
    if group is None:
        raise not_found("This address names no group of the figure's hours.")
    address = {"figure": figure_id, "group": visit.number("group"), "part": visit.number("part")}
    bounds = view.bounds if view.bounds and is_left_out_for_ranges(group) else {}
    title = f"{group.use.capitalize()}: {in_words(group.reason)}"
    return _Choice(title, group.intervals, address, group.channels, bounds)


def _of_warning(visit: Visit, number: int) -> _Choice:
    findings = visit.version.outcome["findings"]
    if not 1 <= number <= len(findings):
        raise not_found("This version has no such warning.")
    intervals = merged(
        (int(span.start.timestamp()), int(span.end.timestamp())) for span in spans_in(findings[number - 1])
    )
    return _Choice(in_words(findings[number - 1]["message"]), intervals, {"warning": number})


def _of_rule(visit: Visit, year: int | None, rule: str | None) -> _Choice:
    version = visit.version
    if LEDGER in version.tables and year is not None and year in version.clock.years(version.delivered):
        span = version.clock.year(year)
        ledger = span.of(version.during(span).tables[LEDGER])
        hours = ledger[ledger.rule == rule]
        if len(hours):
            intervals = intervals_of_hours(utc_instants(hours.index).view(np.int64))
            return _Choice(f"{year}: {in_words(hours.reason.iloc[0])}", intervals, {"year": year, "rule": rule})
    raise not_found("This version has no such hours.")


def _chosen(visit: Visit) -> _Choice:
    query = visit.request.query_params
    if "figure" in query:
        return _of_figure(visit, query["figure"])
    if "warning" in query:
        return _of_warning(visit, visit.number("warning") or 0)
    return _of_rule(visit, visit.number("year"), query.get("rule"))


def hour_list_page(visit: Visit) -> Response:
    choice = _chosen(visit)
    version = visit.version.during(extent_of(choice.intervals))
    hours = rows_in(version.tables[HOURLY], choice.intervals)
    page_count = max(math.ceil(len(hours) / HOURS_OF_A_PAGE), 1)
    page = visit.number("page", 1) or 0
    if not 1 <= page <= page_count:
        raise not_found("The list has no such page.")
    shown = hours.iloc[(page - 1) * HOURS_OF_A_PAGE : page * HOURS_OF_A_PAGE]
    # Production has a column of its own, since it may come from a log.
    names = [name for name in choice.channels if name in QUANTITIES and name != ACID and name in hours]
    names = [name for name in names if name == N2O or len(names) == 1 or choice.bounds or hours[name].notna().any()]
    behind = (
        Sources(version.configuration, version.tables).behind(choice.intervals, choice.channels) if len(hours) else []
    )
    return visit.page(
        "hour_list.html",
        choice=choice,
        figure=version.figures.get(choice.address.get("figure", "")),
        count=len(hours),
        rows=list(zip(map(version.clock.local, shown.index), records(shown), strict=True)),
        channels=[CHANNELS[name] for name in names],
        files=[node for node in behind if node["kind"] == "raw lines"],
        declarations=[node for node in behind if node["kind"] != "raw lines"],
        page=page,
        page_count=page_count,
    )
