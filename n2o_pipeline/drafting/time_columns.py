"""Which columns give the time, and how."""

import re
from dataclasses import dataclass, field

from n2o_pipeline.drafting import words
from n2o_pipeline.drafting.grid import GridColumn, holds_a_date
from n2o_pipeline.extracts.cells.texts import has_digit
from n2o_pipeline.extracts.layout.hour_columns import hour_label
from n2o_pipeline.extracts.times.style import COMPACT_HOUR

_CLOCK = re.compile(r"(?i)\d\d?[ab]?[:.h]\d\d([:.]\d\d([.,:]\d+)?)? ?([ap]\.? ?m\.?|uhr)?")
_PERIOD = re.compile(r"\d\d?([:.]?\d\d)?\D? ?([-–~～]|to|bis) ?\d\d?([:.]?\d\d)?\D?")
_HOUR_NUMBER = re.compile(r"(?i)(he?)? ?([01]?\d|2[0-5])(\.0)?[abx*時时시]?")
_DAY_NUMBER = re.compile(r"[0-3]?\d\.?")
_COMPACT_CLOCK = re.compile(r"\d{1,6}")
_COMPACT_DATE = re.compile(r"(19|20)\d\d[01]\d[0-3]\d")
_SERIAL = re.compile(r"[3-5]\d{4}([.,]\d+)?")
_LONG_NUMBER = re.compile(r"\d{9,19}([.,]\d+)?")
_HALF_DAY = re.compile(r"(?i)[ap]\.?m\.?")
_DATE_FIELDS = {"yyyy": "%Y", "aaaa": "%Y", "jjjj": "%Y", "yy": "%y", "aa": "%y", "mm": "%m", "dd": "%d", "tt": "%d"}
_CLOCK_FIELDS = {"hh": "%H", "mm": "%M", "mi": "%M", "ss": "%S"}


@dataclass
class TimeColumns:
    columns: list[GridColumn]
    format: str | None = None
    date_from_sheet: bool = False
    hour_columns: list[GridColumn] = field(default_factory=list)

    @property
    def position(self) -> int:
        return min(column.position for column in self.columns)

    @property
    def example(self) -> str:
        """The first time, as the file writes it."""
        return " ".join(column.filled[0] for column in self.columns)

    @property
    def is_called_an_end(self) -> bool:
        return any(column.is_called(words.END) for column in self.columns + self.hour_columns[:1])


def find_time_columns(columns: list[GridColumn]) -> list[TimeColumns]:
    """One for each table that stands beside another, or each pen with a time of its own."""
    columns = [column for column in columns if column.filled or hour_label(column.title)]
    hours = [column for column in columns if hour_label(column.title)]
    if len(hours) < words.FEWEST_HOUR_COLUMNS:
        hours = []
    columns = [column for column in columns if column not in hours and column.filled]
    groups = (
        _written_dates(columns)
        or _dates_in_parts(columns)
        or _numeric_dates(columns)
        or _dates_by_title(columns)
        or _without_dates(columns)
    )
    if hours and groups:
        groups[0].hour_columns = hours
        return groups[:1]
    return groups


def _is_time_of_day(column: GridColumn) -> bool:
    if column.mostly(_CLOCK):
        return ":" in column.filled[0] or column.is_called(words.TIME)
    if column.mostly(_PERIOD):
        return True
    return column.is_called(words.TIME) and not column.is_called("operat|run|betrieb") and column.mostly(_HOUR_NUMBER)


def _has_date_alone(column: GridColumn) -> bool:
    return all(not re.search(r"\d:\d\d", cell) or re.search(r" 0?0:00(:00)?$", cell) for cell in column.filled)


def _date_columns(columns: list[GridColumn]) -> list[GridColumn]:
    """13.03.24 may be a date or a time of day. It is a time only if it is no date, or the date is in another column."""
    dated = [column for column in columns if column.mostly() and not column.mostly(_PERIOD)]
    dates = [column for column in dated if not column.mostly(_CLOCK)]
    either = [column for column in dated if column not in dates and _is_read_as_dates(column)]
    dates += [column for column in either if column.is_called(words.DATE)]
    if not dates:
        not_called_times = [column for column in either if not column.is_called(words.TIME)]
        dates = not_called_times[:1] or either[:1]
    return sorted(dates, key=lambda column: column.position)


def _is_read_as_dates(column: GridColumn) -> bool:
    """Some times of day pass for dates too, so nearly all cells must."""
    cells = [cell for cell in column.filled if _CLOCK.fullmatch(cell)]
    return sum(":" not in cell and holds_a_date(cell) for cell in cells) >= 0.9 * len(cells)


def _written_dates(columns: list[GridColumn]) -> list[TimeColumns]:
    dates = _date_columns(columns)
    groups = []
    for date, next_date in zip(dates, [*dates[1:], None], strict=False):
        group = TimeColumns([date])
        if _has_date_alone(date):
            until = next_date.position if next_date else columns[-1].position + 1
            beside = [column for column in columns if date.position < column.position < until]
            beside += [column for column in columns if column.position == date.position - 1 and date is dates[0]]
            _add_time_of_day(group, beside)
        groups.append(group)
    return groups


