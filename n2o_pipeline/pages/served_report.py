"""Leads a report's numbers and file names to the pages when it is served. As a file it keeps its own links."""

import html
import re

from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.pages.addresses import Addresses

# The report escapes all of a user's text, so only its own markup can match these.
_FIGURE_ROW = re.compile(r'<tr id="(f\d+)" data-figure="([^"]*)"')
_FIGURE_LINK = re.compile(r'<a href="#(f\d+)"')
_FILE_LINK = re.compile(r'<a href="#file-\w+" data-file="([^"]*)" data-lines="([\d, -]*)"')
_FILE_CELL = re.compile(r'<td data-file="([^"]*)">[^<]*</td>')


def with_links(report: str, version: PublishedVersion, to: Addresses) -> str:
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
