"""A first look at a file that no plant.yaml describes yet."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from n2o_pipeline.core import units
from n2o_pipeline.extracts.files.containers import INSIDE, damage_explained, tables_in
from n2o_pipeline.extracts.files.typed_tables import Sheet
from n2o_pipeline.extracts.layout.cells import PADDING
from n2o_pipeline.extracts.times import stamps
from n2o_pipeline.extracts.values.numbers import NUMBER, decimal_marks_proved
from n2o_pipeline.plant.sources import Source

_TIME = re.compile(r"(?i)\d+[-/.年]\w+[-/.月]\d|\d\d?:\d\d|\d \w{3,9},? \d{4}|\w{3} \d\d?, \d{4}")
_TIME_NAME = re.compile(r"(?i)time|date|epoch|stamp")


@dataclass
class Survey:
    sheet: str | None
    description: str
    names: list[str]
    stamp_names: list[str]
    tag_name: str | None
    value_name: str | None
    series: dict[str, str]
    """The numeric columns, or the tags, each with the unit that the file gives, if any."""
    step_s: float | None
    regular: bool
    order_is_unclear: bool


def _is_number(text: str) -> bool:
    return any(re.match(pattern, text) for pattern in NUMBER.values())


def _stamp_columns(names: list[str], columns: list[list[str]]) -> list[int]:
    counts = [sum(bool(_TIME.search(cell)) and not _is_number(cell) for cell in cells) for cells in columns]
    timed = [n for n, count in enumerate(counts) if 2 * count > len(columns[n])]
    if not timed:
        return [n for n, name in enumerate(names) if _TIME_NAME.search(name)][:1]
    date_alone = all(not re.search(r"\d:\d\d", cell) or cell.endswith(" 00:00:00") for cell in columns[timed[0]])
    return timed[: 2 if date_alone and len(timed) > 1 and len(columns[timed[1]][0]) <= 12 else 1]


def _unit(name: str, below: list[str]) -> str:
    candidates = [*re.findall(r"[(\[]([^()\[\]]*)[)\]]", name), *below]
    return next((text for text in candidates if units.is_unit(text)), "")


def _steps_s(texts: pl.Series) -> np.ndarray:
    style = stamps.detect_style(texts.drop_nulls().to_list(), None) or stamps.Style()
    proved, found = stamps.order_evidence(texts)[0], []
    for order in [proved] if proved else stamps.OTHER_ORDER:
        wall, _ = stamps.parse_stamps(texts, stamps.Style(style.format, order, style.serial_step_us))
        found.append(np.diff(np.unique(wall[wall != stamps.NO_TIME])) / 1e6)
    return min(found, key=np.sum)


def _surveyed(head: list[list[str]], sheet: str | None, kind: str) -> Survey | None:
    head = [[cell.strip(PADDING) for cell in row] for row in head]
    is_data = [len(row) > 1 and any(map(stamps.looks_dated, row)) and any(map(_is_number, row)) for row in head]
    # A line of metadata may hold a date and a number too, but seldom does the next, with as many cells.
    followed = [*zip(range(1, len(head)), is_data[1:], [*is_data[2:], True], strict=False)]
    first = next((n for n, here, below in followed if here and (below or not any(is_data[n + 1 :]))), None)
    if first is None:
        return None
    line = max(range(first), key=lambda n: sum(bool(c) and not _is_number(c) and not units.is_unit(c) for c in head[n]))
    rows = [row + [""] * len(head[line]) for row, wanted in zip(head[first:], is_data[first:], strict=True) if wanted]
    titles = head[line]
    names = [title if title and titles.count(title) == 1 else f"#{n}" for n, title in enumerate(titles, 1)]
    columns = [[row[n] for row in rows] for n in range(len(names))]
    if not (stamp := _stamp_columns(titles, columns)):
        return None
    numeric = [n for n, cells in enumerate(columns) if n not in stamp and any(map(_is_number, cells))]
    series = {names[n]: _unit(titles[n], [row[n] for row in head[line + 1 : first] if n < len(row)]) for n in numeric}
    series |= {names[n]: columns[n + 1][0] for n in numeric if titles[n + 1 : n + 2] == ["Unit"]}
    tag = next(
        (n for n, title in enumerate(titles) if re.search(r"(?i)tag|^var|^name", title) and n not in numeric), None
    )
    value = next((n for n in numeric if re.search(r"(?i)val", titles[n])), None)
    if tag is None or value is None:
        tag = value = None
    else:
        series = {name: _unit(name, []) for name in columns[tag]}
        rows = [row for row in rows if row[tag] == rows[0][tag]]
    texts = stamps.stamp_text([pl.Series([row[n] for row in rows], dtype=pl.String) for n in stamp])
    steps_s, (proved, unclear) = _steps_s(texts), stamps.order_evidence(texts)
    step_s = float(np.median(steps_s)) if len(steps_s) else None
    marks = decimal_marks_proved(cell for n in numeric for cell in columns[n])
    description = (
        f"{kind}, names on line {line + 1}" + ", decimal commas" * (marks == {","}) + f", times like {texts[0]}"
    )
    return Survey(
        sheet,
        description,
        names,
        [names[n] for n in stamp],
        None if tag is None else names[tag],
        None if value is None else names[value],
        series,
        step_s,
        regular=bool(step_s and np.mean(np.abs(steps_s - step_s) <= 0.2 * step_s) > 0.7),
        order_is_unclear=unclear is not None and not proved,
    )


def surveys(path: Path, name: str) -> Iterator[Survey]:
    """One for each table in the file that has times and numbers."""
    with damage_explained(name):
        for table in tables_in(path, name, Source(files="*", sheet=("*",))):
            sheet = table.name.rpartition(INSIDE)[2] if isinstance(table, Sheet) else None
            found = (_surveyed(head, sheet, kind) for kind, head in table.heads().items() if head)
            if survey := next(filter(None, found), None):
                yield survey
