"""Accounts for the rows that have no time: blank ones, labels, summaries, and readings that cannot be placed."""

import numpy as np
import polars as pl

from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.extracts.cells.numbers import NUMBER
from n2o_pipeline.extracts.cells.texts import HOLDS_SUMMARY_WORD, cell_at, folded, looks_dated
from n2o_pipeline.extracts.files.table import ParsedRows
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.layout.stated_units import Place, StatedUnit, check_unit
from n2o_pipeline.extracts.tally import Tally

MOST_TEXTS_CHECKED = 1_000
_IS_NUMBER = "|".join(NUMBER.values())


def account_for_undated(table: PlainTable, rows: ParsedRows, stamps: pl.Series, undated: np.ndarray) -> pl.DataFrame:
    """Returns those with readings: each one's `line` and `stamp`, and its cells under their columns' positions."""
    tally = rows.tally
    layout = table.layout
    values = sorted({str(found.value) for found in layout.channels.values()})
    times = [str(column) for column in layout.stamp]
    read = sorted({*values, *times})
    cells = pl.DataFrame({name: rows.text_at(int(name), undated) for name in read})
    cells = cells.select(pl.all().fill_null("").str.strip_chars())
    cells = cells.with_columns(stamp=stamps.gather(undated).fill_null(""), line=rows.lines[undated])

    filled = cells.filter(pl.any_horizontal(pl.col(read) != ""))
    tally.count("blank_rows", len(cells) - len(filled))
    has_number = pl.any_horizontal(pl.col(values).str.contains(_IS_NUMBER))
    is_summary = pl.any_horizontal(pl.col(times).str.contains(HOLDS_SUMMARY_WORD))
    labels = filled.filter(~has_number)
    summaries = filled.filter(has_number & is_summary)
    lost = filled.filter(has_number & ~is_summary)

    tally.count("label_rows", len(labels) + len(summaries))
    if len(summaries):
        tally.count("summary_rows", len(summaries), summaries["line"][0], summaries["stamp"][0])
    distinct_labels = labels.unique(read, keep="first", maintain_order=True)
    for label in distinct_labels.head(MOST_TEXTS_CHECKED).iter_rows(named=True):
        _check_label(table, label, tally)
    if len(lost):
        tally.count("rows_without_time", len(lost), lost["line"][0], lost["stamp"][0])
    return lost


def _check_label(table: PlainTable, label: dict[str, str], tally: Tally) -> None:
    """Exports joined end to end repeat their header and units, which must not have changed."""
    layout = table.layout
    line = int(label["line"])
    where = at_line(table.name, line)
    names = set(map(folded, layout.names)) - {""}
    is_below_data = line > next(iter(layout.sample), 0)
    is_header = is_below_data and folded(label[str(layout.stamp[-1])]) in names
    if is_header and table.source.timestamp.date_from:
        problem = "the header is repeated, so the rows below it may be of another date than the sheet's"
        raise InputError(where, problem, "Deliver each table as a file or sheet of its own.")
    if is_header:
        tally.count("repeated_headers", 1, line)
    for channel, found in layout.channels.items():
        cell = label[str(found.value)]
        if layout.hour_columns or not folded(cell):
            continue
        own_name = folded(cell_at(layout.names, found.value))
        if folded(cell) == own_name:
            tally.count("repeated_headers", is_below_data, line)
        elif folded(cell) in names or (is_header and own_name):
            raise InputError(where, "the header is repeated with other columns", "Deliver each export as one file.")
        elif is_below_data and not found.tag and not looks_dated(label["stamp"]):
            stated = layout.stated_units[channel]
            # The first lines may have given this text a factor.
            if not any(item.text.startswith(f"{cell} ") for item in stated):
                check_unit(channel, found.mapping, StatedUnit(cell, where, Place.ANYWHERE))
