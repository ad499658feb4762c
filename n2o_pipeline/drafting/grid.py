"""Finds the rows of data in the head of a table, and the line that names their columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import polars as pl

from n2o_pipeline.core import units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting import words
from n2o_pipeline.extracts.cells.numbers import (
    NUMBER,
    cleaned,
    decimal_marks_proved,
    is_error_text,
    parse_numbers,
    split_marks,
)
from n2o_pipeline.extracts.cells.texts import IS_SUMMARY_LABEL, PADDING, cell_at, folded, looks_dated, looks_numeric
from n2o_pipeline.extracts.files.table import Head
from n2o_pipeline.extracts.layout.header import BRACKETED
from n2o_pipeline.extracts.layout.header_units import UNIT_NAMES
from n2o_pipeline.extracts.times.date_formats import dates_within
from n2o_pipeline.extracts.times.month_names import AmbiguousMonth

_HEADER_ROWS = 8
_NUMBER_WITH_UNIT = re.compile(r"[-+]?[\d.,]*\d ?(?P<unit>[^\d\s.,:/-].*)")
_PATH_OR_ADDRESS = re.compile(r"\\|[a-zA-Z]_|\.[a-zA-Z]{3}$|^\d+(\.\d+){3}$|^\d{5,}[-a-zA-SU-Z]")
_LONG_NUMBER_AND_WORD = re.compile(r"\d{5,}([.,]\d+)? ?[^\d\s.,:/T-]")
_LONGEST_DATE = 40
_HIGHEST_SENTINEL = -999
_IS_NUMBER = re.compile("|".join(NUMBER.values()))


def unit_in_cell(text: str) -> str:
    match = _NUMBER_WITH_UNIT.fullmatch(text)
    return match["unit"] if match and units.is_unit(match["unit"]) and match["unit"] != "K" else ""


def is_number(text: str) -> bool:
    return bool(_IS_NUMBER.match(text) or unit_in_cell(text))


def numbers_in(cells: Sequence[str]) -> np.ndarray:
    """Without the other cells, and without sentinels such as -9999."""
    texts, _ = split_marks(cleaned(pl.Series(cells, dtype=pl.String)))
    decimal = "," if decimal_marks_proved(list(cells)) == {","} else "."
    try:
        numbers = parse_numbers(texts, decimal=decimal, is_stated=True, place=str)
    except InputError:
        # Reading the draft back will say what is wrong.
        return np.empty(0)
    return numbers[numbers > _HIGHEST_SENTINEL]


def is_date_or_time(text: str) -> bool:
    if looks_numeric(text) or unit_in_cell(text) or _PATH_OR_ADDRESS.search(text):
        return False
    if looks_dated(text) and not _LONG_NUMBER_AND_WORD.match(text):
        return True
    return not is_number(text) and holds_a_date(text)


@lru_cache(maxsize=16_384)
def holds_a_date(text: str) -> bool:
    """By the reader's own grammar, so that a draft knows the spellings that can be read."""
    # Asking is slow, and a date has at least a day and a year.
    if len(text) > _LONGEST_DATE or not re.search(r"\d\D+\d|\d{8}", text):
        return False
    try:
        return bool(dates_within([text]))
    except AmbiguousMonth:
        return True


@dataclass(eq=False)
class GridColumn:
    position: int
    title: str
    name: str
    """How plant.yaml can name it: by its title if that is unique, else by its position."""
    cells: list[str]
    other_header_cells: list[str]

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def mostly(self, fits: re.Pattern[str] | None = None) -> bool:
        """Most filled cells match the pattern; without one, they are dates or times."""
        count = sum(bool(fits.fullmatch(cell) if fits else is_date_or_time(cell)) for cell in self.filled)
        return 2 * count > len(self.filled)

    def is_called(self, pattern: str) -> bool:
        return bool(re.search(pattern, words.spaced(self.title)))

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.filled)) and not self.mostly()

    @property
    def unit(self) -> str:
        in_brackets = BRACKETED.fullmatch(self.title)
        candidates = [
            in_brackets[2] if in_brackets else "",
            *self.other_header_cells,
            *map(unit_in_cell, self.filled[:5]),
        ]
        return next((text for text in candidates if units.is_unit(text) and folded(text) != "min"), "")


@dataclass
class Grid:
    names_line: int
    columns: list[GridColumn]


