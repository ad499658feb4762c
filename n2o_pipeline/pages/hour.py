"""The page of one hour, and a sample of hours."""

import re
from datetime import datetime

from starlette.exceptions import HTTPException
from starlette.responses import Response

from n2o_pipeline.core.clock import HOUR
from n2o_pipeline.core.errors import InputError, counted, shown
from n2o_pipeline.core.limits import FIRST_YEAR, LAST_YEAR
from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.pages.addresses import hour_name
from n2o_pipeline.pages.versions import not_found
from n2o_pipeline.pages.visit import WORKBOOK_TYPE, Visit
from n2o_pipeline.reports.hour import hour_named, hour_view
from n2o_pipeline.reports.hour_sample import MOST_HOURS, drawn, population, sample_workbook
from n2o_pipeline.reports.raw_files import excerpt_of, first_lines, line_count

LINES_SHOWN = 8
SAMPLE_SIZE = 25
_ADDRESS = re.compile(r"\d{4}-\d\d-\d\dT\d\d:00([+-]\d\d:\d\d)?", re.ASCII)


def _hour_at(visit: Visit, name: str) -> datetime:
    """Without an offset, the hour that the clocks repeat is its first."""
    clock = visit.version.clock
    try:
        moment = datetime.fromisoformat(name)
        if _ADDRESS.fullmatch(name) and FIRST_YEAR <= moment.year <= LAST_YEAR:
            hour = hour_named(visit.version, clock.text(clock.start(moment)), "The address")
            # A time that the clocks skip would otherwise show the hour after it.
            if clock.local(hour).replace(tzinfo=None) == moment or (moment.tzinfo and hour == clock.start(moment)):
                return hour
    except (ValueError, InputError):
        pass
    raise not_found("This version has no such hour. An hour is written like 2012-06-15T10:00, in the plant's time.")


def _of_its_year(visit: Visit, hour: datetime) -> PublishedVersion:
    """An hour's share can rest on the other hours of its year."""
    clock = visit.version.clock
    return visit.version.during(clock.year(clock.local(hour).year))


def hour_page(visit: Visit, name: str) -> Response:
    hour = _hour_at(visit, name)
    version = _of_its_year(visit, hour)
    view = hour_view(version, hour)
    excerpts = []
    for node in view.raw_lines:
        excerpt = excerpt_of(version, node["file"], node["lines"], first_lines(node["lines"], LINES_SHOWN))
        excerpts.append((excerpt, line_count(node["lines"]), node))
    neighbours = [other if version.delivered.holds(other) else None for other in (hour - HOUR, hour + HOUR)]
    return visit.page(
        "hour.html",
        hour=version.clock.local(hour),
        name=hour_name(hour, version.clock),
        view=view,
        excerpts=excerpts,
        events=[node for node in view.declarations if node["label"].startswith("events[")],
        settings=[
            node for node in view.declarations if node["label"] != "sources" and not node["label"].startswith("events[")
        ],
        earlier=neighbours[0],
        later=neighbours[1],
    )


def _sample(visit: Visit) -> tuple[list[datetime], str]:
    """The hours that the address names or draws, and a sentence that says which they are."""
    query = visit.request.query_params
    texts = [text.strip() for text in re.split(r"[,;\n]", ",".join(query.getlist("hours"))) if text.strip()]
    size = len(texts) or visit.number("size", SAMPLE_SIZE) or 0
    if not 1 <= size <= MOST_HOURS:
        raise HTTPException(400, f"A sample has 1 to {MOST_HOURS} hours.")
    if texts:
        try:
            hours = sorted({hour_named(visit.version, text, shown(text)) for text in texts})
        except InputError as error:
            raise HTTPException(400, str(error)) from None
        return hours, f"{counted(len(hours), 'chosen hour')}."
    year = visit.number("year")
    if year is not None and year not in visit.version.clock.years(visit.version.delivered):
        raise not_found("This version has no data for that year.")
    seed = query.get("seed") or "1"
    among = population(visit.version, year)
    hours = drawn(among, size, seed)
    sentence = f"{len(hours)} of the {len(among):,} credited or reported operating hours"
    if year:
        sentence += f" of {year}"
    return hours, f"{sentence}, drawn with the seed {seed}."


def sample_page(visit: Visit) -> Response:
    hours, sentence = _sample(visit)
    query = visit.request.query_params
    choice = {key: query.get(key) or None for key in ("year", "size", "seed")}
    choice["hours"] = ",".join(query.getlist("hours")) or None
    views = [(hour, hour_view(_of_its_year(visit, hour), hour)) for hour in hours]
    return visit.page("sample.html", views=views, sentence=sentence, choice=choice)


def sample_sheet(visit: Visit) -> Response:
    version = visit.version
    hours, sentence = _sample(visit)
    description = f"{version.plant}, {'archive' if version.origin else 'version'} {version.key}: {sentence}"
    if version.differences:
        description += (
            " Today's rules give other results than this archive states. Its lines and means were read today."
        )
    content = sample_workbook(version, [hour_view(_of_its_year(visit, hour), hour) for hour in hours], description)
    return Response(
        content, media_type=WORKBOOK_TYPE, headers={"Content-Disposition": 'attachment; filename="hours.xlsx"'}
    )