def _add_time_of_day(group: TimeColumns, beside: list[GridColumn], date_format: str | None = None) -> None:
    group.format = date_format
    times = [column for column in beside if _is_time_of_day(column)]
    compact = [column for column in beside if column.is_called(words.TIME) and column.mostly(_COMPACT_CLOCK)]
    date_format = date_format or _format_of_date(group.columns[0])
    if compact and date_format and (_stated_format(compact[0].title, _CLOCK_FIELDS) or not times):
        longest = max(map(len, compact[0].filled))
        if longest > 2:
            group.columns.append(compact[0])
            group.format = f"{date_format} {'%H%M' if longest <= 4 else '%H%M%S'}"
            return
    if not times:
        return
    # Of "From" and "To", the start needs no further key.
    time = next((column for column in times if not column.is_called(words.END)), times[0])
    group.columns.append(time)
    following = [column for column in beside if column.position == time.position + 1]
    if following and following[0].mostly(_HALF_DAY):
        group.columns.append(following[0])
    elif following and following[0].is_called(words.MINUTE) and date_format:
        group.columns.append(following[0])
        group.format = f"{date_format} %H %M"
    elif group.format and time.mostly(_HOUR_NUMBER):
        group.format += " %H"
    elif group.format:
        group.format += " %H:%M:%S" if time.filled[0].count(":") > 1 else " %H:%M"


def _format_of_date(column: GridColumn) -> str | None:
    """Where the title or the cells leave no doubt."""
    if stated := _stated_format(column.title, _DATE_FIELDS):
        return stated
    if column.mostly(_COMPACT_DATE):
        return "%Y%m%d"
    if iso := re.match(r"\d{4}([-/.])\d\d?\1\d\d?", column.filled[0]):
        return iso[1].join(["%Y", "%m", "%d"])
    parts = [re.match(r"(\d\d?)([-/.])(\d\d?)\2\d{4}", cell) for cell in column.filled]
    for match in filter(None, parts):
        if int(match[1]) > 12:
            return match[2].join(["%d", "%m", "%Y"])
        if int(match[3]) > 12:
            return match[2].join(["%m", "%d", "%Y"])
    return None


def _stated_format(title: str, directives: dict[str, str]) -> str | None:
    """A title such as "Date (YYMMDD)" spells its format."""
    field = "|".join(directives)
    match = re.search(rf"\b(?:{field})(?:[-/.:]?(?:{field})){{1,2}}\b", title.casefold().replace("_", " "))
    return re.sub(field, lambda found: directives[found[0]], match[0]) if match else None


def _dates_in_parts(columns: list[GridColumn]) -> list[TimeColumns]:
    def called(pattern: str) -> list[GridColumn]:
        return [column for column in columns if column.is_called(pattern) and column.filled[0].isdigit()][:1]

    parts = called(words.YEAR) + called(words.MONTH) + called(words.DAY)
    if len(parts) < 3:
        return []
    group = TimeColumns(parts)
    year = "%Y" if len(parts[0].filled[0]) == 4 else "%y"
    _add_time_of_day(group, [column for column in columns if column not in parts], f"{year} %m %d")
    return [group]


def _numeric_dates(columns: list[GridColumn]) -> list[TimeColumns]:
    for column in columns:
        is_named = column.is_called(words.ANY_TIME)
        beside = [other for other in columns if other.position > column.position]
        group = TimeColumns([column])
        if column.mostly(COMPACT_HOUR):
            group.format = "%Y%m%d%H"
        elif column.mostly(_COMPACT_DATE) or (_stated_format(column.title, _DATE_FIELDS) and column.has_numbers):
            _add_time_of_day(group, beside, _format_of_date(column))
        elif column.mostly(_SERIAL) and (is_named or column is columns[0]):
            if all(cell.isdigit() for cell in column.filled):
                group.columns += [other for other in beside[:1] if other.is_called(words.TIME)]
        elif not (column.mostly(_LONG_NUMBER) and (is_named or column is columns[0])):
            continue
        return [group]
    return []


def _dates_by_title(columns: list[GridColumn]) -> list[TimeColumns]:
    """Dates of an unknown spelling. Reading them may fail, but a date from the file's name could be silently wrong."""
    for column in columns:
        if _is_called_a_date(column) and not column.mostly(_DAY_NUMBER):
            group = TimeColumns([column])
            _add_time_of_day(group, [other for other in columns if other is not column])
            return [group]
    return []


def _is_called_a_date(column: GridColumn) -> bool:
    if column.is_called(words.TOTALISER):
        return False
    if column.is_called(words.DATE_WORD):
        return True
    # "Day" may also head the names of weekdays, "Data" readings, and "Tag" an instrument's name.
    has_digits = any(map(has_digit, column.filled))
    if column.is_called(words.TAG) or not has_digits:
        return False
    return column.is_called(words.DAY) or (column.is_called("^data$") and not column.has_numbers)


def _without_dates(columns: list[GridColumn]) -> list[TimeColumns]:
    """The rest of the date must then be in the sheet's name or title."""
    days = [
        column for column in columns if column.is_called(f"{words.DAY}|{words.DATE}") and column.mostly(_DAY_NUMBER)
    ]
    times = [column for column in columns if column not in days[:1] and _is_time_of_day(column)]
    found = days[:1] + times[:1]
    return [TimeColumns(found, date_from_sheet=True)] if found else []
