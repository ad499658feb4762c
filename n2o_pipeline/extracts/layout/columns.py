"""Finds a source's columns in the first rows of a table."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import polars as pl

from n2o_pipeline.core import channels, limits, units
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.layout.cells import PADDING, folded
from n2o_pipeline.extracts.times.stamps import Style, detect_style, looks_dated, stamp_text
from n2o_pipeline.extracts.values.numbers import decimal_marks_proved, is_error_text
from n2o_pipeline.extracts.values.readings import SECOND_US
from n2o_pipeline.plant.sources import ChannelMapping, Source
from n2o_pipeline.plant.yaml_file import did_you_mean

HEAD_LINES = limits.HEADER_LINES + 100
_STAMP_NAMES = [("timestamp",), ("time stamp",), ("datetime",), ("date time",), ("date_time",), ("date/time",)]
_USUAL_STAMPS: dict[bool, list[tuple[str, ...]]] = {
    False: [*_STAMP_NAMES, ("date", "time"), ("time",), ("date",)],
    True: [("date",), *_STAMP_NAMES],
}
_UNIT_HEADERS = {"unit", "units", "uom"}
_BRACKETED = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]")


class HeaderError(InputError):
    """The columns were not found. Another separator may yet find them."""


@dataclass(frozen=True)
class ChannelColumns:
    mapping: ChannelMapping
    value: int
    tag: str | None = None
    status: int | None = None
    strength: int | None = None
    unit: int | None = None


@dataclass(frozen=True)
class Layout:
    header_line: int
    header: list[str]
    width: int
    stamp: tuple[int, ...]
    style: Style
    tag: int | None
    channels: dict[str, ChannelColumns]
    stamp_samples: list[str]
    decimal: str | None

    @property
    def text_columns(self) -> set[int]:
        columns = {*self.stamp, self.tag}
        for found in self.channels.values():
            columns |= {found.status, found.unit, found.value if found.mapping.off_values is not None else None}
        return {column for column in columns if column is not None}

    @property
    def columns(self) -> list[int]:
        numeric = {column for found in self.channels.values() for column in (found.value, found.strength)}
        return sorted(self.text_columns | {column for column in numeric if column is not None})


def check_unit(channel: str, mapping: ChannelMapping, written: str, where: str, surely_a_unit: bool) -> None:
    """A unit that the file states must be the one that plant.yaml states or implies."""
    if channel in channels.STATES or not folded(written) or is_error_text(written):
        return
    found = units.conversion(channel, written, mapping.totaliser)
    if found == mapping.conversion(channel):
        return
    if found or (units.is_unit(written) and folded(written) != "min") or (surely_a_unit and not mapping.unit):
        expected = mapping.unit or channels.READABLE[channel].unit
        known = ", ".join(units.known_units(channel, mapping.totaliser))
        problem = f"the file gives {channel} in {shown(written.strip())}, but plant.yaml takes it as {expected}"
        raise InputError(where, problem, f"Check the column, and set the channel's `unit` to one of {known}.")


def find_layout(head: list[list[str]], source: Source, name: str) -> Layout:
    """`head` holds the cells of the table's first lines."""
    header = _Header(head, source, name)
    mapped = header.channel_columns()
    stamp = header.stamp_columns(min(found.value for found in mapped.values()))
    tag = header.required(source.tag_column) if source.tag_column else None

    body = [(line, row) for line, row in enumerate(head, 1) if line > header.line and any(row)]
    texts = stamp_text([pl.Series([_cell(row, column) for _, row in body], dtype=pl.String) for column in stamp])
    stated_digits = bool(source.timestamp.format)
    dated = [bool(text) and (looks_dated(text) or (stated_digits and text[0].isdigit())) for text in texts]
    data = [row for (_, row), is_dated in zip(body, dated, strict=True) if is_dated]
    samples = [text.strip(PADDING) for text, is_dated in zip(texts, dated, strict=True) if is_dated]
    style = detect_style(samples, source.timestamp.format)
    if style is None:
        problem = f"the time {shown(samples[0])} is ambiguous: seconds since 1970, or year, month, day and hour"
        raise InputError(name, problem, "Set `timestamp.format` to epoch_s or '%Y%m%d%H'.")
    if source.is_log:
        style = replace(style, serial_step_us=60 * SECOND_US)

    if tag is None:
        header.check_units(mapped, body[: dated.index(True)] if data else [])
    width = Counter(map(len, data)).most_common(1)[0][0] if data else len(header.cells)
    values = {found.value for found in mapped.values()}
    marks = decimal_marks_proved(_cell(row, column) for row in data for column in values) or decimal_marks_proved(
        cell for row in data[:20] for column, cell in enumerate(row) if column not in stamp
    )
    decimal = source.decimal or (marks.pop() if len(marks) == 1 else None)
    layout = Layout(header.line, header.cells, width, stamp, style, tag, mapped, samples, decimal)
    return replace(layout, width=max(width, len(header.cells), layout.columns[-1] + 1))


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


