"""Accounts for the rows that have no time: blank ones, labels, summaries, and readings that cannot be placed."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import HOLDS_SUMMARY_WORD, cell_at, folded, has_digit, looks_dated
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.layout.stated_units import check_unit
from n2o_pipeline.extracts.microseconds import NO_TIME
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline.extracts.times import dates
from n2o_pipeline.extracts.times.stamps import parse_stamps
from n2o_pipeline.extracts.times.style import Style
from n2o_pipeline.extracts.values.numbers import NUMBER
from n2o_pipeline.plant.sources import DATE_ORDERS

_MOST_TEXTS_CHECKED = 1_000
_IS_NUMBER = "|".join(NUMBER.values())


@dataclass
class UndatedRows:
    table: PlainTable
    style: Style

    def account_for(self, rows: Rows, stamps: pl.Series, undated: np.ndarray, tally: Tally) -> None:
        layout = self.table.layout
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
        for label in distinct_labels.head(_MOST_TEXTS_CHECKED).iter_rows(named=True):
            self._check_label(label, tally)
        if len(lost):
            tally.count("rows_without_time", len(lost), lost["line"][0], lost["stamp"][0])
            self._refuse_undated_figures(lost, dated_lines=np.delete(rows.lines, undated))
        for row in lost.head(_MOST_TEXTS_CHECKED).iter_rows(named=True):
            # A word in the time column beside a date is a label in a language that we do not know.
            is_labelled = len(times) > 1 and not has_digit(row[times[-1]])
            self._refuse_if_monthly(row["stamp"], row["line"])
            if not is_labelled and looks_dated(row["stamp"]) and has_digit(row["stamp"].strip()[:5]):
                self._refuse_stamp(row["stamp"], row["line"])

    def _check_label(self, label: dict[str, str], tally: Tally) -> None:
        """Exports joined end to end repeat their header and units, which must not have changed."""
        layout = self.table.layout
        line = int(label["line"])
        where = at_line(self.table.name, line)
        names = set(map(folded, layout.names)) - {""}
        is_below_data = line > next(iter(layout.sample), 0)
        is_header = is_below_data and folded(label[str(layout.stamp[-1])]) in names
        if is_header and self.table.source.timestamp.date_from:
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
            elif not found.tag and not looks_dated(label["stamp"]):
                check_unit(channel, found.mapping, cell, where, surely_a_unit=False)

    def _refuse_undated_figures(self, lost: pl.DataFrame, dated_lines: np.ndarray) -> None:
        """Among a log's days they may be shifts under a merged date. Below the last day, one is usually the total."""
        source = self.table.source
        if not source.is_log or source.timestamp.unreadable == "skip" or not len(dated_lines):
            return
        among_days = lost.filter((pl.col("stamp") == "") & pl.col("line").is_between(dated_lines[0], dated_lines[-1]))
        if len(among_days):
            problem = "this row has a figure but no date, and no shift or time tells it apart from the row above"
            remedy = "Name a `shift_column`. To leave such rows out, with a finding, set `timestamp.unreadable: skip`."
            raise InputError(at_line(self.table.name, among_days["line"][0]), problem, remedy)

    def _refuse_if_monthly(self, text: str, line: int) -> None:
        source = self.table.source
        if source.is_log and source.timestamp.unreadable == "refuse" and dates.is_a_month(text):
            problem = f"{shown(text)} is a month, and a monthly total cannot be shared out over days"
            raise InputError(at_line(self.table.name, line), problem, "Deliver a log with a row for each day or shift.")

    def _refuse_stamp(self, text: str, line: int) -> None:
        where = at_line(self.table.name, line)
        order = self.style.order
        other_orders = set(DATE_ORDERS[:2]) - {order} if order else ()
        for other in other_orders:
            if parse_stamps(pl.Series([text]), Style(order=other)).wall_us[0] != NO_TIME:
                if parse_stamps(pl.Series([text]), Style(order=order)).wall_us[0] != NO_TIME:
                    continue
                problem = f"the date {shown(text)} does not fit the source's order of day and month, {order}"
                raise InputError(where, problem, "Give files of each `timestamp.format` their own source.")
        if self.table.source.timestamp.unreadable == "refuse":
            problem = f"{shown(text)} is not a time from {limits.FIRST_YEAR} to {limits.LAST_YEAR} in a known format"
            remedy = (
                "Check `timestamp.format`. If only the sheet's name or title has the date, set "
                "`timestamp.date_from: sheet`. "
                "To leave such rows out, with a finding, set `timestamp.unreadable: skip`."
            )
            raise InputError(where, problem, remedy)
