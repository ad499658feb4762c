"""Recognises a site's logs by their columns and entries, and finds the column of each key of their records."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from n2o_pipeline.drafting import log_words as called
from n2o_pipeline.drafting import words
from n2o_pipeline.drafting.grid import GridColumn, is_date_or_time, is_number, numbers_in
from n2o_pipeline.drafting.lines import Line
from n2o_pipeline.drafting.log_meanings import event_meaning
from n2o_pipeline.extracts.cells.texts import PADDING, cell_at, folded
from n2o_pipeline.extracts.files.table import Head

_MOST_TITLE_LINES = 20
_MOST_ENTRIES_A_DAY = 10
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
Columns = dict[str, list[GridColumn]]
"""By the record's key. A date may have a second, with its time. `parameter` and `test` choose rows, and are no keys."""


def _holds_dates(column: GridColumn) -> bool:
    return column.mostly() and not column.mostly(_CLOCK)


def _holds_text(column: GridColumn) -> bool:
    return 2 * sum(is_number(cell) or bool(_CLOCK.search(cell)) for cell in column.filled) <= len(column.filled)


@dataclass
class _Search:
    """One attempt to see a kind of log in a table. Each column is given to one key, and an empty one fits any."""

    columns: list[GridColumn]
    title: str
    found: Columns = field(default_factory=dict)

    @property
    def free(self) -> list[GridColumn]:
        return [column for column in self.columns if not any(column in taken for taken in self.found.values())]

    def take(self, key: str, *patterns: str, fits: Callable[[GridColumn], bool] = bool, but: str = "$^") -> bool:
        """The first free column whose name has all of the patterns."""
        for column in self.free:
            is_named = all(map(column.is_called, patterns)) and not column.is_called(but)
            if key not in self.found and is_named and (fits(column) or (patterns and not column.filled)):
                self.found[key] = [column]
        return key in self.found

    def number(self, key: str, *patterns: str, but: str = "$^") -> bool:
        return self.take(key, *patterns, fits=lambda column: column.has_numbers, but=but)

    def date(self, key: str, pattern: str = words.DATE, *, or_any: bool = False) -> bool:
        if not self.take(key, pattern, fits=_holds_dates) and not (or_any and self.take(key, fits=_holds_dates)):
            return False
        following = [column for column in self.free if column.position == self.found[key][0].position + 1]
        self.found[key] += [column for column in following if column.mostly(_CLOCK) and column.is_called(called.CLOCK)]
        return True

    def span(self, start: str = called.START) -> bool:
        """True if there is a start, whether or not there is an end."""
        self.date("end", called.END)
        if not self.date("start", start, or_any=True):
            return False
        # One date may serve the times From and To.
        times = [column for column in self.free if column.mostly(_CLOCK) and column.is_called(called.END)]
        if times and "end" not in self.found:
            self.found["end"] = [self.found["start"][0], times[0]]
        return True

    def mentions(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.title)) or any(column.is_called(pattern) for column in self.columns)

    @property
    def has_numbers(self) -> bool:
        """In a column that no key has taken, and that does not merely number the rows."""
        return any(column.has_numbers and not column.is_called(words.COUNTER) for column in self.free)

    @property
    def has_readings(self) -> bool:
        return any(column.has_numbers and column.is_called(words.QUANTITY) for column in self.free)

    @property
    def has_production(self) -> bool:
        numeric = [column for column in self.free if column.has_numbers]
        return any(column.is_called(called.PRODUCTION) and not column.is_called(called.LOSS) for column in numeric)


def _checks(search: _Search) -> bool:
    for key, name in (("zero", called.ZERO), ("span", called.SPAN)):
        search.number(f"{key}_reference", name, called.REFERENCE, but=called.DEVIATION)
        search.number(key, name, but=called.DEVIATION)
    search.number("span_reference", called.REFERENCE, but=called.DEVIATION)
    search.take("adjusted", called.ADJUSTED)
    search.take("parameter", called.PARAMETER, fits=_holds_text)
    is_named = search.mentions(called.ZERO) and search.mentions(called.SPAN)
    return search.date("date", or_any=True) and is_named and not search.has_production


