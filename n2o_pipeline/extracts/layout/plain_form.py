"""Brings any layout into the plain form, in which each row has its own date and time.

Each other layout is one step from rows to rows, here or in `hour_columns`. An ordinary table takes no step at all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from n2o_pipeline.extracts.cells.texts import HOLDS_SUMMARY_WORD, PADDING, cell_at, trimmed
from n2o_pipeline.extracts.files.table import Block, ParsedRows, Table
from n2o_pipeline.extracts.layout.columns import Layout
from n2o_pipeline.extracts.layout.first_rows import ONLY_A_TIME
from n2o_pipeline.extracts.layout.hour_columns import HOUR_LABEL, one_row_per_hour
from n2o_pipeline.plant.sources import Source

Step = Callable[[ParsedRows], ParsedRows]
SHEET_DATE = -1
"""The column that `SheetDay` adds."""
DAY_NUMBER = r"^(\d\d?)(?:\.0*|st|nd|rd|th|日|일)?$"
_MIDNIGHT = r"[ T]0?0:00(:00)?$"
_TIME_OF_DAY = r"[ T]+\d\d?:\d\d.*$"


@dataclass
class PlainTable:
    table: Table
    layout: Layout
    source: Source
    date_step: Step | None
    """If the rows take their date from the sheet: a `SheetDay` or a `SheetMonth`."""

    @property
    def name(self) -> str:
        return self.table.name

    def blocks(self) -> Iterator[Block]:
        steps = self._new_steps()
        for block in self.table.blocks(self.layout.plan):
            if not steps:
                yield block
            elif self.layout.plan.repeats_dates:
                # A date is carried from one block to the next, so these cannot wait for a thread.
                yield partial(_already_parsed, _stepped(block, steps))
            else:
                yield partial(_stepped, block, steps)

    @cached_property
    def stamp_columns(self) -> tuple[int, ...]:
        """The columns of the plain form that together give a row's time."""
        columns = self.layout.stamp
        if isinstance(self.date_step, SheetDay):
            columns = (SHEET_DATE, *columns)
        if self.layout.hour_columns:
            columns = (*columns, HOUR_LABEL)
        return columns

    def stamp_texts(self, rows: ParsedRows) -> pl.Series:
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
            for column in layout.plan.columns
        }
        rows = _stepped(lambda: ParsedRows(np.array(list(layout.sample)), texts), steps)
        return trimmed(self.stamp_texts(rows)).drop_nulls().to_list()

    def _new_steps(self) -> list[Step]:
        layout = self.layout
        steps: list[Step] = []
        if layout.plan.repeats_dates:
            steps.append(_DateFiller(layout))
        if self.date_step:
            steps.append(self.date_step)
        for column in (layout.shift, layout.summary_label):
            if column is not None:
                steps.append(partial(_without_times_on_summaries, label_column=column, date_column=layout.stamp[0]))
        if layout.hour_columns:
            steps.append(partial(one_row_per_hour, hours=layout.hour_columns))
        return steps


def _stepped(block: Block, steps: list[Step]) -> ParsedRows:
    rows = block()
    if len(rows):
        for step in steps:
            rows = step(rows)
    return rows


def _already_parsed(rows: ParsedRows) -> ParsedRows:
    return rows


def joined_stamps(parts: list[pl.Series]) -> pl.Series:
    """Date and time columns as one text, which is null if any part is missing."""
    if len(parts) == 1:
        return parts[0]
    cells = [pl.lit(part).str.strip_chars(PADDING).replace("", None) for part in parts]
    # A spreadsheet's date cell carries a midnight that the time column replaces.
    cells[0] = cells[0].str.replace(_MIDNIGHT, "")
    return pl.select(pl.concat_str(cells, separator=" ")).to_series()


@dataclass
class _DateFiller:
    """Writes a date that is merged over several rows, or printed only on the first of them, on each.

    It takes a table's blocks in order, since a day may go on in the next.
    """

    layout: Layout
    last_date: str | None = None

    def __call__(self, rows: ParsedRows) -> ParsedRows:
        layout = self.layout
        cells = trimmed(rows.texts[layout.stamp[0]])
        is_time = cells.str.contains(ONLY_A_TIME).fill_null(False)
        # A label such as "Total" ends no day, but a repeated header or a title does not start one either.
        is_date = cells.str.contains(r"\d").fill_null(False) & ~is_time
        dates = pl.select(pl.when(is_date).then(cells)).to_series()
        dates = pl.concat([pl.Series([self.last_date], dtype=pl.String), dates]).forward_fill()[1:]
        self.last_date = dates[-1]

        companions = [*layout.stamp[1:], *layout.plan.tag_columns]
        if layout.shift is not None:
            companions.append(layout.shift)
        has_companion = pl.repeat(False, len(rows), eager=True)
        for column in companions:
            has_companion |= trimmed(rows.texts[column]).is_not_null()

        is_heading = self._is_heading(rows, is_date, is_time)
        filled = (
            pl.when(is_time)
            .then(dates.str.replace(_TIME_OF_DAY, "") + " " + cells)
            .when(cells.is_null() & has_companion)
            .then(dates)
            .when(~is_heading)
            .then(cells)
        )
        return replace(rows, texts=rows.texts | {layout.stamp[0]: pl.select(filled).to_series()})

    def _is_heading(self, rows: ParsedRows, is_date: pl.Series, is_time: pl.Series) -> pl.Series:
        """A date on a row of its own, above that day's times, is no reading at midnight."""
        is_heading = is_date & is_time.shift(-1, fill_value=False)
        candidates = is_heading.arg_true().to_numpy()
        for column in self.layout.plan.columns:
            if column != self.layout.stamp[0] and len(candidates):
                is_filled = trimmed(rows.text_at(column, candidates)).is_not_null().to_numpy()
                candidates = candidates[~is_filled]
        return pl.repeat(False, len(rows), eager=True).scatter(candidates, True)


def _without_times_on_summaries(rows: ParsedRows, label_column: int, date_column: int) -> ParsedRows:
    """Rows that say "Total" or "Avg" outside the time columns get that label in place of their time."""
    labels = rows.texts[label_column]
    is_summary = labels.str.contains(HOLDS_SUMMARY_WORD).fill_null(False)
    dates = pl.select(pl.when(is_summary).then(labels).otherwise(rows.texts[date_column])).to_series()
    return replace(rows, texts=rows.texts | {date_column: dates})


@dataclass(frozen=True)
class SheetDay:
    text: str
    """As it is written, so that the order of day and month is settled as for any other date."""

    def __call__(self, rows: ParsedRows) -> ParsedRows:
        return replace(rows, texts=rows.texts | {SHEET_DATE: pl.repeat(self.text, len(rows), eager=True)})


@dataclass(frozen=True)
class SheetMonth:
    month: tuple[int, int]
    day_column: int

    def __call__(self, rows: ParsedRows) -> ParsedRows:
        year, month = self.month
        cells = trimmed(rows.texts[self.day_column])
        whole_dates = f"{year}-{month:02}-" + cells.str.extract(DAY_NUMBER).str.zfill(2)
        return replace(rows, texts=rows.texts | {self.day_column: whole_dates.fill_null(cells)})