class _Header:
    def __init__(self, head: list[list[str]], source: Source, name: str) -> None:
        self.source, self.name = source, name
        if max(map(len, head)) > limits.COLUMNS:
            raise InputError(name, f"more than {limits.COLUMNS:,} columns", "Export only the columns that you need.")
        self.head = head[: limits.HEADER_LINES]
        wanted = {*(source.mapping(channel).column or channel for channel in source.readable), source.tag_column}
        wanted |= set(source.timestamp.column or ["date" if source.is_log else "timestamp"])
        keys = {folded(text) for text in wanted if text}
        scores = []
        for row in self.head:
            scores.append(len(keys & {form for cell in row for form in self._forms(cell)}))
            if max(scores) and len(row) > 1 and scores[-1] == 0 and any(map(looks_dated, row[:3])):
                break
        self.line = scores.index(max(scores)) + 1 if max(scores) else self._line_above_data()
        self.cells = self.head[self.line - 1] if self.line else []

    def _line_above_data(self) -> int:
        """With no known name in sight: 0 if the table starts with data."""
        widest = max(map(len, self.head))
        return next((n for n, row in enumerate(self.head) if len(row) == widest and any(map(looks_dated, row))), 1)

    @staticmethod
    def _forms(cell: str) -> set[str]:
        """A header as it is, with underscores for spaces, and without a unit in brackets."""
        text = folded(cell).lstrip("# ")
        match = _BRACKETED.fullmatch(text)
        return {folded(cell), text, text.replace(" ", "_"), match[1] if match else text}

    def _nearby_rows(self) -> list[list[str]]:
        rows = [self.head[n] for step in (1, -1, 2, -2, 3) if 0 <= (n := self.line - 1 + step) < len(self.head)]
        return [row for row in rows if not any(map(looks_dated, row))]

    def positions(self, column: str, exactly: bool = False) -> list[int]:
        if re.fullmatch(r"#[1-9]\d{0,3}", column):
            return [int(column[1:]) - 1] if int(column[1:]) <= max(map(len, self.head)) else []
        key, nearby = folded(column), self._nearby_rows()
        stacked = [[f"{cell} {_cell(row, n)}" for n, cell in enumerate(self.cells)] for row in nearby[:1]]
        for row in (self.cells, *nearby, *stacked):
            if found := [n for n, cell in enumerate(row) if key in (folded(cell), folded(cell).lstrip("# "))]:
                return [n for n in found if row[n].strip(PADDING) == column] or found
        return [] if exactly else [n for n, cell in enumerate(self.cells) if key in self._forms(cell)]

    def required(self, column: str, beside: int | None = None, side: int = 1) -> int:
        """Of several columns with one name, the nearest on one side of a value column is meant."""
        found = self.positions(column, exactly=side < 0)
        if len(found) > 1 and beside is not None:
            found = sorted((n for n in found if (n - beside) * side > 0), key=lambda n: abs(n - beside))[:1] or found
        if len(found) > 1:
            remedy = f"Name it by its position, as in '#{found[0] + 1}'."
            raise InputError(at_line(self.name, self.line), f"{len(found)} columns are called {shown(column)}", remedy)
        if not found:
            raise self._not_found(f"there is no column {shown(column)}", did_you_mean(column, self.cells))
        return found[0]

    def _not_found(self, problem: str, hint: str) -> HeaderError:
        seen = ", ".join(shown(cell, 40) for cell in self.cells[:30]) or "no names"
        remedy = f"{hint}The line has {seen}. Name the columns under the source's `timestamp` and `channels`."
        return HeaderError(at_line(self.name, max(self.line, 1)), problem, remedy)

    def stamp_columns(self, first_value: int) -> tuple[int, ...]:
        usual = _USUAL_STAMPS[self.source.is_log]
        present = (names for names in usual if all(self.positions(name, exactly=True) for name in names))
        names = self.source.timestamp.column or next(present, None)
        if names is None and first_value > 0 and not folded(_cell(self.cells, 0)):
            return (0,)
        return tuple(self.required(name, first_value, side=-1) for name in names or usual[0])

    def channel_columns(self) -> dict[str, ChannelColumns]:
        mapped = {}
        for channel in self.source.readable:
            mapping = self.source.mapping(channel)
            column = mapping.column or ("value" if self.source.tag_column else channel)
            if channel in self.source.channels or self.positions(column):
                mapped[channel] = self._columns_of(channel, mapping, column)
        if not mapped or (self.source.is_log and channels.LOGGED_ACID not in mapped and not self.source.channels):
            raise self._not_found(f"no column has a channel's name, such as {self.source.readable[0]}", "")
        for found in list(mapped.values()):
            mapping = found.mapping
            if mapping.strength_tag or (mapping.strength_column and mapping.totaliser):
                value = found.value if found.strength is None else found.strength
                strength = ChannelMapping(status_column=mapping.status_column, valid_status=mapping.valid_status)
                tag = mapping.strength_tag or found.tag
                mapped[channels.ACID_STRENGTH] = ChannelColumns(strength, value, tag, found.status)
        return mapped

    def _columns_of(self, channel: str, mapping: ChannelMapping, column: str) -> ChannelColumns:
        value = self.required(column)
        unit_columns = [n for n, cell in enumerate(self.cells) if folded(cell) in _UNIT_HEADERS]
        if not (self.source.tag_column and len(unit_columns) == 1):
            unit_columns = [n for n in unit_columns if n == value + 1]
        return ChannelColumns(
            mapping,
            value,
            tag=(mapping.tag or channel) if self.source.tag_column else None,
            status=self.required(mapping.status_column, value) if mapping.status_column else None,
            strength=self.required(mapping.strength_column, value) if mapping.strength_column else None,
            unit=unit_columns[0] if unit_columns else None,
        )

    def check_units(self, mapped: dict[str, ChannelColumns], rows_below: list[tuple[int, list[str]]]) -> None:
        above = [(self.line - 1, self.head[self.line - 2])] if self.line > 1 else []
        for channel, found in mapped.items():
            title = _cell(self.cells, found.value).strip()
            if match := _BRACKETED.fullmatch(title):
                unnamed_suffix = folded(title) != folded(found.mapping.column or channel)
                check_unit(channel, found.mapping, match[2], at_line(self.name, self.line), unnamed_suffix)
            for line, row in above + rows_below:
                cell = _cell(row, found.value)
                is_units_row = line > self.line and ("/" in cell or sum(map(units.is_unit, row)) > 0)
                is_name = folded(cell) == folded(found.mapping.column or channel)
                surely = is_units_row and not is_name and folded(cell) not in {"avg", "min", "max", "smp", "tot", "std"}
                check_unit(channel, found.mapping, cell, at_line(self.name, line), surely)
