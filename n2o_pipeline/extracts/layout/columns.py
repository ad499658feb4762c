"""A table's layout: where a source's columns are, and which lines are its header."""

import re
from collections import Counter
from dataclasses import dataclass

from n2o_pipeline.core import channels, units
from n2o_pipeline.extracts.cells.numbers import decimal_marks_proved
from n2o_pipeline.extracts.cells.texts import cell_at, folded
from n2o_pipeline.extracts.files.table import CandidateHead, Head, ReadPlan
from n2o_pipeline.extracts.layout import first_rows
from n2o_pipeline.extracts.layout.header import Header, WantedColumns
from n2o_pipeline.extracts.layout.header_units import UNIT_NAMES, UnitFinder, with_factor_applied
from n2o_pipeline.extracts.layout.hour_columns import HOUR_VALUE, hour_labels
from n2o_pipeline.extracts.layout.stated_units import Place, StatedUnit, check_unit
from n2o_pipeline.plant.sources import ChannelMapping, Source, as_tuple

STAMP_NAMES = (("timestamp",), ("time stamp",), ("datetime",), ("date time",), ("date_time",), ("date/time",))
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
    plan: ReadPlan
    names: list[str]
    titles: Head
    """The rows above the names."""
    stamp: tuple[int, ...]
    stamp_label: str
    """The names of the time columns, and the header cells below them."""
    channels: dict[str, ChannelColumns]
    sample: dict[int, list[str]]
    """The first rows of data, by line."""
    shift: int | None
    summary_label: int | None
    """A column that is empty but in rows of sums or means."""
    hour_columns: dict[int, str]
    """In a table with a column for each hour: that hour."""
    stated_units: dict[str, list[StatedUnit]]
    """By channel, what the first lines say of its unit."""


def find_layout(candidate: CandidateHead, source: Source, wanted: WantedColumns, name: str) -> Layout:
    head = candidate.head
    header = Header(head, source, wanted, name)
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
    stated_units = _checked_units(header, mapped, start.first_row_line, candidate.units)

    used = {*stamp, *tags, *values, shift}
    for found in mapped.values():
        used |= {found.status, found.strength, found.unit}
    usual_width = Counter(map(len, sample.values())).most_common(1)[0][0] if sample else 0
    width = max(usual_width, len(header.names), max(_in_file(used)) + 1)
    body = head[start.first_row_line - 1 :]
    companions = [*stamp[1:], *tags] if shift is None else [*stamp[1:], *tags, shift]
    summary_label = first_rows.summary_label_column(body, unused=set(range(width)) - used)
    texts = {*stamp, *tags, *hour_columns, shift, summary_label}
    for found in mapped.values():
        texts |= {found.status, found.unit}
        if found.mapping.off_values is not None:
            texts.add(found.value)
    decimal = source.decimal or candidate.decimal
    # The typed cells of other formats say nothing about the decimal mark of numbers that are stored as text.
    if candidate.dialect and not decimal:
        decimal = _decimal_mark(body, stamp=stamp, values=values)
    first_row = next(iter(sample.values()), [])
    plan = ReadPlan(
        dialect=candidate.dialect,
        header_lines=candidate.header_lines or start.header_lines,
        width=width,
        columns=sorted(_in_file(used | texts)),
        text_columns=_in_file(texts),
        decimal=decimal,
        dots_in_stamp=sum(cell_at(first_row, column).count(".") for column in stamp),
        repeats_dates=first_rows.repeats_dates(body[:sample_size], date=stamp[0], companions=companions),
        tag_columns=tags,
        tags={tuple(map(folded, found.tag)) for found in mapped.values()},
    )
    titles = head[: max(header.line - 1, 0)]
    header_rows = head[max(header.line - 1, 0) : start.first_row_line - 1]
    label = " ".join(cell_at(row, column) for row in header_rows for column in stamp).strip()
    return Layout(
        plan, header.names, titles, stamp, label, mapped, sample, shift, summary_label, hour_columns, stated_units
    )