def _tests(search: _Search) -> bool:
    names_a_test = re.compile(f"{called.QAL2}|{called.AST}")
    search.take("test", fits=lambda column: any(names_a_test.search(words.spaced(cell)) for cell in column.filled))
    has_date = search.date("date", or_any=True)
    search.number("slope", called.SLOPE)
    search.number("intercept", called.INTERCEPT)
    _take_a_and_b(search)
    search.number("valid_up_to", called.VALID_RANGE, called.END)
    search.number("valid_up_to", called.VALID_RANGE, but=called.START)
    search.take("report", called.REPORT, but=words.DATE_WORD)
    search.take("passed", called.VERDICT, fits=_holds_text)
    search.take("parameter", called.PARAMETER, fits=_holds_text)
    has_result = bool(search.found.keys() & {"passed", "slope"})
    is_named = "test" in search.found or search.mentions(names_a_test.pattern)
    is_told = is_named or search.found.keys() >= {"slope", "passed"}
    return has_date and has_result and is_told and not search.has_production


def _take_a_and_b(search: _Search) -> None:
    """Laboratories write both y = a + b x and y = a x + b. Without the formula, the slope is the one that is near 1."""
    pair = {folded(column.title)[0]: column for column in search.free if column.is_called(r"^[ab]( ?[(\[].*)?$")}
    if len(pair) < 2:
        return
    slopes = re.findall(r"\b([ab]) ?[*·×]? ?x\b", search.title)
    if not slopes:
        numbers = {name: numbers_in(column.filled) for name, column in pair.items()}
        slopes = [name for name, values in numbers.items() if len(values) and all(abs(values - 1) < 0.3)]
    if len(slopes) == 1:
        search.found["slope"] = [pair.pop(slopes[0])]
        search.found["intercept"] = list(pair.values())


def _corrections(search: _Search) -> bool:
    has_start = search.span()
    has_slope = search.number("slope", called.SLOPE) or search.number("slope", called.CORRECTION)
    search.number("intercept", called.INTERCEPT)
    search.take("channel", called.PARAMETER, fits=_holds_text)
    search.take("reference", called.FINDING)
    search.take("reason", called.REASON, fits=_holds_text)
    is_named = search.mentions(called.CORRECTION) or search.found.keys() >= {"channel", "end"}
    return has_start and has_slope and is_named and not search.has_production


def _certificates(search: _Search) -> bool:
    has_start = search.span()
    search.take("issuer", called.ISSUER, fits=_holds_text)
    search.number("accuracy", called.ACCURACY)
    has_id = search.take("id", called.CERTIFICATE)
    search.take("parameter", called.PARAMETER, fits=_holds_text)
    return has_start and has_id and not search.has_production


def _fuel_use(search: _Search) -> bool:
    has_start = search.span()
    search.number("ncv_gj_per_unit", called.HEATING_VALUE)
    search.number("co2_t_per_gj", called.CO2_FACTOR, "gj")
    search.number("carbon_t_per_unit", called.CARBON, but="co2|dioxide")
    has_quantity = search.number("quantity", called.QUANTITY) or search.number("quantity", called.FUEL)
    cells = (words.spaced(cell) for column in search.free for cell in column.filled[:5])
    is_named = search.mentions(called.FUEL) or any(re.match(called.FUEL, cell) for cell in cells)
    return has_start and has_quantity and is_named and not search.has_readings and not search.has_production


