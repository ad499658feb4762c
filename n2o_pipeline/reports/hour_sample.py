"""A sample of hours on one sheet, each with its raw lines, its values and its arithmetic."""

import hashlib
import io
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import utc_instants
from n2o_pipeline.evidence.published_version import PublishedVersion
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.hours import inside
from n2o_pipeline.reports.hour import HourView
from n2o_pipeline.reports.raw_files import excerpt_of, first_lines
from n2o_pipeline.reports.raw_lines import ranges_text
from n2o_pipeline.reports.sheet_texts import new_sheet

MOST_HOURS = 200
_WIDE_COLUMN = 60
_LINE_HEIGHT_PT = 15


def population(version: PublishedVersion, year: int | None) -> pd.Index:
    """The operating hours that are credited or reported."""
    plant = version.configuration
    span = version.delivered if year is None else version.clock.year(year)
    hours = span.of(version.during(span).tables[HOURLY])
    spans = [item.span(version.clock) for item in (*plant.crediting_periods, *plant.emission_reports)]
    return hours.index[inside(spans, hours) & hours.operating]


def drawn(hours: pd.Index, size: int, seed: str) -> list[datetime]:
    """Those with the lowest SHA-256 of "<seed> <start in seconds since 1970>", so anyone can draw them again."""
    starts_s = utc_instants(hours).astype("datetime64[s]").astype(int).tolist()
    starts_s.sort(key=lambda start_s: hashlib.sha256(f"{seed} {start_s}".encode()).digest())
    return [datetime.fromtimestamp(start_s, UTC) for start_s in sorted(starts_s[:size])]


def _place(node: dict[str, Any]) -> str:
    place = f"{node['file']}, lines {ranges_text(node['lines'], 40)}"
    return f"{place}. {node['superseded']}" if "superseded" in node else place


def _row(version: PublishedVersion, view: HourView, channels: Sequence[str]) -> dict[str, Any]:
    first_texts = []
    for node in view.raw_lines:
        excerpt = excerpt_of(version, node["file"], node["lines"], first_lines(node["lines"], 1))
        first_texts += [line.text for line in excerpt.lines]
    row: dict[str, Any] = {
        "Hour": view.start,
        "Files and lines": "\n".join(map(_place, view.raw_lines)),
        "First raw line of each": "\n".join(first_texts),
    }
    by_channel = {item.channel: item for item in view.channels}
    for name in channels:
        item = by_channel.get(name)
        title = CHANNELS[name].meaning
        row[f"{title}: mean [{CHANNELS[name].unit}]"] = item and item.mean
        row[f"{title}: stages"] = item and "\n".join(f"{stage.name}: {stage.text}" for stage in item.stages)
        row[f"{title}: as used [{CHANNELS[name].unit}]"] = item and item.used
    row["Production [t]"] = view.production_t
    if view.credit:
        row |= {"Campaign or monitoring period": view.credit.campaign, "Rule": view.credit.rule}
        for step in view.credit.steps:
            row[f"{step.name} [{step.unit}]"] = step.value
    for result in view.emissions:
        row[f"{result.methodology}: rule"] = result.rule
        row[f"{result.methodology}: N2O emitted [t]"] = result.steps[-1].value
    steps = [step for result in (view.credit, *view.emissions) if result for step in result.steps if step.equation]
    row["Arithmetic"] = "\n".join(f"{step.name} = {step.equation} = {step.worked}" for step in steps)
    return row


def _wrapped_lines(text: str) -> int:
    return sum(len(line) // _WIDE_COLUMN + 1 for line in text.split("\n"))


def sample_workbook(version: PublishedVersion, views: Sequence[HourView], description: str) -> bytes:
    import xlsxwriter

    channels = [name for name in CHANNELS if any(item.channel == name for view in views for item in view.channels)]
    rows = [_row(version, view, channels) for view in views]
    titles = [*dict.fromkeys(title for row in rows for title in row if title != "Arithmetic"), "Arithmetic"]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = new_sheet(book, "Hours")
        cell = book.add_format({"text_wrap": True, "valign": "top"})
        sheet.write(0, 0, description)
        sheet.write_row(1, 0, titles, book.add_format({"bold": True, "text_wrap": True, "valign": "top"}))
        for column, title in enumerate(titles):
            values = [row.get(title) for row in rows]
            longest = max((len(value) for value in values if isinstance(value, str)), default=0)
            sheet.set_column(column, column, min(max(longest + 2, 15), _WIDE_COLUMN))
            sheet.write_column(2, column, values, cell)
        # Not every spreadsheet program fits a row to its wrapped text.
        sheet.set_row(1, 4 * _LINE_HEIGHT_PT)
        for line, row in enumerate(rows, 2):
            sheet.set_row(line, _LINE_HEIGHT_PT * max(_wrapped_lines(str(value)) for value in row.values()))
        sheet.freeze_panes(2, 1)
    return content.getvalue()
