"""Chooses the sheet of a workbook, and the way of splitting a text's lines, in which a source's columns are found."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells.texts import looks_dated
from n2o_pipeline.extracts.files.containers import table_groups_in
from n2o_pipeline.extracts.files.sheets import Sheet
from n2o_pipeline.extracts.files.table import INSIDE, CandidateHead, Head, Table
from n2o_pipeline.extracts.layout.columns import Layout, find_layout
from n2o_pipeline.extracts.layout.header import HeaderError, WantedColumns
from n2o_pipeline.plant.sources import Source

_TIMES_OF_A_SERIES = 3
"""A title may have two, for a period."""


def chosen_tables(
    path: Path, name: str, source: Source, wanted: WantedColumns
) -> Iterator[tuple[Table, Layout | None]]:
    """The tables of a file that the source reads. One that holds nothing has no layout."""
    for group in table_groups_in(path, name, source):
        sheets = [table for table in group if isinstance(table, Sheet)]
        if sheets and not source.sheet:
            yield _sheet_with_the_columns(sheets, source, wanted)
        else:
            yield from ((table, chosen_layout(table, source, wanted)) for table in group)


def chosen_layout(table: Table, source: Source, wanted: WantedColumns) -> Layout | None:
    """That of the first head that fits."""
    errors = []
    for candidate in table.heads():
        try:
            layout = find_layout(candidate, source, wanted, table.name)
            if candidate.dialect:
                _refuse_wrong_split(candidate, layout, table.name)
            return layout
        except HeaderError as error:
            errors.append(error)
    if errors:
        refuse_times_across(next(table.heads()).head, source, table.name)
        raise errors[0]
    return None


def refuse_times_across(head: Head, source: Source, table_name: str) -> None:
    """For a table in which no rows are found."""
    if source.timestamp.hour_columns:
        return
    dated_counts = [sum(map(looks_dated, row)) for row in head]
    most = max(dated_counts, default=0)
    if most >= _TIMES_OF_A_SERIES and most > np.count_nonzero(dated_counts):
        problem = "the times stand side by side in this row, and they must run down a column"
        remedy = "Deliver a table with a row for each time. If its line ends were lost, export it again."
        raise HeaderError(at_line(table_name, dated_counts.index(most) + 1), problem, remedy)


def _refuse_wrong_split(candidate: CandidateHead, layout: Layout, table_name: str) -> None:
    names = len(layout.names)
    misfits = []
    if names and layout.plan.width > names:
        misfits = [line for line, row in layout.sample.items() if "".join(row[names:]).strip()]
    if not misfits and candidate.is_aligned:
        misfits = [line for line, row in layout.sample.items() if len(row) < names]
    if 2 * len(misfits) > len(layout.sample):
        remedy = "Check the source's `separator`. Decimal commas need quotes or another separator."
        raise HeaderError(at_line(table_name, misfits[0]), f"does not fit the {names} names", remedy)


def _sheet_with_the_columns(sheets: list[Sheet], source: Source, wanted: WantedColumns) -> tuple[Table, Layout | None]:
    fitting = []
    errors = []
    for sheet in sheets:
        try:
            if layout := chosen_layout(sheet, source, wanted):
                fitting.append((sheet, layout))
        except HeaderError as error:
            errors.append(error)
    if len(fitting) > 1:
        workbook = sheets[0].name.removesuffix(INSIDE + sheets[0].title)
        remedy = f"Set `sheet` to one or more of {', '.join(shown(sheet.title) for sheet in sheets)}, or to '*'."
        raise InputError(workbook, "several sheets have the columns", remedy)
    if errors and not fitting:
        raise errors[0]
    return fitting[0] if fitting else (sheets[0], None)
