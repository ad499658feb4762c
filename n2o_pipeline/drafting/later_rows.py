"""What a table's rows below its head add to a survey: further tags, further statuses, and its last time."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import polars as pl

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting.grid import Grid
from n2o_pipeline.drafting.series import Content, Series, tagged_like
from n2o_pipeline.drafting.time_columns import TimeColumns
from n2o_pipeline.extracts.drivers.readings import ReadingsReader
from n2o_pipeline.extracts.files.table import Table
from n2o_pipeline.extracts.layout.choosing import chosen_layout
from n2o_pipeline.plant.sources import Source

_BLOCKS_SEARCHED = 8
_MOST_TAGS = 2_000
_MOST_STATUSES = 12
_CELLS_OF_A_TAG = 300


@dataclass
class LaterRows:
    table: Table
    grid: Grid
    times: TimeColumns
    content: Content

    def series(self) -> list[Series]:
        """Those of the head, completed."""
        found = self.content.series
        if self.content.tag_columns and len({series.column for series in found}) == 1:
            found = self._with_later_tags(found)
        names = {series.status.column for series in found if series.status}
        statuses = {name: self._statuses(name) for name in names}
        completed = []
        for series in found:
            if series.status and statuses[series.status.column]:
                series = replace(series, status=replace(series.status, seen=statuses[series.status.column]))
            completed.append(series)
        return completed

    def end_at_midnight(self) -> bool:
        rows, is_whole = self._rows
        if not is_whole or rows.is_empty():
            return False
        stamps = rows[self.times.columns[-1].name]
        stamps = stamps.filter(stamps.str.contains(r"\d:\d\d"))
        clock = re.search(r"(\d\d?):(\d\d)", stamps[-1]) if len(stamps) else None
        return clock is not None and int(clock[1]) in (0, 24) and clock[2] == "00"

    def _statuses(self, name: str) -> tuple[str, ...]:
        rows, _ = self._rows
        if rows.is_empty():
            return ()
        # Further header rows and footers have no time.
        rows = rows.filter(rows[self.times.columns[-1].name].str.contains(r"\d"))
        counts = rows.group_by(name, maintain_order=True).agg(pl.len().alias("#"))
        return tuple(counts.sort("#", descending=True, maintain_order=True)[name].head(_MOST_STATUSES))

    def _with_later_tags(self, of_head: list[Series]) -> list[Series]:
        """An export that is sorted by tag shows only its first tag in its head."""
        rows, _ = self._rows
        example = of_head[0]
        if rows.is_empty() or example.column is None:
            return of_head
        known = {series.tag: series for series in of_head}
        unit_column = self.content.unit_column
        groups = rows.group_by([column.name for column in self.content.tag_columns], maintain_order=True)
        for tag, of_tag in islice(groups, _MOST_TAGS):
            if all(tag) and tag not in known:
                unit = of_tag[unit_column.name][0] if unit_column else ""
                known[tag] = tagged_like(example, tag, unit, tuple(of_tag[example.column].head(_CELLS_OF_A_TAG)))
        return list(known.values())

    @cached_property
    def _rows(self) -> tuple[pl.DataFrame, bool]:
        """The texts of the columns that are looked at here, and whether these are all of the table's rows."""
        example = self.content.series[0]
        names = {example.column, *(series.status.column for series in self.content.series if series.status)}
        others = [*self.times.columns, *self.content.tag_columns, self.content.unit_column]
        wanted = [column for column in self.grid.columns if column.name in names or column in others]
        # If this fails, reading the draft back will say why.
        with suppress(InputError):
            layout = chosen_layout(self.table, self._source(example), ReadingsReader.wanted) if example.column else None
            if layout:
                positions = sorted({*layout.plan.columns, *(column.position for column in wanted)})
                blocks = self.table.blocks(replace(layout.plan, columns=positions, text_columns=set(positions)))
                frames = []
                for block in islice(blocks, _BLOCKS_SEARCHED):
                    if len(rows := block()):
                        texts = {column.name: rows.texts[column.position] for column in wanted}
                        frames.append(pl.DataFrame(texts).select(pl.all().str.strip_chars().fill_null("")))
                return pl.concat(frames or [pl.DataFrame()]), next(blocks, None) is None
        return pl.DataFrame(), False

    def _source(self, example: Series) -> Source:
        return Source.model_validate(
            {
                "files": "*",
                "timestamp": {"column": [column.name for column in self.times.columns]},
                "tag_column": [column.name for column in self.content.tag_columns] or None,
                "channels": {"operating": {"column": example.column, "tag": example.tag or None}},
            }
        )
