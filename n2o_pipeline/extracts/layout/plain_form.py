"""Brings any layout into the plain form, in which each row has its own date and time.

Each other layout is one step from rows to rows. An ordinary table takes no step at all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import polars as pl

from n2o_pipeline.extracts.files.table import Block, Rows, Table
from n2o_pipeline.extracts.layout import sheet_dates
from n2o_pipeline.extracts.layout.cells import PADDING, cell_at, trimmed
from n2o_pipeline.extracts.layout.columns import Layout
from n2o_pipeline.extracts.layout.hour_columns import HOUR_LABEL, one_row_per_hour
from n2o_pipeline.extracts.layout.repeated_dates import DateFiller
from n2o_pipeline.extracts.layout.summary_rows import without_times_on_summaries
from n2o_pipeline.plant.sources import Source

Step = Callable[[Rows], Rows]
_MIDNIGHT = r"[ T]0?0:00(:00)?$"


@dataclass
class PlainTable:
    table: Table
    layout: Layout
    source: Source

    @property
    def name(self) -> str:
        return self.table.name

    def blocks(self) -> Iterator[Block]:
        steps = self._new_steps()
        for block in self.table.blocks(self.layout):
            if not steps:
                yield block
            elif self.layout.repeats_dates:
                # A date is carried from one block to the next, so these cannot wait for a thread.
                yield partial(_already_parsed, _stepped(block, steps))
            else:
                yield partial(_stepped, block, steps)

    @cached_property
    def stamp_columns(self) -> tuple[int, ...]:
        """The columns of the plain form that together give a row's time."""
        columns = self.layout.stamp
        if isinstance(self._date_step, sheet_dates.SheetDay):
            columns = (sheet_dates.SHEET_DATE, *columns)
        if self.layout.hour_columns:
            columns = (*columns, HOUR_LABEL)
        return columns

    def stamp_texts(self, rows: Rows) -> pl.Series:
        return joined_stamps([rows.texts[column] for column in self.stamp_columns])

    @cached_property
    def stamp_samples(self) -> list[str]:
        """The times of the first rows."""
        layout = self.layout
        steps = self._new_steps()
        if not layout.sample:
            return []
        if len(layout.stamp) == 1 and not steps:
            return [row[layout.stamp[0]].strip(PADDING) for row in layout.sample.values()]
        texts = {
            column: pl.Series([cell_at(row, column) for row in layout.sample.values()], dtype=pl.String)
            for column in layout.columns
        }
        rows = _stepped(lambda: Rows(np.array(list(layout.sample)), texts), steps)
        return trimmed(self.stamp_texts(rows)).drop_nulls().to_list()

    @cached_property
    def _date_step(self) -> Step | None:
        if not self.source.timestamp.date_from or not self.layout.sample:
            return None
        return sheet_dates.date_step(self.name, self.layout, self.source)

    def _new_steps(self) -> list[Step]:
        layout = self.layout
        steps: list[Step] = []
        if layout.repeats_dates:
            steps.append(DateFiller(layout))
        if self._date_step:
            steps.append(self._date_step)
        for column in (layout.shift, layout.summary_label):
            if column is not None:
                steps.append(partial(without_times_on_summaries, label_column=column, date_column=layout.stamp[0]))
        if layout.hour_columns:
            steps.append(partial(one_row_per_hour, hours=layout.hour_columns))
        return steps


def _stepped(block: Block, steps: list[Step]) -> Rows:
    rows = block()
    if len(rows):
        for step in steps:
            rows = step(rows)
    return rows


def _already_parsed(rows: Rows) -> Rows:
    return rows


def joined_stamps(parts: list[pl.Series]) -> pl.Series:
    """Date and time columns as one text, which is null if any part is missing."""
    if len(parts) == 1:
        return parts[0]
    cells = [pl.lit(part).str.strip_chars(PADDING).replace("", None) for part in parts]
    # A spreadsheet's date cell carries a midnight that the time column replaces.
    cells[0] = cells[0].str.replace(_MIDNIGHT, "")
    return pl.select(pl.concat_str(cells, separator=" ")).to_series()
