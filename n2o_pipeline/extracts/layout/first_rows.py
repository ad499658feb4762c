"""What the first rows below the names show: where the data start, and how the rows are written."""

import re
from dataclasses import dataclass

from n2o_pipeline.core import units
from n2o_pipeline.extracts.cells.numbers import is_error_text
from n2o_pipeline.extracts.cells.texts import IS_SUMMARY_LABEL, PADDING, cell_at, has_digit, looks_dated, looks_numeric
from n2o_pipeline.extracts.files.table import Head

SAMPLE_ROWS = 60
ONLY_A_TIME = r"(?i)^\d\d?[ab]?:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)?( ?[-–~] ?\d\d?[ab]?:\d\d)?$"
_QUERY_LINES = 4
"""How far below the names a historian's query may keep its start and end time."""
_only_a_time = re.compile(ONLY_A_TIME).match


@dataclass
class Start:
    header_lines: int
    """Lines of plain text below it, such as units, are read as rows and passed over there."""
    first_row_line: int


def start_of_data(
    head: Head, names_line: int, *, stamp: tuple[int, ...], values: list[int], holds_texts: bool
) -> Start:
    """Header rows below the names may look like data: a query's cells have dates, and a recorder's settings numbers."""
    header_lines = names_line
    for line in range(names_line + 1, len(head) + 1):
        row = head[line - 1]
        stamp_text = " ".join(cell_at(row, column) for column in stamp).strip(PADDING)
        cells = [cell_at(row, column).strip(PADDING) for column in values]
        if not (looks_dated(stamp_text) or stamp_text[:1].isdigit()):
            is_setting = stamp_text[:1].isalpha() and any(map(looks_numeric, cells))
            if is_setting:
                header_lines = line
            continue
        is_near_names = line <= names_line + _QUERY_LINES and not holds_texts
        if is_near_names and _are_all_words(cells):
            row_below = head[line] if line < len(head) else []
            follows_query = names_line < header_lines == line - 1
            # A star is PI's way of saying "now", as the end of a query.
            precedes_query = cell_at(row_below, stamp[0]).strip().startswith("*")
            texts = [*cells, *(cell_at(row_below, column) for column in values)]
            has_unit = any(units.is_unit(text) or ("/" in text and not is_error_text(text)) for text in texts)
            if follows_query or precedes_query or has_unit:
                header_lines = line
                continue
        return Start(header_lines, line)
    return Start(names_line, names_line + 1)


def _are_all_words(cells: list[str]) -> bool:
    texts = [cell for cell in cells if cell]
    return bool(texts) and not any(re.match(r"[-+<>]? ?[.,]?\d", text) or is_error_text(text) for text in texts)


def sample_of(head: Head, first_line: int, *, stamp: tuple[int, ...], size: int) -> dict[int, list[str]]:
    """The first rows with a digit in a time column, by line."""
    sample = {}
    for line, row in enumerate(head[first_line - 1 :], first_line):
        for column in stamp:
            text = cell_at(row, column)
            if (
                text[:1].isdigit()
                or looks_dated(text)
                or looks_numeric(text)
                or (column != stamp[0] and has_digit(text))
            ):
                sample[line] = row
                break
        if len(sample) == size:
            break
    return sample


def repeats_dates(rows: Head, *, date: int, companions: list[int]) -> bool:
    """Below a row with a date, another has none, but has a time, a tag or a shift."""
    seen_date = False
    for row in rows:
        text = cell_at(row, date).strip(PADDING)
        if text and not _only_a_time(text):
            seen_date = seen_date or has_digit(text)
        elif seen_date and (text or any(cell_at(row, column).strip(PADDING) for column in companions)):
            return True
    return False


def summary_label_column(rows: Head, unused: set[int]) -> int | None:
    """A column in which some rows say "Total" or the like, and the others nothing."""
    for column in sorted(unused):
        labels = (cell_at(row, column).strip(PADDING) for row in rows)
        if all(not label or re.match(IS_SUMMARY_LABEL, label) for label in labels):
            labelled = [row for row in rows if cell_at(row, column).strip(PADDING)]
            if 0 < 2 * len(labelled) <= len(rows):
                return column
    return None
