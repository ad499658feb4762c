"""Finds the line with a table's column names, and the position of each name."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells.texts import PADDING, cell_at, folded, has_digit, looks_dated, looks_numeric
from n2o_pipeline.extracts.files.table import Head
from n2o_pipeline.plant.sources import Source, as_tuple
from n2o_pipeline.plant.yaml_file import did_you_mean

BRACKETED = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]")
"""A name with its unit in brackets."""
_POSITION = re.compile(r"#[1-9]\d{0,3}")
_MEAN = re.compile(
    r"(?i)\b(avg|ave|average|mean|mittel(wert)?|mw|moy(enne)?|m[eé]dia|promedio|gemiddelde|średnia|среднее|平均[值値]?|평균)\b"
)
_OTHER_STATISTIC = re.compile(
    r"(?i)\b(m[ií]n(im[a-z]+)?|m[aá]x(im[a-z]+)?|std|stdev|count|мин|макс|最[大小][值値]?|최[대소])\b"
)
_NEARBY_STEPS = (1, -1, 2, -2, 3)
"""Where further rows of names may be, counted from the main one, the likeliest first."""


@dataclass(frozen=True)
class WantedColumns:
    """What a driver looks for in a table, where plant.yaml does not name the columns."""

    values: tuple[str, ...]
    """The names of all that may be read."""
    usual_stamps: tuple[tuple[str, ...], ...]
    """The usual names of the time columns, the likeliest first."""
    essential: str | None = None
    """One of the values that must be found."""
    rows_are_days: bool = False
    """A date alone is enough for a row."""
    has_shifts: bool = False
    """A column may tell the rows of one day apart."""


class HeaderError(InputError):
    """The columns were not found. Another separator may yet find them."""


def column_hint(column: str, names: list[str]) -> str:
    """A name with another number or letter, as "KA2 acid" has beside "KA1 acid", is likely another line's."""

    def labels(name: str) -> set[str]:
        return set(re.findall(r"\d+|\b[A-Z]\b", name))

    wanted = labels(column)
    return did_you_mean(column, [name for name in names if labels(name) <= wanted or labels(name) >= wanted])


def position_named(column: str) -> int | None:
    """'#3' names the third column."""
    return int(column[1:]) - 1 if _POSITION.fullmatch(column) else None


@lru_cache(maxsize=16_384)
def _exact_forms(cell: str) -> frozenset[str]:
    return frozenset({folded(cell), folded(cell).lstrip("# ")})


@lru_cache(maxsize=16_384)
def _forms(cell: str) -> frozenset[str]:
    """A name as it is, with underscores for spaces, and without a unit in brackets."""
    text = folded(cell).lstrip("# ")
    match = BRACKETED.fullmatch(text)
    return _exact_forms(cell) | {text.replace(" ", "_"), match[1] if match else text}


def _looks_like_data(row: list[str]) -> bool:
    return any(map(looks_dated, row[:3])) and any(looks_numeric(cell) for cell in row[1:])


