"""The `sources` of plant.yaml: which files to read, and how."""

import codecs
import re
from datetime import time, timedelta
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, model_validator

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import shown
from n2o_pipeline.plant.values import Duration, Text, Texts, ZoneName, one_of, parse_duration
from n2o_pipeline.plant.yaml_file import KeyProblem, Section

ON_CHANGE = "on_change"
NUMERIC_FORMATS = ("excel", "epoch_s", "epoch_ms", "epoch_us", "epoch_ns")
DATE_ORDERS = ("day_first", "month_first", "year_first")
CHANNELS_BY_KIND = {"readings": channels.CHANNELS, "production_log": channels.LOG_COLUMNS}
"""What each kind of source may hold."""


def _glob(pattern: str) -> str:
    path = PurePosixPath(pattern.replace("\\", "/"))
    # One step up is the input folder, where lines keep the files that they share.
    parts = path.parts[1:] if path.parts[:1] == ("..",) else path.parts
    if path.is_absolute() or ".." in parts or re.match(r"[A-Za-z]:|~/", pattern) or not parts:
        remedy = "Give a path from the plant's folder, like ams/*.csv or ../site/dcs/*.csv"
        raise ValueError(f"{shown(pattern)} leads outside the input folder, or has .. after its start. {remedy}")
    if any("**" in part and part != "**" for part in path.parts):
        raise ValueError("** must stand alone between slashes, as in ams/**/*.csv")
    return path.as_posix()


def _interval(value: Any) -> timedelta | str:
    if value == ON_CHANGE:
        return ON_CHANGE
    return parse_duration(value)


def _time_of_day(value: Any) -> time:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
    if not match:
        raise ValueError(f'{shown(value)} is not a time of day. Write it like "06:00"')
    return time(int(match[1]), int(match[2]))


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except LookupError:
        raise ValueError(f"{shown(name)} is no encoding. Give one like utf-8, cp1252 or big5") from None


def _time_format(text: str) -> str:
    if "%" not in text:
        return one_of(text, (*NUMERIC_FORMATS, *DATE_ORDERS))
    if unknown := set(re.findall(r"%-?(.?)", text)) - set("YymdbBjHIMSfpzaA"):
        raise ValueError(f"%{min(unknown)} is not supported. Use %Y %y %m %b %B %d %j %a %A %H %I %M %S %f %p %z")
    if "%I" in text and "%p" not in text:
        raise ValueError("%I cannot tell morning from afternoon. Add %p, or use %H")
    return text.replace("%-", "%")


Encoding = Annotated[str, AfterValidator(_encoding)]
Glob = Annotated[Text, AfterValidator(_glob)]
Interval = Annotated[timedelta | str, PlainValidator(_interval, json_schema_input_type=str), PlainSerializer(str)]
TimeOfDay = Annotated[time, PlainValidator(_time_of_day, json_schema_input_type=str), PlainSerializer(str)]
Names = Text | Annotated[tuple[Text, ...], Field(min_length=1)]
"""One name, or several that pick something out together."""


def as_tuple(names: str | tuple[str, ...] | None) -> tuple[str, ...]:
    if isinstance(names, str):
        return (names,)
    return names or ()


class Timestamp(Section):
    column: Annotated[Texts, Field(min_length=1)] | None = None
    """One name, or several, such as date and time. By default `timestamp` or another usual name."""
    format: Annotated[str, AfterValidator(_time_format)] | None = None
    """`day_first`, `month_first`, `year_first`, `excel`, `epoch_s`, `epoch_ms`, `epoch_us`, `epoch_ns`, or a `strptime`
    format."""
    marks: Literal["start", "end"] | None = None
    """If absent, a stamp starts its interval, but hours that are numbered up to 24 end theirs."""
    date_from: Literal["sheet"] | None = None
    """The day or the month stands in the sheet's name or title."""
    hour_columns: bool = False
    """A row is a day, and each hour has a column."""
    language: Text | None = None
    """A code such as `pl`, for a month's name that differs between languages."""
    row_order: Literal["time", "any"] = "time"
    """`any` if the order of the rows says nothing, and their jumps are real."""
    repeated_hour: Literal["first", "second", "skip"] | None = None
    """For a repeated autumn hour that the order of the rows cannot place."""
    unreadable: Literal["refuse", "skip"] = "refuse"
    """`skip` leaves out rows with an unreadable time, with a finding."""