def _checked_units(
    header: Header, mapped: dict[str, ChannelColumns], first_row_line: int, in_metadata: dict[int, str]
) -> dict[str, list[StatedUnit]]:
    to_check = dict(mapped)
    for found in mapped.values():
        if found.strength is not None:
            # No key gives the strength a unit, so any spelling that does not contradict % must pass.
            mapping = ChannelMapping(column=found.mapping.strength_column, unit="%")
            to_check[channels.ACID_STRENGTH] = ChannelColumns(mapping, found.strength)
    readers_of_column = Counter(found.value for found in to_check.values())
    by_channel = {}
    for channel, found in to_check.items():
        finder = UnitFinder(header, channel, found.mapping)
        stated = [item for tag in found.tag for item in finder.in_name(tag, first_row_line)]
        if found.value != HOUR_VALUE:
            stated += finder.of_column(found.value, first_row_line, is_shared=readers_of_column[found.value] > 1)
        if found.value in in_metadata:
            stated.append(StatedUnit(in_metadata[found.value], header.table_name, Place.FOR_UNITS))
        if found.unit is None and not any(units.is_unit(item.text) for item in stated):
            stated += finder.in_titles()
        by_channel[channel] = with_factor_applied(stated)
        for item in by_channel[channel]:
            check_unit(channel, found.mapping, item)
    return by_channel


def _in_file(columns: set[int | None]) -> set[int]:
    return {column for column in columns if column is not None and column != HOUR_VALUE}


def _decimal_mark(body: Head, *, stamp: tuple[int, ...], values: list[int]) -> str | None:
    marks = decimal_marks_proved([row[column] for row in body for column in values if column < len(row)])
    if not marks:
        marks = decimal_marks_proved(
            [cell for row in body[:20] for column, cell in enumerate(row) if column not in stamp]
        )
    return marks.pop() if len(marks) == 1 else None


def _stamp_columns(header: Header, first_value: int) -> tuple[int, ...]:
    usual = header.wanted.usual_stamps
    present = (names for names in usual if all(header.positions(name, exactly=True) for name in names))
    names = header.source.timestamp.column or next(present, None)
    if names is None and first_value > 0 and not folded(cell_at(header.names, 0)):
        return (0,)
    return tuple(header.required(name, left_of=first_value) for name in names or usual[0])


def _shift_column(header: Header, used: set[int]) -> int | None:
    """What tells the rows of one day apart."""
    source = header.source
    if not header.wanted.has_shifts:
        return None
    if source.shift_column:
        return header.required(source.shift_column)
    free = {column: folded(name) for column, name in enumerate(header.names) if column not in used}
    shifts = [column for column, name in free.items() if SHIFT_NAME.fullmatch(name)]
    times = [column for column, name in free.items() if name in _TIME_OF_DAY_NAMES]
    return next(iter(shifts or times), None)


def _channel_columns(header: Header) -> dict[str, ChannelColumns]:
    source = header.source
    wanted = header.wanted
    mapped = {}
    for channel in wanted.values:
        mapping = source.mapping(channel)
        column = mapping.column or ("value" if source.tag_column else channel)
        if source.timestamp.hour_columns:
            if channel in source.channels or source.tag_column:
                mapped[channel] = _columns_of(header, channel, HOUR_VALUE)
        elif channel in source.channels or header.positions(column):
            mapped[channel] = _columns_of(header, channel, header.value_column(column))
    lacks_essential = wanted.essential and wanted.essential not in mapped and not source.channels
    if not mapped or lacks_essential:
        raise header.not_found(f"no column has a channel's name, such as {wanted.values[0]}")
    for found in list(mapped.values()):
        if found.mapping.has_separate_strength:
            mapped[channels.ACID_STRENGTH] = _strength_columns(found)
    return mapped


def _columns_of(header: Header, channel: str, value: int) -> ChannelColumns:
    source = header.source
    mapping = source.mapping(channel)
    return ChannelColumns(
        mapping,
        value,
        tag=as_tuple(mapping.tag or channel) if source.tag_column else (),
        status=header.required(mapping.status_column, right_of=value) if mapping.status_column else None,
        strength=header.required(mapping.strength_column, right_of=value) if mapping.strength_column else None,
        unit=_unit_column(header, value),
    )


def _unit_column(header: Header, value: int) -> int | None:
    """The only one of a table whose rows are picked by tag or are days, or else the one beside the value."""
    source = header.source
    names = [folded(name) for name in header.names]
    columns = [column for column, name in enumerate(names) if name in UNIT_NAMES]
    if len(columns) == 1 and (source.tag_column or value == HOUR_VALUE):
        return columns[0]
    own_names = {f"{cell_at(names, value)}{gap}{word}" for gap in " _." for word in UNIT_NAMES}
    named_after_value = [column for column, name in enumerate(names) if name in own_names]
    return value + 1 if value + 1 in columns else next(iter(named_after_value), None)


def _strength_columns(acid: ChannelColumns) -> ChannelColumns:
    mapping = acid.mapping
    return ChannelColumns(
        ChannelMapping(status_column=mapping.status_column, valid_status=mapping.valid_status),
        value=acid.value if acid.strength is None else acid.strength,
        tag=as_tuple(mapping.strength_tag) or acid.tag,
        status=acid.status,
    )