class Header:
    def __init__(self, head: Head, source: Source, wanted: WantedColumns, table_name: str) -> None:
        self.source = source
        self.wanted = wanted
        self.table_name = table_name
        self.widest = max(map(len, head))
        if self.widest > limits.COLUMNS:
            remedy = "Export only the columns that you need."
            raise InputError(table_name, f"more than {limits.COLUMNS:,} columns", remedy)
        self.head = head[: limits.HEADER_LINES]
        self.line = self._line_with_most_names() or self._line_above_data()
        """The line of the names; 0 if the table starts with data."""
        self.names = self.head[self.line - 1] if self.line else []

    def positions(self, column: str, exactly: bool = False) -> list[int]:
        position = position_named(column)
        if position is not None:
            return [position] if position < self.widest else []
        key = folded(column)
        for row, positions_by_form in self._rows_of_names:
            if found := positions_by_form.get(key):
                same_case = [position for position in found if row[position].strip(PADDING) == column]
                return same_case or found
        return [] if exactly else self._loose_positions.get(key, [])

    def required(self, column: str, *, left_of: int | None = None, right_of: int | None = None) -> int:
        """Of several columns with one name, the nearest on one side of a value column is meant."""
        found = self.positions(column, exactly=left_of is not None)
        if len(found) > 1 and left_of is not None:
            found = [position for position in found if position < left_of][-1:] or found
        if len(found) > 1 and right_of is not None:
            found = [position for position in found if position > right_of][:1] or found
        if len(found) > 1:
            remedy = f"Name it by its position, as in '#{found[0] + 1}'."
            where = at_line(self.table_name, self.line)
            raise InputError(where, f"{len(found)} columns are called {shown(column)}", remedy)
        if not found:
            raise self.not_found(f"there is no column {shown(column)}", column_hint(column, self.names))
        return found[0]

    def value_column(self, column: str) -> int:
        """A name that is merged over Min, Max and Avg means the last of these."""
        first = self.required(column)
        if position_named(column) is not None:
            return first
        for names, below in pairwise(self.head[max(self.line - 2, 0) : self.line + 2]):
            if folded(column) not in _forms(cell_at(names, first)) or _looks_like_data(below):
                continue
            end = first + 1
            while end < len(below) and below[end].strip() and not cell_at(names, end).strip():
                end += 1
            means = [position for position in range(first, end) if _MEAN.search(cell_at(below, position))]
            if end == first + 1 or first in means or not _OTHER_STATISTIC.search(below[first]):
                continue
            if len(means) == 1:
                return means[0]
            problem = f"{shown(column)} stands above the columns {', '.join(map(shown, below[first:end]))}"
            remedy = f"Name the column of means by its position, from '#{first + 1}' to '#{end}'."
            raise InputError(at_line(self.table_name, self.line), problem, remedy)
        return first

    def name_above(self, column: int) -> str:
        """A merged cell has its text in its first column."""
        filled = [name.strip() for name in self.names[: column + 1] if name.strip()]
        is_merged = not cell_at(self.names, column).strip() and len(filled) > 1
        return filled[-1] if is_merged else cell_at(self.names, column).strip()

    def not_found(self, problem: str, hint: str = "") -> HeaderError:
        seen = ", ".join(shown(cell, 40) for cell in self.names[:30]) or "no names"
        remedy = f"{hint}The line has {seen}. Name the columns under the source's `timestamp` and `channels`."
        return HeaderError(at_line(self.table_name, max(self.line, 1)), problem, remedy)

    def _line_with_most_names(self) -> int:
        """0 if no line has a name that the source gives or implies."""
        source = self.source
        value_names = {source.mapping(channel).column or channel for channel in self.wanted.values}
        value_keys = {folded(name) for name in (*value_names, *as_tuple(source.tag_column))}
        usual_stamp = ("date",) if source.timestamp.hour_columns else self.wanted.usual_stamps[0]
        stamp_names = source.timestamp.column or usual_stamp
        stamp_keys = set(map(folded, stamp_names))
        best_line = 0
        best_score = 0
        best_has_values = False
        data_rows_in_a_row = 0
        for line, row in enumerate(self.head, 1):
            data_rows_in_a_row = data_rows_in_a_row + 1 if _looks_like_data(row) else 0
            # A title may say "Date" too, and settings may hold a date and a number, but seldom twice in a row.
            if best_has_values and data_rows_in_a_row > 1:
                break
            forms = frozenset().union(*map(_forms, row))
            score = 2 * len(value_keys & forms) + len(stamp_keys & forms)
            if score > best_score:
                best_line = line
                best_score = score
                best_has_values = bool(value_keys & forms)
        return best_line

    def _line_above_data(self) -> int:
        """With no known name in sight: the last line above the data that is as wide as they are."""
        first_data = self._first_data_index()
        if first_data is None:
            return 1
        width = len(self.head[first_data])
        for index in reversed(range(first_data)):
            row = self.head[index]
            if len(row) >= width and any(cell.strip() for cell in row[1:]):
                return index + 1
        return 0 if not first_data or len(self.head[first_data - 1]) < 2 else first_data

    def _first_data_index(self) -> int | None:
        stated = [position_named(name) for name in self.source.timestamp.column or ()]
        stamp_columns = [position for position in stated if position is not None]

        def is_data(row: list[str]) -> bool:
            if not stamp_columns:
                return len(row) == self.widest and any(map(looks_dated, row))
            stamp = " ".join(cell_at(row, column) for column in stamp_columns)
            is_dated = looks_dated(stamp) or looks_numeric(cell_at(row, stamp_columns[0]))
            others = [cell for column, cell in enumerate(row) if column not in stamp_columns]
            return is_dated and any(map(str.strip, others))

        data_indexes = [index for index, row in enumerate(self.head) if is_data(row)]
        # The first row may be a title with a date, so the one below it must be data too.
        followed = [
            index for index in data_indexes if index + 1 in data_indexes and any(map(has_digit, self.head[index]))
        ]
        return next(iter(followed or data_indexes), None)

    @cached_property
    def _rows_of_names(self) -> list[tuple[list[str], dict[str, list[int]]]]:
        """The main row, the other header rows, and the main one joined to the next, each with its names' positions."""
        indexes = [self.line - 1 + step for step in _NEARBY_STEPS]
        nearby = [self.head[index] for index in indexes if 0 <= index < len(self.head)]
        nearby = [row for row in nearby if not _looks_like_data(row)]
        rows = [self.names, *nearby]
        if nearby:
            rows.append([f"{name} {cell_at(nearby[0], column)}" for column, name in enumerate(self.names)])
        return [(row, _positions_by_form(row, loosely=False)) for row in rows]

    @cached_property
    def _loose_positions(self) -> dict[str, list[int]]:
        return _positions_by_form(self.names, loosely=True)


def _positions_by_form(row: list[str], loosely: bool) -> dict[str, list[int]]:
    positions = defaultdict(list)
    for position, cell in enumerate(row):
        for form in _forms(cell) if loosely else _exact_forms(cell):
            positions[form].append(position)
    return positions
