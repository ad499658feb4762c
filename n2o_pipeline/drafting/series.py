"""The measured series beside some time columns: one for each column of numbers, or one for each tag."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations

from n2o_pipeline.core import units
from n2o_pipeline.drafting import words
from n2o_pipeline.drafting.grid import GridColumn
from n2o_pipeline.drafting.time_columns import TimeColumns
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.layout.columns import SHIFT_NAME
from n2o_pipeline.extracts.layout.header_units import UNIT_NAMES

_MOST_STATUSES = 8
_MOST_TAG_COLUMNS = 3
_MOST_CANDIDATES = 8


@dataclass(frozen=True)
class StatusGuess:
    column: str
    seen: tuple[str, ...]
    """The commonest first."""

    @property
    def tests(self) -> list[str]:
        """Those that stand for zero and span gas."""
        return [text for text in self.seen if re.search(words.TEST_STATUS, words.spaced(text))]

    @property
    def valid(self) -> str:
        """A word such as Good, or else the commonest text."""
        good = [text for text in self.seen if folded(text) in words.GOOD_STATUSES]
        return next(text for text in (*good, *self.seen, "") if text not in self.tests)


@dataclass(frozen=True)
class Series:
    title: str
    """What a channel is guessed from."""
    column: str | None
    """None where the values stand under the hours."""
    tag: tuple[str, ...] = ()
    unit: str = ""
    status: StatusGuess | None = None
    cells: tuple[str, ...] = ()
    """Its filled cells in the head of the table."""


@dataclass
class Content:
    series: list[Series]
    tag_columns: list[GridColumn] = field(default_factory=list)
    shift_column: GridColumn | None = None
    unit_column: GridColumn | None = None
    """That which gives each tag's unit."""


def content_beside(times: TimeColumns, columns: list[GridColumn], stamps: list[str]) -> Content:
    """`columns` are those that belong to these times, and `stamps` the times' text on each row."""
    shift = next((column for column in columns if SHIFT_NAME.fullmatch(folded(column.title))), None)
    statuses = [column for column in columns if _is_status(column)]
    unit_columns = [column for column in columns if folded(column.title) in UNIT_NAMES and _holds_units(column)]
    others = [column for column in columns if column.filled and column not in [shift, *statuses, *unit_columns]]
    numeric = [column for column in others if column.has_numbers and not column.is_called(words.COUNTER)]
    tags = _tag_columns(others, stamps, has_shifts=shift is not None)
    numeric = [column for column in numeric if column not in tags]

    if times.hour_columns:
        values: list[GridColumn | None] = [None]
    elif tags and any(column.is_called(words.VALUE) for column in numeric):
        values = [next(column for column in numeric if column.is_called(words.VALUE))]
    else:
        values = list(numeric)
    series = []
    for value in values:
        status = _status_of(value, statuses, numeric) if value else None
        unit_column = next(
            (column for column in unit_columns if tags or (value and column.position == value.position + 1)), None
        )
        # Beside a tag, a column that is called "Value" adds nothing to the title.
        title = value.title if value and not (tags and len(values) == 1) else ""
        for tag, row in _first_rows(tags).items():
            unit = unit_column.cells[row] if unit_column else ""
            unit = unit if units.is_unit(unit) else _unit_in(tag) or (value.unit if value else "")
            found = Series(
                title=" ".join([*tag, title]).strip(),
                column=value.name if value else None,
                tag=tag,
                unit=unit,
                status=status,
                cells=_cells_of_tag(value, tags, tag) if value else (),
            )
            series.append(found)
    return Content(series, tags, shift, unit_columns[0] if tags and unit_columns else None)


def tagged_like(example: Series, tag: tuple[str, ...], unit: str, cells: tuple[str, ...]) -> Series:
    """For a tag that first occurs below the head. `unit` is what stands in the column of units."""
    return Series(
        " ".join(tag), example.column, tag, unit if units.is_unit(unit) else _unit_in(tag), example.status, cells
    )


