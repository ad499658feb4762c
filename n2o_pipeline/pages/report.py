"""Serves a version's report, whose numbers and file names then lead to the pages. As a file it keeps its own links."""

import html
import re
import threading
from pathlib import Path
from tempfile import TemporaryDirectory

from starlette.responses import FileResponse, HTMLResponse, Response

from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.pages.addresses import Addresses, proxy_path
from n2o_pipeline.pages.versions import HomeVersions, not_found
from n2o_pipeline.pages.visit import Visit

REPORT_FILES = {"report.html": "Report", "calculation.xlsx": "Workbook", "evidence.zip": "Evidence archive"}

# The report escapes all of a user's text, so only its own markup can match these.
_FIGURE_ROW = re.compile(r'<tr id="(f\d+)" data-figure="([^"]*)"')
_FIGURE_LINK = re.compile(r'<a href="#(f\d+)"')
_FILE_LINK = re.compile(r'<a href="#file-\w+" data-file="([^"]*)" data-lines="([\d, -]*)"')
_FILE_CELL = re.compile(r'<td data-file="([^"]*)">[^<]*</td>')


def with_links(report: str, version: PublishedVersion) -> str:
    to = Addresses(version.plant, version.key, version.clock, proxy_path())
    figure_ids = {anchor: html.unescape(figure_id) for anchor, figure_id in _FIGURE_ROW.findall(report)}

    def link(address: str) -> str:
        return f'<a href="{html.escape(address)}"'

    def to_figure(match: re.Match[str]) -> str:
        # The figures of a report's own period are in the report alone.
        figure_id = figure_ids.get(match[1], "")
        return link(to.figure(figure_id)) if figure_id in version.figures else match[0]

    def to_file(match: re.Match[str]) -> str:
        lines = [list(map(int, text.split("-"))) for text in match[2].split(",") if text]
        return link(to.file(html.unescape(match[1]), lines))

    def to_whole_file(match: re.Match[str]) -> str:
        return f"<td>{link(to.file(html.unescape(match[1])))}>{match[1]}</a></td>"

    report = _FIGURE_LINK.sub(to_figure, report)
    report = _FILE_LINK.sub(to_file, report)
    return _FILE_CELL.sub(to_whole_file, report)


class ReportFolders:
    """`n2o run` writes no report, and the pages may not write in the home. So one is made elsewhere, on request."""

    def __init__(self) -> None:
        self._made: dict[tuple[str, int], TemporaryDirectory[str]] = {}
        self._writing = threading.Lock()

    def of(self, versions: HomeVersions, version: PublishedVersion) -> Path:
        from n2o_pipeline.operations.report_files import write_outputs

        in_home = versions.home.reports(version.plant) / f"v{version.version}"
        if all((in_home / name).is_file() for name in REPORT_FILES):
            return in_home
        with self._writing:
            if (version.plant, version.version) not in self._made:
                folder = TemporaryDirectory(prefix="n2o-report-")
                write_outputs(versions.store, version, Path(folder.name))
                self._made[version.plant, version.version] = folder
            return Path(self._made[version.plant, version.version].name)


def report_file(visit: Visit, number: str, name: str) -> Response:
    """The version is in the path, since the report links to the files beside it."""
    versions = visit.versions
    if not isinstance(versions, HomeVersions) or name not in REPORT_FILES:
        raise not_found("There is no such report.")
    version = versions.open(visit.version.plant, number)
    path = visit.request.app.state.report_folders.of(versions, version) / name
    if path.suffix == ".html":
        return HTMLResponse(with_links(path.read_text(encoding="utf-8"), version))
    return FileResponse(path)
