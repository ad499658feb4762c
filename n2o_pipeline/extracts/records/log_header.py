"""Finds a log's line of names below any titles, and the column of each key."""

from dataclasses import dataclass, field

from n2o_pipeline.core import limits, units
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells.texts import PADDING, cell_at, folded, looks_dated, looks_numeric
from n2o_pipeline.extracts.files.table import Head
from n2o_pipeline.extracts.layout.header import BRACKETED, HeaderError, column_hint, position_named
from n2o_pipeline.extracts.layout.header_units import UNIT_NAMES
from n2o_pipeline.plant.records import UNIT, LogItem


@dataclass
class LogHeader:
    line: int
    names: list[str]
    titles: list[str]
    """The lines above the names."""
    keys: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """The column of each key that has one. A date may have a second, with its time."""
    filters: dict[str, int] = field(default_factory=dict)
    """The columns that `where` and `where_not` name."""
    unit_row: list[str] = field(default_factory=list)

    @property
    def last_line(self) -> int:
        return self.line + bool(self.unit_row)

    @property
    def positions(self) -> list[int]:
        return [*self.filters.values(), *(column for columns in self.keys.values() for column in columns)]

    def name_of(self, column: int) -> str:
        return cell_at(self.names, column).strip(PADDING)

    def units_of(self, column: int) -> list[str]:
        """What stands in brackets after the column's name, and in a row of units below it."""
        bracketed = BRACKETED.fullmatch(" ".join(self.name_of(column).split()))
        found = [bracketed[2] if bracketed else "", cell_at(self.unit_row, column).strip(PADDING + "()[]")]
        return [text for text in found if text and text != "-"]


def _positions(names: list[str], column: str) -> list[int]:
    """A name may leave out a unit in brackets, and a key's name has underscores for spaces."""
    position = position_named(column)
    if position is not None:
        return [position] if position < len(names) else []
    key = folded(column)
    exact = [position for position, name in enumerate(names) if folded(name) == key]
    return exact or [position for position, name in enumerate(names) if key in _short_forms(name)]


def _short_forms(name: str) -> set[str]:
    bracketed = BRACKETED.fullmatch(folded(name))
    bare = bracketed[1] if bracketed else folded(name)
    return {bare, bare.replace(" ", "_")}


def find_header(head: Head, item: LogItem, table_name: str) -> LogHeader:
    log = item.log
    named = [*log.where, *log.where_not, *(name for names in log.columns.values() for name in names)]
    sought = [name for name in (*named, *(item.keys.keys() - log.columns.keys())) if position_named(name) is None]

    def likeness(row: list[str]) -> tuple[int, int]:
        found = sum(bool(_positions(row, name)) for name in sought)
        # Where no name is found, the message should list the likeliest line: the first with the most texts.
        return found, 0 if found else sum(bool(cell.strip()) and not looks_dated(cell) for cell in row)

    rows = head[: limits.HEADER_LINES]
    index = max(range(len(rows)), key=lambda index: likeness(rows[index]))
    header = LogHeader(index + 1, rows[index], [" ".join(row) for row in rows[:index]])
    where = at_line(table_name, header.line)
    if any(looks_dated(cell) for cell in header.names) and not likeness(header.names)[0]:
        raise HeaderError(where, "no line names the columns", "Put a line of names above the rows.")

    header.filters = {name: _only_position(header, name, where) for name in (*log.where, *log.where_not)}
    for key, names in log.columns.items():
        if names:
            header.keys[key] = tuple(_only_position(header, name, where) for name in names)
    taken = {column for columns in header.keys.values() for column in columns}
    for key in item.keys:
        if key not in log.columns and set(_positions(header.names, key)) - taken:
            header.keys[key] = (_only_position(header, key, where),)
    for name in sorted(UNIT_NAMES):
        if UNIT not in log.columns and set(_positions(header.names, name)) - taken - set(header.filters.values()):
            header.keys[UNIT] = (_only_position(header, name, where),)
    _refuse_keys_without_column(header, item, where)

    below = head[index + 1] if index + 1 < len(head) else []
    if _is_unit_row(below, header):
        header.unit_row = below
    return header


def _only_position(header: LogHeader, name: str, where: str) -> int:
    found = _positions(header.names, name)
    if len(found) > 1:
        remedy = f"Name it by its position, as in '#{found[0] + 1}'."
        raise InputError(where, f"{len(found)} columns are called {shown(name)}", remedy)
    if not found:
        remedy = f"{column_hint(name, header.names)}The line has {_listed(header.names)}."
        raise HeaderError(where, f"there is no column {shown(name)}", remedy)
    return found[0]


def _refuse_keys_without_column(header: LogHeader, item: LogItem, where: str) -> None:
    given = {*header.keys, *item.stated, *item.log.keys_set_by_words, *item.derived_keys}
    missing = [name for name, key in item.keys.items() if key.is_required and name not in given]
    missing += [name for name in item.log.words if name not in header.keys and name != UNIT]
    if missing:
        remedy = (
            f"The line has {_listed(header.names)}. Name the column under `columns`, "
            f"or give `{missing[0]}` one value for all rows, beside `files`."
        )
        raise HeaderError(where, f"no column gives `{missing[0]}`", remedy)


def _listed(names: list[str]) -> str:
    return ", ".join(shown(name, 40) for name in names[:30] if name.strip(PADDING)) or "no names"


def _is_unit_row(row: list[str], header: LogHeader) -> bool:
    """It has nothing of a record: no date, no number, and no text that is not a unit or in brackets."""
    texts = [cell_at(row, column).strip(PADDING) for column in header.positions]
    texts = [text for text in texts if text and text != "-"]
    if any(looks_dated(cell) or looks_numeric(cell) for cell in row):
        return False
    return bool(texts) and all(units.is_unit(text) or text.startswith(("(", "[")) for text in texts)
