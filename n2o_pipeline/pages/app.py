"""The routes of the pages. They answer only GET and HEAD, and only under a host name that is known."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from n2o_pipeline.core.errors import UserError
from n2o_pipeline.pages.addresses import LOOPBACK, URL_VARIABLE, home_id, proxy_path
from n2o_pipeline.pages.compare import compare_page, compare_sheet
from n2o_pipeline.pages.figure import chart, figure_page, figures_page
from n2o_pipeline.pages.file import file_page, files_page
from n2o_pipeline.pages.hour import hour_page, sample_page, sample_sheet
from n2o_pipeline.pages.hour_list import hour_list_page
from n2o_pipeline.pages.month import chart_script, month_page
from n2o_pipeline.pages.plant import plant_page, plants_page, year_page
from n2o_pipeline.pages.report import ReportFolders, report_file, with_links
from n2o_pipeline.pages.review import review_page
from n2o_pipeline.pages.versions import HomeVersions, Versions, not_found
from n2o_pipeline.pages.visit import Visit, rendered

SERVED_FOLDERS = ("reports", "data_docs")
_REPORT = re.compile(r"reports/(?P<plant>[^/]+)/v(?P<version>[0-9]+)/report\.html")
_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    # The reports and the charts carry their own styles.
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    "form-action 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}

PLANT_PAGES: dict[str, Callable[..., Response]] = {
    "": plant_page,
    "/review": review_page,
    "/compare": compare_page,
    "/compare.xlsx": compare_sheet,
    "/reports/v{number}/{name}": report_file,
    "/years/{name}": year_page,
    "/months/{month}": month_page,
    "/hours": hour_list_page,
    "/hours/{name}": hour_page,
    "/sample": sample_page,
    "/sample.xlsx": sample_sheet,
    "/figures": figures_page,
    "/figures/{figure_id:path}": figure_page,
    "/charts/{figure_id:path}": chart,
    "/files": files_page,
    "/files/{path:path}": file_page,
}
"""By the path below a plant's. Each function takes the visit, and its path's parameters by name."""


def site(versions: Versions) -> ASGIApp:
    routes = [
        Route("/", plants_page),
        *(Route("/plants/{plant_id}" + path, _endpoint(page)) for path, page in PLANT_PAGES.items()),
        Route("/static/plotly.js", chart_script),
        Mount("/static", StaticFiles(packages=[(__package__, "static")])),
        Route("/{home_id}/{name:path}", _home_file),
    ]
    app = Starlette(routes=routes, exception_handlers={HTTPException: _refusal, UserError: _failure})
    app.state.versions = versions
    app.state.reviews = {}
    app.state.differences = {}
    app.state.report_folders = ReportFolders()
    return _guarded(app)


def _endpoint(page: Callable[..., Response]) -> Callable[[Request], Response]:
    def endpoint(request: Request) -> Response:
        parameters = {name: value for name, value in request.path_params.items() if name != "plant_id"}
        return page(Visit.of(request), **parameters)

    return endpoint


def _home_file(request: Request) -> Response:
    """A report or a page of the Data Docs."""
    versions = request.app.state.versions
    if not isinstance(versions, HomeVersions) or request.path_params["home_id"] != home_id(versions.home):
        raise HTTPException(404)
    folder = versions.home.path
    try:
        path = (folder / request.path_params["name"]).resolve()
        if any(path.is_relative_to((folder / name).resolve()) for name in SERVED_FOLDERS) and path.is_file():
            return _linked_report(versions, request.path_params["name"], path) or FileResponse(path)
    except (OSError, ValueError):
        pass
    raise not_found("This home has no such report or Data Docs page.")


def _linked_report(versions: HomeVersions, name: str, path: Path) -> Response | None:
    match = _REPORT.fullmatch(name)
    if not match or 'data-figure="' not in (report := path.read_text(encoding="utf-8")):
        return None
    return HTMLResponse(with_links(report, versions.open(match["plant"], match["version"])))


def _refusal(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    if error.status_code == 405:
        response = rendered("problem.html", 405, title="Read-only", sentence="These pages change nothing.")
        response.headers["Allow"] = "GET, HEAD"
        return response
    sentence = "There is no page at this address." if error.detail == "Not Found" else error.detail
    title = "Not found" if error.status_code == 404 else "This cannot be shown"
    return rendered("problem.html", error.status_code, title=title, sentence=sentence)


def _failure(request: Request, error: Exception) -> Response:
    """As when the store is damaged."""
    return rendered("problem.html", 500, title="This cannot be shown", sentence=str(error))


def _guarded(app: ASGIApp) -> ASGIApp:
    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        # A web page elsewhere could otherwise give its own name this address, and read the pages.
        known_hosts = {LOOPBACK, "localhost", urlsplit(os.environ.get(URL_VARIABLE, "")).hostname or LOOPBACK}
        if Headers(scope=scope).get("host", "").partition(":")[0].lower() not in known_hosts:
            refusal = Response(f"Set {URL_VARIABLE} to use another host name.", 403, media_type="text/plain")
            await refusal(scope, receive, send_with_headers)
            return
        # A proxy may pass its own path on, or take it off.
        if scope["path"].startswith(f"{proxy_path()}/"):
            scope = {**scope, "root_path": proxy_path()}
        await app(scope, receive, send_with_headers)

    return guarded
