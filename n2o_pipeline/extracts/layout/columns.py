"""A table's layout: where a source's columns are, and which lines are its header."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

from n2o_pipeline.core import channels
from n2o_pipeline.extracts.files.table import Head
from n2o_pipeline.extracts.layout import first_rows
from n2o_pipeline.extracts.layout.cells import cell_at, folded
from n2o_pipeline.extracts.layout.header import Header
from n2o_pipeline.extracts.layout.hour_columns import HOUR_VALUE, hour_labels
from n2o_pipeline.extracts.layout.stated_units import UNIT_NAMES, check_header_units
from n2o_pipeline.extracts.values.numbers import decimal_marks_proved
from n2o_pipeline.plant.sources import ChannelMapping, Source, as_tuple

_STAMP_NAMES = [("timestamp",), ("time stamp",), ("datetime",), ("date time",), ("date_time",), ("date/time",)]
_USUAL_STAMPS_OF_READINGS = [*_STAMP_NAMES, ("date", "time"), ("date", "hour"), ("time",), ("date",)]
_USUAL_STAMPS_OF_LOGS = [("date",), *_STAMP_NAMES]
SHIFT_NAME = re.compile(
    r"(shift|schicht|turno|turma|poste|équipe|equipe|quart|ploeg|skift|vuoro|zmiana|směna|műszak|vardiya|смена"
    r"|班次|班别|班|勤務|直|교대)\W*(no|nr|number|name|id)?\W*"
)
_TIME_OF_DAY_NAMES = ("time", "hour", "period")


@dataclass(frozen=True)
class ChannelColumns:
    mapping: ChannelMapping
    value: int
    tag: tuple[str, ...] = ()
    """The texts that pick its rows, one for each tag column."""
    status: int | None = None
    strength: int | None = None
    unit: int | None = None


@dataclass(frozen=True)
class Layout:
    header_lines: int
    """The rows begin below this line."""
    names: list[str]
    titles: Head
    """The rows above the names."""
    width: int
    stamp: tuple[int, ...]
    tags: tuple[int, ...]
    channels: dict[str, ChannelColumns]
    sample: dict[int, list[str]]
    """The first rows of data, by line."""
    decimal: str | None
    shift: int | None = None
    summary_label: int | None = None
    """A column that is empty but in rows of sums or means."""
    hour_columns: dict[int, str] = field(default_factory=dict)
    """In a table with a column for each hour: that hour."""
    repeats_dates: bool = False
    """Some rows leave out the date, since a row above has it."""

    @cached_property
    def text_columns(self) -> set[int]:
        columns = {*self.stamp, *self.tags, *self.hour_columns, self.shift, self.summary_label}
        for found in self.channels.values():
            columns |= {found.status, found.unit}
            if found.mapping.off_values is not None:
                columns.add(found.value)
        return {column for column in columns if column is not None and column != HOUR_VALUE}

    @cached_property
    def columns(self) -> list[int]:
        """All that are read from the file."""
        numeric = {column for found in self.channels.values() for column in (found.value, found.strength)}
        return sorted(self.text_columns | {column for column in numeric if column not in (None, HOUR_VALUE)})

    @property
    def dots_in_stamp(self) -> int:
        first_row = next(iter(self.sample.values()), [])
        return sum(cell_at(first_row, column).count(".") for column in self.stamp)


def find_layout(head: Head, source: Source, name: str, decimal: str | None = None) -> Layout:
    """`decimal` is the decimal mark, if it is known already."""
    header = Header(head, source, name)
    tags = tuple(header.required(column) for column in as_tuple(source.tag_column))
    mapped = _channel_columns(header)
    hour_columns = {}
    if source.timestamp.hour_columns:
        stamp = _stamp_columns(header, first_value=len(header.names))
        hour_columns = hour_labels(header, other_columns={*stamp, *tags})
        values = list(hour_columns)
    else:
        values = sorted({found.value for found in mapped.values()})
        stamp = _stamp_columns(header, first_value=values[0])
    shift = _shift_column(header, used={*stamp, *tags, *values})

    holds_texts = any(found.mapping.off_values is not None for found in mapped.values())
    start = first_rows.start_of_data(head, header.line, stamp=stamp, values=values, holds_texts=holds_texts)
    # Where each tag has its own rows, it takes more of them to see a few times.
    sample_size = len(head) if tags else first_rows.SAMPLE_ROWS
    sample = first_rows.sample_of(head, start.first_row_line, stamp=stamp, size=sample_size)
    if not tags and not hour_columns:
        for channel, found in mapped.items():
            check_header_units(header, channel, found.mapping, found.value, start.first_row_line)

    used = {*stamp, *tags, *values, shift}
    for found in mapped.values():
        used |= {found.status, found.strength, found.unit}
    usual_width = Counter(map(len, sample.values())).most_common(1)[0][0] if sample else 0
    width = max(usual_width, len(header.names), *(column + 1 for column in used if column is not None))
    body = head[start.first_row_line - 1 :]
    companions = [*stamp[1:], *tags] if shift is None else [*stamp[1:], *tags, shift]
    return Layout(
        header_lines=start.header_lines,
        names=header.names,
        titles=head[: max(header.line - 1, 0)],
        width=width,
        stamp=stamp,
        tags=tags,
        channels=mapped,
        sample=sample,
        decimal=decimal or _decimal_mark(body, stamp=stamp, values=values),
        shift=shift,
        summary_label=first_rows.summary_label_column(body, unused=set(range(width)) - used),
        hour_columns=hour_columns,
        repeats_dates=first_rows.repeats_dates(body[:sample_size], date=stamp[0], companions=companions),
    )


def _decimal_mark(body: Head, *, stamp: tuple[int, ...], values: list[int]) -> str | None:
    marks = decimal_marks_proved([row[column] for row in body for column in values if column < len(row)])
    if not marks:
        marks = decimal_marks_proved(
            [cell for row in body[:20] for column, cell in enumerate(row) if column not in stamp]
        )
    return marks.pop() if len(marks) == 1 else None


def _stamp_columns(header: Header, first_value: int) -> tuple[int, ...]:
    usual = _USUAL_STAMPS_OF_LOGS if header.source.is_log else _USUAL_STAMPS_OF_READINGS
    present = (names for names in usual if all(header.positions(name, exactly=True) for name in names))
    names = header.source.timestamp.column or next(present, None)
    if names is None and first_value > 0 and not folded(cell_at(header.names, 0)):
        return (0,)
    return tuple(header.required(name, left_of=first_value) for name in names or usual[0])


def _shift_column(header: Header, used: set[int]) -> int | None:
    """What tells the rows of one day apart, in a production log."""
    source = header.source
    if not source.is_log:
        return None
    if source.shift_column:
        return header.required(source.shift_column)
    free = {column: folded(name) for column, name in enumerate(header.names) if column not in used}
    shifts = [column for column, name in free.items() if SHIFT_NAME.fullmatch(name)]
    times = [column for column, name in free.items() if name in _TIME_OF_DAY_NAMES]
    return next(iter(shifts or times), None)


def _channel_columns(header: Header) -> dict[str, ChannelColumns]:
    source = header.source
    mapped = {}
    for channel in source.readable:
        mapping = source.mapping(channel)
        column = mapping.column or ("value" if source.tag_column else channel)
        if source.timestamp.hour_columns:
            if channel in source.channels or source.tag_column:
                mapped[channel] = _columns_of(header, channel, HOUR_VALUE)
        elif channel in source.channels or header.positions(column):
            mapped[channel] = _columns_of(header, channel, header.required(column))
    lacks_production = source.is_log and channels.LOGGED_ACID not in mapped and not source.channels
    if not mapped or lacks_production:
        raise header.not_found(f"no column has a channel's name, such as {source.readable[0]}")
    for found in list(mapped.values()):
        if found.mapping.has_separate_strength:
            mapped[channels.ACID_STRENGTH] = _strength_columns(found)
    return mapped


def _columns_of(header: Header, channel: str, value: int) -> ChannelColumns:
    source = header.source
    mapping = source.mapping(channel)
    unit_columns = [column for column, name in enumerate(header.names) if folded(name) in UNIT_NAMES]
    if not (source.tag_column and len(unit_columns) == 1):
        unit_columns = [column for column in unit_columns if column == value + 1]
    return ChannelColumns(
        mapping,
        value,
        tag=as_tuple(mapping.tag or channel) if source.tag_column else (),
        status=header.required(mapping.status_column, right_of=value) if mapping.status_column else None,
        strength=header.required(mapping.strength_column, right_of=value) if mapping.strength_column else None,
        unit=unit_columns[0] if unit_columns else None,
    )


def _strength_columns(acid: ChannelColumns) -> ChannelColumns:
    mapping = acid.mapping
    return ChannelColumns(
        ChannelMapping(status_column=mapping.status_column, valid_status=mapping.valid_status),
        value=acid.value if acid.strength is None else acid.strength,
        tag=as_tuple(mapping.strength_tag) or acid.tag,
        status=acid.status,
    )
