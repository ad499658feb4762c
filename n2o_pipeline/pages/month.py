"""The page of one month."""

from itertools import groupby

from starlette.responses import Response

from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.pages.versions import not_found
from n2o_pipeline.pages.visit import Visit


def month_page(visit: Visit, month: str) -> Response:
    hourly = visit.version.tables[HOURLY]
    hours = [visit.version.clock.local(hour) for hour in hourly.index[hourly.month == month]]
    if not hours:
        raise not_found("This version has no data for that month.")
    days = {day: list(of_day) for day, of_day in groupby(hours, key=lambda hour: hour.date())}
    return visit.page("month.html", month=month, days=days)
