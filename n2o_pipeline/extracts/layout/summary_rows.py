"""Rows that say "Total" or "Avg" outside the time columns get that label in place of their time."""

from dataclasses import replace

import polars as pl

from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import HOLDS_SUMMARY_WORD


def without_times_on_summaries(rows: Rows, label_column: int, date_column: int) -> Rows:
    labels = rows.texts[label_column]
    is_summary = labels.str.contains(HOLDS_SUMMARY_WORD).fill_null(False)
    dates = pl.select(pl.when(is_summary).then(labels).otherwise(rows.texts[date_column])).to_series()
    return replace(rows, texts=rows.texts | {date_column: dates})