def _cells_of_tag(value: GridColumn, tag_columns: list[GridColumn], tag: tuple[str, ...]) -> tuple[str, ...]:
    rows = zip(value.cells, *(column.cells for column in tag_columns), strict=True)
    return tuple(cell for cell, *row_tag in rows if cell and tuple(row_tag) == tag)


def _first_rows(tags: list[GridColumn]) -> dict[tuple[str, ...], int]:
    if not tags:
        return {(): 0}
    rows: dict[tuple[str, ...], int] = {}
    for row, tag in enumerate(zip(*(column.cells for column in tags), strict=True)):
        if all(tag):
            rows.setdefault(tag, row)
    return rows


def _unit_in(tag: tuple[str, ...]) -> str:
    in_brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", " ".join(tag))
    return next((text for text in in_brackets if units.is_unit(text)), "")


def _holds_units(column: GridColumn) -> bool:
    """A column called "Unit" may also name a production line."""
    return any(map(units.is_unit, column.filled)) or not any(re.search(r"\d$", cell) for cell in column.filled)


def _is_status(column: GridColumn) -> bool:
    is_plant_state = column.is_called("plant|operat|abatement")
    return column.is_called(words.STATUS) and not is_plant_state and 0 < len(set(column.filled)) <= _MOST_STATUSES


def _status_of(value: GridColumn, statuses: list[GridColumn], numeric: list[GridColumn]) -> StatusGuess | None:
    """The one that follows the value or bears its name. A table's only one, if it bears none, is of the whole row."""

    def bears_name_of(status: GridColumn, column: GridColumn) -> bool:
        first_word = words.spaced(column.title).partition(" ")[0]
        return bool(first_word) and first_word in words.spaced(status.title).split()

    fitting = [status for status in statuses if status.position == value.position + 1]
    fitting = fitting or [status for status in statuses if bears_name_of(status, value)]
    if not fitting and len(statuses) == 1:
        is_between = numeric[0].position < statuses[0].position < numeric[-1].position and len(numeric) > 2
        if not is_between and not any(bears_name_of(statuses[0], column) for column in numeric):
            fitting = statuses
    if not fitting:
        return None
    seen = tuple(text for text, _ in Counter(fitting[0].cells).most_common())
    return StatusGuess(fitting[0].name, seen)


def _tag_columns(columns: list[GridColumn], stamps: list[str], has_shifts: bool) -> list[GridColumn]:
    """The fewest columns that tell apart the rows of one time, and any that is called a tag beside a value."""
    labels = [column for column in columns if not column.has_numbers and not column.mostly()]
    named = [column for column in labels if column.is_called(words.TAG)]
    numbered = [
        column for column in columns if column.has_numbers and column.is_called(f"{words.TAG}|\\b(id|unit|stack)\\b")
    ]
    has_value_column = any(column.has_numbers and column.is_called(words.VALUE) for column in columns)
    times_repeat = len(set(stamps)) < 0.75 * len(stamps) and not has_shifts
    chosen = _telling_apart(list(dict.fromkeys(named + labels + numbered)), stamps) if times_repeat else []
    is_long = has_value_column or not any(column.has_numbers for column in columns)
    if is_long and not set(chosen) & set(named):
        chosen += named[:1]
    return chosen


def _telling_apart(candidates: list[GridColumn], stamps: list[str]) -> list[GridColumn]:
    for size in range(1, _MOST_TAG_COLUMNS + 1):
        for chosen in combinations(candidates[:_MOST_CANDIDATES], size):
            distinct_rows = set(zip(stamps, *(column.cells for column in chosen), strict=True))
            # A remark or a file's name differs on every row, and so tells them apart too.
            recurs = all(len(set(column.cells)) < len(stamps) or column.is_called(words.TAG) for column in chosen)
            if recurs and len(distinct_rows) > 0.95 * len(stamps):
                return list(chosen)
    return []
