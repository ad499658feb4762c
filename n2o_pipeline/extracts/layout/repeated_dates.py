"""A date that is merged over several rows, or printed only on the first of them, is written on each."""

from dataclasses import dataclass, replace

import polars as pl

from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import trimmed
from n2o_pipeline.extracts.layout.columns import Layout
from n2o_pipeline.extracts.layout.first_rows import ONLY_A_TIME

_TIME_OF_DAY = r"[ T]+\d\d?:\d\d.*$"


@dataclass
class DateFiller:
    """Takes a table's blocks in order, since a day may go on in the next."""

    layout: Layout
    last_date: str | None = None

    def __call__(self, rows: Rows) -> Rows:
        layout = self.layout
        cells = trimmed(rows.texts[layout.stamp[0]])
        is_time = cells.str.contains(ONLY_A_TIME).fill_null(False)
        # A label such as "Total" ends no day, but a repeated header or a title does not start one either.
        is_date = cells.str.contains(r"\d").fill_null(False) & ~is_time
        dates = pl.select(pl.when(is_date).then(cells)).to_series()
        dates = pl.concat([pl.Series([self.last_date], dtype=pl.String), dates]).forward_fill()[1:]
        self.last_date = dates[-1]

        companions = [*layout.stamp[1:], *layout.tags]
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

    def _is_heading(self, rows: Rows, is_date: pl.Series, is_time: pl.Series) -> pl.Series:
        """A date on a row of its own, above that day's times, is no reading at midnight."""
        is_heading = is_date & is_time.shift(-1, fill_value=False)
        candidates = is_heading.arg_true().to_numpy()
        for column in self.layout.columns:
            if column != self.layout.stamp[0] and len(candidates):
                is_filled = trimmed(rows.text_at(column, candidates)).is_not_null().to_numpy()
                candidates = candidates[~is_filled]
        return pl.repeat(False, len(rows), eager=True).scatter(candidates, True)