def find_grid(raw_head: Head) -> Grid | None:
    head = [[cell.strip(PADDING) for cell in row] for row in raw_head]
    data = _data_indexes(head)
    if not data:
        return None
    width = max(len(head[index]) for index in data)
    above = _header_indexes(head, data[0], width)
    names_index = max(above, key=lambda index: (_naming_score(head[index], width), index), default=None)
    titles = [] if names_index is None else head[names_index]
    others = [head[index] for index in above if index != names_index]
    # A row that is labelled as the units comes before one that merely holds some.
    others.sort(key=lambda row: folded(row[0]).rstrip(":") not in UNIT_NAMES)
    others = [row for row in others if not any(map(is_number, row[1:]))]
    known = Counter(map(folded, titles))
    columns = []
    for position in range(max(width, len(titles))):
        title = cell_at(titles, position)
        is_usable = (
            title and known[folded(title)] == 1 and not is_date_or_time(title) and not re.fullmatch(r"#\d+", title)
        )
        column = GridColumn(
            position=position,
            title=title,
            name=title if is_usable else f"#{position + 1}",
            cells=[cell_at(head[index], position) for index in data],
            other_header_cells=[cell_at(row, position) for row in others],
        )
        columns.append(column)
    return Grid(0 if names_index is None else names_index + 1, columns)


def _data_indexes(head: Head) -> list[int]:
    with_numbers = [index for index, row in enumerate(head) if len(row) > 1 and any(map(is_number, row))]
    times = Counter(
        column for index in with_numbers for column, cell in enumerate(head[index]) if is_date_or_time(cell)
    )
    all_numeric = [index for index in with_numbers if _is_numeric_row(head[index])]
    candidates = all_numeric
    if times and 2 * times.most_common(1)[0][1] >= len(all_numeric):
        column = times.most_common(1)[0][0]
        candidates = [index for index in with_numbers if is_date_or_time(cell_at(head[index], column))]
    elif all_numeric:
        # The date may be printed only once a day, beside a shift's name or an hour's number.
        candidates = [
            index for index in with_numbers if index in all_numeric or any(map(is_date_or_time, head[index][:2]))
        ]
    if not candidates:
        return []
    # A line of settings may hold a date and a number too. But it stands alone, or is of another width.
    usual_width = Counter(len(head[index]) for index in candidates).most_common(1)[0][0]
    for index in candidates:
        next_filled = next((row for row in head[index + 1 :] if any(row)), None)
        is_followed = next_filled is None or (any(map(is_number, next_filled)) and not next_filled[0][:1].isalpha())
        if abs(len(head[index]) - usual_width) <= usual_width // 3 and (is_followed or index + 1 in candidates):
            return [later for later in with_numbers if later >= index and _continues(head[later], later in candidates)]
    return candidates


def _is_numeric_row(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return is_number(filled[0]) and 2 * sum(map(is_number, filled)) > len(filled)


def _continues(row: list[str], is_candidate: bool) -> bool:
    """A row of data, or one that leaves out the date above it."""
    return not any(re.match(IS_SUMMARY_LABEL, cell) for cell in row[:3]) and (is_candidate or not row[0])


def _header_indexes(head: Head, first_data: int, width: int) -> list[int]:
    """The rows just above the data, back to the blank line that parts them from any preamble."""
    indexes: list[int] = []
    for index in reversed(range(first_data)):
        if not indexes and _is_row_without_values(head[index], head[first_data]):
            continue
        if any(head[index]):
            indexes.append(index)
        elif any(2 * _text_count(head[found], width) >= width for found in indexes):
            break
        if len(indexes) == _HEADER_ROWS:
            break
    return indexes


def _is_row_without_values(row: list[str], data_row: list[str]) -> bool:
    """An export that starts during a stop or a fault has times there, and empty cells or error texts for numbers."""
    has_time = False
    for column, example in enumerate(data_row):
        cell = cell_at(row, column)
        if is_date_or_time(example):
            has_time |= is_date_or_time(cell)
        elif is_number(example) and cell and not is_error_text(cell):
            return False
    return has_time


def _text_count(row: list[str], width: int) -> int:
    texts = {
        cell
        for cell in row[:width]
        if any(map(str.isalpha, cell)) and not is_number(cell) and not is_date_or_time(cell)
    }
    return sum(not units.is_unit(text) for text in texts)


def _naming_score(row: list[str], width: int) -> int:
    """Names are many, all different, and say such things as "time" and "flow"."""
    texts = [words.spaced(cell) for cell in row[:width]]
    hour_count = sum(bool(re.fullmatch(r"\d\d?(:00){0,2}", cell)) for cell in row)
    score = 2 * _text_count(row, width) + (2 * hour_count if hour_count >= words.FEWEST_HOUR_COLUMNS else 0)
    score += any(re.search(words.ANY_TIME, text) for text in texts) + any(
        re.search(words.QUANTITY, text) for text in texts
    )
    # A line of settings is seldom as wide as the data.
    return score - max(len([cell for cell in row if cell]) - width, 0)
