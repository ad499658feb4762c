"""The page of one figure, its charts, and the list of all figures."""

import threading
from itertools import groupby

from starlette.responses import Response

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.figures import HourGroup
from n2o_pipeline.core.tables import records
from n2o_pipeline.methodologies.installed import all_rulings
from n2o_pipeline.pages.versions import not_found
from n2o_pipeline.pages.visit import Visit
from n2o_pipeline.pipeline.steps import steps_for
from n2o_pipeline.reports.figure import (
    FigureView,
    against_ranges,
    figure_view,
    hours_around,
    is_left_out_for_ranges,
    nearest_with_hours,
    resting_on,
)

_drawing = threading.Lock()
"""Matplotlib keeps its fonts in one place for all threads."""


def view_of(visit: Visit, figure_id: str) -> FigureView:
    if figure_id not in visit.version.figures:
        raise not_found("This version has no such figure.")
    return figure_view(visit.version, figure_id)


def chosen_group(visit: Visit, view: FigureView) -> HourGroup | None:
    """The one that the address names by `group` and `part`, each counted from 1."""
    group = visit.number("group")
    part = visit.number("part")
    if group is None:
        return None
    choices = list(view.figure.hours) if part is None else view.parts.get(group - 1, [])
    place = group if part is None else part
    if not 1 <= place <= len(choices):
        raise not_found("This figure has no such group of hours.")
    return choices[place - 1]


def figure_page(visit: Visit, figure_id: str) -> Response:
    view = view_of(visit, figure_id)
    figure = view.figure
    figures = visit.version.figures
    ranged = None if figure.hours else against_ranges(figure, visit.version)
    return visit.page(
        "figure.html",
        figure=figure,
        view=view,
        ranged=ranged and figure_view(visit.version, ranged.id),
        with_hours=[] if figure.hours else list(nearest_with_hours(figure, figures)),
        used_by=resting_on(figure, figures),
        rulings=[ruling for name, ruling in all_rulings().items() if name in figure.rulings],
        channels=CHANNELS,
    )


def chart(visit: Visit, figure_id: str) -> Response:
    from n2o_pipeline.reports.figure_charts import chart_of

    view = view_of(visit, figure_id)
    if not view.figure.hours:
        raise not_found("This figure has no hours of its own.")
    group = chosen_group(visit, view)
    shows_ranges = is_left_out_for_ranges(group) if group else "ranges" in visit.request.query_params
    with _drawing:
        hourly = hours_around(view.figure, visit.version)
        png = chart_of(view.figure, hourly, visit.version.clock, view.bounds if shows_ranges else None, group)
    return Response(png, media_type="image/png")


def figures_page(visit: Visit) -> Response:
    """All of them, or those of one `step` with that step's tables."""
    version = visit.version
    name = visit.request.query_params.get("step")
    figures = list(version.figures.values())
    tables = []
    if name is not None:
        step = steps_for(version.configuration).get(name)
        if step is None or name not in version.results:
            raise not_found("This version has no such step.")
        figures = [figure for figure in figures if figure.id in version.results[name].figures]
        specs = [spec for spec in step.makes if spec.hourly == "no" and spec.name in version.tables]
        tables = [(spec, records(version.tables[spec.name])) for spec in specs]
    derived = [figure for figure in figures if figure.kind == "derived"]
    scopes = list(dict.fromkeys(figure.scope for figure in derived))
    derived.sort(key=lambda figure: scopes.index(figure.scope))
    return visit.page(
        "figures.html",
        step=name,
        by_scope=[(scope, list(of_scope)) for scope, of_scope in groupby(derived, lambda figure: figure.scope)],
        settings=[figure for figure in figures if figure.kind != "derived"],
        tables=[(spec, rows) for spec, rows in tables if rows],
    )