class ChannelMapping(Section):
    """Where a channel is in the files. A column with the channel's own name needs no entry."""

    column: Text | None = None
    """A name, or a position such as `"#3"`. Of several time or status columns with one name, the nearest is used."""
    tag: Names | None = None
    """The text in `tag_column`; for a list of columns, a list of texts."""
    unit: Text | None = None
    """By default the channel's own. A unit in the file that contradicts it is an error."""
    status_column: Text | None = None
    valid_status: Texts | None = None
    """Any other text in `status_column` makes the reading invalid."""
    test_status: Texts | None = None
    """The statuses of zero and span gas. Such a reading is invalid, and is no sign of what the stack emitted."""
    off_values: Texts | None = None
    """For `operating` and `abatement_on`: these texts are 0, and any other text is 1."""
    totaliser: bool = False
    """The column is a running total."""
    strength_pct: Annotated[float, Field(gt=1, le=100)] | None = None
    """Turns acid solution into 100 % acid, as `strength_column` and `strength_tag` also do."""
    strength_column: Text | None = None
    strength_tag: Names | None = None

    def check_for(self, channel: str, has_tags: bool) -> None:
        if (self.status_column is None) != (self.valid_status is None):
            raise ValueError("give `status_column` and `valid_status` together")
        if self.test_status is not None:
            self._check_test_status(channel)
        if (self.tag or self.strength_tag) and not has_tags:
            raise ValueError("a tag needs the source's `tag_column`")
        if self.off_values is not None and channel not in channels.STATES:
            raise ValueError(f"`off_values` is only for {' and '.join(channels.STATES)}")
        strengths = [value for value in (self.strength_pct, self.strength_column, self.strength_tag) if value]
        is_production = channel in (channels.ACID, channels.LOGGED_ACID)
        if len(strengths) > 1 or (strengths and not is_production):
            raise ValueError("only production takes a strength, and only one")
        if not units.known_units(channel, self.totaliser):
            raise ValueError("only a flow or production can be a totaliser")
        if self.unit:
            units.required_conversion(channel, self.unit, self.totaliser)

    def _check_test_status(self, channel: str) -> None:
        if self.valid_status is None:
            raise ValueError("`test_status` needs `status_column` and `valid_status`")
        if channel not in channels.QUANTITIES or self.totaliser:
            raise ValueError("`test_status` is only for the readings of an analyser or a meter")
        valid = {status.strip().casefold() for status in self.valid_status}
        for status in self.test_status or ():
            if status.strip().casefold() in valid:
                raise ValueError(f"{shown(status)} is both a `valid_status` and a `test_status`. Test gas is not valid")

    def conversion(self, channel: str) -> units.Conversion:
        if self.unit is None:
            return units.SAME
        return units.conversion(channel, self.unit, self.totaliser) or units.SAME

    @property
    def has_separate_strength(self) -> bool:
        """The strength is read as a series of its own, since it cannot be applied row by row."""
        return bool(self.strength_tag or (self.strength_column and self.totaliser))


_UNMAPPED = ChannelMapping.model_construct()


def _list_channels(schema: dict[str, Any]) -> None:
    """Lets an editor complete the channels' names."""
    mapping = schema.pop("additionalProperties")
    known = channels.CHANNELS | channels.LOG_COLUMNS
    schema["properties"] = {name: mapping | {"description": channel.meaning} for name, channel in known.items()}
    schema["additionalProperties"] = False


class Source(Section):
    """A set of exports that share a layout. A key that can have no effect is refused."""

    files: Glob
    """A glob from the plant's folder, such as `../site/dcs/*.csv`. Hidden files and `~$` lock files are passed over."""
    kind: Literal["readings", "production_log"] = "readings"
    """A production log has `date`, `hno3_t` and optionally `operating_hours`."""
    interval: Interval | None = None
    """Such as `2s`, `5min` or `1h`; by default the median step. `on_change` holds each value until the next, and
    weights it by time. In a log, the length of a shift."""
    max_hold: Duration | None = None
    """The longest that a value is held (default 1 h), or that a totaliser bridges (default 25 h)."""
    timezone: ZoneName | None = None
    """The logger's, if it is not the plant's, as when it keeps winter time all year."""
    timestamp: Timestamp = Timestamp()
    tag_column: Names | None = None
    """For files with a row for each tag. It may be a list of columns."""
    shift_column: Text | None = None
    """The column that tells a logged day's rows apart, if it has no usual name."""
    day_starts: TimeOfDay | None = None
    """The time at which each day of a production log starts, as in `"06:00"`. By default midnight."""
    channels: dict[str, ChannelMapping] = Field(default_factory=dict, json_schema_extra=_list_channels)
    sheet: Texts | None = None
    """Names or globs of sheets."""
    members: Text = "*"
    """A glob of zip members."""
    encoding: Encoding | None = None
    """Overrides what is detected, as `separator` and `decimal` do."""
    separator: Literal[",", ";", "|", "tab", "spaces"] | None = None
    decimal: Literal[".", ","] | None = None
    missing_values: Texts = ()
    """More texts or numbers that mean no reading. -999, -9999 and -99999 always do."""
    marked_numbers: Literal["refuse", "skip"] = "refuse"
    """`skip` counts cells such as `>1000` as missing, with a finding."""
    repeated_stamps: Literal["refuse", "last"] = "refuse"
    """`last` lets a later line of a file correct an earlier one of the same time."""

    def mapping(self, channel: str) -> ChannelMapping:
        return self.channels.get(channel, _UNMAPPED)

    def words(self) -> set[str]:
        """Every text of this source that is to be found in its files."""
        words = {*as_tuple(self.tag_column), *as_tuple(self.shift_column), *as_tuple(self.timestamp.column)}
        words.update(self.missing_values)
        for mapping in self.channels.values():
            columns = (mapping.column, mapping.status_column, mapping.strength_column)
            states = (mapping.valid_status, mapping.test_status, mapping.off_values)
            for names in (*columns, *states, mapping.tag, mapping.strength_tag, mapping.unit):
                words.update(as_tuple(names))
        return words

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        for name, mapping in self.channels.items():
            try:
                mapping.check_for(one_of(name, tuple(CHANNELS_BY_KIND[self.kind])), self.tag_column is not None)
            except ValueError as error:
                raise KeyProblem(("channels", name), str(error)) from None
        if self.kind == "readings" and isinstance(self.interval, timedelta) and self.interval > timedelta(hours=1):
            raise KeyProblem(("interval",), "readings must be at most 1h apart. Give daily figures as a production_log")
        return self


class Supersession(Section):
    """Where `file` and `over` both have a reading for one time, that of `file` counts."""

    file: Glob
    over: Glob
    reason: str | None = None