def _events(search: _Search) -> bool:
    def names_events(column: GridColumn) -> bool:
        return _holds_text(column) and any(map(event_meaning, set(column.filled)))

    has_start = search.span()
    search.take("kind", called.KIND, fits=names_events)
    search.take("kind", called.KIND, fits=_holds_text, but=r"\b(no|nr|id)\b")
    search.take("kind", fits=names_events, but=called.REASON)
    search.take("reason", called.REASON, fits=_holds_text)
    described = [column for key in ("kind", "reason") for column in search.found.get(key, [])]
    is_named = search.mentions(called.EVENTS) or bool(event_meaning(search.title)) or any(map(names_events, described))
    # A log of daily figures may have a remark on the days of a stop.
    if has_start and described and search.has_numbers:
        most_remarks = max(len(column.filled) for column in described)
        if 2 * most_remarks <= len(search.found["start"][0].filled):
            return False
    is_complete = search.found.keys() >= {"kind", "end"}
    is_told = (is_named and bool(described or "end" in search.found)) or is_complete
    return (
        has_start and is_told and not search.has_production and (not search.has_readings or (is_named and is_complete))
    )


def _campaigns(search: _Search) -> bool:
    has_start = search.span(called.INSTALLED)
    search.take("gauze_supplier", called.SUPPLIER, fits=_holds_text)
    search.take("gauze_composition", called.COMPOSITION)
    search.take("role", called.ROLE)
    search.take("id", called.CAMPAIGN, but=f"{words.ACID}|length|days")
    # A production log may name the campaign of each day, and an export may have the gauzes' temperature.
    is_described = bool(search.found.keys() & {"gauze_supplier", "gauze_composition"})
    has_events = any(column.is_called(called.KIND) and any(map(event_meaning, column.filled)) for column in search.free)
    ids = search.found["id"][0].filled if "id" in search.found else []
    is_named = search.mentions(called.GAUZE) or "gauze_composition" in search.found
    ids_repeat = 2 * len(set(ids)) <= len(ids) and bool(ids)
    return has_start and is_named and not has_events and (not search.has_numbers or (is_described and not ids_repeat))


_KINDS = {
    "checks": _checks,
    "tests": _tests,
    "corrections": _corrections,
    "certificates": _certificates,
    "fuel_use": _fuel_use,
    "campaigns": _campaigns,
    "events": _events,
}
"""The most particular first."""


@dataclass
class FoundLog:
    kind: str
    title: str
    """What stands above the names, and the sheet's name."""
    columns: list[GridColumn]
    keys: Columns


def find_log(head: Head, sheet: str | None, line: Line | None) -> FoundLog | None:
    rows = [[cell.strip(PADDING) for cell in row] for row in head]
    for index in _possible_names_lines(rows):
        columns = _columns_below(rows[index], rows[index + 1 :])
        if _is_export(columns):
            return None
        if line:
            line.learn_from(rows[index])
            columns = [column for column in columns if not line.is_anothers(column.title)]
        title = words.spaced(" ".join([sheet or "", *(cell for row in rows[:index] for cell in row)]))
        for kind, recognise in _KINDS.items():
            search = _Search([column for column in columns if not column.is_called(called.LINE)], title)
            if recognise(search):
                return FoundLog(kind, title, columns, search.found)
    return None


def _possible_names_lines(rows: list[list[str]]) -> Iterator[int]:
    """Lines of several texts, about as wide as the rows below them."""
    widths = [sum(map(bool, row)) for row in rows]
    for index, row in enumerate(rows[:_MOST_TITLE_LINES]):
        is_wide = widths[index] > 1 and widths[index] >= 0.7 * max(widths[index : index + 10])
        if is_wide and not any(is_number(cell) or is_date_or_time(cell) for cell in row):
            yield index
        elif is_wide and widths[index] == max(widths):
            return


def _columns_below(names: list[str], rows: list[list[str]]) -> list[GridColumn]:
    counts = Counter(map(folded, names))
    columns = []
    for position, title in enumerate(names):
        name = title if counts[folded(title)] == 1 else f"#{position + 1}"
        if title:
            columns.append(GridColumn(position, title, name, [cell_at(row, position) for row in rows], []))
    return columns


def _is_export(columns: list[GridColumn]) -> bool:
    """It has many rows for each day."""
    dates = next(filter(_holds_dates, columns), None)
    if dates is None:
        return False
    days = {_CLOCK.split(cell)[0] for cell in dates.filled}
    return len(dates.filled) > _MOST_ENTRIES_A_DAY * len(days)
